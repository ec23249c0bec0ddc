//! The active chart.
//!
//! 1. The agenda holds ways to build an edge, costed and filtered before any unification is done.
//! 2. One is taken, and its signature is worked out. An edge with the same span, label, signature
//!    and head packs it.
//! 3. A new edge puts on the agenda what it can build with its neighbours.
//!
//! In an LFG a passive edge stands for every rule that starts with its category, so an active edge
//! is made only once two daughters have met. A ranked search reads longer rules from the head outward.

mod beam;
mod moves;
mod outward;
mod spans;
mod trace;

use ahash::{AHashMap, AHashSet};

use self::beam::Beam;
use super::costs::{Costs, Head, Pass};
use super::unpack::Unpacker;
use crate::chart::Tasks;
use crate::chart::forest::{Build, EdgeId, Forest};
use crate::chart::restrict::{Restrictor, Verdict};
use crate::chart::settings::{Agenda, Settings};
use crate::chart::signature::{BLANK, Depth, Outcome, SignatureId, Signatures};
use crate::fs::{Fs, Sym};
use crate::grammar::{Compiled, Description, Formalism, Growth, Lookaround, Openings, SlotId};
use crate::model::Called;

/// What violating a test costs, in the ranker's unit: the natural logarithm of a probability.
pub const VIOLATION: f32 = 3.0;
/// What it costs to close a structure that only a distant word can still complete.
const LACKING: f32 = 6.0;
/// What it costs to give a known predicate a frame that the lexicon does not.
const NOVEL: f32 = 0.3;
/// What it costs at each step to wait for a feature that a test needs. Rules that differ only in their tests cost
/// the same, and those whose tests will fail would otherwise fill a category's beam.
const UNMET: f32 = 0.3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Label {
    Passive(Sym),
    /// The state that the rule has reached.
    Active(SlotId),
    /// The same for a rule that is read from the head outward.
    Growing(Growth),
    /// The edge that gathers the sentence's parses.
    Goal,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Edge {
    pub start: u16,
    pub end: u16,
    pub label: Label,
    signature: SignatureId,
    /// Absent in a search without costs.
    head: Option<Head>,
    /// The categories that the span scorer expects of its words, and that it has over them.
    called: Called,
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

/// What became of a task.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Fate {
    Pruned,
    Failed,
    /// It costs more than was known, and waits again.
    PutOff,
    Parse,
    Cycle,
    /// The first cycle was met, and the chart was emptied.
    Restart,
    Packed,
    New,
}

/// A sequence of daughters, where edges are not shared.
#[derive(PartialEq, Eq, Hash)]
enum History {
    Word,
    Started { form: u32, first: EdgeId },
    Extended { before: u32, next: EdgeId },
    Unique(u32),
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
    /// The rules that are read from the left.
    openings: &'a Openings,
    lookaround: Option<Lookaround<'a>>,
    length: usize,
    /// Only in a pruned pass.
    beam: Option<Beam<'a>>,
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
    /// The rules that can grow from each position, to the left and to the right.
    growing: Vec<[Vec<EdgeId>; 2]>,
    tasks: Tasks<Task>,
    chains: Vec<Vec<(Sym, SignatureId)>>,
    histories: AHashMap<History, u32>,
}

impl Edge {
    fn new(start: u16, end: u16, label: Label, head: Option<Head>) -> Self {
        Self { start, end, label, signature: BLANK, head, called: 0, chain: 0, history: 0 }
    }

    pub fn span(&self) -> std::ops::Range<usize> {
        self.start.into()..self.end.into()
    }
}

impl Contents {
    fn new(length: usize, agenda: Agenda) -> Self {
        let mut forest = Forest::default();
        forest.add_edge();
        Self {
            forest,
            edges: vec![(Edge::new(0, length as u16, Label::Goal, None), 0.0)],
            origins: vec![None],
            known: AHashMap::new(),
            starting: vec![Vec::new(); length + 1],
            ending: vec![Vec::new(); length + 1],
            offered: AHashMap::new(),
            growing: vec![Default::default(); length + 1],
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
        let beam = costs.as_ref().and_then(|costs| match costs.pass {
            Pass::Pruned(pruning) => Some(Beam::new(grammar, costs.ranker, pruning, length)),
            Pass::Exact => None,
        });
        // A pruned search has ruled out far more than the filters could.
        let filtered = !settings.no_filters && beam.is_none();
        let words =
            input.choices.iter().map(|choice| (input.sentence.span(choice.word), choice.lexeme.category));
        let mut restrictor = Restrictor::new(grammar, plan.relaxed, beam.is_some());
        restrictor.counts_unmet = beam.as_ref().is_some_and(Beam::limits_categories);
        let mut chart = Self {
            grammar,
            input,
            plan,
            openings: costs.as_ref().map_or_else(|| grammar.openings(), |costs| &costs.ranker.openings),
            lookaround: filtered.then(|| {
                grammar
                    .tables()
                    .around(length, words.map(|(span, category)| (span.start, span.end, category)))
            }),
            length,
            budget: plan.budget,
            signatures: Signatures::new(grammar, restrictor, settings.unifier, plan.depth, filtered),
            guarded: plan.is_unpacked()
                && beam.is_none()
                && (grammar.source.formalism == Formalism::Lfg || settings.no_edge_sharing),
            contents: Contents::new(0, Agenda::Stack),
            costs,
            beam,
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
            self.push(Edge::new(position, position, Label::Passive(Sym::EMPTY), None), Build::Empty, 0.0);
        }
        for (number, choice) in (0..).zip(self.input.choices) {
            let (span, label) =
                (self.input.sentence.span(choice.word), Label::Passive(choice.lexeme.category));
            let head = self.costs.as_ref().map(|costs| costs.word(choice.word, &choice.lexeme));
            self.push(
                Edge::new(span.start as u16, span.end as u16, label, head),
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
            let fate = self.perform(task);
            self.signatures.stats.trace.extend(step.map(|step| format!("{step}: {}", fate.describe())));
            if pause && fate == Fate::Parse {
                return Stop::Parse;
            }
        }
        Stop::Limit
    }

    fn inside(&self, build: &Build, cost: f32) -> f32 {
        build.parts().iter().fold(cost, |sum, &part| sum + self.contents.edges[part as usize].1)
    }

    fn push(&mut self, mut edge: Edge, build: Build, cost: f32) {
        // The shallower chart read every rule from the left.
        if matches!(edge.label, Label::Goal | Label::Growing(_))
            || self.plan.useful.is_none_or(|useful| useful.contains(&(edge.start, edge.end, edge.label)))
        {
            let cost = cost + self.span_cost(&mut edge, &build);
            self.schedule(Task { edge, build, cost, charged: false });
        }
    }

    fn schedule(&mut self, task: Task) {
        let Task { edge, .. } = task;
        let outside = match &self.costs {
            Some(costs) if edge.label != Label::Goal => costs.outside(edge.span(), edge.head),
            _ => 0.0,
        };
        let priority = self.inside(&task.build, task.cost) + outside;
        if priority.is_finite() && !self.beam.as_mut().is_some_and(|beam| beam.is_outrun(&edge, priority)) {
            self.budget -= 4;
            let is_active = matches!(edge.label, Label::Active(_) | Label::Growing(_));
            self.contents.tasks.push(task, edge.start..edge.end, is_active, priority);
        }
    }

    /// In a shallow chart, all the entries of a word in one category enter as what they have in
    /// common (Kogure, section 4.2). Their differences wait for the full chart.
    fn word(&mut self, number: u32) -> Option<Outcome> {
        let choice = &self.input.choices[number as usize];
        if self.plan.depth != Depth::Shallow {
            return self.signatures.word(&choice.lexeme.description);
        }
        let alike = self
            .input
            .choices
            .iter()
            .filter(|other| other.word == choice.word && other.lexeme.category == choice.lexeme.category);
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
            Build::Extend(slot, [active, next]) | Build::Prepend(slot, [next, active]) => {
                (Some(signature(active)), [None, daughter(slot, next)])
            }
            Build::Complete(active) => return Some((signature(active), Verdict::default())),
        };
        self.signatures.combine((mother, daughters, matches!(task.edge.label, Label::Passive(_))))
    }

    /// The chain of a new edge, unless it would repeat a constituent that is in it.
    fn chain(&mut self, edge: &Edge, build: &Build) -> Option<u32> {
        let link = match edge.label {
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
        if link.is_some_and(|link| chain.contains(&link)) {
            return None;
        }
        chain.extend(link);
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
        let history = match *build {
            _ if self.grammar.source.formalism == Formalism::Lfg => History::Unique(fresh),
            Build::Unary(slot, only) => History::Started { form: self.grammar.form(slot), first: only },
            Build::Extend(_, [left, right]) => {
                History::Extended { before: self.contents.edge(left).history, next: right }
            }
            _ => History::Word,
        };
        *self.contents.histories.entry(history).or_insert(fresh)
    }

    fn perform(&mut self, task: Task) -> Fate {
        if self.beam.as_ref().is_some_and(|beam| !beam.has_room(&task.edge, &task.build)) {
            return Fate::Pruned;
        }
        let before = self.signatures.work();
        let outcome = self.unify(&task);
        self.budget -= self.signatures.work() - before;
        let Some((signature, Verdict { broken, lacking, novel, unmet })) = outcome else {
            return Fate::Failed;
        };
        let penalty = f32::from(broken) * VIOLATION
            + f32::from(lacking) * LACKING
            + f32::from(novel) * NOVEL
            + f32::from(unmet) * UNMET;
        if penalty > 0.0 && !task.charged {
            self.schedule(Task { cost: task.cost + penalty, charged: true, ..task });
            return Fate::PutOff;
        }
        if task.edge.label == Label::Goal {
            self.contents.forest.add_build(Self::GOAL, task.build, task.cost);
            return Fate::Parse;
        }
        let mut edge = Edge { signature, ..task.edge };
        if self.guarded && !self.grammar.cyclic.is_empty() {
            let Some(chain) = self.chain(&edge, &task.build) else { return Fate::Cycle };
            edge.chain = chain;
        }
        if self.plan.settings.no_edge_sharing && self.plan.depth == Depth::Full {
            edge.history = self.history(&task.build);
        }
        self.add(edge, &task)
    }

    fn add(&mut self, edge: Edge, task: &Task) -> Fate {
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
            if self.beam.is_some() {
                return Fate::Cycle;
            }
            self.guarded = true;
            self.seed();
            return Fate::Restart;
        }
        contents.forest.add_build(id, task.build, task.cost);
        if id != new {
            return Fate::Packed;
        }
        contents.edges.push((edge, inside));
        contents.origins.push(task.build.slot());
        if let Some(beam) = &mut self.beam {
            beam.enter(&edge, &task.build);
        }
        self.signatures.stats.edges += 1;
        self.spread(id, edge);
        Fate::New
    }
}
