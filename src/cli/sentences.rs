//! Working through the sentences of an input on all threads, and answering in their order.

use std::io::{self, BufRead, IsTerminal, Write};
use std::path::Path;

use rayon::prelude::*;

use super::bars::Bars;
use super::{tell, warn_about};
use crate::error::{Place, Result};
use crate::formats::conllu;
use crate::formats::input::{Reader, ending};
use crate::progress::Progress;
use crate::treebank::{MAX_WORDS, Sentence};

/// The sentences that each thread gets before the answers are written.
const BATCH: usize = 128 * HANDFUL;
/// The sentences that are answered in one call.
const HANDFUL: usize = 16;

pub struct Answer {
    pub text: String,
    /// Lines for standard error that are no warnings.
    pub notes: Vec<String>,
    pub warning: Option<String>,
}

pub enum Input {
    /// Lines that are answered as they are typed.
    Terminal(Place),
    Text(Place, String),
    Conllu(Vec<(Place, Sentence)>),
}

pub fn too_long(sentence: &Sentence) -> Option<String> {
    (sentence.positions() > MAX_WORDS)
        .then(|| format!("it has more than {MAX_WORDS} words, and is not parsed; split it"))
}

impl Input {
    pub fn read(path: Option<&Path>, reader: &mut Reader) -> Result<Self> {
        let path = path.filter(|path| *path != Path::new("-"));
        let file = Place::file(path.unwrap_or(Path::new("<stdin>")));
        let text = match path {
            Some(path) => reader.decoder.file(path)?,
            None if io::stdin().is_terminal() => return Ok(Self::Terminal(file)),
            None => reader.decoder.stream(io::stdin().lock(), file)?,
        };
        let input = if conllu::resembles(&text) || path.is_some_and(|path| ending(path).starts_with("conll"))
        {
            let mut sentences = Vec::new();
            for located in conllu::read(&text, file, false) {
                sentences.extend(reader.sift(located)?.map(|located| (located.places[0], located.sentence)));
            }
            Self::Conllu(sentences)
        } else {
            Self::Text(file, text)
        };
        warn_about(reader);
        Ok(input)
    }

    /// The sentences, if every word has its tag and they have lemmas.
    pub fn tagged(&self) -> Option<&[(Place, Sentence)]> {
        let Self::Conllu(sentences) = self else { return None };
        let tokens = || sentences.iter().flat_map(|sentence| &sentence.1.tokens);
        let lemmatized = 2 * tokens().filter(|token| token.lemma == "_").count() <= tokens().count();
        (lemmatized && tokens().all(|token| token.upos != "_")).then_some(sentences)
    }

    /// Calls `answer` with a few sentences at a time, and the number of the first, from 1.
    pub fn answer(
        self,
        split: impl Fn(&str) -> std::result::Result<Sentence, String> + Sync,
        reader: &mut Reader,
        out: &mut impl Write,
        answer: impl Fn(usize, &[&Sentence]) -> Vec<Answer> + Sync,
    ) -> anyhow::Result<()> {
        let read = |place: Place, line: &str| {
            split(line).map(|sentence| (place, sentence)).map_err(|cause| place.error(cause))
        };
        match self {
            Self::Conllu(sentences) => answer_all(&sentences, out, answer),
            Self::Text(file, text) => {
                let lines: Vec<_> =
                    (1..).zip(text.split('\n')).filter(|line| !line.1.trim().is_empty()).collect();
                let sentences: Vec<_> =
                    lines.into_par_iter().map(|(number, line)| read(file.at(number), line)).collect();
                let sentences: Vec<_> = sentences
                    .into_iter()
                    .filter_map(|sentence| reader.sift(sentence).transpose())
                    .collect::<Result<_>>()?;
                answer_all(&sentences, out, answer)
            }
            Self::Terminal(file) => {
                tell("Type a sentence a line, and Ctrl-D to end.");
                for (number, line) in (1..).zip(io::stdin().lock().split(b'\n')) {
                    let line = reader.decoder.stream(&line?[..], file)?;
                    if !line.trim().is_empty() {
                        answer(number, &[&read(file.at(number), &line)?.1])
                            .into_iter()
                            .try_for_each(|answer| emit(file.at(number), answer, out))?;
                        out.flush()?;
                    }
                }
                Ok(())
            }
        }
    }
}

pub fn answer_all(
    sentences: &[(Place, Sentence)],
    out: &mut impl Write,
    answer: impl Fn(usize, &[&Sentence]) -> Vec<Answer> + Sync,
) -> anyhow::Result<()> {
    let bars = Bars::new();
    bars.stage("Parsing");
    let handful = (sentences.len() / (16 * rayon::current_num_threads())).clamp(1, HANDFUL);
    let size = BATCH * rayon::current_num_threads();
    for (batch, some) in sentences.chunks(size).enumerate() {
        let work = |(index, few): (usize, &[(Place, Sentence)])| {
            few.iter().for_each(|_| bars.step(sentences.len()));
            answer(batch * size + index * handful + 1, &few.iter().map(|own| &own.1).collect::<Vec<_>>())
        };
        let answers: Vec<_> =
            some.par_chunks(handful).enumerate().with_max_len(1).flat_map_iter(work).collect();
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
    answer.notes.into_iter().for_each(tell);
    answer.warning.into_iter().for_each(|warning| tell(format!("warning: {place}: {warning}")));
    out.write_all(answer.text.as_bytes())
}
