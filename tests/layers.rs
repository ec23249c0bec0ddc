//! Imports point one way.

/// A module may use those before it.
const ORDER: [&str; 22] = [
    "progress", "fs", "error", "scanner", "features", "treebank", "grammar", "solve", "chart", "model",
    "parse", "generate", "tug", "induce", "score", "report", "formats", "learn", "curve", "cli", "lib",
    "main",
];

#[test]
fn no_module_uses_one_above_it() {
    let source = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let rank = |name: &str| ORDER.iter().position(|own| *own == name);
    let files = walkdir::WalkDir::new(&source).into_iter().map(|entry| entry.unwrap().into_path());
    for file in files.filter(|file| file.extension().is_some_and(|ending| ending == "rs")) {
        let module = file.strip_prefix(&source).unwrap().iter().next().unwrap().to_str().unwrap();
        let own = rank(module.trim_end_matches(".rs"))
            .unwrap_or_else(|| panic!("{module} has no place in the order"));
        let text = std::fs::read_to_string(&file).unwrap();
        for used in text.split("#[cfg(test)]").next().unwrap().split("crate::").skip(1) {
            let used = used.split(|letter: char| !letter.is_alphabetic()).next().unwrap();
            assert!(rank(used).is_some_and(|other| other <= own), "{} uses crate::{used}", file.display());
        }
    }
}
