"""Checks that the values in a grammar of NLTK mean to lfgrow what they mean to NLTK's own reader.

Each random grammar makes values meet, directly and through variables. Both programs count the trees of
every sentence of two words.

Usage: python3 eval/values.py [--grammars N] [--seed S]
"""

import argparse
import itertools
import random
import sys
import tempfile
from pathlib import Path

import nltk

from harness import lfgrow

# The spellings in a row are equal, or look as if they were.
FAMILIES = [
    ["1", "01", "True", "'1'", "'True'", "'+'", "true", "\"'1'\""],
    ["0", "-0", "False", "'0'", "''", "'-'", "None", "'None'", "[]"],
    ["x", "'x'", '"x"', "u'x'", "'''x'''", r"'\x78'", r"'\170'", r"r'\x78'", r"'\\x78'", "X", "x[]", "[]"],
    ["-7", "-007", "'-7'", "7", "99999999999999999999", "099999999999999999999", "'99999999999999999999'"],
    [r"'a\tb'", r"'a\11b'", "'atb'", r"'a\qb'", r"'a\\qb'", "'aqb'", r"'a\'b'", '"a\'b"', "'a, b]'"],
    ["é", "'é'", r"'\u00e9'", "'e'", "[]", "x[]", "y[]"],
]
WORDS = 4


def value(chance: random.Random, family: list[str], depth: int) -> str:
    kind = chance.random()
    if kind < 0.2:
        return chance.choice(["?u", "?v"])
    if kind < 0.35 and depth < 2:
        return chance.choice(["", "", "x"]) + features(chance, family, depth + 1)
    # Unquoted, a symbol must be ASCII.
    return chance.choice([own for own in family if own.isascii() or "'" in own])


def features(chance: random.Random, family: list[str], depth: int = 0) -> str:
    def feature(name: str) -> str:
        return (
            chance.choice("+-") + name if chance.random() < 0.1 else f"{name}={value(chance, family, depth)}"
        )

    return "[" + ", ".join(map(feature, chance.sample("FG", chance.choice([0, 1, 1, 1, 2])))) + "]"


def grammar(chance: random.Random) -> str:
    family = chance.choice(FAMILIES)
    rule = chance.choice(["S -> A[F=?u] B[F=?u]", "S -> A[F=?u] B[G=?u]", None])
    lines = [rule or f"S -> A{features(chance, family)} B{features(chance, family)}"]
    for category, number in itertools.product("AB", range(WORDS)):
        lines.append(f"{category}{features(chance, family)} -> '{category.lower()}{number}'")
    return "\n".join(lines) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--grammars", type=int, default=300)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    chance = random.Random(arguments.seed)
    sentences = [f"a{first} b{second}" for first, second in itertools.product(range(WORDS), repeat=2)]
    wrong = parsed = 0
    with tempfile.TemporaryDirectory() as folder:
        source, text = Path(folder, "g.fcfg"), Path(folder, "in.txt")
        text.write_text("\n".join(sentences) + "\n")
        for _ in range(arguments.grammars):
            source.write_text(rules := grammar(chance), encoding="utf-8")
            peer = nltk.parse.FeatureChartParser(nltk.grammar.FeatureGrammar.fromstring(rules))
            counts = lfgrow("parse", source, text, "--strict", "--count", "--threads", 1).output.split()
            for sentence, count in zip(sentences, counts, strict=True):
                expected = len(list(peer.parse(sentence.split())))
                parsed += expected > 0
                if int(count) != expected:
                    wrong += 1
                    print(f"{sentence}: {count}, but NLTK has {expected}, under\n{rules}")
    total = arguments.grammars * len(sentences)
    print(f"{total - wrong} of {total} counts are NLTK's; {parsed} of the sentences have a parse")
    if wrong or parsed in (0, total):
        sys.exit("a count differs, or the grammars told nothing apart")


if __name__ == "__main__":
    main()
