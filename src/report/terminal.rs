//! A sentence's parses for a reader at a terminal.

use super::{avm, printable, tree};
use crate::parse::{Outcome, Status};
use crate::treebank::Sentence;

pub fn parses(sentence: &Sentence, outcome: &Outcome, columns: usize) -> String {
    let mut lines = vec![printable(&sentence.text())];
    let verdict = match outcome.status() {
        Status::Full => "a full parse",
        Status::Relaxed => "a parse that violates a constraint",
        Status::Fragments => "no parse of the whole sentence, so these are its parts",
        Status::None => "no parse",
        Status::Limit => "the search reached its limit",
    };
    lines.push(format!("{}: {verdict}", outcome.status().name()));
    for (number, parse) in (1..).zip(outcome.parses()) {
        if outcome.parses().len() > 1 {
            lines.push(format!("\nparse {number} of {}", outcome.parses().len()));
        }
        lines.extend(parse.violations.iter().map(|violation| printable(&format!("violated: {violation}"))));
        let guessed: Vec<_> = parse.guessed.iter().map(|&word| sentence.tokens[word].form.as_str()).collect();
        lines.extend((!guessed.is_empty()).then(|| printable(&format!("guessed: {}", guessed.join(" ")))));
        for drawing in [tree::draw(&parse.pair.tree.flattened(), columns), avm::draw(&parse.pair.fs)] {
            lines.push(String::new());
            lines.extend(drawing);
        }
    }
    lines.join("\n") + "\n\n"
}
