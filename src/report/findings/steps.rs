//! How the strict rules of one pair follow from its containment factors.

use crate::fs::{Fs, NodeId};
use crate::grammar::{Rule, Schema};
use crate::induce::annotate::factors::{Fact, facts};
use crate::induce::paper::StrictRule;
use crate::induce::{Corpus, locate};
use crate::treebank::Pair;

/// One phrase. A factor is its facts as text.
pub struct Step {
    pub node: usize,
    pub factor: Vec<String>,
    pub daughters: Vec<Reason>,
    pub rule: Rule,
}

/// What one daughter's schemata follow from.
pub struct Reason {
    pub node: usize,
    pub factor: Vec<String>,
    /// The factor of the structure that it stands for, unless that is its mother's.
    pub container: Option<Vec<String>>,
    pub inheritance: Schema,
    pub determinative: Vec<Schema>,
    pub restrictive: Vec<Schema>,
}

/// The semantic forms in the order of their words, and then each feature once.
fn factor<'a>(parts: impl Iterator<Item = (&'a Fs, NodeId)>) -> Vec<String> {
    let (mut forms, mut features) = (Vec::new(), std::collections::BTreeSet::new());
    for fact in
        parts.filter(|(fs, node)| fs.is_complex(*node)).flat_map(|(fs, node)| facts(fs, node, |word| word))
    {
        match fact {
            Fact::Form(name, word) => forms.push((word, format!("'{name}'"))),
            Fact::Feature(attribute, atom) => drop(features.insert(format!("{attribute}={atom}"))),
        }
    }
    forms.sort_by_key(|form| form.0);
    forms.into_iter().map(|form| form.1).chain(features).collect()
}

/// The steps for pair `number` of `corpus`, which is `pair`, from the root down.
pub fn steps(corpus: &Corpus, number: usize, pair: &Pair) -> Vec<Step> {
    let (Pair { tree, fs, .. }, Some(words), Some(structures)) = (pair, &pair.words, locate(pair)) else {
        return Vec::new();
    };
    let of_phrase = |node: usize| {
        factor(words[tree[node].span.clone()].iter().flat_map(|own| own.nodes().map(move |node| (own, node))))
    };
    let places = corpus
        .observations
        .iter()
        .enumerate()
        .flat_map(|(member, own)| own.places.iter().map(move |place| (member, *place)));
    let step = |(member, (_, node)): (usize, (u32, u32))| {
        let (rule, node) = (StrictRule::of(corpus, member).learned(corpus), node as usize);
        let reason =
            |(index, (&node, daughter)): (usize, (&usize, &crate::induce::annotate::strict::Daughter))| {
                Reason {
                    node,
                    factor: of_phrase(node),
                    container: (!daughter.is_head())
                        .then(|| factor(fs.descendants(structures[node]).into_iter().map(|own| (fs, own)))),
                    inheritance: daughter.inheritance(None),
                    determinative: daughter.defining.clone(),
                    restrictive: rule
                        .constraints
                        .iter()
                        .filter(|own| own.daughter == index)
                        .map(|own| own.schema.clone())
                        .collect(),
                }
            };
        let daughters =
            tree[node].daughters.iter().zip(&rule.skeleton.daughters).enumerate().map(reason).collect();
        Step { node, factor: of_phrase(node), daughters, rule: rule.rule() }
    };
    let mut steps: Vec<_> = places.filter(|own| own.1.0 as usize == number).map(step).collect();
    steps.sort_by_key(|step| (tree[step.node].span.start, std::cmp::Reverse(step.node)));
    steps
}
