//! Running the chart for the best parses of a sentence, or for their number.
//!
//! With a learned model the search is pruned hard at first, and widened only if that finds too
//! little. A strict search ends with a pass that prunes nothing, so it refuses no sentence that the
//! grammar has.

use std::ops::ControlFlow;

use num_bigint::BigUint;

use super::chart::{Chart, Stop};
use super::forest::Ranking;
use super::solve::Rigor;
use super::unpack::Unpacker;
use super::{Parse, ParseOptions, Status};
use crate::rank::{Costs, Pass, Prices};

/// How many derivations of the first parse found are tried before the chart is finished.
const FIRST_TRIES: u32 = 4;

fn budget(options: &ParseOptions) -> i64 {
    i64::try_from(options.limit).unwrap_or(i64::MAX)
}

pub fn best(unpacker: &Unpacker, prices: Option<&Prices>, options: &ParseOptions) -> (Status, Vec<Parse>) {
    let ranker = prices.zip(unpacker.evidence);
    let pruned = ranker.is_some() && options.best < usize::MAX;
    let passes =
        Pass::PRUNED.into_iter().filter(|_| pruned).chain((!pruned || options.strict).then_some(Pass::EXACT));
    let (mut parses, mut last, mut budget) = (Vec::new(), None, budget(options));
    for (number, pass) in passes.enumerate() {
        // The first pass is too narrow to show that a violation cannot be avoided.
        let rigor = if number == 0 || options.strict { Rigor::Strict } else { Rigor::Relaxed };
        let costs = ranker.map(|(prices, evidence)| Costs::new(unpacker.grammar, prices, evidence, pass));
        let length = unpacker.sentence.tokens.len();
        let chart = last.insert(Chart::new(
            unpacker.grammar,
            unpacker.choices,
            length,
            costs,
            rigor == Rigor::Relaxed,
            budget,
        ));
        let found = run(unpacker, chart, rigor, options.best);
        budget = chart.budget;
        if found.len() >= parses.len() {
            parses = found;
        }
        if parses.len() >= options.best || budget < 0 {
            break;
        }
    }
    if parses.is_empty() && !options.strict {
        parses.extend(last.and_then(|chart| unpacker.fragments(&chart)));
    }
    let status = parses.first().map_or(Status::None, |parse| parse.status);
    let cut_short =
        budget < 0 && (options.best == usize::MAX || matches!(status, Status::None | Status::Fragments));
    (if cut_short { Status::Limit } else { status }, parses)
}

/// Up to `wanted` parses from one chart. Its budget is negative if the limit was reached.
fn run(unpacker: &Unpacker, chart: &mut Chart, rigor: Rigor, wanted: usize) -> Vec<Parse> {
    // A quarter of the budget is kept for solving what the chart finds.
    let kept = chart.budget / 4;
    chart.budget -= kept;
    let mut found = Vec::new();
    if wanted == 1 && chart.run(true) == Stop::Parse {
        found = list(unpacker, chart, rigor, 1, FIRST_TRIES);
    }
    let limited = found.is_empty() && chart.run(false) == Stop::Limit;
    chart.budget = chart.budget.max(0) + kept;
    if found.is_empty() {
        found = list(unpacker, chart, rigor, wanted, u32::MAX);
    }
    if limited {
        chart.budget = -1;
    }
    found
}

/// Up to `wanted` parses from the first `tries` derivations in the chart.
fn list(unpacker: &Unpacker, chart: &mut Chart, rigor: Rigor, wanted: usize, tries: u32) -> Vec<Parse> {
    let (mut parses, mut ranking, mut seen) =
        (Vec::new(), Ranking::new(&chart.forest), ahash::AHashSet::new());
    // Learned rules may overlap, and a list of the best should not repeat itself.
    let distinct = unpacker.evidence.is_some() && (2..usize::MAX).contains(&wanted);
    for unpacked in (0..tries).map_while(|rank| unpacker.derivation(&mut ranking, Chart::GOAL, rank)) {
        let mut work = 0;
        unpacker.solve(&unpacked, rigor, &mut |solution| {
            // Each way in which the disjunctive tests are true is an analysis of its own.
            let ways =
                if distinct { 1 } else { solution.ways.min((chart.budget / unpacked.work()).max(1) as u64) };
            let parse = unpacker.parse(&unpacked, solution);
            if !distinct || seen.insert((parse.pair.tree.clone(), parse.pair.fs.clone())) {
                parses.extend(std::iter::repeat_n(parse, (wanted - parses.len()).min(ways as usize)));
            }
            work += ways as i64;
            if parses.len() < wanted { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        chart.budget -= unpacked.work() * work.max(1);
        if parses.len() == wanted || chart.budget < 0 {
            break;
        }
    }
    parses
}

/// The number of solutions, and whether the limit cut it short. Where the signatures were exact, none
/// of them is listed.
pub fn count(unpacker: &Unpacker, options: &ParseOptions) -> (BigUint, bool) {
    let length = unpacker.sentence.tokens.len();
    let mut chart = Chart::new(unpacker.grammar, unpacker.choices, length, None, false, budget(options));
    let limited = chart.run(false) == Stop::Limit;
    if chart.signatures.exact {
        return (chart.forest.count(Chart::GOAL), limited);
    }
    let (mut analyses, mut ranking) = (BigUint::ZERO, Ranking::new(&chart.forest));
    for unpacked in (0..).map_while(|rank| unpacker.derivation(&mut ranking, Chart::GOAL, rank)) {
        chart.budget -= unpacked.work();
        if chart.budget < 0 {
            return (analyses, true);
        }
        unpacker.solve(&unpacked, Rigor::Strict, &mut |solution| {
            analyses += solution.ways;
            ControlFlow::Continue(())
        });
    }
    (analyses, limited)
}
