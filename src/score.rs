//! Scoring a grammar on held-out pairs.

mod breakdown;
mod judgements;
mod matches;
mod metrics;
mod minimal;
mod regenerate;
pub mod suite;
mod trade_off;

use rayon::prelude::*;
use serde::Serialize;

use self::breakdown::{Attachments, Breakdown};
pub use self::judgements::{Contrast, Judgements};
pub use self::matches::Measure;
use self::matches::{Counts, Matches};
pub use self::metrics::Metrics;
use self::minimal::minimal_pairs;
pub use self::minimal::{Refusals, SWAPPED_WORDS};
pub use self::regenerate::{Regeneration, regenerate};
pub use self::trade_off::{HeldOut, Point, trade_off};
use crate::grammar::{Compiled, SlotId};
use crate::judge::{Benches, Judge};
use crate::model::{Algorithm, Baseline};
use crate::parse::{ParseOptions, Parser, Status};
use crate::progress::Progress;
use crate::solve::Validator;
use crate::treebank::{Dependency, Pair, Sentence};

type FilledSlot = (usize, SlotId, Option<usize>);

/// Which pairs a grammar licenses.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Validation {
    /// How many pairs there are.
    pub pairs: usize,
    /// How many of them the rules rebuild exactly.
    pub licensed: usize,
    /// The others, in corpus order.
    pub unlicensed: Vec<Unlicensed>,
    /// For each pair that is licensed, each slot of its derivation with its mother and daughter.
    #[serde(skip)]
    pub(crate) derivations: Vec<Option<Vec<FilledSlot>>>,
}

/// A pair that a grammar does not license.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Unlicensed {
    /// The pair's id.
    pub id: String,
    /// The rule that is missing, or the constraint that is broken.
    pub reason: String,
    #[serde(skip)]
    pub(crate) text: String,
}

impl Unlicensed {
    pub(crate) fn new(pair: &Pair, reason: &str) -> Self {
        Self { id: pair.id.clone(), reason: reason.to_owned(), text: pair.text() }
    }
}

impl Validation {
    /// Those of the pairs' anchored forms that are licensed.
    pub(crate) fn licensed_among<'a>(&self, anchored: &'a [Result<Pair, String>]) -> Vec<&'a Pair> {
        anchored
            .iter()
            .zip(&self.derivations)
            .filter_map(|(pair, found)| found.as_ref().and(pair.as_ref().ok()))
            .collect()
    }
}

pub fn validate(grammar: &Compiled, pairs: &[Pair], progress: &dyn Progress) -> Validation {
    let validator = Validator::new(grammar);
    validate_by(pairs, progress, |pair| validator.validate(pair))
}

/// Which pairs the core licenses.
pub fn validate_core(judge: &Judge, pairs: &[Pair], progress: &dyn Progress) -> Validation {
    let (validators, benches) = (judge.validators(), Benches::new(judge));
    validate_by(pairs, progress, |pair| benches.with(|bench| bench.validate(pair, &validators)))
}

fn validate_by(
    pairs: &[Pair],
    progress: &dyn Progress,
    validate: impl Fn(&Pair) -> Result<Vec<FilledSlot>, String> + Sync + Send,
) -> Validation {
    progress.stage("Validating");
    let results: Vec<_> = pairs.par_iter().inspect(|_| progress.step(pairs.len())).map(validate).collect();
    let failure =
        |(pair, result): (&Pair, &Result<_, String>)| Some(Unlicensed::new(pair, result.as_ref().err()?));
    let unlicensed: Vec<_> = pairs.iter().zip(&results).filter_map(failure).collect();
    let derivations = results.into_iter().map(Result::ok).collect();
    Validation { pairs: pairs.len(), licensed: pairs.len() - unlicensed.len(), unlicensed, derivations }
}

/// One system's scores, in percent. What a system does not produce is absent.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Scores {
    pub system: String,
    #[serde(flatten)]
    pub grammar: Option<GrammarScores>,
    /// For `kato`, the sentences in which a projective tree has lower penalties than the one it finds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub missed_optimum: Option<usize>,
    #[serde(flatten)]
    pub attachment: Breakdown,
}

#[derive(Clone, Debug, Default, Serialize)]
pub struct GrammarScores {
    pub licensed: f64,
    pub full: f64,
    pub relaxed: f64,
    pub exact_match: f64,
    pub triples: Measure,
    pub preds_only: Measure,
    pub brackets: Measure,
    /// The same as Sekine and Collins's evalb counts them.
    pub evalb: Measure,
    /// The enhanced dependencies whose head is not the basic one.
    pub shared: Measure,
}

#[derive(Clone, Debug, Serialize)]
pub struct Evaluation {
    pub sentences: usize,
    pub words: usize,
    /// The grammar first.
    pub systems: Vec<Scores>,
    pub minimal_pairs: Refusals,
    /// Absent if the core has a rule that does not compile.
    pub judgements: Option<Judgements>,
}

pub fn percent(part: usize, whole: usize) -> f64 {
    if whole == 0 { 0.0 } else { (1e6 * part as f64 / whole as f64).round() / 1e4 }
}

/// Parses the sentences of `pairs`, with their own tags if `tagged`, and compares the results with them.
pub fn evaluate(
    parser: &Parser,
    pairs: &[Pair],
    tagged: bool,
    options: &ParseOptions,
    progress: &dyn Progress,
) -> Evaluation {
    let validation = validate(parser.written_grammar(), pairs, progress);
    let anchored = crate::induce::anchor(pairs, Some(&parser.grammar));
    // Words that the lexicon lacks can still be placed by their spelling.
    let inferred = anchored.iter().any(Result::is_err).then(|| crate::induce::anchor(pairs, None));
    progress.stage("Parsing");
    let compare = |(index, pair): (usize, &Pair)| {
        progress.step(pairs.len());
        let gold =
            anchored[index].as_ref().ok().or_else(|| inferred.as_ref()?[index].as_ref().ok()).unwrap_or(pair);
        let (sentence, arcs) = (pair.input(tagged), gold.dependencies());
        let outcome = parser.parse(&sentence, options);
        let (baselines, missed) = baselines(parser, &sentence);
        let trees = std::iter::once(outcome.dependencies()).chain(baselines.iter().map(Vec::as_slice));
        let attachments = trees.map(|tree| Attachments::new(gold, &arcs, tree)).collect();
        Compared { status: outcome.status(), counts: Counts::new(gold, &arcs, &outcome), attachments, missed }
    };
    let results: Vec<_> = pairs.par_iter().enumerate().map(compare).collect();
    let sum = |part: fn(&Counts) -> Matches| {
        results.iter().map(|result| part(&result.counts)).sum::<Matches>().measure()
    };
    let share = |holds: &dyn Fn(&Compared) -> bool| {
        percent(results.iter().filter(|result| holds(result)).count(), pairs.len())
    };
    let grammar = GrammarScores {
        licensed: percent(validation.licensed, pairs.len()),
        full: share(&|result| result.status == Status::Full),
        relaxed: share(&|result| result.status == Status::Relaxed),
        exact_match: share(&|result| result.counts.exact),
        triples: sum(|counts| counts.triples),
        preds_only: sum(|counts| counts.preds),
        brackets: sum(|counts| counts.brackets),
        evalb: sum(|counts| counts.evalb),
        shared: sum(|counts| counts.shared),
    };
    let system = |index: usize| results.iter().map(|result| &result.attachments[index]).collect::<Vec<_>>();
    let scores = |index, name| Scores {
        system: name,
        attachment: Breakdown::new(&system(index), &system(0)),
        ..Scores::default()
    };
    let baselines =
        (1..).zip(Algorithm::ALL).filter(|_| parser.ranker.is_some()).map(|(index, algorithm)| Scores {
            missed_optimum: (algorithm == Algorithm::Kato)
                .then(|| results.iter().filter(|result| result.missed).count()),
            ..scores(index, algorithm.name())
        });
    Evaluation {
        sentences: pairs.len(),
        words: pairs.iter().map(|pair| pair.tree.words().len()).sum(),
        systems: std::iter::once(Scores { grammar: Some(grammar), ..scores(0, "grammar".to_owned()) })
            .chain(baselines)
            .collect(),
        judgements: Judge::new(parser).ok().map(|judge| Judgements::new(&judge, pairs, tagged, progress)),
        minimal_pairs: minimal_pairs(
            &parser.grammar,
            &validation.licensed_among(&anchored),
            SWAPPED_WORDS,
            progress,
        ),
    }
}

/// What became of one sentence.
struct Compared {
    status: Status,
    counts: Counts,
    /// The grammar's, then each baseline's.
    attachments: Vec<Attachments>,
    missed: bool,
}

/// The tree of each baseline if there are weights, and whether `kato` misses its optimum.
fn baselines(parser: &Parser, sentence: &Sentence) -> (Vec<Vec<Dependency>>, bool) {
    let Some(ranker) = &parser.ranker else { return (Vec::new(), false) };
    let words = parser.readings(sentence).1;
    let baseline = Baseline::new(&ranker.weights, &words);
    (Algorithm::ALL.map(|algorithm| baseline.parse(algorithm)).to_vec(), baseline.kato_misses())
}
