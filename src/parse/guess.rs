//! Entries and lemmas for unknown words, by analogy with the known words that end like them.

use ahash::AHashMap;

use crate::fs::{Fs, Sym, Value, mix};
use crate::grammar::layers::has_subcategories;
use crate::grammar::{Compiled, Lexeme};
use crate::model::{Edit, edit};
use crate::treebank::Reading;
use crate::treebank::spelling::letters_from_end;

const LONGEST_SUFFIX: usize = 4;
/// The most entries that are guessed for a word.
const MAX_GUESSES: usize = 12;

/// Whether the word starts with a capital, whether it has a digit, and the number and the hash of its last letters.
type Ending = (bool, bool, usize, u64);

pub struct Guesser {
    /// Entries with their predicate's name blanked, in order of first use in the alphabet.
    shapes: Vec<Lexeme>,
    endings: AHashMap<Ending, Vec<(usize, u32)>>,
    /// The edits from a word to its lemma, each once.
    edits: Vec<Edit>,
    /// How often each is seen with an inflection and an ending.
    inflections: AHashMap<(u64, Ending), Vec<(usize, u32)>>,
}

/// From the shortest, which is empty, to the longest.
fn endings(word: &str) -> impl Iterator<Item = Ending> + '_ {
    let empty = (word.starts_with(char::is_uppercase), word.contains(char::is_numeric), 0, 0);
    let longer = letters_from_end(word).take(LONGEST_SUFFIX).scan(empty, |ending, letter| {
        for lower in letter.to_lowercase() {
            (ending.2, ending.3) = (ending.2 + 1, mix(ending.3, lower.into()));
        }
        Some(*ending)
    });
    std::iter::once(empty).chain(longer)
}

/// The hash of a category with its features.
fn inflection(tag: Sym, features: &[(Sym, Sym)]) -> u64 {
    features
        .iter()
        .flat_map(|feature| [feature.0, feature.1])
        .map(Sym::stable_hash)
        .fold(tag.stable_hash(), mix)
}

fn count<T: PartialEq>(counts: &mut Vec<(T, u32)>, item: T) {
    match counts.iter_mut().find(|known| known.0 == item) {
        Some(known) => known.1 += 1,
        None => counts.push((item, 1)),
    }
}

/// `lexeme` with another name for its predicate.
fn renamed(lexeme: &Lexeme, name: Sym) -> Lexeme {
    let fs = &lexeme.description.fs;
    let place = fs.get(Fs::ROOT, Sym::PRED).and_then(|form| fs.get(form, Sym::FN));
    lexeme.map(|node, value| if Some(node) == place { Value::Atom(name) } else { value })
}

impl Guesser {
    pub fn new(grammar: &Compiled) -> Self {
        // A lexicon with word classes lists every frame that a lemma may have, which says little of a new word's.
        let mut words: Vec<_> = match has_subcategories(grammar.written()) {
            true => grammar.lexicon.opened_words().collect(),
            false => grammar.lexicon.words().collect(),
        };
        words.sort_unstable_by_key(|word| word.0);
        let (shapes, by_ending, edits, inflections) = Default::default();
        let mut this = Self { shapes, endings: by_ending, edits, inflections };
        let (mut numbers, mut edit_numbers) = (AHashMap::new(), AHashMap::new());
        for (word, lexemes) in words {
            for lexeme in lexemes.iter().filter(|lexeme| lexeme.description.has_pred()) {
                let number = *numbers.entry(renamed(lexeme, Sym::PRED)).or_insert_with_key(|shape| {
                    this.shapes.push(shape.clone());
                    this.shapes.len() - 1
                });
                let Reading { lemma, tag, features } =
                    Reading::of_entry(word, lexeme.category, &lexeme.description.fs);
                let edit =
                    *edit_numbers.entry(edit(word, lemma.as_str())).or_insert_with_key(|edit: &Edit| {
                        this.edits.push(edit.clone());
                        this.edits.len() - 1
                    });
                let (inflection, cut) = (inflection(tag, &features), this.edits[edit].1);
                for ending in endings(word) {
                    if cut <= ending.2 {
                        count(this.inflections.entry((inflection, ending)).or_default(), edit);
                    }
                    count(this.endings.entry(ending).or_default(), number);
                }
            }
        }
        this
    }

    /// The likeliest entries for `word`, each with its cost, and at least one for each open category.
    pub fn entries(&self, word: &str) -> Vec<(Lexeme, f32)> {
        let mut shares = vec![1.0 / self.shapes.len() as f32; self.shapes.len()];
        for counts in endings(word).filter_map(|ending| self.endings.get(&ending)) {
            let total = counts.iter().map(|count| count.1).sum::<u32>() as f32 + 2.0;
            shares.iter_mut().for_each(|share| *share *= 2.0 / total);
            counts.iter().for_each(|&(shape, count)| shares[shape] += count as f32 / total);
        }
        let mut order: Vec<_> = (0..shares.len()).collect();
        order.sort_by(|&a, &b| shares[b].total_cmp(&shares[a]));
        let mut categories = Vec::new();
        let mut taken = 0;
        order.retain(|&shape| {
            let category = self.shapes[shape].category;
            let novel = !categories.contains(&category);
            categories.extend(novel.then_some(category));
            taken += 1;
            taken <= MAX_GUESSES || novel && categories.len() <= MAX_GUESSES
        });
        let guess = |shape: usize| {
            let lexeme = &self.shapes[shape];
            let Reading { tag, features, .. } =
                Reading::of_entry(word, lexeme.category, &lexeme.description.fs);
            (renamed(lexeme, self.lemma(word, tag, &features)), -shares[shape].ln())
        };
        order.into_iter().map(guess).collect()
    }

    /// The lemma by the commonest edit among the words with the same tag and the longest same ending.
    pub fn lemma(&self, word: &str, tag: Sym, features: &[(Sym, Sym)]) -> Sym {
        let inflection = inflection(tag, features);
        let known = endings(word).filter_map(|ending| self.inflections.get(&(inflection, ending))).last();
        let commonest = known.and_then(|edits| edits.iter().rev().max_by_key(|edit| edit.1));
        let Some((lower, cut, added)) = commonest.map(|&(edit, _)| &self.edits[edit]) else {
            return Sym::new(word);
        };
        let letters: Vec<char> =
            if *lower { word.to_lowercase().chars().collect() } else { word.chars().collect() };
        match letters.len().checked_sub(*cut).filter(|&kept| kept > 0) {
            Some(kept) => Sym::new(&(letters[..kept].iter().collect::<String>() + added)),
            None => Sym::new(word),
        }
    }
}
