//! What the chart allows for in a deep grammar, whose structures gain functions after their phrases are closed.
//!
//! In "Mary wants to sing and dance", `dance` gets its subject by distribution, the set gets it by control, and
//! both happen only when the derivation is solved. Until then such a function is *latent*: no test and no frame
//! may take it to be absent.

use crate::fs::{Frame, NodeId, Sym, Value, Workspace};
use crate::grammar::Compiled;
use crate::treebank::deep;

/// Whether `node` may gain the function `attribute` by distribution, or by the control equation of an open frame.
pub fn is_latent(grammar: &Compiled, space: &Workspace, root: NodeId, node: NodeId, attribute: Sym) -> bool {
    if space.value(node) == Value::Set {
        return attribute == Sym::PRED || grammar.is_governable(attribute);
    }
    let holds = |holder: NodeId, function: Sym| space.arcs(holder).any(|arc| arc == (function, node));
    let is_open = |holder: NodeId| match space.get(holder, Sym::PRED).map(|form| space.value(form)) {
        Some(Value::Form { frame, .. }) => frame == Frame::OPEN,
        _ => true,
    };
    let is_controlled = || {
        attribute == deep::names().subj
            && space.nodes().any(|holder| holds(holder, deep::names().xcomp) && is_open(holder))
    };
    grammar.is_governable(attribute) && (holds(root, Sym::MEMBER) || is_controlled())
}

/// The arcs that lead to `node` if it is empty. An equation has made it, and whatever gives one of these
/// functions fills it.
pub fn vacancies(space: &Workspace, node: NodeId) -> impl Iterator<Item = (NodeId, Sym)> + '_ {
    let is_empty = space.arcs(node).next().is_none();
    let holders = space.nodes().take_while(move |_| is_empty).filter(|&holder| space.find(holder) == holder);
    holders.flat_map(move |holder| {
        space.arcs(holder).filter(move |arc| arc.1 == node).map(move |arc| (holder, arc.0))
    })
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
