//! What NLTK's grammars show of themselves, and what stops those that never end.

use serde_json::json;

use crate::support::*;

fn total_edges(stats: Vec<u8>) -> u64 {
    let stats = String::from_utf8(stats).unwrap();
    stats.rsplit("edges=").next().unwrap().split(' ').next().unwrap().parse().unwrap()
}

#[test]
fn features_that_grow_without_end_reach_the_limit_in_few_steps() {
    let desk = Desk::new();
    desk.write("g.fcfg", "S -> L\nL[REST=[NEXT=?r]] -> L[REST=?r]\nL[REST=end] -> 'go'");
    let output = desk.call("parse g.fcfg --strict --to json --stats", "go");
    let result = json_lines(&String::from_utf8(output.stdout).unwrap()).remove(0);
    assert_eq!((&result["status"], &result["parses"][0]["tree"]), (&json!("limit"), &json!("(S (L go))")));
    assert_eq!(desk.counts("g.fcfg", "go"), [1]);
    // The nth structure has a code of 4n numbers, so 2n² of them are kept: 20 million by n = 3,200.
    let edges = total_edges(output.stderr);
    assert!((1000..8000).contains(&edges), "{edges}");
}

#[test]
fn large_structures_count_against_the_limit_by_their_size() {
    let edges = |features: usize| -> u64 {
        let ballast: Vec<_> = (0..features).map(|number| format!("F{number}=x")).collect();
        let rules = "S -> L\nL[R=[A=?r], B=?b] -> L[R=?r, B=?b]\nL[R=[Z=?r], B=?b] -> L[R=?r, B=?b]";
        let desk = Desk::new();
        desk.write("g.fcfg", format!("{rules}\nL[R=end, B=[{}]] -> 'go'", ballast.join(", ")));
        let output = desk.call("parse g.fcfg --strict --count --agenda queue --limit 100000 --stats", "go");
        total_edges(output.stderr)
    };
    assert!(edges(150) * 2 < edges(1));
}

#[test]
fn each_node_shows_its_features_after_unification() {
    let desk = Desk::new();
    desk.write("g.fcfg", "S -> N[NUM=?n] V[NUM=?n]\nN[NUM=pl] -> 'owls'\nV[TENSE=past] -> 'slept'");
    let parse = json_lines(&desk.pipe("parse g.fcfg --nodes --to json", "owls slept")).remove(0);
    assert_eq!(
        parse["parses"][0]["nodes"],
        json!([
            {"category": "N", "from": 0, "to": 1, "fs": {"NUM": "pl"}},
            {"category": "V", "from": 1, "to": 2, "fs": {"NUM": "pl", "TENSE": "past"}},
        ])
    );
    let text = desk.pipe("parse g.fcfg --nodes", "owls slept");
    assert_has(text.split_once("V \"slept\"").unwrap().1, "pl");
}

#[test]
fn a_phrase_of_the_wrong_category_is_told_the_start_symbol() {
    let desk = Desk::new();
    let text =
        desk.write("g.cfg", "W -> 'tea' | 'milk'\nLIST -> W | LIST 'or' W").run("explain g.cfg tea or milk");
    assert_has(&text, "the start symbol is W");
    assert_has(&text, "LIST \"tea or milk\"");
}
