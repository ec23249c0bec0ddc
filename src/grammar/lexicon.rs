//! The compiled lexicon. Entries that differ only in their predicate's name are solved once, as a
//! shape, and a word's own entries are made from the shapes when it is first looked up.

mod spellings;

use std::sync::OnceLock;

use ahash::{AHashMap, AHashSet};

use super::{Argument, Controls, Description, Entry, Schema, Term};
use crate::error::Result;
use crate::fs::{Frame, Fs, Sym, Value};
use crate::treebank::deep;
use crate::treebank::spelling::letters_from_end;

/// The most letters of an ending that has entries.
const LONGEST_ENDING: usize = 4;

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

/// The names of the entries that may serve an unknown word, the most specific first. For `Skyping` those are
/// `-Unknown-ping`, `-Unknown-ing` and so on to `-Unknown-`. Any digit is written 0.
pub fn unknown_classes(word: &str, is_capital: bool) -> Vec<Sym> {
    let letters = letters_from_end(word).take_while(|letter| letter.is_alphanumeric()).take(LONGEST_ENDING);
    let mut endings = vec![String::new()];
    for letter in letters {
        let letter = if letter.is_numeric() { "0".to_owned() } else { letter.to_lowercase().collect() };
        endings.insert(0, letter + &endings[0]);
    }
    let prefix = if is_capital { "\0-Unknown-" } else { "\0-unknown-" };
    endings.into_iter().map(|ending| Sym::new(&format!("{prefix}{ending}"))).collect()
}

/// Whether an entry's word is one of [`unknown_classes`].
pub fn is_ending(word: Sym) -> bool {
    word.as_str().strip_prefix('\0').is_some_and(is_unknown_class)
}

/// XLE's `%stem`, which stands for the word of its entry.
pub fn stem() -> Sym {
    Sym::new("\0%stem")
}

/// An entry as it is stored.
#[derive(Clone, Copy)]
pub struct Listing {
    pub shape: usize,
    /// Its predicate's name.
    pub name: Option<Sym>,
    /// How often the treebank has it.
    pub count: f32,
    /// Whether it has the count 0: the treebank lacks it, and its paradigm implies it.
    pub is_implied: bool,
}

#[derive(Default)]
struct Word {
    entries: Vec<Listing>,
    decoded: OnceLock<Vec<Lexeme>>,
    opened: OnceLock<Vec<Lexeme>>,
}

#[derive(Default)]
pub struct Lexicon {
    /// The alternatives of each shape, and how many entries have it.
    shapes: Vec<(Vec<Lexeme>, usize)>,
    opened_shapes: Vec<OnceLock<Vec<Lexeme>>>,
    words: AHashMap<&'static str, Word>,
    /// For each predicate, the [`function_set`] of each of its frames.
    frames: AHashMap<Sym, Vec<u64>>,
    spellings: OnceLock<spellings::Spellings>,
    /// The sum of the entries' counts.
    pub tokens: f32,
    /// Only a deep grammar has any.
    pub controls: Controls,
    is_deep: bool,
}

/// A hash of some functions in any order.
pub fn function_set(functions: impl Iterator<Item = Sym>) -> u64 {
    functions.fold(0, |sum, function| sum.wrapping_add(function.stable_hash()))
}

impl Listing {
    /// An alternative of its shape as an entry of `form`.
    pub fn fill(&self, lexeme: &Lexeme, form: &str) -> Lexeme {
        let (blank, stem) = (Value::Atom(blank()), Value::Atom(stem()));
        // The entries of -unknown keep their stem open until they are given a word.
        let is_open = form.starts_with('\0');
        lexeme.map(|_, value| match self.name.filter(|_| value == blank).map_or(value, Value::Atom) {
            value if value == stem && !is_open => Value::Atom(Sym::new(form)),
            value => value,
        })
    }
}

impl Lexeme {
    pub fn new(category: Sym, description: Description) -> Self {
        Self { category, description, cost: 0 }
    }

    pub fn cost(&self) -> f32 {
        f32::from_bits(self.cost)
    }

    pub fn is_open(&self) -> bool {
        self.description.fs.pred(Fs::ROOT).is_some_and(|pred| pred.frame == Frame::OPEN)
    }

    /// Whether it says nothing but features and a PRED.
    pub fn is_bare(&self) -> bool {
        let Description { fs, tests, marks, .. } = &self.description;
        tests.is_empty() && marks.is_empty() && fs.arcs(Fs::ROOT).iter().all(|arc| !fs.is_complex(arc.1))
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

/// How an entry's first schema names its predicate: by an equation, or by a template.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Naming<'a> {
    Equation(&'a Term, Frame),
    Call(Sym),
}

impl Lexicon {
    /// `solve` gives the alternatives of an entry's schemata.
    pub fn new(
        entries: &[Entry],
        predicate_templates: &AHashSet<Sym>,
        is_deep: bool,
        mut solve: impl FnMut(&Entry, &[Schema]) -> Result<Vec<Description>>,
    ) -> Result<Self> {
        let (mut this, mut numbers, blank) = (Self { is_deep, ..Self::default() }, AHashMap::new(), blank());
        this.words.reserve(entries.chunk_by(|a, b| a.word == b.word).count());
        // The predicates of each shape, with the function set of each.
        let mut predicates: Vec<Vec<(Sym, u64)>> = Vec::new();
        for entry in entries {
            let (count, schemata) = (entry.count.unwrap_or(0) as f32, &entry.schemata[..]);
            let (name, first, rest) = match schemata {
                [Schema::Define(path @ Term::Path(plain), Term::Form(name, frame)), rest @ ..]
                    if plain.is_plain() =>
                {
                    (Some(*name), Some(Naming::Equation(path, *frame)), rest)
                }
                [Schema::Call(template, arguments), rest @ ..] if predicate_templates.contains(template) => {
                    match arguments[..] {
                        [Argument::Term(Term::Atom(name))] => {
                            (Some(name), Some(Naming::Call(*template)), rest)
                        }
                        _ => (None, None, schemata),
                    }
                }
                _ => (None, None, schemata),
            };
            let (category, cost) = (entry.category, entry.cost.to_bits());
            let shape = *numbers.entry((category, cost, first, rest)).or_insert(this.shapes.len());
            if shape == this.shapes.len() {
                let first = first.map(|first| match first {
                    Naming::Equation(path, frame) => Schema::Define(path.clone(), Term::Form(blank, frame)),
                    Naming::Call(template) => Schema::Call(template, vec![Argument::Term(Term::Atom(blank))]),
                });
                let solved = solve(entry, &[first.as_slice(), rest].concat())?;
                let preds = solved.iter().filter_map(|description| description.fs.pred(Fs::ROOT));
                let mut preds: Vec<_> = preds
                    .map(|pred| (pred.name, function_set(pred.frame.functions().iter().copied())))
                    .collect();
                preds.dedup();
                predicates.push(preds);
                let lexemes = solved.into_iter().map(|description| Lexeme { category, description, cost });
                this.shapes.push((lexemes.collect(), 0));
            }
            this.shapes[shape].1 += 1;
            this.tokens += count;
            this.words.entry(entry.word.as_str()).or_default().entries.push(Listing {
                shape,
                name,
                count,
                is_implied: entry.count == Some(0),
            });
            for Lexeme { description, .. } in this.shapes[shape].0.iter().filter(|_| is_deep) {
                if let Some(pred) = description.fs.pred(Fs::ROOT) {
                    // An entry that was written by hand has no count, and outweighs the learned ones.
                    let weight = entry.count.map_or(f32::from(u16::MAX), |count| count as f32);
                    let name = name.filter(|_| pred.name == blank).unwrap_or(pred.name);
                    this.controls.add(name, &description.fs, [weight, count]);
                }
            }
            for &(pred, functions) in &predicates[shape] {
                let sets = this.frames.entry(name.filter(|_| pred == blank).unwrap_or(pred)).or_default();
                sets.extend((!sets.contains(&functions)).then_some(functions));
            }
        }
        this.opened_shapes.resize_with(this.shapes.len(), OnceLock::new);
        Ok(this)
    }

    fn decode<'a>(&'a self, form: &str, word: &'a Word) -> &'a [Lexeme] {
        word.decoded.get_or_init(|| {
            let named = |listing: &'a Listing| {
                self.shape(listing.shape).iter().map(|lexeme| listing.fill(lexeme, form))
            };
            word.entries.iter().flat_map(named).collect()
        })
    }

    /// A word's entries with their frames left open. Those that differ only in their frames are then one. Those
    /// that are only implied are left out, since a tagger's guesses stand in for them.
    pub fn opened(&self, form: &str) -> &[Lexeme] {
        let Some(word) = self.words.get(form) else { return &[] };
        word.opened.get_or_init(|| {
            let mut lexemes = Vec::new();
            for listing in word.entries.iter().filter(|listing| !listing.is_implied) {
                let opened = self.opened_shapes[listing.shape].get_or_init(|| {
                    let mut opened: Vec<_> = Vec::new();
                    for lexeme in
                        self.shape(listing.shape).iter().map(|lexeme| self.reframed(lexeme, Frame::OPEN))
                    {
                        opened.extend((!opened.contains(&lexeme)).then_some(lexeme));
                    }
                    opened
                });
                for lexeme in opened.iter().map(|lexeme| listing.fill(lexeme, form)) {
                    lexemes.extend((!lexemes.contains(&lexeme)).then_some(lexeme));
                }
            }
            lexemes
        })
    }

    /// `lexeme` with another frame, and in a deep grammar with the control equation that goes with that.
    pub fn reframed(&self, lexeme: &Lexeme, frame: Frame) -> Lexeme {
        let mut lexeme = lexeme.with_frame(frame);
        let fs = &mut lexeme.description.fs;
        if let Some(pred) = fs.pred(Fs::ROOT).filter(|pred| self.is_deep && pred.frame == frame) {
            deep::without_control(fs).into_iter().for_each(|plain| *fs = plain);
            if let Some(controller) = self.controls.controller(pred.name, frame.functions()) {
                *fs = deep::with_control(fs, controller);
            }
        }
        lexeme
    }

    /// A word's entries as they are stored.
    pub fn listings(&self, form: &str) -> &[Listing] {
        self.words.get(form).map_or(&[], |word| &word.entries)
    }

    /// Every stored entry with its word, in no order.
    pub fn all_listings(&self) -> impl Iterator<Item = (&'static str, &Listing)> {
        self.words.iter().flat_map(|(form, word)| word.entries.iter().map(move |listing| (*form, listing)))
    }

    /// The alternatives of a shape, whose predicate has no name.
    pub fn shape(&self, number: usize) -> &[Lexeme] {
        &self.shapes[number].0
    }

    pub fn contains(&self, word: &str) -> bool {
        self.words.contains_key(word)
    }

    pub fn lookup(&self, word: &str) -> &[Lexeme] {
        self.words.get(word).map_or(&[], |own| self.decode(word, own))
    }

    /// Every word with its entries, in no order. This decodes them all.
    pub fn words(&self) -> impl Iterator<Item = (&'static str, &[Lexeme])> {
        self.words
            .iter()
            .filter(|word| !word.0.starts_with('\0'))
            .map(|(form, word)| (*form, self.decode(form, word)))
    }

    /// The same with [`Self::opened`] entries.
    pub fn opened_words(&self) -> impl Iterator<Item = (&'static str, &[Lexeme])> {
        self.words.keys().filter(|form| !form.starts_with('\0')).map(|form| (*form, self.opened(form)))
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

#[test]
fn an_ending_is_the_same_in_capitals() {
    let names = |word| Vec::from_iter(unknown_classes(word, true).iter().map(|name| &name.as_str()[1..]));
    assert_eq!(names("ΚΟΣΜΟΣ"), ["σμος", "μος", "ος", "ς", ""].map(|ending| format!("-Unknown-{ending}")));
    assert_eq!([names("ΚΟΣΜΟΣ"), names("SKYPING")], [names("Κοσμος"), names("Skyping")]);
}
