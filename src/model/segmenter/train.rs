//! Learning where sentences end from a treebank's sentences, put back together as running text.

use std::collections::BTreeMap;

use ahash::AHashMap;

use super::features::{AHEAD, Clues, key};
use super::pieces::{Gap, Pieces};
use super::{Segmenter, UNIT, prior};
use crate::treebank::{Pair, Sentence, Surface};

/// About the most sentences to learn from. Of a larger treebank, stretches are taken from all over.
const MAX_SENTENCES: usize = 30_000;
const STRETCH: usize = 100;
const PASSES: usize = 6;
const RATE: f32 = 0.2;
/// The least weight that is kept.
const LEAST: i16 = 5;

/// A sentence as it stands in running text.
struct Written {
    text: String,
    is_spaced: bool,
    starts_paragraph: bool,
}

struct Example {
    features: Vec<u32>,
    prior: f32,
    is_end: bool,
}

impl Written {
    /// A treebank that does not say where its spaces are gets those of English punctuation.
    fn new(pair: &Pair, has_spacing: bool) -> Self {
        let source = pair.source.as_ref();
        let is_opening = |line: &String| {
            ["newpar", "newdoc"].iter().any(|key| line.trim_start_matches(['#', ' ']).starts_with(key))
        };
        let starts_paragraph = source.is_some_and(|source| source.comments.iter().any(is_opening));
        let Some(tokens) = source.filter(|_| has_spacing).map(Sentence::written) else {
            return Self { text: Surface::default().text(&pair.text()), is_spaced: true, starts_paragraph };
        };
        let parts = tokens.iter().flat_map(|&(token, _, spaced)| [token, if spaced { " " } else { "" }]);
        let text = parts.collect::<String>().trim().to_owned();
        Self { text, is_spaced: tokens.last().is_none_or(|token| token.2), starts_paragraph }
    }
}

/// The commonest tag of each word that occurs more than twice, so that training meets words without one.
fn tags(pairs: &[&Pair]) -> BTreeMap<String, String> {
    let mut counts = AHashMap::<String, BTreeMap<&str, u32>>::new();
    for (form, reading) in pairs.iter().flat_map(|pair| pair.forms().zip(pair.readings())) {
        *counts.entry(key(form)).or_default().entry(reading.tag.as_str()).or_default() += 1;
    }
    counts.retain(|word, tags| tags.values().sum::<u32>() > 2 && word.starts_with(char::is_alphanumeric));
    let commonest = |(word, tags): (String, BTreeMap<&str, u32>)| {
        Some((word, tags.into_iter().max_by_key(|tag| tag.1)?.0.to_owned()))
    };
    counts.into_iter().filter_map(commonest).collect()
}

impl Segmenter {
    pub fn train(pairs: &[&Pair], unspaced: bool) -> Self {
        let stretches = pairs.chunks(STRETCH).step_by(pairs.len().div_ceil(MAX_SENTENCES).max(1));
        let pairs: Vec<_> = stretches.flatten().copied().collect();
        let mut sources = pairs.iter().filter_map(|pair| pair.source.as_ref());
        let has_spacing = sources.any(|source| source.written().iter().any(|token| !token.2));
        let sentences: Vec<_> = pairs.iter().map(|pair| Written::new(pair, has_spacing)).collect();
        let mut this = Self { unspaced, tags: tags(&pairs), weights: Default::default() };
        let (mut names, mut random) = (AHashMap::new(), fastrand::Rng::with_seed(7));
        let mut examples = this.examples(&sentences, &mut names, &mut random);
        let weights = fit(&mut examples, names.len(), &mut random);
        let weight = |(name, number): (String, u32)| (name, (weights[number as usize] * UNIT).round() as i16);
        this.weights = names.into_iter().map(weight).filter(|own| own.1.saturating_abs() >= LEAST).collect();
        this
    }

    /// The gaps in each sentence, and the one after it. Features are numbered in `names`.
    fn examples(
        &self,
        sentences: &[Written],
        names: &mut AHashMap<String, u32>,
        random: &mut fastrand::Rng,
    ) -> Vec<Example> {
        // Where nearly every sentence is called a paragraph, the treebank is a list of sentences.
        let has_paragraphs =
            5 * sentences.iter().filter(|own| own.starts_paragraph).count() < 4 * sentences.len();
        let mut examples = Vec::new();
        for (own, next) in sentences.iter().zip(sentences.iter().cycle().skip(1)) {
            // Treebanks of unspaced languages often have a space after a sentence, where writers put none.
            let is_joined = !own.is_spaced
                || self.unspaced && !own.text.ends_with(char::is_alphanumeric) && random.bool();
            let text = [own.text.as_str(), if is_joined { "" } else { " " }, &next.text].concat();
            let mut clues = Clues::new(&text, &self.tags);
            let length = Pieces::new(&own.text, self.unspaced).count();
            Pieces::new(&text, self.unspaced).take(length + AHEAD).for_each(|piece| clues.push(piece));
            for index in 1..clues.pieces.len().min(length + 1) {
                let (gap, is_end) = (Gap::new(&text, &clues.pieces, index), index == length);
                // A heading ends at its blank line, which says nothing of the same words inside a paragraph.
                if !gap.is_open || is_end && has_paragraphs && next.starts_paragraph && !gap.is_stop {
                    continue;
                }
                let mut features = Vec::new();
                clues.features(&gap, |name| {
                    let next = names.len() as u32;
                    features.push(
                        names
                            .get(name)
                            .copied()
                            .unwrap_or_else(|| *names.entry(name.to_owned()).or_insert(next)),
                    );
                });
                examples.push(Example { features, prior: prior(gap.is_break) as f32 / UNIT, is_end });
            }
        }
        examples
    }
}

/// The weights of a logistic model, by AdaGrad.
fn fit(examples: &mut [Example], features: usize, random: &mut fastrand::Rng) -> Vec<f32> {
    let (mut weights, mut squares) = (vec![0.0_f32; features], vec![0.5_f32; features]);
    for _ in 0..PASSES {
        random.shuffle(examples);
        for Example { features, prior, is_end } in examples.iter() {
            let score = prior + features.iter().map(|&feature| weights[feature as usize]).sum::<f32>();
            let gradient = 1.0 / (1.0 + (-score).exp()) - f32::from(u8::from(*is_end));
            for &feature in features {
                squares[feature as usize] += gradient * gradient;
                weights[feature as usize] -= RATE * gradient / squares[feature as usize].sqrt();
            }
        }
    }
    weights
}
