"""Long calls beside Python's own threads, signals and processes."""

import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable
from pathlib import Path

import pytest
from conftest import PROJECT

import lfgrow

LINES = (PROJECT / "corpora/english.txt").read_text().splitlines()


def test_a_pickle_needs_no_files(model: Path) -> None:
    lfgrow.load(model).save("gone")
    stored = pickle.dumps(lfgrow.load("gone"))
    Path("gone").rename("elsewhere")
    grammar = pickle.loads(stored)
    sentences = pickle.loads(pickle.dumps(grammar.sentences("Mary likes zebras.  he sleeps.")))
    expected = lfgrow.load(model).parse_many(sentences)
    assert [own.to_conllu() for own in grammar.parse_many(sentences)] == [own.to_conllu() for own in expected]
    assert pickle.dumps(grammar) == stored


@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods())
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_other_processes_parse(grammar: lfgrow.Grammar, method: str) -> None:
    expected = [str(grammar.parse(line)) for line in LINES[:4]]
    with multiprocessing.get_context(method).Pool(2) as pool:
        # The timeout only turns a hang into a failure.
        assert [str(own) for own in pool.map_async(grammar.parse, LINES[:4]).get(120)] == expected


def test_python_runs_during_a_call(grammar: lfgrow.Grammar) -> None:
    may_run, has_run = threading.Event(), threading.Event()
    threading.Thread(target=lambda: may_run.wait() and has_run.set()).start()
    interval = sys.getswitchinterval()
    # Now the other thread runs only if this one lets go of the interpreter.
    sys.setswitchinterval(1000)
    try:
        may_run.set()
        grammar.parse_many(LINES * 5, progress=False)
        assert has_run.is_set()
    finally:
        sys.setswitchinterval(interval)


@pytest.mark.parametrize(
    "call",
    [
        lambda grammar, progress: grammar.parse_many(LINES * 500, progress=progress),
        lambda grammar, progress: grammar.judge_many(LINES * 500, progress=progress),
        lambda grammar, progress: lfgrow.learn("corpora/english.jsonl", epochs=10_000, progress=progress),
    ],
)
def test_ctrl_c_stops_a_call(grammar: lfgrow.Grammar, call: Callable[..., object]) -> None:
    is_under_way = threading.Event()

    def progress(stage: str, done: int, total: int) -> None:
        if 0 < done < total:
            is_under_way.set()

    threading.Thread(target=lambda: is_under_way.wait(120) and os.kill(os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        call(grammar, progress)
    assert grammar.judge("Mary sleeps.").grammatical


def test_a_bar_names_the_stage(
    grammar: lfgrow.Grammar, capsys: pytest.CaptureFixture[str], monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.setattr("lfgrow._job.PATIENCE", 0)
    grammar.parse_many(LINES * 40, threads=1, progress=True)
    assert "Parsing" in capsys.readouterr().err
