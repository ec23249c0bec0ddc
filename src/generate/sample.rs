//! Random sentences of a grammar.
//!
//! 1. Draw a length, and grow a sentence (`grow`).
//! 2. Long phrases clash more often than short ones, so it is likely to be too short. Grow one of its
//!    phrases anew, again and again, and keep the result by Metropolis's rule if it is nearer that length,
//!    or more fluent where there is a model.
//!
//! Each sentence that is kept has been solved, so it obeys every constraint.

mod grow;

use std::ops::{ControlFlow, RangeInclusive};

use ahash::AHashSet;
use fastrand::Rng;

use self::grow::{Grower, Phrase, urns};
use crate::grammar::Compiled;
use crate::model::{Order, Ranker, Spelled};
use crate::solve::{Derivation, Rigor, Solver};

/// The lengths that are aimed at, and the cost of each word by which a sentence misses its own.
const LENGTHS: RangeInclusive<usize> = 1..=10;
const MISSED: f32 = 2.0;
/// How many variants of a sentence are tried, without a model and with one.
const VARIANTS: [usize; 2] = [60, 300];
/// The failures in a row after which the grammar is taken to have no sentence, and the repeats after
/// which it is taken to have no new one.
const MAX_FAILURES: usize = 200;
const MAX_REPEATS: usize = 20;

/// Endless sentences from a source that may fail. They repeat only if it has hardly any others.
pub struct Sampling<F> {
    chance: Rng,
    draw: F,
    seen: AHashSet<String>,
    patience: usize,
}

impl<F> Sampling<F> {
    /// It ends after `patience` failures in a row.
    pub fn new(seed: u64, patience: usize, draw: F) -> Self {
        Self { chance: Rng::with_seed(seed), draw, seen: AHashSet::new(), patience }
    }
}

impl<F: FnMut(&mut Rng) -> Option<String>> Iterator for Sampling<F> {
    type Item = String;

    fn next(&mut self) -> Option<String> {
        let mut last = None;
        for _ in 0..MAX_REPEATS {
            let sentence = (0..self.patience).find_map(|_| (self.draw)(&mut self.chance))?;
            if self.seen.insert(last.insert(sentence).clone()) {
                break;
            }
        }
        last
    }
}

pub fn sample(grammar: &Compiled, ranker: Option<&Ranker>, seed: u64) -> impl Iterator<Item = String> {
    let shares = grammar.has_subcategories.then(|| grammar.slot_shares());
    let urns = urns(grammar, shares.as_deref());
    let order = ranker.and_then(|ranker| ranker.weights.order.as_ref());
    Sampling::new(seed, MAX_FAILURES, move |chance: &mut Rng| {
        let (mut grower, length) =
            (Grower::new(grammar, &urns, shares.as_deref(), chance.fork()), chance.usize(LENGTHS));
        let mut sentence = grower.sentence().filter(|own| is_solved(grammar, own))?;
        let mut current = cost(&sentence, length, order);
        for _ in 0..VARIANTS[usize::from(order.is_some())] {
            if order.is_none() && sentence.words().len() >= length {
                break;
            }
            let Some(variant) = grower.variant(&sentence) else { continue };
            let own = cost(&variant, length, order);
            if own != current && chance.f32() < (current - own).exp() && is_solved(grammar, &variant) {
                (sentence, current) = (variant, own);
            }
        }
        Some(sentence.words().iter().map(|own| own.0).collect::<Vec<_>>().join(" "))
    })
}

fn cost(sentence: &Phrase, length: usize, order: Option<&Order>) -> f32 {
    let words = sentence.words();
    let spelled = || words.iter().map(|&(word, category)| Spelled::new(word, category)).collect::<Vec<_>>();
    MISSED * words.len().abs_diff(length) as f32 + order.map_or(0.0, |order| order.oddness(&spelled()))
}

fn is_solved(grammar: &Compiled, sentence: &Phrase) -> bool {
    let (mut derivation, mut solved) = (Derivation::default(), false);
    if sentence.add(grammar, &mut derivation).is_some() {
        Solver::new(grammar, Rigor::Strict).solve(&derivation, &mut |_| {
            solved = true;
            ControlFlow::Break(())
        });
    }
    solved && !sentence.words().is_empty()
}
