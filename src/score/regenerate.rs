//! How often a held-out sentence comes back from its f-structure.

use rayon::prelude::*;
use serde::Serialize;

use super::{percent, validate};
use crate::generate::{Generator, Options};
use crate::parse::Parser;
use crate::progress::Progress;
use crate::treebank::Pair;

/// Shares are in percent of `tried`.
#[derive(Clone, Debug, Serialize)]
pub struct Regeneration {
    pub sentences: usize,
    pub licensed: usize,
    /// The licensed sentences whose words are all in the lexicon.
    pub tried: usize,
    /// Some sentence was generated.
    pub generated: f64,
    /// The very words were the best sentence, or among the ten best.
    pub best: f64,
    pub ten_best: f64,
    /// The ids of the others.
    pub missed: Vec<String>,
}

pub fn regenerate(parser: &Parser, pairs: &[Pair], progress: &dyn Progress) -> Regeneration {
    let validation = validate(&parser.grammar, pairs, progress);
    let licensed =
        pairs.iter().zip(&validation.derivations).filter(|pair| pair.1.is_some()).map(|pair| pair.0);
    let tried: Vec<_> =
        licensed.filter(|pair| pair.forms().all(|form| parser.grammar.lexicon.contains(form))).collect();
    progress.stage("Generating");
    let generator = Generator::new(&parser.grammar, parser.ranker.as_ref());
    let outcome = |pair: &&Pair| {
        progress.step(tried.len());
        let (sentences, text) = (generator.generate(&pair.fs, &Options::default()).sentences, pair.text());
        (!sentences.is_empty(), sentences.iter().position(|sentence| *sentence == text))
    };
    let outcomes: Vec<_> = tried.par_iter().with_max_len(1).map(outcome).collect();
    let share = |holds: fn(&&(bool, Option<usize>)) -> bool| {
        percent(outcomes.iter().filter(holds).count(), tried.len())
    };
    Regeneration {
        sentences: pairs.len(),
        licensed: validation.licensed,
        tried: tried.len(),
        generated: share(|(generated, _)| *generated),
        best: share(|(_, rank)| *rank == Some(0)),
        ten_best: share(|(_, rank)| rank.is_some()),
        missed: tried
            .iter()
            .zip(&outcomes)
            .filter(|(_, (_, rank))| rank.is_none())
            .map(|(pair, _)| pair.id.clone())
            .collect(),
    }
}
