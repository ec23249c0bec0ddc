//! Keeping the core small enough to read: the rules that are needed least go to the periphery.

use std::collections::BTreeMap;

use ahash::AHashSet;

use super::classes::Kinds;
use super::switches::{Part, Switch};
use super::trees::Trees;

/// The most rules in a core.
const RULES: usize = 800;

/// Leaves out rules until the rest fit, and returns the subcategories and the kinds that remain.
pub fn fit(
    switches: &mut Vec<Switch>,
    trees: &Trees,
    kinds: &Kinds,
    roots: &[usize],
) -> [AHashSet<usize>; 2] {
    loop {
        let used = trim(switches, trees, kinds, roots);
        let mut heads = BTreeMap::<_, (Vec<usize>, f32)>::new();
        for switch in switches.iter() {
            if let Part::Head { mother, kind, state } = switch.part {
                let (states, need) = heads.entry((mother, kind)).or_default();
                states.push(state);
                *need += switch.need;
            }
        }
        // As they are written, the kinds that the same heads take on one side share a rule.
        let mut rules = BTreeMap::<_, (Vec<(usize, usize)>, f32)>::new();
        for ((mother, kind), (states, need)) in heads {
            let step = &trees.steps[kinds.steps[kind]];
            let (parts, total) = rules.entry((mother, states, step.head, step.is_binary())).or_default();
            parts.push((mother, kind));
            *total += need;
        }
        let excess = rules.len().saturating_sub(RULES);
        if excess == 0 {
            return used;
        }
        let mut rules: Vec<_> = rules.into_values().collect();
        rules.sort_by(|a, b| a.1.total_cmp(&b.1));
        let dropped: AHashSet<_> =
            rules.into_iter().take(excess.div_ceil(4)).flat_map(|rule| rule.0).collect();
        switches.retain(|switch| !matches!(switch.part, Part::Head { mother, kind, .. } if dropped.contains(&(mother, kind))));
    }
}

/// Leaves out what no sentence can use, and returns the subcategories and the kinds that remain.
fn trim(switches: &mut Vec<Switch>, trees: &Trees, kinds: &Kinds, roots: &[usize]) -> [AHashSet<usize>; 2] {
    let is_unary = |kind: usize| !trees.steps[kinds.steps[kind]].is_binary();
    let (mut built, mut filled) = (AHashSet::new(), AHashSet::new());
    let can_be = |part, built: &AHashSet<usize>, filled: &AHashSet<usize>| match part {
        Part::Entry { .. } => true,
        Part::Dependent { state, .. } => built.contains(&state),
        Part::Head { kind, state, .. } => {
            built.contains(&state) && (is_unary(kind) || filled.contains(&kind))
        }
    };
    while switches.iter().fold(false, |grown, switch| {
        let is_new = can_be(switch.part, &built, &filled)
            && match switch.part {
                Part::Entry { class: state, .. } | Part::Head { mother: state, .. } => built.insert(state),
                Part::Dependent { kind, .. } => filled.insert(kind),
            };
        grown || is_new
    }) {}
    switches.retain(|switch| can_be(switch.part, &built, &filled));
    let (mut states, mut kinds): (AHashSet<_>, _) = (roots.iter().copied().collect(), AHashSet::new());
    let is_wanted = |part, states: &AHashSet<usize>, kinds: &AHashSet<usize>| match part {
        Part::Entry { class: state, .. } | Part::Head { mother: state, .. } => states.contains(&state),
        Part::Dependent { kind, .. } => kinds.contains(&kind),
    };
    while switches.iter().fold(false, |grown, switch| match switch.part {
        part @ (Part::Head { kind, state, .. } | Part::Dependent { kind, state })
            if is_wanted(part, &states, &kinds) =>
        {
            grown | states.insert(state) | kinds.insert(kind)
        }
        _ => grown,
    }) {}
    switches.retain(|switch| is_wanted(switch.part, &states, &kinds));
    [states, kinds]
}
