//! Grammars in XLE's notation. A learned grammar is read back like one written by hand.

mod assemble;
mod config;
mod cursor;
mod entries;
mod expression;
mod faults;
mod instantiate;
mod operators;
mod original;
mod reader;
mod rules;
mod schemata;
pub mod suite;
mod terms;
mod unfold;
mod writer;

use std::path::Path;

pub use original::verbatim;
pub use writer::write;

use super::text::Decoder;
use crate::error::{Place, Result};
use crate::grammar::Grammar;

/// The files that the configuration lists are found beside `file`, and read by `decoder`.
pub fn read(text: &str, file: Place, decoder: &mut Decoder) -> Result<Grammar> {
    let mut reader = reader::Reader::default();
    reader.file(text, file)?;
    let (has_settings, mut texts) = (reader.is_configured, Vec::new());
    for (place, name) in std::mem::take(&mut reader.config.files) {
        let path = Path::new(file.file.as_str()).with_file_name(&name);
        if !path.is_file() {
            let error = place.error(format!("FILES lists {name}, but there is no such file"));
            return Err(error.help("put it beside the grammar, or take it off the list"));
        }
        if Place::file(&path) != file {
            let listed = decoder.file(&path)?;
            reader.file(&listed, Place::file(&path))?;
            texts.push(listed);
        }
    }
    let texts: Vec<_> = std::iter::once(text).chain(texts.iter().map(String::as_str)).collect();
    reader.config.match_wildcards(&texts);
    let first_setting = reader.config.first_setting.filter(|_| has_settings && !reader.has_bare);
    let outdated = std::mem::take(&mut reader.config.about_files);
    let mut grammar = assemble::assemble(reader)?;
    let mut counts =
        grammar.rules.iter().map(|rule| rule.count).chain(grammar.entries.iter().map(|entry| entry.count));
    if counts.all(|count| count.is_none()) {
        grammar.original = first_setting.map(|start| original::joined(&texts, start, &outdated).into());
    }
    Ok(grammar)
}

#[cfg(test)]
mod tests;
