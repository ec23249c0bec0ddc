//! A treebank in another dialect gives what the plain one gives, or is named.

use crate::support::*;

const WORDS: &str = "Owls owl NOUN Number=Plur 2 nsubj\nsay say VERB _ 0 root\n\" \" PUNCT _ 4 punct
    what what PRON PronType=Int,Rel 2 obj\n, , PUNCT _ 4 punct\n# # SYM _ 4 dep\n\nHoot hoot VERB _ 0 root";

fn plain() -> String {
    conllu(WORDS)
}

fn commented() -> String {
    format!("# sent_id = a\n# text = Owls say \" what , #\n{}", plain())
}

/// Each line as `change` rewrites its cells.
fn rows(text: &str, change: impl Fn(Vec<&str>) -> String) -> String {
    text.lines().map(|line| change(line.split('\t').collect()) + "\n").collect()
}

fn selected(header: &str, columns: &[usize]) -> String {
    let select = |cells: Vec<&str>| {
        let own =
            columns.iter().filter(|_| cells.len() > 1).map(|&column| *cells.get(column).unwrap_or(&"*"));
        own.collect::<Vec<_>>().join("\t")
    };
    format!("{header}{}", rows(&plain(), select))
}

/// The text as a spreadsheet saves it.
fn sheet(text: &str, delimiter: &str, quotes_all: bool) -> String {
    rows(text, |mut cells| {
        cells.resize(10, "");
        let quoted = |cell: &str| match quotes_all || cell.contains(['"', ',']) {
            true => format!("\"{}\"", cell.replace('"', "\"\"")),
            false => cell.to_owned(),
        };
        cells.into_iter().map(quoted).collect::<Vec<_>>().join(delimiter)
    })
}

fn recased(column: usize, change: fn(&str) -> String) -> String {
    let cell = |(index, cell): (usize, &str)| if index == column { change(cell) } else { cell.to_owned() };
    rows(&plain(), |cells| cells.into_iter().enumerate().map(cell).collect::<Vec<_>>().join("\t"))
}

#[track_caller]
fn check(clean: &str, variants: &[(&str, String)]) {
    let desk = Desk::new();
    desk.write("clean.conllu", clean).run("learn clean.conllu --out m");
    for (name, text) in variants {
        desk.write(name, text);
        for command in ["convert FILE --to pairs", "parse m FILE --to conllu", "baseline m FILE"] {
            let output = desk.call(&command.replace("FILE", name), "");
            let [found, warnings] = [output.stdout, output.stderr].map(|own| String::from_utf8(own).unwrap());
            let expected = desk.run(&command.replace("FILE", "clean.conllu"));
            assert_eq!((found, warnings), (expected, String::new()), "{command}:\n{text}");
        }
    }
}

#[test]
fn columns_are_found_by_their_names() {
    let plus = |names: &str, columns: &[usize]| {
        ("in.conllup", selected(&format!("# global.columns = {names}\n"), columns))
    };
    check(
        &plain(),
        &[
            plus("ID FORM UPOS LEMMA XPOS FEATS HEAD DEPREL DEPS MISC", &[0, 1, 3, 2, 4, 5, 6, 7, 8, 9]),
            plus(
                "ID FORM LEMMA UPOS XPOS FEATS HEAD DEPREL DEPS MISC MY:NOTE",
                &[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10],
            ),
            plus("FORM HEAD DEPREL FEATS LEMMA UPOS", &[1, 6, 7, 5, 2, 3]),
            ("in.tsv", selected("form\tid\tlemma\tupos\tfeats\thead\tdeprel\n", &[1, 0, 2, 3, 5, 6, 7])),
        ],
    );
}

#[test]
fn a_spreadsheet_makes_no_difference() {
    let header = "ID\tFORM\tLEMMA\tUPOS\tXPOS\tFEATS\tHEAD\tDEPREL\tDEPS\tMISC\n";
    for clean in [plain(), commented()] {
        let variants = [
            ("in.conllu", sheet(&clean, "\t", false)),
            ("in.txt", sheet(&clean, "\t", true)),
            ("in.csv", sheet(&clean, ",", false)),
            ("in.csv", sheet(&format!("{header}{clean}"), ";", true)),
            ("in.tsv", format!("{header}{clean}")),
        ];
        check(&clean, &variants);
    }
}

#[test]
fn quotes_that_belong_to_a_word_stay() {
    let text = format!("# text = \"a\" \"\"\"\"\n{}", conllu("\"a\" a X _ 0 root\n\"\"\"\" b X _ 1 dep"));
    let written = Desk::new().write("in.conllu", text).run("convert in.conllu --to conllu");
    assert_eq!(columns(&written, &[1]), ["\"a\"", "\"\"\"\""]);
}

#[test]
fn what_a_spreadsheet_destroyed_is_named() {
    let refusal = |text: String| Desk::new().write("in.conllu", text).refusal("convert in.conllu --to pairs");
    assert_has(&refusal(format!("2-Jan\tOwls{}\n{}", "\t_".repeat(8), plain())), "into a date");
    assert_has(&refusal(plain().replace("what\twhat", "#NAME?\twhat")), "for a formula");
    let desk = Desk::new();
    desk.write("g.cfg", "S -> 'a'").write("in.tsv", format!("My owls\n{}", plain()));
    assert_has(&desk.refusal("parse g.cfg in.tsv"), "a row of CoNLL-U, but the input starts as plain text");
    assert_has(&desk.refusal("convert in.tsv --to pairs"), "stands before the table");
    desk.write("in.tsv", selected("id\tlemma\thead\tdeprel\n", &[0, 2, 6, 7]));
    assert_has(&desk.refusal("parse g.cfg in.tsv"), "no column is named FORM");
}

#[test]
fn letter_case_makes_no_difference() {
    let (lower, upper) = (str::to_lowercase, str::to_uppercase);
    let variants = [recased(3, lower), recased(5, lower), recased(5, upper), recased(7, upper)];
    check(&plain(), &variants.map(|text| ("in.conllu", text)));
}

#[test]
fn conll_x_may_have_projective_columns_or_none_and_several_roots() {
    let projected = selected("", &[0, 1, 2, 3, 4, 5, 6, 7, 6, 7]);
    check(&plain(), &[("in.conll", projected), ("in.conll", selected("", &[0, 1, 2, 3, 4, 5, 6, 7]))]);
    let desk = Desk::new();
    desk.write("in.conll", conllu("- - PUNCT _ 0 root\ngo go VERB _ 0 root\nnow now ADV _ 0 advmod"));
    assert_eq!(
        columns(&desk.run("convert in.conll --to conllu"), &[6, 7]),
        ["2 punct", "0 root", "2 advmod"]
    );
    assert_has(&desk.warnings("convert in.conll --to pairs", ""), "1 sentence(s) have several roots");
}

#[test]
fn other_formats_are_refused_by_name() {
    let desk = Desk::new();
    desk.write("g.cfg", "S -> 'a'");
    for (text, name) in [
        ("1\tgo\tgo\tgo\tVB\tVB\t_\t_\t0\t0\tROOT\tROOT\tY\tgo.01\t_\n", "CoNLL-2009"),
        ("1\tgo\tgo\tVB\tVB\tgo\tgo\tVB\t0\tROOT\tgo.01\t_\n", "CoNLL-2008"),
        ("#begin document (a); part 000\na 0 0 go VB (TOP*) - - - - * -\n", "CoNLL-2012"),
        ("Ann NNP B-NP B-PER\n", "CoNLL-2003"),
        ("go\tVB\t0\tROOT\n", "Malt-TAB"),
        ("%% words\n#BOS 1\ngo VVIMP -- HD 0\n", "NEGRA"),
        ("<?xml version=\"1.0\"?>\n<corpus>\n", "XML"),
    ] {
        for command in ["convert in.conll --to pairs", "convert in.txt --to pairs", "parse g.cfg in.txt"] {
            assert_has(&desk.write("in.conll", text).write("in.txt", text).refusal(command), name);
        }
    }
}

#[test]
fn unknown_labels_get_one_warning_with_their_share() {
    let desk = Desk::new();
    for (object, dialect) in [("comp:obj", "SUD"), ("dobj", "Stanford"), ("OA", "another scheme")] {
        desk.write("in.conllu", plain().replace("\tobj", &format!("\t{object}")).repeat(2));
        let warning = desk.warnings("convert in.conllu --to pairs", "");
        assert_has(
            &warning,
            &format!("relations of 2 of 14 words (14.3%): {object}\n  These look like {dialect}"),
        );
        assert_eq!((warning.matches("warning").count(), warning.contains("frame")), (1, true));
    }
    desk.write("in.conllu", plain()).run("learn in.conllu --out m");
    for command in ["parse m", "baseline m"] {
        let warning = desk.warnings(command, &plain().replace("VERB", "VV"));
        assert_eq!(warning, "warning: the model does not know the tags of 2 of 7 words (28.6%): VV\n");
    }
}

#[test]
fn pairs_may_be_indented_or_in_an_array_but_have_no_key_twice() {
    let desk = Desk::new();
    let lines = desk.write("in.conllu", plain()).run("convert in.conllu --to pairs");
    let (array, pairs) = (serde_json::json!(json_lines(&lines)), json_lines(&lines));
    for text in [format!("{array}"), format!("{array:#}"), format!("{:#}\n{:#}", pairs[0], pairs[1])] {
        assert_eq!(desk.write("in.json", text).run("convert in.json --to pairs"), lines);
    }
    let refusal = |text: &str| desk.write("in.json", text).refusal("convert in.json --to pairs");
    assert_has(
        &refusal(r#"{"tree": "(V a)", "fs": {"A": "b", "\u0041": "c"}}"#),
        "the key \"A\" is given twice",
    );
    assert_has(&refusal(&format!("[\n{},\n7,\n{}]", pairs[0], pairs[1])), "in.json:3");
    assert_has(&refusal(&format!("[\n{},\n", pairs[0])), "not one JSON value");
}

#[test]
fn generation_takes_indented_structures() {
    let (desk, fs) = (Desk::new(), serde_json::json!({"PRED": "go"}));
    desk.write("g.lfg", "S --> V. goes V * (^ PRED)='go'.");
    for text in [format!("{fs:#}\n{fs:#}"), format!("{:#}", serde_json::json!([fs, fs]))] {
        assert_eq!(desk.pipe("generate g.lfg", &text), "{\"sentences\":[\"goes\"]}\n".repeat(2));
    }
}

#[test]
fn historical_trees_lose_their_notes_traces_and_lemmas() {
    let trees = "/*\nA header\n*/\n( (CODE <P_1>) (ID OWLS,.1))
        ( (IP-MAT (CODE {COM:sic}) (NP-SBJ *con*) (VBD saw-see) (CP-THT (C 0) (NP-SBJ (NUM 0-0) (NS barn-owls-barn-owl))
        (NP-OB1 *T*-1)) (. .-.)) (ID OWLS,.2))";
    let desk = Desk::new();
    desk.write("bank/a.psd", trees);
    desk.write(
        "in.conllu",
        conllu("saw see VERB _ 0 root\n0 0 NUM _ 3 nummod\nbarn-owls x NOUN _ 1 obj\n. . PUNCT _ 1 punct"),
    );
    assert_eq!(
        desk.json("convert bank --with in.conllu --to pairs")["tree"],
        "(ROOT (IP (@IP (VBD saw) (CP (NP (NUM 0) (NS barn-owls)))) (. .)))"
    );
}

#[test]
fn conllu_is_written_with_the_comments_that_it_must_have() {
    let desk = Desk::new();
    desk.write("in.conllu", plain().replacen("punct\t_\t_", "punct\t_\tSpaceAfter=No", 1))
        .run("learn in.conllu --out m");
    for command in [
        "convert in.conllu --to conllu",
        "parse m in.conllu --to conllu",
        "baseline m in.conllu",
        "baseline m",
    ] {
        let written = desk.pipe(command, "Owls say \"what , #\n\nHoot");
        let comments: Vec<_> = written.lines().filter(|line| line.starts_with('#')).collect();
        assert_eq!(
            comments,
            ["# sent_id = 1", "# text = Owls say \"what , #", "# sent_id = 2", "# text = Hoot"]
        );
    }
}
