//! Running a test suite: sentences with the number of analyses that each should have.

use rayon::prelude::*;

use super::{Unlicensed, Validation};
use crate::error::Result;
use crate::fs::Sym;
use crate::grammar::{Compiled, Grammar};
use crate::parse::{ParseOptions, Parser, Status};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Recorded {
    pub optimal: usize,
    pub other: usize,
}

pub struct Case {
    pub line: usize,
    /// It may start with the category to parse it as: `NP: the dog`.
    pub text: String,
    /// Without one, any analysis will do.
    pub recorded: Option<Recorded>,
}

pub fn run(parser: &Parser, cases: &[Case]) -> Result<Validation> {
    let check = |case: &Case| -> Result<Option<Unlicensed>> {
        let source = &parser.grammar.source;
        let is_mother =
            |name: Sym| source.rules.iter().chain(&source.metacategories).any(|rule| rule.mother == name);
        let root = case
            .text
            .split_once(": ")
            .map(|(name, text)| (Sym::new(name), text))
            .filter(|&(root, _)| is_mother(root));
        let reason = match root {
            Some((root, text)) => fault(
                &Parser::new(Compiled::new(Grammar { root: Some(root), ..source.clone() })?, None),
                text,
                case.recorded,
            ),
            None => fault(parser, &case.text, case.recorded),
        };
        Ok(reason.map(|reason| Unlicensed {
            id: format!("line {}", case.line),
            text: case.text.clone(),
            reason: format!("\"{}\" {reason}", case.text),
        }))
    };
    let unlicensed: Vec<_> =
        cases.par_iter().map(check).collect::<Result<Vec<_>>>()?.into_iter().flatten().collect();
    Ok(Validation {
        pairs: cases.len(),
        licensed: cases.len() - unlicensed.len(),
        unlicensed,
        derivations: Vec::new(),
    })
}

fn fault(parser: &Parser, text: &str, recorded: Option<Recorded>) -> Option<String> {
    let best = if recorded.is_some() { usize::MAX } else { 1 };
    let outcome =
        parser.parse(&parser.split(text), &ParseOptions { strict: true, best, ..ParseOptions::default() });
    let order = &parser.grammar.source.optimality;
    let profiles: Vec<_> = outcome.parses().iter().map(|parse| order.profile(&parse.marks)).collect();
    let least = profiles.iter().min();
    let optimal = profiles.iter().filter(|&profile| Some(profile) == least).count();
    let other = profiles.len() - optimal;
    let unknown =
        outcome.unknown.first().map_or(String::new(), |word| format!("; the lexicon lacks \"{word}\""));
    match recorded {
        _ if outcome.status() == Status::Limit => Some("reaches the work limit".to_owned()),
        None => profiles.is_empty().then(|| format!("has no analysis{unknown}")),
        Some(wanted) => (wanted != Recorded { optimal, other }).then(|| {
            format!(
                "has {optimal}+{other} analyses, but {}+{} are recorded{unknown}",
                wanted.optimal, wanted.other
            )
        }),
    }
}
