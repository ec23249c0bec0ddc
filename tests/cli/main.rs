//! The command line, run as a user runs it.

mod baseline;
mod convert;
mod corpora;
mod damage;
mod dialects;
#[cfg(unix)]
mod docs;
mod drawings;
mod engine;
mod errors;
mod eval;
mod explain;
mod export;
mod feature_grammars;
mod generalize;
mod generate;
mod induce;
mod invented;
mod keeping;
mod learn;
mod limits;
mod matching;
mod nltk_values;
mod parse;
mod report;
mod saved_files;
mod search;
mod stream;
mod support;
mod surface;
mod treebanks;
mod tug;
mod typed_text;
mod validate;
mod xle;
mod xle_notation;
