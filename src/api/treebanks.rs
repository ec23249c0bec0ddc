//! Learning from treebanks, and holding a grammar against them.

use std::path::{Path, PathBuf};

use super::Model;
use crate::error::{Error, Place, Result};
use crate::formats::input::Reader;
use crate::formats::{scheme, text};
use crate::learn::{LearnOptions, learn_grammar};
use crate::parse::ParseOptions;
use crate::progress::Progress;
use crate::score::{Validation, evaluate, validate, validate_core};
use crate::treebank::{Pair, Scheme};

/// How treebanks are read.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct TreebankOptions {
    /// A built-in scheme's name, or a scheme's file. If absent, it is the model's, or what suits the treebank.
    pub scheme: Option<PathBuf>,
    /// The dependency trees that go with each treebank of bracketed trees, in order.
    pub dependencies: Vec<PathBuf>,
    /// Whether a faulty sentence is left out, with a warning, rather than refused.
    pub skip_invalid: bool,
    /// The encoding of files that are not UTF-8. If absent, it is detected.
    pub encoding: Option<String>,
}

/// The name and the text of each built-in scheme.
pub fn schemes() -> Vec<(String, String)> {
    Scheme::names()
        .filter_map(Scheme::built_in)
        .map(|own| (own.name.to_string(), own.text.to_string()))
        .collect()
}

pub fn reader(encoding: Option<&str>) -> Result<Reader> {
    let named =
        |name| text::encoding(name).ok_or_else(|| Error::new(format!("there is no encoding `{name}`")));
    let mut reader = Reader::default();
    reader.decoder.encoding = encoding.map(named).transpose()?;
    Ok(reader)
}

/// Passes on what the reader has to say.
pub fn tell(reader: &mut Reader, progress: &dyn Progress) {
    reader.decoder.warnings.drain(..).for_each(|warning| progress.warn(&warning));
    if let Some(first) = reader.skipped.first() {
        progress.warn(&format!(
            "left out {} faulty sentence(s); the first is {}",
            reader.skipped.len(),
            first.brief()
        ));
    }
    reader.skipped.clear();
}

fn pairs(reader: &mut Reader, paths: &[PathBuf], progress: &dyn Progress) -> Result<Vec<Pair>> {
    progress.stage("Reading");
    let pairs = reader.treebank(paths)?;
    tell(reader, progress);
    let cause = "the treebank holds no sentences";
    let empty = || paths.first().map_or(Error::new(cause), |path| Place::file(path).error(cause));
    Some(pairs).filter(|pairs| !pairs.is_empty()).ok_or_else(empty)
}

impl TreebankOptions {
    fn reader(&self, model: Option<&Model>) -> Result<Reader> {
        let mut reader = reader(self.encoding.as_deref())?;
        let named = self.scheme.as_ref().map(|name| scheme::open(&mut reader.decoder, name)).transpose()?;
        let (scheme, with) = (named.or_else(|| model?.scheme.clone()), self.dependencies.clone().into());
        Ok(Reader { scheme, with, skip_invalid: self.skip_invalid, ..reader })
    }
}

impl Model {
    /// Learns from `treebanks`. The scores on `dev` go into the model's metrics and its report, and the
    /// `lexicon` has the entries for pairs without `words`.
    pub fn learn(
        treebanks: &[PathBuf],
        dev: Option<&Path>,
        lexicon: Option<&Path>,
        reading: &TreebankOptions,
        options: &LearnOptions,
        progress: &dyn Progress,
    ) -> Result<Self> {
        if !(0.0..=1.0).contains(&options.strictness) {
            return Err(Error::new(format!("the strictness is {}, and not from 0 to 1", options.strictness)));
        }
        let mut reader = reading.reader(None)?;
        let lexicon = lexicon.map(|path| reader.grammar(path)).transpose()?;
        let training = pairs(&mut reader, treebanks, progress)?;
        let dev = dev.map(|path| pairs(&mut reader, &[path.to_owned()], progress)).transpose()?;
        let mut learned =
            learn_grammar(training, lexicon.as_ref(), options, progress)?.train(options, progress);
        dev.iter().for_each(|dev| learned.evaluate(dev, progress));
        for (pairs, problem) in learned.metrics.problems().into_iter().filter(|own| !own.0.is_empty()) {
            progress.warn(&format!("{} pair(s) {problem}; the model's metrics list them", pairs.len()));
        }
        let files =
            learned.files()?.into_iter().map(|(name, bytes)| (name.to_owned(), bytes.into())).collect();
        drop(learned);
        Ok(Self { is_fresh: true, ..Self::from_files(files, progress)? })
    }

    /// Checks which pairs of `treebanks` the grammar licenses, or its `core`.
    pub fn validate(
        &self,
        treebanks: &[PathBuf],
        reading: &TreebankOptions,
        core: bool,
        progress: &dyn Progress,
    ) -> Result<Validation> {
        let pairs = pairs(&mut reading.reader(Some(self))?, treebanks, progress)?;
        Ok(match core {
            true => validate_core(self.judging()?.judge(), &pairs, progress),
            false => validate(self.parser.written_grammar(), &pairs, progress),
        })
    }

    /// Scores the grammar and the baselines on `treebanks`, whose tags they get if `tagged`. The result is the
    /// JSON of `lfgrow eval --json`.
    pub fn evaluate(
        &self,
        treebanks: &[PathBuf],
        reading: &TreebankOptions,
        tagged: bool,
        progress: &dyn Progress,
    ) -> Result<String> {
        let pairs = pairs(&mut reading.reader(Some(self))?, treebanks, progress)?;
        let evaluation = evaluate(&self.parser, &pairs, tagged, &ParseOptions::default(), progress);
        serde_json::to_string(&evaluation).map_err(Error::new)
    }
}
