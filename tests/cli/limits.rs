//! Each limit is named when it is passed.

use std::io::Write;

use crate::support::*;

#[test]
fn a_small_archive_of_too_much_is_refused_by_its_size() {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(&vec![b'\n'; 16 << 20]).unwrap();
    let desk = Desk::new();
    desk.write("in.conllu.gz", packer.finish().unwrap().repeat(129));
    assert_has(&desk.refusal("convert in.conllu.gz --to pairs"), "more than 2 GiB");
}

#[test]
fn a_word_of_a_treebank_has_a_limit() {
    let (desk, word) = (Desk::new(), "a".repeat(10_001));
    desk.write("in.conllu", conllu(&format!("{word} a X _ 0 root")));
    desk.write("in.jsonl", format!(r#"{{"tree": "(S (V {word}))", "fs": {{}}}}"#));
    for name in ["in.conllu", "in.jsonl"] {
        assert_has(&desk.refusal(&format!("convert {name} --to pairs")), "more than 10000 characters");
    }
}

#[test]
fn a_line_of_a_million_words_is_refused() {
    let desk = Desk::new();
    desk.write("g.cfg", "S -> 'a'").write("in.txt", "a ".repeat(1_000_001));
    assert_has(&desk.refusal("parse g.cfg in.txt"), "more than 1000000 words");
}

#[test]
fn a_long_run_of_comments_goes_with_the_next_sentence() {
    let (word, comments) = (conllu("a a X _ 0 root"), "# note\n".repeat(200_000));
    let text = format!("{}\n{comments}{word}", word.trim_end());
    let written = Desk::new().write("in.conllu", text).run("convert in.conllu --to conllu");
    let notes: Vec<_> = written.split_terminator("\n\n").map(|own| own.matches("# note").count()).collect();
    assert_eq!(notes, [0, 200_000]);
}

#[test]
fn a_structure_has_a_limit_on_its_width() {
    let (desk, names) = (Desk::new(), || (0..=10_000).map(|number| format!("F{number}")));
    let fs: serde_json::Value = names().map(|name| (name, "a")).collect();
    desk.write("in.jsonl", format!(r#"{{"tree": "(S (V a))", "fs": {fs}}}"#));
    assert_has(&desk.refusal("convert in.jsonl --to pairs"), "more than 10000 parts");
    desk.write("g.fcfg", format!("S[+{}] -> 'a'", names().collect::<Vec<_>>().join(", +")));
    assert_has(&desk.refusal("parse g.fcfg"), "more than 10000 features");
}
