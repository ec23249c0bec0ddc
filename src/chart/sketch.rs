//! Sketches: a phrase's f-structure as the few facts about it that some test asks for.
//!
//! The tests of a learned core look only at the attributes of `^` and `!`. So `the dogs` needs no more than
//! {PRED, NUM, NUM=plur, DET}, and as a subject it brings its verb just {SUBJ} and a *claim*: no NUM=sing, no
//! AUX-NUM=sing. A claim waits with the head until it is broken, can no longer be, or the phrase is closed.
//!
//! This only filters. A test that looks further is passed over, so a derivation must still be solved.

mod facts;
mod plan;

use ahash::AHashMap;

use self::facts::Facts;
pub use self::plan::Plan;
use self::plan::Role;
use super::derive::{Outcome, State};
use crate::fs::{Frame, Sym};

/// The role of a daughter that has no schemata, and hands its sketch on.
pub const NO_ROLE: u32 = u32::MAX;

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Sketch {
    facts: Facts,
    /// The numbers of the plan's claims, in order.
    claims: Vec<u32>,
    /// The number of the frames that its word has. They are not checked if it has none, or after a fault.
    frames: Option<u32>,
}

/// One thread's sketches. Equal ones are stored once, and each step between them is taken once.
pub struct Sketches<'p> {
    plan: &'p Plan,
    list: Vec<Sketch>,
    numbers: AHashMap<Sketch, State>,
    /// Each frame is the set of its functions.
    frames: Vec<Vec<u64>>,
    frame_numbers: AHashMap<Vec<u64>, u32>,
    attached: AHashMap<(u32, State), Outcome>,
    merged: AHashMap<(State, State), Outcome>,
}

impl<'p> Sketches<'p> {
    pub fn new(plan: &'p Plan) -> Self {
        let (list, numbers, frames, frame_numbers, attached, merged) = Default::default();
        Self { plan, list, numbers, frames, frame_numbers, attached, merged }
    }

    fn store(&mut self, sketch: Sketch) -> State {
        *self.numbers.entry(sketch).or_insert_with_key(|sketch| {
            self.list.push(sketch.clone());
            self.list.len() as State - 1
        })
    }

    /// A word with these features, of which PRED has its lemma, and with any of these frames.
    pub fn word(&mut self, features: impl IntoIterator<Item = (Sym, Sym)>, frames: &[Frame]) -> State {
        let mut sets: Vec<_> = frames.iter().map(|frame| self.plan.functions(frame.functions())).collect();
        sets.sort_unstable();
        let frames = (!sets.is_empty()).then(|| {
            *self.frame_numbers.entry(sets).or_insert_with_key(|sets| {
                self.frames.push(sets.clone());
                self.frames.len() as u32 - 1
            })
        });
        self.store(Sketch { facts: self.plan.facts(features), claims: Vec::new(), frames })
    }

    /// What a daughter brings to its mother.
    pub fn attach(&mut self, role: u32, daughter: State) -> Outcome {
        if self.plan.roles.get(role as usize).is_none_or(Role::is_idle) {
            return Some((daughter, 0));
        }
        if let Some(&known) = self.attached.get(&(role, daughter)) {
            return known;
        }
        let (sketch, faults) = self.brought(&self.plan.roles[role as usize], &self.list[daughter as usize]);
        let outcome = Some(self.settle(sketch, faults));
        self.attached.insert((role, daughter), outcome);
        outcome
    }

    fn brought(&self, role: &Role, daughter: &Sketch) -> (Sketch, u8) {
        let mut mother = if role.shares { daughter.clone() } else { Sketch::default() };
        let mut facts = daughter.facts | role.gives;
        mother.facts = mother.facts | role.adds;
        for control in &role.controls {
            // Either the daughter fills the function for both, or the mother must.
            match facts.includes(control.controlled) {
                true => mother.facts = mother.facts | control.controller,
                false => mother.claims.push(control.claim),
            }
            facts = facts | control.controlled;
        }
        let armed = role.checks.iter().filter(|check| check.0.is_met(facts));
        mother.claims.extend(armed.map(|check| check.1));
        (mother, if role.shares { 0 } else { self.faults(daughter, facts) })
    }

    /// The mother of two attached daughters.
    pub fn merge(&mut self, first: State, second: State) -> Outcome {
        if let Some(&known) = self.merged.get(&(first, second)) {
            return known;
        }
        let [one, other] = [first, second].map(|state| &self.list[state as usize]);
        let sketch = (!self.plan.clash(one.facts, other.facts)).then(|| Sketch {
            facts: one.facts | other.facts,
            claims: [&one.claims[..], &other.claims].concat(),
            frames: one.frames.or(other.frames),
        });
        let outcome = sketch.map(|sketch| self.settle(sketch, 0));
        self.merged.insert((first, second), outcome);
        outcome
    }

    /// Drops the claims that are decided, and counts those that are broken.
    fn settle(&mut self, mut sketch: Sketch, mut faults: u8) -> (State, u8) {
        let (facts, settled) = (sketch.facts, self.plan.settled(sketch.facts));
        sketch.claims.sort_unstable();
        sketch.claims.dedup();
        sketch.claims.retain(|&claim| {
            let claim = &self.plan.claims[claim as usize];
            let is_broken = claim.is_met(facts) && settled.includes(claim.lacks);
            faults = faults.saturating_add(u8::from(is_broken));
            !(is_broken || claim.lacks.meets(facts) || (claim.has - facts).meets(settled))
        });
        let functions = self.plan.functions_among(facts);
        let is_incoherent =
            |&mut frames: &mut u32| self.frames[frames as usize].iter().all(|&frame| functions & !frame != 0);
        faults = faults.saturating_add(u8::from(sketch.frames.take_if(is_incoherent).is_some()));
        (self.store(sketch), faults)
    }

    /// The broken claims and frames of a phrase whose facts are final.
    fn faults(&self, sketch: &Sketch, facts: Facts) -> u8 {
        let broken = sketch.claims.iter().filter(|&&claim| self.plan.claims[claim as usize].is_met(facts));
        let frames = sketch.frames.filter(|_| !self.plan.is_deep).map(|frames| &self.frames[frames as usize]);
        let misfits = frames.is_some_and(|frames| !frames.contains(&self.plan.functions_among(facts)));
        u8::try_from(broken.count() + usize::from(misfits)).unwrap_or(u8::MAX)
    }

    /// The faults of a whole sentence.
    pub fn finish(&self, state: State) -> u8 {
        self.faults(&self.list[state as usize], self.list[state as usize].facts)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fs::Workspace;
    use crate::grammar::{Ban, Base, Condition, Description, Schema, Term};

    #[test]
    fn a_subjects_claim_waits_for_the_auxiliary() {
        let [subj, number, aux, sing, plur, any] =
            ["SUBJ", "NUM", "AUX-NUM", "sing", "plur", "x"].map(Sym::new);
        let is = |of_daughter, attribute, value| Condition {
            of_daughter,
            attribute,
            values: vec![value],
            holds: true,
        };
        let test = Ban(vec![is(false, aux, sing), is(true, number, plur)]).schema();
        let link = vec![Schema::assign(Base::Up, &[subj], Term::down(&[]))];
        let (subject, _) = Description::solve(link, false, &mut Workspace::default()).unwrap();
        let words = [vec![(Sym::PRED, any), (number, plur)], vec![(aux, sing)], vec![(aux, plur)]];
        let plan = Plan::new(&[(&subject, vec![&test])], words.iter().map(Vec::as_slice), &[subj], false);
        let mut sketches = Sketches::new(&plan);

        let verb = sketches.word([(Sym::PRED, any)], &[Frame::of(vec![subj])]);
        assert_eq!(sketches.finish(verb), 1, "it is incomplete");
        let dogs = sketches.word(words[0].clone(), &[Frame::NONE]);
        let (dogs, _) = sketches.attach(0, dogs).unwrap();
        let (clause, _) = sketches.merge(dogs, verb).unwrap();
        assert_eq!(sketches.finish(clause), 0);
        assert_eq!(sketches.merge(dogs, clause), None, "it has one subject");
        let [has, have] = [1, 2].map(|word| sketches.word(words[word].clone(), &[]));
        assert_eq!([has, have].map(|word| sketches.merge(word, clause).unwrap().1), [1, 0]);
    }
}
