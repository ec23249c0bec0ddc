//! The weights, tied to the rules of the grammar as it is now.

use std::sync::OnceLock;

use ahash::{AHashMap, AHashSet};

use super::settings::{RuleFrequency, SearchSettings};
use crate::fs::Sym;
use crate::grammar::layers::plain;
use crate::grammar::{Annotation, Compiled, Openings, Outward, SlotId};
use crate::model::{Steps, Weights};
use crate::treebank::Role;

/// What the ranker needs to know of an annotation.
#[derive(Clone)]
pub struct Place {
    /// The labels that its daughter may bear.
    pub labels: Vec<u16>,
    /// Whether the daughter's f-structure is the mother's, or in a deep grammar a conjunct of that.
    pub shares: bool,
    pub distant: bool,
    /// What it defines, if other annotations for the same function define something else.
    pub variant: Option<u64>,
}

pub struct Ranker {
    pub weights: Weights,
    pub settings: SearchSettings,
    /// The negative logarithm of each rule's frequency among its mother's.
    pub rule_costs: Vec<f32>,
    /// One for each annotation.
    places: Vec<Place>,
    /// The annotation of each slot. The search reads it so often that it is kept apart from the slots.
    annotations: Vec<u32>,
    /// The rules of three or more daughters, and the others.
    pub outward: Outward,
    pub openings: Openings,
    /// The categories that the models cannot tell from some other, each with a name for all of its kind.
    pub families: AHashMap<Sym, Sym>,
    /// Whether some rule attaches a word above its head.
    pub lifts: bool,
    /// The number that the span scorer has for each category of the grammar that it knows.
    span_classes: AHashMap<Sym, usize>,
    steps: OnceLock<Steps>,
}

impl Ranker {
    pub fn new(weights: Weights, grammar: &Compiled) -> Self {
        let settings =
            weights.search.clone().unwrap_or_else(|| SearchSettings::choose(grammar, &weights.rules));
        let (keys, places) = (grammar.rule_keys(), places(&weights.roles, grammar));
        let outward = Outward::new(grammar);
        let counts: Vec<_> = keys.iter().map(|key| weights.rules.get(key).copied().unwrap_or(0)).collect();
        let class = |mother: Sym| {
            let plain = plain(mother);
            Some((mother, weights.categories.iter().position(|&known| known == plain)?))
        };
        Self {
            span_classes: grammar.source.rules.iter().filter_map(|rule| class(rule.mother)).collect(),
            rule_costs: rule_costs(grammar, &keys, &counts, settings.rule_frequency),
            openings: Openings::new(&grammar.automaton, true, |slot| !outward.takes(slot)),
            outward,
            families: families(grammar, &counts),
            lifts: places.iter().any(|place| place.distant),
            places,
            steps: OnceLock::new(),
            annotations: grammar.automaton.slots.iter().map(|slot| slot.annotation).collect(),
            settings,
            weights,
        }
    }

    /// `grammar` is the one that the ranker was made for.
    pub fn steps(&self, grammar: &Compiled) -> &Steps {
        self.steps.get_or_init(|| Steps::new(grammar, self))
    }

    pub fn span_class(&self, category: Sym) -> Option<usize> {
        self.span_classes.get(&category).copied()
    }

    pub fn place(&self, slot: SlotId) -> &Place {
        &self.places[self.annotations[slot as usize] as usize]
    }
}

fn rule_costs(grammar: &Compiled, keys: &[u64], counts: &[u32], frequency: RuleFrequency) -> Vec<f32> {
    let rules =
        || grammar.source.rules.iter().zip(counts).map(|(rule, &count)| (rule.mother, count as f32 + 0.5));
    let (mut totals, mut seen) = (AHashMap::<Sym, f32>::new(), AHashSet::new());
    for ((mother, count), key) in rules().zip(keys) {
        let total = totals.entry(mother).or_default();
        match frequency {
            RuleFrequency::AgainstCommonest => *total = total.max(count),
            // Rules that differ only in their constraints share a key, and so a count.
            RuleFrequency::AgainstAll if seen.insert(key) => *total += count,
            RuleFrequency::AgainstAll => {}
        }
    }
    rules().map(|(mother, count)| (totals[&mother] / count).ln()).collect()
}

/// `NP[det]`, `NP[bare]` and `NP` are one family. So are all the other categories that training never saw.
fn families(grammar: &Compiled, counts: &[u32]) -> AHashMap<Sym, Sym> {
    let mut seen = AHashMap::<Sym, bool>::new();
    for (rule, &count) in grammar.source.rules.iter().zip(counts) {
        *seen.entry(rule.mother).or_default() |= count > 0;
    }
    let family = |(category, seen): (Sym, bool)| match category.as_str().split_once('[') {
        Some((plain, parameters)) if !plain.is_empty() && parameters.ends_with(']') => {
            (category, Sym::new(plain))
        }
        _ => (category, if seen { category } else { Sym::EMPTY }),
    };
    let mut families: AHashMap<_, _> = seen.into_iter().map(family).collect();
    let mut sizes = AHashMap::<Sym, usize>::new();
    families.values().for_each(|&family| *sizes.entry(family).or_default() += 1);
    families.retain(|_, family| sizes[family] > 1);
    families
}

fn places(roles: &[Role], grammar: &Compiled) -> Vec<Place> {
    // For each link: its labels, what its first annotation defines, and whether another differs.
    let mut links = AHashMap::new();
    for annotation in &grammar.annotations {
        let link = links.entry((&annotation.link, annotation.distant, label(roles, annotation)));
        let (_, first, varies) = link.or_insert_with(|| (labels(roles, annotation), annotation.key, false));
        *varies |= *first != annotation.key;
    }
    let place = |annotation: &Annotation| {
        let (labels, _, varies) =
            links[&(&annotation.link, annotation.distant, label(roles, annotation))].clone();
        let shares = annotation.leads();
        Place {
            labels,
            shares,
            distant: annotation.distant,
            variant: (varies && !shares).then_some(annotation.key),
        }
    };
    grammar.annotations.iter().map(place).collect()
}

/// In a deep grammar, the label of an annotation's variant of its role, or else that of the role.
fn label(roles: &[Role], annotation: &Annotation) -> Option<u16> {
    let mut own = annotation.roles()?.into_iter().rev();
    own.find_map(|own| roles.iter().position(|&role| role == own)).map(|label| label as u16)
}

/// The label of an annotation's own role, and those of longer paths that go through it.
fn labels(roles: &[Role], annotation: &Annotation) -> Vec<u16> {
    if annotation.roles().is_some() {
        return label(roles, annotation).into_iter().collect();
    }
    let Some(Role::Function(function)) = annotation.link.as_deref().map(Role::of_path) else {
        return Vec::new();
    };
    let within = |long: &str, short: &str| {
        long.strip_prefix(short).is_some_and(|rest| rest.starts_with(' '))
            || long.strip_suffix(short).is_some_and(|rest| rest.ends_with(' '))
    };
    let fits = |role: &Role| matches!(*role, Role::Function(name) if name == function || within(name.as_str(), function.as_str()));
    (0..).zip(roles).filter(|(_, role)| fits(role)).map(|(label, _)| label).collect()
}
