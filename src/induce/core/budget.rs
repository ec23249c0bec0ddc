//! Keeping the core small enough to read: the rules that are needed least go to the periphery.

use std::collections::{BTreeMap, BTreeSet};

use ahash::{AHashMap, AHashSet};

use super::Inventory;
use super::annotations::Annotations;
use super::switches::{Part, Switch};

/// The most rules in a core.
const RULES: usize = 800;
/// A block is as large as the sum of its needs, each to this power.
const SIZE: f32 = 0.3;

/// A rule: each of some heads takes each of some kinds of dependent, on one side.
pub struct Block {
    pub mother: usize,
    pub heads: Vec<usize>,
    pub kinds: Vec<usize>,
    need: f32,
}

/// The need of each head with each kind.
type Cells = BTreeMap<[usize; 2], f32>;

/// The parts that are in the core, the rules that they make, and the subcategories and the kinds that those use.
pub struct Fitted {
    pub switches: Vec<Switch>,
    pub blocks: Vec<Block>,
    pub used: [AHashSet<usize>; 2],
}

/// Leaves out rules until the rest fit.
pub fn fit(mut switches: Vec<Switch>, inventory: &Inventory, annotations: &Annotations) -> Fitted {
    let Inventory { trees, kinds, .. } = inventory;
    // Steps can share a rule if they say the same of their heads.
    let mut numbers = AHashMap::new();
    let shape = |(number, step): (usize, &super::trees::Step)| {
        let key = (
            step.head,
            step.is_binary(),
            step.links[step.head].clone(),
            &annotations.equations[&(number, step.head)],
        );
        *numbers.entry(key).or_insert(number)
    };
    let shapes: Vec<_> = trees.steps.iter().enumerate().map(shape).collect();
    loop {
        let (used, mut tables) = (trim(&mut switches, inventory), BTreeMap::<_, Cells>::new());
        for switch in &switches {
            if let Part::Head { mother, kind, state } = switch.part {
                tables
                    .entry((mother, shapes[kinds.steps[kind]]))
                    .or_default()
                    .insert([state, kind], switch.need);
            }
        }
        let mut rules: Vec<_> =
            tables.into_iter().flat_map(|((mother, _), cells)| blocks(mother, cells)).collect();
        let excess = rules.len().saturating_sub(RULES);
        if excess == 0 {
            return Fitted { switches, blocks: rules, used };
        }
        rules.sort_by(|a, b| a.need.total_cmp(&b.need));
        let dropped: AHashSet<_> = rules[..excess.div_ceil(3)].iter().flat_map(Block::parts).collect();
        switches.retain(|switch| !dropped.contains(&switch.part));
    }
}

impl Block {
    pub fn parts(&self) -> impl Iterator<Item = Part> + '_ {
        let with = move |&kind: &usize| {
            self.heads.iter().map(move |&state| Part::Head { mother: self.mother, kind, state })
        };
        self.kinds.iter().flat_map(with)
    }
}

/// Divides cells into few blocks. The largest is taken first, of those that have a whole row or a whole column.
fn blocks(mother: usize, mut cells: Cells) -> Vec<Block> {
    let mut found = Vec::new();
    loop {
        let mut lines = [BTreeMap::<usize, BTreeSet<usize>>::new(), BTreeMap::new()];
        for cell in cells.keys() {
            (0..2).for_each(|side| _ = lines[side].entry(cell[side]).or_default().insert(cell[1 - side]));
        }
        let candidates = lines.iter().enumerate().flat_map(|(side, lines)| {
            lines.values().map(move |line| {
                let others =
                    lines.iter().filter(|other| other.1.is_superset(line)).map(|other| *other.0).collect();
                let (heads, kinds) = if side == 0 {
                    (others, Vec::from_iter(line.clone()))
                } else {
                    (Vec::from_iter(line.clone()), others)
                };
                Block { mother, heads, kinds, need: 0.0 }
            })
        });
        let keys = |block: &Block| {
            block
                .kinds
                .iter()
                .flat_map(|&kind| block.heads.iter().map(move |&head| [head, kind]))
                .collect::<Vec<_>>()
        };
        let size = |block: &Block| keys(block).iter().map(|key| cells[key].powf(SIZE)).sum::<f32>();
        let Some((_, block)) =
            candidates.map(|block| (size(&block), block)).max_by(|a, b| a.0.total_cmp(&b.0))
        else {
            return found;
        };
        found.push(Block { need: keys(&block).iter().filter_map(|key| cells.remove(key)).sum(), ..block });
    }
}

/// Leaves out what no sentence can use, and returns the subcategories and the kinds that remain.
fn trim(
    switches: &mut Vec<Switch>,
    Inventory { trees, kinds, roots, .. }: &Inventory,
) -> [AHashSet<usize>; 2] {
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
