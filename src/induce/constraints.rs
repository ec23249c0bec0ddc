//! The constraints that a group of rules obeys too well for chance: ranges, government and agreement.

mod agreement;
mod government;
pub mod laws;
pub mod significance;
pub mod templates;
pub mod values;
