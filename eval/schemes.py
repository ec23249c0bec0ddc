#!/usr/bin/env python3
"""Measures the schemes: pairs from trees alone, the span scorer, and the shared structures of pargram."""

import argparse
import json
import re
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from harness import DATA, PROJECT, binary, lfgrow, print_table, python_with, run, word_rows
from treebanks import blanked, written

Json = dict[str, Any]
TREES = {"en_craft": "ptb", "is_icepahc": "psd", "en_gum": "ptb"}
# The relations of Stanford's that are subjects and objects.
FUNCTIONS = {"nsubj": "SUBJ", "nsubjpass": "SUBJ", "csubj": "SUBJ", "csubjpass": "SUBJ", "dobj": "OBJ"}


def treebank(name: str, part: str) -> Path:
    return DATA / f"treebanks/{name}/{part}.{TREES.get(name, 'conllu')}"


def f_score(gold: set[Any], found: set[Any]) -> list[float]:
    """Precision, recall and F."""
    both = 100 * len(gold & found)
    return [both / max(len(found), 1), both / max(len(gold), 1), 2 * both / max(len(gold) + len(found), 1)]


def structures(value: object) -> Iterator[Json]:
    if isinstance(value, dict):
        yield value
    for inner in value.values() if isinstance(value, dict) else value if isinstance(value, list) else []:
        yield from structures(inner)


def is_connected(pair: Json) -> bool:
    """Whether the PRED of every word that has one can be reached from the root's f-structure."""
    wanted = {number for number, word in enumerate(pair["words"], 1) if "PRED" in word}
    return wanted == {own["$word"] for own in structures(pair["fs"]) if "$word" in own}


class Models:
    def __init__(self, folder: Path, reuse: bool) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self.reuse = folder, reuse
        self.learned: set[str] = set()

    def learn(self, name: str, *arguments: object) -> Path:
        model = self.folder / name
        if name not in self.learned and not (self.reuse and model.exists()):
            lfgrow("learn", *arguments, "--out", model)
        self.learned.add(name)
        return model


def licensed(model: Path) -> float:
    metrics = json.loads((model / "metrics.json").read_text(encoding="utf-8"))
    return float(100 * metrics["licensed"] / metrics["pairs"])


def scores(model: Path, *dev: object) -> Json:
    grammar: Json = json.loads(lfgrow("eval", model, *dev, "--json").output)["systems"][0]
    return grammar


def conversion(models: Models) -> None:
    rows = []
    for name in ["en_craft", "is_icepahc"]:
        train = treebank(name, "train")
        command = [str(binary()), "convert", str(train), "--to", "pairs"]
        result = subprocess.run(command, capture_output=True, encoding="utf-8", check=True)
        pairs = [json.loads(line) for line in result.stdout.split("\n") if line]
        ((resolved, traces),) = re.findall(r"(\d+) of (\d+) indexed traces", result.stderr)
        model = models.learn(f"{name}-rules", train, "--epochs", 0)
        shares = [100 * sum(map(is_connected, pairs)) / len(pairs), licensed(model)]
        rows.append(
            [name, pairs[0]["scheme"], len(pairs), *shares, traces, 100 * int(resolved) / int(traces)]
        )
    header = ["treebank", "scheme", "trees", "connected", "licensed", "indexed traces", "resolved"]
    print_table("Pairs from trees alone", header, rows)


def arguments_of(conllu: str, functions: dict[str, str]) -> set[tuple[int, str, str, str]]:
    """Each subject and object, with its sentence and its head."""
    words = ((number, word) for number, words in enumerate(word_rows(conllu)) for word in words)
    return {(number, word[0], word[6], functions[word[7]]) for number, word in words if word[7] in functions}


def agreement(_: Models) -> None:
    """A shared structure counts once, where `--to conllu` attaches it."""
    theirs = (DATA / "treebanks/en_craft/dev.stanford.conllu").read_text(encoding="utf-8")
    ours = lfgrow("convert", treebank("en_craft", "dev"), "--to", "conllu").output
    gold = arguments_of(theirs, FUNCTIONS)
    found = arguments_of(ours, {"nsubj": "SUBJ", "nsubj:pass": "SUBJ", "obj": "OBJ"})
    rows = [
        [
            " and ".join(wanted),
            *f_score(*({arc for arc in arcs if arc[3] in wanted} for arcs in [gold, found])),
        ]
        for wanted in [["SUBJ"], ["OBJ"], ["SUBJ", "OBJ"]]
    ]
    print_table("en_craft dev against Stanford dependencies", ["function", "precision", "recall", "F"], rows)


def brackets(models: Models) -> None:
    rows = []
    for name, flags in [("en_craft", []), ("en_gum", []), ("en_gum", ["--no-spans"])]:
        model = models.learn("".join([name, *flags]), treebank(name, "train"), *flags)
        found = scores(model, treebank(name, "dev"))
        measures = [found[key]["f"] for key in ["brackets", "evalb", "preds_only", "shared"]]
        rows.append([" ".join([name, *flags]), *measures, found["las"], found["full"]])
    header = ["treebank", "bracket F", "evalb F", "preds F", "shared F", "LAS", "full"]
    print_table("Parses of dev, with gold tags", header, rows)


def extra_arcs(conllu: str) -> set[tuple[int, str, str, str]]:
    """The enhanced arcs whose head is a word other than the basic head, without subtypes."""
    return {
        (number, word[0], head, relation)
        for number, words in enumerate(word_rows(conllu))
        for word in words
        for head, relation, *_ in (item.split(":") for item in word[8].split("|") if item != "_")
        if head != word[6] and "." not in head
    }


def official(gold: Path, parsed: Path) -> list[float]:
    """LAS, and the F on all enhanced arcs without their subtypes."""
    table = run(python_with("udtools", "udtools").with_name("udeval"), "-v", gold, parsed).output
    lines = {line.split()[0]: line.split("|") for line in table.splitlines()}
    return [float(lines[measure][3]) for measure in ["LAS", "EULAS"]]


def sharing(models: Models) -> None:
    train, dev = treebank("en_ewt", "train"), treebank("en_ewt", "dev")
    text, folder = dev.read_text(encoding="utf-8"), models.folder
    trees = written(folder / "trees.conllu", blanked(text, [8]))
    tagged = written(folder / "tagged.conllu", blanked(text, [6, 7, 8]))
    rows = []
    for scheme in ["pargram", "ud"]:
        model = models.learn(f"en_ewt-{scheme}", train, "--scheme", scheme)
        for source, command in [
            ("gold trees without DEPS", ["convert", trees, "--scheme", scheme]),
            ("parses", ["parse", model, tagged]),
        ]:
            output = lfgrow(*command, "--to", "conllu", "--enhanced").output
            measures = official(dev, written(folder / "enhanced.conllu", output))
            rows.append([scheme, source, *f_score(extra_arcs(text), extra_arcs(output)), *measures])
    header = ["scheme", "from", "precision", "recall", "F", "LAS", "EULAS"]
    print_table("en_ewt dev: enhanced arcs whose head is not the basic one", header, rows)
    model = models.folder / "en_ewt-pargram"
    print(f"\npargram licenses {licensed(model):.2f}% of the training pairs.")
    words = [
        "the DET Definite=Def|PronType=Art",
        "book NOUN _",
        "that PRON PronType=Rel",
        "Mary PROPN _",
        "read VERB VerbForm=Fin",
    ]
    rows_of_book = (
        f"{n}\t{form}\t_\t{tag}\t_\t{feats}\t_\t_\t_\t_\n"
        for n, (form, tag, feats) in enumerate(map(str.split, words), 1)
    )
    relative_clause(model, written(folder / "book.conllu", "".join(rows_of_book)), "with tags")
    relative_clause(model, written(folder / "book.txt", "the book that Mary read"), "from words")


def relative_clause(model: Path, given: Path, how: str) -> None:
    (parse,) = json.loads(lfgrow("parse", model, given, "--to", "json").output)["parses"]
    clauses = [own for own in structures(parse["fs"]) if "TOPIC-REL" in own and "OBJ" in own]
    names = [{own[key].get("$id", own[key].get("$ref")) for key in ["TOPIC-REL", "OBJ"]} for own in clauses]
    is_shared = any(len(own) == 1 and None not in own for own in names)
    print(f'In "the book that Mary read", {how}, TOPIC-REL is {"" if is_shared else "NOT "}the OBJ.')


def main() -> None:
    parts = {part.__name__: part for part in [conversion, agreement, brackets, sharing]}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts), help=f"any of {', '.join(parts)}")
    parser.add_argument("--work", type=Path, default=PROJECT / "target/eval/schemes", help="for the models")
    parser.add_argument("--reuse", action="store_true", help="keep the models of an earlier run")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"there is no part {min(unknown)}")
    models = Models(arguments.work, arguments.reuse)
    for name in arguments.parts:
        parts[name](models)


if __name__ == "__main__":
    main()
