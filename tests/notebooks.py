"""Runs cells in a real Jupyter kernel."""

from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_notebook


def executed(sources, folder):
    """The outputs of each cell. An error is one of them, and the later cells still run."""
    notebook = new_notebook(cells=[new_code_cell(source) for source in sources])
    resources = {"metadata": {"path": str(folder)}}
    NotebookClient(notebook, timeout=300, allow_errors=True, resources=resources).execute()
    return [cell.outputs for cell in notebook.cells]
