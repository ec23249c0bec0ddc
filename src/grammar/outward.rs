//! Rules of three or more daughters, compiled to be read from the head outward.
//!
//! Read from the left, `NP --> DET AP* N PP*` gathers a determiner and adjectives before it meets the noun,
//! so a search cannot yet say what they cost, or drop the unlikely ones. Read outward, it starts at N, takes
//! the PPs from left to right, and then the APs and DET from right to left. Each daughter meets its head as
//! it is added, just as under binary rules.
//!
//! The daughter that a rule starts at is its *anchor*: the leftmost of those with the strongest [`Claim`].
//! So each derivation is found in just one way, even in a phrase without a head.

use ahash::{AHashMap, AHashSet};

use super::{Compiled, Slot, SlotId};
use crate::fs::Sym;

/// A daughter's claim to be the anchor, weakest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Claim {
    /// Its f-structure is not its mother's.
    Dependent,
    /// It has its mother's f-structure, and no word of it gives that a PRED.
    CoHead,
    Head,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Side {
    Left,
    Right,
}

/// How far a rule has grown around its anchor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Growth {
    /// The numbers of the frontiers on each side.
    frontiers: [u32; 2],
    /// The anchor's.
    claim: Claim,
}

/// What may come next on one side. Daughters after which the same may come share a frontier.
struct Frontier {
    rule: u32,
    side: Side,
    /// Sorted by the numbers of their categories.
    slots: Vec<(Sym, SlotId)>,
    may_end: bool,
}

#[derive(Default)]
pub struct Outward {
    /// Whether each rule is compiled here.
    is_flat: Vec<bool>,
    anchors: AHashMap<Sym, Vec<SlotId>>,
    frontiers: Vec<Frontier>,
    /// For each frontier, the strongest claim that the daughters still to come must have. It is absent if
    /// none need come.
    to_come: Vec<Option<Claim>>,
    /// The frontiers on each side of a slot, and a right frontier of its rule at which nothing may come.
    beside: AHashMap<SlotId, ([u32; 2], u32)>,
}

impl Claim {
    pub fn new(shares_structure: bool, has_pred: bool) -> Self {
        match (shares_structure, has_pred) {
            (false, _) => Self::Dependent,
            (true, false) => Self::CoHead,
            (true, true) => Self::Head,
        }
    }
}

impl Outward {
    pub fn new(grammar: &Compiled) -> Self {
        let automaton = &grammar.automaton;
        let mut this = Self { is_flat: vec![false; grammar.source.rules.len()], ..Self::default() };
        for slot in automaton.slots.iter().filter(|slot| slot.first) {
            this.is_flat[slot.rule as usize] |=
                slot.follow.iter().any(|&second| !automaton[second].follow.is_empty());
        }
        let slots: Vec<_> = (0..).zip(&automaton.slots).filter(|(_, slot)| this.takes(slot)).collect();
        if slots.is_empty() {
            return this;
        }
        let mut before = vec![Vec::new(); automaton.slots.len()];
        for &(id, slot) in &slots {
            slot.follow.iter().for_each(|&next| before[next as usize].push(id));
        }
        let mut numbers = AHashMap::new();
        for &(id, slot) in &slots {
            let sides = [
                (Side::Left, &before[id as usize][..], slot.first),
                (Side::Right, &slot.follow[..], slot.last),
                (Side::Right, &[], true),
            ];
            let [left, right, closed] = sides.map(|(side, next, may_end)| {
                *numbers.entry((slot.rule, side, next, may_end)).or_insert_with(|| {
                    let mut slots: Vec<_> =
                        next.iter().map(|&next| (automaton[next].category, next)).collect();
                    slots.sort_unstable_by_key(|&(category, next)| (category.number(), next));
                    this.frontiers.push(Frontier { rule: slot.rule, side, slots, may_end });
                    this.frontiers.len() as u32 - 1
                })
            });
            this.beside.insert(id, ([left, right], closed));
            this.anchors.entry(slot.category).or_default().push(id);
        }
        this.foresee(grammar);
        this
    }

    /// Fills `to_come`, so that a rule is not started at a daughter that a later one is sure to outrank.
    fn foresee(&mut self, grammar: &Compiled) {
        let headless = headless_categories(grammar);
        let weakest = |slot: &Slot| {
            Claim::new(grammar.annotation(slot).shares_structure(), !headless.contains(&slot.category))
        };
        self.to_come =
            self.frontiers.iter().map(|frontier| (!frontier.may_end).then_some(Claim::Head)).collect();
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (number, frontier) in self.frontiers.iter().enumerate() {
                for &(_, slot) in &frontier.slots {
                    let beyond = self.to_come[self.beside[&slot].0[frontier.side as usize] as usize];
                    let through = beyond.max(Some(weakest(&grammar.automaton[slot])));
                    changed |= through < self.to_come[number];
                    self.to_come[number] = self.to_come[number].min(through);
                }
            }
        }
    }

    /// Whether the slot's rule is read outward.
    pub fn takes(&self, slot: &Slot) -> bool {
        self.is_flat[slot.rule as usize]
    }

    pub fn is_empty(&self) -> bool {
        self.anchors.is_empty()
    }

    /// The slots at which a daughter of this category may start a rule.
    pub fn anchors(&self, category: Sym) -> &[SlotId] {
        self.anchors.get(&category).map_or(&[], Vec::as_slice)
    }

    fn frontier(&self, growth: Growth, side: Side) -> &Frontier {
        &self.frontiers[growth.frontiers[side as usize] as usize]
    }

    fn viable(&self, growth: Growth) -> Option<Growth> {
        let [left, right] = growth.frontiers.map(|frontier| self.to_come[frontier as usize]);
        (left < Some(growth.claim) && right <= Some(growth.claim)).then_some(growth)
    }

    /// A rule that has only its anchor, unless a daughter with that claim cannot be one.
    pub fn start(&self, slot: SlotId, claim: Claim) -> Option<Growth> {
        self.viable(Growth { frontiers: self.beside[&slot].0, claim })
    }

    /// The slots that a neighbour of this category may fill. The left side waits until the right is whole.
    pub fn next(&self, growth: Growth, side: Side, category: Sym) -> impl Iterator<Item = SlotId> + '_ {
        let is_due = side == Side::Right || self.frontier(growth, Side::Right).may_end;
        let slots = if is_due { &self.frontier(growth, side).slots[..] } else { &[] };
        let first = slots.partition_point(|(other, _)| other.number() < category.number());
        slots[first..].iter().take_while(move |(other, _)| *other == category).map(|&(_, slot)| slot)
    }

    /// The rule with one more daughter, unless that would be its anchor.
    pub fn grow(&self, growth: Growth, side: Side, slot: SlotId, claim: Claim) -> Option<Growth> {
        let ([left, right], closed) = self.beside[&slot];
        let frontiers = match side {
            Side::Left if claim < growth.claim => [left, closed],
            Side::Right if claim <= growth.claim => [growth.frontiers[Side::Left as usize], right],
            _ => return None,
        };
        self.viable(Growth { frontiers, ..growth })
    }

    pub fn rule(&self, growth: Growth) -> usize {
        self.frontier(growth, Side::Left).rule as usize
    }

    pub fn is_complete(&self, growth: Growth) -> bool {
        self.frontier(growth, Side::Left).may_end && self.frontier(growth, Side::Right).may_end
    }
}

/// The categories that can lack a word which gives them their PRED.
fn headless_categories(grammar: &Compiled) -> AHashSet<Sym> {
    grammar.closure(grammar.function_word_categories(), |slot, known| {
        !grammar.annotation(slot).shares_structure() || known.contains(&slot.category)
    })
}
