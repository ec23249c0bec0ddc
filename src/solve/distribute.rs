//! Distribution: what is said of a set holds of each member, unless the attribute is nondistributive.

use crate::fs::{Clash, NodeId, Sym, Value, Workspace};
use crate::grammar::Compiled;

/// How deep sets may nest, and a distributed value be copied. Only a cyclic structure goes deeper.
const MAX_DEPTH: usize = 32;

/// Moves the sets' distributive attributes to their members. The first `constituents` nodes are the tree's.
pub fn distribute(grammar: &Compiled, space: &mut Workspace, constituents: NodeId) -> Result<(), Clash> {
    for _ in 0..MAX_DEPTH {
        let sets = space.nodes().filter(|&node| space.find(node) == node && space.value(node) == Value::Set);
        let arcs = sets.flat_map(|set| space.arcs(set).map(move |arc| (set, arc)));
        let arcs: Vec<_> = arcs.filter(|(_, arc)| grammar.is_distributive(arc.0)).collect();
        if arcs.is_empty() {
            break;
        }
        for (set, (attribute, value)) in arcs {
            space.remove(set, attribute);
            let members: Vec<_> =
                space.arcs(set).filter(|arc| arc.0 == Sym::MEMBER).map(|arc| arc.1).collect();
            for member in members {
                let site = space.make_path(member, &[attribute])?;
                give(space, value, site, constituents, 0)?;
            }
        }
    }
    Ok(())
}

/// The members share a constituent's structure. Of a bundle of features each gets a copy, which it may extend.
fn give(
    space: &mut Workspace,
    value: NodeId,
    site: NodeId,
    constituents: NodeId,
    depth: usize,
) -> Result<(), Clash> {
    let is_bundle =
        matches!(space.value(value), Value::Any | Value::Set) && space.get(value, Sym::PRED).is_none();
    let arcs: Vec<_> = space.arcs(value).collect();
    if !is_bundle || arcs.is_empty() || space.find(value) < constituents || depth == MAX_DEPTH {
        return space.unify(site, value);
    }
    arcs.into_iter().try_for_each(|(attribute, to)| {
        let next = space.make_path(site, &[attribute])?;
        give(space, to, next, constituents, depth + 1)
    })
}
