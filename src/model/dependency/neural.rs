//! A small neural scorer of tags, heads and labels, trained from scratch on the treebank.
//!
//! 1. A word is the sum of embeddings of its spelling, beside the sum of those of its tags. Where the tags are
//!    not given, each counts by the probability that the linear tagger gives it.
//! 2. Two bidirectional LSTM layers put it in context. A token after the last word is the root.
//! 3. A biaffine product scores each head (Dozat and Manning, "Deep Biaffine Attention for Neural
//!    Dependency Parsing"), and one more layer over the two words scores the labels.
//! 4. The same states score each word's tags anew, now with the whole sentence in view.
//! 5. For a treebank with trees of its own, they also score each span (`spans`).

mod dense;
mod ensemble;
mod inputs;
mod layout;
mod lstm;
mod product;
mod spans;
mod train;

use std::ops::Range;

use ahash::AHashMap;

use self::dense::{Parameters, add_scaled, dot};
pub use self::ensemble::{Encoded, Ensemble};
use self::inputs::{Embeddings, Input, inputs};
pub use self::layout::Shape;
use self::layout::{EMBEDDING, Layout};
pub use self::lstm::Gates;
use self::lstm::{Packing, Trace};
pub(super) use self::product::vectorized;
pub use self::spans::Spans;
use self::spans::{GAP, gap_states};
use super::fixed::{Fixed, real};
use super::linear::log_softmax;
use super::{Classes, HeadScores, Word};

/// What one step of a stored weight is worth.
const UNIT: f32 = 1.0 / 4096.0;

#[derive(Clone, Debug, PartialEq)]
pub struct Network {
    pub shape: Shape,
    layout: Layout,
    classes: Classes,
    parameters: Parameters,
    /// The row of each feature that has an embedding.
    vocabulary: AHashMap<u64, u32>,
    embeddings: Embeddings,
}

/// The index among a query's distances of `head`, in a sentence whose root is token `root`.
#[inline(always)]
fn distance(head: usize, word: usize, root: usize) -> usize {
    let gap = head.abs_diff(word);
    let bucket = if gap <= 6 { gap } else { (4 + (gap - 1).ilog2() as usize + 1).min(11) };
    if head == root { 0 } else { 2 * bucket - usize::from(head < word) }
}

impl Shape {
    /// The scores of the heads of `word`, from one sentence's views and the word's query.
    #[inline(always)]
    fn score_heads(self, views: &[f32], query: &[f32], word: usize, scores: &mut [f32]) {
        let (root, (wanted, distances)) = (scores.len() - 1, query.split_at(self.arc));
        for (head, (score, views)) in scores.iter_mut().zip(views.chunks_exact(self.views())).enumerate() {
            *score = dot(wanted, &views[self.arc..]) + distances[distance(head, word, root)];
        }
        scores[word] = f32::NEG_INFINITY;
    }

    /// Where the views are that the label of an arc is scored by.
    fn label_views(self, head: usize, word: usize) -> [Range<usize>; 2] {
        let starts =
            [word * self.views(), head * self.views() + self.label].map(|start| start + 2 * self.arc);
        starts.map(|start| start..start + self.label)
    }

    fn label_input(self, views: &[f32], head: usize, word: usize) -> impl Iterator<Item = f32> + '_ {
        let [dependent, governor] = self.label_views(head, word).map(|view| &views[view]);
        dependent.iter().zip(governor).map(|(dependent, governor)| (dependent + governor).max(0.0))
    }
}

/// The stages of a pass over some sentences.
struct Forward {
    packings: [Packing; 2],
    /// Both are empty unless it is a pass of training.
    traces: Vec<[Trace; 2]>,
    first_states: Vec<f32>,
    context: Vec<f32>,
    views: Vec<f32>,
    dependents: Vec<f32>,
    queries: Vec<f32>,
    /// Both are empty unless spans are scored.
    gap_states: Vec<f32>,
    gaps: Vec<f32>,
}

/// What changes the input of each layer in training.
type Noise<'a> = &'a mut dyn FnMut(&mut [f32]);

/// A sentence in context, as one network has it.
pub struct Encoding<'a> {
    network: &'a Network,
    pass: std::rc::Rc<Forward>,
    tokens: Range<usize>,
    pub spans: Option<Spans<'a>>,
}

impl Network {
    /// A network from its stored parts, if they fit together.
    pub fn restore(shape: Shape, classes: Classes, features: &[u64], stored: &Fixed) -> Option<Self> {
        let (layout, weights) = (shape.is_sound().then(|| Layout::new(shape, &classes))?, stored.weights());
        let dense = (weights.len() == layout.size() + features.len() * EMBEDDING)
            .then(|| &weights[..layout.size()])?;
        let values = dense.iter().map(|&weight| real(weight, UNIT)).collect();
        Some(Self {
            parameters: Parameters::new(values, &layout.layers, shape.precision()),
            vocabulary: features.iter().copied().zip(0..).collect(),
            embeddings: Embeddings::Stored(stored.skip(layout.size())),
            shape,
            layout,
            classes,
        })
    }

    /// The same from a file of version 1 or 2.
    pub fn restore_first(classes: Classes, features: &[u64], weights: &Fixed) -> Option<Self> {
        let mut network = Self::restore(Shape::FIRST, classes, features, weights)?;
        network.layout.unpanel(&mut network.parameters.values);
        Some(Self {
            parameters: Parameters::new(
                network.parameters.values,
                &network.layout.layers,
                Shape::FIRST.precision(),
            ),
            ..network
        })
    }

    /// The features in the order of their rows, and all the weights in fixed point.
    pub fn stored(&self) -> (Vec<u64>, Fixed) {
        let mut features = vec![0; self.vocabulary.len()];
        self.vocabulary.iter().for_each(|(&feature, &row)| features[row as usize] = feature);
        let dense = self.parameters.values[..self.layout.stored_size].iter().copied();
        let weights = match &self.embeddings {
            Embeddings::Training(values) => Fixed::rounded(dense.chain(values.iter().copied()), UNIT),
            Embeddings::Stored(fixed) => Fixed::rounded(dense, UNIT).followed_by(fixed),
        };
        (features, weights)
    }

    /// `lengths` counts each sentence's root.
    fn forward(&self, inputs: &[Input], lengths: &[usize], mut noise: Option<Noise>) -> Forward {
        let (Self { shape, layout, parameters, .. }, tokens) = (self, lengths.iter().sum::<usize>());
        let is_training = noise.is_some();
        let mut noise = |values: &mut [f32]| noise.iter_mut().for_each(|noise| noise(values));
        let mut values = self.embeddings.sums(inputs, tokens);
        let packings = [false, true].map(|reversed| Packing::new(lengths, reversed));
        let (mut traces, mut first_states) = (Vec::new(), Vec::new());
        for lstms in layout.lstms {
            noise(&mut values);
            let mut above = vec![0.0; tokens * 2 * shape.hidden];
            let both = [0, 1].map(|side| {
                let output = (&mut above[..], side * shape.hidden);
                lstms[side].forward(parameters, &packings[side], &values, output, is_training)
            });
            traces.extend(is_training.then_some(both));
            let input = std::mem::replace(&mut values, above);
            first_states = if is_training { input } else { Vec::new() };
        }
        noise(&mut values);
        let mut views = layout.views.forward(parameters, &values);
        for row in views.chunks_exact_mut(shape.views()) {
            row[..2 * shape.arc].iter_mut().for_each(|value| *value = value.max(0.0));
        }
        noise(&mut views);
        let dependents =
            views.chunks_exact(shape.views()).map(|row| &row[..shape.arc]).collect::<Vec<_>>().concat();
        let queries = layout.query.forward(parameters, &dependents);
        let (gap_states, gaps) = layout.spans.map_or_else(Default::default, |spans| {
            let states = gap_states(&values, shape.hidden, lengths);
            let gaps = spans.gaps.forward(parameters, &states);
            (states, gaps)
        });
        Forward {
            packings,
            traces,
            first_states,
            context: values,
            views,
            dependents,
            queries,
            gap_states,
            gaps,
        }
    }

    /// The sentences of a pass.
    fn cut(&self, forward: Forward, lengths: &[usize]) -> Vec<Encoding<'_>> {
        let (pass, mut end) = (std::rc::Rc::new(forward), 0);
        let sentence = |&length: &usize| {
            let tokens = end..end + length;
            end += length;
            let gaps = || pass.gaps[tokens.start * GAP..tokens.end * GAP].to_vec();
            let spans =
                self.layout.spans.map(|layers| Spans { layers, parameters: &self.parameters, gaps: gaps() });
            Encoding { network: self, pass: pass.clone(), tokens, spans }
        };
        lengths.iter().map(sentence).collect()
    }

    /// Several sentences at once take less time than each alone, and give the same results.
    pub fn encode(&self, sentences: &[&[Word]]) -> Vec<Encoding<'_>> {
        if sentences.is_empty() {
            return Vec::new();
        }
        let mut order: Vec<_> = (0..sentences.len()).collect();
        order.sort_by_key(|&index| std::cmp::Reverse(sentences[index].len()));
        let lengths: Vec<_> = order.iter().map(|&index| sentences[index].len() + 1).collect();
        let inputs = inputs(&self.vocabulary, order.iter().map(|&index| sentences[index]));
        let encoded = self.cut(self.forward(&inputs, &lengths, None), &lengths);
        let mut encoded: Vec<_> = order.into_iter().zip(encoded).collect();
        encoded.sort_by_key(|pair| pair.0);
        encoded.into_iter().map(|pair| pair.1).collect()
    }
}

impl Encoding<'_> {
    fn rows<'m>(&self, matrix: &'m [f32], width: usize) -> &'m [f32] {
        &matrix[self.tokens.start * width..self.tokens.end * width]
    }

    pub fn heads(&self) -> HeadScores {
        let shape = self.network.shape;
        let (views, queries) =
            (self.rows(&self.pass.views, shape.views()), self.rows(&self.pass.queries, shape.query()));
        HeadScores::new(self.tokens.len() - 1, |(word, scores)| {
            vectorized(
                #[inline(always)]
                || shape.score_heads(views, &queries[word * shape.query()..], word, scores),
            );
            log_softmax(scores);
        })
    }

    /// For each head and word, the logarithm of each label's probability.
    pub fn labels(&self, arcs: &[(usize, usize)]) -> Vec<Vec<f32>> {
        let Network { shape, layout, parameters, classes, .. } = self.network;
        let (views, mut inputs) = (self.rows(&self.pass.views, shape.views()), Vec::new());
        arcs.iter().for_each(|&(head, word)| inputs.extend(shape.label_input(views, head, word)));
        let normalize = |row: &mut [f32]| {
            log_softmax(&mut row[..classes.labels]);
            row[..classes.labels].to_vec()
        };
        layout
            .labels
            .forward(parameters, &inputs)
            .chunks_exact_mut(layout.labels.outputs)
            .map(normalize)
            .collect()
    }

    /// Each word's scores for the parts of tags, if the network predicts those.
    fn tag_parts(&self) -> Option<Vec<f32>> {
        let Network { layout, parameters, .. } = self.network;
        let layer = layout.tags?;
        let context = self.rows(&self.pass.context, layer.inputs);
        Some(layer.forward(parameters, &context[..context.len() - layer.inputs]))
    }

    /// For each word, a score for each tag: the mean of this network's and the `others`'. It is empty unless they
    /// predict tags.
    pub fn tags(&self, others: &[Self]) -> Vec<Vec<f32>> {
        let Network { layout, classes, .. } = self.network;
        let Some((layer, mut parts)) = layout.tags.zip(self.tag_parts()) else { return Vec::new() };
        others.iter().filter_map(Self::tag_parts).for_each(|other| add_scaled(&mut parts, 1.0, &other));
        parts.iter_mut().for_each(|score| *score /= (others.len() + 1) as f32);
        parts.chunks_exact(layer.outputs).map(|row| classes.tags.scores(row)).collect()
    }
}
