//! From pairs to maximally strict rules, by containment factors.

pub mod align;
pub mod factors;
pub mod infer;
mod lifted;
mod residue;
pub mod strict;
