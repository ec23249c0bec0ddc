//! Moving the parameters against the gradient, by Adam with weight decay.

use ahash::AHashMap;
use rayon::prelude::*;

use super::backward::Shard;
use crate::model::dependency::neural::Network;
use crate::model::dependency::neural::dense::add_scaled;
use crate::model::dependency::neural::layout::EMBEDDING;
use crate::model::dependency::neural::product::vectorized;

/// Embeddings are updated seldom, so they take larger steps.
const EMBEDDING_RATE: f32 = 2.0;
/// The share of itself that a weight loses, for each unit of the learning rate.
const DECAY: f32 = 0.12;
const EMBEDDING_DECAY: f32 = 0.06;

/// The running means of the gradient and of its square.
pub struct Adam {
    dense: [Vec<f32>; 2],
    sparse: [Vec<f32>; 2],
}

#[inline(always)]
fn step(values: &mut [f32], gradient: &[f32], [means, squares]: [&mut [f32]; 2], rate: f32, decay: f32) {
    let kept = 1.0 - rate * decay;
    for (((value, gradient), mean), square) in values.iter_mut().zip(gradient).zip(means).zip(squares) {
        // The tiny constants keep the means of idle weights from decaying to slow subnormal numbers.
        *mean = 0.9 * *mean + 0.1 * gradient + 1e-20;
        *square = 0.98 * *square + 0.02 * gradient * gradient + 1e-20;
        *value = kept * *value - rate * *mean / (square.sqrt() + 1e-6);
    }
}

impl Adam {
    pub fn new(network: &Network) -> Self {
        let zeros = |length| [vec![0.0; length], vec![0.0; length]];
        Self { dense: zeros(network.layout.size()), sparse: zeros(network.vocabulary.len() * EMBEDDING) }
    }

    pub fn update(&mut self, network: &mut Network, shards: &[Shard], rate: f32) {
        const CHUNK: usize = 1 << 13;
        let (Self { dense: [means, squares], sparse }, values) = (self, &mut network.parameters.values);
        let chunks =
            values.par_chunks_mut(CHUNK).zip(means.par_chunks_mut(CHUNK)).zip(squares.par_chunks_mut(CHUNK));
        let update_dense = || {
            chunks.enumerate().for_each(|(index, ((values, means), squares))| {
                vectorized(
                    #[inline(always)]
                    || {
                        let mut gradient = shards[0].gradient[index * CHUNK..][..values.len()].to_vec();
                        for shard in &shards[1..] {
                            add_scaled(&mut gradient, 1.0, &shard.gradient[index * CHUNK..]);
                        }
                        step(values, &gradient, [means, squares], rate, DECAY);
                    },
                );
            });
        };
        let update_sparse = || {
            vectorized(
                #[inline(always)]
                || update_embeddings(network.embeddings.values(), shards, sparse, rate * EMBEDDING_RATE),
            );
        };
        rayon::join(update_dense, update_sparse);
    }
}

#[inline(always)]
fn update_embeddings(
    embeddings: &mut [f32],
    shards: &[Shard],
    [means, squares]: &mut [Vec<f32>; 2],
    rate: f32,
) {
    let size = shards.iter().map(|shard| shard.inputs.len()).sum::<usize>() / 2;
    let (mut places, mut gradients) = (AHashMap::with_capacity(size), Vec::with_capacity(size));
    for shard in shards {
        for input in &shard.inputs {
            let place = *places.entry(input.row).or_insert(gradients.len());
            if place == gradients.len() {
                gradients.push((input.row as usize, [0.0; EMBEDDING]));
            }
            let errors = &shard.errors[input.half as usize * EMBEDDING..][..EMBEDDING];
            add_scaled(&mut gradients[place].1, input.weight, errors);
        }
    }
    for (row, gradient) in &gradients {
        let weights = || row * EMBEDDING..(row + 1) * EMBEDDING;
        let moments = [&mut means[weights()], &mut squares[weights()]];
        step(&mut embeddings[weights()], gradient, moments, rate, EMBEDDING_DECAY);
    }
}
