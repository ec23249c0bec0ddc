//! Running the chart for the best parses of a sentence, or for their number.
//!
//! With a learned model the search is pruned hard at first, and widened only if that finds too
//! little. A strict search ends with a pass that prunes nothing, so it refuses no sentence that the
//! grammar has.

use std::ops::ControlFlow;

use num_bigint::BigUint;

use super::chart::{Chart, Plan, Stop, Useful};
use super::costs::{Costs, Pass};
use super::direct::{self, Proposal};
use super::unpack::Unpacker;
use super::{Parse, ParseOptions, Status, mend};
use crate::chart::forest::Ranking;
use crate::chart::settings::{Agenda, Evaluation, Settings, Stats};
use crate::chart::signature::Depth;
use crate::grammar::Formalism;
use crate::model::Ranker;
use crate::solve::Rigor;

/// How many derivations of the first parse found are tried before the chart is finished.
const FIRST_TRIES: u32 = 4;
/// The steps that a lexical choice counts for in a derivation without a chart.
const DIRECT_WORK: i64 = 32;
/// The most trees that are tried in mending, if the limit allows so many.
const MENDING_TRIES: i64 = 32;
/// In a brief search, a pass after the first gets the limit divided by this for each word, or a hundredth of it.
const BRIEF: u64 = 4000;
/// The limit is divided by this for a second try.
const SECOND_TRY: u64 = 1000;

pub struct Search<'a> {
    input: &'a Unpacker<'a>,
    options: &'a ParseOptions,
    /// The steps that may still be taken.
    budget: i64,
    /// Whether the limit has cut a chart short.
    is_cut_short: bool,
    pub stats: Stats,
}

impl<'a> Search<'a> {
    pub fn new(input: &'a Unpacker<'a>, options: &'a ParseOptions) -> Self {
        Self {
            input,
            options,
            budget: i64::try_from(options.limit).unwrap_or(i64::MAX),
            is_cut_short: false,
            stats: Stats::default(),
        }
    }

    fn plan<'u>(&self, useful: Option<&'u Useful>) -> Plan<'u> {
        Plan {
            settings: self.options.settings,
            depth: Depth::Full,
            relaxed: false,
            budget: self.budget,
            useful,
        }
    }

    fn is_limited(&self) -> bool {
        self.is_cut_short || self.budget < 0
    }

    fn settle(&mut self, chart: &mut Chart) {
        self.budget = chart.budget;
        self.stats.add(std::mem::take(&mut chart.signatures.stats));
    }

    /// With late or selective evaluation, the edges that a cheaper chart finds in some tree.
    fn survey(&mut self) -> Option<Useful> {
        let depth = match self.options.settings.evaluation {
            Evaluation::Early => return None,
            Evaluation::Late => Depth::Nothing,
            Evaluation::Selective => Depth::Shallow,
        };
        let mut chart = Chart::new(self.input, None, Plan { depth, ..self.plan(None) });
        chart.run(false);
        self.settle(&mut chart);
        Some(chart.contents.useful())
    }

    /// The parse that needs no chart, unless the options ask for a chart or something beside the weights ranks.
    fn direct(&self, ranker: Option<&Ranker>) -> Option<Parse> {
        let (input, ParseOptions { strict, settings, .. }) = (self.input, self.options);
        let wants_chart = *strict || self.options.wants_all() || settings.trace || settings.agenda.is_some();
        let tries = (self.budget / (DIRECT_WORK * input.choices.len() as i64).max(1)).min(MENDING_TRIES);
        let margin = ranker?
            .settings
            .direct_margin
            .filter(|_| !wants_chart && tries > 0 && !input.grammar.weighted)?;
        let (ranker, arc_costs) = (ranker?, input.arc_costs?);
        let proposal = Proposal { tree: arc_costs.likeliest(margin)?, ..Proposal::default() };
        if !ranker.settings.mends {
            return direct::attempt(input, (ranker, arc_costs), &proposal, Rigor::Strict).parse;
        }
        let found = mend::parse(input, (ranker, arc_costs), &proposal, tries as usize);
        if let Some(refused) = found.as_ref().err().filter(|refused| !refused.is_empty()) {
            arc_costs.focus(&proposal.tree, refused);
        }
        found.ok()
    }

    pub fn best(&mut self, ranker: Option<&Ranker>) -> (Status, Vec<Parse>) {
        let Some(first) = self.direct(ranker) else { return self.search(ranker) };
        let mut parses = if self.options.best > 1 { self.search(ranker).1 } else { Vec::new() };
        let is_same =
            |other: &Parse| (&other.pair.tree, &other.pair.fs) == (&first.pair.tree, &first.pair.fs);
        parses.retain(|parse| parse.status != Status::Fragments && !is_same(parse));
        parses.insert(0, first);
        parses.truncate(self.options.best.max(1));
        (parses[0].status, parses)
    }

    fn search(&mut self, ranker: Option<&Ranker>) -> (Status, Vec<Parse>) {
        let (input, options, useful) = (self.input, self.options, self.survey());
        let ranker = ranker.zip(input.arc_costs);
        let prunings =
            ranker.filter(|_| !options.wants_all()).map_or(&[][..], |(ranker, _)| &ranker.settings.passes);
        let pruned = !prunings.is_empty();
        let passes = prunings
            .iter()
            .copied()
            .map(Pass::Pruned)
            .chain((!pruned || options.strict).then_some(Pass::Exact));
        let is_brief =
            !options.strict && options.best == 1 && ranker.is_some_and(|(ranker, _)| ranker.settings.mends);
        let allowance = (options.limit / BRIEF * input.sentence.tokens.len() as u64).max(options.limit / 100);
        let (mut parses, mut last) = (Vec::new(), None);
        for (number, pass) in passes.enumerate() {
            // The first pass is too narrow to show that a violation cannot be avoided.
            let rigor = if number == 0 || options.strict { Rigor::Strict } else { Rigor::Relaxed };
            let costs = ranker.map(|(ranker, arc_costs)| Costs::new(input.grammar, ranker, arc_costs, pass));
            let withheld = if is_brief && number > 0 { (self.budget - allowance as i64).max(0) } else { 0 };
            self.budget -= withheld;
            let chart = last.insert(Chart::new(
                input,
                costs,
                Plan { relaxed: rigor == Rigor::Relaxed, ..self.plan(useful.as_ref()) },
            ));
            let found = self.run(chart, rigor);
            self.settle(chart);
            self.budget += withheld;
            self.is_cut_short &= withheld == 0;
            if found.len() >= parses.len() {
                parses = found;
            }
            if parses.len() >= options.best || self.is_limited() {
                break;
            }
        }
        let limited = self.is_limited() && (options.wants_all() || parses.is_empty());
        if limited && parses.is_empty() && ranker.is_none() {
            parses = self.breadth_first();
        }
        if parses.is_empty() && !options.strict {
            parses.extend(match last.filter(|_| pruned && useful.is_none()) {
                Some(chart) => input.fragments(&chart),
                None => self.fragments(),
            });
        }
        (
            if limited { Status::Limit } else { parses.first().map_or(Status::None, |parse| parse.status) },
            parses,
        )
    }

    /// A short second try, since a search that goes depth first may have followed one endless branch.
    fn breadth_first(&mut self) -> Vec<Parse> {
        let settings = Settings { agenda: Some(Agenda::Queue), ..self.options.settings };
        let budget = (self.options.limit / SECOND_TRY) as i64;
        let mut chart = Chart::new(self.input, None, Plan { settings, budget, ..self.plan(None) });
        let parses = self.run(&mut chart, Rigor::Strict);
        self.stats.add(chart.signatures.stats);
        parses
    }

    /// Fragments need the edges that the filters keep out for being in no whole tree.
    fn fragments(&mut self) -> Option<Parse> {
        let settings = Settings {
            no_filters: true,
            no_edge_sharing: false,
            agenda: Some(Agenda::Queue),
            ..self.options.settings
        };
        let left = if self.is_cut_short { 0 } else { self.budget };
        let budget = left.max(64 * self.input.choices.len() as i64 + 10_000);
        let mut chart = Chart::new(self.input, None, Plan { settings, budget, ..self.plan(None) });
        chart.run(false);
        self.settle(&mut chart);
        self.input.fragments(&chart)
    }

    /// The parses that are wanted from one chart.
    fn run(&mut self, chart: &mut Chart, rigor: Rigor) -> Vec<Parse> {
        // A quarter of the budget is kept for solving what the chart finds.
        let kept = chart.budget / 4;
        chart.budget -= kept;
        let mut found = Vec::new();
        if self.options.best == 1 && chart.finds_best_first() && chart.run(true) == Stop::Parse {
            found = self.list(chart, rigor, 0..FIRST_TRIES);
        }
        self.is_cut_short |= found.is_empty() && chart.run(false) == Stop::Limit;
        chart.budget = chart.budget.max(0) + kept;
        if found.is_empty() {
            found = self.list(chart, rigor, 0..);
        }

        found
    }

    /// The parses among the chart's derivations with these ranks.
    fn list(&self, chart: &mut Chart, rigor: Rigor, ranks: impl Iterator<Item = u32>) -> Vec<Parse> {
        let (input, wanted) = (self.input, self.options.best);
        let (mut parses, mut ranking) = (Vec::new(), Ranking::new(&chart.contents.forest));
        let (mut trees, mut results) = (ahash::AHashSet::new(), ahash::AHashSet::new());
        // Learned rules may overlap, and a list of the best should not repeat itself.
        let distinct = input.arc_costs.is_some() && wanted > 1 && !self.options.wants_all();
        for unpacked in ranks.map_while(|rank| input.derivation(&mut ranking, Chart::GOAL, rank)) {
            let mut work = 0;
            if input.grammar.source.formalism == Formalism::Lfg || trees.insert(unpacked.edges.clone()) {
                input.solve(&unpacked, rigor, &mut |solution| {
                    // Each way in which the disjunctive tests are true is an analysis of its own.
                    let ways = if distinct {
                        1
                    } else {
                        solution.ways.min((chart.budget / unpacked.work()).max(1) as u64)
                    };
                    let parse = input.parse(&unpacked, solution);
                    if !distinct || results.insert((parse.pair.tree.clone(), parse.pair.fs.clone())) {
                        parses.extend(std::iter::repeat_n(parse, (wanted - parses.len()).min(ways as usize)));
                    }
                    work += ways as i64;
                    if parses.len() < wanted { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
                });
            }
            chart.budget -= unpacked.work() * work.max(1);
            if parses.len() == wanted || chart.budget < 0 {
                break;
            }
        }
        parses
    }

    /// The number of analyses, and whether the limit cut it short. Where the signatures were exact,
    /// none of them is listed.
    pub fn count(&mut self) -> (BigUint, bool) {
        let (input, useful) = (self.input, self.survey());
        let mut chart = Chart::new(input, None, self.plan(useful.as_ref()));
        self.is_cut_short = chart.run(false) == Stop::Limit;
        self.settle(&mut chart);
        let forest = &chart.contents.forest;
        if input.grammar.source.formalism == Formalism::Features {
            return (forest.count_trees(Chart::GOAL, &|slot| input.grammar.form(slot)), self.is_limited());
        }
        if chart.signatures.restrictor.exact {
            return (forest.count(Chart::GOAL), self.is_limited());
        }
        if self.is_cut_short {
            // What the chart has found is still worth solving.
            self.budget = (self.options.limit / 4) as i64;
        }
        let (mut analyses, mut ranking) = (BigUint::ZERO, Ranking::new(forest));
        for unpacked in (0..).map_while(|rank| input.derivation(&mut ranking, Chart::GOAL, rank)) {
            self.budget -= unpacked.work();
            if self.budget < 0 {
                break;
            }
            input.solve(&unpacked, Rigor::Strict, &mut |solution| {
                analyses += solution.ways;
                ControlFlow::Continue(())
            });
        }
        (analyses, self.is_limited())
    }
}
