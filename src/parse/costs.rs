//! The cost of each step in the chart, and a bound on what the rest of the sentence will cost.

use std::ops::Range;

use ahash::AHashMap;

use crate::grammar::{Compiled, Lexeme, SlotId};
use crate::model::{ArcCosts, LIFT, NOTHING, Phrase, Place, Ranker, Rivalry};
use crate::treebank::Role;

/// The weights of the structural models beside that of the arcs.
const STRUCTURE_WEIGHT: f32 = 0.2;
const FRAME_WEIGHT: f32 = 0.2;
const VARIANT_WEIGHT: f32 = 0.1;

/// The cost of a role that training never saw, such as one that an edit added.
const UNSEEN_ROLE: f32 = 3.0;
/// The cost of attaching a word above its head where its likeliest arc crosses no other.
const UNLIKELY_LIFT: f32 = 15.0;

/// In place of a co-head's label, for a phrase that has a PRED.
const HAS_PRED: u16 = NOTHING - 1;

/// What the ranker remembers of an edge. Edges that differ in it are not packed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Heads {
    phrase: Phrase,
    /// The label that the phrase takes as a co-head.
    cohead: u16,
    /// In an active edge, the number of the list of daughters that came before any head.
    waiting: u32,
}

impl Heads {
    pub const NONE: Self = Self { phrase: Phrase::new(NOTHING), cohead: NOTHING, waiting: 0 };

    pub fn word(self) -> usize {
        self.phrase.word.into()
    }

    fn is_none(self) -> bool {
        self.phrase.word == NOTHING
    }
}

/// How much of the grammar a search may pass over.
#[derive(Clone, Copy)]
pub struct Pass {
    /// How much worse than the best the best tree through a step may be, for the step to be tried.
    threshold: f32,
    /// The most edges over one span that branch.
    beam: u32,
}

impl Pass {
    /// Most sentences need only the first.
    pub const PRUNED: [Self; 3] = [
        Self { threshold: 1.5, beam: 6 },
        Self { threshold: 5.0, beam: 10 },
        Self { threshold: 12.0, beam: 16 },
    ];
    pub const EXACT: Self = Self { threshold: f32::INFINITY, beam: u32::MAX };
}

/// A daughter that has not been attached to a head yet.
type Daughter = (SlotId, Heads);

pub struct Costs<'a> {
    grammar: &'a Compiled,
    ranker: &'a Ranker,
    arc_costs: &'a ArcCosts<'a>,
    pass: Pass,
    waiting: Vec<Vec<Daughter>>,
    waiting_ids: AHashMap<Vec<Daughter>, u32>,
    frames: AHashMap<Phrase, f32>,
    /// The structural scores of the last two phrases that met. The rules for a pair come together.
    roles: (Option<[Phrase; 2]>, Vec<f32>),
}

impl<'a> Costs<'a> {
    pub fn new(grammar: &'a Compiled, ranker: &'a Ranker, arc_costs: &'a ArcCosts<'a>, pass: Pass) -> Self {
        let pass = Pass { threshold: pass.threshold * ranker.search.threshold, ..pass };
        let (waiting, waiting_ids, frames) = (vec![Vec::new()], AHashMap::new(), AHashMap::new());
        Self { grammar, ranker, arc_costs, pass, waiting, waiting_ids, frames, roles: (None, Vec::new()) }
    }

    /// The most edges over one span that branch, and the most with one label.
    pub fn beams(&self) -> [u32; 2] {
        let beam = self.pass.beam;
        self.rivalry().map_or([beam, u32::MAX], |rivalry| [beam * rivalry.widening, beam / rivalry.narrowing])
    }

    fn rivalry(&self) -> Option<Rivalry> {
        self.ranker.search.rivalry.filter(|_| self.pass.beam < u32::MAX)
    }

    /// How much dearer than the best of its span and head an edge may be, if there is a limit.
    pub fn margin(&self) -> Option<f32> {
        self.rivalry().map(|rivalry| self.pass.threshold + rivalry.margin)
    }

    pub fn word(&self, word: usize, lexeme: &Lexeme) -> Heads {
        let cohead = if lexeme.description.has_pred() {
            HAS_PRED
        } else {
            let role = Role::of_cohead(lexeme.category, &lexeme.description.fs);
            self.ranker
                .weights
                .roles
                .iter()
                .position(|&known| known == role)
                .map_or(NOTHING, |label| label as u16)
        };
        Heads { phrase: Phrase::new(word as u16), cohead, waiting: 0 }
    }

    fn place(&self, slot: SlotId) -> &'a Place {
        &self.ranker.places[self.grammar.automaton[slot].annotation as usize]
    }

    /// A quick test that two passive edges over `span` are worth looking up rules for.
    pub fn may_meet(&self, span: Range<usize>, left: Heads, right: Heads) -> bool {
        let likely = |head: Heads, dependent: Heads| {
            head.cohead == HAS_PRED
                && self.arc_costs.max_marginals.arc(head.word(), dependent.word()) <= self.pass.threshold
                && self.outside(span.clone(), head).is_finite()
        };
        !self.ranker.binary
            || self.pass.threshold.is_infinite()
            || left.is_none()
            || right.is_none()
            || likely(left, right)
            || likely(right, left)
    }

    /// A quick test that a rule's first two daughters are worth pricing.
    pub fn may_join(&self, [first, second]: [Daughter; 2]) -> bool {
        let ((_, head), (slot, dependent)) =
            if self.leads(first) { (first, second) } else { (second, first) };
        !self.leads(first) && !self.leads(second)
            || dependent.is_none()
            || self.label(head.word(), self.place(slot), dependent).is_some()
    }

    /// Whether a daughter is the head of its rule, unless an earlier one is.
    fn leads(&self, (slot, heads): Daughter) -> bool {
        heads.cohead == HAS_PRED && self.place(slot).shares
    }

    /// The heads and the cost of a move in a rule, unless it is pruned. `before` is the active edge.
    pub fn advance(
        &mut self,
        before: Option<Heads>,
        new: [Option<Daughter>; 2],
        complete: bool,
    ) -> Option<(Heads, f32)> {
        let rule = new[1].map(|(slot, _)| self.grammar.automaton[slot].rule as usize);
        let limit = self.rivalry().map(|rivalry| rivalry.rarity + self.pass.threshold);
        if rule.zip(limit).is_some_and(|(rule, limit)| self.ranker.rule_costs[rule] > limit) {
            return None;
        }
        let (heads, cost) = match (before, new) {
            // Nearly every move is one of these, which need no list of daughters.
            (None, [None, Some(only)]) if self.leads(only) => (only.1, 0.0),
            (None, [Some(head), Some(other)] | [Some(other), Some(head)])
                if self.leads(head) && !other.1.is_none() =>
            {
                self.attach(head.1, other)?
            }
            _ => self.attach_all(before.unwrap_or(Heads::NONE), new, complete)?,
        };
        Some((
            heads,
            cost + rule
                .filter(|_| complete)
                .map_or(0.0, |rule| self.ranker.search.rule_weight * self.ranker.rule_costs[rule]),
        ))
    }

    fn attach_all(
        &mut self,
        mut head: Heads,
        new: [Option<Daughter>; 2],
        complete: bool,
    ) -> Option<(Heads, f32)> {
        let mut daughters = self.waiting[std::mem::take(&mut head.waiting) as usize].clone();
        daughters.extend(new.into_iter().flatten().filter(|daughter| !daughter.1.is_none()));
        if head.is_none() && !daughters.is_empty() {
            let found = daughters.iter().position(|&daughter| self.leads(daughter));
            let Some(index) = found else {
                let cost = if complete && daughters.len() > 1 { self.ranker.search.headless } else { 0.0 };
                return Some((
                    if complete { self.headless(&daughters) } else { self.postpone(daughters) },
                    cost,
                ));
            };
            head = daughters.remove(index).1;
            daughters[..index].reverse();
        }
        daughters.into_iter().try_fold((head, 0.0), |(head, total), daughter| {
            self.attach(head, daughter).map(|(head, cost)| (head, total + cost))
        })
    }

    /// A phrase without a PRED of its own stands for its first daughter with one, or else its first.
    fn headless(&self, daughters: &[Daughter]) -> Heads {
        let (slot, heads) =
            *daughters.iter().find(|daughter| daughter.1.cohead == HAS_PRED).unwrap_or(&daughters[0]);
        let label = self.place(slot).labels.first().copied().unwrap_or(NOTHING);
        Heads { cohead: if heads.cohead == HAS_PRED { label } else { heads.cohead }, ..heads }
    }

    fn postpone(&mut self, daughters: Vec<Daughter>) -> Heads {
        let waiting = *self.waiting_ids.entry(daughters).or_insert_with_key(|daughters| {
            self.waiting.push(daughters.clone());
            self.waiting.len() as u32 - 1
        });
        Heads { waiting, ..Heads::NONE }
    }

    /// The cheapest label for a daughter of `head` and its regret, unless that is pruned.
    fn label(&self, head: usize, place: &Place, daughter: Heads) -> Option<(Option<u16>, f32)> {
        let (arc_costs, word) = (self.arc_costs, daughter.word());
        let (governor, lift) = match place.distant.then(|| arc_costs.lift(head, word)) {
            None => (head, 0.0),
            Some(Some(governor)) => (governor, LIFT),
            Some(None) => (head, UNLIKELY_LIFT),
        };
        let slack = self.pass.threshold - arc_costs.max_marginals.arc(head, word);
        if slack < 0.0 || lift > slack + LIFT {
            return None;
        }
        let own = [daughter.cohead];
        let labels = if place.shares && daughter.cohead < HAS_PRED { &own[..] } else { &place.labels };
        let priced =
            labels.iter().map(|&label| (Some(label), arc_costs.labelled(governor, word, label) + lift));
        let best = priced
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .unwrap_or_else(|| (None, arc_costs.arc(governor, word) + lift + UNSEEN_ROLE));
        // Another label is often all that it takes to satisfy the grammar, so labels get more room.
        (best.1 - arc_costs.cheapest(head, word) <= 2.0 * slack).then_some(best)
    }

    fn attach(&mut self, mut head: Heads, (slot, daughter): Daughter) -> Option<(Heads, f32)> {
        let place = self.place(slot);
        let (label, mut cost) = self.label(head.word(), place, daughter)?;
        let (structure, words) = (&self.ranker.weights.structure, self.arc_costs.words);
        if let Some(label) = label.filter(|_| !place.distant) {
            let phrases = [head.phrase, daughter.phrase];
            if self.roles.0.replace(phrases) != Some(phrases) {
                structure.roles(words, phrases[0], phrases[1], &mut self.roles.1);
            }
            cost -= STRUCTURE_WEIGHT * self.roles.1[usize::from(label)];
            cost += place.variant.map_or(0.0, |variant| {
                VARIANT_WEIGHT * structure.variant(words, head.phrase, label, variant)
            });
            head.phrase = head.phrase.with(&structure.kinds, label, daughter.phrase.word);
        }
        Some((head, cost + self.frame(daughter)))
    }

    /// The cost of taking an edge as the whole sentence.
    pub fn root(&mut self, heads: Heads) -> f32 {
        if heads.is_none() {
            0.0
        } else {
            self.arc_costs.arc(self.arc_costs.words.len(), heads.word()) + self.frame(heads)
        }
    }

    fn frame(&mut self, Heads { phrase, .. }: Heads) -> f32 {
        FRAME_WEIGHT
            * *self
                .frames
                .entry(phrase)
                .or_insert_with(|| self.ranker.weights.structure.frame(self.arc_costs.words, phrase))
    }

    /// A lower bound on the regret of the rest of the sentence around an edge, from the best
    /// projective trees. It is infinite if the edge is pruned.
    pub fn outside(&self, span: Range<usize>, heads: Heads) -> f32 {
        let max_marginals = &self.arc_costs.max_marginals;
        if heads.is_none() || heads.cohead != HAS_PRED && span.len() > 1 && !self.ranker.search.prunes_markers
        {
            return 0.0;
        }
        let (margin, inside) = max_marginals.phrase(span.start, heads.word(), span.end - 1);
        if margin > self.pass.threshold {
            f32::INFINITY
        } else {
            let heuristic_weight =
                if self.pass.threshold.is_finite() { self.ranker.search.heuristic_weight } else { 0.0 };
            max_marginals.best + margin - inside
                + heuristic_weight * (self.arc_costs.words.len() - span.len()) as f32
        }
    }
}
