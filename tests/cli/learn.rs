use serde_json::json;

use crate::invented::{Fault, Language};
use crate::support::*;

#[test]
fn the_demo_shows_a_rule_a_parse_and_scores() {
    let desk = Desk::new();
    let output = desk.run("demo --out model");
    for part in ["(^ SUBJ)=!", "full: a full parse", "'want<SUBJ,XCOMP>'", "exact match"] {
        assert_has(&output, part);
    }
    assert_eq!(desk.counts("model", "Mary likes old films."), [1]);
}

#[test]
fn deleting_a_rule_removes_the_parses_that_need_it() {
    let desk = Desk::new();
    desk.run("learn @corpora/english.jsonl --out model");
    let sentences = "Mary sleeps quietly.\nMary sleeps.";
    let statuses = || {
        json_lines(&desk.pipe("parse model --to json", sentences))
            .iter()
            .map(|line| line["status"].clone())
            .collect::<Vec<_>>()
    };
    assert_eq!((desk.counts("model", sentences), statuses()), (vec![1, 1], vec![json!("full"); 2]));

    let grammar = desk.read("model/grammar.lfg");
    desk.write_lines(
        "model/grammar.lfg",
        grammar.lines().filter(|line| !line.contains("ADV: ! $ (^ ADJUNCT)")),
    );
    assert_eq!(
        (desk.counts("model", sentences), statuses()),
        (vec![0, 1], vec![json!("fragments"), json!("full")])
    );

    // The first rule under a mother has no bar before it.
    desk.write_lines("model/grammar.lfg", grammar.lines().filter(|line| !line.contains("S: ^=!; PERIOD")));
    assert_eq!(desk.counts("model", "Mary sleeps.\ndoes Mary sleep?"), [0, 1]);
}

#[test]
fn a_rule_and_a_word_added_by_hand_are_used() {
    let desk = Desk::new();
    desk.run("learn @corpora/english.jsonl --out model");
    let added = "\nS --> INTJ: ! $ (^ DISCOURSE); S.\nalas INTJ * (^ PRED)='alas'.\n";
    desk.write("model/grammar.lfg", desk.read("model/grammar.lfg") + added);
    let result = json_lines(&desk.pipe("parse model --to json", "alas Mary sleeps.")).remove(0);
    assert_eq!(
        (&result["status"], &result["parses"][0]["fs"]["DISCOURSE"]),
        (&json!("full"), &json!([{"PRED": "alas"}]))
    );
}

#[test]
fn a_violated_constraint_is_named_and_full_parses_validate() {
    let (desk, mut language) = (Desk::new(), Language::new(7, false));
    desk.write("in.conllu", language.treebank(300, None)).run("learn in.conllu --out model --epochs 0");
    desk.write("bad.conllu", conllu("katonms kato NOUN Case=Nom|Gender=Masc|Number=Sing 2 nsubj\ndormip dormi VERB Number=Plur 0 root"));
    let result = json_lines(&desk.run("parse model bad.conllu --to json")).remove(0);
    assert_eq!(result["status"], "relaxed");
    assert_has(
        result["parses"][0]["violations"][0].as_str().unwrap(),
        "needs @(AGREE NUM) on NP, but (^ NUM) is plur, (! NUM) is sing",
    );

    desk.write("mixed.conllu", language.treebank(40, None) + &language.treebank(40, Some(Fault::Case)));
    let validation = desk
        .write("parsed.jsonl", desk.run("parse model mixed.conllu --best 3 --to pairs"))
        .json("validate model parsed.jsonl --json");
    assert!(validation["pairs"].as_u64() >= Some(40));
    assert_eq!(validation["unlicensed"], json!([]));
}

#[test]
fn a_model_with_a_network_is_the_same_on_any_number_of_threads() {
    let (desk, mut language) = (Desk::new(), Language::new(8, false));
    let dev = language.treebank(50, None);
    desk.write("in.conllu", language.treebank(200, None)).write("dev.conllu", &dev);
    for threads in [1, 3] {
        desk.run(&format!(
            "learn in.conllu --dev dev.conllu --out model{threads} --epochs 3 --threads {threads}"
        ));
    }
    for file in ["grammar.lfg", "model.bin", "metrics.json", "evidence.json", "report.html"] {
        let [one, three] =
            [1, 3].map(|threads| std::fs::read(desk.path(&format!("model{threads}/{file}"))).unwrap());
        assert!(one == three, "{file} differs");
    }
    let parsed = desk.run("parse model1 dev.conllu --to conllu --threads 1");
    assert_eq!(uncommented(&parsed), dev);
    assert_eq!(
        desk.run("parse model1 dev.conllu --to json --best 2 --threads 1"),
        desk.run("parse model3 dev.conllu --to json --best 2 --threads 3")
    );
}

#[test]
fn the_parser_never_reads_heads_and_tags_what_is_untagged() {
    let (desk, mut language) = (Desk::new(), Language::new(9, false));
    let dev = language.treebank(20, None);
    desk.write("in.conllu", language.treebank(300, None)).run("learn in.conllu --out model --epochs 0");
    let spoil = |line: &str| match line.split('\t').collect::<Vec<_>>()[..] {
        [id, form, ..] => format!("{id}\t{form}\t_\t_\t_\t_\tnonsense\troot\t9:x\t_\n"),
        _ => "\n".to_owned(),
    };
    let parsed = desk.pipe("parse model --to conllu", &dev.lines().map(spoil).collect::<String>());
    assert_eq!(uncommented(&parsed), dev);
}

#[test]
fn clitics_contractions_and_unspaced_text_are_split_as_in_the_treebank() {
    let words = |desk: &Desk, text| columns(&desk.pipe("parse model --to conllu", text), &[1]).join(" ");
    let line =
        |id: &str, form: &str, arc: &str, misc: &str| format!("{id}\t{form}\t_\tX\t_\t_\t{arc}\t_\t{misc}\n");
    let desk = Desk::new();
    let clitic = |stem: &str| {
        line("1", stem, "0\troot", "SpaceAfter=No")
            + &line("2", "n't", "1\tdep", "_")
            + &line("3", &format!("{stem}ing"), "1\tdep", "_")
            + "\n"
    };
    let contraction = line("1-2", "du", "_\t_", "_")
        + &line("1", "de", "0\troot", "_")
        + &line("2", "le", "1\tdep", "_")
        + "\n";
    desk.write(
        "in.conllu",
        ["did", "is", "was", "has", "are", "were", "could", "would"].map(clitic).concat() + &contraction,
    );
    desk.run("learn in.conllu --out model");
    assert_eq!(words(&desk, "shouldn't du eating."), "should n't de le eating .");

    let unspaced = |text: &str| {
        let word = |(number, form): (usize, &str)| {
            line(&number.to_string(), form, if number == 1 { "0\troot" } else { "1\tdep" }, "SpaceAfter=No")
        };
        (1..).zip(text.split(' ')).map(word).collect::<String>() + "\n"
    };
    desk.write("in.conllu", project_text("corpora/japanese.txt").lines().map(unspaced).collect::<String>())
        .run("learn in.conllu --out model");
    assert_eq!(
        words(&desk, "学生は母の古い写真を駅で見ました。"),
        "学生 は 母 の 古い 写真 を 駅 で 見 ました 。"
    );
    assert_eq!(words(&desk, "学生 は 母の日 を 見 ました 。"), "学生 は 母の日 を 見 ました 。");
}

#[test]
fn a_failed_learn_leaves_the_earlier_model_whole() {
    let desk = Desk::new();
    desk.run("learn @corpora/english.jsonl --out model");
    let before = desk.write("model/notes.txt", "mine").read("model/grammar.lfg");
    desk.write("bad.jsonl", "{\"tree\": \"(S\"}")
        .refusal("learn @corpora/japanese.jsonl bad.jsonl --out model");
    desk.refusal("learn @corpora/japanese.jsonl --dev missing.conllu --out model");
    assert_eq!(
        (desk.read("model/grammar.lfg"), desk.counts("model", "Mary sleeps.")),
        (before.clone(), vec![1])
    );

    desk.run("learn @corpora/japanese.jsonl --out model");
    assert_ne!(desk.read("model/grammar.lfg"), before);
    assert_eq!(desk.read("model/notes.txt"), "mine");
}

#[test]
fn the_report_escapes_the_treebanks_text() {
    let desk = Desk::new();
    desk.write("in.conllu", conllu("<script> <script> X _ 0 root")).run("learn in.conllu --out model");
    let report = desk.read("model/report.html");
    assert!(!report.contains("<script>"));
    assert_has(&report, "&lt;script&gt;");
}
