//! A grammar's coverage and precision, and how the ways to generalize trade one for the other.

use rayon::prelude::*;
use serde::Serialize;

use super::{minimal_pairs, percent, validate};
use crate::grammar::Compiled;
use crate::induce::{Generalize, annotate, induce};
use crate::progress::Progress;
use crate::treebank::Pair;

/// About the most words that the grammars of [`trade_off`] are learned from, and that are checked in swaps.
const SAMPLE: usize = 20_000;
const SWAPPED: usize = 15_000;
/// Every fifth pair of the sample is held out, and there must be some.
const FOLD: usize = 5;
const MIN_PAIRS: usize = 10 * FOLD;

/// One grammar's size, coverage and precision. Shares are in percent.
#[derive(Clone, Debug, Serialize)]
pub struct Point {
    pub generalize: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub strictness: Option<f64>,
    pub pairs: usize,
    pub rules: usize,
    pub licensed: f64,
    pub swaps: usize,
    pub refused: f64,
}

/// Pairs to try a grammar on.
pub struct HeldOut<'a> {
    pub pairs: &'a [Pair],
    pub anchored: &'a [Result<Pair, String>],
    /// About the most words to check in their minimal pairs.
    pub words: usize,
}

impl HeldOut<'_> {
    /// The point for a grammar that was learned from so many `pairs`.
    pub fn point(
        &self,
        grammar: &Compiled,
        generalize: Generalize,
        pairs: usize,
        progress: &dyn Progress,
    ) -> Point {
        let validation = validate(grammar, self.pairs, progress);
        let refusals =
            minimal_pairs(grammar, &validation.licensed_among(self.anchored), self.words, progress);
        Point {
            generalize: generalize.name(),
            strictness: None,
            pairs,
            rules: grammar.source.rules.len(),
            licensed: percent(validation.licensed, validation.pairs),
            swaps: refusals.swaps,
            refused: refusals.refused,
        }
    }
}

/// Learns from a sample of anchored pairs in several ways, and tries each grammar on another sample.
pub fn trade_off(pairs: &[&Pair]) -> Vec<Point> {
    let words: usize = pairs.iter().map(|pair| pair.tree.words().len()).sum();
    let (mut training, mut held_out) = (Vec::new(), Vec::new());
    for (number, &pair) in (1..).zip(pairs.iter().step_by(words.div_ceil(SAMPLE).max(1))) {
        if number % FOLD == 0 { &mut held_out } else { &mut training }.push(pair.clone());
    }
    if training.len() + held_out.len() < MIN_PAIRS {
        return Vec::new();
    }
    let (corpus, anchored): (_, Vec<_>) =
        (annotate(&training, None, &()), held_out.iter().cloned().map(Ok).collect());
    let held_out = HeldOut { pairs: &held_out, anchored: &anchored, words: SWAPPED };
    let clusters = [0.0, 0.25, 0.5, 0.75, 1.0].map(|strictness| (Generalize::Cluster, Some(strictness)));
    let point = |(generalize, strictness): (Generalize, Option<f64>)| {
        let grammar =
            Compiled::new(induce(&training, &corpus, None, generalize, strictness.unwrap_or(0.0)).grammar)
                .ok()?;
        Some(Point { strictness, ..held_out.point(&grammar, generalize, training.len(), &()) })
    };
    [&clusters[..], &[(Generalize::Paper, None), (Generalize::None, None)]]
        .concat()
        .into_par_iter()
        .filter_map(point)
        .collect()
}
