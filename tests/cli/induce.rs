//! Strict rules, and the paper's generalization.

use serde_json::{Value, json};

use crate::support::*;

fn pair(tree: &str, fs: Value, words: Value) -> Value {
    json!({"tree": tree, "fs": fs, "words": words})
}

/// Learns from pairs that must all be licensed, and returns the rules in the order of the alphabet.
fn rules(method: &str, pairs: &[Value]) -> Vec<String> {
    let desk = Desk::new();
    desk.write_lines("in.jsonl", pairs).run(&format!("learn in.jsonl --out model --generalize {method}"));
    let metrics = desk.read_json("model/metrics.json");
    assert_eq!(metrics["licensed"], pairs.len(), "{metrics}");
    let mut rules = desk.rules("model");
    rules.sort();
    rules
}

#[test]
fn strict_rules_have_every_restriction_that_a_daughter_brings() {
    let verb = json!({"PRED": "like<SUBJ,OBJ>", "TENSE": "pres"});
    let fs = json!({"PRED": "like<SUBJ,OBJ>", "TENSE": "pres", "SUBJ": {"PRED": "Mary", "NUM": "sg"},
        "OBJ": {"PRED": "film", "NUM": "pl", "ADJUNCT": [{"PRED": "old"}]}});
    let words = json!([{"PRED": "Mary", "NUM": "sg"}, verb, {"PRED": "old"}, {"PRED": "film", "NUM": "pl"}]);
    let expected = [
        "NP --> A: ! $ (^ ADJUNCT) (! PRED FN) =c old; NP: ^=! (! PRED FN) =c film (! NUM) =c pl",
        "NP --> N: ^=! (! PRED FN) =c Mary (! NUM) =c sg",
        "NP --> N: ^=! (! PRED FN) =c film (! NUM) =c pl",
        "S --> NP: (^ SUBJ)=! (! PRED FN) =c Mary (! NUM) =c sg; VP: ^=! (! PRED FN) =c like (! TENSE) =c pres",
        "VP --> V: ^=! (! PRED FN) =c like (! TENSE) =c pres; NP: (^ OBJ)=! (! PRED FN) =c film (! NUM) =c pl",
    ];
    assert_eq!(
        rules("none", &[pair("(S (NP (N Mary)) (VP (V likes) (NP (A old) (NP (N films)))))", fs, words)]),
        expected
    );
}

#[test]
fn a_factor_deep_in_a_daughter_does_not_make_it_a_head() {
    // Section 3.3: TENSE past is in the mother, and also in the complement's containment factor.
    let (said, left) =
        (json!({"PRED": "say<COMP>", "TENSE": "past"}), json!({"PRED": "leave", "TENSE": "past"}));
    let fs = json!({"PRED": "say<COMP>", "TENSE": "past", "COMP": left});
    assert_eq!(
        rules("cluster", &[pair("(S (V said) (CP (V left)))", fs, json!([said, left]))]),
        ["CP --> V: ^=!", "S --> V: ^=!; CP: (^ COMP)=!"]
    );
}

#[test]
fn a_daughter_that_holds_a_whole_value_may_be_a_head() {
    // Section 3.4: the determiner holds all of SPEC and has no feature of its own, yet is not the SPEC.
    let fs = json!({"PRED": "dog", "SPEC": {"PRED": "the"}});
    let words = json!([{"SPEC": {"PRED": "the"}}, {"PRED": "dog"}]);
    assert_eq!(rules("cluster", &[pair("(NP (D the) (N dog))", fs, words)]), ["NP --> D: ^=!; N: ^=!"]);
}

fn dogs(object_is_old: bool) -> Value {
    let dog = json!({"PRED": "dog", "DEF": "+"});
    let (mut object, mut words) = (
        dog.clone(),
        json!([{"DEF": "+"}, {"PRED": "dog"}, {"PRED": "see<SUBJ,OBJ>"}, {"DEF": "+"}, {"PRED": "dog"}]),
    );
    if object_is_old {
        object["ADJ"] = json!([{"PRED": "old"}]);
        words.as_array_mut().unwrap().insert(4, json!({"PRED": "old"}));
    }
    let tree = format!(
        "(S (NP (D the) (N dog)) (VP (V saw) (NP (D the) {}(N dog))))",
        if object_is_old { "(A old) " } else { "" }
    );
    pair(&tree, json!({"PRED": "see<SUBJ,OBJ>", "SUBJ": dog, "OBJ": object}), words)
}

#[test]
fn repeated_words_take_the_functions_that_the_corpus_suggests() {
    let expected = [
        "NP --> D: ^=!; A: ! $ (^ ADJ); N: ^=!",
        "NP --> D: ^=!; N: ^=!",
        "S --> NP: (^ SUBJ)=!; VP: ^=!",
        "VP --> V: ^=!; NP: (^ OBJ)=!",
    ];
    assert_eq!(rules("cluster", &[dogs(false), dogs(true)]), expected);
}

#[test]
fn what_no_word_gives_is_determined_by_the_rule_that_predicts_it() {
    let command = |verb: &str| {
        let fs = json!({"PRED": format!("{verb}<SUBJ>"), "MOOD": "imp", "SUBJ": {"PRED": "pro"}});
        pair(&format!("(S (VP (V {verb})))"), fs, json!([{"PRED": format!("{verb}<SUBJ>")}]))
    };
    let statement = pair(
        "(S (N we) (VP (V go)))",
        json!({"PRED": "go<SUBJ>", "SUBJ": {"PRED": "we", "CASE": "nom"}}),
        json!([{"PRED": "we"}, {"PRED": "go<SUBJ>"}]),
    );
    let expected = [
        "S --> N: (^ SUBJ)=! (! CASE)=nom; VP: ^=!",
        "S --> VP: ^=! (^ MOOD)=imp (^ SUBJ PRED)='pro'",
        "VP --> V: ^=!",
    ];
    assert_eq!(rules("cluster", &[command("go"), command("run"), statement]), expected);
}

#[test]
fn shared_structures_and_coordination_get_their_schemata() {
    let subject = json!({"$id": 1, "$set": [{"PRED": "Al"}, {"PRED": "Bo"}], "CONJ-FORM": "and"});
    let fs = json!({"PRED": "seem<XCOMP>SUBJ", "SUBJ": subject, "XCOMP": {"PRED": "sleep<SUBJ>", "SUBJ": {"$ref": 1}}});
    let words = json!([{"PRED": "Al"}, {"CONJ-FORM": "and"}, {"PRED": "Bo"}, {"PRED": "seem<XCOMP>SUBJ"}, {"PRED": "sleep<SUBJ>"}]);
    let expected = [
        "NP --> N: ! $ ^; C: ^=!; N: ! $ ^",
        "S --> NP: (^ SUBJ)=!; VP: ^=!",
        "VP --> V: ^=!; V: (^ XCOMP)=! (! SUBJ)=(^ SUBJ)",
    ];
    assert_eq!(
        rules("cluster", &[pair("(S (NP (N Al) (C and) (N Bo)) (VP (V seem) (V asleep)))", fs, words)]),
        expected
    );
}

#[test]
fn a_pair_that_cannot_be_annotated_is_reported_and_its_sound_local_trees_count() {
    let mut faulty = dogs(true);
    faulty["id"] = json!("bad");
    faulty["words"][1]["NUM"] = json!("pl");
    let sound = pair("(S (V rains))", json!({"PRED": "rain"}), json!([{"PRED": "rain"}]));
    let desk = Desk::new();
    desk.write_lines("in.jsonl", [faulty, sound]).run("learn in.jsonl --out model");
    let reason = "no part of the f-structure has what word 2 (\"dog\") brings";
    assert_eq!(desk.read_json("model/metrics.json")["unannotated"], json!([{"id": "bad", "reason": reason}]));
    let mut rules = desk.rules("model");
    rules.sort();
    assert_eq!(
        rules,
        ["NP --> D: ^=!; A: ! $ (^ ADJ); N: ^=!", "S --> V: ^=!", "VP --> V: ^=!; NP: (^ OBJ)=!"]
    );
}

fn merged(words: &[Value]) -> Vec<String> {
    let pairs: Vec<_> = words.iter().map(|fs| pair("(S (W w))", fs.clone(), json!([fs]))).collect();
    rules("paper", &pairs)
        .iter()
        .map(|rule| rule.trim_start_matches("S --> W: ^=!").trim().to_owned())
        .collect()
}

#[test]
fn the_paper_merges_at_distance_one_only() {
    let word = |a, b| json!({"A": a, "B": b, "C": "z"});
    assert_eq!(merged(&[word(1, 1), word(1, 2)]), ["(! A) =c 1 (! C) =c z"]);
    assert_eq!(merged(&[word(1, 1), json!({"A": 1, "B": 1})]), ["(! A) =c 1 (! B) =c 1"]);
    assert_eq!(merged(&[json!({"A": 1, "B": 1}), word(1, 1)]), ["(! A) =c 1 (! B) =c 1"]);
    assert_eq!(merged(&[word(1, 1), word(2, 2)]).len(), 2);
}

#[test]
fn the_papers_merges_go_on_to_a_fixed_point() {
    // (1,1) and (1,2) give A=1, and (2,3) and (2,4) give A=2. Those two are then at distance 1.
    let words = [(1, 1), (2, 3), (1, 2), (2, 4)].map(|(a, b)| json!({"A": a, "B": b, "C": "z"}));
    assert_eq!(merged(&words), ["(! C) =c z"]);
}
