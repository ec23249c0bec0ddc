//! `evidence.json`: for each rule and each of its constraints, what the corpus says.

use ahash::AHashSet;
use serde::Serialize;

use crate::grammar::Compiled;
use crate::induce::{Corpus, Induced, LearnedRule, MAX_EXAMPLES, Origin};
use crate::treebank::Pair;

#[derive(Clone, Debug, Serialize)]
pub struct RuleEvidence {
    /// The line in `grammar.lfg`.
    pub line: usize,
    pub rule: String,
    pub origin: Origin,
    pub count: usize,
    pub strict_rules: usize,
    pub examples: Vec<String>,
    pub constraints: Vec<ConstraintEvidence>,
    #[serde(skip)]
    pub note: String,
}

#[derive(Clone, Debug, Serialize)]
pub struct ConstraintEvidence {
    /// From 1.
    pub daughter: usize,
    pub constraint: String,
    pub support: usize,
    pub exceptions: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub expected_exceptions: Option<f64>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub pooled: bool,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub exception_examples: Vec<String>,
}

/// `grammar` is the induced one as it was read back, whose rules have their lines.
pub fn collect(induced: &Induced, corpus: &Corpus, pairs: &[Pair], grammar: &Compiled) -> Vec<RuleEvidence> {
    let ids = |mut numbers: Vec<u32>| {
        numbers.sort_unstable();
        numbers.dedup();
        numbers.iter().take(MAX_EXAMPLES).map(|&number| pairs[number as usize].id.clone()).collect()
    };
    let describe = |(number, rule): (usize, &LearnedRule)| {
        let (count, written) = (rule.count(corpus), &induced.grammar.rules[number]);
        let constraints = rule.constraints.iter().map(|constraint| {
            // The constraints of an exception rest on its own few occurrences.
            let support = constraint.support.as_ref().filter(|_| rule.origin != Origin::Exception);
            ConstraintEvidence {
                daughter: constraint.daughter + 1,
                constraint: constraint.schema.to_string(),
                support: support.map_or(count, |support| support.obeying),
                exceptions: support.map_or(0, |support| support.exceptions.len()),
                expected_exceptions: support.map(|support| (support.expected * 10.0).round() / 10.0),
                pooled: support.is_some_and(|support| support.pooled),
                exception_examples: support.map_or(Vec::new(), |support| ids(support.exceptions.clone())),
            }
        });
        RuleEvidence {
            line: grammar.source.rules[number].place.line,
            rule: written.to_string(),
            origin: rule.origin,
            count,
            strict_rules: rule
                .members
                .iter()
                .map(|&member| induced.strict_of[member])
                .collect::<AHashSet<_>>()
                .len(),
            examples: ids(rule.places(corpus).map(|place| place.0).collect()),
            constraints: constraints.collect(),
            note: written.note.clone(),
        }
    };
    induced.rules.iter().enumerate().map(describe).collect()
}

/// A JSON array with a rule a line.
pub fn write(rules: &[RuleEvidence]) -> String {
    let lines: Vec<_> =
        rules.iter().map(|rule| serde_json::to_string(rule).expect("the keys are strings")).collect();
    format!("[\n{}\n]\n", lines.join(",\n"))
}
