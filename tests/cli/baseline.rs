use crate::invented::Language;
use crate::support::*;

#[test]
fn each_algorithm_gives_a_labelled_tree() {
    let desk = Desk::new();
    desk.write("in.conllu", Language::new(11, false).treebank(300, None))
        .run("learn in.conllu --out model --epochs 0");
    let arcs = |algorithm: &str, input: &str| {
        columns(&desk.pipe(&format!("baseline model --algorithm {algorithm}"), input), &[6, 7])
    };
    let tagged = desk.pipe("parse model --to conllu", "belanms katonms vidis lupaafp");
    for (algorithm, input) in ["kato", "eisner", "mst", "neural"]
        .into_iter()
        .flat_map(|name| [(name, &*tagged), (name, "belanms katonms vidis lupaafp")])
    {
        assert_eq!(arcs(algorithm, input), ["2 amod", "3 nsubj", "0 root", "3 obj"], "{algorithm}");
    }
    assert_eq!(arcs("right", "belanms katonms dormis"), ["2 amod", "3 nsubj", "0 root"]);
    assert_eq!(arcs("left", "vidis lupaafp"), ["0 root", "1 obj"]);
}

#[test]
fn the_network_tags_what_the_linear_tagger_cannot() {
    // The first word says what the last is, and the linear tagger sees two words back.
    let sentence = |number: usize| {
        let (cue, tag) = [("ka", "ADV"), ("mo", "ADJ")][number % 2];
        format!(
            "{cue} {cue} INTJ _ 3 discourse\nsi si PRON _ 3 nsubj\nv v VERB _ 0 root\nn n NOUN _ 3 obj\nta ta {tag} _ 3 xcomp\n\n"
        )
    };
    let desk = Desk::new();
    desk.write("in.conllu", conllu(&(0..60).map(sentence).collect::<String>()));
    let tags = |epochs: usize| {
        desk.run(&format!("learn in.conllu --out model --epochs {epochs}"));
        let tags = columns(&desk.pipe("parse model --to conllu", "ka si v n ta\nmo si v n ta\n"), &[3]);
        [tags[4].clone(), tags[9].clone()]
    };
    let [first, second] = tags(0);
    assert_eq!(first, second);
    assert_eq!(tags(1200), ["ADV", "ADJ"]);
}

/// The last word depends on the verb or on the noun, as the first word says. No linear feature sees so far.
fn cued(count: usize) -> String {
    let sentence = |number: usize| {
        let (cue, head) = [("ka", 3), ("mo", 4)][number % 2];
        let (verb, noun) = (number / 2 % 3, number / 6 % 2);
        format!(
            "{cue} {cue} INTJ _ 3 discourse\nsi si PRON _ 3 nsubj\nv{verb} v{verb} VERB _ 0 root\nn{noun} n{noun} NOUN _ 3 obj\nta ta ADV _ {head} advmod\n\n"
        )
    };
    conllu(&(0..count).map(sentence).collect::<String>())
}

#[test]
fn the_network_learns_what_the_linear_model_cannot_and_eval_shows_it_last() {
    let desk = Desk::new();
    desk.write("in.conllu", cued(60)).write("dev.conllu", cued(12));
    let scores = |epochs: usize| {
        desk.run(&format!("learn in.conllu --out model --epochs {epochs}"));
        let systems = desk.json("eval model dev.conllu --json")["systems"].as_array().unwrap().clone();
        assert_eq!(systems.last().unwrap()["system"], "neural");
        ["grammar", "mst", "neural"].map(|name| {
            systems.iter().find(|system| system["system"] == name).unwrap()["las"].as_f64().unwrap()
        })
    };
    // Without the cue, the last of five words is wrong in half of the sentences.
    assert_eq!(scores(0), [90.0; 3]);
    assert_eq!(scores(1200), [100.0, 90.0, 100.0]);
    assert_eq!(
        columns(&desk.run("baseline model dev.conllu --algorithm neural"), &[6, 7]),
        columns(&cued(12), &[6, 7])
    );
}
