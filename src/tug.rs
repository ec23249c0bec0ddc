//! Typed unification grammars as logic programs, after Akama, "A New Foundation of Typed Unification
//! Grammars".
//!
//! 1. Objects are typed feature structures, and only ever change by specialization (`objects`).
//! 2. A goal is solved by SLD resolution (`search`, `select`).
//! 3. To parse is to ask for a `sentence` with a given `string`, and to generate is to ask for the
//!    `string` of a given `sentence` (`sentences`).

mod lists;
pub mod notation;
mod objects;
mod program;
mod search;
mod select;
mod sentences;

pub use lists::Names;
pub use objects::Theory;
pub use program::Program;
pub use search::{Objects, Resolution};

use crate::error::Place;
use crate::fs::{Sym, Value};

/// The name of the type above all others.
pub const TOP: &str = "ALL";

/// An object as it is written: `[X:noun {string = <men>}]`.
#[derive(Clone, Debug)]
pub struct Object {
    pub variable: Option<Sym>,
    /// Its type, or [`Value::Any`] for the top.
    pub value: Value,
    pub features: Vec<(Sym, Object)>,
    pub place: Place,
}

/// A program as it is written.
#[derive(Debug, Default)]
pub struct Source {
    pub file: Place,
    /// Each type with one of its subtypes.
    pub links: Vec<(Sym, Sym)>,
    /// The types that are declared directly under the top.
    pub declared: Vec<Sym>,
    /// The quoted types, which need no declaration.
    pub constants: Vec<Sym>,
    /// Each as an object of the type that it constrains.
    pub constraints: Vec<Object>,
    /// Each with its head first.
    pub clauses: Vec<Vec<Object>>,
}

impl Object {
    pub fn new(value: Value, place: Place) -> Self {
        Self { variable: None, value, features: Vec::new(), place }
    }

    /// `<all men>`
    pub fn list(items: Vec<Self>, place: Place) -> Self {
        let Names { nil, cons, first, rest, .. } = *Names::get();
        items.into_iter().rev().fold(Self::new(Value::Type(nil), place), |tail, item| Self {
            features: vec![(first, item), (rest, tail)],
            ..Self::new(Value::Type(cons), place)
        })
    }

    /// Calls `visit` with the object and all that are inside it.
    fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        self.features.iter().for_each(|feature| feature.1.walk(visit));
    }
}
