//! Statistics that choose among what the grammar allows.

mod costs;
mod evidence;
mod tagger;

use std::collections::BTreeMap;

pub use costs::{Costs, Heads, Pass, Prices};
pub use evidence::Evidence;
pub use tagger::Tagger;

use crate::dependency::linear::MAX_CLASSES;
use crate::dependency::{ArcModel, Example, LabelModel, Word};
use crate::fs::mix;
use crate::progress::Progress;
use crate::treebank::{Pair, Reading, Role};

/// Everything that is learned beside the grammar. It names rules and roles rather than numbering
/// them, so it stays usable when the grammar is edited.
#[derive(Clone, Debug, PartialEq)]
pub struct Weights {
    /// The labels of the dependency models.
    pub roles: Vec<Role>,
    pub arcs: ArcModel,
    pub labels: LabelModel,
    pub tagger: Tagger,
    /// How often each rule was used, by its key.
    pub rules: BTreeMap<u64, u32>,
    /// For a tag, or a tag and a lemma, how often it governs each set of roles.
    pub frames: BTreeMap<u64, Vec<(Vec<u16>, u32)>>,
}

fn words(pair: &Pair, readings: &[Reading]) -> Vec<Word> {
    let xpos = |word: usize| pair.source.as_ref().map_or("_", |source| &source.tokens[word].xpos);
    pair.forms()
        .zip(readings)
        .enumerate()
        .map(|(word, (form, reading))| Word::new(form, reading, xpos(word)))
        .collect()
}

/// The keys under which a word's frames are counted, the wider first.
fn frame_keys(word: &Word) -> [u64; 2] {
    [word.tag, mix(word.tag, word.lemma)]
}

impl Weights {
    /// Trains on pairs whose semantic forms are anchored. `governable` says which roles make up frames.
    pub fn train(
        pairs: &[&Pair],
        rules: BTreeMap<u64, u32>,
        governable: impl Fn(Role) -> bool,
        progress: &dyn Progress,
    ) -> Self {
        let readings: Vec<_> = pairs.iter().map(|pair| pair.readings()).collect();
        let arcs: Vec<_> = pairs.iter().map(|pair| pair.dependencies()).collect();
        let mut counts: BTreeMap<Role, usize> = BTreeMap::from([(Role::CoHead(None), 0)]);
        arcs.iter()
            .flatten()
            .filter(|arc| arc.head.is_some())
            .for_each(|arc| *counts.entry(arc.role).or_default() += 1);
        let mut roles: Vec<_> = counts.keys().copied().collect();
        roles.sort_by_key(|role| std::cmp::Reverse(counts[role]));
        roles.truncate(MAX_CLASSES - 1);
        let example =
            |((pair, readings), arcs): ((&&Pair, &Vec<Reading>), &Vec<crate::treebank::Dependency>)| {
                Example {
                    words: words(pair, readings),
                    heads: arcs.iter().map(|arc| arc.head.unwrap_or(arcs.len())).collect(),
                    labels: arcs
                        .iter()
                        .map(|arc| roles.iter().position(|&role| role == arc.role).unwrap_or(0))
                        .collect(),
                }
            };
        let examples: Vec<_> = pairs.iter().zip(&readings).zip(&arcs).map(example).collect();

        progress.stage("Training weights");
        let (arcs, (labels, tagger)) = rayon::join(
            || ArcModel::train(&examples, &|total| progress.step(total)),
            || (LabelModel::train(&examples, roles.len()), Tagger::train(pairs, &readings)),
        );
        let governed: Vec<_> = roles.iter().map(|&role| governable(role)).collect();
        Self { frames: count_frames(&examples, &governed), roles, arcs, labels, tagger, rules }
    }
}

fn count_frames(examples: &[Example], governed: &[bool]) -> BTreeMap<u64, Vec<(Vec<u16>, u32)>> {
    let mut counts: BTreeMap<u64, BTreeMap<Vec<u16>, u32>> = BTreeMap::new();
    for example in examples {
        let mut frames = vec![Vec::new(); example.words.len() + 1];
        for (&head, &label) in example.heads.iter().zip(&example.labels).filter(|arc| governed[*arc.1]) {
            frames[head].push(label as u16);
        }
        for (word, mut frame) in example.words.iter().zip(frames) {
            frame.sort_unstable();
            for key in frame_keys(word) {
                *counts.entry(key).or_default().entry(frame.clone()).or_default() += 1;
            }
        }
    }
    counts.into_iter().map(|(key, frames)| (key, frames.into_iter().collect())).collect()
}
