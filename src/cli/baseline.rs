//! `lfgrow baseline`

use std::io::Write;
use std::path::PathBuf;

use super::running::{Finder, Layout};
use super::sentences::{self, Answer};
use super::tags::Tags;
use crate::error::Place;
use crate::formats::input::Reader;
use crate::formats::{conllu, folder};
use crate::model::dependency::Word;
use crate::model::{Algorithm, Baseline};
use crate::treebank::{Reading, Sentence};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  lfgrow baseline model dev.conllu --algorithm eisner > parsed.conllu")]
pub struct Arguments {
    /// A model's folder
    #[arg(value_name = "DIR")]
    model: PathBuf,
    /// CoNLL-U, or text with one sentence a line unless --input says otherwise [default: standard input]
    input: Option<PathBuf>,
    /// What plain text holds
    #[arg(long = "input", value_name = "KIND", value_enum, default_value = "words")]
    layout: Layout,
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
    let answer = |number: usize, sentence: &Sentence, (readings, words): (Vec<Reading>, Vec<Word>)| {
        let tree = Baseline::new(&weights, &words).parse(arguments.algorithm);
        let text = conllu::write(&sentence.with_analysis(&readings, &tree).identified(&number.to_string()));
        Answer { text, warning: sentences::too_long(sentence), ..Answer::default() }
    };
    let mut finder = Finder::new(arguments.layout, &arguments.model)?;
    let (mut input, mut parser) = (finder.open(arguments.input.as_deref(), "Parsing")?, None);
    let mut tags =
        Tags::new(Some(&weights), crate::formats::scheme::of_model(&mut reader.decoder, &arguments.model)?);
    while let Some(batch) = input.batch(reader)? {
        let mut sentences = if batch.is_conllu { tags.adapt(batch.conllu()) } else { Vec::new() };
        // The grammar is slow to load, and only words that lack their tags or lemmas need its lexicon.
        let needs_lexicon =
            !batch.is_conllu || sentences.iter().flatten().any(|(_, sentence)| !is_tagged(sentence));
        if needs_lexicon && parser.is_none() {
            let grammar = folder::open_grammar(reader, &arguments.model)?;
            parser = Some(folder::join(reader, &arguments.model, grammar, weights.clone()));
        }
        if let Some(parser) = parser.as_ref().filter(|_| !batch.is_conllu) {
            let split = |_, line: &str| Ok(parser.split(line));
            sentences = tags.adapt(finder.sentences(&input, &batch, &|form| parser.lists(form), split));
        }
        let readings = |sentence: &Sentence| match parser.as_ref().filter(|_| !is_tagged(sentence)) {
            Some(parser) => parser.readings(sentence),
            None => {
                let readings: Vec<_> = sentence.tokens.iter().map(Reading::of_token).collect();
                let words = weights.tagger.words(sentence, &readings);
                (readings, words)
            }
        };
        input.answer(sentences, reader, out, |first, few| {
            (first..)
                .zip(few)
                .map(|(number, sentence)| answer(number, sentence, readings(sentence)))
                .collect()
        })?;
    }
    drop(input);
    tags.warn();
    Ok(())
}

/// Whether every word has its tag, and most have lemmas.
fn is_tagged(Sentence { tokens, .. }: &Sentence) -> bool {
    let lacking = tokens.iter().filter(|token| token.lemma == "_").count();
    2 * lacking <= tokens.len() && tokens.iter().all(|token| token.upos != "_")
}
