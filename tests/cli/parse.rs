use serde_json::{Value, json};

use crate::support::*;

pub const GRAMMAR: &str = r#"
S --> NP: (^ SUBJ)=! (! CASE) ~= acc; VP: (! TENSE) ^=!; (STOP).
VP --> (AUX) V (NP: (^ OBJ)=!) PP*: ! $ (^ ADJUNCT).
NP --> (D) N PP*: ! $ (^ ADJUNCT).
PP --> P NP: (^ OBJ)=!.
NOUN(P N) = (^ PRED)='P' (^ NUM)=N.
dog N * @(NOUN dog sg).
dogs N * @(NOUN dog pl).
him N * @(NOUN he sg) (^ CASE)=acc.
p.m. N * @(NOUN p`.m`. sg).
a D * (^ NUM)=sg.
with P * (^ PRED)='with<(^ OBJ)>'.
sleeps V * (^ PRED)='sleep<(^ SUBJ)>' (^ TENSE)=pres (^ SUBJ NUM)=sg.
saw V * (^ PRED)='see<(^ SUBJ)(^ OBJ)>' (^ TENSE)=past.
eaten V * (^ PRED)='eat<(^ SUBJ)>' (^ ASPECT) =c perfect.
has AUX * (^ TENSE)=pres (^ ASPECT)=perfect.
will AUX * (^ TENSE)=fut.
. STOP * .
"#;

fn counts(grammar: &str, sentences: &[&str]) -> Vec<u64> {
    Desk::new().write("g.lfg", grammar).counts("g.lfg", &sentences.join("\n"))
}

fn parsed(grammar: &str, options: &str, sentence: &str) -> Value {
    let desk = Desk::new();
    json_lines(
        &desk.write("g.lfg", grammar).pipe(format!("parse g.lfg --to json {options}").trim(), sentence),
    )
    .remove(0)
}

#[test]
fn a_parse_has_its_tree_and_f_structure() {
    let parse = json!({"tree": "(S (NP (D a) (N dog)) (VP (V sleeps)) (STOP .))",
        "fs": {"PRED": "sleep<SUBJ>", "TENSE": "pres", "SUBJ": {"PRED": "dog", "NUM": "sg"}}});
    assert_eq!(
        parsed(GRAMMAR, "", "a dog sleeps."),
        json!({"sentence": "a dog sleeps.", "status": "full", "parses": [parse]})
    );
}

#[test]
fn unification_completeness_and_coherence_refuse_sentences() {
    let sentences = [
        "dogs saw a dog",
        "dogs sleeps",
        "a dogs saw him",
        "dogs saw",
        "a dog sleeps him",
        "him sleeps",
        "p.m. sleeps.",
    ];
    assert_eq!(counts(GRAMMAR, &sentences), [1, 0, 0, 0, 0, 0, 1]);
}

#[test]
fn a_constraining_equation_tests_and_never_adds() {
    assert_eq!(counts(GRAMMAR, &["dogs has eaten", "dogs will eaten", "dogs eaten"]), [1, 0, 0]);
}

#[test]
fn a_constraint_is_judged_on_the_final_f_structure() {
    // The verb's entry gives the case, three phrases above the test.
    let grammar = "S --> NP: (^ SUBJ)=!; VP. VP --> V. NP --> N: ^=! (! CASE) =c nom.
        it N * (^ PRED)='it'. runs V * (^ PRED)='run<(^ SUBJ)>' (^ SUBJ CASE)=nom. ran V * (^ PRED)='run<(^ SUBJ)>'.";
    assert_eq!(counts(grammar, &["it runs", "it ran"]), [1, 0]);
}

#[test]
fn semantic_forms_are_instances() {
    let grammar = "S --> N: (^ SUBJ)=!; (N: (^ SUBJ)=!) V. it N * { (^ PRED)='it' | (^ NUM)=sg }. runs V * (^ PRED)='run<(^ SUBJ)>'.";
    // Of two words, exactly one must give the subject's PRED.
    assert_eq!(counts(grammar, &["it runs", "it it runs"]), [1, 2]);
}

#[test]
fn a_function_can_be_filled_from_afar() {
    let grammar = "S --> (N: (^ XCOMP* OBJ)=!) VP. VP --> V (VP: (^ XCOMP)=!).
        it N * (^ PRED)='it'. try V * (^ PRED)='try<(^ XCOMP)>'. eat V * (^ PRED)='eat<(^ OBJ)>'. go V * (^ PRED)='go'.";
    assert_eq!(counts(grammar, &["it eat", "it try try eat", "it try go", "try eat"]), [1, 1, 0, 0]);
    assert_eq!(parsed(grammar, "", "it try eat")["parses"][0]["fs"]["XCOMP"]["OBJ"], json!({"PRED": "it"}));
}

#[test]
fn attachments_are_counted_without_being_listed() {
    // With n prepositional phrases there are Catalan(n + 1) analyses.
    let sentence = |phrases: usize| format!("dogs saw him{}", " with dogs".repeat(phrases));
    assert_eq!(counts(GRAMMAR, &[&sentence(1), &sentence(3), &sentence(20)]), [2, 14, 24_466_267_020]);
    let all = parsed(GRAMMAR, "--all", &sentence(3));
    let trees: std::collections::BTreeSet<_> =
        all["parses"].as_array().unwrap().iter().map(|parse| parse["tree"].to_string()).collect();
    assert_eq!(trees.len(), 14);
    assert_eq!(parsed(GRAMMAR, "--best 3", &sentence(20))["parses"].as_array().unwrap().len(), 3);
}

#[test]
fn each_true_disjunct_is_a_solution() {
    let grammar = "S --> W: ^=! { (! A) | (! B) }. a W * (^ A)=+. ab W * (^ A)=+ (^ B)=+. c W * (^ C)=+.";
    assert_eq!(counts(grammar, &["a", "ab", "c"]), [1, 2, 0]);
}

#[test]
fn empty_daughters_and_unary_cycles_end() {
    let grammar = "S --> { e: (^ SUBJ PRED)='pro'; VP | T }. T --> S. VP --> { V | VP }. go V * (^ PRED)='go<(^ SUBJ)>'.";
    assert_eq!(counts(grammar, &["go"]), [1]);
    assert_eq!(
        parsed(grammar, "", "go")["parses"][0],
        json!({"tree": "(S (VP (V go)))", "fs": {"PRED": "go<SUBJ>", "SUBJ": {"PRED": "pro"}}})
    );
}

#[test]
fn an_unknown_word_is_guessed_unless_the_parse_is_strict() {
    let guessed = parsed(GRAMMAR, "", "cats saw him");
    assert_eq!((&guessed["status"], &guessed["parses"][0]["guessed"]), (&json!("full"), &json!(["cats"])));
    assert_eq!(guessed["parses"][0]["fs"]["SUBJ"], json!({"PRED": "cat", "NUM": "pl"}));

    let output = Desk::new()
        .write("g.lfg", GRAMMAR)
        .call("parse g.lfg --strict --to json", "a dog sleeps\ncats saw him");
    assert_eq!(
        json_lines(&String::from_utf8_lossy(&output.stdout))[1],
        json!({"sentence": "cats saw him", "status": "none", "parses": []})
    );
    assert_has(&String::from_utf8_lossy(&output.stderr), "<stdin>:2: the lexicon has no entry for \"cats\"");
}

#[test]
fn a_sentence_without_a_parse_gets_fragments_and_one_tree() {
    let result = parsed(GRAMMAR, "", "with him a dog sleeps");
    assert_eq!(result["status"], "fragments");
    assert_eq!(
        result["parses"][0]["tree"],
        "(FRAGMENTS (PP (P with) (NP (N him))) (S (NP (D a) (N dog)) (VP (V sleeps))))"
    );
    for options in ["", " --strict"] {
        let text = Desk::new()
            .write("g.lfg", GRAMMAR)
            .pipe(&format!("parse g.lfg --to conllu{options}"), "with him a dog sleeps");
        assert_eq!(columns(&text, &[6]).iter().filter(|head| *head == "0").count(), 1);
    }
}

#[test]
fn the_work_limit_ends_a_search() {
    let sentence = format!("dogs saw him{}", " with dogs".repeat(30));
    assert_eq!(parsed(GRAMMAR, "--limit 500", &sentence)["status"], "limit");
    assert_eq!(parsed(GRAMMAR, "--all --limit 200000", &sentence)["status"], "limit");
    assert_eq!(parsed(GRAMMAR, "", &"dog ".repeat(1001))["status"], "limit");
}

#[test]
fn drawings_line_up_in_japanese() {
    let expected = "\
猫 が 来た 。
full: a full parse

          S
     ┌────┴─────┐
     CL       PERIOD
     │          。
     VP
  ┌──┴───┐
  KP     VP
┌─┴─┐    │
NP  P    V
│   が  来た
N'
│
N
猫

┌ PRED   '来る<SUBJ>'   ┐
│ TENSE  past           │
│ VFORM  plain          │
│ SUBJ   ┌ PRED  '猫' ┐ │
│        │ ANIM  +    │ │
└        └ CASE  が   ┘ ┘

";
    assert_eq!(Desk::new().pipe("parse @corpora/japanese.lfg", "猫 が 来た 。"), expected);
}
