//! A hand-written grammar in its writer's own words, which XLE can read better than any rewording.

use std::ops::Range;

use ahash::AHashSet;

use super::assemble::assemble;
use super::reader::Reader;
use super::writer::write;
use crate::error::Place;
use crate::grammar::Grammar;

/// The files as one, in UTF-8. `outdated` are the settings of the first that name files or an encoding.
pub fn joined(files: &[&str], first_setting: usize, outdated: &[Range<usize>]) -> String {
    let mut whole = without(files[0], outdated.iter().cloned());
    whole.insert_str(first_setting, "CHARACTERENCODING utf-8.\n  ");
    for file in &files[1..] {
        whole.push_str(if whole.trim_end().ends_with("----") { "\n" } else { "\n----\n" });
        whole.push_str(file);
    }
    whole
}

fn without(text: &str, spans: impl Iterator<Item = Range<usize>>) -> String {
    let (mut kept, mut start) = (String::new(), 0);
    for span in spans {
        kept.push_str(&text[start..span.start]);
        start = span.end;
    }
    kept + &text[start..]
}

/// The original text less the words that `grammar` no longer has, unless the grammar has changed in another way.
pub fn verbatim(grammar: &Grammar) -> Option<String> {
    let (text, mut reader) = (grammar.original.as_deref()?, Reader::default());
    reader.file(text, Place::default()).ok()?;
    let headwords = std::mem::take(&mut reader.headwords);
    reader.config.match_wildcards(&[text]);
    let mut read = assemble(reader).ok()?;
    let kept: AHashSet<_> = grammar.entries.iter().map(|entry| entry.word).collect();
    let gone: AHashSet<_> =
        read.entries.extract_if(.., |entry| !kept.contains(&entry.word)).map(|entry| entry.word).collect();
    let spans = headwords.into_iter().filter(|(word, _)| gone.contains(word)).map(|(_, span)| span);
    (write(&read) == write(grammar)).then(|| without(text, spans))
}
