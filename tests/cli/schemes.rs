//! Schemes: the pairs that each makes, and the grammars that are learned from those.

use serde_json::Value;

use crate::support::*;

const UNIVERSAL: &str = "@corpora/universal.conllu --scheme pargram";
const PENN: &str = "@corpora/penn.ptb";
const HISTORICAL: &str = "@tests/data/historical.psd";

const SUD: &str =
    "Ann Ann PROPN _ 2 subj\nrows row VERB _ 0 root\nold old ADJ _ 4 mod\nboats boat NOUN _ 2 comp:obj";
const STANFORD: &str = "Boats boat NOUN _ 3 nsubjpass\nare be AUX _ 3 auxpass\nrowed row VERB _ 0 root\n\
    on on ADP _ 3 prep\nlakes lake NOUN _ 4 pobj";

/// The structure that `value` is or refers to.
fn resolved<'a>(root: &'a Value, value: &'a Value) -> &'a Value {
    fn find<'a>(value: &'a Value, id: &Value) -> Option<&'a Value> {
        match value {
            Value::Object(map) if map.get("$id") == Some(id) => Some(value),
            Value::Object(map) => map.values().find_map(|inner| find(inner, id)),
            Value::Array(items) => items.iter().find_map(|inner| find(inner, id)),
            _ => None,
        }
    }
    value.get("$ref").map_or(value, |id| find(root, id).unwrap())
}

/// The value at a path, in which a number is a member of a set.
fn at<'a>(fs: &'a Value, path: &str) -> &'a Value {
    path.split_whitespace().fold(fs, |value, step| match step.parse::<usize>() {
        Ok(member) => resolved(fs, &value.get("$set").unwrap_or(value)[member]),
        Err(_) => resolved(fs, &value[step]),
    })
}

/// Each claim is `path: atom`, or `path = path` for one shared structure. The atom `null` is no value.
#[track_caller]
fn assert_holds(fs: &Value, claims: &str) {
    for claim in claims.split(';') {
        let holds = match (claim.split_once(" = "), claim.split_once(": ")) {
            (Some((one, other)), _) => at(fs, one).is_object() && std::ptr::eq(at(fs, one), at(fs, other)),
            (_, Some((path, "null"))) => at(fs, path).is_null(),
            (_, Some((path, atom))) => at(fs, path) == atom,
            _ => panic!("{claim} is no claim"),
        };
        assert!(holds, "`{claim}` is false of {fs}");
    }
}

/// Checks the f-structures of the treebank's pairs that start with these words.
#[track_caller]
fn check(treebank: &str, cases: &[(&str, &str)]) {
    let pairs = json_lines(&Desk::new().run(&format!("convert {treebank} --to pairs")));
    for (words, claims) in cases {
        let pair = pairs.iter().find(|pair| leaves(pair).join(" ").starts_with(words)).unwrap();
        assert_holds(&pair["fs"], claims);
    }
}

fn parsed(desk: &Desk, command: &str, sentence: &str) -> Value {
    let outcome = &json_lines(&desk.pipe(&format!("parse {command} --to json"), sentence))[0];
    assert_eq!(outcome["status"], "full", "{sentence}");
    outcome["parses"][0]["fs"].clone()
}

const BOOK: &str = "PRED: write<SUBJ,OBL-AG>; PASSIVE: +; TNS-ASP TENSE: past; SUBJ SPEC DET PRED: the; \
    SUBJ ADJUNCT 0 TOPIC-REL = SUBJ ADJUNCT 0 XCOMP OBJ; SUBJ ADJUNCT 0 SUBJ = SUBJ ADJUNCT 0 XCOMP SUBJ; \
    SUBJ ADJUNCT 0 XCOMP PRED: read<SUBJ,OBJ>; OBL-AG 0 PRED: John; OBL-AG 1 PRED: Bill; OBL-AG P-FORM: by";

#[test]
fn pargram_shares_structures_that_the_basic_tree_does_not_show() {
    check(
        UNIVERSAL,
        &[
            ("The book that Mary", BOOK),
            ("Mary asked", "OBJ = XCOMP SUBJ"),
            ("Anna promised", "SUBJ = XCOMP SUBJ"),
            ("Mary sang and", "0 SUBJ = 1 SUBJ; COORD-FORM: and; 1 PRED: dance<SUBJ>"),
            ("What did", "FOCUS-INT = OBJ; TNS-ASP TENSE: past"),
            (
                "Bill read the letter",
                "OBJ ADJUNCT 0 TOPIC-REL = OBJ ADJUNCT 0 OBJ; OBJ ADJUNCT 0 OBJ PRED: pro",
            ),
            ("Bill said", "COMP TNS-ASP TENSE: fut; COMP COMP-FORM: that; ADJUNCT: null"),
        ],
    );
}

#[test]
fn an_auxiliary_is_a_whole_coordinations_only_if_each_conjunct_could_have_it() {
    check(
        UNIVERSAL,
        &[
            ("Bill has sung", "TNS-ASP PERF: +; 0 TNS-ASP: null; 0 SUBJ = 1 SUBJ"),
            ("The song is old", "COP-FORM: be; 0 COP-FORM: null; 0 SUBJ = 1 SUBJ"),
            ("The teacher is old", "COP-FORM: null; 0 COP-FORM: be; 0 SUBJ = 1 SUBJ"),
        ],
    );
}

#[test]
fn deps_overrule_the_guess_of_a_controller() {
    let desk = Desk::new();
    let plain = conllu(
        "Ann Ann PROPN _ 2 nsubj\nstrikes strike VERB _ 0 root\nBo Bo PROPN _ 2 obj\nodd odd ADJ _ 2 xcomp",
    );
    desk.write("plain.conllu", &plain)
        .write("deps.conllu", plain.replace("nsubj\t_", "nsubj\t2:nsubj|4:nsubj"));
    for (file, claim) in [("plain", "OBJ = XCOMP SUBJ"), ("deps", "SUBJ = XCOMP SUBJ")] {
        assert_holds(&desk.json(&format!("convert {file}.conllu --scheme pargram --to pairs"))["fs"], claim);
    }
}

#[test]
fn penn_turns_traces_into_shared_structures() {
    check(
        PENN,
        &[
            ("The book that Mary", BOOK),
            ("Mary asked", "OBJ = XCOMP SUBJ"),
            ("Bill seems", "SUBJ = XCOMP SUBJ; XCOMP OBJ PRED: song"),
            ("What did", "FOCUS-INT = OBJ"),
            ("That song", "TOPIC = OBJ; PRED: like<SUBJ,OBJ>"),
            ("Mary wrote and", "0 OBJ = 1 OBJ; 0 SUBJ = 1 SUBJ"),
            ("A letter arrived", "SUBJ ADJUNCT 0 PRED: Anna; ADJUNCT: null; PRED: arrive<SUBJ>"),
            (
                "Bill read the letter",
                "OBJ ADJUNCT 0 TOPIC-REL = OBJ ADJUNCT 0 OBJ; OBJ ADJUNCT 0 OBJ PRED: pro",
            ),
            ("John gave", "OBJ PRED: Anna; OBJ-TH PRED: book"),
        ],
    );
    let rows = columns(&Desk::new().run(&format!("convert {PENN} --to conllu")), &[1, 7]).join(", ");
    assert_has(&rows, "John nsubj, gave root, Anna iobj, a det, book obj");
}

#[test]
fn an_index_may_stand_on_the_trace_or_on_its_phrase() {
    let desk = Desk::new();
    let tree = |trace| {
        format!("( (S (NP-SBJ-1 (NNP Ann)) (VP (VBD tried) (S {trace} (VP (TO to) (VP (VB row)))))) )")
    };
    desk.write("penn.ptb", tree("(NP-SBJ (-NONE- *-1))")).write("craft.ptb", tree("(NP-SBJ-1 (-NONE- *))"));
    let pair = desk.json("convert craft.ptb --to pairs");
    assert_eq!(pair, desk.json("convert penn.ptb --to pairs"));
    assert_eq!(leaves(&pair), ["Ann", "tried", "to", "row"]);
    assert_holds(&pair["fs"], "SUBJ = XCOMP SUBJ; PRED: try<SUBJ,XCOMP>");
    desk.write("lost.ptb", tree("(NP-SBJ (-NONE- *-2))"));
    assert_has(&desk.warnings("convert lost.ptb --to pairs", ""), "0 of 1 indexed traces");
}

#[test]
fn penn_makes_lemmas_by_rule() {
    let words = "NNS studies study,NNS mice mouse,NNS boxes box,VBZ is be,VBG making make,VBG stopping stop,\
        VBD called call,VBD led lead,VBN rewritten rewrite,JJR larger large,NN series series,NNPS Alps Alps,NNS s s";
    let (desk, words) = (Desk::new(), words.split(',').map(|word| word.rsplit_once(' ').unwrap()));
    desk.write_lines("words.ptb", words.clone().map(|word| format!("( (FRAG ({})) )", word.0)));
    let pairs = json_lines(&desk.run("convert words.ptb --to pairs"));
    assert_eq!(
        Vec::from_iter(pairs.iter().map(|pair| &pair["fs"]["PRED"])),
        Vec::from_iter(words.map(|word| word.1))
    );
}

#[test]
fn the_historical_corpora_have_lemmas_notes_and_case() {
    check(
        HISTORICAL,
        &[
            ("Anna las", "PRED: lesa<SUBJ,OBJ>; OBJ CASE: acc; OBJ SPEC DET PRED: hinn"),
            ("hún reyndi", "SUBJ = XCOMP SUBJ"),
            ("hann sá hest", "OBJ ADJUNCT 0 TOPIC-REL = OBJ ADJUNCT 0 OBJ"),
            ("og gaf", "SUBJ PRED: pro; OBJ-TH CASE: dat; OBJ 1 PRED: vatn"),
            ("bréf var", "PASSIVE: +; SUBJ ADJUNCT 0 P-FORM: frá"),
        ],
    );
    let pairs = json_lines(&Desk::new().run(&format!("convert {HISTORICAL} --to pairs")));
    assert_eq!((pairs.len(), pairs[0]["id"].as_str()), (5, Some("SAMPLE,.1")));
}

#[test]
fn a_stranded_preposition_keeps_its_gap_beside_gaps_in_complements() {
    let relative = |clause: &str| {
        format!(
            "( (IP-MAT (NP-SBJ (PRO-N hann-hann)) (VBDI sá-sjá) (NP-OB1 (N-A hús-hús) \
             (CP-REL (WNP-1 0) (C sem-sem) (IP-SUB (NP-SBJ (NPR-N Anna-anna)) {clause})))))\n"
        )
    };
    let trees = [
        "(VBDI bjó-búa) (PP (P í-í) (NP *T*-1))",
        "(VBDI reyndi-reyna) (IP-INF (TO að-að) (VB kaupa-kaupa) (NP-OB1 *T*-1))",
    ];
    let desk = Desk::new();
    desk.write("train.psd", trees.map(relative).concat())
        .run("learn train.psd --scheme penn-historical --out model");
    assert_eq!(desk.read_json("model/metrics.json")["licensed"], 2);
    assert_has(&desk.read("model/grammar.lfg"), "(! TOPIC-REL)=(! XCOMP+ OBJ)");
}

#[test]
fn trees_alone_pick_their_scheme_and_say_so() {
    let desk = Desk::new();
    assert_has(&desk.warnings(&format!("convert {PENN} --to pairs"), ""), "the scheme penn,");
    assert_has(
        &desk.warnings(&format!("convert {HISTORICAL} --to pairs"), ""),
        "the scheme penn-historical,",
    );
    desk.write("odd.ptb", "( (Satz (Nomen Eulen) (Verb rufen)) )");
    assert_has(&desk.refusal("convert odd.ptb --to pairs"), "--scheme");
    assert_has(&desk.refusal(&format!("convert {PENN} --scheme pargram --to pairs")), "--scheme penn");
    assert_has(
        &desk.refusal("convert @corpora/universal.conllu --scheme penn --to pairs"),
        "bracketed trees",
    );
}

#[test]
fn heads_and_relations_come_back_through_a_file_of_pairs() {
    let desk = Desk::new();
    desk.write("sud", conllu(SUD)).write("stanford", conllu(STANFORD));
    desk.write("pargram", project_text("corpora/universal.conllu"));
    for (scheme, frame) in
        [("sud", "row<SUBJ,OBJ>"), ("stanford", "row<SUBJ-PASS>"), ("pargram", "read<SUBJ,OBJ>")]
    {
        let pairs = desk.run(&format!("convert ./{scheme} --scheme {scheme} --to pairs"));
        assert_eq!(json_lines(&pairs)[0]["fs"]["PRED"], frame);
        let back = desk.write("pairs.jsonl", pairs).run("convert pairs.jsonl --to conllu");
        assert_eq!(columns(&back, &[1, 5, 6, 7]), columns(&desk.read(scheme), &[1, 5, 6, 7]));
    }
}

#[test]
fn ud_is_the_default() {
    let convert = |flag| Desk::new().run(&format!("convert @corpora/universal.conllu --to pairs {flag}"));
    assert_eq!(convert(""), convert("--scheme ud"));
    assert_has(&convert(""), "SUBJ-PASS");
}

#[test]
fn a_model_keeps_the_users_own_scheme() {
    let desk = Desk::new();
    let mine = desk.run("scheme pargram").replace("OBL-AG", "AGENT");
    desk.write("mine.toml", &mine).run("learn @corpora/universal.conllu --scheme mine.toml --out model");
    std::fs::remove_file(desk.path("mine.toml")).unwrap();
    assert_eq!(desk.run("scheme model"), mine);
    let sentence = "The song was written by Bill.";
    assert_holds(&parsed(&desk, "model", sentence), "AGENT PRED: Bill");
    assert_has(&desk.pipe("parse model --to conllu", sentence), "\t4\tobl:agent\t");
    assert_eq!(desk.json("validate model @corpora/universal.conllu --json")["licensed"], 22);
}

#[test]
fn a_faulty_scheme_is_refused_at_its_line() {
    let desk = Desk::new();
    for (name, right, wrong, cause) in [
        ("pargram", "sets =", "setts =", "unknown field"),
        ("pargram", "function = \"APP\"", "function = \"A(P\"", "is no name"),
        ("ud", "iobj = \"OBJ2\"", "iobj = \"OBJ 2\"", "is no name"),
        ("penn", "\"last CD\"", "\"middle CD\"", "must be `first` or `last`"),
        ("penn", "^an>a", "an-a", "as in ies>y"),
    ] {
        let text = desk.run(&format!("scheme {name}"));
        let line = 1 + text.lines().position(|line| line.contains(right)).unwrap();
        let message = desk.write("bad.toml", text.replacen(right, wrong, 1)).refusal("scheme bad.toml");
        assert_has(&message, cause);
        assert_has(&message, &format!("bad.toml:{line}"));
    }
    assert_has(&desk.refusal("scheme pen"), "ud, pargram, sud");
}

#[test]
fn the_grammar_shares_by_rules_and_entries_that_can_be_edited() {
    let desk = Desk::new();
    desk.run(&format!("learn {UNIVERSAL} --out model"));
    // No training sentence has a gap under two complements.
    let clause = "OBJ ADJUNCT 0";
    let claims =
        format!("{clause} TOPIC-REL = {clause} XCOMP XCOMP OBJ; {clause} SUBJ = {clause} XCOMP XCOMP SUBJ");
    let entry = "try VERB * (^ PRED)='try<(^ SUBJ)(^ XCOMP)>' (^ VFORM)=inf (^ XCOMP SUBJ)=(^ SUBJ).";
    desk.write(
        "model/grammar.lfg",
        desk.read("model/grammar.lfg").replace("\ntried ", &format!("\n{entry}\ntried ")),
    );
    assert_holds(
        &parsed(&desk, "model --strict", "John likes the song that Anna wants to try to write."),
        &claims,
    );

    let (grammar, sentence) = (desk.read("model/grammar.lfg"), "Mary asked John to sing.");
    assert_has(&grammar, "(^ XCOMP+ OBJ)=! (^ TOPIC-REL)=!");
    for (controller, other) in [("OBJ", "SUBJ"), ("SUBJ", "OBJ")] {
        for flag in ["", "--strict"] {
            let fs = parsed(&desk, &format!("model {flag}"), sentence);
            assert_holds(&fs, &format!("{controller} = XCOMP SUBJ"));
        }
        let equation = |function| format!("(^ XCOMP SUBJ)=(^ {function})");
        desk.write("model/grammar.lfg", grammar.replace(&equation(controller), &equation(other)));
    }
}

#[test]
fn enhanced_dependencies_are_read_off_the_f_structure() {
    let desk = Desk::new();
    desk.run(&format!("learn {UNIVERSAL} --out model"));
    let deps = |sentence| columns(&desk.pipe("parse model --to conllu --enhanced", sentence), &[8]).join(" ");
    assert_eq!(deps("the book that Mary wrote"), "2:det 0:root|5:obj 2:ref 5:nsubj 2:acl:relcl");
    assert_eq!(deps("Anna sang and danced."), "2:nsubj|4:nsubj 0:root 4:cc 2:conj 2:punct");
    assert_eq!(desk.call("parse model --to json --enhanced", "").status.code(), Some(2));
    let scores = &desk.json("eval model @corpora/universal.conllu --json")["systems"][0];
    assert!(
        ["shared", "evalb"].iter().all(|measure| scores[measure]["f"].as_f64().unwrap() > 85.0),
        "{scores}"
    );
}

#[test]
fn every_scheme_can_be_judged_generated_from_and_exported() {
    let desk = Desk::new();
    desk.write("sud.conllu", conllu(SUD)).write("stanford.conllu", conllu(STANFORD));
    for (treebank, sentence, nonsense) in [
        (UNIVERSAL, "Mary asked John to sing .", "asked to Mary sing John ."),
        (PENN, "Anna wants to sing .", "to wants sing Anna ."),
        (HISTORICAL, "hún reyndi að syngja .", "að hún syngja reyndi ."),
        ("sud.conllu --scheme sud", "Ann rows old boats", "old rows boats Ann"),
        ("stanford.conllu --scheme stanford", "Boats are rowed on lakes", "are on Boats lakes rowed"),
    ] {
        desk.run(&format!("learn {treebank} --out model"));
        let metrics = desk.read_json("model/metrics.json");
        assert_eq!(metrics["licensed"], metrics["pairs"], "{treebank}");
        let verdicts = json_lines(&desk.pipe("judge model --to json", &format!("{sentence}\n{nonsense}")));
        assert_eq!([&verdicts[0]["grammatical"], &verdicts[1]["grammatical"]], [true, false], "{treebank}");
        let fs = parsed(&desk, "model --core", sentence);
        for flag in ["", "--core"] {
            assert_has(&desk.pipe(&format!("generate model {flag}"), &unanchored(&fs).to_string()), sentence);
        }
        desk.write("exported.lfg", desk.run("export model --to xle"));
        assert_eq!(unanchored(&parsed(&desk, "exported.lfg --strict", sentence)), unanchored(&fs));
        for target in ["nltk", "prolog", "tug", "json", "csv"] {
            assert_has(&desk.run(&format!("export model --to {target}")), "ROOT");
        }
    }
}

/// Whether a phrase is an NX or an NML depends on its adjective here, and changes no dependency.
#[test]
fn the_span_scorer_learns_what_dependencies_do_not_show() {
    let desk = Desk::new();
    let tree = |adjective: &str, noun: &str| {
        let inner = format!("(JJ {adjective}) (NNS {noun})");
        let subject =
            if adjective.starts_with('s') { format!("(NX {inner})") } else { format!("(NML {inner})") };
        format!("( (S (NP-SBJ (DT the) {subject}) (VP (VBP sleep))) )")
    };
    let trees = |nouns: &'static str| {
        nouns
            .split(' ')
            .flat_map(move |noun| ["small", "sad", "big", "old"].map(|adjective| tree(adjective, noun)))
    };
    desk.write_lines("train.ptb", trees("cats dogs owls hens cows pigs"))
        .write_lines("dev.ptb", trees("rats bees"));
    let score = |flag| {
        desk.run(&format!("learn train.ptb --epochs 250 --out model {flag}"));
        desk.json("eval model dev.ptb --json")["systems"][0]["brackets"]["f"].as_f64().unwrap()
    };
    // One bracket in four is a guess, and is wrong half of the time.
    assert_eq!([score(""), score("--no-spans")], [100.0, 87.5]);
}
