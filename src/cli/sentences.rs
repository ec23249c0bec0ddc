//! Working through the sentences of an input on all threads, and answering in their order.

use std::io::{self, BufRead, IsTerminal, Write};
use std::path::Path;

use rayon::prelude::*;

use super::bars::Bars;
use super::{tell, warn_about};
use crate::error::Place;
use crate::formats::conllu;
use crate::formats::input::{Reader, ending};
use crate::parse::Parser;
use crate::progress::Progress;
use crate::treebank::Sentence;

/// The sentences that each thread gets before the answers are written.
const BATCH: usize = 512;

pub struct Answer {
    pub text: String,
    pub warning: Option<String>,
}

/// Calls `answer` with each sentence of `input` and its number from 1.
pub fn answer_each(
    parser: &Parser,
    input: Option<&Path>,
    reader: &mut Reader,
    out: &mut impl Write,
    answer: impl Fn(usize, &Sentence) -> Answer + Sync,
) -> anyhow::Result<()> {
    let input = input.filter(|path| *path != Path::new("-"));
    let file = Place::file(input.unwrap_or(Path::new("<stdin>")));
    if input.is_none() && io::stdin().is_terminal() {
        tell("Type a sentence a line, and Ctrl-D to end.");
        for (number, line) in (1..).zip(io::stdin().lock().split(b'\n')) {
            let line = reader.decoder.stream(&line?[..], file)?;
            if !line.trim().is_empty() {
                emit(file.at(number), answer(number, &parser.split(&line)), out)?;
                out.flush()?;
            }
        }
        return Ok(());
    }
    let text = match input {
        Some(path) => reader.decoder.file(path)?,
        None => reader.decoder.stream(io::stdin().lock(), file)?,
    };
    let mut sentences = Vec::new();
    if conllu::resembles(&text) || input.is_some_and(|path| ending(path).starts_with("conll")) {
        for located in conllu::read(&text, file, false) {
            sentences.extend(reader.sift(located)?.map(|located| (located.places[0], located.sentence)));
        }
    } else {
        let lines: Vec<_> = (1..).zip(text.split('\n')).filter(|line| !line.1.trim().is_empty()).collect();
        sentences =
            lines.into_par_iter().map(|(number, line)| (file.at(number), parser.split(line))).collect();
    }
    warn_about(reader);
    let bars = Bars::new();
    bars.stage("Parsing");
    let size = BATCH * rayon::current_num_threads();
    for (batch, some) in sentences.chunks(size).enumerate() {
        let work = |(index, (_, sentence)): (usize, &(Place, Sentence))| {
            bars.step(sentences.len());
            answer(batch * size + index + 1, sentence)
        };
        let answers: Vec<_> = some.par_iter().enumerate().with_max_len(4).map(work).collect();
        bars.suspend(|| {
            some.iter()
                .zip(answers)
                .try_for_each(|(own, answer)| emit(own.0, answer, out))
                .and_then(|()| out.flush())
        })?;
    }
    Ok(())
}

fn emit(place: Place, answer: Answer, out: &mut impl Write) -> io::Result<()> {
    answer.warning.into_iter().for_each(|warning| tell(format!("warning: {place}: {warning}")));
    out.write_all(answer.text.as_bytes())
}
