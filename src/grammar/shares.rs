//! How likely each daughter of a learned rule is, by the counts in the comments.
//!
//! In `"count 10 (10 8 2)" DET-L[the] { NP[sing] | NP[plur] }`, the head is singular in 8 cases of 10. The members
//! of the metacategory `DET-L[the]` have their counts in its own comment.

use ahash::AHashMap;

use super::{Body, Compiled, Rule, Schema, Slot, Term};
use crate::fs::Sym;

/// What is added to each count, since what follows by analogy has none.
pub const UNSEEN: f32 = 0.3;
/// How deep metacategories are followed for their counts.
const DEPTH: usize = 8;

/// What tells a daughter from the others of its rule: its category, whether it comes first, and its function.
type Role = (Sym, bool, Option<Sym>);

fn function(link: &[Sym]) -> Option<Sym> {
    link.iter().rev().copied().find(|&attribute| attribute != Sym::MEMBER)
}

/// The probability of each daughter of a rule within its choice.
struct Shares<'a> {
    metacategories: &'a AHashMap<Sym, &'a Rule>,
    found: AHashMap<Role, f32>,
}

impl Shares<'_> {
    /// `outer` is the role so far of the daughter that `rule` defines, if that is a metacategory.
    fn add_rule(&mut self, rule: &Rule, outer: (bool, Option<Sym>), share: f32, depth: usize) {
        // After an edit the counts no longer say which daughter is which.
        let counts = if rule.daughter_counts.len() == rule.body.daughters().len() {
            &rule.daughter_counts[..]
        } else {
            &[]
        };
        let mut counts = counts.iter().chain(std::iter::repeat(&0)).map(|&count| count as f32 + UNSEEN);
        self.add(&rule.body, &mut counts, outer, share, depth);
    }

    fn add(
        &mut self,
        body: &Body,
        counts: &mut dyn Iterator<Item = f32>,
        outer: (bool, Option<Sym>),
        share: f32,
        depth: usize,
    ) {
        match body {
            Body::Choice(options) if options.iter().all(|option| matches!(option, Body::Daughter(..))) => {
                let counts: Vec<_> = counts.take(options.len()).collect();
                let total: f32 = counts.iter().sum();
                for (option, count) in options.iter().zip(counts) {
                    self.add(option, &mut std::iter::empty(), outer, share * count / total, depth);
                }
            }
            Body::Daughter(category, schemata) => {
                counts.next();
                let link = |schema: &Schema| match schema {
                    Schema::Define(Term::Path(path), down) | Schema::Member(down, Term::Path(path))
                        if *down == Term::down(&[]) =>
                    {
                        function(&path.plain()?)
                    }
                    _ => None,
                };
                let function = schemata.iter().find_map(link).or(outer.1);
                match self.metacategories.get(category).filter(|_| depth > 0) {
                    Some(meta) => self.add_rule(meta, (outer.0, function), share, depth - 1),
                    None => *self.found.entry((*category, outer.0, function)).or_default() += share,
                }
            }
            Body::Sequence(parts) => (0..).zip(parts).for_each(|(place, part)| {
                self.add(part, counts, (outer.0 && place == 0, outer.1), share, depth)
            }),
            Body::Choice(parts) => parts.iter().for_each(|part| self.add(part, counts, outer, share, depth)),
            Body::Optional(part) | Body::Repeat(part) => self.add(part, counts, outer, share, depth),
        }
    }
}

impl Compiled {
    /// The probability of each slot among those that may stand in its place.
    pub fn slot_shares(&self) -> Vec<f32> {
        let metacategories = self.source.metacategories.iter().map(|rule| (rule.mother, rule)).collect();
        let role = |slot: &Slot| {
            (slot.category, slot.first, self.annotation(slot).link.as_deref().and_then(function))
        };
        let mut all = Vec::new();
        for slots in self.automaton.slots.chunk_by(|a, b| a.rule == b.rule) {
            let mut shares = Shares { metacategories: &metacategories, found: AHashMap::new() };
            shares.add_rule(&self.source.rules[slots[0].rule as usize], (true, None), 1.0, DEPTH);
            // The alternatives of a daughter's schemata share its probability.
            let mut alternatives = AHashMap::<Role, f32>::new();
            slots.iter().for_each(|slot| *alternatives.entry(role(slot)).or_default() += 1.0);
            let share = |role: Role| {
                shares.found.get(&role).map_or(1.0, |share| share.min(1.0)) / alternatives[&role]
            };
            all.extend(slots.iter().map(role).map(share));
        }
        all
    }
}
