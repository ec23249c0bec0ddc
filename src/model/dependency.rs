//! Statistics of word-to-word dependencies: scorers for arcs and their labels, and decoders.

mod arcs;
pub mod decode;
mod fixed;
mod labels;
pub mod linear;
pub mod neural;
mod parts;
mod word;

use std::borrow::Cow;

pub use arcs::{ArcModel, Context};
pub use fixed::Fixed;
pub use labels::LabelModel;
pub use parts::{Parts, Tag};
pub use word::{Word, letter_class};

/// A sentence to train on.
#[derive(Clone)]
pub struct Example {
    pub words: Vec<Word>,
    /// The words with the guesses of a tagger that has not seen the sentence, and the numbers of their true tags.
    pub untagged: Vec<Word>,
    pub tags: Vec<u32>,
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

/// How many labels of arcs the network scores, how many categories of spans, and which tags.
#[derive(Clone, Debug, PartialEq)]
pub struct Classes {
    pub labels: usize,
    pub categories: usize,
    pub tags: Parts,
}

impl Example {
    /// The words, now and then without their XPOS, which the text to be parsed may lack.
    pub fn noisy_words(&self, random: &mut fastrand::Rng) -> Cow<'_, [Word]> {
        if random.f32() > 0.8 {
            self.words.iter().map(Word::without_xpos).collect()
        } else {
            Cow::from(&self.words)
        }
    }
}

#[cfg(test)]
impl Example {
    /// The untagged words are the same as the others, and a word's tag is its label's number.
    fn of(text: &str, heads: &[usize], labels: &[usize], brackets: &[[usize; 3]]) -> Self {
        let brackets =
            brackets.iter().map(|&[start, end, category]| Bracket { start, end, category }).collect();
        let (words, tags) = (
            Vec::from_iter(text.split(' ').map(Word::spelled)),
            labels.iter().map(|&label| label as u32).collect(),
        );
        Self {
            untagged: words.clone(),
            words,
            tags,
            heads: heads.to_vec(),
            labels: labels.to_vec(),
            brackets,
        }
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

    pub fn of_mut(&mut self, word: usize) -> &mut [f32] {
        &mut self.scores[word * (self.length + 1)..][..self.length + 1]
    }
}
