//! A scratch folder in which to run `lfgrow`.

use std::path::{Path, PathBuf};
use std::process::Output;
use std::time::Duration;

use serde_json::Value;
use tempfile::TempDir;

/// This only turns a hang into a failure. It is over ten times what the slowest command takes, for a busy machine.
pub const PATIENCE: Duration = Duration::from_secs(600);

pub struct Desk(TempDir);

pub fn project(path: &str) -> String {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path).display().to_string()
}

pub fn project_text(path: &str) -> String {
    std::fs::read_to_string(project(path)).unwrap()
}

pub fn json_lines(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// CoNLL-U from lines of `form lemma UPOS feats head relation`. A blank line ends a sentence.
pub fn conllu(short: &str) -> String {
    let sentence = |block: &str| -> String {
        let line = |(number, line): (usize, &str)| {
            let [form, lemma, tag, feats, head, relation] = line.split_whitespace().collect::<Vec<_>>()[..]
            else {
                panic!("{line} does not have six columns")
            };
            format!("{number}\t{form}\t{lemma}\t{tag}\t_\t{feats}\t{head}\t{relation}\t_\t_\n")
        };
        (1..).zip(block.lines()).map(line).collect::<String>() + "\n"
    };
    short.trim().split("\n\n").map(sentence).collect()
}

/// The given columns, from 0, of each word of a CoNLL-U text.
pub fn columns(text: &str, wanted: &[usize]) -> Vec<String> {
    let rows = text.lines().map(|line| line.split('\t').collect::<Vec<_>>());
    let words = rows.filter(|row| row[0].parse::<u32>().is_ok());
    words.map(|row| wanted.iter().map(|&column| row[column]).collect::<Vec<_>>().join(" ")).collect()
}

pub fn uncommented(conllu: &str) -> String {
    conllu.split_inclusive('\n').filter(|line| !line.starts_with('#')).collect()
}

/// An f-structure without its `$word` anchors.
pub fn unanchored(json: &Value) -> Value {
    match json {
        Value::Object(map) => map
            .iter()
            .filter(|item| item.0 != "$word")
            .map(|(key, value)| (key.clone(), unanchored(value)))
            .collect(),
        Value::Array(items) => items.iter().map(unanchored).collect(),
        other => other.clone(),
    }
}

impl Desk {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
        self
    }

    pub fn write_lines(&self, name: &str, lines: impl IntoIterator<Item = impl ToString>) -> &Self {
        self.write(name, lines.into_iter().map(|line| line.to_string() + "\n").collect::<String>())
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn read_json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    /// Runs a command line, which is quoted as for a shell. A word that starts with `@` is a path in the project.
    pub fn call(&self, line: &str, input: &str) -> Output {
        let words = shlex::split(line).unwrap().into_iter();
        let arguments = words.map(|word| word.strip_prefix('@').map_or(word.clone(), project));
        let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_lfgrow"));
        command.timeout(PATIENCE);
        command.args(arguments).current_dir(self.0.path()).write_stdin(input).output().unwrap()
    }

    /// The output of a command that must succeed.
    pub fn pipe(&self, line: &str, input: &str) -> String {
        let output = self.call(line, input);
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    pub fn run(&self, line: &str) -> String {
        self.pipe(line, "")
    }

    pub fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.run(line)).unwrap()
    }

    /// The messages of a command that must succeed.
    pub fn warnings(&self, line: &str, input: &str) -> String {
        let output = self.call(line, input);
        let message = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.success(), "{line}: {message}");
        message
    }

    /// The message of a command that must be refused as bad input.
    pub fn refusal(&self, line: &str) -> String {
        let output = self.call(line, "");
        let message = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(1), "{line}: {message}");
        message
    }

    /// The number of strict analyses of each line of `sentences`.
    pub fn counts(&self, grammar: &str, sentences: &str) -> Vec<u64> {
        let output = self.pipe(&format!("parse {grammar} --strict --count"), sentences);
        output.lines().map(|line| line.parse().unwrap()).collect()
    }

    /// The rules that a model's grammar has, each on one line with its mother.
    pub fn rules(&self, model: &str) -> Vec<String> {
        let evidence = self.read_json(&format!("{model}/evidence.json"));
        evidence.as_array().unwrap().iter().map(|rule| rule["rule"].as_str().unwrap().to_owned()).collect()
    }
}

#[track_caller]
pub fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "`{part}` is not in:\n{text}");
}

/// The words of a pair whose tree has no escapes.
pub fn leaves(pair: &Value) -> Vec<String> {
    let words = pair["tree"].as_str().unwrap().split(' ').filter(|part| !part.starts_with('('));
    words.map(|word| word.trim_end_matches(')').to_owned()).collect()
}
