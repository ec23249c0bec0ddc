//! A model of an arc's label.

use super::Example;
use super::arcs::Context;
use super::linear::{Table, Trainer, Weights, hashed, log_softmax, schedule};
use crate::fs::mix;

#[derive(Clone, Debug, PartialEq)]
pub struct LabelModel {
    pub table: Table,
    pub classes: usize,
}

fn features(context: &Context, head: usize, word: usize) -> Vec<u64> {
    let (h, d) = (context.at(head, 0), context.at(word, 0));
    let (side, distance) = context.geometry(head, word);
    let tags = hashed!(side, h.tag, d.tag);
    let mut out = vec![
        hashed!(1, tags),
        hashed!(2, tags, distance),
        hashed!(3, side, d.form),
        hashed!(4, tags, d.lemma),
        hashed!(5, tags, h.lemma),
        hashed!(6, side, d.fine()),
        hashed!(7, side, h.fine(), d.tag),
        hashed!(8, side, h.fine(), d.fine()),
        hashed!(9, side, h.lemma, d.lemma),
        hashed!(10, side, h.bundle, d.bundle),
        hashed!(11, side, d.tag, d.suffixes[2]),
        hashed!(12, tags, d.shape, h.shape),
        hashed!(13, side, d.tag),
    ];
    for offset in [-3, -2, -1, 1, 2, 3] {
        let (near, slot) = (context.at(word, offset), mix(side, offset as u64));
        out.extend([hashed!(20, slot, d.tag, near.form), hashed!(21, slot, tags, near.tag)]);
        if offset.abs() < 3 {
            let near = context.at(head, offset);
            out.extend([hashed!(22, slot, d.tag, near.form), hashed!(23, slot, tags, near.tag)]);
        }
    }
    out.extend(d.features.iter().map(|&(name, value)| hashed!(30, side, d.tag, name, value)));
    out.extend(h.features.iter().map(|&(name, value)| hashed!(31, side, d.tag, name, value)));
    out.extend(h.agreement(d).map(|agrees| hashed!(32, tags, agrees)));
    out.extend(context.between(head, word).map(|(tag, _)| hashed!(33, tags, tag)));
    out
}

impl LabelModel {
    pub fn train(examples: &[Example], classes: usize) -> Self {
        let size: usize = examples.iter().map(|example| example.words.len()).sum();
        let (mut trainer, mut random) = (Trainer::new(size * 32, 21, 0.15), fastrand::Rng::with_seed(2));
        for example in schedule(examples.len(), size, &mut random).into_iter().map(|index| &examples[index]) {
            let words = example.noisy_words(&mut random);
            let context = Context::new(&words);
            for (word, &head) in example.heads.iter().enumerate().filter(|arc| *arc.1 < words.len()) {
                trainer.learn(&features(&context, head, word), classes, example.labels[word]);
            }
        }
        Self { table: trainer.finish(), classes }
    }

    /// The logarithm of each label's probability.
    pub fn scores(&self, context: &Context, head: usize, word: usize) -> Vec<f32> {
        let mut scores = vec![0.0; self.classes];
        self.table.add_scores(&features(context, head, word), &mut scores);
        log_softmax(&mut scores);
        scores
    }
}
