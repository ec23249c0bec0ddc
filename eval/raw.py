#!/usr/bin/env python3
"""Parses each treebank's dev set as running text, and scores that with the official scorer.

The text has a blank line where the treebank starts a paragraph or a document, and lines of about 80
characters. The learned sentence ends stand beside those of the same model without sentences.json, and beside
the true ones. Every output must spell its input exactly, and pass the official validator.
"""

import argparse
import re
import shutil
import sys
import textwrap
from pathlib import Path

from harness import DATA, PROJECT, lfgrow, print_table, python_with, race, run
from treebanks import blanked, udpipe, written

TREEBANKS = ["en_ewt", "en_atis", "pl_lfg", "ja_gsd", "wo_wtb"]
ESCAPES = {"s": " ", "t": "\t", "r": "\r", "n": "\n", "p": "|", "\\": "\\"}


def spelled(block: str) -> str:
    """The text that the forms and the MISC column of a sentence give."""
    text, covered = "", 0
    for row in (line.split("\t") for line in block.split("\n") if re.match(r"[\d-]+\t", line)):
        if row[0].isdigit() and int(row[0]) <= covered:
            continue
        covered = int(row[0].split("-")[-1])
        cell = re.sub(r"\\u([0-9A-F]{4})", lambda code: chr(int(code[1], 16)), row[9])
        items = (item.partition("=") for item in cell.split("|"))
        misc = {name: re.sub(r"\\([strnp\\])", lambda sign: ESCAPES[sign[1]], own) for name, _, own in items}
        after = misc.get("SpacesAfter", "" if "SpaceAfter" in misc else " ")
        text += misc.get("SpacesBefore", "") + misc.get("SpacesInToken", row[1]) + after
    return text


def running(blocks: list[str]) -> str:
    starts = [bool(re.search(r"^# new(par|doc)", block, re.MULTILINE)) for block in blocks]
    paragraphs = [""]
    for block, is_first in zip(blocks, starts, strict=True):
        # A treebank that calls every sentence a document would give all their ends away.
        if is_first and not all(starts):
            paragraphs.append("")
        paragraphs[-1] += re.sub("。 $", "。", spelled(block))
    wrapper = textwrap.TextWrapper(80, break_long_words=False, break_on_hyphens=False)
    return "".join(wrapper.fill(paragraph) + "\n\n" for paragraph in paragraphs if paragraph)


def scores(gold: Path, parsed: Path) -> dict[str, float]:
    table = run(python_with("udtools", "udtools").with_name("udeval"), "-v", "--no-enhanced", gold, parsed)
    return {line.split()[0]: float(line.split("|")[3]) for line in table.output.splitlines()[2:]}


def measure(name: str, folder: Path) -> list[object]:
    dev, model, unlearned = DATA / f"treebanks/{name}/dev.conllu", folder / "model", folder / "unlearned"
    shutil.copytree(model, unlearned, ignore=shutil.ignore_patterns("sentences.json"), dirs_exist_ok=True)
    blocks = dev.read_text(encoding="utf-8").strip().split("\n\n")
    text, given, parsed = running(blocks), folder / "raw.txt", folder / "raw.conllu"

    def score(grammar: Path, content: str, kind: str) -> dict[str, float]:
        given.write_text(content, encoding="utf-8")
        output = lfgrow("parse", grammar, given, "--input", kind, "--to", "conllu").output
        if kind == "raw" and "".join(map(spelled, output.strip().split("\n\n"))) != content:
            sys.exit(f"{name}: the output does not spell the text")
        parsed.write_text(output, encoding="utf-8")
        return scores(dev, parsed)

    true = score(model, "".join(" ".join(spelled(block).split()) + "\n" for block in blocks), "words")
    plain, learned = score(unlearned, text, "raw"), score(model, text, "raw")
    validator = python_with("udtools", "udtools").with_name("udvalidate")
    run(validator, "--quiet", "--lang", "ud", "--level", 2, parsed)
    ends = [learned["Sentences"], plain["Sentences"]]
    return [name, *ends, learned["Words"], learned["LAS"], plain["LAS"], true["LAS"]]


def speed(name: str, folder: Path) -> None:
    """Whole processes: UDPipe with gold tags, and one thread on the raw text that `measure` has left."""
    gold = (DATA / f"treebanks/{name}/dev.conllu").read_text(encoding="utf-8")
    tagged = written(folder / "tagged.conllu", blanked(gold, [6, 7, 8]))
    parse = ["parse", folder / "model", folder / "raw.txt", "--input", "raw", "--to", "json", "--threads", 1]
    jobs = {"UDPipe": lambda: run(*udpipe(name, tagged)), "raw text, 1 thread": lambda: lfgrow(*parse)}
    race(f"Speed on {name} dev", jobs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=TREEBANKS)
    parser.add_argument("--work", type=Path, default=PROJECT / "target/eval", help="where the models go")
    parser.add_argument("--reuse", action="store_true", help="keep the models of an earlier run")
    arguments = parser.parse_args()
    for name in arguments.names if not arguments.reuse else []:
        lfgrow("learn", DATA / f"treebanks/{name}/train.conllu", "--out", arguments.work / name / "model")
    header = ["treebank", "sentence F", "by punctuation", "word F", "LAS", "by punctuation", "true sentences"]
    print_table("Running text", header, [measure(name, arguments.work / name) for name in arguments.names])
    speed(arguments.names[0], arguments.work / arguments.names[0])


if __name__ == "__main__":
    main()
