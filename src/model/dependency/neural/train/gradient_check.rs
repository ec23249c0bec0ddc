//! Backpropagation against finite differences of the loss that the parser's own scores give.

use fastrand::Rng;

use super::backward::{Dropout, Shard};
use super::{EMBEDDING, Example, Network, SideTasks, inputs};
use crate::fs::Sym;
use crate::model::dependency::linear::log_softmax;
use crate::model::dependency::neural::dense::{Parameters, Precision};
use crate::model::dependency::neural::inputs::Input;
use crate::model::dependency::{Bracket, Classes, Parts};

const DROPOUT: f32 = 0.25;
const SEED: u64 = 1;
/// How far off the loss may be in single precision.
const ROUNDING: f32 = 4e-6;

fn inputs_of(network: &Network, examples: &[Example]) -> Vec<Input> {
    inputs(&network.vocabulary, examples.iter().map(|example| &example.words[..]))
}

/// The cross-entropy of the tags, the heads, the labels, the spans and the side tasks, always with the same values dropped.
fn loss(network: &Network, tasks: &SideTasks, examples: &[Example]) -> f64 {
    let (lengths, mut random) =
        (Vec::from_iter(examples.iter().map(|example| example.words.len() + 1)), Rng::with_seed(SEED));
    let mut noise = |values: &mut [f32]| _ = Dropout::draw(&mut random, DROPOUT, values);
    let forward = network.forward(&inputs_of(network, examples), &lengths, Some(&mut noise));
    let (lessons, states) = (Vec::from_iter(examples.iter().map(|own| (own, true))), &forward.first_states);
    let mut loss = tasks.add_errors(
        network,
        states,
        &lessons,
        &mut vec![0.0; network.layout.size()],
        &mut states.clone(),
    );
    for ((example, &length), encoded) in examples.iter().zip(&lengths).zip(network.cut(forward, &lengths)) {
        for (mut scores, &tag) in encoded.tags(&[]).into_iter().zip(&example.tags) {
            log_softmax(&mut scores);
            loss -= f64::from(scores[tag as usize]);
        }
        for start in 0..example.words.len() {
            encoded.spans.as_ref().unwrap().score(start, start + 1..length, |end, scores| {
                for (category, &score) in scores.iter().enumerate() {
                    let is_gold = example.brackets.contains(&Bracket { start, end, category });
                    loss += f64::from(if is_gold { -score } else { score }).exp().ln_1p();
                }
            });
        }
        for (word, (&head, &label)) in example.heads.iter().zip(&example.labels).enumerate() {
            loss -= f64::from(encoded.heads().of(word)[head]);
            if head < example.words.len() {
                loss -= f64::from(encoded.labels(&[(head, word)])[0][label]);
            }
        }
    }
    loss
}

#[test]
fn the_gradient_of_every_layer_is_that_of_the_loss() {
    let examples = [
        Example::of(
            "old owls see old mice",
            &[1, 2, 5, 4, 2],
            &[0, 1, 0, 0, 2],
            &[[0, 2, 0], [0, 5, 1], [3, 5, 0]],
        ),
        Example::of("mice see owls", &[1, 3, 1], &[1, 0, 2], &[[0, 1, 0], [0, 3, 0], [0, 3, 1]]),
    ];
    let mut random = Rng::with_seed(2);
    let tags = Parts::new(&["A", "N", "V"].map(|tag| (Sym::new(tag), Vec::new())));
    let (mut network, _, tasks) =
        Network::untrained(&examples, Classes { labels: 3, categories: 2, tags }, &mut random);
    network.parameters = Parameters::new(network.parameters.values, &network.layout.layers, Precision::Exact);
    // These start at zero, which would hide the errors of the heads from the layers below.
    network.parameters.values[network.layout.query.weights()].fill_with(|| 0.4 * (random.f32() - 0.5));
    // No span's error is then so small that it is passed over.
    let spans = network.layout.spans.unwrap();
    network.parameters.values[spans.output.biases()].fill(-1.0);
    network.embeddings.values().iter_mut().for_each(|weight| *weight *= 4.0);
    let (size, inputs) = (network.layout.size(), inputs_of(&network, &examples));
    let mut shard =
        Shard { random: Rng::with_seed(SEED), gradient: vec![0.0; size], inputs, errors: Vec::new() };
    shard.backpropagate(&network, &examples.each_ref().map(|example| (example, true)), &tasks, DROPOUT);

    // The embeddings are numbered after the other parameters.
    let mut gradient = [shard.gradient, vec![0.0; network.embeddings.values().len()]].concat();
    for input in &shard.inputs {
        for (column, error) in shard.errors[input.half as usize * EMBEDDING..][..EMBEDDING].iter().enumerate()
        {
            gradient[size + input.row as usize * EMBEDDING + column] += input.weight * error;
        }
    }
    let layers = network.layout.layers.iter().flat_map(|layer| [layer.weights(), layer.biases()]);
    // A recurrent layer has room for biases, but the input layer's serve for both. The widths need none.
    let recurrent = network.layout.lstms.iter().flatten().map(|lstm| lstm.recurrent);
    let unused: Vec<_> = recurrent.chain([spans.widths]).map(|layer| layer.biases()).collect();
    for part in layers.filter(|part| !unused.contains(part)).chain(std::iter::once(size..gradient.len())) {
        let norm = gradient[part.clone()].iter().map(|slope| slope * slope).sum::<f32>().sqrt();
        assert!(norm > 1e-3, "nothing is learned in {part:?}");
        // Along the gradient, a wrong size shows; along a random direction, a missing term.
        let along: Vec<_> = gradient[part.clone()].iter().map(|slope| slope / norm).collect();
        let across: Vec<_> = part.clone().map(|_| if random.bool() { 1.0 } else { -1.0 }).collect();
        for (direction, step) in [(along, 2e-3), (across, 2e-4)] {
            let moved = |step: f32| {
                let mut moved = network.clone();
                let weights =
                    moved.parameters.values.iter_mut().chain(moved.embeddings.values()).skip(part.start);
                weights.zip(&direction).for_each(|(weight, change)| *weight += step * change);
                loss(&moved, &tasks, &examples)
            };
            // A difference is wrong across the bend of a rectifier, but then that on the other side is right.
            let slope = |from: f32, to: f32| ((moved(to) - moved(from)) / f64::from(to - from)) as f32;
            let measured = [slope(-step, step), slope(0.0, step), slope(-step, 0.0)];
            let derived: f32 =
                gradient[part.clone()].iter().zip(&direction).map(|(slope, change)| slope * change).sum();
            assert!(
                measured.iter().any(|measured| (measured - derived).abs() < 0.03 * norm + ROUNDING / step),
                "in {part:?}: {measured:?} against {derived}, of {norm}"
            );
        }
    }
}
