//! The network's scores of spans: for each category, the log-odds that the words are such a phrase.
//!
//! 1. A gap between two words has the forward state of the word before it and the backward state of the word
//!    after it (Stern, Andreas and Klein, "A Minimal Span-Based Neural Constituency Parser").
//! 2. Each gap has one view as the start of a span, and one as its end.
//! 3. One hidden layer adds the two views and an embedding of the span's width.

use std::ops::Range;

use super::dense::{Dense, Parameters, add_scaled};
use super::distance;
use super::product::{PANEL, vectorized};
use crate::model::dependency::{Bracket, Example};

/// The width of the hidden layer, and of a gap's two views together.
const SPAN: usize = 192;
pub const GAP: usize = 2 * SPAN;
/// Training passes over a category whose log-odds are below this, where that is right.
const NEGLIGIBLE: f32 = -7.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SpanLayers {
    pub gaps: Dense,
    /// A table with a row for each class of widths.
    pub widths: Dense,
    pub output: Dense,
    pub categories: usize,
}

/// Where a row of the hidden layer came from: its two gaps, and its row among the widths.
type Source = [usize; 3];

/// For the gap before each token, the states on its two sides. `lengths` counts each sentence's root.
pub fn gap_states(context: &[f32], hidden: usize, lengths: &[usize]) -> Vec<f32> {
    let mut states = context.to_vec();
    for (token, is_first) in tokens(lengths) {
        let forward = &mut states[token * 2 * hidden..][..hidden];
        match is_first {
            true => forward.fill(0.0),
            false => forward.copy_from_slice(&context[(token - 1) * 2 * hidden..][..hidden]),
        }
    }
    states
}

/// Each token, and whether it is the first of its sentence.
fn tokens(lengths: &[usize]) -> impl Iterator<Item = (usize, bool)> + '_ {
    lengths.iter().flat_map(|&length| (0..length).map(|word| word == 0)).enumerate()
}

fn source(first_gap: usize, span: &Range<usize>) -> Source {
    [first_gap + span.start, first_gap + span.end, distance(span.end, span.start, usize::MAX) / 2]
}

/// The spans of one sentence.
pub struct Spans<'a> {
    pub(super) layers: SpanLayers,
    pub(super) parameters: &'a Parameters,
    pub(super) gaps: Vec<f32>,
}

impl Spans<'_> {
    /// Visits each of `ends` with the log-odds of each category over the words from `start` to there.
    pub fn score(&self, start: usize, ends: Range<usize>, mut visit: impl FnMut(usize, &[f32])) {
        let (layers, sources) = (&self.layers, ends.clone().map(|end| source(0, &(start..end))));
        let hidden = vectorized(
            #[inline(always)]
            || layers.hidden(self.parameters, &self.gaps, sources),
        );
        let scores = layers.output.forward(self.parameters, &hidden);
        for (end, row) in ends.zip(scores.chunks_exact(layers.output.outputs)) {
            visit(end, &row[..layers.categories]);
        }
    }
}

impl SpanLayers {
    pub fn new(context: usize, categories: usize, mut dense: impl FnMut(usize, usize) -> Dense) -> Self {
        Self {
            gaps: dense(context, GAP),
            widths: dense(PANEL, SPAN),
            output: dense(SPAN, categories.next_multiple_of(PANEL)),
            categories,
        }
    }

    #[inline(always)]
    fn hidden(
        &self,
        parameters: &Parameters,
        gaps: &[f32],
        sources: impl ExactSizeIterator<Item = Source>,
    ) -> Vec<f32> {
        let mut hidden = vec![0.0; sources.len() * SPAN];
        for (row, [start, end, width]) in hidden.chunks_exact_mut(SPAN).zip(sources) {
            let (start, end) = (&gaps[start * GAP..][..SPAN], &gaps[end * GAP + SPAN..][..SPAN]);
            let width = &parameters.values[self.widths.offset + width * SPAN..][..SPAN];
            for unit in 0..SPAN {
                row[unit] = (start[unit] + end[unit] + width[unit]).max(0.0);
            }
        }
        hidden
    }

    /// The errors of the gaps' views, under the cross-entropy of each category over each span.
    #[inline(always)]
    pub fn errors(
        &self,
        parameters: &Parameters,
        gaps: &[f32],
        examples: &[&Example],
        gradient: &mut [f32],
    ) -> Vec<f32> {
        // Most spans are soon known to be no phrases, and only the others are kept to go backward.
        let (mut sources, mut inputs, mut errors, mut first_gap) = (Vec::new(), Vec::new(), Vec::new(), 0);
        for Example { words, brackets, .. } in examples {
            for start in 0..words.len() {
                let spans = (start + 1..words.len() + 1).map(|end| start..end);
                let hidden =
                    self.hidden(parameters, gaps, spans.clone().map(|span| source(first_gap, &span)));
                let mut scores = self.output.forward(parameters, &hidden);
                let rows = hidden.chunks_exact(SPAN).zip(scores.chunks_exact_mut(self.output.outputs));
                for (span, (input, row)) in spans.zip(rows) {
                    if self.turn_into_errors(row, brackets, &span) {
                        sources.push(source(first_gap, &span));
                        inputs.extend_from_slice(input);
                        errors.extend_from_slice(row);
                    }
                }
            }
            first_gap += words.len() + 1;
        }
        self.output.accumulate(&inputs, &errors, gradient);
        let mut below = self.output.backward(parameters, &errors);
        below.iter_mut().zip(&inputs).for_each(|(error, &input)| *error *= f32::from(input > 0.0));
        let mut errors = vec![0.0; gaps.len()];
        for (row, [start, end, width]) in below.chunks_exact(SPAN).zip(sources) {
            add_scaled(&mut errors[start * GAP..], 1.0, row);
            add_scaled(&mut errors[end * GAP + SPAN..], 1.0, row);
            add_scaled(&mut gradient[self.widths.offset + width * SPAN..], 1.0, row);
        }
        errors
    }

    /// Replaces a span's scores by their errors, unless all of those are negligible.
    #[inline(always)]
    fn turn_into_errors(&self, row: &mut [f32], brackets: &[Bracket], span: &Range<usize>) -> bool {
        let from = brackets.partition_point(|own| (own.start, own.end) < (span.start, span.end));
        let gold = brackets[from..].iter().take_while(|own| (own.start..own.end) == *span);
        let (scores, unused) = row.split_at_mut(self.categories);
        let mut is_likely = false;
        for &score in scores.iter() {
            is_likely |= score > NEGLIGIBLE;
        }
        if !is_likely && gold.clone().next().is_none() {
            return false;
        }
        for score in scores.iter_mut() {
            *score = if *score > NEGLIGIBLE { 1.0 / (1.0 + (-*score).exp()) } else { 0.0 };
        }
        gold.for_each(|bracket| scores[bracket.category] -= 1.0);
        unused.fill(0.0);
        true
    }

    /// Takes the errors of the gaps' views back to the tokens' states, and adds them to `below`.
    pub fn backward(&self, parameters: &Parameters, errors: &[f32], lengths: &[usize], below: &mut [f32]) {
        let (states, hidden) = (self.gaps.backward(parameters, errors), self.gaps.inputs / 2);
        for ((token, is_first), row) in tokens(lengths).zip(states.chunks_exact(2 * hidden)) {
            add_scaled(&mut below[token * 2 * hidden + hidden..], 1.0, &row[hidden..]);
            if !is_first {
                add_scaled(&mut below[(token - 1) * 2 * hidden..], 1.0, &row[..hidden]);
            }
        }
    }
}
