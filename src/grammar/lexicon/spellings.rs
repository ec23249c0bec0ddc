//! From a form as it was typed to the forms that the lexicon has for it.

use ahash::{AHashMap, AHashSet};

use super::{Lexeme, Lexicon};
use crate::grammar::{Compiled, Formalism};
use crate::treebank::spelling::{is_apostrophe, plain, uncapitalized};

/// How the lexicon spells.
pub struct Spellings {
    /// The forms that are not plain, by their plain spelling.
    variants: AHashMap<String, Vec<&'static str>>,
    alphabet: AHashSet<char>,
    /// The commonest of the apostrophes.
    apostrophe: char,
    /// The most spaces in a form.
    pub spaces: usize,
    /// The most letters in a form that has a space.
    pub longest_spaced: usize,
}

impl Spellings {
    fn new(lexicon: &Lexicon) -> Self {
        let mut forms: Vec<_> = lexicon.words.keys().copied().collect();
        forms.sort_unstable();
        let (mut variants, mut letters) = (AHashMap::<_, Vec<_>>::new(), AHashMap::<char, usize>::new());
        let (mut spaces, mut longest_spaced) = (0, 0);
        for form in forms {
            let plain = plain(form);
            if plain.contains(' ') {
                spaces = spaces.max(plain.matches(' ').count());
                longest_spaced = longest_spaced.max(plain.chars().count());
            }
            if plain != form && !plain.is_empty() {
                variants.entry(plain.into_owned()).or_default().push(form);
            }
            form.chars().for_each(|letter| *letters.entry(letter).or_default() += 1);
        }
        let apostrophes = letters.iter().filter(|letter| is_apostrophe(*letter.0));
        let apostrophe =
            apostrophes.max_by_key(|&(&letter, &count)| (count, letter)).map_or('\'', |(&letter, _)| letter);
        Self { variants, alphabet: letters.into_keys().collect(), apostrophe, spaces, longest_spaced }
    }

    /// Whether some form has this character.
    pub fn has(&self, letter: char) -> bool {
        self.alphabet.contains(&letter)
    }

    /// Adds `typed` to `text`, in the characters that the lexicon would use for it.
    pub fn respell(&self, typed: &str, text: &mut String) {
        for letter in typed.chars() {
            match letter {
                _ if is_apostrophe(letter) => text.push(self.apostrophe),
                _ if letter.is_ascii() || self.has(letter) => text.push(letter),
                _ => *text += &plain(letter.encode_utf8(&mut [0; 4])),
            }
        }
    }
}

impl Lexicon {
    pub fn spellings(&self) -> &Spellings {
        self.spellings.get_or_init(|| Spellings::new(self))
    }

    /// The form itself if it is listed, else its plain spelling, else the other variants of that.
    fn variants(&self, typed: &str) -> Vec<&'static str> {
        let listed = |form: &str| self.words.get_key_value(form).map(|word| vec![*word.0]);
        let others = || {
            let plain = plain(typed);
            listed(&plain).or_else(|| self.spellings().variants.get(&*plain).cloned())
        };
        listed(typed).or_else(others).unwrap_or_default()
    }
}

impl Compiled {
    /// The lexicon's forms that `typed` may stand for, seen through typographic variants and invisible
    /// characters. If it is the `first` word of its sentence, those without its capital follow, except in
    /// a grammar of NLTK, whose terminals keep their case.
    pub fn forms_for(&self, typed: &str, first: bool) -> Vec<&'static str> {
        let mut forms = self.lexicon.variants(typed);
        if first && self.source.formalism == Formalism::Lfg {
            forms.extend(uncapitalized(typed).iter().flat_map(|form| self.lexicon.variants(form)));
        }
        forms
    }

    /// The entries of `forms`. One that an earlier form has too is given once.
    pub fn entries_of(&self, forms: &[&str]) -> Vec<&Lexeme> {
        distinct(forms.iter().map(|form| self.lookup(form)))
    }

    /// The same with their frames left open.
    pub fn opened_entries_of(&self, forms: &[&str]) -> Vec<&Lexeme> {
        distinct(forms.iter().map(|form| self.lexicon.opened(form)))
    }
}

fn distinct<'g>(lists: impl Iterator<Item = &'g [Lexeme]>) -> Vec<&'g Lexeme> {
    let mut entries = Vec::new();
    for list in lists {
        let earlier = entries.len();
        for lexeme in list {
            if !entries[..earlier].contains(&lexeme) {
                entries.push(lexeme);
            }
        }
    }
    entries
}
