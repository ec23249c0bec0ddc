//! Grammar induction, after Kojima et al., "Inductive Acquisition of Functional Schemata on LFG".

pub mod annotate;
mod cluster;
mod constraints;
pub mod core;
mod lexicon;
pub mod paper;
mod rule;

use std::collections::BTreeSet;

use ahash::{AHashMap, AHashSet};
pub use annotate::infer::infer_words;
pub use annotate::strict::Corpus;
pub use rule::{LearnedRule, Origin, Restriction};

use crate::fs::{Fs, NodeId, Sym, Value, obliqueness};
use crate::grammar::{Body, Compiled, Grammar, Pattern, Rule};
use crate::progress::Progress;
use crate::treebank::{Pair, deep};

/// How strict rules are generalized.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Generalize {
    /// Keep the maximally strict rules
    None,
    /// Merge rules that differ in one attribute, as Kojima et al. do
    Paper,
    /// Cluster rules, and keep the constraints that have statistical support
    #[default]
    Cluster,
}

impl Generalize {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::None => "none",
            Self::Paper => "paper",
            Self::Cluster => "cluster",
        }
    }
}

/// A grammar, and what it was made from.
pub struct Induced {
    pub grammar: Grammar,
    /// In the order of the grammar's rules.
    pub rules: Vec<LearnedRule>,
    /// For each observation, the number of its strict rule.
    pub strict_of: Vec<usize>,
    pub strict_rules: usize,
}

/// The local trees of `pairs`. A pair without words takes them from `lexicon`.
pub fn annotate(pairs: &[Pair], lexicon: Option<&Compiled>, progress: &dyn Progress) -> Corpus {
    let entries = |pair: &Pair| match &pair.words {
        Some(words) => words.iter().map(|fs| vec![fs.clone()]).collect(),
        None => (pair.forms().zip(pair.tree.preterminals()))
            .map(|(form, category)| {
                let listed = lexicon.map_or(&[][..], |lexicon| lexicon.lookup(form));
                listed
                    .iter()
                    .filter(|lexeme| lexeme.category == category)
                    .map(|lexeme| lexeme.description.fs.clone())
                    .collect()
            })
            .collect(),
    };
    annotate::strict::strict_rules(pairs, entries, progress)
}

/// Each pair with its words' f-structures and anchors, or why those cannot be found.
pub fn anchor(pairs: &[Pair], lexicon: Option<&Compiled>) -> Vec<Result<Pair, String>> {
    let mut loose: Vec<_> = pairs.iter().filter(|pair| !pair.is_anchored()).cloned().collect();
    if lexicon.is_none() {
        infer_words(&mut loose);
    }
    let mut found = annotate(&loose, lexicon, &()).annotated.into_iter();
    pairs
        .iter()
        .filter_map(|pair| if pair.is_anchored() { Some(Ok(pair.clone())) } else { found.next() })
        .collect()
}

/// The f-structure of each node of a pair that has its words and anchors.
pub fn locate(pair: &Pair) -> Option<Vec<NodeId>> {
    let entries: Vec<_> = pair.words.as_ref()?.iter().map(|fs| vec![fs.clone()]).collect();
    Some(
        annotate::align::align(&pair.tree, &pair.fs, &entries, pair.scheme().is_deep())
            .ties
            .into_iter()
            .next()?
            .structures,
    )
}

/// The grammar for `corpus`, the local trees of `pairs`. It keeps the entries and templates of `lexicon`.
pub fn induce(
    pairs: &[Pair],
    corpus: &Corpus,
    lexicon: Option<&Compiled>,
    method: Generalize,
    strictness: f64,
) -> Induced {
    let strict = paper::distinct(corpus);
    let mut grammar = Grammar::default();
    let mut rules = match method {
        Generalize::None => strict.iter().map(|rule| rule.learned(corpus)).collect(),
        Generalize::Paper => {
            paper::generalize(&strict, corpus).iter().map(|rule| rule.learned(corpus)).collect()
        }
        Generalize::Cluster => {
            let clustered = cluster::generalize(corpus, strictness, |name| {
                lexicon.is_some_and(|given| given.source.templates.iter().any(|t| t.name == name))
            });
            (grammar.metacategories, grammar.templates) = (clustered.metacategories, clustered.templates);
            clustered.rules
        }
    };
    set_root(&mut grammar, pairs);
    sort(&mut rules, corpus, grammar.root);
    grammar.rules = rules.iter().map(|rule| rule.written(corpus, pairs)).collect();
    add_lexicon(&mut grammar, pairs, lexicon);
    let mut strict_of = vec![0; corpus.observations.len()];
    for (number, rule) in strict.iter().enumerate() {
        rule.members.iter().for_each(|&member| strict_of[member] = number);
    }
    Induced { grammar, rules, strict_of, strict_rules: strict.len() }
}

/// Trees with several root categories get a metacategory for them.
fn set_root(grammar: &mut Grammar, pairs: &[Pair]) {
    let roots: BTreeSet<_> = pairs.iter().map(|pair| pair.tree[pair.tree.root()].category).collect();
    grammar.root = roots.first().copied();
    if roots.len() > 1 {
        let name = Sym::new("ANY-ROOT");
        let body = Body::Choice(roots.into_iter().map(|root| Body::Daughter(root, Vec::new())).collect());
        let note = "The categories that a sentence may have.".to_owned();
        grammar.metacategories.insert(0, Rule { note, ..Rule::new(name, body, Default::default()) });
        grammar.root = Some(name);
    }
}

/// The root's rules first, then the commoner mothers, each with its commonest rule first.
fn sort(rules: &mut [LearnedRule], corpus: &Corpus, root: Option<Sym>) {
    let mut totals: AHashMap<Sym, usize> = AHashMap::new();
    rules.iter().for_each(|rule| *totals.entry(rule.skeleton.mother).or_default() += rule.count(corpus));
    rules.sort_by_cached_key(|rule| {
        let mother = rule.skeleton.mother;
        (
            Some(mother) != root,
            std::cmp::Reverse(totals[&mother]),
            mother,
            rule.origin,
            std::cmp::Reverse(rule.count(corpus)),
        )
    });
}

/// Their templates' names start with a category, and so are none of the rules'.
fn words<'a>(pairs: &'a [Pair], given: Option<&Compiled>) -> lexicon::Words<'a> {
    let taken = given.into_iter().flat_map(|given| &given.source.templates);
    lexicon::Words::new(pairs, taken.map(|template| template.name).collect())
}

fn add_lexicon(grammar: &mut Grammar, pairs: &[Pair], given: Option<&Compiled>) {
    let words = words(pairs, given);
    grammar.entries = words.seen.iter().map(|seen| words.entry(seen)).collect();
    grammar.templates.extend(words.templates);
    if let Some(given) = given {
        *grammar = std::mem::take(grammar).with_lexicon(given.source.clone());
    }

    let frames = |fs: &Fs| fs.nodes().filter_map(|node| Some(fs.form(node)?.frame)).collect::<Vec<_>>();
    let frames = pairs
        .iter()
        .flat_map(|pair| frames(&pair.fs))
        .chain(given.into_iter().flat_map(|given| given.frames.clone()));
    let frames: AHashSet<_> = frames.collect();
    let functions: BTreeSet<_> =
        frames.iter().flat_map(|frame| frame.functions()).map(|&function| obliqueness(function)).collect();
    // A learned rule says what it has seen of a set itself, so nothing is distributed unless the pairs are deep.
    grammar.nondistributive = vec![Pattern { stem: Sym::new(""), extended: true }];
    if pairs.iter().any(|pair| pair.scheme().is_deep()) {
        grammar.nondistributive =
            nondistributive(pairs, &functions.iter().map(|function| function.1).collect::<Vec<_>>());
    }
    grammar.governable =
        Some(functions.into_iter().map(|(_, stem)| Pattern { stem, extended: false }).collect());
}

/// All the attributes that `pairs` have beside a PRED or a set's members, but the `governed` functions.
fn nondistributive(pairs: &[Pair], governed: &[Sym]) -> Vec<Pattern> {
    let mut attributes = AHashSet::from([deep::names().deprel]);
    for fs in pairs.iter().map(|pair| &pair.fs) {
        let holders = fs.nodes().filter(|&node| fs.pred(node).is_some() || fs.value(node) == Value::Set);
        attributes.extend(holders.flat_map(|node| fs.arcs(node)).map(|arc| arc.0));
    }
    attributes
        .retain(|attribute| ![Sym::PRED, Sym::MEMBER].contains(attribute) && !governed.contains(attribute));
    BTreeSet::from_iter(attributes).into_iter().map(|stem| Pattern { stem, extended: false }).collect()
}
