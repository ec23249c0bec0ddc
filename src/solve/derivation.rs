//! A derivation, and the words for what is wrong with one.

use crate::fs::{Clash, Fs, Sym, Value};
use crate::grammar::notation::Category;
use crate::grammar::{Compiled, Description, Lexeme, Schema, SlotId};
use crate::treebank::Tree;

/// A tree with the slots and entries that made it.
#[derive(Default)]
pub struct Derivation<'a> {
    pub tree: Tree,
    /// The mother, the slot and the daughter, which is absent for `e`.
    pub slots: Vec<(usize, SlotId, Option<usize>)>,
    /// The preterminal of each word, and its entry.
    pub words: Vec<(usize, &'a Description)>,
    /// For the first so many nodes, the slots of other rules that define the same, and whose tests may hold instead.
    pub stand_ins: Vec<&'a [Vec<SlotId>]>,
}

impl<'a> Derivation<'a> {
    /// Adds the next word, and returns its node.
    pub fn add_word(&mut self, form: &str, lexeme: &'a Lexeme) -> usize {
        let node = self.tree.leaf(lexeme.category, form);
        self.words.push((node, &lexeme.description));
        node
    }

    /// Adds the phrase that has these slots and daughters, and returns its node.
    pub fn add_phrase(&mut self, grammar: &Compiled, slots: Vec<(SlotId, Option<usize>)>) -> Option<usize> {
        let mother = grammar.mother(&grammar.automaton[slots.first()?.0]);
        let node = self.tree.phrase(mother, slots.iter().filter_map(|slot| slot.1).collect());
        self.slots.extend(slots.into_iter().map(|(slot, daughter)| (node, slot, daughter)));
        Some(node)
    }
}

/// A clash inside `node`, with the words there that give its two values.
pub fn blame(derivation: &Derivation, node: usize, clash: &Clash) -> String {
    let (tree, span) = (&derivation.tree, derivation.tree[node].span.clone());
    let (Some(attribute), [Value::Atom(first), Value::Atom(second)]) = (clash.attribute, clash.values) else {
        return clash.to_string();
    };
    let source = |value: Sym| {
        let gives =
            |fs: &Fs| fs.nodes().any(|holder| fs.atoms(holder).any(|feature| feature == (attribute, value)));
        let words = span.clone().filter(|&word| gives(&derivation.words[word].1.fs));
        let words: Vec<_> = words.map(|word| format!("\"{}\"", tree.words()[word])).collect();
        format!("{value} (from {})", if words.is_empty() { "a rule".to_owned() } else { words.join(" or ") })
    };
    format!("{attribute} would be both {} and {}", source(first), source(second))
}

/// Names a schema that fails in a rule, or in an entry if there is no slot.
pub fn violation(
    grammar: &Compiled,
    slot: Option<SlotId>,
    test: &Schema,
    findings: &str,
    tree: &Tree,
    node: usize,
) -> String {
    let words = tree.excerpt(node);
    let Some(slot) = slot.map(|slot| &grammar.automaton[slot]) else {
        return format!("the entry for \"{words}\" needs {test}, but {findings}");
    };
    let (rule, line, daughter) = (tree.production(node), grammar.place(slot).line, Category(slot.category));
    let test = grammar.spelling(test);
    format!("in \"{words}\", the rule {rule} (line {line}) needs {test} on {daughter}, but {findings}")
}
