//! The notation of published XLE grammars, their faults, and their export. The grammars are model-written.

use serde_json::json;

use crate::support::*;

const WORDS: &str = "geese N * (^ PRED)='goose' (^ NUM)=pl (^ TAME)=+.\nhonk V * (^ PRED)='honk<(^ SUBJ)>'.";
const CLAUSE: &str = "S --> N: (^ SUBJ)=!; V.";

/// A grammar with a setting in line 4, rules in line 7, templates in line 10 and words from line 13.
fn grammar(setting: &str, rules: &str, templates: &str, words: &str) -> String {
    format!(
        "A B CONFIG (1.0)\n  RULES (A B). TEMPLATES (A B). LEXENTRIES (A B).\n  GOVERNABLERELATIONS SUBJ OBJ OBL-?+ OBL ?COMP.\n  \
         {setting}\n----\nA B RULES (1.0)\n{rules}\n----\nA B TEMPLATES (1.0)\n{templates}\n----\n\
         A B LEXICON (1.0)\n{words}\n{WORDS}\n----\n"
    )
}

/// Checks the counts, also of the export, and returns the warnings.
#[track_caller]
fn check(grammar: &str, cases: &[(&str, u64)]) -> String {
    let (sentences, expected): (Vec<_>, Vec<_>) = cases.iter().copied().unzip();
    let desk = Desk::new();
    assert_eq!(
        desk.write("g.lfg", grammar).counts("g.lfg", &sentences.join("\n")),
        expected,
        "{sentences:?}"
    );
    desk.run("export g.lfg --to xle --out again.lfg");
    assert_eq!(desk.counts("again.lfg", &sentences.join("\n")), expected, "{}", desk.read("again.lfg"));
    String::from_utf8(desk.call("parse g.lfg", "").stderr).unwrap()
}

/// The same for a rule over the words a, b and c. Having no header, it is exported in other words.
#[track_caller]
fn check_rule(rules: &str, cases: &[(&str, u64)]) {
    check(&format!("{rules}\na A * . b B * . c C * ."), cases);
}

#[test]
fn repetition_can_be_counted() {
    check_rule("S --> A#2 B#0#2.", &[("a", 0), ("a a", 1), ("a a b b", 1), ("a a b b b", 0), ("a a a", 0)]);
    check_rule("S --> { A | B }#2#*: ! $ (^ ALL); C.", &[("a c", 0), ("b a c", 1), ("a b a b c", 1)]);
}

#[test]
fn a_shuffle_takes_any_operands() {
    check_rule("S --> (A)*, B.", &[("b", 1), ("a b a", 1), ("a", 0)]);
    check_rule("S --> [A B]+, C.", &[("a c b a b", 1), ("a b c", 1), ("b a c", 0), ("a c", 0)]);
    check_rule("S --> A: (^ X)=!; , A: (^ Y)=!; , (C).", &[("a a", 2), ("a c a", 2), ("a c", 0)]);
}

#[test]
fn an_ignored_daughter_stands_anywhere() {
    check_rule("S --> [A (e) B] / C.", &[("c a c c b c", 2), ("a b", 2), ("b c a", 0)]);
    check_rule("S --> [A B] / C: ! $ (^ ADJUNCT).", &[("a c b", 1), ("c", 0)]);
}

#[test]
fn a_slash_inside_a_name_is_no_operator() {
    check_rule("S --> A S/A. S/A --> B.", &[("a b", 1), ("a b a", 0)]);
    assert_has(&check("S --> A/B.\na A * .", &[("a", 0)]), "g.lfg:1: there is no category A/B");
}

#[test]
fn rules_can_be_intersected_and_subtracted() {
    check_rule("S --> [A: (^ X)=!; , B, C] & A < B.", &[("a c b", 1), ("c a b", 1), ("b a c", 0)]);
    check_rule("S --> [A, B, C] & A > B > C.", &[("c b a", 1), ("b c a", 0), ("c a b", 0)]);
    check_rule("S --> { A | B }+ - [?* B B ?*].", &[("b a b", 1), ("a b b", 0)]);
    check_rule("S --> A \\A.", &[("a b", 1), ("a c", 1), ("a a", 0)]);
    check_rule("S --> [? ?] & ~[A ?].", &[("b a", 1), ("a b", 0)]);
}

#[test]
fn a_macro_takes_daughters_and_a_parameter_takes_its_values() {
    let rules =
        "S --> @(TWICE [N': (^ SUBJ)=!; (V)]) . TWICE(_X) = { _X | @(TAG _X) }. TAG(_Y) = X _Y. N' --> N.";
    check(
        &grammar("", rules, "", "so X * ."),
        &[("geese honk", 1), ("so geese honk", 1), ("so so geese honk", 0)],
    );
    let rules = "S --> NP[_n $ {sg pl}]: (^ SUBJ)=!; VP[_n]. NP[_n] --> N: (^ NUM)=_n. VP[_n $ {pl}] --> V.";
    check(
        &grammar("", rules, "", "goose N * (^ PRED)='goose' (^ NUM)=sg."),
        &[("geese honk", 1), ("goose honk", 0)],
    );
}

#[test]
fn the_metarule_applies_to_every_mother() {
    let rules = "S --> NP: (^ SUBJ)=!; VP. NP --> N'. N' --> N. VP --> V.
        METARULEMACRO(_CAT _BASECAT _RHS) = { _RHS | e: _CAT ~$ { N' }; @(JOIN _CAT) }.
        JOIN(_C) = _C: ! $ ^; CONJ _C: ! $ ^.";
    let grammar = grammar("NONDISTRIBUTIVES FORM.", rules, "", "and CONJ * (^ FORM)=and.");
    check(
        &grammar,
        &[("geese honk and geese honk", 1), ("geese and geese honk and honk", 1), ("geese and honk", 0)],
    );
}

#[test]
fn a_test_can_look_at_the_tree() {
    // Without the test, the brackets could belong to NP or to N'.
    let rules = "S --> NP: (^ SUBJ)=!; V. NP --> (D) N'. N' --> N.
        METARULEMACRO(_CAT _BASECAT _RHS) = { _RHS | L _CAT: @HIGHEST; R }.";
    let highest = "HIGHEST = { (* MOTHER LEFT_SISTER) | (* MOTHER RIGHT_SISTER) ~(* MOTHER LEFT_SISTER) | ~(* MOTHER MOTHER) }.";
    let words = "< L * . > R * . the D * .";
    check(
        &grammar("", rules, highest, words),
        &[("< geese > honk", 1), ("the < geese > honk", 1), ("< geese honk >", 1)],
    );
    check(&grammar("", rules, "HIGHEST = TRUE.", words), &[("< geese > honk", 2)]);
    check_rule("S --> { A | B } C: @(CAT LS* {A}).", &[("a c", 1), ("b c", 0)]);
}

#[track_caller]
fn check_verb(schemata: &str, count: u64) {
    let verb = format!("hiss V * (^ PRED)='hiss<(^ SUBJ)>' {schemata}.");
    check(&format!("{CLAUSE}\n{WORDS}\n{verb}"), &[("geese hiss", count)]);
}

#[test]
fn a_constraining_equation_has_several_spellings() {
    check_verb("(^ SUBJ NUM) =C pl (^ SUBJ TAME)=c+", 1);
    check_verb("(^ SUBJ CASE) =C nom", 0);
    check_verb("(^ SUBJ LOUD)=c+", 0);
    check_verb("(^ CLASS)=C (^ CLASS) =c C (^ KIND)=c-x", 1);
}

#[test]
fn a_set_can_be_listed() {
    check_verb("(^ MOOD) = {soft low} low $c (^ MOOD)", 1);
    check_verb("(^ MOOD) = {soft low} loud $c (^ MOOD)", 0);
    let words = "well ADV * (^ PRED)='well'.";
    let rule = "S --> N: (^ SUBJ)=!; V ADV*: (^ { ADJUNCT $ | MANNER })=!.";
    check(&grammar("", rule, "", words), &[("geese honk well", 2), ("geese honk well well", 3)]);
}

#[test]
fn an_attribute_can_be_a_value_or_an_abbreviation() {
    check_verb("%f = SUBJ (^ %f NUM) =c pl", 1);
    check_verb("%f = SUBJ (^ %f NUM) ~= pl", 0);
    let rules = "S --> N: (^ @GF)=!; V (PP: (^ (! PCASE))=!). PP --> P N. GF = { SUBJ | OBJ }.";
    let words =
        "at P * (^ PCASE)=OBL-AT. to P * (^ PCASE)=OBL-TO. peck V * (^ PRED)='peck<(^ SUBJ)(^ OBL-AT)>'.";
    let cases = [("geese peck at geese", 1), ("geese peck to geese", 0), ("geese honk", 1)];
    assert_eq!(check(&grammar("", rules, "", words), &cases), "");
}

#[test]
fn concat_joins_symbols_and_values() {
    check_verb("@(CONCAT %a c %b) @(CONCAT a b %a) (^ ID)=%b (^ ID) =c abc", 1);
    let verb = "PHRASAL(P) = (^ PRED)='%name<(^ SUBJ)>' @(CONCAT P `# (^ PRT) %name).";
    let words = "take V * @(PHRASAL %stem). off PRT * (^ PRT)=off. over PRT * (^ PRT)=over.";
    let text = grammar("", "S --> N: (^ SUBJ)=!; V (PRT).", verb, words);
    check(&text, &[("geese take off", 1), ("geese take", 0)]);
    assert_has(
        &Desk::new().write("g.lfg", text).pipe("parse g.lfg --to json", "geese take over"),
        "take#over<SUBJ>",
    );
}

#[test]
fn a_frame_can_name_any_path() {
    let rules = "S --> N: (^ SUBJ)=!; V (PP: (^ OBL)=!). PP --> P (N: (^ OBJ)=!).";
    let words = "on P * (^ FORM)=on. near P * (^ PRED)='near<(^ OBJ)>'. rely V * (^ PRED)='rely<(^ SUBJ)(^ OBL OBJ)>'.
        sit V * (^ PRED)='sit<NULL (^ SUBJ)>' (^ PLACE)=%p (%p PRED)='here<(%p OBJ)>' (%p OBJ PRED)='it'.
        lie V * (^ PRED)='lie<(^ SUBJ)>' (^ PLACE)=%p (%p PRED)='here<(%p OBJ)>'.";
    let cases = [
        ("geese rely on geese", 1),
        ("geese rely near geese", 1),
        ("geese rely on", 0),
        ("geese rely", 0),
        ("geese sit", 1),
        ("geese lie", 0),
    ];
    check(&format!("{rules}\n{WORDS}\n{words}"), &cases);
}

#[test]
fn an_equation_off_the_path_defines() {
    let rule = "S --> N: (^ XCOMP*: (-> DEEP)=+; SUBJ: @(MARK <-);)=!; V.";
    let words = "seem V * (^ PRED)='seem<(^ XCOMP)>' (^ XCOMP PRED)='be<(^ SUBJ)>'.";
    let (desk, text) = (Desk::new(), grammar("", rule, "MARK(_f) = (_f FRONTED)=+.", words));
    check(&text, &[("geese honk", 1), ("geese seem", 1)]);
    let parses = json_lines(&desk.write("g.lfg", text).pipe("parse g.lfg --strict --to json", "geese seem"));
    let inner = &parses[0]["parses"][0]["fs"]["XCOMP"];
    assert_eq!((&inner["DEEP"], &inner["FRONTED"]), (&json!("+"), &json!("+")));
}

#[test]
fn a_semantic_function_needs_a_predicate() {
    let (rule, words) =
        ("S --> N: (^ SUBJ)=!; V X: ! $ (^ ADJUNCT).", "eh X * (^ TAG)=+. well X * (^ PRED)='well'.");
    check(
        &grammar("SEMANTICFUNCTIONS ADJUNCT.", rule, "", words),
        &[("geese honk eh", 0), ("geese honk well", 1)],
    );
    check(&grammar("", rule, "", words), &[("geese honk eh", 1)]);
}

#[test]
fn the_root_is_s_and_a_wildcard_names_functions() {
    check(&grammar("", &format!("NP --> N. {CLAUSE}"), "", ""), &[("geese", 0), ("geese honk", 1)]);
    check(&grammar("", "S --> N: (^ SUBJ)=!; V (N: (^ VCOMP)=!).", "", ""), &[("geese honk geese", 0)]);
}

#[test]
fn a_faulty_entry_or_template_is_left_out() {
    let words = "ducks N * (^ PRED='duck'.\nhens N * @NOWHERE.\nswans N * @(NAME a b); V * @(VERB swan).\n. X * (^ A.\nowls N * @OPEN.";
    let templates = "NAME(P) = (^ PRED)='P'. OPEN = (^ A=b. VERB(P) = (^ PRED)='P<(^ SUBJ)>'.";
    let cases = [("geese honk", 1), ("ducks honk", 0), ("swans honk", 0), ("geese swans", 1)];
    let warnings = check(&grammar("", CLAUSE, templates, words), &cases);
    for part in [
        "g.lfg:10: expected an attribute or `)`, but found `=b.`, so the template for OPEN is left out",
        "g.lfg:13: expected an attribute or `)`, but found `='duck'.`, so the entry for ducks is left out",
        "g.lfg:14: the template NOWHERE is not defined, so the entry for hens is left out",
        "g.lfg:15: the template NAME takes 1 argument(s), but is given 2",
        "so the entry for . is left out",
        "g.lfg:17: it calls OPEN, which is faulty",
    ] {
        assert_has(&warnings, part);
    }
}

#[test]
fn a_faulty_rule_stops_the_load_only_if_a_sentence_can_need_it() {
    let warnings = check(
        &grammar("", &format!("PP --> (P. AP --> A: @NOWHERE. {CLAUSE}"), "", ""),
        &[("geese honk", 1)],
    );
    assert_has(&warnings, "so the rule for PP is left out");
    assert_has(&warnings, "g.lfg:7: the template NOWHERE is not defined, so a daughter is left out");
    let optional = grammar("", "S --> N: (^ SUBJ)=!; V (N: @NOWHERE).", "", "");
    check(&optional, &[("geese honk", 1), ("geese honk geese", 0)]);
    let desk = Desk::new();
    let message =
        desk.write("g.lfg", grammar("", "S --> VP. VP --> V: (^ A=!.", "", "")).refusal("parse g.lfg");
    assert_has(
        &message,
        &format!("--> g.lfg:7\n  |\n7 | S --> VP. VP --> V: (^ A=!.\n  | {}^\n", " ".repeat(24)),
    );
    let looping = grammar("", "S --> @(M V). M(_X) = @(M [_X _X]).", "", "");
    assert_has(
        &desk.write("g.lfg", looping).refusal("parse g.lfg"),
        "a macro or a metacategory that calls itself",
    );
}

#[test]
fn stray_text_and_a_missing_period_get_warnings() {
    let text = format!("My first grammar\n{}", grammar("", CLAUSE, "", "ducks N * (^ A)=b\nhens N * ."));
    let warnings = check(&text, &[("geese honk", 1)]);
    assert_has(&warnings, "so the entry for My is left out");
    assert_has(&warnings, "g.lfg:15: an entry starts here, but no period ends the one before it");
}

#[test]
fn paths_that_double_are_refused() {
    let refusal = |text: String| Desk::new().write("g.lfg", text).refusal("parse g.lfg");
    assert_has(&refusal(format!("S --> V: {}.", "(^ A: ".repeat(40))), "nest more than 4 deep");
    let templates: String = (0..60).map(|n| format!("T{n}(P) = @(T{} (P A: P P;)).\n", n + 1)).collect();
    assert_has(&refusal(format!("S --> V: @(T0 ^).\n{templates}T60(P) = P.")), "unfolds more than");
}

#[test]
fn an_error_in_any_notation_shows_its_line() {
    let desk = Desk::new();
    assert_has(
        &desk.write("g.lfg", "S --> V.\ngo V * @GONE.").refusal("parse g.lfg"),
        "2 | go V * @GONE.\n  | ^^^^^^^^^^^^^",
    );
    assert_has(&desk.write("g.fcfg", "S -> N[A=]").refusal("parse g.fcfg"), "1 | S -> N[A=]\n  |          ^");
}

#[test]
fn what_is_passed_over_is_named() {
    let settings =
        "REPARSECAT X. ROOTKAT S. OPTIMALITYORDER A STOPPOINT B. FEATURES (A B). MORPHOLOGY. RULES (C D).";
    let warnings = check(
        &grammar(settings, "S --> N: (^ SUBJ)=! ! $<h>s (^ ALL); V.", "", "-token X * ."),
        &[("geese honk", 1)],
    );
    for name in ["REPARSECAT", "ROOTKAT", "STOPPOINT", "FEATURES", "a set's members", "-token"] {
        assert_has(&warnings, &format!("{name} is passed over"));
    }
    assert_has(&warnings, "g.lfg:4: no file has the section C D RULES");
    assert_eq!(warnings.lines().count(), 7, "{warnings}");
}

#[test]
fn a_grammar_for_xle_is_exported_in_its_own_words() {
    let entry = "rely V * (^ PRED)='rely<NULL (^ OBL OBJ)>' (s::^ ID)=x_ ^\\SUBJ=!\\SUBJ. \"a note\"";
    let desk = Desk::new();
    desk.write("g.lfg", grammar("FILES more.lfg. OPTIMALITYORDER A STOPPOINT B.", CLAUSE, "", entry));
    desk.write("more.lfg", "A B LEXICON (1.0)\nhiss V * (^ PRED)='hiss<(^ SUBJ)>'.\n----")
        .write("words.txt", "geese hiss");
    let text = desk.run("export g.lfg --to xle --vocabulary words.txt");
    assert!([entry, "STOPPOINT", "\nhiss V"].iter().all(|part| text.contains(part)), "{text}");
    assert!(["FILES", "honk", "Lost"].iter().all(|part| !text.contains(part)), "{text}");
}

#[test]
fn a_reworded_export_names_each_loss() {
    let entries = "rely V * (^ PRED)='rely<NULL (^ OBL OBJ)>' (s::^ ID)=x_.\ncut V * ^\\SUBJ=!\\SUBJ.";
    let text = Desk::new().write("g.lfg", format!("{CLAUSE}\n{entries}")).run("export g.lfg --to xle");
    for part in
        ["'rely<NULL (^ OBL OBJ)>' (s::^ ID)=", "g.lfg:2: an instantiated symbol", "g.lfg:3: restriction"]
    {
        assert_has(&text, part);
    }
}
