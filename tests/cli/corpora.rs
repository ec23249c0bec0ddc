//! The corpora and the grammars that made them.

use serde_json::Value;

use crate::support::*;

const LANGUAGES: [&str; 2] = ["english", "japanese"];

fn pairs(language: &str) -> Vec<Value> {
    json_lines(&project_text(&format!("corpora/{language}.jsonl")))
}

/// The mother, the daughters, and each daughter's first schema, which is its inheritance schema.
fn inheritance(rule: &str) -> String {
    let daughter = |text: &str| {
        text.split_inclusive(['!', ')'])
            .scan(false, |done, part| {
                (!std::mem::replace(done, part.ends_with("=!") || part.contains('$'))).then_some(part)
            })
            .collect::<String>()
    };
    rule.split("; ").map(daughter).collect::<Vec<_>>().join("; ")
}

/// The rules of a grammar in corpora/, which has each on a line of its own.
fn source_rules(language: &str) -> Vec<String> {
    let text = project_text(&format!("corpora/{language}.lfg"));
    let (mut mother, mut rules) = ("", Vec::new());
    for line in text.split("----").nth(1).unwrap().lines().filter(|line| line.contains(':')) {
        let body = line.split_once(" --> ").map_or(line, |(own, body)| {
            mother = own;
            body
        });
        rules.push(inheritance(&format!("{mother} --> {}", body.trim_start_matches([' ', '{', '|']))));
    }
    rules
}

#[test]
fn the_pairs_are_what_the_grammars_give_the_sentences() {
    for language in LANGUAGES {
        let (desk, source) = (Desk::new(), format!("@corpora/{language}.lfg"));
        let parsed = desk.run(&format!("parse {source} @corpora/{language}.txt --strict --all --to pairs"));
        assert_eq!(parsed, project_text(&format!("corpora/{language}.jsonl")));
        let validation = desk.json(&format!("validate {source} @corpora/{language}.jsonl --json"));
        assert_eq!(validation["licensed"], pairs(language).len());
        assert!(pairs(language).len() >= 200);
    }
}

#[test]
fn the_models_are_current() {
    for language in LANGUAGES {
        let desk = Desk::new();
        desk.run(&format!("learn @corpora/{language}.jsonl --out model"));
        assert!(
            desk.read("model/grammar.lfg") == project_text(&format!("models/{language}.lfg")),
            "run corpora/rebuild"
        );
    }
}

#[test]
fn every_learned_inheritance_schema_is_the_source_grammars() {
    for (language, method) in LANGUAGES
        .into_iter()
        .flat_map(|language| ["none", "paper", "cluster"].map(|method| (language, method)))
    {
        let desk = Desk::new();
        desk.write_lines("in.jsonl", pairs(language).iter().map(unanchored))
            .run(&format!("learn in.jsonl --out model --generalize {method}"));
        let sorted = |mut rules: Vec<String>| {
            rules.sort();
            rules.dedup();
            rules
        };
        assert_eq!(
            sorted(desk.rules("model").iter().map(|rule| inheritance(rule)).collect()),
            sorted(source_rules(language))
        );
        assert_eq!(desk.read_json("model/metrics.json")["licensed"], pairs(language).len());
    }
}

/// Learns from two thirds of the pairs, and returns the share of the rest whose best parse is right.
fn held_out(language: &str, without: &[&str], options: &str) -> f64 {
    let (desk, all, text) = (Desk::new(), pairs(language), project_text(&format!("corpora/{language}.txt")));
    let training = all.iter().enumerate().filter(|pair| pair.0 % 3 != 0).map(|(_, pair)| {
        let mut pair = if without.contains(&"$word") { unanchored(pair) } else { pair.clone() };
        pair.as_object_mut().unwrap().retain(|key, _| !without.contains(&key.as_str()));
        pair
    });
    desk.write_lines("train.jsonl", training).write_lines("rest.txt", text.lines().step_by(3));
    desk.run(format!("learn train.jsonl --out model {options}").trim());
    let metrics = desk.read_json("model/metrics.json");
    assert_eq!(metrics["licensed"], metrics["pairs"]);
    let parsed = json_lines(&desk.run("parse model rest.txt --to json"));
    let right = parsed
        .iter()
        .zip(all.iter().step_by(3))
        .filter(|(parsed, gold)| parsed["parses"][0]["fs"] == unanchored(&gold["fs"]));
    right.count() as f64 / parsed.len() as f64
}

#[test]
fn with_the_lexicon_given_every_held_out_sentence_gets_its_f_structure() {
    for language in LANGUAGES {
        assert_eq!(
            held_out(language, &["words", "$word"], &format!("--lexicon @corpora/{language}.lfg")),
            1.0,
            "{language}"
        );
    }
}

#[test]
fn with_the_lexicon_learned_only_unseen_entries_go_wrong() {
    for language in LANGUAGES {
        let share = held_out(language, &[], "");
        assert!(share >= 0.9, "{language}: {share}");
    }
}

#[test]
fn entries_are_inferred_from_bare_pairs() {
    for (language, without) in LANGUAGES
        .into_iter()
        .flat_map(|language| [(language, &["words"][..]), (language, &["words", "$word"])])
    {
        let share = held_out(language, without, "");
        assert!(share >= 0.8, "{language} without {without:?}: {share}");
    }
}
