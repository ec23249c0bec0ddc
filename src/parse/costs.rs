//! The cost of each step in the chart, and an estimate of what the rest of the sentence will cost.
//!
//! A cost is a negative natural logarithm, measured from the word's best attachment. In "She saw stars with
//! binoculars", let every word's likeliest head and label be certain, except that *binoculars* is an OBL of
//! *saw* with probability 0.8 and an NMOD of *stars* with 0.1. The OBL then costs 0, and the NMOD
//! ln(0.8 / 0.1) = 2.08.
//!
//! 1. The max-marginal of an arc is how much dearer than the best projective tree the best one with that
//!    arc is: here 2.08 for the NMOD. The first pass, whose threshold is 1.5, never tries
//!    `NP --> NP PP: ! $ (^ NMOD)` on these words. The second, at 5, does.
//! 2. The step then costs 2.08 for its arc and label. To that come, with small weights, the structural
//!    model's cost of that role, the cost of the finished daughter's frame, and the cost of the rule.
//! 3. Its edge, "stars with binoculars", waits on the agenda at what it has cost so far, plus a lower bound
//!    for the two words outside it (0), plus the heuristic's weight for each of them (2 × 0.2).
//!
//! Where the network scores spans, the chart adds the costs of `model::span_costs` to each step.

use std::ops::Range;

use ahash::AHashMap;

use crate::grammar::{Claim, Compiled, Lexeme, SlotId};
use crate::model::{ArcCosts, LIFT, Phrase, Place, Pruning, Ranker, SpanCosts};
use crate::treebank::Role;

/// The weights of the structural models beside that of the arcs.
const STRUCTURE_WEIGHT: f32 = 0.2;
const FRAME_WEIGHT: f32 = 0.2;
const COORDINATION_WEIGHT: f32 = 0.5;
pub const VARIANT_WEIGHT: f32 = 0.1;

/// The cost of a role that training never saw, such as one that an edit added.
const UNSEEN_ROLE: f32 = 3.0;
/// The cost of attaching a word above its head where its likeliest arc crosses no other.
const UNLIKELY_LIFT: f32 = 15.0;

/// The word that an edge stands for, and what the ranker remembers of its phrase. Edges that differ in it
/// are not packed. An edge without words has none.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Head {
    phrase: Phrase,
    kind: Kind,
}

/// A label is absent if training never saw the role.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Kind {
    /// The word gives the phrase its PRED.
    Predicate,
    /// No word does, and as a co-head the phrase takes this label.
    CoHead(Option<u16>),
    /// In a rule that has no head and is not complete: a dependent, whose label the phrase will take.
    StandIn(Option<u16>),
}

impl Head {
    pub fn word(self) -> usize {
        self.phrase.word.into()
    }

    /// Whether the word has a PRED, and so can have dependents.
    fn governs(self) -> bool {
        !matches!(self.kind, Kind::CoHead(_))
    }
}

/// How much of the grammar a search may pass over.
#[derive(Clone, Copy)]
pub enum Pass {
    Pruned(Pruning),
    Exact,
}

/// A slot, and the head of the edge that fills it.
pub type Daughter = (SlotId, Option<Head>);

/// The head of what a step builds, and the cost of the step.
pub type Step = (Option<Head>, f32);

pub struct Costs<'a> {
    grammar: &'a Compiled,
    pub ranker: &'a Ranker,
    arc_costs: &'a ArcCosts<'a>,
    pub spans: Option<&'a SpanCosts<'a>>,
    pub pass: Pass,
    frames: AHashMap<Phrase, f32>,
    /// The last two phrases that met, and their structural scores. The rules for a pair come together.
    last_pair: Option<[Phrase; 2]>,
    role_scores: Vec<f32>,
}

impl<'a> Costs<'a> {
    pub fn new(grammar: &'a Compiled, ranker: &'a Ranker, arc_costs: &'a ArcCosts<'a>, pass: Pass) -> Self {
        Self {
            grammar,
            ranker,
            arc_costs,
            spans: arc_costs.spans.as_ref(),
            pass,
            frames: AHashMap::new(),
            last_pair: None,
            role_scores: Vec::new(),
        }
    }

    fn threshold(&self) -> f32 {
        match self.pass {
            Pass::Pruned(pruning) => pruning.threshold,
            Pass::Exact => f32::INFINITY,
        }
    }

    pub fn word(&self, word: usize, lexeme: &Lexeme) -> Head {
        let kind = if lexeme.description.has_pred() {
            Kind::Predicate
        } else {
            let role = Role::of_cohead(lexeme.category, &lexeme.description.fs);
            Kind::CoHead(
                self.ranker.weights.roles.iter().position(|&known| known == role).map(|label| label as u16),
            )
        };
        Head { phrase: Phrase::new(word as u16), kind }
    }

    fn place(&self, slot: SlotId) -> &'a Place {
        self.ranker.place(slot)
    }

    pub fn claim(&self, (slot, head): Daughter) -> Claim {
        Claim::new(self.place(slot).shares, head.is_some_and(|head| head.kind == Kind::Predicate))
    }

    /// Whether `dependent` may be attached to `head` in an edge over `span`.
    fn is_likely(&self, span: Range<usize>, head: Head, dependent: Head) -> bool {
        head.governs()
            && self.arc_costs.max_marginals().arc(head.word(), dependent.word()) <= self.threshold()
            && self.outside(span, Some(head)).is_finite()
    }

    /// A quick test that two edges over `span` are worth looking up rules for.
    pub fn may_meet(&self, span: Range<usize>, heads: [Option<Head>; 2]) -> bool {
        let ([Some(left), Some(right)], Pass::Pruned(_), true) =
            (heads, self.pass, self.ranker.settings.needs_arc)
        else {
            return true;
        };
        self.is_likely(span.clone(), left, right) || self.is_likely(span, right, left)
    }

    /// The same for a rule that is read outward, which is `so_far`, and its next daughter.
    pub fn may_grow(&self, span: Range<usize>, so_far: Option<Head>, next: Option<Head>) -> bool {
        match (so_far, next) {
            (Some(head @ Head { kind: Kind::Predicate, .. }), Some(next)) => self.is_likely(span, head, next),
            _ => self.may_meet(span, [so_far, next]),
        }
    }

    /// Whether the pass tries the rule that `slot` is in.
    fn tries_rule(&self, slot: SlotId) -> bool {
        let Pass::Pruned(Pruning { rivalry: Some(rivalry), .. }) = self.pass else { return true };
        self.ranker.rule_costs[self.grammar.automaton[slot].rule as usize] <= rivalry.rule_cost
    }

    /// The head of a rule that has only this daughter so far, unless the rule is pruned.
    pub fn start(&self, daughter: Daughter) -> Option<Step> {
        self.tries_rule(daughter.0).then(|| (self.alone(daughter), 0.0))
    }

    fn alone(&self, daughter @ (slot, head): Daughter) -> Option<Head> {
        head.map(|head| match head.kind {
            Kind::Predicate if self.claim(daughter) != Claim::Head => {
                Head { kind: Kind::StandIn(self.place(slot).labels.first().copied()), ..head }
            }
            _ => head,
        })
    }

    /// Both daughters of a binary rule, unless that is pruned.
    #[inline]
    pub fn pair(&mut self, [left, right]: [Daughter; 2]) -> Option<Step> {
        if !self.tries_rule(left.0) {
            None
        } else if self.claim(left) == Claim::Head {
            self.add(left.1, right)
        } else if self.claim(right) == Claim::Head {
            self.add(right.1, left)
        } else {
            self.add(self.alone(left), right)
        }
    }

    /// One more daughter for a rule whose head is `so_far`, unless that is pruned.
    #[inline]
    pub fn add(&mut self, so_far: Option<Head>, daughter: Daughter) -> Option<Step> {
        match (so_far, daughter) {
            (_, (_, None)) => Some((so_far, 0.0)),
            (None, _) => Some((self.alone(daughter), 0.0)),
            (Some(head @ Head { kind: Kind::Predicate, .. }), (slot, Some(dependent))) => {
                self.attach(head, slot, dependent)
            }
            // A phrase without a head stands for its first daughter with a PRED, or else its first.
            (Some(head), _) => {
                let both = self.alone(daughter).into_iter().chain([head]);
                let stand_in = both.min_by_key(|head| (!head.governs(), head.word()));
                Some((stand_in, self.ranker.settings.headless_cost))
            }
        }
    }

    /// The head of the phrase that a rule has made, and the cost of the rule.
    pub fn complete(&self, rule: usize, head: Option<Head>) -> Step {
        let head = head.map(|head| match head.kind {
            Kind::StandIn(label) => Head { kind: Kind::CoHead(label), ..head },
            _ => head,
        });
        (head, self.ranker.settings.rule_weight * self.ranker.rule_costs[rule])
    }

    /// The cheapest label for a daughter of `head` and its cost, unless that is pruned.
    fn label(&self, head: usize, place: &Place, dependent: Head) -> Option<(Option<u16>, f32)> {
        let (arc_costs, word) = (self.arc_costs, dependent.word());
        let slack = self.threshold() - arc_costs.max_marginals().arc(head, word);
        if slack < 0.0 {
            return None;
        }
        let (governor, lift) = match place.distant.then(|| arc_costs.lift(head, word)) {
            None => (head, 0.0),
            Some(Some(governor)) => (governor, LIFT),
            Some(None) => (head, UNLIKELY_LIFT),
        };
        if lift > slack + LIFT {
            return None;
        }
        // A word without a PRED is a co-head even where it fills a function, or it could pass for a word with one.
        let is_marker =
            |label: u16| matches!(self.ranker.weights.roles[usize::from(label)], Role::CoHead(Some(_)));
        let labels = match &dependent.kind {
            Kind::CoHead(Some(label)) if place.shares || is_marker(*label) => std::slice::from_ref(label),
            _ => &place.labels,
        };
        let (label, cost) =
            (labels.iter().map(|&label| (Some(label), arc_costs.labelled(governor, word, label) + lift)))
                .min_by(|a, b| a.1.total_cmp(&b.1))
                .unwrap_or_else(|| (None, arc_costs.arc(governor, word) + lift + UNSEEN_ROLE));
        // Another label is often all that it takes to satisfy the grammar, so labels get more room.
        (cost - arc_costs.cheapest(head, word) <= 2.0 * slack).then_some((label, cost))
    }

    fn attach(&mut self, mut head: Head, slot: SlotId, dependent: Head) -> Option<Step> {
        let place = self.place(slot);
        let (label, mut cost) = self.label(head.word(), place, dependent)?;
        let (structure, words) = (&self.ranker.weights.structure, self.arc_costs.words);
        if let Some(label) = label.filter(|_| !place.distant) {
            let phrases = [head.phrase, dependent.phrase];
            if self.last_pair.replace(phrases) != Some(phrases) {
                structure.roles(words, head.phrase, dependent.phrase, &mut self.role_scores);
            }
            cost -= STRUCTURE_WEIGHT * self.role_scores[usize::from(label)];
            cost += place.variant.map_or(0.0, |variant| {
                VARIANT_WEIGHT * structure.variant(words, head.phrase, label, variant)
            });
            cost += COORDINATION_WEIGHT * structure.coordination(words, head.phrase, label, dependent.phrase);
            head.phrase = head.phrase.with(&structure.kinds, label, dependent.phrase.word);
        }
        Some((Some(head), cost + self.frame(dependent)))
    }

    /// The cost of taking an edge as the whole sentence.
    pub fn root(&mut self, head: Option<Head>) -> f32 {
        head.map_or(0.0, |head| {
            self.arc_costs.arc(self.arc_costs.words.len(), head.word()) + self.frame(head)
        })
    }

    fn frame(&mut self, Head { phrase, .. }: Head) -> f32 {
        let cost = || self.ranker.weights.structure.frame(self.arc_costs.words, phrase);
        FRAME_WEIGHT * *self.frames.entry(phrase).or_insert_with(cost)
    }

    /// The heuristic: what the rest of the sentence around an edge will cost, or infinity if the edge is pruned.
    pub fn outside(&self, span: Range<usize>, head: Option<Head>) -> f32 {
        let spans = self.spans.filter(|_| !span.is_empty());
        let phrases = spans.map_or(0.0, |spans| self.ranker.settings.span_weight * spans.max_marginal(&span));
        if phrases > self.threshold() { f32::INFINITY } else { phrases + self.outside_arcs(span, head) }
    }

    /// A lower bound from the best projective trees, which a pruned pass raises for each word.
    fn outside_arcs(&self, span: Range<usize>, head: Option<Head>) -> f32 {
        let (max_marginals, settings) = (self.arc_costs.max_marginals(), &self.ranker.settings);
        let is_bounded =
            |head: &Head| head.kind == Kind::Predicate || span.len() == 1 || settings.prunes_markers;
        let Some(head) = head.filter(is_bounded) else { return 0.0 };
        let (max_marginal, inside) = max_marginals.phrase(span.start, head.word(), span.end - 1);
        let bound = max_marginals.best + max_marginal - inside;
        match self.pass {
            Pass::Exact => bound,
            Pass::Pruned(pruning) if max_marginal > pruning.threshold => f32::INFINITY,
            Pass::Pruned(_) => {
                bound + settings.heuristic_weight * (self.arc_costs.words.len() - span.len()) as f32
            }
        }
    }
}
