//! A model's folder, which is replaced as a whole or not at all.
//!
//! New files are written to a scratch folder inside it. One rename turns that into `.pending`, and
//! commits them. They are then moved into place, and until they are, readers look in `.pending` first.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::input::{Reader, ending};
use super::weights;
use crate::error::{Place, Result};
use crate::grammar::Compiled;
use crate::model::Weights;
use crate::parse::Parser;
use crate::tug::Program;

pub const GRAMMAR: &str = "grammar.lfg";
pub const WEIGHTS: &str = "model.bin";
pub const EVIDENCE: &str = "evidence.json";
pub const REPORT: &str = "report.html";
const PENDING: &str = ".pending";
const SCRATCH: &str = ".writing-";

/// Where the current version of a file is.
pub fn locate(folder: &Path, name: &str) -> PathBuf {
    Some(folder.join(PENDING).join(name)).filter(|path| path.exists()).unwrap_or_else(|| folder.join(name))
}

/// The grammar of a model's folder, or a grammar file.
pub fn open_grammar(reader: &mut Reader, path: &Path) -> Result<Compiled> {
    let file = if path.is_dir() { locate(path, GRAMMAR) } else { path.to_owned() };
    if path.is_dir() && !file.exists() {
        return Err(Place::file(path)
            .error(format!("the folder holds no {GRAMMAR}"))
            .help("make a model with `lfgrow learn TREEBANK --out DIR`"));
    }
    reader.grammar(&file)
}

/// Opens a model's folder with its weights, or a grammar file.
pub fn open(reader: &mut Reader, path: &Path) -> Result<Parser> {
    if !path.is_dir() {
        return Ok(Parser::new(reader.grammar(path)?, None));
    }
    let (grammar, weights) = rayon::join(|| open_grammar(reader, path), || open_weights(path));
    Ok(Parser::new(grammar?, Some(weights?)))
}

/// What runs a grammar.
pub enum Engine {
    Chart(Box<Parser>),
    Resolver(Box<Program>),
}

/// Opens a model or a grammar of any kind, which must have sentences.
pub fn open_engine(reader: &mut Reader, path: &Path) -> Result<Engine> {
    if ending(path) == "tug" && !path.is_dir() {
        let program = reader.program(path)?;
        return program.check_sentences().map(|()| Engine::Resolver(program.into()));
    }
    let parser = open(reader, path)?;
    if parser.grammar.source.rules.is_empty() && parser.grammar.roots.is_empty() {
        return Err(Place::file(path).error("the grammar has no rules"));
    }
    Ok(Engine::Chart(parser.into()))
}

pub fn open_weights(folder: &Path) -> Result<Weights> {
    let stored = locate(folder, WEIGHTS);
    let place = Place::file(&stored);
    let help =
        format!("run `lfgrow learn`, or name {} to parse without weights", folder.join(GRAMMAR).display());
    weights::read(
        &fs::read(&stored).map_err(|e| place.error(format!("cannot read the model file: {e}")).help(help))?,
        place,
    )
}

/// Fails now if the folder could not be written to later. It makes nothing that stays.
pub fn check_writable(folder: &Path) -> Result<()> {
    let existing = folder.ancestors().find(|path| path.exists()).unwrap_or(Path::new("."));
    tempfile::tempfile_in(existing).map(drop).map_err(|error| cannot_write(folder, &error))
}

fn cannot_write(folder: &Path, error: &io::Error) -> crate::error::Error {
    Place::file(folder).error(format!("cannot write the model: {error}"))
}

pub fn save(folder: &Path, files: &[(&str, &[u8])]) -> Result<()> {
    commit(folder, files).and_then(|()| settle(folder)).map_err(|error| cannot_write(folder, &error))
}

fn commit(folder: &Path, files: &[(&str, &[u8])]) -> io::Result<()> {
    fs::create_dir_all(folder)?;
    settle(folder)?;
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        if name.starts_with(SCRATCH) {
            fs::remove_dir_all(entry.path())?;
        } else if files.iter().any(|file| file.0 == name) && entry.file_type()?.is_dir() {
            return Err(io::Error::other(format!("{name} is a folder")));
        }
    }
    let scratch = tempfile::Builder::new().prefix(SCRATCH).tempdir_in(folder)?;
    for (name, bytes) in files {
        let mut file = fs::File::create(scratch.path().join(name))?;
        file.write_all(bytes)?;
        file.sync_all()?;
    }
    fs::rename(scratch.path(), folder.join(PENDING))
}

/// Moves committed files into place.
fn settle(folder: &Path) -> io::Result<()> {
    let pending = folder.join(PENDING);
    if !pending.exists() {
        return Ok(());
    }
    for entry in fs::read_dir(&pending)? {
        let entry = entry?;
        fs::rename(entry.path(), folder.join(entry.file_name()))?;
    }
    fs::remove_dir(pending)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_save_that_stops_halfway_reads_as_the_new_model() {
        let folder = tempfile::tempdir().unwrap();
        let folder = folder.path();
        let read = |name| fs::read_to_string(locate(folder, name)).unwrap();
        save(folder, &[("a", b"old"), ("b", b"old")]).unwrap();
        commit(folder, &[("a", b"new"), ("b", b"new")]).unwrap();
        fs::rename(folder.join(PENDING).join("a"), folder.join("a")).unwrap();
        assert_eq!([read("a"), read("b")], ["new", "new"]);

        save(folder, &[("a", b"newer")]).unwrap();
        assert_eq!([read("a"), read("b")], ["newer", "new"]);
        assert_eq!(fs::read_dir(folder).unwrap().count(), 2);
    }

    #[test]
    fn a_save_that_fails_leaves_the_old_model() {
        let folder = tempfile::tempdir().unwrap();
        save(folder.path(), &[("a", b"old")]).unwrap();
        assert!(save(folder.path(), &[("a", b"new"), ("no/such/folder", b"")]).is_err());
        assert_eq!(fs::read_to_string(locate(folder.path(), "a")).unwrap(), "old");
    }
}
