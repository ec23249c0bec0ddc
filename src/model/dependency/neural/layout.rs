//! The sizes of a network's layers, and their places among its parameters.

use super::dense::{Dense, Precision};
use super::lstm::{Gates, Lstm};
use super::product::PANEL;
use super::spans::SpanLayers;
use crate::model::dependency::Classes;

/// The width of each half of a word's embedding.
pub const EMBEDDING: usize = 64;
/// The outputs of a layer that scores classes are a multiple of this.
pub const PADDING: usize = 2 * PANEL;

/// What a model's file says of its network.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shape {
    pub gates: Gates,
    /// The width of an LSTM's state, and of a word's views for an arc and for its label.
    pub hidden: usize,
    pub arc: usize,
    pub label: usize,
    /// Whether it predicts tags too.
    pub tags: bool,
}

impl Shape {
    /// That of every network in a file of version 1 or 2.
    pub const FIRST: Self = Self { gates: Gates::Separate, hidden: 128, arc: 128, label: 128, tags: false };

    pub fn is_sound(self) -> bool {
        [self.hidden, self.arc, self.label]
            .iter()
            .all(|width| (1..=1024).contains(width) && width % PANEL == 0)
    }

    pub fn precision(self) -> Precision {
        if self == Self::FIRST { Precision::Fine } else { Precision::Bytes }
    }

    /// A word has four views side by side: as dependent and as head for the arc, and the same for the label.
    pub fn views(self) -> usize {
        2 * self.arc + 2 * self.label
    }

    /// A dependent's query: a vector to match with heads, then a score for each distance.
    pub fn query(self) -> usize {
        self.arc + PADDING
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Layout {
    pub lstms: [[Lstm; 2]; 2],
    pub views: Dense,
    pub query: Dense,
    pub labels: Dense,
    pub tags: Option<Dense>,
    pub spans: Option<SpanLayers>,
    /// All of those, by their numbers.
    pub layers: Vec<Dense>,
    /// The parameters of the layers above. Those that training adds come after them.
    pub stored_size: usize,
}

fn size(layers: &[Dense]) -> usize {
    layers.last().map_or(0, |last| last.biases().end)
}

fn add(layers: &mut Vec<Dense>, inputs: usize, outputs: usize) -> Dense {
    layers.push(Dense { number: layers.len(), offset: size(layers), inputs, outputs });
    layers[layers.len() - 1]
}

impl Layout {
    pub fn new(shape: Shape, classes: &Classes) -> Self {
        let (mut layers, context) = (Vec::<Dense>::new(), 2 * shape.hidden);
        let mut dense = |inputs, outputs| add(&mut layers, inputs, outputs);
        let (gates, width) = (shape.gates, shape.gates.count() * shape.hidden);
        let lstms = [2 * EMBEDDING, context].map(|inputs| {
            [(); 2].map(|()| Lstm {
                gates,
                input: dense(inputs, width),
                recurrent: dense(shape.hidden, width),
            })
        });
        let (views, query) = (dense(context, shape.views()), dense(shape.arc, shape.query()));
        let labels = dense(shape.label, classes.labels.next_multiple_of(PADDING));
        let tags = shape.tags.then(|| dense(context, classes.tags.classes.next_multiple_of(PANEL)));
        let spans = (classes.categories > 0).then(|| SpanLayers::new(context, classes.categories, dense));
        Self { lstms, views, query, labels, tags, spans, stored_size: size(&layers), layers }
    }

    /// A further layer, which is not stored.
    pub fn add(&mut self, inputs: usize, outputs: usize) -> Dense {
        add(&mut self.layers, inputs, outputs)
    }

    pub fn size(&self) -> usize {
        size(&self.layers)
    }

    /// Puts in rows the weights of a file of version 1 or 2, which has each layer in panels of 64 columns.
    pub fn unpanel(&self, values: &mut [f32]) {
        for layer in &self.layers {
            let (panels, rows) = (values[layer.weights()].to_vec(), &mut values[layer.weights()]);
            for (number, line) in panels.chunks_exact(64).enumerate() {
                let start = number % layer.inputs * layer.outputs + number / layer.inputs * 64;
                rows[start..start + 64].copy_from_slice(line);
            }
        }
    }
}
