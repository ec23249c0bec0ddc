"""Sentences, and what the parser makes of them."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from . import _html, _native, _structures
from ._job import Job

if TYPE_CHECKING:
    import nltk

Status: TypeAlias = Literal["full", "relaxed", "fragments", "none", "limit"]
VIEWS = ["json", "conllu", "enhanced", "text", "html", "svg", "latex"]


@dataclass(frozen=True)
class Sentence:
    """A sentence from `Grammar.read` or `Grammar.sentences`.

    Beside its `text` it keeps what its source had: the tags of CoNLL-U, or the white space of running text.
    """

    text: str
    _given: _native._Given = field(repr=False)

    def __str__(self) -> str:
        return self.text


class Views:
    """Writes a sentence's parses in any format. A pickle cannot hold the native part, so it has them all."""

    def __init__(self, source: _native.Parsed | dict[tuple[str, int | None], str], count: int) -> None:
        self.source, self.count = source, count

    def get(self, name: str, index: int | None) -> str:
        index = index if self.count > 1 else None
        if isinstance(self.source, dict):
            return self.source[name, index]
        return self.source.view(Job(threads=1), name, index)

    def __reduce__(self) -> tuple[Any, ...]:
        indices = [None, *range(self.count if self.count > 1 else 0)]
        return Views, (
            {(name, index): self.get(name, index) for name in VIEWS for index in indices},
            self.count,
        )


class Drawn:
    """What has the formats of `lfgrow parse --to`. `print` draws it in text, and a notebook as a picture."""

    _views: Views
    _index: int | None = None

    def to_json(self) -> str:
        """A line of JSON, without a line break."""
        return self._views.get("json", self._index)

    def to_conllu(self, *, enhanced: bool = False) -> str:
        """The dependencies in CoNLL-U, with a blank line after them. If `enhanced`, DEPS is filled too."""
        return self._views.get("enhanced" if enhanced else "conllu", self._index)

    def to_svg(self) -> str:
        """A picture of the tree beside the f-structure."""
        return self._views.get("svg", self._index)

    def to_latex(self) -> str:
        """The same as a document for the packages forest and langsci-avm."""
        return self._views.get("latex", self._index)

    def __str__(self) -> str:
        return self._views.get("text", self._index).rstrip("\n")

    def _repr_html_(self) -> str:
        return _html.shown(self._views.get("html", self._index))


class Parse(Drawn):
    """One analysis of a sentence."""

    tree: str
    """The tree in brackets, in which a backslash escapes a bracket or a space."""
    fs: _structures.FStructure
    """The f-structure. A set is a list, and a shared structure is one object in all its places."""
    violations: list[str]
    """The constraints that a relaxed parse breaks."""
    guessed: list[str]
    """The words whose entries are not in the lexicon."""
    marks: list[str]
    """Its optimality marks."""

    def __init__(self, data: dict[str, Any], views: Views, index: int) -> None:
        self._views, self._index = views, index
        self.tree, self.fs = data["tree"], data["fs"]
        self.violations, self.guessed, self.marks = (
            data.get(key, []) for key in ["violations", "guessed", "marks"]
        )

    def to_nltk(self) -> nltk.Tree:
        """The tree as NLTK's, which must be installed."""
        import nltk

        return _structures.tree(self.tree, nltk.Tree)

    def __repr__(self) -> str:
        return f"<Parse {self.tree}>"


class Outcome(Drawn):
    """What the parser made of a sentence. Its CoNLL-U is the best parse's, and one tree even without any."""

    sentence: str
    """The sentence's text."""
    status: Status
    """`full`, `relaxed` if a constraint is broken, `fragments`, `none`, or `limit` if the search was cut."""
    parses: list[Parse]
    """The parses, best first."""
    unknown: list[str]
    """The words that the lexicon lacks, where that leaves the sentence without a parse."""

    def __init__(self, line: str, unknown: list[str], native: _native.Parsed) -> None:
        data = _structures.decoded(line)
        self.sentence, self.status, self.unknown = data["sentence"], data["status"], unknown
        self._views = Views(native, len(data["parses"]))
        self.parses = [Parse(own, self._views, index) for index, own in enumerate(data["parses"])]
        for parse in self.parses if '"$id"' in line else []:
            parse.fs = _structures.linked(parse.fs)

    def __repr__(self) -> str:
        return f"<Outcome {self.sentence!r}: {self.status}, {len(self.parses)} parse(s)>"

    def _repr_html_(self) -> str:
        lacking = _html.items(f"the lexicon has no entry for `{word}`" for word in self.unknown)
        return _html.shown(self._views.get("html", None) + lacking)
