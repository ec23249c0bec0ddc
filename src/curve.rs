//! The three ways to generalize side by side, on growing parts of a treebank.

use crate::error::Result;
use crate::induce::{Generalize, anchor};
use crate::learn::{LearnOptions, learn_grammar};
use crate::progress::Progress;
use crate::score::{HeldOut, Point, SWAPPED_WORDS};
use crate::treebank::Pair;

/// Every how-manyth training pair is used for each point.
const STRIDES: [usize; 4] = [8, 4, 2, 1];

pub fn learning_curve(training: &[Pair], held_out: &[Pair], progress: &dyn Progress) -> Result<Vec<Point>> {
    let held_out = HeldOut { pairs: held_out, anchored: &anchor(held_out, None), words: SWAPPED_WORDS };
    let mut points = Vec::new();
    for generalize in [Generalize::None, Generalize::Paper, Generalize::Cluster] {
        for stride in STRIDES {
            let options = LearnOptions { generalize, ..LearnOptions::default() };
            let learned =
                learn_grammar(training.iter().step_by(stride).cloned().collect(), None, &options, progress)?;
            points.push(held_out.point(&learned.grammar, generalize, learned.metrics.pairs, progress));
        }
    }
    Ok(points)
}
