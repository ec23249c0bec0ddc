//! Schemata against a given f-structure: what `parse` builds, `validate` licenses and `generate` gives back.

use serde_json::{Value, json};

use crate::support::*;

const GRAMMAR: &str = "
TOY ENGLISH CONFIG (1.0) ROOTCAT S. NONDISTRIBUTIVES FORM.
----
TOY ENGLISH RULES (1.0)
S --> (N: (^ XCOMP* OBJ)=!) N: (^ SUBJ)=! (^ TENSE)=c pres; (ADV: ! $ (^ ADJUNCT)) VP.
VP --> { V (N: (^ OBJ)=!) | VP: ! $ ^; C; VP: ! $ ^ }.
----
TOY ENGLISH LEXICON (1.0)
Ann N * (^ PRED)='Ann' (^ NUM)=sg. Bo N * (^ PRED)='Bo' (^ NUM)=sg. and C * (^ FORM)=and.
often ADV * (^ PRED)='often'.
sings V * (^ PRED)='sing<(^ SUBJ)>' (^ TENSE)=pres (^ SUBJ NUM)=sg.
naps V * (^ PRED)='nap<(^ SUBJ)>' (^ TENSE)=pres.
slept V * (^ PRED)='sleep<(^ SUBJ)>' (^ TENSE)=past.
sees V * (^ PRED)='see<(^ SUBJ)(^ OBJ)>' (^ TENSE)=pres.
likes V * (^ PRED)='like<(^ SUBJ)(^ OBJ)>' (^ TENSE)=pres.
----";

fn validate(grammar: &str, pairs: &[Value]) -> Value {
    Desk::new().write("g.lfg", grammar).write_lines("in.jsonl", pairs).json("validate g.lfg in.jsonl --json")
}

fn pairs(grammar: &str, sentences: &str) -> Vec<Value> {
    json_lines(&Desk::new().write("g.lfg", grammar).pipe("parse g.lfg --strict --all --to pairs", sentences))
}

#[test]
fn the_parses_of_coordinations_are_licensed() {
    // Three conjuncts nest in two ways.
    let pairs = pairs(
        GRAMMAR,
        "Ann sings and naps\nAnn sings and naps and sees Bo\nBo Ann sees and likes\nAnn often sings and naps",
    );
    assert_eq!(validate(GRAMMAR, &pairs), json!({"pairs": 5, "licensed": 5, "unlicensed": []}));
}

#[test]
fn a_subject_that_only_one_conjunct_has_is_not_licensed() {
    let mut pair = pairs(GRAMMAR, "Ann sings and naps").remove(0);
    pair["fs"]["$set"][1].as_object_mut().unwrap().remove("SUBJ").unwrap();
    assert_eq!(validate(GRAMMAR, &[pair])["licensed"], 0);
}

#[test]
fn a_constraint_must_hold_of_every_conjunct() {
    let pairs = pairs(&GRAMMAR.replace("(^ TENSE)=c pres", ""), "Ann sings and slept");
    let result = validate(GRAMMAR, &pairs);
    assert_has(
        result["unlicensed"][0]["reason"].as_str().unwrap(),
        "needs (^ TENSE) =c pres on N, but (^ TENSE) is pres in one member and past in another",
    );
}

#[test]
fn an_uncertain_path_may_end_in_any_of_its_attributes() {
    let grammar = GRAMMAR
        .replace("XCOMP* OBJ", "{OBJ|OBJ2|XCOMP}")
        .replace("(^ SUBJ)(^ OBJ)>' (^ TENSE)=pres.\n-", "(^ SUBJ)(^ OBJ2)>' (^ TENSE)=pres.\n-");
    let pairs = pairs(&grammar, "Bo Ann sees\nBo Ann likes");
    assert!(pairs[0]["fs"]["OBJ"].is_object() && pairs[1]["fs"]["OBJ2"].is_object());
    assert_eq!(validate(&grammar, &pairs)["licensed"], 2);
}

#[test]
fn a_semantic_form_may_be_mentioned_outside_its_pred() {
    let grammar = GRAMMAR.replace("'Bo'", "'Bo' (^ LABEL)=(^ PRED) (^ SENSE)=(^ PRED)");
    let pairs = pairs(&grammar, "Bo naps");
    assert_eq!(pairs[0]["fs"]["SUBJ"]["LABEL"], "Bo");
    assert_eq!(validate(&grammar, &pairs)["licensed"], 1);
    let generated = Desk::new().write("g.lfg", grammar).pipe("generate g.lfg", &pairs[0]["fs"].to_string());
    assert_eq!(json_lines(&generated), [json!({"sentences": ["Bo naps"]})]);
}
