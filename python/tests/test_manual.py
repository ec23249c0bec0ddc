"""The examples in the manual, in the docstrings and in the notebook run as they are written."""

import doctest
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
from conftest import PROJECT, Command
from nbclient import NotebookClient

import lfgrow


def blocks(page: str, kind: str) -> list[str]:
    return re.findall(rf"^```{kind}\n(.*?)^```", (PROJECT / page).read_text(), re.MULTILINE | re.DOTALL)


def test_the_sessions_are_true() -> None:
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    for text in [
        lfgrow.__doc__,
        *("\n".join(blocks(page, "pycon")) for page in ["README.md", "docs/python.md"]),
    ]:
        runner.run(doctest.DocTestParser().get_doctest(text, {}, "the manual", None, 0))
    assert runner.failures == 0 and runner.tries > 20


def test_dask_gives_the_output_of_the_command(model: Path, command: Command) -> None:
    (script,) = (block for block in blocks("docs/python.md", "python") if "dask" in block)
    assert "n_workers=2" in script
    Path("script.py").write_text(script.replace('"1MB"', '"2kB"'))
    shutil.copytree(model, "model")
    Path("corpus.txt").write_text(Path("corpora/english.txt").read_text() + "\nMary likes zebras.\n")
    subprocess.run([sys.executable, "script.py"], check=True, timeout=300)
    parts = sorted(Path("parsed").iterdir())
    assert len(parts) > 1
    assert "".join(part.read_text() for part in parts) == command("parse", "model", "corpus.txt", "--to=json")


def test_the_notebook_runs_and_draws() -> None:
    Path("docs").mkdir()
    notebook = nbformat.read(PROJECT / "docs/tour.ipynb", as_version=4)
    NotebookClient(notebook, resources={"metadata": {"path": "docs"}}).execute()
    shown = "".join(
        out.get("data", {}).get("text/html", "") for cell in notebook.cells for out in cell.get("outputs", [])
    )
    assert all(part in shown for part in ["<svg", "ungrammatical", "lexical entries", "Scores in percent"])
