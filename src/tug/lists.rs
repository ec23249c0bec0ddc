//! Lists, and the other few names that mean something to the resolver.

use std::sync::LazyLock;

use crate::fs::{NodeId, Sym, Value, Workspace};

/// No list is followed further than this, so a cyclic one counts as open.
const MAX_LENGTH: usize = 10_000;

#[derive(Clone, Copy)]
pub struct Names {
    pub list: Sym,
    pub nil: Sym,
    pub cons: Sym,
    pub first: Sym,
    pub rest: Sym,
    /// The type of the goal in parsing and generation, and the feature for its words.
    pub sentence: Sym,
    pub string: Sym,
}

impl Names {
    pub fn get() -> &'static Self {
        static NAMES: LazyLock<Names> = LazyLock::new(|| {
            let [list, nil, cons, first, rest, sentence, string] =
                ["LIST", "NIL", "CONS", "first", "rest", "sentence", "string"].map(Sym::new);
            Names { list, nil, cons, first, rest, sentence, string }
        });
        &NAMES
    }
}

/// The cells of the list at `node`, if it is closed: if it ends in NIL.
pub fn cells(space: &Workspace, mut node: NodeId) -> Option<Vec<NodeId>> {
    let (names, mut cells) = (Names::get(), Vec::new());
    while space.value(node) != Value::Type(names.nil) {
        cells.push(node);
        node = space.get(node, names.rest).filter(|_| cells.len() <= MAX_LENGTH)?;
    }
    Some(cells)
}

/// The items of a closed list.
pub fn items(space: &Workspace, node: NodeId) -> Option<Vec<NodeId>> {
    cells(space, node)?.into_iter().map(|cell| space.get(cell, Names::get().first)).collect()
}
