//! Which goal to resolve next. The choice never changes the answers, only how soon the search ends.
//!
//! 1. A goal that no clause fits, which ends the branch.
//! 2. A goal that has waited long, so that the rule is fair.
//! 3. A goal that one clause fits.
//! 4. A goal that takes a given list apart, then the goal with the shortest given list, and last of
//!    all one that would make up lists. So APPEND runs first in parsing, and last in generation.

use super::{Program, lists};
use crate::fs::{Fs, NodeId, Workspace};

/// The steps after which a goal has waited long.
const PATIENCE: u32 = 200;
/// Goals are compared by the number of their clauses, up to this.
const MANY: usize = 12;
/// How deep a goal is compared with a head before they are unified.
const GLANCE: usize = 4;

#[derive(Clone, Copy)]
pub struct Goal {
    pub node: NodeId,
    /// The step of its branch that made it.
    pub born: u32,
}

pub struct Selector<'a> {
    pub program: &'a Program,
    pub space: &'a Workspace,
    /// The clauses that have been looked at.
    pub work: i64,
}

impl Selector<'_> {
    /// Whether the types along the paths that both have are compatible.
    fn may_unify(&self, node: NodeId, head: &Fs, head_node: NodeId, depth: usize) -> bool {
        let below = |&(feature, to): &(_, NodeId)| {
            self.space.get(node, feature).is_none_or(|next| self.may_unify(next, head, to, depth + 1))
        };
        self.space.types().meet_values(self.space.value(node), head.value(head_node), false).is_some()
            && (depth == GLANCE || head.arcs(head_node).iter().all(below))
    }

    fn clauses(&mut self, goal: NodeId, most: usize) -> Vec<usize> {
        let (program, mut work) = (self.program, 0);
        let candidates = program.candidates(self.space, goal).inspect(|_| work += 1);
        let fits = |&clause: &usize| self.may_unify(goal, &program.clauses[clause].objects.fs, Fs::ROOT, 0);
        let mut found: Vec<_> = candidates.filter(fits).take(most).collect();
        found.sort_unstable();
        self.work += work;
        found
    }

    fn urgency(&self, goal: NodeId, clauses: &[usize]) -> (u8, usize, usize) {
        if clauses.len() == 1 {
            return (0, 0, 0);
        }
        let length = |node| lists::cells(self.space, node).map(|cells| cells.len());
        let mut recursions =
            clauses.iter().flat_map(|&clause| &self.program.clauses[clause].recurs_on).peekable();
        let class = match recursions.peek().copied() {
            None => 2,
            Some(_)
                if recursions.any(|&feature| self.space.get(goal, feature).and_then(length).is_some()) =>
            {
                1
            }
            Some(_) => 3,
        };
        let shortest = self.space.arcs(goal).filter_map(|arc| length(arc.1)).min();
        (class, shortest.unwrap_or(usize::MAX), clauses.len())
    }

    /// The place of the next goal among `goals`, of which there must be some, and the clauses for it.
    pub fn select(&mut self, goals: &[Goal], step: u32) -> (usize, Vec<usize>) {
        let mut best: Option<(_, usize, Vec<usize>)> = None;
        for (index, goal) in goals.iter().enumerate() {
            let clauses = self.clauses(goal.node, MANY);
            if clauses.is_empty() {
                return (index, clauses);
            }
            let key =
                ((step - goal.born).max(PATIENCE), std::cmp::Reverse(self.urgency(goal.node, &clauses)));
            if best.as_ref().is_none_or(|(other, ..)| key > *other) {
                best = Some((key, index, clauses));
            }
        }
        let (_, index, clauses) = best.unwrap_or_default();
        (index, if clauses.len() < MANY { clauses } else { self.clauses(goals[index].node, usize::MAX) })
    }
}
