//! The ranked search on grammars that `learn` did not write.

use crate::invented::{Fault, Language};
use crate::support::*;

/// A model of the invented language, and some of its sentences in `dev.conllu`.
fn learned() -> Desk {
    let (desk, mut language) = (Desk::new(), Language::new(21, false));
    desk.write("in.conllu", language.treebank(300, None)).write("dev.conllu", language.treebank(40, None));
    desk.run("learn in.conllu --out model --epochs 0");
    desk
}

/// Puts what `change` makes of the model's rules in their place.
fn edit_rules(desk: &Desk, change: impl Fn(&str) -> String) {
    let text = desk.read("model/grammar.lfg");
    let (before, rest) = text.split_once("RULES (1.0)\n").unwrap();
    let (rules, after) = rest.split_once("\n----").unwrap();
    desk.write("model/grammar.lfg", format!("{before}RULES (1.0)\n{}\n----{after}", change(rules)));
}

/// The output of a command, and what else it says but for its total time.
fn answer(desk: &Desk, line: &str) -> (String, String) {
    let output = desk.call(line, "");
    let [out, said] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(output.status.success(), "{line}: {said}");
    (out, said.split(" seconds=").next().unwrap().to_owned())
}

/// The edges that the search makes, and the number of sentences with full parses.
fn effort(desk: &Desk) -> (u64, usize) {
    let (parses, stats) = answer(desk, "parse model dev.conllu --to json --stats");
    let edges = stats.rsplit("edges=").next().unwrap().split(' ').next().unwrap().parse().unwrap();
    (edges, json_lines(&parses).iter().filter(|line| line["status"] == "full").count())
}

#[test]
fn flat_rules_parse_as_binary_ones_do_with_about_as_many_edges() {
    let desk = learned();
    let (binary_edges, _) = effort(&desk);
    let dependents = "{ NP: (^ SUBJ)=! | NP: (^ OBJ)=! | NP: (^ OBJ2)=! | VP: (^ COMP)=! | SCONJf }*";
    edit_rules(&desk, |_| {
        format!(
            "ROOT --> VP. VP --> {dependents} VERB {dependents}.
             NP --> {{ AP: ! $ (^ AMOD) | NP: ! $ (^ AMOD) }}* NOUN AP*: ! $ (^ AMOD). AP --> ADJ."
        )
    });
    let (edges, full) = effort(&desk);
    assert_eq!(full, 40);
    assert!(edges <= 2 * binary_edges, "{edges} edges against {binary_edges}");
    for setting in ["", "--evaluation late", "--no-edge-sharing"] {
        assert_eq!(
            uncommented(&desk.run(&format!("parse model dev.conllu --to conllu {setting}"))),
            desk.read("dev.conllu")
        );
    }
}

#[test]
fn reading_rules_outward_finds_each_analysis_once() {
    // Heads in the middle, function words that may or may not be heads, empty daughters, and no head at all.
    let grammar = "TOY ENGLISH CONFIG (1.0) ROOTCAT S.
        ----
        TOY ENGLISH RULES (1.0)
        S --> X*: ! $ (^ A); (e: (^ MOOD)=plain) F* (X) F* X*: ! $ (^ B).
        X --> { W | W: ! $ (^ C); W+: ! $ (^ D); F: (^ E)=! | F F+ }.
        ----
        TOY ENGLISH LEXICON (1.0)
        w W * (^ PRED)='w'.
        f F * { (^ MARKED)=+ | (^ PRED)='f' }.
        ----";
    let desk = learned();
    desk.write("model/grammar.lfg", grammar).write("in.txt", "w\nf w\nw f w\nw w f\nf f w f\nw w w f");
    let analyses = |source: &str| {
        let lines = json_lines(&desk.run(&format!("parse {source} in.txt --strict --all --to json")));
        let sorted = |line: &serde_json::Value| {
            let mut parses: Vec<_> =
                line["parses"].as_array().unwrap().iter().map(ToString::to_string).collect();
            parses.sort();
            parses
        };
        lines.iter().map(sorted).collect::<Vec<_>>()
    };
    // Without weights, rules are read from the left.
    let expected = analyses("model/grammar.lfg");
    assert!(expected.iter().all(|parses| parses.len() > 2));
    assert!(analyses("model") == expected);
}

#[test]
fn many_subcategories_of_one_phrase_do_not_crowd_each_other_out() {
    let desk = learned();
    for name in [|number| format!("NP[k{number}]"), |number| format!("NP{number}")] {
        // Each of forty kinds is built over every noun phrase, and each function takes only one of them.
        let kinds: String =
            (1..=40).map(|number| name(number) + " --> { NOUN | AP: ! $ (^ AMOD); NOUN }.\n").collect();
        let idle: Vec<_> = (1..=40).map(|number| format!("{}: (! CASE)=c none", name(number))).collect();
        let [subject, recipient, object] = [1, 20, 40].map(name);
        edit_rules(&desk, |_| {
            format!(
                "ROOT --> {{ VP | {} }}. AP --> ADJ. {kinds}
                 VP --> {{ V' | {subject}: (^ SUBJ)=!; VP | SCONJf VP }}.
                 V' --> {{ VERB | V' {recipient}: (^ OBJ2)=! | V' {object}: (^ OBJ)=! | V' VP: (^ COMP)=! }}.",
                idle.join(" | ")
            )
        });
        assert_eq!(effort(&desk).1, 40);
        assert_eq!(uncommented(&desk.run("parse model dev.conllu --to conllu")), desk.read("dev.conllu"));
    }
}

#[test]
fn a_rule_that_is_in_no_tree_changes_no_parse() {
    let desk = learned();
    let faulty = [Fault::Case, Fault::Verb].map(|fault| Language::new(22, false).treebank(10, Some(fault)));
    desk.write("dev.conllu", desk.read("dev.conllu") + &faulty.concat());
    let (grammar, line) =
        (desk.read("model/grammar.lfg"), "parse model dev.conllu --to json --best 3 --stats");
    let before = answer(&desk, line);
    for rule in [
        "`@NP --> AP: ! $ (^ AMOD); NP.",
        "SPARE --> NP: (^ SUBJ)=!; V' NP: (^ COMP* OBJ)=! (! CASE)=(^ SUBJ CASE).",
        "NP --> NOTHING NP: ! $ ^.",
    ] {
        desk.write("model/grammar.lfg", &grammar);
        edit_rules(&desk, |rules| format!("{rules}\n{rule}"));
        assert!(answer(&desk, line) == before, "{rule}");
    }
}

#[test]
fn weights_from_another_treebank_are_named_and_edits_are_not() {
    let desk = Desk::new();
    let pairs = project_text("corpora/english.jsonl");
    desk.write_lines("part.jsonl", pairs.lines().take(40)).write("in.txt", "Mary sleeps .");
    for (treebank, model) in
        [("@corpora/english.jsonl", "whole"), ("part.jsonl", "part"), ("@corpora/japanese.jsonl", "other")]
    {
        desk.run(&format!("learn {treebank} --out {model}"));
    }
    let said = |grammar: &str, weights: &str| {
        desk.write("model/grammar.lfg", grammar);
        desk.write("model/model.bin", std::fs::read(desk.path(&format!("{weights}/model.bin"))).unwrap());
        answer(&desk, "parse model in.txt").1
    };
    let whole = desk.read("whole/grammar.lfg");
    for (grammar, weights) in [(&whole, "other"), (&whole, "part"), (&desk.read("part/grammar.lfg"), "whole")]
    {
        assert_has(&said(grammar, weights), "model.bin seems to belong to another model");
    }
    let (rules, entries) = whole.split_once("LEXICON (1.0)\n").unwrap();
    let added: String = (0..500).map(|number| format!("new{number} N * (^ PRED)='new{number}'.\n")).collect();
    let few = "Mary N * (^ PRED)='Mary' \"9\".\n----";
    for edited in [
        whole.clone(),
        whole.replace("NP", "DP"),
        format!("{rules}LEXICON (1.0)\n{added}{entries}"),
        format!("{rules}LEXICON (1.0)\n{few}"),
    ] {
        assert!(!said(&edited, "whole").contains("another model"));
    }
}

#[test]
fn a_count_that_is_cut_short_is_not_0_for_a_sentence_that_parses() {
    let desk = learned();
    let anywhere = "{ NP: (^ COMP* {SUBJ|OBJ|OBJ2})=! | NP: ! $ (^ AMOD) | AP: ! $ (^ AMOD) }";
    edit_rules(&desk, |rules| {
        format!("{rules}\nX = {anywhere}.").replace("VP --> {", "VP --> { X VP | VP X |")
    });
    desk.write("in.txt", "belanms katonms pensis ke tuvanms mironms donis beladfs lupadfs tuvaafp senaafp");
    let mut cut_short = 0;
    for limit in [300, 1000, 3000, 10_000] {
        let (count, warning) = answer(&desk, &format!("parse model in.txt --strict --count --limit {limit}"));
        let parses =
            desk.json(&format!("parse model in.txt --strict --to json --limit {limit}"))["status"] == "full";
        assert!(!parses || count != "0\n", "at {limit}");
        cut_short += usize::from(parses && warning.contains("the count may be too low"));
    }
    assert!(cut_short > 0);
}
