//! A word as the statistical models see it.

use super::Tag;
use crate::fs::{mix, stable_hash};
use crate::treebank::Reading;

/// The network is not told of a tag that is less likely than this.
const LEAST_GUESS: f32 = 0.01;

/// How likely a word is to have a feature. For its part of speech the attribute is 0.
#[derive(Clone, Copy, Debug)]
pub struct Guess {
    pub attribute: u64,
    pub value: u64,
    pub probability: f32,
}

/// Stable hashes of a word's columns.
#[derive(Clone, Debug, Default)]
pub struct Word {
    /// In lower case.
    pub form: u64,
    pub lemma: u64,
    pub tag: u64,
    /// The tag with all the features.
    pub bundle: u64,
    /// The treebank's own tag, or 0.
    pub xpos: u64,
    /// The last one, two and three letters.
    pub suffixes: [u64; 3],
    /// The first two letters.
    pub prefix: u64,
    /// The first one, three and four letters, and the last four and five, where the word is longer than that.
    pub affixes: [u64; 5],
    /// The pattern of capitals, digits and scripts.
    pub shape: u64,
    /// Whether the tags are a tagger's.
    pub predicted: bool,
    /// Attributes and their values.
    pub features: Vec<(u64, u64)>,
    /// If there are any, the network goes by these instead of the lemma, the tag and the features.
    pub guesses: Vec<Guess>,
}

impl Word {
    /// What the letters alone say.
    pub fn spelled(form: &str) -> Self {
        let lower = form.to_lowercase();
        let suffix =
            |count: usize| lower.char_indices().nth_back(count).map_or(&*lower, |(at, _)| &lower[at..]);
        let prefix = |count: usize| lower.char_indices().nth(count).map_or(&*lower, |(at, _)| &lower[..at]);
        let mut classes: Vec<_> = form.chars().map(letter_class).collect();
        classes.dedup();
        Self {
            form: stable_hash(&lower),
            suffixes: [0, 1, 2].map(|count| stable_hash(suffix(count))),
            prefix: stable_hash(prefix(2)),
            affixes: [prefix(1), prefix(3), prefix(4), suffix(3), suffix(4)]
                .map(|affix| if affix.len() < lower.len() { stable_hash(affix) } else { 0 }),
            shape: classes.into_iter().take(5).fold(1, mix),
            ..Self::default()
        }
    }

    pub fn new(form: &str, reading: &Reading, xpos: &str) -> Self {
        let features: Vec<_> =
            reading.features.iter().map(|f| (f.0.stable_hash(), f.1.stable_hash())).collect();
        let tag = reading.tag.stable_hash();
        Self {
            lemma: reading.lemma.stable_hash(),
            tag,
            bundle: features.iter().fold(tag, |hash, &(attribute, value)| mix(mix(hash, attribute), value)),
            xpos: if xpos == "_" { 0 } else { stable_hash(xpos) },
            features,
            ..Self::spelled(form)
        }
    }

    /// A word that has no tag yet, with the probability of each of `tags`.
    pub fn guessed(form: &str, tags: &[Tag], probabilities: &[f32]) -> Self {
        let (mut guesses, highest) = (Vec::<Guess>::new(), probabilities.iter().copied().fold(0.0, f32::max));
        let likely = tags.iter().zip(probabilities).filter(|&(_, &share)| share >= LEAST_GUESS.min(highest));
        for ((tag, features), &probability) in likely {
            let features =
                features.iter().map(|(attribute, value)| (attribute.stable_hash(), value.stable_hash()));
            for (attribute, value) in features.chain([(0, tag.stable_hash())]) {
                match guesses.iter_mut().find(|known| (known.attribute, known.value) == (attribute, value)) {
                    Some(known) => known.probability += probability,
                    None => guesses.push(Guess { attribute, value, probability }),
                }
            }
        }
        Self { predicted: true, guesses, ..Self::spelled(form) }
    }

    pub fn without_xpos(&self) -> Self {
        Self { xpos: 0, ..self.clone() }
    }

    /// The finest tag that the word has.
    pub fn fine(&self) -> u64 {
        if self.xpos == 0 { self.bundle } else { mix(self.tag, self.xpos) }
    }

    /// For each attribute that both words have, whether they agree in it.
    pub fn agreement<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = u64> + 'a {
        self.features.iter().filter_map(|&(attribute, value)| {
            let theirs = other.features.iter().find(|feature| feature.0 == attribute)?;
            Some(mix(attribute, u64::from(theirs.1 == value)))
        })
    }
}

/// Capital, small letter, digit, a script without case, or the character itself.
pub fn letter_class(letter: char) -> u64 {
    match letter {
        _ if letter.is_uppercase() => 1,
        _ if letter.is_lowercase() => 2,
        _ if letter.is_numeric() => 3,
        '\u{3040}'..='\u{309f}' => 4,
        '\u{30a0}'..='\u{30ff}' => 5,
        '\u{3400}'..='\u{9fff}' => 6,
        _ if letter.is_alphabetic() => 7,
        _ => 8 + u64::from(letter),
    }
}
