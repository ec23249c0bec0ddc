//! Statistics of word-to-word dependencies: scorers for arcs and their labels, and decoders.

mod arcs;
pub mod decode;
mod labels;
pub mod linear;
pub mod neural;
mod word;

pub use arcs::{ArcModel, Context};
pub use labels::LabelModel;
pub use word::{Word, letter_class};

/// A sentence to train on.
pub struct Example {
    pub words: Vec<Word>,
    /// The words as a tagger that had not seen the sentence might give them.
    pub predicted: Vec<Word>,
    /// Each word's head; the root's is the number of words.
    pub heads: Vec<usize>,
    /// Each word's label, by number. The root's is not used.
    pub labels: Vec<usize>,
    /// The phrases of its tree in order, if the network is to score spans.
    pub brackets: Vec<Bracket>,
}

/// A phrase, with its category by number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Bracket {
    pub start: usize,
    pub end: usize,
    pub category: usize,
}

/// How many labels of arcs the network scores, and how many categories of spans.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Classes {
    pub labels: usize,
    pub categories: usize,
}

impl Example {
    /// The words, now and then without their XPOS, which the text to be parsed may lack, and if
    /// `mistagged` now and then with predicted tags.
    pub fn noisy_words(&self, random: &mut fastrand::Rng, mistagged: bool) -> Vec<Word> {
        let lot = random.f32();
        if mistagged && lot < 0.25 {
            return self.predicted.clone();
        }
        let blank = lot > 0.8;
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
