//! The smallest parts of a core, each of which is in it or not, and how often new text will need each.
//!
//! That need is the count that a second treebank of the same size is expected to have (Kneser and Ney). What
//! was seen gives up a part of one occurrence, and this goes to what similar subcategories were seen to do.

use std::collections::BTreeMap;

use ahash::AHashMap;

use super::classes::Kinds;
use super::states::States;
use super::trees::Trees;
use super::uses::{self, Role, Use};
use crate::fs::Sym;

/// The words of a spoiled sentence, on average.
pub const WORDS: f32 = 10.0;
/// What a count gives up.
pub const DISCOUNT: f32 = 0.7;
/// The need of the least likely part that is made by analogy.
const LEAST_NEED: f32 = 0.1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Part {
    /// A subcategory takes a kind of step, and so becomes the mother.
    Head { mother: usize, kind: usize, state: usize },
    /// A subcategory is that kind of dependent.
    Dependent { kind: usize, state: usize },
    /// A form is in a word class.
    Entry { form: Sym, class: usize },
}

#[derive(Clone, Copy)]
pub struct Switch {
    pub part: Part,
    pub count: usize,
    pub need: f32,
    /// How often the treebank would have it if subcategories took their steps at random.
    pub chance: f32,
}

/// The parts of rules that the treebank has, and those that follow by analogy. A step that is taken less than
/// `least` times is counted, but what follows it is not.
pub fn of_rules(trees: &Trees, kinds: &Kinds, states: &States, least: f32) -> Vec<Switch> {
    let mut roles = vec![BTreeMap::<Role, usize>::new(); states.categories.len()];
    let regular = regular(trees, kinds, states, least);
    let uses = uses::count(trees, kinds, states, &regular);
    for (id, node) in trees.nodes.iter().enumerate() {
        let Some(phrase) = node.phrase.filter(|phrase| !trees.steps[phrase.step].is_distant) else {
            continue;
        };
        let kind = kinds.of_node[id] as usize;
        let daughters =
            [(phrase.head, Some(node.category))].into_iter().chain(phrase.dependent.map(|id| (id, None)));
        for (daughter, mother) in daughters.filter(|daughter| regular[daughter.0]) {
            *roles[states.of_node[daughter]].entry((kind, mother)).or_default() += 1;
        }
    }
    let part = |state: usize, model: usize, (kind, category): Role| match category {
        Some(category) => {
            let mother = states.targets[&(model, kind, category)];
            Part::Head { mother: if mother == model { state } else { mother }, kind, state }
        }
        None => Part::Dependent { kind, state },
    };
    let sizes: Vec<_> = roles.iter().map(|roles| roles.values().sum::<usize>() as f32).collect();
    let mut rates = vec![0.0; kinds.steps.len()];
    for (&(kind, _), &count) in roles.iter().flatten().filter(|(role, _)| role.1.is_none()) {
        rates[kind] += count as f32 / trees.tokens.len() as f32;
    }
    let mut switches = Vec::new();
    for (state, seen) in roles.iter().enumerate() {
        for (&role, &count) in seen {
            let Use { weight, witnesses } = uses[&(state, Some(role))];
            switches.push(Switch {
                part: part(state, state, role),
                count,
                need: weight * (1.0 - DISCOUNT / witnesses),
                chance: sizes[state] * rates[role.0],
            });
        }
        let peers = (0..roles.len()).filter(|&peer| {
            !seen.is_empty() && peer != state && states.categories[peer] == states.categories[state]
        });
        let mut unseen = BTreeMap::<Role, (f32, f32, usize)>::new();
        let mut total = 0.0;
        for peer in peers {
            let weight = likeness(seen, &roles[peer]).powi(4);
            for (role, &count) in roles[peer].iter().filter(|(role, _)| !seen.contains_key(role)) {
                // Where the peer's rate would have shown many times over, its absence is no accident.
                let expected = count as f32 * sizes[state] / sizes[peer];
                let share = weight * expected / (1.0 + expected).powi(2);
                let (sum, best, model) = unseen.entry(*role).or_insert((0.0, 0.0, peer));
                *sum += share;
                total += share;
                if weight * (count as f32).sqrt() > *best {
                    (*best, *model) = (weight * (count as f32).sqrt(), peer);
                }
            }
        }
        // As many new roles will turn up as have been seen just once (Good and Turing).
        let mass = seen.values().filter(|&&count| count == 1).count() as f32 + 0.5;
        for (role, (sum, _, model)) in unseen.into_iter().filter(|_| total > 0.0) {
            let need = (mass * sum / total).min(DISCOUNT);
            if need >= LEAST_NEED {
                switches.push(Switch {
                    part: part(state, model, role),
                    count: 0,
                    need: need * uses[&(state, None)].weight / sizes[state],
                    chance: sizes[state] * rates[role.0],
                });
            }
        }
    }
    switches.sort_by_key(|switch| switch.part);
    switches
}

/// Whether each node's head took only common steps. What becomes of any other says little of its subcategory.
fn regular(trees: &Trees, kinds: &Kinds, states: &States, least: f32) -> Vec<bool> {
    let key =
        |id: usize| trees.nodes[id].phrase.map(|phrase| (states.of_node[phrase.head], kinds.of_node[id]));
    let mut counts = AHashMap::<_, usize>::new();
    (0..trees.nodes.len()).filter_map(key).for_each(|key| *counts.entry(key).or_default() += 1);
    let mut regular = Vec::with_capacity(trees.nodes.len());
    for (id, node) in trees.nodes.iter().enumerate() {
        let is_common = |phrase: &super::trees::Phrase| {
            regular[phrase.head]
                && (phrase.dependent.is_none() || key(id).is_some_and(|key| counts[&key] as f32 >= least))
        };
        regular.push(node.phrase.as_ref().is_none_or(is_common));
    }
    regular
}

/// The Bhattacharyya coefficient: 1 for the same shares, and 0 for no role in common.
fn likeness(first: &BTreeMap<Role, usize>, second: &BTreeMap<Role, usize>) -> f32 {
    let shared = first.iter().filter_map(|(role, &count)| Some(((count * second.get(role)?) as f32).sqrt()));
    let [one, other] = [first, second].map(|roles| roles.values().sum::<usize>().max(1) as f32);
    shared.sum::<f32>() / (one * other).sqrt()
}
