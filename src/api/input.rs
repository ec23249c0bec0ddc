//! Sentences as callers give them, and their words.

use std::path::Path;
use std::sync::atomic::Ordering;

use rayon::prelude::*;

use super::Model;
use super::treebanks::{reader, tell};
use crate::error::{Place, Result};
use crate::formats::conllu::Block;
use crate::formats::input::ending;
use crate::formats::running::{Cutter, Passage};
use crate::formats::tags::Tags;
use crate::formats::{conllu, dialect, fs_json, text};
use crate::model::segmenter::Segmenter;
use crate::progress::Progress;
use crate::treebank::Sentence;
use crate::treebank::spelling::is_blank;

/// One sentence to parse or to judge.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Input {
    /// Plain text, or the sentence's lines of CoNLL-U.
    Text(String),
    /// Its words, which are split no further.
    Words(Vec<String>),
    /// A sentence of running text.
    Running(Passage),
}

fn cleaned(text: &str, file: Place) -> Result<String> {
    text::decode(text.as_bytes(), encoding_rs::UTF_8, file.at(1))
}

/// The sentence that `text` has in CoNLL-U, if that is what it is.
fn tabular(text: &str, place: Place) -> Result<Option<Sentence>> {
    if !conllu::resembles(text) {
        return Ok(None);
    }
    match conllu::read(text, place, false).take(2).collect::<Result<Vec<_>>>()?.as_mut_slice() {
        [_, second] => {
            Err(second.places[0].error("a second sentence starts here").help("give them one by one"))
        }
        all => Ok(all.first_mut().map(|only| std::mem::take(&mut only.sentence))),
    }
}

impl Model {
    /// The sentences of CoNLL-U, of text with one a line, or if `raw` of running text.
    pub fn sentences(&self, text: &str, raw: bool) -> Result<Vec<Input>> {
        self.sentences_in(&cleaned(text, Place::default())?, Place::default(), raw)
    }

    /// The same for a file. An absent `encoding` is detected.
    pub fn read(
        &self,
        path: &Path,
        raw: bool,
        encoding: Option<&str>,
        progress: &dyn Progress,
    ) -> Result<Vec<Input>> {
        let mut reader = reader(encoding)?;
        let text = reader.decoder.file(path)?;
        tell(&mut reader, progress);
        self.sentences_in(&text, Place::file(path), raw)
    }

    fn sentences_in(&self, text: &str, file: Place, raw: bool) -> Result<Vec<Input>> {
        dialect::foreign_start(text, file.at(1)).filter(|_| !raw).map_or(Ok(()), Err)?;
        if conllu::resembles(text) || ending(file.file.as_str().as_ref()).starts_with("conll") {
            let written = |block: Block| Ok(Input::Text(conllu::write(&block.sentence(false)?.sentence)));
            let blocks: Vec<_> = conllu::blocks(text, file).collect();
            // Of several errors, the first must be the one that is told.
            return blocks.into_par_iter().map(written).collect::<Vec<_>>().into_iter().collect();
        }
        if !raw {
            let lines = (1..).zip(text.split('\n')).filter(|line| !is_blank(line.1));
            let line = |(number, line): (usize, &str)| {
                conllu::refuse_row(line, file.at(number)).map(|()| Input::Text(line.to_owned()))
            };
            return lines.map(line).collect();
        }
        let found = Cutter::default().push(text, true, self.segmenter()?, &|form| self.parser.lists(form));
        Ok(found.into_iter().map(|own| Input::Running(own.1)).collect())
    }

    /// The text of a sentence, on one line.
    pub fn line(&self, input: &Input) -> Result<String> {
        Ok(self.sentence(input, Place::default(), &|line| Sentence::from_words([line]))?.text())
    }

    fn sentence(&self, input: &Input, place: Place, split: &dyn Fn(&str) -> Sentence) -> Result<Sentence> {
        let words = |passage: &Passage| split(&passage.line(self.is_unspaced()));
        match input {
            Input::Text(text) => {
                let source = cleaned(text, place)?;
                Ok(tabular(&source, place)?
                    .unwrap_or_else(|| words(&Passage { source, starts_paragraph: false })))
            }
            Input::Words(words) => {
                let words =
                    words.iter().map(|word| fs_json::clean(word.trim()).map_err(|cause| place.error(cause)));
                Ok(Sentence::from_words(words.collect::<Result<Vec<_>>>()?.iter().map(String::as_str)))
            }
            Input::Running(passage) => {
                let passage = Passage { source: cleaned(&passage.source, place)?, ..*passage };
                Ok(passage.mark(words(&passage)))
            }
        }
    }

    /// The words of each input, with their tags as the model spells them. An error names the input by its number.
    pub(super) fn words(
        &self,
        inputs: &[Input],
        split: &(dyn Fn(&str) -> Sentence + Sync),
        progress: &dyn Progress,
    ) -> Result<Vec<Sentence>> {
        let sentence = |(index, input)| {
            let named = || Place::file(format!("<sentence {}>", index + 1).as_ref());
            // A name is interned for good, so it is made only for an error.
            self.sentence(input, Place::default(), split).or_else(|_| self.sentence(input, named(), split))
        };
        let sentences: Vec<_> = inputs.par_iter().enumerate().map(sentence).collect();
        let mut sentences = sentences.into_iter().collect::<Result<Vec<_>>>()?;
        let mut tags =
            Tags::new(self.parser.ranker.as_ref().map(|ranker| &ranker.weights), self.scheme.clone());
        sentences.iter_mut().for_each(|sentence| tags.adapt_one(sentence));
        tags.warning().into_iter().chain(self.hint(inputs)).for_each(|warning| progress.warn(&warning));
        Ok(sentences)
    }

    /// Once for a model, that a text looks like several sentences.
    fn hint(&self, inputs: &[Input]) -> Option<String> {
        let is_several = |input: &Input| {
            matches!(input, Input::Text(text) if !conllu::resembles(text) && Segmenter::has_inner_stop(text)
                && self.segmenter().is_ok_and(|own| own.sees_several(text, &|form| self.parser.lists(form))))
        };
        let number =
            1 + (!self.has_hinted.load(Ordering::Relaxed)).then(|| inputs.iter().position(is_several))??;
        self.has_hinted.store(true, Ordering::Relaxed);
        Some(format!(
            "text {number} looks like several sentences, but is taken as one; `sentences` finds them"
        ))
    }
}
