//! A learned rule, with what the corpus says about it.

use serde::{Deserialize, Serialize};

use super::annotate::strict::{Corpus, Skeleton};
use crate::error::Place;
use crate::fs::Sym;
use crate::grammar::{Body, Rule, Schema, Step, Term};
use crate::treebank::Pair;

/// Why a rule is in the grammar.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Origin {
    #[default]
    Observed,
    /// Never seen, but like a rule that was.
    Analogy,
    /// Covers the words that break a constraint of another rule.
    Exception,
}

impl Origin {
    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}

/// The evidence for one constraint. Pairs are given by number.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Support {
    /// The local trees that it was tested on and that obey it.
    pub obeying: usize,
    /// How many would break it by chance.
    pub expected: f64,
    /// The pair of each local tree that does break it.
    pub exceptions: Vec<u32>,
    /// Whether the figures are pooled over the rules for one function.
    pub pooled: bool,
    /// Whether they take in the rules that have one daughter more.
    pub with_longer: bool,
}

#[derive(Clone, Debug)]
pub struct Restriction {
    pub daughter: usize,
    pub schema: Schema,
    /// Absent if the constraint is just what all the rule's occurrences have in common.
    pub support: Option<Support>,
}

#[derive(Clone, Debug)]
pub struct LearnedRule {
    pub skeleton: Skeleton,
    /// For each daughter, the uncertain way to its governor, if it has one.
    pub routes: Vec<Option<Step>>,
    pub constraints: Vec<Restriction>,
    /// The observations that it covers, by number.
    pub members: Vec<usize>,
    pub origin: Origin,
    /// The merges that made it, in words.
    pub joins: Vec<String>,
}

/// A merge of two rules that differ in one respect of a daughter. Each side is its value and its count.
pub fn describe_join(daughter: usize, respect: &str, [first, second]: [(String, usize); 2]) -> String {
    format!(
        "{respect} of daughter {}: {} ({}) with {} ({})",
        daughter + 1,
        first.0,
        first.1,
        second.0,
        second.1
    )
}

pub fn lemma_test(lemma: Sym) -> Schema {
    Schema::Constrain(Term::down(&[Sym::PRED, Sym::FN]), Term::Atom(lemma))
}

impl LearnedRule {
    pub fn new(
        skeleton: Skeleton,
        constraints: Vec<Restriction>,
        members: Vec<usize>,
        origin: Origin,
    ) -> Self {
        Self {
            routes: vec![None; skeleton.daughters.len()],
            skeleton,
            constraints,
            members,
            origin,
            joins: Vec::new(),
        }
    }

    /// The pair and the node of each occurrence.
    pub fn places<'a>(&'a self, corpus: &'a Corpus) -> impl Iterator<Item = (u32, u32)> + 'a {
        self.members.iter().flat_map(|&member| corpus.observations[member].places.iter().copied())
    }

    pub fn count(&self, corpus: &Corpus) -> usize {
        corpus.count(&self.members)
    }

    pub fn body(&self) -> Body {
        let daughter = |(index, daughter): (usize, &super::annotate::strict::Daughter)| {
            let tests =
                self.constraints.iter().filter(|constraint| constraint.daughter == index).map(|c| &c.schema);
            let inheritance = daughter.inheritance(self.routes[index].as_ref());
            Body::Daughter(
                daughter.category,
                [&inheritance].into_iter().chain(&daughter.defining).chain(tests).cloned().collect(),
            )
        };
        Body::Sequence(self.skeleton.daughters.iter().enumerate().map(daughter).collect())
    }

    pub fn rule(&self) -> Rule {
        Rule::new(self.skeleton.mother, self.body(), Place::default())
    }

    /// Its places, the best examples first.
    pub fn examples(&self, corpus: &Corpus, pairs: &[Pair]) -> Vec<(u32, u32)> {
        // A short sentence makes a better example, but one of three words or fewer is often a scrap.
        let length = |&(pair, _): &(u32, u32)| pairs[pair as usize].tree.words().len().abs_diff(6);
        let mut places: Vec<_> = self.places(corpus).collect();
        places.sort_by_cached_key(|place| (length(place), *place));
        places
    }

    /// The rule with its count and an example in a comment.
    pub fn written(&self, corpus: &Corpus, pairs: &[Pair]) -> Rule {
        let note = match self.examples(corpus, pairs).first().copied() {
            Some((pair, node)) => {
                let kind = if self.origin == Origin::Exception { "an exception, " } else { "" };
                let pair = &pairs[pair as usize];
                format!(
                    "{kind}count {}, as in {}: {}",
                    self.count(corpus),
                    pair.id,
                    pair.tree.bracketed(node as usize)
                )
            }
            None => "count 0, by analogy".to_owned(),
        };
        Rule { note, count: Some(self.count(corpus) as u64), ..self.rule() }
    }
}
