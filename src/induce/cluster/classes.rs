//! Classes of categories that behave alike, and the rules that follow by analogy within them.
//!
//! A rule seen with one category is extended to a similar one unless its absence is significant:
//! the other category is common enough that the rule should have been seen with it.

use std::collections::{BTreeMap, BTreeSet};

use ahash::{AHashMap, AHashSet};

use crate::fs::{Sym, mix};
use crate::grammar::{Body, Rule};
use crate::induce::annotate::strict::{Corpus, Skeleton};
use crate::induce::constraints::claims::Test;
use crate::induce::rule::{LearnedRule, Origin, describe_join};

/// The overlap of two categories' uses (Bhattacharyya's coefficient) that makes them a class.
const SIMILAR: f64 = 0.6;
const MIN_SHARED_USES: usize = 2;

/// A skeleton with one category left open.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Position {
    /// A daughter that is no head.
    Dependent(usize),
    /// The head of a recursive rule, and with it the mother.
    Head(usize),
}

fn positions(skeleton: &Skeleton) -> impl Iterator<Item = Position> + '_ {
    let heads = skeleton
        .daughters
        .iter()
        .filter(|daughter| daughter.category == skeleton.mother && daughter.is_head())
        .count();
    skeleton.daughters.iter().enumerate().filter_map(move |(index, daughter)| match daughter.is_head() {
        // The first of two conjuncts gives the coordination its category.
        false if index == 0 && skeleton.daughters.len() == 2 && daughter.link == [Sym::MEMBER] => None,
        false => Some(Position::Dependent(index)),
        true => (daughter.category == skeleton.mother && heads == 1 && skeleton.daughters.len() > 1)
            .then_some(Position::Head(index)),
    })
}

impl Position {
    fn index(self) -> usize {
        let (Self::Dependent(index) | Self::Head(index)) = self;
        index
    }

    fn is_head(self) -> bool {
        matches!(self, Self::Head(_))
    }

    fn fill(self, skeleton: &Skeleton, category: Sym) -> Skeleton {
        let mut filled = skeleton.clone();
        filled.daughters[self.index()].category = category;
        if self.is_head() {
            filled.mother = category;
        }
        filled
    }

    /// What the category is used for here: its function, or for a head its side and its dependents' functions.
    fn usage(self, skeleton: &Skeleton) -> u64 {
        let daughters =
            skeleton.daughters.iter().enumerate().filter(|pair| self.is_head() != (pair.0 == self.index()));
        let side = if self.is_head() { self.index() as u64 } else { 0 };
        daughters
            .flat_map(|(_, daughter)| &daughter.link)
            .fold(side, |hash, step| mix(hash, step.stable_hash()))
    }
}

/// How often each category has each use, as a dependent or as a head.
type Uses = BTreeMap<Sym, BTreeMap<u64, f64>>;

pub struct Classes {
    /// As dependents and as heads.
    uses: [Uses; 2],
    /// How often each category occurs at all.
    sizes: AHashMap<Sym, f64>,
    /// Each class of dependents, commonest member first.
    classes: Vec<Vec<Sym>>,
}

fn similarity(first: &BTreeMap<u64, f64>, second: &BTreeMap<u64, f64>) -> f64 {
    // Two categories that meet in one use, as any two adjuncts do, are not yet alike.
    if first.keys().filter(|usage| second.contains_key(usage)).count() < MIN_SHARED_USES {
        return 0.0;
    }
    let shared: f64 =
        first.iter().filter_map(|(usage, count)| Some((count * second.get(usage)?).sqrt())).sum();
    shared / (first.values().sum::<f64>() * second.values().sum::<f64>()).sqrt()
}

impl Classes {
    pub fn new(skeletons: &[(&Skeleton, f64)]) -> Self {
        let (mut uses, mut sizes) = ([Uses::new(), Uses::new()], AHashMap::<Sym, f64>::new());
        for &(skeleton, count) in skeletons {
            let mut recursive = false;
            for position in positions(skeleton) {
                let category = skeleton.daughters[position.index()].category;
                *uses[usize::from(position.is_head())]
                    .entry(category)
                    .or_default()
                    .entry(position.usage(skeleton))
                    .or_default() += count;
                recursive |= position.is_head();
            }
            *sizes.entry(skeleton.mother).or_default() += if recursive { 0.0 } else { count };
        }
        for (category, counts) in &uses[0] {
            sizes.entry(*category).or_insert_with(|| counts.values().sum());
        }
        let mut categories: Vec<_> = uses[0].keys().copied().collect();
        categories.sort_by(|a, b| sizes[b].total_cmp(&sizes[a]));
        let mut classes: Vec<Vec<Sym>> = Vec::new();
        for category in categories {
            let likeness = |class: &&mut Vec<Sym>| similarity(&uses[0][&class[0]], &uses[0][&category]);
            match classes
                .iter_mut()
                .filter(|class| likeness(class) >= SIMILAR)
                .max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
            {
                Some(class) => class.push(category),
                None => classes.push(vec![category]),
            }
        }
        classes.retain(|class| class.len() > 1);
        Self { uses, sizes, classes }
    }

    /// The skeletons that were not seen, but that a similar one predicts.
    pub fn analogies(&self, skeletons: &[(&Skeleton, f64)], test: Test) -> Vec<Skeleton> {
        let mut likeness = AHashMap::new();
        let seen: AHashSet<_> = skeletons.iter().map(|pair| pair.0).collect();
        let (mut order, mut numbers) = (Vec::new(), AHashMap::new());
        for &(skeleton, count) in skeletons {
            for position in positions(skeleton) {
                let (uses, model) = (
                    &self.uses[usize::from(position.is_head())],
                    skeleton.daughters[position.index()].category,
                );
                for (&category, own) in uses {
                    let key = (position.is_head(), model, category);
                    let alike = *likeness.entry(key).or_insert_with(|| similarity(&uses[&model], own));
                    let filled = position.fill(skeleton, category);
                    if alike >= SIMILAR && !seen.contains(&filled) {
                        let number = crate::induce::annotate::strict::intern(
                            &mut numbers,
                            &mut order,
                            filled,
                            |new| (new.clone(), Vec::new()),
                        );
                        order[number].1.push((count, count * self.sizes[&category] / self.sizes[&model]));
                    }
                }
            }
        }
        // One occurrence is no pattern. The models' mean says how often the new rule is expected.
        let supported = |models: &Vec<(f64, f64)>| {
            let expected = models.iter().map(|model| model.1).sum::<f64>() / models.len() as f64;
            models.iter().map(|model| model.0).sum::<f64>() >= 2.0
                && expected >= 0.1
                && expected < test.odds / 3.0
        };
        order.into_iter().filter(|found| supported(&found.1)).map(|found| found.0).collect()
    }

    /// Writes as one rule those that differ only in a daughter that runs through a whole class.
    /// Returns the metacategories that this uses.
    pub fn abbreviate(
        &self,
        rules: &mut Vec<LearnedRule>,
        taken: &AHashSet<Sym>,
        corpus: &Corpus,
    ) -> Vec<Rule> {
        let mut metacategories = Vec::new();
        for class in &self.classes {
            // The wide class is tried first, then the narrower ones without its rarest members.
            for members in (2..=class.len()).rev().map(|size| &class[..size]) {
                let name = format!(
                    "{}-LIKE{}",
                    class[0],
                    if members.len() == 2 { String::new() } else { members.len().to_string() }
                );
                let name = Sym::new(&name);
                if !taken.contains(&name) && fold(rules, members, name, corpus) {
                    let body = Body::Choice(
                        members.iter().map(|&member| Body::Daughter(member, Vec::new())).collect(),
                    );
                    let note = "Categories that have the same functions.".to_owned();
                    metacategories.push(Rule { note, ..Rule::new(name, body, Default::default()) });
                }
            }
        }
        metacategories
    }
}

/// Folds each full set of rules for `members` into one for `name`, and says whether there was any.
fn fold(rules: &mut Vec<LearnedRule>, members: &[Sym], name: Sym, corpus: &Corpus) -> bool {
    let mut groups: AHashMap<(Sym, Body), Vec<(usize, usize)>> = AHashMap::new();
    for (number, rule) in rules.iter().enumerate().filter(|rule| rule.1.origin != Origin::Exception) {
        let member = |position: &Position| {
            !position.is_head() && members.contains(&rule.skeleton.daughters[position.index()].category)
        };
        if let Some(position) = positions(&rule.skeleton).find(member) {
            let general = LearnedRule {
                skeleton: position.fill(&rule.skeleton, name),
                members: Vec::new(),
                ..rule.clone()
            };
            groups
                .entry((rule.skeleton.mother, general.body()))
                .or_default()
                .push((number, position.index()));
        }
    }
    let mut gone = BTreeSet::new();
    for mut group in groups.into_values().filter(|group| group.len() == members.len()) {
        // The commonest rule stays, since its constraints carry the most evidence.
        group.sort_by_key(|&(number, _)| std::cmp::Reverse(rules[number].members.len()));
        let (kept, position) = group[0];
        for &(other, _) in &group[1..] {
            let side = |own: &LearnedRule| {
                (own.skeleton.daughters[position].category.to_string(), own.count(corpus))
            };
            let join = describe_join(position, "the category", [side(&rules[kept]), side(&rules[other])]);
            rules[kept].joins.push(join);
            let members = std::mem::take(&mut rules[other].members);
            rules[kept].members.extend(members);
            gone.insert(other);
        }
        rules[kept].skeleton.daughters[position].category = name;
    }
    let mut numbers = 0..;
    rules.retain(|_| numbers.next().is_some_and(|number| !gone.contains(&number)));
    !gone.is_empty()
}
