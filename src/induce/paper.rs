//! The strict rules as they are, and their generalization in Kojima et al., section 3.5.
//!
//! The distance between two rules with one skeleton is the number of attributes on which their
//! restrictive schemata differ. Two rules at distance 1 become one without that attribute.

use std::collections::BTreeSet;

use ahash::AHashMap;

use super::annotate::strict::{Corpus, intern};
use super::rule::{LearnedRule, Origin, Restriction, describe_join, lemma_test};
use crate::fs::Sym;
use crate::grammar::{Schema, Term};

/// A daughter, an attribute and its value. The attribute PRED stands for the predicate's name.
type Fact = (usize, Sym, Sym);

type Join = (usize, Sym, [(Option<Sym>, usize); 2]);

#[derive(Clone, Default)]
pub struct StrictRule {
    skeleton: usize,
    pub restrictions: Vec<Fact>,
    pub members: Vec<usize>,
    /// The attribute that each merge dropped, with the value and the count on each side.
    joins: Vec<Join>,
}

/// The distinct strict rules, in order of first occurrence.
pub fn distinct(corpus: &Corpus) -> Vec<StrictRule> {
    let (mut rules, mut numbers) = (Vec::new(), AHashMap::new());
    for index in 0..corpus.observations.len() {
        let StrictRule { skeleton, restrictions, .. } = StrictRule::of(corpus, index);
        let new = |key: &(usize, Vec<_>)| StrictRule {
            skeleton,
            restrictions: key.1.clone(),
            ..StrictRule::default()
        };
        let number = intern(&mut numbers, &mut rules, (skeleton, restrictions), new);
        rules[number].members.push(index);
    }
    rules
}

/// The rules so far, found by their restrictions with one left out or none.
#[derive(Default)]
struct Pool {
    rules: Vec<Option<StrictRule>>,
    index: AHashMap<u128, BTreeSet<usize>>,
    hashers: [ahash::RandomState; 2],
}

/// How a rule is filed: whole, with any one restriction left out, or with this attribute left out.
#[derive(Hash, Clone, Copy)]
enum Filing {
    Whole,
    Shortened,
    Without(usize, Sym),
}

impl Pool {
    /// A 128-bit fingerprint, which keeps the index of a large corpus small.
    fn key(&self, rule: &StrictRule, left_out: Option<usize>, filing: Filing) -> u128 {
        let kept: Vec<_> = rule
            .restrictions
            .iter()
            .enumerate()
            .filter(|pair| Some(pair.0) != left_out)
            .map(|pair| pair.1)
            .collect();
        let [high, low] =
            self.hashers.each_ref().map(|hasher| hasher.hash_one((rule.skeleton, &kept, filing)));
        u128::from(high) << 64 | u128::from(low)
    }

    fn keys(&self, rule: &StrictRule, whole: Filing, shortened: Filing) -> Vec<u128> {
        let one_out = rule.restrictions.iter().enumerate().flat_map(|(index, &(daughter, attribute, _))| {
            [shortened, Filing::Without(daughter, attribute)]
                .map(|filing| self.key(rule, Some(index), filing))
        });
        one_out.chain([self.key(rule, None, whole)]).collect()
    }

    fn earliest(&self, keys: &[u128]) -> Option<usize> {
        keys.iter().filter_map(|key| self.index.get(key)?.first().copied()).min()
    }

    fn take(&mut self, number: usize) -> Option<StrictRule> {
        let rule = self.rules[number].take()?;
        for key in self.keys(&rule, Filing::Whole, Filing::Shortened) {
            self.index.entry(key).or_default().remove(&number);
        }
        Some(rule)
    }

    /// Merges `rule` with its twin or its earliest neighbour for as long as it has one.
    fn add(&mut self, mut rule: StrictRule, corpus: &Corpus) {
        loop {
            let twin = self.earliest(&[self.key(&rule, None, Filing::Whole)]);
            let near = twin.or_else(|| self.earliest(&self.keys(&rule, Filing::Shortened, Filing::Whole)));
            let Some(mut other) = near.and_then(|number| self.take(number)) else { break };
            let lacks = |own: &&Fact| !(rule.restrictions.contains(own) && other.restrictions.contains(own));
            if let Some(&(daughter, attribute, _)) =
                other.restrictions.iter().chain(&rule.restrictions).find(lacks)
            {
                let side = |own: &StrictRule| {
                    let value = own.restrictions.iter().find(|own| (own.0, own.1) == (daughter, attribute));
                    (value.map(|own| own.2), corpus.count(&own.members))
                };
                let join = (daughter, attribute, [side(&other), side(&rule)]);
                other.joins.push(join);
            }
            other.restrictions.retain(|restriction| rule.restrictions.contains(restriction));
            other.members.append(&mut rule.members);
            rule = other;
        }
        for key in self.keys(&rule, Filing::Whole, Filing::Shortened) {
            self.index.entry(key).or_default().insert(self.rules.len());
        }
        self.rules.push(Some(rule));
    }
}

/// Takes the rules in order, and leaves no two at distance 1.
pub fn generalize(strict: &[StrictRule], corpus: &Corpus) -> Vec<StrictRule> {
    // Rules with different skeletons never meet, so each skeleton's index can be dropped in turn.
    let mut order: Vec<_> = strict.iter().collect();
    order.sort_by_key(|rule| rule.skeleton);
    let merge = |rules: &[&StrictRule]| {
        let mut pool = Pool::default();
        rules.iter().for_each(|&rule| pool.add(rule.clone(), corpus));
        pool.rules.into_iter().flatten()
    };
    order.chunk_by(|a, b| a.skeleton == b.skeleton).flat_map(merge).collect()
}

impl StrictRule {
    /// The rule of one observation, without members.
    pub fn of(corpus: &Corpus, observation: usize) -> Self {
        let (observation, mut restrictions) = (&corpus.observations[observation], Vec::new());
        for (daughter, &(features, lemma)) in observation.fillers.iter().enumerate() {
            restrictions.extend(lemma.map(|lemma| (daughter, Sym::PRED, lemma)));
            let own = corpus.features[features as usize]
                .iter()
                .filter(|feature| feature.own && feature.key.bundle.is_none());
            restrictions
                .extend(own.filter_map(|feature| Some((daughter, feature.key.attribute, feature.value?))));
        }
        Self { skeleton: observation.skeleton, restrictions, ..Self::default() }
    }

    pub fn learned(&self, corpus: &Corpus) -> LearnedRule {
        let constraint = |&(daughter, attribute, value): &Fact| {
            let schema = match attribute {
                Sym::PRED => lemma_test(value),
                _ => Schema::Constrain(Term::down(&[attribute]), Term::Atom(value)),
            };
            Restriction { daughter, schema, support: None }
        };
        let constraints = self.restrictions.iter().map(constraint).collect();
        let join = |&(daughter, attribute, sides): &Join| {
            let sides = sides.map(|(value, count)| (value.map_or("(none)", Sym::as_str).to_owned(), count));
            describe_join(daughter, attribute.as_str(), sides)
        };
        let rule = LearnedRule::new(
            corpus.skeletons[self.skeleton].clone(),
            constraints,
            self.members.clone(),
            Origin::Observed,
        );
        LearnedRule { joins: self.joins.iter().map(join).collect(), ..rule }
    }
}
