//! Bad input gets its place and its cause.

use crate::support::*;

#[track_caller]
fn check(name: &str, content: &str, line: usize, cause: &str) {
    let command =
        if name.ends_with(".lfg") { format!("parse {name}") } else { format!("convert {name} --to pairs") };
    let message = Desk::new().write(name, content).refusal(&command);
    assert_has(&message, &format!("--> {name}:{line}\n"));
    assert_has(&message, cause);
}

#[test]
fn faults_in_conllu() {
    let second = |short: &str| conllu(&format!("a a X _ 0 root\n\n{short}"));
    check(
        "in.conllu",
        &second("a a X _ 0 root\nb b X _ 9 dep"),
        4,
        "word 2 has head 9, but the sentence has 2 words",
    );
    check("in.conllu", &second("a a X _ 0 root\nb b X _ 3 dep\nc c X _ 2 dep"), 4, "cycle through word 2");
    check("in.conllu", &second("a a X _ 0 root\nb b X _ 0 root"), 4, "words 1 and 2 both have head 0");
    check("in.conllu", &second("a a X _ _ _"), 3, "word 1 has no head");
    check("in.conllu", &second("a a X _ one root"), 3, "the head `one` is not the number of a word");
    check(
        "in.conllu",
        &second("a a X _ 0 root").replace("root\t_\t_\n\n1", "root\t_\t_\n\n2"),
        3,
        "the ID is 2, but word 1 comes next",
    );
    check("in.conllu", "# c\n1\ta\ta\tX\n", 2, "4 column(s)");
    check("in.conllu", &conllu(&"a a X _ 0 root\n".repeat(1001)), 1001, "more than 1000 words");
}

#[test]
fn faults_in_pairs() {
    let check = |line: &str, cause| check("in.jsonl", &format!("\n{line}\n"), 2, cause);
    check(r#"{"tree": "(S (V a))", "fs": {"#, "not one JSON value");
    check(r#"{"fs": {}}"#, "no \"tree\"");
    check(r#"{"tree": "(S (V a)", "fs": {}}"#, "1 bracket(s) open");
    check(r#"{"tree": "(S a (V b))", "fs": {}}"#, "must stand alone");
    check(
        r#"{"tree": "(S (V a))", "fs": {}, "words": [{}, {}]}"#,
        "2 f-structure(s), but the tree has 1 leaves",
    );
    check(r#"{"tree": "(S (V a))", "fs": {"A": {"$ref": 1}}}"#, "has no \"$id\"");
    check(r#"{"tree": "(S (V a))", "fs": {"PRED": "a<SUBJ"}}"#, "is not like");
    check(r#"{"tree": "(S (V a))", "fs": {"PRED": "a", "$word": 2}}"#, "the tree has 1 leaves");
    check(&format!("{{\"fs\": {}", "[".repeat(100_000)), "nests more than");
}

#[test]
fn faults_in_grammars() {
    let check = |text: &str, cause| check("g.lfg", &format!("S --> V.\n{text}"), 2, cause);
    check("T --> V: (^ SUBJ=!.", "expected an attribute or `)`");
    check("T --> V U --> V.", "end the rule before this one with a period");
    check("go V * @MISSING.", "the template MISSING is not defined");
    check("go V * @A. A = @B. B = @A.", "the template A is defined in terms of itself");
    check("go V * @(A x). A = (^ B)=+.", "takes 0 argument(s), but is given 1");
    check("\"no end", "this comment is never closed");
    check("T --> e* V.", "repeats daughters that can be empty");
    check(&format!("T --> {}", "(".repeat(100_000)), "nest more than 100 deep");
    check(&format!("go V * {}.", "{ (^ A)=a | (^ B)=b }".repeat(40)), "more than 4096 alternatives");
}

#[test]
fn a_damaged_model_file_is_refused() {
    let desk = Desk::new();
    desk.run("learn @corpora/english.jsonl --out model");
    let bytes = std::fs::read(desk.path("model/model.bin")).unwrap();
    let changed = |at: usize| [&bytes[..at], &[bytes[at] ^ 1], &bytes[at + 1..]].concat();
    for (content, cause) in [
        (changed(0), "does not start like one"),
        (changed(8), "longer than its version allows"),
        (changed(9), "format version 259"),
        (changed(99), "checksum"),
        (bytes[..10].to_vec(), "cut short"),
    ] {
        assert_has(&desk.write("model/model.bin", content).refusal("parse model"), cause);
    }
}

#[test]
fn faulty_sentences_can_be_skipped_and_are_counted() {
    let desk = Desk::new();
    let output = desk
        .write("in.conllu", conllu("a a X _ 5 dep\n\nb b X _ 0 root"))
        .call("convert in.conllu --to pairs --skip-invalid", "");
    assert_eq!(json_lines(&String::from_utf8_lossy(&output.stdout))[0]["id"], "2");
    assert_has(
        &String::from_utf8_lossy(&output.stderr),
        "left out 1 faulty sentence(s)\n  in.conllu:1: word 1 has head 5",
    );
}

#[test]
fn a_wrong_call_exits_with_2_and_missing_input_with_1() {
    let desk = Desk::new();
    for line in [
        "learn in.conllu",
        "parse g.lfg --best 0",
        "parse g.lfg --all --best 2",
        "demo --threads 0",
        "frobnicate",
    ] {
        assert_eq!(desk.call(line, "").status.code(), Some(2), "{line}");
    }
    assert_has(&desk.refusal("parse g.lfg"), "--> g.lfg");
    assert_has(&desk.write("empty.conllu", "").refusal("learn empty.conllu --out model"), "no sentences");
    assert!(!desk.path("model").exists());
}
