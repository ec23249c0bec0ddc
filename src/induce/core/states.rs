//! The subcategories of phrases.
//!
//! A word starts in its class, and each step takes it to a subcategory, as in an automaton. The commonest
//! move that has no target yet is settled first: it goes to the nearest subcategory by what becomes of its
//! phrases, or to a new one if none is near. A noun with an adjective can still take a determiner, so it
//! rejoins the bare noun; one with a determiner can take neither, and gets a subcategory of its own. A rare move
//! has shown little of its future, so it goes where the phrases are made most like its own.

use std::collections::BTreeMap;

use ahash::{AHashMap, AHashSet};

use super::classes::{Classes, Kinds};
use super::contexts::Contexts;
use super::distance::{Profile, limit};
use super::facts::{self, Fact};
use super::trees::Trees;
use crate::fs::Sym;

/// How many times rarer a context must be in one subcategory than in another, to part them.
const TOLERANCE: f32 = 16.0;
/// What the surprise at a move's futures, and at its making, weigh beside the distance.
const SURPRISE: f32 = 0.1;
const PRIOR: f32 = 8.0;
/// The surprise at a move that needs a rule more.
const NEW_RULE: f32 = 2.0;
/// The share of a subcategory's phrases that must have a step or a form, for it to show that.
const SHOWS: f32 = 0.35;
/// The share of a move's phrases, and their least number, that must go on to take a step for it to be still open.
const AHEAD: f32 = 0.3;
const WITNESSES: usize = 4;

/// A head's subcategory, the kind of step that it takes, and the mother's category.
pub type Move = (usize, usize, Sym);

/// The subcategories by number. The word classes come first.
pub struct States {
    pub categories: Vec<Sym>,
    pub of_node: Vec<usize>,
    pub targets: BTreeMap<Move, usize>,
}

struct Builder<'a> {
    contexts: Contexts<'a>,
    states: States,
    /// Each subcategory's profile, and its nodes that are not in that yet.
    profiles: Vec<(Profile, Vec<usize>)>,
    /// The cluster of each inflection, and what each subcategory's phrases are made of.
    forms: &'a [usize],
    makeups: Vec<Makeup>,
    kinds: &'a Kinds,
    /// For each step and category, how many tens of phrases have left their subcategory, and how many have stayed.
    loops: AHashMap<(usize, Sym), [f32; 2]>,
    pending: AHashMap<Move, Vec<usize>>,
    /// The mother and the kind of step of each rule so far.
    rules: AHashSet<(usize, usize)>,
}

/// How many of some phrases have each fact.
#[derive(Clone, Default)]
struct Makeup {
    counts: BTreeMap<Fact, f32>,
    phrases: f32,
}

impl Makeup {
    fn add(&mut self, contexts: &Contexts, forms: &[usize], nodes: &[usize]) {
        let (trees, stride) = (contexts.trees, nodes.len() / 300 + 1);
        for &node in nodes.iter().step_by(stride) {
            let found = facts::of_node(trees, forms, contexts.steps, node);
            found.into_iter().for_each(|found| *self.counts.entry(found).or_default() += stride as f32);
            self.phrases += stride as f32;
        }
    }

    /// The cross entropy of one of these phrases among `others`, apart from some facts.
    fn surprise(&self, others: &Self, ignored: &[Fact]) -> f32 {
        let share =
            |makeup: &Self, wanted| makeup.counts.get(wanted).map_or(0.0, |count| count / makeup.phrases);
        let all =
            self.counts.keys().chain(others.counts.keys().filter(|found| !self.counts.contains_key(found)));
        let cost = |found| {
            let (ours, other) = (share(self, found), 0.005 + 0.99 * share(others, found));
            -ours * other.ln() - (1.0 - ours) * (1.0 - other).ln()
        };
        all.filter(|found| !ignored.contains(found)).map(cost).sum()
    }
}

impl States {
    pub fn new(trees: &Trees, classes: &Classes, kinds: &Kinds, threshold: f32) -> Self {
        let mut categories = vec![Sym::EMPTY; classes.count];
        for (token, &class) in trees.tokens.iter().zip(&classes.of_token) {
            categories[class as usize] = trees.nodes[token.node].category;
        }
        let mut builder = Builder {
            contexts: Contexts { trees, classes: &classes.of_token, steps: &kinds.of_node },
            forms: &classes.forms,
            makeups: vec![Default::default(); categories.len()],
            loops: AHashMap::new(),
            kinds,
            profiles: vec![Default::default(); categories.len()],
            states: Self { categories, of_node: vec![0; trees.nodes.len()], targets: BTreeMap::new() },
            pending: AHashMap::new(),
            rules: AHashSet::new(),
        };
        for (token, &class) in trees.tokens.iter().zip(&classes.of_token) {
            builder.assign(token.node, class as usize);
        }
        // Moves that are about equally common are settled in one round.
        while let Some(most) = builder.pending.values().map(Vec::len).max() {
            let common = builder.pending.iter().filter(|(_, nodes)| 5 * nodes.len() >= 4 * most);
            let mut moves: Vec<_> =
                common.map(|(key, nodes)| (std::cmp::Reverse(nodes.len()), *key)).collect();
            moves.sort_unstable();
            moves.into_iter().for_each(|(_, key)| builder.settle(key, classes.count, threshold));
        }
        builder.states
    }
}

impl Builder<'_> {
    /// Gives a node its subcategory, and its projections theirs as far as the moves are settled.
    fn assign(&mut self, node: usize, mut state: usize) {
        let trees = self.contexts.trees;
        self.states.of_node[node] = state;
        self.profiles[state].1.push(node);
        for (mother, _) in trees.projections(node) {
            let key = (state, self.contexts.steps[mother] as usize, trees.nodes[mother].category);
            let Some(&target) = self.states.targets.get(&key) else {
                return self.pending.entry(key).or_default().push(mother);
            };
            (state, self.states.of_node[mother]) = (target, target);
            self.profiles[state].1.push(mother);
        }
    }

    /// The arguments and co-heads that some phrases lack, and often go on to take.
    fn ahead(&self, nodes: &[usize], makeup: &Makeup) -> Vec<Fact> {
        let (trees, mut counts) = (self.contexts.trees, BTreeMap::<Fact, usize>::new());
        for (_, phrase) in nodes.iter().flat_map(|&node| trees.projections(node)) {
            let step = &trees.steps[phrase.step];
            if step.is_binary() && !step.links[step.dependent()].contains(&Sym::MEMBER) {
                *counts.entry(Fact::Step(phrase.step)).or_default() += 1;
            }
        }
        let least = WITNESSES.max((AHEAD * nodes.len() as f32) as usize);
        let lacks = |fact| makeup.counts.get(fact).is_none_or(|&count| count < SHOWS * makeup.phrases);
        counts.iter().filter(|&(fact, &count)| count >= least && lacks(fact)).map(|found| *found.0).collect()
    }

    fn settle(&mut self, key: Move, classes: usize, threshold: f32) {
        let (nodes, (head, kind, category)) = (self.pending.remove(&key).unwrap_or_default(), key);
        let candidates: Vec<_> = (classes..self.profiles.len())
            .filter(|&state| self.states.categories[state] == category)
            .collect();
        for &state in &candidates {
            let (profile, fresh) = &mut self.profiles[state];
            if 10 * fresh.len() > profile.occurrences {
                self.makeups[state].add(&self.contexts, self.forms, fresh);
                *profile = Profile::join([&*profile, &self.contexts.of_nodes(&std::mem::take(fresh))]);
            }
        }
        let profile = self.contexts.of_nodes(&nodes);
        let (mut makeup, step) = (Makeup::default(), self.kinds.steps[kind]);
        makeup.add(&self.contexts, self.forms, &nodes);
        let [in_category, all] = [category, Sym::EMPTY]
            .map(|category| self.loops.get(&(step, category)).copied().unwrap_or_default());
        let loops = [0, 1].map(|side| in_category[side] + 0.2 * all[side]);
        // A step that mostly leaves its mark, as a subject does, must lead to a subcategory that has it.
        let is_marking = self.contexts.trees.steps[step].is_binary() && loops[1] < loops[0];
        let shows = |state: usize| {
            let makeup = &self.makeups[state];
            makeup.counts.get(&Fact::Step(step)).is_some_and(|&count| count >= SHOWS * makeup.phrases)
        };
        // A root has no future, so its category is never split, whatever the threshold.
        let is_root = nodes.iter().all(|&node| self.contexts.trees.nodes[node].mother.is_none());
        // Any other step must not let its head pass for a form that it is not.
        let form = makeup.counts.iter().find(|(fact, count)| {
            !is_marking && matches!(fact, Fact::Form(_)) && **count > facts::MOST * makeup.phrases
        });
        let has_form = |state: usize| {
            let known = &self.makeups[state];
            state == head
                || form.is_none_or(|(form, _)| {
                    known.counts.get(form).is_some_and(|&count| count >= SHOWS * known.phrases)
                })
        };
        // What has yet to take its copula, as in "is he a doctor", is not like what has one.
        let ahead = self.ahead(&nodes, &makeup);
        let is_still_open = |state: usize| {
            let known = &self.makeups[state];
            let has = |fact| known.counts.get(fact).is_some_and(|&count| count >= 0.5 * known.phrases);
            state == head || !ahead.iter().any(has)
        };
        let cost = |&state: &usize| {
            let (found, stays) = (profile.compare(&self.profiles[state].0, TOLERANCE), state == head);
            let ignored = [Fact::Step(step), Fact::Kind(kind)];
            let prior = ((loops[0] + loops[1] + 2.0) / (loops[usize::from(stays)] + 1.0)).ln()
                + makeup.surprise(&self.makeups[state], &ignored[..if stays { 2 } else { 0 }])
                + if stays || self.rules.contains(&(state, kind)) { 0.0 } else { NEW_RULE };
            let cost = found.distance + SURPRISE * found.surprise + PRIOR * prior;
            (is_root
                || (!is_marking || shows(state))
                    && has_form(state)
                    && is_still_open(state)
                    && found.distance < limit(threshold, &profile, 0.3))
            .then_some(cost)
        };
        let costs: Vec<_> = candidates.iter().map(cost).collect();
        let found = (0..costs.len())
            .filter_map(|index| Some((index, costs[index]?)))
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .map(|found| found.0);
        let target = found.map_or(self.profiles.len(), |index| candidates[index]);
        if found.is_none() {
            self.profiles.push(Default::default());
            self.makeups.push(Makeup::default());
            self.states.categories.push(category);
        }
        self.states.targets.insert(key, target);
        self.rules.insert((target, kind));
        for category in [category, Sym::EMPTY] {
            self.loops.entry((step, category)).or_default()[usize::from(target == head)] +=
                nodes.len() as f32 / 10.0;
        }
        nodes.into_iter().for_each(|node| self.assign(node, target));
    }
}
