//! The LFG parser.
//!
//! 1. Look up the words (`lookup`).
//! 2. Fill a chart, packing edges by what can still be seen of them (`chart`, `signature`).
//! 3. List the forest's derivations in order of cost, and solve each in full (`unpack`, `solve`).
//!
//! With a learned model the search is pruned first, and widened only if that finds nothing.

mod chart;
mod forest;
mod guess;
mod judge;
mod lookup;
mod signature;
mod solve;
mod split;
mod unpack;
mod validate;

use std::ops::ControlFlow;

use num_bigint::BigUint;
pub use validate::Validator;

use self::chart::{Chart, Stop};
use self::forest::Ranking;
use self::lookup::Lookup;
use self::solve::Rigor;
use self::unpack::Unpacker;
use crate::dependency::Word;
use crate::grammar::Compiled;
use crate::rank::{Costs, Evidence, Pass, Prices, Weights};
use crate::treebank::{Dependency, MAX_WORDS, Pair, Reading, Role, Sentence};

/// The steps that a sentence may take, unless the caller says otherwise.
pub const DEFAULT_LIMIT: u64 = 20_000_000;

/// How a sentence came out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// The grammar derives it.
    Full,
    /// The grammar derives it but for the constraints named.
    Relaxed,
    /// Only its parts have derivations.
    Fragments,
    /// It has no parse.
    None,
    /// The work limit was reached first.
    Limit,
}

/// What to look for.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ParseOptions {
    /// Allows only full parses from the lexicon's own entries.
    pub strict: bool,
    /// The most parses to return.
    pub best: usize,
    /// The most steps to spend on a sentence.
    pub limit: u64,
}

/// One analysis of a sentence.
#[derive(Clone, Debug)]
pub struct Parse {
    pub(crate) pair: Pair,
    pub(crate) status: Status,
    pub(crate) dependencies: Vec<Dependency>,
    pub(crate) violations: Vec<String>,
    /// The words, from 0, whose entries are not in the lexicon.
    pub(crate) guessed: Vec<usize>,
}

/// What the parser made of a sentence.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub(crate) status: Status,
    pub(crate) parses: Vec<Parse>,
    /// The words that have no entry, which leaves the sentence without a parse.
    pub(crate) unknown: Vec<String>,
    /// Readings and a tree for the words when there is no parse.
    fallback: (Vec<Reading>, Vec<Dependency>),
}

/// The number of a sentence's analyses.
pub struct Count {
    pub analyses: BigUint,
    /// Whether the work limit cut the count short.
    pub limited: bool,
    pub unknown: Vec<String>,
}

/// A compiled grammar, and the weights that rank its parses if it was learned.
pub struct Parser {
    pub(crate) grammar: Compiled,
    pub(crate) prices: Option<Prices>,
    lookup: Lookup,
}

impl Status {
    /// The name that `parse --to json` gives the status.
    pub fn name(self) -> &'static str {
        match self {
            Self::Full => "full",
            Self::Relaxed => "relaxed",
            Self::Fragments => "fragments",
            Self::None => "none",
            Self::Limit => "limit",
        }
    }
}

impl Default for ParseOptions {
    fn default() -> Self {
        Self { strict: false, best: 1, limit: DEFAULT_LIMIT }
    }
}

impl Outcome {
    /// The status of the best parse, or why there is none.
    pub fn status(&self) -> Status {
        self.status
    }

    /// The parses, best first.
    pub fn parses(&self) -> &[Parse] {
        &self.parses
    }

    /// The heads and roles of the best parse. They are one tree even without a parse.
    pub(crate) fn dependencies(&self) -> &[Dependency] {
        self.parses.first().map_or(&self.fallback.1, |parse| &parse.dependencies)
    }

    /// `sentence` with the heads and relations of the best parse.
    pub(crate) fn annotate(&self, sentence: &Sentence) -> Sentence {
        let tagged = sentence.tokens.iter().all(|token| token.upos != "_");
        let own = self.parses.first().filter(|_| !tagged).map(|parse| parse.pair.readings());
        sentence.with_analysis(own.as_ref().unwrap_or(&self.fallback.0), self.dependencies())
    }
}

impl Parser {
    pub(crate) fn new(grammar: Compiled, weights: Option<Weights>) -> Self {
        Self {
            prices: weights.map(|weights| Prices::new(weights, &grammar)),
            lookup: Lookup::new(&grammar),
            grammar,
        }
    }

    /// Splits a line of text at its spaces. A token that the lexicon lacks sheds punctuation at its
    /// edges, and a learned model splits it further as its treebank would.
    pub fn split(&self, text: &str) -> Sentence {
        let splitter = self.prices.as_ref().map(|prices| &prices.weights.splitter);
        split::sentence(text, &|word| !self.grammar.lookup(word).is_empty(), splitter)
    }

    /// Each word's own lemma, tag and features, or the likeliest ones.
    pub(crate) fn readings(&self, sentence: &Sentence) -> Vec<Reading> {
        self.prepare(sentence, false, false, |_, readings, _| readings)
    }

    /// Runs `work` with the sentence looked up and, if `ranked`, scored.
    fn prepare<T>(
        &self,
        sentence: &Sentence,
        strict: bool,
        ranked: bool,
        work: impl FnOnce(&Unpacker, Vec<Reading>, Vec<String>) -> T,
    ) -> T {
        let weights = self.prices.as_ref().map(|prices| &prices.weights);
        let (choices, readings) =
            self.lookup.choices(&self.grammar, weights.map(|w| &w.tagger), sentence, strict);
        let tokens = sentence.tokens.iter().enumerate();
        let lacking =
            tokens.filter(|(word, _)| choices.binary_search_by_key(word, |choice| choice.word).is_err());
        let unknown = lacking.map(|(_, token)| token.form.clone()).collect();
        let words = Word::of_sentence(sentence, &readings);
        let evidence = self
            .prices
            .as_ref()
            .filter(|_| ranked)
            .map(|prices| Evidence::new(&prices.weights, &words, prices.lifts));
        work(
            &Unpacker { grammar: &self.grammar, sentence, choices: &choices, evidence: evidence.as_ref() },
            readings,
            unknown,
        )
    }

    /// The best parses of a sentence. Its HEAD, DEPREL and DEPS columns are not looked at.
    pub fn parse(&self, sentence: &Sentence, options: &ParseOptions) -> Outcome {
        let too_long = sentence.tokens.len() > MAX_WORDS;
        self.prepare(sentence, options.strict, !too_long, |unpacker, readings, unknown| {
            let (status, parses) = match () {
                () if too_long => (Status::Limit, Vec::new()),
                () if unknown.is_empty() && !readings.is_empty() => self.search(unpacker, options),
                () => (Status::None, Vec::new()),
            };
            let loose = vec![
                Dependency { head: None, role: Role::Root };
                if parses.is_empty() { readings.len() } else { 0 }
            ];
            Outcome { status, parses, unknown, fallback: (readings, unpacker.connect(loose)) }
        })
    }

    fn search(&self, unpacker: &Unpacker, options: &ParseOptions) -> (Status, Vec<Parse>) {
        let ranker = self.prices.as_ref().zip(unpacker.evidence);
        let pruned = ranker.is_some() && options.best < usize::MAX;
        let passes = Pass::PRUNED
            .into_iter()
            .filter(|_| pruned)
            .chain((!pruned || options.strict).then_some(Pass::EXACT));
        let most_rigor = if options.strict || ranker.is_none() || options.best == usize::MAX {
            Rigor::Strict
        } else {
            Rigor::Relaxed
        };
        let mut budget = i64::try_from(options.limit).unwrap_or(i64::MAX);
        let (mut parses, mut last) = (Vec::new(), None);
        for (number, pass) in passes.enumerate() {
            // The first pass is too narrow to show that a violation cannot be avoided.
            let rigor = if number == 0 { Rigor::Strict } else { most_rigor };
            let costs = ranker.map(|(prices, evidence)| Costs::new(&self.grammar, prices, evidence, pass));
            let length = unpacker.sentence.tokens.len();
            let chart = last.insert(Chart::new(
                &self.grammar,
                unpacker.choices,
                length,
                costs,
                rigor == Rigor::Relaxed,
                budget,
            ));
            let mut found = Vec::new();
            if options.best == 1 && chart.run(true) == Stop::Parse {
                found = list(unpacker, chart, rigor, 1, 4);
            }
            if found.is_empty() {
                // Half of what is left is kept for solving.
                let kept = chart.budget / 2;
                chart.budget -= kept;
                let limited = chart.run(false) == Stop::Limit;
                chart.budget = chart.budget.max(0) + kept;
                found = list(unpacker, chart, rigor, options.best, u32::MAX);
                chart.budget = if limited { -1 } else { chart.budget };
            }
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

    /// The number of solutions. Where the signatures were exact, none of them is listed.
    pub(crate) fn count(&self, sentence: &Sentence, options: &ParseOptions) -> Count {
        if sentence.tokens.len() > MAX_WORDS {
            return Count { analyses: BigUint::ZERO, limited: true, unknown: Vec::new() };
        }
        self.prepare(sentence, options.strict, false, |unpacker, readings, unknown| {
            let budget = i64::try_from(options.limit).unwrap_or(i64::MAX);
            let choices = if unknown.is_empty() { unpacker.choices } else { &[] };
            let mut chart = Chart::new(&self.grammar, choices, readings.len(), None, false, budget);
            let mut limited = chart.run(false) == Stop::Limit;
            if chart.signatures.exact {
                return Count { analyses: chart.forest.count(Chart::GOAL), limited, unknown };
            }
            let (mut analyses, mut ranking) = (BigUint::ZERO, Ranking::new(&chart.forest));
            for unpacked in (0..).map_while(|rank| unpacker.derivation(&mut ranking, Chart::GOAL, rank)) {
                chart.budget -= unpacked.work();
                if chart.budget < 0 {
                    limited = true;
                    break;
                }
                unpacker.solve(&unpacked, Rigor::Strict, &mut |solution| {
                    analyses += solution.ways;
                    ControlFlow::Continue(())
                });
            }
            Count { analyses, limited, unknown }
        })
    }
}

/// Up to `wanted` parses from the first `tries` derivations in the chart.
fn list(unpacker: &Unpacker, chart: &mut Chart, rigor: Rigor, wanted: usize, tries: u32) -> Vec<Parse> {
    let (mut parses, mut ranking) = (Vec::<Parse>::new(), Ranking::new(&chart.forest));
    let mut seen = ahash::AHashSet::new();
    for unpacked in (0..tries).map_while(|rank| unpacker.derivation(&mut ranking, Chart::GOAL, rank)) {
        unpacker.solve(&unpacked, rigor, &mut |solution| {
            let ways = solution.ways;
            let parse = unpacker.parse(&unpacked, solution);
            // Learned rules may overlap, and a list of the best should not repeat itself.
            let distinct = unpacker.evidence.is_some() && (2..usize::MAX).contains(&wanted);
            if !distinct || seen.insert((parse.pair.tree.clone(), parse.pair.fs.clone())) {
                let copies = if distinct { 1 } else { ways.min(1 << 16) as usize };
                parses.extend(std::iter::repeat_n(parse, copies.min(wanted - parses.len())));
            }
            if parses.len() < wanted { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        chart.budget -= unpacked.work();
        if parses.len() == wanted || chart.budget < 0 {
            break;
        }
    }
    parses
}
