//! Generalization by clustering.
//!
//! 1. Group the strict rules by skeleton, and add the skeletons that follow by analogy (`classes`).
//! 2. Test which distinctions within a group are significant (`constraints`).
//! 3. Merge the group's rules until every further merge would erase one of those (`merge`).
//! 4. Give the few local trees that break a law narrow rules of their own, or hold them back as
//!    suspected errors.

mod classes;
pub mod merge;
mod routes;

use ahash::{AHashMap, AHashSet};
use rayon::prelude::*;

use self::classes::Classes;
use self::merge::{Cluster, merge};
use self::routes::Routes;
use super::annotate::strict::{Corpus, intern};
use super::constraints::laws::{self, Case, Claim, Law, Test};
use super::constraints::significance::{Evidence, Group};
use super::constraints::templates::AgreementNames;
use super::constraints::values::{Column, Values};
use super::rule::{Constraint, LearnedRule, Origin, Support, lemma_test};
use crate::fs::Sym;
use crate::grammar::{Base, Rule, Schema, Template, Term};
use crate::treebank::binarize::is_partial;

/// The highest share of the pairs that may be held back as suspected errors.
const SUSPECTS: f64 = 0.005;
/// The odds that a law needs for a lone exception to it to be suspect.
const SUSPECT_ODDS: f64 = 100.0;

pub struct Clustered {
    pub rules: Vec<LearnedRule>,
    pub metacategories: Vec<Rule>,
    pub templates: Vec<Template>,
}

/// `strictness` runs from 0, which keeps the skeletons alone, to 1, which keeps whatever hints at a law.
pub fn generalize(corpus: &Corpus, strictness: f64, is_taken: impl Fn(Sym) -> bool) -> Clustered {
    let names = AgreementNames::new(is_taken);
    let values = Values::new(corpus);
    let mut groups = group(corpus);
    let test = Test::new(strictness, groups.len());
    let evidence = Evidence::new(corpus, &values, &groups, test);
    let counted: Vec<_> = groups.iter().map(|group| (&group.skeleton, group.count())).collect();
    // A treebank's own phrases of one function differ in just what its trees are there to tell apart.
    let own_trees = corpus.skeletons.iter().any(|skeleton| is_partial(skeleton.mother));
    let classes = Classes::new(if own_trees { &[] } else { &counted });
    let analogies = classes.analogies(&counted, test);
    groups.extend(analogies.into_iter().map(|skeleton| Group { skeleton, cases: Vec::new() }));

    let rules_of =
        |group| Writer { corpus, names, values: &values, group, laws: evidence.laws(group) }.rules();
    let mut rules: Vec<_> = groups.par_iter().flat_map_iter(rules_of).collect();
    hold_back_suspects(corpus, &mut rules);
    let routes = Routes::new(&corpus.skeletons);
    for rule in &mut rules {
        rule.routes = rule.skeleton.daughters.iter().map(|daughter| routes.step(daughter)).collect();
    }
    let categories = corpus
        .skeletons
        .iter()
        .flat_map(|s| s.daughters.iter().map(|daughter| daughter.category).chain([s.mother]));
    let metacategories = classes.abbreviate(&mut rules, &categories.collect(), corpus);
    let agrees = rules
        .iter()
        .flat_map(|rule| &rule.constraints)
        .any(|constraint| matches!(constraint.schema, Schema::Call(..)));
    Clustered { rules, metacategories, templates: if agrees { names.templates() } else { Vec::new() } }
}

fn group(corpus: &Corpus) -> Vec<Group> {
    let (mut groups, mut numbers, mut cases) = (Vec::new(), AHashMap::new(), Vec::new());
    let new = |skeleton: &super::annotate::strict::Skeleton| Group {
        skeleton: skeleton.clone(),
        cases: Vec::new(),
    };
    let group_of: Vec<_> =
        corpus.skeletons.iter().map(|s| intern(&mut numbers, &mut groups, Routes::blur(s), new)).collect();
    cases.resize_with(groups.len(), AHashMap::new);
    for (member, observation) in corpus.observations.iter().enumerate() {
        let group = group_of[observation.skeleton];
        let features: Vec<_> = observation.fillers.iter().map(|filler| filler.0).collect();
        let new = |features: &Vec<u32>| Case { features: features.clone(), weight: 0.0, members: Vec::new() };
        let case = intern(&mut cases[group], &mut groups[group].cases, features, new);
        let case = &mut groups[group].cases[case];
        case.weight += observation.places.len() as f64;
        case.members.push(member);
    }
    groups
}

/// Drops the exceptions that occur once and break the best supported laws.
fn hold_back_suspects(corpus: &Corpus, rules: &mut Vec<LearnedRule>) {
    let odds = |rule: &LearnedRule| {
        let broken = rule.constraints.iter().filter_map(|constraint| constraint.support.as_ref());
        broken.map(|support| support.expected / (support.exceptions.len() as f64 + 0.5)).fold(0.0, f64::max)
    };
    let lone = |rule: &LearnedRule| {
        rule.origin == Origin::Exception && rule.count(corpus) == 1 && odds(rule) >= SUSPECT_ODDS
    };
    let mut suspects: Vec<_> = (0..rules.len()).filter(|&rule| lone(&rules[rule])).collect();
    suspects.sort_by(|&a, &b| odds(&rules[b]).total_cmp(&odds(&rules[a])));
    let suspects: AHashSet<_> =
        suspects.into_iter().take((SUSPECTS * corpus.annotated.len() as f64) as usize).collect();
    let mut numbers = 0..;
    rules.retain(|_| numbers.next().is_some_and(|number| !suspects.contains(&number)));
}

/// Turns a group and its laws into rules.
struct Writer<'a> {
    corpus: &'a Corpus,
    values: &'a Values,
    group: &'a Group,
    names: AgreementNames,
    laws: Vec<Law>,
}

impl Writer<'_> {
    fn rules(&self) -> Vec<LearnedRule> {
        let lawful = |case: &&Case| self.laws.iter().all(|law| law.claim.admits(self.values, &case.features));
        let (regular, irregular): (Vec<_>, Vec<_>) = self.group.cases.iter().partition(lawful);
        let mut rules: Vec<_> =
            merge(self.values, &self.laws, &regular).into_iter().map(|cluster| self.rule(cluster)).collect();
        let mut numbers = AHashMap::new();
        for (case, &member) in
            irregular.iter().flat_map(|case| case.members.iter().map(move |member| (case, member)))
        {
            let constraints = self.exception(case, member);
            let key: Vec<_> = constraints
                .iter()
                .map(|constraint| (constraint.daughter, constraint.schema.clone()))
                .collect();
            let new = |_: &_| {
                LearnedRule::new(self.group.skeleton.clone(), constraints, Vec::new(), Origin::Exception)
            };
            let number = intern(&mut numbers, &mut rules, key, new);
            rules[number].members.push(member);
        }
        rules
    }

    fn agreement(&self, law: &Law) -> Option<Constraint> {
        let Claim::Agree([head, dependent], _) = law.claim else { return None };
        let schema = self.names.call(&self.values.keys[head.1].path(), &self.values.keys[dependent.1].path());
        Some(Constraint { daughter: dependent.0, schema, support: Some(law.support.clone()) })
    }

    /// The evidence of the laws that make a cluster limit `column`.
    fn support(&self, cluster: &Cluster, column: Column) -> Option<Support> {
        let meets =
            |(at, mask): (Column, _)| cluster.ranges.iter().any(|range| range.0 == at && range.1 & mask != 0);
        let rank = |law: &Law| match &law.claim {
            Claim::Implies(given, then) if [given.0, then.0].contains(&column) => {
                Some(2 * u8::from(meets(*given)))
            }
            Claim::Range(range) if range.0 == column => Some(1),
            Claim::Agree(_, unless) if unless.iter().any(|condition| condition.0 == column) => Some(0),
            _ => None,
        };
        self.laws
            .iter()
            .rev()
            .filter_map(|law| Some((rank(law)?, law)))
            .max_by_key(|pair| pair.0)
            .map(|pair| pair.1.support.clone())
    }

    fn rule(&self, cluster: Cluster) -> LearnedRule {
        let mut constraints = Vec::new();
        for &((daughter, key), mask) in &cluster.ranges {
            let support = self.support(&cluster, (daughter, key));
            constraints.extend(self.values.schemata(key, mask).into_iter().map(|schema| Constraint {
                daughter,
                schema,
                support: support.clone(),
            }));
        }
        constraints.extend(cluster.agreements.iter().filter_map(|&law| self.agreement(&self.laws[law])));
        let origin = if cluster.members.is_empty() { Origin::Analogy } else { Origin::Observed };
        LearnedRule {
            joins: cluster.joins,
            ..LearnedRule::new(self.group.skeleton.clone(), constraints, cluster.members, origin)
        }
    }

    /// The words that break a law, with the very values that do, and the agreement that they keep.
    fn exception(&self, case: &Case, member: usize) -> Vec<Constraint> {
        let mut constraints: Vec<Constraint> = Vec::new();
        for law in &self.laws {
            let columns = match law.claim {
                Claim::Agree(columns, _)
                    if laws::agrees(self.values, &case.features, columns) != Some(false) =>
                {
                    constraints.extend(self.agreement(law).map(|kept| Constraint { support: None, ..kept }));
                    continue;
                }
                _ if law.claim.admits(self.values, &case.features) => continue,
                Claim::Range((column, _)) => vec![column],
                Claim::Implies((given, _), (then, _)) => vec![given, then],
                Claim::Agree(columns, _) => columns.to_vec(),
            };
            let offender = columns[columns.len() - 1].0;
            let fillers = &self.corpus.observations[member].fillers;
            let named = std::iter::once(offender)
                .chain(0..fillers.len())
                .find_map(|daughter| Some((daughter, lemma_test(fillers[daughter].1?))));
            let exact = columns.into_iter().flat_map(|(daughter, key)| {
                let schemata = match self.values.atom(case.features[daughter], key) {
                    Some(atom) => {
                        vec![Schema::Constrain(self.values.path(Base::Down, key), Term::Atom(atom))]
                    }
                    None => self
                        .values
                        .schemata(key, 1 << self.values.profiles[case.features[daughter] as usize][key]),
                };
                schemata.into_iter().map(move |schema| (daughter, schema))
            });
            for (daughter, schema) in named.into_iter().chain(exact) {
                if !constraints.iter().any(|known| known.daughter == daughter && known.schema == schema) {
                    constraints.push(Constraint { daughter, schema, support: Some(law.support.clone()) });
                }
            }
        }
        constraints
    }
}
