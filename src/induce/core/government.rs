//! Government in the core: the values that a kind of co-head allows in its head.
//!
//! Subcategories say most of this. But a subcategory joins several forms, and a rare rule can lead from one to
//! another. Where a form could so reach a step that it hardly ever takes, the step gets a test:
//! `{ (^ VERB-FORM) $c {inf part} | ~(^ VERB-FORM) }` for `will`.

use std::collections::{BTreeMap, BTreeSet};

use ahash::AHashMap;
use fixedbitset::FixedBitSet;

use super::Inventory;
use super::switches::{Part, Switch};
use crate::fs::Sym;
use crate::grammar::{Schema, Term};

/// How often chance must predict a value with a step, and the share of that which may occur, to bar it.
const EXPECTED: f32 = 30.0;
const TOLERATED: f32 = 0.03;
/// The share of a step's occurrences that a test must be about: a rarer value is absent by accident.
const SHARE: f32 = 0.04;
/// The share of a step's words that must have an attribute for it to be tested.
const USUAL: f32 = 0.5;

type Feature = (Sym, Sym);

/// For each class and subcategory, the word classes that can head it.
fn heads(switches: &[Switch], classes: usize, states: usize) -> Vec<FixedBitSet> {
    let mut heads = vec![FixedBitSet::with_capacity(classes); states];
    (0..classes).for_each(|class| heads[class].insert(class));
    let mut grown = true;
    while std::mem::take(&mut grown) {
        for switch in switches {
            if let Part::Head { mother, state, .. } = switch.part
                && !heads[state].is_subset(&heads[mother])
            {
                heads[mother] = &heads[mother] | &heads[state];
                grown = true;
            }
        }
    }
    heads
}

/// The tests of each kind of step.
pub fn find(
    Inventory { trees, classes, kinds, states, .. }: &Inventory,
    switches: &[Switch],
) -> BTreeMap<usize, Vec<Schema>> {
    let features = |token: usize| &trees.inflections[trees.tokens[token].inflection].features[..];
    // For each kind of co-head, the tokens of each inflection that take it.
    let mut seen = BTreeMap::<usize, BTreeMap<usize, f32>>::new();
    for (id, node) in trees.nodes.iter().enumerate().filter(|(_, node)| trees.family(node.token).has_pred()) {
        if node.phrase.is_some_and(|phrase| trees.steps[phrase.step].links == [[], []]) {
            let counts = seen.entry(kinds.of_node[id] as usize).or_default();
            *counts.entry(trees.tokens[node.token].inflection).or_default() += 1.0;
        }
    }
    // For each category and each class, its tokens and those with each feature.
    let (mut by_category, mut by_class) =
        (BTreeMap::<Sym, (f32, BTreeMap<Feature, f32>)>::new(), vec![(0.0, AHashMap::new()); classes.count]);
    for token in (0..trees.tokens.len()).filter(|&token| trees.family(token).has_pred()) {
        let (category, class) = (
            by_category.entry(trees.family(token).category).or_default(),
            &mut by_class[classes.of_token[token] as usize],
        );
        (category.0, class.0) = (category.0 + 1.0, class.0 + 1.0);
        for &feature in features(token) {
            *category.1.entry(feature).or_default() += 1.0;
            *class.1.entry(feature).or_insert(0.0) += 1.0;
        }
    }
    let (heads, mut reaching) =
        (heads(switches, classes.count, states.categories.len()), AHashMap::<_, FixedBitSet>::new());
    for switch in switches {
        if let Part::Head { kind, state, .. } = switch.part {
            reaching.entry(kind).or_default().union_with(&heads[state]);
        }
    }
    let mut tests = BTreeMap::<usize, Vec<Schema>>::new();
    for (&kind, counts) in &seen {
        let (mut observed, mut expected) = (BTreeMap::<Feature, f32>::new(), BTreeMap::<Feature, f32>::new());
        for (inflection, count) in
            counts.iter().map(|(&inflection, &count)| (&trees.inflections[inflection], count))
        {
            inflection.features.iter().for_each(|&feature| *observed.entry(feature).or_default() += count);
            let shares = by_category
                .get(&inflection.family.category)
                .into_iter()
                .flat_map(|(all, with)| with.iter().map(move |(&f, n)| (f, n / all)));
            shares.for_each(|(feature, share)| *expected.entry(feature).or_default() += count * share);
        }
        let (total, count) =
            (counts.values().sum::<f32>(), |feature: &Feature| observed.get(feature).copied().unwrap_or(0.0));
        let is_barred = |feature: &Feature| {
            expected[feature] >= EXPECTED.max(SHARE * total)
                && count(feature) <= TOLERATED * expected[feature]
        };
        let mut leaking: BTreeSet<_> = reaching.get(&kind).into_iter().flat_map(FixedBitSet::ones).collect();
        let attributes: BTreeSet<_> =
            expected.keys().filter(|feature| is_barred(feature)).map(|feature| feature.0).collect();
        // An attribute that the step's words mostly lack would bar a form by accident, through what goes with it.
        let has = |attribute: Sym| {
            observed.iter().filter(|found| found.0.0 == attribute).map(|found| found.1).sum::<f32>()
        };
        let attributes: Vec<_> =
            attributes.into_iter().filter(|&attribute| has(attribute) >= USUAL * total).collect();
        // The attribute that keeps out most words first, and another only for those that are left.
        loop {
            let barred = |class: usize, attribute: Sym| {
                let (all, with) = &by_class[class];
                let values = expected.keys().filter(|feature| feature.0 == attribute && is_barred(feature));
                if values.filter_map(|feature| with.get(feature)).sum::<f32>() > 0.5 * all {
                    *all
                } else {
                    0.0
                }
            };
            let gain = |attribute: Sym| leaking.iter().map(|&class| barred(class, attribute)).sum::<f32>();
            let best = attributes
                .iter()
                .map(|&attribute| (gain(attribute), attribute))
                .max_by(|a, b| a.0.total_cmp(&b.0));
            let Some((_, attribute)) = best.filter(|best| best.0 >= EXPECTED) else { break };
            leaking.retain(|&class| barred(class, attribute) == 0.0);
            let mut allowed: Vec<_> = expected
                .keys()
                .filter(|feature| feature.0 == attribute && count(feature) > TOLERATED * expected[feature])
                .collect();
            allowed.sort_by(|a, b| count(b).total_cmp(&count(a)));
            let path = Term::up(&[attribute]);
            let absent = Schema::Exists(path.clone()).negated();
            tests.entry(kind).or_default().push(match &allowed[..] {
                [only] => Schema::Any(vec![vec![Schema::Constrain(path, Term::Atom(only.1))], vec![absent]]),
                _ => Schema::Any(vec![
                    vec![Schema::Among(path, allowed.iter().map(|feature| feature.1).collect())],
                    vec![absent],
                ]),
            });
        }
    }
    tests
}
