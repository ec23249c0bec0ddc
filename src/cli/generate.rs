//! `lfgrow generate`

use std::io::Write;
use std::path::PathBuf;

use super::sentences::{Answer, Input};
use super::{Amount, tell};
use crate::error::{Place, Result};
use crate::formats::folder::{self, Engine};
use crate::formats::input::Reader;
use crate::formats::{fs_json, tug};
use crate::generate::{Generated, Generator, Options, sample};
use crate::report::printable;
use crate::treebank::Surface;

#[derive(clap::Args)]
#[command(after_help = r#"Examples:
  echo '{"PRED": "sleep", "SUBJ": {"PRED": "Mary"}}' | lfgrow generate model
  lfgrow generate model --sample 20 --seed 1"#)]
pub struct Arguments {
    /// A model's folder or a grammar file
    grammar: PathBuf,
    /// F-structures in JSON, one a line; or pairs, or the JSON of `parse` [default: standard input]
    #[arg(value_name = "FILE")]
    input: Option<PathBuf>,
    #[command(flatten)]
    amount: Amount,
    /// Use only the lexicon's own entries, with their own frames
    #[arg(long)]
    strict: bool,
    /// Use only the core: what bears no ungrammatical mark, such as Rare
    #[arg(long)]
    core: bool,
    /// Write text as the treebank does, with its contractions and spacing, instead of word by word
    #[arg(long)]
    surface: bool,
    /// Write this many random sentences of the grammar instead, one a line
    #[arg(long, value_name = "N", conflicts_with_all = ["input", "best", "all", "limit"])]
    sample: Option<usize>,
    /// The seed for --sample
    #[arg(long, value_name = "S", default_value_t = 0, requires = "sample")]
    seed: u64,
}

pub fn run(arguments: Arguments, reader: &mut Reader, out: &mut impl Write) -> anyhow::Result<()> {
    let engine = match folder::open_engine(reader, &arguments.grammar)? {
        Engine::Chart(parser) if arguments.core => Engine::Chart(parser.into_core()?.into()),
        engine => engine,
    };
    let (best, limit) = (arguments.amount.wanted(10), arguments.amount.limit);
    let surface =
        arguments.surface.then(|| folder::open_surface(reader, &arguments.grammar, &engine)).transpose()?;
    let surface = surface.as_ref();
    let spell = |words| spelled(surface, words);
    match (&engine, arguments.sample) {
        (Engine::Chart(parser), Some(count)) => write_sample(
            sample(&parser.grammar, parser.ranker.as_ref(), arguments.seed).map(spell),
            count,
            out,
        ),
        (Engine::Resolver(program), Some(count)) => {
            write_sample(program.sample(arguments.seed)?.map(spell), count, out)
        }
        (Engine::Chart(parser), None) => {
            let (generator, options) = (
                Generator::new(&parser.grammar, parser.ranker.as_ref()),
                Options { strict: arguments.strict, best, limit },
            );
            let read = |place: Place, json: &_| fs_json::read(json).map_err(|cause| place.error(cause));
            let read = |place, line: &str| structure(place, line)?.map(|json| read(place, &json)).transpose();
            answer_all(&arguments, surface, reader, out, read, |fs| generator.generate(fs, &options))
        }
        (Engine::Resolver(program), None) => {
            let read = |place, line: &str| {
                let object = match line.trim_start().starts_with('{') {
                    true => structure(place, line)?.map(|json| tug::from_json(&json, place)),
                    false => Some(tug::read_object(line, place)),
                };
                object.map(|object| program.wanting_string(object?)).transpose()
            };
            answer_all(&arguments, surface, reader, out, read, |goal| program.generate(goal, best, limit))
        }
    }
}

fn spelled(surface: Option<&Surface>, words: String) -> String {
    surface.map(|surface| surface.text(&words)).unwrap_or(words)
}

fn structure(place: Place, line: &str) -> Result<Option<serde_json::Value>> {
    let help = r#"give one f-structure a line, such as {"PRED": "sleep<SUBJ>", "SUBJ": {"PRED": "Mary"}}"#;
    fs_json::parse(line).map(fs_json::structure_in).map_err(|cause| place.error(cause).help(help))
}

fn write_sample(
    sentences: impl Iterator<Item = String>,
    count: usize,
    out: &mut impl Write,
) -> anyhow::Result<()> {
    let mut written = 0;
    for sentence in sentences.take(count) {
        writeln!(out, "{}", printable(&sentence))?;
        written += 1;
    }
    if written < count {
        tell(format!(
            "warning: after {written} sentence(s), no random choice of rules and words obeyed the grammar"
        ));
    }
    Ok(())
}

/// `read` gives nothing for a line that says that a sentence had no parse.
fn answer_all<T: Send + Sync>(
    arguments: &Arguments,
    surface: Option<&Surface>,
    reader: &mut Reader,
    out: &mut impl Write,
    read: impl Fn(Place, &str) -> Result<Option<T>> + Sync,
    generate: impl Fn(&T) -> Generated + Sync,
) -> anyhow::Result<()> {
    let answer = |structure: &&Option<T>| {
        let Generated { sentences, limited, reason } = structure.as_ref().map(&generate).unwrap_or_default();
        // Two rows of words may be written alike.
        let mut seen = ahash::AHashSet::new();
        let texts = sentences.into_iter().map(|words| spelled(surface, words));
        let sentences: Vec<_> = texts.filter(|text| seen.insert(text.clone())).collect();
        let limit = "the search reached its limit, so sentences may be missing; raise it with --limit";
        let warning =
            limited.then(|| limit.to_owned()).or(reason.map(|reason| format!("no sentence, since {reason}")));
        Answer {
            text: format!("{}\n", serde_json::json!({"sentences": sentences})),
            warning,
            ..Answer::default()
        }
    };
    let mut input = Input::open(arguments.input.as_deref(), "Generating")?;
    while let Some(batch) = input.batch(reader)? {
        let structures =
            if batch.is_indented() { input.rest(batch, reader)?.values(&read) } else { batch.lines(&read) };
        input.answer(structures, reader, out, |_, few| few.iter().map(answer).collect())?;
    }
    Ok(())
}
