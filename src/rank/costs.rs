//! The cost of each step in the chart, and a bound on what the rest of the sentence will cost.

use std::ops::Range;

use ahash::AHashMap;

use super::{Evidence, Weights, frame_keys};
use crate::fs::Sym;
use crate::grammar::{Annotation, Compiled, Lexeme, SlotId};
use crate::treebank::Role;

/// The weights of a rule's and a frame's probability beside those of the arcs.
const RULE_WEIGHT: f32 = 0.02;
const FRAME_WEIGHT: f32 = 0.25;
/// The cost of a role that training never saw, such as one that an edit added.
const UNSEEN_ROLE: f32 = 3.0;
/// The cost of attaching a word above its head, through an uncertain path.
const LIFT: f32 = 1.5;
/// The same for a word whose likeliest arc crosses no other.
const UNLIKELY_LIFT: f32 = 15.0;

const NO_WORD: u16 = u16::MAX;
/// In place of a co-head's label: the head has a PRED, or its role has no label.
const HAS_PRED: u16 = u16::MAX;
const NO_LABEL: u16 = u16::MAX - 1;

/// What the ranker remembers of an edge. Edges that differ in it are not packed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Heads {
    word: u16,
    /// The label that the word takes as a co-head.
    cohead: u16,
    /// A bit for each governable role that the word has been given.
    valence: u32,
    /// In an active edge, the number of the list of daughters that came before any head.
    waiting: u32,
}

impl Heads {
    pub const NONE: Self = Self { word: NO_WORD, cohead: NO_LABEL, valence: 0, waiting: 0 };
}

/// How much of the grammar a search may pass over.
#[derive(Clone, Copy)]
pub struct Pass {
    /// The highest regret of an attachment that is tried.
    pub threshold: f32,
    pub beam: u32,
}

impl Pass {
    pub const NARROW: Self = Self { threshold: 7.0, beam: 12 };
    pub const WIDE: Self = Self { threshold: 14.0, beam: 24 };
    pub const EXACT: Self = Self { threshold: f32::INFINITY, beam: u32::MAX };
}

/// The weights, tied to the rules of one grammar.
pub struct Prices {
    pub weights: Weights,
    rules: Vec<f32>,
    /// For each annotation, the labels that its daughter may bear.
    labels: Vec<Vec<u16>>,
    /// For each label, its bit in a valence, or 0.
    bits: Vec<u32>,
    /// Whether every rule has one or two daughters, one of them a head.
    binary: bool,
    lifts: bool,
}

impl Prices {
    pub fn new(weights: Weights, grammar: &Compiled) -> Self {
        let keys = grammar.rule_keys();
        let count = |rule: usize| weights.rules.get(&keys[rule]).copied().unwrap_or(0) as f32 + 0.5;
        let mut top: AHashMap<Sym, f32> = AHashMap::new();
        for (number, rule) in grammar.source.rules.iter().enumerate() {
            let most = top.entry(rule.mother).or_default();
            *most = most.max(count(number));
        }
        let rules = grammar
            .source
            .rules
            .iter()
            .enumerate()
            .map(|(n, rule)| RULE_WEIGHT * (top[&rule.mother] / count(n)).ln());
        let mut next = (0..32).map(|bit| 1 << bit);
        let governable =
            |role: &Role| matches!(*role, Role::Function(function) if grammar.is_governable(function));
        let automaton = &grammar.automaton;
        let heads =
            |slot: SlotId| grammar.annotation(&automaton[slot]).link.as_ref().is_some_and(Vec::is_empty);
        let closes =
            |first, second: SlotId| automaton[second].follow.is_empty() && (heads(first) || heads(second));
        let mut starts = (0..).zip(&automaton.slots).filter(|(_, slot)| slot.first);
        let mut known = AHashMap::new();
        let labels = grammar
            .annotations
            .iter()
            .map(|a| known.entry(&a.link).or_insert_with(|| labels(&weights.roles, a)).clone());
        Self {
            rules: rules.collect(),
            labels: labels.collect(),
            bits: weights
                .roles
                .iter()
                .map(|role| governable(role).then(|| next.next()).flatten().unwrap_or(0))
                .collect(),
            binary: starts.all(|(id, slot)| slot.follow.iter().all(|&second| closes(id, second))),
            lifts: grammar.annotations.iter().any(|annotation| annotation.distant),
            weights,
        }
    }
}

/// The label of an annotation's own role, and those of longer paths that go through it.
fn labels(roles: &[Role], annotation: &Annotation) -> Vec<u16> {
    let Some(Role::Function(own)) = annotation.link.as_deref().map(Role::of_path) else { return Vec::new() };
    let extends = |long: Sym, short: Sym| {
        let (long, short) = (long.as_str(), short.as_str());
        long.strip_prefix(short).is_some_and(|rest| rest.starts_with(' '))
            || long.strip_suffix(short).is_some_and(|rest| rest.ends_with(' '))
    };
    let fits = |role: &Role| matches!(*role, Role::Function(name) if name == own || extends(name, own));
    (0..).zip(roles).filter(|(_, role)| fits(role)).map(|(label, _)| label).collect()
}

/// A daughter that has not been attached to a head yet.
type Daughter = (SlotId, Heads);

pub struct Costs<'a> {
    grammar: &'a Compiled,
    prices: &'a Prices,
    evidence: &'a Evidence<'a>,
    pass: Pass,
    /// For a word whose likeliest arc crosses another, that arc's head and the words above it.
    lifted: Vec<Vec<u16>>,
    waiting: Vec<Vec<Daughter>>,
    waiting_ids: AHashMap<Vec<Daughter>, u32>,
    frames: AHashMap<(u16, u32), f32>,
    outside: AHashMap<(u16, u16, u16), f32>,
    scratch: Vec<Daughter>,
}

impl<'a> Costs<'a> {
    pub fn new(grammar: &'a Compiled, prices: &'a Prices, evidence: &'a Evidence<'a>, pass: Pass) -> Self {
        let length = evidence.words.len();
        let likeliest = |word: u16| evidence.ranked.get(usize::from(word)).map(|heads| heads[0]);
        let above =
            |word: u16| std::iter::successors(likeliest(word), move |&head| likeliest(head)).take(length);
        let lift = |word: u16| {
            let head = likeliest(word).filter(|&head| prices.lifts && usize::from(head) < length)?;
            let crosses =
                (word.min(head) + 1..word.max(head)).any(|between| !above(between).any(|over| over == head));
            crosses.then(|| above(word).take(5).collect())
        };
        Self {
            grammar,
            prices,
            evidence,
            pass,
            lifted: (0..length as u16).map(|word| lift(word).unwrap_or_default()).collect(),
            waiting: vec![Vec::new()],
            waiting_ids: AHashMap::new(),
            frames: AHashMap::new(),
            outside: AHashMap::new(),
            scratch: Vec::new(),
        }
    }

    pub fn beam(&self) -> u32 {
        self.pass.beam
    }

    pub fn word(&self, word: usize, lexeme: &Lexeme) -> Heads {
        let cohead = if lexeme.description.has_pred() {
            HAS_PRED
        } else {
            let role = Role::of_cohead(lexeme.category, &lexeme.description.fs);
            self.prices
                .weights
                .roles
                .iter()
                .position(|&known| known == role)
                .map_or(NO_LABEL, |label| label as u16)
        };
        Heads { word: word as u16, cohead, ..Heads::NONE }
    }

    fn is_lifted_to(&self, head: u16, word: u16) -> bool {
        self.lifted[usize::from(word)].iter().skip(1).any(|&above| above == head)
    }

    /// A quick test that two passive edges are worth looking up rules for.
    pub fn may_meet(&self, left: Heads, right: Heads) -> bool {
        let likely = |head: Heads, word: Heads| {
            head.cohead == HAS_PRED
                && (self.evidence.arc(head.word.into(), word.word.into()) <= self.pass.threshold
                    || self.is_lifted_to(head.word, word.word))
        };
        !self.prices.binary
            || self.pass.threshold.is_infinite()
            || left.word.max(right.word) == NO_WORD
            || likely(left, right)
            || likely(right, left)
    }

    /// The heads and the cost of a move in a rule, unless it is pruned. `before` is the active edge.
    pub fn advance(
        &mut self,
        before: Option<Heads>,
        new: [Option<Daughter>; 2],
        complete: bool,
    ) -> Option<(Heads, f32)> {
        let mut daughters = std::mem::take(&mut self.scratch);
        daughters.clear();
        let mut head = before.unwrap_or(Heads::NONE);
        daughters.extend(&self.waiting[std::mem::take(&mut head.waiting) as usize]);
        daughters.extend(new.into_iter().flatten().filter(|daughter| daughter.1.word != NO_WORD));
        let rule = new[1]
            .filter(|_| complete)
            .map_or(0.0, |(slot, _)| self.prices.rules[self.grammar.automaton[slot].rule as usize]);
        let result = self.attach_all(head, &mut daughters, complete);
        self.scratch = daughters;
        result.map(|(heads, cost)| (heads, cost + rule))
    }

    fn annotation(&self, slot: SlotId) -> &'a Annotation {
        self.grammar.annotation(&self.grammar.automaton[slot])
    }

    fn attach_all(
        &mut self,
        mut head: Heads,
        daughters: &mut Vec<Daughter>,
        complete: bool,
    ) -> Option<(Heads, f32)> {
        if head.word == NO_WORD && !daughters.is_empty() {
            let shares = |slot| self.annotation(slot).link.as_ref().is_some_and(Vec::is_empty);
            let found = daughters.iter().position(|&(slot, heads)| shares(slot) && heads.cohead == HAS_PRED);
            let Some(index) = found else {
                return Some((
                    if complete { self.headless(daughters) } else { self.postpone(daughters) },
                    0.0,
                ));
            };
            head = daughters.remove(index).1;
        }
        let mut total = 0.0;
        for &(slot, daughter) in daughters.iter() {
            let (label, cost) = self.attach(head.word, slot, daughter);
            if cost > self.pass.threshold {
                return None;
            }
            head.valence |= label
                .filter(|_| !self.annotation(slot).distant)
                .map_or(0, |label| self.prices.bits[usize::from(label)]);
            total += cost + self.frame(daughter);
        }
        Some((head, total))
    }

    /// A phrase without a PRED of its own stands for its first daughter with one, or else its first.
    fn headless(&self, daughters: &[Daughter]) -> Heads {
        let (slot, heads) =
            *daughters.iter().find(|daughter| daughter.1.cohead == HAS_PRED).unwrap_or(&daughters[0]);
        let labels = &self.prices.labels[self.grammar.automaton[slot].annotation as usize];
        let cohead =
            if heads.cohead == HAS_PRED { labels.first().copied().unwrap_or(NO_LABEL) } else { heads.cohead };
        Heads { cohead, ..heads }
    }

    fn postpone(&mut self, daughters: &[Daughter]) -> Heads {
        let waiting = *self.waiting_ids.entry(daughters.to_vec()).or_insert_with(|| {
            self.waiting.push(daughters.to_vec());
            self.waiting.len() as u32 - 1
        });
        Heads { waiting, ..Heads::NONE }
    }

    /// The cheapest label for a daughter of `head`, and its regret.
    fn attach(&self, head: u16, slot: SlotId, daughter: Heads) -> (Option<u16>, f32) {
        let (annotation, word) = (self.annotation(slot), usize::from(daughter.word));
        let (governor, lift) = match annotation.distant {
            false => (usize::from(head), 0.0),
            true if self.is_lifted_to(head, daughter.word) => (self.lifted[word][0].into(), LIFT),
            true => (usize::from(head), UNLIKELY_LIFT),
        };
        let arc = self.evidence.arc(governor, word) + lift;
        if arc > self.pass.threshold {
            return (None, arc);
        }
        let own = [daughter.cohead];
        let labels = match annotation.link.as_deref() {
            Some([]) if daughter.cohead < NO_LABEL => &own[..],
            _ => &self.prices.labels[self.grammar.automaton[slot].annotation as usize],
        };
        let priced =
            labels.iter().map(|&label| (Some(label), self.evidence.labelled(governor, word, label) + lift));
        priced.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((None, arc + UNSEEN_ROLE))
    }

    /// The cost of taking an edge as the whole sentence.
    pub fn root(&mut self, heads: Heads) -> f32 {
        if heads.word == NO_WORD {
            return 0.0;
        }
        self.evidence.arc(self.evidence.words.len(), heads.word.into()) + self.frame(heads)
    }

    /// How much less likely a finished word's frame is than its likeliest.
    fn frame(&mut self, heads: Heads) -> f32 {
        let Prices { weights, bits, .. } = self.prices;
        *self.frames.entry((heads.word, heads.valence)).or_insert_with(|| {
            let mask = |labels: &[u16]| labels.iter().fold(0, |mask, &label| mask | bits[usize::from(label)]);
            let tables =
                frame_keys(&self.evidence.words[usize::from(heads.word)]).map(|key| weights.frames.get(&key));
            // Witten-Bell smoothing, from the lemma to the tag to a small constant.
            let probability = |valence: u32| {
                tables.iter().flatten().fold(1e-3, |wider, table| {
                    let total: u32 = table.iter().map(|frame| frame.1).sum();
                    let seen: u32 =
                        table.iter().filter(|frame| mask(&frame.0) == valence).map(|frame| frame.1).sum();
                    let kinds = 3.0 * table.len() as f32;
                    (seen as f32 + kinds * wider) / (total as f32 + kinds)
                })
            };
            let commonest =
                tables.iter().flatten().filter_map(|table| table.iter().max_by_key(|frame| frame.1));
            let own = probability(heads.valence);
            FRAME_WEIGHT * (commonest.map(|frame| probability(mask(&frame.0))).fold(own, f32::max) / own).ln()
        })
    }

    /// A lower bound on the regret that an edge forces on the rest of the sentence: its head must
    /// depend on a word outside it, and no word outside may depend on the others inside.
    pub fn outside(&mut self, span: Range<usize>, heads: Heads) -> f32 {
        if heads.word == NO_WORD || heads.cohead != HAS_PRED {
            return 0.0;
        }
        *self.outside.entry((span.start as u16, span.end as u16, heads.word)).or_insert_with(|| {
            let (evidence, head) = (self.evidence, usize::from(heads.word));
            let closed = |other: usize| span.contains(&other) && other != head;
            let regret = |word: usize| {
                let mut candidates = evidence.ranked[word].iter().map(|&other| usize::from(other));
                let open =
                    candidates.find(|&other| !closed(other)).map_or(0.0, |other| evidence.arc(other, word));
                let regret = if self.lifted[word].is_empty() || word == head { open } else { open.min(LIFT) };
                if regret > self.pass.threshold && word != head || regret > 2.0 * self.pass.threshold {
                    f32::INFINITY
                } else {
                    regret
                }
            };
            (0..span.start).chain(span.end..evidence.words.len()).chain([head]).map(regret).sum()
        })
    }
}
