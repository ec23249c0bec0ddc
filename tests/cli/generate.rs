//! `generate` on an LFG, and `eval --regenerate`.

use serde_json::{Value, json};

use crate::support::*;

const ENGLISH: &str = "@corpora/english.lfg";

fn generate(desk: &Desk, arguments: &str, structures: &[Value]) -> Vec<Vec<String>> {
    let input: String = structures.iter().map(|fs| format!("{fs}\n")).collect();
    let lines = json_lines(&desk.pipe(&format!("generate {arguments}"), &input));
    lines.into_iter().map(|mut line| serde_json::from_value(line["sentences"].take()).unwrap()).collect()
}

fn sorted(desk: &Desk, grammar: &str, fs: Value) -> Vec<String> {
    let mut sentences = generate(desk, &format!("{grammar} --all"), &[fs]).remove(0);
    sentences.sort();
    sentences
}

/// An f-structure whose sets are sorted.
fn canonical(json: &Value) -> Value {
    match json {
        Value::Object(map) => map.iter().map(|(key, value)| (key.clone(), canonical(value))).collect(),
        Value::Array(items) => {
            let mut items: Vec<_> = items.iter().map(canonical).collect();
            items.sort_by_key(Value::to_string);
            items.into()
        }
        other => other.clone(),
    }
}

#[test]
fn every_sentence_comes_back_and_every_generated_one_parses_back() {
    for (folder, language) in
        ["corpora", "models"].into_iter().flat_map(|own| [(own, "english"), (own, "japanese")])
    {
        let (desk, grammar) = (Desk::new(), format!("@{folder}/{language}.lfg"));
        let pairs = json_lines(&project_text(&format!("corpora/{language}.jsonl")));
        let structures: Vec<_> = pairs.iter().map(|pair| unanchored(&pair["fs"])).collect();
        let generated = generate(&desk, &format!("{grammar} --all"), &structures);
        let parsed =
            desk.pipe(&format!("parse {grammar} --strict --all --to json"), &generated.concat().join("\n"));
        let mut parsed = json_lines(&parsed).into_iter();
        for ((pair, fs), sentences) in pairs.iter().zip(&structures).zip(&generated) {
            assert!(sentences.contains(&leaves(pair).join(" ")), "{grammar}: {}", pair["tree"]);
            for line in parsed.by_ref().take(sentences.len()) {
                let mut parses = line["parses"].as_array().unwrap().iter();
                assert!(
                    parses.any(|parse| canonical(&parse["fs"]) == canonical(fs)),
                    "{grammar}: {}",
                    line["sentence"]
                );
            }
        }
        assert!(generated.concat().len() > pairs.len() && generated.len() == pairs.len());
    }
}

fn dogs(adjectives: usize) -> Value {
    let names = ["old", "young", "small", "long", "good", "happy"].into_iter();
    let degrees = [json!([]), json!([{"PRED": "very"}]), json!([{"PRED": "rather"}])];
    let all = degrees
        .iter()
        .flat_map(|degree| names.clone().map(move |name| json!({"PRED": name, "ADJUNCT": degree})));
    let subject = json!({"PRED": "dog", "NUM": "pl", "ADJUNCT": all.take(adjectives).collect::<Value>()});
    json!({"PRED": "sleep<SUBJ>", "TENSE": "past", "VFORM": "fin", "STMT-TYPE": "declarative", "SUBJ": subject})
}

#[test]
fn the_orders_of_adjuncts_are_packed_and_listed_lazily() {
    let desk = Desk::new();
    assert_eq!(sorted(&desk, ENGLISH, dogs(5)).len(), 120);
    // There are 18! orders, and a million steps are enough for ten of them.
    let first = generate(&desk, &format!("{ENGLISH} --limit 1000000"), &[dogs(18)]).remove(0);
    assert_eq!(first.iter().map(|sentence| sentence.split(' ').count()).collect::<Vec<_>>(), [33; 10]);
    let output = desk.call(&format!("generate {ENGLISH} --all --limit 100000"), &dogs(18).to_string());
    assert_has(&String::from_utf8(output.stderr).unwrap(), "reached its limit");
}

#[test]
fn the_order_of_a_set_and_the_anchors_say_nothing() {
    let mut reversed = dogs(4);
    let members = reversed["SUBJ"]["ADJUNCT"].as_array_mut().unwrap();
    members.reverse();
    (1..).zip(members).for_each(|(word, member)| member["$word"] = json!(word));
    let generated = generate(&Desk::new(), ENGLISH, &[dogs(4), reversed]);
    assert_eq!((generated[0].len(), &generated[0]), (10, &generated[1]));
}

#[test]
fn open_inflection_is_filled_in_and_agrees() {
    let desk = Desk::new();
    let fs = json!({"PRED": "sleep", "TENSE": "pres", "VFORM": "fin", "SUBJ": {"PRED": "dog", "DEF": "+"}});
    assert_eq!(sorted(&desk, ENGLISH, fs), ["the dog sleeps .", "the dogs sleep ."]);
    let fs = json!({"PRED": "see", "TENSE": "past", "VFORM": "fin", "SUBJ": {"PRED": "she"}, "OBJ": {"PRED": "he"}});
    assert_eq!(sorted(&desk, ENGLISH, fs), ["she saw him ."]);
}

#[test]
fn no_sentence_is_a_result_with_a_reason() {
    let cases = [
        (json!({"ADJUNCT": vec![json!({"PRED": "old"}); 2000]}), "more than 2000 parts"),
        (json!({"PRED": "sleep", "SUBJ": {"PRED": "yak"}}), "gives (^ SUBJ PRED)='yak'"),
        (json!({"PRED": "sleep", "MOOD": "odd", "SUBJ": {"PRED": "Mary"}}), "gives (^ MOOD)=odd"),
        (json!({"PRED": "like<SUBJ,OBJ>", "SUBJ": {"PRED": "Mary"}}), "incomplete: 'like' lacks its OBJ"),
        (
            json!({"PRED": "sleep", "SUBJ": {"PRED": "Mary"}, "ASIDE": {"PRED": "dog"}}),
            "place for (^ ASIDE PRED)='dog'",
        ),
        (json!({"PRED": "sleep", "SUBJ": {"PRED": "she", "CASE": "acc"}}), "no way of joining"),
    ];
    for (fs, reason) in cases {
        let output = Desk::new().call(&format!("generate {ENGLISH}"), &fs.to_string());
        assert_eq!((output.status.code(), &output.stdout[..]), (Some(0), &b"{\"sentences\":[]}\n"[..]));
        assert_has(&String::from_utf8(output.stderr).unwrap(), reason);
    }
    let desk = Desk::new();
    assert_has(
        &desk.write("in.jsonl", "{}\n\nMary sleeps\n").refusal(&format!("generate {ENGLISH} in.jsonl")),
        "in.jsonl:3",
    );
}

fn grammar(rules: &str, lexicon: &str) -> String {
    format!(
        "A B CONFIG (1.0)\nROOTCAT S.\n----\nA B RULES (1.0)\n{rules}\n----\nA B LEXICON (1.0)\n{lexicon}\n----\n"
    )
}

/// All that is generated from the best parse of a sentence.
fn paraphrases(rules: &str, lexicon: &str, sentence: &str) -> Vec<String> {
    let desk = Desk::new();
    let parsed =
        desk.write("g.lfg", grammar(rules, lexicon)).pipe("parse g.lfg --strict --to json", sentence);
    sorted(&desk, "g.lfg", json_lines(&parsed).remove(0))
}

#[test]
fn a_word_that_can_repeat_for_ever_does_not() {
    let lexicon = "rains V * (^ PRED)='rain'. oh X * (^ TONE)=high.";
    assert_eq!(paraphrases("S --> { X S | S | V }.", lexicon, "oh oh rains"), ["oh rains"]);
}

#[test]
fn uncertain_paths_control_and_distribution_generate() {
    let lexicon = "Ann N * (^ PRED)='Ann'. Bo N * (^ PRED)='Bo'. and C * (^ FORM)='and'.
        sees V * (^ PRED)='see<(^ SUBJ)(^ OBJ)>'. sings V * (^ PRED)='sing<(^ SUBJ)>'. naps V * (^ PRED)='nap<(^ SUBJ)>'.
        tries V * (^ PRED)='try<(^ SUBJ)(^ XCOMP)>' (^ XCOMP SUBJ)=(^ SUBJ).";
    let rules = "S --> (N: (^ XCOMP* OBJ)=!) N: (^ SUBJ)=!; VP.
        VP --> { V (N: (^ OBJ)=!) (VP: (^ XCOMP)=!) | VP: ! $ ^; C; VP: ! $ ^ }.";
    assert_eq!(
        paraphrases(rules, lexicon, "Bo Ann tries tries sees"),
        ["Ann tries tries sees Bo", "Bo Ann tries tries sees"]
    );
    assert_eq!(
        paraphrases(rules, lexicon, "Ann sings and naps"),
        ["Ann naps and sings", "Ann sings and naps"]
    );
}

#[test]
fn a_feature_grammar_generates_what_unifies_with_the_input() {
    let desk = Desk::new();
    desk.write("g.fcfg", "S[N=?n] -> A[N=?n] 'go'\nA[N=sg] -> 'it'\nA[N=pl] -> 'we' | 'they'");
    assert_eq!(sorted(&desk, "g.fcfg", json!({"N": "pl"})), ["they go", "we go"]);
}

#[test]
fn a_recursive_grammar_with_many_words_gives_its_shortest_sentences() {
    let desk = Desk::new();
    let words: Vec<_> = (0..60).map(|number| format!("'w{number}'")).collect();
    desk.write("g.cfg", format!("S -> S S | W W\nW -> {}", words.join(" | ")));
    let sentences = generate(&desk, "g.cfg --best 3601", &[json!({})]).remove(0);
    let lengths: Vec<_> = sentences.iter().map(|sentence| sentence.split(' ').count()).collect();
    assert_eq!(lengths, [vec![2; 60 * 60], vec![4]].concat());
}

#[test]
fn a_sample_obeys_the_grammar_and_its_seed() {
    for grammar in [ENGLISH, "@models/japanese.lfg"] {
        let desk = Desk::new();
        let sample = |seed: u32| desk.run(&format!("generate {grammar} --sample 60 --seed {seed}"));
        let counts = desk.counts(grammar, &sample(1));
        assert!(counts.len() == 60 && !counts.contains(&0), "{}", sample(1));
        assert!(sample(1).lines().any(|line| line.split(' ').count() > 8));
        assert_eq!(sample(1), sample(1));
        assert_ne!(sample(1), sample(2));
    }
}

#[test]
fn a_sample_is_long_though_long_sentences_clash_more_often() {
    // Of the sentences that these rules give by chance alone, at most one in sixteen has five words or more.
    let desk = Desk::new();
    let words: String = (0..400).map(|n| format!("w{n} W * (^ KIND)=k{}. ", n % 2)).collect();
    let sample = desk.write("g.lfg", grammar("S --> W (S).", &words)).run("generate g.lfg --sample 100");
    assert!(sample.lines().filter(|line| line.split(' ').count() >= 5).count() > 20, "{sample}");
    assert!(!desk.counts("g.lfg", &sample).contains(&0));
}

/// `from` comes before `to`, though the grammar allows either order.
fn flights(cities: &[&str]) -> String {
    let sentence = |pair: &[&str]| {
        format!(
            "flights flight NOUN Number=Plur 0 root\nfrom from ADP _ 3 case\n{0} {0} PROPN _ 1 nmod\nto to ADP _ 5 case\n{1} {1} PROPN _ 1 nmod\n\n",
            pair[0], pair[1]
        )
    };
    conllu(&cities.windows(2).map(sentence).collect::<String>())
}

#[test]
fn a_model_ranks_the_orders_and_inflects_new_words() {
    let desk = Desk::new();
    desk.write("train.conllu", flights(&["rome", "oslo", "bern", "riga", "kiev", "rome"]))
        .run("learn train.conllu --out model --generalize cluster --strictness 0");
    desk.write("dev.conllu", flights(&["riga", "oslo", "kiev", "lima"]));
    let scores = desk.json("eval model dev.conllu --regenerate --json");
    assert_eq!(
        (&scores["licensed"], &scores["tried"], &scores["best"]),
        (&json!(3), &json!(2), &json!(100.0))
    );
    let places = json!([{"PRED": "lima", "CASE-FORM": "to"}, {"PRED": "oslo", "CASE-FORM": "from"}]);
    let fs = [json!({"PRED": "train", "NUM": "plur", "NMOD": places})];
    assert_eq!(
        generate(&desk, "model --best 2", &fs),
        [["trains from oslo to lima", "trains to lima from oslo"]]
    );
    assert!(generate(&desk, "model --strict", &fs)[0].is_empty());
    let in_order = |grammar: &str| {
        let sample = desk.run(&format!("generate {grammar} --sample 40"));
        sample.lines().filter(|line| line.starts_with("flights from")).count()
    };
    assert!(in_order("model") > in_order("model/grammar.lfg"));
    // A new lemma whose inflection is left open takes that of its like.
    let open = [json!({"PRED": "train", "NMOD": places})];
    assert!(generate(&desk, "model", &open)[0].contains(&"trains from oslo to lima".to_owned()));
}
