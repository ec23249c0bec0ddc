//! Working through an input in batches on all threads, and answering in its order.

use std::io::{self, IsTerminal, Write};
use std::path::Path;

use rayon::prelude::*;

use super::bars::Bars;
use super::{tell, warn_about};
use crate::error::{Place, Result};
use crate::formats::input::{Reader, ending};
use crate::formats::stream::Stream;
use crate::formats::{conllu, text};
use crate::progress::Progress;
use crate::treebank::spelling::is_blank;
use crate::treebank::{MAX_LETTERS, MAX_WORDS, Sentence};

/// The sentences that each thread gets before the answers are written.
const BATCH: usize = 64 * HANDFUL;
/// The sentences that are answered in one call.
const HANDFUL: usize = 16;

#[derive(Default)]
pub struct Answer {
    pub text: String,
    /// Lines for standard error that are no warnings.
    pub notes: Vec<String>,
    pub warning: Option<String>,
}

/// Some whole sentences of the input.
pub struct Batch {
    start: Place,
    text: String,
    pub is_conllu: bool,
}

/// What was read at each place, or why it could not be.
pub type Items<T> = Vec<Result<(Place, T)>>;

pub struct Input {
    stream: Stream,
    /// What has been read, but is no whole sentence yet.
    rest: Option<(Place, String)>,
    /// Absent until a line that is no comment shows it.
    is_conllu: Option<bool>,
    answered: usize,
    /// Absent while someone types.
    bars: Option<Bars>,
}

pub fn too_long(sentence: &Sentence) -> Option<String> {
    sentence.is_too_long().then(|| match sentence.positions() > MAX_WORDS {
        true => format!("it has more than {MAX_WORDS} words, and is not parsed; split it"),
        false => format!("it has a word of more than {MAX_LETTERS} characters, and is not parsed"),
    })
}

impl Batch {
    /// What `read` makes of each line that is not blank.
    pub fn lines<T: Send>(&self, read: impl Fn(Place, &str) -> Result<T> + Sync) -> Items<T> {
        let lines = (self.start.line..).zip(self.text.split('\n')).filter(|line| !is_blank(line.1));
        let lines: Vec<_> = lines.map(|(number, line)| (self.start.at(number), line)).collect();
        lines.into_par_iter().map(|(place, line)| Ok((place, read(place, line)?))).collect()
    }

    pub fn conllu(&self) -> Items<Sentence> {
        let located = conllu::read(&self.text, self.start, false);
        located.map(|own| own.map(|own| (own.places[0], own.sentence))).collect()
    }

    pub fn sentences(&self, split: impl Fn(Place, &str) -> Result<Sentence> + Sync) -> Items<Sentence> {
        if self.is_conllu { self.conllu() } else { self.lines(split) }
    }
}

impl Input {
    /// `stage` names the work for the progress bar.
    pub fn open(path: Option<&Path>, stage: &str) -> Result<Self> {
        let path = path.filter(|path| *path != Path::new("-"));
        let stream = match path {
            Some(path) => Stream::new(text::open(path)?, Place::file(path)),
            None => Stream::new(io::stdin(), Place::file(Path::new("<stdin>"))),
        };
        let bars = (path.is_some() || !io::stdin().is_terminal()).then(Bars::new);
        match &bars {
            Some(bars) => bars.stage(stage),
            None => tell("Type one a line, and Ctrl-D to end."),
        }
        let is_conllu = path.is_some_and(|path| ending(path).starts_with("conll")).then_some(true);
        Ok(Self { stream, rest: None, is_conllu, answered: 0, bars })
    }

    pub fn batch(&mut self, reader: &mut Reader) -> Result<Option<Batch>> {
        loop {
            let next = self.stream.next(&mut reader.decoder)?;
            let ended = next.is_none();
            let (start, mut text) = match (self.rest.take(), next) {
                (Some((start, text)), next) => (start, text + &next.unwrap_or_default().1),
                (None, Some(next)) => next,
                (None, None) => return Ok(None),
            };
            self.is_conllu =
                self.is_conllu.or_else(|| conllu::first_line(&text).map(|_| conllu::resembles(&text)));
            let end = match self.is_conllu {
                None if !ended => 0,
                Some(true) if !ended => conllu::whole_sentences(&text),
                _ => text.len(),
            };
            let rest = text.split_off(end);
            self.rest = (!rest.is_empty()).then(|| (start.at(start.line + text.matches('\n').count()), rest));
            if end > 0 {
                return Ok(Some(Batch { start, text, is_conllu: self.is_conllu == Some(true) }));
            }
        }
    }

    /// Calls `answer` with a few items at a time, and the number of the first, from 1. Those before a
    /// faulty one are answered before its error is returned.
    pub fn answer<T: Sync>(
        &mut self,
        items: Items<T>,
        reader: &mut Reader,
        out: &mut impl Write,
        answer: impl Fn(usize, &[&T]) -> Vec<Answer> + Sync,
    ) -> anyhow::Result<()> {
        let mut sound = Vec::new();
        let fault = items.into_iter().try_for_each(|item| reader.sift(item).map(|item| sound.extend(item)));
        let threads = rayon::current_num_threads();
        let handful = (sound.len() / (16 * threads)).clamp(1, HANDFUL);
        for some in sound.chunks(BATCH * threads) {
            let (first, bars) = (self.answered + 1, &self.bars);
            let work = |(index, few): (usize, &[(Place, T)])| {
                bars.iter().for_each(|bars| bars.count(few.len()));
                answer(first + index * handful, &few.iter().map(|own| &own.1).collect::<Vec<_>>())
            };
            let answers: Vec<_> =
                some.par_chunks(handful).enumerate().with_max_len(1).flat_map_iter(work).collect();
            self.answered += some.len();
            let write = || {
                warn_about(&mut reader.decoder);
                some.iter().zip(answers).try_for_each(|(own, answer)| emit(own.0, answer, out))?;
                out.flush()
            };
            if let Some(bars) = bars { bars.suspend(write) } else { write() }?;
        }
        Ok(fault?)
    }
}

fn emit(place: Place, answer: Answer, out: &mut impl Write) -> io::Result<()> {
    answer.notes.into_iter().for_each(tell);
    answer.warning.into_iter().for_each(|warning| tell(format!("warning: {place}: {warning}")));
    out.write_all(answer.text.as_bytes())
}
