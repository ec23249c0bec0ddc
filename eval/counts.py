"""Checks the parse counts of NLTK's large grammars, and times lfgrow against NLTK on Alvey's sentences.

Usage: python3 eval/counts.py [--every N]
"""

import argparse
import sys
import tempfile
from pathlib import Path

from harness import print_table, python_with, run
from suites import GRAMMARS, count, suite

# The lines of Alvey's test file whose recorded number is not the one that NLTK gives.
CORRECTED = {229: 375, 241: 360, 245: 62}

NLTK = """
import sys, time, nltk
grammar = nltk.grammar.FeatureGrammar.fromstring(open(sys.argv[1], encoding="latin-1").read())
parser = nltk.parse.FeatureChartParser(grammar, max_time=None)
start = time.perf_counter()
for line in open(sys.argv[2], encoding="utf-8"):
    parser.chart_parse(line.split())
print(time.perf_counter() - start)
"""


def check(name: str, grammar: Path, corrected: dict[int, int]) -> bool:
    cases = suite(name)
    found = count(grammar, [case.text for case in cases]).counts
    wrong = [
        (case, got)
        for case, got in zip(cases, found, strict=True)
        if got != corrected.get(case.line, case.parses)
    ]
    print(f"{name}: {len(cases) - len(wrong)} of {len(cases)} counts are right")
    for case, got in wrong:
        print(f"  line {case.line}: {got}, not {case.parses}")
    return not wrong


def race(every: int) -> float:
    """How many times faster lfgrow is. Neither side's time includes reading the grammar."""
    grammar = GRAMMARS / "alvey.fcfg"
    sample = [case.text for case in suite("alvey")][every // 2 :: every]
    ours = min(count(grammar, sample).figures["seconds"] for _ in range(3))
    with tempfile.NamedTemporaryFile("w", encoding="utf-8") as file:
        file.write("\n".join(sample) + "\n")
        file.flush()
        theirs = float(run(python_with("nltk", "nltk"), "-c", NLTK, grammar, file.name).output)
    row = [len(sample), theirs, f"{ours:.4f}", round(theirs / ours)]
    print_table("Alvey, one thread", ["sentences", "NLTK s", "lfgrow s", "ratio"], [row])
    return theirs / ours


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every", type=int, default=20, help="time every N-th sentence")
    every = parser.parse_args().every
    right = [check("alvey", GRAMMARS / "alvey.fcfg", CORRECTED), check("atis", GRAMMARS / "atis.cfg", {})]
    if race(every) < 1000 or not all(right):
        sys.exit("a count is wrong, or the ratio is under 1,000")


if __name__ == "__main__":
    main()
