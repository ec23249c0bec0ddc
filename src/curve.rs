//! The three ways to generalize side by side, on growing parts of a treebank.

use serde::Serialize;

use crate::error::Result;
use crate::induce::{Generalize, anchor};
use crate::learn::{LearnOptions, learn_grammar};
use crate::progress::Progress;
use crate::score::{minimal_pairs, percent, validate};
use crate::treebank::Pair;

/// Every how-manyth training pair is used for each point.
const STRIDES: [usize; 4] = [8, 4, 2, 1];

/// One grammar's size, coverage and precision. Shares are in percent.
#[derive(Clone, Debug, Serialize)]
pub struct Point {
    pub generalize: &'static str,
    pub pairs: usize,
    pub rules: usize,
    pub licensed: f64,
    pub swaps: usize,
    pub refused: f64,
}

pub fn learning_curve(training: &[Pair], held_out: &[Pair], progress: &dyn Progress) -> Result<Vec<Point>> {
    let anchored = anchor(held_out, None);
    let mut points = Vec::new();
    for generalize in [Generalize::None, Generalize::Paper, Generalize::Cluster] {
        for stride in STRIDES {
            let options = LearnOptions { generalize, ..LearnOptions::default() };
            let learned =
                learn_grammar(training.iter().step_by(stride).cloned().collect(), None, &options, progress)?;
            let validation = validate(&learned.grammar, held_out, progress);
            let refusals = minimal_pairs(&learned.grammar, &validation.licensed_among(&anchored), progress);
            points.push(Point {
                generalize: generalize.name(),
                pairs: learned.metrics.pairs,
                rules: learned.metrics.rules,
                licensed: percent(validation.licensed, validation.pairs),
                swaps: refusals.swaps,
                refused: refusals.refused,
            });
        }
    }
    Ok(points)
}
