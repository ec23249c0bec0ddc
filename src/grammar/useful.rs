//! Leaving out the rules that are in no tree of a sentence.

use ahash::{AHashMap, AHashSet};

use super::{Compiled, Grammar};
use crate::fs::Sym;

impl Compiled {
    /// The grammar without the rules that the root cannot reach or that no words can fill, if it has any.
    pub fn without_useless_rules(&self) -> Option<Self> {
        let useful = self.useful_rules();
        if useful.len() == self.source.rules.len() {
            return None;
        }
        let mut source = Grammar {
            root: self.source.root.or(self.source.rules.first().map(|rule| rule.mother)),
            ..self.source.clone()
        };
        source.rules = (0..)
            .zip(source.rules)
            .filter(|(number, _)| useful.contains(number))
            .map(|(_, rule)| rule)
            .collect();
        Self::new(source).ok()
    }

    fn useful_rules(&self) -> AHashSet<u32> {
        let words = self.lexicon.shapes().map(|(lexeme, _)| lexeme.category).chain([Sym::EMPTY]);
        let filled = self.closure(words.collect(), |slot, known| known.contains(&slot.category));
        let mut rules: AHashSet<_> =
            self.automaton.rules_through(|slot| filled.contains(&slot.category)).into_iter().collect();
        let mut daughters = AHashMap::<Sym, Vec<Sym>>::new();
        for slot in self.automaton.slots.iter().filter(|slot| rules.contains(&slot.rule)) {
            daughters.entry(self.mother(slot)).or_default().push(slot.category);
        }
        let (mut reached, mut stack) = (AHashSet::new(), self.roots.clone());
        while let Some(category) = stack.pop() {
            reached.insert(category);
            stack.extend(daughters.remove(&category).unwrap_or_default());
        }
        rules.retain(|&rule| reached.contains(&self.source.rules[rule as usize].mother));
        rules
    }
}
