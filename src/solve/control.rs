//! The control equations of entries whose frames are open. They are known once the words' functions are.

use crate::fs::{Frame, NodeId, Sym, Value, Workspace};
use crate::grammar::Compiled;
use crate::treebank::deep;

/// A structure, or the conjuncts of a coordination.
fn conjuncts(space: &Workspace, node: NodeId) -> Vec<NodeId> {
    let (mut found, mut next) = (vec![node], 0);
    while let Some(&set) = found.get(next) {
        let members: Vec<_> =
            space.arcs(set).filter(|arc| arc.0 == Sym::MEMBER && !found.contains(&arc.1)).collect();
        found.extend(members.into_iter().map(|arc| arc.1));
        next += 1;
    }
    found.retain(|&node| space.value(node) != Value::Set);
    found
}

/// Gives each XCOMP that has no subject the controller that the lexicon has for its governor's functions.
pub fn control(grammar: &Compiled, space: &mut Workspace) {
    let names = deep::names();
    let open = |node: NodeId| {
        let complement = space.get(node, names.xcomp).filter(|_| space.find(node) == node)?;
        let is_open =
            matches!(space.value(space.get(node, Sym::PRED)?), Value::Form { frame: Frame::OPEN, .. });
        is_open.then(|| (node, conjuncts(space, complement)))
    };
    let mut governors: Vec<_> = space.nodes().filter_map(open).collect();
    // In "wants to try to read", `try` must have its own subject first.
    while let Some(index) =
        governors.iter().position(|own| governors.iter().all(|other| !other.1.contains(&own.0)))
    {
        let (governor, complements) = governors.swap_remove(index);
        let functions: Vec<_> =
            space.arcs(governor).map(|arc| arc.0).filter(|&f| grammar.is_governable(f)).collect();
        let controller =
            space.pred_name(governor).and_then(|name| grammar.lexicon.controls.controller(name, &functions));
        if let Some(subject) = controller.and_then(|function| space.get(governor, function))
            && complements.iter().all(|&complement| space.get(complement, names.subj).is_none())
        {
            complements.into_iter().for_each(|complement| space.put(complement, names.subj, subject));
        }
    }
}
