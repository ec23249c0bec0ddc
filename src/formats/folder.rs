//! A model's folder, which is replaced as a whole or not at all.
//!
//! New files are staged inside it (`save`). One rename turns that into `.pending`, and
//! commits them. They are then moved into place, and until they are, readers look in `.pending` first.

use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::input::{Reader, ending};
use super::save::{self, Kept, Writer};
use super::text::Decoder;
use super::weights;
use crate::error::{Place, Result};
use crate::grammar::Compiled;
use crate::model::Weights;
use crate::model::segmenter::Segmenter;
use crate::parse::Parser;
use crate::treebank::Surface;
use crate::tug::Program;

pub const GRAMMAR: &str = "grammar.lfg";
pub const WEIGHTS: &str = "model.bin";
pub const EVIDENCE: &str = "evidence.json";
pub const REPORT: &str = "report.html";
pub const METRICS: &str = "metrics.json";
pub const SURFACE: &str = "surface.json";
pub const SCHEME: &str = "scheme.toml";
pub const SENTENCES: &str = "sentences.json";
pub const FILES: [&str; 8] = [GRAMMAR, WEIGHTS, METRICS, EVIDENCE, REPORT, SURFACE, SCHEME, SENTENCES];
const PENDING: &str = ".pending";

/// Where the current version of a file is.
pub fn locate(folder: &Path, name: &str) -> PathBuf {
    Some(folder.join(PENDING).join(name)).filter(|path| path.exists()).unwrap_or_else(|| folder.join(name))
}

/// The grammar of a model's folder, or a grammar file.
pub fn open_grammar(reader: &mut Reader, path: &Path) -> Result<Compiled> {
    reader.grammar(&grammar_file(path)?)
}

pub fn grammar_file(path: &Path) -> Result<PathBuf> {
    let file = if path.is_dir() { locate(path, GRAMMAR) } else { path.to_owned() };
    if path.is_dir() && !file.exists() {
        return Err(Place::file(path)
            .error(format!("the folder holds no {GRAMMAR}"))
            .help("make a model with `lfgrow learn TREEBANK --out DIR`"));
    }
    Ok(file)
}

/// Opens a model's folder with its weights, or a grammar file.
pub fn open(reader: &mut Reader, path: &Path) -> Result<Parser> {
    if !path.is_dir() {
        return Ok(Parser::new(reader.grammar(path)?, None));
    }
    let _still = save::hold_still(path);
    let (grammar, weights) = rayon::join(|| open_grammar(reader, path), || open_weights(path));
    Ok(join(reader, path, grammar?, weights?))
}

/// The parser of a model's folder, with a warning if its two files do not belong together.
pub fn join(reader: &mut Reader, folder: &Path, grammar: Compiled, weights: Weights) -> Parser {
    reader.decoder.warnings.extend(weights.mismatch(&grammar).map(|sign| {
        format!(
            "{} seems to belong to another model than {GRAMMAR}: {sign}. Parses will be ranked badly; \
             put the right file back, or run `lfgrow learn` again",
            folder.join(WEIGHTS).display()
        )
    }));
    Parser::new(grammar, Some(weights))
}

/// What runs a grammar.
pub enum Engine {
    Chart(Box<Parser>),
    Resolver(Box<Program>),
}

impl Engine {
    /// Whether the lexicon has a form.
    pub fn lists(&self, form: &str) -> bool {
        match self {
            Self::Chart(parser) => parser.lists(form),
            Self::Resolver(program) => program.lists(form),
        }
    }
}

/// Opens a model or a grammar of any kind, which must have sentences.
pub fn open_engine(reader: &mut Reader, path: &Path) -> Result<Engine> {
    if ending(path) == "tug" && !path.is_dir() {
        let program = reader.program(path)?;
        return program.check_sentences().map(|()| Engine::Resolver(program.into()));
    }
    let parser = open(reader, path)?;
    check_rules(&parser.grammar, path).map(|()| Engine::Chart(parser.into()))
}

pub fn check_rules(grammar: &Compiled, path: &Path) -> Result<()> {
    match grammar.source.rules.is_empty() && grammar.roots.is_empty() {
        true => Err(Place::file(path).error("the grammar has no rules")),
        false => Ok(()),
    }
}

pub fn open_weights(folder: &Path) -> Result<Weights> {
    weights::read(&stored_weights(folder)?, Place::file(&locate(folder, WEIGHTS)))
}

pub fn stored_weights(folder: &Path) -> Result<Arc<[u8]>> {
    let stored = locate(folder, WEIGHTS);
    let place = Place::file(&stored);
    let help =
        format!("run `lfgrow learn`, or name {} to parse without weights", folder.join(GRAMMAR).display());
    shared_bytes(&stored).map_err(|e| place.error(format!("cannot read the model file: {e}")).help(help))
}

/// Reads a file straight into its place, since a copy of a large one takes longer than the reading.
pub fn shared_bytes(path: &Path) -> io::Result<Arc<[u8]>> {
    let mut file = fs::File::open(path)?;
    let size = file.metadata()?.len();
    if !(1..=weights::LIMIT as u64).contains(&size) {
        return fs::read(path).map(Arc::from);
    }
    let mut bytes: Arc<[u8]> = std::iter::repeat_n(0, size as usize).collect();
    file.read_exact(Arc::make_mut(&mut bytes)).map(|()| bytes)
}

/// How a model's treebank writes its words. A model that does not say still has its splitter's contractions.
pub fn open_surface(reader: &mut Reader, path: &Path, engine: &Engine) -> Result<Surface> {
    let stored = locate(path, SURFACE);
    if stored.exists() {
        let surface: Option<_> = read_json(&reader.decoder.file(&stored)?, Place::file(&stored))?;
        return Ok(surface.unwrap_or_default());
    }
    Ok(if let Engine::Chart(parser) = engine { surface_of(parser) } else { Surface::default() })
}

pub fn surface_of(parser: &Parser) -> Surface {
    let mut surface = Surface::default();
    if let Some(splitter) = parser.ranker.as_ref().map(|ranker| &ranker.weights.splitter) {
        let lower = splitter
            .contractions
            .iter()
            .map(|(token, words)| (words.join(" ").to_lowercase(), token.to_lowercase()));
        (surface.unspaced, surface.contractions) = (splitter.unspaced, lower.collect());
    }
    surface
}

/// Where the sentences of running text end. A grammar file or a model that does not say goes by punctuation.
pub fn open_segmenter(path: &Path) -> Result<Segmenter> {
    let stored = locate(path, SENTENCES);
    match stored.exists() {
        true => read_json(&Decoder::default().file(&stored)?, Place::file(&stored)),
        false => Ok(Segmenter::unlearned(open_weights(path).is_ok_and(|weights| weights.splitter.unspaced))),
    }
}

pub fn json(content: &impl serde::Serialize) -> Result<String> {
    Ok(serde_json::to_string_pretty(content).map_err(crate::error::Error::new)? + "\n")
}

pub fn read_json<T: serde::de::DeserializeOwned>(text: &str, file: Place) -> Result<T> {
    serde_json::from_str(text)
        .map_err(|error| file.at(error.line()).error(format!("the file is damaged: {error}")))
}

/// Fails now if the folder could not be written to later. It makes nothing that stays.
pub fn check_writable(folder: &Path) -> Result<()> {
    let existing = folder.ancestors().find(|path| path.exists()).unwrap_or(Path::new("."));
    tempfile::tempfile_in(existing).map(drop).map_err(|error| cannot_write(folder, &error))
}

fn cannot_write(folder: &Path, error: &io::Error) -> crate::error::Error {
    Place::file(folder).error(format!("cannot write the model: {error}"))
}

/// Replaces the model in `folder`, and returns the copies that were kept.
pub fn save(folder: &Path, files: &[(&str, &[u8])], inputs: &[PathBuf]) -> Result<Vec<Kept>> {
    let save = || {
        fs::create_dir_all(folder)?;
        let mut writer = Writer::new(folder, "model", inputs)?;
        settle(folder, &mut writer)?;
        fs::rename(writer.stage(files)?.path(), folder.join(PENDING))?;
        settle(folder, &mut writer).map(|()| writer.kept)
    };
    save().map_err(|error| cannot_write(folder, &error))
}

/// Moves committed files into place.
fn settle(folder: &Path, writer: &mut Writer) -> io::Result<()> {
    let pending = folder.join(PENDING);
    if pending.exists() { writer.install(&pending).and_then(|()| fs::remove_dir(pending)) } else { Ok(()) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_save_that_stops_halfway_reads_as_the_new_model() {
        let folder = tempfile::tempdir().unwrap();
        let folder = folder.path();
        let read = |name| fs::read_to_string(locate(folder, name)).unwrap();
        save(folder, &[("a", b"old"), ("b", b"old")], &[]).unwrap();
        save(folder, &[("a", b"new")], &[]).unwrap();
        fs::create_dir(folder.join(PENDING)).unwrap();
        fs::write(folder.join(PENDING).join("b"), "new").unwrap();
        assert_eq!([read("a"), read("b")], ["new", "new"]);

        save(folder, &[("a", b"newer")], &[]).unwrap();
        assert_eq!([read("a"), read("b")], ["newer", "new"]);
        // The third is the record.
        assert_eq!(fs::read_dir(folder).unwrap().count(), 3);
    }

    #[test]
    fn a_save_that_fails_leaves_the_old_model() {
        let folder = tempfile::tempdir().unwrap();
        save(folder.path(), &[("a", b"old")], &[]).unwrap();
        assert!(save(folder.path(), &[("a", b"new"), ("no/such/folder", b"")], &[]).is_err());
        assert_eq!(fs::read_to_string(locate(folder.path(), "a")).unwrap(), "old");
    }
}
