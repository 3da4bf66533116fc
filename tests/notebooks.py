"""The manual's notebooks. `python -m tests.notebooks [NAME ...]` runs them again and stores their outputs."""

import base64
import io
import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from nbclient import NotebookClient
from PIL import Image

from tests.manual import DOCS

NOTEBOOKS = {path.stem: path for path in sorted((DOCS / "notebooks").glob("*.ipynb"))}


def stored(name):
    return nbformat.read(NOTEBOOKS[name], as_version=4)


def executed(name, folder):
    """The notebook with fresh outputs, from a run in a copy of the manual's layout under `folder`."""
    shutil.copytree(DOCS / "tutorial", folder / "tutorial", dirs_exist_ok=True)
    (folder / "notebooks").mkdir(exist_ok=True)
    client = NotebookClient(stored(name), record_timing=False, coalesce_streams=True)
    return client.execute(cwd=folder / "notebooks")


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", ())]


def store(name, notebook):
    """Write the notebook with its pictures in 256 colours, which makes them about a third of the size."""
    for data in (output.get("data", {}) for output in outputs(notebook)):
        if "image/png" in data:
            picture, small = Image.open(io.BytesIO(base64.b64decode(data["image/png"]))), io.BytesIO()
            picture.convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE).save(small, "png", optimize=True)
            data["image/png"] = base64.b64encode(small.getvalue()).decode()
    nbformat.write(notebook, NOTEBOOKS[name])


if __name__ == "__main__":
    for wanted in sys.argv[1:] or NOTEBOOKS:
        with TemporaryDirectory() as scratch:
            store(wanted, executed(wanted, Path(scratch)))
