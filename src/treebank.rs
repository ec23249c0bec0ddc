//! Trees, pairs and dependency sentences, and the conversions between them.

pub mod binarize;
pub mod deep;
mod dependencies;
pub mod labels;
mod lattice;
pub mod names;
pub mod reading;
pub mod scheme;
mod sentence;
pub mod spelling;
mod surface;
mod to_pair;
mod tree;

pub use dependencies::{Dependency, Role};
pub use reading::Reading;
pub use scheme::Scheme;
pub use sentence::{Fault, NO_SPACE, Sentence, Token};
pub use surface::Surface;
pub use tree::{Tree, TreeNode};

use std::sync::Arc;

use crate::fs::Fs;

/// The most words that a sentence may have.
pub const MAX_WORDS: usize = 1000;
/// The most characters that a word may have, or a stretch of text without a space.
pub const MAX_LETTERS: usize = 10_000;

pub fn is_overlong(word: &str) -> bool {
    word.len() > MAX_LETTERS && word.chars().nth(MAX_LETTERS).is_some()
}

/// A tree with its f-structure: what a grammar is learned from, and what a parse is.
#[derive(Clone, Debug)]
pub struct Pair {
    pub(crate) id: String,
    pub(crate) tree: Tree,
    /// The f-structure of the root. Its semantic forms may say which leaf gave them.
    pub(crate) fs: Fs,
    /// The f-structure of each leaf, unless a lexicon is to give them.
    pub(crate) words: Option<Vec<Fs>>,
    /// The CoNLL-U sentence that the pair was made from, without its heads and relations.
    pub(crate) source: Option<Sentence>,
    /// The scheme that made it, unless that is the default.
    pub(crate) scheme: Option<Arc<Scheme>>,
}

impl Pair {
    /// The sentence's `sent_id` or `id`, else its number from 1.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// The words of the sentence.
    pub fn forms(&self) -> impl Iterator<Item = &str> {
        self.tree.words().iter().map(|word| word.as_str())
    }

    /// The sentence to give a parser, with the pair's lemmas, tags and features if `tagged`.
    pub(crate) fn input(&self, tagged: bool) -> Sentence {
        if let Some(source) = self.source.as_ref().filter(|_| tagged) {
            return source.clone();
        }
        let mut sentence = Sentence { scheme: self.scheme.clone(), ..Sentence::from_words(self.forms()) };
        if tagged && self.words.is_some() {
            sentence
                .tokens
                .iter_mut()
                .zip(self.readings())
                .for_each(|(token, reading)| token.reading = Some(reading));
        }
        sentence
    }

    /// The same pair as one that `scheme` made.
    pub(crate) fn under(mut self, scheme: &Arc<Scheme>) -> Self {
        self.source.iter_mut().for_each(|source| scheme.adopt(source));
        Self { scheme: (!scheme.is_default()).then(|| scheme.clone()), ..self }
    }

    pub(crate) fn scheme(&self) -> &Arc<Scheme> {
        self.scheme.as_ref().unwrap_or_else(|| Scheme::ud())
    }

    /// Whether the pair says which word gave each semantic form that a word gave.
    pub(crate) fn is_anchored(&self) -> bool {
        let is_anchored = |node| self.fs.form(node).is_none_or(|pred| pred.word > 0);
        self.words.is_some()
            && match self.scheme().is_deep() {
                true => deep::is_anchored(&self.fs),
                false => self.fs.nodes().all(is_anchored),
            }
    }

    pub(crate) fn text(&self) -> String {
        self.forms().collect::<Vec<_>>().join(" ")
    }
}
