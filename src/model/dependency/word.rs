//! A word as the statistical models see it.

use crate::fs::{mix, stable_hash};
use crate::model::Tagger;
use crate::treebank::{Reading, Sentence, Token};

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
    /// The pattern of capitals, digits and scripts.
    pub shape: u64,
    /// Whether the tags are a tagger's.
    pub predicted: bool,
    /// Attributes and their values.
    pub features: Vec<(u64, u64)>,
}

impl Word {
    /// What the letters alone say.
    pub fn spelled(form: &str) -> Self {
        let lower = form.to_lowercase();
        let suffix =
            |count: usize| lower.char_indices().nth_back(count).map_or(&*lower, |(at, _)| &lower[at..]);
        let prefix = lower.char_indices().nth(2).map_or(&*lower, |(at, _)| &lower[..at]);
        let mut classes: Vec<_> = form.chars().map(letter_class).collect();
        classes.dedup();
        Self {
            form: stable_hash(&lower),
            suffixes: [0, 1, 2].map(|count| stable_hash(suffix(count))),
            prefix: stable_hash(prefix),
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

    /// The words of a sentence to be parsed, with their own readings or a tagger's, spelled as `tagger`
    /// knows them.
    pub fn of_sentence(sentence: &Sentence, readings: &[Reading], tagger: Option<&Tagger>) -> Vec<Self> {
        let word = |(token, reading): (&Token, &Reading)| {
            let predicted = token.upos == "_" && token.reading.is_none();
            let form = tagger.map_or(token.form.as_str().into(), |tagger| tagger.spelling(&token.form));
            Self { predicted, ..Self::new(&form, reading, if predicted { "_" } else { &token.xpos }) }
        };
        sentence.tokens.iter().zip(readings).map(word).collect()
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
