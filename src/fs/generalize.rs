//! Generalization, after Kogure, "Typed Feature Structure Generalization with Incremental Copying".
//!
//! 1. Walk both structures along the attributes that they share.
//! 2. Give each pair of nodes met one common copy, whose value is the join of theirs.
//! 3. A pair met again leads to the same copy, so just the coreferences of both inputs survive.

use ahash::AHashMap;

use super::{Fs, Hierarchy, Node, NodeId, Sym};

impl Fs {
    /// The most specific structure that subsumes both. Set members have no address, and are left out.
    pub fn generalize(&self, other: &Self) -> Self {
        self.generalize_typed(other, Hierarchy::flat()).0
    }

    /// What all of several alternatives have in common.
    pub fn common_part<'a>(mut alternatives: impl Iterator<Item = &'a Self>) -> Self {
        let first = alternatives.next().cloned().unwrap_or_default();
        alternatives.fold(first, |common, next| common.generalize(next))
    }

    /// The join, and the pair of nodes that each of its nodes is the copy of.
    pub fn generalize_typed(&self, other: &Self, types: &Hierarchy) -> (Self, Vec<(NodeId, NodeId)>) {
        let mut join = Self { nodes: Vec::new(), arcs: Vec::new() };
        let mut pairs = vec![(Self::ROOT, Self::ROOT)];
        let mut copies = AHashMap::from([(pairs[0], Self::ROOT)]);
        while let Some(&(mine, theirs)) = pairs.get(join.nodes.len()) {
            for &(attribute, to) in self.arcs(mine).iter().filter(|arc| arc.0 != Sym::MEMBER) {
                let Some(twin) = other.get(theirs, attribute) else { continue };
                let copy = *copies.entry((to, twin)).or_insert_with(|| {
                    pairs.push((to, twin));
                    pairs.len() as u32 - 1
                });
                join.arcs.push((attribute, copy));
            }
            let value = types.join_values(self.value(mine), other.value(theirs));
            join.nodes.push(Node { value, end: join.arcs.len() as u32 });
        }
        (join, pairs)
    }
}
