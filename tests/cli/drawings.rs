//! `parse --to html|svg|latex`. eval/pages.py tries them in a browser and in LaTeX.

use crate::support::*;

fn drawn(format: &str, text: &str) -> String {
    let desk = Desk::new();
    desk.write("g.lfg", "S --> N: (^ SUBJ)=! (^ TOPIC)=!; V.\n-unknown N * (^ PRED)='%stem'.\nruns V * (^ PRED)='run<(^ SUBJ)>'.");
    desk.pipe(&format!("parse g.lfg --strict --to {format}"), text)
}

#[test]
fn words_stay_text() {
    for format in ["html", "svg"] {
        let page = drawn(format, "a<b>&\u{1}c runs");
        assert_has(&page, ">'a&lt;b&gt;&amp;\u{fffd}c'</text>");
        assert!(!page.contains("<b>") && !page.contains('\u{1}'));
    }
    assert_has(&drawn("latex", "a\\b]--%c runs"), r"[{\itshape a\symbol{92}b\symbol{93}-{}-\symbol{37}c}]");
}

#[test]
fn a_node_and_its_structure_have_one_number() {
    let picture = drawn("svg", "Ann runs");
    let number = |label: &str| {
        picture.split(&format!("\">{label}</text>")).next().unwrap().rsplit('"').next().unwrap()
    };
    assert_eq!((number("S"), number("V")), ("0", "0"));
    // The subject is drawn once and tagged once.
    assert_ne!(number("N"), "0");
    assert_eq!(picture.matches(&format!("data-f=\"{}\"></rect>", number("N"))).count(), 2);
}

#[test]
fn several_sentences_are_one_document_in_their_order() {
    for (format, start, end) in [
        ("html", "<!DOCTYPE", "</html>\n"),
        ("svg", "xmlns=", "</svg>\n"),
        ("latex", "\\documentclass", "\\end{document}\n"),
    ] {
        let text = drawn(format, "Ann runs\nruns runs\nBo runs");
        assert!(text.matches(start).count() == 1 && text.ends_with(end), "{text}");
        let places = ["Ann runs", "none: no parse", "Bo runs"].map(|part| text.find(part).unwrap());
        assert!(places.is_sorted());
    }
    let matrix = "\\avm{[ {PRED} & {`run$\\langle$SUBJ$\\rangle$'} \\\\\n  {SUBJ} & \\tag{1} [ {PRED} & {`Ann{}'} ] \\\\\n  {TOPIC} & \\tag{1} ]}";
    assert_has(&drawn("latex", "Ann runs"), matrix);
}
