"""What a grammar says of sentences and of treebanks."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, TypeAlias

from . import _html

Row: TypeAlias = dict[str, Any]
# The most unlicensed pairs that a notebook shows.
SHOWN = 10


@dataclass(frozen=True)
class Verdict:
    """Whether a sentence is grammatical. In an `if`, it is true only for one that is.

    A list of verdicts makes a `pandas.DataFrame`.
    """

    sentence: str
    grammatical: bool | None
    """Whether the core derives it, or None if the work limit cut the search."""
    score: float
    """Higher for the better of two sentences of about the same length."""
    faults: list[str]
    """What is wrong with a sentence that is not grammatical."""

    def __bool__(self) -> bool:
        return self.grammatical is True

    def _repr_html_(self) -> str:
        sign, meaning = {
            True: ("", "grammatical"),
            False: ("* ", "ungrammatical"),
            None: ("? ", "undecided"),
        }[self.grammatical]
        sentence = _html.element("b", sign + self.sentence, 'dir="auto"')
        remark = _html.element("span", f"{meaning}, score {self.score:.1f}", 'class="faint"')
        return _html.shown(f"<div>{sentence} &ensp;{remark}</div>{_html.items(self.faults)}")


class Explanation(str):
    """Text with drawings in it, which a prompt and a notebook show as it is."""

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return _html.shown(_html.element("pre", self, 'style="white-space:pre;overflow-x:auto"'))


@dataclass(frozen=True)
class Validation:
    """Which pairs of a treebank the rules rebuild exactly."""

    pairs: int
    licensed: int
    unlicensed: list[Row] = field(repr=False)
    """A row for each of the others, with its `id` and the `reason`."""

    def _repr_html_(self) -> str:
        more = len(self.unlicensed) - SHOWN
        return _html.shown(
            _html.element("div", f"{self.licensed:,} of {self.pairs:,} pairs are licensed.")
            + _html.table(self.unlicensed[:SHOWN], ["id", "reason"])
            + (_html.element("div", f"and {more:,} more", 'class="faint"') if more > 0 else "")
        )


@dataclass(frozen=True)
class Evaluation:
    """The scores of a grammar and of the baselines, in percent."""

    details: dict[str, Any]
    """All that `lfgrow eval --json` writes."""

    @property
    def scores(self) -> list[Row]:
        """A row for each system, the grammar first."""
        rows = []
        for system in self.details["systems"]:
            row = {key: value for key, value in system.items() if not isinstance(value, dict | list)}
            row["las_low"], row["las_high"] = system["las_interval"]
            measures = ((key, value) for key, value in system.items() if isinstance(value, dict))
            rows.append(
                row | {f"{key}_{part}": figure for key, own in measures for part, figure in own.items()}
            )
        return rows

    @property
    def by_function(self) -> list[Row]:
        """A row for each system and relation."""
        return self._parts("by_function")

    @property
    def by_length(self) -> list[Row]:
        """A row for each system and range of sentence lengths."""
        return self._parts("by_length")

    def _parts(self, key: str) -> list[Row]:
        return [{"system": own["system"], **row} for own in self.details["systems"] for row in own[key]]

    def __repr__(self) -> str:
        grammar, count = self.scores[0], self.details["sentences"]
        return f"<Evaluation on {count} sentences: UAS {grammar['uas']:.2f}, LAS {grammar['las']:.2f}>"

    def _repr_html_(self) -> str:
        title = (
            f"Scores in percent on {self.details['sentences']:,} sentences of {self.details['words']:,} words"
        )
        columns = ["system", "uas", "las", "licensed", "full", "exact_match", "triples_f"]
        return _html.shown(_html.element("div", title) + _html.table(self.scores, columns))
