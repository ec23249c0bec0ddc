//! Tables that say where a category can stand, from the words on either side.
//!
//! - bottom-up: the categories that can start with a given one, which is its left-corner closure;
//! - first symbol: the daughters that can come next in a rule, given the next word;
//! - top-down: the categories that can come after a word, or at the start of a sentence.
//!
//! They depend on the words alone and not on the chart, so they hold under every agenda.

use ahash::AHashMap;
use fixedbitset::FixedBitSet;

use super::{Compiled, Slot, SlotId};
use crate::fs::Sym;

pub struct Tables {
    numbers: AHashMap<Sym, usize>,
    /// The category of each slot and of its mother, by number.
    slots: Vec<(usize, usize)>,
    nullable: FixedBitSet,
    roots: FixedBitSet,
    /// For each category, those that can start with it and those that can end with it, itself included.
    starts: Vec<FixedBitSet>,
    ends: Vec<FixedBitSet>,
    /// For each category, those that can stand right after it in some rule.
    adjacent: Vec<FixedBitSet>,
    /// For each slot, the categories that can come next, past any that can be empty; and whether the
    /// rule can end without another word.
    next: Vec<(Vec<usize>, bool)>,
}

/// What the words of one sentence allow at each position.
pub struct Lookaround<'t> {
    tables: &'t Tables,
    /// The categories that can start with a word there.
    starting: Vec<FixedBitSet>,
    /// The categories that something before the position predicts.
    predicted: Vec<FixedBitSet>,
    /// The categories that something after the position can follow.
    followed: Vec<FixedBitSet>,
}

/// Makes each row hold the rows of its members, and its own number.
fn close(rows: &mut [FixedBitSet]) {
    for through in 0..rows.len() {
        rows[through].insert(through);
        let further = rows[through].clone();
        rows.iter_mut().filter(|row| row[through]).for_each(|row| row.union_with(&further));
    }
}

impl Tables {
    pub fn new(grammar: &Compiled) -> Self {
        let automaton = &grammar.automaton;
        let mut numbers = AHashMap::new();
        let mut number = |category| {
            let next = numbers.len();
            *numbers.entry(category).or_insert(next)
        };
        let slots: Vec<_> = automaton
            .slots
            .iter()
            .map(|slot| (number(slot.category), number(grammar.mother(slot))))
            .collect();
        let roots: Vec<_> = grammar.roots.iter().map(|&root| number(root)).collect();
        let empty = FixedBitSet::with_capacity(numbers.len());
        let set = |members: &mut dyn Iterator<Item = usize>| {
            let mut set = empty.clone();
            members.for_each(|member| set.insert(member));
            set
        };
        let nullable =
            set(&mut grammar.nullable.iter().filter_map(|category| numbers.get(category).copied()));
        // The slots that can be reached from these without a word.
        let reach = |mut found: Vec<SlotId>| {
            let mut index = 0;
            while let Some(&slot) = found.get(index) {
                let more = automaton[slot].follow.iter().filter(|_| nullable[slots[slot as usize].0]);
                found.extend(more.filter(|more| !found.contains(more)).collect::<Vec<_>>());
                index += 1;
            }
            found
        };
        let after = |slot: &Slot| {
            let reached = reach(slot.follow.clone());
            let can_end = slot.last
                || reached.iter().any(|&next| automaton[next].last && nullable[slots[next as usize].0]);
            (reached.into_iter().map(|next| slots[next as usize].0).collect::<Vec<_>>(), can_end)
        };
        let next: Vec<_> = automaton.slots.iter().map(after).collect();
        let [mut starts, mut ends, mut adjacent] = [(); 3].map(|()| vec![empty.clone(); numbers.len()]);
        for (id, (slot, &(category, mother))) in automaton.slots.iter().zip(&slots).enumerate() {
            for first in reach(slot.first.then_some(id as SlotId).into_iter().collect()) {
                starts[slots[first as usize].0].insert(mother);
            }
            if next[id].1 {
                ends[category].insert(mother);
            }
            next[id].0.iter().for_each(|&other| adjacent[category].insert(other));
        }
        close(&mut starts);
        close(&mut ends);
        Self { roots: set(&mut roots.into_iter()), numbers, slots, nullable, starts, ends, adjacent, next }
    }

    /// `words` has the start, the end and the category of each lexical choice.
    pub fn around(&self, length: usize, words: impl Iterator<Item = (usize, usize, Sym)>) -> Lookaround<'_> {
        let empty = FixedBitSet::with_capacity(self.numbers.len());
        let [mut starting, mut ending] = [(); 2].map(|()| vec![empty.clone(); length + 1]);
        for (start, end, category) in
            words.filter_map(|(start, end, category)| Some((start, end, *self.numbers.get(&category)?)))
        {
            starting[start].union_with(&self.starts[category]);
            ending[end].union_with(&self.ends[category]);
        }
        let meeting = |rows: &[FixedBitSet], other: &FixedBitSet| {
            let mut set = empty.clone();
            (0..rows.len()).filter(|&row| !rows[row].is_disjoint(other)).for_each(|row| set.insert(row));
            set
        };
        let predicted = (0..=length).map(|position| {
            let mut next = if position == 0 { self.roots.clone() } else { empty.clone() };
            ending[position].ones().for_each(|category| next.union_with(&self.adjacent[category]));
            meeting(&self.starts, &next)
        });
        let followed = (0..=length).map(|position| {
            let before = if position == length {
                self.roots.clone()
            } else {
                meeting(&self.adjacent, &starting[position])
            };
            meeting(&self.ends, &before)
        });
        Lookaround { tables: self, predicted: predicted.collect(), followed: followed.collect(), starting }
    }
}

impl Lookaround<'_> {
    /// Whether a parse can have an edge over `start..end` that has just filled `slot`.
    pub fn allows(&self, slot: SlotId, start: usize, end: usize, complete: bool) -> bool {
        let (mother, (next, can_end)) =
            (self.tables.slots[slot as usize].1, &self.tables.next[slot as usize]);
        // What may turn out empty stands between two words without touching either.
        if start == end && self.tables.nullable[mother] {
            return true;
        }
        let ends_here = *can_end && self.followed[end][mother];
        self.predicted[start][mother]
            && (ends_here || !complete && next.iter().any(|&category| self.starting[end][category]))
    }
}
