//! Following uncertain paths over the arcs that are there.

use crate::fs::{NodeId, Sym, Workspace};
use crate::grammar::{Schema, Step};

/// A node, and the attribute under it that an equation defines.
pub type Site = (NodeId, Option<Sym>);

/// Checks off-path tests on an attribute's holder and its value.
type Guard<'a> = &'a dyn Fn(&[Schema], NodeId, NodeId) -> bool;

/// The nodes that `steps` lead to from `starts`, whatever their off-path tests say.
pub fn ends(space: &Workspace, starts: Vec<NodeId>, steps: &[Step]) -> Vec<NodeId> {
    guarded_ends(space, starts, steps, &|_, _, _| true)
}

pub fn guarded_ends(space: &Workspace, starts: Vec<NodeId>, steps: &[Step], guard: Guard) -> Vec<NodeId> {
    steps.iter().fold(starts, |nodes, step| {
        let values = |node, name| space.arcs(node).filter(move |arc| arc.0 == name).map(|arc| arc.1);
        let mut found: Vec<NodeId> = match step {
            Step::Attribute(name) => nodes.iter().flat_map(|&node| values(node, *name)).collect(),
            Step::Guarded(name, tests) => nodes
                .iter()
                .flat_map(|&node| values(node, *name).filter(move |&value| guard(tests, node, value)))
                .collect(),
            Step::Choice(options) => {
                options.iter().flat_map(|steps| guarded_ends(space, nodes.clone(), steps, guard)).collect()
            }
            Step::Outward(steps) => {
                let arrives = |from| {
                    guarded_ends(space, vec![from], steps, guard)
                        .iter()
                        .any(|&end| nodes.iter().any(|&node| space.find(node) == end))
                };
                space.nodes().filter(|&from| space.find(from) == from && arrives(from)).collect()
            }
            Step::Repeat(step) => {
                let (mut found, mut frontier) = (Vec::new(), nodes);
                while !frontier.is_empty() {
                    frontier = guarded_ends(space, frontier, std::slice::from_ref(step), guard);
                    frontier.retain(|node| !found.contains(node));
                    found.extend(&frontier);
                }
                found
            }
        };
        found.iter_mut().for_each(|node| *node = space.find(*node));
        found.sort_unstable();
        found.dedup();
        found
    })
}

/// Where a path can end. Its last attribute need not be there yet.
pub fn sites(space: &Workspace, start: NodeId, steps: &[Step]) -> Vec<Site> {
    let Some((last, route)) = steps.split_last() else { return vec![(start, None)] };
    let mut found: Vec<Site> = match last {
        Step::Attribute(Sym::MEMBER) | Step::Outward(_) => {
            ends(space, vec![start], steps).into_iter().map(|node| (node, None)).collect()
        }
        &Step::Attribute(name) | &Step::Guarded(name, _) => {
            ends(space, vec![start], route).into_iter().map(|node| (node, Some(name))).collect()
        }
        Step::Choice(options) => {
            options.iter().flat_map(|more| sites(space, start, &[route, more].concat())).collect()
        }
        Step::Repeat(step) => {
            let step = std::slice::from_ref(&**step);
            [sites(space, start, &[route, step].concat()), sites(space, start, &[steps, step].concat())]
                .concat()
        }
    };
    found.sort_unstable();
    found.dedup();
    found
}
