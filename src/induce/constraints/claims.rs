//! What must hold of a rule's daughters, and the one test that every such constraint has to pass.

use super::values::{ABSENT, ANY, Column, Mask, OTHER, Values, has};
use crate::induce::rule::Support;

/// A local tree as the constraints see it: the features of each daughter, and how often it occurs.
#[derive(Clone)]
pub struct Observed {
    pub features: Vec<u32>,
    pub weight: f64,
    /// The observations behind it, by number.
    pub members: Vec<usize>,
}

/// A column and some of its values.
pub type Condition = (Column, Mask);

#[derive(Clone, Debug, PartialEq)]
pub enum Claim {
    /// The column has one of these values.
    Range(Condition),
    /// Where the first condition holds, so does the second.
    Implies(Condition, Condition),
    /// Where both columns have a value it is the same, unless one of the conditions holds.
    Agree([Column; 2], Vec<Condition>),
}

#[derive(Clone, Debug)]
pub struct Constraint {
    pub claim: Claim,
    pub support: Support,
}

pub fn holds(values: &Values, features: &[u32], ((daughter, key), mask): Condition) -> bool {
    has(mask, values.profiles[features[daughter] as usize][key])
}

/// Whether two columns have the same atom, if both have one.
pub fn agrees(values: &Values, features: &[u32], columns: [Column; 2]) -> Option<bool> {
    let [first, second] = columns.map(|(daughter, key)| values.atom(features[daughter], key));
    Some(first? == second?)
}

impl Claim {
    pub fn admits(&self, values: &Values, features: &[u32]) -> bool {
        let holds = |condition| holds(values, features, condition);
        match self {
            Self::Range(range) => holds(*range),
            Self::Implies(condition, range) => !holds(*condition) || holds(*range),
            Self::Agree(columns, unless) => {
                agrees(values, features, *columns) != Some(false) || unless.iter().any(|&c| holds(c))
            }
        }
    }
}

/// The significance test. A constraint is kept if the violations that chance would give outnumber the real
/// ones, plus a half, by `odds` to one, and if the real ones are rare.
#[derive(Clone, Copy)]
pub struct Test {
    pub odds: f64,
    /// The highest share of occurrences that may be exceptions.
    pub tolerance: f64,
}

/// The values that a column may have, and how many occurrences that refuses by chance.
pub struct Range {
    pub mask: Mask,
    pub expected: f64,
}

impl Test {
    /// `strictness` runs from 0 to 1. The more skeletons there are, the more constraints would hold by
    /// accident, so the odds grow with the logarithm of their number.
    pub fn new(strictness: f64, skeletons: usize) -> Self {
        let factor = if strictness > 0.0 { 2.0_f64.powf(5.0 * (1.0 - strictness)) } else { f64::INFINITY };
        let scale = 0.55 * (skeletons.max(16) as f64).ln().powf(1.5);
        Self { odds: factor * scale, tolerance: 0.02 * strictness }
    }

    /// The test with its odds multiplied.
    pub fn scaled(self, factor: f64) -> Self {
        Self { odds: self.odds * factor, ..self }
    }

    /// The fewest occurrences from which a constraint can be learned.
    pub fn quorum(self) -> f64 {
        self.odds / 4.0
    }

    pub fn passes(self, expected: f64, exceptions: f64, total: f64) -> bool {
        // Without exceptions, this is the exact chance (1 - q)^n where the Poisson limit would be timid.
        let weight =
            if exceptions == 0.0 { -total * (1.0 - expected / total).max(0.135).ln() } else { expected };
        weight >= self.odds * (exceptions + 0.5) && exceptions <= self.tolerance * total
    }

    /// Whether a rule with so many exceptions can still be held to a constraint of its whole family.
    pub fn tolerates(self, exceptions: f64, total: f64) -> bool {
        exceptions <= (2.0 * self.tolerance * total).max(if total >= 4.0 { 1.0 } else { 0.0 })
    }

    /// Compares how often each value is observed with how often it would be by chance.
    pub fn range(self, observed: &[f64; 32], chance: &[f64; 32]) -> Option<Range> {
        let (total, mass): (f64, f64) = (observed.iter().sum(), chance.iter().sum());
        if total < self.quorum() || mass == 0.0 {
            return None;
        }
        let expected = |bit: u8| chance[usize::from(bit)] * total / mass;
        let seen = |bit: u8| observed[usize::from(bit)];
        let outside =
            |mask: Mask, of: &dyn Fn(u8) -> f64| (0..32).filter(|&bit| !has(mask, bit)).map(of).sum::<f64>();
        let mut suspects: Vec<u8> =
            (0..32).filter(|&bit| self.passes(expected(bit), seen(bit), total)).collect();
        suspects.sort_by(|&a, &b| (seen(a) * expected(b)).total_cmp(&(seen(b) * expected(a))));
        let mut open = ANY;
        for bit in suspects {
            if outside(open & !(1 << bit), &seen) <= self.tolerance * total {
                open &= !(1 << bit);
            }
        }
        // `open` rules out values one by one, and `closed` all that were not seen. By Good and Turing,
        // each value that was seen once predicts one more that is new.
        let mut closed = (0..32).filter(|&bit| seen(bit) > 0.0).fold(0, |mask, bit| mask | 1 << bit) & open;
        let novel = (0..OTHER).filter(|&bit| has(closed, bit) && seen(bit) == 1.0).count() as f64;
        let atoms = |mask: Mask| (mask & !(1 << ABSENT)).count_ones();
        let gain = outside(closed, &expected) - outside(open, &expected);
        let worthwhile = atoms(closed) <= atoms(!open) + 1 || self.passes(gain, novel, total);
        if chance[usize::from(ABSENT)] > 0.0 && expected(ABSENT) < self.odds / 8.0 {
            closed |= open & 1 << ABSENT;
        }
        let closes = !has(closed, OTHER)
            && worthwhile
            && self.passes(outside(closed, &expected), outside(closed, &seen) + novel, total);
        let mask = if closes { closed } else { open };
        (mask != ANY).then(|| Range { mask, expected: outside(mask, &expected) })
    }
}
