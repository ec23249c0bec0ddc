//! The cheapest derivation whose schemata hold.
//!
//! 1. The backbone gives the least cost of each symbol over each span, with no regard to f-structures.
//! 2. From the top down, find the symbols that are in some tree within a slack of the cheapest.
//! 3. From the bottom up, give those their signatures. If no whole tree is left, allow more slack.

use std::rc::Rc;

use ahash::AHashMap;

use super::weighted::{FAULT, Symbol, Weighted};
use super::words::Word;
use crate::chart::backbone::{Backbone, Span, Table};
use crate::chart::{SignatureId, Signatures};
use crate::grammar::{Lexeme, SlotId};

/// Each pass's slack, and how much dearer than a cell's best item another may be beyond that. The last strict
/// pass leaves nothing out.
const STRICT: [(f32, f32); 5] = [(0.0, 0.0), (3.0, 0.0), (8.0, 0.0), (20.0, 0.0), (f32::MAX / 4.0, 0.0)];
const RELAXED: [(f32, f32); 3] = [(0.0, 0.0), (0.0, 1.1 * FAULT), (3.0, 1.1 * FAULT)];
/// What sums of costs may differ by through rounding.
const ROUNDING: f32 = 0.02;

/// A symbol or a choice over a span.
type Cell = (u32, Span);

#[derive(Clone, Copy)]
enum Source {
    Word {
        candidate: usize,
        variant: usize,
    },
    /// Each daughter's place in its choice, and its item.
    Rule {
        production: u32,
        daughters: [Option<(usize, usize)>; 2],
    },
}

#[derive(Clone, Copy)]
struct Item {
    cell: Cell,
    signature: SignatureId,
    cost: f32,
    source: Source,
}

/// An item as a member of a choice, at the cost of both.
#[derive(Clone, Copy)]
struct Filler {
    member: usize,
    item: usize,
    cost: f32,
}

/// A derivation. Daughters come before their mothers, and words are in order.
#[derive(Default)]
pub struct Analysis {
    pub nodes: Vec<Constituent>,
    /// Each word's entry, and whether its frame was left open.
    pub entries: Vec<(Lexeme, bool)>,
    pub cost: f32,
}

pub struct Constituent {
    pub symbol: u32,
    pub span: Span,
    /// The production that completes a phrase.
    pub production: usize,
    pub daughters: Vec<(SlotId, usize)>,
}

pub struct Search<'a, 'g> {
    pub weighted: &'a Weighted,
    pub signatures: &'a mut Signatures<'g>,
    pub words: &'a [Word],
    pub table: &'a Table,
    pub is_relaxed: bool,
    /// The steps that may still be taken.
    pub budget: &'a mut i64,
}

struct Pass<'a, 'b, 'g> {
    search: &'b mut Search<'a, 'g>,
    backbone: &'a Backbone,
    margin: f32,
    /// How much dearer than its cheapest tree a symbol, or a choice, may be.
    slacks: [AHashMap<Cell, f32>; 2],
    items: Vec<Item>,
    built: AHashMap<Cell, std::ops::Range<usize>>,
    fillers: AHashMap<Cell, Rc<[Filler]>>,
}

impl<'a> Search<'a, '_> {
    fn backbone(&self) -> &'a Backbone {
        if self.is_relaxed { &self.weighted.relaxed } else { &self.weighted.strict }
    }

    /// The cheapest derivation of the first pass that finds one.
    pub fn run(&mut self) -> Option<Analysis> {
        let (whole, roots, backbone) = (self.table.whole(), &self.weighted.roots, self.backbone());
        let costs = self.table.costs(whole);
        let least = roots.iter().map(|&root| costs[root as usize]).fold(f32::INFINITY, f32::min);
        let passes = if self.is_relaxed { &RELAXED[..] } else { &STRICT };
        passes.iter().filter(|_| least.is_finite()).find_map(|&(slack, margin)| {
            let (slacks, items, built, fillers) = Default::default();
            let mut pass = Pass { search: self, backbone, margin, slacks, items, built, fillers };
            pass.allow(roots.iter().map(|&root| (root, slack + least - costs[root as usize])));
            let found = roots.iter().flat_map(|&root| pass.build((root, whole))).collect::<Vec<_>>();
            let finished = found.into_iter().filter_map(|item| {
                let Item { signature, cost, .. } = pass.items[item];
                let broken = pass.search.signatures.finish(signature)?.1.broken;
                Some((item, cost + pass.search.penalty(broken)?))
            });
            let (item, cost) = finished.min_by(|a, b| a.1.total_cmp(&b.1))?;
            let mut analysis = Analysis { cost, ..Analysis::default() };
            pass.read(item, &mut analysis);
            Some(analysis)
        })
    }

    fn penalty(&self, faults: u8) -> Option<f32> {
        (faults == 0 || self.is_relaxed).then_some(FAULT * f32::from(faults))
    }
}

impl Pass<'_, '_, '_> {
    /// Hands the slack of the roots down to every cell that it reaches.
    fn allow(&mut self, roots: impl Iterator<Item = (u32, f32)>) {
        let (backbone, table) = (self.backbone, self.search.table);
        // Longer spans first, so that a cell is seldom met again with more slack.
        let mut agenda = std::collections::BTreeMap::<(usize, usize), Vec<(u32, f32)>>::new();
        agenda.insert((table.whole().1, 0), roots.filter(|root| root.1 >= 0.0).collect());
        while let Some(((length, start), mut symbols)) =
            agenda.pop_last().filter(|_| *self.search.budget >= 0)
        {
            symbols.sort_by(|a, b| b.1.total_cmp(&a.1));
            let span = (start, start + length);
            for (symbol, slack) in symbols {
                if !raise(&mut self.slacks[0], (symbol, span), slack) {
                    continue;
                }
                let least = table.costs(span)[symbol as usize];
                for way in backbone.ways(table, symbol, span) {
                    let slack = (slack + least - way.cost).min(slack);
                    *self.search.budget -= 1;
                    for (choice, span) in backbone.daughters(way, span).filter(|_| slack >= -ROUNDING) {
                        if raise(&mut self.slacks[1], (choice, span), slack) {
                            let least = backbone
                                .members(table, choice, span)
                                .map(|member| member.1)
                                .fold(f32::INFINITY, f32::min);
                            let members = backbone.members(table, choice, span).map(|(member, cost)| {
                                (backbone.choices[choice as usize][member].0, slack + least - cost)
                            });
                            agenda
                                .entry((span.1 - span.0, span.0))
                                .or_default()
                                .extend(members.filter(|member| member.1 >= -ROUNDING));
                        }
                    }
                }
            }
        }
    }

    /// The items of a symbol over a span: the cheapest for each signature.
    fn build(&mut self, cell @ (symbol, span): Cell) -> std::ops::Range<usize> {
        if let Some(known) = self.built.get(&cell) {
            return known.clone();
        }
        // A cycle of unary rules finds nothing here.
        self.built.insert(cell, 0..0);
        let Some(slack) = self.slacks[0].get(&cell).filter(|_| *self.search.budget >= 0) else { return 0..0 };
        let (backbone, table) = (self.backbone, self.search.table);
        let ceiling = table.costs(span)[symbol as usize] + slack + 2.0 * ROUNDING;
        let (mut found, mut places) = (Vec::<Item>::new(), AHashMap::new());
        let mut offer = |signature, cost: f32, source| {
            let (item, place) =
                (Item { cell, signature, cost, source }, *places.entry(signature).or_insert(found.len()));
            match found.get_mut(place) {
                Some(known) => *known = if cost < known.cost { item } else { *known },
                None => found.push(item),
            }
        };
        let candidates =
            self.search.words[span.0].candidates.iter().enumerate().filter(|_| span.1 == span.0 + 1);
        for (candidate, entry) in candidates.filter(|(_, entry)| entry.symbol == symbol) {
            for (variant, alternative) in entry.variants.iter().enumerate() {
                let cost =
                    self.search.penalty(u8::from(alternative.is_open)).map(|penalty| entry.cost + penalty);
                cost.into_iter()
                    .for_each(|cost| offer(alternative.signature, cost, Source::Word { candidate, variant }));
            }
        }
        let (mut least, slack) = (f32::INFINITY, ceiling - table.costs(span)[symbol as usize] + self.margin);
        for way in backbone.ways(table, symbol, span).filter(|way| way.cost <= ceiling) {
            let mut daughters = backbone.daughters(way, span);
            let Some(firsts) =
                daughters.next().map(|cell| self.fill(cell)).filter(|firsts| !firsts.is_empty())
            else {
                continue;
            };
            let seconds = daughters.next().map(|cell| self.fill(cell));
            let seconds: Vec<_> = seconds.map_or(vec![None], |all| all.iter().copied().map(Some).collect());
            let of_rule = backbone.productions[way.production as usize].cost;
            for (&first, &second) in
                firsts.iter().flat_map(|first| seconds.iter().map(move |second| (first, second)))
            {
                let cost = of_rule + first.cost + second.map_or(0.0, |second| second.cost);
                // With faults allowed, the cheapest items must go on whatever they cost, or none may be left.
                if cost <= if self.search.is_relaxed { ceiling.max(least + slack) } else { ceiling } {
                    *self.search.budget -= 1;
                    if let Some((signature, penalty)) = self.combine(way.production, first, second) {
                        least = least.min(cost + penalty);
                        let daughters = [Some(first), second]
                            .map(|filler| filler.map(|filler| (filler.member, filler.item)));
                        offer(
                            signature,
                            cost + penalty,
                            Source::Rule { production: way.production, daughters },
                        );
                    }
                }
            }
        }
        let start = self.items.len();
        self.items.extend(found);
        self.built.insert(cell, start..self.items.len());
        start..self.items.len()
    }

    /// The items that can be a daughter: the cheapest for each signature.
    fn fill(&mut self, cell @ (choice, span): Cell) -> Rc<[Filler]> {
        if let Some(known) = self.fillers.get(&cell) {
            return known.clone();
        }
        let (backbone, table) = (self.backbone, self.search.table);
        let least =
            backbone.members(table, choice, span).map(|member| member.1).fold(f32::INFINITY, f32::min);
        let ceiling = least + self.slacks[1].get(&cell).copied().unwrap_or(0.0) + 2.0 * ROUNDING;
        let mut fillers = Vec::new();
        for (member, _) in backbone.members(table, choice, span).filter(|member| member.1 <= ceiling) {
            let (symbol, cost) = backbone.choices[choice as usize][member];
            let items = self.build((symbol, span));
            fillers.extend(items.map(|item| Filler { member, item, cost: cost + self.items[item].cost }));
        }
        fillers.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        let mut seen = ahash::AHashSet::new();
        fillers.retain(|filler| seen.insert(self.items[filler.item].signature));
        self.fillers.entry(cell).or_insert(fillers.into()).clone()
    }

    fn combine(
        &mut self,
        production: u32,
        first: Filler,
        second: Option<Filler>,
    ) -> Option<(SignatureId, f32)> {
        let weighted = self.search.weighted;
        let (slots, mother) =
            (&weighted.slots[production as usize], self.backbone.productions[production as usize].mother);
        let daughter = |side: usize, filler: Filler| {
            Some((slots[side][filler.member]?, self.items[filler.item].signature))
        };
        let complete = matches!(weighted.symbols[mother as usize], Symbol::Category(_));
        let so_far = self.items[first.item].signature;
        let step = match (daughter(0, first), second.and_then(|second| daughter(1, second))) {
            (None, None) => return Some((so_far, 0.0)),
            (only, None) => (None, [None, only], complete),
            (None, next) => (Some(so_far), [None, next], complete),
            (first, second) => (None, [first, second], complete),
        };
        let (signature, verdict) = self.search.signatures.combine(step)?;
        Some((signature, self.search.penalty(verdict.broken)?))
    }

    /// Adds an item's tree to `analysis`, and returns its node.
    fn read(&self, item: usize, analysis: &mut Analysis) -> usize {
        let Item { cell: (symbol, span), source, .. } = self.items[item];
        let mut node = Constituent { symbol, span, production: 0, daughters: Vec::new() };
        match source {
            Source::Word { candidate, variant } => {
                let word = &self.search.words[span.0];
                let (entry, variant) =
                    (&word.candidates[candidate], &word.candidates[candidate].variants[variant]);
                analysis.entries.push((entry.listing.fill(&variant.lexeme, &word.form), variant.is_open));
            }
            Source::Rule { daughters: [Some((_, only)), _], .. } if self.is_any(item) => {
                return self.read(only, analysis);
            }
            Source::Rule { production, .. } => {
                node.production = production as usize;
                self.read_daughters(item, &mut node, analysis);
            }
        }
        analysis.nodes.push(node);
        analysis.nodes.len() - 1
    }

    fn is_any(&self, item: usize) -> bool {
        matches!(self.search.weighted.symbols[self.items[item].cell.0 as usize], Symbol::Any(_))
    }

    fn read_daughters(&self, item: usize, mother: &mut Constituent, analysis: &mut Analysis) {
        let Source::Rule { production, daughters } = self.items[item].source else { return };
        for (slots, (member, item)) in
            self.search.weighted.slots[production as usize].iter().zip(daughters.into_iter().flatten())
        {
            match slots[member] {
                Some(slot) => mother.daughters.push((slot, self.read(item, analysis))),
                None => self.read_daughters(item, mother, analysis),
            }
        }
    }
}

/// Records `slack` if it is more than the cell had.
fn raise(slacks: &mut AHashMap<Cell, f32>, cell: Cell, slack: f32) -> bool {
    let known = slacks.entry(cell).or_insert(f32::NEG_INFINITY);
    let is_more = slack > *known;
    *known = known.max(slack);
    is_more
}
