//! The constraints that a group of rules obeys too well for chance: ranges, government and agreement.

mod agreement;
pub mod claims;
mod government;
mod optional;
pub mod significance;
pub mod templates;
pub mod values;
