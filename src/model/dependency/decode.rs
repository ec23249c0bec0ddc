//! Dependency decoders: from a table of penalties to a tree.
//!
//! ```
//! use lfgrow::decode::{Penalties, eisner};
//!
//! // Each word likes to depend on the next.
//! let penalties = Penalties::new(3, |head, word| if head == word + 1 { 0.0 } else { 1.0 });
//! assert_eq!(eisner(&penalties), [Some(1), Some(2), None]);
//! ```

pub(crate) mod projective;
mod spanning;
mod spans;

pub use projective::eisner;
pub use spanning::mst;
pub use spans::{Bracketing, kato, kato_ties};

/// Each word's head, from 0. The root has none.
pub type Heads = Vec<Option<usize>>;

/// What each arc costs. Lower is better.
#[derive(Clone, Debug)]
pub struct Penalties {
    length: usize,
    /// By head, then word.
    arcs: Vec<f32>,
    roots: Vec<f32>,
}

/// In place of an infinite or undefined penalty, so that every sentence has a best tree.
const FORBIDDEN: f32 = 1e6;

fn bounded(penalty: f32) -> f32 {
    if penalty.is_nan() { FORBIDDEN } else { penalty.clamp(-FORBIDDEN, FORBIDDEN) }
}

impl Penalties {
    /// The table for `length` words, where `penalty(head, word)` is the cost of an arc. Any word may be the
    /// root at no cost. Penalties are held within ±10⁶.
    pub fn new(length: usize, mut penalty: impl FnMut(usize, usize) -> f32) -> Self {
        let arcs = (0..length * length).map(|at| (at / length, at % length));
        let arcs = arcs
            .map(|(head, word)| if head == word { FORBIDDEN } else { bounded(penalty(head, word)) })
            .collect();
        Self { length, arcs, roots: vec![0.0; length] }
    }

    /// The same table with a penalty for making each word the root.
    pub fn with_roots(self, penalty: impl FnMut(usize) -> f32) -> Self {
        Self { roots: (0..self.length).map(penalty).map(bounded).collect(), ..self }
    }

    /// The sum of the penalties of a tree's arcs and of its root.
    pub fn total(&self, heads: &[Option<usize>]) -> f32 {
        heads
            .iter()
            .enumerate()
            .map(|(word, head)| head.map_or(self.roots[word], |head| self.arc(head, word)))
            .sum()
    }

    pub(crate) fn arc(&self, head: usize, word: usize) -> f32 {
        self.arcs[head * self.length + word]
    }
}
