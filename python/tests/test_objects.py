"""Grammars, f-structures, trees, rows and errors as Python's objects."""

import gc
import pickle
import warnings
from pathlib import Path

import nltk
import pandas
import pytest
from conftest import Command

import lfgrow

SHARING = """
S --> N: (^ SUBJ)=! (^ TOPIC)=! (! SELF)=!; A*: ! $ (^ ADJUNCT) (^ ADJUNCT)=(^ AGAIN); V.
owls N * (^ PRED)='owl'. often A * (^ PRED)='often'. hoot V * (^ PRED)='hoot<(^ SUBJ)>'.
"""


def test_a_shared_structure_is_one_object(grammar: lfgrow.Grammar) -> None:
    fs = grammar.parse("Mary wants to read old books.").parses[0].fs
    assert fs["SUBJ"] is fs["XCOMP"]["SUBJ"] and fs["SUBJ"]["PRED"] == "Mary"
    assert "$" not in repr(fs)


def test_parsing_leaves_the_collector_as_it_was(grammar: lfgrow.Grammar) -> None:
    for switch, is_on in [(gc.disable, False), (gc.enable, True)]:
        switch()
        grammar.parse("Mary sleeps.")
        assert gc.isenabled() is is_on


def test_shared_sets_and_cycles_go_there_and_back() -> None:
    grammar = lfgrow.Grammar(SHARING)
    fs = pickle.loads(pickle.dumps(grammar.parse("owls often hoot"))).parses[0].fs
    assert fs["SUBJ"] is fs["TOPIC"] is fs["SUBJ"]["SELF"]
    assert fs["ADJUNCT"] is fs["AGAIN"] and fs["AGAIN"] == [{"PRED": "often"}]
    assert grammar.generate(fs) == ["owls often hoot"]
    with pytest.warns(lfgrow.InputWarning, match="no sentence"):
        assert grammar.generate(fs | {"TOPIC": {"PRED": "owl"}}) == []


def test_an_f_structure_may_be_as_deep_as_a_sentence_is_long() -> None:
    grammar = lfgrow.Grammar("S --> { A S: ! $ (^ X) | B }. a A * (^ PRED)='a'. b B * (^ F)=`}.")
    fs = grammar.parse("a " * 600 + "b", limit=10**9).parses[0].fs
    for _ in range(600):
        (fs,) = fs["X"]
    assert fs == {"F": "}"}


def test_a_tree_keeps_brackets_and_spaces_in_its_words() -> None:
    words = ["(", "New York", "a\\b", ")"]
    grammar = lfgrow.Grammar("S -> '(' N N ')'\nN -> 'New York' | 'a\\b'", "cfg")
    expected = nltk.Tree("S", ["(", nltk.Tree("N", ["New York"]), nltk.Tree("N", ["a\\b"]), ")"])
    assert grammar.parse(words).parses[0].to_nltk() == expected


def test_each_parse_has_its_own_views() -> None:
    outcome = lfgrow.Grammar("S -> S S | 'a'", "cfg").parse("a a a", best=None)
    for own in [outcome, pickle.loads(pickle.dumps(outcome))]:
        first, second = own.parses
        assert first.tree in first.to_json() and second.tree not in first.to_json()
        assert first.to_svg() != second.to_svg()
        assert own._repr_html_().count("<svg") == 2 and second._repr_html_().count("<svg") == 1


def test_an_edit_changes_the_next_parse_and_is_kept(grammar: lfgrow.Grammar, command: Command) -> None:
    edited = grammar.with_text(grammar.text.replace("(^ OBJ)=!", "(^ OBJ)=! (! NUM)=c sg"))
    assert edited.parse("Mary likes old films.", strict=True).status == "none"
    assert grammar.parse("Mary likes old films.", strict=True).status == "full"
    assert edited.summary["weights"]
    edited.save("mine")
    command("learn", "corpora/english.jsonl", "--out=mine")
    assert Path("mine/grammar.kept-1.lfg").read_text() == edited.text


def test_a_grammar_of_several_files_pickles_and_saves_as_one() -> None:
    Path("g.lfg").write_text(
        "A B CONFIG (1.0) ROOTCAT S. FILES words.lfg. ----\nA B RULES (1.0) S --> V. ----"
    )
    Path("words.lfg").write_text("A B LEXICON (1.0) hoot V * (^ PRED)='hoot'. ----")
    stored = pickle.dumps(lfgrow.load("g.lfg"))
    Path("words.lfg").unlink()
    pickle.loads(stored).save("one.lfg")
    assert lfgrow.load("one.lfg").parse("hoot").status == "full"
    for name in ["folder", "one.fcfg"]:
        with pytest.raises(lfgrow.Error, match="saved as one file"):
            pickle.loads(stored).save(name)


def test_rows_go_into_pandas(grammar: lfgrow.Grammar) -> None:
    rules = pandas.DataFrame(grammar.rules())
    assert len(rules) == grammar.summary["rules"] and rules["count"].max() > 100
    assert lfgrow.Grammar("S --> `=: ^=!.").rules()[0]["daughters"] == "="
    assert pandas.DataFrame(grammar.lexicon()).set_index("word").loc["Mary", "count"] > 1
    evaluation = grammar.evaluate("tests/data/df34099/pairs.jsonl")
    scores = pandas.DataFrame(evaluation.scores).set_index("system")
    assert (
        scores.loc["grammar", "las"] > 90 > scores.loc["left", "las"]
        and scores.loc["grammar", "triples_f"] > 90
    )
    assert {"system", "relation", "f"} <= set(pandas.DataFrame(evaluation.by_function))
    assert {"system", "length", "las"} <= set(pandas.DataFrame(evaluation.by_length))
    verdicts = pandas.DataFrame(grammar.judge_many(["Mary sleeps.", "sleeps the Mary"]))
    assert list(verdicts["grammatical"]) == [True, False]


def test_a_verdict_is_true_only_if_the_sentence_is_grammatical(written: lfgrow.Grammar) -> None:
    verdicts = [*written.judge_many(["Mary sleeps.", "Mary sleep."]), written.judge("Mary sleeps.", limit=1)]
    assert [(bool(own), own.grammatical) for own in verdicts] == [(True, True), (False, False), (False, None)]


def test_an_error_has_its_place(written: lfgrow.Grammar) -> None:
    with pytest.raises(lfgrow.Error) as caught:
        lfgrow.Grammar("S --> NP VP.\nNP --> N: (^ NUM=sg.")
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.path, error.line) == ("grammar.lfg", 2) and error.cause in str(error) and "^" in str(error)

    good, bad = (f"1\tOwls\towl\tNOUN\t_\t_\t{head}\troot\t_\t_\n\n" for head in [0, 9])
    Path("t.conllu").write_text(good + bad)
    with pytest.raises(lfgrow.Error, match="skip_invalid=True") as caught:
        lfgrow.learn("t.conllu")
    assert (caught.value.path, caught.value.line) == ("t.conllu", 3)
    with pytest.warns(lfgrow.InputWarning, match="left out 1 .*t.conllu:3") as warned:
        assert lfgrow.learn("t.conllu", skip_invalid=True).metrics["pairs"] == 1
    assert warned[0].filename == __file__

    with pytest.raises(lfgrow.Error, match="a second sentence") as caught:
        written.parse_many(["Mary sleeps.", good + good])
    assert (caught.value.path, caught.value.line) == ("<sentence 2>", 3)


def test_a_wrong_call_says_what_is_right(written: lfgrow.Grammar) -> None:
    for kind, message, call in [
        (lfgrow.Error, "cannot open", lambda: lfgrow.load("nowhere")),
        (lfgrow.Error, "no rules", lambda: lfgrow.Grammar("")),
        (lfgrow.Error, "none of xle, nltk", lambda: written.export("word")),
        (lfgrow.Error, "from 0 to 1", lambda: lfgrow.learn("corpora/english.jsonl", strictness=2)),
        (lfgrow.Error, "is empty", lambda: written.parse(["Mary", ""])),
        (lfgrow.Error, "null", lambda: written.generate({"SUBJ": None})),
        (TypeError, "several sentences", lambda: written.parse_many("Mary sleeps.")),
        (TypeError, "a sentence is a string", lambda: written.parse_many([float("nan")])),
        (ValueError, "best is 0, but the least is 1", lambda: written.parse("Mary", best=0)),
        (ValueError, "seed is -1", lambda: written.sample(seed=-1)),
        (ValueError, "limit is -1", lambda: written.judge("Mary", limit=-1)),
        (ValueError, "epochs is -1", lambda: lfgrow.learn("corpora/english.jsonl", epochs=-1)),
    ]:
        with pytest.raises(kind, match=message):
            call()


def test_text_is_taken_as_it_was_typed(grammar: lfgrow.Grammar) -> None:
    outcomes = grammar.parse_many(["\ufeffMary\r\n sleeps.\n", "", "cafe\u0301"])
    assert [outcome.sentence for outcome in outcomes] == ["Mary sleeps.", "", "café"]
    assert (outcomes[0].status, outcomes[1].status, outcomes[1].to_conllu()) == ("full", "none", "")
    assert grammar.judge("").grammatical is False
    assert grammar.parse("a " * 1001).status == "limit"


def test_several_sentences_in_one_get_one_warning(model: Path) -> None:
    grammar, text = lfgrow.load(model), "Mary sleeps. John sleeps."
    with pytest.warns(lfgrow.InputWarning, match="several sentences"):
        grammar.parse(text)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        grammar.judge(text)
    assert [sentence.text for sentence in grammar.sentences(text)] == ["Mary sleeps.", "John sleeps."]


def test_text_stays_text_in_a_notebook(grammar: lfgrow.Grammar, written: lfgrow.Grammar) -> None:
    word = "<blink>$x$&amp;"
    Path("t.jsonl").write_text(f'{{"id": "{word}", "tree": "(Q (Z z))", "fs": {{}}}}')
    words = ["Mary", "likes", word]
    shown = [grammar.parse(words), grammar.parse(words).parses[0], written.parse(words, strict=True)]
    for own in [*shown, written.judge(words), written.explain(words), written.validate("t.jsonl")]:
        html = own._repr_html_()
        assert "&lt;blink&gt;$x$&amp;amp;" in html and "<blink" not in html and "mathjax_ignore" in html
