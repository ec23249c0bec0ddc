//! What the network is told of each word.

use ahash::AHashMap;

use super::UNIT;
use super::layout::EMBEDDING;
use super::product::vectorized;
use crate::model::dependency::Word;
use crate::model::dependency::fixed::{Fixed, real};
use crate::model::dependency::linear::hashed;

/// The halves of a word's embedding.
pub const SPELLING: usize = 0;
pub const TAGS: usize = 1;

/// The first two kinds of spelling feature.
const FORM: u64 = 10;
const LEMMA: u64 = FORM + 1;

/// An embedding that is part of a token's.
#[derive(Clone, Copy)]
pub struct Input {
    /// Twice the token's number in the batch, plus its half.
    pub half: u32,
    pub row: u32,
    pub weight: f32,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Embeddings {
    Training(Vec<f32>),
    Stored(Fixed),
}

impl Embeddings {
    /// The weights, in the form that can be changed.
    pub fn values(&mut self) -> &mut Vec<f32> {
        match self {
            Self::Training(values) => values,
            Self::Stored(fixed) => {
                *self = Self::Training(fixed.weights().iter().map(|&weight| real(weight, UNIT)).collect());
                self.values()
            }
        }
    }

    /// Both halves of each of so many `tokens`.
    pub fn sums(&self, inputs: &[Input], tokens: usize) -> Vec<f32> {
        let mut sums = vec![[0.0; EMBEDDING]; 2 * tokens];
        vectorized(
            #[inline(always)]
            || match self {
                Self::Training(values) => add_rows(&mut sums, inputs, values, |value| value),
                Self::Stored(fixed) => {
                    add_rows(&mut sums, inputs, fixed.weights(), |weight| real(weight, UNIT))
                }
            },
        );
        sums.into_flattened()
    }
}

#[inline(always)]
fn add_rows<T: Copy>(
    sums: &mut [[f32; EMBEDDING]],
    inputs: &[Input],
    weights: &[T],
    real: impl Fn(T) -> f32,
) {
    let rows = weights.as_chunks::<EMBEDDING>().0;
    for input in inputs {
        let (sum, row) = (&mut sums[input.half as usize], rows[input.row as usize]);
        for column in 0..EMBEDDING {
            sum[column] += input.weight * real(row[column]);
        }
    }
}

/// Visits each feature of a word with its half and its weight. The root has features of its own.
pub fn features(word: Option<&Word>, mut visit: impl FnMut(usize, u64, f32)) {
    let Some(word) = word else {
        visit(SPELLING, hashed!(1, 0), 1.0);
        return visit(TAGS, hashed!(2, 0), 1.0);
    };
    let spelling = [word.form, word.lemma, word.suffixes[1], word.suffixes[2], word.prefix, word.shape];
    let affixes =
        word.affixes.into_iter().chain([word.suffixes[0]]).zip(40..).filter(|&(affix, _)| affix != 0);
    for (part, kind) in spelling.into_iter().zip(FORM..).chain(affixes) {
        // A lemma is guessed only once the tag is known.
        if kind != LEMMA || word.guesses.is_empty() {
            visit(SPELLING, hashed!(kind, part), 1.0);
        }
    }
    visit(TAGS, hashed!(21, word.xpos), 1.0);
    visit(TAGS, hashed!(22, u64::from(word.predicted)), 1.0);
    if word.guesses.is_empty() {
        visit(TAGS, hashed!(20, word.tag), 1.0);
        word.features.iter().for_each(|&(attribute, value)| visit(TAGS, hashed!(30, attribute, value), 1.0));
    }
    // Guesses have embeddings of their own, or the network would come to doubt the tags that are given.
    for guess in &word.guesses {
        visit(TAGS, hashed!(31, guess.attribute, guess.value), guess.probability);
    }
}

/// The inputs of some sentences, each followed by its root, as far as `vocabulary` has rows for them.
pub fn inputs<'w>(
    vocabulary: &AHashMap<u64, u32>,
    sentences: impl Iterator<Item = &'w [Word]>,
) -> Vec<Input> {
    let mut inputs = Vec::with_capacity(1 << 12);
    for (token, word) in sentences.flat_map(|words| words.iter().map(Some).chain([None])).enumerate() {
        features(word, |half, feature, weight| {
            let half = (2 * token + half) as u32;
            inputs.extend(vocabulary.get(&feature).map(|&row| Input { half, row, weight }));
        });
    }
    inputs
}
