//! A tree beside its f-structure, as the drawings take it.

use super::matrix::{Cell, MAX_DEPTH, matrix};
use super::printable;
use crate::fs::{Fs, NodeId, Workspace};
use crate::parse::Parse;
use crate::treebank::binarize::is_partial;
use crate::treebank::{Pair, Tree};

/// Of a longer sentence an example shows only its phrase, and of a longer phrase only the top.
const SENTENCE: usize = 9;
const PHRASE: usize = 10;

pub struct Branch {
    /// Empty for a word that a rule names itself.
    pub label: String,
    pub structure: Option<NodeId>,
    /// Whether it is the mother or a daughter of the rule that the figure shows.
    pub is_marked: bool,
    pub daughters: Vec<Branch>,
    /// The words under it, if it has no daughters.
    pub words: String,
}

pub struct Figure {
    pub tree: Branch,
    pub matrix: Cell,
}

struct Source<'a> {
    tree: &'a Tree,
    structures: &'a [Option<NodeId>],
    /// The mother of the rule shown. A figure without one leaves out the nodes of binarization.
    rule: Option<usize>,
}

impl Source<'_> {
    fn branch(&self, node: usize, is_marked: bool, depth: usize) -> Branch {
        let (own, is_rule) = (&self.tree[node], self.rule == Some(node));
        let mut daughters = Vec::new();
        for &daughter in own.daughters.iter().filter(|_| depth > 0) {
            let (branch, inner) = (self.branch(daughter, is_rule, depth - 1), &self.tree[daughter]);
            match self.rule.is_none() && is_partial(inner.category) && inner.word().is_none() {
                true => daughters.extend(branch.daughters),
                false => daughters.push(branch),
            }
        }
        Branch {
            label: if own.is_terminal() { String::new() } else { printable(own.category.as_str()) },
            structure: self.structures[node],
            is_marked: is_marked || is_rule,
            words: if daughters.is_empty() { printable(&self.tree.excerpt(node)) } else { String::new() },
            daughters,
        }
    }
}

impl Figure {
    pub fn of_parse(Parse { pair, structures, .. }: &Parse) -> Self {
        let source = Source { tree: &pair.tree, structures, rule: None };
        Self { tree: source.branch(pair.tree.root(), false, usize::MAX), matrix: matrix(&pair.fs, MAX_DEPTH) }
    }

    /// The use of a rule at `node`. `structures` has the f-structure of each node.
    pub fn of_example(Pair { tree, fs, .. }: &Pair, structures: &[NodeId], node: usize) -> Self {
        let top = if tree.words().len() <= SENTENCE { tree.root() } else { node };
        let mut space = Workspace::default();
        space.load(fs);
        let part: Fs = space.extract(structures[top]);
        let structures: Vec<_> = structures.iter().map(|&own| space.copy_of(own)).collect();
        let source = Source { tree, structures: &structures, rule: Some(node) };
        let is_short = tree[top].span.len() <= PHRASE;
        // A phrase's f-structure also holds what the rest of the sentence gives its head.
        let is_small = part.nodes().filter(|&own| part.form(own).is_some()).count() <= PHRASE;
        Self {
            tree: source.branch(top, false, if is_short { usize::MAX } else { 1 }),
            matrix: matrix(&part, if is_small { MAX_DEPTH } else { 2 }),
        }
    }
}
