//! A greedy log-linear tagger for part of speech and features. A network that predicts tags starts from its guesses.

use std::borrow::Cow;
use std::collections::BTreeMap;

use ahash::AHashMap;
use rayon::prelude::*;

use crate::fs::{mix, stable_hash};
use crate::model::dependency::linear::{Table, Trainer, Weights, best, hashed, ln, schedule, softmax};
use crate::model::dependency::{Parts, Tag, Word};
use crate::treebank::spelling::{is_apostrophe, plain, visible};
use crate::treebank::{Reading, Sentence, Token};

/// The parts that a small and a large treebank are cut into, each of which is tagged by what the others teach.
const FOLDS: usize = 6;
const LARGE_FOLDS: usize = 3;
/// The weights of this tagger and of the network, where both have an opinion.
const OWN_WEIGHT: f32 = 0.25;
const NETWORK_WEIGHT: f32 = 0.75;

#[derive(Clone, Debug, PartialEq)]
pub struct Tagger {
    /// Commonest first.
    pub tags: Vec<Tag>,
    /// The tags that each word, in lower case, was seen with.
    pub dictionary: Dictionary,
    pub table: Table,
    pub parts: Parts,
}

pub type Dictionary = AHashMap<u64, Vec<u32>>;

/// A sentence's forms, and the numbers of their tags.
pub type Tagged<'a> = (Vec<&'a str>, Vec<u32>);

/// The weights of class 0 count for the tags that the dictionary has for the word.
fn probabilities(parts: &Parts, weights: &impl Weights, features: &[u64], seen: &[u32]) -> Vec<f32> {
    let mut classes = vec![0.0; parts.classes];
    weights.add_scores(features, &mut classes);
    let mut scores = parts.scores(&classes);
    seen.iter().for_each(|&tag| scores[tag as usize] += classes[0]);
    softmax(&mut scores);
    scores
}

/// A word with what the dictionary knows of it.
struct Spelled<'a> {
    word: Word,
    exact: u64,
    ends: [u64; 4],
    seen: &'a [u32],
    /// The parts of speech among `seen`.
    class: u64,
}

fn spell<'a>(
    form: &str,
    tags: &[Tag],
    dictionary: &'a Dictionary,
    hide: impl FnOnce(u64) -> bool,
) -> Spelled<'a> {
    let word = Word::spelled(form);
    let lower: Vec<char> = form.to_lowercase().chars().collect();
    let hash = |letters: &[char]| letters.iter().fold(7, |hash, &letter| mix(hash, letter.into()));
    let (prefix, suffix) = (
        |n: usize| hash(&lower[..n.min(lower.len())]),
        |n: usize| hash(&lower[lower.len().saturating_sub(n)..]),
    );
    let hidden = hide(word.form);
    let seen = dictionary.get(&word.form).filter(|_| !hidden).map_or(&[][..], Vec::as_slice);
    let mut parts: Vec<_> = seen.iter().map(|&tag| tags[tag as usize].0.stable_hash()).collect();
    parts.sort_unstable();
    parts.dedup();
    let (exact, ends) = (stable_hash(form), [prefix(1), prefix(3), suffix(4), suffix(5)]);
    let class = parts.into_iter().fold(3, mix);
    // An unknown word's form says nothing, and a hidden one must look just like it.
    if seen.is_empty() {
        return Spelled { word: Word { form: 0, ..word }, exact: 0, ends, seen, class };
    }
    Spelled { word, exact, ends, seen, class }
}

/// `history` has the tag and the part of speech of each word before this one.
fn features(words: &[Spelled], history: &[(u64, u64)]) -> Vec<u64> {
    let at = history.len();
    let near = |offset: isize| at.checked_add_signed(offset).and_then(|index| words.get(index));
    let form = |offset| near(offset).map_or(1, |near| near.word.form);
    let class = |offset| near(offset).map_or(1, |near| near.class);
    let shape = |offset| near(offset).map_or(1, |near| near.word.shape);
    let ending = |offset| near(offset).map_or(1, |near| near.word.suffixes[1]);
    let [(last, last_part), (_, earlier_part)] =
        [1, 2].map(|back| at.checked_sub(back).map_or((0, 0), |i| history[i]));
    let Spelled { word, exact, ends, seen, .. } = &words[at];
    let mut out = vec![
        hashed!(1, u64::from(seen.is_empty())),
        hashed!(2, word.form),
        hashed!(3, *exact),
        hashed!(4, word.prefix),
        hashed!(5, word.shape, u64::from(at == 0)),
        hashed!(6, last),
        hashed!(7, last_part, earlier_part),
        hashed!(8, last_part, word.form),
        hashed!(9, form(-1)),
        hashed!(10, form(1)),
        hashed!(11, form(-2)),
        hashed!(12, form(2)),
        hashed!(13, form(-1), word.form),
        hashed!(14, word.form, form(1)),
        hashed!(15, class(0)),
        hashed!(16, class(1)),
        hashed!(17, class(1), class(2)),
        hashed!(18, word.form, class(1)),
        hashed!(19, last_part, class(0), class(1)),
        hashed!(20, shape(-1), word.shape, shape(1)),
        hashed!(21, ending(-1)),
        hashed!(22, ending(1)),
        hashed!(23, last, word.suffixes[1]),
        hashed!(24, word.form, class(1), class(2)),
        hashed!(25, class(0), word.shape),
    ];
    out.extend(word.suffixes.iter().chain(ends).zip(30..).map(|(&end, template)| hashed!(template, end)));
    out
}

impl Tagger {
    /// A tagger from its stored parts, if they fit together.
    pub fn new(tags: Vec<Tag>, dictionary: Dictionary, table: Table) -> Option<Self> {
        let sound = !tags.is_empty() && dictionary.values().flatten().all(|&tag| (tag as usize) < tags.len());
        sound.then(|| Self { parts: Parts::new(&tags), tags, dictionary, table })
    }

    /// The tags of a treebank, commonest first, and each word's number among them.
    pub fn number(readings: &[Vec<Reading>]) -> (Vec<Tag>, Vec<Vec<u32>>) {
        let mut counts: BTreeMap<Tag, usize> = BTreeMap::new();
        readings.iter().flatten().for_each(|r| *counts.entry((r.tag, r.features.clone())).or_default() += 1);
        let mut tags: Vec<_> = counts.keys().cloned().collect();
        tags.sort_by_key(|tag| std::cmp::Reverse(counts[tag]));
        let numbers: AHashMap<_, _> =
            tags.iter().zip(0..).map(|((tag, features), n)| ((*tag, features), n)).collect();
        let gold =
            readings.iter().map(|r| r.iter().map(|r| numbers[&(r.tag, &r.features)]).collect()).collect();
        (tags, gold)
    }

    /// Makes at most so many `passes`.
    pub fn train(tags: &[Tag], sentences: &[&Tagged], passes: usize) -> Self {
        let (mut dictionary, mut frequency) = (Dictionary::new(), AHashMap::<u64, u32>::new());
        let mut together: AHashMap<(u64, u32), u32> = AHashMap::new();
        for (form, &tag) in sentences.iter().flat_map(|(forms, gold)| forms.iter().zip(gold)) {
            let form = stable_hash(&form.to_lowercase());
            *frequency.entry(form).or_default() += 1;
            let count = together.entry((form, tag)).or_default();
            *count += 1;
            if *count == 1 {
                dictionary.entry(form).or_default().push(tag);
            }
        }

        let (parts, size) = (Parts::new(tags), sentences.iter().map(|(forms, _)| forms.len()).sum::<usize>());
        let (mut trainer, mut random) = (Trainer::new(size * 64, 21, 0.1), fastrand::Rng::with_seed(3));
        let order = schedule(sentences.len(), size, &mut random).into_iter();
        for (forms, gold) in order.take(passes.saturating_mul(sentences.len())).map(|index| sentences[index])
        {
            // Rare words stand in for the unknown ones.
            let mut hide = |form| random.f32() * (frequency[&form] as f32).powi(2) < 0.8;
            let words: Vec<_> = forms.iter().map(|form| spell(form, tags, &dictionary, &mut hide)).collect();
            let mut history = Vec::new();
            for (word, &gold) in words.iter().zip(gold) {
                // A tag that only this occurrence has would not be in the dictionary for a new text.
                let alone = together.get(&(word.word.form, gold)) == Some(&1) && word.seen.len() > 1;
                let seen: Vec<_> = word.seen.iter().copied().filter(|&tag| !alone || tag != gold).collect();
                let features = features(&words, &history);
                let mut errors = probabilities(&parts, &trainer, &features, &seen);
                let guess = best(&errors);
                errors[gold as usize] -= 1.0;
                let mut gradients = vec![0.0; parts.classes];
                gradients[0] = seen.iter().map(|&tag| errors[tag as usize]).sum();
                parts.spread(&errors, &mut gradients);
                gradients
                    .into_iter()
                    .enumerate()
                    .for_each(|(class, gradient)| trainer.update(&features, class, gradient));
                history.push((guess as u64 + 1, parts.of[guess][0] as u64));
            }
        }
        Self { tags: tags.to_vec(), dictionary, table: trainer.finish(), parts }
    }

    /// Each sentence with the guesses of a tagger that has not seen it, which are about as wrong as those for new text.
    pub fn jackknife(tags: &[Tag], sentences: &[Tagged]) -> Vec<Vec<Word>> {
        let size: usize = sentences.iter().map(|(forms, _)| forms.len()).sum();
        let (folds, passes) = if size > 40_000 { (LARGE_FOLDS, 1) } else { (FOLDS, 4) };
        // A fold is in one piece, since the sentences of one text share their rare words.
        let length = sentences.len().div_ceil(folds).max(1);
        let guess = |(fold, own): (usize, &[Tagged])| {
            let others = sentences.iter().enumerate().filter(|(number, _)| number / length != fold);
            let tagger = Self::train(tags, &Vec::from_iter(others.map(|(_, sentence)| sentence)), passes);
            let words = |(forms, _): &Tagged| {
                let guesses = forms.iter().zip(tagger.tag(forms.iter().copied()));
                guesses.map(|(form, probabilities)| Word::guessed(form, tags, &probabilities)).collect()
            };
            own.iter().map(words).collect::<Vec<_>>()
        };
        sentences.par_chunks(length).enumerate().flat_map_iter(guess).collect()
    }

    /// Mixes into a word's `probabilities` the logarithms of those that the network gives.
    pub fn revise(probabilities: &mut [f32], network: &[f32]) {
        for (own, network) in probabilities.iter_mut().zip(network) {
            let logarithm = ln(if *own > 1e-6 { *own } else { 1e-6 });
            *own = OWN_WEIGHT * logarithm + NETWORK_WEIGHT * network;
        }
        softmax(probabilities);
    }

    fn word(&self, token: &Token, reading: &Reading) -> Word {
        let predicted = token.upos == "_" && token.reading.is_none();
        Word {
            predicted,
            ..Word::new(&self.spelling(&token.form), reading, if predicted { "_" } else { &token.xpos })
        }
    }

    /// The words of a sentence to be parsed, spelled as the models know them.
    pub fn words(&self, sentence: &Sentence, readings: &[Reading]) -> Vec<Word> {
        sentence.tokens.iter().zip(readings).map(|(token, reading)| self.word(token, reading)).collect()
    }

    /// The same where some have no reading yet, but only the `probabilities` of their tags.
    pub fn guessed_words(
        &self,
        sentence: &Sentence,
        given: &[Option<Reading>],
        probabilities: &[Vec<f32>],
    ) -> Vec<Word> {
        let word = |((token, given), probabilities): ((&Token, &Option<Reading>), &Vec<f32>)| match given {
            Some(reading) => self.word(token, reading),
            None => Word::guessed(&self.spelling(&token.form), &self.tags, probabilities),
        };
        sentence.tokens.iter().zip(given).zip(probabilities).map(word).collect()
    }

    /// The typographic variant of `typed` that the models know best. A mark that they know stays as it is,
    /// unless it is an apostrophe, since an opening one is not a closing one.
    pub fn spelling<'t>(&self, typed: &'t str) -> Cow<'t, str> {
        if typed.bytes().all(|byte| byte.is_ascii() && !b"'`".contains(&byte)) {
            return typed.into();
        }
        let tags = |form: &str| self.dictionary.get(&Word::spelled(form).form).map_or(0, Vec::len);
        if !typed.contains(|letter: char| letter.is_alphanumeric() || is_apostrophe(letter))
            && tags(typed) > 0
        {
            return typed.into();
        }
        let plain = plain(typed);
        let variants = [visible(typed), plain.replace('\'', "’").into(), plain];
        let known = variants.into_iter().filter(|form| tags(form) > 0).max_by_key(|form| tags(form));
        known.unwrap_or_else(|| visible(typed).replace('’', "'").into())
    }

    /// For each word, the probability of each of [`Self::tags`].
    pub fn tag<'a>(&self, forms: impl Iterator<Item = &'a str>) -> Vec<Vec<f32>> {
        let words: Vec<_> =
            forms.map(|form| spell(&self.spelling(form), &self.tags, &self.dictionary, |_| false)).collect();
        let mut history = Vec::new();
        let tag = |word: &Spelled| {
            let probabilities =
                probabilities(&self.parts, &self.table, &features(&words, &history), word.seen);
            let guess = best(&probabilities);
            history.push((guess as u64 + 1, self.parts.of[guess][0] as u64));
            probabilities
        };
        words.iter().map(tag).collect()
    }
}
