//! What the dependency models say about one sentence.

use std::cell::OnceCell;

use super::Weights;
use crate::dependency::linear::best;
use crate::dependency::{Context, HeadScores, Word};
use crate::treebank::Role;

/// Scores as regrets: how much worse an attachment is than the word's best. A parse that gives each
/// word its best head and label costs nothing, so the cheapest edges lead straight to it.
pub struct Evidence<'a> {
    weights: &'a Weights,
    pub words: &'a [Word],
    context: Context<'a>,
    heads: HeadScores,
    labels: Vec<OnceCell<Box<[f32]>>>,
    best: Vec<f32>,
    /// Each word's heads, likeliest first. The root is the number of words.
    pub ranked: Vec<Vec<u16>>,
}

impl<'a> Evidence<'a> {
    pub fn new(weights: &'a Weights, words: &'a [Word]) -> Self {
        let (context, length) = (Context::new(words), words.len());
        let heads = weights.arcs.scores(&context);
        let rank = |word: usize| {
            let mut order: Vec<_> = (0..=length as u16).filter(|&head| usize::from(head) != word).collect();
            order.sort_by(|&a, &b| heads.of(word)[usize::from(b)].total_cmp(&heads.of(word)[usize::from(a)]));
            order
        };
        let ranked = (0..length).map(rank).collect();
        let labels = vec![OnceCell::new(); length * length];
        let mut this = Self { weights, words, context, heads, labels, best: Vec::new(), ranked };
        this.best = (0..length).map(|word| this.best_score(word)).collect();
        this
    }

    fn best_score(&self, word: usize) -> f32 {
        let mut top = f32::NEG_INFINITY;
        for head in self.ranked[word].iter().map(|&head| usize::from(head)) {
            let score = self.heads.of(word)[head];
            if score <= top {
                break;
            }
            let label = if head == self.words.len() {
                0.0
            } else {
                self.labels(head, word)[self.best_label(head, word)]
            };
            top = top.max(score + label);
        }
        top
    }

    fn labels(&self, head: usize, word: usize) -> &[f32] {
        self.labels[word * self.words.len() + head]
            .get_or_init(|| self.weights.labels.scores(&self.context, head, word).into())
    }

    /// The likeliest role of `word` as a dependent of `head`.
    pub fn role(&self, head: usize, word: usize) -> Role {
        self.weights.roles[self.best_label(head, word)]
    }

    fn best_label(&self, head: usize, word: usize) -> usize {
        best(self.labels(head, word))
    }

    /// A lower bound on the regret of attaching `word` to `head`, whatever the label.
    pub fn arc(&self, head: usize, word: usize) -> f32 {
        (self.best[word] - self.heads.of(word)[head]).max(0.0)
    }

    pub fn labelled(&self, head: usize, word: usize, label: u16) -> f32 {
        (self.best[word] - self.heads.of(word)[head] - self.labels(head, word)[usize::from(label)]).max(0.0)
    }
}
