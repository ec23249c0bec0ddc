//! Undoing distribution. What all the conjuncts of a coordination share may have been said once, of the set:
//!
//! ```text
//! {[PRED 'sing<SUBJ>', SUBJ 1], [PRED 'dance<SUBJ>', SUBJ 1]}
//! ```
//!
//! Here the set gets `SUBJ 1` too, so that the subject's phrase finds its structure under its mother's.

use crate::fs::{Fs, NodeId, Sym, Value, Workspace};
use crate::treebank::Scheme;

/// Whether each node is a coordination.
pub fn coordinations(fs: &Fs, scheme: &Scheme) -> Vec<bool> {
    let mut found: Vec<_> = fs.nodes().map(|node| scheme.is_deep() && fs.value(node) == Value::Set).collect();
    for &(attribute, value) in fs.nodes().flat_map(|node| fs.arcs(node)) {
        found[value as usize] = found[value as usize] && !scheme.is_set(attribute);
    }
    found
}

/// `fs` with each coordination's common functions on the set as well, if it has any.
pub fn lifted(fs: &Fs, scheme: &Scheme) -> Option<Fs> {
    let is_coordination = coordinations(fs, scheme);
    let sets: Vec<_> = fs.nodes().filter(|&node| is_coordination[node as usize]).collect();
    let (mut space, mut is_changed) = (Workspace::default(), false);
    space.load(fs);
    // An inner set comes after its outer one, and must have its functions first.
    for set in sets.into_iter().rev() {
        let members: Vec<NodeId> =
            space.arcs(set).filter(|arc| arc.0 == Sym::MEMBER).map(|arc| arc.1).collect();
        let is_common = |&(function, value): &(Sym, NodeId)| {
            scheme.is_governed(function)
                && space.get(set, function).is_none()
                && members.iter().all(|&member| space.get(member, function) == Some(value))
        };
        let common: Vec<_> =
            members.first().into_iter().flat_map(|&first| space.arcs(first)).filter(is_common).collect();
        is_changed |= !common.is_empty();
        common.into_iter().for_each(|(function, value)| space.put(set, function, value));
    }
    is_changed.then(|| space.extract(Fs::ROOT))
}

/// The inverse of [`lifted`].
pub fn lowered(fs: &Fs, scheme: &Scheme) -> Fs {
    let mut space = Workspace::default();
    let root = space.load(fs);
    space.extract_part(&[root], |node, attribute| {
        fs.value(node) != Value::Set || !scheme.is_governed(attribute)
    })
}
