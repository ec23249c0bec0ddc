//! Log-linear models over hashed features, trained by AdaGrad.
//!
//! A feature's hash gives a place in one table. Its weights for the classes lie side by side there.

use super::fixed::{Fixed, real};
use super::neural::vectorized;

/// Room after the last place for a feature's row of weights.
pub const MAX_CLASSES: usize = 1024;
const UNIT: f32 = 1.0 / 2048.0;

/// Weights that can score features, during training or after it.
pub trait Weights {
    /// Adds to each class's score the weights of `features`.
    fn add_scores(&self, features: &[u64], scores: &mut [f32]);

    /// The score of a model that has one class.
    fn score(&self, features: &[u64]) -> f32;
}

/// Trained weights.
#[derive(Clone, Debug, PartialEq)]
pub struct Table(Fixed);

fn place(feature: u64, length: usize) -> usize {
    (feature >> 20) as usize & (length - MAX_CLASSES - 1)
}

impl Table {
    /// The table of these weights, if it has a size that a trainer gives.
    pub fn new(fixed: Fixed) -> Option<Self> {
        fixed
            .weights()
            .len()
            .checked_sub(MAX_CLASSES)
            .is_some_and(usize::is_power_of_two)
            .then_some(Self(fixed))
    }

    pub fn bytes(&self) -> &[u8] {
        self.0.bytes()
    }
}

impl Weights for Table {
    fn add_scores(&self, features: &[u64], scores: &mut [f32]) {
        let weights = self.0.weights();
        // The rows are seldom in the cache. Touching both ends of each first lets the misses overlap.
        let starts = || features.iter().map(|&feature| place(feature, weights.len()));
        let last = scores.len().saturating_sub(1);
        std::hint::black_box(
            starts().fold(0, |bits, start| bits ^ weights[start][0] ^ weights[start + last][0]),
        );
        vectorized(
            #[inline(always)]
            || {
                for start in starts() {
                    for (score, &weight) in scores.iter_mut().zip(&weights[start..]) {
                        *score += real(weight, UNIT);
                    }
                }
            },
        );
    }

    fn score(&self, features: &[u64]) -> f32 {
        let weights = self.0.weights();
        let weight = |&feature: &u64| i32::from(i16::from_le_bytes(weights[place(feature, weights.len())]));
        features.iter().map(weight).sum::<i32>() as f32 * UNIT
    }
}

pub struct Trainer {
    weights: Vec<f32>,
    squares: Vec<f32>,
    rate: f32,
}

impl Trainer {
    /// A trainer with room for about `features` weights, but for no more than `bits` can number.
    pub fn new(features: usize, bits: u32, rate: f32) -> Self {
        let length = features.clamp(1 << 12, 1 << bits).next_power_of_two() + MAX_CLASSES;
        // A start above zero keeps a rare feature's first, tiny gradient from moving it a full step.
        Self { weights: vec![0.0; length], squares: vec![0.5; length], rate }
    }

    /// Moves the weights of `features` for `class` against `gradient`.
    pub fn update(&mut self, features: &[u64], class: usize, gradient: f32) {
        if gradient.abs() < 0.005 {
            return;
        }
        for &feature in features {
            let index = place(feature, self.weights.len()) + class;
            self.squares[index] += gradient * gradient;
            self.weights[index] -= self.rate * gradient / self.squares[index].sqrt();
        }
    }

    /// One step toward giving `gold` all the probability among `classes`.
    pub fn learn(&mut self, features: &[u64], classes: usize, gold: usize) {
        let mut scores = vec![0.0; classes];
        self.add_scores(features, &mut scores);
        softmax(&mut scores);
        scores[gold] -= 1.0;
        for (class, gradient) in scores.into_iter().enumerate() {
            self.update(features, class, gradient);
        }
    }

    pub fn finish(self) -> Table {
        Table(Fixed::rounded(self.weights.into_iter(), UNIT))
    }
}

impl Weights for Trainer {
    fn add_scores(&self, features: &[u64], scores: &mut [f32]) {
        let rows = || features.iter().map(|&feature| &self.weights[place(feature, self.weights.len())..]);
        std::hint::black_box(rows().fold(0, |bits, row| bits ^ row[0].to_bits()));
        vectorized(
            #[inline(always)]
            || {
                for row in rows() {
                    scores.iter_mut().zip(row).for_each(|(score, weight)| *score += weight);
                }
            },
        );
    }

    fn score(&self, features: &[u64]) -> f32 {
        features.iter().map(|&feature| self.weights[place(feature, self.weights.len())]).sum()
    }
}

/// `e` to a power of at most 0, to six digits, or 0 if that is negligible. It vectorizes, and is the same on
/// every system.
#[inline(always)]
fn exp(power: f32) -> f32 {
    // In a sum with 1.5 × 2²³, the last bits are those of the nearest whole number.
    const SHIFT: f32 = 12_582_912.0;
    let doublings = if power > -20.0 { power * std::f32::consts::LOG2_E } else { 0.0 };
    let whole = doublings + SHIFT;
    let rest = (doublings - (whole - SHIFT)) * std::f32::consts::LN_2;
    let series = [120.0, 24.0, 6.0, 2.0, 1.0, 1.0]
        .into_iter()
        .fold(1.0 / 720.0, |sum, divisor| sum * rest + 1.0 / divisor);
    let result = f32::from_bits(series.to_bits().wrapping_add(whole.to_bits() << 23));
    if power > -20.0 { result } else { 0.0 }
}

/// The logarithm of a positive number, to six digits. It too vectorizes, and is the same on every system.
#[inline(always)]
pub fn ln(value: f32) -> f32 {
    // The value is a power of two, times a rest that is within √2 of 1.
    let doublings = (value.to_bits() as i32 - std::f32::consts::FRAC_1_SQRT_2.to_bits() as i32) >> 23;
    let rest = f32::from_bits((value.to_bits() as i32 - (doublings << 23)) as u32);
    let ratio = (rest - 1.0) / (rest + 1.0);
    let series =
        [5.0, 3.0, 1.0].into_iter().fold(1.0 / 7.0, |sum, divisor| sum * ratio * ratio + 1.0 / divisor);
    doublings as f32 * std::f32::consts::LN_2 + 2.0 * ratio * series
}

/// Folds `values` in eight lanes, and then those lanes by `join`.
#[inline(always)]
fn fold_lanes(values: &[f32], start: f32, term: impl Fn(f32) -> f32, join: impl Fn(f32, f32) -> f32) -> f32 {
    let ((chunks, rest), mut lanes) = (values.as_chunks::<8>(), [start; 8]);
    for chunk in chunks {
        (0..8).for_each(|lane| lanes[lane] = join(lanes[lane], term(chunk[lane])));
    }
    lanes.into_iter().chain(rest.iter().map(|&value| term(value))).fold(start, join)
}

pub fn highest(scores: &[f32]) -> f32 {
    fold_lanes(scores, f32::NEG_INFINITY, |score| score, |top, score| if score > top { score } else { top })
}

/// Turns scores into probabilities.
pub fn softmax(scores: &mut [f32]) {
    let top = highest(scores);
    scores.iter_mut().for_each(|score| *score = exp(*score - top));
    let factor = 1.0 / fold_lanes(scores, 0.0, |score| score, |sum, score| sum + score);
    scores.iter_mut().for_each(|score| *score *= factor);
}

/// Turns scores into the logarithms of probabilities.
pub fn log_softmax(scores: &mut [f32]) {
    let top = highest(scores);
    let norm = top + fold_lanes(scores, 0.0, |score| exp(score - top), |sum, term| sum + term).ln();
    scores.iter_mut().for_each(|score| *score -= norm);
}

/// The index of the highest score; the first, if several tie.
pub fn best(scores: &[f32]) -> usize {
    let top = highest(scores);
    scores.iter().position(|&score| score == top).unwrap_or(0)
}

/// The order in which to train on `count` sentences of `words` words in all: a few shuffled passes,
/// and more for a small treebank.
pub fn schedule(count: usize, words: usize, random: &mut fastrand::Rng) -> Vec<usize> {
    let passes = (600_000 / words.max(1)).clamp(3, 8);
    let mut order: Vec<_> = (0..count).cycle().take(count * passes).collect();
    order.chunks_mut(count.max(1)).for_each(|pass| random.shuffle(pass));
    order
}

/// Hashes a template's number with its parts.
macro_rules! hashed {
    ($template:expr $(, $part:expr)*) => {{
        let hash: u64 = $template;
        $(let hash = $crate::fs::mix(hash, $part);)*
        hash
    }};
}
pub(crate) use hashed;

#[test]
fn the_logarithm_is_right_to_six_digits() {
    for value in [1e-6_f32, 0.003, 0.4999, 0.70, 0.71, 1.0, 1.42, 900.0] {
        assert!((ln(value) - value.ln()).abs() <= 1e-6 * value.ln().abs(), "{value}");
    }
}
