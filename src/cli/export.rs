//! `lfgrow export`

use std::io::Write;
use std::path::{Path, PathBuf};

use super::tell;
use crate::error::{Place, Result};
use crate::formats::export::{Target, cut, export, test_file};
use crate::formats::folder;
use crate::formats::input::Reader;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  lfgrow export model --to nltk --min-count 2 --out grammar.fcfg")]
pub struct Arguments {
    /// A model's folder or a grammar file
    grammar: PathBuf,
    /// The format to write
    #[arg(long, value_enum)]
    to: Target,
    /// The file to write [default: standard output]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Leave out the learned rules that were seen fewer times than this
    #[arg(long, value_name = "N", default_value_t = 0)]
    min_count: u64,
    /// Keep only the entries of the words in this text or list
    #[arg(long, value_name = "FILE")]
    vocabulary: Option<PathBuf>,
}

pub fn run(arguments: Arguments, reader: &mut Reader, out: &mut impl Write) -> anyhow::Result<()> {
    let text = arguments.vocabulary.map(|path| reader.decoder.file(&path)).transpose()?;
    // A whole line is a word too, since a word may hold a space.
    let words =
        text.as_ref().map(|text| text.split_whitespace().chain(text.lines().map(str::trim)).collect());
    let grammar =
        cut(folder::open_grammar(reader, &arguments.grammar)?.source, arguments.min_count, words.as_ref())?;
    let exported = export(&grammar, arguments.to);
    exported.losses.iter().for_each(|loss| tell(format!("warning: the export loses {loss}")));
    let Some(path) = arguments.out else { return Ok(out.write_all(exported.text.as_bytes())?) };
    let source =
        if arguments.grammar.is_dir() { arguments.grammar.join(folder::GRAMMAR) } else { arguments.grammar };
    if path.canonicalize().is_ok_and(|path| source.canonicalize().is_ok_and(|source| source == path)) {
        Err(Place::file(&path)
            .error("the export would replace the grammar itself")
            .help("give --out another name"))?;
    }
    save(&path, &exported.text)?;
    if arguments.to == Target::Xle {
        let tests = path.with_extension("tests.lfg");
        save(&tests, &test_file(&grammar))?;
        tell(format!("The test file is {}.", tests.display()));
    }
    Ok(())
}

fn save(path: &Path, text: &str) -> Result<()> {
    std::fs::write(path, text)
        .map_err(|error| Place::file(path).error(format!("cannot write the file: {error}")))
}
