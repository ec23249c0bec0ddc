//! Working through an input in batches on all threads, and answering in its order.

use std::io::{self, IsTerminal, Write};
use std::path::Path;

use rayon::prelude::*;

use super::bars::Bars;
use super::{tell, warn_about};
use crate::error::{Place, Result};
use crate::formats::conllu::{Block, Blocks, MAX_SENTENCE};
use crate::formats::input::{Reader, ending};
use crate::formats::stream::Stream;
use crate::formats::{conllu, dialect, fs_json, text};
use crate::progress::Progress;
use crate::treebank::spelling::is_blank;
use crate::treebank::{MAX_LETTERS, MAX_WORDS, Sentence};

/// The sentences that each thread gets before the answers are written.
const BATCH: usize = 32 * HANDFUL;
/// The sentences that are answered in one call.
const HANDFUL: usize = 32;
/// The most bytes of JSON that is not one value a line, and so must be held whole.
const MAX_INDENTED: usize = 64 << 20;
/// The most words in a line that is answered, if only to say that it is too long.
const MAX_TOKENS: usize = 1_000_000;

#[derive(Default)]
pub struct Answer {
    pub text: String,
    /// Lines for standard error that are no warnings.
    pub notes: Vec<String>,
    pub warning: Option<String>,
}

/// Some whole sentences of the input.
pub struct Batch {
    pub start: Place,
    pub text: String,
    /// In CoNLL-U, the sentences that the text has made whole.
    blocks: Vec<Block>,
    pub is_conllu: bool,
    /// Running text ends with an empty batch, for the sentence that is still open.
    pub is_last: bool,
}

/// What was read at each place, or why it could not be.
pub type Items<T> = Vec<Result<(Place, T)>>;

pub struct Input {
    stream: Stream,
    /// The comments that the input starts with, while it is open what kind it is.
    opening: Option<(Place, String)>,
    blocks: Blocks,
    /// Absent until a line that is no comment shows it.
    is_conllu: Option<bool>,
    /// The file, if it is running text whose last batch is still to come.
    running: Option<Place>,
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

    /// What `read` makes of each JSON value.
    pub fn values<T: Send>(&self, read: impl Fn(Place, &str) -> Result<T> + Sync) -> Items<T> {
        let item = |(line, value)| {
            let place = self.start.at(self.start.line + line - 1);
            Ok((place, read(place, value)?))
        };
        fs_json::values(&self.text).into_par_iter().map(item).collect()
    }

    /// Whether it starts like JSON that is indented over several lines.
    pub fn is_indented(&self) -> bool {
        matches!(self.text.trim_start().lines().next().map(str::trim_end), Some("{" | "["))
    }

    pub fn conllu(&self) -> Items<Sentence> {
        let located = self.blocks.par_iter().map(|block| block.sentence(false));
        located.map(|own| own.map(|own| (own.places[0], own.sentence))).collect()
    }

    pub fn sentences(&self, split: impl Fn(Place, &str) -> Result<Sentence> + Sync) -> Items<Sentence> {
        let split = |place: Place, line: &str| {
            conllu::refuse_row(line, place)?;
            if line.len() > MAX_TOKENS && line.split_whitespace().nth(MAX_TOKENS).is_some() {
                let cause =
                    format!("the line has more than {MAX_TOKENS} words, and a sentence may have {MAX_WORDS}");
                return Err(place
                    .error(cause)
                    .help("put each sentence on a line of its own, or pass --input raw"));
            }
            split(place, line)
        };
        if self.is_conllu { self.conllu() } else { self.lines(split) }
    }
}

impl Input {
    /// `stage` names the work for the progress bar.
    pub fn open(path: Option<&Path>, stage: &str) -> Result<Self> {
        Self::open_as(path, stage, false)
    }

    pub fn open_as(path: Option<&Path>, stage: &str, is_running: bool) -> Result<Self> {
        let path = path.filter(|path| *path != Path::new("-"));
        let file = Place::file(path.unwrap_or(Path::new("<stdin>")));
        let mut stream = match path {
            Some(path) => Stream::new(text::open(path)?, file),
            None => Stream::new(io::stdin(), file),
        };
        stream.cuts_lines = is_running;
        let bars = (path.is_some() || !io::stdin().is_terminal()).then(Bars::new);
        match &bars {
            Some(bars) => bars.stage(stage),
            None if is_running => tell("Type a blank line after each paragraph, and Ctrl-D to end."),
            None => tell("Type one a line, and Ctrl-D to end."),
        }
        let is_conllu = path.is_some_and(|path| ending(path).starts_with("conll")).then_some(true);
        let running = is_running.then_some(file);
        Ok(Self { stream, opening: None, blocks: Blocks::default(), is_conllu, running, answered: 0, bars })
    }

    /// Writes a message with the progress bar out of its way.
    pub fn tell(&self, message: String) {
        if let Some(bars) = &self.bars { bars.suspend(|| tell(message)) } else { tell(message) }
    }

    pub fn batch(&mut self, reader: &mut Reader) -> Result<Option<Batch>> {
        let (start, text) = loop {
            let Some((place, lines)) = self.stream.next(&mut reader.decoder)? else {
                if let Some(opening) = self.opening.take() {
                    break opening;
                }
                let blocks = Vec::from_iter(self.blocks.finish());
                let is_conllu = !blocks.is_empty();
                let start = self.running.take().or(is_conllu.then(Place::default));
                let last = |start| Batch { start, text: String::new(), blocks, is_conllu, is_last: true };
                return Ok(start.map(last));
            };
            if self.is_conllu.is_some() {
                break (place, lines);
            }
            let (start, mut text) = self.opening.take().unwrap_or((place, String::new()));
            text += &lines;
            if conllu::first_line(&lines).is_some() || text.len() > MAX_SENTENCE {
                dialect::foreign_start(&text, start)
                    .filter(|_| self.running.is_none())
                    .map_or(Ok(()), Err)?;
                self.is_conllu = Some(conllu::resembles(&lines));
                break (start, text);
            }
            self.opening = Some((start, text));
        };
        let is_conllu = self.is_conllu == Some(true);
        self.stream.cuts_lines &= !is_conllu;
        let lines = (start.line..).zip(text.split_terminator('\n')).take_while(|_| is_conllu);
        let blocks = lines.filter_map(|(number, line)| self.blocks.push(start.at(number), line)).collect();
        Ok(Some(Batch { start, text, blocks, is_conllu, is_last: false }))
    }

    /// `batch` with all the input that follows it.
    pub fn rest(&mut self, mut batch: Batch, reader: &mut Reader) -> Result<Batch> {
        while let Some(next) = self.batch(reader)? {
            batch.text += &next.text;
            if batch.text.len() > MAX_INDENTED {
                let error = batch
                    .start
                    .error(format!("the indented JSON holds more than {} MiB", MAX_INDENTED >> 20));
                return Err(error.help("put each value on a line of its own"));
            }
        }
        Ok(batch)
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
