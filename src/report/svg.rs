//! Figures in SVG. The type is monospaced, so that text can be measured without a font.
//!
//! A node and its f-structure have the same `data-f`, by which a page lights up both.

use std::fmt::Write;

use maud::{Markup, PreEscaped, html};

use super::figure::{Branch, Figure};
use super::matrix::{Cell, Matrix, form};
use super::panels;
use crate::parse::Outcome;
use crate::treebank::Sentence;

/// In pixels: the width of a column of text, the height of a line, and the height of a level of the tree.
const COLUMN: usize = 8;
const LINE: usize = 18;
const LEVEL: usize = 36;
const GAP: usize = 12;
/// The room for a bracket.
const BRACKET: usize = 8;

pub const STYLE: &str = ".lfg{font:13px ui-monospace,'DejaVu Sans Mono',Menlo,Consolas,monospace;fill:currentColor}\
.lfg path{fill:none;stroke:currentColor}.lfg .stem{stroke-dasharray:1 3}.lfg rect{fill:none}\
.lfg .tree text{text-anchor:middle}.lfg .word{font-style:italic;font-synthesis:none}.lfg .own{font-weight:bold}";

/// Elements whose top left corner is the origin.
pub struct Drawing {
    pub width: usize,
    pub height: usize,
    pub content: Markup,
}

fn width(text: &str) -> usize {
    COLUMN * super::width(text)
}

#[derive(Default)]
struct Canvas {
    elements: String,
    /// The outline of one path for all solid lines.
    lines: String,
}

impl Canvas {
    fn add(&mut self, element: Markup) {
        self.elements += &element.0;
    }

    fn line(&mut self, outline: std::fmt::Arguments) {
        self.lines.write_fmt(outline).expect("writing to a string cannot fail");
    }

    /// `y` is the top of the text's line.
    fn text(&mut self, x: usize, y: usize, text: &str) -> [usize; 2] {
        self.add(html! { @if !text.is_empty() { text x=(x) y=(y + 13) { (text) } } });
        [width(text), LINE]
    }

    /// Draws a branch whose room starts at `x`. Returns the room's width, and the place of its label.
    fn branch(&mut self, branch: &Branch, x: usize, y: usize, floor: usize) -> (usize, usize) {
        let room = breadth(branch);
        let inner: usize = branch.daughters.iter().map(breadth).sum();
        let (mut next, mut stems) = (x + (room - inner) / 2, Vec::new());
        for daughter in &branch.daughters {
            let (taken, stem) = self.branch(daughter, next, y + LEVEL, floor);
            stems.push(stem);
            next += taken;
        }
        let half = width(&branch.label) / 2;
        let middle =
            stems.first().zip(stems.last()).map_or(x + room / 2, |(first, last)| first.midpoint(*last));
        let middle = middle.clamp(x + half, x + room - half);
        stems.iter().for_each(|stem| self.line(format_args!("M{middle} {}L{stem} {}", y + LINE, y + LEVEL)));
        self.add(html! {
            text x=(middle) y=(y + 13) data-f=[branch.structure] class=[branch.is_marked.then_some("own")] { (branch.label) }
            @if !branch.words.is_empty() {
                path.stem d={ "M" (middle) " " (y + LINE) "V" (floor) } {}
                text.word x=(middle) y=(floor + 13) data-f=[branch.structure] { (branch.words) }
            }
        });
        (room, middle)
    }

    fn tag(&mut self, tag: usize, x: usize, y: usize) -> [usize; 2] {
        let [wide, _] = self.text(x + 3, y, &tag.to_string());
        self.line(format_args!("M{x} {}h{}v14H{x}z", y + 1, wide + 6));
        [wide + 10, LINE]
    }

    /// Returns the cell's width and height.
    fn cell(&mut self, cell: &Cell, x: usize, y: usize) -> [usize; 2] {
        let start = self.elements.len();
        let (size @ [wide, high], node) = match cell {
            Cell::Text(text) => return self.text(x, y, text),
            Cell::Form(pred) => return self.text(x, y, &form(pred)),
            &Cell::Tag(tag, node) => (self.tag(tag, x, y), node),
            Cell::Matrix(matrix) => (self.matrix(matrix, x, y), matrix.node),
        };
        // The area lies under its content, so that the innermost structure is the one pointed at.
        self.elements
            .insert_str(start, &html! { rect x=(x) y=(y) width=(wide) height=(high) data-f=(node) {} }.0);
        size
    }

    fn matrix(&mut self, matrix: &Matrix, x: usize, y: usize) -> [usize; 2] {
        let left = x + matrix.tag.map_or(0, |tag| self.tag(tag, x, y)[0]);
        let labels = matrix.rows.iter().map(|row| width(&row.0)).max().unwrap_or(0);
        let (mut right, mut bottom) = (left + BRACKET, y + 3);
        for (label, cell) in &matrix.rows {
            self.text(left + BRACKET, bottom + if matches!(cell, Cell::Matrix(_)) { 3 } else { 0 }, label);
            let start = left + BRACKET + if label.is_empty() { 0 } else { labels + GAP };
            let [wide, high] = self.cell(cell, start, bottom);
            (right, bottom) = (right.max(start + wide), bottom + high);
        }
        let (top, high) = (y + 2, (bottom - y).max(LINE) - 1);
        for (edge, inward) in [(left + 1, 4), (right + BRACKET - 1, -4_isize)] {
            let (from, back) = (edge.saturating_add_signed(inward), -inward);
            let (bend, arm) = (back / 2, (high - 12) / 2);
            match matrix.is_set {
                true => self.line(format_args!(
                    "M{from} {top}q{bend} 0 {bend} 3v{arm}l{bend} 3l{} 3v{arm}q0 3 {0} 3",
                    -bend
                )),
                false => self.line(format_args!("M{from} {top}h{back}v{high}h{inward}")),
            }
        }
        [right + BRACKET - x, high + 4]
    }
}

fn breadth(branch: &Branch) -> usize {
    let own = width(&branch.label).max(width(&branch.words)) + GAP;
    own.max(branch.daughters.iter().map(breadth).sum())
}

fn levels(branch: &Branch) -> usize {
    1 + branch.daughters.iter().map(levels).max().unwrap_or(0)
}

impl Drawing {
    /// The tree, and the matrix to its right.
    pub fn of_figure(figure: &Figure) -> Self {
        let (mut tree, mut matrix, floor) =
            (Canvas::default(), Canvas::default(), LEVEL * levels(&figure.tree) - 8);
        let start = tree.branch(&figure.tree, 0, 0, floor).0 + 2 * GAP;
        let [wide, high] = matrix.cell(&figure.matrix, start, 0);
        let content = html! {
            g.tree { (PreEscaped(tree.elements)) }
            (PreEscaped(matrix.elements))
            path d={ (tree.lines) (matrix.lines) } {}
        };
        Self { width: start + wide, height: high.max(floor + LINE), content }
    }

    fn of_line(text: &str) -> Self {
        let mut canvas = Canvas::default();
        let [width, height] = canvas.text(0, 0, text);
        Self { width, height, content: PreEscaped(canvas.elements) }
    }

    /// For a page that has [`STYLE`].
    pub fn inline(&self) -> Markup {
        html! { svg.lfg width=(self.width) height=(self.height) role="img" { (self.content) } }
    }
}

pub fn parses(sentence: &Sentence, outcome: &Outcome) -> Vec<Drawing> {
    let panels = panels(sentence, outcome);
    let drawings = panels.iter().flat_map(|(lines, figure)| {
        lines.iter().map(|line| Drawing::of_line(line)).chain(figure.as_ref().map(Drawing::of_figure))
    });
    drawings.collect()
}

/// A file with the drawings one below another.
pub fn document(drawings: &[Drawing]) -> String {
    let width = drawings.iter().map(|own| own.width).max().unwrap_or(0) + 2 * GAP;
    let tops: Vec<_> =
        drawings.iter().scan(GAP, |top, own| Some(std::mem::replace(top, *top + own.height + GAP))).collect();
    let height = GAP + drawings.iter().map(|own| own.height + GAP).sum::<usize>();
    let file = html! {
        svg.lfg xmlns="http://www.w3.org/2000/svg" width=(width) height=(height) viewBox={ "0 0 " (width) " " (height) } color="#000" {
            style { (STYLE) }
            rect width=(width) height=(height) style="fill:#fff" {}
            @for (drawing, top) in drawings.iter().zip(tops) {
                "\n" g transform={ "translate(" (GAP) " " (top) ")" } { (drawing.content) }
            }
        }
    };
    file.0 + "\n"
}
