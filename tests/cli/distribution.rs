//! What is said of a set holds of its members, for `validate` as for `parse`.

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
