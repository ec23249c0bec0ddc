"""Checks that exported grammars give lfgrow's own results in NLTK, in SWI-Prolog and when read back.

With --models, also runs the exports of the grammars that eval/treebanks.py learned.
"""

import argparse
import contextlib
import json
import random
import re
import shlex
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from harness import DATA, PROJECT, lfgrow, print_table, run, word_rows
from peers import nltk_verdicts, pcfg_verdicts, prolog_structures, swipl

SHORT = 26
ODD_WORDS = ["don't", '"', "\\", "%", ".", "(", "=SUM(A1)", "New York", "が"]


def plain(value: Any, shared: dict[int, Any]) -> Any:  # noqa: ANN401
    """An f-structure with its shared parts repeated and its sets in order."""
    if isinstance(value, list):
        return sorted((plain(member, shared) for member in value), key=json.dumps)
    if not isinstance(value, dict):
        return value
    own = shared[value["$ref"]] if "$ref" in value else value
    return {key: plain(own[key], shared) for key in sorted(own) if not key.startswith("$")}


def structures(found: list[Any]) -> set[str]:
    def spelled(fs: object) -> str:
        shared: dict[int, Any] = {}
        json.loads(
            json.dumps(fs),
            object_hook=lambda own: shared.setdefault(own["$id"], own) if "$id" in own else own,
        )
        return json.dumps(plain(fs, shared)).replace("\\\\", "")

    return {spelled(fs) for fs in found}


def parses(grammar: Path, sentences: list[list[str]], folder: Path, *options: str) -> list[list[Any]]:
    blocks = (
        "".join(f"{n}\t{word}" + "\t_" * 8 + "\n" for n, word in enumerate(words, 1)) for words in sentences
    )
    (folder / "in.conllu").write_text("\n".join(blocks), encoding="utf-8")
    output = lfgrow(
        "parse", grammar, folder / "in.conllu", "--strict", "--all", "--to", "json", *options
    ).output
    return [sorted(json.loads(line)["parses"], key=json.dumps) for line in output.split("\n")[:-1]]


def exported(grammar: Path, target: str, folder: Path, *options: object) -> Path:
    path = folder / f"export.{ {'xle': 'lfg', 'nltk': 'fcfg', 'prolog': 'pl'}.get(target, target) }"
    lfgrow("export", grammar, "--to", target, "--out", path, *options)
    return path


def damaged(words: list[str], lexicon: dict[str, str], chance: random.Random) -> list[str]:
    """The sentence with a word dropped, two swapped, or one replaced by another of its category."""
    at = chance.randrange(len(words) - 1)
    others = [word for word, category in lexicon.items() if category == lexicon[words[at]]]
    middle = chance.choice(
        [[words[at + 1]], [words[at + 1], words[at]], *[[chance.choice(others), words[at + 1]]] * 4]
    )
    return words[:at] + middle + words[at + 2 :]


def compare(
    name: str, grammar: Path, sentences: list[list[str]], folder: Path, *options: str
) -> list[object]:
    own = parses(grammar, sentences, folder, *options)
    in_prolog = prolog_structures(exported(grammar, "prolog", folder, *options), sentences)
    results = {
        "NLTK": [
            bool(a) == b
            for a, b in zip(
                own, nltk_verdicts(exported(grammar, "nltk", folder, *options), sentences), strict=True
            )
        ],
        "Prolog": [
            structures([p["fs"] for p in a]) == structures(b) for a, b in zip(own, in_prolog, strict=True)
        ],
        "XLE": [
            a == b
            for a, b in zip(
                own, parses(exported(grammar, "xle", folder, *options), sentences, folder), strict=True
            )
        ],
        "PCFG": [
            b or not a
            for a, b in zip(
                own, pcfg_verdicts(exported(grammar, "pcfg", folder, *options), sentences), strict=True
            )
        ],
    }
    wrong = [
        f"{name}, {peer}: {' '.join(s)}"
        for peer, all_ in results.items()
        for s, ok in zip(sentences, all_, strict=True)
        if not ok
    ]
    if wrong or all(own) or not any(own):
        sys.exit("\n".join(wrong) or f"{name}: the sentences must be of both kinds")
    return [name, sum(map(bool, own)), len(own) - sum(map(bool, own))]


def corpus(language: str, count: int, folder: Path) -> list[object]:
    grammar, chance = PROJECT / f"models/{language}.lfg", random.Random(1)
    entries = json.loads(lfgrow("export", grammar, "--to", "json").output)["lexicon"]
    lexicon = {entry["word"]: entry["category"] for entry in entries}
    output = lfgrow("convert", PROJECT / f"corpora/{language}.jsonl", "--to", "conllu").output
    good = chance.sample(forms(output), count)
    return compare(language, grammar, good + [damaged(words, lexicon, chance) for words in good * 3], folder)


def core(count: int, folder: Path) -> list[object]:
    """The core that is learned from the English corpus as dependencies, which has subcategories."""
    text = lfgrow("convert", PROJECT / "corpora/english.jsonl", "--to", "conllu").output
    (folder / "english.conllu").write_text(text, encoding="utf-8")
    lfgrow("learn", folder / "english.conllu", "--epochs", 0, "--out", folder / "english")
    chance, lexicon = random.Random(1), {row[1]: row[3] for rows in word_rows(text) for row in rows}
    good = chance.sample([words for words in forms(text) if len(words) <= 6], count)
    sentences = good + [damaged(words, lexicon, chance) for words in good * 3]
    return compare("english, core", folder / "english/grammar.lfg", sentences, folder, "--core")


def deep(treebank: str, scheme: str, count: int, folder: Path) -> list[object]:
    """A grammar with control, distribution over coordinations, and uncertain paths."""
    given = [PROJECT / "corpora" / treebank, "--scheme", scheme]
    lfgrow("learn", *given, "--out", folder / scheme)
    text = lfgrow("convert", *given, "--to", "conllu").output
    good = [words for words in forms(text) if len(words) <= 10]
    backward = [words[::-1] for words in good[:count]]
    return compare(scheme, folder / scheme / "grammar.lfg", good + backward, folder)


def odd_words(folder: Path) -> list[object]:
    """A treebank whose words are signs in one target or another."""
    rows = [
        f"1\t{word}\t{word}\tNOUN\t_\tNumber[psor]=Sing\t2\tnsubj:pass\t_\t_\n2\tgo\tgo\tVERB\t_\t_\t0\troot\t_\t_\n"
        for word in ODD_WORDS
    ]
    (folder / "odd.conllu").write_text("\n".join(rows), encoding="utf-8")
    lfgrow("learn", folder / "odd.conllu", "--out", folder / "odd")
    sentences = [[word, "go"] for word in ODD_WORDS] + [["go", word] for word in ODD_WORDS] + [["go"]]
    return compare("odd words", folder / "odd/grammar.lfg", sentences, folder)


def forms(conllu: str) -> list[list[str]]:
    return [[row[1] for row in rows] for rows in word_rows(conllu)]


def treebank(name: str, models: Path, folder: Path, min_count: int) -> list[object]:
    """How many of the shortest training sentences of two words or more each peer parses."""
    every = forms((DATA / f"treebanks/{name}/train.conllu").read_text(encoding="utf-8"))
    distinct = dict.fromkeys(tuple(words) for words in every if len(words) >= 2)
    sentences, model = sorted(distinct, key=len)[:SHORT], models / name / "model"
    in_prolog = prolog_structures(exported(model, "prolog", folder), sentences, most=1)
    text = folder / "short.txt"
    text.write_text("".join(" ".join(words) + "\n" for words in sentences), encoding="utf-8")
    resolved = lfgrow("parse", exported(model, "tug", folder, "--min-count", min_count), text, "--to", "json")
    in_tug = sum(json.loads(line)["status"] == "full" for line in resolved.output.split("\n")[:-1])
    start = time.perf_counter()
    in_nltk = sum(nltk_verdicts(exported(model, "nltk", folder, "--min-count", min_count), sentences))
    return [
        name,
        len(sentences),
        sum(map(bool, in_prolog)),
        in_tug,
        in_nltk,
        round(time.perf_counter() - start),
    ]


def documented(folder: Path) -> None:
    """Runs the Python and the Prolog in docs/export.md, after the commands there."""
    page = (PROJECT / "docs/export.md").read_text(encoding="utf-8")
    blocks = {
        kind: re.findall(rf"```{kind}\n(.*?)```", page, re.DOTALL) for kind in ["sh", "python", "prolog"]
    }
    (folder / "corpora").symlink_to(PROJECT / "corpora")
    with contextlib.chdir(folder):
        for line in blocks["sh"][0].splitlines():
            lfgrow(*shlex.split(line)[1:])
        trees = run(sys.executable, "-c", "\n".join(blocks["python"])).output
        goals = [line.removeprefix("?- ").removesuffix(".") for line in blocks["prolog"][0].splitlines()]
        run(swipl(), "--on-error=status", *(part for goal in goals for part in ["-g", goal]), "-t", "halt")
    if trees.count("films") != 2:
        sys.exit(f"the examples for NLTK do not print a tree each:\n{trees}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sentences", type=int, default=15, help="how many to take from each corpus")
    parser.add_argument("--models", type=Path, help="the work folder of eval/treebanks.py")
    parser.add_argument("--treebanks", nargs="+", default=["en_atis", "pl_lfg", "ja_gsd"])
    parser.add_argument("--min-count", type=int, default=5, help="how far to cut their grammars for NLTK")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if arguments.models:
            for bank in arguments.treebanks:
                row = treebank(bank, arguments.models, folder, arguments.min_count)
                print_table(
                    "Short training sentences parsed",
                    ["grammar", "of", "Prolog", ".tug", "NLTK", "NLTK s"],
                    [row],
                )
            return
        rows = [corpus(language, arguments.sentences, folder) for language in ["english", "japanese"]]
        for name, scheme in [("universal.conllu", "pargram"), ("penn.ptb", "penn")]:
            rows.append(deep(name, scheme, arguments.sentences, folder))
        print_table(
            "Every export agrees",
            ["grammar", "accepted", "refused"],
            [*rows, core(arguments.sentences, folder), odd_words(folder)],
        )
    with tempfile.TemporaryDirectory() as name:
        documented(Path(name))


if __name__ == "__main__":
    main()
