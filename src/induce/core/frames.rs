//! The frames of each lemma, which serve all its forms.
//!
//! 1. A function is lexical if a category's lemmas differ much in how often they have it. Objects of verbs
//!    are, and subjects of nouns are not: any noun can be a predicate.
//! 2. A lemma takes the sets of lexical functions that it was seen with, and those that its class has, as
//!    long as its own occurrences are too few to speak against them.
//! 3. It has each of its category's frames that has such a set.

use std::collections::BTreeMap;

use ahash::AHashMap;

use super::classes::Classes;
use super::trees::{Family, Trees};
use crate::fs::{Frame, Sym};

/// The correlation between two occurrences of a lemma that makes a function lexical.
const LEXICAL: f32 = 0.12;
/// The occurrences that a lemma's class counts for beside its own.
const PRIOR: f32 = 4.0;
/// The probability that a lemma must have of taking a set of functions.
const LIKELY: f32 = 0.015;
/// The share of a family's tokens that a frame needs to go to lemmas that were not seen with it.
const COMMON: f32 = 0.002;

type Counts = BTreeMap<Vec<Sym>, f32>;

#[derive(Default)]
struct Inventory {
    /// The frames, commonest first, each with its share.
    frames: Vec<(Frame, f32)>,
    lexical: Vec<Sym>,
    /// The counts of the sets of lexical functions, by lemma and by cluster of lemmas.
    lemmas: AHashMap<Sym, (Counts, Vec<Frame>)>,
    clusters: AHashMap<usize, Counts>,
}

pub struct Frames<'a> {
    classes: &'a Classes,
    families: AHashMap<Family, Inventory>,
}

impl<'a> Frames<'a> {
    pub fn new(trees: &Trees, classes: &'a Classes) -> Self {
        let mut tokens = BTreeMap::<Family, BTreeMap<Sym, Vec<Frame>>>::new();
        for (id, token) in trees.tokens.iter().enumerate() {
            tokens.entry(trees.family(id)).or_default().entry(token.lemma).or_default().push(token.frame);
        }
        let inventory =
            |(family, lemmas)| (family, Inventory::new(&lemmas, |lemma| classes.lemma(family, lemma)));
        Self { classes, families: tokens.into_iter().map(inventory).collect() }
    }

    /// The frames of a lemma, which may be unknown, commonest first.
    pub fn of(&self, family: Family, lemma: Sym) -> Vec<Frame> {
        let inventory = &self.families[&family];
        let none = Default::default();
        let (counted, seen) = inventory.lemmas.get(&lemma).unwrap_or(&none);
        let cluster = inventory.clusters.get(&self.classes.lemma(family, lemma));
        let share = |counts: &Counts, set: &Vec<Sym>| {
            counts.get(set).map_or(0.0, |n| n / counts.values().sum::<f32>())
        };
        let takes = |&&(frame, common): &&(Frame, f32)| {
            let set = inventory.set(frame);
            let (count, prior) =
                (counted.get(&set).copied().unwrap_or(0.0), cluster.map_or(1.0, |c| share(c, &set)));
            let chance = (count + PRIOR * prior) / (counted.values().sum::<f32>() + PRIOR);
            (chance >= LIKELY || count >= 4.0)
                && (common >= COMMON || seen.iter().filter(|&&f| f == frame).count() > 1)
        };
        let frames: Vec<_> = inventory.frames.iter().filter(takes).map(|frame| frame.0).collect();
        if frames.is_empty() { vec![seen.first().copied().unwrap_or(inventory.frames[0].0)] } else { frames }
    }
}

impl Inventory {
    fn new(lemmas: &BTreeMap<Sym, Vec<Frame>>, cluster: impl Fn(Sym) -> usize) -> Self {
        let (mut counts, total) =
            (AHashMap::<Frame, f32>::new(), lemmas.values().map(Vec::len).sum::<usize>());
        lemmas.values().flatten().for_each(|&frame| *counts.entry(frame).or_default() += 1.0);
        let mut frames: Vec<_> =
            counts.into_iter().map(|(frame, count)| (frame, count / total as f32)).collect();
        frames.sort_by(|a, b| b.1.total_cmp(&a.1).then_with(|| a.0.to_string().cmp(&b.0.to_string())));
        let mut lexical: Vec<_> = frames.iter().flat_map(|frame| frame.0.functions()).copied().collect();
        lexical.sort_unstable();
        lexical.dedup();
        lexical.retain(|&function| correlation(lemmas, function) >= LEXICAL);
        let mut this = Self { frames, lexical, ..Self::default() };
        for (&lemma, frames) in lemmas {
            let mut counts = Counts::new();
            frames.iter().for_each(|&frame| *counts.entry(this.set(frame)).or_default() += 1.0);
            // A class is what its lemmas do, not what its commonest one does.
            let pooled = this.clusters.entry(cluster(lemma)).or_default();
            for (set, count) in &counts {
                *pooled.entry(set.clone()).or_default() += count / (frames.len() as f32).sqrt();
            }
            this.lemmas.insert(lemma, (counts, frames.clone()));
        }
        this
    }

    fn set(&self, frame: Frame) -> Vec<Sym> {
        self.lexical.iter().copied().filter(|function| frame.functions().contains(function)).collect()
    }
}

/// How much likelier two occurrences of one lemma are to both have `function` than any two: 0 by chance, 1 always.
fn correlation(lemmas: &BTreeMap<Sym, Vec<Frame>>, function: Sym) -> f32 {
    let [mut both, mut one, mut total] = [0.0; 3];
    for frames in lemmas.values().filter(|frames| frames.len() > 1) {
        let all = frames.len() as f32;
        let with = frames.iter().filter(|frame| frame.functions().contains(&function)).count() as f32;
        let weight = all.sqrt();
        both += weight * with * (with - 1.0) / (all * (all - 1.0));
        one += weight * with / all;
        total += weight;
    }
    let share = one / total;
    if share > 0.0 && share < 1.0 { (both / total - share * share) / (share * (1.0 - share)) } else { 0.0 }
}
