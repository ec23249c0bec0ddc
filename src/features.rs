//! Typed feature structures: unification, generalization, subsumption, difference and disjunction.
//!
//! A structure is written `#1 type[attribute: value, …]`, and each part may be left out. A tag such as
//! `#1` names a node, so that it can be shared or be part of a cycle. `~#1` after a node says that it
//! must never become the node `#1`. `[]` is the top, which says nothing.
//!
//! ```
//! use lfgrow::features::{Structure, Types};
//!
//! let types: Types = "sign ::= word; phrase.".parse()?;
//! let first: Structure = "word[num: #1 sg, subj: [num: #1]]".parse()?;
//! let second: Structure = "phrase[num: #1 pl, subj: [num: #1]]".parse()?;
//!
//! // What the two have in common is that they agree.
//! let join = types.generalize(&first, &second);
//! assert_eq!(join.to_string(), "sign[num: #1, subj: [num: #1]]");
//! assert!(types.subsumes(&join, &first));
//! assert_eq!(types.unify(&first, &second), None);
//! assert_eq!(types.difference(&first, &join).unwrap().to_string(), "word[subj: [num: sg]]");
//! # Ok::<(), lfgrow::Error>(())
//! ```

mod difference;
mod disjunction;
mod notation;

use std::sync::Arc;

pub use disjunction::Disjunctive;

pub use crate::fs::Unifier;
use crate::fs::{Fs, Hierarchy, NodeId, Store, Sym, Workspace};

/// A typed feature structure. Two are equal if they hold the same information.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Structure {
    fs: Fs,
    /// The pairs of nodes that must stay apart, sorted, and each with its lower node first.
    distinct: Vec<[NodeId; 2]>,
}

/// A lattice of types, and the operations on structures that have them.
///
/// It is written as statements such as `parent ::= child; child.` Where two types have common
/// subtypes but no greatest one, that is added, with a name such as `a*b`. A type that is not
/// declared lies directly under the top.
#[derive(Clone, Debug, Default)]
pub struct Types {
    hierarchy: Arc<Hierarchy>,
    unifier: Unifier,
}

impl Structure {
    /// What is under `root`, unless two nodes that must stay apart are one. A pair of which a node is
    /// not under `root` says nothing.
    fn extract(
        space: &mut Workspace,
        root: NodeId,
        distinct: impl IntoIterator<Item = [NodeId; 2]>,
        keep: impl Fn(NodeId, Sym) -> bool,
    ) -> Option<Self> {
        let fs = space.extract_part(&[root], keep);
        let copies = distinct.into_iter().filter_map(|[a, b]| Some([space.copy_of(a)?, space.copy_of(b)?]));
        let mut distinct: Vec<_> = copies.map(|[a, b]| [a.min(b), a.max(b)]).collect();
        distinct.sort_unstable();
        distinct.dedup();
        distinct.iter().all(|[a, b]| a != b).then_some(Self { fs, distinct })
    }

    fn keeps_apart(&self, a: NodeId, b: NodeId) -> bool {
        self.distinct.binary_search(&[a.min(b), a.max(b)]).is_ok()
    }
}

impl Types {
    /// The same lattice with another algorithm behind [`Types::unify`].
    #[must_use]
    pub fn with_unifier(self, unifier: Unifier) -> Self {
        Self { unifier, ..self }
    }

    /// The greatest type below both, if there is one.
    pub fn meet(&self, first: &str, second: &str) -> Option<&'static str> {
        self.hierarchy.meet(Sym::new(first), Sym::new(second)).map(Sym::as_str)
    }

    /// The least type above both, unless that is the top.
    pub fn join(&self, first: &str, second: &str) -> Option<&'static str> {
        self.hierarchy.join(Sym::new(first), Sym::new(second)).map(Sym::as_str)
    }

    /// The structure with the information of both, unless they conflict.
    pub fn unify(&self, first: &Structure, second: &Structure) -> Option<Structure> {
        let mut store = Store::new(self.unifier, Some(self.hierarchy.clone()));
        let targets = [first, second].map(|structure| store.add(&structure.fs));
        let place = |input: u8, node: NodeId| (input, targets[usize::from(input)][node as usize]);
        if !store.unify(&[[place(0, Fs::ROOT), place(1, Fs::ROOT)]]) {
            return None;
        }
        let apart = (0..).zip([first, second]).flat_map(|(input, structure)| {
            structure.distinct.as_flattened().iter().map(move |&node| place(input, node))
        });
        let results: Vec<_> =
            apart.chain([place(0, Fs::ROOT)]).map(|input| (0, store.result(input))).collect();
        let (mut space, mut nodes) = (Workspace::default(), Vec::new());
        store.unify(&[]);
        store.spill(&results, &mut space, &mut nodes);
        Structure::extract(&mut space, nodes[nodes.len() - 1], nodes.as_chunks().0.iter().copied(), |_, _| {
            true
        })
    }

    /// The structure with the information that both have (Kogure's generalization).
    pub fn generalize(&self, first: &Structure, second: &Structure) -> Structure {
        let (fs, sources) = first.fs.generalize_typed(&second.fs, &self.hierarchy);
        let negated = !first.distinct.is_empty() && !second.distinct.is_empty();
        let pairs = fs.nodes().filter(|_| negated).flat_map(|a| (a + 1..fs.nodes().end).map(move |b| [a, b]));
        let apart = |pair: &[NodeId; 2]| {
            let [a, b] = pair.map(|node| sources[node as usize]);
            first.keeps_apart(a.0, b.0) && second.keeps_apart(a.1, b.1)
        };
        Structure { distinct: pairs.filter(apart).collect(), fs }
    }

    /// Whether `specific` has all the information of `general`.
    pub fn subsumes(&self, general: &Structure, specific: &Structure) -> bool {
        self.unify(general, specific).as_ref() == Some(specific)
    }
}
