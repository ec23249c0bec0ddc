//! The compiled lexicon. Entries that differ only in their predicate's name are solved once, as a
//! shape, and a word's own entries are made from the shapes when it is first looked up.

mod spellings;

use std::sync::OnceLock;

use ahash::{AHashMap, AHashSet};

use super::{Argument, Description, Entry, Schema, Term};
use crate::error::Result;
use crate::fs::{Frame, Fs, Sym, Value};

/// One alternative of a lexical entry.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Lexeme {
    pub category: Sym,
    pub description: Description,
    /// Its cost in a probabilistic grammar, as the bits of an `f32`.
    cost: u32,
}

/// In a shape, the name of the predicate. No grammar can spell it.
fn blank() -> Sym {
    Sym::new("")
}

/// XLE's `-unknown`, whose entries serve every word that has none. No treebank can spell it.
pub fn unknown_word() -> Sym {
    Sym::new("\0-unknown")
}

/// Whether an entry is for the unknown words of some shape, as `-unknown-ing` is.
pub fn is_unknown_class(name: &str) -> bool {
    name.starts_with("-unknown-") || name.starts_with("-Unknown-")
}

/// XLE's `%stem`, which stands for the word of its entry.
pub fn stem() -> Sym {
    Sym::new("\0%stem")
}

#[derive(Default)]
struct Word {
    /// Each entry's shape and its predicate's name.
    entries: Vec<(usize, Option<Sym>)>,
    decoded: OnceLock<Vec<Lexeme>>,
}

#[derive(Default)]
pub struct Lexicon {
    /// The alternatives of each shape, and how many entries have it.
    shapes: Vec<(Vec<Lexeme>, usize)>,
    words: AHashMap<&'static str, Word>,
    /// For each predicate, the [`function_set`] of each of its frames.
    frames: AHashMap<Sym, Vec<u64>>,
    spellings: OnceLock<spellings::Spellings>,
}

/// A hash of some functions in any order.
pub fn function_set(functions: impl Iterator<Item = Sym>) -> u64 {
    functions.fold(0, |sum, function| sum.wrapping_add(function.stable_hash()))
}

impl Lexeme {
    pub fn new(category: Sym, description: Description) -> Self {
        Self { category, description, cost: 0 }
    }

    pub fn cost(&self) -> f32 {
        f32::from_bits(self.cost)
    }

    pub fn with_stem(&self, word: &str) -> Self {
        let stem = Value::Atom(stem());
        self.map(|_, value| if value == stem { Value::Atom(Sym::new(word)) } else { value })
    }

    /// A copy with another frame, unless it has arguments that are not thematic.
    pub fn with_frame(&self, frame: Frame) -> Self {
        let own = self.description.fs.get(Fs::ROOT, Sym::PRED);
        self.map(|node, value| match value {
            Value::Form { frame: old, word } if Some(node) == own && old.athematic().is_empty() => {
                Value::Form { frame, word }
            }
            other => other,
        })
    }

    /// A copy in which `change` gives each node of the f-structure its value.
    pub fn map(&self, change: impl FnMut(u32, Value) -> Value) -> Self {
        let mut copy = self.clone();
        copy.description.fs = self.description.fs.map(change);
        copy
    }
}

impl Lexicon {
    /// `solve` gives the alternatives of an entry's schemata.
    pub fn new(
        entries: &[Entry],
        predicate_templates: &AHashSet<Sym>,
        mut solve: impl FnMut(&Entry, &[Schema]) -> Result<Vec<Description>>,
    ) -> Result<Self> {
        let (mut this, mut numbers, blank) = (Self::default(), AHashMap::new(), blank());
        for entry in entries {
            let (name, first, rest) = match entry.schemata.split_first() {
                Some((Schema::Define(path @ Term::Path(own), Term::Form(name, frame)), rest))
                    if own.is_plain() =>
                {
                    (Some(*name), Some(Schema::Define(path.clone(), Term::Form(blank, *frame))), rest)
                }
                Some((Schema::Call(template, arguments), rest)) if predicate_templates.contains(template) => {
                    let call = Schema::Call(*template, vec![Argument::Term(Term::Atom(blank))]);
                    match arguments[..] {
                        [Argument::Term(Term::Atom(name))] => (Some(name), Some(call), rest),
                        _ => (None, None, &entry.schemata[..]),
                    }
                }
                _ => (None, None, &entry.schemata[..]),
            };
            let number = *numbers
                .entry((entry.category, entry.cost.to_bits(), first.clone(), rest))
                .or_insert(this.shapes.len());
            if number == this.shapes.len() {
                let lexeme = |description| Lexeme {
                    category: entry.category,
                    description,
                    cost: entry.cost.to_bits(),
                };
                this.shapes.push((
                    solve(entry, &[first.as_slice(), rest].concat())?.into_iter().map(lexeme).collect(),
                    0,
                ));
            }
            this.shapes[number].1 += 1;
            this.words.entry(entry.word.as_str()).or_default().entries.push((number, name));
            for pred in this.shapes[number].0.iter().filter_map(|lexeme| lexeme.description.fs.pred(Fs::ROOT))
            {
                let own = name.filter(|_| pred.name == blank).unwrap_or(pred.name);
                this.frames
                    .entry(own)
                    .or_default()
                    .push(function_set(pred.frame.functions().iter().copied()));
            }
        }
        Ok(this)
    }

    fn decode<'a>(&'a self, form: &str, word: &'a Word) -> &'a [Lexeme] {
        word.decoded.get_or_init(|| {
            let (blank, stem) = (Value::Atom(blank()), Value::Atom(stem()));
            // The entries of -unknown keep their stem open until they are given a word.
            let own = if form == unknown_word().as_str() { stem } else { Value::Atom(Sym::new(form)) };
            let named = |&(shape, name): &(usize, Option<Sym>)| {
                let fill = move |_, value| {
                    let value = name.filter(|_| value == blank).map_or(value, Value::Atom);
                    if value == stem { own } else { value }
                };
                self.shapes[shape].0.iter().map(move |lexeme| lexeme.map(fill))
            };
            word.entries.iter().flat_map(named).collect()
        })
    }

    pub fn contains(&self, word: &str) -> bool {
        self.words.contains_key(word)
    }

    pub fn lookup(&self, word: &str) -> &[Lexeme] {
        self.words.get(word).map_or(&[], |own| self.decode(word, own))
    }

    /// Every word with its entries, in no order. This decodes them all.
    pub fn words(&self) -> impl Iterator<Item = (&'static str, &[Lexeme])> {
        let unknown = unknown_word().as_str();
        self.words
            .iter()
            .filter(move |word| *word.0 != unknown)
            .map(|(form, word)| (*form, self.decode(form, word)))
    }

    /// Every entry with its word, in the order of the alphabet. This decodes them all.
    pub fn entries(&self) -> impl Iterator<Item = (&'static str, &Lexeme)> {
        let mut words: Vec<_> = self.words().collect();
        words.sort_unstable_by_key(|word| word.0);
        words.into_iter().flat_map(|(word, own)| own.iter().map(move |lexeme| (word, lexeme)))
    }

    /// The entries without their predicates' names, each with how many there are of it.
    pub fn shapes(&self) -> impl Iterator<Item = (&Lexeme, usize)> {
        self.shapes.iter().flat_map(|(lexemes, count)| lexemes.iter().map(|lexeme| (lexeme, *count)))
    }

    /// Whether the lexicon has `predicate` with just these functions, or does not have it at all.
    pub fn lists_frame(&self, predicate: Sym, functions: impl Iterator<Item = Sym>) -> bool {
        self.frames.get(&predicate).is_none_or(|sets| sets.contains(&function_set(functions)))
    }

    /// The most letters that a word has.
    pub fn longest(&self) -> usize {
        self.words.keys().map(|word| word.chars().count()).max().unwrap_or(0)
    }
}
