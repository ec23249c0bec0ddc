//! Views for people: in the terminal, and in HTML, SVG and LaTeX.

mod avm;
pub mod explanation;
mod figure;
pub mod findings;
pub mod html;
mod language;
pub mod latex;
mod matrix;
mod merges;
mod outline;
pub mod page;
mod plot;
mod rules;
pub mod scores;
pub mod svg;
pub mod table;
pub mod terminal;
mod tree;

use unicode_width::UnicodeWidthStr;

use self::figure::Figure;
use crate::parse::{Outcome, Status};
use crate::treebank::Sentence;

/// The columns that `text` takes in a terminal, where a Japanese character takes two.
fn width(text: &str) -> usize {
    text.width()
}

/// `text` with blanks after it, up to `columns`.
fn padded(text: &str, columns: usize) -> String {
    format!("{text}{}", " ".repeat(columns.saturating_sub(width(text))))
}

/// `text` without the characters that would command a terminal, or that XML cannot hold.
pub fn printable(text: &str) -> String {
    text.replace(
        |letter: char| letter.is_control() && letter != '\n' || matches!(letter, '\u{fffe}' | '\u{ffff}'),
        "\u{fffd}",
    )
}

fn verdict(status: Status) -> String {
    let meaning = match status {
        Status::Full => "a full parse",
        Status::Relaxed => "a parse that violates a constraint",
        Status::Fragments => "no parse of the whole sentence, so these are its parts",
        Status::None => "no parse",
        Status::Limit => "the search reached its limit",
    };
    format!("{}: {meaning}", status.name())
}

/// What there is to say of one parse, by its number from 0.
fn remarks(sentence: &Sentence, outcome: &Outcome, number: usize) -> Vec<String> {
    let (parse, count) = (&outcome.parses()[number], outcome.parses().len());
    let guessed: Vec<_> = parse.guessed.iter().map(|&word| sentence.tokens[word].form.as_str()).collect();
    let place = (count > 1).then(|| format!("parse {} of {count}", number + 1));
    let violations = parse.violations.iter().map(|violation| format!("violated: {violation}"));
    place
        .into_iter()
        .chain(violations)
        .chain((!guessed.is_empty()).then(|| format!("guessed: {}", guessed.join(" "))))
        .collect()
}

/// Each parse as a figure, with the lines above it. A sentence without one has just the lines.
fn panels(sentence: &Sentence, outcome: &Outcome) -> Vec<(Vec<String>, Option<Figure>)> {
    let caption = |remarks: Vec<String>| {
        let status = (outcome.status() != Status::Full).then(|| verdict(outcome.status()));
        [sentence.text()].into_iter().chain(status).chain(remarks).map(|line| printable(&line)).collect()
    };
    let drawn =
        |(number, parse)| (caption(remarks(sentence, outcome, number)), Some(Figure::of_parse(parse)));
    match outcome.parses() {
        [] => vec![(caption(Vec::new()), None)],
        parses => parses.iter().enumerate().map(drawn).collect(),
    }
}
