//! Relative frequencies that back off from narrow contexts to wide ones (Witten and Bell).

use std::collections::BTreeMap;

/// For each context's hash, its outcomes and how often each was seen.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Counts(pub BTreeMap<u64, Vec<(u64, u32)>>);

impl Counts {
    pub fn add(&mut self, contexts: &[u64], outcome: u64) {
        for &context in contexts {
            let seen = self.0.entry(context).or_default();
            match seen.iter_mut().find(|known| known.0 == outcome) {
                Some(known) => known.1 += 1,
                None => seen.push((outcome, 1)),
            }
        }
    }

    /// The logarithm of how much likelier the commonest outcome is. The widest context comes first.
    pub fn cost<const N: usize>(&self, contexts: [u64; N], outcome: u64) -> f32 {
        let tables = contexts.map(|context| self.0.get(&context));
        let probability = |outcome: u64| {
            tables.iter().flatten().fold(1e-3, |wider, table| {
                let total: f32 = table.iter().map(|seen| seen.1 as f32).sum();
                let count = table.iter().find(|seen| seen.0 == outcome).map_or(0.0, |seen| seen.1 as f32);
                let kinds = 3.0 * table.len() as f32;
                (count + kinds * wider) / (total + kinds)
            })
        };
        let commonest = tables.iter().flatten().filter_map(|table| table.iter().max_by_key(|seen| seen.1));
        let observed = probability(outcome);
        (commonest.map(|seen| probability(seen.0)).fold(observed, f32::max) / observed).ln()
    }
}
