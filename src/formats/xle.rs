//! Grammars in XLE's notation. A learned grammar is read back like one written by hand.

mod assemble;
mod config;
mod cursor;
mod reader;
mod rules;
mod schemata;
mod shuffle;
pub mod suite;
mod terms;
mod writer;

use std::path::Path;

pub use writer::write;

use super::text::Decoder;
use crate::error::{Place, Result};
use crate::grammar::Grammar;

/// The files that the configuration lists are found beside `file`, and read by `decoder`.
pub fn read(text: &str, file: Place, decoder: &mut Decoder) -> Result<Grammar> {
    let mut reader = reader::Reader::default();
    reader.file(text, file)?;
    for (place, name) in std::mem::take(&mut reader.config.files) {
        let path = Path::new(file.file.as_str()).with_file_name(&name);
        if !path.is_file() {
            let error = place.error(format!("FILES lists {name}, but there is no such file"));
            return Err(error.help("put it beside the grammar, or take it off the list"));
        }
        reader.file(&decoder.file(&path)?, Place::file(&path))?;
    }
    assemble::assemble(reader)
}

#[cfg(test)]
mod tests;
