//! Imports point one way, and the algorithms do no I/O.

use std::path::Path;

/// A module may use those on earlier lines, and none that shares its line.
const LAYERS: &[&[&str]] = &[
    &["progress", "fs"],
    &["error"],
    &["scanner"],
    &["features", "treebank"],
    &["grammar"],
    &["solve"],
    &["chart", "model"],
    &["parse", "generate"],
    &["judge", "tug"],
    &["induce"],
    &["score"],
    &["report"],
    &["formats"],
    &["learn"],
    &["curve", "api"],
    &["cli"],
    &["lib"],
    &["main"],
];

fn layer(module: &str) -> Option<usize> {
    LAYERS.iter().position(|layer| layer.contains(&module))
}

/// Each file under `src`, with its code up to its unit tests and without its comments.
fn sources() -> Vec<(String, String)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let files = walkdir::WalkDir::new(&root).into_iter().map(|entry| entry.unwrap().into_path());
    let read = |file: std::path::PathBuf| {
        let text = std::fs::read_to_string(&file).unwrap();
        let lines = text.lines().take_while(|line| *line != "mod tests {");
        let code: Vec<_> = lines.filter(|line| !line.trim_start().starts_with("//")).collect();
        (file.strip_prefix(&root).unwrap().to_str().unwrap().replace('\\', "/"), code.join("\n"))
    };
    files.filter(|file| file.extension().is_some_and(|ending| ending == "rs")).map(read).collect()
}

fn module(file: &str) -> &str {
    file.split(['/', '.']).next().unwrap()
}

/// What a file names from the crate's root that it may not. A path must start with a module, so that
/// neither a group in braces nor a name that `lib` exports can hide one.
fn forbidden<'a>(file: &str, code: &'a str) -> Vec<&'a str> {
    let user = layer(module(file)).unwrap_or_else(|| panic!("{file} has no place in the layers"));
    let to_root = "super::".repeat(file.split('/').count());
    let paths = code.split("crate::").skip(1).chain(code.split(&to_root).skip(1));
    let used = paths.map(|path| path.split(|letter: char| !letter.is_alphanumeric()).next().unwrap());
    used.filter(|&used| used != module(file) && layer(used).is_none_or(|used| used >= user)).collect()
}

#[test]
fn a_module_uses_only_earlier_layers() {
    for (file, code) in sources() {
        assert_eq!(forbidden(&file, &code), [""; 0], "in {file}");
    }
}

#[test]
fn the_check_finds_every_way_to_name_a_later_layer() {
    assert_eq!(
        forbidden("generate/chart.rs", "use crate::parse::Label; use crate::chart::Forest;"),
        ["parse"]
    );
    assert_eq!(forbidden("solve/check.rs", "use super::super::model::Ranker; use super::paths;"), ["model"]);
    assert_eq!(forbidden("fs.rs", "use crate::Parser; use crate::{cli, fs};"), ["Parser", ""]);
}

#[test]
fn the_algorithms_do_no_input_or_output() {
    for (file, code) in sources().iter().filter(|(file, _)| layer(module(file)) < layer("formats")) {
        for call in ["std::fs", "stdin", "stdout", "stderr", "std::process", "std::env", "println!"] {
            assert!(!code.contains(call), "{file} uses {call}");
        }
    }
}
