// The Python module: converts integers, checks shapes, and runs the kernel without the GIL.
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include <cfenv>
#include <cmath>
#include <cstring>
#include <memory>
#include <string>

#include "problem.hpp"

namespace {

using namespace kernel;

struct PythonError {};  // The Python exception is already set.

struct Release {
    void operator()(PyObject* object) const { Py_DECREF(object); }
};
using Reference = std::unique_ptr<PyObject, Release>;

Reference own(PyObject* object) {
    if (!object) throw PythonError{};
    return Reference(object);
}

void require(bool condition, const char* message) {
    if (!condition) throw std::invalid_argument(message);
}

Reference field(PyObject* object, const char* name) {
    return own(PyObject_GetAttrString(object, name));
}

long read_long(PyObject* object) {
    long value = PyLong_AsLong(object);
    if (value == -1 && PyErr_Occurred()) throw PythonError{};
    require(value > ZERO_SIZE && value < -ZERO_SIZE, "an integer parameter is out of range");
    return value;
}

long long_field(PyObject* object, const char* name) { return read_long(field(object, name).get()); }

template <class Read>
auto read_list(PyObject* sequence, Read read) {
    Reference list = own(PySequence_List(sequence));
    std::vector<decltype(read(sequence))> values;
    values.reserve(PyList_Size(list.get()));
    for (Py_ssize_t i = 0; i < PyList_Size(list.get()); i++)
        values.push_back(read(PyList_GetItem(list.get(), i)));
    return values;
}

// Hexadecimal is the one linear-time way to long integers that the stable ABI offers.
Integer read_integer(PyObject* object) {
    Integer x;
    if (PyObject_Not(object) == 1) return x;
    Reference text = own(PyNumber_ToBase(object, 16));
    Py_ssize_t length;
    const char* characters = PyUnicode_AsUTF8AndSize(text.get(), &length);
    if (!characters) throw PythonError{};
    x.negative = characters[0] == '-';
    const long count = length - 2 - x.negative;
    x.words.assign((count + 7) / 8, 0);
    for (long i = 0; i < count; i++) {
        const char c = characters[length - 1 - i];
        x.words[i / 8] |= uint32_t((c & 15) + 9 * (c >> 6)) << 4 * (i % 8);
    }
    while (!x.words.empty() && x.words.back() == 0) x.words.pop_back();
    return x;
}

DyadicMatrix read_matrix(PyObject* object, size_t entries) {
    DyadicMatrix matrix{read_list(field(object, "real").get(), read_integer),
                        read_list(field(object, "imag").get(), read_integer),
                        read_list(field(object, "exponents").get(), read_long)};
    require(matrix.real.size() == entries && matrix.imag.size() == entries &&
                matrix.exponent.size() == entries,
            "a matrix has the wrong number of entries");
    return matrix;
}

Port read_port(PyObject* object) {
    std::vector<long> parts = read_list(object, read_long);
    require(parts.size() == 2, "a port is a pair of integers");
    require(std::hypot(parts[0], parts[1]) < 0.958 * (1 << PORT_BITS),
            "a port is outside the disc");
    return {parts[0], parts[1]};
}

Problem read_problem(PyObject* object) {
    Problem p;
    p.size = long_field(object, "size");
    p.columns = long_field(object, "columns");
    require(p.size > 0 && p.size <= 4096 && p.columns > 0 && p.columns <= 4096, "bad dimensions");
    auto square = [&](PyObject* matrix) { return read_matrix(matrix, p.size * p.size); };
    p.left = read_list(field(object, "left").get(), square);
    p.right = read_list(field(object, "right").get(), square);
    require(!p.left.empty() && p.left.size() + p.right.size() < 20000, "bad degree");
    p.inverse = square(field(object, "inverse").get());
    p.initial = read_matrix(field(object, "initial").get(), p.size * p.columns);
    p.adjoint = long_field(object, "adjoint");
    p.bits = long_field(object, "bits");
    p.cut = long_field(object, "cut");
    p.window = long_field(object, "window");
    p.slope = long_field(object, "slope");
    p.moments = long_field(object, "moments");
    p.memory = long_field(object, "memory");
    p.decay = PyFloat_AsDouble(field(object, "decay").get());
    if (PyErr_Occurred()) throw PythonError{};
    p.ports = read_list(field(object, "ports").get(), read_port);
    require(p.slope >= MIN_SLOPE && p.slope <= 64 * SLOPE_UNIT, "the slope is out of range");
    require(p.window > 0 && p.decay > 0, "the window and the decay must be positive");
    require(p.moments >= 0 && p.moments < 10000, "the number of moments is out of range");
    return p;
}

// Fastest first.
std::vector<Variant> supported_variants() {
    std::vector<Variant> variants;
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx512f")) variants.push_back(AVX512);
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) variants.push_back(AVX2);
#endif
    variants.push_back(PORTABLE);
    return variants;
}

Variant find_variant(const char* name) {
    require(std::fegetround() == FE_TONEAREST, "the processor must round to nearest");
    for (const Variant& variant : supported_variants())
        if (!std::strcmp(variant.name, name)) return variant;
    throw std::invalid_argument("this processor does not offer that instruction set");
}

template <class Values, class Write>
Reference write_list(const Values& values, Write write) {
    Reference list = own(PyList_New(values.size()));
    for (size_t i = 0; i < values.size(); i++)
        PyList_SetItem(list.get(), i, own(write(values[i])).release());
    return list;
}

template <class Body>
PyObject* guarded(Body body) {
    try {
        return body();
    } catch (const PythonError&) {
    } catch (const Cancelled&) {
        PyErr_SetString(PyExc_InterruptedError, "the summation was cancelled");
    } catch (const std::bad_alloc&) {
        PyErr_NoMemory();
    } catch (const std::length_error& error) {
        PyErr_SetString(PyExc_OverflowError, error.what());
    } catch (const std::exception& error) {
        PyErr_SetString(PyExc_ValueError, error.what());
    }
    return nullptr;
}

struct WithoutGil {
    PyThreadState* state = PyEval_SaveThread();
    ~WithoutGil() { PyEval_RestoreThread(state); }
};

struct Buffer {
    Py_buffer view{};
    ~Buffer() {
        if (view.obj) PyBuffer_Release(&view);
    }
};

PyObject* sum_series(PyObject*, PyObject* arguments) {
    return guarded([&]() -> PyObject* {
        PyObject* object;
        const char* name;
        Buffer flag;
        if (!PyArg_ParseTuple(arguments, "Osw*", &object, &name, &flag.view)) return nullptr;
        require(flag.view.len >= 1, "the cancellation flag is empty");
        const Variant variant = find_variant(name);
        Problem problem = read_problem(object);
        problem.cancelled = static_cast<const std::atomic<char>*>(flag.view.buf);
        Answer answer;
        {
            WithoutGil released;
            answer = variant.sum(problem);
            problem = Problem();
        }
        Reference sizes = write_list(answer.sizes, PyLong_FromLong);
        Reference residuals = write_list(answer.residuals, PyLong_FromLong);
        Reference chunks = write_list(answer.chunks, [](const Chunk& chunk) {
            return Py_BuildValue("llly#", chunk.first, chunk.exponent, chunk.width,
                                 chunk.bytes.data(), Py_ssize_t(chunk.bytes.size()));
        });
        return PyTuple_Pack(3, sizes.get(), residuals.get(), chunks.get());
    });
}

PyObject* weigh(PyObject*, PyObject* arguments) {
    return guarded([&]() -> PyObject* {
        Weighing job;
        Buffer data;
        PyObject* weights;
        const char* name;
        if (!PyArg_ParseTuple(arguments, "y*(llll)Ois", &data.view, &job.width, &job.size,
                              &job.ports, &job.moments, &weights, &job.count, &name))
            return nullptr;
        for (long x : {job.size, job.ports, job.moments, long(job.count)})
            require(x > 0 && x <= 8192, "bad dimensions");
        const long sums = 2 * job.ports * (job.moments + 1) * job.size * job.size;
        require(job.width > 0 && data.view.len % sums == 0 && data.view.len / sums == job.width,
                "the sums have the wrong length");
        const Variant variant = find_variant(name);
        job.bytes = static_cast<const unsigned char*>(data.view.buf);
        job.weights = read_matrix(weights, job.count * job.ports * job.size);
        for (long exponent : job.weights.exponent) require(exponent == 0, "weights are integers");
        Chunk chunk;
        {
            WithoutGil released;
            chunk = variant.weigh(job);
        }
        return Py_BuildValue("ly#", chunk.width, chunk.bytes.data(),
                             Py_ssize_t(chunk.bytes.size()));
    });
}

PyObject* instruction_sets(PyObject*, PyObject*) {
    return guarded([] {
        auto name = [](const Variant& variant) { return PyUnicode_FromString(variant.name); };
        return write_list(supported_variants(), name).release();
    });
}

PyMethodDef methods[] = {
    {"sum_series", sum_series, METH_VARARGS,
     "sum_series(problem, instruction_set, cancelled) -> (sizes, residuals, chunks)"},
    {"weigh", weigh, METH_VARARGS,
     "weigh(data, (width, size, ports, moments), weights, count, instruction_set) -> (width, "
     "data)"},
    {"instruction_sets", instruction_sets, METH_NOARGS,
     "The instruction sets that this processor offers, fastest first."},
    {nullptr, nullptr, 0, nullptr}};

PyModuleDef definition = {PyModuleDef_HEAD_INIT,
                          "_kernel",
                          "Taylor series of linear differential systems, with their residuals.",
                          0,
                          methods,
                          nullptr,
                          nullptr,
                          nullptr,
                          nullptr};

}  // namespace

PyMODINIT_FUNC PyInit__kernel() { return PyModuleDef_Init(&definition); }
