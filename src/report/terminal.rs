//! A sentence's parses for a reader at a terminal.

use super::{avm, printable, remarks, tree, verdict};
use crate::parse::{Outcome, Parse};
use crate::treebank::{Pair, Sentence};

/// The tree and the f-structure, each after a blank line.
pub fn drawings(pair: &Pair, columns: usize) -> Vec<String> {
    let blank = || vec![String::new()];
    [blank(), tree::draw(&pair.tree.flattened(), columns), blank(), avm::draw(&pair.fs)].concat()
}

/// The features of each node below the root, where those were asked for.
fn inner_features(parse: &Parse) -> Vec<String> {
    let tree = &parse.pair.tree;
    let draw = |(node, fs): (usize, _)| {
        [String::new(), format!("{} \"{}\"", tree[node].category, tree.excerpt(node))]
            .into_iter()
            .chain(avm::draw(fs))
    };
    parse.inner_features().into_iter().flat_map(draw).collect()
}

pub fn parses(sentence: &Sentence, outcome: &Outcome, columns: usize) -> String {
    let mut lines = vec![sentence.text(), verdict(outcome.status())];
    for (number, parse) in outcome.parses().iter().enumerate() {
        lines.extend((outcome.parses().len() > 1).then(String::new));
        lines.extend(remarks(sentence, outcome, number));
        lines.extend(drawings(&parse.pair, columns));
        lines.extend(inner_features(parse));
    }
    printable(&lines.join("\n")) + "\n\n"
}
