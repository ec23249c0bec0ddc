//! The `lfgrow` command.

fn main() -> std::process::ExitCode {
    lfgrow::run_command_line()
}
