//! Grammars as they are written, and their compilation to the parser's tables.

mod annotation;
mod automaton;
mod ban;
mod compile;
mod concat;
mod control;
mod description;
mod determinize;
mod expand;
mod filters;
pub mod layers;
mod lexicon;
pub mod notation;
mod optimality;
mod outward;
mod reach;
mod reduce;
mod rewrite;
mod roles;
mod schema;
mod shares;
mod special;
mod tables;
mod useful;
mod visibility;

pub use annotation::Annotation;
pub use automaton::{Automaton, Openings, Slot, SlotId};
pub use ban::{Ban, Condition, attribute_of};
pub use compile::Compiled;
pub use concat::CONCAT;
pub use control::Controls;
pub use description::{Description, TestId, define};
pub use expand::Expander;
pub use filters::Filters;
pub use lexicon::{
    Lexeme, Lexicon, Listing, function_set, is_ending, is_unknown_class, stem, unknown_classes, unknown_word,
};
pub use optimality::Optimality;
pub use outward::{Claim, Growth, Outward, Side};
pub use schema::{Argument, Base, Path, Schema, Step, Term};
pub use shares::UNSEEN;
pub use special::{Relative, is_plain_function, null_function};
pub use tables::{Lookaround, Tables};
pub use visibility::{Class, Visibility};

use crate::error::Place;
use crate::fs::Sym;

/// Rules, templates and a lexicon.
#[derive(Clone, Debug, Default)]
pub struct Grammar {
    pub formalism: Formalism,
    /// Equations that the root's structure must unify with.
    pub start: Vec<Schema>,
    /// The category of a sentence; if absent, the mother of the first rule.
    pub root: Option<Sym>,
    /// The governable functions; if absent, those that some frame names.
    pub governable: Option<Vec<Pattern>>,
    /// The functions whose values need a PRED, though no frame names them.
    pub semantic: Vec<Pattern>,
    /// The attributes that a set has itself, and does not pass on to its members.
    pub nondistributive: Vec<Pattern>,
    pub optimality: Optimality,
    /// What the reader had to leave out.
    pub warnings: Vec<String>,
    /// All that the file says and this grammar does not, for an export to name.
    pub omissions: Vec<String>,
    /// The files of a grammar that was written by hand for XLE, as one text.
    pub original: Option<std::sync::Arc<str>>,
    /// Each is one alternative under its mother.
    pub rules: Vec<Rule>,
    /// Abbreviations, which put no node in the tree.
    pub metacategories: Vec<Rule>,
    /// The metacategories that abbreviate paths, as `GF = { SUBJ | OBJ }` does.
    pub path_names: Vec<Sym>,
    pub templates: Vec<Template>,
    pub entries: Vec<Entry>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Formalism {
    /// A daughter is a head unless its schemata say otherwise, and each solution is an analysis.
    #[default]
    Lfg,
    /// As in NLTK: there are only equations, and an analysis is a distinct tree.
    Features,
}

/// The category of a word that a rule names itself. It makes no node of a written tree.
pub fn terminal(word: Sym) -> Sym {
    Sym::new(&format!("\"{word}\""))
}

/// An attribute, or all that extend a stem: `OBL-?+`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pattern {
    pub stem: Sym,
    pub extended: bool,
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub mother: Sym,
    pub body: Body,
    /// The negative logarithm of its probability, in a grammar that has them.
    pub cost: f32,
    /// In a grammar of NLTK, rules of one form that put the same daughters under the same mother are one analysis.
    pub form: u32,
    /// How often the treebank uses a learned rule, and each of its daughters where those are choices.
    pub count: Option<u64>,
    pub daughter_counts: Vec<u64>,
    /// A comment for the reader.
    pub note: String,
    pub place: Place,
}

/// A right-hand side: a regular expression over annotated daughters.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Body {
    Daughter(Sym, Vec<Schema>),
    Sequence(Vec<Body>),
    Choice(Vec<Body>),
    Optional(Box<Body>),
    /// Once or more.
    Repeat(Box<Body>),
}

/// Named schemata.
#[derive(Clone, Debug)]
pub struct Template {
    pub name: Sym,
    pub parameters: Vec<Sym>,
    pub schemata: Vec<Schema>,
    pub note: String,
}

/// A word in one category.
#[derive(Clone, Debug)]
pub struct Entry {
    pub word: Sym,
    pub category: Sym,
    /// The layers of a learned grammar share them.
    pub schemata: std::sync::Arc<[Schema]>,
    pub cost: f32,
    /// How often the treebank has a learned entry.
    pub count: Option<u64>,
    pub place: Place,
}

impl Grammar {
    /// The grammar with the entries and templates of `lexicon`. Those entries replace its own for the
    /// same word and category.
    pub fn with_lexicon(mut self, lexicon: Self) -> Self {
        let listed: ahash::AHashSet<_> =
            lexicon.entries.iter().map(|entry| (entry.word, entry.category)).collect();
        self.entries.retain(|entry| !listed.contains(&(entry.word, entry.category)));
        self.entries.extend(lexicon.entries);
        self.entries.sort_by_key(|entry| entry.word);
        self.templates.retain(|known| !lexicon.templates.iter().any(|template| template.name == known.name));
        self.templates.extend(lexicon.templates);
        self
    }
}

impl Rule {
    pub fn new(mother: Sym, body: Body, place: Place) -> Self {
        Self {
            mother,
            body,
            cost: 0.0,
            form: 0,
            count: None,
            daughter_counts: Vec::new(),
            note: String::new(),
            place,
        }
    }

    /// The example in a learned rule's comment, whose phrase stands in brackets.
    pub fn example(&self) -> Option<&str> {
        Some(self.note.split_once(", as in ")?.1.split_once(": ")?.1)
    }

    /// Its count, or else its probability. A rule by analogy has the count 0, and must not get the weight 0.
    pub fn weight(&self) -> f64 {
        self.count.map_or(f64::from(-self.cost).exp(), |count| (count as f64).max(0.5))
    }
}

impl Entry {
    /// Its count, or else its probability.
    pub fn weight(&self) -> f64 {
        self.count.map_or(f64::from(-self.cost).exp(), |count| (count as f64).max(0.1))
    }

    pub fn new(word: Sym, category: Sym, schemata: Vec<Schema>, place: Place) -> Self {
        Self { word, category, schemata: schemata.into(), cost: 0.0, count: None, place }
    }
}

impl Pattern {
    pub fn matches(self, attribute: Sym) -> bool {
        if self.extended {
            attribute != self.stem && attribute.as_str().starts_with(self.stem.as_str())
        } else {
            attribute == self.stem
        }
    }
}

impl Body {
    /// The parts in order, or a choice with no options if one of them is that.
    pub fn sequence(mut parts: Vec<Self>) -> Self {
        if parts.contains(&Self::Choice(Vec::new())) {
            return Self::Choice(Vec::new());
        }
        parts.retain(|part| *part != Self::Sequence(Vec::new()));
        if parts.len() == 1 { parts.remove(0) } else { Self::Sequence(parts) }
    }

    /// One of the options. An option without daughters makes the choice optional.
    pub fn choice(mut options: Vec<Self>) -> Self {
        let (nothing, never) = (Self::Sequence(Vec::new()), Self::Choice(Vec::new()));
        let is_optional = options.contains(&nothing);
        options.retain(|option| *option != nothing && *option != never);
        match options.len() {
            _ if !is_optional => Self::Choice(options),
            0 => nothing,
            1 => Self::Optional(Box::new(options.remove(0))),
            _ => Self::Optional(Box::new(Self::Choice(options))),
        }
    }

    /// The number of its daughters and groups.
    pub fn size(&self) -> usize {
        1 + match self {
            Self::Daughter(..) => 0,
            Self::Sequence(parts) | Self::Choice(parts) => parts.iter().map(Self::size).sum(),
            Self::Optional(part) | Self::Repeat(part) => part.size(),
        }
    }

    /// Every daughter, from left to right.
    pub fn daughters(&self) -> Vec<(Sym, &[Schema])> {
        match self {
            Self::Daughter(category, schemata) => vec![(*category, schemata)],
            Self::Sequence(parts) | Self::Choice(parts) => parts.iter().flat_map(Self::daughters).collect(),
            Self::Optional(part) | Self::Repeat(part) => part.daughters(),
        }
    }

    /// Whether it is one fixed sequence of daughters.
    pub fn is_plain(&self) -> bool {
        match self {
            Self::Daughter(..) => true,
            Self::Sequence(parts) => parts.iter().all(Self::is_plain),
            _ => false,
        }
    }

    /// Whether some way through it takes only daughters that `other` has.
    pub fn fits_within(&self, other: &Self) -> bool {
        match self {
            Self::Daughter(category, schemata) => other.daughters().contains(&(*category, schemata)),
            Self::Sequence(parts) => parts.iter().all(|part| part.fits_within(other)),
            Self::Choice(parts) => parts.iter().any(|part| part.fits_within(other)),
            Self::Optional(_) => true,
            Self::Repeat(part) => part.fits_within(other),
        }
    }

    /// The same expression with each daughter replaced.
    pub fn map(&self, replace: &mut impl FnMut(Sym, &[Schema]) -> Self) -> Self {
        let Ok(body) = self
            .try_map::<std::convert::Infallible>(&mut |category, schemata| Ok(replace(category, schemata)));
        body
    }

    pub fn try_map<E>(&self, replace: &mut impl FnMut(Sym, &[Schema]) -> Result<Self, E>) -> Result<Self, E> {
        let mut all =
            |parts: &[Self]| parts.iter().map(|part| part.try_map(replace)).collect::<Result<_, E>>();
        Ok(match self {
            Self::Sequence(parts) => Self::Sequence(all(parts)?),
            Self::Choice(parts) => Self::Choice(all(parts)?),
            Self::Daughter(category, schemata) => replace(*category, schemata)?,
            Self::Optional(part) => Self::Optional(Box::new(part.try_map(replace)?)),
            Self::Repeat(part) => Self::Repeat(Box::new(part.try_map(replace)?)),
        })
    }
}
