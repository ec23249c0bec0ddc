//! Agreement: attributes of a head and a dependent that vary, but vary together.
//!
//! 1. Equal atoms in one local tree are taken as one node. Any two attributes that are ever
//!    coreferent in this way are a candidate, whatever their names.
//! 2. Where the coreference fails in a recognizable kind of tree, such as a coordinated subject, that
//!    kind is set apart.
//! 3. What remains must pass the significance test against independent values.

use std::collections::BTreeMap;

use super::claims::{Claim, Condition, Observed, Test, agrees, holds};
use super::values::{ABSENT, Column, Values};
use crate::fs::Sym;

const MAX_CONDITIONS: usize = 3;

/// The agreements between daughters 0 and 1 of `observations`, each with the violations that chance would give.
pub fn agreements(values: &Values, test: Test, observations: &[Observed]) -> Vec<(Claim, f64)> {
    let mut coreferent: BTreeMap<[Column; 2], f64> = BTreeMap::new();
    for observed in observations {
        let [head, dependent] = [0, 1].map(|daughter| &values.sparse[observed.features[daughter] as usize]);
        for (mine, theirs) in head.iter().flat_map(|mine| dependent.iter().map(move |theirs| (mine, theirs)))
        {
            if mine.1 == theirs.1 {
                *coreferent.entry([(0, mine.0), (1, theirs.0)]).or_default() += observed.weight;
            }
        }
    }
    let frequent = coreferent.into_iter().filter(|pair| pair.1 >= test.quorum());
    frequent.filter_map(|(columns, _)| agreement(values, test, observations, columns)).collect()
}

fn agreement(
    values: &Values,
    test: Test,
    observations: &[Observed],
    columns: [Column; 2],
) -> Option<(Claim, f64)> {
    let mut relevant: Vec<_> = observations
        .iter()
        .filter_map(|observed| Some((observed, agrees(values, &observed.features, columns)?)))
        .collect();
    let tally = |relevant: &[(&Observed, bool)]| {
        let mut counts: BTreeMap<Option<Sym>, [f64; 2]> = BTreeMap::new();
        for (observed, _) in relevant {
            for (daughter, key) in columns {
                counts.entry(values.atom(observed.features[daughter], key)).or_default()[daughter] +=
                    observed.weight;
            }
        }
        let total: f64 = relevant.iter().map(|observed| observed.0.weight).sum();
        let expected = total - counts.values().map(|[mine, theirs]| mine * theirs / total).sum::<f64>();
        (
            expected,
            relevant.iter().filter(|observed| !observed.1).map(|observed| observed.0.weight).sum::<f64>(),
            total,
        )
    };
    let (expected, violations, _) = tally(&relevant);
    if violations > 0.4 * expected {
        return None;
    }
    let mut unless = Vec::new();
    while let Some(condition) = exception(values, &relevant).filter(|_| unless.len() < MAX_CONDITIONS) {
        relevant.retain(|(observed, _)| !holds(values, &observed.features, condition));
        unless.push(condition);
    }
    let (expected, violations, total) = tally(&relevant);
    // Agreement is worth more exceptions than other constraints, since the candidates for it are so few.
    let lenient = Test { odds: test.odds / 2.0, tolerance: test.tolerance * 2.0 };
    lenient.passes(expected, violations, total).then_some((Claim::Agree(columns, unless), expected))
}

/// The feature that accounts for the most disagreement, if it is uncommon and often goes with it.
fn exception(values: &Values, relevant: &[(&Observed, bool)]) -> Option<Condition> {
    let total: f64 = relevant.iter().map(|observed| observed.0.weight).sum();
    let violations: f64 =
        relevant.iter().filter(|observed| !observed.1).map(|observed| observed.0.weight).sum();
    // For each daughter, attribute and value: the weight that disagrees, and all the weight.
    let mut counts = vec![[[[0.0; 2]; 32]; 2]; values.keys.len()];
    for (observed, agrees) in relevant {
        for (daughter, &features) in observed.features.iter().enumerate() {
            for (key, &bit) in
                values.profiles[features as usize].iter().enumerate().filter(|value| *value.1 != ABSENT)
            {
                let count = &mut counts[key][daughter][usize::from(bit)];
                *count = [count[0] + if *agrees { 0.0 } else { observed.weight }, count[1] + observed.weight];
            }
        }
    }
    let conditions = counts.iter().enumerate().flat_map(|(key, daughters)| {
        (0..2).flat_map(move |daughter| {
            (0..32).map(move |bit| (((daughter, key), 1 << bit), daughters[daughter][bit]))
        })
    });
    let telling = conditions.filter(|&(_, [bad, all])| {
        bad >= 3.0_f64.max(0.1 * violations) && bad >= 0.3 * all && all <= 0.25 * total
    });
    let merit = |[bad, all]: [f64; 2]| bad * bad / all;
    telling.rev().max_by(|a, b| merit(a.1).total_cmp(&merit(b.1))).map(|found| found.0)
}
