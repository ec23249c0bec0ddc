//! Disjunctive descriptions, unified by Kasper's successive approximation.
//!
//! 1. Unify the definite parts.
//! 2. Drop each disjunct that conflicts with the definite part. A disjunction that has one left
//!    becomes definite, and the step starts again.
//! 3. Drop each disjunct that no choice from the other disjunctions goes with. Only this step can
//!    take exponential time, and the first two have usually left it little.

use super::{Structure, Types};

/// A definite part, and disjunctions that must all hold: `[a: x] & { [b: y] | [b: z] }`.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Disjunctive {
    pub(super) definite: Structure,
    pub(super) disjunctions: Vec<Vec<Disjunctive>>,
}

impl From<Structure> for Disjunctive {
    fn from(definite: Structure) -> Self {
        Self { definite, disjunctions: Vec::new() }
    }
}

impl Disjunctive {
    /// The part that holds whichever disjuncts do.
    pub fn definite(&self) -> &Structure {
        &self.definite
    }
}

impl Types {
    fn conjoin(&self, first: &Disjunctive, second: &Disjunctive) -> Option<Disjunctive> {
        let definite = self.unify(&first.definite, &second.definite)?;
        Some(Disjunctive { definite, disjunctions: [&first.disjunctions[..], &second.disjunctions].concat() })
    }

    /// Keeps the disjuncts that `viable` accepts, given the rest of the description.
    fn narrow(
        &self,
        mut whole: Disjunctive,
        viable: impl Fn(&Disjunctive, &Disjunctive) -> bool,
    ) -> Option<Disjunctive> {
        let mut index = 0;
        while index < whole.disjunctions.len() {
            let mut options = whole.disjunctions.remove(index);
            options.retain(|option| viable(&whole, option));
            match &options[..] {
                [] => return None,
                [only] => (whole, index) = (self.conjoin(&whole, only)?, 0),
                _ => {
                    whole.disjunctions.insert(index, options);
                    index += 1;
                }
            }
        }
        Some(whole)
    }

    fn approximate(&self, whole: Disjunctive) -> Option<Disjunctive> {
        self.narrow(whole, |rest, option| {
            self.conjoin(&rest.definite.clone().into(), option)
                .and_then(|both| self.approximate(both))
                .is_some()
        })
    }

    fn is_satisfiable(&self, whole: Disjunctive) -> bool {
        self.approximate(whole).is_some_and(|mut rest| {
            let options = rest.disjunctions.pop();
            options.is_none_or(|options| {
                options
                    .iter()
                    .filter_map(|option| self.conjoin(&rest, option))
                    .any(|both| self.is_satisfiable(both))
            })
        })
    }

    /// The conjunction of two descriptions without the disjuncts that cannot hold, unless none can.
    pub fn unify_disjunctive(&self, first: &Disjunctive, second: &Disjunctive) -> Option<Disjunctive> {
        let rough = self.approximate(self.conjoin(first, second)?)?;
        self.narrow(rough, |rest, option| {
            self.conjoin(rest, option).is_some_and(|both| self.is_satisfiable(both))
        })
    }

    /// The distinct structures that a description stands for, found as they are asked for.
    pub fn expand(&self, description: &Disjunctive) -> impl Iterator<Item = Structure> + use<'_> {
        let (mut stack, mut seen) = (vec![description.clone()], ahash::AHashSet::new());
        std::iter::from_fn(move || {
            while let Some(mut next) = stack.pop() {
                if !next.disjunctions.is_empty() {
                    let options = next.disjunctions.remove(0);
                    stack.extend(options.iter().rev().filter_map(|option| self.conjoin(&next, option)));
                } else if seen.insert(next.definite.clone()) {
                    return Some(next.definite);
                }
            }
            None
        })
    }

    /// Alternatives as what they have in common, and a disjunction of their differences from it
    /// (Kogure, section 4.2).
    pub fn factor(&self, alternatives: &[Structure]) -> Disjunctive {
        let definite = alternatives
            .iter()
            .cloned()
            .reduce(|common, next| self.generalize(&common, &next))
            .unwrap_or_default();
        let differences = alternatives
            .iter()
            .filter_map(|disjunct| self.difference(disjunct, &definite))
            .map(Disjunctive::from)
            .collect();
        Disjunctive {
            disjunctions: if alternatives.len() == 1 { Vec::new() } else { vec![differences] },
            definite,
        }
    }
}
