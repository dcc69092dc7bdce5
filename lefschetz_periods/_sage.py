"""Start the Sage library. Import this module before any module of Sage.

Sage's modules import each other in cycles that resolve only when entered from a top-level module.
Nothing is taken from that module: the package imports each name from where it is defined.
"""

from importlib import import_module
from importlib.util import find_spec

# The modular wheels have one entry point each; that of Singular also loads FLINT, PARI and linear
# algebra. A monolithic Sage has a single entry point.
_COMPLETE = "sage.all"
_MODULAR = "sage.all__sagemath_singular"


def _start() -> None:
    if find_spec("sage") is not None:
        for entry_point in (_MODULAR, _COMPLETE):
            if find_spec(entry_point) is not None:
                import_module(entry_point)
                return
    raise ImportError(
        "lefschetz_periods needs SageMath: run it inside Sage, or install the passagemath wheels "
        "with the extra 'sage' (in a checkout: pip install '.[sage]')",
        name="sage",
    )


_start()
