//! Learns Lexical Functional Grammars from treebanks, and parses with them.
//!
//! ```
//! use lfgrow::{LearnOptions, ParseOptions, Status, Target};
//!
//! let pairs = lfgrow::read_treebank("corpora/english.jsonl")?;
//! let learned = lfgrow::learn(pairs, &LearnOptions::default())?;
//! assert!(learned.grammar().contains("(^ SUBJ)=!"));
//!
//! let parser = learned.parser();
//! let outcome = parser.parse(&parser.split("Mary likes old films."), &ParseOptions::default());
//! assert_eq!(outcome.status(), Status::Full);
//! assert!(outcome.parses()[0].fs_json().starts_with(r#"{"PRED":"like<SUBJ,OBJ>""#));
//!
//! assert!(parser.export(Target::Prolog).text.contains("entry('Mary'"));
//! # Ok::<(), lfgrow::Error>(())
//! ```
//!
//! A [`Model`] also judges, generates and evaluates, and keeps what that needs from call to call.
//! [`features`] has typed feature structures, and [`decode`] the dependency decoders.

#![deny(missing_docs)]

mod api;
mod chart;
mod cli;
mod curve;
mod error;
pub mod features;
mod formats;
mod fs;
mod generate;
mod grammar;
mod induce;
mod judge;
mod learn;
mod model;
mod parse;
mod progress;
mod report;
mod scanner;
mod score;
mod solve;
mod treebank;
mod tug;

use std::path::Path;

pub use api::{Files, GenerateOptions, Input, Model, Parsed, Summary, TreebankOptions, View, schemes};
#[doc(hidden)]
pub use cli::{main as run_command_line, run_with as run_command};
pub use error::{Error, Result};
pub use formats::export::{Exported, Target};
use formats::input::Reader;
pub use formats::running::Passage;
pub use induce::Generalize;
pub use judge::{Judge, Verdict};
pub use learn::{LearnOptions, Learned, learn};
pub use model::dependency::decode;
pub use parse::{Outcome, Parse, ParseOptions, Parser, Status};
pub use progress::Progress;
pub use score::{Unlicensed, Validation};
pub use treebank::{Pair, Sentence};

/// Reads a CoNLL-U file, a pair file, an export of XLE, or a folder of them.
pub fn read_treebank(path: impl AsRef<Path>) -> Result<Vec<Pair>> {
    Reader::default().treebank(&[path.as_ref().to_owned()])
}

impl Parser {
    /// Opens a model's folder, or a grammar in the notation of XLE or NLTK.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        formats::folder::open(&mut Reader::default(), path.as_ref())
    }

    /// The grammar for another program.
    pub fn export(&self, target: Target) -> Exported {
        formats::export::export(self.written_grammar(), target)
    }

    /// Checks which of `pairs` the grammar licenses.
    pub fn validate(&self, pairs: &[Pair]) -> Validation {
        score::validate(self.written_grammar(), pairs, &())
    }
}
