//! Functional uncertainty: the paths to distant governors, generalized over each function.

use std::collections::{BTreeMap, BTreeSet};

use crate::fs::Sym;
use crate::grammar::Step;
use crate::induce::annotate::strict::{Daughter, Skeleton};

/// For each function that is ever filled from afar, the functions that the way to it went through.
pub struct Routes(BTreeMap<Vec<Sym>, BTreeSet<Vec<Sym>>>);

impl Routes {
    pub fn new(skeletons: &[Skeleton]) -> Self {
        let mut routes: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
        for daughter in
            skeletons.iter().flat_map(|skeleton| &skeleton.daughters).filter(|daughter| daughter.route > 0)
        {
            let (route, function) = daughter.link.split_at(daughter.route);
            let steps = route.chunk_by(|_, next| *next == Sym::MEMBER).map(<[Sym]>::to_vec);
            routes.entry(function.to_vec()).or_default().extend(steps);
        }
        Self(routes)
    }

    /// The skeleton with each route cut to one unnamed step, so that all its routes make one rule.
    pub fn blur(skeleton: &Skeleton) -> Skeleton {
        let mut blurred = skeleton.clone();
        for daughter in blurred.daughters.iter_mut().filter(|daughter| daughter.route > 0) {
            daughter.link.splice(..daughter.route, [Sym::EMPTY]);
            daughter.route = 1;
        }
        blurred
    }

    /// Any number of the steps that were seen on the way to the daughter's function: `{COMP|XCOMP}+`.
    pub fn step(&self, daughter: &Daughter) -> Option<Step> {
        let steps = self.0.get(&daughter.link[daughter.route..]).filter(|_| daughter.route > 0)?;
        let mut options: Vec<Vec<_>> =
            steps.iter().map(|step| step.iter().copied().map(Step::Attribute).collect()).collect();
        let step = if options.len() == 1 && options[0].len() == 1 {
            options.remove(0).remove(0)
        } else {
            Step::Choice(options)
        };
        Some(Step::Repeat(Box::new(step)))
    }
}
