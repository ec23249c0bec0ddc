//! A sentence's parses as a line of JSON.

use serde::Serialize;
use serde_json::{Value as Json, json};

use super::{bracket, fs_json};
use crate::parse::{Outcome, Parse};
use crate::treebank::Sentence;
use crate::treebank::binarize::is_partial;

impl Parse {
    /// The tree in brackets: `(S (NP (N Mary)) (V sleeps))`.
    pub fn tree(&self) -> String {
        let tree = &self.pair.tree;
        if tree.nodes().iter().any(|node| is_partial(node.category)) {
            bracket::write(&tree.flattened())
        } else {
            bracket::write(tree)
        }
    }

    /// The f-structure in the JSON of the pair format, without the `$word` anchors.
    pub fn fs_json(&self) -> String {
        json!(fs_json::Writer::new(&self.pair.fs, false)).to_string()
    }
}

#[derive(Serialize)]
struct Line<'a> {
    sentence: String,
    status: &'static str,
    parses: Vec<Analysis<'a>>,
}

#[derive(Serialize)]
struct Analysis<'a> {
    tree: String,
    fs: fs_json::Writer<'a>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    nodes: Vec<Json>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    violations: &'a [String],
    #[serde(skip_serializing_if = "Vec::is_empty")]
    marks: Vec<&'static str>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    guessed: Vec<&'a str>,
}

pub fn write<'a>(sentence: &'a Sentence, outcome: &'a Outcome) -> String {
    let analysis = |parse: &'a Parse| {
        let node = |(node, fs): (usize, _)| {
            let (category, span) = (parse.pair.tree[node].category.as_str(), &parse.pair.tree[node].span);
            json!({"category": category, "from": span.start, "to": span.end, "fs": fs_json::write(fs)})
        };
        Analysis {
            tree: parse.tree(),
            fs: fs_json::Writer::new(&parse.pair.fs, false),
            nodes: parse.inner_features().into_iter().map(node).collect(),
            violations: &parse.violations,
            marks: parse.marks.iter().map(|mark| mark.as_str()).collect(),
            guessed: parse.guessed.iter().map(|&word| sentence.tokens[word].form.as_str()).collect(),
        }
    };
    let parses = outcome.parses().iter().map(analysis).collect();
    let line = Line { sentence: sentence.text().to_string(), status: outcome.status().name(), parses };
    serde_json::to_string(&line).expect("every key is a string")
}
