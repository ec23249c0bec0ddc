//! What is written is read back as the same grammar.

use super::{read, write};
use crate::error::Place;
use crate::fs::{Frame, Sym};
use crate::grammar::{Argument, Body, Compiled, Entry, Grammar, Rule, Schema, Template, Term};

#[track_caller]
fn check(grammar: &Grammar) -> String {
    let text = write(grammar);
    let mut back = read(&text, Place::default(), &mut Default::default()).unwrap();
    back.rules.iter_mut().chain(&mut back.metacategories).for_each(|rule| rule.place = Place::default());
    back.entries.iter_mut().for_each(|entry| entry.place = Place::default());
    assert!(format!("{back:?}") == format!("{grammar:?}"), "{text}\ncame back as\n{}", write(&back));
    text
}

fn choice(categories: &[&str], schemata: &[Schema]) -> Body {
    Body::Choice(categories.iter().map(|name| Body::Daughter(Sym::new(name), schemata.to_vec())).collect())
}

fn counted(mother: &str, daughters: Vec<Body>, count: u64) -> Rule {
    let rule = Rule::new(Sym::new(mother), Body::Sequence(daughters), Place::default());
    Rule { count: Some(count), note: format!("count {count}, as in 1: [a b]"), ..rule }
}

fn object() -> [Schema; 2] {
    let agree = Schema::Call(Sym::new("AGREE"), vec![Argument::Term(Term::Atom(Sym::new("NUM")))]);
    [Schema::Define(Term::up(&[Sym::new("OBJ")]), Term::down(&[])), agree]
}

#[test]
fn complex_categories_hold_any_values() {
    let names =
        ["NP[det]", "N[名詞,क्रिया]", "V[a+b,-c,3]", "V[_x,_y_]", "X[a b,]$\"`]", "X[a-->b]", "N'[----]"];
    let mut grammar = Grammar::default();
    for name in names {
        grammar.rules.push(counted(name, vec![choice(&names, &[]), choice(&names, &object())], 1));
        grammar.entries.push(Entry::new(Sym::new("a"), Sym::new(name), Vec::new(), Place::default()));
    }
    assert!(check(&grammar).contains("{ NP[det] | N[名詞,क्रिया] | V[a+b,-c,3] | V[`_x,`_y_] |"));
}

#[test]
fn a_choice_has_its_schemata_once() {
    let many: Vec<_> = (0..40).map(|number| format!("NOUN[class{number}]")).collect();
    let many: Vec<_> = many.iter().map(String::as_str).collect();
    let (verb, nouns) = (Body::Daughter(Sym::new("V"), Vec::new()), ["NOUN[a]", "NOUN[b]"]);
    let meta = Rule::new(Sym::new("NOUN"), choice(&nouns, &[]), Place::default());
    let text = check(&Grammar {
        rules: vec![
            counted("VP", vec![choice(&nouns, &object()), verb.clone()], 9),
            counted("VP", vec![verb.clone(), choice(&nouns, &object())], 3),
            counted("VP", vec![choice(&many, &object()), verb], 0),
        ],
        metacategories: vec![Rule { note: "Any noun.".to_owned(), ..meta }],
        ..Grammar::default()
    });
    assert!(text.contains("\n    { NOUN[a] | NOUN[b] }: (^ OBJ)=! @(AGREE NUM); V\n"), "{text}");
    assert!(text.contains("\nNOUN = { NOUN[a] | NOUN[b] }.\n"), "{text}");
}

#[test]
fn entries_keep_their_lemmas_marks_and_counts() {
    let [transitive, parameter, rare] = ["TRANS", "P", "Rare"].map(Sym::new);
    let frame = Frame::new(&[Sym::new("SUBJ"), Sym::new("OBJ")], &[]);
    let mut grammar = Grammar::default();
    (grammar.optimality.ranks, grammar.optimality.ungrammatical) = (vec![vec![(rare, false)]], vec![rare]);
    grammar.templates.push(Template {
        name: transitive,
        parameters: vec![parameter],
        schemata: vec![Schema::Define(Term::up(&[Sym::PRED]), Term::Form(parameter, frame))],
        note: "A verb with an object.".to_owned(),
    });
    let lemmas = ["eat", "P", "c", "+", "-", "->", "*", "↑", "%stem", "a_", "a b", "it's", "\"", "M*", "e"];
    for word in ["eats", "\0-unknown-ing", "\0-unknown-'s.", "-unknown-ing", "\0-unknown"] {
        for (count, lemma) in (0..).zip(lemmas) {
            let call = Schema::Call(transitive, vec![Argument::Term(Term::Atom(Sym::new(lemma)))]);
            let schemata = vec![call, Schema::Mark(Term::Atom(rare))];
            let entry = Entry::new(Sym::new(word), Sym::new("V[tr]"), schemata, Place::default());
            grammar.entries.push(Entry { count: Some(count), ..entry });
        }
    }
    let text = check(&grammar);
    assert!(
        text.contains("OPTIMALITYORDER NOGOOD *Rare.") && text.contains("\n-unknown-ing V[tr] * {"),
        "{text}"
    );

    // Entries that differ only in their lemma are solved once.
    let compiled = Compiled::new(grammar).unwrap();
    assert_eq!(compiled.lexicon.shapes().count(), 1);
    let predicates = compiled.lookup("eats").iter().map(|lexeme| lexeme.description.fs.pred(0).unwrap());
    assert_eq!(predicates.map(|pred| pred.name.as_str()).collect::<Vec<_>>(), lemmas);
}
