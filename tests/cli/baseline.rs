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
    for (algorithm, input) in ["kato", "eisner", "mst"]
        .into_iter()
        .flat_map(|name| [(name, &*tagged), (name, "belanms katonms vidis lupaafp")])
    {
        assert_eq!(arcs(algorithm, input), ["2 amod", "3 nsubj", "0 root", "3 obj"], "{algorithm}");
    }
    assert_eq!(arcs("right", "belanms katonms dormis"), ["2 amod", "3 nsubj", "0 root"]);
    assert_eq!(arcs("left", "vidis lupaafp"), ["0 root", "1 obj"]);
}
