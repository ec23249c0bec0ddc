//! `lfgrow completions`

use std::io::Write;

use clap::CommandFactory;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  source <(lfgrow completions bash)
  lfgrow completions zsh > _lfgrow")]
pub struct Arguments {
    /// The shell to write the script for
    shell: clap_complete::Shell,
}

pub fn run(arguments: Arguments, out: &mut impl Write) -> anyhow::Result<()> {
    // The generator would panic on a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut super::Cli::command(), "lfgrow", &mut script);
    Ok(out.write_all(&script)?)
}
