//! From words to text as a treebank writes it, with its contractions and its spacing.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use ahash::AHashMap;
use serde::{Deserialize, Serialize};
use unicode_properties::{GeneralCategory, UnicodeGeneralCategory};

use super::Sentence;
use super::spelling::{is_apostrophe, is_punctuation};

/// The most words in a contraction.
const LONGEST: usize = 6;

/// How words are written. The default follows the punctuation of English.
#[derive(Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub struct Surface {
    /// Whether words have no space between them as a rule.
    pub unspaced: bool,
    /// The token for each run of words that is mostly contracted, all in lower case.
    pub contractions: BTreeMap<String, String>,
    /// Such a run with a next word before which it mostly is not.
    uncontracted: BTreeSet<String>,
    /// Whether a token is joined to the one before it, and to the one after it.
    joins_left: BTreeMap<String, bool>,
    joins_right: BTreeMap<String, bool>,
}

/// The tokens in lower case. A straight quotation mark that closes a quotation is doubled.
fn keys(tokens: &[&str]) -> Vec<String> {
    let mut open = [false; 2];
    let key = |token: &&str| match ["\"", "'"].iter().position(|mark| mark == token) {
        Some(kind) => {
            open[kind] = !open[kind];
            token.repeat(if open[kind] { 1 } else { 2 })
        }
        None => token.to_lowercase(),
    };
    tokens.iter().map(key).collect()
}

impl Surface {
    /// Nothing, if there are no sentences to learn from.
    pub fn learn(sentences: &[&Sentence]) -> Option<Self> {
        let mut this = Self::default();
        this.learn_contractions(sentences);
        this.learn_spacing(sentences);
        (!sentences.is_empty()).then_some(this)
    }

    fn learn_contractions(&mut self, sentences: &[&Sentence]) {
        let mut spellings = BTreeMap::<String, BTreeMap<String, i64>>::new();
        // For each run, and each run with its next word, how much more often it is contracted than not.
        let mut leads = BTreeMap::<(String, String), i64>::new();
        let written: Vec<_> = sentences.iter().map(|sentence| sentence.written()).collect();
        for (token, words, _) in written.iter().flatten().filter(|token| token.1.len() > 1) {
            let counts = spellings.entry(words.join(" ").to_lowercase()).or_default();
            *counts.entry(token.to_lowercase()).or_default() += 1;
        }
        for tokens in written.iter().filter(|_| !spellings.is_empty()) {
            // Each word, with the number of words of the token that it starts.
            let words = tokens.iter().flat_map(|(_, words, _)| {
                words.iter().zip([words.len()].into_iter().chain(std::iter::repeat(0)))
            });
            let (words, sizes): (Vec<_>, Vec<_>) =
                words.map(|(word, size)| (word.to_lowercase(), size)).unzip();
            for start in 0..words.len() {
                for end in start + 2..=words.len().min(start + LONGEST) {
                    let run = words[start..end].join(" ");
                    if spellings.contains_key(&run) {
                        for next in words.get(end).cloned().into_iter().chain([String::new()]) {
                            let lead = leads.entry((run.clone(), next)).or_default();
                            *lead += if sizes[start] == end - start { 1 } else { -1 };
                        }
                    }
                }
            }
        }
        for ((run, next), lead) in leads {
            if next.is_empty() && lead > 0 {
                let commonest = spellings[&run].iter().max_by_key(|(_, count)| **count);
                self.contractions.extend(commonest.map(|(token, _)| (run, token.clone())));
            } else if lead < 0 && self.contractions.contains_key(&run) {
                self.uncontracted.insert(format!("{run} {next}"));
            }
        }
    }

    /// Each missing space is put down to one of its two tokens. Those that account for the most come
    /// first, so that a noun is not blamed for the full stop after it.
    fn learn_spacing(&mut self, sentences: &[&Sentence]) {
        let (mut gaps, mut joined) = (AHashMap::<(String, bool), Vec<usize>>::new(), Vec::new());
        for written in sentences.iter().map(|sentence| sentence.written()) {
            let keys = keys(&written.iter().map(|&(token, ..)| token).collect::<Vec<_>>());
            for (pair, token) in keys.windows(2).zip(&written) {
                gaps.entry((pair[0].clone(), false)).or_default().push(joined.len());
                gaps.entry((pair[1].clone(), true)).or_default().push(joined.len());
                joined.push(!token.2);
            }
        }
        self.unspaced = 3 * joined.iter().filter(|&&gap| gap).count() > 2 * joined.len();
        let mut sides: Vec<_> = gaps.into_iter().filter(|_| !self.unspaced).collect();
        sides.sort_by_cached_key(|((token, left), gaps)| {
            let count = gaps.iter().filter(|&&gap| joined[gap]).count();
            (Reverse(count), !token.contains(is_punctuation), !left, token.clone())
        });
        let mut explained = vec![false; joined.len()];
        for ((token, left), gaps) in sides {
            let open: Vec<_> = gaps.into_iter().filter(|&gap| !explained[gap]).collect();
            let count = open.iter().filter(|&&gap| joined[gap]).count();
            // A word that lacks its space once is a slip.
            let joins = 2 * count > open.len() && (count > 1 || !token.chars().all(char::is_alphanumeric));
            open.iter().for_each(|&gap| explained[gap] = joins);
            if !open.is_empty() && joins != joins_by_default(&token, left) {
                if left { &mut self.joins_left } else { &mut self.joins_right }.insert(token, joins);
            }
        }
    }

    /// The text of a sentence whose words have spaces between them.
    pub fn text(&self, sentence: &str) -> String {
        let tokens = self.contracted(&sentence.split(' ').collect::<Vec<_>>());
        let keys = keys(&tokens.iter().map(String::as_str).collect::<Vec<_>>());
        let mut text = String::new();
        for (index, token) in tokens.iter().enumerate() {
            if index > 0 && !self.joins(&keys[index - 1], &keys[index]) {
                text.push(' ');
            }
            text += token;
        }
        text
    }

    fn joins(&self, before: &str, after: &str) -> bool {
        if self.unspaced {
            let is_latin = |letter: char| letter.is_ascii_alphabetic();
            return !(before.ends_with(is_latin) && after.starts_with(is_latin));
        }
        self.joins_right.get(before).copied().unwrap_or_else(|| joins_by_default(before, false))
            || self.joins_left.get(after).copied().unwrap_or_else(|| joins_by_default(after, true))
    }

    fn contracted(&self, mut words: &[&str]) -> Vec<String> {
        let mut tokens = Vec::new();
        while let Some(&first) = words.first() {
            let run = |length: usize| words[..length.min(words.len())].join(" ").to_lowercase();
            let contraction = |length: usize| {
                let token = self.contractions.get(&run(length))?;
                (!self.uncontracted.contains(&run(length + 1))).then_some((length, token))
            };
            let found = (2..=words.len().min(LONGEST)).rev().find_map(contraction);
            let length = found.map_or(1, |found| found.0);
            let whole = words[..length].concat();
            tokens.push(match found {
                Some((_, token)) if *token != whole.to_lowercase() => {
                    let capitals = usize::from(first.starts_with(char::is_uppercase));
                    let start = token.chars().take(capitals).flat_map(char::to_uppercase);
                    start.chain(token.chars().skip(capitals)).collect()
                }
                _ => whole,
            });
            words = &words[length..];
        }
        tokens
    }
}

/// Whether a token that the treebank says nothing of is joined to the one on its `left`, or on its right.
fn joins_by_default(token: &str, left: bool) -> bool {
    use GeneralCategory::{ClosePunctuation, FinalPunctuation, InitialPunctuation, OpenPunctuation};
    let (Some(first), Some(last)) = (token.chars().next(), token.chars().last()) else { return false };
    match (token, left) {
        ("\"" | "'" | "``", _) => !left,
        ("\"\"" | "''", _) => left,
        (_, true) => {
            is_apostrophe(first)
                || token.chars().all(|mark| ".,;:!?%…。、，！？".contains(mark))
                || matches!(first.general_category(), ClosePunctuation | FinalPunctuation)
        }
        (_, false) => {
            is_apostrophe(last) && first.is_alphabetic()
                || "¿¡。、，！？".contains(last)
                || matches!(last.general_category(), OpenPunctuation | InitialPunctuation)
        }
    }
}
