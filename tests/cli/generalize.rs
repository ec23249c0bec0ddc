//! Clustering: what it accepts, what it refuses, and the evidence that it gives.

use crate::invented::{Fault, Language};
use crate::support::*;

const FAULTS: [Fault; 4] = [Fault::Case, Fault::Adjective, Fault::Verb, Fault::Argument];

fn accepted(desk: &Desk, language: &mut Language, fault: Option<Fault>) -> usize {
    desk.counts("model", &language.text(200, fault)).iter().filter(|&&count| count > 0).count()
}

fn learned(language: &mut Language, errors: &str, options: &str) -> Desk {
    let desk = Desk::new();
    desk.write("in.conllu", language.treebank(600, None) + errors)
        .run(format!("learn in.conllu --out model --epochs 0 {options}").trim());
    desk
}

#[test]
fn six_hundred_pairs_teach_case_agreement_and_valence() {
    let mut language = Language::new(1, false);
    let desk = learned(&mut language, "", "");
    assert_eq!(desk.counts("model", &language.text(200, None)), [1; 200]);
    for fault in FAULTS {
        let count = accepted(&desk, &mut language, Some(fault));
        assert!(count <= 10, "{count} of 200 with {fault:?}");
    }
    let rules = desk.rules("model").join("\n");
    assert_has(&rules, "VP --> NP: (^ SUBJ)=! (! CASE) =c nom @(AGREE NUM); VP: ^=!");
    assert_has(&rules, "NP --> AP: ! $ (^ AMOD) @(AGREE CASE) @(AGREE GEND) @(AGREE NUM); NP: ^=!");
}

#[test]
fn a_case_that_depends_on_the_object_splits_the_rule() {
    let mut language = Language::new(2, true);
    let desk = learned(&mut language, "", "");
    assert_eq!(accepted(&desk, &mut language, None), 200);
    let sentences = "katoems vidis lupanfs\nkatonms vidis lupanfs\nkatonms dormis\nkatoems dormis";
    assert_eq!(desk.counts("model", sentences), [1, 0, 1, 0]);
}

#[test]
fn annotation_errors_do_not_unlearn_a_law_and_are_pointed_out() {
    let mut language = Language::new(3, false);
    let errors = language.treebank(2, Some(Fault::Adjective));
    let desk = learned(&mut language, &errors, "");
    assert!(accepted(&desk, &mut language, Some(Fault::Adjective)) <= 2);
    let metrics = desk.read_json("model/metrics.json");
    let suspects = metrics["suspected_errors"].as_array().unwrap();
    assert_eq!(suspects.iter().map(|suspect| &suspect["id"]).collect::<Vec<_>>(), ["601", "602"]);
    assert_has(suspects[0]["reason"].as_str().unwrap(), "needs @(AGREE");

    let evidence = desk.read_json("model/evidence.json");
    let constraints =
        evidence.as_array().unwrap().iter().flat_map(|rule| rule["constraints"].as_array().unwrap());
    let broken: Vec<_> = constraints.filter(|constraint| constraint["exceptions"] != 0).collect();
    assert_eq!(broken.iter().map(|constraint| constraint["exceptions"].as_u64().unwrap()).sum::<u64>(), 2);
    assert!(broken.iter().all(|constraint| constraint["support"].as_u64() > Some(500)
        && constraint["exception_examples"][0].as_str() > Some("600")));
}

#[test]
fn a_word_that_keeps_breaking_a_law_gets_a_rule_of_its_own() {
    let quirky = conllu(
        "zeroams zero NOUN Case=Acc|Gender=Masc|Number=Sing 2 nsubj\ndormis dormi VERB Number=Sing 0 root",
    )
    .repeat(3);
    let desk = learned(&mut Language::new(4, false), &quirky, "");
    assert_eq!(desk.read_json("model/metrics.json")["licensed"], 603);
    assert_eq!(desk.counts("model", "zeroams dormis\nkatoams dormis\nzeroams dormip"), [1, 0, 0]);
}

#[test]
fn the_loosest_setting_keeps_no_constraint() {
    let mut language = Language::new(5, false);
    let desk = learned(&mut language, "", "--strictness 0");
    assert_eq!(accepted(&desk, &mut language, Some(Fault::Case)), 200);
}

#[test]
fn a_rule_serves_similar_categories_unless_its_absence_is_significant() {
    let clause = |tag: &str, relation: &str| {
        format!("see see VERB _ 0 root\n{0} {0} {tag} _ 1 {relation}\n\n", tag.to_lowercase())
    };
    let uses = |tag, counts: [usize; 3]| {
        ["obj", "obl", "iobj"]
            .iter()
            .zip(counts)
            .map(|(relation, count)| clause(tag, relation).repeat(count))
            .collect::<String>()
    };
    let desk = Desk::new();
    desk.write(
        "in.conllu",
        conllu(&(uses("NOUN", [40, 40, 20]) + &uses("PROPN", [3, 2, 0]) + &uses("PRON", [40, 40, 0]))),
    );
    desk.run("learn in.conllu --out model");
    let licensed = |tag| {
        desk.write("new.conllu", conllu(&clause(tag, "iobj"))).json("validate model new.conllu --json")["licensed"]
            == 1
    };
    // Five names would be expected to give one indirect object, and eighty pronouns sixteen.
    assert_eq!([licensed("PROPN"), licensed("PRON")], [true, false]);
    assert_has(&desk.read("model/grammar.lfg"), "NP-LIKE3 = { NP | PRONP | PROPNP }.");
}

#[test]
fn paths_to_a_distant_governor_become_functional_uncertainty() {
    let chain = |depth: usize| {
        let verbs: String = (0..depth)
            .map(|n| {
                format!(
                    "try try VERB _ {} {}\n",
                    if n == 0 { 0 } else { n + 1 },
                    if n == 0 { "root" } else { "xcomp" }
                )
            })
            .collect();
        conllu(&format!("what what PRON _ {} obj\n{verbs}eat eat VERB _ {} xcomp", depth + 2, depth + 1))
    };
    let desk = Desk::new();
    desk.write("in.conllu", chain(1) + &chain(2))
        .write("deep.conllu", chain(4))
        .run("learn in.conllu --out model");
    assert_has(&desk.rules("model").join("\n"), "PRONP: (^ XCOMP+ OBJ)=!");
    assert_eq!(desk.json("validate model deep.conllu --json")["licensed"], 1);
    assert_eq!(
        columns(&desk.run("parse model deep.conllu --strict --to conllu"), &[6, 7]),
        columns(&chain(4), &[6, 7])
    );
}

#[test]
fn entries_are_a_template_call_and_a_difference_with_their_counts() {
    let grammar = learned(&mut Language::new(6, false), "", "").read("model/grammar.lfg");
    let entry = grammar.lines().find(|line| line.starts_with("belanms ")).unwrap();
    assert!(entry.starts_with("belanms ADJ[nom] * (^ PRED)='bela' @ADJ-"), "{entry}");
    assert!(entry.split('"').nth(1).unwrap().parse::<u32>().unwrap() > 10, "{entry}");
}

#[test]
fn a_rare_rule_learns_from_the_one_that_has_a_daughter_more() {
    let desk = Desk::new();
    desk.run("learn @corpora/english.jsonl --out model");
    // The corpus has `AUX V'` seven times, and `AUX NEG V'` 22 times.
    assert_eq!(desk.counts("model", "Mary does sleep .\nMary does sleeps .\nMary did laughed ."), [1, 0, 0]);
    let line = desk.read("model/grammar.lfg").lines().position(|line| line.contains("AUX: ^=!; V'")).unwrap();
    let evidence = desk.run(&format!("explain model --rule {}", line + 1));
    assert_has(&evidence, "this rule, and those with one daughter more");
}
