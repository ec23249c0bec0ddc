//! How well the core tells sentences from nonsense, given strings and no trees.
//!
//! - Shuffles: each sentence of 6 to 15 words, and the same with all but its first and last word shuffled.
//! - Minimal pairs: each such sentence, and the same with one word in another form of its lemma. Many of those
//!   are still grammatical, so the shares mean something by relation and feature.
//!
//! A search that is cut short counts against the grammar.

use std::collections::{BTreeMap, BTreeSet};

use ahash::AHashMap;
use fastrand::Rng;
use rayon::prelude::*;
use serde::Serialize;

use super::percent;
use crate::fs::{Sym, stable_hash};
use crate::judge::{Benches, Judge, Verdict};
use crate::progress::Progress;
use crate::treebank::{Pair, Reading, Sentence, Token};

const LENGTHS: std::ops::RangeInclusive<usize> = 6..=15;
/// The most sentences that are shuffled, and the most pairs for one relation and feature.
const MAX_SENTENCES: usize = 1000;
const MAX_PAIRS: usize = 50;
/// The fewest pairs that a relation and feature need to be listed.
const MIN_PAIRS: usize = 10;

/// Good sentences beside spoiled ones, in percent.
#[derive(Clone, Debug, Serialize)]
pub struct Contrast {
    pub name: String,
    pub pairs: usize,
    pub good_accepted: f64,
    pub spoiled_accepted: f64,
    /// The first less the second.
    pub gap: f64,
    pub good_scores_higher: f64,
}

#[derive(Clone, Debug, Serialize)]
pub struct Judgements {
    pub shuffles: Contrast,
    /// The widest gap first.
    pub minimal_pairs: Vec<Contrast>,
}

impl Contrast {
    fn new(name: String, verdicts: &[(&Verdict, Verdict)]) -> Self {
        let share = |holds: &dyn Fn(&(&Verdict, Verdict)) -> bool| {
            percent(verdicts.iter().filter(|pair| holds(pair)).count(), verdicts.len())
        };
        let good_accepted = share(&|(good, _)| good.grammatical == Some(true));
        let spoiled_accepted = share(&|(_, spoiled)| spoiled.grammatical != Some(false));
        let good_scores_higher = share(&|(good, spoiled)| good.score > spoiled.score);
        let gap = ((good_accepted - spoiled_accepted) * 1e4).round() / 1e4;
        Self { name, pairs: verdicts.len(), good_accepted, spoiled_accepted, gap, good_scores_higher }
    }
}

fn forms(tokens: &[Token]) -> Vec<&str> {
    tokens.iter().map(|token| token.form.as_str()).collect()
}

fn shuffled(tokens: &[Token], chance: &mut Rng) -> Option<Vec<Token>> {
    let mut shuffle = |_| {
        let mut other = tokens.to_vec();
        chance.shuffle(&mut other[1..tokens.len() - 1]);
        (forms(&other) != forms(tokens)).then_some(other)
    };
    (0..8).find_map(&mut shuffle)
}

/// The attributes in which two readings differ, if the second lacks or changes something of the first.
fn difference(first: &Reading, second: &Reading) -> Option<Sym> {
    let value = |reading: &Reading, name: Sym| {
        reading.features.iter().find(|feature| feature.0 == name).map(|feature| feature.1)
    };
    let mut changed =
        first.features.iter().filter(|&&(name, old)| value(second, name).is_some_and(|new| new != old));
    changed.next().filter(|_| changed.next().is_none()).map(|feature| feature.0)
}

impl Judgements {
    pub fn new(judge: &Judge, pairs: &[Pair], tagged: bool, progress: &dyn Progress) -> Self {
        // The other forms of a lemma are those that the treebank at hand has.
        let mut paradigms = AHashMap::<(Sym, Sym), BTreeSet<(String, Reading)>>::new();
        for pair in pairs.iter().filter(|pair| pair.words.is_some()) {
            for (form, reading) in pair.forms().zip(pair.readings()).skip(1) {
                paradigms.entry((reading.lemma, reading.tag)).or_default().insert((form.to_owned(), reading));
            }
        }
        let pairs: Vec<_> = pairs
            .iter()
            .filter(|pair| LENGTHS.contains(&pair.tree.words().len()))
            .take(MAX_SENTENCES)
            .collect();
        let sentences: Vec<_> = pairs.iter().map(|pair| pair.input(tagged).tokens).collect();
        let (mut shuffles, mut swaps) = (Vec::new(), BTreeMap::<String, Vec<(usize, Vec<Token>)>>::new());
        for (number, (pair, tokens)) in pairs.iter().zip(&sentences).enumerate() {
            let mut chance = Rng::with_seed(stable_hash(&pair.text()));
            shuffles.extend(shuffled(tokens, &mut chance).map(|tokens| (number, tokens)));
            let words = pair.is_anchored().then(|| pair.readings().into_iter().zip(pair.dependencies()));
            for (word, (reading, arc)) in words.into_iter().flatten().enumerate().skip(1) {
                let paradigm = &paradigms[&(reading.lemma, reading.tag)];
                // A form that can also be the word's own reading would change nothing.
                let is_other = |form: &String| {
                    !paradigm
                        .iter()
                        .any(|(other, same)| *same == reading && other.to_lowercase() == form.to_lowercase())
                };
                let others = paradigm.iter().filter(|(form, _)| is_other(form));
                let others: Vec<_> = others
                    .filter_map(|(form, other)| Some((form, other, difference(&reading, other)?)))
                    .collect();
                let Some(&(form, other, attribute)) = chance.choice(&others) else { continue };
                let group = swaps.entry(format!("{} {attribute}", arc.role.relation())).or_default();
                let mut spoiled = tokens.clone();
                spoiled[word] = Token { reading: tagged.then(|| other.clone()), ..Token::new(form) };
                group.extend((group.len() < MAX_PAIRS).then_some((number, spoiled)));
            }
        }
        progress.stage("Judging");
        let benches = Benches::new(judge);
        let verdict = |tokens: &Vec<Token>| {
            benches.with(|bench| bench.judge(&Sentence { tokens: tokens.clone(), ..Sentence::default() }))
        };
        let good: Vec<_> = sentences.par_iter().map(verdict).collect();
        let contrast = |name: String, spoiled: &[(usize, Vec<Token>)]| {
            Contrast::new(
                name,
                &spoiled
                    .par_iter()
                    .map(|(number, tokens)| (&good[*number], verdict(tokens)))
                    .collect::<Vec<_>>(),
            )
        };
        let swaps = swaps.into_iter().filter(|group| group.1.len() >= MIN_PAIRS);
        let mut minimal_pairs: Vec<_> = swaps.map(|(name, spoiled)| contrast(name, &spoiled)).collect();
        minimal_pairs.sort_by(|a, b| b.gap.total_cmp(&a.gap));
        Self { shuffles: contrast("shuffled".to_owned(), &shuffles), minimal_pairs }
    }
}
