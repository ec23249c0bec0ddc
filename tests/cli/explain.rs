//! `explain`

use crate::support::*;

/// The lines above the drawing, without the sentence.
fn verdict(desk: &Desk, grammar: &str, sentence: &str) -> String {
    let text = desk.pipe(&format!("explain {grammar}"), sentence);
    assert_eq!(text, desk.run(&format!("explain {grammar} \"{sentence}\"")));
    text.split("\n\n").next().unwrap().split_once('\n').unwrap().1.to_owned()
}

#[test]
fn a_sentence_without_a_parse_gets_its_one_fault() {
    let cases = [
        (
            "the students sleeps.",
            "in \"the students sleeps\", the rule S --> NP VP (line 17) needs (^ SUBJ)=! on NP, \
            but NUM would be both pl (from \"students\") and sg (from \"sleeps\")",
        ),
        (
            "him sleeps.",
            "in \"him sleeps\", the rule S --> NP VP (line 17) needs (! CASE) ~= acc on NP, but (! CASE) is acc",
        ),
        ("Mary likes.", "the f-structure is incomplete: 'like' lacks its OBJ"),
        ("Mary sleeps John.", "the f-structure is incoherent: 'sleep' does not govern OBJ"),
    ];
    for (sentence, fault) in cases {
        let expected =
            format!("It has no parse. The nearest analysis that was found fails because\n  - {fault}");
        assert_eq!(verdict(&Desk::new(), "@corpora/english.lfg", sentence), expected);
    }
}

#[test]
fn other_causes_are_told_apart() {
    let explain = |sentence| verdict(&Desk::new(), "@corpora/english.lfg", sentence);
    assert_eq!(explain("Mary sleeps."), "It has a full parse.");
    assert_has(&explain("Mary sees yaks."), "The lexicon has no entry for \"yaks\".");
    assert_has(&explain("sleeps the dog"), "\n  - ");
    assert_has(
        &explain("the Mary."),
        "no rules join these parts into a sentence.\n  - D \"the\"\n  - NP \"Mary\"",
    );
    assert_eq!(explain("these dog sees she.").matches("\n  - ").count(), 3);
}

#[test]
fn a_model_and_a_cyclic_grammar_are_explained_too() {
    let desk = Desk::new();
    desk.run("learn @corpora/english.jsonl --out model");
    assert_has(&verdict(&desk, "model", "they sleeps."), "both pl (from \"they\") and sg (from \"sleeps\")");
    desk.write("g.lfg", "S --> { S | A; B }.\nA --> A.\na A * (^ X)=one.\nb B * (^ X)=two.");
    assert_has(&verdict(&desk, "g.lfg", "a b"), "X would be both one (from \"a\") and two (from \"b\")");
    desk.write("g.fcfg", "S -> A[X=?x] B[X=?x] | S\nA[X=one] -> 'a'\nB[X=two] -> 'b'");
    assert_has(&verdict(&desk, "g.fcfg", "a b"), "would be both one");
}

#[test]
fn a_pair_shows_its_factors_and_its_schemata() {
    let desk = Desk::new();
    let pair = r#"{"id": "a", "tree": "(S (NP (D the) (N dog)) (V ran))", "words": [{"DEF": "+"}, {"PRED": "dog"}, {"PRED": "run<SUBJ>"}],
        "fs": {"PRED": "run<SUBJ>", "SUBJ": {"PRED": "dog", "DEF": "+", "CASE": "nom"}}}"#;
    let text = desk.write("in.jsonl", pair.replace('\n', "")).run("explain in.jsonl --pair a");
    assert_has(
        &text,
        "S \"the dog ran\" has the factor {'dog', 'run', DEF=+}
  NP \"the dog\" has the factor {'dog', DEF=+}
    a structure inside the mother's contains it, with {'dog', CASE=nom, DEF=+}, so (^ SUBJ)=!\n",
    );
    assert_has(&text, "what no word gives, the rule must: ");
    // The rules that it shows are the ones that are learned.
    desk.run("learn in.jsonl --out model --generalize none");
    desk.rules("model").iter().for_each(|rule| assert_has(&text, &format!("\n  {rule}.\n")));
    assert_has(&desk.refusal("explain in.jsonl --pair b"), "no pair has the id b");
}

#[test]
fn a_rule_shows_its_merges_even_after_an_edit() {
    let desk = Desk::new();
    let sentence = |noun: &str| format!("{noun} {noun} NOUN _ 2 nsubj\nran run VERB _ 0 root\n\n");
    desk.write("in.conllu", conllu(&["dog", "dog", "cat"].map(sentence).concat()));
    for (method, merge) in
        [("paper", "PRED of daughter 1: dog (2) with cat (1)"), ("cluster", "1  PRED       dog 2, cat 1")]
    {
        desk.run(&format!("learn in.conllu --out model --generalize {method}"));
        let grammar = format!("\n\n{}", desk.read("model/grammar.lfg"));
        let line = 1 + grammar.lines().position(|line| line.contains("(^ SUBJ)=!")).unwrap();
        let text = desk.write("model/grammar.lfg", &grammar).run(&format!("explain model --rule {line}"));
        assert_has(&text, "It joins 2 strict rule(s), and occurs 3 time(s)");
        assert_has(&text, "2  VP --> NP: (^ SUBJ)=! (! PRED FN) =c dog; VP: ^=! (! PRED FN) =c run\n");
        assert_has(&text, merge);
        desk.write("model/grammar.lfg", grammar.replace("(^ SUBJ)=!", "(^ SUBJ)=! (! NUM)"));
        assert_has(&desk.run(&format!("explain model --rule {line}")), "edited or added afterwards");
        assert_has(&desk.refusal("explain model --rule 1"), "no rule starts on this line");
    }
}
