"""NLTK's test suites, and counting their parses with lfgrow."""

import re
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from harness import DATA, binary

GRAMMARS = DATA / "grammars/nltk"


@dataclass
class Case:
    line: int
    parses: int
    text: str


@dataclass
class Counted:
    counts: list[int]
    # The totals of `--stats`, by name.
    figures: dict[str, float]
    limited: int


def suite(name: str) -> list[Case]:
    lines = (GRAMMARS / f"{name}_sentences.txt").read_text(encoding="latin-1").split("\n")
    found = ((number, re.match(r"(\d+) *:(.*)", line)) for number, line in enumerate(lines, 1))
    return [Case(number, int(match[1]), match[2].strip()) for number, match in found if match]


def count(grammar: Path, sentences: Sequence[str], *settings: str) -> Counted:
    options = ["--strict", "--count", "--stats", "--threads", "1", "--encoding", "latin1", *settings]
    done = subprocess.run(
        [binary(), "parse", grammar, *options],
        input="\n".join(sentences),
        capture_output=True,
        encoding="latin-1",
        check=True,
    )
    total = done.stderr.rsplit("total: ", 1)[1]
    figures = {name: float(value) for name, value in re.findall(r"(\w+)=([\d.]+)", total)}
    counts = [int(number) for number in re.findall(r"\d+", done.stdout)]
    return Counted(counts, figures, done.stderr.count("reached its limit"))
