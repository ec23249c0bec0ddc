"""What the tests share: a model of the bundled corpus, and the command that the package installs."""

import subprocess
import sysconfig
from collections.abc import Callable
from pathlib import Path

import pytest

import lfgrow

PROJECT = Path(__file__).resolve().parents[2]
PROGRAM = Path(sysconfig.get_path("scripts")) / "lfgrow"
Command = Callable[..., str]


@pytest.fixture(autouse=True)
def desk(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    """Each test runs in a folder that is like a fresh clone."""
    for folder in ["corpora", "tests"]:
        (tmp_path / folder).symlink_to(PROJECT / folder)
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def command() -> Command:
    def run(*arguments: object, text: str = "") -> str:
        words = [PROGRAM, *map(str, arguments)]
        return subprocess.run(words, input=text, stdout=subprocess.PIPE, encoding="utf-8", check=True).stdout

    return run


@pytest.fixture(scope="session")
def model(tmp_path_factory: pytest.TempPathFactory, command: Command) -> Path:
    folder = tmp_path_factory.mktemp("learned") / "model"
    command("learn", PROJECT / "corpora/english.jsonl", "--out", folder)
    return folder


@pytest.fixture(scope="session")
def grammar(model: Path) -> lfgrow.Grammar:
    return lfgrow.load(model)


@pytest.fixture(scope="session")
def written() -> lfgrow.Grammar:
    return lfgrow.load(PROJECT / "corpora/english.lfg")
