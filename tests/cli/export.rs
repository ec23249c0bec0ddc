//! `lfgrow export`. eval/exports.py runs the results in NLTK and in Prolog.

use serde_json::json;

use crate::support::*;

const GRAMMAR: &str = "S --> {
    \"count 7, as in s1: [=SUM(A1) sleeps]\"
    N: (^ SUBJ)=! (! CASE) =c nom; V'
    \"an exception, count 1, as in s2: [sleeps]\"
  | V' }.
V' --> V.
`=SUM`(A1`) N * (^ PRED)='sum' (^ CASE)=nom \"3\".
it`'s`\" N * (^ PRED)='it' \"1\".
sleeps V * (^ PRED)='sleep<(^ SUBJ)>'.";

fn export(options: &str) -> String {
    Desk::new()
        .write("g.lfg", GRAMMAR)
        .write("words", "sleeps\n")
        .run(&format!("export g.lfg --to {options}"))
}

#[test]
fn an_xle_export_reads_back_with_the_same_parses() {
    let desk = Desk::new();
    let sentences = "she fed owls near rocks\nowls she say she fed\nowls she sigh she fed\nshe hoot and fed itself\nowls was-fed often\nthou hoot\nNgaio hoot";
    desk.run("export @tests/data/notation.lfg --to xle --out out.lfg");
    let parses = |grammar: &str| desk.pipe(&format!("parse {grammar} --strict --all --to json"), sentences);
    assert_eq!(parses("out.lfg"), parses("@tests/data/notation.lfg"));
}

#[test]
fn an_xle_export_comes_with_a_test_file_that_it_passes() {
    let desk = Desk::new();
    desk.run("export @models/english.lfg --to xle --out out.lfg");
    let result = desk.json("validate out.lfg out.tests.lfg --json");
    assert!(result["pairs"].as_u64() > Some(5) && result["pairs"] == result["licensed"], "{result}");
    assert!(!desk.read("out.lfg").contains("?+"));
}

#[test]
fn an_nltk_export_gives_the_same_verdicts_in_our_own_reader() {
    let desk = Desk::new();
    desk.run("export @models/english.lfg --to nltk --out out.fcfg");
    // Right, then a wrong case, wrong agreement, and an object too few and too many.
    let sentences = "she wants to sleep .\nher sleeps .\nshe sleep .\nshe gave .\nshe sleeps him .";
    assert_eq!(desk.counts("out.fcfg", sentences), [1, 0, 0, 0, 0]);
}

#[test]
fn an_nltk_export_of_a_unary_cycle_has_finitely_many_edges() {
    let desk = Desk::new();
    desk.write(
        "g.lfg",
        "S --> (V) (S: (^ COMP)=!). a V * (^ PRED)='a'. b V * (^ PRED)='b<(^ COMP)>' (^ COMP F).",
    );
    desk.run("export g.lfg --to nltk --out out.fcfg");
    let result =
        json_lines(&desk.pipe("parse out.fcfg --all --strict --to json --limit 100000", "b a")).remove(0);
    assert_eq!(result["status"], "full");
}

#[test]
fn tables_hold_counts_and_constraints_and_no_formula() {
    let whole: serde_json::Value = serde_json::from_str(&export("json")).unwrap();
    assert_eq!(
        whole["rules"][0]["daughters"][0],
        json!({"category": "N", "schemata": ["(^ SUBJ)=!", "(! CASE) =c nom"]})
    );
    assert_eq!((&whole["rules"][1]["count"], &whole["lexicon"][0]["word"]), (&json!(1), &json!("=SUM(A1)")));
    assert_has(&export("csv"), "S,N V',7,N: (^ SUBJ)=!,N: (! CASE) =c nom,[=SUM(A1) sleeps],");
    let csv = Desk::new().write("g.lfg", "`=A --> B.").run("export g.lfg --to csv");
    assert_has(&csv, "\n'=A,B,");
}

#[test]
fn a_pcfg_has_relative_frequencies_and_lists_its_losses_and_renamings() {
    let text = export("pcfg");
    for part in [
        "S -> N V_27_ [0.875",
        "N -> '=SUM(A1)' [0.75",
        "# Lost: all functional schemata.",
        "# Renamed: V_27_ is \"V'\"",
        "N -> \"it's_22_\"",
    ] {
        assert_has(&text, part);
    }
}

#[test]
fn a_grammar_can_be_cut_by_count_and_by_vocabulary() {
    let whole: serde_json::Value =
        serde_json::from_str(&export("json --min-count 2 --vocabulary words")).unwrap();
    assert_eq!([&whole["rules"], &whole["lexicon"]].map(|list| list.as_array().unwrap().len()), [2, 1]);
}

#[test]
fn an_export_never_replaces_its_grammar() {
    let desk = Desk::new();
    assert_has(&desk.write("g.lfg", GRAMMAR).refusal("export g.lfg --to csv --out g.lfg"), "would replace");
    assert_eq!(desk.read("g.lfg"), GRAMMAR);
}
