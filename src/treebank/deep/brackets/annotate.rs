//! Giving each daughter of each phrase its part in the f-structure.

use super::Traces;
use super::nodes::{Nodes, Shape};
use super::traces::{Chains, Kind, Trace};
use crate::fs::Sym;
use crate::treebank::Scheme;
use crate::treebank::deep::draft::{Draft, Unit};
use crate::treebank::deep::names;
use crate::treebank::scheme::{DaughterRule, Label, Placement, Side};

pub struct Annotator<'a> {
    scheme: &'a Scheme,
    pub nodes: &'a Nodes<'a>,
    chains: Chains,
    pub draft: Draft<'a>,
    pub heads: Vec<Option<usize>>,
    units: Vec<Option<Unit>>,
    /// The tag of each word, with its function tags.
    tags: Vec<&'a Label>,
    /// The structures that stand for traces, with their nodes.
    bound: Vec<(Unit, usize)>,
    /// The phrases that wait for their traces to place them, each with the structure that it stands beside.
    moved: Vec<(usize, Unit)>,
    /// The governors whose XCOMP needs a controller.
    open: Vec<Unit>,
    /// The empty objects that wait for a participle to make passive.
    objects: Vec<usize>,
    is_resolved: Vec<bool>,
}

/// A daughter where it stands.
#[derive(Clone, Copy)]
struct Site {
    mother: usize,
    daughter: usize,
    side: Side,
    /// The mother's structure.
    unit: Unit,
}

impl<'a> Annotator<'a> {
    pub fn new(scheme: &'a Scheme, nodes: &'a Nodes<'a>) -> Self {
        let count = nodes.list.len();
        Self {
            scheme,
            nodes,
            chains: Chains::new(nodes),
            draft: Draft::new(scheme, nodes.readings.clone()),
            heads: vec![None; count],
            units: vec![None; count],
            tags: nodes.list.iter().filter(|node| node.word().is_some()).map(|node| &node.label).collect(),
            bound: Vec::new(),
            moved: Vec::new(),
            open: Vec::new(),
            objects: Vec::new(),
            is_resolved: vec![false; count],
        }
    }

    /// Annotates the whole tree, and returns its structure.
    pub fn run(&mut self) -> (Unit, Traces) {
        let root = self.phrase(self.nodes.root, None);
        for (unit, node) in self.bound.clone() {
            let antecedent = self.chains.traces[node].and_then(|trace| trace.antecedent);
            // An antecedent that is empty and has no function of its own is still someone.
            let target = antecedent.map(|antecedent| match self.units[antecedent] {
                Some(unit) => unit,
                None => *self.units[antecedent].insert(self.draft.null()),
            });
            target.into_iter().for_each(|target| self.draft.bind(unit, target));
            self.is_resolved[node] = self.draft.find(unit) != unit;
        }
        // A phrase whose trace got no place stays where it stands.
        for (node, host) in self.moved.clone().into_iter().rev() {
            if let Some(unit) = self.units[node].filter(|&unit| !self.draft.reached(root)[unit]) {
                self.draft.add(host, names().adjunct, unit);
            }
        }
        for governor in self
            .open
            .clone()
            .into_iter()
            .rev()
            .flat_map(|unit| self.draft.conjuncts(unit))
            .collect::<Vec<_>>()
        {
            if let Some(controller) = self.draft.controller(governor) {
                self.draft.control(governor, controller);
            }
        }
        let indexed = || {
            (0..self.units.len())
                .filter(|&node| self.chains.traces[node].is_some_and(|trace| trace.is_indexed))
        };
        let resolved = indexed().filter(|&node| self.is_resolved[node]).count();
        (root, Traces { indexed: indexed().count() + self.chains.lost, resolved })
    }

    /// The structure of a node that has words. For a later conjunct, `set` is its coordination's.
    fn phrase(&mut self, node: usize, set: Option<Unit>) -> Unit {
        let (nodes, own) = (self.nodes, &self.nodes[node]);
        let unit = match own.shape {
            Shape::Word(word) => word,
            Shape::Coordination => {
                let set = self.draft.coordination(Vec::new());
                for &conjunct in &own.daughters {
                    let member = self.phrase(conjunct, Some(set));
                    self.draft.conjoin(set, member);
                }
                self.heads[node] = own.daughters.first().copied();
                set
            }
            _ => {
                let (head, waiting) = (self.head(node), self.objects.len());
                self.heads[node] = Some(own.daughters[head]);
                let set = set.filter(|_| matches!(own.shape, Shape::Conjunct(_)));
                let inner = set.filter(|_| matches!(nodes[own.daughters[head]].shape, Shape::Conjunct(_)));
                let unit = self.phrase(own.daughters[head], inner);
                // What has a function tag claims its place before what only stands in the right position.
                let mut order: Vec<_> = (head + 1..own.daughters.len()).chain((0..head).rev()).collect();
                order.sort_by_key(|&at| nodes[own.daughters[at]].label.tags.is_empty());
                for at in order {
                    let side = if at < head { Side::Left } else { Side::Right };
                    let opens =
                        at < head && own.daughters[..at].iter().all(|&other| nodes[other].content == 0);
                    self.attach(
                        Site { mother: node, daughter: own.daughters[at], side, unit },
                        set.filter(|_| opens && inner.is_none()),
                    );
                }
                self.mark_passive(unit, waiting);
                unit
            }
        };
        *self.units[node].insert(unit)
    }

    /// Which daughter heads a phrase. It has words, and if it can, words that are no punctuation.
    fn head(&self, node: usize) -> usize {
        let (nodes, own) = (self.nodes, &self.nodes[node]);
        if let Shape::Conjunct(Some(core)) = own.shape {
            return own.daughters.iter().position(|&daughter| daughter == core).unwrap_or(0);
        }
        let rank = |daughter: usize| {
            let is_aside = nodes.rules.conjunctions.fits(&nodes[daughter].label)
                || self.chains.displaced[daughter] == Some(Kind::Gap);
            (nodes[daughter].words == 0, nodes[daughter].content == 0, is_aside)
        };
        let best = own.daughters.iter().map(|&daughter| rank(daughter)).min();
        let candidates: Vec<_> =
            (0..own.daughters.len()).filter(|&at| Some(rank(own.daughters[at])) == best).collect();
        let labels: Vec<_> = candidates.iter().map(|&at| &nodes[own.daughters[at]].label).collect();
        candidates[nodes.rules.head(&own.label, &labels).unwrap_or(0)]
    }

    /// Lets a participle take the empty objects that have turned up in its phrase since `waiting`.
    fn mark_passive(&mut self, unit: Unit, waiting: usize) {
        let is_participle =
            |&word: &Unit| self.tags.get(word).is_some_and(|tag| self.nodes.rules.participles.fits(tag));
        let verbs: Vec<_> = self.draft.conjuncts(unit).into_iter().filter(is_participle).collect();
        if self.objects.len() > waiting && !verbs.is_empty() {
            for verb in verbs {
                self.draft.add_features(verb, &[(names().passive, names().plus)]);
            }
            self.objects.drain(waiting..).for_each(|object| self.is_resolved[object] = true);
        }
    }

    /// The phrase of the treebank's own that holds `node`, past the conjuncts of which it is one.
    fn above(&self, node: usize) -> Option<usize> {
        let mut mothers = std::iter::successors(self.chains.mothers[node], |&node| self.chains.mothers[node]);
        mothers.find(|&mother| !self.nodes[mother].is_added && self.nodes[mother].shape == Shape::Phrase)
    }

    /// Whether a clause's subject, or its first conjunct's, is a trace of something else.
    fn is_controlled(&self, clause: usize) -> bool {
        let own = &self.nodes[clause];
        let is_bound = |&daughter: &usize| {
            let trace = self.chains.traces[daughter];
            matches!(trace, Some(Trace { kind: Kind::Argument, antecedent: Some(_), .. }))
        };
        let first =
            own.daughters.iter().copied().find(|&daughter| self.nodes[daughter].shape == Shape::Coordination);
        match own.shape {
            Shape::Coordination => self.is_controlled(own.daughters[0]),
            _ => {
                own.daughters.iter().any(is_bound)
                    || first.is_some_and(|first| self.nodes[first].is_added && self.is_controlled(first))
            }
        }
    }

    fn fits(&self, rule: &DaughterRule, Site { mother, daughter, side, unit }: Site) -> bool {
        let (nodes, readings) = (self.nodes, &self.draft.readings);
        let (own, head) = (&nodes[daughter], self.draft.word(unit));
        // A group that was made for a conjunct answers to the phrase that it was cut from.
        let phrase = match nodes[mother].shape {
            Shape::Conjunct(Some(_)) => {
                std::iter::successors(Some(mother), |&node| self.chains.mothers[node])
                    .find(|&node| !nodes[node].is_added)
                    .unwrap_or(mother)
            }
            _ => mother,
        };
        let lemma = |word: Option<usize>| word.map_or("", |word| readings[word].lemma.as_str());
        rule.daughter.allows(&own.label)
            && rule.phrase.allows(&nodes[phrase].label)
            && rule.side.is_none_or(|wanted| wanted == side)
            && rule.bare.is_none_or(|wanted| wanted == own.label.tags.is_empty())
            && rule
                .fronted
                .is_none_or(|wanted| wanted == (self.chains.displaced[daughter] == Some(Kind::Gap)))
            && rule.lemma.allows(lemma(nodes.only_word(daughter)))
            && rule.verb.allows(lemma(head))
            && (rule.head.is_empty() || head.is_some_and(|word| rule.head.fits(self.tags[word])))
            && (rule.has.is_empty() || own.daughters.iter().any(|&inner| rule.has.fits(&nodes[inner].label)))
            && (rule.within.is_empty()
                || self.above(phrase).is_some_and(|above| rule.within.fits(&nodes[above].label)))
            && rule.controlled.is_none_or(|wanted| wanted == self.is_controlled(daughter))
    }

    /// Gives a daughter that is no head its place. `set` is the coordination whose conjunction it may be.
    fn attach(&mut self, site: Site, set: Option<Unit>) {
        let (nodes, Site { daughter, unit, .. }) = (self.nodes, site);
        let own = &nodes[daughter];
        if own.words > 0 && own.content == 0 {
            for word in nodes.below(daughter).into_iter().filter_map(|node| nodes[node].word()) {
                self.draft.mark(unit, word, names().punct);
            }
            return;
        }
        let is_antecedent = own.label.index.is_some();
        let word = nodes.only_word(daughter).filter(|_| !is_antecedent);
        if let Some((set, word)) = set.zip(word).filter(|_| nodes.rules.conjunctions.fits(&own.label))
            && self.draft.mark(set, word, names().coord)
        {
            return;
        }
        let scheme = self.scheme;
        let rules: Vec<_> = scheme.trees.daughters.iter().filter(|rule| self.fits(rule, site)).collect();
        if self.chains.displaced[daughter] == Some(Kind::Moved) && own.words > 0 {
            self.phrase(daughter, None);
            return self.moved.push((daughter, unit));
        }
        for rule in rules {
            match (rule.target().placement(), word) {
                (Placement::Marker(marker), Some(word)) if self.draft.mark(unit, word, marker) => return,
                (Placement::Function(function), _) if self.draft.has_room(unit, function) => {
                    self.fill(site, function);
                    return self.open.extend(rule.open.then_some(unit));
                }
                _ => {}
            }
        }
        self.fill(site, names().adjunct);
    }

    fn fill(&mut self, Site { daughter, unit, .. }: Site, function: Sym) {
        let value = match self.chains.traces[daughter] {
            _ if self.nodes[daughter].words > 0 => self.phrase(daughter, None),
            None => return,
            Some(Trace { kind: Kind::Argument, .. }) if function != names().subj => {
                return self.objects.push(daughter);
            }
            Some(Trace { antecedent: Some(antecedent), kind, .. }) => {
                // What was raised out of each conjunct to head them all is already above its traces.
                let mother = self.chains.mothers[antecedent];
                if kind == Kind::Moved
                    && mother.is_some_and(|mother| {
                        self.nodes[mother].shape != Shape::Coordination
                            && self.nodes[mother].daughters[self.head(mother)] == antecedent
                    })
                {
                    return self.is_resolved[daughter] = true;
                }
                let trace = self.draft.trace();
                self.bound.push((trace, daughter));
                trace
            }
            Some(Trace { kind: Kind::Argument | Kind::Null, .. })
                if function == names().subj
                    || function == names().obj && self.nodes[daughter].label.index.is_none()
                    || names().is_discourse(function) =>
            {
                self.draft.null()
            }
            Some(_) => return,
        };
        self.units[daughter] = Some(value);
        self.draft.add(unit, function, value);
    }
}
