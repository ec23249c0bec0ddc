#!/usr/bin/env python3
"""Learns from each real treebank, and compares the grammar with the baselines and with UDPipe 1.

Accuracy comes from the official scorer, which lfgrow's own figures must equal. Speeds are ratios of
whole processes, run in turn on one treebank.
"""

import argparse
import json
import random
import re
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from harness import DATA, PROJECT, Run, lfgrow, print_table, python_with, race, run, word_rows

TREEBANKS = ["en_ewt", "en_atis", "pl_lfg", "ja_gsd", "wo_wtb"]


def blanked(text: str, columns: list[int]) -> str:
    rows = [line.split("\t") for line in text.split("\n") if not re.match(r"\d+\.", line)]
    return "\n".join("\t".join("_" if n in columns else cell for n, cell in enumerate(row)) for row in rows)


def written(path: Path, text: str) -> Path:
    path.write_text(text, encoding="utf-8")
    return path


def official(gold: Path, parsed: str, folder: Path) -> tuple[float, float]:
    """UAS and LAS."""
    scorer = python_with("udtools", "udtools").with_name("udeval")
    table = run(scorer, "-v", "--no-enhanced", gold, written(folder / "parsed.conllu", parsed)).output
    scores = {line.split()[0]: line.split("|") for line in table.splitlines()}
    return float(scores["UAS"][3]), float(scores["LAS"][3])


def udpipe(name: str, given: Path) -> list[object]:
    python = python_with("ufal", "ufal.udpipe")
    return [python, DATA / "peers/run_udpipe.py", DATA / f"peers/udpipe/{name}.model", given]


def comes_back(treebank: Path, folder: Path) -> bool:
    pairs = written(folder / "pairs.jsonl", lfgrow("convert", treebank, "--to", "pairs").output)
    texts = [treebank.read_text(encoding="utf-8"), lfgrow("convert", pairs, "--to", "conllu").output]
    before, after = ([[word[6:8] for word in words] for words in word_rows(text)] for text in texts)
    return before == after


def learn(name: str, folder: Path) -> Run:
    folder.mkdir(parents=True, exist_ok=True)
    return lfgrow("learn", DATA / f"treebanks/{name}/train.conllu", "--out", folder / "model")


def measure(name: str, folder: Path, learned: Run | None) -> tuple[list[object], list[object]]:
    """A row about the grammar, and a row about its parses."""
    train, dev = (DATA / f"treebanks/{name}/{part}.conllu" for part in ["train", "dev"])
    model = folder / "model"
    if not (comes_back(train, folder) and comes_back(dev, folder)):
        sys.exit(f"{name}: a head or a relation does not come back from the pairs")
    metrics = json.loads((model / "metrics.json").read_text(encoding="utf-8"))
    grammar, *baselines = json.loads(lfgrow("eval", model, dev, "--json").output)["systems"]

    text = dev.read_text(encoding="utf-8")
    tagged = written(folder / "tagged.conllu", blanked(text, [6, 7, 8]))
    bare = written(folder / "bare.conllu", blanked(text, [2, 3, 4, 5, 6, 7, 8]))
    uas, las = official(dev, lfgrow("parse", model, tagged, "--to", "conllu").output, folder)
    if max(abs(uas - grammar["uas"]), abs(las - grammar["las"])) > 0.0051:
        sys.exit(f"{name}: eval gives {grammar['uas']} and {grammar['las']}, the scorer {uas} and {las}")
    from_words = official(dev, lfgrow("parse", model, bare, "--to", "conllu").output, folder)[1]
    has_peer = (DATA / f"peers/udpipe/{name}.model").exists()
    peer = official(dev, run(*udpipe(name, tagged)).output, folder)[1] if has_peer else ""
    (neural,) = (scores["las"] for scores in baselines if scores["system"] == "neural")
    best = max(scores["las"] for scores in baselines if scores["system"] != "neural")
    cost = [round(learned.seconds), round(learned.megabytes)] if learned else ["", ""]
    coverage = [100 * metrics["licensed"] / metrics["pairs"], grammar["licensed"]]
    size = round((model / "model.bin").stat().st_size / 1e6)
    structures = [grammar["triples"]["f"], grammar["preds_only"]["f"], grammar["full"]]
    return (
        [name, metrics["strict_rules"], metrics["rules"], metrics["core_rules"], *coverage, *cost, size],
        [name, uas, las, neural, best, peer, from_words, *structures],
    )


def regeneration(name: str, folder: Path) -> list[object]:
    """The time is that of the whole process on one thread, so it includes loading and validating."""
    dev = DATA / f"treebanks/{name}/dev.conllu"
    result = lfgrow("eval", folder / "model", dev, "--regenerate", "--json", "--threads", 1)
    scores = json.loads(result.output)
    shares = [scores[key] for key in ["tried", "generated", "best", "ten_best"]]
    return [name, *shares, 1000 * result.seconds / max(scores["tried"], 1)]


def speeds(name: str, folder: Path) -> None:
    model, tagged = folder / "model", folder / "tagged.conllu"
    parse = ["parse", model, tagged, "--to", "json", "--threads"]
    jobs: dict[str, Callable[[], Run]] = {
        "UDPipe": lambda: run(*udpipe(name, tagged)),
        "grammar with f-structures, 1 thread": lambda: lfgrow(*parse, 1),
        "grammar with f-structures, 2 threads": lambda: lfgrow(*parse, 2),
        "eisner, 1 thread": lambda: lfgrow("baseline", model, tagged, "--threads", 1),
        "loading alone, 1 thread": lambda: lfgrow("parse", model, "/dev/null", "--threads", 1),
    }
    race(f"Speed on {name} dev", jobs)

    words = [word[1] for own in word_rows(tagged.read_text(encoding="utf-8")) for word in own]
    starts = random.Random(1).sample(range(len(words) - 200), 10)
    lines = (written(folder / "long.txt", " ".join(words[start : start + 200])) for start in starts)
    slowest = max(lfgrow("parse", model, line, "--threads", 1).seconds for line in lines)
    print(f"\nThe slowest of ten runs of 200 words, each as one sentence, takes {slowest:.1f} s.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=TREEBANKS, help="speed is measured on the first")
    parser.add_argument("--work", type=Path, default=PROJECT / "target/eval", help="where the models go")
    parser.add_argument("--reuse", action="store_true", help="keep the models of an earlier run")
    parser.add_argument("--beside", type=Path, help="another build, whose `learn` is timed on the first")
    arguments = parser.parse_args()
    first = arguments.names[0]
    if arguments.beside:
        with tempfile.TemporaryDirectory() as other:
            train = DATA / f"treebanks/{first}/train.conllu"
            earlier = run(arguments.beside, "learn", train, "--out", other)
        print(f"The other build learns {first} in {earlier.seconds:.0f} s and {earlier.megabytes:.0f} MB.")
    # A child's peak memory is never less than this script's, so learning comes before any treebank is read.
    runs = {name: learn(name, arguments.work / name) for name in arguments.names if not arguments.reuse}
    rows = [measure(name, arguments.work / name, runs.get(name)) for name in arguments.names]
    header = ["treebank", "strict rules", "rules", "core rules", "train licensed", "dev licensed"]
    print_table("Grammars", [*header, "learn s", "learn MB", "model MB"], [row[0] for row in rows])
    header = ["treebank", "UAS", "LAS", "neural", "best other baseline", "UDPipe LAS", "LAS from words"]
    print_table("Parses of dev", [*header, "triple F", "preds F", "full"], [row[1] for row in rows])
    header = ["treebank", "tried", "generated", "best", "ten best", "ms a sentence"]
    print_table(
        "Regeneration", header, [regeneration(name, arguments.work / name) for name in arguments.names]
    )
    speeds(first, arguments.work / first)


if __name__ == "__main__":
    main()
