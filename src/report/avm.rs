//! An attribute-value matrix in text.

use super::{padded, printable, width};
use crate::fs::{Fs, NodeId, Sym, Value};

/// Deeper structures are cut off, since no screen is wide enough for them.
const MAX_DEPTH: usize = 60;

/// The left and right edges for a single line, and for a top, middle and bottom line.
type Fence = [[&'static str; 2]; 4];

const MATRIX: Fence = [["[", "]"], ["┌", "┐"], ["│", "│"], ["└", "┘"]];
const SET: Fence = [["{", "}"], ["╭", "╮"], ["┊", "┊"], ["╰", "╯"]];

pub fn draw(fs: &Fs) -> Vec<String> {
    let shared = fs.shared();
    let mut numbers = 1..;
    let tags = fs
        .nodes()
        .map(|node| (shared[node as usize] && fs.is_complex(node)).then(|| numbers.next()).flatten());
    Drawing { fs, tags: tags.collect(), parents: fs.parents() }.node(Fs::ROOT, true, 0)
}

struct Drawing<'a> {
    fs: &'a Fs,
    tags: Vec<Option<usize>>,
    parents: Vec<Option<(NodeId, Sym)>>,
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

impl Drawing<'_> {
    /// A shared structure is drawn at its shallowest place, which is its `home`.
    fn node(&self, node: NodeId, home: bool, depth: usize) -> Vec<String> {
        let (fs, tag) = (self.fs, self.tags[node as usize].map(|tag| format!("#{tag}")));
        let word = fs
            .atom(node)
            .map(|atom| atom.to_string())
            .or(fs.form(node).map(|pred| format!("'{}{}'", pred.name, pred.frame)));
        if let Some(text) =
            word.or(tag.clone().filter(|_| !home)).or((depth > MAX_DEPTH).then(|| "…".to_owned()))
        {
            return vec![printable(&text)];
        }
        let arcs = fs.arcs_for_reading(node);
        let columns = arcs.iter().map(|arc| width(&printable(arc.0.as_str()))).max().unwrap_or(0);
        let mut lines = Vec::new();
        for (attribute, to) in arcs {
            let value = self.node(to, self.parents[to as usize] == Some((node, attribute)), depth + 1);
            let label = if attribute == Sym::MEMBER {
                String::new()
            } else {
                padded(&printable(attribute.as_str()), columns + 2)
            };
            lines.extend(beside(&label, value));
        }
        let lines = fenced(lines, if fs.value(node) == Value::Set { SET } else { MATRIX });
        beside(&tag.map_or(String::new(), |tag| tag + " "), lines).collect()
    }
}
