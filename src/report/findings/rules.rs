//! For each rule and each of its constraints, what the corpus says.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use ahash::AHashMap;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::fs::Sym;
use crate::grammar::{Compiled, Rule};
use crate::induce::paper::StrictRule;
use crate::induce::{Corpus, Induced, LearnedRule, Origin};
use crate::treebank::Pair;

/// The most sentence ids, strict rules, values and joins in a list; and the most attributes.
const LISTED: usize = 5;
const ATTRIBUTES: usize = 8;
/// A rule that is this common has a second example drawn.
const COMMON: usize = 20;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct RuleEvidence {
    /// The line in `grammar.lfg`.
    pub line: usize,
    pub rule: String,
    pub origin: Origin,
    pub count: usize,
    pub strict_rules: usize,
    pub examples: Vec<String>,
    pub constraints: Vec<ConstraintEvidence>,
    /// Empty for a rule that is strict itself.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub commonest_strict_rules: Vec<Counted>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub varied: Vec<Varied>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub joins: Vec<String>,
    #[serde(skip)]
    pub note: String,
    #[serde(skip)]
    pub drawn: Vec<Example>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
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
    /// Whether the figures take in the rules that have one daughter more.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub with_longer: bool,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub exception_examples: Vec<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Counted {
    pub count: usize,
    pub rule: String,
}

/// An attribute in which a rule's strict rules differ.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Varied {
    /// From 1.
    pub daughter: usize,
    pub attribute: String,
    /// The commonest of the `distinct` values, each with its count.
    pub values: Vec<(String, usize)>,
    pub distinct: usize,
}

/// A use of a rule, in a pair that has its words and anchors.
#[derive(Clone, Debug)]
pub struct Example {
    pub pair: Arc<Pair>,
    pub node: usize,
}

struct Collector<'a> {
    induced: &'a Induced,
    corpus: &'a Corpus,
    pairs: &'a [Pair],
    /// One copy of each pair that is drawn.
    copies: Vec<OnceLock<Arc<Pair>>>,
}

/// `grammar` is the induced one as it was read back, whose rules have their lines.
pub fn collect(induced: &Induced, corpus: &Corpus, pairs: &[Pair], grammar: &Compiled) -> Vec<RuleEvidence> {
    let collector = Collector { induced, corpus, pairs, copies: vec![OnceLock::new(); pairs.len()] };
    let rules = induced.rules.par_iter().zip(&induced.grammar.rules).zip(&grammar.source.rules);
    rules
        .map(|((rule, written), read)| RuleEvidence {
            line: read.place.line,
            ..collector.describe(rule, written)
        })
        .collect()
}

/// The items of a tally, commonest first.
pub fn commonest<T: Ord>(counts: impl IntoIterator<Item = (T, usize)>) -> Vec<(T, usize)> {
    let mut counts: Vec<_> = counts.into_iter().collect();
    counts.sort_unstable_by(|a, b| b.1.cmp(&a.1).then_with(|| a.0.cmp(&b.0)));
    counts
}

impl Collector<'_> {
    fn ids(&self, mut numbers: Vec<u32>) -> Vec<String> {
        numbers.sort_unstable();
        numbers.dedup();
        numbers.iter().take(LISTED).map(|&number| self.pairs[number as usize].id.clone()).collect()
    }

    fn describe(&self, rule: &LearnedRule, written: &Rule) -> RuleEvidence {
        let (corpus, count, text) = (self.corpus, rule.count(self.corpus), written.to_string());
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
                with_longer: support.is_some_and(|support| support.with_longer),
                exception_examples: support
                    .map_or(Vec::new(), |support| self.ids(support.exceptions.clone())),
            }
        });
        // Each strict rule, by one of its observations.
        let (mut members, mut counts) = (AHashMap::new(), AHashMap::new());
        for &member in &rule.members {
            let first = *members.entry(self.induced.strict_of[member]).or_insert(member);
            *counts.entry(first).or_default() += corpus.observations[member].places.len();
        }
        let strict = commonest(counts);
        let counted = |&(member, count): &(usize, usize)| Counted {
            count,
            rule: StrictRule::of(corpus, member).learned(corpus).rule().to_string(),
        };
        RuleEvidence {
            line: 0,
            origin: rule.origin,
            count,
            strict_rules: strict.len(),
            examples: self.ids(rule.places(corpus).map(|place| place.0).collect()),
            constraints: constraints.collect(),
            commonest_strict_rules: strict
                .iter()
                .take(LISTED)
                .map(counted)
                .filter(|own| strict.len() > 1 || own.rule != text)
                .collect(),
            varied: self.varied(&strict, count),
            joins: rule.joins[rule.joins.len().saturating_sub(2 * LISTED)..].to_vec(),
            note: written.note.clone(),
            drawn: self.drawn(rule, 1 + usize::from(count >= COMMON)),
            rule: text,
        }
    }

    fn varied(&self, strict: &[(usize, usize)], total: usize) -> Vec<Varied> {
        let mut counts = AHashMap::<_, usize>::new();
        for &(member, count) in strict.iter().filter(|_| strict.len() > 1) {
            StrictRule::of(self.corpus, member)
                .restrictions
                .into_iter()
                .for_each(|own| *counts.entry(own).or_default() += count);
        }
        let mut columns = BTreeMap::<(usize, Sym), Vec<_>>::new();
        for ((daughter, attribute, value), count) in counts.into_iter().filter(|own| own.1 < total) {
            columns.entry((daughter, attribute)).or_default().push((value.as_str(), count));
        }
        let present = |values: &[(&str, usize)]| values.iter().map(|own| own.1).sum::<usize>();
        let mut columns: Vec<_> = columns.into_iter().collect();
        columns.sort_by_key(|own| Reverse(present(&own.1)));
        columns.truncate(ATTRIBUTES);
        columns.sort_by_key(|own| (own.0.0, own.0.1 != Sym::PRED, own.0.1));
        let varied = |((daughter, attribute), values): ((usize, Sym), Vec<_>)| {
            let absent = Some(("(none)", total - present(&values))).filter(|own| own.1 > 0);
            let values = commonest(values.into_iter().chain(absent));
            let listed = values.iter().take(LISTED).map(|own| (own.0.to_owned(), own.1)).collect();
            Varied {
                daughter: daughter + 1,
                attribute: attribute.to_string(),
                values: listed,
                distinct: values.len(),
            }
        };
        columns.into_iter().map(varied).collect()
    }

    fn drawn(&self, rule: &LearnedRule, count: usize) -> Vec<Example> {
        let mut drawn: Vec<Example> = Vec::new();
        for (number, node) in rule.examples(self.corpus, self.pairs).into_iter().take(8 * count) {
            let Ok(pair) = &self.corpus.annotated[number as usize] else { continue };
            if drawn.len() < count && drawn.iter().all(|own| own.pair.tree.words() != pair.tree.words()) {
                let copy = || Pair {
                    id: pair.id.clone(),
                    tree: pair.tree.clone(),
                    fs: pair.fs.clone(),
                    words: pair.words.clone(),
                    scheme: pair.scheme.clone(),
                    source: None,
                };
                drawn.push(Example {
                    pair: self.copies[number as usize].get_or_init(|| copy().into()).clone(),
                    node: node as usize,
                });
            }
        }
        drawn
    }
}
