//! A tag's score as the sum of scores for its parts, so that a rare combination of common features is
//! still within reach.

use ahash::AHashMap;

use super::linear::MAX_CLASSES;
use crate::fs::Sym;

/// How many of the commonest tags have weights of their own, beside those of their parts.
const WHOLE_TAGS: usize = 96;

/// A part of speech with its features.
pub type Tag = (Sym, Vec<(Sym, Sym)>);

/// For each tag, the classes whose scores add up to its own. The first is its part of speech.
#[derive(Clone, Debug, PartialEq)]
pub struct Parts {
    pub of: Vec<Vec<usize>>,
    pub classes: usize,
}

impl Parts {
    /// `tags` has the commonest first. Class 0 is left free.
    pub fn new(tags: &[Tag]) -> Self {
        let mut classes: AHashMap<(usize, Sym, Option<Sym>), usize> = AHashMap::new();
        let mut class = |key| {
            let next = (classes.len() + 1).min(MAX_CLASSES - 1);
            *classes.entry(key).or_insert(next)
        };
        let parts = |(index, (tag, features)): (usize, &Tag)| {
            let features = features.iter().map(|&(name, value)| (0, name, Some(value)));
            let whole = (index < WHOLE_TAGS).then_some((index + 1, *tag, None));
            std::iter::once((0, *tag, None)).chain(features).chain(whole).map(&mut class).collect()
        };
        let of = tags.iter().enumerate().map(parts).collect();
        Self { of, classes: (classes.len() + 1).min(MAX_CLASSES) }
    }

    /// The score of each tag, from those of the classes.
    pub fn scores(&self, classes: &[f32]) -> Vec<f32> {
        self.of.iter().map(|parts| parts.iter().map(|&part| classes[part]).sum()).collect()
    }

    /// Adds the errors of the tags to those of their classes.
    pub fn spread(&self, errors: &[f32], classes: &mut [f32]) {
        for (parts, error) in self.of.iter().zip(errors).filter(|(_, error)| error.abs() > 1e-4) {
            parts.iter().for_each(|&part| classes[part] += error);
        }
    }
}
