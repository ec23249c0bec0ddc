//! What the network says about the phrases of one sentence.
//!
//! A tree scores the sum of its phrases' log-odds, and costs as much as it scores less than the best tree of any
//! shape would. That cost is paid in parts, none of which is negative. Let "old cats" be an NP with log-odds 3 and
//! an ADJP with -4:
//!
//! 1. Calling it an NP costs nothing, and calling it an ADJP costs 4.
//! 2. If it joins a neighbour without having been called an NP, that costs 3.
//! 3. Joining also costs what the best tree over both parts scores more than their own best trees do.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::ops::Range;

use super::dependency::Bracket;
use super::dependency::neural::Spans;
use crate::fs::Sym;
use crate::treebank::Tree;

/// The most categories that are scored, and how often each must occur.
const MAX_CATEGORIES: usize = 128;
const COMMON: usize = 3;
/// Log-odds count up to this, either way.
const CERTAIN: f32 = 10.0;
/// The cost of a category that has no scores, such as one that an edit added.
const UNSCORED: f32 = 5.0;

/// Which of a span's likely categories an edge has been called so far, a bit each.
pub type Called = u8;

/// The categories of the trees' phrases that are worth scoring.
pub fn categories<'a>(trees: impl Iterator<Item = &'a Tree>) -> Vec<Sym> {
    let mut counts = BTreeMap::<Sym, usize>::new();
    for node in trees.flat_map(Tree::nodes).filter(|node| node.word().is_none()) {
        *counts.entry(node.category).or_default() += 1;
    }
    let mut common: Vec<_> = counts.keys().copied().filter(|category| counts[category] >= COMMON).collect();
    common.sort_by_key(|category| (std::cmp::Reverse(counts[category]), category.as_str()));
    common.truncate(MAX_CATEGORIES);
    common
}

/// The phrases of a tree that have one of the `categories`, in order.
pub fn brackets(tree: &Tree, categories: &[Sym]) -> Vec<Bracket> {
    let phrases = tree.nodes().iter().filter(|node| node.word().is_none() && !node.span.is_empty());
    let mut brackets: Vec<_> = phrases
        .filter_map(|node| {
            let category = categories.iter().position(|&known| known == node.category)?;
            Some(Bracket { start: node.span.start, end: node.span.end, category })
        })
        .collect();
    brackets.sort_unstable();
    brackets.dedup();
    brackets
}

#[derive(Clone, Default)]
struct Cell {
    /// The sum of the log-odds of the span's likely categories.
    gain: f32,
    /// The scores of the best tree over the span, and of the best over the sentence that has the span.
    inside: f32,
    whole: f32,
    scores: OnceCell<Box<Scores>>,
}

#[derive(Clone)]
struct Scores {
    all: Vec<f32>,
    /// The categories with positive log-odds, one for each bit of [`Called`].
    likely: Vec<usize>,
}

pub struct SpanCosts<'a> {
    spans: Spans<'a>,
    length: usize,
    cells: Vec<Cell>,
}

fn likely(scores: &[f32]) -> impl Iterator<Item = usize> + '_ {
    (0..scores.len()).filter(|&category| scores[category] > 0.0).take(Called::BITS as usize)
}

impl<'a> SpanCosts<'a> {
    pub fn new(spans: Spans<'a>, length: usize) -> Self {
        let mut cells = vec![Cell::default(); (length + 1) * (length + 1)];
        let at = |start: usize, end: usize| start * (length + 1) + end;
        for start in (0..length).rev() {
            spans.score(start, start + 1..length + 1, |end, scores| {
                let gain = likely(scores).map(|category| scores[category].min(CERTAIN)).sum();
                let split = |middle| cells[at(start, middle)].inside + cells[at(middle, end)].inside;
                let inside = gain + (start + 1..end).map(split).fold(0.0, f32::max);
                cells[at(start, end)] = Cell { gain, inside, ..Cell::default() };
            });
        }
        cells[at(0, length)].whole = cells[at(0, length)].inside;
        for (start, end) in
            (0..length).flat_map(|start| (start + 2..=length).rev().map(move |end| (start, end)))
        {
            let Cell { gain, inside, whole, .. } = cells[at(start, end)];
            for middle in start + 1..end {
                let parts = [at(start, middle), at(middle, end)];
                let score = whole - inside + gain + cells[parts[0]].inside + cells[parts[1]].inside;
                parts.into_iter().for_each(|part| cells[part].whole = cells[part].whole.max(score));
            }
        }
        Self { spans, length, cells }
    }

    fn cell(&self, span: &Range<usize>) -> &Cell {
        &self.cells[span.start * (self.length + 1) + span.end]
    }

    /// Few spans ever get an edge, so their scores are worked out again rather than kept for all.
    fn scores(&self, span: &Range<usize>) -> &Scores {
        self.cell(span).scores.get_or_init(|| {
            let mut all = Vec::new();
            self.spans.score(span.start, span.end..span.end + 1, |_, scores| {
                all.extend(scores.iter().map(|score| score.clamp(-CERTAIN, CERTAIN)));
            });
            Box::new(Scores { likely: likely(&all).collect(), all })
        })
    }

    /// How much dearer than the best tree the best one with this span is.
    pub fn max_marginal(&self, span: &Range<usize>) -> f32 {
        (self.cell(&(0..self.length)).whole - self.cell(span).whole).max(0.0)
    }

    /// The cost of calling a span by one more category, and what it has been called then.
    pub fn call(&self, span: &Range<usize>, called: Called, category: Option<usize>) -> (Called, f32) {
        let Some(category) = category else { return (called, UNSCORED) };
        let scores = self.scores(span);
        match scores.likely.iter().position(|&likely| likely == category).map(|place| 1 << place) {
            Some(bit) if called & bit == 0 => (called | bit, 0.0),
            Some(_) => (called, UNSCORED),
            None => (called, -scores.all[category].min(0.0)),
        }
    }

    /// The cost of calling a span nothing more.
    pub fn close(&self, span: &Range<usize>, called: Called) -> f32 {
        if self.cell(span).gain == 0.0 {
            return 0.0;
        }
        let Scores { all, likely } = self.scores(span);
        let missed = likely.iter().enumerate().filter(|(place, _)| called & (1 << place) == 0);
        missed.map(|(_, &category)| all[category]).sum()
    }

    /// The cost of cutting a span at `middle`.
    pub fn split(&self, span: &Range<usize>, middle: usize) -> f32 {
        let parts = self.best(&(span.start..middle)) + self.best(&(middle..span.end));
        (self.best(span) - self.cell(span).gain - parts).max(0.0)
    }

    /// The score of the best tree over a span.
    pub fn best(&self, span: &Range<usize>) -> f32 {
        self.cell(span).inside
    }
}
