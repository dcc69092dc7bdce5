"""The code of the notebooks runs, and prints what they show."""

import json
from pathlib import Path

import pytest

NOTEBOOKS = sorted((Path(__file__).parent.parent / "notebooks").glob("*.ipynb"))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebook_prints_its_stored_output(path, capsys):
    cells = [c for c in json.loads(path.read_text())["cells"] if c["cell_type"] == "code"]
    assert cells
    namespace = {}
    for cell in cells:
        exec("".join(cell["source"]), namespace)
        assert capsys.readouterr().out == "".join("".join(o["text"]) for o in cell["outputs"])
