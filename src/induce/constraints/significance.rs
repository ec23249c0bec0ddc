//! Finding the constraints of each skeleton, from its own occurrences and from those of its family: the
//! skeletons that have a daughter with the same function.

use std::collections::BTreeMap;

use ahash::AHashMap;
use rayon::prelude::*;

use super::agreement::agreements;
use super::claims::{Claim, Constraint, Observed, Range, Test, agrees, holds};
use super::government::{Weighted, implications, ranges};
use super::optional::shortened;
use super::values::{ABSENT, Column, OTHER, Values, has};
use crate::fs::Sym;
use crate::induce::annotate::strict::{Corpus, Daughter, Skeleton};
use crate::induce::cluster::merge::{MAX_CELLS, partitions};
use crate::induce::rule::Support;

/// A skeleton with its occurrences.
pub struct Group {
    pub skeleton: Skeleton,
    pub observations: Vec<Observed>,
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
    /// For each function, constraints over a head (daughter 0) and its dependent (daughter 1).
    families: BTreeMap<Vec<Sym>, Vec<Constraint>>,
    /// See [`shortened`].
    longer: AHashMap<Skeleton, Vec<Observed>>,
}

fn weight<'c>(observations: impl IntoIterator<Item = &'c Observed>) -> f64 {
    observations.into_iter().map(|observed| observed.weight).sum()
}

/// Sums the weights of equal fillers.
fn summed(fillers: impl IntoIterator<Item = (u32, f64)>) -> Weighted {
    let mut sums: BTreeMap<u32, f64> = BTreeMap::new();
    fillers.into_iter().for_each(|(features, weight)| *sums.entry(features).or_default() += weight);
    sums.into_iter().collect()
}

impl Group {
    pub fn count(&self) -> f64 {
        weight(&self.observations)
    }

    /// The daughter whose f-structure is the mother's; of several, the one that has the PRED.
    fn head(&self, corpus: &Corpus) -> Option<usize> {
        let heads =
            || (0..self.skeleton.daughters.len()).filter(|&index| self.skeleton.daughters[index].is_head());
        let first =
            self.observations.first().map(|observed| &corpus.observations[observed.members[0]].fillers);
        let named = heads().find(|&index| first.is_some_and(|fillers| fillers[index].1.is_some()));
        named
            .or_else(|| {
                heads().find(|&index| self.skeleton.daughters[index].category == self.skeleton.mother)
            })
            .or(heads().next())
    }

    /// The observations as a head and one dependent. Without a head, the dependent stands in both places.
    fn pairs(&self, head: Option<usize>, dependent: usize) -> impl Iterator<Item = Observed> + '_ {
        self.observations.iter().map(move |observed| Observed {
            features: vec![observed.features[head.unwrap_or(dependent)], observed.features[dependent]],
            ..observed.clone()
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
                let own =
                    group.observations.iter().map(|observed| (observed.features[index], observed.weight));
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
        let (families, longer) = (BTreeMap::new(), shortened(groups));
        let mut this = Self { corpus, values, test, backgrounds, families, longer };
        this.families =
            members.into_par_iter().map(|(link, members)| (link, this.family_laws(&members))).collect();
        this
    }

    fn background(&self, daughter: &Daughter) -> Option<&Background> {
        self.backgrounds.get(&(daughter.category, daughter.is_head()))
    }

    fn constraint(&self, claim: Claim, expected: f64, observations: &[Observed], pooled: bool) -> Constraint {
        let applies = |observed: &&Observed| match &claim {
            Claim::Range(_) => true,
            Claim::Implies(given, _) => holds(self.values, &observed.features, *given),
            Claim::Agree(columns, unless) => {
                agrees(self.values, &observed.features, *columns).is_some()
                    && !unless.iter().any(|&c| holds(self.values, &observed.features, c))
            }
        };
        let (obeying, breaking): (Vec<_>, Vec<_>) = observations
            .iter()
            .filter(applies)
            .partition(|observed| claim.admits(self.values, &observed.features));
        let places = breaking
            .iter()
            .flat_map(|observed| &observed.members)
            .flat_map(|&member| &self.corpus.observations[member].places);
        let mut exceptions: Vec<_> = places.map(|place| place.0).collect();
        exceptions.sort_unstable();
        Constraint {
            support: Support {
                obeying: weight(obeying) as usize,
                expected,
                exceptions,
                pooled,
                with_longer: false,
            },
            claim,
        }
    }

    fn family_laws(&self, members: &[(&Group, usize)]) -> Vec<Constraint> {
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
        let observed = summed(all.iter().map(|observed| (observed.features[1], observed.weight)));
        let ranges = ranges(self.values, self.test, &keys, observed, chance).into_iter();
        let ranges = ranges.map(|(key, range)| {
            self.constraint(Claim::Range(((1, key), range.mask)), range.expected, &all, true)
        });
        let agreements = agreements(self.values, self.test, &headed).into_iter();
        ranges
            .chain(agreements.map(|(claim, expected)| self.constraint(claim, expected, &headed, true)))
            .collect()
    }

    /// Whether a family's constraint says anything about these daughters, and they keep to it well enough.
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
            // A category that could never obey is outside the constraint, not banned by it.
            Claim::Range((column, mask)) => {
                share(column, &|bit| !has(mask, bit)) > 0.0 && share(column, &|bit| has(mask, bit)) > 0.0
            }
            Claim::Agree(columns, _) => {
                columns.iter().all(|&column| share(column, &|bit| bit != ABSENT) > 0.0)
            }
            Claim::Implies(..) => true,
        };
        let breaking = weight(
            group.observations.iter().filter(|observed| !claim.admits(self.values, &observed.features)),
        );
        let total = match *claim {
            Claim::Agree(columns, _) => weight(
                group
                    .observations
                    .iter()
                    .filter(|observed| agrees(self.values, &observed.features, columns).is_some()),
            ),
            _ => group.count(),
        };
        bites && self.test.tolerates(breaking, total)
    }

    /// The columns that a rule's own constraints may name. An attribute of the mother's f-structure belongs
    /// to the daughter that most often brings it.
    fn columns(&self, group: &Group) -> Vec<Column> {
        let daughters = &group.skeleton.daughters;
        let brings = |(daughter, key): Column| {
            let own = |observed: &&Observed| {
                self.values.sparse[observed.features[daughter] as usize].iter().any(|f| f.0 == key && f.2)
            };
            (weight(group.observations.iter().filter(own)) as usize, std::cmp::Reverse(daughter))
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

    /// The limits on one daughter's attributes that `observations` show, beyond those that are `known`.
    fn ranges(
        &self,
        group: &Group,
        index: usize,
        keys: &[usize],
        observations: &[Observed],
        known: &[Constraint],
    ) -> Vec<Constraint> {
        let lawful = |&(features, _): &(u32, f64)| {
            known.iter().all(|constraint| match constraint.claim {
                Claim::Range(((at, key), mask)) if at == index => {
                    has(mask, self.values.profiles[features as usize][key])
                }
                _ => true,
            })
        };
        let fillers = observations.iter().map(|observed| (observed.features[index], observed.weight));
        let background = self.background(&group.skeleton.daughters[index]);
        let chance = background.iter().flat_map(|b| &b.fillers).copied().filter(lawful).collect();
        // A head is far less often limited by its rule than a dependent, so more of what
        // looks like a constraint there is an accident of the corpus.
        let is_open_head = Some(index) == group.head(self.corpus) && !group.is_closed();
        let test = self.test.scaled(if is_open_head { 3.0 } else { 1.0 });
        let constraint = |(key, range): (usize, Range)| {
            self.constraint(Claim::Range(((index, key), range.mask)), range.expected, observations, false)
        };
        ranges(self.values, test, keys, summed(fillers.filter(lawful)), chance)
            .into_iter()
            .map(constraint)
            .collect()
    }

    pub fn constraints(&self, group: &Group) -> Vec<Constraint> {
        let (values, head) = (self.values, group.head(self.corpus));
        let mut constraints: Vec<Constraint> = Vec::new();
        for (index, daughter) in group.dependents() {
            let places = [head.unwrap_or(index), index];
            let family = self.families.get(&daughter.link).into_iter().flatten();
            let usable =
                family.filter(|constraint| head.is_some() || matches!(constraint.claim, Claim::Range(_)));
            let placed = usable.map(|constraint| Constraint {
                claim: constraint.claim.placed(places),
                ..constraint.clone()
            });
            constraints.extend(placed.filter(|constraint| self.adopts(group, &constraint.claim)));
            let pairs: Vec<_> =
                group.pairs(head, index).filter(|_| head.is_some() && daughter.route == 0).collect();
            for (claim, expected) in agreements(values, self.test, &pairs) {
                let claim = claim.placed(places);
                let same = |constraint: &Constraint| matches!((&constraint.claim, &claim), (Claim::Agree(a, _), Claim::Agree(b, _)) if a == b);
                if !constraints.iter().any(same) {
                    constraints.push(self.constraint(claim, expected, &group.observations, false));
                }
            }
        }
        for constraint in &mut constraints {
            // A rule need not allow for the absence of what its category always has.
            if let Claim::Range(((daughter, key), mask)) = &mut constraint.claim {
                let fillers =
                    self.background(&group.skeleton.daughters[*daughter]).map_or(&[][..], |b| &b.fillers);
                if !has(*mask, OTHER)
                    && fillers.iter().all(|filler| values.profiles[filler.0 as usize][*key] != ABSENT)
                {
                    *mask &= !(1 << ABSENT);
                }
            }
            // An exception that this rule never needs would only split it for nothing.
            if let Claim::Agree(_, unless) = &mut constraint.claim {
                unless.retain(|&condition| {
                    group.observations.iter().any(|observed| holds(values, &observed.features, condition))
                });
            }
        }
        let mut columns = self.columns(group);
        let with_longer =
            self.longer.get(&group.skeleton).map(|longer| [&group.observations[..], longer].concat());
        for index in 0..group.skeleton.daughters.len() {
            let keys: Vec<_> =
                columns.iter().filter(|column| column.0 == index).map(|column| column.1).collect();
            constraints.extend(self.ranges(group, index, &keys, &group.observations, &constraints));
            if let Some(observations) = &with_longer {
                let mut pooled = self.ranges(group, index, &keys, observations, &constraints);
                pooled.retain(|constraint| {
                    group
                        .observations
                        .iter()
                        .all(|observed| constraint.claim.admits(values, &observed.features))
                });
                pooled.iter_mut().for_each(|constraint| constraint.support.with_longer = true);
                constraints.append(&mut pooled);
            }
        }
        // A head's other functions can be conditions too: an object may decide the subject's case.
        columns.extend(head.into_iter().flat_map(|head| {
            (0..values.keys.len()).filter(|&key| values.is_function(key)).map(move |key| (head, key))
        }));
        let known: Vec<_> = constraints.iter().map(|constraint| &constraint.claim).collect();
        let regular = group
            .observations
            .iter()
            .filter(|observed| known.iter().all(|claim| claim.admits(values, &observed.features)))
            .collect();
        let conditional = implications(values, self.test.scaled(1.5), &columns, regular, &known);
        constraints.extend(
            conditional
                .into_iter()
                .map(|(claim, expected)| self.constraint(claim, expected, &group.observations, false)),
        );
        let cells = |constraints: &[Constraint]| {
            partitions(values, constraints)
                .iter()
                .fold(1_usize, |cells, parts| cells.saturating_mul(parts.1.len()))
        };
        while cells(&constraints) > MAX_CELLS {
            constraints.pop();
        }
        constraints
    }
}
