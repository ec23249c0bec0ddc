//! The option `--input raw`, and the hint at it.

use std::path::Path;

use rayon::prelude::*;

use super::sentences::{Batch, Input, Items};
use crate::error::{Place, Result};
use crate::formats::folder;
use crate::formats::running::{Cutter, Passage};
use crate::model::segmenter::{Listed, Segmenter};
use crate::treebank::Sentence;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Layout {
    /// One sentence a line
    Words,
    /// Running text: a blank line ends a paragraph, and sentences are found
    Raw,
}

/// Finds the sentences of plain text.
pub enum Finder<'a> {
    Running(Segmenter, Cutter),
    /// Each line is one. The segmenter of the grammar at this path is read when a line looks like several.
    Lines(&'a Path, Option<Segmenter>),
    /// Each line is one, and there is no more to say about that.
    Quiet,
}

impl<'a> Finder<'a> {
    pub fn new(layout: Layout, grammar: &'a Path) -> Result<Self> {
        if layout == Layout::Words {
            return Ok(Self::Lines(grammar, None));
        }
        let segmenter = folder::open_segmenter(grammar)?;
        if grammar.is_dir() && !folder::locate(grammar, folder::SENTENCES).exists() {
            super::tell(format!(
                "note: {} has no {}, so sentences are found by their punctuation; `lfgrow learn` writes that file",
                grammar.display(),
                folder::SENTENCES
            ));
        }
        Ok(Self::Running(segmenter, Cutter::default()))
    }

    pub fn open(&self, path: Option<&Path>, stage: &str) -> Result<Input> {
        Input::open_as(path, stage, matches!(self, Self::Running(..)))
    }

    /// The sentences that `batch` makes whole.
    pub fn sentences(
        &mut self,
        input: &Input,
        batch: &Batch,
        listed: Listed,
        split: impl Fn(Place, &str) -> Result<Sentence> + Sync,
    ) -> Items<Sentence> {
        match self {
            _ if batch.is_conllu => {}
            Self::Running(segmenter, cutter) => {
                let sentence = |(line, passage): (usize, Passage)| {
                    let place = batch.start.at(line);
                    Ok((place, passage.mark(split(place, &passage.line(segmenter.unspaced))?)))
                };
                let found = cutter.push(&batch.text, batch.is_last, segmenter, listed);
                return found.into_par_iter().map(sentence).collect();
            }
            Self::Lines(grammar, segmenter) => {
                // A hint is no reason to stop at a damaged file.
                let open = || folder::open_segmenter(grammar).unwrap_or_default();
                let mut lines = (batch.start.line..).zip(batch.text.split('\n'));
                if let Some((number, _)) = lines.find(|(_, line)| {
                    Segmenter::has_inner_stop(line)
                        && segmenter.get_or_insert_with(open).sees_several(line, listed)
                }) {
                    input.tell(format!(
                        "hint: {}: the line looks like several sentences, but is taken as one; for running text, pass --input raw",
                        batch.start.at(number)
                    ));
                    *self = Self::Quiet;
                }
            }
            Self::Quiet => {}
        }
        batch.sentences(split)
    }
}
