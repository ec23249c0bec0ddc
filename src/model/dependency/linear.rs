//! Log-linear models over hashed features, trained by AdaGrad.
//!
//! A feature's hash gives a place in one table. Its weights for the classes lie side by side there.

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

/// Trained weights, in fixed point.
#[derive(Clone, Debug, PartialEq)]
pub struct Table(Vec<i16>);

fn place(feature: u64, length: usize) -> usize {
    (feature >> 20) as usize & (length - MAX_CLASSES - 1)
}

impl Table {
    /// The table with these weights, if it has a size that a trainer gives.
    pub fn new(weights: Vec<i16>) -> Option<Self> {
        weights.len().checked_sub(MAX_CLASSES).is_some_and(usize::is_power_of_two).then_some(Self(weights))
    }

    pub fn weights(&self) -> &[i16] {
        &self.0
    }
}

impl Weights for Table {
    fn add_scores(&self, features: &[u64], scores: &mut [f32]) {
        // The rows are seldom in the cache. Touching both ends of each first lets the misses overlap.
        let starts = features.iter().map(|&feature| place(feature, self.0.len()));
        let last = scores.len().saturating_sub(1);
        std::hint::black_box(starts.fold(0, |bits, start| bits ^ self.0[start] ^ self.0[start + last]));
        for &feature in features {
            for (score, &weight) in scores.iter_mut().zip(&self.0[place(feature, self.0.len())..]) {
                *score += f32::from(weight) * UNIT;
            }
        }
    }

    fn score(&self, features: &[u64]) -> f32 {
        features.iter().map(|&feature| i32::from(self.0[place(feature, self.0.len())])).sum::<i32>() as f32
            * UNIT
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
        Table(self.weights.into_iter().map(|weight| (weight / UNIT).round() as i16).collect())
    }
}

impl Weights for Trainer {
    fn add_scores(&self, features: &[u64], scores: &mut [f32]) {
        for &feature in features {
            for (score, weight) in scores.iter_mut().zip(&self.weights[place(feature, self.weights.len())..])
            {
                *score += weight;
            }
        }
    }

    fn score(&self, features: &[u64]) -> f32 {
        features.iter().map(|&feature| self.weights[place(feature, self.weights.len())]).sum()
    }
}

/// Turns scores into probabilities.
pub fn softmax(scores: &mut [f32]) {
    let top = scores.iter().copied().fold(f32::NEG_INFINITY, f32::max);
    scores.iter_mut().for_each(|score| *score = if *score < top - 20.0 { 0.0 } else { (*score - top).exp() });
    let total: f32 = scores.iter().sum();
    scores.iter_mut().for_each(|score| *score /= total);
}

/// Turns scores into the logarithms of probabilities.
pub fn log_softmax(scores: &mut [f32]) {
    let top = scores.iter().copied().fold(f32::NEG_INFINITY, f32::max);
    let total: f32 =
        scores.iter().filter(|&&score| score > top - 20.0).map(|score| (score - top).exp()).sum();
    let norm = top + total.ln();
    scores.iter_mut().for_each(|score| *score -= norm);
}

/// The index of the highest score; the first, if several tie.
pub fn best(scores: &[f32]) -> usize {
    (0..scores.len()).fold(0, |best, index| if scores[index] > scores[best] { index } else { best })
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
