//! `lfgrow export`

use std::io::Write;
use std::path::{Path, PathBuf};

use super::{tell, warn_of_copies};
use crate::error::{Place, Result};
use crate::formats::export::{Target, cut, export, test_file};
use crate::formats::input::Reader;
use crate::formats::{folder, save};
use crate::grammar::layers;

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
    /// Keep only the core: what bears no ungrammatical mark, such as Rare
    #[arg(long)]
    core: bool,
    /// Keep only the entries of the words in this text or list
    #[arg(long, value_name = "FILE")]
    vocabulary: Option<PathBuf>,
}

pub fn run(arguments: Arguments, reader: &mut Reader, out: &mut impl Write) -> anyhow::Result<()> {
    let text = arguments.vocabulary.map(|path| reader.decoder.file(&path)).transpose()?;
    // A whole line is a word too, since a word may hold a space.
    let words =
        text.as_ref().map(|text| text.split_whitespace().chain(text.lines().map(str::trim)).collect());
    let whole = folder::open_grammar(reader, &arguments.grammar)?;
    let source = if arguments.core { layers::core(whole.written()) } else { whole.written().clone() };
    let grammar = cut(source, arguments.min_count, words.as_ref())?;
    let exported = export(&grammar, arguments.to);
    exported.losses.iter().for_each(|loss| tell(format!("warning: the export loses {loss}")));
    let Some(path) = arguments.out else { return Ok(out.write_all(exported.text.as_bytes())?) };
    let (source, inputs) = (&arguments.grammar, &reader.decoder.inputs);
    let mut parts = folder::FILES.iter().map(|name| source.join(name)).chain([source.clone()]);
    if parts.any(|part| save::is_same_file(&part, &path)) {
        let what = if source.is_dir() { "a part of the model" } else { "the grammar itself" };
        Err(Place::file(&path)
            .error(format!("the export would replace {what}"))
            .help("give --out another name"))?;
    }
    write(&path, &exported.text, inputs)?;
    if arguments.to == Target::Xle && !save::is_stream(&path) {
        let tests = path.with_extension("tests.lfg");
        write(&tests, &test_file(&grammar), inputs)?;
        tell(format!("The test file is {}.", tests.display()));
    }
    Ok(())
}

fn write(path: &Path, text: &str, inputs: &[PathBuf]) -> Result<()> {
    let kept = save::file(path, text.as_bytes(), "export", inputs);
    kept.map(warn_of_copies)
        .map_err(|error| Place::file(path).error(format!("cannot write the file: {error}")))
}
