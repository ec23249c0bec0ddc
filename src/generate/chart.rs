//! The generator's chart. It works up from the deepest structures, and within each from few parts to many.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use ahash::AHashMap;

use super::input::Facts;
use super::parts::{Parts, Set};
use super::specialize::{Label, Move, Specialized};
use super::{Fill, Pass};
use crate::chart::{BLANK, Build, Depth, EdgeId, Forest, Ordered, SignatureId, Signatures};
use crate::fs::{NodeId, Sym};

/// The costs of a feature that the input lacks, and of a function word that brings one.
const ADDED: f32 = 0.05;
const FILLER: f32 = 30.0;
/// The costs of a phrase apart from its governor, and of a function word that is there already.
const ASTRAY: f32 = 8.0;
const REPEATED: f32 = 12.0;
/// The weight of a rule's cost.
const RULE_WEIGHT: f32 = 0.2;
/// Where nothing else decides, fewer words are better.
const WORD: f32 = 1e-3;

#[derive(Clone, PartialEq, Eq, Hash)]
struct Key {
    state: usize,
    facts: Facts,
    /// The parts of its own structure that it has.
    parts: Set,
    /// Its number of words, if the pass counts them.
    length: u32,
    /// The input says what the tests find, unless features are filled in. Then the parser's signatures do.
    signature: SignatureId,
}

struct Edge {
    key: Key,
    /// Its least cost apart from that of its dependents' insides, by which it is compared with its rivals.
    cost: f32,
    /// Whether it has been taken from the agenda.
    taken: bool,
}

/// An edge under its structure, its number of parts and its priority. The greatest is taken first.
type Task = (NodeId, Reverse<(u32, Ordered, EdgeId)>);

pub struct Chart<'a> {
    specialized: &'a Specialized<'a, 'a>,
    pass: Pass,
    parts: Parts,
    signatures: Signatures<'a>,
    pub forest: Forest,
    /// Whether an edge was left out.
    pub pruned: bool,
    /// Whether it was cut short.
    pub limited: bool,
    /// The first is the goal.
    edges: Vec<Edge>,
    known: AHashMap<Key, EdgeId>,
    agenda: BinaryHeap<Task>,
    /// The edges of each state that have been taken, and how many of each size there are.
    taken: Vec<Vec<EdgeId>>,
    sizes: AHashMap<(usize, u32), usize>,
    work: i64,
}

impl<'a> Chart<'a> {
    pub const GOAL: EdgeId = 0;

    /// Takes its work from `budget`, and leaves a quarter of that for listing.
    pub fn fill(specialized: &'a Specialized<'a, 'a>, pass: Pass, budget: &mut i64) -> Self {
        let grammar = specialized.generator.grammar;
        let depth = if specialized.fill == Fill::Nothing { Depth::Nothing } else { Depth::Full };
        let ignores_uncertainty = depth == Depth::Full && pass.beam.is_some();
        let mut chart = Self {
            specialized,
            pass,
            parts: Parts::new(specialized),
            signatures: Signatures::plain(grammar, depth, ignores_uncertainty),
            forest: Forest::default(),
            pruned: ignores_uncertainty
                && grammar.descriptions().any(|description| !description.uncertainties.is_empty()),
            limited: false,
            edges: Vec::new(),
            known: AHashMap::new(),
            agenda: BinaryHeap::new(),
            taken: vec![Vec::new(); specialized.states.len()],
            sizes: AHashMap::new(),
            work: 0,
        };
        chart.seed();
        let mut uses = vec![Vec::new(); specialized.states.len()];
        for step in &specialized.moves {
            step.before.into_iter().chain([step.daughter]).for_each(|state| uses[state].push(step));
        }
        while let Some((_, Reverse((size, _, id)))) = chart.agenda.pop() {
            if chart.work + chart.signatures.work() > *budget / 4 * 3 {
                chart.limited = true;
                break;
            }
            chart.take(id, size, &uses);
        }
        *budget -= chart.work.min(*budget / 4 * 3);
        chart
    }

    fn seed(&mut self) {
        let specialized = self.specialized;
        let blank =
            |state| Key { state, facts: specialized.input.none(), parts: 0, length: 0, signature: BLANK };
        self.forest.add_edge();
        self.edges.push(Edge { key: blank(0), cost: 0.0, taken: true });
        for (state, _) in specialized
            .states
            .iter()
            .enumerate()
            .filter(|(_, (label, _))| *label == Label::Passive(Sym::EMPTY))
        {
            self.add(blank(state), Build::Empty, 0.0, 0.0);
        }
        for (number, (state, word)) in specialized.words.iter().enumerate() {
            let Some((signature, _)) = self.signatures.word(&word.lexeme.description) else { continue };
            let (parts, spelling) = self.parts.words[number];
            let length = u32::from(self.pass.length.is_some());
            let filled = word.added as f32 * ADDED + if specialized.is_filler(word) { FILLER } else { 0.0 };
            let cost = word.cost + spelling + filled + WORD;
            self.add(
                Key { state: *state, facts: word.facts.clone(), parts, length, signature },
                Build::Word(number as u32),
                cost,
                cost,
            );
        }
    }

    fn take(&mut self, id: EdgeId, size: u32, uses: &[Vec<&Move>]) {
        let edge = &mut self.edges[id as usize];
        let (state, signature) = (edge.key.state, edge.key.signature);
        let rivals = self.sizes.entry((state, size)).or_default();
        // Single parts are no rivals: each of them may be needed.
        if edge.taken || size > 1 && self.pass.beam.is_some_and(|beam| *rivals >= beam) {
            self.pruned |= !edge.taken;
            return;
        }
        (edge.taken, *rivals) = (true, *rivals + 1);
        let whole = self.specialized.is_root(state) && edge.key.facts == self.specialized.input.facts;
        if whole && (self.specialized.fill == Fill::Nothing || self.signatures.finish(signature).is_some()) {
            self.forest.add_build(Self::GOAL, Build::Root(id), 0.0);
        }
        self.taken[state].push(id);
        for &step in &uses[state] {
            let Some(before) = step.before else {
                self.advance(step, None, id);
                continue;
            };
            let other = if before == state { step.daughter } else { before };
            for index in 0..self.taken[other].len() {
                let other = self.taken[other][index];
                if before == state {
                    self.advance(step, Some(id), other)
                } else {
                    self.advance(step, Some(other), id)
                }
            }
        }
    }

    fn advance(&mut self, step: &Move, before: Option<EdgeId>, daughter: EdgeId) {
        let Specialized { generator, input, required, .. } = self.specialized;
        let (left, right) =
            (&self.edges[before.unwrap_or(Self::GOAL) as usize], &self.edges[daughter as usize]);
        let twice = |a: &Facts, b: &Facts| {
            a.as_slice()
                .iter()
                .zip(b.as_slice())
                .zip(input.forms.as_slice())
                .any(|((a, b), forms)| a & b & forms != 0)
        };
        self.work += 1;
        let is_head = step.up == step.down;
        if twice(&left.key.facts, &right.key.facts)
            || twice(&step.facts, &left.key.facts)
            || twice(&step.facts, &right.key.facts)
            || !is_head && !required[step.down as usize].is_subset(&right.key.facts)
        {
            return;
        }
        let parts = if is_head { right.key.parts } else { self.parts.of_structure(step.up, step.down) };
        let length = left.key.length + right.key.length;
        let repeats = is_head && parts & left.key.parts != 0;
        if repeats && self.pass.tight || self.pass.length.is_some_and(|most| length > most) {
            self.pruned = true;
            return;
        }
        let (grammar, slot) = (generator.grammar, &generator.grammar.automaton[step.slot]);
        let cost = self.parts.precedence(step.up, left.key.parts, parts)
            + step.added as f32 * ADDED
            + if step.astray { ASTRAY } else { 0.0 }
            + if repeats { REPEATED } else { 0.0 }
            + grammar.source.optimality.cost(&grammar.annotation(slot).description.marks);
        let rule = slot.rule as usize;
        let rule_cost = grammar.source.rules[rule].cost
            + generator.ranker.map_or(0.0, |ranker| RULE_WEIGHT * ranker.rule_costs[rule]);
        let inside = left.cost + if is_head { right.cost } else { 0.0 };
        let mut facts = &left.key.facts | &right.key.facts;
        facts |= &step.facts;
        let (parts, inputs) =
            (left.key.parts | parts, (before.map(|_| left.key.signature), right.key.signature));
        let build = before
            .map_or(Build::Unary(step.slot, daughter), |active| Build::Extend(step.slot, [active, daughter]));
        for (target, complete) in step.targets.into_iter().zip([true, false]) {
            let Some(state) = target else { continue };
            if let Some((signature, _)) =
                self.signatures.combine((inputs.0, [None, Some((step.slot, inputs.1))], complete))
            {
                let cost = cost + if complete { rule_cost } else { 0.0 };
                self.add(
                    Key { state, facts: facts.clone(), parts, length, signature },
                    build,
                    cost,
                    inside + cost,
                );
            }
        }
    }

    /// `cost` is the build's own, and `local` what the edge is compared by.
    fn add(&mut self, key: Key, build: Build, cost: f32, local: f32) {
        self.work += 8 + key.facts.as_slice().len() as i64;
        let (node, parts, length) = (self.specialized.states[key.state].1, key.parts, key.length);
        let id = *self.known.entry(key).or_insert_with_key(|key| {
            self.edges.push(Edge { key: key.clone(), cost: f32::INFINITY, taken: false });
            self.forest.add_edge()
        });
        let edge = &self.edges[id as usize];
        let is_as_large = |part: EdgeId| {
            let part = &self.edges[part as usize].key;
            part.length == length && part.facts == edge.key.facts
        };
        if edge.taken && self.forest.would_loop(id, &build, is_as_large) {
            return;
        }
        self.forest.add_build(id, build, cost);
        if !edge.taken && local < edge.cost {
            self.edges[id as usize].cost = local;
            let priority = Ordered::new(local + self.parts.outside(node, parts));
            self.agenda.push((node, Reverse((parts.count_ones() + length, priority, id))));
        }
    }
}
