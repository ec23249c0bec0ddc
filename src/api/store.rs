//! A model from its files and back, on disk or in memory.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use super::Model;
use super::treebanks::{reader, tell};
use crate::error::{Error, Place, Result};
use crate::formats::export::{Target, export};
use crate::formats::folder::{self, GRAMMAR, SCHEME, SENTENCES, SURFACE, WEIGHTS};
use crate::formats::input::{Reader, ending};
use crate::formats::save::Kept;
use crate::formats::{save, scheme, text, weights};
use crate::model::segmenter::Segmenter;
use crate::parse::Parser;
use crate::progress::Progress;
use crate::treebank::{Scheme, Surface};

/// The content of a model's files, by their names.
pub type Files = BTreeMap<String, Arc<[u8]>>;

const STEM: &str = "grammar.";
const NOTATIONS: [&str; 4] = ["lfg", "fcfg", "cfg", "pcfg"];

fn decoded(bytes: &[u8], file: Place, reader: &mut Reader) -> Result<String> {
    text::decode(bytes, reader.decoder.detect(bytes, file), file.at(1))
}

impl Model {
    /// Opens a model's folder, or a grammar in the notation of XLE or NLTK. An absent `encoding` is detected.
    pub fn open(path: &Path, encoding: Option<&str>, progress: &dyn Progress) -> Result<Self> {
        let (mut reader, mut others) = (reader(encoding)?, Files::new());
        let _still = save::hold_still(path);
        let file = folder::grammar_file(path)?;
        let text = reader.decoder.file(&file)?;
        if path.is_dir() {
            others.insert(WEIGHTS.to_owned(), folder::stored_weights(path)?);
            for name in folder::FILES.into_iter().filter(|name| ![GRAMMAR, WEIGHTS].contains(name)) {
                let stored = folder::locate(path, name);
                if stored.exists() {
                    let bytes = folder::shared_bytes(&stored)
                        .map_err(|error| text::unreadable(Place::file(&stored), &error))?;
                    others.insert(name.to_owned(), bytes);
                }
            }
        } else if let Some(scheme) = scheme::of_model(&mut reader.decoder, path)? {
            others.insert(SCHEME.to_owned(), scheme.text.as_bytes().into());
        }
        Self::new(&file, text, others, reader, progress)
    }

    /// A grammar without weights. The `notation` is the ending that its file would have: `lfg`, `fcfg`, `cfg` or `pcfg`.
    pub fn from_text(text: &str, notation: &str, progress: &dyn Progress) -> Result<Self> {
        if !NOTATIONS.contains(&notation) {
            return Err(Error::new(format!("the notation `{notation}` is none of {}", NOTATIONS.join(", "))));
        }
        Self::from_files(Files::from([(format!("{STEM}{notation}"), text.as_bytes().into())]), progress)
    }

    /// The same model with another text of its grammar. The weights stay.
    pub fn with_text(&self, text: &str, progress: &dyn Progress) -> Result<Self> {
        let mut files = self.others.clone();
        files.insert(self.name.clone(), text.as_bytes().into());
        Self::from_files(files, progress)
    }

    /// All that [`Self::from_files`] needs to make the same model, on any machine.
    pub fn files(&self) -> Files {
        self.others.clone().into_iter().chain([(self.name.clone(), self.text.as_bytes().into())]).collect()
    }

    /// The model that has these files.
    pub fn from_files(mut files: Files, progress: &dyn Progress) -> Result<Self> {
        let name = files.keys().find(|name| name.starts_with(STEM)).cloned().unwrap_or_default();
        let bytes = files.remove(&name).ok_or_else(|| Error::new("none of the files is a grammar"))?;
        let text = text::decode(&bytes, encoding_rs::UTF_8, Place::file(name.as_ref()).at(1))?;
        Self::new(name.as_ref(), text, files, Reader::default(), progress)
    }

    /// Errors name the grammar's `file`, and the `others` as if they lay beside it.
    fn new(
        file: &Path,
        text: String,
        others: Files,
        mut reader: Reader,
        progress: &dyn Progress,
    ) -> Result<Self> {
        let (beside, read) = (|name| Place::file(&file.with_file_name(name)), reader.decoder.inputs.len());
        let (grammar, weights) = rayon::join(
            || reader.grammar_in(&text, file),
            || others.get(WEIGHTS).map(|bytes| weights::read(bytes, beside(WEIGHTS))).transpose(),
        );
        let (grammar, weights) = (grammar?, weights?);
        folder::check_rules(&grammar, file)?;
        // The files that a grammar lists are taken into its text, which must stand alone.
        let text = if reader.decoder.inputs.len() > read { export(&grammar, Target::Xle).text } else { text };
        let scheme = match others.get(SCHEME) {
            Some(bytes) => {
                Some(scheme::from_text(&decoded(bytes, beside(SCHEME), &mut reader)?, beside(SCHEME))?)
            }
            None => weights.is_some().then(|| Scheme::ud().clone()),
        };
        let parser = match weights {
            Some(weights) => folder::join(&mut reader, file.parent().unwrap_or(file), grammar, weights),
            None => Parser::new(grammar, None),
        };
        tell(&mut reader, progress);
        let notation =
            Some(ending(file)).filter(|own| NOTATIONS.contains(&own.as_str())).unwrap_or("lfg".into());
        let (has_hinted, segmenter, judging, generating) = Default::default();
        let (parser, name) = (Arc::new(parser), format!("{STEM}{notation}"));
        Ok(Self {
            parser,
            name,
            text,
            others,
            scheme,
            is_fresh: false,
            has_hinted,
            segmenter,
            judging,
            generating,
        })
    }

    /// The content of one of the model's files of JSON, if it has that file.
    fn stored<T: serde::de::DeserializeOwned>(&self, name: &str) -> Result<Option<T>> {
        let file = Place::file(name.as_ref());
        let read =
            |bytes: &Arc<[u8]>| folder::read_json(&decoded(bytes, file, &mut Reader::default())?, file);
        self.others.get(name).map(read).transpose()
    }

    pub(super) fn is_unspaced(&self) -> bool {
        self.parser.ranker.as_ref().is_some_and(|ranker| ranker.weights.splitter.unspaced)
    }

    pub(super) fn segmenter(&self) -> Result<&Segmenter> {
        let read = || Ok(self.stored(SENTENCES)?.unwrap_or_else(|| Segmenter::unlearned(self.is_unspaced())));
        super::cached(&self.segmenter, read)
    }

    pub(super) fn surface(&self) -> Result<Surface> {
        let stored = self.stored::<Option<Surface>>(SURFACE)?;
        Ok(stored.map_or_else(|| folder::surface_of(&self.parser), Option::unwrap_or_default))
    }

    /// Writes a model's folder, or the file of a grammar without weights. As with the command line, a file
    /// there that may be someone's own work is kept under another name, and `progress` is told so.
    pub fn save(&self, path: &Path, progress: &dyn Progress) -> Result<()> {
        let kept = if self.parser.ranker.is_some() { self.save_folder(path) } else { self.save_file(path) }?;
        kept.iter().for_each(|kept| progress.warn(&kept.to_string()));
        Ok(())
    }

    fn save_folder(&self, path: &Path) -> Result<Vec<Kept>> {
        // What an older model lacks must not be left over from another model in that folder.
        let mut files = self.files();
        for (name, content) in [
            (SURFACE, folder::json(&self.surface()?)?),
            (SENTENCES, folder::json(self.segmenter()?)?),
            (SCHEME, Scheme::ud().text.to_string()),
        ] {
            files.entry(name.to_owned()).or_insert_with(|| content.as_bytes().into());
        }
        let files: Vec<_> = files.iter().map(|(name, bytes)| (name.as_str(), &bytes[..])).collect();
        let mut kept = folder::save(path, &files, &[])?;
        if !self.is_fresh {
            kept.extend(self.save_file(&path.join(GRAMMAR))?);
        }
        Ok(kept)
    }

    /// The text may have been edited, so it is recorded as no output of `learn`, which will then keep it.
    fn save_file(&self, path: &Path) -> Result<Vec<Kept>> {
        let notation =
            |path: &Path| Some(ending(path)).filter(|own| own.ends_with("cfg")).map(|own| own == "fcfg");
        if path.is_dir() || ending(path).is_empty() || notation(path) != notation(self.name.as_ref()) {
            let cause = "a grammar without weights is saved as one file, whose ending says its notation";
            return Err(Place::file(path).error(cause).help(format!("give a name such as {}", self.name)));
        }
        let kept = save::file(path, self.text.as_bytes(), "edit", &[]);
        kept.map_err(|error| Place::file(path).error(format!("cannot write the file: {error}")))
    }
}
