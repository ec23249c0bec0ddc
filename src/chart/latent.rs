//! What the chart allows for in a deep grammar, whose structures gain functions after their phrases are closed.
//!
//! In "Mary wants to sing and dance", `dance` gets its subject by distribution, the set gets it by control, and
//! both happen only when the derivation is solved. Until then such a function is *latent*: no test and no frame
//! may take it to be absent.

use crate::fs::{NodeId, Sym, Value, Workspace};
use crate::grammar::Compiled;
use crate::treebank::deep;

/// Whether `node` may gain `attribute` in a way that the chart does not follow.
pub fn is_latent(grammar: &Compiled, space: &Workspace, root: NodeId, node: NodeId, attribute: Sym) -> bool {
    let holds = |holder: NodeId, function: Sym| space.arcs(holder).any(|arc| arc == (function, node));
    if attribute == Sym::PRED {
        // An equation has made the structure, and something above may fill it.
        return space.value(node) == Value::Set || space.arcs(node).next().is_none() && node != root;
    }
    let is_open_complement =
        || attribute == deep::names().subj && space.nodes().any(|holder| holds(holder, deep::names().xcomp));
    grammar.is_governable(attribute)
        && (space.value(node) == Value::Set || holds(root, Sym::MEMBER) || is_open_complement())
}

/// Notes on a coordination each governed function that a conjunct has of its own, since the conjuncts are about to be
/// cut away. A phrase that the set is later given for that function then clashes at once. Says whether all is well.
pub fn close_conjuncts(grammar: &Compiled, space: &mut Workspace, root: NodeId) -> bool {
    if space.value(root) != Value::Set {
        return true;
    }
    let is_filled = |value| space.value(value) != Value::Any || space.get(value, Sym::PRED).is_some();
    let members = space.arcs(root).filter(|arc| arc.0 == Sym::MEMBER);
    let own = members
        .flat_map(|member| space.arcs(member.1))
        .filter(|arc| grammar.is_governable(arc.0) && is_filled(arc.1));
    for function in own.map(|arc| arc.0).collect::<Vec<_>>() {
        match space.get(root, function).map(|value| space.value(value)) {
            None => space.put_atom(root, function, Sym::MEMBER),
            Some(Value::Atom(_)) => {}
            Some(_) => return false,
        }
    }
    space.get(root, Sym::PRED).is_none()
}
