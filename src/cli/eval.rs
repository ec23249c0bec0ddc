//! `lfgrow eval`

use std::io::Write;
use std::path::PathBuf;

use super::bars::Bars;
use crate::curve::learning_curve;
use crate::error::{Place, Result};
use crate::formats::folder;
use crate::formats::input::Reader;
use crate::parse::ParseOptions;
use crate::report::scores;
use crate::report::table::Table;
use crate::score::{evaluate, regenerate};
use crate::treebank::Pair;

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  lfgrow eval model dev.conllu\n  lfgrow eval model dev.conllu --regenerate"
)]
pub struct Arguments {
    /// A model's folder or a grammar file
    #[arg(value_name = "DIR")]
    grammar: PathBuf,
    /// CoNLL-U, pairs, exports of XLE, bracketed trees, or a folder of them
    treebank: PathBuf,
    #[command(flatten)]
    scheme: super::scheme::Choice,
    /// Write every figure as JSON
    #[arg(long, conflicts_with = "csv")]
    json: bool,
    /// Write the table of systems, or the curve if there is one, as CSV
    #[arg(long)]
    csv: bool,
    /// Give the parser the words alone, without the treebank's lemmas, tags and features
    #[arg(long)]
    untagged: bool,
    /// Instead of parsing, count the sentences that come back when generating from their f-structures
    #[arg(long, conflicts_with_all = ["untagged", "curve"])]
    regenerate: bool,
    /// Also learn from parts of this treebank with each of none, paper and cluster, and compare them
    #[arg(long, value_name = "TRAINING")]
    curve: Option<PathBuf>,
}

/// The pairs of a treebank, of which there must be some.
pub fn nonempty(reader: &mut Reader, path: PathBuf) -> Result<Vec<Pair>> {
    let place = Place::file(&path);
    Some(reader.treebank(&[path])?)
        .filter(|pairs| !pairs.is_empty())
        .ok_or_else(|| place.error("the treebank holds no sentences"))
}

pub fn run(arguments: Arguments, reader: &mut Reader, out: &mut impl Write) -> anyhow::Result<()> {
    let parser = folder::open(reader, &arguments.grammar)?;
    arguments.scheme.apply(reader, Some(&arguments.grammar))?;
    let pairs = nonempty(reader, arguments.treebank)?;
    let training = arguments.curve.map(|path| nonempty(reader, path)).transpose()?;
    if arguments.regenerate {
        let regenerated = regenerate(&parser, &pairs, &Bars::new());
        let table = scores::regeneration(&regenerated);
        let text = match (arguments.json, arguments.csv) {
            (true, _) => serde_json::to_string_pretty(&regenerated)? + "\n",
            (_, true) => table.csv(),
            _ => table.aligned(),
        };
        return Ok(out.write_all(text.as_bytes())?);
    }
    let bars = Bars::new();
    let evaluation = evaluate(&parser, &pairs, !arguments.untagged, &ParseOptions::default(), &bars);
    let curve = training.map(|training| learning_curve(&training, &pairs, &bars)).transpose()?;
    drop(bars);
    let table = curve.as_deref().map(scores::curve);
    if arguments.json {
        let mut json = serde_json::to_value(&evaluation)?;
        curve.into_iter().for_each(|curve| json["curve"] = serde_json::json!(curve));
        writeln!(out, "{json:#}")?;
    } else if arguments.csv {
        write!(out, "{}", table.unwrap_or_else(|| scores::complete(&evaluation)).csv())?;
    } else {
        print(&scores::summary(&evaluation).into_iter().chain(table).collect::<Vec<_>>(), out)?;
    }
    Ok(())
}

pub fn print(tables: &[Table], out: &mut impl Write) -> std::io::Result<()> {
    let tables: Vec<_> = tables.iter().map(Table::aligned).collect();
    write!(out, "{}", tables.join("\n"))
}
