//! An attribute-value matrix in text.

use super::matrix::{Cell, MAX_DEPTH, form, matrix};
use super::{padded, width};
use crate::fs::Fs;

/// The left and right edges for a single line, and for a top, middle and bottom line.
type Fence = [[&'static str; 2]; 4];

const MATRIX: Fence = [["[", "]"], ["┌", "┐"], ["│", "│"], ["└", "┘"]];
const SET: Fence = [["{", "}"], ["╭", "╮"], ["┊", "┊"], ["╰", "╯"]];

pub fn draw(fs: &Fs) -> Vec<String> {
    lines(&matrix(fs, MAX_DEPTH))
}

/// `lines` with `label` before the first, and blanks before the others.
fn beside(label: &str, lines: Vec<String>) -> impl Iterator<Item = String> + '_ {
    lines
        .into_iter()
        .enumerate()
        .map(move |(row, line)| if row == 0 { label.to_owned() } else { padded("", width(label)) } + &line)
}

fn fenced(lines: Vec<String>, fence: Fence) -> Vec<String> {
    let (columns, last) =
        (lines.iter().map(|line| width(line)).max().unwrap_or(0), lines.len().saturating_sub(1));
    let row = |row: usize| {
        let [left, right] = fence[match row {
            _ if last == 0 => 0,
            0 => 1,
            _ => 2 + usize::from(row == last),
        }];
        format!("{left} {} {right}", padded(lines.get(row).map_or("", String::as_str), columns))
    };
    (0..=last).map(row).collect()
}

fn lines(cell: &Cell) -> Vec<String> {
    let matrix = match cell {
        Cell::Text(text) => return vec![text.clone()],
        Cell::Form(pred) => return vec![form(pred)],
        Cell::Tag(tag, _) => return vec![format!("#{tag}")],
        Cell::Matrix(matrix) => matrix,
    };
    let (columns, mut rows) = (matrix.rows.iter().map(|row| width(&row.0)).max().unwrap_or(0), Vec::new());
    for (label, value) in &matrix.rows {
        rows.extend(beside(&padded(label, if label.is_empty() { 0 } else { columns + 2 }), lines(value)));
    }
    let tag = matrix.tag.map_or(String::new(), |tag| format!("#{tag} "));
    beside(&tag, fenced(rows, if matrix.is_set { SET } else { MATRIX })).collect()
}
