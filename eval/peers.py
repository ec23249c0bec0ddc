"""Running an exported grammar in NLTK and in SWI-Prolog."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import nltk

from harness import installed, run

Sentence = Sequence[str]

# Reads the sentences, and writes a line of JSON with the f-structures of each.
QUERY = """
use_module(library(http/json)), consult('{grammar}'), set_stream(user_output, encoding(utf8)),
open('{sentences}', read, In), json_read(In, Sentences),
forall(member(Words, Sentences), (
    Goal = findall(F, limit({most}, parse(Words, _, F)), All),
    catch(call_with_time_limit(10, Goal), time_limit_exceeded, All = []),
    json_write(user_output, All, [width(0)]), nl))
"""


def swipl() -> str:
    return installed("swipl", "swi-prolog-nox")


def prolog_structures(grammar: Path, sentences: Sequence[Sentence], most: int = 1000) -> list[list[Any]]:
    given = grammar.with_suffix(".json")
    given.write_text(json.dumps(sentences), encoding="ascii")
    query = QUERY.format(grammar=grammar, sentences=given, most=most)
    output = run(swipl(), "--on-error=status", "--on-warning=status", "-g", query, "-t", "halt").output
    return [json.loads(line) for line in output.split("\n")[:-1]]


def nltk_verdicts(path: Path, sentences: Sequence[Sentence]) -> Iterator[bool]:
    grammar = nltk.grammar.FeatureGrammar.fromstring(path.read_text(encoding="utf-8"))
    parser = nltk.FeatureChartParser(grammar, max_time=None)
    for words in sentences:
        edges = parser.chart_parse(list(words)).select(start=0, end=len(words), is_complete=True)
        yield any(
            nltk.grammar.is_nonterminal(e.lhs()) and e.lhs()[nltk.featstruct.TYPE] == "_start" for e in edges
        )


def pcfg_verdicts(path: Path, sentences: Sequence[Sentence]) -> list[bool]:
    parser = nltk.ViterbiParser(nltk.PCFG.fromstring(path.read_text(encoding="utf-8")))
    return [any(True for _ in parser.parse(list(words))) for words in sentences]
