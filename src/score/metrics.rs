//! What is counted and scored of a learned grammar.

use serde::Serialize;

use super::{Evaluation, Unlicensed};

/// The content of `metrics.json`.
#[derive(Clone, Debug, Serialize)]
pub struct Metrics {
    pub pairs: usize,
    pub words: usize,
    pub annotated: usize,
    /// The phrases of all the trees, and those of them that gave a rule.
    pub phrases: usize,
    pub annotated_phrases: usize,
    pub licensed: usize,
    pub generalize: &'static str,
    pub strict_rules: usize,
    /// The rules over plain categories, and those that bear no mark.
    pub rules: usize,
    pub core_rules: usize,
    pub exception_rules: usize,
    pub analogy_rules: usize,
    pub entries: usize,
    pub templates: usize,
    pub unannotated: Vec<Unlicensed>,
    /// The training pairs that were annotated, but break a constraint too well supported to relax.
    pub suspected_errors: Vec<Unlicensed>,
    pub dev: Option<Evaluation>,
}

impl Metrics {
    /// The pairs to warn of, with what is wrong with them.
    pub fn problems(&self) -> [(&[Unlicensed], &'static str); 2] {
        [
            (&self.unannotated, "could not be annotated"),
            (&self.suspected_errors, "are not licensed and may be annotation errors"),
        ]
    }
}
