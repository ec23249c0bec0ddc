//! The fundamental rule: what a new edge can build with its neighbours.

use super::{Chart, Edge, Label};
use crate::chart::forest::{Build, EdgeId};
use crate::chart::signature::Depth;
use crate::fs::Sym;
use crate::grammar::{Formalism, SlotId};
use crate::parse::costs::Heads;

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
            Label::Goal => return,
        };
        self.offer(id, (edge.start, category), false);
        if in_pairs {
            let (start, end) = (usize::from(edge.start), usize::from(edge.end));
            self.contents.ending[end].push(id);
            (0..self.contents.starting[end].len())
                .for_each(|index| self.pair(id, self.contents.starting[end][index]));
            self.contents.starting[start].push(id);
            (0..self.contents.ending[start].len())
                .for_each(|index| self.pair(self.contents.ending[start][index], id));
        }
        for slot in grammar.automaton.first((category, self.lemma(id))) {
            if self.admits(slot, id) {
                self.advance(Build::Unary(slot, id), !in_pairs);
            }
        }
        if usize::from(edge.end - edge.start) == self.length && grammar.roots.contains(&category) {
            let cost = self.costs.as_mut().map_or(0.0, |costs| costs.root(edge.heads));
            self.push(Edge { label: Label::Goal, ..edge }, Build::Root(id), cost);
        }
    }

    /// The predicate that rules are looked up by. A chart that is not full does not know it.
    fn lemma(&self, id: EdgeId) -> Option<Option<Sym>> {
        (self.plan.depth == Depth::Full).then(|| self.signatures.lemma(self.contents.edge(id).signature))
    }

    /// Whether the quick check and the rule filter let an edge fill a slot.
    fn admits(&mut self, slot: SlotId, id: EdgeId) -> bool {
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
        let (automaton, lemma) = (&self.grammar.automaton, self.lemma(passive));
        let Label::Active(state) = self.contents.edge(active).label else { return };
        for &slot in &automaton[state].follow {
            let named =
                automaton[slot].lemma.is_none() || lemma.is_none_or(|lemma| lemma == automaton[slot].lemma);
            if automaton[slot].category == category && named && self.admits(slot, passive) {
                self.advance(Build::Extend(slot, [active, passive]), true);
            }
        }
    }

    /// Starts the rules whose first two daughters are these passive edges.
    fn pair(&mut self, left: EdgeId, right: EdgeId) {
        self.budget -= 1;
        let (first, second) = (self.contents.edge(left), self.contents.edge(right));
        let (Label::Passive(one), Label::Passive(other), heads) =
            (first.label, second.label, [first.heads, second.heads])
        else {
            return;
        };
        let full = self.contents.sizes[self.cell(first.start, second.end)] >= self.beam;
        if full
            || self.costs.as_ref().is_some_and(|costs| {
                !costs.may_meet(first.start.into()..second.end.into(), heads[0], heads[1])
            })
        {
            return;
        }
        for slots in self.grammar.automaton.binary((one, self.lemma(left)), (other, self.lemma(right))) {
            let likely = self
                .costs
                .as_ref()
                .is_none_or(|costs| costs.may_join([(slots[0], heads[0]), (slots[1], heads[1])]));
            if likely && self.admits(slots[0], left) && self.admits(slots[1], right) {
                self.advance(Build::Binary(slots, [left, right]), true);
            }
        }
    }

    /// Schedules the passive edge that a move in a rule can make, and the active one if it `may_wait`.
    fn advance(&mut self, build: Build, may_wait: bool) {
        let (grammar, parts) = (self.grammar, build.parts());
        let heads = |id| self.contents.edge(id).heads;
        let (before, daughters) = match build {
            Build::Unary(slot, only) => (None, [None, Some((slot, heads(only)))]),
            Build::Binary([a, b], [left, right]) => (None, [Some((a, heads(left))), Some((b, heads(right)))]),
            Build::Extend(slot, [left, right]) => (Some(heads(left)), [None, Some((slot, heads(right)))]),
            Build::Word(_) | Build::Empty | Build::Root(_) => return,
        };
        let Some((id, slot)) = build.slot().map(|id| (id, &grammar.automaton[id])) else { return };
        let (start, end) =
            (self.contents.edge(parts[0]).start, self.contents.edge(parts[parts.len() - 1]).end);
        let marks = |slot: SlotId| &grammar.annotation(&grammar.automaton[slot]).description.marks;
        let marked: f32 = daughters
            .iter()
            .flatten()
            .map(|daughter| grammar.source.optimality.cost(marks(daughter.0)))
            .sum();
        for (complete, possible) in [(true, slot.last), (false, may_wait && !slot.follow.is_empty())] {
            if !possible
                || self
                    .lookaround
                    .as_ref()
                    .is_some_and(|around| !around.allows(id, start.into(), end.into(), complete))
            {
                continue;
            }
            let priced = self
                .costs
                .as_mut()
                .map_or(Some((Heads::NONE, 0.0)), |costs| costs.advance(before, daughters, complete));
            let Some((heads, cost)) = priced else { continue };
            let rule = &grammar.source.rules[slot.rule as usize];
            let (label, rule_cost) = if complete {
                (Label::Passive(rule.mother), rule.cost)
            } else {
                (Label::Active(slot.state), 0.0)
            };
            self.push(Edge::new(start, end, label, heads), build, cost + rule_cost + marked);
        }
    }
}
