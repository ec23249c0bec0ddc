//! Agglomerative clustering of one skeleton's rules.
//!
//! The distance between two rules counts only the differences that some constraint cares about.
//! 1. Rules at distance 0 are one cluster, however much else they differ in.
//! 2. The heaviest two clusters at distance 1 are replaced by their join, for as long as one exists
//!    that loses no agreement. Such a join admits just what the two did.
//!
//! Any further merge would admit what a constraint refuses, so that is where clustering stops.

use crate::fs::{Fs, Sym, Value, Workspace};
use crate::induce::constraints::claims::{Claim, Condition, Constraint, Observed, holds};
use crate::induce::constraints::values::{Column, Mask, Values};
use crate::induce::rule::describe_join;

/// The most clusters that merging may start from.
pub const MAX_CELLS: usize = 256;

pub struct Cluster {
    /// The values of each column that a constraint names.
    pub ranges: Vec<Condition>,
    /// The agreement constraints that hold, by number.
    pub agreements: Vec<usize>,
    pub members: Vec<usize>,
    pub joins: Vec<String>,
}

/// For each column that a constraint names, the sets of its allowed values that no constraint tells apart.
pub fn partitions(values: &Values, constraints: &[Constraint]) -> Vec<(Column, Vec<Mask>)> {
    let mut partitions: Vec<(Column, Vec<Mask>)> = Vec::new();
    for constraint in constraints {
        let (conditions, both_sides) = match &constraint.claim {
            Claim::Range(range) => (vec![*range], false),
            Claim::Implies(given, then) => (vec![*given, *then], true),
            Claim::Agree(_, unless) => (unless.clone(), true),
        };
        for (column, mask) in conditions {
            if !partitions.iter().any(|known| known.0 == column) {
                partitions.push((column, vec![values.all(column.1)]));
            }
            for (_, parts) in partitions.iter_mut().filter(|known| known.0 == column) {
                let split =
                    parts.iter().flat_map(|part| [part & mask, if both_sides { part & !mask } else { 0 }]);
                *parts = split.filter(|&part| part != 0).collect();
            }
        }
    }
    partitions
}

/// A cluster as a feature structure: a value set for each column, and for each agreement two
/// attributes that are one node where it holds.
struct Description {
    fs: Fs,
    weight: f64,
    members: Vec<usize>,
    joins: Vec<String>,
}

struct Names {
    columns: Vec<Sym>,
    agreements: Vec<(usize, [Sym; 2])>,
}

impl Names {
    fn mask(&self, fs: &Fs, column: Sym) -> Mask {
        match fs.get(Fs::ROOT, column).map(|node| fs.value(node)) {
            Some(Value::Sort(mask)) => mask,
            _ => Mask::MAX,
        }
    }

    fn agreeing<'a>(&'a self, fs: &'a Fs) -> impl Iterator<Item = usize> + 'a {
        let coreferent = |names: &[Sym; 2]| fs.get(Fs::ROOT, names[0]) == fs.get(Fs::ROOT, names[1]);
        self.agreements.iter().filter(move |agreement| coreferent(&agreement.1)).map(|agreement| agreement.0)
    }

    fn mergeable(&self, first: &Fs, second: &Fs) -> bool {
        let distance = self
            .columns
            .iter()
            .filter(|&&column| self.mask(first, column) != self.mask(second, column))
            .count();
        distance == 1 && self.agreeing(first).eq(self.agreeing(second))
    }
}

/// Clusters that cover everything that the constraints admit, and do not overlap.
pub fn merge(values: &Values, constraints: &[Constraint], observations: &[&Observed]) -> Vec<Cluster> {
    let partitions = partitions(values, constraints);
    let agreements =
        constraints.iter().enumerate().filter(|constraint| matches!(constraint.1.claim, Claim::Agree(..)));
    let names = Names {
        columns: (0..partitions.len()).map(|column| Sym::new(&column.to_string())).collect(),
        agreements: agreements
            .map(|(constraint, _)| {
                (constraint, ["^", "!"].map(|side| Sym::new(&format!("{side}{constraint}"))))
            })
            .collect(),
    };
    let cells = partitions.iter().fold(vec![Vec::new()], |cells: Vec<Vec<Condition>>, (column, parts)| {
        cells
            .iter()
            .flat_map(|cell| parts.iter().map(move |&part| [&cell[..], &[(*column, part)]].concat()))
            .collect()
    });
    let mut clusters: Vec<_> =
        cells.iter().filter_map(|cell| describe(values, constraints, &names, cell, observations)).collect();
    loop {
        clusters.sort_by(|a, b| b.weight.total_cmp(&a.weight));
        let mut pairs = (0..clusters.len()).flat_map(|a| (a + 1..clusters.len()).map(move |b| (a, b)));
        let Some((kept, gone)) = pairs.find(|&(a, b)| names.mergeable(&clusters[a].fs, &clusters[b].fs))
        else {
            break;
        };
        let (gone, kept) = (clusters.remove(gone), &mut clusters[kept]);
        kept.joins.extend(gone.joins);
        for (((daughter, key), _), &name) in partitions.iter().zip(&names.columns) {
            let sides = [(&kept.fs, kept.weight), (&gone.fs, gone.weight)]
                .map(|(fs, weight)| (names.mask(fs, name), weight));
            let join = || {
                describe_join(
                    *daughter,
                    &values.name(*key),
                    sides.map(|(mask, weight)| (values.list(*key, mask), weight as usize)),
                )
            };
            kept.joins.extend((sides[0].0 != sides[1].0).then(join));
        }
        kept.fs = kept.fs.generalize(&gone.fs);
        kept.weight += gone.weight;
        kept.members.extend(gone.members);
    }
    let cluster = |Description { fs, members, joins, .. }| Cluster {
        ranges: partitions
            .iter()
            .zip(&names.columns)
            .map(|((column, _), &name)| (*column, names.mask(&fs, name)))
            .collect(),
        agreements: names.agreeing(&fs).collect(),
        members,
        joins,
    };
    clusters.into_iter().map(cluster).collect()
}

/// The cluster of the observations in one cell, unless a constraint refuses the cell.
fn describe(
    values: &Values,
    constraints: &[Constraint],
    names: &Names,
    cell: &[Condition],
    observations: &[&Observed],
) -> Option<Description> {
    let within =
        |(column, mask): Condition| cell.iter().any(|&(own, part)| own == column && part & !mask == 0);
    if constraints
        .iter()
        .any(|constraint| matches!(constraint.claim, Claim::Implies(given, then) if within(given) && !within(then)))
    {
        return None;
    }
    let mut space = Workspace::default();
    let root = space.add(Value::Any);
    for (&name, &(_, mask)) in names.columns.iter().zip(cell) {
        let node = space.add(Value::Sort(mask));
        space.put(root, name, node);
    }
    for &(constraint, [mine, theirs]) in &names.agreements {
        let waived = matches!(&constraints[constraint].claim, Claim::Agree(_, unless) if unless.iter().any(|&condition| within(condition)));
        let nodes = [space.add(Value::Any), space.add(Value::Any)];
        space.put(root, mine, nodes[0]);
        space.put(root, theirs, nodes[usize::from(waived)]);
    }
    let inside: Vec<_> = observations
        .iter()
        .filter(|observed| cell.iter().all(|&part| holds(values, &observed.features, part)))
        .collect();
    Some(Description {
        fs: space.extract(root),
        joins: Vec::new(),
        weight: inside.iter().map(|observed| observed.weight).sum(),
        members: inside.iter().flat_map(|observed| observed.members.iter().copied()).collect(),
    })
}
