//! Evidence against a part of a rule, pooled over all the subcategories that have something in common.
//!
//! `VP[imp,+period]` is too rare for its lack of a perfect auxiliary to mean much. But no imperative of any
//! subcategory has one, where chance would give hundreds. So a part is judged by each fact that is true of its
//! subcategory: its head's form, and each step that it has or has not taken.

use std::collections::BTreeSet;

use ahash::AHashMap;

use super::classes::{Classes, Kinds};
use super::states::States;
use super::switches::{Part, Switch};
use super::trees::Trees;
use crate::fs::Sym;

/// The share of a subcategory's phrases that a fact must be true of.
pub const MOST: f32 = 0.8;
/// The share of chance below which a part is taken to be needed less, and below which it is left out.
const DOUBTFUL: f32 = 0.2;
const BARRED: f32 = 0.07;
/// The occurrences of a part that may be slips.
const SLIPS: f32 = 2.0;

/// A part of a phrase: its head's cluster of forms, or a step or a kind of step that it has taken.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Fact {
    Form(usize),
    Step(usize),
    Kind(usize),
}

/// A kind of step, and whether a phrase is its head or its dependent.
type Role = (usize, bool);

/// `forms` has the cluster of each inflection, and `kinds` the kind of each node.
pub fn of_node(trees: &Trees, forms: &[usize], kinds: &[u32], node: usize) -> BTreeSet<Fact> {
    let steps = trees.spine(node).filter(|(_, phrase)| phrase.dependent.is_some());
    let steps = steps.flat_map(|(id, phrase)| [Fact::Step(phrase.step), Fact::Kind(kinds[id] as usize)]);
    steps.chain([Fact::Form(forms[trees.tokens[trees.nodes[node].token].inflection])]).collect()
}

pub struct Evidence<'a> {
    states: &'a States,
    /// The phrases of a category that have a fact and a role. Where either is absent, any will do.
    counts: AHashMap<(Sym, Option<Fact>, Option<Role>), f32>,
    /// For each subcategory, the facts that are true of it, and those that are false.
    facts: Vec<Vec<(Fact, bool)>>,
    /// The phrases of each subcategory.
    sizes: Vec<f32>,
}

impl<'a> Evidence<'a> {
    pub fn new(trees: &Trees, classes: &Classes, kinds: &Kinds, states: &'a States) -> Self {
        let (mut by_state, mut sizes) = (AHashMap::<_, f32>::new(), vec![0.0; states.categories.len()]);
        for (id, node) in trees.nodes.iter().enumerate() {
            let Some((mother, phrase)) =
                node.mother.and_then(|mother| Some((mother, trees.nodes[mother].phrase?)))
            else {
                continue;
            };
            let (state, role) = (states.of_node[id], (kinds.of_node[mother] as usize, phrase.head == id));
            sizes[state] += 1.0;
            for fact in of_node(trees, &classes.forms, &kinds.of_node, id).into_iter().map(Some).chain([None])
            {
                *by_state.entry((state, fact, role)).or_default() += 1.0;
            }
        }
        // The counts are whole numbers, so the order of their sums does not matter.
        let (mut counts, mut shares, mut steps) =
            (AHashMap::new(), AHashMap::<_, f32>::new(), BTreeSet::new());
        for ((state, fact, role), count) in by_state {
            let category = states.categories[state];
            [Some(role), None]
                .into_iter()
                .for_each(|role| *counts.entry((category, fact, role)).or_default() += count);
            fact.into_iter().for_each(|fact| *shares.entry((state, fact)).or_default() += count);
            steps.extend(fact.map(|fact| (category, fact)));
        }
        let facts = |state: usize| {
            let candidates =
                steps.iter().filter(|step| step.0 == states.categories[state]).map(|step| step.1);
            let truth = |fact: Fact| match shares.get(&(state, fact)).copied().unwrap_or(0.0) / sizes[state] {
                share if share >= MOST => Some((fact, true)),
                share => (share <= 1.0 - MOST && matches!(fact, Fact::Step(_))).then_some((fact, false)),
            };
            candidates.filter_map(truth).collect()
        };
        Self { states, counts, facts: (0..sizes.len()).map(facts).collect(), sizes }
    }

    /// Lowers the need of the parts that the evidence is against, or drops them, unless it is above `safe`.
    pub fn weigh(
        &self,
        switches: &mut Vec<Switch>,
        trees: &Trees,
        kinds: &Kinds,
        roots: &[usize],
        safe: f32,
    ) {
        switches.retain_mut(|switch| {
            let support = match switch.part {
                _ if switch.need >= safe => 1.0,
                Part::Head { mother, kind, state }
                    if trees.steps[kinds.steps[kind]].is_binary() || roots.contains(&mother) =>
                {
                    self.support(state, (kind, true), switch.count)
                }
                Part::Dependent { kind, state } => self.support(state, (kind, false), switch.count),
                Part::Head { .. } | Part::Entry { .. } => 1.0,
            };
            switch.need *= (support / DOUBTFUL).min(1.0);
            support >= BARRED
        });
    }

    /// The least share of chance at which phrases with one of a subcategory's facts have a role, unless its own
    /// phrases have been `seen` in that more.
    fn support(&self, state: usize, role: Role, seen: usize) -> f32 {
        let count = |fact, role| {
            self.counts.get(&(self.states.categories[state], fact, role)).copied().unwrap_or(0.0)
        };
        let (all, in_role) = (count(None, None), count(None, Some(role)));
        let ratio = |&(fact, is_true): &(Fact, bool)| {
            let (with, both) = (count(Some(fact), None), count(Some(fact), Some(role)));
            let (phrases, seen) = if is_true { (with, both) } else { (all - with, in_role - both) };
            (seen + 0.5) / (phrases * in_role / all + 0.5)
        };
        let alone = (seen as f32 - SLIPS) / (self.sizes[state] * in_role / all + 0.5);
        self.facts[state].iter().map(ratio).fold(1.0, f32::min).max(alone)
    }
}
