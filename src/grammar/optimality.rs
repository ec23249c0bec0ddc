//! Optimality marks, which rank a grammar's analyses without ruling any out, unless they are NOGOOD.

use crate::fs::Sym;

/// How many marks of one rank a single mark of the rank above outweighs in the forest.
const STRIDE: f32 = 16.0;

#[derive(Clone, Debug, Default)]
pub struct Optimality {
    /// The marks of each rank, the weightiest rank first, each with whether it is a preference.
    pub ranks: Vec<Vec<(Sym, bool)>>,
    /// The marks that switch off whatever bears them.
    pub nogood: Vec<Sym>,
    /// The ranked marks that are written with a star. What bears one is outside the core.
    pub ungrammatical: Vec<Sym>,
}

impl Optimality {
    /// For each rank, the dispreferences among `marks` less the preferences. The least profile is optimal.
    pub fn profile(&self, marks: &[Sym]) -> Vec<i32> {
        let score = |&(mark, preferred): &(Sym, bool)| {
            marks.iter().filter(|&&own| own == mark).count() as i32 * if preferred { -1 } else { 1 }
        };
        self.ranks.iter().map(|rank| rank.iter().map(score).sum()).collect()
    }

    /// The profile as one number, which can be summed over a derivation.
    pub fn cost(&self, marks: &[Sym]) -> f32 {
        if marks.is_empty() {
            return 0.0;
        }
        self.profile(marks).into_iter().rev().fold(0.0, |lower, own| own as f32 + lower / STRIDE)
    }
}
