//! Finding the laws of each skeleton, from its own occurrences and from those of its family: the
//! skeletons that have a daughter with the same function.

use std::collections::BTreeMap;

use ahash::AHashMap;
use rayon::prelude::*;

use super::agreement::agreements;
use super::government::{Weighted, implications, ranges};
use super::laws::{Case, Claim, Law, Test, agrees, holds};
use super::values::{ABSENT, Column, OTHER, Values, has};
use crate::fs::Sym;
use crate::induce::annotate::strict::{Corpus, Daughter, Skeleton};
use crate::induce::cluster::merge::{MAX_CELLS, partitions};
use crate::induce::rule::Support;

/// A skeleton with its occurrences.
pub struct Group {
    pub skeleton: Skeleton,
    pub cases: Vec<Case>,
}

/// What a category is like across the corpus, as a head or as a dependent.
#[derive(Default)]
struct Background {
    /// The weights sum to 1.
    fillers: Weighted,
    /// The attributes that it ever brings itself.
    keys: Vec<usize>,
}

pub struct Evidence<'a> {
    corpus: &'a Corpus,
    values: &'a Values,
    test: Test,
    backgrounds: AHashMap<(Sym, bool), Background>,
    /// For each function, laws over a head (daughter 0) and its dependent (daughter 1).
    families: BTreeMap<Vec<Sym>, Vec<Law>>,
}

fn weight<'c>(cases: impl IntoIterator<Item = &'c Case>) -> f64 {
    cases.into_iter().map(|case| case.weight).sum()
}

/// Sums the weights of equal fillers.
fn summed(fillers: impl IntoIterator<Item = (u32, f64)>) -> Weighted {
    let mut sums: BTreeMap<u32, f64> = BTreeMap::new();
    fillers.into_iter().for_each(|(features, weight)| *sums.entry(features).or_default() += weight);
    sums.into_iter().collect()
}

impl Group {
    pub fn count(&self) -> f64 {
        weight(&self.cases)
    }

    /// The daughter whose f-structure is the mother's; of several, the one that has the PRED.
    fn head(&self, corpus: &Corpus) -> Option<usize> {
        let heads =
            || (0..self.skeleton.daughters.len()).filter(|&index| self.skeleton.daughters[index].is_head());
        let first = self.cases.first().map(|case| &corpus.observations[case.members[0]].fillers);
        let named = heads().find(|&index| first.is_some_and(|fillers| fillers[index].1.is_some()));
        named
            .or_else(|| {
                heads().find(|&index| self.skeleton.daughters[index].category == self.skeleton.mother)
            })
            .or(heads().next())
    }

    /// The cases as a head and one dependent. Without a head, the dependent stands in both places.
    fn pairs(&self, head: Option<usize>, dependent: usize) -> impl Iterator<Item = Case> + '_ {
        self.cases.iter().map(move |case| Case {
            features: vec![case.features[head.unwrap_or(dependent)], case.features[dependent]],
            ..case.clone()
        })
    }

    /// Whether the rule ends its head's projection, rather than adding one more daughter to it.
    fn is_closed(&self) -> bool {
        self.skeleton.daughters.iter().all(|daughter| daughter.category != self.skeleton.mother)
    }

    fn dependents(&self) -> impl Iterator<Item = (usize, &Daughter)> {
        self.skeleton.daughters.iter().enumerate().filter(|daughter| !daughter.1.is_head())
    }
}

impl Claim {
    /// The claim about a head and a dependent, restated for their places in a rule.
    fn placed(&self, places: [usize; 2]) -> Self {
        let column = |(daughter, key): Column| (places[daughter], key);
        let condition = |&(at, mask): &(Column, _)| (column(at), mask);
        match self {
            Self::Range(range) => Self::Range(condition(range)),
            Self::Implies(given, then) => Self::Implies(condition(given), condition(then)),
            Self::Agree(columns, unless) => {
                Self::Agree(columns.map(column), unless.iter().map(condition).collect())
            }
        }
    }
}

impl<'a> Evidence<'a> {
    pub fn new(corpus: &'a Corpus, values: &'a Values, groups: &[Group], test: Test) -> Self {
        let mut fillers: AHashMap<(Sym, bool), Vec<(u32, f64)>> = AHashMap::new();
        let mut members: BTreeMap<Vec<Sym>, Vec<(&Group, usize)>> = BTreeMap::new();
        for group in groups {
            for (index, daughter) in group.skeleton.daughters.iter().enumerate() {
                let own = group.cases.iter().map(|case| (case.features[index], case.weight));
                fillers.entry((daughter.category, daughter.is_head())).or_default().extend(own);
            }
            group.dependents().for_each(|(index, daughter)| {
                members.entry(daughter.link.clone()).or_default().push((group, index))
            });
        }
        let background = |fillers: Vec<(u32, f64)>| {
            let mut fillers = summed(fillers);
            let total: f64 = fillers.iter().map(|filler| filler.1).sum();
            fillers.iter_mut().for_each(|filler| filler.1 /= total);
            let owned = fillers
                .iter()
                .flat_map(|filler| &values.sparse[filler.0 as usize])
                .filter(|feature| feature.2);
            let keys: std::collections::BTreeSet<_> = owned.map(|feature| feature.0).collect();
            Background { fillers, keys: keys.into_iter().collect() }
        };
        let backgrounds = fillers.into_iter().map(|(key, fillers)| (key, background(fillers))).collect();
        let mut this = Self { corpus, values, test, backgrounds, families: BTreeMap::new() };
        this.families =
            members.into_par_iter().map(|(link, members)| (link, this.family_laws(&members))).collect();
        this
    }

    fn background(&self, daughter: &Daughter) -> Option<&Background> {
        self.backgrounds.get(&(daughter.category, daughter.is_head()))
    }

    fn law(&self, claim: Claim, expected: f64, cases: &[Case], pooled: bool) -> Law {
        let applies = |case: &&Case| match &claim {
            Claim::Range(_) => true,
            Claim::Implies(given, _) => holds(self.values, &case.features, *given),
            Claim::Agree(columns, unless) => {
                agrees(self.values, &case.features, *columns).is_some()
                    && !unless.iter().any(|&c| holds(self.values, &case.features, c))
            }
        };
        let (obeying, breaking): (Vec<_>, Vec<_>) =
            cases.iter().filter(applies).partition(|case| claim.admits(self.values, &case.features));
        let places = breaking
            .iter()
            .flat_map(|case| &case.members)
            .flat_map(|&member| &self.corpus.observations[member].places);
        let mut exceptions: Vec<_> = places.map(|place| place.0).collect();
        exceptions.sort_unstable();
        Law { support: Support { obeying: weight(obeying) as usize, expected, exceptions, pooled }, claim }
    }

    fn family_laws(&self, members: &[(&Group, usize)]) -> Vec<Law> {
        let (mut all, mut headed, mut chance, mut keys) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let mut shares: BTreeMap<Sym, (&Daughter, f64)> = BTreeMap::new();
        for &(group, index) in members {
            let (head, daughter) = (group.head(self.corpus), &group.skeleton.daughters[index]);
            all.extend(group.pairs(head, index));
            headed.extend(group.pairs(head, index).filter(|_| head.is_some() && daughter.route == 0));
            shares.entry(daughter.category).or_insert((daughter, 0.0)).1 += group.count();
        }
        for (background, share) in
            shares.values().filter_map(|&(daughter, share)| Some((self.background(daughter)?, share)))
        {
            chance.extend(background.fillers.iter().map(|filler| (filler.0, filler.1 * share)));
            keys.extend(&background.keys);
        }
        keys.sort_unstable();
        keys.dedup();
        let observed = summed(all.iter().map(|case| (case.features[1], case.weight)));
        let ranges = ranges(self.values, self.test, &keys, observed, chance).into_iter();
        let ranges = ranges
            .map(|(key, range)| self.law(Claim::Range(((1, key), range.mask)), range.expected, &all, true));
        let agreements = agreements(self.values, self.test, &headed).into_iter();
        ranges.chain(agreements.map(|(claim, expected)| self.law(claim, expected, &headed, true))).collect()
    }

    /// Whether a family's law says anything about these daughters, and they keep to it well enough.
    fn adopts(&self, group: &Group, claim: &Claim) -> bool {
        let fillers = |daughter: usize| {
            self.background(&group.skeleton.daughters[daughter]).map_or(&[][..], |b| &b.fillers)
        };
        let share = |(daughter, key): Column, wanted: &dyn Fn(u8) -> bool| {
            fillers(daughter)
                .iter()
                .filter(|filler| wanted(self.values.profiles[filler.0 as usize][key]))
                .map(|f| f.1)
                .sum::<f64>()
        };
        let bites = match *claim {
            // A category that could never obey is outside the law, not banned by it.
            Claim::Range((column, mask)) => {
                share(column, &|bit| !has(mask, bit)) > 0.0 && share(column, &|bit| has(mask, bit)) > 0.0
            }
            Claim::Agree(columns, _) => {
                columns.iter().all(|&column| share(column, &|bit| bit != ABSENT) > 0.0)
            }
            Claim::Implies(..) => true,
        };
        let breaking = weight(group.cases.iter().filter(|case| !claim.admits(self.values, &case.features)));
        let total = match *claim {
            Claim::Agree(columns, _) => weight(
                group.cases.iter().filter(|case| agrees(self.values, &case.features, columns).is_some()),
            ),
            _ => group.count(),
        };
        bites && self.test.tolerates(breaking, total)
    }

    /// The columns that a rule's own laws may name. An attribute of the mother's f-structure belongs
    /// to the daughter that most often brings it.
    fn columns(&self, group: &Group) -> Vec<Column> {
        let daughters = &group.skeleton.daughters;
        let brings = |(daughter, key): Column| {
            let own = |case: &&Case| {
                self.values.sparse[case.features[daughter] as usize].iter().any(|f| f.0 == key && f.2)
            };
            (weight(group.cases.iter().filter(own)) as usize, std::cmp::Reverse(daughter))
        };
        let own = |index: usize| {
            self.background(&daughters[index])
                .into_iter()
                .flat_map(move |b| b.keys.iter().map(move |&key| (index, key)))
        };
        let all: Vec<_> = (0..daughters.len()).flat_map(own).collect();
        let yields = |&(daughter, key): &Column| {
            let rival = |&other: &Column| {
                other.1 == key
                    && other.0 != daughter
                    && daughters[other.0].is_head()
                    && brings(other) > brings((daughter, key))
            };
            daughters[daughter].is_head() && all.iter().any(rival)
        };
        all.iter().copied().filter(|column| !yields(column)).collect()
    }

    pub fn laws(&self, group: &Group) -> Vec<Law> {
        let (values, head) = (self.values, group.head(self.corpus));
        let mut laws: Vec<Law> = Vec::new();
        for (index, daughter) in group.dependents() {
            let places = [head.unwrap_or(index), index];
            let family = self.families.get(&daughter.link).into_iter().flatten();
            let usable = family.filter(|law| head.is_some() || matches!(law.claim, Claim::Range(_)));
            let placed = usable.map(|law| Law { claim: law.claim.placed(places), ..law.clone() });
            laws.extend(placed.filter(|law| self.adopts(group, &law.claim)));
            let pairs: Vec<_> =
                group.pairs(head, index).filter(|_| head.is_some() && daughter.route == 0).collect();
            for (claim, expected) in agreements(values, self.test, &pairs) {
                let claim = claim.placed(places);
                let same = |law: &Law| matches!((&law.claim, &claim), (Claim::Agree(a, _), Claim::Agree(b, _)) if a == b);
                if !laws.iter().any(same) {
                    laws.push(self.law(claim, expected, &group.cases, false));
                }
            }
        }
        for law in &mut laws {
            // A rule need not allow for the absence of what its category always has.
            if let Claim::Range(((daughter, key), mask)) = &mut law.claim {
                let fillers =
                    self.background(&group.skeleton.daughters[*daughter]).map_or(&[][..], |b| &b.fillers);
                if !has(*mask, OTHER)
                    && fillers.iter().all(|filler| values.profiles[filler.0 as usize][*key] != ABSENT)
                {
                    *mask &= !(1 << ABSENT);
                }
            }
            // An exception that this rule never needs would only split it for nothing.
            if let Claim::Agree(_, unless) = &mut law.claim {
                unless.retain(|&condition| {
                    group.cases.iter().any(|case| holds(values, &case.features, condition))
                });
            }
        }
        let mut columns = self.columns(group);
        for (index, daughter) in group.skeleton.daughters.iter().enumerate() {
            let lawful = |filler: &(u32, f64)| {
                let obeys = |law: &Law| !matches!(law.claim, Claim::Range(((at, key), mask)) if at == index && !has(mask, values.profiles[filler.0 as usize][key]));
                laws.iter().all(obeys)
            };
            let observed =
                summed(group.cases.iter().map(|case| (case.features[index], case.weight)).filter(lawful));
            let chance = self
                .background(daughter)
                .map_or(Vec::new(), |b| b.fillers.iter().copied().filter(lawful).collect());
            let keys: Vec<_> =
                columns.iter().filter(|column| column.0 == index).map(|column| column.1).collect();
            // A head is far less often limited by its rule than a dependent, so more of what
            // looks like a law there is an accident of the corpus.
            let test = self.test.scaled(if Some(index) == head && !group.is_closed() { 3.0 } else { 1.0 });
            for (key, range) in ranges(values, test, &keys, observed, chance) {
                laws.push(self.law(
                    Claim::Range(((index, key), range.mask)),
                    range.expected,
                    &group.cases,
                    false,
                ));
            }
        }
        // A head's other functions can be conditions too: an object may decide the subject's case.
        columns.extend(head.into_iter().flat_map(|head| {
            (0..values.keys.len()).filter(|&key| values.is_function(key)).map(move |key| (head, key))
        }));
        let known: Vec<_> = laws.iter().map(|law| &law.claim).collect();
        let regular = group
            .cases
            .iter()
            .filter(|case| known.iter().all(|claim| claim.admits(values, &case.features)))
            .collect();
        let conditional = implications(values, self.test.scaled(1.5), &columns, regular, &known);
        laws.extend(
            conditional.into_iter().map(|(claim, expected)| self.law(claim, expected, &group.cases, false)),
        );
        let cells = |laws: &[Law]| {
            partitions(values, laws).iter().fold(1_usize, |cells, parts| cells.saturating_mul(parts.1.len()))
        };
        while cells(&laws) > MAX_CELLS {
            laws.pop();
        }
        laws
    }
}
