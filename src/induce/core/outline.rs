//! The core in a few lines: each phrase's usual order, and the word classes.
//!
//! `NP: (case) (det) amod* compound* NOUN nmod*` says that a noun phrase has at most one determiner, before
//! any adjectives. Rare dependents are left out, and the rules themselves allow some other orders.

use std::collections::BTreeMap;

use ahash::{AHashMap, AHashSet};

use super::classes::{Classes, group};
use super::names::Names;
use super::trees::Trees;
use crate::fs::Sym;
use crate::treebank::names::relation;

/// The share of a category's phrases that a dependent needs to be shown, or to be shown as required.
const SHOWN: f32 = 0.02;
const REQUIRED: f32 = 0.98;
/// The share of the phrases with a dependent that must have two, for it to be starred.
const REPEATED: f32 = 0.02;
/// The share of all words that a category must head, and the words that are shown of a class.
const COMMON: f32 = 0.002;
const EXAMPLES: usize = 8;

#[derive(Default)]
pub struct Outline {
    /// The commonest phrase first.
    pub orders: Vec<String>,
    pub classes: Vec<WordClass>,
}

pub struct WordClass {
    pub name: Sym,
    pub count: usize,
    /// Its commonest forms.
    pub examples: Vec<Sym>,
}

impl Outline {
    /// `is_core` says whether the core has the rule that built a node.
    pub fn new(trees: &Trees, classes: &Classes, names: &Names, is_core: impl Fn(usize) -> bool) -> Self {
        let is_whole = |node: usize| {
            let above = trees.projections(node).next().map(|above| above.0);
            trees.nodes[node].mother.is_some()
                && above.is_none_or(|above| trees.nodes[above].mother.is_none())
        };
        let key = |node: usize| {
            (is_whole(node) && trees.nodes[node].phrase.is_some()).then_some(trees.nodes[node].category)
        };
        let mut phrases: Vec<_> = group(trees.nodes.len(), key).into_iter().collect();
        phrases.retain(|(_, nodes)| nodes.len() as f32 >= COMMON * trees.tokens.len() as f32);
        phrases.sort_by_key(|(_, nodes)| std::cmp::Reverse(nodes.len()));
        let orders =
            phrases.iter().map(|(category, nodes)| format!("{category}: {}", order(trees, nodes, &is_core)));
        let named = |token: usize| names.states.get(&(classes.of_token[token] as usize)).copied();
        let class = |(name, tokens): (Sym, Vec<usize>)| {
            let mut forms: Vec<_> =
                group(tokens.len(), |index| Some(trees.tokens[tokens[index]].folded)).into_iter().collect();
            forms.sort_by_key(|(_, found)| std::cmp::Reverse(found.len()));
            WordClass {
                name,
                count: tokens.len(),
                examples: forms.iter().take(EXAMPLES).map(|form| form.0).collect(),
            }
        };
        let mut classes: Vec<_> = group(trees.tokens.len(), named).into_iter().map(class).collect();
        classes
            .sort_by_key(|class| (crate::grammar::layers::plain(class.name), std::cmp::Reverse(class.count)));
        Self { orders: orders.collect(), classes }
    }
}

fn order(trees: &Trees, phrases: &[usize], is_core: &impl Fn(usize) -> bool) -> String {
    // For a side and a relation: the phrases that have it, and those that have it twice.
    let mut counts = BTreeMap::<(usize, String), [f32; 2]>::new();
    let (mut further, mut heads) = (AHashMap::<_, f32>::new(), BTreeMap::<Sym, usize>::new());
    let relations: Vec<_> = trees
        .steps
        .iter()
        .map(|step| step.function.map(|function| (step.dependent(), relation(function))))
        .collect();
    for &node in phrases {
        let steps = trees.spine(node).filter(|&(node, _)| is_core(node));
        let dependents: Vec<_> = steps.filter_map(|(_, phrase)| relations[phrase.step].as_ref()).collect();
        for &found in dependents.iter().collect::<AHashSet<_>>() {
            let [once, twice] = counts.entry(found.clone()).or_default();
            (*once, *twice) = (
                *once + 1.0,
                *twice + f32::from(dependents.iter().filter(|&&other| other == found).count() > 1),
            );
        }
        for (place, &outer) in dependents.iter().enumerate() {
            dependents[place + 1..]
                .iter()
                .for_each(|&inner| *further.entry((outer, inner)).or_default() += 1.0);
        }
        *heads.entry(trees.family(trees.nodes[node].token).category).or_default() += 1;
    }
    let total = phrases.len() as f32;
    counts.retain(|_, count| count[0] >= SHOWN * total);
    let side = |wanted: usize| {
        let shown = || counts.keys().filter(move |key| key.0 == wanted);
        // How often it stands further from the head than each of the others.
        let outwardness = |key: &(usize, String)| {
            let times = |outer, inner| further.get(&(outer, inner)).copied().unwrap_or(0.0);
            shown()
                .map(|other| (times(key, other) + 0.5) / (times(key, other) + times(other, key) + 1.0))
                .sum::<f32>()
        };
        let mut keys: Vec<_> = shown().map(|key| (outwardness(key), key)).collect();
        keys.sort_by(|a, b| if wanted == 0 { b.0.total_cmp(&a.0) } else { a.0.total_cmp(&b.0) });
        keys.into_iter().map(|(_, key)| match counts[key] {
            [once, twice] if twice >= REPEATED * once => {
                format!("{}{}", key.1, if once >= REQUIRED * total { '+' } else { '*' })
            }
            [once, _] if once >= REQUIRED * total => key.1.clone(),
            _ => format!("({})", key.1),
        })
    };
    let head = heads.into_iter().max_by_key(|head| head.1).map(|head| head.0.to_string());
    side(0).chain(head).chain(side(1)).collect::<Vec<_>>().join(" ")
}
