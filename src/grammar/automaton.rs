//! Right-hand sides as one automaton without empty moves (Glushkov's construction), and the tables
//! that find the rules for a daughter or a pair of daughters.

use ahash::{AHashMap, AHashSet};

use super::Body;
use crate::fs::Sym;

pub type SlotId = u32;

/// A daughter of a rule, with one alternative of its schemata.
#[derive(Clone, Debug)]
pub struct Slot {
    pub rule: u32,
    pub category: Sym,
    /// An index into the compiled grammar's annotations.
    pub annotation: u32,
    /// The only predicate that can fill the slot, if its schemata name one.
    pub lemma: Option<Sym>,
    /// The first slot of the same daughter. Active edges that have reached it are interchangeable.
    pub state: SlotId,
    /// The slots that may come next.
    pub follow: Vec<SlotId>,
    /// Whether the rule may start here.
    pub first: bool,
    /// Whether the rule may end here.
    pub last: bool,
}

/// A daughter as the tables know it: its category, and a predicate if the rule asks for one.
type Key = (Sym, Option<Sym>);

#[derive(Default)]
pub struct Automaton {
    pub slots: Vec<Slot>,
    unary: AHashMap<Key, Vec<SlotId>>,
    binary: AHashMap<[Key; 2], Vec<[SlotId; 2]>>,
    /// The categories, alone or in pairs, for which some rule names a predicate.
    lexicalized: AHashSet<(Sym, Option<Sym>)>,
}

/// The slots at the two ends of a part of a right-hand side.
struct Ends {
    first: Vec<SlotId>,
    last: Vec<SlotId>,
    nullable: bool,
}

impl Automaton {
    /// Adds a rule. `annotations` yields the alternatives of each of its daughters in turn.
    pub fn add(&mut self, rule: u32, body: &Body, annotations: &mut impl Iterator<Item = Vec<u32>>) {
        let ends = self.build(rule, body, annotations);
        ends.first.into_iter().for_each(|slot| self.slots[slot as usize].first = true);
        ends.last.into_iter().for_each(|slot| self.slots[slot as usize].last = true);
    }

    fn build(&mut self, rule: u32, body: &Body, annotations: &mut impl Iterator<Item = Vec<u32>>) -> Ends {
        let mut whole = Ends { first: Vec::new(), last: Vec::new(), nullable: false };
        match body {
            &Body::Daughter(category, _) => {
                let state = self.slots.len() as SlotId;
                for annotation in annotations.next().unwrap_or_default() {
                    let (first, last, lemma, follow) = (false, false, None, Vec::new());
                    self.slots.push(Slot { rule, category, annotation, lemma, state, follow, first, last });
                }
                whole.first = (state..self.slots.len() as SlotId).collect();
                whole.last = whole.first.clone();
            }
            Body::Sequence(parts) => {
                whole.nullable = true;
                for part in parts {
                    let next = self.build(rule, part, annotations);
                    self.link(&whole.last, &next.first);
                    if whole.nullable {
                        whole.first.extend(&next.first);
                    }
                    if !next.nullable {
                        whole.last.clear();
                    }
                    whole.last.extend(next.last);
                    whole.nullable &= next.nullable;
                }
            }
            Body::Choice(options) => {
                for option in options {
                    let next = self.build(rule, option, annotations);
                    whole.first.extend(next.first);
                    whole.last.extend(next.last);
                    whole.nullable |= next.nullable;
                }
            }
            Body::Optional(part) => whole = Ends { nullable: true, ..self.build(rule, part, annotations) },
            Body::Repeat(part) => {
                whole = self.build(rule, part, annotations);
                self.link(&whole.last, &whole.first);
            }
        }
        whole
    }

    fn link(&mut self, from: &[SlotId], to: &[SlotId]) {
        for &slot in from {
            let follow = &mut self.slots[slot as usize].follow;
            follow.extend(to);
            follow.sort_unstable();
            follow.dedup();
        }
    }

    /// Builds the tables, once every rule is in and the slots have their lemmas.
    pub fn index(&mut self) {
        for (id, slot) in (0..).zip(&self.slots).filter(|(_, slot)| slot.first) {
            if slot.last {
                self.unary.entry((slot.category, slot.lemma)).or_default().push(id);
                self.lexicalized.extend(slot.lemma.map(|_| (slot.category, None)));
            }
            for &second in &slot.follow {
                let next = &self.slots[second as usize];
                let key = [(slot.category, slot.lemma), (next.category, next.lemma)];
                self.binary.entry(key).or_default().push([id, second]);
                self.lexicalized
                    .extend(slot.lemma.or(next.lemma).map(|_| (slot.category, Some(next.category))));
            }
        }
    }

    /// The slots that make a whole rule of one daughter with this category and predicate.
    pub fn unary(&self, (category, lemma): Key) -> impl Iterator<Item = SlotId> + '_ {
        let named = lemma.filter(|_| self.lexicalized.contains(&(category, None))).map(Some);
        let lemmas = std::iter::once(None).chain(named);
        lemmas.filter_map(move |lemma| self.unary.get(&(category, lemma))).flatten().copied()
    }

    /// The pairs of slots that start a rule with these two daughters.
    pub fn binary(&self, left: Key, right: Key) -> impl Iterator<Item = [SlotId; 2]> + '_ {
        let named = self.lexicalized.contains(&(left.0, Some(right.0)));
        let keys = [
            Some([None, None]),
            left.1.map(|_| [left.1, None]),
            right.1.map(|_| [None, right.1]),
            left.1.and(right.1).map(|_| [left.1, right.1]),
        ];
        let keys = keys.into_iter().take(if named { 4 } else { 1 }).flatten();
        keys.filter_map(move |[a, b]| self.binary.get(&[(left.0, a), (right.0, b)])).flatten().copied()
    }

    /// The rules, by number, that have a way from start to end through slots that pass.
    pub fn rules_through(&self, passes: impl Fn(&Slot) -> bool) -> Vec<u32> {
        let mut reached: Vec<bool> = self.slots.iter().map(|slot| slot.first && passes(slot)).collect();
        let mut stack: Vec<usize> = (0..reached.len()).filter(|&slot| reached[slot]).collect();
        let mut rules = Vec::new();
        while let Some(slot) = stack.pop().map(|slot| &self.slots[slot]) {
            rules.extend(slot.last.then_some(slot.rule));
            for next in slot.follow.iter().map(|&next| next as usize) {
                if !reached[next] && passes(&self.slots[next]) {
                    reached[next] = true;
                    stack.push(next);
                }
            }
        }
        rules
    }
}

impl std::ops::Index<SlotId> for Automaton {
    type Output = Slot;

    fn index(&self, slot: SlotId) -> &Slot {
        &self.slots[slot as usize]
    }
}
