//! `lfgrow validate`

use std::io::Write;
use std::path::PathBuf;

use super::bars::Bars;
use super::describe;
use crate::formats::folder;
use crate::formats::input::Reader;
use crate::grammar::Compiled;
use crate::score::{percent, validate};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  lfgrow validate model dev.conllu")]
pub struct Arguments {
    /// A model's folder or a grammar file
    grammar: PathBuf,
    /// A CoNLL-U file, a pair file, or a folder of them
    treebank: PathBuf,
    /// Write the result as JSON
    #[arg(long)]
    json: bool,
    /// More lexical entries, for pairs that have no `words`
    #[arg(long, value_name = "FILE.lfg")]
    lexicon: Option<PathBuf>,
}

pub fn run(arguments: Arguments, reader: &mut Reader, out: &mut impl Write) -> anyhow::Result<()> {
    let mut grammar = folder::open_grammar(reader, &arguments.grammar)?;
    if let Some(path) = &arguments.lexicon {
        grammar = Compiled::new(grammar.source.with_lexicon(reader.grammar(path)?.source))?;
    }
    let pairs = reader.treebank(&[arguments.treebank])?;
    let validation = validate(&grammar, &pairs, &Bars::new());
    if arguments.json {
        return Ok(writeln!(out, "{}", serde_json::to_string(&validation)?)?);
    }
    validation.unlicensed.iter().try_for_each(|pair| writeln!(out, "{}", describe(pair)))?;
    let (licensed, pairs) = (validation.licensed, validation.pairs);
    Ok(writeln!(out, "{licensed} of {pairs} pairs are licensed ({:.1}%).", percent(licensed, pairs))?)
}
