//! Networks of one shape whose scores are averaged. Each makes errors of its own by chance.

use super::train;
use super::{Encoding, Network, Shape, Spans};
use crate::model::dependency::linear::log_softmax;
use crate::model::dependency::{Classes, Example, HeadScores, Word};

/// Up to so many words there is a third network, since each is quick to train, and unsure.
const SMALL: usize = 20_000;

#[derive(Clone, Debug, PartialEq)]
pub struct Ensemble {
    /// It alone scores spans.
    pub first: Network,
    pub others: Vec<Network>,
}

/// A sentence in context.
pub struct Encoded<'a> {
    first: Encoding<'a>,
    others: Vec<Encoding<'a>>,
    pub spans: Option<Spans<'a>>,
}

impl Ensemble {
    /// One network makes so many `passes`. Without those, each of several makes as many as help. `tick` is told the
    /// most steps that there may be.
    pub fn train(
        examples: &[Example],
        classes: Classes,
        passes: Option<usize>,
        tick: &dyn Fn(usize),
    ) -> Self {
        let count = match passes {
            Some(_) => 1,
            None if train::size(examples) <= SMALL => 3,
            None => 2,
        };
        let train =
            |member| Network::train(examples, classes.clone(), passes, member, &|steps| tick(count * steps));
        Self { first: train(0), others: (1..count).map(train).collect() }
    }

    pub fn shape(&self) -> Shape {
        self.first.shape
    }

    /// Several sentences at once take less time than each alone, and give the same results. If `tags_suffice`, the
    /// first network alone reads a sentence that has all its tags.
    pub fn encode(&self, sentences: &[&[Word]], tags_suffice: bool) -> Vec<Encoded<'_>> {
        let is_hard = |words: &&[Word]| !tags_suffice || words.iter().any(|word| word.predicted);
        let hard: Vec<_> = sentences.iter().copied().filter(is_hard).collect();
        let mut others: Vec<_> =
            self.others.iter().map(|network| network.encode(&hard).into_iter()).collect();
        let firsts = self.first.encode(sentences).into_iter().zip(sentences);
        firsts
            .map(|(mut first, words)| Encoded {
                spans: first.spans.take(),
                others: others.iter_mut().filter(|_| is_hard(words)).filter_map(Iterator::next).collect(),
                first,
            })
            .collect()
    }
}

/// Makes `scores` the normalized mean of itself and the `others`.
fn average<'s>(scores: &mut [f32], others: impl ExactSizeIterator<Item = &'s [f32]>) {
    let count = others.len() + 1;
    others.for_each(|other| scores.iter_mut().zip(other).for_each(|(score, other)| *score += other));
    if count > 1 {
        scores.iter_mut().for_each(|score| *score /= count as f32);
        log_softmax(scores);
    }
}

impl Encoded<'_> {
    /// How many networks have read it.
    pub fn networks(&self) -> usize {
        1 + self.others.len()
    }

    pub fn heads(&self) -> HeadScores {
        let (mut heads, others) =
            (self.first.heads(), Vec::from_iter(self.others.iter().map(Encoding::heads)));
        for word in 0..heads.len() {
            average(heads.of_mut(word), others.iter().map(|other| other.of(word)));
        }
        heads
    }

    /// For each head and word, the logarithm of each label's probability.
    pub fn labels(&self, arcs: &[(usize, usize)]) -> Vec<Vec<f32>> {
        let (mut rows, others) =
            (self.first.labels(arcs), Vec::from_iter(self.others.iter().map(|other| other.labels(arcs))));
        for (number, row) in rows.iter_mut().enumerate() {
            average(row, others.iter().map(|other| &other[number][..]));
        }
        rows
    }

    /// The same for each word's tags, but for a constant. It is empty unless the networks predict those.
    pub fn tags(&self) -> Vec<Vec<f32>> {
        self.first.tags(&self.others)
    }
}

#[test]
fn the_mean_of_two_networks_is_geometric() {
    let (mut first, second) = ([0.8_f32, 0.2].map(f32::ln), [0.5_f32, 0.5].map(f32::ln));
    average(&mut first, [&second[..]].into_iter());
    // The odds are the root of 4 × 1.
    assert!((first[0].exp() - 2.0 / 3.0).abs() < 1e-3, "{first:?}");
}

#[test]
fn further_networks_read_only_what_needs_them() {
    let examples = [Example::of("mice see owls", &[1, 3, 1], &[1, 0, 2], &[])];
    let tags = crate::model::dependency::Parts::new(
        &["A", "N", "V"].map(|tag| (crate::fs::Sym::new(tag), Vec::new())),
    );
    let ensemble = Ensemble::train(&examples, Classes { labels: 3, categories: 0, tags }, None, &|_| {});
    let (tagged, mut untagged) = (&examples[0].words[..], examples[0].words[1..].to_vec());
    untagged[1].predicted = true;
    let [thrifty, thorough] =
        [true, false].map(|tags_suffice| ensemble.encode(&[tagged, &untagged], tags_suffice));
    assert_eq!(
        [&thrifty, &thorough].map(|all| Vec::from_iter(all.iter().map(Encoded::networks))),
        [[1, 3], [3, 3]]
    );
    assert_eq!(thrifty[1].heads().of(0), thorough[1].heads().of(0));
}
