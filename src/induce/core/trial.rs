//! The core as it stands while it is learned, put to work: it parses spoiled sentences, and makes up phrases.

mod phrases;
mod sample;

use std::collections::BTreeMap;
use std::sync::Mutex;

use ahash::AHashMap;
use rayon::prelude::*;

pub use self::phrases::{Phrase, Phrases};
pub use self::sample::sample;
use super::Inventory;
use super::annotations::{Annotations, given, link};
use super::nonsense::Spoiled;
use super::switches::{Part, Switch};
use crate::chart::backbone::{Backbone, Choice, Production, Table};
use crate::chart::derive::{Derived, Deriver, Features, Leaf, Outcome, Pass, Source, State, Task};
use crate::chart::sketch::{Plan, Sketches};
use crate::fs::{Sym, Workspace};
use crate::grammar::{Description, Expander, Grammar, Schema};
use crate::induce::constraints::templates::AgreementNames;

/// The states in which a daughter is tried. A few parses may be missed.
const WIDTH: usize = 3;
/// How much dearer than the likeliest tree those are that are tried second.
const SLACK: f32 = 5.0;
/// The most steps that are spent on a spoiled sentence.
const LIMIT: i64 = 20_000;

/// The daughters' schemata, compiled to sketches.
pub struct Trial<'a> {
    pub inventory: &'a Inventory<'a>,
    pub switches: &'a [Switch],
    plan: Plan,
    /// For a kind and a mother's category, the roles of the head's alternatives, and of the dependent's.
    roles: AHashMap<(usize, Sym), [Vec<u32>; 2]>,
    /// The functions that each role gives its daughter.
    given: Vec<Vec<Sym>>,
}

/// Parses with the parts that are in the core.
pub struct Parser<'a> {
    trial: &'a Trial<'a>,
    /// For each form, each class's switch and words.
    entries: AHashMap<Sym, Vec<(usize, Vec<usize>)>>,
    workers: Vec<Mutex<Worker<'a>>>,
    passes: Vec<Pass>,
}

struct Worker<'a> {
    sketches: Sketches<'a>,
    words: Vec<Option<State>>,
    table: Table,
    deriver: Deriver,
}

/// The backbone of the parts that are in, with the switch of each member of its choices.
struct Rules {
    backbone: Backbone,
    members: Vec<Vec<usize>>,
    /// Each production's kind, and the roles of its daughters from the left.
    roles: Vec<(usize, [u32; 2])>,
}

/// The cheapest parse of a sentence: its switches, and its phrases.
pub struct Parse {
    pub switches: Vec<usize>,
    pub phrases: Phrases,
}

impl<'a> Trial<'a> {
    pub fn new(inventory: &'a Inventory, annotations: &Annotations, switches: &'a [Switch]) -> Self {
        let Inventory { trees, kinds, states, roots, vocabulary, .. } = inventory;
        let agree = AgreementNames::new(|_| false);
        let templates = agree.templates().into_iter().chain([agree.template_with_default()]).collect();
        let templates = Grammar { templates, ..Grammar::default() };
        let (expander, mut space) = (Expander::new(&templates), Workspace::default());
        let sites = switches.iter().filter_map(|switch| match switch.part {
            Part::Head { mother, kind, .. } => {
                Some(((kind, states.categories[mother]), roots.contains(&mother)))
            }
            _ => None,
        });
        let (mut roles, mut described, mut functions) =
            (AHashMap::<_, [Vec<_>; 2]>::new(), Vec::new(), Vec::new());
        for ((kind, category), is_root) in BTreeMap::from_iter(sites) {
            let (number, step) = (kinds.steps[kind], &trees.steps[kinds.steps[kind]]);
            let bans = |step| annotations.bans_on(step).map(|found| found.ban.schema());
            let agreements = annotations.agreements.get(&(number, category)).into_iter().flatten();
            let agreements: Vec<_> = agreements.map(|agreement| agreement.schema(agree)).collect();
            let mut tests = [
                bans(None).filter(|_| is_root).collect(),
                expander.schemata(&agreements).unwrap_or_default(),
            ];
            tests[1].extend(
                bans(Some(number)).chain(annotations.government.get(&kind).into_iter().flatten().cloned()),
            );
            let found = roles.entry((kind, category)).or_default();
            for (side, place) in [step.head, step.dependent()].into_iter().enumerate().take(step.links.len())
            {
                for equations in &annotations.equations[&(number, place)] {
                    let schemata = [&[link(trees, number, place)], &equations[..]].concat();
                    if let Ok((description, _)) = Description::solve(schemata, false, &mut space) {
                        found[side].push(described.len() as u32);
                        described.push((description, tests[side].clone()));
                        functions.push(given(equations).collect());
                    }
                }
            }
        }
        let described: Vec<(_, Vec<&Schema>)> =
            described.iter().map(|(description, tests)| (description, tests.iter().collect())).collect();
        let words = vocabulary.words.iter().map(|word| &word.features[..]);
        let plan = Plan::new(&described, words, &vocabulary.governable, trees.is_deep);
        Self { inventory, switches, plan, roles, given: functions }
    }

    fn worker(&self) -> Worker<'_> {
        let (words, (table, deriver)) =
            (vec![None; self.inventory.vocabulary.words.len()], Default::default());
        Worker { sketches: Sketches::new(&self.plan), words, table, deriver }
    }

    /// A `hasty` one gives up on a sentence whose likeliest trees fail their tests.
    pub fn parser(&self, is_hasty: bool) -> Parser<'_> {
        let (vocabulary, mut entries) = (&self.inventory.vocabulary, AHashMap::<_, Vec<_>>::new());
        for (number, switch) in self.switches.iter().enumerate() {
            if let Part::Entry { form, class } = switch.part {
                let is_in =
                    |&word: &usize| vocabulary.words[word].class == class && !vocabulary.words[word].is_slip;
                entries
                    .entry(form)
                    .or_default()
                    .push((number, vocabulary.readings(form).filter(is_in).collect()));
            }
        }
        let workers = (0..rayon::current_num_threads()).map(|_| Mutex::new(self.worker())).collect();
        let passes =
            [Pass::within(0.0).narrow(WIDTH), Pass::within(SLACK).narrow(WIDTH), Pass::ALL.narrow(WIDTH)];
        Parser { trial: self, entries, workers, passes: passes[..if is_hasty { 1 } else { 3 }].to_vec() }
    }

    /// A part whose cost is infinite is left out.
    fn rules(&self, costs: &[f32]) -> Rules {
        let Inventory { trees, kinds, states, .. } = self.inventory;
        let (mut choices, mut members) =
            (vec![Choice::new(); kinds.steps.len()], vec![Vec::new(); kinds.steps.len()]);
        let (mut productions, mut roles, mut last) = (Vec::new(), Vec::new(), None);
        for (number, switch) in self.switches.iter().enumerate().filter(|found| costs[found.0].is_finite()) {
            let (choice, state) = match switch.part {
                Part::Entry { .. } => continue,
                Part::Dependent { kind, state } => (kind, state),
                Part::Head { mother, kind, state }
                    if last.replace((mother, kind)) != Some((mother, kind)) =>
                {
                    let (step, heads) = (&trees.steps[kinds.steps[kind]], choices.len() as u32);
                    let [of_head, of_dependent] = &self.roles[&(kind, states.categories[mother])];
                    let of_dependent = if step.is_binary() { &of_dependent[..] } else { &[0] };
                    for pair in
                        of_head.iter().flat_map(|&head| of_dependent.iter().map(move |&other| [head, other]))
                    {
                        let daughters = [(heads, pair[0]), (kind as u32, pair[1])];
                        let [first, second] = [daughters[step.head], daughters[step.dependent()]];
                        let (mother, other) = (mother as u32, step.is_binary().then_some(second.0));
                        productions.push(Production { mother, first: first.0, second: other, cost: 0.0 });
                        roles.push((kind, [first.1, second.1]));
                    }
                    choices.push(Choice::new());
                    members.push(Vec::new());
                    (choices.len() - 1, state)
                }
                Part::Head { state, .. } => (choices.len() - 1, state),
            };
            choices[choice].push((state as u32, costs[number]));
            members[choice].push(number);
        }
        Rules { backbone: Backbone::new(states.categories.len(), choices, productions), members, roles }
    }
}

impl Worker<'_> {
    fn word(&mut self, trial: &Trial, number: usize) -> State {
        let word = &trial.inventory.vocabulary.words[number];
        *self.words[number]
            .get_or_insert_with(|| self.sketches.word(word.features.iter().copied(), &word.frames))
    }
}

/// The tests that a derivation with these rules must pass.
struct Tests<'a, 'p>(&'a Rules, &'a mut Sketches<'p>);

impl Features for Tests<'_, '_> {
    fn role(&self, production: u32, side: usize) -> u32 {
        self.0.roles[production as usize].1[side]
    }

    fn attach(&mut self, role: u32, daughter: State) -> Outcome {
        self.1.attach(role, daughter)
    }

    fn combine(&mut self, _: u32, first: (usize, State), second: Option<(usize, State)>) -> Outcome {
        second.map_or(Some((first.1, 0)), |second| self.1.merge(first.1, second.1))
    }

    fn finish(&mut self, state: State) -> Option<u8> {
        Some(self.1.finish(state))
    }
}

impl Parser<'_> {
    /// The cheapest parse of each sentence, given the cost of each switch.
    pub fn parse(&self, sentences: &[&Spoiled], costs: &[f32]) -> Vec<Option<Parse>> {
        let rules = self.trial.rules(costs);
        let parse = |sentence: &&Spoiled| {
            let worker = &self.workers[rayon::current_thread_index().unwrap_or(0) % self.workers.len()];
            self.parse_one(sentence, &rules, costs, &mut worker.lock().expect("parsing does not panic"))
        };
        sentences.par_iter().map(parse).collect()
    }

    fn parse_one(
        &self,
        sentence: &Spoiled,
        rules: &Rules,
        costs: &[f32],
        worker: &mut Worker,
    ) -> Option<Parse> {
        let Inventory { vocabulary, roots, .. } = self.trial.inventory;
        let (mut leaves, mut origins) = (Vec::new(), Vec::new());
        for &(form, banned) in &sentence.words {
            let entries = self.entries.get(&form)?.iter().filter(|entry| costs[entry.0].is_finite());
            let words = entries.flat_map(|(switch, words)| words.iter().map(move |&word| (*switch, word)));
            let words: Vec<_> =
                words.filter(|found| Some(vocabulary.words[found.1].class) != banned).collect();
            let leaf = |&(switch, word): &(usize, usize)| {
                let symbol = vocabulary.words[word].class as u32;
                Leaf { symbol, state: worker.word(self.trial, word), cost: costs[switch] }
            };
            leaves
                .push(Some(words.iter().map(leaf).collect::<Vec<_>>()).filter(|leaves| !leaves.is_empty())?);
            origins.push(words);
        }
        let choice = |leaves: &Vec<Leaf>| leaves.iter().map(|leaf| (leaf.symbol, leaf.cost)).collect();
        rules.backbone.fill(&leaves.iter().map(choice).collect::<Vec<_>>(), &mut worker.table);
        let roots: Vec<_> = roots.iter().map(|&root| root as u32).collect();
        let (backbone, table) = (&rules.backbone, &worker.table);
        let task = Task { backbone, table, words: &leaves, roots: &roots, passes: &self.passes, fault: None };
        let derived =
            worker.deriver.run(&task, &mut Tests(rules, &mut worker.sketches), &mut LIMIT.clone())?;
        Some(self.read(&derived, rules, &origins))
    }

    /// `origins` has the switch and the word of each leaf.
    fn read(&self, derived: &Derived, rules: &Rules, origins: &[Vec<(usize, usize)>]) -> Parse {
        let Inventory { trees, kinds, .. } = self.trial.inventory;
        let (mut switches, mut phrases, mut of_node) = (Vec::new(), Phrases::default(), Vec::<usize>::new());
        for node in &derived.nodes {
            of_node.push(match node.source {
                Source::Word(leaf) => {
                    let (switch, word) = origins[node.span.0][leaf];
                    switches.push(switch);
                    phrases.start(Some(word))
                }
                Source::Rule { production, daughters } => {
                    let Production { first, second, .. } = rules.backbone.productions[production as usize];
                    for (choice, (member, _)) in
                        [first].into_iter().chain(second).zip(daughters.into_iter().flatten())
                    {
                        switches.push(rules.members[choice as usize][member]);
                    }
                    let (kind, roles) = rules.roles[production as usize];
                    let (step, phrase) =
                        (&trees.steps[kinds.steps[kind]], |place: usize| Some(of_node[daughters[place]?.1]));
                    let dependent = phrase(step.dependent());
                    if let Some(dependent) = dependent {
                        phrases.0[dependent]
                            .given
                            .clone_from(&self.trial.given[roles[step.dependent()] as usize]);
                    }
                    phrases.grow(trees, phrase(step.head).unwrap_or(0), kinds.steps[kind], dependent)
                }
            });
        }
        of_node.last().into_iter().for_each(|&root| phrases.0[root].is_sentence = true);
        switches.sort_unstable();
        switches.dedup();
        Parse { switches, phrases }
    }
}
