//! The active chart, searched best first.
//!
//! 1. The agenda holds ways to build an edge, priced before any unification is done.
//! 2. The cheapest is taken, and its signature is worked out. An edge with the same span, label,
//!    signature and head packs it.
//! 3. A new edge puts on the agenda what it can build with its neighbours.
//!
//! A passive edge stands for every rule that starts with its category, so an active edge is made
//! only once two daughters have met.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use ahash::AHashMap;

use super::forest::{Build, EdgeId, Forest, Ordered};
use super::lookup::Choice;
use super::signature::{Outcome, SignatureId, Signatures};
use crate::fs::Sym;
use crate::grammar::{Compiled, Description, SlotId};
use crate::rank::{Costs, Heads};

/// What violating a test costs, in the ranker's unit: the natural logarithm of a probability.
const VIOLATION: f32 = 3.0;
/// What it costs to close a structure that only a distant word can still complete.
const LACKING: f32 = 6.0;
/// What it costs to give a known predicate a frame that the lexicon does not.
const NOVEL: f32 = 0.3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Label {
    Passive(Sym),
    /// The state that the rule has reached.
    Active(SlotId),
    /// The edge that gathers the sentence's parses.
    Goal,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Edge {
    pub start: u16,
    pub end: u16,
    pub label: Label,
    signature: SignatureId,
    heads: Heads,
    /// The cyclic categories that it has over the same words, none of which may come again.
    chain: u64,
}

/// An edge that lacks only its signature.
#[derive(Clone, Copy)]
struct Task {
    edge: Edge,
    build: Build,
    /// The cost of the build alone.
    cost: f32,
    /// Whether `cost` includes what unification found.
    charged: bool,
}

/// Why the search stopped.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stop {
    Parse,
    Exhausted,
    Limit,
}

pub struct Chart<'a> {
    grammar: &'a Compiled,
    choices: &'a [Choice<'a>],
    costs: Option<Costs<'a>>,
    length: usize,
    /// The most edges over one span.
    beam: u32,
    /// The steps that may still be taken.
    pub budget: i64,
    pub signatures: Signatures<'a>,
    pub forest: Forest,
    /// Each edge with the cost at which it was first built.
    pub edges: Vec<(Edge, f32)>,
    known: AHashMap<Edge, EdgeId>,
    starting: Vec<Vec<EdgeId>>,
    ending: Vec<Vec<EdgeId>>,
    sizes: Vec<u32>,
    tasks: Vec<Task>,
    /// Among equal priorities the newest task goes first, which heads straight for a parse.
    agenda: BinaryHeap<(Reverse<Ordered>, u32)>,
}

impl<'a> Chart<'a> {
    pub const GOAL: EdgeId = 0;

    pub fn new(
        grammar: &'a Compiled,
        choices: &'a [Choice<'a>],
        length: usize,
        costs: Option<Costs<'a>>,
        relaxed: bool,
        budget: i64,
    ) -> Self {
        let beam = costs.as_ref().map_or(u32::MAX, Costs::beam);
        let mut chart = Self {
            grammar,
            choices,
            beam,
            costs,
            length,
            budget,
            signatures: Signatures::new(grammar, relaxed, beam < u32::MAX),
            forest: Forest::default(),
            edges: Vec::new(),
            known: AHashMap::new(),
            starting: vec![Vec::new(); length + 1],
            ending: vec![Vec::new(); length + 1],
            sizes: vec![0; (length + 1) * (length + 1)],
            tasks: Vec::new(),
            agenda: BinaryHeap::new(),
        };
        let blank =
            |start, end, label| Edge { start, end, label, signature: 0, heads: Heads::NONE, chain: 0 };
        chart.edges.push((blank(0, length as u16, Label::Goal), 0.0));
        chart.forest.add_edge();
        for position in (0..=length as u16).filter(|_| grammar.has_empty) {
            chart.push(blank(position, position, Label::Passive(Sym::EMPTY)), Build::Empty, 0.0);
        }
        for (number, choice) in (0..).zip(choices) {
            let (word, category) = (choice.word as u16, choice.lexeme.category);
            let heads =
                chart.costs.as_ref().map_or(Heads::NONE, |costs| costs.word(choice.word, &choice.lexeme));
            let chain = grammar.cyclic.get(&category).copied().unwrap_or(0);
            let edge = Edge { heads, chain, ..blank(word, word + 1, Label::Passive(category)) };
            chart.push(edge, Build::Word(number), choice.cost);
        }
        chart
    }

    /// Works through the agenda, up to the next parse if `pause` is set.
    pub fn run(&mut self, pause: bool) -> Stop {
        while let Some((_, task)) = self.agenda.pop() {
            if self.budget < 0 {
                return Stop::Limit;
            }
            let task = self.tasks[task as usize];
            if self.perform(task) && pause {
                return Stop::Parse;
            }
        }
        if self.budget < 0 { Stop::Limit } else { Stop::Exhausted }
    }

    fn cell(&self, edge: &Edge) -> usize {
        usize::from(edge.start) * (self.length + 1) + usize::from(edge.end)
    }

    fn inside(&self, build: &Build, cost: f32) -> f32 {
        build.parts().iter().fold(cost, |sum, &part| sum + self.edges[part as usize].1)
    }

    fn push(&mut self, edge: Edge, build: Build, cost: f32) {
        self.schedule(Task { edge, build, cost, charged: false });
    }

    fn schedule(&mut self, task: Task) {
        let Task { edge, .. } = task;
        let outside = match &self.costs {
            Some(costs) if edge.label != Label::Goal => {
                costs.outside(edge.start.into()..edge.end.into(), edge.heads)
            }
            _ => 0.0,
        };
        let priority = self.inside(&task.build, task.cost) + outside;
        if priority.is_finite() {
            self.budget -= 4;
            self.agenda.push((Reverse(Ordered::new(priority)), self.tasks.len() as u32));
            self.tasks.push(task);
        }
    }

    fn unify(&mut self, build: Build) -> Option<Outcome> {
        let signature = |edge: EdgeId| self.edges[edge as usize].0.signature;
        let daughter = |slot, edge| Some((self.grammar.automaton[slot].annotation, signature(edge)));
        match build {
            Build::Word(choice) => self.signatures.word(&self.choices[choice as usize].lexeme.description),
            Build::Empty => self.signatures.word(&Description::default()),
            Build::Unary(slot, edge) => self.signatures.combine((None, [daughter(slot, edge), None])),
            Build::Binary([a, b], [left, right]) => {
                self.signatures.combine((None, [daughter(a, left), daughter(b, right)]))
            }
            Build::Extend(slot, [left, right]) => {
                self.signatures.combine((Some(signature(left)), [daughter(slot, right), None]))
            }
            Build::Root(edge) => self.signatures.finish(signature(edge)),
        }
    }

    /// Returns whether the task gave a parse.
    fn perform(&mut self, task: Task) -> bool {
        let cell = self.cell(&task.edge);
        // A unary step may still cap an edge that is in the beam, or a full beam would strand it.
        if self.sizes[cell] >= self.beam && task.build.parts().len() == 2 {
            return false;
        }
        let made = self.signatures.work;
        let outcome = self.unify(task.build);
        self.budget -= (self.signatures.work - made) as i64;
        let Some(Outcome { signature, broken, lacking, novel }) = outcome else { return false };
        let penalty = f32::from(broken) * VIOLATION + f32::from(lacking) * LACKING + f32::from(novel) * NOVEL;
        if penalty > 0.0 && !task.charged {
            self.schedule(Task { cost: task.cost + penalty, charged: true, ..task });
            return false;
        }
        if task.edge.label == Label::Goal {
            self.forest.add_build(Self::GOAL, task.build, task.cost);
            return true;
        }
        let edge = Edge { signature, ..task.edge };
        let new = self.edges.len() as EdgeId;
        let id = *self.known.entry(edge).or_insert_with(|| self.forest.add_edge());
        self.forest.add_build(id, task.build, task.cost);
        if id == new {
            self.edges.push((edge, self.inside(&task.build, task.cost)));
            self.sizes[cell] += u32::from(task.build.parts().len() == 2);
            self.spread(id, edge);
        }
        false
    }

    /// The fundamental rule, applied to a new edge and each of its neighbours.
    fn spread(&mut self, id: EdgeId, edge: Edge) {
        let (start, end) = (usize::from(edge.start), usize::from(edge.end));
        self.ending[end].push(id);
        for index in 0..self.starting[end].len() {
            self.meet(id, self.starting[end][index]);
        }
        let Label::Passive(category) = edge.label else { return };
        self.starting[start].push(id);
        for index in 0..self.ending[start].len() {
            self.meet(self.ending[start][index], id);
        }
        for slot in self.grammar.automaton.unary((category, self.signatures.lemma(edge.signature))) {
            self.advance(Build::Unary(slot, id));
        }
        if end - start == self.length && self.grammar.roots.contains(&category) {
            let cost = self.costs.as_mut().map_or(0.0, |costs| costs.root(edge.heads));
            self.push(Edge { label: Label::Goal, ..edge }, Build::Root(id), cost);
        }
    }

    fn meet(&mut self, left: EdgeId, right: EdgeId) {
        self.budget -= 1;
        let (first, second) = (&self.edges[left as usize].0, &self.edges[right as usize].0);
        let Label::Passive(next) = second.label else { return };
        let (automaton, heads) = (&self.grammar.automaton, [first.heads, second.heads]);
        let lemma = self.signatures.lemma(second.signature);
        match first.label {
            Label::Passive(category) => {
                let full = self.sizes[usize::from(first.start) * (self.length + 1) + usize::from(second.end)]
                    >= self.beam;
                if full
                    || self.costs.as_ref().is_some_and(|costs| {
                        !costs.may_meet(first.start.into()..second.end.into(), first.heads, second.heads)
                    })
                {
                    return;
                }
                for slots in
                    automaton.binary((category, self.signatures.lemma(first.signature)), (next, lemma))
                {
                    if self
                        .costs
                        .as_ref()
                        .is_none_or(|costs| costs.may_join([(slots[0], heads[0]), (slots[1], heads[1])]))
                    {
                        self.advance(Build::Binary(slots, [left, right]));
                    }
                }
            }
            Label::Active(state) => {
                for &slot in &automaton[state].follow {
                    if automaton[slot].category == next
                        && automaton[slot].lemma.is_none_or(|name| lemma == Some(name))
                    {
                        self.advance(Build::Extend(slot, [left, right]));
                    }
                }
            }
            Label::Goal => {}
        }
    }

    /// Schedules the passive edge and the active edge that a move in a rule can make.
    fn advance(&mut self, build: Build) {
        let grammar = self.grammar;
        let edge = |id: EdgeId| &self.edges[id as usize].0;
        let (parts, heads) = (build.parts(), |id| edge(id).heads);
        let (before, daughters) = match build {
            Build::Unary(slot, only) => (None, [None, Some((slot, heads(only)))]),
            Build::Binary([a, b], [left, right]) => (None, [Some((a, heads(left))), Some((b, heads(right)))]),
            Build::Extend(slot, [left, right]) => (Some(heads(left)), [None, Some((slot, heads(right)))]),
            Build::Word(_) | Build::Empty | Build::Root(_) => return,
        };
        let Some(slot) = daughters[1].map(|(slot, _)| &grammar.automaton[slot]) else { return };
        let (start, end) = (edge(parts[0]).start, edge(parts[parts.len() - 1]).end);
        let as_wide =
            parts.iter().map(|&part| edge(part)).filter(|part| (part.start, part.end) == (start, end));
        let below = as_wide.fold(0, |chain, part| chain | part.chain);
        for complete in [true, false] {
            if if complete { !slot.last } else { parts.len() == 1 || slot.follow.is_empty() } {
                continue;
            }
            let priced = self
                .costs
                .as_mut()
                .map_or(Some((Heads::NONE, 0.0)), |costs| costs.advance(before, daughters, complete));
            let Some((heads, cost)) = priced else { continue };
            let mother = grammar.mother(slot);
            let (label, own) = match complete {
                true => (Label::Passive(mother), grammar.cyclic.get(&mother).copied().unwrap_or(0)),
                false => (Label::Active(slot.state), 0),
            };
            if below & own == 0 {
                self.push(Edge { start, end, label, signature: 0, heads, chain: below | own }, build, cost);
            }
        }
    }
}
