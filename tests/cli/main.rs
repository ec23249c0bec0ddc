//! The command line, run as a user runs it.

mod baseline;
mod convert;
mod corpora;
mod damage;
mod engine;
mod errors;
mod eval;
mod export;
mod generalize;
mod generate;
mod induce;
mod invented;
mod learn;
mod parse;
mod saved_files;
mod stream;
mod support;
mod treebanks;
mod tug;
mod validate;
mod xle;
