#!/usr/bin/env python3
"""Compares the core's verdicts with Link Grammar's, on shuffled sentences and on three test suites.

It uses the models that eval/treebanks.py has learned. A gap is the percent of good sentences that are
accepted less that of bad ones, and a search that is cut short counts against the grammar.
"""

import argparse
import json
import random
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from harness import DATA, PROJECT, Run, installed, lfgrow, print_table, race, run, word_rows

TAGGED = ["wo_wtb", "ja_gsd", "pl_lfg"]
SAMPLES = 1500

Rows = list[list[str]]


@dataclass
class Verdict:
    grammatical: bool | None
    score: float = 0.0


def percent(facts: Sequence[bool]) -> float:
    return 100 * sum(facts) / len(facts)


def contrast(good: Sequence[Verdict], bad: Sequence[Verdict]) -> list[float]:
    """The good sentences accepted, the bad ones, and the gap."""
    shares = (
        percent([v.grammatical is True for v in good]),
        percent([v.grammatical is not False for v in bad]),
    )
    return [*shares, shares[0] - shares[1]]


def sentences(name: str, part: str) -> list[Rows]:
    return word_rows((DATA / f"treebanks/{name}/{part}.conllu").read_text(encoding="utf-8"))


def untagged(text: str) -> Rows:
    return [["_", word, *"____"] for word in text.split()]


def spelled(rows: Rows) -> str:
    return " ".join(row[1] for row in rows)


def shuffled(rows: Rows, chance: random.Random) -> Rows:
    """All but the first and the last word, in another order."""
    while spelled(other := [rows[0], *chance.sample(rows[1:-1], len(rows) - 2), rows[-1]]) == spelled(rows):
        pass
    return other


def real_and_shuffled(name: str, known: set[str] | None) -> tuple[list[Rows], list[Rows]]:
    """The dev sentences of 6 to 15 words with final punctuation. With `known`, only those of such words."""
    good = [rows for rows in sentences(name, "dev") if 6 <= len(rows) <= 15 and rows[-1][3] == "PUNCT"]
    good = [rows for rows in good if len({row[1] for row in rows[1:-1]}) > 1]
    if known is not None:
        good = [untagged(spelled(rows)) for rows in good if all(row[1] in known for row in rows)]
    chance = random.Random(1)
    return good, [shuffled(rows, chance) for rows in good]


def judged(grammar: Path, given: Sequence[Rows], folder: Path) -> list[Verdict]:
    blocks = (
        "".join("\t".join([str(n), *row[1:6], *"____"]) + "\n" for n, row in enumerate(rows, 1))
        for rows in given
    )
    (folder / "judged.conllu").write_text("\n".join(blocks), encoding="utf-8")
    lines = lfgrow("judge", grammar, folder / "judged.conllu", "--to", "json").output.splitlines()
    return [Verdict(verdict["grammatical"], verdict["score"]) for verdict in map(json.loads, lines)]


def as_text(given: Sequence[Rows], folder: Path) -> Path:
    (folder / "judged.txt").write_text("".join(spelled(rows) + "\n" for rows in given), encoding="utf-8")
    return folder / "judged.txt"


def link_grammar(text: Path) -> Run:
    installed("link-parser", "link-grammar", "python3-link-grammar", "link-grammar-dictionaries-en")
    script = DATA / "peers/run_linkgrammar.py"
    return run("sh", "-c", '/usr/bin/python3 "$0" < "$1" 2> /dev/null', script, text)


def linked(given: Sequence[Rows], folder: Path) -> list[Verdict]:
    lines = link_grammar(as_text(given, folder)).output.splitlines()
    return [Verdict(line == "1") for line in lines if line in "01"]


def suite(name: str, known: set[str]) -> list[list[str]]:
    """The items of a test suite whose words are all known."""
    lines = (DATA / f"judgements/{name}.tsv").read_text(encoding="utf-8").splitlines()
    items = [line.split("\t") for line in lines]
    return [item for item in items if all(word in known for text in item[1:] for word in text.split())]


def own_pairs(known: set[str]) -> tuple[list[Rows], list[Rows]]:
    """The good and the bad sentences of pairs.txt, as far as their words are known."""
    lines = (PROJECT / "eval/pairs.txt").read_text(encoding="utf-8").splitlines()
    pairs = [
        [re.sub(r"\{(.*)\|(.*)\}", side, line) for side in (r"\1", r"\2")]
        for line in lines
        if "|" in line and not line.startswith("#")
    ]
    pairs = [pair for pair in pairs if set(" ".join(pair).split()) <= known]
    return [untagged(good) for good, _ in pairs], [untagged(bad) for _, bad in pairs]


def zorro(model: Path, known: set[str], folder: Path) -> None:
    items = suite("zorro", known)
    sides = [[untagged(item[side]) for item in items] for side in (1, 2)]
    ours = list(zip(*(judged(model, side, folder) for side in sides), strict=True))
    theirs = list(zip(*(linked(side, folder) for side in sides), strict=True))

    def row(name: str, prefix: str) -> list[object]:
        chosen = [number for number, item in enumerate(items) if item[0].startswith(prefix)]
        higher = percent([ours[n][0].score > ours[n][1].score for n in chosen])
        both = [
            percent([pairs[n][0].grammatical is True and pairs[n][1].grammatical is False for n in chosen])
            for pairs in (ours, theirs)
        ]
        return [name, len(chosen), higher, *both]

    paradigms = [row(name, name) for name in dict.fromkeys(item[0] for item in items)]
    header = ["paradigm", "pairs", "good scores higher", "both verdicts right", "in Link Grammar"]
    print_table("Zorro", header, [row("all", ""), row("agreement", "agreement"), *paradigms])


def english(folder: Path) -> None:
    model, known = folder / "model", {row[1] for rows in sentences("en_ewt", "train") for row in rows}
    csli = suite("csli", known)
    tests = {
        "en_ewt dev and its shuffles": real_and_shuffled("en_ewt", known),
        "CSLI": tuple([untagged(text) for label, text in csli if label == wanted] for wanted in "10"),
        "model-written pairs": own_pairs(known),
    }
    rows: list[list[object]] = []
    for name, (good, bad) in tests.items():
        ours = [judged(model, side, folder) for side in (good, bad)]
        limited = percent([verdict.grammatical is None for side in ours for verdict in side])
        rows.append([name, "lfgrow", len(good), len(bad), *contrast(ours[0], ours[1]), limited])
        rows.append(
            [
                name,
                "Link Grammar",
                len(good),
                len(bad),
                *contrast(linked(good, folder), linked(bad, folder)),
                "",
            ]
        )
    print_table(
        "English, from words", ["test", "grammar", "good", "bad", "good %", "bad %", "gap", "limit %"], rows
    )
    zorro(model, known, folder)

    rows = []
    for name, flags in [("the core", ["--core"]), ("the whole grammar", [])]:
        drawn = map(untagged, lfgrow("generate", model, "--sample", SAMPLES, *flags).output.splitlines())
        verdicts = linked([sample for sample in drawn if 5 <= len(sample) <= 12], folder)
        rows.append([name, len(verdicts), percent([verdict.grammatical is True for verdict in verdicts])])
    print_table("Random sentences of 5 to 12 words", ["from", "sentences", "Link Grammar accepts"], rows)

    text = as_text([sentence for side in tests["en_ewt dev and its shuffles"] for sentence in side], folder)
    jobs = {
        "Link Grammar": lambda: link_grammar(text),
        "judge, 1 thread": lambda: lfgrow("judge", model, text, "--threads", 1),
        "judge, 2 threads": lambda: lfgrow("judge", model, text, "--threads", 2),
    }
    race("Whole processes", jobs)


def with_tags(name: str, label: str, model: Path, folder: Path) -> list[object]:
    good, bad = (judged(model, side, folder) for side in real_and_shuffled(name, None))
    rules = json.loads((model / "metrics.json").read_text(encoding="utf-8"))["core_rules"]
    return [name, label, rules, len(good), *contrast(good, bad)]


def tagged(work: Path) -> None:
    rows = [with_tags(name, "default", work / name / "model", work / name) for name in TAGGED]
    name, folder = TAGGED[0], work / TAGGED[0]
    train = DATA / f"treebanks/{name}/train.conllu"
    lfgrow("learn", train, "--strictness", 0, "--epochs", 0, "--out", folder / "other")
    rows.append(with_tags(name, "--strictness 0", folder / "other", folder))
    header = ["treebank", "learned with", "core rules", "sentences", "good %", "shuffled %", "gap"]
    print_table("With tags given", header, rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--work", type=Path, default=PROJECT / "target/eval", help="where the models are")
    work = parser.parse_args().work
    english(work / "en_ewt")
    tagged(work)


if __name__ == "__main__":
    main()
