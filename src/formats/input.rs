//! Finding out what a file holds, and reading it as a treebank or a grammar.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;

use super::dialect::{self, Survey};
use super::text::Decoder;
use super::{conllu, nltk, pairs, penn, prolog, scheme, tug, xle};
use crate::error::{Error, Place, Result};
use crate::grammar::Compiled;
use crate::score::percent;
use crate::treebank::scheme::Kind;
use crate::treebank::{Pair, Scheme, Tree, deep};
use crate::tug::Program;

/// The endings of the files that are taken from a folder.
const TREEBANK_ENDINGS: [&str; 10] =
    ["conllu", "conllup", "conll", "conllx", "jsonl", "pl", "ptb", "mrg", "tree", "psd"];

/// The lines of a file of no known format among which a table is looked for.
const OPENING: usize = 20;

/// Reads files, and keeps what there was to say about them.
#[derive(Debug, Default)]
pub struct Reader {
    pub decoder: Decoder,
    /// Whether a faulty sentence is left out rather than refused.
    pub skip_invalid: bool,
    pub skipped: Vec<Error>,
    /// The dependency treebanks that go with the next treebanks of bracketed trees, in order.
    pub with: std::collections::VecDeque<PathBuf>,
    /// The labels of the treebank that is being read.
    pub survey: Survey,
    /// The scheme that was asked for. If none was, the first treebank settles it for those that follow.
    pub scheme: Option<Arc<Scheme>>,
    /// What there is to say that is no warning.
    pub notes: Vec<String>,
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
            for pair in self.pairs(path)? {
                number += 1;
                if let Some(pair) = self.sift(pair)? {
                    all.push(if pair.id.is_empty() { Pair { id: number.to_string(), ..pair } } else { pair });
                }
            }
            self.scheme = self.scheme.take().or_else(|| Some(all.first()?.scheme().clone()));
        }
        let warning = std::mem::take(&mut self.survey).warning(&self.scheme());
        self.decoder.warnings.extend(warning);
        Ok(all)
    }

    fn scheme(&self) -> Arc<Scheme> {
        self.scheme.as_ref().unwrap_or_else(|| Scheme::ud()).clone()
    }

    /// The pairs of bracketed trees alone.
    fn annotate(
        &mut self,
        scheme: &Arc<Scheme>,
        path: &Path,
        trees: Vec<(Place, Result<Tree>)>,
    ) -> Vec<Result<Pair>> {
        let lemmas = deep::has_lemmas(scheme, trees.iter().filter_map(|tree| tree.1.as_ref().ok()));
        let convert = |(place, tree): (Place, Result<Tree>)| {
            tree.and_then(|tree| {
                deep::convert_tree(scheme, &tree, lemmas).map_err(|cause| place.error(cause))
            })
            .transpose()
        };
        let converted: Vec<_> = trees.into_par_iter().filter_map(convert).collect();
        let sum = |count: fn(deep::Traces) -> usize| {
            converted.iter().flatten().map(|own| count(own.traces)).sum::<usize>()
        };
        let (indexed, resolved) = (sum(|traces| traces.indexed), sum(|traces| traces.resolved));
        self.notes.extend((indexed > 0).then(|| {
            let share = percent(resolved, indexed);
            format!("{}: {resolved} of {indexed} indexed traces are resolved ({share:.1}%)", path.display())
        }));
        converted.into_iter().map(|own| own.map(|own| own.pair)).collect()
    }

    fn pairs(&mut self, path: &Path) -> Result<Vec<Result<Pair>>> {
        let (mut pairs, mut trees) = (Vec::new(), Vec::new());
        for file in files(path)? {
            let (text, place) = (self.decoder.file(&file)?, Place::file(&file));
            if penn::resembles(&text) {
                trees.extend(penn::read(&text, place)?);
            } else if prolog::resembles(&text) || ending(&file) == "pl" {
                for export in prolog::read(&text, place)? {
                    self.decoder.warnings.extend(export.warning);
                    pairs.extend(export.pair.map(Ok));
                }
            } else {
                pairs.extend(self.parse_treebank(&text, &file)?);
            }
        }
        let Some(&(first, _)) = trees.first() else { return Ok(pairs) };
        if self.scheme.is_none() && self.with.is_empty() && pairs.is_empty() {
            self.scheme = scheme::of_trees(trees.iter().filter_map(|tree| tree.1.as_ref().ok())).cloned();
            self.notes.extend(self.scheme.as_ref().map(|scheme| {
                format!(
                    "{}: the trees' labels are those of the scheme {}, so that is used",
                    path.display(),
                    scheme.name
                )
            }));
        }
        let scheme = self.scheme();
        match (scheme.kind, self.with.is_empty()) {
            (Kind::Trees, true) => {
                pairs.extend(self.annotate(&scheme, path, trees));
                return Ok(pairs);
            }
            (Kind::Trees, false) => {
                let cause = format!("the scheme {} takes its f-structures from the trees alone", scheme.name);
                return Err(first.error(cause).help("leave out --with"));
            }
            (Kind::Deep, _) if pairs.is_empty() => {
                let cause = format!("the scheme {} builds trees of its own from dependencies", scheme.name);
                return Err(first
                    .error(cause)
                    .help("give it CoNLL-U, or give these trees alone to --scheme penn"));
            }
            _ => {}
        }
        let Some(with) = self.with.pop_front() else {
            let error = first.error("bracketed trees have no f-structures, and nothing gives them any");
            if pairs.is_empty() {
                let mut help = "name the same sentences' dependency trees with --with FILE.conllu, once for each treebank of trees".to_owned();
                if self.scheme.is_none() {
                    help += "; or name a scheme for their labels with --scheme, which `lfgrow scheme penn` helps to write";
                }
                return Err(error.help(help));
            }
            self.decoder.warnings.push(format!("{}; without --with they are left out", error.brief()));
            return Ok(pairs);
        };
        let strip = |(place, tree): (Place, Result<Tree>)| {
            let tree = tree.and_then(|tree| penn::stripped(&tree).map_err(|cause| place.error(cause)));
            Some((place, tree.transpose()?))
        };
        let trees: Vec<_> = trees.into_iter().filter_map(strip).collect();
        let mut sentences = Vec::new();
        for file in files(&with)?.iter().filter(|file| **file == with || ending(file).starts_with("conll")) {
            let text = self.decoder.file(file)?;
            sentences.extend(self.dependencies(&text, Place::file(file))?);
        }
        if trees.len() != sentences.len() {
            let cause = format!(
                "there are {} trees, but {} has {} sentences",
                trees.len(),
                with.display(),
                sentences.len()
            );
            let mismatch = |((place, tree), located): (&(Place, Result<Tree>), &Result<conllu::Located>)| {
                penn::pair(&scheme, *place, tree.as_ref().ok()?, located.as_ref().ok()?).err().map(|_| *place)
            };
            let place = trees
                .iter()
                .zip(&sentences)
                .find_map(mismatch)
                .or(trees.get(sentences.len()).map(|tree| tree.0));
            return Err(place
                .unwrap_or(Place::file(path))
                .error(cause)
                .help("give both treebanks the same sentences in the same order"));
        }
        Ok(trees
            .into_par_iter()
            .zip(sentences)
            .map(|((place, tree), located)| penn::pair(&scheme, place, &tree?, &located?))
            .collect())
    }

    /// What the text starts with decides its format, and the file's ending only if that does not.
    fn parse_treebank(&mut self, text: &str, path: &Path) -> Result<Vec<Result<Pair>>> {
        let (file, ending) = (Place::file(path), ending(path));
        let is_conllu = conllu::resembles(text);
        if !is_conllu && (is_json(text) || ending.starts_with("json")) {
            return Ok(pairs::read(text, file, &mut self.scheme));
        }
        if !is_conllu && !ending.starts_with("conll") && !text.trim().is_empty() {
            if text.lines().take(OPENING).any(conllu::is_row) {
                let error = file.at(1).error("something that is no CoNLL-U stands before the table");
                return Err(error.help("remove it, or start its lines with #"));
            }
            let cause =
                "the file is neither CoNLL-U nor pairs in JSON, nor an export of XLE or bracketed trees";
            return Err(dialect::foreign_start(text, file.at(1)).unwrap_or_else(|| file.at(1).error(cause)));
        }
        let scheme = self.scheme();
        if scheme.kind == Kind::Trees && !text.trim().is_empty() {
            let cause =
                format!("the scheme {} is for bracketed trees, but these are dependencies", scheme.name);
            return Err(file.error(cause).help("give it trees, or name another scheme with --scheme"));
        }
        let convert = |located: Result<conllu::Located>| {
            let located = located?;
            let id = located.sentence.comment("sent_id").unwrap_or_default().to_owned();
            scheme.pair(&located.sentence, id).map_err(|fault| located.error(fault))
        };
        Ok(self.dependencies(text, file)?.into_par_iter().map(convert).collect())
    }

    /// The dependency trees of a file, with their labels in the right letter case.
    fn dependencies(&mut self, text: &str, file: Place) -> Result<Vec<Result<conllu::Located>>> {
        dialect::foreign_start(text, file.at(1)).map_or(Ok(()), Err)?;
        let mut all: Vec<_> = conllu::read(text, file, true).collect();
        let joined: Vec<_> = all.iter().flatten().filter(|located| located.joined).collect();
        self.decoder.warnings.extend(joined.first().map(|first| {
            let (place, count) = (first.places[0], joined.len());
            format!(
                "{place}: {count} sentence(s) have several roots; in each, the others are attached to one"
            )
        }));
        self.survey
            .adapt(&self.scheme(), all.iter_mut().flatten().map(|located| &mut located.sentence).collect());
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

    pub fn program(&mut self, path: &Path) -> Result<Program> {
        if ending(path) != "tug" {
            let error =
                Place::file(path).error("this is no typed unification grammar, whose name ends in .tug");
            return Err(error.help("make one with `lfgrow export GRAMMAR --to tug --out grammar.tug`"));
        }
        let text = self.decoder.file(path)?;
        tug::read(&text, Place::file(path))
            .and_then(|read| Program::new(&read))
            .map_err(|error| error.quoting(&text))
    }

    pub fn grammar(&mut self, path: &Path) -> Result<Compiled> {
        let text = self.decoder.file(path)?;
        self.grammar_in(&text, path)
    }

    /// The grammar that `text` has, as the content of the file at `path`.
    pub fn grammar_in(&mut self, text: &str, path: &Path) -> Result<Compiled> {
        let file = Place::file(path);
        self.compile(text, file, &ending(path)).map_err(|error| match error.file() {
            // The fault may be in a file that the grammar lists.
            Some(listed) if listed != file.file => {
                error.quoting(&self.decoder.file(Path::new(listed.as_str())).unwrap_or_default())
            }
            _ => error.quoting(text),
        })
    }

    fn compile(&mut self, text: &str, file: Place, ending: &str) -> Result<Compiled> {
        let mut grammar = match ending {
            "cfg" | "pcfg" => nltk::read(text, file, false)?,
            "fcfg" => nltk::read(text, file, true)?,
            "tug" => {
                let error =
                    file.error("a typed unification grammar has no phrase-structure rules to work on");
                return Err(error.help("run it with `lfgrow parse`, `generate` or `query`"));
            }
            _ => xle::read(text, file, &mut self.decoder)?,
        };
        self.decoder.warnings.append(&mut grammar.warnings);
        Compiled::new(grammar)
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

pub fn is_treebank(text: &str) -> bool {
    conllu::resembles(text) || penn::resembles(text) || prolog::resembles(text) || is_json(text)
}

/// Whether the text starts with an object, or with an array of them.
fn is_json(text: &str) -> bool {
    let text = text.trim_start();
    text.strip_prefix('[').unwrap_or(text).trim_start().starts_with('{')
}
