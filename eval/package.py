#!/usr/bin/env python3
"""Installs the Python package as users do, and compares its speed with the command line's.

A wheel built from the checkout and the last commit's git URL each go into a fresh virtual environment outside
the checkout, and must learn, parse, judge and draw there. Times are those of whole processes, run in turn.
"""

import argparse
import statistics
import sys
import tempfile
from pathlib import Path

from harness import DATA, PROJECT, lfgrow, print_table, run

ROUNDS = 15
TRIAL = """
import sys, lfgrow
lfgrow.learn(sys.argv[1]).save(sys.argv[2])
grammar = lfgrow.load(sys.argv[2])
parse = grammar.parse("Mary likes old films.").parses[0]
assert parse.fs["SUBJ"]["PRED"] == "Mary" and "<svg" in parse._repr_html_()
assert [grammar.judge(own).grammatical for own in ["Mary sleeps.", "sleeps the Mary"]] == [True, False]
"""
PARSING = """
import os, sys, lfgrow
# Loading and reading get no more threads than the command does.
os.environ["RAYON_NUM_THREADS"] = sys.argv[3]
grammar = lfgrow.load(sys.argv[1])
outcomes = grammar.parse_many(grammar.read(sys.argv[2]))
print(sum(isinstance(parse.fs, dict) for outcome in outcomes for parse in outcome.parses))
"""


def installed_in(folder: Path, source: object) -> Path:
    """The programs of a new environment that has the package."""
    run(sys.executable, "-m", "venv", folder)
    run(folder / "bin/pip", "install", "--quiet", "--disable-pip-version-check", source)
    run(folder / "bin/python", "-I", "-c", TRIAL, PROJECT / "corpora/english.jsonl", folder / "model")
    run(folder / "bin/lfgrow", "parse", folder / "model", PROJECT / "corpora/english.txt")
    print(f"{source} installs, learns, parses, judges and draws.", flush=True)
    return folder / "bin"


def speed(programs: Path, model: Path, text: Path, threads: int) -> list[object]:
    rounds = []
    for _ in range(ROUNDS):
        command = lfgrow("parse", model, text, "--to", "json", "--threads", threads)
        python = run(programs / "python", "-I", "-c", PARSING, model, text, threads)
        if int(python.output) != command.output.count('"parses":[{'):
            sys.exit("Python and the command line give different numbers of parses")
        rounds.append((command.seconds, python.seconds, python.seconds / command.seconds))
    return [threads, *(statistics.median(column) for column in zip(*rounds, strict=True))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--model", type=Path, default=PROJECT / "target/eval/en_ewt/model", help="learned if missing"
    )
    parser.add_argument(
        "--wheel", type=Path, help="a wheel that is built already; then the git URL is not tried"
    )
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder, wheel = Path(name), arguments.wheel
        if wheel is None:
            installed_in(folder / "git", f"git+{PROJECT.as_uri()}")
            run(folder / "git/bin/pip", "wheel", "--quiet", "--no-deps", "--wheel-dir", folder, PROJECT)
            (wheel,) = folder.glob("lfgrow-*-abi3-*.whl")
        programs = installed_in(folder / "wheel", wheel)
        if not arguments.model.exists():
            lfgrow("learn", DATA / "treebanks/en_ewt/train.conllu", "--out", arguments.model)
        rows = [speed(programs, arguments.model, DATA / "treebanks/en_ewt/dev.conllu", own) for own in [1, 2]]
    print_table(
        f"Parsing en_ewt dev, median of {ROUNDS}", ["threads", "command s", "Python s", "ratio"], rows
    )


if __name__ == "__main__":
    main()
