//! Every reader on seeded damage: it reads the file or refuses it at a place, and never panics or hangs.

use crate::support::*;
use crate::treebanks::{TREES, dependencies};

const ROUNDS: u64 = 80;
const SIGNS: &[u8] = b"()[]{}|.,;:'\"`\\%$^!@*+-=<>_0123456789 \t\n\xff";

fn damaged(sample: &[u8], seed: u64) -> Vec<u8> {
    let (mut chance, mut bytes) = (fastrand::Rng::with_seed(seed), sample.to_vec());
    for _ in 0..=seed % 3 {
        let start = chance.usize(..=bytes.len());
        let span = start..bytes.len().min(start + chance.usize(1..12));
        let sign = SIGNS[chance.usize(..SIGNS.len())];
        let replacement = match chance.usize(..8) {
            0 | 1 => Vec::new(),
            2 => bytes[span.clone()].repeat(2),
            3 => vec![b"([{~"[chance.usize(..4)]; 20_000],
            4 => vec![sign],
            _ => [&[sign], &bytes[span.clone()]].concat(),
        };
        bytes.splice(span, replacement);
    }
    bytes
}

fn check(name: &str, sample: impl AsRef<[u8]>, command: &str) {
    let desk = Desk::new();
    desk.write("with.conllu", dependencies()).write("g.cfg", "S -> 'a'");
    for seed in 0..ROUNDS {
        let output = desk.write(name, damaged(sample.as_ref(), seed)).call(command, "she fed owls");
        let message = String::from_utf8_lossy(&output.stderr);
        let refused = output.status.code() == Some(1) && message.contains("\n  --> ");
        assert!(output.status.success() || refused, "{name}, seed {seed}: {message}");
    }
}

#[test]
fn treebanks() {
    check("in.conllu", dependencies(), "convert in.conllu --to pairs");
    check(
        "in.jsonl",
        project_text("corpora/english.jsonl").lines().next().unwrap(),
        "convert in.jsonl --to pairs",
    );
    check("in.pl", project_text("tests/data/packed.pl"), "convert in.pl --to pairs");
    check("in.ptb", TREES, "convert in.ptb --with with.conllu --to pairs");
}

#[test]
fn grammars() {
    check("g.lfg", project_text("tests/data/notation.lfg"), "parse g.lfg --limit 100000");
    check("g.tug", project_text("corpora/akama.tug"), "query g.tug [sentence] --limit 100000");
    check("g.fcfg", project_text("eval/grains/medium.fcfg"), "parse g.fcfg --limit 100000");
}

#[test]
fn structures_to_generate_from() {
    let line = r#"{"PRED": "try<SUBJ,XCOMP>", "SUBJ": {"$id": 1, "PRED": "dog", "ADJUNCT": [{"PRED": "old"}]}, "XCOMP": {"PRED": "sleep", "SUBJ": {"$ref": 1}}}"#;
    check("in.jsonl", line, "generate @corpora/english.lfg in.jsonl");
    check(
        "in.txt",
        "[sentence {c_str = [S {np = [X:NP2]}], string = <Mary>}]",
        "generate @corpora/akama.tug in.txt",
    );
}

#[test]
fn test_files_and_lattices() {
    check("in.lfg", "# a\n\nS: a (1+1 0.001 3)\n\na a\n", "validate g.cfg in.lfg");
    check(
        "in.txt",
        r#"[{"from": 0, "to": 1, "word": "a", "weight": 0.5}]"#,
        "parse g.cfg in.txt --input lattice",
    );
}
