//! What `report.html` says. eval/pages.py tries it in a browser.

use crate::support::*;

/// The page's text, with a bar after each cell.
fn text(page: &str) -> String {
    let page = page.replace("</td>", "|");
    page.split('<').map(|part| part.split_once('>').map_or("", |parts| parts.1)).collect()
}

#[test]
fn it_says_what_kind_of_language_it_is() {
    let desk = Desk::new();
    desk.run("learn @corpora/japanese.jsonl --out model");
    let page = desk.read("model/report.html");
    assert_has(&page, "<section id=\"language\" lang=\"ja\">");
    for part in ["all three: SOV ", "|before, 100%|", "OBJ|CASE|を 100%|", "held-out treebank with --dev"] {
        assert_has(&text(&page), part);
    }
    assert_eq!(page.matches("<details class=\"rule\"").count(), desk.rules("model").len());
    assert!(!page.contains("src=") && !page.contains("href=\"http"));
}

#[test]
fn it_has_agreement_scores_and_suspected_errors() {
    let sentence = |number: usize| {
        let [own, verb] =
            [number % 2, (number + usize::from(number == 7)) % 2].map(|form| ["Sing", "Plur"][form]);
        format!("n{number} n NOUN Number={own} 2 nsubj\n<v{verb}> v VERB Number={verb} 0 root\n\n")
    };
    let desk = Desk::new();
    desk.write("in.conllu", conllu(&(0..600).map(sentence).collect::<String>()));
    desk.run("learn in.conllu --dev in.conllu --out model");
    let page = text(&desk.read("model/report.html"));
    for part in [
        "SUBJ|NUM|rules (1)|599|1|",
        "eisner|100.00|",
        "n7 &lt;vSing&gt;8: in ",
        "cluster 0|480|",
        "none|480|",
    ] {
        assert_has(&page, part);
    }
}
