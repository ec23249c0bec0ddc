//! Precision by minimal pairs: swap a word of a licensed pair for a word of the lexicon that differs
//! in one feature, and see whether the grammar still licenses it.
//!
//! Many swaps leave a sentence grammatical, such as the number of an object. So the shares mean
//! something by relation and feature, and their total only when grammars are compared.

use std::collections::BTreeMap;

use ahash::AHashMap;
use rayon::prelude::*;
use serde::Serialize;

use super::percent;
use crate::fs::{Fs, Mapping, NodeId, Sym, Value, mix, stable_hash};
use crate::grammar::Compiled;
use crate::progress::Progress;
use crate::solve::Validator;
use crate::treebank::Pair;

/// About the most words that a full evaluation checks in all the swapped sentences together.
pub const SWAPPED_WORDS: usize = 400_000;
/// The most swaps for one relation and feature.
const MAX_SWAPS: usize = 200;

#[derive(Clone, Debug, Default, Serialize)]
pub struct Refusals {
    pub swaps: usize,
    /// In percent.
    pub refused: f64,
    /// The most often refused first.
    pub by_feature: Vec<Refusal>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Refusal {
    pub relation: String,
    pub feature: String,
    pub swaps: usize,
    pub refused: f64,
}

/// A word to change: its pair, its place, the node of its f-structure, and the new value.
type Swap = (usize, usize, NodeId, Sym);

/// The entry without its predicate and without the value at `node`.
fn blanked(category: Sym, fs: &Fs, node: NodeId) -> (Sym, Fs) {
    let name = fs.get(Fs::ROOT, Sym::PRED).and_then(|form| fs.get(form, Sym::FN));
    let blank = |id, value| {
        if id == node || Some(id) == name || matches!(value, Value::Form { .. }) { Value::Any } else { value }
    };
    (category, fs.map(blank))
}

/// Each atomic feature of an entry, with its path.
fn features(fs: &Fs) -> impl Iterator<Item = (String, NodeId, Sym)> + '_ {
    fs.reach(Fs::ROOT, 1).into_iter().flat_map(move |(holder, path)| {
        let prefix: String = path.iter().map(|step| format!("{step} ")).collect();
        fs.arcs(holder)
            .iter()
            .filter_map(move |&(attribute, to)| Some((format!("{prefix}{attribute}"), to, fs.atom(to)?)))
    })
}

/// The pair with one value changed in a word, and wherever that word's value is in the whole. A
/// value that another word gives too then clashes, as it should.
fn swapped(pair: &Pair, (_, word, node, value): Swap) -> Option<Pair> {
    let mut words = pair.words.clone()?;
    let (entry, head) = (words[word].anchored(word as u16 + 1), pair.dependencies()[word].head);
    let mut mapping = Mapping::new(&entry, &pair.fs);
    let governs = |&structure: &NodeId| {
        pair.fs.pred(structure).map(|pred| usize::from(pred.word)) == head.map(|head| head + 1)
    };
    let mut homes = pair.fs.nodes().filter(|home| entry.get(Fs::ROOT, Sym::PRED).is_some() || governs(home));
    homes.find(|&home| mapping.extend(Fs::ROOT, home))?;
    let (holder, attribute) = entry.parents()[node as usize]?;
    let image = pair.fs.get(mapping.image(holder)?, attribute)?;
    let change = |fs: &Fs, at| fs.map(|id, old| if id == at { Value::Atom(value) } else { old });
    words[word] = change(&words[word], node);
    Some(Pair {
        id: String::new(),
        tree: pair.tree.clone(),
        fs: change(&pair.fs, image),
        words: Some(words),
        scheme: pair.scheme.clone(),
        source: None,
    })
}

/// `pairs` must be licensed and anchored. About so many `words` are checked.
pub fn minimal_pairs(grammar: &Compiled, pairs: &[&Pair], words: usize, progress: &dyn Progress) -> Refusals {
    let mut paradigms: AHashMap<(Sym, Fs), Vec<Sym>> = AHashMap::new();
    for (lexeme, _) in grammar.lexicon.shapes() {
        for (_, node, atom) in features(&lexeme.description.fs) {
            paradigms.entry(blanked(lexeme.category, &lexeme.description.fs, node)).or_default().push(atom);
        }
    }
    for values in paradigms.values_mut() {
        values.sort_unstable();
        values.dedup();
    }
    let mut groups: BTreeMap<(String, String), Vec<(u64, Swap)>> = BTreeMap::new();
    for (index, pair) in pairs.iter().enumerate() {
        let words = pair.words.iter().flatten().zip(pair.tree.preterminals()).zip(pair.dependencies());
        for (word, ((fs, category), arc)) in words.enumerate() {
            for (feature, node, atom) in features(fs) {
                let others = paradigms
                    .get(&blanked(category, fs, node))
                    .into_iter()
                    .flatten()
                    .filter(|&&other| other != atom);
                // A hash picks the value and the sample, the same in every run.
                let lot = |value: Sym| mix(mix(stable_hash(&pair.id), word as u64), value.stable_hash());
                let swap = others.map(|&value| (lot(value), (index, word, node, value))).min();
                groups
                    .entry((arc.role.relation(), feature))
                    .or_default()
                    .extend(swap.map(|(lot, swap)| (mix(lot, 1), swap)));
            }
        }
    }
    let size = |quota: usize| {
        groups
            .values()
            .flat_map(|swaps| swaps.iter().take(quota))
            .map(|&(_, (pair, ..))| pairs[pair].tree.words().len())
            .sum::<usize>()
    };
    let quotas = (1..10).chain((1..=MAX_SWAPS / 10).map(|tens| tens * 10));
    let quota = quotas.rev().find(|&quota| size(quota) <= words).unwrap_or(1);
    for swaps in groups.values_mut() {
        swaps.sort_unstable();
        swaps.truncate(quota);
    }
    progress.stage("Checking minimal pairs");
    let validator = Validator::new(grammar);
    let check = |((relation, feature), swaps): (&(String, String), &Vec<(u64, Swap)>)| {
        let verdicts: Vec<_> = swaps
            .iter()
            .filter_map(|&(_, swap)| Some(validator.licenses(&swapped(pairs[swap.0], swap)?)))
            .collect();
        progress.step(groups.len());
        let refused = verdicts.iter().filter(|&&licensed| !licensed).count();
        (
            refused,
            Refusal {
                relation: relation.clone(),
                feature: feature.clone(),
                swaps: verdicts.len(),
                refused: percent(refused, verdicts.len()),
            },
        )
    };
    let mut rows: Vec<_> = groups.par_iter().map(check).filter(|row| row.1.swaps > 0).collect();
    rows.sort_by_key(|row| std::cmp::Reverse(row.0));
    let swaps = rows.iter().map(|row| row.1.swaps).sum();
    Refusals {
        swaps,
        refused: percent(rows.iter().map(|row| row.0).sum(), swaps),
        by_feature: rows.into_iter().map(|row| row.1).collect(),
    }
}
