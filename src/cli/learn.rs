//! `lfgrow learn`

use std::io::Write;
use std::path::{Path, PathBuf};

use super::bars::Bars;
use super::{describe, sum_up, warn_list, warn_of_copies};
use crate::formats::folder;
use crate::formats::input::Reader;
use crate::induce::Generalize;
use crate::learn::{LearnOptions, learn_grammar};
use crate::report::scores;
use crate::score::{Metrics, percent};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  lfgrow learn train.conllu --dev dev.conllu --out model")]
pub struct Arguments {
    /// CoNLL-U, pairs, exports of XLE, bracketed trees, or folders of them
    #[arg(required = true, value_name = "TREEBANK")]
    treebanks: Vec<PathBuf>,
    /// The folder for grammar.lfg, model.bin, metrics.json, evidence.json, sentences.json, surface.json, scheme.toml and report.html
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// A held-out treebank to score the grammar on; nothing is learned from it
    #[arg(long, value_name = "TREEBANK")]
    dev: Option<PathBuf>,
    #[command(flatten)]
    scheme: super::scheme::Choice,
    /// How to generalize the strict rules
    #[arg(long, value_enum, default_value_t)]
    generalize: Generalize,
    /// How readily clustering keeps a constraint, from 0 (never) to 1
    #[arg(long, value_name = "0..1", default_value_t = LearnOptions::default().strictness, value_parser = share)]
    strictness: f64,
    /// Passes that train the neural scorer; 0 is much faster and less accurate [default: as many as help]
    #[arg(long, value_name = "N")]
    epochs: Option<usize>,
    /// Rank bracketed trees by their dependencies and rules alone, without scores for their phrases
    #[arg(long)]
    no_spans: bool,
    /// Lexical entries for pairs that have no `words` [default: inferred from the pairs]
    #[arg(long, value_name = "FILE.lfg")]
    lexicon: Option<PathBuf>,
}

fn share(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|share| (0.0..=1.0).contains(share))
        .ok_or_else(|| "it is not a number from 0 to 1".to_owned())
}

pub fn run(arguments: Arguments, reader: &mut Reader, out: &mut impl Write) -> anyhow::Result<()> {
    folder::check_writable(&arguments.out)?;
    let lexicon = arguments.lexicon.map(|path| reader.grammar(&path)).transpose()?;
    arguments.scheme.apply(reader, None)?;
    let pairs = reader.treebank(&arguments.treebanks)?;
    let dev = arguments.dev.map(|path| super::eval::nonempty(reader, path)).transpose()?;
    sum_up(reader);
    let bars = Bars::new();
    let options = LearnOptions {
        generalize: arguments.generalize,
        strictness: arguments.strictness,
        epochs: arguments.epochs,
        spans: !arguments.no_spans,
    };
    let mut learned = learn_grammar(pairs, lexicon.as_ref(), &options, &bars)?.train(&options, &bars);
    if let Some(dev) = &dev {
        learned.evaluate(dev, &bars);
    }
    drop(bars);
    warn_of_copies(learned.save_beside(&arguments.out, &reader.decoder.inputs)?);
    for (pairs, problem) in learned.metrics.problems() {
        warn_list(
            &format!("{} pair(s) {problem}; metrics.json lists them", pairs.len()),
            pairs.iter().map(describe).collect(),
        );
    }
    summarize(&learned.metrics, out)?;
    point_to(&arguments.out, out)?;
    learned
        .metrics
        .dev
        .iter()
        .try_for_each(|dev| writeln!(out).and_then(|()| super::eval::print(&[scores::systems(dev)], out)))?;
    Ok(())
}

pub fn point_to(model: &Path, out: &mut impl Write) -> std::io::Result<()> {
    let [grammar, report] = [folder::GRAMMAR, folder::REPORT].map(|name| model.join(name));
    writeln!(out, "The grammar is {}, and {} shows what it has learned.", grammar.display(), report.display())
}

pub fn summarize(metrics: &Metrics, out: &mut impl Write) -> std::io::Result<()> {
    let Metrics { pairs, strict_rules, rules, entries, licensed, .. } = *metrics;
    writeln!(
        out,
        "{pairs} pairs gave {strict_rules} strict rules, generalized to {rules} rules, and {entries} lexical entries."
    )?;
    if metrics.core_rules != rules {
        writeln!(out, "The core, which tells sentences from nonsense, has {} rules.", metrics.core_rules)?;
    }
    writeln!(out, "The rules license {licensed} of the pairs ({:.1}%).", percent(licensed, pairs))
}
