//! Walking the tree for tests such as `(* MOTHER LEFT_SISTER)`.

use crate::fs::Sym;
use crate::grammar::Relative;
use crate::treebank::Tree;

/// `*`, the daughter or the word that bears a schema.
#[derive(Clone, Copy)]
pub struct Bearer<'a> {
    pub tree: &'a Tree,
    pub mother: usize,
    /// Absent for `e` and for a word, which are no nodes of the tree.
    pub node: Option<usize>,
    /// How many of the mother's daughters come before it.
    pub position: usize,
}

impl Bearer<'_> {
    /// The category of the node that the steps lead to, if there is one.
    pub fn category(self, steps: &[Relative]) -> Option<Sym> {
        let Some((step, rest)) = steps.split_first() else {
            return Some(self.node.map_or(Sym::EMPTY, |node| self.tree[node].category));
        };
        let sisters = &self.tree[self.mother].daughters;
        let node = match step {
            Relative::Mother => self.mother,
            Relative::LeftSister => *sisters.get(self.position.checked_sub(1)?)?,
            Relative::RightSister => *sisters.get(self.position + usize::from(self.node.is_some()))?,
        };
        let mut above = (node..).zip(&self.tree.nodes()[node..]).filter_map(|(mother, phrase)| {
            Some((mother, phrase.daughters.iter().position(|&daughter| daughter == node)?))
        });
        match above.next() {
            Some((mother, position)) => Self { mother, node: Some(node), position, ..self }.category(rest),
            None => rest.is_empty().then(|| self.tree[node].category),
        }
    }
}
