#!/usr/bin/env python3
"""The experiment of Kojima et al. (their figures 4 and 5) on the grammars in corpora/.

For each context-free rule: how many rules of the source grammar have it (original), how often it
occurs, how many strict rules it gives (generated), and how many remain after the paper's
generalization (acquired). Exits with an error if a learned inheritance schema is not the source's.
"""

import json
import re
import sys
import tempfile
from collections import Counter, defaultdict
from pathlib import Path

from harness import PROJECT, lfgrow, print_table

DAUGHTER = re.compile(r"([\w']+): (\^=!|\(\^ \w+\)=!|! \$ \(\^ \w+\))")

Outline = tuple[str, tuple[str, ...]]


def outline(mother: str, body: str) -> Outline:
    """A rule's context-free part, and the inheritance schema of each daughter."""
    categories, schemata = zip(*DAUGHTER.findall(body), strict=True)
    return f"{mother} → {' '.join(categories)}", schemata


def source_rules(language: str) -> list[Outline]:
    """The grammars in corpora/ have one rule a line."""
    section = (PROJECT / f"corpora/{language}.lfg").read_text(encoding="utf-8").split("----")[1]
    rules, mother = [], ""
    for line in filter(DAUGHTER.search, section.splitlines()):
        mother = line.split(" --> ")[0] if " --> " in line else mother
        rules.append(outline(mother, line))
    return rules


def experiment(language: str, pairs: list[str], scratch: Path) -> int:
    """Prints the table, and returns the number of learned rules with a wrong schema."""
    (scratch / "pairs.jsonl").write_text("".join(pairs), encoding="utf-8")
    lfgrow("learn", scratch / "pairs.jsonl", "--out", scratch, "--generalize", "paper")
    source = source_rules(language)
    figures: dict[str, Counter[str]] = defaultdict(Counter)
    wrong = 0
    for rule in json.loads((scratch / "evidence.json").read_text(encoding="utf-8")):
        learned = outline(*rule["rule"].split(" --> "))
        wrong += learned not in source
        figures[learned[0]].update(occurrences=rule["count"], generated=rule["strict_rules"], acquired=1)
    for production, _ in source:
        figures[production].update(original=1)
    columns = ["original", "occurrences", "generated", "acquired"]
    total = sum(figures.values(), Counter[str]())
    ranked = [*sorted(figures.items(), key=lambda item: -item[1]["occurrences"]), ("all", total)]
    rows = [[name, *(counts[column] for column in columns)] for name, counts in ranked]
    print_table(f"{language}, {len(pairs)} sentences", ["rule", *columns], rows)
    share = total["acquired"] / total["generated"]
    print(f"\n{wrong} rules have a wrong schema, and {share:.0%} of the generated rules remain.")
    return wrong


def main() -> None:
    wrong = 0
    for language in ["japanese", "english"]:
        with open(PROJECT / f"corpora/{language}.jsonl", encoding="utf-8") as file:
            pairs = list(file)
        for size in [20, len(pairs)]:
            with tempfile.TemporaryDirectory() as scratch:
                wrong += experiment(language, pairs[:size], Path(scratch))
    print("\nThe paper, on 20 sentences: no wrong schema, and about 50% remain.")
    sys.exit(1 if wrong else 0)


if __name__ == "__main__":
    main()
