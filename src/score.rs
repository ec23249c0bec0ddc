//! Scoring a grammar on held-out pairs.

mod matches;
mod minimal;

use rayon::prelude::*;
use serde::Serialize;

pub use self::matches::Measure;
use self::matches::{Counts, Matches};
pub use self::minimal::{Refusals, minimal_pairs};
use crate::grammar::Compiled;
use crate::parse::{ParseOptions, Parser, Status, Validator};
use crate::progress::Progress;
use crate::treebank::Pair;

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
    /// How often each rule is used in the licensed pairs.
    #[serde(skip)]
    pub(crate) uses: Vec<u32>,
    #[serde(skip)]
    pub(crate) verdicts: Vec<bool>,
}

/// A pair that a grammar does not license.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Unlicensed {
    /// The pair's id.
    pub id: String,
    /// The rule that is missing, or the constraint that is broken.
    pub reason: String,
}

pub fn validate(grammar: &Compiled, pairs: &[Pair], progress: &dyn Progress) -> Validation {
    progress.stage("Validating");
    let validator = Validator::new(grammar);
    let rules_used = |pair| {
        progress.step(pairs.len());
        let mut slots = validator.validate(pair)?;
        slots.dedup_by_key(|slot| slot.0);
        Ok(slots.into_iter().map(|slot| grammar.automaton[slot.1].rule).collect())
    };
    let results: Vec<Result<Vec<u32>, String>> = pairs.par_iter().map(rules_used).collect();
    let mut uses = vec![0; grammar.source.rules.len()];
    results.iter().flatten().flatten().for_each(|&rule| uses[rule as usize] += 1);
    let verdicts = results.iter().map(Result::is_ok).collect();
    let failure = |(pair, result): (&Pair, Result<_, String>)| {
        Some(Unlicensed { id: pair.id.clone(), reason: result.err()? })
    };
    let unlicensed: Vec<_> = pairs.iter().zip(results).filter_map(failure).collect();
    Validation { pairs: pairs.len(), licensed: pairs.len() - unlicensed.len(), unlicensed, uses, verdicts }
}

/// One system's scores, in percent. What a system does not produce is absent.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Scores {
    pub system: String,
    pub uas: f64,
    pub las: f64,
    #[serde(flatten)]
    pub grammar: Option<GrammarScores>,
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
}

#[derive(Clone, Debug, Serialize)]
pub struct Evaluation {
    pub sentences: usize,
    pub words: usize,
    /// The grammar first.
    pub systems: Vec<Scores>,
    pub minimal_pairs: Refusals,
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
    let validation = validate(&parser.grammar, pairs, progress);
    let anchored = crate::induce::anchor(pairs, Some(&parser.grammar));
    // Words that the lexicon lacks can still be placed by their spelling.
    let inferred = anchored.iter().any(Result::is_err).then(|| crate::induce::anchor(pairs, None));
    progress.stage("Parsing");
    let compare = |(index, pair): (usize, &Pair)| {
        progress.step(pairs.len());
        let gold =
            anchored[index].as_ref().ok().or_else(|| inferred.as_ref()?[index].as_ref().ok()).unwrap_or(pair);
        let outcome = parser.parse(&pair.input(tagged), options);
        (outcome.status(), Counts::new(gold, &outcome))
    };
    let results: Vec<_> = pairs.par_iter().enumerate().map(compare).collect();
    let sum = |part: fn(&Counts) -> Matches| {
        results.iter().map(|result| part(&result.1)).sum::<Matches>().measure()
    };
    let share = |holds: &dyn Fn(&(Status, Counts)) -> bool| {
        percent(results.iter().filter(|result| holds(result)).count(), pairs.len())
    };
    let grammar = GrammarScores {
        licensed: percent(validation.licensed, pairs.len()),
        full: share(&|result| result.0 == Status::Full),
        relaxed: share(&|result| result.0 == Status::Relaxed),
        exact_match: share(&|result| result.1.exact),
        triples: sum(|counts| counts.triples),
        preds_only: sum(|counts| counts.preds),
        brackets: sum(|counts| counts.brackets),
    };
    let (uas, las) = (sum(|counts| counts.heads).recall, sum(|counts| counts.relations).recall);
    let licensed: Vec<_> = anchored
        .iter()
        .zip(&validation.verdicts)
        .filter_map(|(pair, &ok)| pair.as_ref().ok().filter(|_| ok))
        .collect();
    Evaluation {
        sentences: pairs.len(),
        words: pairs.iter().map(|pair| pair.tree.words().len()).sum(),
        systems: vec![Scores { system: "grammar".to_owned(), uas, las, grammar: Some(grammar) }],
        minimal_pairs: minimal_pairs(&parser.grammar, &licensed, progress),
    }
}
