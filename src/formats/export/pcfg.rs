//! The backbone as a probabilistic context-free grammar.

use std::collections::BTreeMap;

use super::flat::productions;
use super::names::Names;
use super::{Losses, header};
use crate::fs::Sym;
use crate::grammar::{Compiled, is_ending, unknown_word};

const USAGE: &str = "A probabilistic context-free grammar, written by lfgrow.
Load it with nltk.PCFG.fromstring, and parse with nltk.ViterbiParser.";

pub fn write(grammar: &Compiled, losses: &mut Losses) -> String {
    losses.insert("all functional schemata");
    let (names, mut mothers) = (Names::default(), BTreeMap::<String, BTreeMap<String, f64>>::new());
    let mut add = |mother: String, body: String, weight: f64| {
        *mothers.entry(mother).or_default().entry(body).or_default() += weight
    };
    for production in productions(grammar, losses) {
        let daughters = production.daughters.iter().filter(|daughter| daughter.0 != Sym::EMPTY);
        let daughters: Vec<_> = daughters.map(|daughter| names.symbol(daughter.0)).collect();
        add(names.symbol(production.mother), daughters.join(" "), production.weight);
    }
    for entry in
        grammar.source.entries.iter().filter(|entry| entry.word != unknown_word() && !is_ending(entry.word))
    {
        add(names.symbol(entry.category), names.terminal(entry.word.as_str()), entry.weight());
    }
    let start = match grammar.roots[..] {
        [only] => names.symbol(only),
        _ => {
            grammar.roots.iter().for_each(|&root| add("_start".to_owned(), names.symbol(root), 1.0));
            "_start".to_owned()
        }
    };
    let mut text = format!("{}{}\n% start {start}\n", header("#", USAGE, losses), names.listing());
    for (mother, bodies) in mothers {
        let total: f64 = bodies.values().sum();
        text.extend(
            bodies.iter().map(|(body, weight)| format!("{mother} -> {body} [{:.12}]\n", weight / total)),
        );
    }
    text
}
