#!/usr/bin/env python3
"""Times a learned grammar against the same grammar as a linguist might rewrite it.

With flat rules, each phrase is one rule: `NP --> {…}* N {…}*`. With subcategories, every noun phrase is
built in twenty kinds, and each function takes only one of them. Times are ratios of whole processes.
"""

import argparse
import json
import re
import shutil
import sys
import tempfile
from collections.abc import Callable
from itertools import count
from pathlib import Path

from harness import DATA, ROUNDS, lfgrow, print_table, word_rows

KINDS = 20
# For each mother, its rules as lists of annotated daughters.
Rules = dict[str, list[list[str]]]


def read(grammar: str) -> tuple[str, Rules, str]:
    """The text before the rules, the rules over plain categories, and the text after them."""
    blocks = list(re.finditer(r"^(\S+) --> \{$(.*?)^\}\.$", grammar, re.MULTILINE | re.DOTALL))
    rules: Rules = {}
    for block in blocks:
        lines = (line.strip().removeprefix("| ") for line in block[2].strip().splitlines())
        for daughters in (line.split("; ") for line in lines if not line.startswith('"')):
            if not any("[" in name for name in [block[1], *map(category, daughters)]):
                rules.setdefault(block[1], []).append(daughters)
    return grammar[: blocks[0].start()], rules, grammar[blocks[-1].end() :]


def category(daughter: str) -> str:
    return daughter.partition(":")[0]


def choice(options: list[str]) -> str:
    return "{ " + "\n  | ".join(options) + " }"


def binary(rules: Rules) -> list[str]:
    return [f"{mother} --> {choice(['; '.join(rule) for rule in rules[mother]])}." for mother in rules]


def flat(rules: Rules) -> list[str]:
    """XP takes its left dependents and X' its right ones, so each pair of them becomes one rule."""
    written = binary({"ROOT": rules["ROOT"]})
    for bar in (mother for mother in rules if mother.endswith("'")):
        (phrase,) = (
            mother for mother in rules if any(list(map(category, r)) == [bar] for r in rules[mother])
        )
        left = [rule[0] for rule in rules[phrase] if len(rule) == 2]
        right = [rule[1] for rule in rules[bar] if len(rule) == 2]
        before, after = (choice(side) + "*" if side else "" for side in [left, right])
        written.append(f"{phrase} --> {before} {choice([r[0] for r in rules[bar] if len(r) == 1])} {after}.")
    return written


def subcategorized(rules: Rules) -> list[str]:
    numbers = count()

    def kind(daughter: str, head: str | None) -> str:
        if category(daughter) != "NP":
            return daughter
        name = head if head and daughter.startswith("NP: ^=!") else f"NP[k{next(numbers) % KINDS}]"
        return name + daughter.removeprefix("NP")

    split = {m: [[kind(d, None) for d in rule] for rule in rules[m]] for m in rules if m != "NP"}
    for name in (f"NP[k{number}]" for number in range(KINDS)):
        split[name] = [[kind(daughter, name) for daughter in rule] for rule in rules["NP"]]
    return binary(split)


def measure(model: Path, sample: Path) -> tuple[int, float, float]:
    """The number of full parses, the share of words with the right head and relation, and the least time."""
    runs = [lfgrow("parse", model, sample, "--to", "json", "--threads", 1) for _ in range(ROUNDS)]
    full = sum(json.loads(line)["status"] == "full" for line in runs[0].output.splitlines())
    texts = [sample.read_text(encoding="utf-8"), lfgrow("parse", model, sample, "--to", "conllu").output]
    gold, parsed = ([word[6:8] for words in word_rows(text) for word in words] for text in texts)
    right = sum(wanted == found for wanted, found in zip(gold, parsed, strict=True))
    return full, 100 * right / len(gold), min(run.seconds for run in runs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--treebank", default="wo_wtb")
    parser.add_argument("--model", type=Path, help="a model learned from it with --strictness 0")
    parser.add_argument("--sentences", type=int, default=100)
    arguments = parser.parse_args()
    treebank = DATA / "treebanks" / arguments.treebank
    sentences = (treebank / "dev.conllu").read_text(encoding="utf-8").strip().split("\n\n")
    sentences = sentences[: arguments.sentences]
    forms: dict[str, Callable[[Rules], list[str]]] = {
        "binary": binary,
        "flat": flat,
        f"{KINDS} subcategories of NP": subcategorized,
    }
    with tempfile.TemporaryDirectory() as folder:
        model, sample = Path(folder, "model"), Path(folder, "sample.conllu")
        sample.write_text("\n\n".join(sentences) + "\n\n", encoding="utf-8")
        if arguments.model:
            shutil.copytree(arguments.model, model)
        else:
            lfgrow("learn", treebank / "train.conllu", "--strictness", 0, "--out", model)
        before, rules, after = read((model / "grammar.lfg").read_text(encoding="utf-8"))
        results = {}
        for name, form in forms.items():
            # A metacategory that lists NP gets one of its kinds.
            head = re.sub(r"(?<=[{|] )NP(?= [|}])", "NP[k0]", before) if form is subcategorized else before
            (model / "grammar.lfg").write_text(head + "\n".join(form(rules)) + after, encoding="utf-8")
            results[name] = measure(model, sample)
    rows = [[name, full, las, time / results["binary"][2]] for name, (full, las, time) in results.items()]
    title = f"{len(sentences)} sentences of {arguments.treebank}, one thread"
    print_table(title, ["rules", "full parses", "LAS", "time over binary"], rows)
    if min(full for full, _, _ in results.values()) < 0.95 * len(sentences):
        sys.exit("fewer than 95% of the sentences have a full parse")
    if results["flat"][2] > 3 * results["binary"][2]:
        sys.exit("flat rules take more than three times as long")


if __name__ == "__main__":
    main()
