//! `lfgrow parse`

use std::io::Write;
use std::path::PathBuf;
use std::sync::Mutex;

use super::sentences::{Answer, Input, too_long};
use crate::formats::input::Reader;
use crate::formats::{conllu, folder, lattice, pairs, parses, penn};
use crate::parse::{DEFAULT_LIMIT, Outcome, ParseOptions, Parser, Settings, Stats, Status};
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
    /// What a line of text holds
    #[arg(long = "input", value_name = "KIND", value_enum, default_value = "words")]
    units: Units,
    /// Show on standard error what each sentence and all of them cost
    #[arg(long)]
    stats: bool,
    #[command(flatten)]
    settings: Settings,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Units {
    /// Words with spaces between them
    Words,
    /// Unspaced text, which is cut into the lexicon's words in every way
    Characters,
    /// A weighted word lattice in JSON
    Lattice,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// A drawing of the tree and the f-structure
    Text,
    /// A line of JSON for each sentence
    Json,
    /// Each tree on a line, as in the Penn Treebank
    #[value(alias = "ptb", alias = "penn")]
    Brackets,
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
    let options =
        ParseOptions { strict: arguments.strict, best, limit: arguments.limit, settings: arguments.settings };
    let job = Job {
        parser: &parser,
        options,
        format: arguments.to,
        columns: super::columns(),
        total: arguments.stats.then(Mutex::default),
    };
    let answer = |first, sentences: &[&Sentence]| match arguments.count {
        true => sentences.iter().map(|sentence| job.count(sentence)).collect(),
        false => (first..)
            .zip(sentences)
            .zip(parser.parse_each(sentences, &options))
            .map(|((number, sentence), outcome)| job.write(number, sentence, &outcome))
            .collect(),
    };
    let longest = std::sync::LazyLock::new(|| parser.grammar.lexicon.longest());
    let split = |line: &str| match arguments.units {
        Units::Words => Ok(parser.split(line)),
        Units::Characters => {
            Ok(Sentence::from_characters(line, *longest, |word| parser.grammar.lexicon.contains(word)))
        }
        Units::Lattice => lattice::read(line),
    };
    let (input, start) = (Input::read(arguments.input.as_deref(), reader)?, std::time::Instant::now());
    input.answer(split, reader, out, answer)?;
    if let Some(total) = job.total.and_then(|total| total.into_inner().ok()) {
        super::tell(format!("total: {} seconds={:.6}", figures(&total), start.elapsed().as_secs_f64()));
    }
    Ok(())
}

struct Job<'a> {
    parser: &'a Parser,
    options: ParseOptions,
    format: Format,
    columns: usize,
    /// With `--stats`, the sums so far.
    total: Option<Mutex<Stats>>,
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

fn figures(stats: &Stats) -> String {
    let Stats { steps, edges, nodes, unifications, successes, filtered, .. } = *stats;
    let rate = crate::score::percent(successes as usize, unifications as usize);
    format!(
        "steps={steps} edges={edges} nodes={nodes} unifications={unifications} success={rate:.1}% filtered={filtered}"
    )
}

impl Job<'_> {
    fn notes(&self, stats: &Stats) -> Vec<String> {
        let mut notes = stats.trace.clone();
        if let Some(mut total) = self.total.as_ref().and_then(|total| total.lock().ok()) {
            total.add(Stats { trace: Vec::new(), ..*stats });
            notes.push(format!("stats: {}", figures(stats)));
        }
        notes
    }

    fn count(&self, sentence: &Sentence) -> Answer {
        let count = self.parser.count(sentence, &self.options);
        Answer {
            text: format!("{}\n", count.analyses),
            notes: self.notes(&count.stats),
            warning: warning(sentence, &count.unknown, count.limited, "the count may be too low"),
        }
    }

    fn write(&self, number: usize, sentence: &Sentence, outcome: &Outcome) -> Answer {
        let mut warning =
            warning(sentence, &outcome.unknown, outcome.status() == Status::Limit, "parses may be missing");
        let text = match self.format {
            Format::Text => terminal::parses(sentence, outcome, self.columns),
            Format::Json => parses::write(sentence, outcome) + "\n",
            Format::Brackets if outcome.parses().is_empty() => "()\n".to_owned(),
            Format::Brackets => {
                outcome.parses().iter().map(|parse| penn::write(&parse.pair.tree) + "\n").collect()
            }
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
        Answer { text, notes: self.notes(&outcome.stats), warning }
    }
}
