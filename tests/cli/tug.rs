//! Typed unification grammars: `query`, `parse`, `generate` and `export --to tug`.

use serde_json::json;

use crate::support::*;

const AKAMA: &str = "@corpora/akama.tug";

/// The `c_str` of the paper's section 5.1.
const STRUCTURE: &str = "[S {np = [NP2 {name = [PN {word = [Mary]}], agr = [sg]}], \
    vp = [VP {v = [LIKE {word = [likes], agr = [sg]}], np = [NP1 {det = [DET {word = [all], agr = [pl]}], \
    noun = [MAN {word = [men], agr = [pl]}], agr = [pl]}], agr = [sg]}]}]";

fn on_one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ").replace("{ ", "{")
}

fn query(program: &str, goal: &str, options: &str) -> String {
    Desk::new().write("g.tug", program).run(&format!("query g.tug '{goal}' {options}"))
}

#[test]
fn the_papers_sentence_parses_to_its_structure() {
    let answer =
        Desk::new().run(&format!("query {AKAMA} '[sentence {{string = <Mary likes all men>}}]' --all"));
    assert_eq!(
        on_one_line(&answer),
        format!("[sentence {{string = <Mary likes all men>, c_str = {STRUCTURE}}}]")
    );
}

#[test]
fn the_structure_generates_the_sentence_and_no_other() {
    let (desk, generate) = (Desk::new(), format!("generate {AKAMA} --all"));
    let parsed = desk.pipe(&format!("parse {AKAMA} --to json"), "Mary likes all men");
    assert_eq!(
        json_lines(&parsed)[0]["parses"][0]["tree"],
        "(S (NP2 (PN Mary)) (VP (LIKE likes) (NP1 (DET all) (MAN men))))"
    );
    for input in [parsed, format!("[sentence {{c_str = {STRUCTURE}}}]")] {
        let output = desk.call(&generate, &input);
        assert_eq!(String::from_utf8(output.stdout).unwrap(), "{\"sentences\":[\"Mary likes all men\"]}\n");
        assert_eq!(output.stderr, b"", "the search must end by itself");
    }
    let open =
        desk.pipe(&generate, "[sentence {c_str = [S {np = [NP1 {noun = [MAN]}], vp = [VP {v = [GO]}]}]}]");
    assert_eq!(json_lines(&open), [json!({"sentences": ["all men go", "every man goes"]})]);
}

#[test]
fn disagreement_has_no_parse() {
    let sentences = "all men likes Mary\nall man like Mary\nMary likes all WORD\nall men like Mary";
    let parsed = json_lines(&Desk::new().pipe(&format!("parse {AKAMA} --to json"), sentences));
    let statuses: Vec<_> = parsed.iter().map(|line| &line["status"]).collect();
    assert_eq!(statuses, ["none", "none", "none", "full"]);
}

#[test]
fn append_runs_in_every_direction() {
    let program = project_text("corpora/akama.tug");
    assert_eq!(
        query(&program, "[APPEND {f = <all>, b = <men>}]", ""),
        "[APPEND {f = <all>, b = <men>, w = <all men>}]\n"
    );
    assert_eq!(query(&program, "[APPEND {w = <all men go>}]", "--all").lines().count(), 4);
    assert_eq!(query(&program, "[APPEND {f = <all>, w = <men>}]", ""), "no answer\n");
    let trace =
        Desk::new().call(&format!("query {AKAMA} '[APPEND {{f = <all>, w = <men>}}]' --trace"), "").stderr;
    assert_has(&String::from_utf8(trace).unwrap(), "since first would be both");
}

const NUMBERS: &str = "ALL ::= nat; loop; never; number\nnumber ::= zero; next
[nat {n = [next {of = [X:number]}]}] <- [nat {n = [X:number]}].
[nat {n = [zero]}] ←.
[loop] :- [loop].";

#[test]
fn an_endless_branch_hides_no_answer() {
    assert_eq!(query(NUMBERS, "[nat]", "--best 2"), "[nat {n = [zero]}]\n[nat {n = [next {of = [zero]}]}]\n");
    // Nor does an endless goal hide that another one fails.
    assert_eq!(
        query(
            &format!("{NUMBERS}\n[never] <- [nat {{n = [loop]}}].\n[never] <- [nat {{n = [never]}}]."),
            "[loop], [never]",
            ""
        ),
        "no answer\n"
    );
}

#[test]
fn running_out_of_budget_differs_from_no_answer() {
    assert_eq!(query(NUMBERS, "[loop]", "--limit 10000"), "limit\n");
    assert_eq!(query(NUMBERS, "[never]", "--limit 10000"), "no answer\n");
    let parsed = Desk::new().pipe(&format!("parse {AKAMA} --to json --limit 50"), "Mary likes all men");
    assert_eq!(json_lines(&parsed)[0]["status"], "limit");
}

#[test]
fn a_constraint_is_inherited_and_a_recursive_type_stays_finite() {
    let program =
        "sign ::= word; phrase\nALL ::= sg\nsign ==> {next = [sign]}\nword ==> {num = [sg]}\n[sign].";
    assert_eq!(query(program, "[word]", ""), "[word]\n");
    assert_eq!(query(program, "[word {id = [ALL]}]", ""), "[word {next = [sign], num = [sg], id = [ALL]}]\n");
}

#[test]
fn faults_are_refused_at_their_lines() {
    let cases = [
        ("ALL ::= a\n[a {f = [b]}].", "the type b is not declared\n  --> g.tug:2"),
        ("ALL ::= a\n\n[a {f = [a], f = [a]}].", "has the feature f twice\n  --> g.tug:3"),
        ("ALL ::= a; b\n[a {f = [X:a],\n g = [X:b]}].", "would be both a and b\n  --> g.tug:3"),
        ("ALL ::= a\na ==> {f = [a {g = [ALL]}]}\n[a].", "may never end\n  --> g.tug:2"),
        ("ALL ::= a\n[a]\n[a].", "expected `.`, but found `[a].`\n  --> g.tug:3"),
        ("a ::= b\nb ::= a\n[a].", "are each below the other"),
    ];
    for (program, message) in cases {
        assert_has(&Desk::new().write("g.tug", program).refusal("query g.tug [a]"), message);
    }
    assert_has(&Desk::new().refusal("query @corpora/english.lfg [a]"), "--to tug");
    assert_has(&Desk::new().refusal(&format!("export {AKAMA} --to nltk")), "`generate` or `query`");
}

#[test]
fn random_sentences_parse() {
    let desk = Desk::new();
    let sample = desk.run(&format!("generate {AKAMA} --sample 20 --seed 3"));
    assert_eq!(desk.counts(AKAMA, &sample), [1; 20]);
}

/// Each sentence, and copies of it with a word dropped, swapped with the next, or taken from another.
fn with_damage(language: &str) -> String {
    let pairs = json_lines(&project_text(&format!("corpora/{language}.jsonl")));
    let sentences: Vec<_> = pairs.iter().map(leaves).collect();
    let (mut chance, mut lines) = (fastrand::Rng::with_seed(1), Vec::new());
    for (number, words) in sentences.iter().enumerate() {
        let (mut changed, place) = (words.clone(), chance.usize(..words.len() - 1));
        match number % 3 {
            0 => drop(changed.remove(place)),
            1 => changed.swap(place, place + 1),
            _ => changed[place] = chance.choice(chance.clone().choice(&sentences).unwrap()).unwrap().clone(),
        }
        lines.extend([words.join(" "), changed.join(" ")]);
    }
    lines.join("\n")
}

#[test]
fn an_export_accepts_the_same_sentences_as_the_chart() {
    for (folder, language) in
        ["corpora", "models"].into_iter().flat_map(|own| [(own, "english"), (own, "japanese")])
    {
        let (desk, grammar, sentences) =
            (Desk::new(), format!("@{folder}/{language}.lfg"), with_damage(language));
        desk.run(&format!("export {grammar} --to tug --out g.tug"));
        let statuses = |grammar: &str| -> Vec<_> {
            let lines = json_lines(&desk.pipe(&format!("parse {grammar} --strict --to json"), &sentences));
            lines.iter().map(|line| format!("{} {}", line["sentence"], line["status"])).collect()
        };
        let (chart, resolved) = (statuses(&grammar), statuses("g.tug"));
        chart.iter().zip(&resolved).for_each(|(chart, resolved)| assert_eq!(resolved, chart, "{grammar}"));
        assert_eq!(chart.len(), resolved.len());
        assert!(chart.iter().filter(|line| line.ends_with("\"none\"")).count() > 100);
        assert_has(&desk.read("g.tug"), "% Lost: sets");
    }
}

#[test]
fn an_export_keeps_trees_predicates_and_odd_words() {
    let desk = Desk::new();
    let pair = |word: &str| {
        let tree = format!("(S (N' (N {})) (V sleeps))", word.replace('\\', "\\\\"));
        json!({"tree": tree, "fs": {"PRED": "sleep<SUBJ>", "SUBJ": {"PRED": "x"}}, "words": [{"PRED": "x"}, {"PRED": "sleep<SUBJ>"}]})
    };
    let words = ["ALL", "LIST", "NIL", "sentence", "\"", "%", "a]>.", "\\"];
    desk.write_lines("in.jsonl", words.map(pair)).run("learn in.jsonl --out model");
    desk.run("export model --to tug --out g.tug");
    for word in words {
        let parsed = desk.pipe("parse g.tug --to json --all", &format!("{word} sleeps"));
        let parses = &json_lines(&parsed)[0]["parses"];
        assert_eq!(
            (parses.as_array().unwrap().len(), &parses[0]["tree"]),
            (1, &pair(word)["tree"]),
            "{word}"
        );
        assert_eq!(parses[0]["fs"]["c_str"]["fs"]["PRED"], "sleep<SUBJ>");
        assert_eq!(
            json_lines(&desk.pipe("generate g.tug", &parsed)),
            [json!({"sentences": [format!("{word} sleeps")]})]
        );
    }
}
