//! An attribute-value matrix before it is drawn, whether as text, SVG or LaTeX.

use super::printable;
use crate::fs::{Fs, NodeId, Pred, Sym, Value};

/// Deeper structures are cut off, since no page is wide enough for them.
pub const MAX_DEPTH: usize = 60;

pub enum Cell {
    Text(String),
    Form(Pred),
    /// The tag of a shared structure that is drawn elsewhere.
    Tag(usize, NodeId),
    Matrix(Matrix),
}

pub struct Matrix {
    pub node: NodeId,
    pub tag: Option<usize>,
    pub is_set: bool,
    /// A member of a set, and a structure's type, have an empty attribute.
    pub rows: Vec<(String, Cell)>,
}

struct Builder<'a> {
    fs: &'a Fs,
    tags: Vec<Option<usize>>,
    parents: Vec<Option<(NodeId, Sym)>>,
}

/// Of a structure below `depth`, only the PRED is shown.
pub fn matrix(fs: &Fs, depth: usize) -> Cell {
    let (shared, mut numbers) = (fs.shared(), 1..);
    let tags = fs
        .nodes()
        .map(|node| (shared[node as usize] && fs.is_complex(node)).then(|| numbers.next()).flatten());
    Builder { fs, tags: tags.collect(), parents: fs.parents() }.cell(Fs::ROOT, true, depth)
}

/// `'like<SUBJ,OBJ>'`
pub fn form(pred: &Pred) -> String {
    printable(&format!("'{}{}'", pred.name, pred.frame))
}

impl Builder<'_> {
    /// A shared structure is drawn at its shallowest place, which is its `home`.
    fn cell(&self, node: NodeId, home: bool, depth: usize) -> Cell {
        let (fs, tag) = (self.fs, self.tags[node as usize]);
        let text = |name: Sym| Cell::Text(printable(name.as_str()));
        let short = fs.atom(node).map(text).or(fs.form(node).map(Cell::Form));
        if let Some(cell) = short.or(tag.filter(|_| !home).map(|tag| Cell::Tag(tag, node))) {
            return cell;
        }
        let (is_set, mut arcs) = (fs.value(node) == Value::Set, fs.arcs_for_reading(node));
        let is_cut = depth == 0 && arcs.iter().any(|arc| arc.0 != Sym::PRED);
        arcs.retain(|arc| !is_cut || arc.0 == Sym::PRED && fs.form(arc.1).is_some());
        let row = |(attribute, to): (Sym, NodeId)| {
            let label = if attribute == Sym::MEMBER { String::new() } else { printable(attribute.as_str()) };
            (
                label,
                self.cell(to, self.parents[to as usize] == Some((node, attribute)), depth.saturating_sub(1)),
            )
        };
        let kind = fs.kind(node).map(|name| (String::new(), text(name)));
        let cut = is_cut.then(|| (String::new(), Cell::Text("…".to_owned())));
        Cell::Matrix(Matrix {
            node,
            tag,
            is_set,
            rows: kind.into_iter().chain(arcs.into_iter().map(row)).chain(cut).collect(),
        })
    }
}
