//! XLE's exports and bracketed trees as treebanks.

use serde_json::json;

use crate::support::*;

pub const TREES: &str = "( (S (NP-SBJ-1 (DT The) (JJ old) (NN owl))
     (VP (VBD hooted) (NP (-NONE- *-1)) (PRN (-LRB- -LRB-) (RB twice) (-RRB- -RRB-)))
     (. .)) )
";

pub fn dependencies() -> String {
    conllu(
        "The the DET _ 3 det\nold old ADJ _ 3 amod\nowl owl NOUN _ 4 nsubj\nhooted hoot VERB _ 0 root
         ( ( PUNCT _ 6 punct\ntwice twice ADV _ 4 advmod\n) ) PUNCT _ 6 punct\n. . PUNCT _ 4 punct",
    )
}

#[test]
fn a_packed_export_gives_its_selected_reading_with_rebuilt_entries() {
    let pair = Desk::new().json("convert @tests/data/packed.pl --to pairs");
    assert_eq!(pair["tree"], "(ROOT (S[fin] (NP (NPposs (NAME Zoë) (POSS 's)) (N owls)) (VP (V hoot))))");
    assert_eq!(
        pair["words"],
        json!([{"PRED": "Zoë"}, {}, {"PRED": "owl", "NUM": "pl"}, {"PRED": "hoot<SUBJ>", "TNS-ASP": {"MOOD": "indicative"}}])
    );
}

#[test]
fn an_export_without_a_selection_gives_its_first_reading_in_its_own_encoding() {
    let text =
        project_text("tests/data/packed.pl").replace(", select(B1, 1)", "").replace("utf-8", "iso-latin-1");
    let desk = Desk::new();
    let pair = desk
        .write("a.PL", text.chars().map(|letter| letter as u8).collect::<Vec<_>>())
        .json("convert a.PL --to pairs");
    assert_eq!(
        (&pair["fs"]["TNS-ASP"]["MOOD"], &pair["words"][0]["PRED"]),
        (&json!("subjunctive"), &json!("Zoë"))
    );
}

#[test]
fn a_failed_parse_and_an_unreached_part_are_reported() {
    let desk = Desk::new();
    desk.write("bank/a.pl", "fstructure('no', [], [], [], [], []).");
    desk.write("bank/b.pl", project_text("tests/data/packed.pl").replace("cf(1,in_set(var(3),var(2))),", ""));
    let output = desk.call("convert bank --to pairs", "");
    assert_eq!(String::from_utf8_lossy(&output.stdout).lines().count(), 1);
    let warnings = String::from_utf8_lossy(&output.stderr);
    assert_has(&warnings, "a.pl:1: the export is of a failed parse");
    assert_has(&warnings, "b.pl:4: the root's f-structure does not reach the part(s) with 'Zoë'");
}

#[test]
fn bracketed_trees_are_binarized_for_learning_and_come_back_flat() {
    let desk = Desk::new();
    desk.write("in.ptb", TREES).write("in.conllu", dependencies());
    let pair = desk.json("convert in.ptb --with in.conllu --to pairs");
    assert_has(pair["tree"].as_str().unwrap(), "(NP (DT The) (@NP (JJ old) (NN owl)))");
    desk.run("learn in.ptb --with in.conllu --out model");
    assert_eq!(
        desk.pipe("parse model --to brackets", "The old owl hooted (twice)."),
        "(ROOT (S (NP (DT The) (JJ old) (NN owl)) (VP (VBD hooted) (PRN (-LRB- -LRB-) (RB twice) (-RRB- -RRB-))) (. .)))\n"
    );
}

#[test]
fn faults_in_bracketed_trees_have_their_place() {
    let refusal = |trees: &str, with: &str| {
        Desk::new()
            .write("in.ptb", trees)
            .write("in.conllu", dependencies())
            .refusal(&format!("convert in.ptb --to pairs{with}"))
    };
    assert_has(&refusal(TREES, " --scheme ud"), "--with FILE.conllu");
    let with = " --with in.conllu";
    assert_has(
        &refusal(&TREES.repeat(2), with),
        "there are 2 trees, but in.conllu has 1 sentences\n  --> in.ptb:4",
    );
    assert_has(&refusal(&TREES.replace("(. .))", "(. .)"), with), "leaves 1 bracket(s) open\n  --> in.ptb:1");
    assert_has(&refusal(&format!("{TREES})"), with), "outside any tree\n  --> in.ptb:4");
    assert_has(
        &refusal(&TREES.replace("old", "young"), with),
        "the tree has `young` where the sentence at in.conllu:1 has `old`",
    );
}
