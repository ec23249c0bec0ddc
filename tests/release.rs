//! What release df34099 wrote still opens, and its commands and its interface give what they gave.
//!
//! That release made `tests/data/df34099` from the first 40 pairs of `corpora/english.jsonl`, with
//! `learn --epochs 30`. `output/N.txt` is its answer to line N of `commands.txt`. Never renew these files.

use std::path::{Path, PathBuf};

use lfgrow::{Generalize, LearnOptions, ParseOptions, Parser, Status, Target};
use serde_json::Value;

fn stored(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/df34099").join(name)
}

fn read(name: &str) -> String {
    std::fs::read_to_string(stored(name)).unwrap()
}

fn run(line: &str) -> String {
    let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_lfgrow"));
    let output = command.args(line.split(' ')).current_dir(stored("")).output().unwrap();
    assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// Whether `now` has all that `then` has. It may have more keys, and more items at the end of a list.
fn extends(now: &Value, then: &Value) -> bool {
    match (now, then) {
        (Value::Object(now), Value::Object(then)) => {
            then.iter().all(|(key, then)| now.get(key).is_some_and(|now| extends(now, then)))
        }
        (Value::Array(now), Value::Array(then)) => {
            now.len() >= then.len() && now.iter().zip(then).all(|(now, then)| extends(now, then))
        }
        _ => now == then,
    }
}

#[test]
fn its_commands_give_the_same_output() {
    // The release left these comments out where the input had none, which is not valid CoNLL-U.
    let lines = |text: &str| -> Vec<String> {
        text.lines().filter(|line| !line.starts_with("# sent_id")).map(str::to_owned).collect()
    };
    for (number, line) in (1..).zip(read("commands.txt").lines()) {
        assert_eq!(lines(&run(line)), lines(&read(&format!("output/{number}.txt"))), "{line}");
    }
}

#[test]
fn eval_gives_every_figure_that_it_gave() {
    let now: Value = serde_json::from_str(&run("eval model pairs.jsonl --json")).unwrap();
    assert!(extends(&now, &serde_json::from_str(&read("output/eval.json")).unwrap()), "{now:#}");
}

#[test]
fn its_evidence_still_explains_a_rule() {
    let evidence: Value = serde_json::from_str(&read("model/evidence.json")).unwrap();
    let explained = run(&format!("explain model --rule {}", evidence[0]["line"]));
    assert!(explained.contains(evidence[0]["rule"].as_str().unwrap()), "{explained}");
}

#[test]
fn a_program_for_its_library_still_runs() {
    let pairs = lfgrow::read_treebank(stored("pairs.jsonl")).unwrap();
    assert_eq!((pairs[0].id(), pairs[0].forms().count()), ("1", 5));

    let parser = Parser::open(stored("model")).unwrap();
    let validation = parser.validate(&pairs);
    assert_eq!((validation.pairs, validation.licensed, validation.unlicensed.len()), (40, 40, 0));
    let mut options = ParseOptions::default();
    (options.strict, options.best, options.limit) = (true, 2, 1_000_000);
    let outcome = parser.parse(&parser.split("Mary likes old films."), &options);
    assert_eq!((outcome.status(), outcome.status().name()), (Status::Full, "full"));
    assert!(outcome.parses()[0].fs_json().starts_with(r#"{"PRED":"like<SUBJ,OBJ>""#));
    let exported = parser.export(Target::Csv);
    assert_eq!((exported.text, exported.losses.len()), (read("output/10.txt"), 0));

    let mut options = LearnOptions::default();
    (options.generalize, options.strictness, options.epochs) = (Generalize::Paper, 0.5, Some(0));
    let learned = lfgrow::learn(pairs.clone(), &options).unwrap();
    assert!(learned.grammar().contains("(^ SUBJ)=!"));
    let folder = tempfile::tempdir().unwrap();
    learned.save(folder.path()).unwrap();
    assert_eq!(Parser::open(folder.path()).unwrap().validate(&pairs).licensed, 40);
    assert_eq!(learned.parser().validate(&pairs).licensed, 40);

    let error: lfgrow::Error = lfgrow::read_treebank(stored("missing.jsonl")).unwrap_err();
    assert!(error.to_string().contains("missing.jsonl"));
}
