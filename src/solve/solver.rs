//! The f-structures of one derivation.
//!
//! 1. Give each node of the tree an f-structure, and unify in every description.
//! 2. Solve the equations on uncertain paths, over the structure that is there.
//! 3. Check the constraints, completeness and coherence on what results.

use std::ops::ControlFlow;

use ahash::AHashMap;

use super::check::ConstraintChecker;
use super::derivation::{Derivation, blame, violation};
use super::distribute::distribute;
use super::paths::{Site, sites};
use super::relatives::Bearer;
use crate::fs::{Frame, Fs, NodeId, Sym, Value, Workspace};
use crate::grammar::{Base, Compiled, Description, Path, Schema, SlotId, define};
use crate::treebank::Tree;

/// The most ways of resolving uncertain paths that are tried for one derivation.
const MAX_ROUTES: usize = 2000;

/// What a fault weighs: one of a feature, and one of a predicate or a function.
const SLIGHT: usize = 2;
const GRAVE: usize = 3;

pub struct Solution {
    pub fs: Fs,
    /// Where in it each node of the tree is, unless nothing links the node to the root.
    pub structures: Vec<Option<NodeId>>,
    /// The structure of each node of the tree, if the solver was asked for them.
    pub node_features: Vec<Fs>,
    /// In how many ways the disjunctive tests are true.
    pub ways: u64,
    pub violations: Vec<String>,
    /// What the violations weigh together.
    pub gravity: usize,
}

/// What a solution may get wrong.
#[derive(Clone, Copy, PartialEq)]
pub enum Rigor {
    Strict,
    /// Tests may fail, and are reported.
    Relaxed,
    /// Anything may fail, and is reported.
    Tolerant,
    /// Only the equations count, as in a fragment.
    Partial,
}

pub struct Solver<'a> {
    pub grammar: &'a Compiled,
    pub rigor: Rigor,
    /// Whether a solution has each node's structure beside the root's.
    pub extracts_nodes: bool,
    /// The cost of making a word depend on a head, both from 1, by which routes are ordered.
    pub route_cost: &'a dyn Fn(u16, u16) -> f32,
    /// Chooses the frame of a word, from 1, whose entry left it open.
    pub close_frame: &'a dyn Fn(u16, Vec<Sym>) -> Frame,
    /// Is told of each node at which an equation or a test fails, and of the largest phrase whose frame does.
    pub blame: &'a dyn Fn(usize),
}

/// A description in use: where it was loaded, and for which node of the tree.
struct Instance<'a> {
    description: &'a Description,
    root: NodeId,
    node: usize,
    slot: Option<SlotId>,
    bearer: Bearer<'a>,
}

/// An equation on uncertain paths, and the choices of sites that have been tried for it.
#[derive(Clone)]
struct Uncertainty<'a> {
    schema: &'a Schema,
    instance: usize,
    tried: Vec<Vec<Site>>,
}

struct Run<'a, 'v> {
    solver: &'a Solver<'a>,
    tree: &'a Tree,
    stand_ins: &'a [&'a [Vec<SlotId>]],
    root: NodeId,
    instances: Vec<Instance<'a>>,
    budget: usize,
    failure: Option<String>,
    /// The faults that have been tolerated so far, each with its weight.
    faults: Vec<(String, usize)>,
    visit: &'v mut dyn FnMut(Solution) -> ControlFlow<()>,
}

impl<'a> Solver<'a> {
    /// A solver with no preference among routes or frames.
    pub fn new(grammar: &'a Compiled, rigor: Rigor) -> Self {
        Self {
            grammar,
            rigor,
            extracts_nodes: false,
            route_cost: &|_, _| 0.0,
            close_frame: &|_, functions| Frame::of(functions),
            blame: &|_| {},
        }
    }

    /// Hands each solution to `visit` until it breaks. Returns why the first attempt that failed did.
    pub fn solve(
        &self,
        derivation: &Derivation,
        visit: &mut dyn FnMut(Solution) -> ControlFlow<()>,
    ) -> Option<String> {
        let tree = &derivation.tree;
        let mut space = Workspace::with_capacity(8 * tree.nodes().len());
        for _ in tree.nodes() {
            space.add(Value::Any);
        }
        let mut instances = Vec::with_capacity(derivation.words.len() + derivation.slots.len());
        let (mut names, mut faults) = (AHashMap::new(), Vec::new());
        let mut slots = std::borrow::Cow::from(&derivation.slots);
        if self.rigor == Rigor::Tolerant {
            // With the heads in place first, a clash is found at the dependent that brings it.
            slots.to_mut().sort_by_key(|&(mother, slot, _)| {
                (mother, self.grammar.annotation(&self.grammar.automaton[slot]).description.down != Fs::ROOT)
            });
        }
        let words = (1..)
            .zip(&derivation.words)
            .map(|(word, &(node, description))| (description, node, None, None, word));
        let slots = slots.iter().map(|&(mother, slot, daughter)| {
            (
                &self.grammar.annotation(&self.grammar.automaton[slot]).description,
                mother,
                Some(slot),
                daughter,
                0,
            )
        });
        for (description, node, slot, daughter, word) in words.chain(slots) {
            let root = space.load(&description.fs);
            for id in description.fs.nodes().filter(|_| word > 0) {
                if let Value::Form { frame, .. } = description.fs.value(id) {
                    space.set_value(root + id, Value::Form { frame, word });
                }
            }
            let down = daughter.map(|daughter| (daughter as NodeId, root + description.down));
            let shared = slot.iter().flat_map(|&slot| &self.grammar.automaton[slot].shared).map(|&name| {
                let value = root + description.node(Base::Name(name));
                (*names.entry((node, name)).or_insert(value), value)
            });
            for (first, second) in down.into_iter().chain(shared).chain([(node as NodeId, root)]) {
                let mut result = space.unify(first, second);
                while let Err(clash) = result {
                    (self.blame)(node);
                    let Some(id) = slot.filter(|_| self.rigor == Rigor::Tolerant) else {
                        return Some(format!("in \"{}\", {clash}", tree.excerpt(node)));
                    };
                    let equations = &self.grammar.annotation(&self.grammar.automaton[id]).equations;
                    let text = violation(
                        self.grammar,
                        slot,
                        equations,
                        &blame(derivation, node, &clash),
                        tree,
                        node,
                    );
                    faults.push((
                        text,
                        if matches!(clash.values[0], Value::Atom(_)) { SLIGHT } else { 2 * GRAVE },
                    ));
                    result = space.resume();
                }
            }
            let before =
                instances.last().map(|last: &Instance| last.bearer).filter(|last| last.mother == node);
            let position = tree[node].daughters.iter().position(|&sister| Some(sister) == daughter);
            let position = position.or(before.map(|last| last.position + usize::from(last.node.is_some())));
            let bearer = Bearer { tree, mother: node, node: daughter, position: position.unwrap_or(0) };
            instances.push(Instance { description, root, node, slot, bearer });
        }
        let uncertainties = instances.iter().enumerate().flat_map(|(instance, found)| {
            found.description.uncertainties.iter().map(move |schema| Uncertainty {
                schema,
                instance,
                tried: Vec::new(),
            })
        });
        let uncertainties = uncertainties.collect();
        let root = tree.root() as NodeId;
        let (stand_ins, budget) = (&derivation.stand_ins[..], MAX_ROUTES);
        let mut run =
            Run { solver: self, tree, stand_ins, root, instances, budget, failure: None, faults, visit };
        let _ = run.resolve(space, uncertainties, 0);
        run.failure
    }
}

impl Run<'_, '_> {
    fn fail(&mut self, reason: impl FnOnce() -> String) -> ControlFlow<()> {
        self.failure.get_or_insert_with(reason);
        ControlFlow::Continue(())
    }

    /// Solves one uncertain equation in each way, and then puts it last, since another may open new routes
    /// for it. `idle` counts those put last since one was solved.
    fn resolve(
        &mut self,
        mut space: Workspace,
        mut uncertainties: Vec<Uncertainty>,
        idle: usize,
    ) -> ControlFlow<()> {
        let (grammar, constituents) = (self.solver.grammar, self.tree.nodes().len() as NodeId);
        if let Some(Err(clash)) = grammar.distributes.then(|| distribute(grammar, &mut space, constituents)) {
            return self.fail(|| format!("in a member of a set, {clash}"));
        }
        if uncertainties.is_empty() {
            return self.check(space, Vec::new());
        }
        if idle == uncertainties.len() {
            let stuck = |equation: &Uncertainty| format!("{} leads nowhere", equation.schema);
            return match self.solver.rigor {
                Rigor::Partial => self.check(space, Vec::new()),
                Rigor::Tolerant => {
                    self.check(space, uncertainties.iter().map(|equation| (stuck(equation), GRAVE)).collect())
                }
                Rigor::Strict | Rigor::Relaxed => self.fail(|| stuck(&uncertainties[0])),
            };
        }
        // An equation whose best route is not there yet must wait, or it would try all the wrong ones first.
        let offers = uncertainties[..uncertainties.len() - idle]
            .iter()
            .map(|equation| self.routes(&space, equation))
            .enumerate();
        let cheapest = |routes: &[(f32, Vec<Site>)]| routes.first().map_or(f32::INFINITY, |route| route.0);
        let (index, routes) =
            offers.min_by(|a, b| cheapest(&a.1).total_cmp(&cheapest(&b.1))).unwrap_or_default();
        let mut equation = uncertainties.remove(index);
        for (_, sites) in routes {
            if self.budget == 0 {
                return ControlFlow::Break(());
            }
            self.budget -= 1;
            let (mut branch, mut next) = (space.clone(), sites.iter());
            let locate = |space: &mut Workspace, _: &Path| {
                let (node, attribute) = next.next().expect("each path has a site");
                space.make_path(*node, attribute.as_slice())
            };
            match define(equation.schema, &mut branch, locate) {
                Ok(()) => self.resolve(branch, uncertainties.clone(), 0)?,
                Err(clash) => self.fail(|| format!("by {}, {clash}", equation.schema))?,
            }
            equation.tried.push(sites);
        }
        uncertainties.push(equation);
        self.resolve(space, uncertainties, idle + 1)
    }

    /// The untried ways to give each path of the equation a site, cheapest first.
    fn routes(&self, space: &Workspace, equation: &Uncertainty) -> Vec<(f32, Vec<Site>)> {
        let Instance { description, root, .. } = self.instances[equation.instance];
        let mut routes = vec![Vec::new()];
        for path in equation.schema.paths() {
            let sites = sites(space, space.find(root + description.node(path.base)), &path.steps);
            routes = routes
                .iter()
                .flat_map(|route| sites.iter().map(move |&site| [&route[..], &[site]].concat()))
                .collect();
        }
        let same =
            |a: &[Site], b: &[Site]| a.iter().zip(b).all(|(a, b)| a.1 == b.1 && space.find(a.0) == b.0);
        routes.retain(|route| !equation.tried.iter().any(|tried| same(tried, route)));
        let word = space.anchor(root + description.down);
        let cost = |route: &[Site]| {
            route
                .iter()
                .find(|site| site.1.is_some())
                .map_or(0.0, |site| (self.solver.route_cost)(space.anchor(site.0), word))
        };
        let mut routes: Vec<_> = routes.into_iter().map(|route| (cost(&route), route)).collect();
        routes.sort_by(|a, b| a.0.total_cmp(&b.0));
        routes
    }

    /// Whether a phrase has stand-ins, and meets the tests of one of those or its own.
    fn is_met_by_any_rule(&self, phrase: &[Instance], checker: ConstraintChecker) -> bool {
        let grammar = self.solver.grammar;
        let meets = |instance: &Instance, description: &Description| {
            let (checker, bases) =
                (checker.at(instance.bearer), |base| instance.root + description.node(base));
            description
                .tests
                .iter()
                .all(|&test| checker.test(&grammar.tests[test as usize], &bases).least > 0)
        };
        let description = |slot: SlotId| &grammar.annotation(&grammar.automaton[slot]).description;
        let stand_ins = self.stand_ins.get(phrase[0].node).copied().unwrap_or_default();
        !stand_ins.is_empty()
            && (phrase.iter().all(|instance| meets(instance, instance.description))
                || stand_ins
                    .iter()
                    .any(|slots| phrase.iter().zip(slots).all(|(own, &slot)| meets(own, description(slot)))))
    }

    fn check(&mut self, mut space: Workspace, mut faults: Vec<(String, usize)>) -> ControlFlow<()> {
        let Solver { grammar, rigor, .. } = *self.solver;
        if grammar.is_deep {
            super::control::control(grammar, &mut space);
        }
        let (mut ways, mut violations) = (1_u64, Vec::new());
        let nodes: Vec<_> = (0..).zip(self.tree.nodes()).map(|(id, node)| (id, node.category)).collect();
        let checker = ConstraintChecker::of_whole(&space, grammar, Some(&nodes));
        let phrases = self.instances.chunk_by(|a, b| a.node == b.node).filter(|_| rigor != Rigor::Partial);
        for instance in phrases.filter(|phrase| !self.is_met_by_any_rule(phrase, checker)).flatten() {
            let bases = |base| instance.root + instance.description.node(base);
            for test in instance.description.tests.iter().map(|&test| &grammar.tests[test as usize]) {
                match checker.at(instance.bearer).test(test, &bases).least {
                    0 => {
                        (self.solver.blame)(instance.node);
                        let findings = checker.findings(test, &bases);
                        violations.push(violation(
                            grammar,
                            instance.slot,
                            test,
                            &findings,
                            self.tree,
                            instance.node,
                        ));
                    }
                    count => ways = ways.saturating_mul(count),
                }
            }
        }
        if rigor == Rigor::Strict && !violations.is_empty() {
            return self.fail(|| violations.swap_remove(0));
        }
        let structures: Vec<_> =
            space.nodes().filter(|&n| space.find(n) == n && space.value(n) == Value::Any).collect();
        for (structure, breach) in structures
            .iter()
            .filter(|_| rigor != Rigor::Partial)
            .filter_map(|&node| Some((node, checker.frame(grammar, node).err()?)))
        {
            let phrase = nodes.iter().rposition(|&(node, _)| space.find(node) == structure);
            phrase.into_iter().for_each(self.solver.blame);
            if rigor != Rigor::Tolerant {
                return self.fail(|| breach.to_string());
            }
            faults.push((format!("the f-structure is {breach}"), GRAVE));
        }
        let tests = violations.into_iter().map(|violation| (violation, SLIGHT));
        let faults: Vec<_> = self.faults.iter().cloned().chain(tests).chain(faults).collect();
        let (gravity, violations) = (
            faults.iter().map(|(_, weight)| weight).sum(),
            faults.into_iter().map(|(text, _)| text).collect(),
        );
        for node in structures {
            let Some(form) = space.get(node, Sym::PRED) else { continue };
            if let Value::Form { frame: Frame::OPEN, word } = space.value(form) {
                let functions =
                    space.arcs(node).map(|arc| arc.0).filter(|&f| grammar.is_governable(f)).collect();
                space
                    .set_value(form, Value::Form { frame: (self.solver.close_frame)(word, functions), word });
            }
        }
        let wanted = nodes.iter().filter(|_| self.solver.extracts_nodes);
        let node_features = wanted.map(|&(node, _)| space.extract(node)).collect();
        let fs = space.extract(self.root);
        let structures = nodes.iter().map(|node| space.copy_of(node.0)).collect();
        (self.visit)(Solution { fs, structures, node_features, ways, violations, gravity })
    }
}
