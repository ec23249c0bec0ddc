//! A first-order model of each word's head.

use super::linear::{Table, Trainer, Weights, hashed, log_softmax, schedule, softmax};
use super::{Example, HeadScores, Word};
use crate::fs::mix;

#[derive(Clone, Debug, PartialEq)]
pub struct ArcModel(pub Table);

/// A sentence with what its arcs' features share.
pub struct Context<'a> {
    words: &'a [Word],
    edge: Word,
    /// The sentence's distinct tags.
    tags: Vec<u64>,
    /// How many words before each position have each of those tags.
    before: Vec<u32>,
}

impl<'a> Context<'a> {
    pub fn new(words: &'a [Word]) -> Self {
        let mut tags: Vec<_> = words.iter().map(|word| word.tag).collect();
        tags.sort_unstable();
        tags.dedup();
        let mut before = vec![0; tags.len()];
        for word in words {
            let row = before.len() - tags.len();
            for (index, &tag) in tags.iter().enumerate() {
                before.push(before[row + index] + u32::from(tag == word.tag));
            }
        }
        Self { words, edge: Word::default(), tags, before }
    }

    /// The word `offset` places from `position`, or a blank past either end.
    pub fn at(&self, position: usize, offset: isize) -> &Word {
        let index = position.checked_add_signed(offset).filter(|_| position < self.words.len());
        index.and_then(|index| self.words.get(index)).unwrap_or(&self.edge)
    }

    /// The tags between two positions, each with its count.
    pub fn between(&self, first: usize, second: usize) -> impl Iterator<Item = (u64, u64)> + '_ {
        let row = |position: usize| &self.before[position * self.tags.len()..][..self.tags.len()];
        let counts = row(first.max(second))
            .iter()
            .zip(row(first.min(second) + 1))
            .map(|(to, from)| u64::from(to - from));
        self.tags.iter().copied().zip(counts).filter(|pair| pair.1 > 0)
    }

    /// The side of `head` that `word` is on, and how far away in steps that grow.
    pub fn geometry(&self, head: usize, word: usize) -> (u64, u64) {
        let root = head == self.words.len();
        let side = if root { 2 } else { u64::from(head < word) };
        let gap = match if root { word } else { head.abs_diff(word) } {
            near @ 0..=5 => near as u64,
            6..=9 => 6,
            10..=19 => 7,
            _ => 8,
        };
        (side + 100, side * 16 + gap + 200)
    }

    fn features(&self, head: usize, word: usize, out: &mut Vec<u64>) {
        let (h, d) = (self.at(head, 0), self.at(word, 0));
        let [h_before, h_after, d_before, d_after] =
            [self.at(head, -1), self.at(head, 1), self.at(word, -1), self.at(word, 1)];
        let (side, distance) = self.geometry(head, word);
        let (tags, h_fine, d_fine) = (mix(h.tag, d.tag), h.fine(), d.fine());
        let both = [
            hashed!(1, tags),
            hashed!(2, h_fine, d_fine),
            hashed!(3, h.lemma, tags),
            hashed!(4, d.form, tags),
            hashed!(5, h.bundle, d.tag),
            hashed!(6, h.tag, d.bundle),
            hashed!(7, tags, h_after.tag, d_before.tag),
            hashed!(8, tags, h_before.tag, d_before.tag),
            hashed!(9, tags, h_after.tag, d_after.tag),
            hashed!(10, tags, h_before.tag, d_after.tag),
            hashed!(11, tags, h_after.tag),
            hashed!(12, tags, h_before.tag),
            hashed!(13, tags, d_after.tag),
            hashed!(14, tags, d_before.tag),
        ];
        out.extend(both.into_iter().flat_map(|hash| [mix(hash, side), mix(hash, distance)]));
        let sided = [
            hashed!(20, h.lemma, d.lemma),
            hashed!(21, h.lemma, d_fine),
            hashed!(22, h_fine, d.form),
            hashed!(23, tags, d_before.form),
            hashed!(24, tags, d_after.form),
            hashed!(25, tags, h_before.form),
            hashed!(26, tags, h_after.form),
            hashed!(27, h.lemma, d.tag, d_before.form),
            hashed!(28, h.lemma, d.tag, d_after.form),
            hashed!(29, tags, d_before.tag, self.at(word, -2).fine()),
            hashed!(30, tags, d_after.tag, self.at(word, 2).fine()),
            hashed!(31, tags, h_before.tag, self.at(head, -2).tag),
            hashed!(32, tags, h_after.tag, self.at(head, 2).tag),
            hashed!(33, tags, h_after.form, d_after.form),
            hashed!(34, h.bundle, d.bundle),
        ];
        out.extend(sided.into_iter().map(|hash| mix(hash, side)));
        out.extend(h.agreement(d).map(|agrees| hashed!(40, agrees, tags, side)));
        // For the root, what lies before the word stands in for what lies between.
        let between = if head == self.words.len() {
            (word > 0).then(|| self.between(0, word))
        } else {
            Some(self.between(head, word))
        };
        for (tag, count) in between.into_iter().flatten() {
            out.push(hashed!(41, tags, tag, count.min(2), side));
            if tag == h.tag || tag == d.tag {
                out.push(hashed!(42, h_fine, d_fine, tag, side));
            }
        }
    }

    fn score(&self, weights: &impl Weights, word: usize, features: &mut Vec<u64>, scores: &mut [f32]) {
        for head in (0..scores.len()).filter(|&head| head != word) {
            features.clear();
            self.features(head, word, features);
            scores[head] = weights.score(features);
        }
    }
}

impl ArcModel {
    pub fn train(examples: &[Example], tick: &dyn Fn(usize)) -> Self {
        let size: usize = examples.iter().map(|example| example.words.len()).sum();
        let (mut trainer, mut random) = (Trainer::new(size * 64, 22, 0.07), fastrand::Rng::with_seed(1));
        let mut features = Vec::new();
        let order = schedule(examples.len(), size, &mut random);
        for example in order.iter().map(|&index| &examples[index]) {
            let words = example.noisy_words(&mut random);
            let context = Context::new(&words);
            for (word, &gold) in example.heads.iter().enumerate() {
                let mut scores = vec![f32::NEG_INFINITY; words.len() + 1];
                context.score(&trainer, word, &mut features, &mut scores);
                softmax(&mut scores);
                scores[gold] -= 1.0;
                for (head, gradient) in scores.into_iter().enumerate().filter(|pair| pair.1.abs() > 0.01) {
                    features.clear();
                    context.features(head, word, &mut features);
                    trainer.update(&features, 0, gradient);
                }
            }
            tick(order.len());
        }
        Self(trainer.finish())
    }

    /// One arc's score, which means something only beside those of the word's other heads.
    pub fn score(&self, context: &Context, head: usize, word: usize) -> f32 {
        let mut features = Vec::with_capacity(64);
        context.features(head, word, &mut features);
        self.0.score(&features)
    }

    pub fn scores(&self, context: &Context) -> HeadScores {
        let mut features = Vec::new();
        HeadScores::new(context.words.len(), |(word, scores)| {
            context.score(&self.0, word, &mut features, scores);
            log_softmax(scores);
        })
    }
}
