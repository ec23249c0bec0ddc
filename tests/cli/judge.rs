//! The core of a learned grammar, and the verdicts that it gives.

use serde_json::Value;

use crate::invented::{Fault, Language};
use crate::support::*;

fn judged(desk: &Desk, grammar: &str, text: &str) -> Vec<Value> {
    json_lines(&desk.pipe(&format!("judge {grammar} --to json"), text))
}

/// The percent of the sentences that are grammatical.
fn accepted(desk: &Desk, grammar: &str, text: &str) -> usize {
    let verdicts = judged(desk, grammar, text);
    100 * verdicts.iter().filter(|verdict| verdict["grammatical"] == true).count() / verdicts.len()
}

/// Model-written sentences of a small English, in which the treebank's rules alone let anything through.
fn english() -> String {
    let mut chance = fastrand::Rng::with_seed(1);
    let verbs = [
        ("eat", ["eats", "eat", "eaten"]),
        ("see", ["sees", "see", "seen"]),
        ("take", ["takes", "take", "taken"]),
    ];
    let mut sentence = |_| {
        let mut rows: Vec<(String, &str, &str, String, usize, &str)> = Vec::new();
        let phrase = |rows: &mut Vec<_>, chance: &mut fastrand::Rng, relation, plural: bool| {
            let (adjectives, noun) =
                (chance.usize(..3), *chance.choice(&["dog", "cat", "bird", "cake", "pear"]).unwrap());
            let head = rows.len() + adjectives + 2;
            rows.push(("the".to_owned(), "the", "DET", "_".to_owned(), head, "det"));
            for adjective in (0..adjectives).map(|_| *chance.choice(&["old", "red", "big"]).unwrap()) {
                rows.push((adjective.to_owned(), adjective, "ADJ", "_".to_owned(), head, "amod"));
            }
            let (form, number) =
                if plural { (format!("{noun}s"), "Plur") } else { (noun.to_owned(), "Sing") };
            rows.push((form, noun, "NOUN", format!("Number={number}"), usize::MAX, relation));
        };
        let (plural, tense, (lemma, forms)) =
            (chance.bool(), chance.usize(..3), *chance.choice(&verbs).unwrap());
        let finite = format!("Number={}|VerbForm=Fin", if plural { "Plur" } else { "Sing" });
        phrase(&mut rows, &mut chance, "nsubj", plural);
        match tense {
            1 => rows.push(("will".to_owned(), "will", "AUX", "VerbForm=Fin".to_owned(), usize::MAX, "aux")),
            2 => rows.push((
                if plural { "have" } else { "has" }.to_owned(),
                "have",
                "AUX",
                finite.clone(),
                usize::MAX,
                "aux",
            )),
            _ => {}
        }
        let features = [finite, "VerbForm=Inf".to_owned(), "VerbForm=Part".to_owned()][tense].clone();
        rows.push((
            forms[if tense == 0 { usize::from(plural) } else { tense }].to_owned(),
            lemma,
            "VERB",
            features,
            0,
            "root",
        ));
        let (verb, plural) = (rows.len(), chance.bool());
        phrase(&mut rows, &mut chance, "obj", plural);
        rows.push((".".to_owned(), ".", "PUNCT", "_".to_owned(), usize::MAX, "punct"));
        let line =
            |(form, lemma, tag, features, head, relation): &(String, &str, &str, String, usize, &str)| {
                format!(
                    "{form} {lemma} {tag} {features} {} {relation}\n",
                    if *head == usize::MAX { verb } else { *head }
                )
            };
        rows.iter().map(line).collect::<String>() + "\n"
    };
    let slip = "the the DET _ 2 det\ndogs dog NOUN Number=Sing 3 nsubj\nsees see VERB Number=Sing|VerbForm=Fin 0 root\n\
        the the DET _ 5 det\nbaker baker NOUN Number=Sing 3 obj\n. . PUNCT _ 3 punct\n\n";
    conllu(&((0..400).map(&mut sentence).collect::<String>() + slip))
}

fn with_english() -> Desk {
    let desk = Desk::new();
    desk.write("train.conllu", english()).run("learn train.conllu --epochs 0 --out model");
    desk
}

const GOOD: &str =
    "the old red dog will eat the pears .\nthe birds have seen the big cat .\nThe cat takes the cake .\n";
const BAD: [(&str, &str); 7] = [
    ("the dog will eats the cake .", "`will` needs VERB-FORM inf, but `eats` is fin"),
    ("the dog has eat the cake .", "`has` needs VERB-FORM part, but `eat` is"),
    ("the dogs eats the cake .", "`eats` has NUM sing, but the SUBJ `dogs` is plur"),
    ("the the dog eats the cake .", "`dog` has its DET `the`, and takes no `the` beside it"),
    ("old the dog eats the cake .", "AMOD `old` cannot stand further from `dog` than DET `the`"),
    ("dog eats the cake .", "the SUBJ of `eats` needs `dog` to have its DET"),
    ("eats the cake .", "a sentence needs `eats` to have its SUBJ"),
];

fn bad() -> String {
    BAD.map(|(sentence, _)| format!("{sentence}\n")).concat()
}

#[test]
fn the_core_knows_order_number_obligation_government_and_agreement() {
    let desk = with_english();
    assert_eq!(accepted(&desk, "model", GOOD), 100);
    for ((sentence, fault), verdict) in BAD.iter().zip(judged(&desk, "model/grammar.lfg", &bad())) {
        assert_eq!(verdict["grammatical"], false, "{sentence}");
        assert_has(&verdict["faults"].to_string(), fault);
    }
    let scores = judged(&desk, "model", "the dog will eat the cake .\nthe dog will eats the cake .\n");
    assert!(scores[0]["score"].as_f64() > scores[1]["score"].as_f64());
    let line =
        desk.read("model/grammar.lfg").lines().position(|line| line.contains(": @SUBJ-AGREEMENT")).unwrap()
            + 1;
    assert_has(&desk.run(&format!("explain model --rule {line}")), "It is a rule of the core, and occurs");
    assert_has(&desk.read("model/report.html"), "NP: det amod* NOUN");

    // Without subcategories, the same trees give a grammar that takes most of the bad sentences.
    desk.run("learn train.conllu --epochs 0 --strictness 0 --out loose");
    assert!(accepted(&desk, "loose", &bad()) > 70);
}

#[test]
fn slips_are_marked_and_still_parse() {
    let (desk, slip) = (with_english(), "the dogs sees the baker .\n");
    assert_has(&desk.read("model/grammar.lfg"), "OPTIMALITYORDER NOGOOD *Rare.");
    assert_eq!(accepted(&desk, "model", slip), 0);
    let status = |flags: &str| {
        json_lines(&desk.pipe(&format!("parse model --to json {flags}"), slip))[0]["status"].clone()
    };
    assert_eq!([status("--strict"), status("--core")], ["full", "none"]);
    let licensed =
        |flags: &str| desk.json(&format!("validate model train.conllu --json {flags}"))["licensed"].as_u64();
    assert!(licensed("--core") >= Some(400) && licensed("--core") <= licensed(""));
    let doubled = "the the DET _ 3 det\nthe the DET _ 3 det\ndog dog NOUN Number=Sing 4 nsubj\n\
        sees see VERB Number=Sing|VerbForm=Fin 0 root\nthe the DET _ 6 det\ncat cat NOUN Number=Sing 4 obj\n. . PUNCT _ 4 punct\n\n";
    desk.write("doubled.conllu", conllu(doubled));
    assert_eq!(desk.json("validate model doubled.conllu --json")["licensed"], 1);
    assert_has(&desk.run("validate model doubled.conllu --core"), "no core rule makes NP of");
}

#[test]
fn a_typo_or_a_capital_gives_a_common_word_no_second_reading() {
    let sentence = |adjective: &str, object: &str| {
        format!(
            "the the DET _ 3 det\n{adjective} ADJ _ 3 amod\ndog dog NOUN Number=Sing 4 nsubj\n\
             sees see VERB Number=Sing|VerbForm=Fin 0 root\n{object}\n. . PUNCT _ 4 punct\n\n"
        )
    };
    let [name, noun] = ["Bill Bill PROPN _ 4 obj", "the the DET _ 6 det\nBill bill NOUN Number=Sing 4 obj"];
    let lower = noun.replace("Bill", "bill");
    let rare = [sentence("will wild", name), sentence("wild wild", noun)].concat();
    let common = [sentence("wild wild", name), sentence("wild wild", &lower)].concat().repeat(8);
    let desk = Desk::new();
    desk.write("train.conllu", english() + &conllu(&(rare + &common)))
        .run("learn train.conllu --epochs 0 --out model");
    let shares = ["wild dog sees the bill", "wild dog sees Bill", "will dog sees Bill", "dog sees the Bill"]
        .map(|words| accepted(&desk, "model", &format!("the {words} .\n")));
    assert_eq!(shares, [100, 100, 0, 0]);
}

#[test]
fn a_word_that_the_lexicon_lacks_is_judged_by_its_ending_or_its_tags() {
    let desk = with_english();
    assert_has(&desk.read("model/grammar.lfg"), "\n-unknown- ");
    let verdicts = judged(&desk, "model", "the cat sees the grocer .\nthe cat grocer the dog .\n");
    assert_eq!([&verdicts[0]["grammatical"], &verdicts[1]["grammatical"]], [true, false]);
    let tagged = |number: &str| {
        conllu(&format!(
            "the the DET _ 0 _\nowls owl NOUN Number=Plur 0 _\nhunt hunt VERB Number={number}|VerbForm=Fin 0 _\n\
             the the DET _ 0 _\ncat cat NOUN Number=Sing 0 _\n. . PUNCT _ 0 _\n\n"
        ))
    };
    assert_eq!(
        [accepted(&desk, "model", &tagged("Plur")), accepted(&desk, "model", &tagged("Sing"))],
        [100, 0]
    );
}

#[test]
fn an_edit_to_the_text_changes_the_verdict() {
    let desk = with_english();
    let (text, sentence) = (desk.read("model/grammar.lfg"), "the dog hunts the cat .\n");
    assert_eq!(accepted(&desk, "model", sentence), 0);
    let entry = "hunts VERB * (^ PRED)='hunt<(^ SUBJ)(^ OBJ)>' (^ NUM)=sing (^ VERB-FORM)=fin.\n";
    desk.write("model/grammar.lfg", format!("{text}{entry}"));
    assert_eq!(accepted(&desk, "model", sentence), 100);
    desk.write("model/grammar.lfg", text.replace("@SUBJ-AGREEMENT", "^=^"));
    assert_eq!(accepted(&desk, "model", "the dogs eats the cake .\n"), 100);
}

#[test]
fn a_ban_and_an_entry_that_are_written_by_hand_are_obeyed() {
    let desk = with_english();
    let ban = "@SUBJ-AGREEMENT ~[(^ AUX-FORM) =c will (! NUM) =c plur ~(! AMOD)]";
    let text = desk.read("model/grammar.lfg").replace("@SUBJ-AGREEMENT", ban);
    let sentences =
        "the dogs will eat the cake .\nthe old dogs will eat the cake .\nthe dog will eat the cake .\n";
    // The entry speaks of another structure than its own, which only whole f-structures can check.
    let entry = "hunt VERB * (^ PRED)='hunt<(^ SUBJ)(^ OBJ)>' (^ VERB-FORM)=inf (^ OBJ NUM)=plur.\n";
    for text in [text.clone(), text + entry] {
        let verdicts = judged(desk.write("edited.lfg", text), "edited.lfg", sentences);
        assert_eq!(
            verdicts.iter().map(|verdict| &verdict["grammatical"]).collect::<Vec<_>>(),
            [false, true, true]
        );
        assert_eq!(
            verdicts[0]["faults"][0],
            "`eat` with AUX-FORM will cannot have the SUBJ `the dogs` with NUM plur and without AMOD"
        );
    }
    let hunted = ["cats", "cat"]
        .map(|prey| accepted(&desk, "edited.lfg", &format!("the dog will hunt the {prey} .\n")));
    assert_eq!(hunted, [100, 0]);
}

/// A word such as `bako` for each number.
fn invented(number: usize) -> String {
    let syllable =
        |n: usize| format!("{}{}", b"bdfgklmnprstvz"[n % 14] as char, b"aeiou"[n / 14 % 5] as char);
    syllable(number % 70) + &syllable(number / 70)
}

#[test]
fn a_function_that_only_some_words_have_gets_a_list_of_them() {
    // Each noun is too rare for a class of its own. The first 40 say when, and the others are objects.
    let sentence = |number: usize| {
        let (noun, relation) =
            (invented(number % 240), if number % 240 < 40 { "obl:unmarked" } else { "obj" });
        let (form, lemma) = if relation == "obj" { ("saw", "see") } else { ("slept", "sleep") };
        format!(
            "she she PRON _ 2 nsubj\n{form} {lemma} VERB Tense=Past 0 root\nthat that DET _ 4 det\n\
             {noun} {noun} NOUN _ 2 {relation}\n. . PUNCT _ 2 punct\n\n"
        )
    };
    let desk = Desk::new();
    desk.write("train.conllu", conllu(&(0..1200).map(sentence).collect::<String>()))
        .run("learn train.conllu --epochs 0 --out model");
    assert_has(&desk.read("model/grammar.lfg"), "\"A head takes no OBL-UNMARKED other than ba");
    let text = |verb: &str, noun: usize| format!("she {verb} that {} .\n", invented(noun));
    let verdicts = judged(&desk, "model", &[text("slept", 7), text("slept", 99), text("saw", 7)].concat());
    assert_eq!(
        verdicts.iter().map(|verdict| &verdict["grammatical"]).collect::<Vec<_>>(),
        [true, false, true]
    );
}

#[test]
fn a_passive_neither_makes_a_verb_intransitive_nor_is_given_to_one() {
    let sentence = |number: usize| {
        let (verb, mode) = (invented(number % 30), number / 30 % 3);
        let active = format!("she she PRON _ 2 nsubj\n{verb}d {verb} VERB Tense=Past|VerbForm=Fin 0 root\n");
        match (number % 30 < 10, mode) {
            (true, _) => active + ". . PUNCT _ 2 punct\n\n",
            (false, 0) => format!(
                "she she PRON _ 3 nsubj\nwas be AUX _ 3 aux\n{verb}d {verb} VERB VerbForm=Part 0 root\n. . PUNCT _ 3 punct\n\n"
            ),
            (false, _) => active + "it it PRON _ 2 obj\n. . PUNCT _ 2 punct\n\n",
        }
    };
    let desk = Desk::new();
    desk.write("train.conllu", conllu(&(0..2700).map(sentence).collect::<String>()))
        .run("learn train.conllu --epochs 0 --out model");
    let shares = |verb: usize| {
        ["she Vd .\n", "she Vd it .\n", "she was Vd .\n"]
            .map(|text| accepted(&desk, "model", &text.replace('V', &invented(verb))))
    };
    assert_eq!([shares(3), shares(23)], [[100, 0, 0], [0, 100, 100]]);
}

#[test]
fn the_core_alone_parses_generates_and_exports() {
    let desk = with_english();
    let trees = |grammar: &str| desk.pipe(&format!("parse {grammar} --to brackets"), GOOD);
    assert_eq!(trees("model --core"), trees("model"));
    assert_eq!(trees("model/grammar.lfg --core"), trees("model"));
    assert_eq!(
        desk.pipe("parse model --core --strict --count", &format!("the cat sees the dog .\n{}", bad())),
        format!("1\n{}", "0\n".repeat(7))
    );

    assert_eq!(accepted(&desk, "model", &desk.run("generate model --core --sample 40")), 100);
    assert!(accepted(&desk, "model", &desk.run("generate model --sample 40")) < 80);
    let parse = desk.pipe("parse model --to json", "the old dog will eat the cake .\n");
    assert_eq!(
        json_lines(&desk.pipe("generate model --core --all", &parse))[0]["sentences"],
        serde_json::json!(["the old dog will eat the cake ."])
    );

    desk.run("export model --core --to xle --out core.lfg");
    assert!(!desk.read("core.lfg").contains("o::*"));
    desk.run("export model --to xle --out whole.lfg");
    for grammar in ["core.lfg", "whole.lfg"] {
        assert_eq!([accepted(&desk, grammar, GOOD), accepted(&desk, grammar, &bad())], [100, 0], "{grammar}");
    }
}

#[test]
fn an_invented_language_with_case_is_learned_as_well() {
    for ergative in [false, true] {
        let (desk, mut language) = (Desk::new(), Language::new(3, ergative));
        desk.write("train.conllu", language.treebank(600, None))
            .run("learn train.conllu --epochs 0 --out model");
        assert!(accepted(&desk, "model", &language.text(100, None)) >= 95);
        for fault in [Fault::Case, Fault::Adjective, Fault::Verb, Fault::Argument] {
            let share = accepted(&desk, "model", &language.text(100, Some(fault)));
            assert!(share <= 10, "{fault:?}: {share}");
        }
    }
}

#[test]
fn eval_sets_sentences_beside_spoiled_ones() {
    let desk = with_english();
    let judgements = &desk.json("eval model train.conllu --json --untagged")["judgements"];
    let figure = |contrast: &Value, name: &str| contrast[name].as_f64().unwrap();
    assert!(
        figure(&judgements["shuffles"], "good_accepted") > 99.0
            && figure(&judgements["shuffles"], "gap") > 80.0
    );
    let row = |name: &str| {
        judgements["minimal_pairs"].as_array().unwrap().iter().find(|row| row["name"] == name).unwrap()
    };
    // An object may be of either number, and an auxiliary must agree.
    assert!(figure(row("aux NUM"), "gap") > 95.0 && figure(row("obj NUM"), "gap") < 5.0);
}

#[test]
fn the_core_is_the_same_on_any_number_of_threads() {
    let desk = with_english();
    desk.run("learn train.conllu --epochs 0 --threads 1 --out single");
    assert_eq!(desk.read("single/grammar.lfg"), desk.read("model/grammar.lfg"));
}

#[test]
fn a_grammar_written_by_hand_is_judged_by_its_marks() {
    let desk = Desk::new();
    let grammar = "ROOTCAT S. OPTIMALITYORDER *Slip.\n\
        S --> N: (^ SUBJ)=!; V.\n\
        owls N * (^ PRED)='owl' (^ NUM)=pl.\n\
        hoot V * (^ PRED)='hoot<(^ SUBJ)>' (^ SUBJ NUM)=pl.\n\
        hoots V * (^ PRED)='hoot<(^ SUBJ)>' { (^ SUBJ NUM)=sg | Slip $ o::* }.\n\
        sings V * (^ PRED)='sing<(^ SUBJ)>' (^ SUBJ NUM)=sg.\n";
    desk.write("g.lfg", grammar);
    let verdicts = judged(&desk, "g.lfg", "owls hoot\nowls hoots\nowls sings\nhoot owls\nowls fly\n");
    assert_eq!(
        verdicts[0],
        serde_json::json!({"sentence": "owls hoot", "grammatical": true, "score": 0.0, "faults": []})
    );
    let faults = [
        "marked Slip",
        "NUM would be both pl",
        "no rule joins `hoot` (V) and `owls` (N)",
        "no entry for `fly`",
    ];
    for (verdict, fault) in verdicts[1..].iter().zip(faults) {
        assert_eq!(verdict["grammatical"], false);
        assert_has(&verdict["faults"].to_string(), fault);
    }
    let count = |flags: &str| desk.pipe(&format!("parse g.lfg --strict --count {flags}"), "owls hoots\n");
    assert_eq!([count(""), count("--core")], ["1\n", "0\n"]);
}

#[test]
fn a_search_that_is_cut_short_gives_no_verdict() {
    let verdicts = json_lines(&with_english().pipe("judge model --to json --limit 3", GOOD));
    assert!(verdicts.iter().all(|verdict| verdict["grammatical"].is_null()));
}

#[test]
fn explain_says_when_only_the_periphery_has_the_parse() {
    let (desk, (sentence, fault)) = (with_english(), BAD[3]);
    let text = desk.pipe("explain model", sentence);
    assert_has(&text, "It has a full parse.\nBut it is ungrammatical");
    assert_has(&text, &format!("\n  - {fault}\n"));
    assert!(!desk.pipe("explain model", GOOD).contains("ungrammatical"));
}

#[test]
fn a_table_of_the_core_shows_choices_as_choices() {
    let table = with_english().run("export model --core --to csv");
    let rows: Vec<_> =
        csv::Reader::from_reader(table.as_bytes()).into_records().map(Result::unwrap).collect();
    let bars = |cell: &str| cell.matches(" | ").count();
    assert!(rows.iter().any(|row| bars(&row[1]) > 0));
    for row in rows {
        // A rule of the core has two daughters at most.
        let words = row[1].split(' ').filter(|word| !["{", "|", "}"].contains(word)).count();
        assert!(words - bars(&row[1]) <= 2, "{}", &row[1]);
    }
}
