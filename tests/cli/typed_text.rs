//! Text as people type and paste it.

use crate::support::*;

const GRAMMAR: &str = "S --> (Q) N: (^ SUBJ)=!; V (Q).
    owls N * (^ PRED)='owl'. Rose N * (^ PRED)='Rose'. rose N * (^ PRED)='rose'.
    Ann N * (^ PRED)='Ann'. co-ops N * (^ PRED)='coop'. o`'er V * (^ PRED)='over<(^ SUBJ)>'.
    hoot V * (^ PRED)='hoot<(^ SUBJ)>'. fish V * (^ PRED)='fish<(^ SUBJ)>'. `\" Q * .";

fn learned(treebank: &str) -> Desk {
    let desk = Desk::new();
    desk.write("in.conllu", treebank).run("learn in.conllu --out m");
    desk
}

fn forms(desk: &Desk, grammar: &str, text: &str) -> Vec<String> {
    columns(&desk.pipe(&format!("parse {grammar} --to conllu"), text), &[1])
}

#[test]
fn look_up_sees_through_typography_and_keeps_the_form() {
    let desk = Desk::new();
    desk.write("g.lfg", GRAMMAR);
    for words in [
        &["“", "owls", "hoot", "”"][..],
        &["co\u{2011}ops", "o’er"],
        &["ow\u{ad}ls", "\u{fb01}sh\u{200b}"],
        &["\u{200e}owls", "hoot"],
    ] {
        let text = words.join(" ");
        assert_eq!(
            (desk.counts("g.lfg", &text), forms(&desk, "g.lfg", &text)),
            (vec![1], words.iter().map(|&own| own.to_owned()).collect())
        );
    }
    assert_eq!(desk.counts("g.lfg", "owls \u{200b} hoot\n\u{200b}\nowls\u{200b}hoot"), [1, 1]);
}

#[test]
fn only_the_first_word_may_lose_its_capital() {
    let desk = Desk::new();
    desk.write("g.lfg", GRAMMAR).write("g.cfg", "S -> 'owls'");
    let text = "Owls hoot\n“Owls hoot”\nRose hoot\nowls Hoot\nann hoot\nOWLS hoot";
    assert_eq!(desk.counts("g.lfg", text), [1, 1, 2, 0, 0, 0]);
    assert_eq!(desk.counts("g.cfg", "Owls"), [0]);
    assert_has(&desk.write("tests.txt", "Owls hoot\n").run("validate g.lfg tests.txt"), "1 of 1");
    let pair = r#"{"tree": "(S (N Owls) (V hoot))", "fs": {"PRED": "hoot<SUBJ>", "SUBJ": {"PRED": "owl"}}}"#;
    assert_has(&desk.write("in.jsonl", pair).run("validate g.lfg in.jsonl"), "1 of 1");
}

#[test]
fn either_apostrophe_has_the_treebanks_analysis() {
    for (own, other) in [("'", "’"), ("’", "'")] {
        let treebank =
            conllu(&format!("d{own} de ADP _ 2 case\nor or NOUN _ 3 obl\nbrille briller VERB _ 0 root"));
        let desk = learned(&treebank.replacen("case\t_\t_", "case\t_\tSpaceAfter=No", 1));
        for command in ["parse m --strict --to conllu", "parse m --to conllu", "baseline m"] {
            let [expected, found] = [own, other].map(|mark| desk.pipe(command, &format!("d{mark}or brille")));
            assert_eq!(columns(&expected, &[2, 7]), ["de case", "or obl", "briller root"]);
            assert_eq!(found, expected.replace(own, other));
        }
    }
}

#[test]
fn a_treebank_with_both_apostrophes_gives_both_one_analysis() {
    let usual = "owls owl NOUN _ 3 nmod\n' 's PART _ 1 case\nnests nest NOUN _ 0 root\n\n".repeat(3);
    let desk = learned(&conllu(&format!("{usual}go go VERB _ 0 root\n’ ’ PUNCT _ 1 punct")));
    for mark in ["'", "’"] {
        let parsed = desk.pipe("parse m --to conllu", &format!("owls{mark} nests"));
        assert_eq!(columns(&parsed, &[3, 7]), ["NOUN nmod", "PART case", "NOUN root"]);
    }
}

#[test]
fn a_contraction_keeps_its_capital_and_its_apostrophe() {
    let words = conllu("is be AUX _ 3 cop\nn't not PART _ 3 advmod\nso so ADV _ 0 root");
    let desk = learned(&format!("1-2\tisn't{}\n{words}", "\t_".repeat(8)));
    assert_eq!(forms(&desk, "m", "Isn’t so"), ["Is", "n’t", "so"]);
    assert_eq!(desk.counts("m", "Isn’t so"), [1]);
}

#[test]
fn a_model_finds_words_with_spaces() {
    let short = "sinh~viên x NOUN _ 2 nsubj\nđọc x VERB _ 0 root\nsách~giáo~khoa x NOUN _ 2 obj\n\nsinh x VERB _ 0 root";
    let desk = learned(&conllu(short).replace('~', " "));
    let parsed = desk.pipe("parse m --strict --to conllu", "Sinh viên đọc sách \t giáo\u{a0}khoa");
    assert_eq!(columns(&parsed, &[1, 7]), ["Sinh viên nsubj", "đọc root", "sách giáo\u{a0}khoa obj"]);
    assert_has(&parsed, "# text = Sinh viên đọc sách giáo\u{a0}khoa\n");
    assert_eq!(forms(&desk, "m", "sinh sinh viên."), ["sinh", "sinh viên", "."]);
}

#[test]
fn a_grammar_decides_between_a_word_with_spaces_and_its_parts() {
    let desk = Desk::new();
    desk.write("g.cfg", "S -> N 'melts' | 'we' 'ice' 'cream'\nN -> 'ice cream' | 'New York' | 'ice' 'cream'");
    assert_eq!(desk.counts("g.cfg", "New York melts\nwe ice cream\nice cream melts"), [1, 1, 2]);
    assert_eq!(forms(&desk, "g.cfg", "New York melts"), ["New York", "melts"]);
    assert_eq!(forms(&desk, "g.cfg", "we ice cream"), ["we", "ice", "cream"]);
}

#[test]
fn a_model_that_cuts_everywhere_cuts_no_unit() {
    let treebank = conllu(
        "猫 猫 NOUN _ 5 nsubj\nが が ADP _ 1 case\n今 今 ADV _ 5 advmod\n、 、 PUNCT _ 3 punct\n来 来 VERB _ 0 root",
    );
    let desk = learned(&treebank.replace("\t_\n", "\tSpaceAfter=No\n"));
    let units =
        ["猫", "👍🏽", "🇯🇵", "が", "https://example.org/a-b", "、", "1,000.5", "ந்", "a@example.org", "来"];
    let found = forms(&desk, "m", &units.join("今"));
    for unit in units {
        assert!(found.iter().any(|form| form.contains(unit)), "{unit} is cut in {found:?}");
    }
    assert!(found.len() > units.len(), "{found:?}");
}

#[test]
fn a_word_past_the_limit_is_named_and_not_parsed() {
    let (desk, text) = (learned(&conllu("a a X _ 0 root")), format!("a {}\na", "b".repeat(10_001)));
    assert_has(&desk.warnings("parse m", &text), "<stdin>:1: it has a word of more than 10000 characters");
    let parsed = json_lines(&desk.pipe("parse m --to json", &text));
    assert_eq!([&parsed[0]["status"], &parsed[1]["status"]], ["limit", "full"]);
}
