//! `lfgrow eval`

use std::io::Write;
use std::path::PathBuf;

use super::bars::Bars;
use crate::error::{Place, Result};
use crate::formats::folder;
use crate::formats::input::Reader;
use crate::parse::ParseOptions;
use crate::report::scores;
use crate::report::table::Table;
use crate::score::evaluate;
use crate::treebank::Pair;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  lfgrow eval model dev.conllu")]
pub struct Arguments {
    /// A model's folder or a grammar file
    #[arg(value_name = "DIR")]
    grammar: PathBuf,
    /// A CoNLL-U file, a pair file, or a folder of them
    treebank: PathBuf,
    /// Write every figure as JSON
    #[arg(long, conflicts_with = "csv")]
    json: bool,
    /// Write the table of systems as CSV
    #[arg(long)]
    csv: bool,
    /// Give the parser the words alone, without the treebank's lemmas, tags and features
    #[arg(long)]
    untagged: bool,
}

/// The pairs to score on, of which there must be some.
pub fn held_out(reader: &mut Reader, path: PathBuf) -> Result<Vec<Pair>> {
    let place = Place::file(&path);
    Some(reader.treebank(&[path])?)
        .filter(|pairs| !pairs.is_empty())
        .ok_or_else(|| place.error("the treebank holds no sentences"))
}

pub fn run(arguments: Arguments, reader: &mut Reader, out: &mut impl Write) -> anyhow::Result<()> {
    let parser = folder::open(reader, &arguments.grammar)?;
    let pairs = held_out(reader, arguments.treebank)?;
    let evaluation = evaluate(&parser, &pairs, !arguments.untagged, &ParseOptions::default(), &Bars::new());
    match (arguments.json, arguments.csv) {
        (true, _) => writeln!(out, "{}", serde_json::to_string_pretty(&evaluation)?)?,
        (_, true) => write!(out, "{}", scores::complete(&evaluation).csv())?,
        _ => print(&scores::summary(&evaluation), out)?,
    }
    Ok(())
}

pub fn print(tables: &[Table], out: &mut impl Write) -> std::io::Result<()> {
    let tables: Vec<_> = tables.iter().map(Table::aligned).collect();
    write!(out, "{}", tables.join("\n"))
}
