//! `lfgrow convert`

use std::io::Write;
use std::path::PathBuf;

use rayon::prelude::*;

use crate::error::Place;
use crate::formats::input::Reader;
use crate::formats::{conllu, pairs};
use crate::induce::anchor;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  lfgrow convert train.conllu --to pairs > train.jsonl")]
pub struct Arguments {
    /// CoNLL-U, pairs, exports of XLE, bracketed trees, or a folder of them
    treebank: PathBuf,
    /// The format to write
    #[arg(long, value_enum)]
    to: Format,
    #[command(flatten)]
    scheme: super::scheme::Choice,
    /// With `--to conllu`, also write DEPS, read off the f-structures
    #[arg(long)]
    enhanced: bool,
    /// Lexical entries for pairs that have no `words` [default: inferred from the pairs]
    #[arg(long, value_name = "FILE.lfg")]
    lexicon: Option<PathBuf>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// Trees with f-structures, one JSON object a line
    Pairs,
    /// Dependencies, read off the f-structures
    Conllu,
}

pub fn run(arguments: Arguments, reader: &mut Reader, out: &mut impl Write) -> anyhow::Result<()> {
    super::check_enhanced(arguments.enhanced, matches!(arguments.to, Format::Conllu));
    let place = Place::file(&arguments.treebank);
    let lexicon = arguments.lexicon.map(|path| reader.grammar(&path)).transpose()?;
    arguments.scheme.apply(reader, None)?;
    let all = reader.treebank(&[arguments.treebank])?;
    let texts: Vec<_> = match arguments.to {
        Format::Pairs => all.par_iter().map(|pair| pairs::write(pair) + "\n").collect(),
        Format::Conllu => {
            let mut anchored = Vec::new();
            for (pair, result) in all.iter().zip(anchor(&all, lexicon.as_ref())) {
                let error = |reason| place.error(format!("pair {} has no dependencies: {reason}", pair.id));
                anchored.extend(reader.sift(result.map_err(error))?);
            }
            anchored.par_iter().map(|pair| conllu::write(&pair.to_sentence(arguments.enhanced))).collect()
        }
    };
    Ok(texts.iter().try_for_each(|text| out.write_all(text.as_bytes()))?)
}
