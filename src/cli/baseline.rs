//! `lfgrow baseline`

use std::io::Write;
use std::path::PathBuf;

use super::sentences::{self, Answer, Input};
use crate::dependency::Word;
use crate::error::Place;
use crate::formats::input::Reader;
use crate::formats::{conllu, folder};
use crate::rank::{Algorithm, Baseline, Weights};
use crate::treebank::{Reading, Sentence};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  lfgrow baseline model dev.conllu --algorithm eisner > parsed.conllu")]
pub struct Arguments {
    /// A model's folder
    #[arg(value_name = "DIR")]
    model: PathBuf,
    /// CoNLL-U, or text with one sentence a line [default: standard input]
    input: Option<PathBuf>,
    /// How to find the tree
    #[arg(long, value_enum, default_value = "eisner")]
    algorithm: Algorithm,
}

pub fn run(arguments: Arguments, reader: &mut Reader, out: &mut impl Write) -> anyhow::Result<()> {
    if arguments.model.is_file() {
        return Err(Place::file(&arguments.model)
            .error("a baseline needs the weights in a model's folder, but this is a file")
            .into());
    }
    let weights = folder::open_weights(&arguments.model)?;
    let answer = |weights: &Weights, sentence: &Sentence, readings: Vec<Reading>| {
        let words = Word::of_sentence(sentence, &readings);
        let tree = Baseline::new(weights, &words).parse(arguments.algorithm);
        Answer {
            text: conllu::write(&sentence.with_analysis(&readings, &tree)),
            notes: Vec::new(),
            warning: sentences::too_long(sentence),
        }
    };
    let input = Input::read(arguments.input.as_deref(), reader)?;
    // The grammar is slow to load, and only words that lack their tags or lemmas need its lexicon.
    if let Some(sentences) = input.tagged() {
        let own = |sentence: &Sentence| sentence.tokens.iter().map(Reading::of_token).collect();
        return sentences::answer_all(sentences, out, |_, few| {
            few.iter().map(|sentence| answer(&weights, sentence, own(sentence))).collect()
        });
    }
    let parser =
        crate::parse::Parser::new(folder::open_grammar(reader, &arguments.model)?, Some(weights.clone()));
    input.answer(
        |line| Ok(parser.split(line)),
        reader,
        out,
        |_, few| few.iter().map(|sentence| answer(&weights, sentence, parser.readings(sentence))).collect(),
    )
}
