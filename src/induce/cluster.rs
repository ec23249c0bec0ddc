//! Generalization by clustering.
//!
//! 1. Group the strict rules by skeleton, and add the skeletons that follow by analogy (`classes`).
//! 2. Test which distinctions within a group are significant (`constraints`).
//! 3. Merge the group's rules until every further merge would erase one of those (`merge`).
//! 4. Give the few local trees that break a constraint narrow rules of their own, or hold them back as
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
use super::constraints::claims::{self, Claim, Constraint, Observed, Test};
use super::constraints::significance::{Evidence, Group};
use super::constraints::templates::AgreementNames;
use super::constraints::values::{Column, Values};
use super::rule::{LearnedRule, Origin, Restriction, Support, lemma_test};
use crate::fs::Sym;
use crate::grammar::{Base, Rule, Schema, Template, Term};
use crate::treebank::binarize::is_partial;

/// The highest share of the pairs that may be held back as suspected errors.
const SUSPECTS: f64 = 0.005;
/// The odds that a constraint needs for a lone exception to it to be suspect.
const SUSPECT_ODDS: f64 = 100.0;

pub struct Clustered {
    pub rules: Vec<LearnedRule>,
    pub metacategories: Vec<Rule>,
    pub templates: Vec<Template>,
}

/// `strictness` runs from 0, which keeps the skeletons alone, to 1, which keeps whatever hints at a constraint.
pub fn generalize(corpus: &Corpus, strictness: f64, is_taken: impl Fn(Sym) -> bool) -> Clustered {
    let names = AgreementNames::new(is_taken);
    let values = Values::new(corpus);
    let routes =
        Routes::new(&corpus.skeletons, corpus.annotated.iter().flatten().any(|pair| pair.scheme().is_deep()));
    let mut groups = group(corpus, &routes);
    let test = Test::new(strictness, groups.len());
    let evidence = Evidence::new(corpus, &values, &groups, test);
    let counted: Vec<_> = groups.iter().map(|group| (&group.skeleton, group.count())).collect();
    // A treebank's own phrases of one function differ in just what its trees are there to tell apart.
    let own_trees = corpus.skeletons.iter().any(|skeleton| is_partial(skeleton.mother));
    let classes = Classes::new(if own_trees { &[] } else { &counted });
    let analogies = classes.analogies(&counted, test);
    groups.extend(analogies.into_iter().map(|skeleton| Group { skeleton, observations: Vec::new() }));

    let rules_of = |group| {
        Writer { corpus, names, values: &values, group, constraints: evidence.constraints(group) }.rules()
    };
    let mut rules: Vec<_> = groups.par_iter().flat_map_iter(rules_of).collect();
    hold_back_suspects(corpus, &mut rules);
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
        .any(|restriction| matches!(restriction.schema, Schema::Call(..)));
    Clustered { rules, metacategories, templates: if agrees { names.templates() } else { Vec::new() } }
}

fn group(corpus: &Corpus, routes: &Routes) -> Vec<Group> {
    let (mut groups, mut numbers, mut numbered) = (Vec::new(), AHashMap::new(), Vec::new());
    let new = |skeleton: &super::annotate::strict::Skeleton| Group {
        skeleton: skeleton.clone(),
        observations: Vec::new(),
    };
    let group_of: Vec<_> =
        corpus.skeletons.iter().map(|s| intern(&mut numbers, &mut groups, routes.blur(s), new)).collect();
    numbered.resize_with(groups.len(), AHashMap::new);
    for (member, observation) in corpus.observations.iter().enumerate() {
        let group = group_of[observation.skeleton];
        let features: Vec<_> = observation.fillers.iter().map(|filler| filler.0).collect();
        let new =
            |features: &Vec<u32>| Observed { features: features.clone(), weight: 0.0, members: Vec::new() };
        let observed = intern(&mut numbered[group], &mut groups[group].observations, features, new);
        let observed = &mut groups[group].observations[observed];
        observed.weight += observation.places.len() as f64;
        observed.members.push(member);
    }
    groups
}

/// Drops the exceptions that occur once and break the best supported constraints.
fn hold_back_suspects(corpus: &Corpus, rules: &mut Vec<LearnedRule>) {
    let odds = |rule: &LearnedRule| {
        let broken = rule.constraints.iter().filter_map(|restriction| restriction.support.as_ref());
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

/// Turns a group and its constraints into rules.
struct Writer<'a> {
    corpus: &'a Corpus,
    values: &'a Values,
    group: &'a Group,
    names: AgreementNames,
    constraints: Vec<Constraint>,
}

impl Writer<'_> {
    fn rules(&self) -> Vec<LearnedRule> {
        let is_regular = |observed: &&Observed| {
            self.constraints.iter().all(|constraint| constraint.claim.admits(self.values, &observed.features))
        };
        let (regular, irregular): (Vec<_>, Vec<_>) = self.group.observations.iter().partition(is_regular);
        let mut rules: Vec<_> = merge(self.values, &self.constraints, &regular)
            .into_iter()
            .map(|cluster| self.rule(cluster))
            .collect();
        let mut numbers = AHashMap::new();
        for (observed, &member) in irregular
            .iter()
            .flat_map(|observed| observed.members.iter().map(move |member| (observed, member)))
        {
            let restrictions = self.exception(observed, member);
            let key: Vec<_> = restrictions
                .iter()
                .map(|restriction| (restriction.daughter, restriction.schema.clone()))
                .collect();
            let new = |_: &_| {
                LearnedRule::new(self.group.skeleton.clone(), restrictions, Vec::new(), Origin::Exception)
            };
            let number = intern(&mut numbers, &mut rules, key, new);
            rules[number].members.push(member);
        }
        rules
    }

    fn agreement(&self, constraint: &Constraint) -> Option<Restriction> {
        let Claim::Agree([head, dependent], _) = constraint.claim else { return None };
        let schema = self.names.call(&self.values.keys[head.1].path(), &self.values.keys[dependent.1].path());
        Some(Restriction { daughter: dependent.0, schema, support: Some(constraint.support.clone()) })
    }

    /// The evidence of the constraints that make a cluster limit `column`.
    fn support(&self, cluster: &Cluster, column: Column) -> Option<Support> {
        let meets =
            |(at, mask): (Column, _)| cluster.ranges.iter().any(|range| range.0 == at && range.1 & mask != 0);
        let rank = |constraint: &Constraint| match &constraint.claim {
            Claim::Implies(given, then) if [given.0, then.0].contains(&column) => {
                Some(2 * u8::from(meets(*given)))
            }
            Claim::Range(range) if range.0 == column => Some(1),
            Claim::Agree(_, unless) if unless.iter().any(|condition| condition.0 == column) => Some(0),
            _ => None,
        };
        self.constraints
            .iter()
            .rev()
            .filter_map(|constraint| Some((rank(constraint)?, constraint)))
            .max_by_key(|pair| pair.0)
            .map(|pair| pair.1.support.clone())
    }

    fn rule(&self, cluster: Cluster) -> LearnedRule {
        let mut restrictions = Vec::new();
        for &((daughter, key), mask) in &cluster.ranges {
            let support = self.support(&cluster, (daughter, key));
            restrictions.extend(self.values.schemata(key, mask).into_iter().map(|schema| Restriction {
                daughter,
                schema,
                support: support.clone(),
            }));
        }
        restrictions.extend(
            cluster.agreements.iter().filter_map(|&constraint| self.agreement(&self.constraints[constraint])),
        );
        let origin = if cluster.members.is_empty() { Origin::Analogy } else { Origin::Observed };
        LearnedRule {
            joins: cluster.joins,
            ..LearnedRule::new(self.group.skeleton.clone(), restrictions, cluster.members, origin)
        }
    }

    /// The words that break a constraint, with the very values that do, and the agreement that they keep.
    fn exception(&self, observed: &Observed, member: usize) -> Vec<Restriction> {
        let mut restrictions: Vec<Restriction> = Vec::new();
        for constraint in &self.constraints {
            let columns = match constraint.claim {
                Claim::Agree(columns, _)
                    if claims::agrees(self.values, &observed.features, columns) != Some(false) =>
                {
                    restrictions
                        .extend(self.agreement(constraint).map(|kept| Restriction { support: None, ..kept }));
                    continue;
                }
                _ if constraint.claim.admits(self.values, &observed.features) => continue,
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
                let schemata = match self.values.atom(observed.features[daughter], key) {
                    Some(atom) => {
                        vec![Schema::Constrain(self.values.path(Base::Down, key), Term::Atom(atom))]
                    }
                    None => self
                        .values
                        .schemata(key, 1 << self.values.profiles[observed.features[daughter] as usize][key]),
                };
                schemata.into_iter().map(move |schema| (daughter, schema))
            });
            for (daughter, schema) in named.into_iter().chain(exact) {
                if !restrictions.iter().any(|known| known.daughter == daughter && known.schema == schema) {
                    restrictions.push(Restriction {
                        daughter,
                        schema,
                        support: Some(constraint.support.clone()),
                    });
                }
            }
        }
        restrictions
    }
}
