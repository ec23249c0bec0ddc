//! The cheapest derivation whose schemata hold.
//!
//! 1. The backbone gives the least cost of each symbol over each span, with no regard to f-structures.
//! 2. From the top down, find the symbols that are in some tree within a slack of the cheapest.
//! 3. From the bottom up, give those their features. If no whole tree is left, allow more slack.

use std::collections::BTreeMap;
use std::ops::Range;

use ahash::AHashMap;

use super::backbone::{Backbone, Span, Table, Way};

/// What sums of costs may differ by through rounding.
const ROUNDING: f32 = 0.02;

/// The number of all that is known of a constituent's f-structure.
pub type State = u32;

/// A state, and the faults that were found on the way to it.
pub type Outcome = Option<(State, u8)>;

/// What the rules' schemata do.
pub trait Features {
    /// A number that daughters share if [`Self::attach`] treats them alike.
    fn role(&self, production: u32, side: usize) -> u32;
    /// What a daughter brings to its mother.
    fn attach(&mut self, role: u32, daughter: State) -> Outcome;
    /// The mother of attached daughters, each with its place in its choice.
    fn combine(&mut self, production: u32, first: (usize, State), second: Option<(usize, State)>) -> Outcome;
    /// The faults of a whole sentence.
    fn finish(&mut self, state: State) -> Option<u8>;
}

/// A reading of a word.
#[derive(Clone, Copy)]
pub struct Leaf {
    pub symbol: u32,
    pub state: State,
    pub cost: f32,
}

/// How much dearer than the backbone's cheapest tree a derivation may be, and how much dearer than a cell's
/// best item another may be beyond that. A daughter is tried in at most `width` states.
#[derive(Clone, Copy)]
pub struct Pass {
    pub slack: f32,
    pub margin: f32,
    pub width: usize,
}

#[derive(Clone, Copy)]
pub enum Source {
    /// The number of the word's leaf.
    Word(usize),
    /// Each daughter's place in its choice, and its node.
    Rule { production: u32, daughters: [Option<(usize, usize)>; 2] },
}

#[derive(Clone, Copy)]
pub struct Node {
    pub symbol: u32,
    pub span: Span,
    pub source: Source,
    state: State,
    cost: f32,
}

/// Daughters come before their mothers, and words are in order.
pub struct Derived {
    pub nodes: Vec<Node>,
    pub cost: f32,
}

pub struct Task<'a> {
    pub backbone: &'a Backbone,
    /// The backbone's table for the words.
    pub table: &'a Table,
    pub words: &'a [Vec<Leaf>],
    pub roots: &'a [u32],
    pub passes: &'a [Pass],
    /// The cost of a fault, if faults are allowed.
    pub fault: Option<f32>,
}

/// A symbol or a choice, and the start and the end of a span.
type Cell = (u32, u16, u16);

fn cell(number: u32, (start, end): Span) -> Cell {
    (number, start as u16, end as u16)
}

/// An item as a member of a choice, with what it brings to its mother, at the cost of both.
#[derive(Clone, Copy)]
struct Filler {
    member: usize,
    item: usize,
    state: State,
    cost: f32,
}

/// One thread's buffers.
#[derive(Default)]
pub struct Deriver {
    /// How much dearer than its cheapest tree a symbol, or a choice, may be.
    slacks: [AHashMap<Cell, f32>; 2],
    items: Vec<Node>,
    built: AHashMap<Cell, Range<usize>>,
    fillers: Vec<Filler>,
    filled: AHashMap<(Cell, u32), Range<usize>>,
    /// For each state, the last list that had it, and its place there.
    places: Vec<(u64, usize)>,
    list: u64,
    /// Whether the last pass left nothing out.
    is_exhausted: bool,
}

struct Search<'a, F> {
    buffers: &'a mut Deriver,
    task: &'a Task<'a>,
    features: &'a mut F,
    pass: Pass,
    /// The steps that may still be taken.
    budget: &'a mut i64,
}

impl Pass {
    /// One that leaves nothing out.
    pub const ALL: Self = Self::within(f32::INFINITY);

    pub const fn within(slack: f32) -> Self {
        Self { slack, margin: 0.0, width: usize::MAX }
    }

    pub const fn narrow(self, width: usize) -> Self {
        Self { width, ..self }
    }
}

impl Deriver {
    /// The cheapest derivation of the first pass that finds one.
    pub fn run(&mut self, task: &Task, features: &mut impl Features, budget: &mut i64) -> Option<Derived> {
        let (whole, costs) = (task.table.whole(), task.table.costs(task.table.whole()));
        let least = task.roots.iter().map(|&root| costs[root as usize]).fold(f32::INFINITY, f32::min);
        self.is_exhausted = !least.is_finite();
        task.passes.iter().find_map(|&pass| {
            if self.is_exhausted {
                return None;
            }
            self.clear();
            self.is_exhausted = pass.slack.is_infinite();
            let mut search = Search { buffers: self, task, features, pass, budget };
            if pass.slack.is_finite() {
                search
                    .allow(task.roots.iter().map(|&root| (root, pass.slack + least - costs[root as usize])));
            }
            let found: Vec<_> = task.roots.iter().flat_map(|&root| search.build(root, whole)).collect();
            let finished = found.into_iter().filter_map(|item| {
                let Node { state, cost, .. } = self.items[item];
                Some((item, cost + task.penalty(features.finish(state)?)?))
            });
            let (item, cost) = finished.min_by(|a, b| a.1.total_cmp(&b.1))?;
            let mut nodes = Vec::new();
            self.read(item, &mut nodes);
            Some(Derived { nodes, cost })
        })
    }

    fn clear(&mut self) {
        // Clearing a table takes as long as it is wide, so one hard sentence must not slow all the rest.
        fn renew<K, V>(table: &mut AHashMap<K, V>) {
            if table.capacity() > 4096 { *table = AHashMap::new() } else { table.clear() }
        }
        self.slacks.iter_mut().for_each(renew);
        renew(&mut self.built);
        renew(&mut self.filled);
        self.items.clear();
        self.fillers.clear();
    }

    /// The place of `state` in the list at hand, which is `next` if it is new there.
    fn place(&mut self, state: State, next: usize) -> usize {
        if self.places.len() <= state as usize {
            self.places.resize(state as usize + 1, (0, 0));
        }
        let known = &mut self.places[state as usize];
        if known.0 != self.list {
            *known = (self.list, next);
        }
        known.1
    }

    /// Adds an item to the list at hand, unless that has its state as cheaply.
    fn offer(&mut self, item: Node) {
        let place = self.place(item.state, self.items.len());
        match self.items.get_mut(place) {
            Some(known) if known.cost <= item.cost => {}
            Some(known) => *known = item,
            None => self.items.push(item),
        }
    }

    fn read(&self, item: usize, nodes: &mut Vec<Node>) -> usize {
        let mut node = self.items[item];
        if let Source::Rule { daughters, .. } = &mut node.source {
            daughters.iter_mut().flatten().for_each(|daughter| daughter.1 = self.read(daughter.1, nodes));
        }
        nodes.push(node);
        nodes.len() - 1
    }
}

impl Task<'_> {
    fn penalty(&self, faults: u8) -> Option<f32> {
        if faults == 0 { Some(0.0) } else { self.fault.map(|cost| cost * f32::from(faults)) }
    }
}

impl<F: Features> Search<'_, F> {
    /// Hands the slack of the roots down to every cell that it reaches.
    fn allow(&mut self, roots: impl Iterator<Item = (u32, f32)>) {
        let (Task { backbone, table, .. }, [of_symbols, of_choices]) = (self.task, &mut self.buffers.slacks);
        // Longer spans first, so that a cell is seldom met again with more slack.
        let mut agenda = BTreeMap::<(usize, usize), Vec<(u32, f32)>>::new();
        agenda.insert((table.whole().1, 0), roots.filter(|root| root.1 >= 0.0).collect());
        while let Some(((length, start), mut symbols)) = agenda.pop_last().filter(|_| *self.budget >= 0) {
            symbols.sort_by(|a, b| b.1.total_cmp(&a.1));
            let span = (start, start + length);
            for (symbol, slack) in symbols {
                if !raise(of_symbols, cell(symbol, span), slack) {
                    continue;
                }
                let least = table.costs(span)[symbol as usize];
                backbone.ways(table, symbol, span, least + slack + ROUNDING, |way| {
                    let slack = (slack + least - way.cost).min(slack);
                    *self.budget -= 1;
                    for (choice, span) in backbone.daughters(way, span) {
                        if raise(of_choices, cell(choice, span), slack) {
                            let ceiling = backbone.cheapest(table, choice, span) + slack;
                            let members = backbone.members(table, choice, span).map(|(member, cost)| {
                                (backbone.choices[choice as usize][member].0, ceiling - cost)
                            });
                            let waiting = agenda.entry((span.1 - span.0, span.0)).or_default();
                            waiting.extend(members.filter(|member| member.1 >= -ROUNDING));
                        }
                    }
                });
            }
        }
    }

    fn slack(&self, of_choice: bool, cell: Cell) -> Option<f32> {
        let allowed = || self.buffers.slacks[usize::from(of_choice)].get(&cell).copied();
        if self.pass.slack.is_finite() {
            allowed().map(|slack| slack + 2.0 * ROUNDING)
        } else {
            Some(f32::MAX)
        }
    }

    /// The items of a symbol over a span: the cheapest for each state.
    fn build(&mut self, symbol: u32, span: Span) -> Range<usize> {
        let (key, task) = (cell(symbol, span), self.task);
        if let Some(known) = self.buffers.built.get(&key) {
            return known.clone();
        }
        // A cycle of unary rules finds nothing here.
        self.buffers.built.insert(key, 0..0);
        let Some(slack) = self.slack(false, key).filter(|_| *self.budget >= 0) else { return 0..0 };
        let (ceiling, mut ways) = (task.table.costs(span)[symbol as usize] + slack, Vec::new());
        task.backbone.ways(task.table, symbol, span, ceiling.min(f32::MAX), |way| {
            ways.extend(self.daughters(way, span).map(|daughters| (way.production, daughters)));
        });
        self.buffers.list += 1;
        let start = self.buffers.items.len();
        let leaves = task.words[span.0].iter().enumerate().filter(|_| span.1 == span.0 + 1);
        for (number, &Leaf { state, cost, .. }) in leaves.filter(|(_, leaf)| leaf.symbol == symbol) {
            self.buffers.offer(Node { symbol, span, source: Source::Word(number), state, cost });
        }
        let mut least = f32::INFINITY;
        for (production, (firsts, seconds)) in ways {
            let of_rule = task.backbone.productions[production as usize].cost;
            for first in firsts {
                for second in seconds.clone().unwrap_or(0..1).map(|second| seconds.as_ref().map(|_| second)) {
                    let pair = [Some(first), second].map(|filler| Some(self.buffers.fillers[filler?]));
                    let cost = of_rule + pair.iter().flatten().map(|filler| filler.cost).sum::<f32>();
                    // With faults allowed, the cheapest items must go on whatever they cost, or none may be left.
                    if cost > task.fault.map_or(ceiling, |_| ceiling.max(least + slack + self.pass.margin)) {
                        break;
                    }
                    *self.budget -= 1;
                    if *self.budget < 0 {
                        return 0..0;
                    }
                    let [Some(one), other] =
                        pair.map(|filler| filler.map(|found| (found.member, found.state)))
                    else {
                        break;
                    };
                    let Some((state, faults)) = self.features.combine(production, one, other) else {
                        continue;
                    };
                    let Some(cost) = task.penalty(faults).map(|penalty| cost + penalty) else { continue };
                    let daughters = pair.map(|filler| filler.map(|found| (found.member, found.item)));
                    self.buffers.offer(Node {
                        symbol,
                        span,
                        source: Source::Rule { production, daughters },
                        state,
                        cost,
                    });
                    least = least.min(cost);
                }
            }
        }
        self.buffers.built.insert(key, start..self.buffers.items.len());
        start..self.buffers.items.len()
    }

    /// The fillers of each daughter, unless one has none.
    fn daughters(&mut self, way: Way, span: Span) -> Option<(Range<usize>, Option<Range<usize>>)> {
        let mut found = [None, None];
        for (side, (choice, span)) in self.task.backbone.daughters(way, span).enumerate() {
            let fillers = self.fill(choice, span, self.features.role(way.production, side));
            found[side] = Some(Some(fillers).filter(|fillers| !fillers.is_empty())?);
        }
        let [first, second] = found;
        Some((first?, second))
    }

    /// The items that can be a daughter, cheapest first: one for each thing that they bring.
    fn fill(&mut self, choice: u32, span: Span, role: u32) -> Range<usize> {
        let (key, task @ Task { backbone, table, .. }) = ((cell(choice, span), role), self.task);
        if let Some(known) = self.buffers.filled.get(&key) {
            return known.clone();
        }
        let ceiling = backbone.cheapest(table, choice, span) + self.slack(true, key.0).unwrap_or(0.0);
        let mut found = Vec::new();
        for (member, _) in backbone.members(table, choice, span).filter(|member| member.1 <= ceiling) {
            let (symbol, of_member) = backbone.choices[choice as usize][member];
            for item in self.build(symbol, span) {
                let Node { state, cost, .. } = self.buffers.items[item];
                found.extend(self.features.attach(role, state).and_then(|(state, faults)| {
                    Some(Filler { member, item, state, cost: of_member + cost + task.penalty(faults)? })
                }));
            }
        }
        found.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        let (start, buffers) = (self.buffers.fillers.len(), &mut *self.buffers);
        buffers.list += 1;
        for filler in found {
            if buffers.fillers.len() - start == self.pass.width {
                buffers.is_exhausted = false;
                break;
            }
            if buffers.place(filler.state, buffers.fillers.len()) == buffers.fillers.len() {
                buffers.fillers.push(filler);
            }
        }
        buffers.filled.insert(key, start..buffers.fillers.len());
        start..buffers.fillers.len()
    }
}

/// Records `slack` if it is more than the cell had.
fn raise(slacks: &mut AHashMap<Cell, f32>, cell: Cell, slack: f32) -> bool {
    let known = slacks.entry(cell).or_insert(f32::NEG_INFINITY);
    let is_more = slack > *known;
    *known = known.max(slack);
    is_more
}
