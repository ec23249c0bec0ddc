//! A greedy log-linear tagger for part of speech and features.
//!
//! A tag's score is the sum of scores for its parts, so a rare combination of common features is
//! still within reach.

use std::borrow::Cow;
use std::collections::BTreeMap;

use ahash::AHashMap;

use crate::fs::{Sym, mix, stable_hash};
use crate::model::dependency::Word;
use crate::model::dependency::linear::{
    MAX_CLASSES, Table, Trainer, Weights, best, hashed, schedule, softmax,
};
use crate::treebank::spelling::{is_apostrophe, plain, visible};
use crate::treebank::{Pair, Reading};

/// How many of the commonest tags have weights of their own, beside those of their parts.
const WHOLE_TAGS: usize = 96;

/// A part of speech with its features.
pub type Tag = (Sym, Vec<(Sym, Sym)>);

#[derive(Clone, Debug, PartialEq)]
pub struct Tagger {
    /// Commonest first.
    pub tags: Vec<Tag>,
    /// The tags that each word, in lower case, was seen with.
    pub dictionary: BTreeMap<u64, Vec<u32>>,
    pub table: Table,
    parts: Parts,
}

/// For each tag, the classes whose scores add up to its own. The first is its part of speech.
#[derive(Clone, Debug, PartialEq)]
struct Parts {
    of: Vec<Vec<usize>>,
    classes: usize,
}

impl Parts {
    fn new(tags: &[Tag]) -> Self {
        // Class 0 is for the tags that the dictionary has for the word.
        let mut classes: AHashMap<(usize, Sym, Option<Sym>), usize> = AHashMap::new();
        let mut class = |key| {
            let next = (classes.len() + 1).min(MAX_CLASSES - 1);
            *classes.entry(key).or_insert(next)
        };
        let parts = |(index, (tag, features)): (usize, &Tag)| {
            let features = features.iter().map(|&(name, value)| (0, name, Some(value)));
            let whole = (index < WHOLE_TAGS).then_some((index + 1, *tag, None));
            std::iter::once((0, *tag, None)).chain(features).chain(whole).map(&mut class).collect()
        };
        let of = tags.iter().enumerate().map(parts).collect();
        Self { of, classes: (classes.len() + 1).min(MAX_CLASSES) }
    }

    fn probabilities(&self, weights: &impl Weights, features: &[u64], seen: &[u32]) -> Vec<f32> {
        let mut classes = vec![0.0; self.classes];
        weights.add_scores(features, &mut classes);
        let mut scores: Vec<f32> =
            self.of.iter().map(|parts| parts.iter().map(|&part| classes[part]).sum()).collect();
        seen.iter().for_each(|&tag| scores[tag as usize] += classes[0]);
        softmax(&mut scores);
        scores
    }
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
    dictionary: &'a BTreeMap<u64, Vec<u32>>,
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
    pub fn new(tags: Vec<Tag>, dictionary: BTreeMap<u64, Vec<u32>>, table: Table) -> Option<Self> {
        let sound = !tags.is_empty() && dictionary.values().flatten().all(|&tag| (tag as usize) < tags.len());
        sound.then(|| Self { parts: Parts::new(&tags), tags, dictionary, table })
    }

    /// Also returns the tags that it gave each sentence while still learning, which are about as wrong
    /// as those that it will give new text.
    pub fn train(pairs: &[&Pair], readings: &[Vec<Reading>]) -> (Self, Vec<Vec<usize>>) {
        let mut counts: BTreeMap<Tag, usize> = BTreeMap::new();
        readings.iter().flatten().for_each(|r| *counts.entry((r.tag, r.features.clone())).or_default() += 1);
        let mut tags: Vec<_> = counts.keys().cloned().collect();
        tags.sort_by_key(|tag| std::cmp::Reverse(counts[tag]));
        let numbers: AHashMap<_, _> =
            tags.iter().zip(0..).map(|((tag, features), n)| ((*tag, features), n)).collect();
        let gold: Vec<Vec<u32>> =
            readings.iter().map(|r| r.iter().map(|r| numbers[&(r.tag, &r.features)]).collect()).collect();
        let (mut dictionary, mut frequency) = (BTreeMap::<u64, Vec<u32>>::new(), AHashMap::<u64, u32>::new());
        let mut together: AHashMap<(u64, u32), u32> = AHashMap::new();
        for (form, &tag) in pairs.iter().flat_map(|pair| pair.forms()).zip(gold.iter().flatten()) {
            let form = Word::spelled(form).form;
            *frequency.entry(form).or_default() += 1;
            let count = together.entry((form, tag)).or_default();
            *count += 1;
            if *count == 1 {
                dictionary.entry(form).or_default().push(tag);
            }
        }

        let (parts, size) = (Parts::new(&tags), gold.iter().map(Vec::len).sum::<usize>());
        let (mut trainer, mut random) = (Trainer::new(size * 64, 21, 0.1), fastrand::Rng::with_seed(3));
        let mut guesses = vec![Vec::new(); pairs.len()];
        for (step, index) in schedule(pairs.len(), size, &mut random).into_iter().enumerate() {
            // Rare words stand in for the unknown ones.
            let mut hide = |form| random.f32() * (frequency[&form] as f32).powi(2) < 0.8;
            let words: Vec<_> =
                pairs[index].forms().map(|form| spell(form, &tags, &dictionary, &mut hide)).collect();
            let mut history = Vec::new();
            for (word, &gold) in words.iter().zip(&gold[index]) {
                // A tag that only this occurrence has would not be in the dictionary for a new text.
                let alone = together.get(&(word.word.form, gold)) == Some(&1) && word.seen.len() > 1;
                let seen: Vec<_> = word.seen.iter().copied().filter(|&tag| !alone || tag != gold).collect();
                let features = features(&words, &history);
                let mut errors = parts.probabilities(&trainer, &features, &seen);
                let guess = best(&errors);
                guesses[index].extend((step / pairs.len() == 1).then_some(guess));
                errors[gold as usize] -= 1.0;
                let mut gradients = vec![0.0; parts.classes];
                gradients[0] = seen.iter().map(|&tag| errors[tag as usize]).sum();
                for (tag, &error) in errors.iter().enumerate().filter(|error| error.1.abs() > 1e-4) {
                    parts.of[tag].iter().for_each(|&part| gradients[part] += error);
                }
                gradients
                    .into_iter()
                    .enumerate()
                    .for_each(|(class, gradient)| trainer.update(&features, class, gradient));
                history.push((guess as u64 + 1, parts.of[guess][0] as u64));
            }
        }
        (Self { tags, dictionary, table: trainer.finish(), parts }, guesses)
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
            let probabilities = self.parts.probabilities(&self.table, &features(&words, &history), word.seen);
            let guess = best(&probabilities);
            history.push((guess as u64 + 1, self.parts.of[guess][0] as u64));
            probabilities
        };
        words.iter().map(tag).collect()
    }
}
