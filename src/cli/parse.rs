//! `lfgrow parse`

use std::io::Write;
use std::path::PathBuf;

use super::sentences::{Answer, Input, too_long};
use crate::formats::input::Reader;
use crate::formats::{conllu, folder, pairs, parses};
use crate::parse::{DEFAULT_LIMIT, Outcome, ParseOptions, Parser, Status};
use crate::report::terminal;
use crate::treebank::{Pair, Sentence};

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  echo \"Mary likes old films.\" | lfgrow parse model\n  lfgrow parse model dev.conllu --to conllu > parsed.conllu"
)]
pub struct Arguments {
    /// A model's folder or a grammar file
    grammar: PathBuf,
    /// CoNLL-U, or text with one sentence a line [default: standard input]
    input: Option<PathBuf>,
    /// The format to write
    #[arg(long, value_enum, default_value = "text")]
    to: Format,
    /// Give up to this many parses of each sentence, best first
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..))]
    best: u32,
    /// Give every parse
    #[arg(long, conflicts_with = "best")]
    all: bool,
    /// Allow only full parses, and only the lexicon's own entries
    #[arg(long)]
    strict: bool,
    /// Write just the number of each sentence's analyses
    #[arg(long, conflicts_with_all = ["to", "best", "all"])]
    count: bool,
    /// The most steps to spend on a sentence
    #[arg(long, value_name = "STEPS", default_value_t = DEFAULT_LIMIT)]
    limit: u64,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// A drawing of the tree and the f-structure
    Text,
    /// A line of JSON for each sentence
    Json,
    /// The dependencies of the best parse
    Conllu,
    /// Each full parse as a pair, ready for `learn`
    Pairs,
}

pub fn run(arguments: Arguments, reader: &mut Reader, out: &mut impl Write) -> anyhow::Result<()> {
    let parser = folder::open(reader, &arguments.grammar)?;
    if parser.grammar.source.rules.is_empty() && parser.grammar.roots.is_empty() {
        return Err(crate::error::Place::file(&arguments.grammar).error("the grammar has no rules").into());
    }
    let best = if arguments.all { usize::MAX } else { arguments.best as usize };
    let options = ParseOptions { strict: arguments.strict, best, limit: arguments.limit };
    let job = Job { parser: &parser, options, format: arguments.to, columns: super::columns() };
    let answer = |first, sentences: &[&Sentence]| match arguments.count {
        true => sentences.iter().map(|sentence| job.count(sentence)).collect(),
        false => (first..)
            .zip(sentences)
            .zip(parser.parse_each(sentences, &options))
            .map(|((number, sentence), outcome)| job.write(number, sentence, &outcome))
            .collect(),
    };
    Input::read(arguments.input.as_deref(), reader)?.answer(&parser, reader, out, answer)
}

struct Job<'a> {
    parser: &'a Parser,
    options: ParseOptions,
    format: Format,
    columns: usize,
}

fn warning(sentence: &Sentence, unknown: &[String], limited: bool, consequence: &str) -> Option<String> {
    if let Some(warning) = too_long(sentence) {
        Some(warning)
    } else if limited {
        Some(format!("the search reached its limit, so {consequence}; raise it with --limit"))
    } else {
        (!unknown.is_empty()).then(|| format!("the lexicon has no entry for \"{}\"", unknown.join("\", \"")))
    }
}

impl Job<'_> {
    fn count(&self, sentence: &Sentence) -> Answer {
        let count = self.parser.count(sentence, &self.options);
        Answer {
            text: format!("{}\n", count.analyses),
            warning: warning(sentence, &count.unknown, count.limited, "the count may be too low"),
        }
    }

    fn write(&self, number: usize, sentence: &Sentence, outcome: &Outcome) -> Answer {
        let mut warning =
            warning(sentence, &outcome.unknown, outcome.status() == Status::Limit, "parses may be missing");
        let text = match self.format {
            Format::Text => terminal::parses(sentence, outcome, self.columns),
            Format::Json => parses::write(sentence, outcome) + "\n",
            Format::Conllu => conllu::write(&outcome.annotate(sentence)),
            Format::Pairs => {
                let id = sentence.comment("sent_id").map_or(number.to_string(), str::to_owned);
                let full = outcome.parses().iter().filter(|parse| parse.status == Status::Full);
                let text: String = full
                    .map(|parse| pairs::write(&Pair { id: id.clone(), ..parse.pair.clone() }) + "\n")
                    .collect();
                warning =
                    warning.or(text.is_empty().then(|| "it has no full parse, and is left out".to_owned()));
                text
            }
        };
        Answer { text, warning }
    }
}
