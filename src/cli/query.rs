//! `lfgrow query`

use std::io::Write;
use std::path::{Path, PathBuf};

use super::{Amount, tell};
use crate::error::Place;
use crate::formats::input::Reader;
use crate::formats::{text, tug};
use crate::report::printable;
use crate::tug::Resolution;
use crate::tug::notation::Writer;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  lfgrow query corpora/akama.tug '[sentence {string = <Mary likes all men>}]'
  lfgrow query corpora/akama.tug '[APPEND {w = <all men>}]' --trace")]
pub struct Arguments {
    /// A typed unification grammar (.tug)
    grammar: PathBuf,
    /// An object in the grammar's notation, or several with commas between them
    goal: String,
    /// Show each resolution step on standard error
    #[arg(long)]
    trace: bool,
    #[command(flatten)]
    amount: Amount,
}

pub fn run(arguments: Arguments, reader: &mut Reader, out: &mut impl Write) -> anyhow::Result<()> {
    let program = reader.program(&arguments.grammar)?;
    let goals = tug::read_goals(&text::composed(arguments.goal), Place::file(Path::new("<goal>")))?;
    let (mut trace, wanted) = (tell::<String>, arguments.amount.wanted(10));
    let mut search = Resolution::new(&program, &program.objects(&goals)?, arguments.amount.limit);
    search.trace = arguments.trace.then_some(&mut trace);
    let mut found = 0;
    for answer in search.by_ref().take(wanted) {
        let objects = Writer::new(&program.theory, &answer.space(), &answer.roots).objects(super::columns());
        writeln!(out, "{}", printable(&objects.join(",\n")))?;
        out.flush()?;
        found += 1;
    }
    if search.is_limited() && found < wanted {
        writeln!(out, "limit")?;
        tell("warning: the search reached its limit, so answers may be missing; raise it with --limit");
    } else if found == 0 {
        writeln!(out, "no answer")?;
    }
    Ok(())
}
