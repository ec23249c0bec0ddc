//! Training the network: backpropagation, dropout and Adam.
//!
//! Each batch is cut into the same shards however many threads there are, and their gradients are
//! added in order, so the result is always the same.

use std::collections::BTreeMap;

use ahash::AHashMap;
use fastrand::Rng;
use rayon::prelude::*;

use super::matrix::{add_scaled, vectorized};
use super::{
    ARC_DEPENDENT, ARC_HEAD, EMBEDDING, Forward, HIDDEN, LABEL_DEPENDENT, LABEL_HEAD, Layout, Network, QUERY,
    Rows, VIEW, VIEWS, distance, features, label_input, score_heads,
};
use crate::model::dependency::linear::softmax;
use crate::model::dependency::{Classes, Example};

#[cfg(test)]
mod gradient_check;

const SHARDS: usize = 2;
/// The highest learning rate. It is reached early, and falls to nothing.
const RATE: f32 = 4e-3;

/// Embeddings are updated seldom, so they take larger steps.
const EMBEDDING_RATE: f32 = 2.0;
/// How often a word's whole spelling, and all its tags, are hidden.
const HIDDEN_HALVES: [f32; 2] = [0.15, 0.05];

/// The log-odds that each category starts with, since few spans are phrases.
const NO_PHRASE: f32 = -6.0;

/// What depends on the size of the treebank.
struct Settings {
    /// The words in a batch.
    batch: usize,
    dropout: f32,
}

/// One shard's share of a step.
struct Shard {
    random: Rng,
    gradient: Vec<f32>,
    rows: Rows,
    /// The errors of the embeddings of `rows`.
    errors: Vec<f32>,
}

/// Adam's running means of the gradient and of its square.
struct Moments(Vec<f32>, Vec<f32>);

#[inline(always)]
fn adam(values: &mut [f32], gradient: &[f32], means: &mut [f32], squares: &mut [f32], rate: f32) {
    for (((value, gradient), mean), square) in values.iter_mut().zip(gradient).zip(means).zip(squares) {
        // The tiny constants keep the means of idle weights from decaying to slow subnormal numbers.
        *mean = 0.9 * *mean + 0.1 * gradient + 1e-20;
        *square = 0.98 * *square + 0.02 * gradient * gradient + 1e-20;
        *value -= rate * *mean / (square.sqrt() + 1e-6);
    }
}

impl Network {
    fn untrained(examples: &[Example], classes: Classes, random: &mut Rng) -> (Self, Vec<f32>) {
        let mut counts: BTreeMap<u64, f32> = BTreeMap::new();
        for example in examples {
            for word in example.words.iter().map(Some).chain([None]) {
                features(word)
                    .into_iter()
                    .flatten()
                    .for_each(|feature| *counts.entry(feature).or_default() += 1.0);
            }
            for feature in example.predicted.iter().flat_map(|word| features(Some(word))).flatten() {
                let count = counts.entry(feature).or_default();
                *count = count.max(1.0) + 0.01;
            }
        }
        counts.retain(|_, count| *count >= 2.0);
        let layout = Layout::new(classes);
        let mut uniform = |bound: f32| (2.0 * random.f32() - 1.0) * bound;
        let mut parameters = vec![0.0; layout.size];
        for layer in layout.layers().filter(|&layer| layer != layout.query) {
            parameters[layer.weights()].fill_with(|| uniform((2.0 / layer.inputs as f32).sqrt()));
        }
        // An open forget gate lets the first gradients travel.
        layout
            .lstms
            .iter()
            .flatten()
            .for_each(|lstm| parameters[lstm.input.biases()][HIDDEN..2 * HIDDEN].fill(1.0));
        if let Some(spans) = layout.spans {
            parameters[spans.output.biases()].fill(NO_PHRASE);
        }
        let embeddings = (0..counts.len() * EMBEDDING).map(|_| uniform(0.15)).collect();
        let vocabulary = counts.keys().copied().zip(0..).collect();
        (
            Self { layout, classes: classes.labels, parameters, vocabulary, embeddings },
            counts.into_values().collect(),
        )
    }

    pub fn train(examples: &[Example], classes: Classes, epochs: usize, tick: &dyn Fn(usize)) -> Self {
        let size: usize = examples.iter().map(|example| example.words.len()).sum();
        let large = size > 100_000;
        let settings =
            Settings { batch: if large { 600 } else { 300 }, dropout: if large { 0.2 } else { 0.3 } };
        let mut random = Rng::with_seed(5);
        let (mut network, counts) = Self::untrained(examples, classes, &mut random);
        let batches: Vec<_> =
            (0..epochs).flat_map(|_| batches(examples, settings.batch, &mut random)).collect();
        let zeros = |length| Moments(vec![0.0; length], vec![0.0; length]);
        let (mut dense, mut sparse) = (zeros(network.layout.size), zeros(network.embeddings.len()));
        let mut transposed = vec![0.0; network.layout.size];
        let shard = |_| Shard {
            random: random.fork(),
            gradient: vec![0.0; network.layout.size],
            rows: Vec::new(),
            errors: Vec::new(),
        };
        let mut shards: Vec<_> = (0..SHARDS).map(shard).collect();
        for (step, batch) in batches.iter().enumerate() {
            network.layout.layers().for_each(|layer| layer.transpose(&network.parameters, &mut transposed));
            shards.par_iter_mut().enumerate().for_each(|(index, shard)| {
                let sentences: Vec<_> =
                    batch.iter().skip(index).step_by(SHARDS).map(|&example| &examples[example]).collect();
                shard.learn(&network, &transposed, &sentences, &counts, settings.dropout);
            });
            let done = step as f32 / batches.len() as f32;
            let rate = RATE * (done / 0.03 + 0.05).min(1.0) * (1.0 - done);
            network.update(&mut shards, &mut dense, &mut sparse, rate);
            tick(batches.len());
        }
        // The model that is scored now must be the one that is stored.
        let (features, weights) = network.stored();
        Self::restore(classes, &features, &weights).unwrap_or(network)
    }

    fn update(&mut self, shards: &mut [Shard], dense: &mut Moments, sparse: &mut Moments, rate: f32) {
        const CHUNK: usize = 1 << 14;
        let shards = &*shards;
        let chunks = self
            .parameters
            .par_chunks_mut(CHUNK)
            .zip(dense.0.par_chunks_mut(CHUNK))
            .zip(dense.1.par_chunks_mut(CHUNK));
        let update_dense = || {
            chunks.enumerate().for_each(|(index, ((values, means), squares))| {
                let mut gradient = vec![0.0; values.len()];
                shards
                    .iter()
                    .for_each(|shard| add_scaled(&mut gradient, 1.0, &shard.gradient[index * CHUNK..]));
                vectorized(
                    #[inline(always)]
                    || adam(values, &gradient, means, squares, rate),
                );
            });
        };
        let update_sparse = || {
            let mut gradients: AHashMap<u32, [f32; EMBEDDING]> = AHashMap::new();
            for (rows, errors) in shards
                .iter()
                .flat_map(|shard| shard.rows.iter().flatten().zip(shard.errors.chunks_exact(EMBEDDING)))
            {
                rows.iter().for_each(|&row| {
                    add_scaled(gradients.entry(row).or_insert([0.0; EMBEDDING]), 1.0, errors)
                });
            }
            for (row, gradient) in gradients {
                let weights = || row as usize * EMBEDDING..(row as usize + 1) * EMBEDDING;
                adam(
                    &mut self.embeddings[weights()],
                    &gradient,
                    &mut sparse.0[weights()],
                    &mut sparse.1[weights()],
                    rate * EMBEDDING_RATE,
                );
            }
        };
        rayon::join(update_dense, update_sparse);
    }
}

/// One pass over the examples, in batches of sentences of about one length, longest first in each.
fn batches(examples: &[Example], words: usize, random: &mut Rng) -> Vec<Vec<usize>> {
    let length = |example: usize| examples[example].words.len();
    let mut order: Vec<_> = (0..examples.len())
        .map(|example| (length(example) as f32 * (1.0 + 0.5 * random.f32()), example))
        .collect();
    order.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (mut batches, mut size) = (vec![Vec::new()], 0);
    for (_, example) in order {
        if size >= words && batches[batches.len() - 1].len() % SHARDS == 0 {
            batches.push(Vec::new());
            size = 0;
        }
        batches.last_mut().into_iter().for_each(|batch| batch.push(example));
        size += length(example);
    }
    batches.iter_mut().for_each(|batch| batch.sort_by_key(|&example| std::cmp::Reverse(length(example))));
    random.shuffle(&mut batches);
    batches
}

/// Which values of one layer's input were dropped, a random byte each.
struct Dropout {
    lots: Vec<u8>,
    share: f32,
}

impl Dropout {
    /// Drops about this share of `values`.
    fn draw(random: &mut Rng, share: f32, values: &mut [f32]) -> Self {
        let mut dropout = Self { lots: vec![0; values.len()], share };
        random.fill(&mut dropout.lots);
        dropout.apply(values);
        dropout
    }

    #[inline(always)]
    fn apply(&self, values: &mut [f32]) {
        let (bar, scale) = ((self.share * 256.0) as u8, 1.0 / (1.0 - self.share));
        values
            .iter_mut()
            .zip(&self.lots)
            .for_each(|(value, &lot)| *value *= if lot < bar { 0.0 } else { scale });
    }
}

impl Shard {
    /// The rows of the sentences, with rare features and now and then a whole half left out.
    fn noisy_rows(&mut self, network: &Network, examples: &[&Example], counts: &[f32]) -> Rows {
        let mut rows: Rows = examples
            .iter()
            .flat_map(|example| network.rows(&example.noisy_words(&mut self.random, true)))
            .collect();
        for halves in &mut rows {
            for (half, share) in halves.iter_mut().zip(HIDDEN_HALVES) {
                let whole = self.random.f32() < share;
                half.retain(|&row| !whole && self.random.f32() * (counts[row as usize] + 1.0) >= 1.0);
            }
        }
        rows
    }

    fn learn(
        &mut self,
        network: &Network,
        transposed: &[f32],
        examples: &[&Example],
        counts: &[f32],
        dropout: f32,
    ) {
        self.rows = self.noisy_rows(network, examples, counts);
        self.backpropagate(network, transposed, examples, dropout);
    }

    /// Finds the gradient of the loss on `examples`, whose embeddings are `self.rows`.
    fn backpropagate(&mut self, network: &Network, transposed: &[f32], examples: &[&Example], dropout: f32) {
        self.gradient.fill(0.0);
        if examples.is_empty() {
            return;
        }
        let mut dropouts = Vec::new();
        let lengths: Vec<_> = examples.iter().map(|example| example.words.len() + 1).collect();
        let forward = network.forward(&self.rows, &lengths, &mut |values| {
            dropouts.push(Dropout::draw(&mut self.random, dropout, values));
        });
        let mut errors = vectorized(
            #[inline(always)]
            || output_errors(network, transposed, &forward, examples, &mut self.gradient),
        );
        let mut undo_noise =
            |errors: &mut [f32]| dropouts.pop().into_iter().for_each(|dropout| dropout.apply(errors));
        let (Forward { packings, traces, context, views, gap_states, gaps, .. }, layout) =
            (forward, &network.layout);
        undo_noise(&mut errors);
        for (errors, views) in errors.chunks_exact_mut(VIEWS).zip(views.chunks_exact(VIEWS)) {
            errors[..LABEL_DEPENDENT]
                .iter_mut()
                .zip(views)
                .for_each(|(error, &view)| *error = if view > 0.0 { *error } else { 0.0 });
        }
        layout.views.accumulate(&context, &errors, &mut self.gradient[layout.views.offset..]);
        errors = layout.views.backward(transposed, &errors);
        if let Some(spans) = layout.spans {
            let gap_errors = vectorized(
                #[inline(always)]
                || spans.errors([&network.parameters, transposed], &gaps, examples, &mut self.gradient),
            );
            spans.gaps.accumulate(&gap_states, &gap_errors, &mut self.gradient[spans.gaps.offset..]);
            spans.backward(transposed, &gap_errors, &lengths, &mut errors);
        }
        for (lstms, traces) in layout.lstms.into_iter().zip(traces).rev() {
            undo_noise(&mut errors);
            let mut below = vec![0.0; self.rows.len() * lstms[0].input.inputs];
            for (side, trace) in traces.into_iter().enumerate() {
                let gradient = &mut self.gradient[lstms[side].input.offset..];
                let packed = lstms[side].backward(
                    transposed,
                    &packings[side],
                    trace,
                    (&errors, side * HIDDEN),
                    gradient,
                );
                packings[side].scatter(&packed, &mut below, 0);
            }
            errors = below;
        }
        undo_noise(&mut errors);
        self.errors = errors;
    }
}

/// The errors of the views under the cross-entropy of heads and labels.
#[inline(always)]
fn output_errors(
    network: &Network,
    transposed: &[f32],
    forward: &Forward,
    examples: &[&Example],
    gradient: &mut [f32],
) -> Vec<f32> {
    let (Forward { views, queries, dependents, .. }, layout) = (forward, &network.layout);
    let (mut errors, mut query_errors) = (vec![0.0; views.len()], vec![0.0; queries.len()]);
    let (mut arcs, mut label_inputs, mut start) = (Vec::new(), Vec::new(), 0);
    for example in examples {
        let root = example.words.len();
        let mut scores = vec![0.0; root + 1];
        for (word, &gold) in example.heads.iter().enumerate() {
            let (query, query_error) =
                (&queries[(start + word) * QUERY..], &mut query_errors[(start + word) * QUERY..]);
            score_heads(&views[start * VIEWS..], query, word, &mut scores);
            softmax(&mut scores);
            scores[gold] -= 1.0;
            for (head, &error) in scores.iter().enumerate().filter(|pair| pair.1.abs() > 1e-4) {
                let place = (start + head) * VIEWS + ARC_HEAD;
                add_scaled(query_error, error, &views[place..][..VIEW]);
                add_scaled(&mut errors[place..], error, &query[..VIEW]);
                query_error[VIEW + distance(head, word, root)] += error;
            }
            if gold != root {
                arcs.push((start + gold, start + word, example.labels[word]));
                label_inputs.extend(label_input(views, start + gold, start + word));
            }
        }
        start += root + 1;
    }
    layout.query.accumulate(dependents, &query_errors, &mut gradient[layout.query.offset..]);
    for (errors, row) in errors
        .chunks_exact_mut(VIEWS)
        .zip(layout.query.backward(transposed, &query_errors).chunks_exact(VIEW))
    {
        add_scaled(&mut errors[ARC_DEPENDENT..], 1.0, row);
    }

    let mut label_errors = layout.labels.forward(&network.parameters, &label_inputs);
    for (row, arc) in label_errors.chunks_exact_mut(layout.labels.outputs).zip(&arcs) {
        softmax(&mut row[..network.classes]);
        row[network.classes..].fill(0.0);
        row[arc.2] -= 1.0;
    }
    layout.labels.accumulate(&label_inputs, &label_errors, &mut gradient[layout.labels.offset..]);
    let mut below = layout.labels.backward(transposed, &label_errors);
    below
        .iter_mut()
        .zip(&label_inputs)
        .for_each(|(error, &input)| *error = if input > 0.0 { *error } else { 0.0 });
    for (row, &(head, word, _)) in below.chunks_exact(VIEW).zip(&arcs) {
        add_scaled(&mut errors[word * VIEWS + LABEL_DEPENDENT..], 1.0, row);
        add_scaled(&mut errors[head * VIEWS + LABEL_HEAD..], 1.0, row);
    }
    errors
}
