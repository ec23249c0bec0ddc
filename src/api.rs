//! A grammar with all that goes with it, for programs that keep one in memory and answer many calls.
//!
//! A [`Model`] does what the commands do, and gives the same results.

mod answers;
mod input;
mod store;
mod treebanks;
mod views;

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};

use serde::Serialize;

pub use self::answers::GenerateOptions;
use self::answers::{Generating, Judging};
pub use self::input::Input;
pub use self::store::Files;
pub use self::treebanks::{TreebankOptions, schemes};
pub use self::views::{Parsed, View};
use crate::error::{Error, Result};
use crate::formats::export::{self, Exported, Target};
use crate::grammar::layers;
use crate::model::segmenter::Segmenter;
use crate::parse::Parser;
use crate::treebank::Scheme;

/// A learned model or a grammar file, held in memory. Its methods work on all threads of rayon's current pool.
///
/// ```
/// use lfgrow::{Input, Model, ParseOptions, View};
///
/// let model = Model::open("corpora/english.lfg".as_ref(), None, &())?;
/// let sentences = model.sentences("Mary sleeps. Mary like old films.", true)?;
/// let verdicts = model.judge(&sentences, None, &())?;
/// assert_eq!([verdicts[0].1.grammatical, verdicts[1].1.grammatical], [Some(true), Some(false)]);
///
/// let edited = model.with_text(&model.text().replace("sleeps", "snores"), &())?;
/// let parsed = edited.parse(&[Input::Text("Mary snores.".into())], &ParseOptions::default(), false, &())?;
/// assert!(parsed[0].view(View::Json, None).contains(r#""status":"full""#));
/// # Ok::<(), lfgrow::Error>(())
/// ```
pub struct Model {
    parser: Arc<Parser>,
    /// The name of the grammar's file, whose ending gives its notation, and its text.
    name: String,
    text: String,
    /// The other files of a model's folder.
    others: Files,
    scheme: Option<Arc<Scheme>>,
    /// Whether the text is known to be just what was learned.
    is_fresh: bool,
    has_hinted: AtomicBool,
    segmenter: OnceLock<Result<Segmenter>>,
    judging: OnceLock<Result<Judging>>,
    /// With the whole grammar, and with its core.
    generating: [OnceLock<Result<Generating>>; 2],
}

/// The size of a grammar, and what comes with it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// The rules over plain categories.
    pub rules: usize,
    /// The rules over subcategories that bear no mark, if the grammar has such a core.
    pub core_rules: Option<usize>,
    /// The lexical entries.
    pub entries: usize,
    /// The templates.
    pub templates: usize,
    /// Whether trained weights rank its parses.
    pub weights: bool,
    /// The scheme by which its treebank became pairs.
    pub scheme: Option<String>,
}

impl Model {
    /// The text of the grammar.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The size of the grammar as its text stands.
    pub fn summary(&self) -> Summary {
        let grammar = self.parser.written_grammar();
        let (source, written) = (&grammar.source, grammar.written());
        let core = || written.rules.iter().filter(|rule| !layers::is_rare(rule)).count();
        Summary {
            rules: source.rules.len(),
            core_rules: layers::has_subcategories(written).then(core),
            entries: source.entries.len(),
            templates: source.templates.len(),
            weights: self.parser.ranker.is_some(),
            scheme: self.scheme.as_ref().map(|scheme| scheme.name.to_string()),
        }
    }

    /// The grammar, or its `core`, for another program, without the rules seen fewer than `min_count` times.
    pub fn export(&self, target: Target, core: bool, min_count: u64) -> Result<Exported> {
        let written = self.parser.written_grammar().written();
        let source = if core { layers::core(written) } else { written.clone() };
        Ok(export::export(&export::cut(source, min_count, None)?, target))
    }
}

/// The value that the command line calls `name`.
fn named<T: clap::ValueEnum>(name: &str) -> Result<T> {
    T::from_str(name, true).map_err(|_| {
        let values = T::value_variants().iter().filter_map(T::to_possible_value);
        let names: Vec<_> = values.map(|value| value.get_name().to_owned()).collect();
        Error::new(format!("`{name}` is none of {}", names.join(", ")))
    })
}

macro_rules! from_name {
    ($($kind:ty),*) => {$(
        impl std::str::FromStr for $kind {
            type Err = Error;

            fn from_str(name: &str) -> Result<Self> {
                named(name)
            }
        }
    )*};
}
from_name!(Target, View, crate::induce::Generalize);

/// What `make` gives the first time. It may run twice, since a thread of rayon must not wait for another.
fn cached<T>(cell: &OnceLock<Result<T>>, make: impl FnOnce() -> Result<T>) -> Result<&T> {
    let made = cell.get().unwrap_or_else(|| {
        let made = make();
        cell.get_or_init(|| made)
    });
    made.as_ref().map_err(Error::clone)
}
