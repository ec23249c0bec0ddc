//! Agreement that a function's own occurrences are too few or too alike to show.
//!
//! An expletive is always singular, and so is its verb, which could be chance. But subjects agree in number, and
//! their verbs are often plural. Measured by those, the expletive's verbs agree with it too.

use std::collections::{BTreeMap, BTreeSet};

use super::{Agreement, Agreements, Counts, Sample, evidence, related};
use crate::fs::Sym;
use crate::induce::Corpus;
use crate::induce::annotate::strict::Key;
use crate::induce::core::trees::Trees;

/// The share of chance's disagreements that may occur, and the log likelihood ratio that is needed: where an
/// argument agrees in the same feature with other heads, and where it does not.
const LENIENT: (f32, f32) = (0.25, 3.5);
const STRICT: (f32, f32) = (0.1, 7.0);
/// The share of the dependents without a value whose head may have another than the default.
const OTHERWISE: f32 = 0.03;

/// The commonest agreement of an argument in some feature, and the share of each value among its heads.
struct Model {
    agreement: Agreement,
    total: f32,
    heads: BTreeMap<Sym, f32>,
}

/// Whether the dependents are mostly single words. A clause has its features from its own subject.
fn is_simple(samples: &[Sample]) -> bool {
    let complex = samples.iter().filter(|sample| sample.0[1].iter().any(|feature| feature.value.is_none()));
    complex.map(|sample| sample.1).sum::<f32>() < 0.3 * samples.iter().map(|sample| sample.1).sum::<f32>()
}

pub fn extend(found: &mut Agreements, counts: &Counts, trees: &Trees, corpus: &Corpus) {
    let samples = |(step, category): (usize, Sym)| -> Vec<Sample> {
        let sample =
            |(ids, &count): (&[u32; 2], &f32)| (ids.map(|id| &corpus.features[id as usize][..]), count);
        counts[&step][&category].iter().map(sample).collect()
    };
    let link = |step: usize| &trees.steps[step].links[trees.steps[step].dependent()];
    let (mut models, mut agreeing) = (BTreeMap::<Key, Model>::new(), BTreeSet::new());
    for (&site, agreements) in found.iter().filter(|found| link(found.0.0).len() == 1) {
        for agreement in agreements {
            let (table, mut heads, key) =
                (agreement.table(&samples(site)), BTreeMap::new(), agreement.keys[1]);
            let total: f32 = table.values().sum();
            table.iter().for_each(|(values, count)| *heads.entry(values[0]).or_default() += count / total);
            agreeing.insert((link(site.0), key));
            if models.get(&key).is_none_or(|model| model.total < total) {
                models.insert(key, Model { agreement: agreement.clone(), total, heads });
            }
        }
    }
    let sites = counts
        .iter()
        .flat_map(|(&step, categories)| categories.keys().map(move |&category| (step, category)));
    for site in sites.filter(|site| !link(site.0).is_empty()) {
        let samples = samples(site);
        for keys in related(&samples, false) {
            let is_known = found.get(&site).is_some_and(|known| known.iter().any(|known| known.keys == keys));
            let Some(model) = models.get(&keys[1]).filter(|_| !is_known) else { continue };
            let mut agreement = Agreement { keys, ..model.agreement.clone() };
            let faults = |(values, count): (&[Sym; 2], &f32)| {
                let others = model.heads.iter().filter(|head| !agreement.admits([*head.0, values[1]]));
                count * others.map(|head| head.1).sum::<f32>()
            };
            let (expected, (_, breaking)) =
                (agreement.table(&samples).iter().map(faults).sum(), agreement.tally(&samples));
            let (tolerated, needed) = match agreeing.contains(&(link(site.0), keys[1])) {
                true => LENIENT,
                false if is_simple(&samples) => STRICT,
                false => continue,
            };
            if breaking <= tolerated * expected && evidence(expected, breaking) >= needed {
                let heads = agreement.defaults(&samples);
                let others =
                    |value: Sym| heads.iter().filter(|head| *head.0 != value).map(|head| head.1).sum::<f32>();
                agreement
                    .default
                    .take_if(|&mut value| others(value) > 1.0 + OTHERWISE * heads.values().sum::<f32>());
                let known = found.entry(site).or_default();
                known.push(agreement);
                known.sort_by_key(|agreement| agreement.keys);
            }
        }
    }
}
