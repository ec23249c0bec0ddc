"""Learns Lexical Functional Grammars from treebanks, and parses, judges and generates with them.

>>> import lfgrow
>>> grammar = lfgrow.learn("corpora/english.jsonl")
>>> grammar.parse("Mary likes old films.").parses[0].fs["PRED"]
'like<SUBJ,OBJ>'
>>> grammar.judge("Mary like old films.").grammatical
False
"""

import atexit

from . import _native
from ._grammar import Grammar, learn, load, schemes
from ._job import Error, InputWarning
from ._parses import Outcome, Parse, Sentence
from ._reports import Evaluation, Explanation, Validation, Verdict

__version__: str = _native.version()
__all__ = [
    "Error",
    "Evaluation",
    "Explanation",
    "Grammar",
    "InputWarning",
    "Outcome",
    "Parse",
    "Sentence",
    "Validation",
    "Verdict",
    "learn",
    "load",
    "schemes",
]

atexit.register(_native.end)

# Tracebacks and pickles name them as users do.
for _name in __all__:
    globals()[_name].__module__ = __name__
