//! A grammar as plain productions, for targets that have no regular right-hand sides.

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
    for slots in ids.chunk_by(|&a, &b| automaton[a].rule == automaton[b].rule) {
        let rule = &grammar.source.rules[automaton[slots[0]].rule as usize];
        let first: Vec<_> = slots.iter().copied().filter(|&id| automaton[id].first).collect();
        let weight = rule.weight();
        if let Some(ways) = ways(grammar, &first) {
            let weight = weight / ways.len() as f64;
            all.extend(ways.into_iter().map(|way| Production {
                mother: rule.mother,
                daughters: way.into_iter().map(daughter).collect(),
                weight,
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
    if grammar.lexicon.contains(unknown_word().as_str()) {
        losses.insert("the entries of -unknown, so a word outside the lexicon has no parse");
    }
    if !grammar.source.optimality.ranks.is_empty() {
        losses.insert("the ranking by optimality marks");
    }
    all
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
