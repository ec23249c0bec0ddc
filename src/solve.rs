//! Solving a derivation: its equations, its constraints, uncertain paths and distribution; and validation.

mod check;
mod control;
mod derivation;
mod distribute;
mod given;
mod matching;
mod paths;
mod relatives;
mod solver;
mod validate;

pub use check::{ConstraintChecker, Standing, Ways};
pub use derivation::Derivation;
pub use given::{Arc, Given, demoted};
pub use matching::{Leeway, Matcher, Position};
pub use solver::{Rigor, Solution, Solver};
pub use validate::Validator;
