//! Entries for unknown words, from the rare words that end like them: `-unknown-ing`.

use std::collections::BTreeMap;

use ahash::AHashMap;

use super::classes::Classes;
use super::trees::Trees;
use crate::fs::Sym;
use crate::grammar::unknown_classes;

/// The most occurrences of a word that stands in for the unknown ones.
const RARE: usize = 2;
/// The words that an ending needs, and how much likelier than the shorter ending it must make their classes.
const WORDS: f32 = 8.0;
const GAIN: f32 = 8.0;
/// The share of an ending's words that a class needs, and of those that an inflection needs.
const SHARE: f32 = 0.04;

/// For each ending and class, the counts of its inflections.
pub type Endings = BTreeMap<(Sym, usize), BTreeMap<usize, usize>>;

pub fn find(trees: &Trees, classes: &Classes, is_core: impl Fn(usize) -> bool) -> Endings {
    let mut counts = AHashMap::<Sym, usize>::new();
    trees.tokens.iter().for_each(|token| *counts.entry(token.folded).or_default() += 1);
    // For each ending, the shorter ones and the words.
    let mut endings = BTreeMap::<Sym, (Vec<Sym>, Vec<(usize, usize)>)>::new();
    for (id, token) in trees.tokens.iter().enumerate().filter(|(_, token)| counts[&token.folded] <= RARE) {
        // An unknown word is of no lemma's class.
        let class = classes.of(trees, Sym::EMPTY, token.inflection);
        if trees.family(id).has_pred() && is_core(class) {
            let names =
                unknown_classes(token.folded.as_str(), token.folded.as_str().starts_with(char::is_uppercase));
            for (index, &name) in names.iter().enumerate() {
                let (_, words) =
                    endings.entry(name).or_insert_with(|| (names[index + 1..].to_vec(), Vec::new()));
                words.push((class, token.inflection));
            }
        }
    }
    let mut order: Vec<_> = endings.iter().collect();
    order.sort_by_key(|(_, (shorter, _))| shorter.len());
    let (mut kept, mut found) = (AHashMap::<Sym, BTreeMap<usize, f32>>::new(), Endings::new());
    for (&name, (shorter, words)) in order {
        let (mut shares, total) = (BTreeMap::<usize, f32>::new(), words.len() as f32);
        words.iter().for_each(|word| *shares.entry(word.0).or_default() += 1.0 / total);
        let gain = |before: &BTreeMap<usize, f32>| {
            shares.iter().map(|(class, p)| total * p * (p / before[class]).ln()).sum::<f32>()
        };
        if shorter
            .iter()
            .find_map(|name| kept.get(name))
            .is_some_and(|before| total < WORDS || gain(before) < GAIN)
        {
            continue;
        }
        for (&class, &share) in shares.iter().filter(|class| *class.1 >= SHARE) {
            let mut inflections = BTreeMap::<usize, usize>::new();
            words
                .iter()
                .filter(|word| word.0 == class)
                .for_each(|word| *inflections.entry(word.1).or_default() += 1);
            inflections.retain(|_, count| *count as f32 >= SHARE * share * total);
            found.extend((!inflections.is_empty()).then_some(((name, class), inflections)));
        }
        kept.insert(name, shares);
    }
    found
}
