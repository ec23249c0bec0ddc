//! The rules of one or two daughters, filed by the dependency that each makes.

use ahash::AHashMap;

use super::Ranker;
use crate::fs::Sym;
use crate::grammar::{Compiled, SlotId};

/// Rules that build the same phrase and the same f-structure, and differ only in their constraints.
pub struct Step {
    pub mother: Sym,
    /// The slots of each rule, the commonest rule first.
    pub rules: Vec<Vec<SlotId>>,
    pub cost: f32,
    /// Whether it makes two functions one, as a rule for control does.
    pub shares: bool,
}

/// What a rule of two daughters is looked up by.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Attachment {
    pub head: Sym,
    pub dependent: Sym,
    pub is_on_right: bool,
    /// Absent for a co-head, which brings its own.
    pub label: Option<u16>,
    pub is_distant: bool,
}

#[derive(Default)]
pub struct Steps {
    unary: AHashMap<Sym, Vec<Step>>,
    binary: AHashMap<Attachment, Vec<Step>>,
}

impl Steps {
    pub fn new(grammar: &Compiled, ranker: &Ranker) -> Self {
        let (automaton, mut rules) = (&grammar.automaton, Vec::new());
        for (first, slot) in (0..).zip(&automaton.slots).filter(|(_, slot)| slot.first) {
            rules.extend(slot.last.then(|| vec![first]));
            rules.extend(
                slot.follow.iter().filter(|&&next| automaton[next].last).map(|&next| vec![first, next]),
            );
        }
        let cost = |slots: &[SlotId]| ranker.rule_costs[automaton[slots[0]].rule as usize];
        rules.retain(|slots| slots.iter().all(|&slot| automaton[slot].shared.is_empty()));
        rules.sort_by(|a, b| cost(a).total_cmp(&cost(b)));
        let defines_same = |&(first, second): &(&SlotId, &SlotId)| {
            let [first, second] =
                [first, second].map(|&slot| &grammar.annotation(&automaton[slot]).description);
            (&first.fs, first.down, &first.uncertainties, &first.names)
                == (&second.fs, second.down, &second.uncertainties, &second.names)
        };
        let file = |steps: &mut Vec<Step>, slots: &[SlotId]| {
            let mother = grammar.mother(&automaton[slots[0]]);
            let is_alike = |step: &&mut Step| {
                step.mother == mother && step.rules[0].iter().zip(slots).all(|both| defines_same(&both))
            };
            match steps.iter_mut().find(is_alike) {
                Some(step) => step.rules.push(slots.to_vec()),
                None => {
                    let cost = ranker.settings.rule_weight * cost(slots);
                    let shares = slots.iter().any(|&slot| {
                        grammar.annotation(&automaton[slot]).description.fs.shared().contains(&true)
                    });
                    steps.push(Step { mother, rules: vec![slots.to_vec()], cost, shares });
                }
            }
        };
        let mut this = Self::default();
        for slots in &rules {
            for side in (0..slots.len()).filter(|&side| ranker.place(slots[side]).shares) {
                let head = automaton[slots[side]].category;
                let Some(&other) = slots.get(1 - side) else {
                    file(this.unary.entry(head).or_default(), slots);
                    continue;
                };
                let (place, dependent) = (ranker.place(other), automaton[other].category);
                let labels = place.labels.iter().filter(|_| !place.shares).map(|&label| Some(label));
                for label in labels.chain(place.shares.then_some(None)) {
                    let attachment = Attachment {
                        head,
                        dependent,
                        is_on_right: side == 0,
                        label,
                        is_distant: place.distant,
                    };
                    file(this.binary.entry(attachment).or_default(), slots);
                }
            }
        }
        this
    }

    /// The steps whose only daughter is a head of this category.
    pub fn above(&self, category: Sym) -> &[Step] {
        self.unary.get(&category).map_or(&[], Vec::as_slice)
    }

    pub fn attaching(&self, attachment: &Attachment) -> &[Step] {
        self.binary.get(attachment).map_or(&[], Vec::as_slice)
    }
}
