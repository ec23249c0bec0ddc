//! `lfgrow demo`

use std::io::Write;
use std::path::PathBuf;

use super::bars::Bars;
use crate::error::Place;
use crate::formats::{folder, pairs};
use crate::learn::{LearnOptions, learn_grammar};
use crate::parse::ParseOptions;
use crate::report::{scores, terminal};

const CORPUS: &str = include_str!("../../corpora/english.jsonl");
/// Every fifth pair is held out.
const FOLD: usize = 5;
const SENTENCE: &str = "The students want to read an old book.";
const SHOWN_RULES: usize = 3;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  lfgrow demo --out model")]
pub struct Arguments {
    /// Keep the model in this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub fn run(arguments: Arguments, out: &mut impl Write) -> anyhow::Result<()> {
    arguments.out.iter().try_for_each(|path| folder::check_writable(path))?;
    let (mut train, mut held_out) = (Vec::new(), Vec::new());
    for (number, pair) in (1..).zip(pairs::read(CORPUS, Place::default(), &mut None)) {
        if number % FOLD == 0 { &mut held_out } else { &mut train }.push(pair?);
    }
    let bars = Bars::new();
    let mut learned =
        learn_grammar(train, None, &LearnOptions::default(), &bars)?.train(&LearnOptions::default(), &bars);
    learned.evaluate(&held_out, &bars);
    drop(bars);
    arguments.out.iter().try_for_each(|path| learned.save_beside(path, &[]).map(super::warn_of_copies))?;

    writeln!(out, "1. Learning from a small built-in English treebank\n")?;
    super::learn::summarize(&learned.metrics, out)?;
    writeln!(out, "\n2. Some of the learned rules\n")?;
    let mut rules: Vec<_> =
        learned.findings.rules.iter().filter(|rule| !rule.constraints.is_empty()).collect();
    rules.sort_by_key(|rule| std::cmp::Reverse(rule.count));
    rules
        .iter()
        .take(SHOWN_RULES)
        .try_for_each(|rule| writeln!(out, "\"{}\"\n{}.\n", rule.note, rule.rule))?;
    writeln!(out, "3. Parsing a new sentence\n")?;
    let sentence = learned.parser.split(SENTENCE);
    let outcome = learned.parser.parse(&sentence, &ParseOptions::default());
    write!(out, "{}", terminal::parses(&sentence, &outcome, super::columns()))?;
    writeln!(out, "4. Scoring on the pairs that were held out\n")?;
    learned
        .metrics
        .dev
        .iter()
        .try_for_each(|dev| super::eval::print(&[scores::systems(dev), scores::structures(dev)], out))?;
    match arguments.out {
        Some(path) => writeln!(out).and_then(|()| super::learn::point_to(&path, out))?,
        None => writeln!(
            out,
            "\nPass --out DIR to keep the model, or learn from a treebank of your own with `lfgrow learn`."
        )?,
    }
    Ok(())
}
