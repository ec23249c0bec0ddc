//! Training the network.
//!
//! 1. The learning rate rises, and stays high until some held-out sentences stop improving.
//! 2. It then falls to nothing, over as many passes again, which take in those sentences too.
//!
//! Each batch is cut into the same shards however many threads there are, and their gradients are
//! added in order, so the result is always the same.

mod adam;
mod backward;
#[cfg(test)]
mod gradient_check;
mod graft;
mod side_tasks;

use std::borrow::Cow;
use std::collections::BTreeMap;

use fastrand::Rng;
use rayon::prelude::*;

use self::adam::Adam;
use self::backward::{Lesson, Shard};
use self::graft::Grafts;
use self::side_tasks::SideTasks;
use super::dense::Parameters;
use super::inputs::{Embeddings, TAGS, features, inputs};
use super::layout::{EMBEDDING, Layout};
use super::{Gates, Network, Shape};
use crate::model::dependency::linear::best;
use crate::model::dependency::{Classes, Example, Word};

const SHARDS: usize = 2;
const SHAPE: Shape = Shape { gates: Gates::Coupled, hidden: 128, arc: 128, label: 96, tags: true };
/// The highest learning rate, and the steps in which it is reached.
const RATE: f32 = 4e-3;
const WARM_UP: f32 = 60.0;
/// The share of the sentences that come with the tagger's guesses instead of their tags, and without XPOS.
const UNTAGGED: f32 = 0.35;
const WITHOUT_XPOS: f32 = 0.08;
/// How often a word's whole spelling, and all its tags, are hidden.
const HIDDEN_SPELLING: f32 = 0.15;
const HIDDEN_TAGS: f32 = 0.1;
/// A feature that occurs this often is hidden half of the time.
const RARE: f32 = 1.0;
/// The log-odds that each category starts with, since few spans are phrases.
const NO_PHRASE: f32 = -6.0;

/// The most words that one network is trained on, and the most passes.
const MOST_WORDS: usize = 2_100_000;
const MOST_PASSES: usize = 40;
/// One sentence in so many is held out, up to this many words.
const HELD_OUT: usize = 16;
const HELD_OUT_WORDS: usize = 4000;
/// A small treebank holds out so little that its accuracy may stall by chance. So this many words are always taught.
const LEAST_WORDS: usize = 300_000;
/// The held-out sentences must gain this share of their words over the last third of the passes.
const LEAST_GAIN: f32 = 0.005;

/// What depends on the size of the treebank.
#[derive(Clone, Copy)]
struct Settings {
    /// The words in a batch.
    batch: usize,
    dropout: f32,
    /// How many grafts are tried for each word of a sentence.
    grafts: f32,
}

impl Settings {
    fn new(words: usize, member: usize) -> Self {
        // From 1 for up to 25,000 words, to 0 for eight times as many.
        let scarcity = (1.0 - (words as f32 / 25_000.0).log2() / 3.0).clamp(0.0, 1.0);
        Self {
            batch: if words > 100_000 { 600 } else { 300 },
            dropout: 0.08 + 0.22 * scarcity,
            // Grafts help in some languages and harm in others, so every second network has none.
            grafts: if member.is_multiple_of(2) { 0.15 * scarcity } else { 0.0 },
        }
    }
}

struct Trainer<'a> {
    network: Network,
    /// How often each row's feature occurs.
    counts: Vec<f32>,
    tasks: SideTasks,
    adam: Adam,
    shards: Vec<Shard>,
    random: Rng,
    settings: Settings,
    steps: usize,
    /// Called after each step.
    tick: &'a dyn Fn(),
}

pub fn size<'e>(examples: impl IntoIterator<Item = &'e Example>) -> usize {
    examples.into_iter().map(|example| example.words.len()).sum()
}

impl Network {
    fn untrained(examples: &[Example], classes: Classes, random: &mut Rng) -> (Self, Vec<f32>, SideTasks) {
        let mut counts = ahash::AHashMap::<u64, f32>::new();
        for example in examples {
            for word in example.words.iter().map(Some).chain([None]) {
                features(word, |_, feature, _| *counts.entry(feature).or_default() += 1.0);
            }
            for word in &example.untagged {
                features(Some(word), |half, feature, weight| {
                    if half == TAGS {
                        *counts.entry(feature).or_default() += weight;
                    }
                });
            }
        }
        let counts: BTreeMap<_, _> = counts.into_iter().filter(|&(_, count)| count >= 2.0).collect();
        let (shape, mut layout) = (SHAPE, Layout::new(SHAPE, &classes));
        let tasks = SideTasks::new(examples, &mut layout);
        let mut uniform = |bound: f32| (2.0 * random.f32() - 1.0) * bound;
        let mut values = vec![0.0; layout.size()];
        for layer in layout.layers.iter().filter(|&&layer| layer != layout.query) {
            values[layer.weights()].fill_with(|| uniform((2.0 / layer.inputs as f32).sqrt()));
        }
        // The cells start by keeping from 60% to 90% of what they have, so that some remember far.
        for lstm in layout.lstms.iter().flatten() {
            values[lstm.input.biases()][..shape.hidden].fill_with(|| uniform(1.0) - 1.5);
        }
        if let Some(spans) = layout.spans {
            values[spans.output.biases()].fill(NO_PHRASE);
        }
        let embeddings = Embeddings::Training((0..counts.len() * EMBEDDING).map(|_| uniform(0.15)).collect());
        let (vocabulary, parameters) = (
            counts.keys().copied().zip(0..).collect(),
            Parameters::new(values, &layout.layers, shape.precision()),
        );
        (
            Self { shape, layout, classes, parameters, vocabulary, embeddings },
            counts.into_values().collect(),
            tasks,
        )
    }

    /// Makes so many `passes`, or as many as help. `member` is its number in the ensemble.
    /// `tick` is told the most steps that there may be.
    pub fn train(
        examples: &[Example],
        classes: Classes,
        passes: Option<usize>,
        member: usize,
        tick: &dyn Fn(usize),
    ) -> Self {
        let (words, mut random) = (size(examples).max(1), Rng::with_seed(5 + member as u64));
        let (network, counts, tasks) = Self::untrained(examples, classes, &mut random);
        let settings = Settings::new(words, member);
        let most = passes.unwrap_or((MOST_WORDS / words).clamp(2, MOST_PASSES));
        let shard = |_| Shard {
            random: random.fork(),
            gradient: vec![0.0; network.layout.size()],
            inputs: Vec::new(),
            errors: Vec::new(),
        };
        let (shards, adam) = ((0..SHARDS).map(shard).collect(), Adam::new(&network));
        let tick = &|| tick(most * words.div_ceil(settings.batch));
        let mut trainer = Trainer { network, counts, tasks, adam, shards, random, settings, steps: 0, tick };
        let made = trainer.hold(examples, most / 2, passes.is_none());
        trainer.anneal(examples, if made < most / 2 { made } else { most - made });
        // The model that is scored now must be the one that is stored.
        let (network, (features, weights)) = (&trainer.network, trainer.network.stored());
        Self::restore(network.shape, network.classes.clone(), &features, &weights).unwrap_or(trainer.network)
    }

    /// The share of the words whose likeliest head and label are right, with their tags and without.
    fn accuracy(&self, examples: &[&Example]) -> f32 {
        let right = |few: &[&Example]| {
            let sentences = few.iter().flat_map(|example| [&example.words[..], &example.untagged[..]]);
            let mut right = 0;
            for (number, encoded) in self.encode(&sentences.collect::<Vec<_>>()).iter().enumerate() {
                let (Example { heads, labels, .. }, scores) = (few[number / 2], encoded.heads());
                let arcs: Vec<_> = (0..heads.len())
                    .filter_map(|word| (best(scores.of(word)) == heads[word]).then_some((heads[word], word)))
                    .collect();
                for (&(head, word), scores) in arcs.iter().zip(encoded.labels(&arcs)) {
                    right += usize::from(head == heads.len() || best(&scores) == labels[word]);
                }
            }
            right
        };
        examples.par_chunks(16).map(right).sum::<usize>() as f32 / (2 * size(examples.iter().copied())) as f32
    }
}

/// Whether the last third of the passes, which gave these accuracies, gained too little.
fn is_flat(accuracies: &[f32]) -> bool {
    let (before, lately) = accuracies.split_at(accuracies.len() - accuracies.len() / 3);
    let highest = |accuracies: &[f32]| accuracies.iter().copied().fold(0.0, f32::max);
    lately.len() >= 2 && highest(lately) < highest(before) + LEAST_GAIN
}

impl Trainer<'_> {
    /// Trains at the highest rate, and returns the number of passes, which is less than `most` only if it `may_stop`.
    fn hold(&mut self, examples: &[Example], most: usize, may_stop: bool) -> usize {
        let every = HELD_OUT.max(size(examples) / HELD_OUT_WORDS);
        let is_held_out = |number: usize| may_stop && number % every == every - 1;
        let [held_out, taught] = [true, false].map(|wanted| {
            Vec::from_iter((0..examples.len()).filter(|&n| is_held_out(n) == wanted).map(|n| &examples[n]))
        });
        let (grafts, mut accuracies) = (Grafts::new(&taught), Vec::new());
        for pass in 0..most {
            if pass * size(examples) >= LEAST_WORDS && is_flat(&accuracies) {
                return pass;
            }
            self.pass(&grafts, [1.0, 1.0]);
            accuracies.extend((!held_out.is_empty()).then(|| self.network.accuracy(&held_out)));
        }
        most
    }

    fn anneal(&mut self, examples: &[Example], passes: usize) {
        let examples: Vec<_> = examples.iter().collect();
        let grafts = Grafts::new(&examples);
        for pass in 0..passes {
            self.pass(&grafts, [pass, pass + 1].map(|done| 1.0 - done as f32 / passes as f32));
        }
    }

    /// One pass, in which the learning rate goes from one share of the highest to another.
    fn pass(&mut self, grafts: &Grafts, [from, to]: [f32; 2]) {
        let batches = batches(grafts.examples, self.settings.batch, &mut self.random);
        for (step, batch) in batches.iter().enumerate() {
            self.step(grafts, batch, from + (to - from) * step as f32 / batches.len() as f32);
        }
    }

    /// One step, at this share of the highest rate.
    fn step(&mut self, grafts: &Grafts, batch: &[usize], share: f32) {
        let Self { network, counts, tasks, shards, settings, .. } = self;
        network.parameters.round(&network.layout.layers);
        shards.par_iter_mut().enumerate().for_each(|(index, shard)| {
            let draw = |&number: &usize| {
                let count =
                    grafts.examples[number].words.len() as f32 * settings.grafts * 2.0 * shard.random.f32();
                grafts.draw(number, count.round() as usize, &mut shard.random)
            };
            let mut examples: Vec<_> = batch.iter().skip(index).step_by(SHARDS).map(draw).collect();
            examples.sort_by_key(|example| std::cmp::Reverse(example.words.len()));
            let lessons: Vec<_> =
                examples.iter().map(|example| (example, shard.random.f32() < UNTAGGED)).collect();
            shard.hide_inputs(network, &lessons, counts);
            shard.gradient.fill(0.0);
            shard.backpropagate(network, &lessons, tasks, settings.dropout);
        });
        self.steps += 1;
        self.adam.update(network, shards, RATE * share * (self.steps as f32 / WARM_UP).min(1.0));
        (self.tick)();
    }
}

/// The numbers of the examples, in batches of sentences of about one length.
fn batches(examples: &[&Example], words: usize, random: &mut Rng) -> Vec<Vec<usize>> {
    let length = |number: usize| examples[number].words.len();
    let mut order: Vec<_> = (0..examples.len())
        .map(|number| (length(number) as f32 * (1.0 + 0.5 * random.f32()), number))
        .collect();
    order.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (mut batches, mut size) = (vec![Vec::new()], 0);
    for (_, number) in order {
        if size >= words && batches[batches.len() - 1].len() % SHARDS == 0 {
            batches.push(Vec::new());
            size = 0;
        }
        batches.last_mut().into_iter().for_each(|batch| batch.push(number));
        size += length(number);
    }
    batches.iter_mut().for_each(|batch| batch.sort_by_key(|&number| length(number)));
    random.shuffle(&mut batches);
    batches
}

impl Shard {
    /// Takes the inputs of the lessons, with rare features and now and then a whole half left out.
    fn hide_inputs(&mut self, network: &Network, lessons: &[Lesson], counts: &[f32]) {
        let sentences: Vec<Cow<[Word]>> = (lessons.iter())
            .map(|&(example, is_untagged)| match is_untagged {
                true => Cow::from(&example.untagged),
                false if self.random.f32() * (1.0 - UNTAGGED) < WITHOUT_XPOS => {
                    example.words.iter().map(Word::without_xpos).collect()
                }
                false => Cow::from(&example.words),
            })
            .collect();
        self.inputs = inputs(&network.vocabulary, sentences.iter().map(|words| &**words));
        let (mut half, mut is_hidden) = (u32::MAX, false);
        self.inputs.retain(|input| {
            if std::mem::replace(&mut half, input.half) != input.half {
                is_hidden = self.random.f32() < [HIDDEN_SPELLING, HIDDEN_TAGS][half as usize % 2];
            }
            !is_hidden && self.random.f32() * (counts[input.row as usize] + RARE) >= RARE
        });
    }
}

#[cfg(test)]
mod tests {
    use super::is_flat;

    #[test]
    fn training_stops_once_a_third_of_its_passes_have_gained_nothing() {
        assert!(!is_flat(&[0.5, 0.5, 0.5]));
        assert!(!is_flat(&[0.5, 0.6, 0.7, 0.8, 0.79, 0.82]));
        assert!(is_flat(&[0.5, 0.6, 0.7, 0.8, 0.79, 0.801]));
    }
}
