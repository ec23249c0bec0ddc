//! The fundamental rule: what a new edge can build with its neighbours.

use std::ops::Range;

use super::{Chart, Edge, Label};
use crate::chart::forest::{Build, EdgeId};
use crate::chart::signature::Depth;
use crate::fs::Sym;
use crate::grammar::{Formalism, SlotId};
use crate::parse::costs::Step;

/// A step of a search without costs.
const FREE: Step = (None, 0.0);

impl Chart<'_> {
    pub(super) fn spread(&mut self, id: EdgeId, edge: Edge) {
        let (grammar, in_pairs) = (self.grammar, self.grammar.source.formalism == Formalism::Lfg);
        let category = match edge.label {
            Label::Passive(category) => category,
            Label::Active(state) => {
                let mut wanted: Vec<_> = grammar.automaton[state]
                    .follow
                    .iter()
                    .map(|&slot| grammar.automaton[slot].category)
                    .collect();
                wanted.sort_unstable();
                wanted.dedup();
                return wanted.into_iter().for_each(|category| self.offer(id, (edge.end, category), true));
            }
            Label::Growing(growth) => return self.spread_outward(id, edge, growth),
            Label::Goal => return,
        };
        // With costs, no rule waits for a daughter after its second.
        if self.costs.is_none() {
            self.offer(id, (edge.start, category), false);
        }
        if in_pairs {
            let (start, end) = (usize::from(edge.start), usize::from(edge.end));
            self.contents.ending[end].push(id);
            (0..self.contents.starting[end].len())
                .for_each(|index| self.pair(id, self.contents.starting[end][index]));
            self.contents.starting[start].push(id);
            (0..self.contents.ending[start].len())
                .for_each(|index| self.pair(self.contents.ending[start][index], id));
        }
        self.offer_outward(id, edge, category);
        for slot in self.openings.first((category, self.lemma(id))) {
            if self.admits(slot, id)
                && let Some(step) =
                    self.costs.as_ref().map_or(Some(FREE), |costs| costs.start((slot, edge.head)))
            {
                self.advance(Build::Unary(slot, id), step, !in_pairs);
            }
        }
        if usize::from(edge.end - edge.start) == self.length && grammar.roots.contains(&category) {
            let cost = self.costs.as_mut().map_or(0.0, |costs| costs.root(edge.head));
            self.push(Edge { label: Label::Goal, ..edge }, Build::Root(id), cost);
        }
    }

    /// The predicate that rules are looked up by. A chart that is not full does not know it.
    fn lemma(&self, id: EdgeId) -> Option<Option<Sym>> {
        (self.plan.depth == Depth::Full).then(|| self.signatures.lemma(self.contents.edge(id).signature))
    }

    /// Whether an edge has the predicate that a slot asks for, if it asks for one.
    pub(super) fn names_predicate(&self, slot: SlotId, id: EdgeId) -> bool {
        let wanted = self.grammar.automaton[slot].lemma;
        wanted.is_none() || self.lemma(id).is_none_or(|lemma| lemma == wanted)
    }

    /// Whether the quick check and the rule filter let an edge fill a slot.
    pub(super) fn admits(&mut self, slot: SlotId, id: EdgeId) -> bool {
        if self.lookaround.is_none() || self.plan.depth == Depth::Nothing {
            return true;
        }
        // In a shallow chart, rules that the filter tells apart may have built the same edge.
        let origin = self.contents.origins[id as usize].filter(|_| self.plan.depth == Depth::Full);
        let admitted = self.grammar.filters().admits(
            self.grammar,
            slot,
            self.signatures.mask(self.contents.edge(id).signature),
            origin,
        );
        self.signatures.stats.filtered += u64::from(!admitted);
        admitted
    }

    /// Files an active edge under the category that it needs, or a passive one under the one that it
    /// has, and joins it with those of the other kind.
    fn offer(&mut self, id: EdgeId, key: (u16, Sym), active: bool) {
        let lists = self.contents.offered.entry(key).or_default();
        lists[usize::from(active)].push(id);
        let others = std::mem::take(&mut lists[usize::from(!active)]);
        if !others.is_empty() {
            others.iter().for_each(|&other| {
                if active { self.extend(id, other, key.1) } else { self.extend(other, id, key.1) }
            });
            self.contents.offered.entry(key).or_default()[usize::from(!active)] = others;
        }
    }

    fn extend(&mut self, active: EdgeId, passive: EdgeId, category: Sym) {
        self.budget -= 1;
        let automaton = &self.grammar.automaton;
        let Label::Active(state) = self.contents.edge(active).label else { return };
        for &slot in &automaton[state].follow {
            if automaton[slot].category == category
                && self.names_predicate(slot, passive)
                && self.admits(slot, passive)
            {
                self.advance(Build::Extend(slot, [active, passive]), FREE, true);
            }
        }
    }

    /// Starts the rules whose first two daughters are these passive edges.
    fn pair(&mut self, left: EdgeId, right: EdgeId) {
        self.budget -= 1;
        let (first, second) = (self.contents.edge(left), self.contents.edge(right));
        let (Label::Passive(one), Label::Passive(other)) = (first.label, second.label) else { return };
        let (span, heads) = (first.start.into()..second.end.into(), [first.head, second.head]);
        if self.beam.as_ref().is_some_and(|beam| beam.is_closed(first.start, second.end))
            || self.costs.as_ref().is_some_and(|costs| !costs.may_meet(span, heads))
        {
            return;
        }
        for slots in self.openings.binary((one, self.lemma(left)), (other, self.lemma(right))) {
            let daughters = [(slots[0], heads[0]), (slots[1], heads[1])];
            if let Some(step) = self.costs.as_mut().map_or(Some(FREE), |costs| costs.pair(daughters))
                && self.admits(slots[0], left)
                && self.admits(slots[1], right)
            {
                self.advance(Build::Binary(slots, [left, right]), step, true);
            }
        }
    }

    pub(super) fn marks_cost(&self, slot: SlotId) -> f32 {
        let annotation = self.grammar.annotation(&self.grammar.automaton[slot]);
        self.grammar.source.optimality.cost(&annotation.description.marks)
    }

    /// Schedules the passive edge that a move from left to right can make, and the active one if it `may_wait`.
    fn advance(&mut self, build: Build, step: Step, may_wait: bool) {
        let (Some(id), parts) = (build.slot(), build.parts()) else { return };
        let (slot, start, end) = (
            &self.grammar.automaton[id],
            self.contents.edge(parts[0]).start,
            self.contents.edge(parts[parts.len() - 1]).end,
        );
        let marks = self.marks_cost(id)
            + if let Build::Binary([first, _], _) = build { self.marks_cost(first) } else { 0.0 };
        let allows = |complete| {
            self.lookaround
                .as_ref()
                .is_none_or(|around| around.allows(id, start.into(), end.into(), complete))
        };
        let (ends, waits) = (slot.last && allows(true), may_wait && !slot.follow.is_empty() && allows(false));
        if ends {
            self.complete(slot.rule as usize, start..end, build, step, marks);
        }
        if waits {
            self.push(Edge::new(start, end, Label::Active(slot.state), None), build, marks);
        }
    }

    /// Schedules the mother of a rule. `marks` is the cost of the optimality marks that `build` adds.
    pub(super) fn complete(
        &mut self,
        rule: usize,
        span: Range<u16>,
        build: Build,
        (head, cost): Step,
        marks: f32,
    ) {
        let (head, learned) = self.costs.as_ref().map_or((head, 0.0), |costs| costs.complete(rule, head));
        let rule = &self.grammar.source.rules[rule];
        let edge = Edge::new(span.start, span.end, Label::Passive(rule.mother), head);
        self.push(edge, build, cost + learned + rule.cost + marks);
    }
}
