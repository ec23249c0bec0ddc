//! Grammars in XLE's notation, as people write them.

use serde_json::{Value, json};

use crate::support::*;

const GRAMMAR: &str = "@tests/data/notation.lfg";

#[track_caller]
fn check(sentences: &str, expected: &[u64]) {
    assert_eq!(Desk::new().counts(GRAMMAR, sentences), expected);
}

fn best(sentence: &str) -> Value {
    json_lines(&Desk::new().pipe(&format!("parse {GRAMMAR} --strict --to json"), sentence))[0]["parses"][0]
        .clone()
}

#[test]
fn complex_categories_and_macros_pass_their_arguments() {
    // A noun alone is one analysis, though both halves of the rule spell it.
    check("she fed owls\nowls fed she", &[1, 0]);
    assert_eq!(best("she hoot")["tree"], "(S (NP[nom] (N she)) (VP (V hoot)))");
}

#[test]
fn a_shuffle_lets_starred_daughters_stand_anywhere() {
    check("she fed often owls often\nshe hoot often\nshe often fed owls", &[1, 1, 0]);
}

#[test]
fn a_lexical_rule_rewrites_the_frame_and_the_constraints() {
    check("owls was-fed\nrocks was-fed\nshe was-fed owls", &[1, 0, 0]);
    assert_eq!(best("owls was-fed")["fs"]["PRED"], "feed<SUBJ>");
}

#[test]
fn off_path_tests_and_categories_are_judged() {
    check(
        "owls she say she fed\nowls she sigh she fed\nshe sigh she fed owls\nshe fear owls hoot",
        &[1, 0, 1, 0],
    );
}

#[test]
fn an_inside_out_path_finds_the_structure_above() {
    check("she fed itself\nitself hoot", &[1, 0]);
    let fs = &best("she fed itself")["fs"];
    assert_eq!((&fs["OBJ"]["ANTECEDENT"], &fs["SUBJ"]["$id"]), (&json!({"$ref": 1}), &json!(1)));
}

#[test]
fn a_subject_distributes_over_coordinated_verbs() {
    check("she hoot and fed owls\nshe hoot and fed", &[1, 0]);
    let fs = &best("she hoot and fed owls")["fs"];
    assert_eq!(
        (&fs["CONJ-FORM"], &fs["SUBJ"], &fs["$set"][1]["SUBJ"]),
        (&json!("and"), &Value::Null, &json!({"$ref": 1}))
    );
}

#[test]
fn an_unknown_word_takes_the_general_entry() {
    assert_eq!(best("Ngaio hoot")["fs"]["SUBJ"]["PRED"], "Ngaio");
}

#[test]
fn marks_rank_the_analyses_and_a_test_file_checks_their_numbers() {
    check("she fed owls near rocks\nthou hoot", &[2, 0]);
    assert_eq!(best("she fed owls near rocks")["marks"], json!(["Low"]));
    let suite = "# a comment\nshe fed owls\nnear rocks (1+1 0.001 24)\n\nshe hoot (2 0.000 9)\n\nowls fed she (0! 0 0.0 3)\n\nPP: near owls\n\nhoot she\n";
    let result =
        Desk::new().write("suite.lfg.new", suite).json(&format!("validate {GRAMMAR} suite.lfg.new --json"));
    assert_eq!((&result["pairs"], &result["licensed"]), (&json!(5), &json!(3)));
    assert_eq!(
        result["unlicensed"][0],
        json!({"id": "line 5", "reason": "\"she hoot\" has 1+0 analyses, but 2+0 are recorded"})
    );
}

#[test]
fn a_later_section_replaces_an_earlier_one_in_any_file() {
    let main = "A B CONFIG (1.0) ROOTCAT S. FILES words.lfg. LEXENTRIES (CORE B) (OWN B). ----
        A B RULES (1.0) S --> N V. ----
        OWN B LEXICON (1.0) a V * . b +V * ; ETC. ----";
    let desk = Desk::new();
    assert_has(
        &desk.write("g.lfg", main).refusal("parse g.lfg"),
        "FILES lists words.lfg, but there is no such file\n  --> g.lfg:1",
    );
    desk.write("words.lfg", "CORE B LEXICON (1.0) a N * . b N * . ----");
    assert_eq!(desk.counts("g.lfg", "b a\nb b\na b"), [1, 1, 0]);
}

#[test]
fn what_is_not_supported_is_left_out_with_a_warning() {
    let grammar = "S --> N V.\nVP --> V: ^\\SUBJ=!\\SUBJ.\nJOIN(A) = A\\SUBJ=!.\nit N * .\nthey N * @(JOIN a).\nran V * .";
    let output = Desk::new().write("g.lfg", grammar).call("parse g.lfg --strict --count", "it ran\nthey ran");
    assert_eq!(String::from_utf8_lossy(&output.stdout), "1\n0\n");
    let warnings = String::from_utf8_lossy(&output.stderr);
    assert_has(&warnings, "g.lfg:2: restriction is not supported, so the rule for VP is left out");
    assert_has(&warnings, "g.lfg:5: it calls JOIN, which is not supported");
}
