//! The active chart.
//!
//! 1. The agenda holds ways to build an edge, priced and filtered before any unification is done.
//! 2. One is taken, and its signature is worked out. An edge with the same span, label, signature
//!    and head packs it.
//! 3. A new edge puts on the agenda what it can build with its neighbours.
//!
//! In an LFG a passive edge stands for every rule that starts with its category, so an active edge
//! is made only once two daughters have met.

mod moves;
mod trace;

use ahash::{AHashMap, AHashSet};

use super::agenda::Tasks;
use super::costs::{Costs, Heads};
use super::unpack::Unpacker;
use crate::chart::forest::{Build, EdgeId, Forest};
use crate::chart::restrict::{Restrictor, Verdict};
use crate::chart::settings::{Agenda, Settings};
use crate::chart::signature::{BLANK, Depth, Outcome, SignatureId, Signatures};
use crate::fs::{Fs, Sym};
use crate::grammar::{Compiled, Description, Formalism, Lookaround, SlotId};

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
    /// The number of the set of constituents that it has over the same words, none of which may come again.
    chain: u32,
    /// Where edges are not shared, the number of its sequence of daughters.
    history: u32,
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

/// The spans and labels that are part of some tree.
pub type Useful = AHashSet<(u16, u16, Label)>;

/// What one chart is to do.
#[derive(Clone, Copy)]
pub struct Plan<'a> {
    pub settings: Settings,
    pub depth: Depth,
    /// Whether tests may be violated at a cost.
    pub relaxed: bool,
    pub budget: i64,
    /// What an earlier, shallower chart found. Nothing else is built.
    pub useful: Option<&'a Useful>,
}

impl Plan<'_> {
    /// Whether derivations will be taken from the chart, so that it must have no cycles.
    fn is_unpacked(&self) -> bool {
        self.depth == Depth::Full || self.relaxed
    }
}

pub struct Chart<'a> {
    grammar: &'a Compiled,
    input: &'a Unpacker<'a>,
    plan: Plan<'a>,
    costs: Option<Costs<'a>>,
    lookaround: Option<Lookaround<'a>>,
    length: usize,
    /// The most edges over one span.
    beam: u32,
    /// The most of them with one label.
    category_beam: u32,
    /// The steps that may still be taken.
    pub budget: i64,
    pub signatures: Signatures<'a>,
    /// Whether edges carry their chains. Without features, a cycle is told by its categories, but with
    /// them only by its signatures. That is dear, so it waits until a cycle has been met.
    guarded: bool,
    pub contents: Contents,
}

pub struct Contents {
    pub forest: Forest,
    /// Each edge with the cost at which it was first built.
    pub edges: Vec<(Edge, f32)>,
    /// The last slot of the rule that first built each edge.
    origins: Vec<Option<SlotId>>,
    known: AHashMap<Edge, EdgeId>,
    /// The passive edges that start at each position, and the edges that can go on from it.
    starting: Vec<Vec<EdgeId>>,
    ending: Vec<Vec<EdgeId>>,
    /// The same by the category that they have or need, where rules do not start with two daughters.
    offered: AHashMap<(u16, Sym), [Vec<EdgeId>; 2]>,
    sizes: Vec<u32>,
    /// The edges of each cell and label, where those are limited.
    rivals: AHashMap<(usize, Label), u32>,
    /// The best priority so far for each span and head word.
    leaders: AHashMap<(u16, u16, usize), f32>,
    tasks: Tasks<Task>,
    chains: Vec<Vec<(Sym, SignatureId)>>,
    histories: AHashMap<(u32, EdgeId), u32>,
}

impl Edge {
    fn new(start: u16, end: u16, label: Label, heads: Heads) -> Self {
        Self { start, end, label, signature: BLANK, heads, chain: 0, history: 0 }
    }
}

impl Contents {
    fn new(length: usize, agenda: Agenda) -> Self {
        let mut forest = Forest::default();
        forest.add_edge();
        Self {
            forest,
            edges: vec![(Edge::new(0, length as u16, Label::Goal, Heads::NONE), 0.0)],
            origins: vec![None],
            known: AHashMap::new(),
            starting: vec![Vec::new(); length + 1],
            ending: vec![Vec::new(); length + 1],
            offered: AHashMap::new(),
            sizes: vec![0; (length + 1) * (length + 1)],
            rivals: AHashMap::new(),
            leaders: AHashMap::new(),
            tasks: Tasks::new(agenda),
            chains: vec![Vec::new()],
            histories: AHashMap::new(),
        }
    }

    fn edge(&self, id: EdgeId) -> &Edge {
        &self.edges[id as usize].0
    }

    /// The parts of a build that are as wide as `edge`.
    fn as_wide<'b>(&'b self, edge: &'b Edge, build: &'b Build) -> impl Iterator<Item = EdgeId> + 'b {
        build
            .parts()
            .iter()
            .copied()
            .filter(|&part| (self.edge(part).start, self.edge(part).end) == (edge.start, edge.end))
    }

    fn would_loop(&self, id: EdgeId, build: &Build) -> bool {
        let span = |id| (self.edge(id).start, self.edge(id).end);
        self.forest.would_loop(id, build, |part| span(part) == span(id))
    }

    pub fn useful(&self) -> Useful {
        let (mut seen, mut stack) = (vec![false; self.edges.len()], vec![Chart::GOAL]);
        while let Some(id) = stack.pop() {
            let parts = self.forest.builds_of(id).flat_map(Build::parts);
            stack.extend(parts.filter(|&&part| !std::mem::replace(&mut seen[part as usize], true)));
        }
        self.edges
            .iter()
            .zip(seen)
            .filter(|edge| edge.1)
            .map(|((edge, _), _)| (edge.start, edge.end, edge.label))
            .collect()
    }
}

impl<'a> Chart<'a> {
    pub const GOAL: EdgeId = 0;

    pub fn new(input: &'a Unpacker<'a>, costs: Option<Costs<'a>>, plan: Plan<'a>) -> Self {
        let (grammar, length, settings) = (input.grammar, input.sentence.positions(), plan.settings);
        let [beam, category_beam] = costs.as_ref().map_or([u32::MAX; 2], Costs::beams);
        // A pruned search has ruled out far more than the filters could.
        let filtered = !settings.no_filters && beam == u32::MAX;
        let words =
            input.choices.iter().map(|choice| (input.sentence.span(choice.word), choice.lexeme.category));
        let restrictor = Restrictor::new(grammar, plan.relaxed, beam < u32::MAX);
        let mut chart = Self {
            grammar,
            input,
            plan,
            lookaround: filtered.then(|| {
                grammar
                    .tables()
                    .around(length, words.map(|(span, category)| (span.start, span.end, category)))
            }),
            length,
            beam,
            category_beam,
            budget: plan.budget,
            signatures: Signatures::new(grammar, restrictor, settings.unifier, plan.depth, filtered),
            guarded: plan.is_unpacked()
                && beam == u32::MAX
                && (grammar.source.formalism == Formalism::Lfg || settings.no_edge_sharing),
            contents: Contents::new(0, Agenda::Stack),
            costs,
        };
        chart.seed();
        chart
    }

    fn is_weighted(&self) -> bool {
        self.costs.is_some()
            || self.grammar.weighted
            || self.input.choices.iter().any(|choice| choice.cost != 0.0)
    }

    fn agenda(&self) -> Agenda {
        self.plan.settings.agenda.unwrap_or(if self.is_weighted() {
            Agenda::Probabilistic
        } else {
            Agenda::Stack
        })
    }

    /// Whether the first parse that is found is as good as any.
    pub fn finds_best_first(&self) -> bool {
        // A preference mark lowers the cost of what is built on a dearer edge.
        self.grammar.source.optimality.ranks.is_empty()
            && (!self.is_weighted() || self.agenda() == Agenda::Probabilistic)
    }

    /// Empties the chart, and puts the words on the agenda.
    fn seed(&mut self) {
        self.contents = Contents::new(self.length, self.agenda());
        for position in (0..=self.length as u16).filter(|_| self.grammar.has_empty) {
            self.push(
                Edge::new(position, position, Label::Passive(Sym::EMPTY), Heads::NONE),
                Build::Empty,
                0.0,
            );
        }
        for (number, choice) in (0..).zip(self.input.choices) {
            let (span, label) =
                (self.input.sentence.span(choice.word), Label::Passive(choice.lexeme.category));
            let heads =
                self.costs.as_ref().map_or(Heads::NONE, |costs| costs.word(choice.word, &choice.lexeme));
            self.push(
                Edge::new(span.start as u16, span.end as u16, label, heads),
                Build::Word(number),
                choice.cost,
            );
        }
    }

    /// Works through the agenda, up to the next parse if `pause` is set.
    pub fn run(&mut self, pause: bool) -> Stop {
        while self.budget >= 0 {
            let Some(task) = self.contents.tasks.pop() else { return Stop::Exhausted };
            self.signatures.stats.steps += 1;
            // The task may empty the chart, so it is described first.
            let step = self.plan.settings.trace.then(|| self.describe(&task));
            let result = self.perform(task);
            self.signatures.stats.trace.extend(step.map(|step| format!("{step}: {result}")));
            if pause && result == "parse" {
                return Stop::Parse;
            }
        }
        Stop::Limit
    }

    fn cell(&self, start: u16, end: u16) -> usize {
        usize::from(start) * (self.length + 1) + usize::from(end)
    }

    fn inside(&self, build: &Build, cost: f32) -> f32 {
        build.parts().iter().fold(cost, |sum, &part| sum + self.contents.edges[part as usize].1)
    }

    fn push(&mut self, edge: Edge, build: Build, cost: f32) {
        if edge.label == Label::Goal
            || self.plan.useful.is_none_or(|useful| useful.contains(&(edge.start, edge.end, edge.label)))
        {
            self.schedule(Task { edge, build, cost, charged: false });
        }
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
        if priority.is_finite() && !self.is_outrun(&edge, priority) {
            self.budget -= 4;
            self.contents.tasks.push(task, &edge, priority);
        }
    }

    /// Whether a search that limits each category has a much likelier edge with this span and head.
    fn is_outrun(&mut self, edge: &Edge, priority: f32) -> bool {
        let Some(margin) = self.costs.as_ref().and_then(Costs::margin).filter(|_| edge.label != Label::Goal)
        else {
            return false;
        };
        let best = self.contents.leaders.entry((edge.start, edge.end, edge.heads.word())).or_insert(priority);
        *best = best.min(priority);
        priority > *best + margin
    }

    /// In a shallow chart, all the entries of a word in one category enter as what they have in
    /// common (Kogure, section 4.2). Their differences wait for the full chart.
    fn word(&mut self, number: u32) -> Option<Outcome> {
        let own = &self.input.choices[number as usize];
        if self.plan.depth != Depth::Shallow {
            return self.signatures.word(&own.lexeme.description);
        }
        let alike = self
            .input
            .choices
            .iter()
            .filter(|other| other.word == own.word && other.lexeme.category == own.lexeme.category);
        self.signatures
            .word(&Description::of_fs(Fs::common_part(alike.map(|other| &other.lexeme.description.fs))))
    }

    fn unify(&mut self, task: &Task) -> Option<Outcome> {
        let signature = |edge| self.contents.edge(edge).signature;
        let daughter = |slot, edge| Some((slot, signature(edge)));
        let (mother, daughters) = match task.build {
            Build::Word(choice) => return self.word(choice),
            Build::Empty => return Some((BLANK, Verdict::default())),
            Build::Root(edge) => return self.signatures.finish(signature(edge)),
            Build::Unary(slot, edge) => (None, [None, daughter(slot, edge)]),
            Build::Binary([a, b], [left, right]) => (None, [daughter(a, left), daughter(b, right)]),
            Build::Extend(slot, [left, right]) => (Some(signature(left)), [None, daughter(slot, right)]),
        };
        self.signatures.combine((mother, daughters, matches!(task.edge.label, Label::Passive(_))))
    }

    /// The chain of a new edge, unless it would repeat a constituent that is in it.
    fn chain(&mut self, edge: &Edge, build: &Build) -> Option<u32> {
        let own = match edge.label {
            Label::Passive(category) if self.grammar.cyclic.contains(&category) => Some((
                category,
                if self.grammar.source.formalism == Formalism::Lfg { BLANK } else { edge.signature },
            )),
            _ => None,
        };
        let contents = &self.contents;
        let mut chain: Vec<_> = contents
            .as_wide(edge, build)
            .flat_map(|part| &contents.chains[contents.edge(part).chain as usize])
            .copied()
            .collect();
        if own.is_some_and(|own| chain.contains(&own)) {
            return None;
        }
        chain.extend(own);
        chain.sort_unstable();
        chain.dedup();
        let chains = &mut self.contents.chains;
        let known = chains.iter().position(|known| *known == chain).unwrap_or(chains.len());
        self.budget -= known as i64 / 16;
        chains.extend((known == chains.len()).then_some(chain));
        Some(known as u32)
    }

    /// Without sharing, edges are equal only if they are the same analysis: for NLTK, the same tree.
    fn history(&mut self, build: &Build) -> u32 {
        let fresh = self.contents.histories.len() as u32 + 1;
        let key = match *build {
            _ if self.grammar.source.formalism == Formalism::Lfg => (fresh, Self::GOAL),
            Build::Unary(slot, only) => (u32::MAX - self.grammar.form(slot), only),
            Build::Extend(_, [left, right]) => (self.contents.edge(left).history, right),
            _ => (0, Self::GOAL),
        };
        *self.contents.histories.entry(key).or_insert(fresh)
    }

    /// Says what became of the task.
    fn perform(&mut self, task: Task) -> &'static str {
        let (cell, branches) = (self.cell(task.edge.start, task.edge.end), task.build.parts().len() == 2);
        // A unary step may still cap an edge that is in the beam, or a full beam would strand it.
        let rivals = self.contents.rivals.get(&(cell, task.edge.label)).copied();
        if self.contents.sizes[cell] >= self.beam && branches
            || rivals >= Some(self.category_beam)
                && task.build.slot().is_some()
                && task.edge.end - task.edge.start > 1
        {
            return "pruned";
        }
        let made = self.signatures.stats.nodes;
        let outcome = self.unify(&task);
        self.budget -= (self.signatures.stats.nodes - made) as i64;
        let Some((signature, Verdict { broken, lacking, novel })) = outcome else { return "fails" };
        let penalty = f32::from(broken) * VIOLATION + f32::from(lacking) * LACKING + f32::from(novel) * NOVEL;
        if penalty > 0.0 && !task.charged {
            self.schedule(Task { cost: task.cost + penalty, charged: true, ..task });
            return "put off";
        }
        if task.edge.label == Label::Goal {
            self.contents.forest.add_build(Self::GOAL, task.build, task.cost);
            return "parse";
        }
        let mut edge = Edge { signature, ..task.edge };
        if self.guarded && !self.grammar.cyclic.is_empty() {
            let Some(chain) = self.chain(&edge, &task.build) else { return "is a cycle" };
            edge.chain = chain;
        }
        if self.plan.settings.no_edge_sharing && self.plan.depth == Depth::Full {
            edge.history = self.history(&task.build);
        }
        self.add(edge, &task, cell)
    }

    fn add(&mut self, edge: Edge, task: &Task, cell: usize) -> &'static str {
        let (inside, contents) = (self.inside(&task.build, task.cost), &mut self.contents);
        let new = contents.edges.len() as EdgeId;
        let id = *contents.known.entry(edge).or_insert_with(|| contents.forest.add_edge());
        if id != new
            && !self.guarded
            && self.plan.is_unpacked()
            && !self.grammar.cyclic.is_empty()
            && contents.would_loop(id, &task.build)
        {
            // A pruned search need not find every analysis, so it just does without this one.
            if self.beam < u32::MAX {
                return "is a cycle";
            }
            self.guarded = true;
            self.seed();
            return "is a cycle, so the chart starts again and watches for them";
        }
        contents.forest.add_build(id, task.build, task.cost);
        if id != new {
            return "packed";
        }
        contents.edges.push((edge, inside));
        contents.origins.push(task.build.slot());
        contents.sizes[cell] += u32::from(task.build.parts().len() == 2);
        if self.category_beam < u32::MAX {
            *contents.rivals.entry((cell, edge.label)).or_default() += 1;
        }
        self.signatures.stats.edges += 1;
        self.spread(id, edge);
        "new"
    }
}
