//! A sentence's parses for a reader at a terminal.

use super::{avm, printable, remarks, tree, verdict};
use crate::parse::Outcome;
use crate::treebank::{Pair, Sentence};

/// The tree and the f-structure, each after a blank line.
pub fn drawings(pair: &Pair, columns: usize) -> Vec<String> {
    let blank = || vec![String::new()];
    [blank(), tree::draw(&pair.tree.flattened(), columns), blank(), avm::draw(&pair.fs)].concat()
}

pub fn parses(sentence: &Sentence, outcome: &Outcome, columns: usize) -> String {
    let mut lines = vec![sentence.text(), verdict(outcome.status())];
    for (number, parse) in outcome.parses().iter().enumerate() {
        lines.extend((outcome.parses().len() > 1).then(String::new));
        lines.extend(remarks(sentence, outcome, number));
        lines.extend(drawings(&parse.pair, columns));
    }
    printable(&lines.join("\n")) + "\n\n"
}
