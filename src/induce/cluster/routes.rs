//! Functional uncertainty: the paths to distant governors, generalized over each function.
//!
//! In a deep f-structure the gap of a null pronoun has such a path too: `(! TOPIC-REL)=(! XCOMP OBJ)` becomes
//! `(! TOPIC-REL)=(! {COMP|XCOMP}+ OBJ)`.

use std::collections::{BTreeMap, BTreeSet};

use crate::fs::Sym;
use crate::grammar::{Path, Schema, Step, Term};
use crate::induce::annotate::strict::{Daughter, Skeleton};
use crate::treebank::deep;

/// For each function that is ever filled from afar, the functions that the way to it went through.
type Ways = BTreeMap<Vec<Sym>, BTreeSet<Vec<Sym>>>;

pub struct Routes {
    daughters: Ways,
    gaps: Ways,
}

/// The path to a distant gap in an equation that shares it with a discourse function.
fn gap(schema: &mut Schema) -> Option<&mut Path> {
    let (Schema::Define(Term::Path(filler), Term::Path(gap))
    | Schema::Member(Term::Path(filler), Term::Path(gap))) = schema
    else {
        return None;
    };
    let is_discourse =
        matches!(filler.steps[..], [Step::Attribute(function)] if deep::names().is_discourse(function));
    (is_discourse && gap.base == filler.base && gap.steps.len() > 1).then_some(gap)
}

fn note(ways: &mut Ways, route: &[Sym], function: &[Sym]) {
    let steps = route.chunk_by(|_, next| *next == Sym::MEMBER).map(<[Sym]>::to_vec);
    ways.entry(function.to_vec()).or_default().extend(steps);
}

/// Any number of the steps that were seen on the way to `function`: `{COMP|XCOMP}+`.
fn repeated(ways: &Ways, function: &[Sym]) -> Option<Step> {
    let mut options: Vec<Vec<_>> =
        ways.get(function)?.iter().map(|step| step.iter().copied().map(Step::Attribute).collect()).collect();
    let step = if options.len() == 1 && options[0].len() == 1 {
        options.remove(0).remove(0)
    } else {
        Step::Choice(options)
    };
    Some(Step::Repeat(Box::new(step)))
}

impl Routes {
    pub fn new(skeletons: &[Skeleton], is_deep: bool) -> Self {
        let mut routes = Self { daughters: Ways::new(), gaps: Ways::new() };
        for daughter in skeletons.iter().flat_map(|skeleton| &skeleton.daughters) {
            if daughter.route > 0 {
                let (route, function) = daughter.link.split_at(daughter.route);
                note(&mut routes.daughters, route, function);
            }
            for mut schema in daughter.defining.iter().filter(|_| is_deep).cloned() {
                if let Some(path) = gap(&mut schema).and_then(|path| path.plain()) {
                    let (route, function) = path.split_at(path.len() - 1);
                    note(&mut routes.gaps, route, function);
                }
            }
        }
        routes
    }

    /// The skeleton with each route cut to one unnamed step, so that all its routes make one rule.
    pub fn blur(&self, skeleton: &Skeleton) -> Skeleton {
        let mut blurred = skeleton.clone();
        for daughter in &mut blurred.daughters {
            if daughter.route > 0 {
                daughter.link.splice(..daughter.route, [Sym::EMPTY]);
                daughter.route = 1;
            }
            // A way through a set, as to a stranded preposition's object, stays as it was seen.
            for path in daughter.defining.iter_mut().filter_map(gap).filter(|path| path.plain().is_some()) {
                let last = path.steps.len() - 1;
                if let Some(route) = repeated(&self.gaps, &Step::attributes(&path.steps[last..])) {
                    path.steps.splice(..last, [route]);
                }
            }
        }
        blurred
    }

    /// The uncertain way to a daughter's function, if it has one.
    pub fn step(&self, daughter: &Daughter) -> Option<Step> {
        repeated(&self.daughters, &daughter.link[daughter.route..]).filter(|_| daughter.route > 0)
    }
}
