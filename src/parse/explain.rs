//! The nearest analysis of a sentence that has none.
//!
//! Candidates come from a chart that lets tests fail, and from one that ignores the schemata. Each is
//! solved past its faults, and the one with the fewest wins.

use std::ops::ControlFlow;

use super::chart::{Chart, Plan};
use super::costs::{Costs, Pass};
use super::{Outcome, Parse, ParseOptions, Parser, Status, Unpacker};
use crate::chart::settings::Stats;
use crate::chart::{Depth, Ranking};
use crate::model::ArcCosts;
use crate::solve::Rigor;
use crate::treebank::Sentence;

/// The most derivations that are tried from each chart, and the most solutions of each.
const DERIVATIONS: u32 = 3000;
const SOLUTIONS: usize = 16;

impl Parser {
    /// A strict parse, or else the nearest analysis with its violations, or else fragments. Only a word
    /// that the lexicon lacks gets guessed entries.
    pub(crate) fn explain(&self, sentence: &Sentence, limit: u64) -> Outcome {
        let options = ParseOptions { strict: true, limit, ..ParseOptions::default() };
        let (strict, mut looked_up) = (self.parse(sentence, &options), self.look_up(sentence, true));
        if strict.status == Status::Full || looked_up.is_too_long() || looked_up.path.is_empty() {
            return strict;
        }
        let listed: Vec<_> = looked_up.choices.iter().map(|choice| choice.word).collect();
        looked_up.choices.extend(
            self.look_up(sentence, false).choices.into_iter().filter(|choice| !listed.contains(&choice.word)),
        );
        looked_up.choices.sort_by_key(|choice| choice.word);
        let (ranker, words) = (self.ranker_for(sentence), self.readings(sentence).1);
        let arc_costs = ranker.map(|ranker| {
            let encoded = ranker.weights.encode(&[&words]).and_then(|mut all| all.pop());
            ArcCosts::new(&ranker.weights, &words, encoded, ranker.lifts)
        });
        let input = Unpacker {
            grammar: &self.grammar,
            sentence,
            choices: &looked_up.choices,
            arc_costs: arc_costs.as_ref(),
            extracts_nodes: false,
        };
        let mut nearest: Option<(usize, Parse)> = None;
        for depth in [Depth::Full, Depth::Nothing] {
            let costs = ranker.zip(input.arc_costs).map(|(ranker, arc_costs)| {
                let widest =
                    ranker.settings.passes.last().map_or(Pass::Exact, |&pruning| Pass::Pruned(pruning));
                Costs::new(&self.grammar, ranker, arc_costs, widest)
            });
            let budget = i64::try_from(limit / 2).unwrap_or(i64::MAX);
            let mut chart = Chart::new(
                &input,
                costs,
                Plan { settings: options.settings, depth, relaxed: true, budget, useful: None },
            );
            chart.run(false);
            improve(&input, &chart, budget, &mut nearest);
        }
        let Some((_, parse)) = nearest else {
            let loose = self.parse(sentence, &ParseOptions { strict: false, ..options });
            let status = if strict.status == Status::Limit && loose.parses.is_empty() {
                Status::Limit
            } else {
                loose.status
            };
            return Outcome::new(status, loose.parses, looked_up.unknown, Stats::default());
        };
        Outcome::new(parse.status, vec![parse], looked_up.unknown, Stats::default())
    }
}

/// Replaces `nearest` with any derivation in the chart whose faults weigh less.
fn improve(input: &Unpacker, chart: &Chart, mut budget: i64, nearest: &mut Option<(usize, Parse)>) {
    let mut ranking = Ranking::new(&chart.contents.forest);
    for unpacked in (0..DERIVATIONS).map_while(|rank| input.derivation(&mut ranking, Chart::GOAL, rank)) {
        let mut solutions = 0;
        input.solve(&unpacked, Rigor::Tolerant, &mut |solution| {
            if nearest.as_ref().is_none_or(|best| solution.gravity < best.0) {
                *nearest = Some((solution.gravity, input.parse(&unpacked, solution)));
            }
            solutions += 1;
            if solutions < SOLUTIONS { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        budget -= unpacked.work() * solutions.max(1) as i64;
        if budget < 0 || nearest.as_ref().is_some_and(|best| best.0 == 0) {
            break;
        }
    }
}
