//! Attachment scores in detail: confidence intervals, and scores by function and by sentence length.

use std::collections::BTreeMap;

use serde::Serialize;

use super::matches::{Matches, Measure};
use super::percent;
use crate::treebank::{Dependency, Pair};

const RESAMPLES: usize = 1000;
/// The longest sentence in each band but the last.
const BANDS: [usize; 4] = [10, 20, 30, 40];

/// One system's attachments in one sentence. Relations count without their subtypes, and punctuation
/// counts, as in the CoNLL 2018 scorer.
pub struct Attachments {
    words: usize,
    heads: usize,
    labelled: usize,
    /// For each word, the gold relation, the system's, and whether it and the head are right.
    relations: Vec<(String, String, bool)>,
}

#[derive(Clone, Debug, Default, Serialize)]
pub struct Breakdown {
    pub uas: f64,
    pub las: f64,
    /// The 95% interval of LAS.
    pub las_interval: [f64; 2],
    /// The 95% interval of LAS minus the first system's, on the same resamples.
    pub las_difference_interval: [f64; 2],
    pub by_function: Vec<ByFunction>,
    pub by_length: Vec<ByLength>,
}

#[derive(Clone, Debug, Serialize)]
pub struct ByFunction {
    pub relation: String,
    pub words: usize,
    #[serde(flatten)]
    pub measure: Measure,
}

#[derive(Clone, Debug, Serialize)]
pub struct ByLength {
    pub length: String,
    pub sentences: usize,
    pub las: f64,
}

impl Attachments {
    pub fn new(pair: &Pair, gold: &[Dependency], parsed: &[Dependency]) -> Self {
        let readings = if pair.scheme().is_deep() { pair.readings() } else { Vec::new() };
        let [wanted, given] = [gold, parsed].map(|arcs| pair.scheme().relations(arcs, &readings));
        let universal = |relation: &str| relation.split(':').next().unwrap_or_default().to_owned();
        let compare = |(word, (gold, parsed)): (usize, (&Dependency, &Dependency))| {
            let (wanted, given) = (universal(&wanted[word]), universal(&given[word]));
            let right = gold.head == parsed.head && wanted == given;
            (wanted, given, right)
        };
        let relations: Vec<_> = gold.iter().zip(parsed).enumerate().map(compare).collect();
        let heads = gold.iter().zip(parsed).filter(|(gold, parsed)| gold.head == parsed.head).count();
        Self { words: gold.len(), heads, labelled: relations.iter().filter(|word| word.2).count(), relations }
    }
}

fn las<'a>(sentences: impl Iterator<Item = &'a Attachments>) -> f64 {
    let (right, all) =
        sentences.fold((0, 0), |sums, sentence| (sums.0 + sentence.labelled, sums.1 + sentence.words));
    percent(right, all)
}

/// LAS on each resample of the sentences. The seed is fixed, so all systems get the same ones.
fn resampled(sentences: &[&Attachments]) -> Vec<f64> {
    let mut random = fastrand::Rng::with_seed(8);
    (0..RESAMPLES)
        .map(|_| las(sentences.iter().map(|_| sentences[random.u32(..sentences.len() as u32) as usize])))
        .collect()
}

fn interval(mut values: Vec<f64>) -> [f64; 2] {
    values.sort_by(f64::total_cmp);
    [RESAMPLES / 40, RESAMPLES - 1 - RESAMPLES / 40].map(|rank| (values[rank] * 100.0).round() / 100.0)
}

impl Breakdown {
    pub fn new(sentences: &[&Attachments], first_system: &[&Attachments]) -> Self {
        let samples = resampled(sentences);
        let differences =
            samples.iter().zip(resampled(first_system)).map(|(sample, first)| sample - first).collect();
        let mut relations: BTreeMap<&str, Matches> = BTreeMap::new();
        for (wanted, given, right) in sentences.iter().flat_map(|sentence| &sentence.relations) {
            relations.entry(given).or_default().parsed += 1;
            let counts = relations.entry(wanted).or_default();
            (counts.gold, counts.correct) = (counts.gold + 1, counts.correct + usize::from(*right));
        }
        let function = |(relation, counts): (&str, Matches)| ByFunction {
            relation: relation.to_owned(),
            words: counts.gold,
            measure: counts.measure(),
        };
        let mut by_function: Vec<_> = relations.into_iter().map(function).collect();
        by_function.sort_by_key(|row| std::cmp::Reverse(row.words));
        let band = |band: usize| {
            let inside = || {
                sentences
                    .iter()
                    .copied()
                    .filter(move |sentence| BANDS.partition_point(|&most| most < sentence.words) == band)
            };
            let least = band.checked_sub(1).map_or(1, |before| BANDS[before] + 1);
            let length = BANDS.get(band).map_or(format!("{least}+"), |most| format!("{least}-{most}"));
            ByLength { length, sentences: inside().count(), las: las(inside()) }
        };
        Self {
            uas: percent(sentences.iter().map(|s| s.heads).sum(), sentences.iter().map(|s| s.words).sum()),
            las: las(sentences.iter().copied()),
            las_interval: interval(samples),
            las_difference_interval: interval(differences),
            by_function,
            by_length: (0..=BANDS.len()).map(band).filter(|row| row.sentences > 0).collect(),
        }
    }
}
