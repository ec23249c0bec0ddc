use serde_json::json;

use crate::invented::Language;
use crate::support::*;

#[test]
fn scores_equal_the_arithmetic() {
    let grammar = "S --> N: (^ SUBJ)=!; VP. VP --> V N: (^ OBJ)=!.
        al N * (^ PRED)='al' (^ NUM)=sg. ran V * (^ PRED)='run<(^ SUBJ)(^ OBJ)>'. home N * (^ PRED)='home'.";
    let (al, home) = (json!({"PRED": "al", "NUM": "sg"}), json!({"PRED": "home"}));
    let right = json!({"tree": "(S (N al) (VP (V ran) (N home)))", "fs": {"PRED": "run<SUBJ,OBJ>", "SUBJ": al, "OBJ": home}});
    let wrong = json!({"tree": "(S (N al) (VP (VP (V ran)) (N home)))", "fs": {"PRED": "run<SUBJ>", "SUBJ": al, "OBL": [home]},
        "words": [al, {"PRED": "run<SUBJ>"}, home]});
    let scores = Desk::new()
        .write("g.lfg", grammar)
        .write_lines("in.jsonl", [right, wrong])
        .json("eval g.lfg in.jsonl --json")["systems"][0]
        .clone();
    // Each pair has three triples between predicates (the root too) and one feature. The second
    // parse gets OBJ for OBL, and one of its two brackets.
    let expected = json!({"licensed": 50.0, "full": 100.0, "exact_match": 50.0, "uas": 100.0, "las": 83.3333,
        "triples": {"precision": 87.5, "recall": 87.5, "f": 87.5},
        "preds_only": {"precision": 83.3333, "recall": 83.3333, "f": 83.3333},
        "brackets": {"precision": 100.0, "recall": 66.6667, "f": 80.0}});
    for (key, value) in expected.as_object().unwrap() {
        assert_eq!(&scores[key], value, "{key}");
    }
}

#[test]
fn the_baselines_and_minimal_pairs_stand_beside_the_grammar() {
    let (desk, mut language) = (Desk::new(), Language::new(10, false));
    let dev = language.treebank(100, None);
    desk.write("in.conllu", language.treebank(400, None)).run("learn in.conllu --out model --epochs 0");
    // Subtypes do not count, as in the official scorer.
    let result = desk.write("dev.conllu", &dev).json("eval model dev.conllu --json");
    assert_eq!(
        desk.write("sub.conllu", dev.replace("amod", "amod:x")).json("eval model sub.conllu --json")["systems"]
            [0]["las"],
        100.0
    );

    let systems = result["systems"].as_array().unwrap();
    assert_eq!(
        systems.iter().map(|scores| &scores["system"]).collect::<Vec<_>>(),
        ["grammar", "kato", "eisner", "mst", "left", "right", "neural"]
    );
    let arcs = columns(&dev, &[0, 6]);
    let leftward = arcs.iter().filter(|arc| {
        arc.split_once(' ').is_some_and(|(id, head)| id.parse() == head.parse::<u32>().map(|head| head + 1))
    });
    assert!(
        (systems[4]["uas"].as_f64().unwrap() - 100.0 * leftward.count() as f64 / arcs.len() as f64).abs()
            < 1e-3
    );
    let [low, high] = [0, 1].map(|end| systems[4]["las_interval"][end].as_f64().unwrap());
    assert!(low < systems[4]["las"].as_f64().unwrap() && Some(high) > systems[4]["las"].as_f64());
    assert!(systems[4]["las_difference_interval"][1].as_f64() < Some(-50.0));

    let rows = result["minimal_pairs"]["by_feature"].as_array().unwrap();
    let refused = |relation: &str, feature: &str| {
        &rows.iter().find(|row| row["relation"] == relation && row["feature"] == feature).unwrap()["refused"]
    };
    assert_eq!([refused("amod", "GEND"), refused("nsubj", "NUM"), refused("obj", "CASE")], [100.0; 3]);
    // An object may have any number, unless an adjective agrees with it.
    assert!(refused("obj", "NUM").as_f64() < Some(75.0));

    let curve = desk.json("eval model dev.conllu --curve in.conllu --json")["curve"].clone();
    let series = |method: &str, figure: &str| -> Vec<f64> {
        let points = curve.as_array().unwrap().iter().filter(|point| point["generalize"] == method);
        points.map(|point| point[figure].as_f64().unwrap()).collect()
    };
    assert_eq!(series("paper", "pairs"), [50.0, 100.0, 200.0, 400.0]);
    assert!(series("none", "licensed").is_sorted_by(|a, b| a < b), "{curve}");
    for (stricter, looser) in [("none", "paper"), ("paper", "cluster")] {
        assert!(series(stricter, "rules")[0] > series(looser, "rules")[0], "{curve}");
        assert!(series(stricter, "licensed")[0] < series(looser, "licensed")[0], "{curve}");
    }

    let csv = desk.run("eval model dev.conllu --csv");
    assert!(
        csv.starts_with("system,uas,las,")
            && csv.lines().nth(1).unwrap().starts_with("grammar,100.00,100.00,"),
        "{csv}"
    );
}
