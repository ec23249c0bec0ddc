//! Whether some weights were trained together with a grammar, however that has been edited since.
//!
//! Only learned entries and rules bear counts, so what a user adds or rewrites is no evidence either way.

use ahash::{AHashMap, AHashSet};

use super::Weights;
use super::dependency::Word;
use crate::fs::Sym;
use crate::grammar::Compiled;

/// The share of its words that one side may have to itself: in any case, and if the rules' counts differ too.
const STRAY_SHARES: [f64; 2] = [0.2, 0.05];
/// So few words say nothing.
const STRAY_WORDS: usize = 5;
/// The factor by which a typical rule's two counts may differ.
const COUNT_RATIO: f64 = 1.5;
/// About how many entries are looked at.
const SAMPLE: usize = 2000;

fn are_many(strays: usize, words: usize, share: f64) -> bool {
    strays > STRAY_WORDS && strays as f64 > share * words as f64
}

impl Weights {
    /// Why the weights seem to come from another treebank than the grammar, if they do.
    pub fn mismatch(&self, grammar: &Compiled) -> Option<String> {
        let (entries, trained) = (&grammar.source.entries, &self.tagger.dictionary);
        let form = |word: Sym| Word::spelled(word.as_str()).form;
        let learned =
            entries.iter().step_by(entries.len() / SAMPLE + 1).filter(|entry| entry.count > Some(0));
        let learned: AHashSet<_> = learned.map(|entry| form(entry.word)).collect();
        let unseen = learned.iter().filter(|form| !trained.contains_key(form)).count();
        let ratio = self.count_ratio(grammar).filter(|&ratio| ratio.max(1.0 / ratio) > COUNT_RATIO);
        if are_many(unseen, learned.len(), STRAY_SHARES[usize::from(ratio.is_some())]) {
            return Some(format!(
                "it never saw {}% of the grammar's learned words",
                100 * unseen / learned.len()
            ));
        }
        // A user may delete most entries, but that leaves the rules' counts as they were.
        let ratio = ratio.filter(|&ratio| ratio > 1.0)?;
        let listed: AHashSet<_> = entries.iter().map(|entry| form(entry.word)).collect();
        let unlisted = trained.keys().filter(|form| !listed.contains(form)).count();
        are_many(unlisted, trained.len(), STRAY_SHARES[1])
            .then(|| format!("it was trained on about {ratio:.1} times as much text"))
    }

    /// The median, over the rules that both know, of a rule's count here over its count in the grammar.
    fn count_ratio(&self, grammar: &Compiled) -> Option<f64> {
        let mut written = AHashMap::<u64, u64>::new();
        for (rule, key) in grammar.source.rules.iter().zip(grammar.rule_keys()) {
            let total = written.entry(key).or_default();
            *total = total.saturating_add(rule.count.unwrap_or(0));
        }
        let ratio = |(key, count): (u64, u64)| {
            Some(f64::from(*self.rules.get(&key).filter(|_| count > 0)?) / count as f64)
        };
        let mut ratios: Vec<_> = written.into_iter().filter_map(ratio).collect();
        ratios.sort_by(f64::total_cmp);
        ratios.get(ratios.len() / 2).copied()
    }
}
