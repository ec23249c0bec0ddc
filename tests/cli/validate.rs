use serde_json::{Value, json};

use crate::support::*;

const GRAMMAR: &str = "S --> N: (^ SUBJ)=! (! CASE) =c nom { (^ MOOD)=ind }; V.
    he N * (^ PRED)='he' (^ CASE)=nom. runs V * (^ PRED)='run<(^ SUBJ)>'.";

/// Why a good pair is not licensed after `change`.
fn reason(change: impl FnOnce(&mut Value)) -> Option<String> {
    let he = json!({"PRED": "he", "CASE": "nom"});
    let mut pair = json!({"tree": "(S (N he) (V runs))", "fs": {"PRED": "run<SUBJ>", "SUBJ": he}, "words": [he, {"PRED": "run<SUBJ>"}]});
    change(&mut pair);
    let result = Desk::new()
        .write("g.lfg", GRAMMAR)
        .write("in.jsonl", pair.to_string())
        .json("validate g.lfg in.jsonl --json");
    let reason = result["unlicensed"][0]["reason"].as_str().map(str::to_owned);
    let unlicensed: Vec<_> = reason.iter().map(|reason| json!({"id": "1", "reason": reason})).collect();
    assert_eq!(result, json!({"pairs": 1, "licensed": 1 - unlicensed.len(), "unlicensed": unlicensed}));
    reason
}

#[test]
fn the_rules_must_build_exactly_the_f_structure() {
    assert_eq!(reason(|_| {}), None);
    assert_eq!(reason(|pair| pair["fs"]["MOOD"] = json!("ind")), None);
    assert_eq!(
        reason(|pair| pair["fs"]["TENSE"] = json!("past")).unwrap(),
        "no rule or word gives the f-structure its (^ TENSE)"
    );
    assert_eq!(
        reason(|pair| pair["words"][1]["TENSE"] = json!("past")).unwrap(),
        "no part of the f-structure has what word 2 (\"runs\") brings"
    );
}

#[test]
fn the_rule_and_the_constraint_are_named() {
    let accusative = |pair: &mut Value| {
        pair["fs"]["SUBJ"]["CASE"] = json!("acc");
        pair["words"][0]["CASE"] = json!("acc");
    };
    assert_eq!(
        reason(accusative).unwrap(),
        "in \"he runs\", the rule S --> N V (line 1) needs (! CASE) =c nom on N, but (! CASE) is acc"
    );
    assert_eq!(
        reason(|pair| pair["tree"] = json!("(S (A he) (V runs))")).unwrap(),
        "no rule S --> A V with A as SUBJ fits \"he runs\""
    );
}

#[test]
fn an_incomplete_pair_is_not_licensed() {
    let transitive = |pair: &mut Value| {
        pair["fs"]["PRED"] = json!("run<SUBJ,OBJ>");
        pair["words"][1]["PRED"] = json!("run<SUBJ,OBJ>");
    };
    assert_eq!(reason(transitive).unwrap(), "incomplete: 'run' lacks its OBJ");
}

#[test]
fn the_lexicon_is_consulted_only_where_a_pair_has_no_words() {
    let unknown = |pair: &mut Value| pair["tree"] = json!("(S (N she) (V runs))");
    assert_eq!(reason(unknown), None);
    assert_eq!(reason(|pair| pair["words"] = Value::Null), None);
    let both = |pair: &mut Value| {
        unknown(pair);
        pair["words"] = Value::Null;
    };
    assert_eq!(reason(both).unwrap(), "the lexicon has no entry for \"she\" as N");
}
