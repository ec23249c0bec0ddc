//! Which parts are core: those that real text needs more often than they let nonsense in.
//!
//! 1. Give each part an allowance of spoiled sentences, by how often real text needs it.
//! 2. Parse spoiled sentences, with the strongest parts first. One that goes through is charged to its parts.
//! 3. A part whose allowance is spent leaves the core.
//!
//! To refuse a sentence, one of its parts is enough. So the others are charged no more than the weakest had left,
//! and the less the stronger they are: a common rule is not to blame for the rare ones that it meets.

use ahash::AHashMap;
use fastrand::Rng;
use rayon::prelude::*;

use super::classes::Kinds;
use super::nonsense::{Spoiler, Word};
use super::switches::{Part, Switch, WORDS};
use super::trees::Trees;
use crate::chart::backbone::{Backbone, Choice, Production, Span, Table};
use crate::fs::{Sym, mix};

/// The most spoiled sentences that are drawn.
const DRAWS: usize = 50_000;
/// The price for a part that is common.
const LEAST_PRICE: f32 = 0.7;
/// The harm that a part is taken to do for each time that chance would make it, beside the harm that is seen.
const BY_CHANCE: f32 = 0.005;
/// The spoiled sentences that are drawn before the parts that are out are taken away.
const BATCH: usize = 200;

pub struct Pruner<'a> {
    pub trees: &'a Trees,
    pub kinds: &'a Kinds,
    pub switches: &'a [Switch],
    pub states: usize,
    pub roots: &'a [usize],
}

/// The parts that are still in, with the switch of each member of the backbone's choices.
struct Round<'a> {
    backbone: Backbone,
    members: Vec<Vec<usize>>,
    entries: &'a AHashMap<Sym, Vec<(usize, usize)>>,
    allowances: &'a [f32],
}

/// What a part costs in a parse, so that a weak one is used only where it must be.
fn cost(allowance: f32) -> f32 {
    1.0 / (0.01 + allowance)
}

impl Pruner<'_> {
    fn round<'a>(&self, allowances: &'a [f32], entries: &'a AHashMap<Sym, Vec<(usize, usize)>>) -> Round<'a> {
        let kinds = self.kinds.steps.len();
        let (mut choices, mut members) = (vec![Choice::new(); kinds], vec![Vec::new(); kinds]);
        let (mut productions, mut last) = (Vec::new(), None);
        for (number, switch) in
            self.switches.iter().enumerate().filter(|(number, _)| allowances[*number] > 0.0)
        {
            let (choice, state) = match switch.part {
                Part::Entry { .. } => continue,
                Part::Dependent { kind, state } => (kind, state),
                Part::Head { mother, kind, state } => {
                    if last.replace((mother, kind)) != Some((mother, kind)) {
                        let (step, heads) = (&self.trees.steps[self.kinds.steps[kind]], choices.len() as u32);
                        let (first, second) = match (step.is_binary(), step.head) {
                            (false, _) => (heads, None),
                            (true, 0) => (heads, Some(kind as u32)),
                            (true, _) => (kind as u32, Some(heads)),
                        };
                        productions.push(Production { mother: mother as u32, first, second, cost: 0.0 });
                        choices.push(Choice::new());
                        members.push(Vec::new());
                    }
                    (choices.len() - 1, state)
                }
            };
            choices[choice].push((state as u32, cost(allowances[number])));
            members[choice].push(number);
        }
        Round { backbone: Backbone::new(self.states, choices, productions), members, entries, allowances }
    }

    /// How many of `draws` spoiled sentences a part may let in.
    fn allowance(&self, switch: &Switch, draws: usize, price: f32) -> f32 {
        let projects = |kind: usize| !self.trees.steps[self.kinds.steps[kind]].is_binary();
        if matches!(switch.part, Part::Head { mother, kind, .. } if projects(kind) && !self.roots.contains(&mother))
        {
            return f32::INFINITY;
        }
        // What is seldom seen is more often a slip, or has another analysis.
        let price = (price / (1.0 + switch.need).sqrt()).max(LEAST_PRICE.min(price));
        (switch.need / price - BY_CHANCE * switch.chance) * draws as f32 * WORDS
            / self.trees.tokens.len() as f32
    }

    /// Whether each switch is on. `price` is how many real sentences it is worth to refuse one spoiled one.
    pub fn run(&self, spoiler: &Spoiler, price: f32) -> Vec<bool> {
        let draws = DRAWS.min(2 * self.trees.tokens.len());
        let mut allowances: Vec<_> =
            self.switches.iter().map(|switch| self.allowance(switch, draws, price)).collect();
        let mut entries = AHashMap::<_, Vec<_>>::new();
        for (number, switch) in self.switches.iter().enumerate() {
            if let Part::Entry { form, class } = switch.part {
                entries.entry(form).or_default().push((class, number));
            }
        }
        let initial = allowances.clone();
        let (mut seeds, mut pending) = (0..draws as u64, Vec::<(u64, f32)>::new());
        while {
            pending.extend(seeds.by_ref().take(BATCH - pending.len()).map(|seed| (seed, 1.0)));
            !pending.is_empty()
        } {
            let round = self.round(&allowances, &entries);
            let parse = |table: &mut Table, &(seed, _): &(u64, f32)| {
                let mut chance = Rng::with_seed(mix(seed, 1));
                let words = (0..10).find_map(|_| spoiler.draw(&mut chance));
                words.map_or(Vec::new(), |(words, ban)| {
                    let function = |kind: &u32| self.trees.steps[self.kinds.steps[*kind as usize]].function;
                    let kinds = |(banned, word)| {
                        (0..self.kinds.steps.len() as u32)
                            .filter(move |kind| function(kind) == Some(banned))
                            .map(move |kind| (kind, word))
                    };
                    round.parse(
                        &words,
                        &ban.into_iter().flat_map(kinds).collect::<Vec<_>>(),
                        self.roots,
                        table,
                    )
                })
            };
            let parses: Vec<_> =
                pending.par_iter().with_min_len(BATCH / 8).map_init(Table::default, parse).collect();
            let mut parses = parses.into_iter();
            // A sentence that has used up a part is parsed again, in case it has another way through.
            pending.retain_mut(|(_, debt)| {
                let used = parses.next().unwrap_or_default();
                let Some(weakest) = used.iter().map(|&switch| allowances[switch]).reduce(f32::min) else {
                    return false;
                };
                let charge = weakest.clamp(0.0, *debt);
                let victim = used.iter().copied().find(|&switch| allowances[switch] == weakest).unwrap_or(0);
                for switch in used {
                    let ratio = if initial[switch] > initial[victim] {
                        initial[victim] / initial[switch]
                    } else {
                        1.0
                    };
                    allowances[switch] -= charge * ratio.sqrt();
                }
                *debt -= charge;
                *debt > 0.0
            });
        }
        allowances.into_iter().map(|allowance| allowance > 0.0).collect()
    }
}

impl Round<'_> {
    /// The switches of the strongest parse.
    fn parse(&self, words: &[Word], bans: &[(u32, usize)], roots: &[usize], table: &mut Table) -> Vec<usize> {
        let entries = |&(form, banned): &Word| {
            let is_in = move |&&(class, switch): &&(usize, usize)| {
                Some(class) != banned && self.allowances[switch] > 0.0
            };
            self.entries.get(&form).into_iter().flatten().filter(is_in)
        };
        let choice = |word| {
            entries(word).map(|&(class, switch)| (class as u32, cost(self.allowances[switch]))).collect()
        };
        let choices: Vec<Choice> = words.iter().map(choice).collect();
        if choices.iter().any(Vec::is_empty) {
            return Vec::new();
        }
        self.backbone.fill(&choices, bans, table);
        let cost = |root: usize| table.costs(table.whole())[root];
        let root = roots
            .iter()
            .copied()
            .filter(|&root| cost(root).is_finite())
            .min_by(|&a, &b| cost(a).total_cmp(&cost(b)));
        let (mut used, mut pending) =
            (Vec::new(), Vec::from_iter(root.map(|root| (root as u32, table.whole()))));
        while let Some((symbol, span)) = pending.pop() {
            match entries(&words[span.0]).find(|entry| entry.0 == symbol as usize) {
                Some(entry) if span.1 == span.0 + 1 => used.push(entry.1),
                _ => self.expand(table, symbol, span, &mut used, &mut pending),
            }
        }
        used.sort_unstable();
        used.dedup();
        used
    }

    fn expand(
        &self,
        table: &Table,
        symbol: u32,
        span: Span,
        used: &mut Vec<usize>,
        pending: &mut Vec<(u32, Span)>,
    ) {
        let way = self.backbone.ways(table, symbol, span).min_by(|a, b| a.cost.total_cmp(&b.cost));
        for (choice, span) in way.into_iter().flat_map(|way| self.backbone.daughters(way, span)) {
            if let Some((member, _)) =
                self.backbone.members(table, choice, span).min_by(|a, b| a.1.total_cmp(&b.1))
            {
                used.push(self.members[choice as usize][member]);
                pending.push((self.backbone.choices[choice as usize][member].0, span));
            }
        }
    }
}
