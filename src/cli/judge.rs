//! `lfgrow judge`

use std::io::Write;
use std::path::PathBuf;
use std::sync::OnceLock;

use super::running::{Finder, Layout};
use super::sentences::{Answer, too_long};
use super::tags::Tags;
use crate::formats::folder::{self, Engine};
use crate::formats::input::Reader;
use crate::judge::{Benches, Judge, Verdict};
use crate::parse::{DEFAULT_LIMIT, ParseOptions, Parser, Status, split_unless_listed};
use crate::report::printable;
use crate::treebank::Sentence;
use crate::tug::Program;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  echo \"Mary like old films.\" | lfgrow judge model")]
pub struct Arguments {
    /// A model's folder or a grammar file
    grammar: PathBuf,
    /// CoNLL-U, or text with one sentence a line unless --input says otherwise [default: standard input]
    input: Option<PathBuf>,
    /// The format to write
    #[arg(long, value_enum, default_value = "text")]
    to: Format,
    /// What plain text holds
    #[arg(long = "input", value_name = "KIND", value_enum, default_value = "words")]
    layout: Layout,
    /// The most steps to spend on one sentence
    #[arg(long, value_name = "STEPS", default_value_t = DEFAULT_LIMIT)]
    limit: u64,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// A line for each sentence: `ok`, `*` or `?`, its score, its text and its faults, with tabs between them
    Text,
    /// A line of JSON for each sentence
    Json,
}

pub fn run(arguments: Arguments, reader: &mut Reader, out: &mut impl Write) -> anyhow::Result<()> {
    let (path, format, limit) = (&arguments.grammar, arguments.to, arguments.limit);
    let engine = match path.is_dir() {
        true => Engine::Chart(Parser::new(folder::open_grammar(reader, path)?, None).into()),
        false => folder::open_engine(reader, path)?,
    };
    let (mut finder, listed) = (Finder::new(arguments.layout, path)?, |form: &str| engine.lists(form));
    let mut input = finder.open(arguments.input.as_deref(), "Judging")?;
    let parser = match &engine {
        Engine::Chart(parser) => parser,
        Engine::Resolver(program) => {
            let answer = |sentence: &&Sentence| write(sentence, &resolve(program, sentence, limit), format);
            while let Some(batch) = input.batch(reader)? {
                let sentences = finder.sentences(&input, &batch, &listed, |_, line| Ok(program.split(line)));
                input.answer(sentences, reader, out, |_, few| few.iter().map(answer).collect())?;
            }
            return Ok(());
        }
    };
    let mut judge = Judge::new(parser)?;
    judge.limit = limit;
    let benches = Benches::new(&judge);
    let answer = |_, few: &[&Sentence]| {
        benches.with(|bench| {
            few.iter().map(|sentence| write(sentence, &bench.judge(sentence), format)).collect()
        })
    };
    // The weights only help to split text and to spell tags, so they are read when that is needed.
    let weights = OnceLock::new();
    let weights =
        || weights.get_or_init(|| path.is_dir().then(|| folder::open_weights(path).ok()).flatten()).as_ref();
    let split = |_, line: &str| Ok(split_unless_listed(line, &parser.grammar, || Some(&weights()?.splitter)));
    let (mut tags, scheme) = (None, crate::formats::scheme::of_model(&mut reader.decoder, path)?);
    while let Some(batch) = input.batch(reader)? {
        let sentences = match finder.sentences(&input, &batch, &listed, split) {
            sentences if batch.is_conllu => {
                tags.get_or_insert_with(|| Tags::new(weights(), scheme.clone())).adapt(sentences)
            }
            sentences => sentences,
        };
        input.answer(sentences, reader, out, answer)?;
    }
    drop(input);
    tags.iter().for_each(Tags::warn);
    Ok(())
}

/// A typed unification grammar has neither marks nor weights.
fn resolve(program: &Program, sentence: &Sentence, limit: u64) -> Verdict {
    let outcome = program.parse(sentence, &ParseOptions { strict: true, limit, ..ParseOptions::default() });
    let grammatical = (outcome.status != Status::Limit).then_some(!outcome.parses.is_empty());
    let mut faults: Vec<_> =
        outcome.unknown.iter().map(|word| format!("the lexicon has no entry for `{word}`")).collect();
    if grammatical == Some(false) && faults.is_empty() {
        faults.push("no clause makes a sentence of these words".to_owned());
    }
    Verdict { grammatical, score: if grammatical == Some(true) { 0.0 } else { -1.0 }, faults }
}

fn write(sentence: &Sentence, verdict: &Verdict, format: Format) -> Answer {
    let Verdict { grammatical, score, faults } = verdict;
    let text = match format {
        Format::Json => {
            serde_json::json!({"sentence": sentence.text(), "grammatical": grammatical, "score": score, "faults": faults}).to_string()
        }
        Format::Text => {
            let sign = grammatical.map_or("?", |grammatical| if grammatical { "ok" } else { "*" });
            let [text, faults] = [sentence.text(), faults.join("; ")].map(|text| printable(&text.replace('\t', " ")));
            format!("{sign}\t{score:.1}\t{text}\t{faults}").trim_end().to_owned()
        }
    };
    let limited =
        grammatical.is_none().then(|| "the search reached its limit; raise it with --limit".to_owned());
    Answer { text: text + "\n", notes: Vec::new(), warning: too_long(sentence).or(limited) }
}
