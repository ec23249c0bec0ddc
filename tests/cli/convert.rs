use serde_json::json;

use crate::support::*;

/// Converts to a pair, checks that every head and relation comes back, and returns the pair.
fn round_trip(text: &str) -> serde_json::Value {
    let desk = Desk::new();
    let pairs = desk.write("in.conllu", text).run("convert in.conllu --to pairs");
    let back = desk.write("in.jsonl", &pairs).run("convert in.jsonl --to conllu");
    assert_eq!(columns(&back, &[0, 1, 2, 3, 4, 5, 6, 7, 9]), columns(text, &[0, 1, 2, 3, 4, 5, 6, 7, 9]));

    // The stored lines hold no heads, and the dependencies come back without them.
    let mut pair = json_lines(&pairs).remove(0);
    let stored = pair.as_object_mut().unwrap().remove("conllu").unwrap();
    let stored: Vec<_> = stored.as_array().unwrap().iter().map(|line| line.as_str().unwrap()).collect();
    assert!(columns(&stored.join("\n"), &[6, 7, 8]).iter().all(|own| own == "_ _ _"));
    let bare = desk.write("bare.jsonl", pair.to_string()).run("convert bare.jsonl --to conllu");
    assert_eq!(columns(&bare, &[1, 2, 3, 5, 6, 7]), columns(text, &[1, 2, 3, 5, 6, 7]));

    desk.run("learn in.conllu --out model");
    assert_eq!(desk.read_json("model/metrics.json")["licensed"], 1);
    pair
}

#[test]
fn a_sentence_becomes_a_binary_tree_with_functions_and_coheads() {
    let pair = round_trip(&conllu(
        "Mary Mary PROPN Number=Sing 3 nsubj
         has have AUX Tense=Pres 3 aux
         sung sing VERB Tense=Past 0 root
         in in ADP _ 5 case
         Rome Rome PROPN _ 3 obl",
    ));
    let name = |word| format!("(PROPNP (PROPN' (PROPN {word})))");
    let tree = format!(
        "(ROOT (VP {} (VP (AUXf has) (VP (V' (V' (VERB sung)) (PROPNP (ADPf in) {}))))))",
        name("Mary"),
        name("Rome")
    );
    assert_eq!(pair["tree"], tree);
    let fs = json!({"PRED": "sing<SUBJ>", "TENSE": "past", "AUX-FORM": "have", "AUX-TENSE": "pres",
        "SUBJ": {"PRED": "Mary", "NUM": "sing"}, "OBL": [{"PRED": "Rome", "CASE-FORM": "in"}]});
    assert_eq!(unanchored(&pair["fs"]), fs);
}

#[test]
fn further_markers_and_markers_with_dependents_are_set_members() {
    let pair = round_trip(&conllu(
        "will will AUX _ 3 aux
         have have AUX _ 3 aux
         left leave VERB _ 0 root
         because because ADP _ 6 case
         of of ADP _ 4 fixed
         it it PRON _ 3 obj
         it it PRON _ 3 obj",
    ));
    let fs = unanchored(&pair["fs"]);
    assert_eq!((&fs["AUX-FORM"], &fs["MORE-AUX"]), (&json!("will"), &json!([{"PRED": "have"}])));
    assert_eq!(fs["OBJ"]["MORE-CASE"], json!([{"PRED": "because", "FIXED": [{"PRED": "of"}]}]));
    assert_eq!(fs["MORE-OBJ"], json!([{"PRED": "it"}]));
}

#[test]
fn a_crossing_word_keeps_its_place_in_the_f_structure() {
    let pair = round_trip(&conllu(
        "what what PRON _ 4 obj
         you you PRON _ 3 nsubj
         want want VERB _ 0 root
         eat eat VERB _ 3 xcomp",
    ));
    assert_eq!(pair["fs"]["XCOMP"]["OBJ"]["PRED"], "what");
    assert!(pair["tree"].as_str().unwrap().starts_with("(ROOT (VP (PRONP (PRON' (PRON what)))"));
}

#[test]
fn enhanced_dependencies_give_a_shared_subject() {
    let text = "1\tI\tI\tPRON\t_\t_\t2\tnsubj\t2:nsubj|3:nsubj:xsubj\t_\n2\ttry\ttry\tVERB\t_\t_\t0\troot\t0:root\t_\n3\tgo\tgo\tVERB\t_\t_\t2\txcomp\t2:xcomp\t_\n";
    let fs = unanchored(&round_trip(text)["fs"]);
    assert_eq!(fs["SUBJ"], json!({"$id": 1, "PRED": "I"}));
    assert_eq!(fs["XCOMP"], json!({"PRED": "go<SUBJ>", "SUBJ": {"$ref": 1}}));
}

#[test]
fn words_that_look_like_notation_stay_words() {
    let forms = [
        "(", ")", "\\", "<", "a,b>", "\"", "`", "'", ".", "----", "-unknown", "%x", "@y", "e", "c", "$", "^",
        "=SUM(A1)", "#", "が", "a-->b", "*",
    ];
    let lines: Vec<_> = forms
        .iter()
        .map(|form| format!("{form} {form} X Odd=Yes 1 dep\n{form} {form} ADP _ 1 case"))
        .collect();
    let text = conllu(&format!("top top X _ 0 root\n{}", lines.join("\n"))).replacen(
        "top\ttop",
        "New York\tNew York",
        1,
    );
    round_trip(&text);

    let desk = Desk::new();
    desk.write("in.conllu", &text).run("learn in.conllu --out model --generalize none");
    let parsed = desk.run("parse model in.conllu --strict --to conllu");
    assert_eq!(columns(&parsed, &[1, 6, 7]), columns(&text, &[1, 6, 7]));
}

#[test]
fn multiword_tokens_and_comments_are_kept_and_empty_nodes_go_with_deps() {
    let text = "# sent_id = a\n# text = vámonos\n1-2\tvámonos\t_\t_\t_\t_\t_\t_\t_\t_\n1\tvamos\tir\tVERB\tv\tNumber[psor]=Plur\t0\troot\t_\tGloss=go\n\
                2\tnos\tyo\tPRON\t_\tCase=Acc,Dat\t1\texpl:pv\t_\t_\n2.1\tya\tya\tADV\t_\t_\t_\t_\t_\t_\n\n";
    assert_eq!(round_trip(text)["id"], "a");
    let basic: String = text.split_inclusive('\n').filter(|line| !line.starts_with("2.1")).collect();
    assert_eq!(Desk::new().write("in.conllu", text).run("convert in.conllu --to conllu"), basic);
}

#[test]
fn a_chain_of_the_longest_length_converts() {
    let lines: Vec<_> = (0..1000)
        .map(|head| format!("w{head} w X _ {head} {}", if head == 0 { "root" } else { "nmod" }))
        .collect();
    let (desk, text) = (Desk::new(), conllu(&lines.join("\n")));
    let pairs = desk.write("in.conllu", &text).run("convert in.conllu --to pairs");
    assert_eq!(uncommented(&desk.write("in.jsonl", pairs).run("convert in.jsonl --to conllu")), text);
}

#[test]
fn random_trees_come_back_and_are_licensed() {
    let mut random = fastrand::Rng::with_seed(1);
    let relations = ["nsubj", "obj", "case", "aux", "aux:pass", "obl", "xcomp", "punct", "conj", "Odd"];
    let sentence = |_| {
        let mut order: Vec<_> = (1..=random.usize(1..12)).collect();
        random.shuffle(&mut order);
        let line = |word| {
            let (place, form) =
                (order.iter().position(|&other| other == word).unwrap(), random.lowercase().min('d'));
            let arc = if place == 0 {
                "0 root".to_owned()
            } else {
                format!("{} {}", order[random.usize(..place)], random.choice(relations).unwrap())
            };
            format!("{form} {form} {} _ {arc}", random.choice(["NOUN", "VERB", "ADP"]).unwrap())
        };
        (1..=order.len()).map(line).collect::<Vec<_>>().join("\n")
    };
    let text = conllu(&(0..200).map(sentence).collect::<Vec<_>>().join("\n\n"));
    let desk = Desk::new();
    let pairs = desk.write("in.conllu", &text).run("convert in.conllu --to pairs");
    assert_eq!(uncommented(&desk.write("in.jsonl", pairs).run("convert in.jsonl --to conllu")), text);
    for method in ["none", "cluster"] {
        desk.run(&format!("learn in.jsonl --out model --generalize {method}"));
        let metrics = desk.read_json("model/metrics.json");
        assert_eq!(metrics["licensed"], 200, "{}", metrics["suspected_errors"]);
    }
}
