//! Dependency parsers without a grammar, to compare the grammar with.
//!
//! `neural` has the arc and label scores of the grammar's own parser, so the gap to it is what the grammar
//! adds. The others share the first-order linear model.

use super::{ArcCosts, Weights};
use crate::model::dependency::decode::{Penalties, eisner, kato, mst};
use crate::model::dependency::linear::best;
use crate::model::dependency::{Context, Word};
use crate::treebank::{Dependency, MAX_WORDS, Role};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Algorithm {
    /// Kato and Ehara's algorithm, which keeps one head a span
    Kato,
    /// The best projective tree
    Eisner,
    /// The best tree, whose arcs may cross
    Mst,
    /// Each word depends on the word to its left
    Left,
    /// Each word depends on the word to its right
    Right,
    /// The best tree under the parser's own arc and label scores, the network's included
    Neural,
}

impl Algorithm {
    pub const ALL: [Self; 6] = [Self::Kato, Self::Eisner, Self::Mst, Self::Left, Self::Right, Self::Neural];

    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}

/// One sentence under a model's weights.
pub struct Baseline<'a> {
    weights: &'a Weights,
    words: &'a [Word],
    context: Context<'a>,
    length: usize,
    penalties: std::cell::OnceCell<Penalties>,
}

impl<'a> Baseline<'a> {
    pub fn new(weights: &'a Weights, words: &'a [Word]) -> Self {
        Self {
            weights,
            words,
            context: Context::new(words),
            length: words.len(),
            penalties: Default::default(),
        }
    }

    fn penalties(&self) -> &Penalties {
        self.penalties.get_or_init(|| {
            let scores = self.weights.arcs.scores(&self.context);
            Penalties::new(self.length, |head, word| -scores.of(word)[head])
                .with_roots(|word| -scores.of(word)[self.length])
        })
    }

    /// A sentence of more than [`MAX_WORDS`] gets an unlabelled chain.
    pub fn parse(&self, algorithm: Algorithm) -> Vec<Dependency> {
        let too_long = self.length > MAX_WORDS;
        let heads = match algorithm {
            Algorithm::Right => {
                (1..=self.length).map(|next| Some(next).filter(|&next| next < self.length)).collect()
            }
            Algorithm::Neural if !too_long && self.length > 0 => {
                let mut encoded = self.weights.encode(&[self.words]).and_then(|mut all| all.pop());
                encoded.iter_mut().for_each(|encoded| encoded.spans = None);
                return ArcCosts::new(self.weights, self.words, encoded, false).best_tree();
            }
            Algorithm::Kato if !too_long => kato(self.penalties()),
            Algorithm::Eisner if !too_long => eisner(self.penalties()),
            Algorithm::Mst if !too_long => mst(self.penalties()),
            _ => (0..self.length).map(|word| word.checked_sub(1)).collect(),
        };
        let role = |head, word| {
            if too_long {
                Role::CoHead(None)
            } else {
                self.weights.roles[best(&self.weights.labels.scores(&self.context, head, word))]
            }
        };
        heads
            .into_iter()
            .enumerate()
            .map(|(word, head)| Dependency { head, role: head.map_or(Role::Root, |head| role(head, word)) })
            .collect()
    }

    /// Whether some projective tree has a lower sum of Kato and Ehara's penalties than the one they find.
    pub fn kato_misses(&self) -> bool {
        let penalties = self.penalties().clone().with_roots(|_| 0.0);
        penalties.total(&kato(&penalties)) > penalties.total(&eisner(&penalties)) + 1e-3
    }
}
