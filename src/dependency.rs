//! Statistics of word-to-word dependencies: a scorer for arcs and their labels.

mod arcs;
mod labels;
pub mod linear;
mod word;

pub use arcs::{ArcModel, Context};
pub use labels::LabelModel;
pub use word::Word;

/// A sentence to train on.
pub struct Example {
    pub words: Vec<Word>,
    /// Each word's head; the root's is the number of words.
    pub heads: Vec<usize>,
    /// Each word's label, by number. The root's is not used.
    pub labels: Vec<usize>,
}

impl Example {
    /// The words, now and then without their XPOS, which the text to be parsed may lack.
    pub fn noisy_words(&self, random: &mut fastrand::Rng) -> Vec<Word> {
        let blank = random.f32() < 0.25;
        self.words.iter().map(|word| if blank { word.without_xpos() } else { word.clone() }).collect()
    }
}

/// For each word, the logarithm of the probability of each head.
#[derive(Clone)]
pub struct HeadScores {
    length: usize,
    scores: Vec<f32>,
}

impl HeadScores {
    pub fn new(length: usize, fill: impl FnMut((usize, &mut [f32]))) -> Self {
        let mut scores = vec![f32::NEG_INFINITY; length * (length + 1)];
        scores.chunks_mut(length + 1).enumerate().for_each(fill);
        Self { length, scores }
    }

    pub fn len(&self) -> usize {
        self.length
    }

    /// The scores of the heads of `word`; the last is the root's.
    pub fn of(&self, word: usize) -> &[f32] {
        &self.scores[word * (self.length + 1)..][..self.length + 1]
    }
}
