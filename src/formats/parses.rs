//! A sentence's parses as a line of JSON.

use serde_json::{Value as Json, json};

use super::{bracket, fs_json};
use crate::parse::{Outcome, Parse};
use crate::treebank::Sentence;

impl Parse {
    /// The tree in brackets: `(S (NP (N Mary)) (V sleeps))`.
    pub fn tree(&self) -> String {
        bracket::write(&self.pair.tree.flattened())
    }

    /// The f-structure in the JSON of the pair format, without the `$word` anchors.
    pub fn fs_json(&self) -> String {
        self.plain_fs().to_string()
    }

    fn plain_fs(&self) -> Json {
        fs_json::write(&self.pair.fs.anchored(0))
    }
}

pub fn write(sentence: &Sentence, outcome: &Outcome) -> String {
    let parse = |parse: &Parse| {
        let mut json = json!({"tree": parse.tree()});
        json["fs"] = parse.plain_fs();
        let (tree, inner) = (&parse.pair.tree, parse.inner_features());
        if !inner.is_empty() {
            let node = |(node, fs): (usize, _)| {
                let (category, span) = (tree[node].category.as_str(), &tree[node].span);
                json!({"category": category, "from": span.start, "to": span.end, "fs": fs_json::write(fs)})
            };
            json["nodes"] = inner.into_iter().map(node).collect();
        }
        if !parse.violations.is_empty() {
            json["violations"] = json!(parse.violations);
        }
        if !parse.marks.is_empty() {
            json["marks"] = parse.marks.iter().map(|mark| mark.as_str()).collect();
        }
        if !parse.guessed.is_empty() {
            json["guessed"] = parse.guessed.iter().map(|&word| sentence.tokens[word].form.as_str()).collect();
        }
        json
    };
    let mut line = json!({"sentence": sentence.text(), "status": outcome.status().name()});
    line["parses"] = outcome.parses().iter().map(parse).collect();
    line.to_string()
}
