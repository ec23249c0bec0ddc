//! Whether a grammar licenses a pair.
//!
//! 1. Bottom up, find for each node of the tree the parts of the pair's f-structure that it can
//!    stand for: those of which its rule's schemata are true.
//! 2. Top down, choose one rule for each node.
//! 3. Solve that derivation by unification. The pair is licensed if the result is its f-structure.
//!    If something is missing, change the choices that leave it unexplained.

use std::ops::ControlFlow;

use ahash::AHashMap;
use fixedbitset::FixedBitSet;

use super::check::ConstraintChecker;
use super::derivation::{Derivation, violation};
use super::given::{Arc, Given, demoted};
use super::matching::{Leeway, Matcher, Position};
use super::solver::{Rigor, Solver};
use crate::fs::{Fs, NodeId, Sym};
use crate::grammar::{Base, Compiled, Description, Schema, Slot, SlotId, Step, Term};
use crate::treebank::{Pair, Role};

/// The most ways kept in which one node can stand for one structure.
const MAX_USES: usize = 32;

pub struct Validator<'g> {
    grammar: &'g Compiled,
    /// The first slots of rules, by mother, daughter and the predicate that they ask for.
    starts: AHashMap<(Sym, Sym, Option<Sym>), Vec<SlotId>>,
}

/// A rule or entry applied at a node.
#[derive(Clone)]
struct Use<'a> {
    structure: NodeId,
    entry: Option<&'a Description>,
    /// Each slot, with its daughter and the daughter's structure unless that is `e`.
    slots: Vec<(SlotId, Option<(usize, NodeId)>)>,
    /// The tests that fail, which only a diagnosis tolerates.
    violations: Vec<String>,
}

struct Check<'a> {
    validator: &'a Validator<'a>,
    pair: &'a Pair,
    matcher: Matcher<'a>,
    uses: Vec<Vec<Use<'a>>>,
    /// For each node, the structures that it can stand for.
    structures: Vec<Vec<NodeId>>,
}

/// For a node and a structure, which of the uses is taken; the first unless stated.
type Choices = AHashMap<(usize, NodeId), usize>;

impl<'g> Validator<'g> {
    pub fn new(grammar: &'g Compiled) -> Self {
        let mut starts: AHashMap<_, Vec<_>> = AHashMap::new();
        for (id, slot) in (0..).zip(&grammar.automaton.slots).filter(|(_, slot)| slot.first) {
            starts.entry((grammar.mother(slot), slot.category, slot.lemma)).or_default().push(id);
        }
        Self { grammar, starts }
    }

    pub fn licenses(&self, pair: &Pair) -> bool {
        self.validate(pair).is_ok()
    }

    /// The slots of the derivation that licenses `pair`, each with its mother and daughter; or why
    /// there is none.
    pub fn validate(&self, pair: &Pair) -> Result<Vec<(usize, SlotId, Option<usize>)>, String> {
        let (tree, fs) = (&pair.tree, &pair.fs);
        let root = tree[tree.root()].category;
        if !self.grammar.roots.contains(&root) {
            return Err(format!("the tree's root is {root}, which is not the grammar's root category"));
        }
        let entries: Vec<_> = (1..)
            .zip(pair.words.iter().flatten())
            .map(|(n, fs)| Description::of_fs(fs.anchored(n)))
            .collect();
        let given = Given::new(fs.clone());
        let mut check = Check {
            validator: self,
            pair,
            matcher: Matcher { grammar: self.grammar, given: &given, leeway: Leeway::Nothing },
            uses: Vec::new(),
            structures: Vec::new(),
        };
        for node in 0..tree.nodes().len() {
            let uses = match tree[node].word() {
                Some(word) => check.word(node, word, entries.get(word))?,
                None => check.phrase(node)?,
            };
            let mut structures: Vec<_> = uses.iter().map(|found| found.structure).collect();
            structures.dedup();
            check.structures.push(structures);
            check.uses.push(uses);
        }
        check.rebuild()
    }
}

impl<'a> Check<'a> {
    fn candidates(&self, node: usize) -> impl Iterator<Item = NodeId> + use<'a> {
        let fs = &self.pair.fs;
        let count = if node == self.pair.tree.root() { 1 } else { fs.nodes().len() };
        fs.nodes().take(count).filter(|&structure| fs.is_complex(structure))
    }

    /// Whether `description` is true at `position`. If `tolerant`, tests may fail, and come back with
    /// what was found instead.
    fn holds(
        &self,
        description: &'a Description,
        position: Position,
        tolerant: bool,
    ) -> Option<Vec<(&'a Schema, String)>> {
        let (matcher, mut nearest) = (self.matcher, None);
        for found in matcher.matches(description, position) {
            if matcher.violated(description, &found).next().is_none() {
                return Some(Vec::new());
            }
            nearest.get_or_insert(found);
        }
        let (found, checker) = (
            nearest.filter(|_| tolerant)?,
            ConstraintChecker::of_whole(&matcher.given.space, matcher.grammar, None),
        );
        let findings =
            |test| (test, checker.findings(test, &|base| matcher.image(description, &found, base)));
        Some(matcher.violated(description, &found).map(findings).collect())
    }

    fn word(&self, node: usize, word: usize, given: Option<&'a Description>) -> Result<Vec<Use<'a>>, String> {
        let (grammar, tree) = (self.validator.grammar, &self.pair.tree);
        let (form, category) = (&tree.words()[word], tree[node].category);
        let first =
            given.is_none() && !tree.words()[..word].iter().any(|form| form.contains(char::is_alphanumeric));
        let forms = if given.is_none() { grammar.forms_for(form, first) } else { Vec::new() };
        let listed = grammar.entries_of(&forms).into_iter().filter(|lexeme| lexeme.category == category);
        let entries: Vec<_> =
            given.map_or_else(|| listed.map(|lexeme| &lexeme.description).collect(), |entry| vec![entry]);
        let mut reason = match entries.len() {
            0 => format!("the lexicon has no entry for \"{form}\" as {category}"),
            _ => format!("no part of the f-structure has what word {} (\"{form}\") brings", word + 1),
        };
        let mut uses = Vec::new();
        for entry in entries {
            for structure in self.candidates(node) {
                let position = Position { up: structure, down: None, word: word as u16 + 1 };
                match self.holds(entry, position, true).as_deref() {
                    Some([]) => uses.push(Use {
                        structure,
                        entry: Some(entry),
                        slots: Vec::new(),
                        violations: Vec::new(),
                    }),
                    Some([(test, findings), ..]) => {
                        reason = violation(grammar, None, test, findings, tree, node)
                    }
                    None => {}
                }
            }
        }
        if uses.is_empty() { Err(reason) } else { Ok(self.ordered(uses)) }
    }

    fn descriptions(&self, found: &Use<'a>) -> Vec<(&'a Description, Option<NodeId>)> {
        let grammar = self.validator.grammar;
        let slots = found.slots.iter().map(|&(slot, daughter)| {
            (&grammar.annotation(&grammar.automaton[slot]).description, daughter.map(|(_, down)| down))
        });
        found.entry.map(|entry| (entry, None)).into_iter().chain(slots).collect()
    }

    /// How many arcs a use defines.
    fn size(&self, found: &Use<'a>) -> usize {
        let arcs = |fs: &Fs| fs.nodes().map(|node| fs.arcs(node).len()).sum::<usize>();
        self.descriptions(found).iter().map(|(description, _)| arcs(&description.fs)).sum()
    }

    /// Sorts by structure, and puts first the uses that define the most.
    fn ordered(&self, mut uses: Vec<Use<'a>>) -> Vec<Use<'a>> {
        uses.sort_by_cached_key(|found| (found.structure, std::cmp::Reverse(self.size(found))));
        uses.chunk_by(|a, b| a.structure == b.structure)
            .flat_map(|same| same.iter().take(MAX_USES).cloned())
            .collect()
    }

    fn phrase(&self, node: usize) -> Result<Vec<Use<'a>>, String> {
        let uses = self.apply_rules(node, false);
        if !uses.is_empty() {
            return Ok(self.ordered(uses));
        }
        let nearest = self.apply_rules(node, true).into_iter().min_by_key(|found| found.violations.len());
        Err(nearest
            .and_then(|found| found.violations.into_iter().next())
            .unwrap_or_else(|| self.missing_rule(node)))
    }

    fn missing_rule(&self, node: usize) -> String {
        let (tree, fs) = (&self.pair.tree, &self.pair.fs);
        let daughters = &tree[node].daughters;
        let places: Vec<_> = daughters.iter().map(|&daughter| self.structures[daughter][0]).collect();
        let top = places.iter().copied().min().unwrap_or(Fs::ROOT);
        let reach = fs.reach(top, usize::MAX);
        let function = |(&daughter, place): (&usize, &NodeId)| {
            let path =
                &reach.iter().find(|found| found.0 == *place && self.structures[daughter].len() == 1)?.1;
            let Role::Function(function) = Role::of_path(path) else { return None };
            Some(format!(" with {} as {function}", tree[daughter].category))
        };
        let functions: String = daughters.iter().zip(&places).filter_map(function).collect();
        format!("no rule {}{functions} fits \"{}\"", tree.production(node), tree.excerpt(node))
    }

    /// The structures that can have one of `values` under `attribute`, themselves or by distribution.
    fn holders(&self, values: &[NodeId], attribute: Sym) -> Vec<NodeId> {
        let above = |value, attribute| {
            let arcs = self.matcher.given.incoming(value).iter();
            arcs.filter(move |arc| arc.attribute == attribute).map(|arc| arc.holder)
        };
        let (mut holders, mut next) =
            (Vec::from_iter(values.iter().flat_map(|&value| above(value, attribute))), 0);
        while next < holders.len() && self.validator.grammar.distributes_over_sets(attribute) {
            for set in above(holders[next], Sym::MEMBER) {
                holders.extend((!holders.contains(&set)).then_some(set));
            }
            next += 1;
        }
        holders
    }

    /// The structures from which `slot` can lead to `down`.
    fn mothers(&self, node: usize, slot: &Slot, down: NodeId) -> Vec<NodeId> {
        let annotation = self.validator.grammar.annotation(slot);
        let Some(link) = annotation.link.as_ref() else { return self.candidates(node).collect() };
        let above = link.iter().rev().fold(vec![down], |values, &step| self.holders(&values, step));
        // The link has only one of the attributes that an uncertain path may end in.
        let ends_in_choice = || {
            let mut paths = annotation.description.uncertainties.iter().flat_map(Schema::paths);
            paths.any(|path| path.steps.last().is_some_and(|last| !matches!(last, Step::Attribute(_))))
        };
        if annotation.distant && (!above.is_empty() || ends_in_choice()) {
            return self.candidates(node).collect();
        }
        above.into_iter().filter(|&up| up == Fs::ROOT || node != self.pair.tree.root()).collect()
    }

    /// Whether `slot` has the category and the predicate for the daughter at `position`.
    fn suits(&self, slot: &Slot, daughters: &[usize], position: usize) -> bool {
        slot.category == Sym::EMPTY
            || daughters.get(position).is_some_and(|&daughter| {
                let named = |lemma| {
                    self.structures[daughter]
                        .iter()
                        .any(|&s| self.matcher.given.space.pred_name(s) == Some(lemma))
                };
                self.pair.tree[daughter].category == slot.category && slot.lemma.is_none_or(named)
            })
    }

    fn apply_rules(&self, node: usize, tolerant: bool) -> Vec<Use<'a>> {
        let (grammar, tree) = (self.validator.grammar, &self.pair.tree);
        let (automaton, daughters) = (&grammar.automaton, &tree[node].daughters);
        let mut keys = vec![(Sym::EMPTY, None)];
        if let Some(&first) = daughters.first() {
            let lemmas = self.structures[first]
                .iter()
                .filter_map(|&structure| self.matcher.given.space.pred_name(structure));
            keys.extend(lemmas.map(Some).chain([None]).map(|lemma| (tree[first].category, lemma)));
        }
        keys.sort_unstable();
        keys.dedup();
        let starts =
            keys.iter().filter_map(|key| self.validator.starts.get(&(tree[node].category, key.0, key.1)));
        let mut agenda: Vec<(SlotId, usize, Option<Use>)> =
            starts.flatten().map(|&slot| (slot, 0, None)).rev().collect();
        let (mut complete, mut visits) = (Vec::new(), AHashMap::new());
        while let Some((id, position, before)) = agenda.pop() {
            let slot = &automaton[id];
            let daughter = (slot.category != Sym::EMPTY).then(|| daughters[position]);
            let next = position + usize::from(daughter.is_some());
            let follow = || {
                slot.follow.iter().copied().filter(|&other| self.suits(&automaton[other], daughters, next))
            };
            let ends = slot.last && next == daughters.len();
            if !ends && follow().next().is_none() {
                continue;
            }
            for found in self.fill(node, id, daughter, before.as_ref(), tolerant) {
                // A starred daughter with alternatives would otherwise multiply the ways without end.
                let seen: &mut usize = visits.entry((id, next, found.structure)).or_default();
                *seen += 1;
                if *seen <= MAX_USES {
                    agenda.extend(follow().map(|other| (other, next, Some(found.clone()))));
                    complete.extend(ends.then_some(found));
                }
            }
        }
        complete
    }

    /// The ways to go on from `before` by giving `daughter` the slot `id`.
    fn fill(
        &self,
        node: usize,
        id: SlotId,
        daughter: Option<usize>,
        before: Option<&Use<'a>>,
        tolerant: bool,
    ) -> Vec<Use<'a>> {
        let grammar = self.validator.grammar;
        let slot = &grammar.automaton[id];
        let annotation = grammar.annotation(slot);
        let places: Vec<(NodeId, Option<NodeId>)> = match daughter {
            Some(daughter) => (self.structures[daughter].iter())
                .flat_map(|&down| self.mothers(node, slot, down).into_iter().map(move |up| (up, Some(down))))
                .collect(),
            None => self.candidates(node).map(|up| (up, None)).collect(),
        };
        let mut uses = Vec::new();
        for (up, down) in places.into_iter().filter(|place| before.is_none_or(|b| b.structure == place.0)) {
            let Some(failed) = self.holds(&annotation.description, Position { up, down, word: 0 }, tolerant)
            else {
                continue;
            };
            let mut found = before.cloned().unwrap_or(Use {
                structure: up,
                entry: None,
                slots: Vec::new(),
                violations: Vec::new(),
            });
            found.slots.push((id, daughter.zip(down)));
            let name = |(test, findings): (&Schema, String)| {
                violation(grammar, Some(id), test, &findings, &self.pair.tree, node)
            };
            found.violations.extend(failed.into_iter().map(name));
            uses.push(found);
        }
        uses
    }

    fn uses_for(&self, node: usize, structure: NodeId) -> &[Use<'a>] {
        let uses = &self.uses[node];
        &uses[uses.partition_point(|u| u.structure < structure)
            ..uses.partition_point(|u| u.structure <= structure)]
    }

    /// The use at each node, from the root down.
    fn chosen(&self, choices: &Choices) -> Vec<(usize, &Use<'a>)> {
        let (mut chosen, mut stack) = (Vec::new(), vec![(self.pair.tree.root(), Fs::ROOT)]);
        while let Some((node, structure)) = stack.pop() {
            let found =
                &self.uses_for(node, structure)[choices.get(&(node, structure)).copied().unwrap_or(0)];
            stack.extend(found.slots.iter().filter_map(|&(_, daughter)| daughter));
            chosen.push((node, found));
        }
        chosen
    }

    /// The arcs of the pair's f-structure that the chosen uses define, by number.
    fn explained(&self, choices: &Choices) -> FixedBitSet {
        let mut explained = FixedBitSet::with_capacity(self.matcher.given.arc_count());
        for (_, applied) in self.chosen(choices) {
            for (description, down) in self.descriptions(applied) {
                let mut matches =
                    self.matcher.matches(description, Position { up: applied.structure, down, word: 0 });
                let found = matches.find(|found| self.matcher.violated(description, found).next().is_none());
                explained.extend(found.iter().flat_map(|found| &found.arcs).map(|&(arc, _)| arc));
            }
        }
        explained
    }

    fn rebuild(&self) -> Result<Vec<(usize, SlotId, Option<usize>)>, String> {
        let fs = &self.pair.fs;
        let parents = &self.matcher.given.parents;
        // An uncertain path is first tried toward the word that governs it in the pair.
        let governs = |head, word| f32::from(u8::from(!fs.governs(parents, head, word)));
        let solver = Solver { route_cost: &governs, ..Solver::new(self.validator.grammar, Rigor::Strict) };
        let mut choices = Choices::new();
        loop {
            let mut derivation = Derivation { tree: self.pair.tree.clone(), ..Derivation::default() };
            let mut chosen = self.chosen(&choices);
            chosen.sort_by_key(|found| found.0);
            for &(node, found) in &chosen {
                derivation.words.extend(found.entry.map(|entry| (node, entry)));
                derivation.slots.extend(
                    found
                        .slots
                        .iter()
                        .map(|&(slot, daughter)| (node, slot, daughter.map(|(daughter, _)| daughter))),
                );
            }
            let (mut exact, mut solved) = (false, false);
            let failure = solver.solve(&derivation, &mut |solution| {
                (exact, solved) = (solution.fs.equivalent(fs) || demoted(&solution.fs).equivalent(fs), true);
                if exact { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            });
            if exact {
                return Ok(derivation.slots);
            }
            let explained = self.explained(&choices);
            let changes = chosen.iter().flat_map(|&(node, found)| {
                (0..self.uses_for(node, found.structure).len())
                    .map(move |index| ((node, found.structure), index))
            });
            let changed = changes
                .filter(|(key, index)| choices.get(key).copied().unwrap_or(0) != *index)
                .map(|(key, index)| {
                    let mut changed = choices.clone();
                    changed.insert(key, index);
                    changed
                });
            // Two rules that both give a PRED clash, and one of them must make way for a rule that gives less.
            let size = |choices: &Choices| -> usize {
                self.chosen(choices).iter().map(|found| self.size(found.1)).sum()
            };
            let better = |changed: &Choices| match self
                .explained(changed)
                .count_ones(..)
                .cmp(&explained.count_ones(..))
            {
                std::cmp::Ordering::Equal => !solved && size(changed) < size(&choices),
                order => order.is_gt(),
            };
            match changed.into_iter().find(better) {
                Some(better) => choices = better,
                None => {
                    return Err(self.unexplained(&explained).or(failure.filter(|_| !solved)).unwrap_or_else(
                        || "the rules build an f-structure whose parts are shared in another way".to_owned(),
                    ));
                }
            }
        }
    }

    fn unexplained(&self, explained: &FixedBitSet) -> Option<String> {
        self.pair.fs.reach(Fs::ROOT, usize::MAX).into_iter().find_map(|(node, path)| {
            let Arc { attribute, .. } = self.matcher.given.arcs(node).find(|arc| !explained[arc.number])?;
            let path = Term::path(Base::Up, &[&path[..], &[attribute]].concat());
            Some(format!("no rule or word gives the f-structure its {path}"))
        })
    }
}
