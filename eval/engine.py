"""The study of Nagata et al.: unifier, evaluation time, edge sharing and agenda, in every combination.

Usage: python3 eval/engine.py [--csv FILE] [--every N]
"""

import argparse
import csv
import itertools
import sys
from pathlib import Path
from statistics import geometric_mean

from harness import PROJECT, print_table
from suites import GRAMMARS, count, suite

# The first value of each setting is the default.
SETTINGS = {
    "unifier": ["sharing", "quasi-destructive", "non-destructive"],
    "evaluation": ["early", "late", "selective"],
    "edge sharing": ["on", "off"],
    "agenda": ["stack", "queue", "longest", "stack-active", "mental-os", "probabilistic"],
}
FIGURES = ["seconds", "steps", "edges", "nodes", "unifications", "success"]
Results = dict[tuple[str, ...], dict[str, float]]


def measure(grammar: Path, sentences: list[str], expected: list[int]) -> Results:
    results = {}
    for setting in itertools.product(*SETTINGS.values()):
        unifier, evaluation, sharing, agenda = setting
        options = ["--unifier", unifier, "--evaluation", evaluation, "--agenda", agenda]
        counted = count(grammar, sentences, *options, *(["--no-edge-sharing"] if sharing == "off" else []))
        if counted.limited or counted.counts != expected:
            sys.exit(f"{grammar.name} {' '.join(setting)}: the counts differ, or the limit was reached")
        results[setting] = counted.figures
    return results


def effect(results: Results, index: int, value: str, figure: str) -> float:
    """A figure with this value of a setting over that with its default, averaged over the other settings."""
    default = list(SETTINGS.values())[index][0]
    return geometric_mean(
        figures[figure] / results[(*setting[:index], default, *setting[index + 1 :])][figure]
        for setting, figures in results.items()
        if setting[index] == value
    )


def summarize(studies: dict[str, Results]) -> None:
    shown = [(name, figure) for name in studies for figure in ["seconds", "nodes"]]
    rows: list[list[object]] = [
        [f"{setting} {value}", *(effect(studies[name], index, value, figure) for name, figure in shown)]
        for index, (setting, values) in enumerate(SETTINGS.items())
        for value in values[1:]
    ]
    # The report's starting point against the default.
    plain, default = ("non-destructive", "early", "off", "stack"), ("sharing", "early", "on", "stack")
    together = (studies[name][plain][figure] / studies[name][default][figure] for name, figure in shown)
    rows.append(["non-destructive, no edge sharing", *together])
    print_table("As multiples of the default", ["setting", *(" ".join(column) for column in shown)], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--csv", type=Path, default=PROJECT / "target/engine.csv")
    parser.add_argument(
        "--every", type=int, default=6, help="take every N-th of Alvey's sentences of up to 20 words"
    )
    arguments = parser.parse_args()
    grains = PROJECT / "eval/grains"
    own = (grains / "sentences.txt").read_text(encoding="utf-8").splitlines() * 5
    alvey = [case.text for case in suite("alvey") if len(case.text.split()) <= 20][:: arguments.every]
    expected = count(grains / "medium.fcfg", own).counts
    studies = {
        "alvey": measure(GRAMMARS / "alvey.fcfg", alvey, count(GRAMMARS / "alvey.fcfg", alvey).counts),
        **{grain: measure(grains / f"{grain}.fcfg", own, expected) for grain in ["coarse", "medium"]},
    }
    arguments.csv.parent.mkdir(parents=True, exist_ok=True)
    with arguments.csv.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["grammar", *SETTINGS, *FIGURES])
        for name, results in studies.items():
            writer.writerows(
                [name, *setting, *(figures[f] for f in FIGURES)] for setting, figures in results.items()
            )
    summarize(studies)


if __name__ == "__main__":
    main()
