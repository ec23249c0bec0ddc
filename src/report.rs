//! Views for people: in the terminal, and in HTML.

mod avm;
pub mod html;
pub mod scores;
pub mod table;
pub mod terminal;
mod tree;

use unicode_width::UnicodeWidthStr;

/// The columns that `text` takes in a terminal, where a Japanese character takes two.
fn width(text: &str) -> usize {
    text.width()
}

/// `text` with blanks after it, up to `columns`.
fn padded(text: &str, columns: usize) -> String {
    format!("{text}{}", " ".repeat(columns.saturating_sub(width(text))))
}

/// `text` without the characters that would command a terminal.
pub fn printable(text: &str) -> String {
    text.replace(|letter: char| letter.is_control() && letter != '\n', "\u{fffd}")
}
