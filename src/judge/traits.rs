//! What the phrases of each subcategory are like, as far as the rules' counts say: the features of their
//! heads, and the functions that they have.

use std::collections::BTreeMap;

use ahash::AHashMap;

use super::weighted::Weighted;
use crate::fs::{Fs, Sym};
use crate::grammar::Compiled;
use crate::grammar::layers::plain;
use crate::treebank::reading;

/// How many steps up from the words the traits are followed.
const HEIGHT: usize = 12;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Trait {
    Feature(Sym, Sym),
    Function(Sym),
}

pub struct Traits {
    /// In order.
    pub all: Vec<Trait>,
    pub numbers: AHashMap<Trait, usize>,
    /// For each symbol, the share of its phrases that have each trait; and its plain category.
    shares: Vec<Vec<f32>>,
    pub plain: Vec<Sym>,
    /// For each production, the place of its head and the function of its dependent.
    pub roles: Vec<(usize, Option<Sym>)>,
    /// The productions with the same role under the same plain category, and the group of each.
    groups: Vec<Vec<usize>>,
    group_of: Vec<usize>,
}

impl Traits {
    pub fn new(core: &Compiled, weighted: &Weighted) -> Self {
        let (backbone, symbols) = (&weighted.strict, weighted.counts.len());
        let mut counts = BTreeMap::<usize, f32>::new();
        for (_, listing) in core.lexicon.all_listings().filter(|(form, _)| !form.starts_with('\0')) {
            *counts.entry(listing.shape).or_default() += listing.count;
        }
        let (mut features, mut markers) = (AHashMap::<(u32, Trait), f32>::new(), vec![None; symbols]);
        for (shape, count) in counts {
            let lexemes = super::words::readings(core.lexicon.shape(shape));
            for (symbol, fs) in lexemes
                .iter()
                .filter_map(|lexeme| Some((weighted.symbol(lexeme.category)?, &lexeme.description.fs)))
            {
                let weight = count / lexemes.len() as f32 / weighted.counts[symbol as usize].max(1.0);
                for (name, value) in fs.atoms(Fs::ROOT) {
                    *features.entry((symbol, Trait::Feature(name, value))).or_default() += weight;
                }
                markers[symbol as usize] = reading::marker(Sym::PRED, fs).map(|found| found.1);
            }
        }
        let role = |number: usize| {
            let production = backbone.productions[number];
            let Some(choices) = production.second.map(|second| [production.first, second]) else {
                return (0, None);
            };
            let function = |side: usize| {
                let link = core
                    .annotation(&core.automaton[(*weighted.slots[number][side].first()?)?])
                    .link
                    .as_ref()?;
                let named = link.iter().rev().copied().find(|&attribute| attribute != Sym::MEMBER);
                named.or(markers[backbone.choices[choices[side] as usize].first()?.0 as usize])
            };
            function(1).map_or((1, function(0)), |function| (0, Some(function)))
        };
        let roles: Vec<_> = (0..backbone.productions.len()).map(role).collect();
        let functions = roles.iter().filter_map(|role| role.1).map(Trait::Function);
        let all: ahash::AHashSet<_> = features.keys().map(|key| key.1).chain(functions).collect();
        let mut all: Vec<_> = all.into_iter().collect();
        all.sort_unstable();
        let plain: Vec<_> =
            (0..symbols as u32).map(|symbol| weighted.category(symbol).map_or(Sym::EMPTY, plain)).collect();
        let (mut groups, mut numbers, mut group_of) = (Vec::<Vec<usize>>::new(), AHashMap::new(), Vec::new());
        for (number, production) in backbone.productions.iter().enumerate() {
            let key = (plain[production.mother as usize], production.second.is_some(), roles[number]);
            let group = *numbers.entry(key).or_insert(groups.len());
            groups.resize(groups.len().max(group + 1), Vec::new());
            groups[group].push(number);
            group_of.push(group);
        }
        let mut this = Self {
            numbers: all.iter().copied().zip(0..).collect(),
            shares: vec![vec![0.0; all.len()]; symbols],
            all,
            plain,
            roles,
            groups,
            group_of,
        };
        for ((symbol, found), share) in features {
            this.shares[symbol as usize][this.numbers[&found]] = share;
        }
        this.project(weighted);
        this
    }

    /// Hands each head's traits up to its mothers.
    fn project(&mut self, weighted: &Weighted) {
        let backbone = &weighted.strict;
        // For each mother and head, the share of the mother's phrases that have it, and so each function.
        let mut steps = BTreeMap::<(u32, u32), (f32, Vec<(usize, f32)>)>::new();
        for (production, &(head, function)) in backbone.productions.iter().zip(&self.roles) {
            let function = function.map(|function| self.numbers[&Trait::Function(function)]);
            for &(symbol, cost) in
                &backbone.choices[[production.first, production.second.unwrap_or(0)][head] as usize]
            {
                let (weight, (total, functions)) =
                    ((-cost - production.cost).exp(), steps.entry((production.mother, symbol)).or_default());
                *total += weight;
                functions.extend(function.map(|function| (function, weight)));
            }
        }
        let of_words = self.shares.clone();
        for _ in 0..HEIGHT {
            let mut next = of_words.clone();
            for (&(mother, head), (weight, functions)) in &steps {
                let (shares, below) = (&mut next[mother as usize], &self.shares[head as usize]);
                self.add(shares, head, *weight);
                functions
                    .iter()
                    .for_each(|&(function, weight)| shares[function] += weight * (1.0 - below[function]));
            }
            self.shares = next;
        }
    }

    /// Adds a symbol's shares to `total`.
    pub fn add(&self, total: &mut [f32], symbol: u32, weight: f32) {
        total
            .iter_mut()
            .zip(&self.shares[symbol as usize])
            .for_each(|(total, share)| *total += weight * share);
    }

    /// The productions that give a dependent the same function on the same side, under the same plain category.
    pub fn like(&self, production: usize) -> &[usize] {
        self.group_of.get(production).map_or(&[], |&group| &self.groups[group])
    }
}
