"""XLE's grammars and exports, and a treebank's own bracketed trees, against what their sources record."""

import argparse
import json
from pathlib import Path

from harness import DATA, PROJECT, lfgrow, print_table

SUITES = [
    ("italian", "final_gram.lfg", "final_test.lfg.new"),
    ("french-lesson4", "basic-french.lfg", "testfile.lfg.new"),
    ("french-lesson4", "basic-french.lfg", "negative-test.lfg.new"),
    ("french-lesson6", "basic-french.lfg", "testfile.lfg.new"),
    ("french-lesson6", "basic-french.lfg", "negative-test.lfg.new"),
    ("english-glue", "glue-basic.lfg", "testfile.lfg"),
    ("mandarin", "restructuring.lfg", "testsuite.lfg"),
]


def learned(folder: Path, *treebank: object) -> dict[str, int]:
    lfgrow("learn", *treebank, "--out", folder)
    metrics: dict[str, int] = json.loads((folder / "metrics.json").read_text(encoding="utf-8"))
    return metrics


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--work", type=Path, default=PROJECT / "target/eval", help="where the models go")
    work = parser.parse_args().work
    rows: list[list[object]] = []
    for name, *files in SUITES:
        result = json.loads(
            lfgrow("validate", *(DATA / "grammars/xle" / name / file for file in files), "--json").output
        )
        rows.append([f"{name}, {files[1]}: sentences as expected", result["licensed"], result["pairs"]])
    exports = learned(work / "xle-exports", DATA / "xle-exports")
    rows.append(["exports licensed", exports["licensed"], exports["pairs"]])
    train, dev = (
        [DATA / f"treebanks/en_gum/{part}.ptb", "--with", DATA / f"treebanks/en_gum/{part}.conllu"]
        for part in ["train", "dev"]
    )
    trees = learned(work / "en_gum-trees", *train)
    rows += [
        [f"en_gum: {a.replace('_', ' ')}", trees[a], trees[b]]
        for a, b in [("annotated_phrases", "phrases"), ("annotated", "pairs"), ("licensed", "pairs")]
    ]
    print_table("Counts", ["what", "count", "of"], rows)
    scores = json.loads(lfgrow("eval", work / "en_gum-trees", *dev, "--json").output)["systems"][0]
    row = [scores["brackets"]["f"], scores["las"], scores["full"], scores["licensed"]]
    print_table("en_gum dev, with its own trees", ["bracket F", "LAS", "full", "licensed"], [row])


if __name__ == "__main__":
    main()
