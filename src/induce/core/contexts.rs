//! The contexts that profiles count: what the rules above a node do with it.

use super::distance::{Context, Profile};
use super::trees::{Phrase, Trees};
use crate::fs::{Sym, mix};

/// The answer where there is no step, as after a word's last dependent or above the root.
const NONE: u32 = u32::MAX;
/// Tells a step that a phrase is the dependent of from the same step as its head takes it.
const AS_DEPENDENT: u32 = 1 << 30;
/// How many of the dependents that a head has yet to take are looked at.
const AHEAD: usize = 4;
/// How many times the arguments and co-heads that it has yet to take count.
const CORE: usize = 3;

#[derive(Clone, Copy)]
enum Question {
    /// The next dependent that the head takes, or else its own function.
    Next,
    /// The dependents that it has yet to take.
    Later,
    /// For each of those, the class of its marker or head word.
    Dependent,
    /// Those of them that are arguments or co-heads, all together.
    Core,
    /// The function that the whole phrase has.
    Function,
    /// For each function: the governor's class, the steps that it takes before and after, its last step, and
    /// its own function.
    Governor,
    Before,
    After,
    Last,
    Above,
}

/// Reads contexts off the trees, with the distinctions that have been drawn so far.
pub struct Contexts<'a> {
    pub trees: &'a Trees,
    /// A class for each token, and a step for each node that is a phrase.
    pub classes: &'a [u32],
    pub steps: &'a [u32],
}

fn ask(question: Question, about: u32, answer: u32) -> Context {
    (about.wrapping_mul(16).wrapping_add(question as u32), answer)
}

impl Contexts<'_> {
    fn attachments(&self, node: usize) -> impl Iterator<Item = (usize, Phrase)> + '_ {
        self.trees.projections(node).filter(|(_, phrase)| phrase.dependent.is_some())
    }

    /// The phrase in which the projection of `node` is a dependent.
    fn site(&self, node: usize) -> Option<usize> {
        self.trees.nodes[self.trees.top(node)].mother
    }

    fn step(&self, phrase: Option<usize>) -> u32 {
        phrase.map_or(NONE, |phrase| self.steps[phrase])
    }

    /// What becomes of `node`.
    pub fn future(&self, node: usize, out: &mut Vec<Context>) {
        let (site, mut next) = (self.site(node), None);
        let function = self.step(site);
        for (mother, phrase) in self.attachments(node).take(AHEAD) {
            let step = self.steps[mother];
            let flag = phrase.dependent.map_or(NONE, |dependent| self.classes[self.trees.flag(dependent)]);
            out.extend([ask(Question::Later, 0, step), ask(Question::Dependent, step, flag)]);
            next = next.or(Some(step));
        }
        out.extend([
            ask(Question::Next, 0, next.unwrap_or(function ^ AS_DEPENDENT)),
            ask(Question::Later, 0, NONE),
            ask(Question::Function, 0, function),
        ]);
        let is_core = |(_, phrase): &(usize, Phrase)| {
            let step = &self.trees.steps[phrase.step];
            !step.links[step.dependent()].contains(&Sym::MEMBER)
        };
        let core = self
            .attachments(node)
            .filter(is_core)
            .fold(0, |all, (_, phrase)| mix(all, phrase.step as u64 + 1));
        out.extend(std::iter::repeat_n(ask(Question::Core, 0, core as u32), CORE));
        if let Some(site) = site {
            self.surroundings(site, function, out);
        }
    }

    /// Where the phrase `site` stands among its head's projections.
    fn surroundings(&self, site: usize, about: u32, out: &mut Vec<Context>) {
        let before = self.trees.spine(site).skip(1).find(|(_, phrase)| phrase.dependent.is_some());
        let after = || self.attachments(site).map(|(mother, _)| mother);
        out.extend([
            ask(Question::Governor, about, self.classes[self.trees.nodes[site].token]),
            ask(Question::Before, about, self.step(before.map(|found| found.0))),
            ask(Question::After, about, self.step(after().next())),
            ask(Question::Last, about, self.step(after().last())),
            ask(Question::Above, about, self.step(self.site(site))),
        ]);
    }

    pub fn of_nodes(&self, nodes: &[usize]) -> Profile {
        let mut contexts = Vec::new();
        nodes.iter().for_each(|&node| self.future(node, &mut contexts));
        Profile::new(contexts, nodes.len())
    }

    /// The profile of some words. Only words that `group` puts together are compared with each other.
    pub fn of_tokens(&self, tokens: &[usize], group: impl Fn(usize) -> usize) -> Profile {
        let mut contexts = Vec::new();
        for &token in tokens {
            let start = contexts.len();
            self.future(self.trees.tokens[token].node, &mut contexts);
            for (question, _) in &mut contexts[start..] {
                *question = mix(u64::from(*question), group(token) as u64) as u32;
            }
        }
        Profile::new(contexts, tokens.len())
    }

    /// The profile of the dependents of these phrases: which heads take them, and when.
    pub fn of_sites(&self, sites: &[usize]) -> Profile {
        let mut contexts = Vec::new();
        sites.iter().for_each(|&site| self.surroundings(site, 0, &mut contexts));
        Profile::new(contexts, sites.len())
    }
}
