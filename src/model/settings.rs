//! The settings of the ranked search. They are chosen when a model is learned, and stored with it.

use std::collections::BTreeMap;

use crate::grammar::{Compiled, SlotId};
use crate::treebank::binarize::is_partial;

#[derive(Clone, Debug, PartialEq)]
pub struct SearchSettings {
    /// From the narrowest, which is all that most sentences need, to the widest.
    pub passes: Vec<Pruning>,
    /// The weight of a rule's cost, and what that is measured against.
    pub rule_weight: f32,
    pub rule_frequency: RuleFrequency,
    /// What each word outside an edge is expected to cost beyond the lower bound. It makes the heuristic
    /// inadmissible: the search prefers wide edges, at the risk of a parse that is not quite the best.
    pub heuristic_weight: f32,
    /// The cost of joining two daughters that both depend on a word outside their phrase.
    pub headless_cost: f32,
    /// Whether a phrase of function words is pruned as if its first word were its head.
    pub prunes_markers: bool,
    /// Whether two phrases are joined only where an arc between their heads is likely.
    pub needs_arc: bool,
    /// The weight of the span scorer's costs.
    pub span_weight: f32,
    /// By how much the likeliest head and label of every word must lead, for that tree to be derived without a chart.
    pub direct_margin: Option<f32>,
    /// The linear models are asked only about heads and labels that the network puts within this of its best.
    pub doubt: f32,
    /// Whether the likeliest tree is trusted so far that it is only mended where the grammar refuses it.
    pub mends: bool,
}

/// What a rule's count is divided by. Its cost is the negative logarithm of the result.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RuleFrequency {
    /// The count of its mother's commonest rule, which thus costs nothing.
    AgainstCommonest,
    /// The counts of all its mother's rules.
    AgainstAll,
}

/// How much of the grammar one pass may leave out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pruning {
    /// The highest max-marginal of a step that is tried.
    pub threshold: f32,
    /// The most edges over one span that branch.
    pub beam: u32,
    /// Only where many categories compete for each span and head.
    pub rivalry: Option<Rivalry>,
}

/// Rival categories cost about the same, and only the phrase above can tell which is right.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rivalry {
    /// The most edges over one span with one category.
    pub category_beam: u32,
    /// The highest cost of a rule that is tried.
    pub rule_cost: f32,
    /// How much dearer than the best of its span and head an edge may be.
    pub lag: f32,
}

/// The thresholds and the beams that both kinds of tree start from.
const PASSES: [(f32, u32); 3] = [(1.5, 6), (5.0, 10), (12.0, 16)];

/// With so many words, the network leaves the linear and the structural models little to add.
const LARGE: usize = 100_000;

impl SearchSettings {
    /// The settings for the trees that a model was trained on. `counts` has how often those use each
    /// rule, by its key; a rule that they do not use has no say.
    pub fn choose(grammar: &Compiled, counts: &BTreeMap<u64, u32>) -> Self {
        let (automaton, keys) = (&grammar.automaton, grammar.rule_keys());
        let used = || {
            (0..)
                .zip(&automaton.slots)
                .filter(|(_, slot)| slot.first && counts.contains_key(&keys[slot.rule as usize]))
        };
        if used().any(|(_, slot)| is_partial(grammar.mother(slot))) {
            return Self::for_bracketed_trees();
        }
        let heads = |slot: SlotId| grammar.annotation(&automaton[slot]).leads();
        let closes =
            |first, second: SlotId| automaton[second].follow.is_empty() && (heads(first) || heads(second));
        let is_binary = used().all(|(first, slot)| slot.follow.iter().all(|&second| closes(first, second)));
        Self { needs_arc: is_binary, ..Self::for_dependency_trees() }
    }

    /// The other models know nearly all that a rule's frequency does, so it only settles what they leave open.
    fn for_dependency_trees() -> Self {
        Self {
            passes: PASSES.map(|(threshold, beam)| Pruning { threshold, beam, rivalry: None }).into(),
            rule_weight: 0.01,
            rule_frequency: RuleFrequency::AgainstCommonest,
            heuristic_weight: 0.2,
            headless_cost: 0.0,
            prunes_markers: false,
            needs_arc: true,
            span_weight: 0.0,
            direct_margin: None,
            doubt: f32::MAX,
            mends: false,
        }
    }

    /// The same for a network that has been trained on so many words.
    pub fn with_network(self, words: usize) -> Self {
        let (margin, doubt) =
            if words >= LARGE { (0.0, 3.0) } else { (self.passes[0].threshold, self.doubt) };
        let has_plain_trees = self.needs_arc
            && self.rule_frequency == RuleFrequency::AgainstCommonest
            && self.span_weight == 0.0;
        let mends = has_plain_trees && words >= LARGE;
        Self { direct_margin: has_plain_trees.then_some(margin), doubt, mends, ..self }
    }

    /// Whether the network was trained on so many words that the other models are asked only where it is in doubt.
    pub fn trusts_network(&self) -> bool {
        self.doubt < f32::MAX
    }

    /// The same for a network that scores spans, if it does. That knows more of a tree's shape than the rules'
    /// frequencies do.
    pub fn with_spans(self, scores_spans: bool) -> Self {
        match (scores_spans, self.rule_frequency) {
            (false, _) => self,
            // Trees that were made from dependencies differ only in what their coordinations share.
            (true, RuleFrequency::AgainstCommonest) => Self { span_weight: 0.2, ..self },
            (true, RuleFrequency::AgainstAll) => {
                let widened = |pass: &Pruning| Pruning { threshold: pass.threshold + 1.5, ..*pass };
                let passes = self.passes.iter().map(widened).collect();
                Self { passes, span_weight: 1.0, rule_weight: 0.2, ..self }
            }
        }
    }

    /// Dependencies do not settle the shape of a treebank's own trees. So rules have a cost of their own,
    /// which the bound on the rest of the sentence leaves out.
    fn for_bracketed_trees() -> Self {
        let pass = |(threshold, beam): (f32, u32)| {
            let threshold = threshold * 0.7;
            let rivalry =
                Rivalry { category_beam: beam / 3, rule_cost: threshold + 10.0, lag: threshold + 3.6 };
            Pruning { threshold, beam: beam * 4, rivalry: Some(rivalry) }
        };
        Self {
            passes: PASSES.map(pass).into(),
            rule_weight: 0.6,
            rule_frequency: RuleFrequency::AgainstAll,
            heuristic_weight: 1.0,
            headless_cost: 10.0,
            prunes_markers: true,
            span_weight: 0.0,
            needs_arc: true,
            direct_margin: None,
            doubt: f32::MAX,
            mends: false,
        }
    }
}
