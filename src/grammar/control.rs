//! Control equations in the lexicon, such as `(^ XCOMP SUBJ)=(^ OBJ)`, which go with a word's frame.
//!
//! Where the frame is left open or is new to the word, the equation is that of the word's commonest entry with
//! those functions, or else that of the commonest such entry of any word.

use ahash::AHashMap;

use super::lexicon::function_set;
use super::{Base, Schema, Term};
use crate::fs::{Fs, Sym};
use crate::treebank::deep;

/// How often each function, or none, is the controller.
type Controllers = Vec<(Option<Sym>, f32)>;

/// The controllers for a predicate or for any, and a set of functions.
#[derive(Default)]
pub struct Controls(AHashMap<(Option<Sym>, u64), Controllers>);

impl Controls {
    /// Counts an entry whose predicate is `name`, with its weights for that predicate and for any.
    pub fn add(&mut self, name: Sym, entry: &Fs, weights: [f32; 2]) {
        let functions = entry.pred(Fs::ROOT).map_or(&[][..], |pred| pred.frame.functions());
        if !functions.contains(&deep::names().xcomp) {
            return;
        }
        let (controller, set) = (deep::control(entry), function_set(functions.iter().copied()));
        for (key, count) in [(Some(name), set), (None, set)].into_iter().zip(weights) {
            let seen = self.0.entry(key).or_default();
            match seen.iter_mut().find(|known| known.0 == controller) {
                Some(known) => known.1 += count,
                None => seen.push((controller, count)),
            }
        }
    }

    /// The function that controls the XCOMP of `name` when that has `functions`.
    pub fn controller(&self, name: Sym, functions: &[Sym]) -> Option<Sym> {
        let set = function_set(functions.iter().copied());
        let seen = self.0.get(&(Some(name), set)).or_else(|| self.0.get(&(None, set)))?;
        seen.iter().rev().max_by(|a, b| a.1.total_cmp(&b.1))?.0
    }

    /// The same as an equation.
    pub fn equation(&self, name: Sym, functions: &[Sym]) -> Option<Schema> {
        let subject = [deep::names().xcomp, deep::names().subj];
        Some(Schema::assign(Base::Up, &subject, Term::up(&[self.controller(name, functions)?])))
    }
}
