//! What the core's rules say of their daughters: equations, agreement, government and bans.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use ahash::AHashMap;

use super::agreement::Agreements;
use super::bans::Finding;
use super::trees::Trees;
use crate::fs::Sym;
use crate::grammar::{Base, Schema, Term};
use crate::induce::Corpus;

/// The share of a step's occurrences that an equation, such as one of control, must be needed for.
const COMMON: f32 = 0.02;

pub struct Annotations {
    /// For each step and daughter, the sets of further equations that it commonly has, the commonest first.
    pub equations: BTreeMap<(usize, usize), Vec<Vec<Schema>>>,
    pub agreements: Agreements,
    /// The tests of each kind of step.
    pub government: BTreeMap<usize, Vec<Schema>>,
    pub bans: Vec<Finding>,
}

impl Annotations {
    pub fn new(trees: &Trees, corpus: &Corpus, agreements: Agreements) -> Self {
        let mut counts = BTreeMap::<_, AHashMap<&[Schema], usize>>::new();
        for phrase in trees.nodes.iter().filter_map(|node| node.phrase) {
            let skeleton = &corpus.skeletons[corpus.observations[phrase.observation].skeleton];
            for (place, daughter) in skeleton.daughters.iter().enumerate() {
                *counts.entry((phrase.step, place)).or_default().entry(&daughter.defining).or_default() += 1;
            }
        }
        let common = |counts: AHashMap<&[Schema], usize>| {
            let (total, mut counts): (usize, Vec<_>) = (counts.values().sum(), counts.into_iter().collect());
            counts.sort_by_cached_key(|(schemata, count)| (Reverse(*count), format!("{schemata:?}")));
            let common = counts.iter().take_while(|found| found.1 as f32 >= COMMON * total as f32).count();
            counts[..common.max(1)].iter().map(|found| found.0.to_vec()).collect()
        };
        let equations = counts.into_iter().map(|(key, counts)| (key, common(counts))).collect();
        let mut this = Self { equations, agreements, government: BTreeMap::new(), bans: Vec::new() };
        this.gather_control(trees);
        this
    }

    /// Puts each control equation on the complement: `(^ XCOMP SUBJ)=!` on an OBJ is `(! SUBJ)=(^ OBJ)` there.
    fn gather_control(&mut self, trees: &Trees) {
        let (link, mut moved) = (|(step, place): (usize, usize)| &trees.steps[step].links[place], Vec::new());
        for (&key, options) in self.equations.iter_mut().filter(|found| link(*found.0).len() == 1) {
            let is_plain = options.contains(&Vec::new());
            options.retain(|option| {
                let [Schema::Define(Term::Path(path), daughter)] = &option[..] else { return true };
                let Some(&[complement, function]) = path.plain().as_deref() else { return true };
                let is_moved = is_plain && path.base == Base::Up && *daughter == Term::down(&[]);
                let equation = Schema::Define(Term::down(&[function]), Term::up(link(key)));
                moved.extend(is_moved.then_some((complement, vec![equation])));
                !is_moved
            });
        }
        for (complement, option) in moved {
            for (_, options) in self.equations.iter_mut().filter(|found| link(*found.0)[..] == [complement]) {
                options.extend((!options.contains(&option)).then(|| option.clone()));
            }
        }
    }

    /// The bans on a step's dependent, or without a step those on a sentence.
    pub fn bans_on(&self, step: Option<usize>) -> impl Iterator<Item = &Finding> {
        self.bans
            .iter()
            .filter(move |ban| step.map_or(ban.steps.is_empty(), |step| ban.steps.contains(&step)))
    }
}

/// The schema that puts a daughter in its place.
pub fn link(trees: &Trees, step: usize, place: usize) -> Schema {
    Schema::assign(Base::Up, &trees.steps[step].links[place], Term::down(&[]))
}

/// The functions that some equations give to their daughter.
pub fn given(equations: &[Schema]) -> impl Iterator<Item = Sym> + '_ {
    let paths = equations.iter().flat_map(Schema::paths).filter(|path| path.base == Base::Down);
    paths.filter_map(|path| path.plain()?.first().copied())
}
