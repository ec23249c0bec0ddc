#!/usr/bin/env python3
"""Compares `learn`, `parse` and `baseline` on a treebank and on several times as much of it.

Each further copy respells its nouns, names, verbs and adjectives, so the lexicon grows with the corpus.
"""

import argparse
import json
import re
from pathlib import Path

from harness import DATA, PROJECT, Run, binary, print_table, run

OPEN_CLASSES = {"NOUN", "PROPN", "VERB", "ADJ"}


def respelled(line: str, copy: int) -> str:
    """A line of CoNLL-U with two letters that stand for `copy` after its word's first letter."""
    columns = line.split("\t")
    if copy > 0 and len(columns) == 10 and columns[3] in OPEN_CLASSES:
        letters = "".join(chr(ord("a") + digit) for digit in divmod(copy, 26))
        columns[1:3] = [text[0] + letters + text[1:] for text in columns[1:3]]
    return re.sub(r"^(# sent_id = )", rf"\g<1>{copy}-", "\t".join(columns))


def enlarge(source: Path, times: int, target: Path) -> Path:
    lines = source.read_text(encoding="utf-8").splitlines()
    with target.open("w", encoding="utf-8") as file:
        for copy in range(times):
            file.writelines(respelled(line, copy) + "\n" for line in lines)
    return target


def quietly(*arguments: object) -> Run:
    """Runs lfgrow and drops its output, which may be gigabytes."""
    return run("sh", "-c", 'exec "$@" > /dev/null', "sh", binary(), *arguments)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", nargs="?", default="en_ewt")
    parser.add_argument("--times", type=int, default=10)
    parser.add_argument("--work", type=Path, default=PROJECT / "target/scale")
    arguments = parser.parse_args()
    arguments.work.mkdir(parents=True, exist_ok=True)
    source, sizes = DATA / f"treebanks/{arguments.name}/train.conllu", [1, arguments.times]
    texts = [enlarge(source, size, arguments.work / f"{size}.conllu") for size in sizes]
    models = [arguments.work / f"model-{size}" for size in sizes]
    jobs = {
        "learn": [quietly("learn", text, "--out", model) for text, model in zip(texts, models, strict=True)],
        "parse": [quietly("parse", models[1], text, "--to", "json") for text in texts],
        "baseline": [quietly("baseline", models[1], text) for text in texts],
    }
    metrics = [json.loads((model / "metrics.json").read_text(encoding="utf-8")) for model in models]
    keys = ["words", "entries", "rules"]
    print_table("Sizes", keys, [[own[key] for key in keys] for own in metrics])
    rows = [
        [job, small.seconds, large.seconds, large.seconds / small.seconds, small.megabytes, large.megabytes]
        for job, (small, large) in jobs.items()
    ]
    print_table("Once and many times", ["command", "s", "s, large", "ratio", "MB", "MB, large"], rows)


if __name__ == "__main__":
    main()
