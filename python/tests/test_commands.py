"""Each call gives what its command gives."""

import dataclasses
import json
import subprocess
from pathlib import Path
from typing import Any

import pytest
from conftest import PROGRAM, Command

import lfgrow

LINES = ["Mary wants to read old books.", "the students sleeps.", "Mary likes zebras.", "books old the"]
TEXT = "\n".join(LINES)


def files(folder: Path) -> dict[str, bytes]:
    return {path.name: path.read_bytes() for path in folder.iterdir() if not path.name.startswith(".")}


def test_learn_writes_the_same_model(model: Path, command: Command) -> None:
    lfgrow.learn("corpora/english.jsonl").save("mine")
    assert files(Path("mine")) == files(model)

    treebank = Path("tests/data/universal.conllu")
    lfgrow.learn([treebank], dev=treebank, scheme="pargram", generalize="paper", threads=1).save("deep")
    command("learn", treebank, "--dev", treebank, "--scheme=pargram", "--generalize=paper", "--out=theirs")
    assert files(Path("deep")) == files(Path("theirs"))
    assert lfgrow.schemes()["pargram"] == command("scheme", "pargram")


@pytest.mark.parametrize(
    ("options", "flags"),
    [({}, []), ({"best": 3}, ["--best=3"]), ({"strict": True}, ["--strict"]), ({"core": True}, ["--core"])],
)
def test_parses(model: Path, command: Command, options: dict[str, Any], flags: list[str]) -> None:
    for path in [model, "corpora/english.lfg"]:
        outcomes = lfgrow.load(path).parse_many(LINES, **options)
        for to, output in [
            ("json", "".join(outcome.to_json() + "\n" for outcome in outcomes)),
            ("conllu", "".join(outcome.to_conllu() for outcome in outcomes)),
            ("text", "".join(f"{outcome}\n\n" for outcome in outcomes)),
        ]:
            assert output == command("parse", path, "--to", to, *flags, text=TEXT)


def test_drawings(grammar: lfgrow.Grammar, model: Path, command: Command) -> None:
    parse = grammar.parse(LINES[0]).parses[0]
    assert parse.to_svg() == command("parse", model, "--to=svg", text=LINES[0])
    assert parse.to_latex() == command("parse", model, "--to=latex", text=LINES[0])
    assert parse.to_conllu(enhanced=True) == command(
        "parse", model, "--to=conllu", "--enhanced", text=LINES[0]
    )


@pytest.mark.filterwarnings("ignore:.*several sentences")
def test_files_of_each_kind(command: Command) -> None:
    treebank = "tests/data/universal.conllu"
    command("learn", treebank, "--scheme=pargram", "--out=deep")
    grammar = lfgrow.load("deep")
    Path("story.txt").write_text(
        " The owl isn't\nin New York.  Ann feeds owls.\n\nBo too.\n", encoding="utf-16"
    )
    for path, raw, count in [(treebank, False, 3), ("story.txt", False, 3), ("story.txt", True, 3)]:
        outcomes = grammar.parse_many(grammar.read(path, raw=raw))
        assert len(outcomes) == count
        expected = command("parse", "deep", path, "--to=conllu", "--input", "raw" if raw else "words")
        assert "".join(outcome.to_conllu() for outcome in outcomes) == expected


def test_verdicts_and_explanations(model: Path, command: Command) -> None:
    for path in [model, "corpora/english.lfg"]:
        grammar = lfgrow.load(path)
        expected = [json.loads(line) for line in command("judge", path, "--to=json", text=TEXT).splitlines()]
        assert [dataclasses.asdict(verdict) for verdict in grammar.judge_many(LINES)] == expected
        assert grammar.judge(LINES[0], limit=1).grammatical is None
        assert grammar.judge(LINES[0]).grammatical
        assert grammar.explain(LINES[1]) + "\n\n" == command("explain", path, LINES[1])


def test_generation(grammar: lfgrow.Grammar, model: Path, command: Command) -> None:
    outcome = grammar.parse(LINES[0])
    for options in [{}, {"core": True}, {"surface": True}]:
        flags = [f"--{name}" for name in options]
        expected = json.loads(command("generate", model, *flags, text=outcome.to_json()))["sentences"]
        assert expected and grammar.generate(outcome.parses[0].fs, **options) == expected
        assert (
            grammar.sample(5, seed=3, **options)
            == command("generate", model, "--sample=5", "--seed=3", *flags).splitlines()
        )


def test_scores_and_exports(grammar: lfgrow.Grammar, model: Path, command: Command) -> None:
    treebank = "tests/data/df34099/pairs.jsonl"
    assert grammar.evaluate(treebank).details == json.loads(command("eval", model, treebank, "--json"))
    for options in [{}, {"core": True}]:
        flags = [f"--{name}" for name in options]
        expected = json.loads(command("validate", model, treebank, "--json", *flags))
        assert dataclasses.asdict(grammar.validate(treebank, **options)) == expected
        assert grammar.export("json", min_count=3, **options) == command(
            "export", model, "--to=json", "--min-count=3", *flags
        )


def test_a_released_model_opens_and_is_saved_over_another(grammar: lfgrow.Grammar) -> None:
    old = lfgrow.load("tests/data/df34099/model")
    lines = Path("tests/data/df34099/sentences.txt").read_text().splitlines()
    grammar.save("copy")
    with pytest.warns(lfgrow.InputWarning, match="kept"):
        old.save("copy")
    assert json.loads(Path("copy/sentences.json").read_text())["weights"] == {}
    assert [own.to_json() for own in lfgrow.load("copy").parse_many(lines)] == [
        own.to_json() for own in old.parse_many(lines)
    ]


def test_the_command_exits_as_the_contract_says() -> None:
    calls = [["--version"], ["parse", "nowhere"], ["parse"]]
    runs = [subprocess.run([PROGRAM, *call], capture_output=True, text=True) for call in calls]
    assert [run.returncode for run in runs] == [0, 1, 2]
    assert runs[0].stdout == f"lfgrow {lfgrow.__version__}\n"
