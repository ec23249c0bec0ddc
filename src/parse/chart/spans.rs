//! Charging each step for what the network thinks of its phrase.

use super::{Chart, Edge, Label};
use crate::chart::Build;

impl Chart<'_> {
    /// What `build` costs by the span scorer, which also notes in `edge` what its words have been called.
    pub(super) fn span_cost(&self, edge: &mut Edge, build: &Build) -> f32 {
        let Some((costs, spans)) = self.costs.as_ref().and_then(|costs| Some((costs, costs.spans?))) else {
            return 0.0;
        };
        let span = edge.span();
        let mut parts =
            build.parts().iter().map(|&part| self.contents.edge(part)).filter(|part| part.start < part.end);
        let mut cost = 0.0;
        match (parts.next(), parts.next()) {
            (None, _) => return 0.0,
            (Some(only), None) => edge.called = only.called,
            (Some(left), Some(right)) => {
                cost += spans.close(&left.span(), left.called) + spans.close(&right.span(), right.called);
                cost += spans.split(&span, left.end.into());
            }
        }
        match edge.label {
            Label::Passive(category) => {
                let (called, own) = spans.call(&span, edge.called, costs.ranker.span_class(category));
                (edge.called, cost) = (called, cost + own);
            }
            Label::Goal => cost += spans.close(&span, edge.called),
            Label::Active(_) | Label::Growing(_) => {}
        }
        costs.ranker.settings.span_weight * cost
    }

    /// What to add to an edge's cost, so that it can be compared with those of edges over other spans.
    pub fn fragment_cost(&self, edge: &Edge) -> f32 {
        let cost = |costs: &super::Costs| {
            let (spans, span) = (costs.spans.filter(|_| edge.start < edge.end)?, edge.span());
            Some(costs.ranker.settings.span_weight * (spans.close(&span, edge.called) - spans.best(&span)))
        };
        self.costs.as_ref().and_then(cost).unwrap_or(0.0)
    }
}
