//! What learning found, beside the grammar itself.

mod rules;
mod steps;
mod typology;

pub use rules::{Example, RuleEvidence};
pub use steps::{Step, steps};
pub use typology::{Position, Typology};

use crate::grammar::Compiled;
use crate::induce::core::Outline;
use crate::induce::{Corpus, Induced};
use crate::treebank::Pair;

const POINTS: usize = 24;

pub struct Findings {
    pub rules: Vec<RuleEvidence>,
    pub typology: Typology,
    pub growth: Vec<Growth>,
    /// Absent unless the grammar has a core of subcategories.
    pub outline: Option<Outline>,
}

/// How many rules the first so many pairs use.
pub struct Growth {
    pub pairs: usize,
    pub strict_rules: usize,
    pub rules: usize,
}

impl Findings {
    /// `grammar` is the induced one as it was read back.
    pub fn new(induced: &Induced, corpus: &Corpus, pairs: &[Pair], grammar: &Compiled) -> Self {
        let mut strict = vec![u32::MAX; induced.strict_rules];
        for (observation, &rule) in corpus.observations.iter().zip(&induced.strict_of) {
            strict[rule] = strict[rule].min(observation.places[0].0);
        }
        let general: Vec<_> =
            induced.rules.iter().filter_map(|rule| Some(rule.places(corpus).min()?.0)).collect();
        let mut sizes: Vec<_> =
            (1..=POINTS).map(|step| (pairs.len() * step * step).div_ceil(POINTS * POINTS)).collect();
        sizes.dedup();
        let growth = sizes.into_iter().map(|pairs| {
            let used = |firsts: &[u32]| firsts.iter().filter(|&&first| (first as usize) < pairs).count();
            Growth { pairs, strict_rules: used(&strict), rules: used(&general) }
        });
        let (rules, typology) = rayon::join(
            || rules::collect(induced, corpus, pairs, grammar),
            || Typology::new(&induced.rules, corpus),
        );
        Self { rules, typology, growth: growth.collect(), outline: None }
    }
}
