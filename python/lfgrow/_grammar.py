"""A grammar, and the ways to get one."""

from __future__ import annotations

import csv
import io
import json
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, TypeAlias

from . import _html, _native, _structures
from ._job import Job, Progress
from ._parses import Outcome, Sentence
from ._reports import Evaluation, Explanation, Row, Validation, Verdict

Path: TypeAlias = str | os.PathLike[str]
Paths: TypeAlias = Path | Iterable[Path]
Input: TypeAlias = str | Sentence | Sequence[str]


def listed(paths: Paths) -> list[Path]:
    return [paths] if isinstance(paths, str | os.PathLike) else list(paths)


def reading(
    scheme: Path | None, dependencies: Paths, skip_invalid: bool, encoding: str | None
) -> _native._Reading:
    return {
        "scheme": scheme,
        "dependencies": listed(dependencies),
        "skip_invalid": skip_invalid,
        "encoding": encoding,
    }


def at_least(least: int, **numbers: int | None) -> None:
    for name, number in numbers.items():
        if number is not None and number < least:
            raise ValueError(f"{name} is {number}, but the least is {least}")


def search(best: int | None, strict: bool, core: bool, limit: int | None) -> _native._Search:
    at_least(1, best=best)
    at_least(0, limit=limit)
    return {"best": best, "strict": strict, "core": core, "limit": limit}


def given(sentence: Input) -> _native._Given:
    if isinstance(sentence, Sentence):
        return sentence._given
    if isinstance(sentence, str):
        # Half a surrogate pair would otherwise be reported as a wrong type.
        sentence.encode()
        return sentence
    if not isinstance(sentence, Sequence) or not all(isinstance(word, str) for word in sentence):
        raise TypeError(
            f"a sentence is a string, a list of words or a Sentence, but this is {sentence!r:.60}"
        )
    return list(sentence)


def all_given(sentences: Iterable[Input]) -> list[_native._Given]:
    if isinstance(sentences, str | os.PathLike):
        raise TypeError(
            "several sentences are needed: `sentences` finds them in a text, and `read` in a file"
        )
    return [given(sentence) for sentence in sentences]


class Grammar:
    """A grammar, with the weights that rank its parses if it was learned. It never changes, and it pickles.

    `Grammar(text)` compiles one in XLE's notation (`lfg`) or in NLTK's. See also `learn` and `load`.

    A sentence is a string, a list of words, its lines of CoNLL-U, or what `read` and `sentences` give.
    These parameters mean the same in every method:

    - `strict` allows only full parses, and only the lexicon's own entries.
    - `core` allows only what bears no ungrammatical mark.
    - `limit` is the most steps to spend on one search.
    - `threads` is one a core by default. The results do not depend on it.
    - `progress` shows a bar, by default on a terminal or in a notebook. A function is called instead,
      with the stage, the steps done and their total.
    """

    def __init__(self, text: str, notation: Literal["lfg", "fcfg", "cfg", "pcfg"] = "lfg") -> None:
        with Job() as job:
            self._model = _native.Model.from_text(job, text, notation)

    @classmethod
    def _of(cls, model: _native.Model) -> Grammar:
        grammar = cls.__new__(cls)
        grammar._model = model
        return grammar

    def __getstate__(self) -> dict[str, bytes]:
        return self._model.files()

    def __setstate__(self, files: dict[str, bytes]) -> None:
        # Its warnings were given when it was first compiled.
        self._model = _native.Model.from_files(Job(), files)

    @property
    def text(self) -> str:
        """The text of the grammar."""
        return self._model.text()

    def with_text(self, text: str) -> Grammar:
        """The grammar that has this text instead, with the same weights. Nothing is trained again."""
        with Job() as job:
            return self._of(self._model.with_text(job, text))

    def save(self, path: Path) -> None:
        """Writes a model's folder, or one file for a grammar without weights.

        A file there that may be your own work is kept under another name, with a warning.
        """
        with Job() as job:
            self._model.save(job, path)

    def read(self, path: Path, *, raw: bool = False, encoding: str | None = None) -> list[Sentence]:
        """The sentences of a file: CoNLL-U, text with one sentence a line, or if `raw` running text."""
        with Job() as job:
            return [Sentence(*own) for own in self._model.read(job, path, raw, encoding)]

    def sentences(self, text: str) -> list[Sentence]:
        """The sentences of running text, in which a blank line ends a paragraph, or of CoNLL-U."""
        with Job() as job:
            return [Sentence(*own) for own in self._model.sentences(job, text, True)]

    def parse(
        self,
        sentence: Input,
        *,
        best: int | None = 1,
        strict: bool = False,
        core: bool = False,
        limit: int | None = None,
    ) -> Outcome:
        """The `best` parses of one sentence, or with None all of them. To have none is no error."""
        return self.parse_many([sentence], best=best, strict=strict, core=core, limit=limit, threads=1)[0]

    def parse_many(
        self,
        sentences: Iterable[Input],
        *,
        best: int | None = 1,
        strict: bool = False,
        core: bool = False,
        limit: int | None = None,
        threads: int | None = None,
        progress: Progress = None,
    ) -> list[Outcome]:
        """An outcome for each sentence, in their order. It is quicker than `parse` on each."""
        with Job(threads, progress) as job:
            found = self._model.parse(job, all_given(sentences), search(best, strict, core, limit))
        with _structures.uncollected():
            return [Outcome(*own) for own in found]

    def judge(self, sentence: Input, *, limit: int | None = None) -> Verdict:
        """Whether one sentence is grammatical, and if not, why."""
        return self.judge_many([sentence], limit=limit)[0]

    def judge_many(
        self,
        sentences: Iterable[Input],
        *,
        limit: int | None = None,
        threads: int | None = None,
        progress: Progress = None,
    ) -> list[Verdict]:
        """A verdict on each sentence, in their order."""
        at_least(0, limit=limit)
        with Job(threads, progress) as job:
            return [Verdict(*own) for own in self._model.judge(job, all_given(sentences), limit)]

    def explain(self, sentence: Input, *, limit: int | None = None) -> Explanation:
        """Why a sentence has no strict parse, with a drawing of the nearest analysis."""
        at_least(0, limit=limit)
        with Job() as job:
            return Explanation(self._model.explain(job, given(sentence), limit).rstrip("\n"))

    def generate(
        self,
        fs: Mapping[str, Any],
        *,
        best: int | None = 10,
        strict: bool = False,
        core: bool = False,
        surface: bool = False,
        limit: int | None = None,
    ) -> list[str]:
        """The `best` sentences that have an f-structure, or with None all of them.

        They are written word by word, or if `surface` with the treebank's contractions and spacing. If there
        are none, a warning says why.
        """
        if not isinstance(fs, Mapping):
            raise TypeError(f"an f-structure is a dict, such as a parse's `fs`, but this is {fs!r:.60}")
        with Job() as job:
            return self._model.generate(
                job, _structures.written(fs), search(best, strict, core, limit), surface
            )

    def sample(
        self,
        count: int = 10,
        *,
        seed: int = 0,
        core: bool = False,
        surface: bool = False,
        progress: Progress = None,
    ) -> list[str]:
        """Up to `count` random sentences of the grammar. The same `seed` gives the same ones."""
        at_least(1, count=count)
        at_least(0, seed=seed)
        with Job(progress=progress) as job:
            return self._model.sample(job, seed, search(count, False, core, None), surface)

    def validate(
        self,
        treebank: Paths,
        *,
        core: bool = False,
        scheme: Path | None = None,
        dependencies: Paths = (),
        skip_invalid: bool = False,
        encoding: str | None = None,
        threads: int | None = None,
        progress: Progress = None,
    ) -> Validation:
        """Which pairs of a treebank the grammar licenses. The parameters are those of `learn`."""
        options = reading(scheme, dependencies, skip_invalid, encoding)
        with Job(threads, progress) as job:
            return Validation(**json.loads(self._model.validate(job, listed(treebank), options, core)))

    def evaluate(
        self,
        treebank: Paths,
        *,
        tagged: bool = True,
        scheme: Path | None = None,
        dependencies: Paths = (),
        skip_invalid: bool = False,
        encoding: str | None = None,
        threads: int | None = None,
        progress: Progress = None,
    ) -> Evaluation:
        """Scores the grammar and the baselines on a held-out treebank, whose tags they get if `tagged`."""
        options = reading(scheme, dependencies, skip_invalid, encoding)
        with Job(threads, progress) as job:
            return Evaluation(json.loads(self._model.evaluate(job, listed(treebank), options, tagged)))

    def export(
        self,
        to: Literal["xle", "nltk", "prolog", "tug", "json", "csv", "pcfg"],
        *,
        core: bool = False,
        min_count: int = 0,
    ) -> str:
        """The grammar for another program, without the rules seen fewer than `min_count` times.

        A warning names each thing that the format cannot say.
        """
        at_least(0, min_count=min_count)
        with Job() as job:
            return self._model.export(job, to, core, min_count)

    def rules(self, *, core: bool = False) -> list[Row]:
        """A row for each rule: its mother, daughters, count, equations, constraints, example and text."""
        table = csv.DictReader(io.StringIO(self.export("csv", core=core)))
        # The export puts an apostrophe before what a spreadsheet would run, and before an apostrophe.
        rows = ({key: cell.removeprefix("'") for key, cell in row.items()} for row in table)
        return [{**row, "count": int(row["count"]) if row["count"] else None} for row in rows]

    def lexicon(self, *, core: bool = False) -> list[Row]:
        """A row for each word and category: `word`, `category`, `count` and `schemata`."""
        entries = json.loads(self.export("json", core=core))["lexicon"]
        return [{**entry, "schemata": " ".join(entry["schemata"])} for entry in entries]

    @property
    def metrics(self) -> dict[str, Any] | None:
        """The content of `metrics.json`: what was counted when the grammar was learned, before any edit."""
        stored = self._model.file("metrics.json")
        return None if stored is None else dict(json.loads(stored))

    @property
    def summary(self) -> dict[str, Any]:
        """Its numbers of rules, entries and templates, its scheme, and whether it has weights."""
        return dict(json.loads(self._model.summary()))

    def __repr__(self) -> str:
        summary = self.summary
        weights = "with" if summary["weights"] else "without"
        return f"<Grammar of {summary['rules']} rules and {summary['entries']} entries, {weights} weights>"

    def _repr_html_(self) -> str:
        summary, metrics = self.summary, self.metrics
        facts = {
            "rules": "rules",
            "core_rules": "rules in the core",
            "entries": "lexical entries",
            "templates": "templates",
        }
        lines = [f"{summary[key]:,} {name}" for key, name in facts.items() if summary[key] is not None]
        lines.append("trained weights rank its parses" if summary["weights"] else "no trained weights")
        if metrics:
            lines.append(
                f"learned from {metrics['pairs']:,} pairs of {metrics['words']:,} words; "
                f"it then licensed {metrics['licensed']:,} of them"
            )
        return _html.shown(_html.element("b", "Grammar") + _html.items(lines))


def load(path: Path, *, encoding: str | None = None) -> Grammar:
    """Opens a model's folder, or a grammar file in the notation of XLE or NLTK."""
    with Job() as job:
        return Grammar._of(_native.Model.open(job, path, encoding))


def learn(
    treebank: Paths,
    *,
    dev: Path | None = None,
    scheme: Path | None = None,
    generalize: Literal["none", "paper", "cluster"] = "cluster",
    strictness: float | None = None,
    epochs: int | None = None,
    spans: bool = True,
    lexicon: Path | None = None,
    dependencies: Paths = (),
    skip_invalid: bool = False,
    encoding: str | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Grammar:
    """Learns a grammar and its weights from CoNLL-U, pairs, XLE's exports, trees, or folders of them.

    - `dev` is a held-out treebank, whose scores go into the grammar's `metrics` and its report.
    - `scheme` says how the treebank becomes pairs: a name from `schemes`, or a file.
    - `generalize` says how the strict rules are generalized.
    - `strictness` says how readily a constraint is kept, from 0 to 1.
    - `epochs` are the passes that train the neural scorer; 0 is much faster and less accurate.
    - `spans` trains the scorer of phrases; without it, learning is faster and bracketed trees are worse.
    - `lexicon` is a file of entries, for pairs that have no `words`.
    - `dependencies` is CoNLL-U that gives bracketed trees their f-structures: one for each such treebank.
    - `skip_invalid` leaves faulty sentences out instead of raising `Error` at the first.
    - `encoding` is that of files that are not UTF-8. By default it is detected.
    """
    at_least(0, epochs=epochs)
    options = reading(scheme, dependencies, skip_invalid, encoding)
    method = generalize, strictness, epochs, spans
    with Job(threads, progress) as job:
        return Grammar._of(_native.Model.learn(job, listed(treebank), dev, lexicon, options, method))


def schemes() -> dict[str, str]:
    """The text of each built-in scheme, by its name. An edited copy in a file is a scheme too."""
    return dict(_native.schemes())
