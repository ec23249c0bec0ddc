//! The weights, tied to the rules of the grammar as it is now.

use ahash::AHashMap;

use super::settings::SearchSettings;
use crate::fs::Sym;
use crate::grammar::{Annotation, Compiled, SlotId};
use crate::model::Weights;
use crate::treebank::Role;
use crate::treebank::binarize::is_partial;

/// What the ranker needs to know of an annotation.
#[derive(Clone)]
pub struct Place {
    /// The labels that its daughter may bear.
    pub labels: Vec<u16>,
    /// Whether the daughter's f-structure is the mother's.
    pub shares: bool,
    pub distant: bool,
    /// What it defines, if other annotations for the same function define something else.
    pub variant: Option<u64>,
}

pub struct Ranker {
    pub weights: Weights,
    /// The negative logarithm of each rule's frequency among its mother's.
    pub rule_costs: Vec<f32>,
    pub search: SearchSettings,
    pub places: Vec<Place>,
    /// Whether every rule that a pruned search should try has one or two daughters, one of them a head.
    pub binary: bool,
    /// Whether some rule attaches a word above its head.
    pub lifts: bool,
}

impl Ranker {
    pub fn new(weights: Weights, grammar: &Compiled) -> Self {
        let keys = grammar.rule_keys();
        let count = |rule: usize| weights.rules.get(&keys[rule]).copied().unwrap_or(0) as f32 + 0.5;
        let own_trees = grammar.source.rules.iter().any(|rule| is_partial(rule.mother));
        // Rules that differ only in their constraints share a key, and so a count.
        let (mut top, mut seen) = (AHashMap::<Sym, f32>::new(), ahash::AHashSet::new());
        for (number, rule) in grammar.source.rules.iter().enumerate() {
            let most = top.entry(rule.mother).or_default();
            if !own_trees {
                *most = most.max(count(number));
            } else if seen.insert(keys[number]) {
                *most += count(number);
            }
        }
        let rules =
            grammar.source.rules.iter().enumerate().map(|(n, rule)| (top[&rule.mother] / count(n)).ln());

        // For each link: its labels, what its first annotation defines, and whether another differs.
        let mut links = AHashMap::new();
        for annotation in grammar.annotations.iter() {
            let key = (&annotation.link, annotation.distant);
            let known = links
                .entry(key)
                .or_insert_with(|| (labels(&weights.roles, annotation), annotation.key, false));
            known.2 |= known.1 != annotation.key;
        }
        let place = |annotation: &Annotation| {
            let (labels, _, varies) = links[&(&annotation.link, annotation.distant)].clone();
            let shares = annotation.link.as_ref().is_some_and(Vec::is_empty);
            Place {
                labels,
                shares,
                distant: annotation.distant,
                variant: (varies && !shares).then_some(annotation.key),
            }
        };
        let places: Vec<_> = grammar.annotations.iter().map(place).collect();
        let automaton = &grammar.automaton;
        let heads = |slot: SlotId| places[automaton[slot].annotation as usize].shares;
        let closes =
            |first, second: SlotId| automaton[second].follow.is_empty() && (heads(first) || heads(second));
        let mut starts = (0..).zip(&automaton.slots).filter(|(_, slot)| slot.first);
        Self {
            rule_costs: rules.collect(),
            search: if own_trees { SearchSettings::BRACKETED } else { SearchSettings::CONVERTED },
            binary: own_trees
                || starts.all(|(id, slot)| slot.follow.iter().all(|&second| closes(id, second))),
            lifts: places.iter().any(|place| place.distant),
            places,
            weights,
        }
    }
}

/// The label of an annotation's own role, and those of longer paths that go through it.
fn labels(roles: &[Role], annotation: &Annotation) -> Vec<u16> {
    let Some(Role::Function(own)) = annotation.link.as_deref().map(Role::of_path) else { return Vec::new() };
    let within = |long: &str, short: &str| {
        long.strip_prefix(short).is_some_and(|rest| rest.starts_with(' '))
            || long.strip_suffix(short).is_some_and(|rest| rest.ends_with(' '))
    };
    let fits = |role: &Role| matches!(*role, Role::Function(name) if name == own || within(name.as_str(), own.as_str()));
    (0..).zip(roles).filter(|(_, role)| fits(role)).map(|(label, _)| label).collect()
}
