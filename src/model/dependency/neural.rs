//! A small neural scorer of heads and labels, trained from scratch on the treebank.
//!
//! 1. A word is the sum of embeddings of its spelling, beside the sum of those of its tags.
//! 2. Two bidirectional LSTM layers put it in context. A token after the last word is the root.
//! 3. A biaffine product scores each head (Dozat and Manning, "Deep Biaffine Attention for Neural
//!    Dependency Parsing"), and one more layer over the two words scores the labels.
//! 4. For a treebank with trees of its own, the same states also score each span (`spans`).

mod lstm;
mod matrix;
mod spans;
mod train;

use std::ops::Range;

use ahash::AHashMap;

use self::lstm::{Lstm, Packing, Trace};
use self::matrix::{Dense, PANEL, add_scaled, dot, vectorized};
pub use self::spans::Spans;
use self::spans::{GAP, SpanLayers, gap_states};
use super::linear::{hashed, log_softmax};
use super::{Classes, HeadScores, Word};

/// The width of each half of a word's embedding, of an LSTM's state, and of each view of a word.
const EMBEDDING: usize = 64;
const HIDDEN: usize = 128;
const VIEW: usize = 128;
/// A word's four views, as offsets: as dependent and as head for the arc, and the same for the label.
const ARC_DEPENDENT: usize = 0;
const ARC_HEAD: usize = VIEW;
const LABEL_DEPENDENT: usize = 2 * VIEW;
const LABEL_HEAD: usize = 3 * VIEW;
const VIEWS: usize = 4 * VIEW;
/// A dependent's query: a vector to match with heads, then a score for each distance.
const QUERY: usize = VIEW + PANEL;
const UNIT: f32 = 1.0 / 4096.0;

#[derive(Clone, Debug, PartialEq)]
struct Layout {
    lstms: [[Lstm; 2]; 2],
    views: Dense,
    query: Dense,
    labels: Dense,
    spans: Option<SpanLayers>,
    size: usize,
}

impl Layout {
    fn new(Classes { labels, categories }: Classes) -> Self {
        let mut size = 0;
        let mut dense = |inputs, outputs| {
            let layer = Dense { offset: size, inputs, outputs };
            size = layer.biases().end;
            layer
        };
        let lstms = [2 * EMBEDDING, 2 * HIDDEN].map(|inputs| {
            [(); 2].map(|()| Lstm { input: dense(inputs, 4 * HIDDEN), recurrent: dense(HIDDEN, 4 * HIDDEN) })
        });
        let (views, query) = (dense(2 * HIDDEN, VIEWS), dense(VIEW, QUERY));
        let labels = dense(VIEW, labels.next_multiple_of(PANEL));
        let spans = (categories > 0).then(|| SpanLayers::new(categories, dense));
        Self { lstms, views, query, labels, spans, size }
    }

    fn layers(&self) -> impl Iterator<Item = Dense> {
        let lstms = self.lstms.into_iter().flatten().flat_map(|lstm| [lstm.input, lstm.recurrent]);
        let spans = self.spans.into_iter().flat_map(|spans| [spans.gaps, spans.widths, spans.output]);
        lstms.chain([self.views, self.query, self.labels]).chain(spans)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Network {
    layout: Layout,
    classes: usize,
    parameters: Vec<f32>,
    /// The row of each feature that has an embedding.
    vocabulary: AHashMap<u64, u32>,
    embeddings: Vec<f32>,
}

/// The features of a word's spelling and of its tags. The root has features of its own.
fn features(word: Option<&Word>) -> [Vec<u64>; 2] {
    let Some(word) = word else { return [vec![hashed!(1, 0)], vec![hashed!(2, 0)]] };
    let spelling = [word.form, word.lemma, word.suffixes[1], word.suffixes[2], word.prefix, word.shape];
    let tags = [word.tag, word.xpos, u64::from(word.predicted)]
        .into_iter()
        .zip(20..)
        .map(|(part, kind)| hashed!(kind, part));
    let morphology = word.features.iter().map(|&(attribute, value)| hashed!(30, attribute, value));
    [
        spelling.into_iter().zip(10..).map(|(part, kind)| hashed!(kind, part)).collect(),
        tags.chain(morphology).collect(),
    ]
}

/// The embeddings of each half of each token, by row.
type Rows = Vec<[Vec<u32>; 2]>;

/// The index among a query's distances of `head`, in a sentence whose root is token `root`.
#[inline(always)]
fn distance(head: usize, word: usize, root: usize) -> usize {
    let gap = head.abs_diff(word);
    let bucket = if gap <= 6 { gap } else { (4 + (gap - 1).ilog2() as usize + 1).min(11) };
    if head == root { 0 } else { 2 * bucket - usize::from(head < word) }
}

/// The scores of the heads of `word`, from one sentence's views and the word's query.
#[inline(always)]
fn score_heads(views: &[f32], query: &[f32], word: usize, scores: &mut [f32]) {
    let root = scores.len() - 1;
    for (head, (score, views)) in scores.iter_mut().zip(views.chunks_exact(VIEWS)).enumerate() {
        *score = dot(&query[..VIEW], &views[ARC_HEAD..][..VIEW]) + query[VIEW + distance(head, word, root)];
    }
    scores[word] = f32::NEG_INFINITY;
}

fn label_input(views: &[f32], head: usize, word: usize) -> impl Iterator<Item = f32> + '_ {
    let (dependent, governor) =
        (&views[word * VIEWS + LABEL_DEPENDENT..][..VIEW], &views[head * VIEWS + LABEL_HEAD..][..VIEW]);
    dependent.iter().zip(governor).map(|(dependent, governor)| (dependent + governor).max(0.0))
}

/// The stages of a pass over some sentences.
struct Forward {
    packings: [Packing; 2],
    traces: Vec<[Trace; 2]>,
    context: Vec<f32>,
    views: Vec<f32>,
    dependents: Vec<f32>,
    queries: Vec<f32>,
    /// Both are empty unless spans are scored.
    gap_states: Vec<f32>,
    gaps: Vec<f32>,
}

/// A sentence in context.
pub struct Encoded<'a> {
    network: &'a Network,
    views: Vec<f32>,
    queries: Vec<f32>,
    pub spans: Option<Spans<'a>>,
}

impl Network {
    /// A network from its stored parts, if they fit together.
    pub fn restore(classes: Classes, features: &[u64], weights: &[i16]) -> Option<Self> {
        let layout = Layout::new(classes);
        let mut parameters: Vec<_> = weights.iter().map(|&weight| f32::from(weight) * UNIT).collect();
        let embeddings = (weights.len() == layout.size + features.len() * EMBEDDING)
            .then(|| parameters.split_off(layout.size))?;
        Some(Self {
            layout,
            classes: classes.labels,
            parameters,
            vocabulary: features.iter().copied().zip(0..).collect(),
            embeddings,
        })
    }

    /// The features in the order of their rows, and all the weights in fixed point.
    pub fn stored(&self) -> (Vec<u64>, Vec<i16>) {
        let mut features = vec![0; self.embeddings.len() / EMBEDDING];
        self.vocabulary.iter().for_each(|(&feature, &row)| features[row as usize] = feature);
        (
            features,
            self.parameters
                .iter()
                .chain(&self.embeddings)
                .map(|weight| (weight / UNIT).round() as i16)
                .collect(),
        )
    }

    fn rows(&self, words: &[Word]) -> Rows {
        let known = |features: Vec<u64>| {
            features.iter().filter_map(|feature| self.vocabulary.get(feature).copied()).collect()
        };
        words.iter().map(Some).chain([None]).map(|word| features(word).map(known)).collect()
    }

    /// `lengths` counts each sentence's root. `noise` may change the input of each layer.
    fn forward(&self, rows: &Rows, lengths: &[usize], noise: &mut dyn FnMut(&mut [f32])) -> Forward {
        let mut values = vec![0.0; rows.len() * 2 * EMBEDDING];
        for (half, rows) in values.chunks_exact_mut(EMBEDDING).zip(rows.iter().flatten()) {
            rows.iter().for_each(|&row| add_scaled(half, 1.0, &self.embeddings[row as usize * EMBEDDING..]));
        }
        let packings = [false, true].map(|reversed| Packing::new(lengths, reversed));
        let mut traces = Vec::new();
        for lstms in self.layout.lstms {
            noise(&mut values);
            let both = [0, 1].map(|side| lstms[side].forward(&self.parameters, &packings[side], &values));
            values = vec![0.0; rows.len() * 2 * HIDDEN];
            (0..2).for_each(|side| packings[side].scatter(&both[side].hidden, &mut values, side * HIDDEN));
            traces.push(both);
        }
        noise(&mut values);
        let mut views = self.layout.views.forward(&self.parameters, &values);
        views
            .chunks_exact_mut(VIEWS)
            .flat_map(|row| &mut row[..LABEL_DEPENDENT])
            .for_each(|value| *value = value.max(0.0));
        noise(&mut views);
        let dependents: Vec<_> =
            views.chunks_exact(VIEWS).flat_map(|row| &row[ARC_DEPENDENT..][..VIEW]).copied().collect();
        let queries = self.layout.query.forward(&self.parameters, &dependents);
        let (gap_states, gaps) = self.layout.spans.map_or_else(Default::default, |spans| {
            let states = gap_states(&values, lengths);
            let gaps = spans.gaps.forward(&self.parameters, &states);
            (states, gaps)
        });
        Forward { packings, traces, context: values, views, dependents, queries, gap_states, gaps }
    }

    /// The sentence that has these tokens of a pass.
    fn cut(&self, forward: &Forward, tokens: Range<usize>) -> Encoded<'_> {
        let rows = |matrix: &[f32], width: usize| matrix[tokens.start * width..tokens.end * width].to_vec();
        let spans = |layers| Spans { layers, parameters: &self.parameters, gaps: rows(&forward.gaps, GAP) };
        Encoded {
            network: self,
            views: rows(&forward.views, VIEWS),
            queries: rows(&forward.queries, QUERY),
            spans: self.layout.spans.map(spans),
        }
    }

    /// Several sentences at once take less time than each alone, and give the same results.
    pub fn encode(&self, sentences: &[&[Word]]) -> Vec<Encoded<'_>> {
        let mut order: Vec<_> = (0..sentences.len()).collect();
        order.sort_by_key(|&index| std::cmp::Reverse(sentences[index].len()));
        let lengths: Vec<_> = order.iter().map(|&index| sentences[index].len() + 1).collect();
        let rows: Rows = order.iter().flat_map(|&index| self.rows(sentences[index])).collect();
        if rows.is_empty() {
            return Vec::new();
        }
        let forward = self.forward(&rows, &lengths, &mut |_| {});
        let mut end = 0;
        let cut = |(index, length): (usize, usize)| {
            end += length;
            (index, self.cut(&forward, end - length..end))
        };
        let mut encoded: Vec<_> = order.into_iter().zip(lengths).map(cut).collect();
        encoded.sort_by_key(|pair| pair.0);
        encoded.into_iter().map(|pair| pair.1).collect()
    }
}

impl Encoded<'_> {
    pub fn heads(&self) -> HeadScores {
        HeadScores::new(self.views.len() / VIEWS - 1, |(word, scores)| {
            vectorized(
                #[inline(always)]
                || score_heads(&self.views, &self.queries[word * QUERY..], word, scores),
            );
            log_softmax(scores);
        })
    }

    /// The logarithm of each label's probability.
    pub fn labels(&self, head: usize, word: usize) -> Vec<f32> {
        let input: Vec<_> = label_input(&self.views, head, word).collect();
        let mut scores = self.network.layout.labels.forward(&self.network.parameters, &input);
        scores.truncate(self.network.classes);
        log_softmax(&mut scores);
        scores
    }
}
