//! `lfgrow scheme`, and the option `--scheme`

use std::io::Write;
use std::path::{Path, PathBuf};

use crate::error::Result;
use crate::formats::input::Reader;
use crate::formats::scheme;
use crate::treebank::Scheme;

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  lfgrow scheme\n  lfgrow scheme pargram > mine.toml")]
pub struct Arguments {
    /// A built-in scheme, a scheme's file or a model's folder [default: list the built-in ones]
    #[arg(value_name = "NAME")]
    scheme: Option<PathBuf>,
}

#[derive(clap::Args)]
pub struct Choice {
    /// How the treebank becomes pairs: ud, pargram, sud, stanford, penn, penn-historical, or a file of your own
    /// [default: the model's; else ud, and for bracketed trees alone the one that has their labels]
    #[arg(long, value_name = "NAME|FILE")]
    scheme: Option<PathBuf>,
}

impl Choice {
    /// Gives the reader the scheme that was named, or else that of `model`.
    pub fn apply(&self, reader: &mut Reader, model: Option<&Path>) -> Result<()> {
        reader.scheme = match (&self.scheme, model) {
            (Some(name), _) => Some(scheme::open(&mut reader.decoder, name)?),
            (None, Some(model)) => scheme::of_model(&mut reader.decoder, model)?,
            (None, None) => None,
        };
        Ok(())
    }
}

pub fn run(arguments: Arguments, reader: &mut Reader, out: &mut impl Write) -> anyhow::Result<()> {
    if let Some(name) = arguments.scheme {
        return Ok(out.write_all(scheme::open(&mut reader.decoder, &name)?.text.as_bytes())?);
    }
    for scheme in Scheme::names().filter_map(Scheme::built_in) {
        let summary = scheme.text.lines().next().unwrap_or_default().trim_start_matches("# ");
        writeln!(out, "{:<17}{summary}", scheme.name)?;
    }
    Ok(())
}
