//! The commands in the README, the manual and `--help` run as they are written.
//!
//! Each line of an `sh` block is a command. In a `console` block a command follows `$ `, and each other
//! line must be in its output, in order. `…` stands for what is left out.

use std::path::Path;
use std::process::Command;

use crate::support::*;

/// A folder that is like a fresh clone.
fn clone() -> Desk {
    let desk = Desk::new();
    for folder in ["corpora", "models", "tests"] {
        std::os::unix::fs::symlink(project(folder), desk.path(folder)).unwrap();
    }
    desk
}

/// What a command writes to both streams.
fn shell(desk: &Desk, line: &str) -> String {
    let tools = Path::new(env!("CARGO_BIN_EXE_lfgrow")).parent().unwrap().display();
    let mut command = Command::new("bash");
    command.args(["-o", "pipefail", "-c", &format!("exec 2>&1; {line}")]).current_dir(desk.path(""));
    let output = command.env("PATH", format!("{tools}:{}", std::env::var("PATH").unwrap())).output().unwrap();
    let text = String::from_utf8(output.stdout).unwrap();
    assert!(output.status.success(), "{line}: {text}");
    text
}

fn check(name: &str, desk: &Desk) -> usize {
    let (page, mut commands) = (project_text(name), 0);
    for (index, part) in page.split("```").enumerate() {
        let (kind, lines) = part.split_once('\n').unwrap_or_default();
        let (mut output, mut line_before) = (String::new(), "");
        for line in lines.lines() {
            if index % 2 == 0 {
                assert!(
                    !(line.starts_with("    ") && line.contains("lfgrow ")),
                    "{name}: `{line}` is in no block"
                );
                continue;
            }
            let command = if kind == "sh" { Some(line) } else { line.strip_prefix("$ ") };
            match command.filter(|_| ["sh", "console"].contains(&kind)) {
                // Cargo is running already, the download has a stand-in, and eval/package.py tries pip.
                Some(command)
                    if ["cargo ", "git clone ", "pip "].iter().any(|own| command.starts_with(own)) => {}
                Some(command) => (output, line_before, commands) = (shell(desk, command), line, commands + 1),
                None if kind == "console" => {
                    for piece in line.split('…').map(str::trim) {
                        let at = output.find(piece).unwrap_or_else(|| {
                            panic!("{name}: {line_before}\n`{piece}` is not in:\n{output}")
                        });
                        output.drain(..at + piece.len());
                    }
                }
                None => {}
            }
        }
    }
    commands
}

fn dependencies(desk: &Desk, names: [&str; 2]) {
    let text = desk.run("convert @corpora/english.jsonl --to conllu");
    names.iter().for_each(|name| _ = desk.write(name, &text));
}

#[test]
fn the_readme_is_true() {
    let desk = clone();
    assert!(check("README.md", &desk) >= 3);
    assert_eq!(desk.read("parse.svg"), project_text("docs/parse.svg"), "docs/parse.svg is out of date");
}

#[test]
fn the_manual_is_true() {
    let pages = std::fs::read_dir(project("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let run = |name: String| {
        let desk = clone();
        dependencies(
            &desk,
            ["UD_English-Atis/en_atis-ud-train.conllu", "UD_English-Atis/en_atis-ud-dev.conllu"],
        );
        check(&format!("docs/{name}"), &desk)
    };
    assert!(pages.filter(|name| name.ends_with(".md")).map(run).sum::<usize>() >= 30);
}

#[test]
fn every_command_has_examples_that_run() {
    let desk = clone();
    dependencies(&desk, ["train.conllu", "dev.conllu"]);
    let top = desk.run("--help");
    let listed = top.split("Commands:\n").nth(1).unwrap().split("\n\n").next().unwrap().lines();
    let names =
        listed.filter(|line| !line.starts_with("   ")).map(|line| line.split_whitespace().next().unwrap());
    for name in [""].into_iter().chain(names.filter(|name| *name != "help")) {
        desk.run("learn @corpora/english.jsonl --out model");
        let help = desk.run(&format!("{name} --help"));
        let examples = help.split("\nExample").nth(1).unwrap_or_else(|| panic!("{name} has no example"));
        // A long example must not be wrapped, or it could not be pasted.
        examples.lines().skip(1).for_each(|line| drop(shell(&desk, line)));
    }
}

#[test]
fn colour_obeys_no_color_and_completions_complete() {
    let desk = clone();
    let refusal =
        |variables: &str| shell(&desk, &format!("! env -u NO_COLOR {variables} lfgrow parse nowhere"));
    assert_has(&refusal("CLICOLOR_FORCE=1"), "\u{1b}[31merror:");
    for variables in ["CLICOLOR_FORCE=1 NO_COLOR=1", ""] {
        assert!(refusal(variables).starts_with("error: cannot open"));
    }
    let complete = "source <(lfgrow completions bash); COMP_WORDS=(lfgrow generate --sa); COMP_CWORD=2; \
        _lfgrow lfgrow --sa generate; echo ${COMPREPLY[@]}";
    assert_eq!(shell(&desk, complete), "--sample\n");
}
