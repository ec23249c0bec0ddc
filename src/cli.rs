//! The command line.

mod bars;
mod baseline;
mod completions;
mod convert;
mod demo;
mod eval;
mod explain;
mod export;
mod fs;
mod generate;
mod judge;
mod learn;
mod parse;
mod query;
mod running;
mod scheme;
mod sentences;
mod tags;
mod validate;

use std::io::{self, Write};
use std::process::ExitCode;

use anstyle::{AnsiColor, Style};
use clap::{Parser, Subcommand};
use encoding_rs::Encoding;

use crate::formats::input::Reader;
use crate::formats::save::Kept;
use crate::formats::text::Decoder;
use crate::parse::DEFAULT_LIMIT;
use crate::report::printable;
use crate::score::Unlicensed;

/// Trees are walked by recursion, and the longest sentence that is allowed nests thousands deep.
const STACK: usize = 256 << 20;
const COMMON: &str = "Options of every command";
/// The most problems of one kind that a message lists.
const SHOWN: usize = 5;

/// Learns Lexical Functional Grammars from treebanks, and parses with them.
#[derive(Parser)]
#[command(
    version,
    after_help = "Examples:
  lfgrow demo --out model
  echo \"Mary likes old films.\" | lfgrow parse model
  lfgrow learn train.conllu --dev dev.conllu --out model"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// The number of threads [default: one a core]
    #[arg(long, global = true, help_heading = COMMON, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// The encoding of input that is not UTF-8, such as latin1 or shift_jis [default: detected]
    #[arg(long, global = true, help_heading = COMMON, value_name = "NAME", value_parser = encoding)]
    encoding: Option<&'static Encoding>,
    /// Leave out faulty sentences instead of stopping at the first
    #[arg(long, global = true, help_heading = COMMON)]
    skip_invalid: bool,
    /// The dependency trees that give bracketed trees their f-structures; repeat it for each such treebank
    #[arg(long, global = true, help_heading = COMMON, value_name = "FILE.conllu")]
    with: Vec<std::path::PathBuf>,
}

#[derive(Subcommand)]
enum Command {
    /// Learn, parse and score on a small built-in corpus
    Demo(demo::Arguments),
    /// Learn a grammar from a treebank
    Learn(learn::Arguments),
    /// Check which pairs of a treebank a grammar licenses
    Validate(validate::Arguments),
    /// Parse text or CoNLL-U
    Parse(parse::Arguments),
    /// Say whether sentences are grammatical, and if not, why
    Judge(judge::Arguments),
    /// Say why a sentence has no parse, or where a rule or a schema came from
    Explain(explain::Arguments),
    /// Generate sentences from f-structures, or at random
    Generate(generate::Arguments),
    /// Solve a goal in a typed unification grammar
    Query(query::Arguments),
    /// Parse with a dependency parser that has no grammar
    Baseline(baseline::Arguments),
    /// Score a grammar and the baselines on a held-out treebank
    Eval(eval::Arguments),
    /// Write a grammar for XLE, NLTK or Prolog, as a typed unification grammar, or as data
    Export(export::Arguments),
    /// Convert a treebank to pairs or to CoNLL-U
    Convert(convert::Arguments),
    /// Print a scheme, which says how a treebank becomes pairs
    Scheme(scheme::Arguments),
    /// Unify, generalize and compare typed feature structures
    Fs(fs::Arguments),
    /// Write a script that completes commands in a shell
    Completions(completions::Arguments),
}

/// How much to look for.
#[derive(clap::Args)]
struct Amount {
    /// Give up to this many results, best first [default: 1 parse, 10 sentences or answers]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    best: Option<u32>,
    /// Give every result
    #[arg(long, conflicts_with = "best")]
    all: bool,
    /// The most steps to spend on one search
    #[arg(long, value_name = "STEPS", default_value_t = DEFAULT_LIMIT)]
    limit: u64,
}

impl Amount {
    fn wanted(&self, default: u32) -> usize {
        if self.all { usize::MAX } else { self.best.unwrap_or(default) as usize }
    }
}

fn encoding(name: &str) -> Result<&'static Encoding, String> {
    crate::formats::text::encoding(name).ok_or_else(|| "no such encoding".to_owned())
}

/// Runs the command that the process was started with.
pub fn main() -> ExitCode {
    run_with(std::env::args_os())
}

/// Runs a command line, which starts with the program's name. A wrong call ends the process.
pub fn run_with(arguments: impl IntoIterator<Item = std::ffi::OsString>) -> ExitCode {
    let cli = Cli::parse_from(arguments);
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(cli.threads.map_or(0, usize::from))
        .stack_size(STACK)
        .build();
    match pool.map_err(anyhow::Error::from).and_then(|pool| pool.install(|| run(cli))) {
        Ok(()) => ExitCode::SUCCESS,
        // Whoever reads the output has seen enough.
        Err(error)
            if error.downcast_ref::<io::Error>().is_some_and(|e| e.kind() == io::ErrorKind::BrokenPipe) =>
        {
            ExitCode::SUCCESS
        }
        Err(error) => {
            tell(format!("error: {error:#}"));
            ExitCode::FAILURE
        }
    }
}

fn run(cli: Cli) -> anyhow::Result<()> {
    let mut reader = Reader { skip_invalid: cli.skip_invalid, with: cli.with.into(), ..Reader::default() };
    reader.decoder.encoding = cli.encoding;
    let (reader, out) = (&mut reader, &mut io::BufWriter::new(io::stdout().lock()));
    let result = match cli.command {
        Command::Demo(arguments) => demo::run(arguments, out),
        Command::Learn(arguments) => learn::run(arguments, reader, out),
        Command::Validate(arguments) => validate::run(arguments, reader, out),
        Command::Parse(arguments) => parse::run(arguments, reader, out),
        Command::Judge(arguments) => judge::run(arguments, reader, out),
        Command::Explain(arguments) => explain::run(arguments, reader, out),
        Command::Completions(arguments) => completions::run(arguments, out),
        Command::Generate(arguments) => generate::run(arguments, reader, out),
        Command::Query(arguments) => query::run(arguments, reader, out),
        Command::Baseline(arguments) => baseline::run(arguments, reader, out),
        Command::Eval(arguments) => eval::run(arguments, reader, out),
        Command::Export(arguments) => export::run(arguments, reader, out),
        Command::Scheme(arguments) => scheme::run(arguments, reader, out),
        Command::Fs(arguments) => fs::run(arguments, reader, out),
        Command::Convert(arguments) => convert::run(arguments, reader, out),
    };
    sum_up(reader);
    result.and(out.flush().map_err(Into::into))
}

/// Ends the program as a wrong call if `--enhanced` has no column to fill.
fn check_enhanced(is_enhanced: bool, is_conllu: bool) {
    if is_enhanced && !is_conllu {
        let message = "--enhanced fills the DEPS column, and so needs --to conllu\n";
        clap::Error::raw(clap::error::ErrorKind::ArgumentConflict, message).exit();
    }
}

/// Writes a message to standard error. If that is closed, the job goes on without it.
fn tell<T: AsRef<str>>(message: T) {
    let message = printable(message.as_ref());
    let (label, colour) = match message.split(' ').next() {
        Some(label @ "error:") => (label, AnsiColor::Red.on_default().bold()),
        Some(label @ "warning:") => (label, AnsiColor::Yellow.on_default().bold()),
        _ => ("", Style::new()),
    };
    // The stream drops the colour unless it is a terminal and NO_COLOR is not set.
    let _ = anstream::stderr()
        .write_all(format!("{colour}{label}{colour:#}{}\n", &message[label.len()..]).as_bytes());
}

/// Tells the warnings about files since the last call.
fn warn_about(decoder: &mut Decoder) {
    decoder.warnings.drain(..).for_each(|warning| tell(format!("warning: {warning}")));
}

fn warn_of_copies(kept: Vec<Kept>) {
    kept.iter().for_each(|kept| tell(format!("warning: {kept}")));
}

/// Tells the warnings about files, and which sentences were left out.
fn sum_up(reader: &mut Reader) {
    reader.notes.drain(..).for_each(|note| tell(format!("note: {note}")));
    warn_about(&mut reader.decoder);
    let skipped: Vec<_> = reader.skipped.drain(..).map(|error| error.brief()).collect();
    warn_list(&format!("left out {} faulty sentence(s)", skipped.len()), skipped);
}

/// Tells the first few of `items`, if there are any.
fn warn_list(heading: &str, items: Vec<String>) {
    if !items.is_empty() {
        let more = (items.len() > SHOWN).then(|| format!("and {} more", items.len() - SHOWN));
        tell(
            items
                .into_iter()
                .take(SHOWN)
                .chain(more)
                .fold(format!("warning: {heading}"), |text, item| format!("{text}\n  {item}")),
        );
    }
}

fn describe(pair: &Unlicensed) -> String {
    printable(&format!("{}: {}", pair.id, pair.reason))
}

/// The width that drawings may take.
fn columns() -> usize {
    terminal_size::terminal_size_of(io::stdout()).map_or(120, |size| size.0.0.into())
}
