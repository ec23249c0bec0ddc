//! From an f-structure to the sentences that a grammar pairs with it.
//!
//! 1. Find the words and the rules' daughters that are true of some part of the f-structure, and the
//!    facts that each gives it (`words`, `specialize`).
//! 2. Fill a chart. An edge is a category, a part of the f-structure and a set of facts, so all the
//!    orders of the same adjuncts are one edge. No semantic form is used twice, and no edge is part of
//!    itself, so the chart is finite (`chart`).
//! 3. List the distinct sentences in order of cost, and solve each as the parser would (`listing`).
//!
//! The first two steps specialize the grammar to a context-free one, as Kaplan and Wedekind showed that
//! they can.

mod chart;
mod input;
mod listing;
mod parts;
mod sample;
mod specialize;
mod words;

pub use sample::{Sampling, sample};

use self::chart::Chart;
use self::input::Input;
use self::listing::Listing;
use self::specialize::Specialized;
use self::words::Vocabulary;
use crate::chart::settings::DEFAULT_LIMIT;
use crate::fs::{Fs, Sym};
use crate::grammar::{Compiled, Formalism};
use crate::model::{Order, Ranker};

/// A set and its member for each word of the longest sentence.
const MAX_STRUCTURES: usize = 2 * crate::treebank::MAX_WORDS;

#[derive(Clone, Copy)]
pub struct Options {
    /// Whether only the lexicon's own entries are used.
    pub strict: bool,
    pub best: usize,
    /// The most steps for one pass.
    pub limit: u64,
}

#[derive(Debug, Default)]
pub struct Generated {
    /// Best first, with spaces between the words.
    pub sentences: Vec<String>,
    /// Whether the work limit was reached before there were enough.
    pub limited: bool,
    /// Why there are none. Resolution does not say.
    pub reason: Option<String>,
}

/// What a sentence's f-structure may have beyond the input. Each is tried if the one before gives nothing.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Fill {
    Nothing,
    /// Features from the rules, and from words that say something that the input does.
    Inflection,
    /// Also function words that say nothing of it.
    Words,
}

/// When a word gets an entry that the lexicon lacks.
#[derive(Clone, Copy, PartialEq)]
enum Guess {
    Never,
    /// For a frame, or if no entry has the predicate with its features.
    Needed,
    /// Also for another category.
    Always,
}

/// How much of the grammar a search may pass over.
#[derive(Clone, Copy)]
struct Pass {
    /// Whether each structure is one phrase that stands with its governor, and no function word repeats.
    tight: bool,
    /// The most edges with one category, structure and number of parts.
    beam: Option<usize>,
    /// The most function words of one category that may be filled in at one structure.
    fillers: Option<usize>,
    /// The most words, where no semantic forms limit them.
    length: Option<u32>,
}

const PASSES: [Pass; 3] = [
    Pass { tight: true, beam: Some(24), fillers: Some(3), length: None },
    Pass { tight: false, beam: Some(96), fillers: Some(6), length: None },
    EXACT,
];
const EXACT: Pass = Pass { tight: false, beam: None, fillers: None, length: None };
/// Nothing in the input to a grammar of NLTK limits a sentence, so short ones are tried first.
const LENGTHS: [u32; 10] = [1, 2, 3, 4, 6, 8, 12, 16, 24, 32];

pub struct Generator<'g> {
    grammar: &'g Compiled,
    ranker: Option<&'g Ranker>,
    vocabulary: Vocabulary<'g>,
    sets: ahash::AHashSet<Sym>,
}

/// The attributes that the rules put their daughters in a set under.
fn set_attributes(grammar: &Compiled) -> ahash::AHashSet<Sym> {
    let links = grammar.annotations.iter().filter_map(|annotation| annotation.link.as_ref());
    links
        .flat_map(|link| link.windows(2))
        .filter(|steps| steps[1] == Sym::MEMBER)
        .map(|steps| steps[0])
        .collect()
}

impl Default for Options {
    fn default() -> Self {
        Self { strict: false, best: 10, limit: DEFAULT_LIMIT }
    }
}

impl<'g> Generator<'g> {
    pub fn new(grammar: &'g Compiled, ranker: Option<&'g Ranker>) -> Self {
        Self { grammar, ranker, vocabulary: Vocabulary::new(grammar), sets: set_attributes(grammar) }
    }

    fn order(&self) -> Option<&'g Order> {
        self.ranker?.weights.order.as_ref()
    }

    /// Neither the anchors of `fs` nor the order of its sets' members are looked at.
    pub fn generate(&self, fs: &Fs, options: &Options) -> Generated {
        if fs.nodes().filter(|&node| fs.is_complex(node)).count() > MAX_STRUCTURES {
            let reason = Some(format!("the f-structure has more than {MAX_STRUCTURES} parts"));
            return Generated { reason, ..Generated::default() };
        }
        let (input, mut result) = (Input::new(self.grammar, fs), Generated::default());
        let breach = input.breach(self.grammar);
        // What NLTK calls features are constraints on a sentence, not all that it says.
        let least = match self.grammar.source.formalism {
            Formalism::Features => Fill::Words,
            Formalism::Lfg if breach.is_some() => Fill::Inflection,
            Formalism::Lfg => Fill::Nothing,
        };
        let guess = if options.strict || self.ranker.is_none() { Guess::Never } else { Guess::Needed };
        let bold = (guess != Guess::Never).then_some((least, Guess::Always));
        let tries = [(Fill::Nothing, guess), (Fill::Inflection, guess)]
            .into_iter()
            .chain(bold)
            .chain([(Fill::Words, guess)]);
        for (fill, guess) in tries.filter(|&(fill, _)| fill >= least) {
            result = self.search(&input, fill, guess, options);
            if !result.sentences.is_empty() || result.limited {
                return result;
            }
        }
        Generated { reason: breach.or(result.reason), ..result }
    }

    /// Widens the search until it finds enough, or has passed over nothing.
    fn search(&self, input: &Input, fill: Fill, guess: Guess, options: &Options) -> Generated {
        let mut result = Generated::default();
        // As in parsing, a learned grammar allows too much to try it all, unless that is asked for.
        let is_exhaustive = guess == Guess::Never || options.best == usize::MAX;
        let passes: Vec<_> = match self.grammar.source.formalism {
            Formalism::Lfg => {
                PASSES.into_iter().filter(|pass| is_exhaustive || pass.beam.is_some()).collect()
            }
            Formalism::Features => LENGTHS.map(|length| Pass { length: Some(length), ..EXACT }).into(),
        };
        for pass in passes {
            let specialized = Specialized::new(self, input, fill, guess, pass);
            let mut budget = i64::try_from(options.limit).unwrap_or(i64::MAX);
            let chart = Chart::fill(&specialized, pass, &mut budget);
            let sentences = Listing::new(&specialized, &chart.forest, &mut budget).best(options.best);
            if sentences.len() >= result.sentences.len() {
                result.sentences = sentences;
            }
            result.reason = result.sentences.is_empty().then(|| specialized.obstacle());
            let limited = chart.limited || budget < 0;
            let pruned = chart.pruned || specialized.pruned;
            result.limited = limited && result.sentences.len() < options.best;
            if result.sentences.len() >= options.best || limited || !pruned {
                break;
            }
        }
        result
    }
}
