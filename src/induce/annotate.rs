//! From pairs to maximally strict rules, by containment factors.

pub mod align;
pub mod factors;
pub mod infer;
mod residue;
pub mod strict;
