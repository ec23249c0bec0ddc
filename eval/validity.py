"""Runs `udvalidate --level 2` on CoNLL-U from every command that writes it.

Without arguments it uses a small model-written treebank. Otherwise it takes a model that was learned from
Universal Dependencies, and a CoNLL-U file to parse.

Usage: python3 eval/validity.py [MODEL FILE.conllu]
"""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from harness import PROJECT, lfgrow, python_with

TREEBANK = PROJECT / "tests/data/universal.conllu"
# Unknown words, fragments, odd spacing, invisible characters, and a sentence too long to parse.
TYPED = [
    "Isn’t  the\towl in New   York?",
    "\u200e“Zorks blorp,” Ann said\u200b \u200b — twice…",
    "the the of and",
    "# see https://example.org/a_b 👍🏽 10\u202f000 _ |",
    "owl " * 1001,
]
ALGORITHMS = ["kato", "eisner", "mst", "left", "right"]


def outputs(model: Path, treebank: Path, folder: Path) -> Iterator[tuple[str, str]]:
    """Each call, and what it writes."""

    def saved(name: str, lines: list[str]) -> Path:
        Path(folder, name).write_text("\n".join(lines) + "\n", encoding="utf-8")
        return Path(folder, name)

    def untagged(line: str) -> str:
        return "\t".join([*line.split("\t")[:2], *"_" * 7, line.split("\t")[9]]) if line else line

    lines = treebank.read_text(encoding="utf-8").split("\n")
    rows = [line for line in lines if not line.startswith("#")]
    texts = [line.removeprefix("# text = ") for line in lines if line.startswith("# text = ")]
    bare, text = saved("bare.conllu", rows), saved("text.txt", texts + TYPED)
    pairs = [
        json.loads(line) for line in lfgrow("convert", treebank, "--to", "pairs").output.split("\n")[:-1]
    ]
    sourceless = [json.dumps({**pair, "conllu": None, "id": f"pair {pair['id']}"}) for pair in pairs]
    calls: list[list[object]] = []
    for source in [treebank, bare, saved("untagged.conllu", list(map(untagged, rows))), text]:
        calls += [["parse", model, source, "--to", "conllu", *options] for options in [[], ["--strict"]]]
        calls += [["baseline", model, source, "--algorithm", algorithm] for algorithm in ALGORITHMS]
    calls.append(["parse", model, text, "--to", "conllu", "--limit", 50])
    calls.append(["parse", model / "grammar.lfg", saved("few.txt", TYPED), "--to", "conllu"])
    for source in [
        treebank,
        bare,
        saved("a.jsonl", list(map(json.dumps, pairs))),
        saved("b.jsonl", sourceless),
    ]:
        calls.append(["convert", source, "--to", "conllu"])
    for call in calls:
        yield (
            " ".join(part.name if isinstance(part, Path) else str(part) for part in call),
            lfgrow(*call).output,
        )


def main() -> None:
    validator = python_with("udtools", "udtools").with_name("udvalidate")
    results = []
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        model, treebank = map(Path, sys.argv[1:] or [str(folder / "model"), str(TREEBANK)])
        if not sys.argv[1:]:
            lfgrow("learn", treebank, "--out", model)
        for call, output in outputs(model, treebank, folder):
            (folder / "out.conllu").write_text(output, encoding="utf-8")
            command = [str(validator), "--lang", "ud", "--level", "2", str(folder / "out.conllu")]
            result = subprocess.run(command, capture_output=True, text=True, check=False)
            results.append(result.returncode == 0 and "\t" in output)
            if not results[-1]:
                print(f"{call}:\n{result.stdout}{result.stderr}")
    print(f"{sum(results)} of {len(results)} outputs pass udvalidate --level 2")
    if not all(results):
        sys.exit("some CoNLL-U is not valid")


if __name__ == "__main__":
    main()
