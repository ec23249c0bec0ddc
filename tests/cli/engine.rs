//! NLTK's grammars, the engine's settings, and the kinds of input.

use serde_json::json;

use crate::support::*;

/// Agreement, a slash, an empty rule, left recursion, a unary cycle, and two rules for one tree.
const FEATURES: &str = "% start S[-INV]
S[-INV] -> NP[AGR=?a] VP[AGR=?a] | NP[+WH] S[+INV]/NP
S[+INV]/?x -> 'do' NP VP/?x
S[+INV] -> 'do' NP VP
VP[AGR=?a]/?x -> V[AGR=?a] NP/?x
VP[AGR=?a] -> V[AGR=?a] NP | VP[AGR=?a] PP
NP[AGR=?a, -WH] -> N[AGR=?a] | NP[AGR=?a] PP \\
   | Name[AGR=?a]
NP[AGR=[NUM=pl], -WH] -> N[AGR=[NUM=pl]]
Name[AGR=?a] -> NP[AGR=?a, +WH]
NP/NP ->
PP -> 'with' NP
N[AGR=[NUM=sg]] -> 'dog'
N[AGR=[NUM=pl]] -> 'dogs'
N[AGR=?a] -> N[AGR=?a]
NP[+WH] -> \"who\"
V[AGR=(1)[NUM=sg], COPY->(1)] -> 'sees'
V[AGR=[NUM='pl']] -> 'see'
";

#[test]
fn a_feature_grammar_has_nltks_meaning() {
    let desk = Desk::new();
    let sentences =
        "dogs see dog\ndog see dogs\ndog sees dogs with dogs\nwho do dogs see\ndo dogs see dogs\ndogs see";
    assert_eq!(desk.write("g.fcfg", FEATURES).counts("g.fcfg", sentences), [1, 0, 2, 1, 0, 0]);
    let parses =
        json_lines(&desk.pipe("parse g.fcfg --all --to json", "who do dogs see")).remove(0)["parses"].clone();
    assert_eq!(
        parses,
        json!([{"tree": "(S (NP who) (S do (NP (N dogs)) (VP (V see) (NP))))", "fs": {"*slash*": "-", "INV": "-"}}])
    );
}

#[test]
fn productions_are_one_analysis_only_if_they_become_equal() {
    let count = |rules: &str| {
        Desk::new().write("g.fcfg", format!("{rules}\nA -> 'a'\nB[F=x] -> 'b'")).counts("g.fcfg", "a b")
    };
    assert_eq!(count("S -> A B[F=?f] | A B[F=x]"), [1]);
    assert_eq!(count("S -> A[F=x] B | A[F=y] B"), [2]);
    assert_eq!(count("S -> A B | A B[F=x]"), [2]);
}

#[test]
fn every_combination_of_settings_gives_the_same_parses() {
    let desk = Desk::new();
    desk.write("g.fcfg", FEATURES)
        .write("g.lfg", crate::parse::GRAMMAR)
        .run("learn @corpora/english.jsonl --out model --epochs 0");
    let cases = [
        ("g.fcfg", "dog sees dogs with dogs with who\nwho do dogs see\ndog see dogs"),
        ("g.lfg", "dogs saw him with a dog with dogs.\ndogs has eaten\ndogs will eaten"),
        ("model/grammar.lfg", "they want to sing.\nhe gave her a book.\nhim sleeps."),
    ];
    for (grammar, sentences) in cases {
        let results = |settings: &str| {
            let lines = json_lines(
                &desk.pipe(format!("parse {grammar} --strict --all --to json {settings}").trim(), sentences),
            );
            let parses = lines.iter().map(|line| {
                let mut parses: Vec<_> =
                    line["parses"].as_array().unwrap().iter().map(ToString::to_string).collect();
                parses.sort();
                parses
            });
            (parses.collect::<Vec<_>>(), desk.counts(format!("{grammar} {settings}").trim(), sentences))
        };
        let expected = results("");
        assert_eq!(expected.0.iter().map(|parses| parses.len() as u64).collect::<Vec<_>>(), expected.1);
        assert!(expected.1[0] > 0 && expected.1[2] == 0, "{grammar}: {:?}", expected.1);
        let choices: [&[&str]; 5] = [
            &["--unifier non-destructive", "--unifier quasi-destructive", "--unifier sharing"],
            &[
                " --agenda stack",
                " --agenda queue",
                " --agenda longest",
                " --agenda stack-active",
                " --agenda mental-os",
                " --agenda probabilistic",
            ],
            &[" --evaluation early", " --evaluation late", " --evaluation selective"],
            &["", " --no-edge-sharing"],
            &["", " --no-filters"],
        ];
        let all = choices.iter().fold(vec![String::new()], |all, options| {
            all.iter().flat_map(|before| options.iter().map(move |own| before.clone() + own)).collect()
        });
        for settings in all {
            assert_eq!(results(&settings), expected, "{grammar} {settings}");
        }
    }
}

#[test]
fn thirty_words_have_their_exact_count_and_a_first_tree() {
    let (desk, words) = (Desk::new(), "a ".repeat(30));
    // Catalan(29). The limit allows the cubic chart, and no listing of trees.
    assert_eq!(
        desk.write("g.cfg", "S -> S S | 'a'").counts("g.cfg --limit 100000", &words),
        [1_002_242_216_651_368]
    );
    let result = json_lines(&desk.pipe("parse g.cfg --to json --limit 100000", &words)).remove(0);
    assert_eq!(result["parses"][0]["tree"].as_str().unwrap().matches("(S a)").count(), 30);
}

#[test]
fn the_agenda_and_the_probabilities_decide_the_first_parse() {
    let first = |name: &str, grammar: &str, options: &str| {
        json_lines(
            &Desk::new().write(name, grammar).pipe(&format!("parse {name} --to json{options}"), "a a a"),
        )[0]["parses"][0]["tree"]
            .clone()
    };
    assert_eq!(first("g.cfg", "S -> S S | 'a'", " --agenda mental-os"), "(S (S (S a) (S a)) (S a))");
    let weighted = |left| format!("S -> S A [{left}] | A S [0.4] | 'a' [0.1]\nA -> 'a' [1.0]");
    assert_eq!(first("g.pcfg", &weighted(0.5), ""), "(S (S (S a) (A a)) (A a))");
    assert_eq!(first("g.pcfg", &weighted(0.3), " --agenda queue"), "(S (A a) (S (A a) (S a)))");
}

#[test]
fn features_that_grow_without_end_reach_the_limit() {
    let desk = Desk::new();
    let result = desk
        .write("g.fcfg", "S[F=[G=?x]] -> S[F=?x]\nS[F=a] -> 'a'")
        .pipe("parse g.fcfg --all --to json --limit 5000", "a");
    assert_eq!(json_lines(&result)[0]["status"], "limit");
}

#[test]
fn characters_are_cut_into_the_lexicons_words() {
    let desk = Desk::new();
    let parsed = desk.pipe(
        "parse @corpora/japanese.lfg --input characters --strict --to conllu",
        "太郎はのでが。\n雨が降ったので、犬の母が来ました。",
    );
    assert_eq!(
        columns(parsed.split("\n\n").nth(1).unwrap(), &[1]).join(" "),
        "雨 が 降った ので 、 犬 の 母 が 来 ました 。"
    );
    let output = desk
        .call("parse @corpora/japanese.lfg --input characters --strict --count", "象が来た。\n犬が来た。");
    assert_eq!(String::from_utf8_lossy(&output.stdout), "0\n1\n");
    assert_has(&String::from_utf8_lossy(&output.stderr), "no entry for \"象\"");
}

#[test]
fn a_lattice_gives_its_likeliest_grammatical_path() {
    let arc = |from: u32, word: &str, weight: f64| json!({"from": from, "to": from + 10, "word": word, "weight": weight});
    let lattice = json!([
        arc(0, "him", 0.6),
        arc(0, "she", 0.1),
        arc(0, "he", 0.3),
        arc(10, "sleep", 0.9),
        arc(10, "sleeps", 0.1),
        arc(20, ".", 1.0)
    ]);
    let desk = Desk::new();
    let result = json_lines(
        &desk.pipe("parse @corpora/english.lfg --input lattice --all --to json", &lattice.to_string()),
    )
    .remove(0);
    assert_eq!(
        result["parses"]
            .as_array()
            .unwrap()
            .iter()
            .map(|parse| &parse["fs"]["SUBJ"]["PRED"])
            .collect::<Vec<_>>(),
        ["he", "she"]
    );
    desk.write("in.txt", json!([arc(0, "he", 1.0), arc(20, ".", 1.0)]).to_string());
    assert_has(&desk.refusal("parse @corpora/english.lfg in.txt --input lattice"), "no path leads");
}

#[test]
fn stats_and_traces_show_the_work() {
    let desk = Desk::new();
    let shown = |options: &str| {
        String::from_utf8(
            desk.write("g.fcfg", FEATURES)
                .call(&format!("parse g.fcfg --count {options}"), "dog sees dogs with dogs")
                .stderr,
        )
        .unwrap()
    };
    let figure = |options: &str, name: &str| -> u64 {
        shown(&format!("--stats {options}"))
            .split(&format!("{name}="))
            .nth(1)
            .unwrap()
            .split(char::is_whitespace)
            .next()
            .unwrap()
            .parse()
            .unwrap()
    };
    assert!(figure("--unifier sharing", "nodes") < figure("--unifier quasi-destructive", "nodes"));
    assert!(figure("--unifier quasi-destructive", "nodes") < figure("--unifier non-destructive", "nodes"));
    assert!(figure("--agenda stack", "steps") < figure("--no-filters", "steps"));
    assert_eq!(shown("--trace").lines().count() as u64, figure("--agenda stack", "steps"));
    assert_has(&shown("--trace"), "0-1  N <- \"dog\": new");
}

#[test]
fn what_is_not_supported_is_refused_at_its_line() {
    let desk = Desk::new();
    assert_has(
        &desk.write("g.fcfg", "S -> N\nN[SEM=<\\x.dog(x)>] -> 'dog'").refusal("parse g.fcfg"),
        "logic expressions in angle brackets are not supported\n  --> g.fcfg:2",
    );
    assert_has(&desk.write("g.cfg", "S -> 'dog").refusal("parse g.cfg"), "never closed\n  --> g.cfg:1");
}

#[test]
fn the_fs_command_computes_with_types() {
    let desk = Desk::new();
    let result = |line: &str| {
        desk.write("types", "sign ::= word; phrase.")
            .write("a", "word[n: #1, s: #1]")
            .run(&format!("fs {line} --types types"))
    };
    assert_eq!(result("unify a sign[n:sg]"), "word[n: #1 sg, s: #1]\n");
    assert_eq!(result("unify a phrase"), "fail\n");
    assert_eq!(result("generalize a phrase[n:sg,s:sg]"), "sign[n: [], s: []]\n");
    assert_eq!([result("subsumes sign a"), result("subsumes a sign")], ["true\n", "false\n"]);
    assert_eq!(result("difference word[n:sg,s:pl] sign[n:sg]"), "word[s: pl]\n");
    assert_eq!(result("expand sign&{word|[n:sg]|other}"), "word\nsign[n: sg]\n");
}

#[test]
fn a_model_ranks_the_paths_of_a_lattice_and_the_cuts_of_characters() {
    let desk = Desk::new();
    desk.run("learn @corpora/english.jsonl --out model");
    let words = |kind: &str, text: &str| {
        columns(&desk.pipe(&format!("parse model --input {kind} --to conllu"), text), &[1, 6]).join(", ")
    };
    let lattice = |weights: [f64; 3]| {
        let rivals = ["dog", "cat", "gave"].into_iter().zip(weights).map(|(word, weight)| (1, word, weight));
        let arcs = rivals.chain([(0, "the", 1.0), (2, "sleeps", 1.0)]);
        Vec::from_iter(arcs.map(
            |(from, word, weight)| json!({"from": from, "to": from + 1, "word": word, "weight": weight}),
        ))
    };
    // The heaviest arc makes nonsense, and of the others the heavier wins.
    assert_eq!(words("lattice", &json!(lattice([0.4, 0.1, 0.5])).to_string()), "the 2, dog 3, sleeps 0");
    assert_eq!(words("lattice", &json!(lattice([0.1, 0.4, 0.5])).to_string()), "the 2, cat 3, sleeps 0");
    assert_eq!(words("characters", "theteacherreadsletters"), "the 2, teacher 3, reads 0, letters 3");
}
