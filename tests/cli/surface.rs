//! Generated text has the treebank's contractions and spacing.

use crate::support::*;

fn treebank() -> String {
    let words = conllu(
        "l' le DET _ 2 det\nami ami NOUN _ 3 nsubj\nrêve rêver VERB _ 0 root
         de de ADP _ 6 case\nle le DET _ 6 det\nlac lac NOUN _ 3 obl\n! ! PUNCT _ 3 punct",
    );
    let contraction = format!("\n4-5\tdu{}\n4\t", "\t_".repeat(8));
    words.replacen("det\t_\t_", "det\t_\tSpaceAfter=No", 1).replace("\n4\t", &contraction)
}

fn generated(desk: &Desk, text: &str, options: &str) -> String {
    let parsed = desk.pipe("parse m --to json", text);
    json_lines(&desk.pipe(&format!("generate m {options}"), &parsed))[0]["sentences"][0]
        .as_str()
        .unwrap()
        .to_owned()
}

#[test]
fn surface_text_is_written_as_the_treebank_writes() {
    let (desk, text) = (Desk::new(), "l'ami rêve du lac !");
    desk.write("in.conllu", treebank()).run("learn in.conllu --out m --generalize none");
    assert_eq!(generated(&desk, text, ""), "l' ami rêve de le lac !");
    assert_eq!(generated(&desk, text, "--surface"), text);
    assert!(!desk.run("generate m --sample 9 --surface").contains("l' "));

    // A model without the file has its splitter's contractions, and the default spacing.
    std::fs::remove_file(desk.path("m/surface.json")).unwrap();
    assert_eq!(generated(&desk, text, "--surface"), "l'ami rêve du lac!");
}

#[test]
fn an_unspaced_language_gets_no_spaces() {
    let (desk, words) =
        (Desk::new(), conllu("猫 猫 NOUN _ 3 nsubj\nが が ADP _ 1 case\n来る 来る VERB _ 0 root"));
    desk.write("in.conllu", words.replace("\t_\n", "\tSpaceAfter=No\n")).run("learn in.conllu --out m");
    assert_eq!(generated(&desk, "猫 が 来る", "--surface"), "猫が来る");
}

#[test]
fn a_grammar_file_gets_the_default_spacing() {
    let desk = Desk::new();
    desk.write("g.cfg", "S -> 'Ann' \"'s\" 'owl' '(' 'Bo' ')' 'said' '\"' 'hoo' '\"' ',' 'twice' '.'");
    assert_eq!(desk.run("generate g.cfg --sample 1 --surface"), "Ann's owl (Bo) said \"hoo\", twice.\n");
}
