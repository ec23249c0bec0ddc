//! Finding out what a file holds, and reading it as a treebank or a grammar.

use std::path::{Path, PathBuf};

use super::text::Decoder;
use super::{conllu, nltk, pairs, xle};
use crate::error::{Error, Place, Result};
use crate::grammar::Compiled;
use crate::treebank::Pair;

/// The endings of the files that are taken from a folder.
const TREEBANK_ENDINGS: [&str; 4] = ["conllu", "conll", "conllx", "jsonl"];

/// Reads files, and keeps what there was to say about them.
#[derive(Debug, Default)]
pub struct Reader {
    pub decoder: Decoder,
    /// Whether a faulty sentence is left out rather than refused.
    pub skip_invalid: bool,
    pub skipped: Vec<Error>,
}

/// The file's ending in lower case, behind any `.gz`.
pub fn ending(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    name.strip_suffix(".gz").unwrap_or(&name).rsplit_once('.').map_or("", |parts| parts.1).to_owned()
}

impl Reader {
    /// The pairs of these files and folders. Those without an id are numbered from 1.
    pub fn treebank(&mut self, paths: &[PathBuf]) -> Result<Vec<Pair>> {
        let (mut all, mut number) = (Vec::new(), 0);
        for path in paths {
            for file in files(path)? {
                let text = self.decoder.file(&file)?;
                for pair in parse_treebank(&text, &file)? {
                    number += 1;
                    if let Some(pair) = self.sift(pair)? {
                        all.push(if pair.id.is_empty() {
                            Pair { id: number.to_string(), ..pair }
                        } else {
                            pair
                        });
                    }
                }
            }
        }
        Ok(all)
    }

    /// Passes on a sentence, or its fault unless such sentences are skipped.
    pub fn sift<T>(&mut self, sentence: Result<T>) -> Result<Option<T>> {
        match sentence {
            Err(error) if self.skip_invalid => {
                self.skipped.push(error);
                Ok(None)
            }
            other => other.map(Some),
        }
    }

    pub fn grammar(&mut self, path: &Path) -> Result<Compiled> {
        let (text, file) = (self.decoder.file(path)?, Place::file(path));
        Compiled::new(match ending(path).as_str() {
            "cfg" | "pcfg" => nltk::read(&text, file, false)?,
            "fcfg" => nltk::read(&text, file, true)?,
            _ => xle::read(&text, file)?,
        })
    }
}

/// The file itself, or the treebanks in a folder and its subfolders in order of name.
fn files(path: &Path) -> Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let visible = |entry: &walkdir::DirEntry| {
        entry.depth() == 0 || !entry.file_name().to_string_lossy().starts_with('.')
    };
    let mut found = Vec::new();
    for entry in walkdir::WalkDir::new(path).sort_by_file_name().into_iter().filter_entry(visible) {
        let file = entry
            .map_err(|error| Place::file(path).error(format!("cannot read the folder: {error}")))?
            .into_path();
        found.extend((file.is_file() && TREEBANK_ENDINGS.contains(&ending(&file).as_str())).then_some(file));
    }
    if found.is_empty() {
        let help = format!("a treebank's name ends in .{}", TREEBANK_ENDINGS.join(", ."));
        return Err(Place::file(path).error("the folder holds no treebank").help(help));
    }
    Ok(found)
}

/// What the text starts with decides its format, and the file's ending only if that does not.
pub fn parse_treebank(text: &str, path: &Path) -> Result<Vec<Result<Pair>>> {
    let (file, ending) = (Place::file(path), ending(path));
    let is_conllu = conllu::resembles(text);
    if !is_conllu && (text.trim_start().starts_with('{') || ending.starts_with("json")) {
        return Ok(pairs::read(text, file));
    }
    if !is_conllu && !ending.starts_with("conll") && !text.trim().is_empty() {
        return Err(file.at(1).error("the file is neither CoNLL-U nor pairs in JSON, one a line"));
    }
    let convert = |located: Result<conllu::Located>| {
        let located = located?;
        let id = located.sentence.comment("sent_id").unwrap_or_default().to_owned();
        located.sentence.to_pair(id).map_err(|fault| located.error(fault))
    };
    use rayon::prelude::*;
    Ok(conllu::read(text, file, true).collect::<Vec<_>>().into_par_iter().map(convert).collect())
}
