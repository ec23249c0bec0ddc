//! From a deep f-structure back to one tree over the words.
//!
//! 1. Go through the structures from the root down. Each belongs to the first that has it as a function, and
//!    discourse functions count last.
//! 2. A coordination stands for its first conjunct, on which the others depend.
//! 3. A word without a PRED depends on the head of the smallest phrase that has one.

use std::collections::VecDeque;

use super::{is_null, names, role};
use crate::fs::{Fs, NodeId, Sym, Value};
use crate::treebank::{Dependency, Pair, Role};

/// A function of a structure, with one of its values.
#[derive(Clone)]
pub(super) struct Function {
    pub path: Vec<Sym>,
    pub value: NodeId,
}

pub struct Walk<'a> {
    pub(super) pair: &'a Pair,
    /// The structures, each before those that belong to it.
    pub(super) order: Vec<NodeId>,
    /// For each structure, the one that it belongs to and the path from there.
    pub(super) homes: Vec<Option<(NodeId, Vec<Sym>)>>,
}

impl<'a> Walk<'a> {
    pub fn new(pair: &'a Pair) -> Self {
        let mut walk = Self { pair, order: Vec::new(), homes: vec![None; pair.fs.nodes().len()] };
        let (mut queue, mut postponed) = (VecDeque::new(), VecDeque::new());
        walk.enter(Fs::ROOT, &mut queue);
        loop {
            let (holder, functions) = match (queue.pop_front(), &mut postponed) {
                (Some(holder), postponed) => {
                    let is_discourse = |function: &Function| names().is_discourse(function.path[0]);
                    let (later, now): (Vec<_>, _) =
                        walk.functions(holder).into_iter().partition(is_discourse);
                    postponed.extend((!later.is_empty()).then_some((holder, later)));
                    (holder, now)
                }
                (None, postponed) => match postponed.pop_front() {
                    Some(next) => next,
                    None => return walk,
                },
            };
            for Function { path, value } in functions {
                if walk.claim(value, holder, path) {
                    walk.enter(value, &mut queue);
                }
            }
        }
    }

    fn claim(&mut self, node: NodeId, holder: NodeId, path: Vec<Sym>) -> bool {
        let is_free = node != Fs::ROOT && self.homes[node as usize].is_none();
        if is_free {
            self.homes[node as usize] = Some((holder, path));
        }
        is_free
    }

    /// Puts a structure in the queue, and straight after it its conjuncts.
    fn enter(&mut self, node: NodeId, queue: &mut VecDeque<NodeId>) {
        self.order.push(node);
        queue.push_back(node);
        for member in self.members(node) {
            if self.claim(member, node, vec![Sym::MEMBER]) {
                self.enter(member, queue);
            }
        }
    }

    /// The members of a set, in the order of their words.
    fn members(&self, set: NodeId) -> Vec<NodeId> {
        let arcs = self
            .pair
            .fs
            .arcs(set)
            .iter()
            .filter(|arc| arc.0 == Sym::MEMBER && self.pair.fs.is_complex(arc.1));
        let mut members: Vec<_> = arcs.map(|arc| arc.1).collect();
        members.sort_by_cached_key(|&member| self.lead(member));
        members
    }

    /// The word that gives a structure its PRED, or those of its conjuncts, in order.
    pub(super) fn words(&self, node: NodeId) -> Vec<usize> {
        let (fs, mut seen, mut next) = (&self.pair.fs, vec![node], 0);
        while let Some(&set) = seen.get(next) {
            let members: Vec<_> =
                fs.arcs(set).iter().filter(|arc| arc.0 == Sym::MEMBER && !seen.contains(&arc.1)).collect();
            seen.extend(members.iter().map(|arc| arc.1));
            next += 1;
        }
        let mut words: Vec<_> =
            seen.iter().filter_map(|&node| usize::from(fs.pred(node)?.word).checked_sub(1)).collect();
        words.sort_unstable();
        words
    }

    pub(super) fn lead(&self, node: NodeId) -> Option<usize> {
        self.words(node).first().copied()
    }

    /// The functions of a structure, through bundles such as SPEC and into sets such as ADJUNCT.
    pub(super) fn functions(&self, holder: NodeId) -> Vec<Function> {
        let (fs, scheme) = (&self.pair.fs, self.pair.scheme());
        let (mut found, mut pending, mut seen) = (Vec::new(), vec![(holder, Vec::new())], vec![holder]);
        while let Some((node, above)) = pending.pop() {
            for &(attribute, value) in
                fs.arcs(node).iter().filter(|arc| arc.0 != Sym::MEMBER && fs.is_complex(arc.1))
            {
                let path = [&above[..], &[attribute]].concat();
                if fs.value(value) == Value::Set && (scheme.is_set(attribute) || !scheme.is_deep()) {
                    let path = [&path[..], &[Sym::MEMBER]].concat();
                    found.extend(
                        self.members(value).into_iter().map(|value| Function { path: path.clone(), value }),
                    );
                } else if fs.value(value) == Value::Set || fs.pred(value).is_some() || is_null(fs, value) {
                    found.push(Function { path, value });
                } else if !seen.contains(&value) {
                    seen.push(value);
                    pending.push((value, path));
                }
            }
        }
        found
    }

    pub(super) fn relation(&self, node: NodeId) -> Option<Sym> {
        self.pair.fs.get(node, names().deprel).and_then(|value| self.pair.fs.atom(value))
    }

    pub fn dependencies(&self) -> Vec<Dependency> {
        let Pair { tree, words, .. } = self.pair;
        let count = tree.words().len();
        let (mut arcs, mut depths): (Vec<Option<Dependency>>, _) =
            (vec![None; count], vec![usize::MAX; count]);
        let mut root = None;
        for &node in &self.order {
            let Some(word) = self.lead(node).filter(|&word| arcs[word].is_none()) else { continue };
            let home = self.homes[node as usize].as_ref();
            let above = std::iter::successors(home, |home| self.homes[home.0 as usize].as_ref());
            let head = above.filter_map(|home| self.lead(home.0)).find(|&head| arcs[head].is_some()).or(root);
            arcs[word] = Some(match head.zip(home) {
                Some((_, (_, path))) => Dependency { head, role: role(path, self.relation(node)) },
                None => Dependency { head: None, role: Role::Root },
            });
            depths[word] = head.map_or(0, |head| depths[head] + 1);
            root = root.or(Some(word));
        }
        let root = root.unwrap_or(0);
        let top =
            |words: std::ops::Range<usize>| words.filter(|&w| arcs[w].is_some()).min_by_key(|&w| depths[w]);
        let mothers = tree.mothers();
        let leaves = tree.nodes().iter().enumerate().filter_map(|(id, node)| Some((id, node.word()?)));
        let attach = |(leaf, word): (usize, usize)| match arcs[word] {
            Some(arc) => arc,
            None if word == root => Dependency { head: None, role: Role::Root },
            None => {
                let mut phrases = std::iter::successors(mothers[leaf], |&node| mothers[node]);
                let role = |words: &Vec<Fs>| Role::of_cohead(tree[leaf].category, &words[word]);
                Dependency {
                    head: phrases.find_map(|phrase| top(tree[phrase].span.clone())).or(Some(root)),
                    role: words.as_ref().map_or(Role::CoHead(None), role),
                }
            }
        };
        leaves.map(attach).collect()
    }
}
