//! A grammar as plain productions, for targets that have no regular right-hand sides.

use std::collections::BTreeMap;

use ahash::AHashMap;

use super::Losses;
use crate::fs::Sym;
use crate::grammar::{Annotation, Compiled, SlotId, unknown_word};

/// A rule with more ways through it than this is written one daughter at a time.
const MAX_WAYS: usize = 256;
const MAX_LENGTH: usize = 64;

/// A category, and its annotation with that one's number. One without is the rest of a rule, and a head.
pub type Daughter<'g> = (Sym, Option<(u32, &'g Annotation)>);

pub struct Production<'g> {
    pub mother: Sym,
    pub daughters: Vec<Daughter<'g>>,
    /// Its share of its rule's count.
    pub weight: f64,
}

/// The category of what is left of a rule after a slot. No grammar can spell it.
fn rest(slot: SlotId) -> Sym {
    Sym::new(&format!("\0{slot}"))
}

/// The number in a category that [`productions`] made up.
pub fn rest_number(category: Sym) -> Option<&'static str> {
    category.as_str().strip_prefix('\0')
}

pub fn productions<'g>(grammar: &'g Compiled, losses: &mut Losses) -> Vec<Production<'g>> {
    let automaton = &grammar.automaton;
    let daughter = |id: SlotId| {
        (automaton[id].category, Some((automaton[id].annotation, grammar.annotation(&automaton[id]))))
    };
    let (ids, mut all): (Vec<_>, _) = ((0..automaton.slots.len() as SlotId).collect(), Vec::new());
    let (shares, mut sets) = (grammar.has_subcategories.then(|| grammar.slot_shares()), AHashMap::new());
    for slots in ids.chunk_by(|&a, &b| automaton[a].rule == automaton[b].rule) {
        let rule = &grammar.source.rules[automaton[slots[0]].rule as usize];
        let first: Vec<_> = slots.iter().copied().filter(|&id| automaton[id].first).collect();
        let weight = rule.weight();
        if let Some(shares) = shares.as_ref().filter(|_| slots.iter().all(|&id| is_pair(grammar, id))) {
            factored(grammar, slots, shares, &mut sets, &mut all);
            continue;
        }
        if let Some(ways) = ways(grammar, &first) {
            let even = 1.0 / ways.len() as f64;
            let share = |way: &[SlotId], shares: &Vec<f32>| {
                way.iter().map(|&id| f64::from(shares[id as usize])).product::<f64>()
            };
            all.extend(ways.into_iter().map(|way| Production {
                mother: rule.mother,
                weight: shares.as_ref().map_or(weight * even, |shares| weight * share(&way, shares)),
                daughters: way.into_iter().map(daughter).collect(),
            }));
            continue;
        }
        if slots.iter().any(|&id| !automaton[id].shared.is_empty()) {
            losses.insert("local names that join the daughters of a rule with a star");
        }
        let states = slots
            .iter()
            .filter(|&&id| automaton[id].state == id)
            .map(|&id| (rest(id), &automaton[id].follow, 1.0));
        for (mother, next, weight) in
            [(rule.mother, &first, weight / first.len() as f64)].into_iter().chain(states)
        {
            for &id in next {
                let longer = (!automaton[id].follow.is_empty())
                    .then(|| vec![daughter(id), (rest(automaton[id].state), None)]);
                let options = automaton[id].last.then(|| vec![daughter(id)]).into_iter().chain(longer);
                all.extend(options.map(|daughters| Production { mother, daughters, weight }));
            }
        }
    }
    if grammar.lexicon.contains(unknown_word().as_str()) || grammar.has_subcategories {
        losses.insert("the entries of -unknown, so a word outside the lexicon has no parse");
    }
    if !grammar.source.optimality.ranks.is_empty() {
        losses.insert("the ranking by optimality marks");
    }
    all
}

/// Whether the slot is the first or the second of just two daughters.
fn is_pair(grammar: &Compiled, id: SlotId) -> bool {
    let slot = &grammar.automaton[id];
    slot.shared.is_empty() && slot.first != slot.last && slot.last == slot.follow.is_empty()
}

/// Adds a rule whose two daughters are choices. A choice of several categories is a category of its own, or
/// else every pair of them would be a production. `sets` has those that have been made.
fn factored<'g>(
    grammar: &'g Compiled,
    slots: &[SlotId],
    shares: &[f32],
    sets: &mut AHashMap<Vec<Sym>, Sym>,
    all: &mut Vec<Production<'g>>,
) {
    let automaton = &grammar.automaton;
    let mut daughters = |ids: &mut dyn Iterator<Item = SlotId>| {
        let mut groups = BTreeMap::<_, Vec<SlotId>>::new();
        ids.for_each(|id| {
            groups.entry((automaton[id].annotation, &automaton[id].follow)).or_default().push(id)
        });
        let daughter = |ids: Vec<SlotId>| {
            let (slot, share) = (&automaton[ids[0]], |&id: &SlotId| f64::from(shares[id as usize]));
            let members: Vec<_> = ids.iter().map(|&id| automaton[id].category).collect();
            let category =
                if ids.len() == 1 { slot.category } else { *sets.entry(members).or_insert(rest(ids[0])) };
            if category == rest(ids[0]) {
                let member = |id| Production {
                    mother: category,
                    daughters: vec![(automaton[id].category, None)],
                    weight: share(&id),
                };
                let members: Vec<_> = ids.iter().copied().map(member).collect();
                // The second daughters are met once for each first one.
                let is_new = !all.iter().rev().any(|known| known.mother == category);
                all.extend(members.into_iter().filter(|_| is_new));
            }
            (
                (category, Some((slot.annotation, grammar.annotation(slot)))),
                ids.iter().map(share).sum::<f64>(),
                &slot.follow,
            )
        };
        groups.into_values().map(daughter).collect::<Vec<_>>()
    };
    let (rule, mut made) = (&grammar.source.rules[automaton[slots[0]].rule as usize], Vec::new());
    for (first, share, follow) in daughters(&mut slots.iter().copied().filter(|&id| automaton[id].first)) {
        for (second, other, _) in daughters(&mut follow.iter().copied()) {
            made.push(Production {
                mother: rule.mother,
                daughters: vec![first, second],
                weight: rule.weight() * share * other,
            });
        }
    }
    all.extend(made);
}

/// Every way through a rule, unless there are too many.
fn ways(grammar: &Compiled, first: &[SlotId]) -> Option<Vec<Vec<SlotId>>> {
    let (mut done, mut open): (Vec<_>, Vec<_>) =
        (Vec::new(), first.iter().rev().map(|&id| vec![id]).collect());
    while let Some(way) = open.pop() {
        let slot = &grammar.automaton[way[way.len() - 1]];
        if done.len() > MAX_WAYS || way.len() > MAX_LENGTH && !slot.follow.is_empty() {
            return None;
        }
        open.extend(slot.follow.iter().rev().map(|&next| [&way[..], &[next]].concat()));
        done.extend(slot.last.then_some(way));
    }
    Some(done)
}
