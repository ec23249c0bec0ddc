//! Backpropagation through the network, with dropout, for one shard of a batch.

use fastrand::Rng;

use super::side_tasks::SideTasks;
use crate::model::dependency::Example;
use crate::model::dependency::linear::softmax;
use crate::model::dependency::neural::dense::{Dense, add_scaled};
use crate::model::dependency::neural::inputs::Input;
use crate::model::dependency::neural::product::vectorized;
use crate::model::dependency::neural::{Forward, Network, distance};

/// One shard's share of a step.
pub struct Shard {
    pub random: Rng,
    pub gradient: Vec<f32>,
    pub inputs: Vec<Input>,
    /// The errors of the tokens' embeddings.
    pub errors: Vec<f32>,
}

/// A sentence to learn from, and whether its tags are to be predicted.
pub type Lesson<'a> = (&'a Example, bool);

/// Which values of one layer's input were dropped, a random byte each.
pub struct Dropout {
    lots: Vec<u8>,
    share: f32,
}

impl Dropout {
    /// Drops about this share of `values`.
    pub fn draw(random: &mut Rng, share: f32, values: &mut [f32]) -> Self {
        let mut dropout = Self { lots: vec![0; values.len()], share };
        random.fill(&mut dropout.lots);
        dropout.apply(values);
        dropout
    }

    fn apply(&self, values: &mut [f32]) {
        let (bar, scale) = ((self.share * 256.0) as u8, 1.0 / (1.0 - self.share));
        vectorized(
            #[inline(always)]
            || {
                for (value, &lot) in values.iter_mut().zip(&self.lots) {
                    *value *= if lot < bar { 0.0 } else { scale };
                }
            },
        );
    }
}

/// Stops the errors where a rectified unit was off.
#[inline(always)]
fn rectify(errors: &mut [f32], outputs: &[f32]) {
    errors
        .iter_mut()
        .zip(outputs)
        .for_each(|(error, &output)| *error = if output > 0.0 { *error } else { 0.0 });
}

impl Shard {
    /// Adds to the gradient that of the loss on `lessons`, whose embeddings are `self.inputs`.
    pub fn backpropagate(&mut self, network: &Network, lessons: &[Lesson], tasks: &SideTasks, dropout: f32) {
        if lessons.is_empty() {
            return;
        }
        let Network { shape, layout, parameters, .. } = network;
        let (examples, mut dropouts) = (Vec::from_iter(lessons.iter().map(|lesson| lesson.0)), Vec::new());
        let lengths: Vec<_> = examples.iter().map(|example| example.words.len() + 1).collect();
        let mut noise = |values: &mut [f32]| dropouts.push(Dropout::draw(&mut self.random, dropout, values));
        let forward = network.forward(&self.inputs, &lengths, Some(&mut noise));
        let mut errors = vectorized(
            #[inline(always)]
            || view_errors(network, &forward, &examples, &mut self.gradient),
        );
        let mut undo_noise =
            |errors: &mut [f32]| dropouts.pop().into_iter().for_each(|dropout| dropout.apply(errors));
        let Forward { packings, traces, first_states, context, views, gap_states, gaps, .. } = forward;
        undo_noise(&mut errors);
        for (errors, views) in errors.chunks_exact_mut(shape.views()).zip(views.chunks_exact(shape.views())) {
            rectify(&mut errors[..2 * shape.arc], views);
        }
        layout.views.accumulate(&context, &errors, &mut self.gradient);
        errors = layout.views.backward(parameters, &errors);
        if let Some(layer) = layout.tags {
            add_tag_errors(network, (layer, 1.0), &context, lessons, &mut self.gradient, &mut errors);
        }
        if let Some(spans) = layout.spans {
            let gap_errors = vectorized(
                #[inline(always)]
                || spans.errors(parameters, &gaps, &examples, &mut self.gradient),
            );
            spans.gaps.accumulate(&gap_states, &gap_errors, &mut self.gradient);
            spans.backward(parameters, &gap_errors, &lengths, &mut errors);
        }
        for (lstms, traces) in layout.lstms.into_iter().zip(traces).rev() {
            undo_noise(&mut errors);
            let mut below = vec![0.0; lengths.iter().sum::<usize>() * lstms[0].input.inputs];
            for (side, trace) in traces.into_iter().enumerate() {
                let above = (&errors[..], side * shape.hidden);
                let packed =
                    lstms[side].backward(parameters, &packings[side], trace, above, &mut self.gradient);
                packings[side].scatter(&packed, &mut below);
            }
            if lstms == layout.lstms[1] {
                tasks.add_errors(network, &first_states, lessons, &mut self.gradient, &mut below);
            }
            errors = below;
        }
        undo_noise(&mut errors);
        self.errors = errors;
    }
}

/// Adds to the errors of the context those under the weighted cross-entropy of the tags, and returns that.
pub fn add_tag_errors(
    network: &Network,
    (layer, weight): (Dense, f32),
    context: &[f32],
    lessons: &[Lesson],
    gradient: &mut [f32],
    errors: &mut [f32],
) -> f64 {
    let (mut tokens, mut inputs, mut start) = (Vec::new(), Vec::new(), 0);
    for &(example, is_untagged) in lessons {
        if is_untagged {
            tokens.extend((start..).zip(&example.tags));
            inputs.extend_from_slice(&context[start * layer.inputs..][..example.tags.len() * layer.inputs]);
        }
        start += example.words.len() + 1;
    }
    let (mut rows, mut loss) = (layer.forward(&network.parameters, &inputs), 0.0);
    for (row, &(_, &gold)) in rows.chunks_exact_mut(layer.outputs).zip(&tokens) {
        let mut scores = network.classes.tags.scores(row);
        softmax(&mut scores);
        loss -= f64::from(weight * scores[gold as usize].ln());
        scores[gold as usize] -= 1.0;
        scores.iter_mut().for_each(|error| *error *= weight);
        row.fill(0.0);
        network.classes.tags.spread(&scores, row);
    }
    layer.accumulate(&inputs, &rows, gradient);
    for (row, (token, _)) in layer.backward(&network.parameters, &rows).chunks_exact(layer.inputs).zip(tokens)
    {
        add_scaled(&mut errors[token * layer.inputs..], 1.0, row);
    }
    loss
}

/// The errors of the views under the cross-entropy of heads and labels.
#[inline(always)]
fn view_errors(
    network: &Network,
    forward: &Forward,
    examples: &[&Example],
    gradient: &mut [f32],
) -> Vec<f32> {
    let (Forward { views, queries, dependents, .. }, Network { shape, layout, parameters, classes, .. }) =
        (forward, network);
    let (mut errors, mut query_errors) = (vec![0.0; views.len()], vec![0.0; queries.len()]);
    let (mut arcs, mut label_inputs, mut start) = (Vec::new(), Vec::new(), 0);
    for example in examples {
        let root = example.words.len();
        let mut scores = vec![0.0; root + 1];
        for (word, &gold) in example.heads.iter().enumerate() {
            let place = (start + word) * shape.query();
            let (query, query_error) = (&queries[place..], &mut query_errors[place..]);
            shape.score_heads(&views[start * shape.views()..], query, word, &mut scores);
            softmax(&mut scores);
            scores[gold] -= 1.0;
            for (head, &error) in scores.iter().enumerate().filter(|pair| pair.1.abs() > 1e-4) {
                let place = (start + head) * shape.views() + shape.arc;
                add_scaled(query_error, error, &views[place..][..shape.arc]);
                add_scaled(&mut errors[place..], error, &query[..shape.arc]);
                query_error[shape.arc + distance(head, word, root)] += error;
            }
            if gold != root {
                arcs.push((start + gold, start + word, example.labels[word]));
                label_inputs.extend(shape.label_input(views, start + gold, start + word));
            }
        }
        start += root + 1;
    }
    layout.query.accumulate(dependents, &query_errors, gradient);
    let below = layout.query.backward(parameters, &query_errors);
    for (errors, row) in errors.chunks_exact_mut(shape.views()).zip(below.chunks_exact(shape.arc)) {
        add_scaled(errors, 1.0, row);
    }

    let mut label_errors = layout.labels.forward(parameters, &label_inputs);
    for (row, &(_, _, label)) in label_errors.chunks_exact_mut(layout.labels.outputs).zip(&arcs) {
        softmax(&mut row[..classes.labels]);
        row[classes.labels..].fill(0.0);
        row[label] -= 1.0;
    }
    layout.labels.accumulate(&label_inputs, &label_errors, gradient);
    let mut below = layout.labels.backward(parameters, &label_errors);
    rectify(&mut below, &label_inputs);
    for (row, &(head, word, _)) in below.chunks_exact(shape.label).zip(&arcs) {
        for view in shape.label_views(head, word) {
            add_scaled(&mut errors[view], 1.0, row);
        }
    }
    errors
}
