//! The core's rules as they are written.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use ahash::{AHashMap, AHashSet};

use super::agreement::Agreements;
use super::classes::Kinds;
use super::names::Names;
use super::states::States;
use super::switches::{Part, Switch};
use super::trees::Trees;
use crate::error::Place;
use crate::fs::Sym;
use crate::grammar::{Base, Body, Rule, Schema, Template, Term};
use crate::induce::Corpus;
use crate::induce::annotate::strict::intern;
use crate::induce::constraints::templates::AgreementNames;
use crate::induce::lexicon::unused;
use crate::treebank::Pair;

/// The share of a step's occurrences that an equation, such as one of control, must be needed for.
const COMMON: f32 = 0.02;

pub struct Writer<'a> {
    pub pairs: &'a [Pair],
    pub corpus: &'a Corpus,
    pub trees: &'a Trees,
    pub kinds: &'a Kinds,
    pub states: &'a States,
    pub names: &'a Names,
    /// The tests of each kind of step.
    pub government: &'a BTreeMap<usize, Vec<Schema>>,
    pub agreements: &'a Agreements,
}

#[derive(Default)]
pub struct Written {
    pub rules: Vec<Rule>,
    /// The sets of dependents.
    pub metacategories: Vec<Rule>,
    pub templates: Vec<Template>,
}

/// Subcategories with their counts, the commonest first.
type Members = Vec<(Sym, u64)>;

fn choice(members: &Members, schemata: &[Schema]) -> Body {
    let mut options: Vec<_> =
        members.iter().map(|member| Body::Daughter(member.0, schemata.to_vec())).collect();
    if options.len() == 1 { options.remove(0) } else { Body::Choice(options) }
}

fn counted(mother: Sym, body: Body, total: u64, counts: Vec<u64>, example: &str) -> Rule {
    let figures: Vec<_> = counts.iter().map(u64::to_string).collect();
    let note = match body.is_plain() {
        true => format!("count {total}{example}"),
        false => format!("count {total} ({}){example}", figures.join(" ")),
    };
    Rule { count: Some(total), daughter_counts: counts, note, ..Rule::new(mother, body, Place::default()) }
}

impl Written {
    /// A call of the template with these schemata, which is made if there is none.
    fn call(&mut self, stem: &str, schemata: Vec<Schema>, note: String, taken: &mut AHashSet<Sym>) -> Schema {
        let is_same = |known: &&Template| known.schemata == schemata && known.name.as_str().starts_with(stem);
        let name = self.templates.iter().find(is_same).map(|known| known.name).unwrap_or_else(|| {
            let name = unused(stem, taken);
            self.templates.push(Template { name, parameters: Vec::new(), schemata, note });
            name
        });
        Schema::Call(name, Vec::new())
    }
}

impl Writer<'_> {
    pub fn write(&self, switches: &[Switch], agree: AgreementNames, taken: &mut AHashSet<Sym>) -> Written {
        let (mut heads, mut dependents) = (BTreeMap::<_, Members>::new(), BTreeMap::<_, Members>::new());
        for switch in switches {
            let (members, state) = match switch.part {
                Part::Head { mother, kind, state } => (heads.entry((mother, kind)).or_default(), state),
                Part::Dependent { kind, state } => (dependents.entry(kind).or_default(), state),
                Part::Entry { .. } => continue,
            };
            members.push((self.names.states[&state], switch.count as u64));
        }
        for members in heads.values_mut().chain(dependents.values_mut()) {
            members.sort_by_key(|&(name, count)| (Reverse(count), name));
        }
        let total = |members: &Members| members.iter().map(|member| member.1).sum::<u64>();
        let (examples, equations) = (self.examples(), self.equations());
        let (agreements, mut written) = (self.agreements, Written::default());
        let mut schemata = |number: usize, place: usize, written: &mut Written| {
            let step = &self.trees.steps[number];
            let mut schemata = vec![Schema::assign(Base::Up, &step.links[place], Term::down(&[]))];
            match (&equations[&(number, place)][..], step.function) {
                ([_, _, ..], Some(function)) => {
                    let note = format!("What may be added or shared where a head takes its {function}.");
                    let options = vec![Schema::Any(equations[&(number, place)].clone())];
                    schemata.push(written.call(&format!("{function}-EQUATIONS"), options, note, taken));
                }
                ([only], _) => schemata.extend(only.iter().cloned()),
                (options, _) => schemata.push(Schema::Any(options.to_vec())),
            }
            schemata
        };
        for (kind, members) in &dependents {
            let number = self.kinds.steps[*kind];
            let mut schemata = schemata(number, self.trees.steps[number].dependent(), &mut written);
            schemata.extend(self.government.get(kind).into_iter().flatten().cloned());
            let body = choice(members, &schemata);
            let counts = members.iter().map(|member| member.1).collect();
            written.metacategories.push(counted(self.names.kinds[kind], body, total(members), counts, ""));
        }
        // Kinds of dependent that the same heads take on the same side, and with the same result, share a rule.
        let (mut groups, mut numbers) = (Vec::<(usize, Vec<Schema>, Vec<usize>)>::new(), AHashMap::new());
        for (&(mother, kind), members) in &heads {
            let step = &self.trees.steps[self.kinds.steps[kind]];
            let of_head = schemata(self.kinds.steps[kind], step.head, &mut written);
            let names: BTreeSet<_> = members.iter().map(|member| member.0).collect();
            let key = (mother, names, step.head, step.is_binary(), of_head.clone());
            let group = intern(&mut numbers, &mut groups, key, |_| (mother, of_head, Vec::new()));
            groups[group].2.push(kind);
        }
        for (mother, of_head, mut kinds) in groups {
            kinds.sort_by_key(|&kind| Reverse(total(&heads[&(mother, kind)])));
            let mut members = heads[&(mother, kinds[0])].clone();
            for (name, count) in kinds[1..].iter().flat_map(|&kind| &heads[&(mother, kind)]) {
                members.iter_mut().filter(|member| member.0 == *name).for_each(|member| member.1 += count);
            }
            let step = &self.trees.steps[self.kinds.steps[kinds[0]]];
            let mut daughters =
                vec![(choice(&members, &of_head), members.iter().map(|member| member.1).collect::<Vec<_>>())];
            let mut dependent = |&kind: &usize| {
                let number = self.kinds.steps[kind];
                let found = agreements
                    .get(&(number, self.states.categories[mother]))
                    .zip(self.trees.steps[number].function);
                let agreement = found.map(|(found, function)| {
                    let tests = found.iter().map(|agreement| agreement.schema(agree)).collect();
                    written.call(
                        &format!("{function}-AGREEMENT"),
                        tests,
                        format!("How a head agrees with its {function}."),
                        taken,
                    )
                });
                Body::Daughter(self.names.kinds[&kind], agreement.into_iter().collect())
            };
            if step.is_binary() {
                let mut options: Vec<_> = kinds.iter().map(&mut dependent).collect();
                let body = if options.len() == 1 { options.remove(0) } else { Body::Choice(options) };
                daughters.insert(
                    step.dependent(),
                    (body, kinds.iter().map(|&kind| total(&heads[&(mother, kind)])).collect()),
                );
            }
            let (daughters, counts): (Vec<_>, Vec<_>) = daughters.into_iter().unzip();
            let example = examples
                .get(&(mother, kinds[0]))
                .map_or(", by analogy".to_owned(), |&node| self.example(node));
            let name = self.names.states[&mother];
            written.rules.push(counted(
                name,
                Body::Sequence(daughters),
                total(&members),
                counts.concat(),
                &example,
            ));
        }
        written
            .metacategories
            .sort_by_key(|rule| (crate::grammar::layers::plain(rule.mother), Reverse(rule.count)));
        self.sort(&mut written.rules);
        written
    }

    /// The commoner categories first, within those the commoner subcategories, and the root last.
    fn sort(&self, rules: &mut [Rule]) {
        let mut totals = AHashMap::<Sym, u64>::new();
        for rule in rules.iter() {
            for category in [rule.mother, crate::grammar::layers::plain(rule.mother)] {
                *totals.entry(category).or_default() += rule.count.unwrap_or(0);
            }
        }
        rules.sort_by_cached_key(|rule| {
            let (mother, plain) = (rule.mother, crate::grammar::layers::plain(rule.mother));
            (
                mother == plain,
                Reverse(totals[&plain]),
                plain,
                Reverse(totals[&mother]),
                mother,
                Reverse(rule.count),
            )
        });
    }

    /// For each mother and kind, the phrase whose sentence is nearest to six words.
    fn examples(&self) -> AHashMap<(usize, usize), usize> {
        let oddness =
            |node: usize| self.pairs[self.trees.nodes[node].place.0 as usize].tree.words().len().abs_diff(6);
        let mut examples = AHashMap::new();
        for node in (0..self.trees.nodes.len()).filter(|&node| self.trees.nodes[node].phrase.is_some()) {
            let best = examples
                .entry((self.states.of_node[node], self.kinds.of_node[node] as usize))
                .or_insert(node);
            *best = if oddness(node) < oddness(*best) { node } else { *best };
        }
        examples
    }

    fn example(&self, node: usize) -> String {
        let (pair, node) = self.trees.nodes[node].place;
        let pair = &self.pairs[pair as usize];
        format!(", as in {}: {}", pair.id, pair.tree.bracketed(node as usize))
    }

    /// For each step and daughter, the sets of further equations that it commonly has, the commonest first.
    fn equations(&self) -> AHashMap<(usize, usize), Vec<Vec<Schema>>> {
        let mut counts = AHashMap::<_, AHashMap<&[Schema], usize>>::new();
        for phrase in self.trees.nodes.iter().filter_map(|node| node.phrase) {
            let skeleton = &self.corpus.skeletons[self.corpus.observations[phrase.observation].skeleton];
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
        counts.into_iter().map(|(key, counts)| (key, common(counts))).collect()
    }
}
