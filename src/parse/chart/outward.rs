//! The moves of the rules that a ranked search reads from the head outward.

use super::{Chart, Edge, Label};
use crate::chart::{Build, EdgeId};
use crate::fs::Sym;
use crate::grammar::{Growth, Outward, Side};

impl<'a> Chart<'a> {
    /// The rules that are read outward, if there are any. Without costs all are read from the left.
    pub(super) fn outward(&self) -> Option<&'a Outward> {
        self.costs.as_ref().map(|costs| &costs.ranker.outward).filter(|outward| !outward.is_empty())
    }

    /// Makes a passive edge the anchor of rules, and the next daughter of the rules beside it.
    pub(super) fn offer_outward(&mut self, id: EdgeId, edge: Edge, category: Sym) {
        let Some(outward) = self.outward() else { return };
        for &slot in outward.anchors(category) {
            let Some(costs) = &self.costs else { return };
            let growth = outward.start(slot, costs.claim((slot, edge.head)));
            if let Some((growth, (head, cost))) =
                growth.and_then(|growth| Some((growth, costs.start((slot, edge.head))?)))
                && self.names_predicate(slot, id)
                && self.admits(slot, id)
            {
                let edge = Edge::new(edge.start, edge.end, Label::Growing(growth), head);
                self.push(edge, Build::Unary(slot, id), cost + self.marks_cost(slot));
            }
        }
        for (side, position) in [(Side::Right, edge.start), (Side::Left, edge.end)] {
            for index in 0..self.contents.growing[usize::from(position)][side as usize].len() {
                self.grow(self.contents.growing[usize::from(position)][side as usize][index], side, id);
            }
        }
    }

    /// Gives a rule each of its neighbours as its next daughter, and completes it if it may end here.
    pub(super) fn spread_outward(&mut self, id: EdgeId, edge: Edge, growth: Growth) {
        let (start, end) = (usize::from(edge.start), usize::from(edge.end));
        self.contents.growing[end][Side::Right as usize].push(id);
        (0..self.contents.starting[end].len())
            .for_each(|index| self.grow(id, Side::Right, self.contents.starting[end][index]));
        self.contents.growing[start][Side::Left as usize].push(id);
        (0..self.contents.ending[start].len())
            .for_each(|index| self.grow(id, Side::Left, self.contents.ending[start][index]));
        if let Some(outward) = self.outward().filter(|outward| outward.is_complete(growth)) {
            self.complete(
                outward.rule(growth),
                edge.start..edge.end,
                Build::Complete(id),
                (edge.head, 0.0),
                0.0,
            );
        }
    }

    fn grow(&mut self, active: EdgeId, side: Side, passive: EdgeId) {
        self.budget -= 1;
        let (rule, daughter) = (self.contents.edge(active), self.contents.edge(passive));
        let (Label::Growing(growth), Label::Passive(category), Some(costs)) =
            (rule.label, daughter.label, &self.costs)
        else {
            return;
        };
        let (start, end) = (rule.start.min(daughter.start), rule.end.max(daughter.end));
        let (outward, so_far, next) = (&costs.ranker.outward, rule.head, daughter.head);
        if !costs.may_grow(start.into()..end.into(), so_far, next) {
            return;
        }
        for slot in outward.next(growth, side, category) {
            let grown = self
                .costs
                .as_ref()
                .and_then(|costs| outward.grow(growth, side, slot, costs.claim((slot, next))));
            if let Some(grown) = grown
                && self.names_predicate(slot, passive)
                && let Some((head, cost)) =
                    self.costs.as_mut().and_then(|costs| costs.add(so_far, (slot, next)))
                && self.admits(slot, passive)
            {
                let build = match side {
                    Side::Left => Build::Prepend(slot, [passive, active]),
                    Side::Right => Build::Extend(slot, [active, passive]),
                };
                self.push(
                    Edge::new(start, end, Label::Growing(grown), head),
                    build,
                    cost + self.marks_cost(slot),
                );
            }
        }
    }
}
