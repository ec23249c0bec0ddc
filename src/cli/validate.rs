//! `lfgrow validate`

use std::io::Write;
use std::path::PathBuf;

use super::bars::Bars;
use super::describe;
use crate::formats::folder;
use crate::formats::input::{Reader, ending, is_treebank};
use crate::formats::xle::suite;
use crate::grammar::Compiled;
use crate::judge::Judge;
use crate::parse::Parser;
use crate::score::suite::run as run_suite;
use crate::score::{percent, validate, validate_core};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  lfgrow validate model dev.conllu")]
pub struct Arguments {
    /// A model's folder or a grammar file
    grammar: PathBuf,
    /// CoNLL-U, pairs, exports of XLE, bracketed trees, a folder of them, or a test file of XLE
    treebank: PathBuf,
    #[command(flatten)]
    scheme: super::scheme::Choice,
    /// Write the result as JSON
    #[arg(long)]
    json: bool,
    /// Use only the core: what bears no ungrammatical mark, such as Rare
    #[arg(long)]
    core: bool,
    /// More lexical entries, for pairs that have no `words`
    #[arg(long, value_name = "FILE.lfg")]
    lexicon: Option<PathBuf>,
}

pub fn run(arguments: Arguments, reader: &mut Reader, out: &mut impl Write) -> anyhow::Result<()> {
    let mut grammar = folder::open_grammar(reader, &arguments.grammar)?;
    if let Some(path) = &arguments.lexicon {
        grammar = Compiled::new(grammar.written().clone().with_lexicon(reader.grammar(path)?.source))?;
    }
    arguments.scheme.apply(reader, Some(&arguments.grammar))?;
    let is_suite = suite::ENDINGS.contains(&ending(&arguments.treebank).as_str());
    let text = is_suite.then(|| reader.decoder.file(&arguments.treebank)).transpose()?;
    let (validation, verdict) = match text.filter(|text| !is_treebank(text)) {
        Some(text) => (
            run_suite(
                &Parser::new(if arguments.core { grammar.core()? } else { grammar }, None),
                &suite::read(&text),
            )?,
            "sentences have the expected result",
        ),
        None if arguments.core => {
            let (parser, pairs) = (Parser::new(grammar, None), reader.treebank(&[arguments.treebank])?);
            (validate_core(&Judge::new(&parser)?, &pairs, &Bars::new()), "pairs are licensed")
        }
        None => {
            (validate(&grammar, &reader.treebank(&[arguments.treebank])?, &Bars::new()), "pairs are licensed")
        }
    };
    if arguments.json {
        return Ok(writeln!(out, "{}", serde_json::to_string(&validation)?)?);
    }
    validation.unlicensed.iter().try_for_each(|pair| writeln!(out, "{}", describe(pair)))?;
    let (licensed, pairs) = (validation.licensed, validation.pairs);
    Ok(writeln!(out, "{licensed} of {pairs} {verdict} ({:.1}%).", percent(licensed, pairs))?)
}
