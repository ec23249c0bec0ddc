//! The evidence for bans as tables: one for each function, with a row for each dependent and a column for each fact.

use std::collections::{BTreeMap, BTreeSet};

use ahash::{AHashMap, AHashSet};
use fixedbitset::FixedBitSet;
use rayon::prelude::*;

use super::{Evidence, Finding};
use crate::fs::Sym;
use crate::grammar::Condition;
use crate::induce::annotate::strict::intern;
use crate::induce::core::Inventory;
use crate::induce::core::annotations::{Annotations, given};
use crate::induce::core::trial::Phrases;

/// What a fact must count for in a table to have a column, in a treebank of up to `size` times a large one. Each
/// column has a bit for each row, so the columns must not grow in number with the rows.
fn fewest(size: f32) -> f32 {
    8.0 * size.floor().max(1.0).powf(1.5)
}

/// Something for the treebank, for the random phrases, and for the spoiled sentences.
pub type Sources<T> = [T; 3];

/// An attribute, with a value or with any.
pub type Fact = (Sym, Option<Sym>);

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Feature {
    /// A fact about the head's f-structure, or the dependent's.
    Fact { of_daughter: bool, number: usize },
    /// That the dependent comes first.
    Left,
}

pub struct Column {
    pub feature: Feature,
    pub rows: Sources<FixedBitSet>,
}

/// A head, its dependent, and the step. Where there is no dependent, that is the head again.
#[derive(Clone, Copy)]
pub struct Row {
    pub phrases: [u32; 2],
    step: u32,
}

#[derive(Default)]
pub struct Group {
    /// None for sentences. Each has whether its dependent comes first.
    pub steps: Vec<(usize, bool)>,
    /// Whether the dependents have f-structures of their own.
    pub has_daughters: bool,
    /// The set that they are members of, if they are.
    pub set: Option<Sym>,
    pub rows: Sources<Vec<Row>>,
    pub columns: Vec<Column>,
    /// The rows that no ban refuses, as it was when so many bans had been found.
    pub open: Sources<FixedBitSet>,
    bans: Option<usize>,
}

/// What is known of each phrase of a source.
pub struct Source<'a> {
    pub phrases: &'a Phrases,
    pub facts: Vec<Vec<usize>>,
    /// The number of the fact that gives its lemma.
    pub lemmas: Vec<Option<usize>>,
    is_refused: FixedBitSet,
}

pub struct Rows<'a> {
    pub facts: Vec<Fact>,
    /// The lemmas that are mostly of an open class.
    pub open_lemmas: AHashSet<Sym>,
    holders: AHashSet<Sym>,
    pub sources: Sources<Source<'a>>,
    pub weights: Sources<f32>,
    /// Sentences come first.
    pub groups: Vec<Group>,
    /// Every phrase, whatever its function.
    pub all: Group,
    bans: usize,
}

fn features(inventory: &Inventory, phrases: &Phrases, phrase: usize, found: &mut impl FnMut(Fact)) {
    let Inventory { trees, vocabulary, .. } = inventory;
    let phrase = &phrases.0[phrase];
    for &(attribute, value) in phrase.word.iter().flat_map(|&word| &vocabulary.words[word].features) {
        [Some(value), None]
            .into_iter()
            .filter(|value| value.is_some() || attribute != Sym::PRED)
            .for_each(|value| found((attribute, value)));
    }
    // In a deep grammar, a function may come from further off than the rows show.
    let is_known = |function: &&Sym| {
        **function != Sym::MEMBER && !(trees.is_deep && vocabulary.governable.contains(function))
    };
    phrase.given.iter().filter(is_known).for_each(|&function| found((function, None)));
    for &(step, dependent) in &phrase.dependents {
        match trees.steps[step].links[trees.steps[step].dependent()].first() {
            None => features(inventory, phrases, dependent, found),
            function => function.filter(is_known).into_iter().for_each(|&function| found((function, None))),
        }
    }
}

impl<'a> Rows<'a> {
    pub fn new(inventory: &Inventory, annotations: &Annotations, evidence: Evidence<'a>) -> Self {
        let Inventory { trees, vocabulary, .. } = inventory;
        let (mut numbers, mut facts) = (AHashMap::new(), Vec::<Fact>::new());
        let sources = evidence.map(|(phrases, _)| {
            let of_phrase = |phrase: usize| {
                let mut found = Vec::new();
                features(inventory, phrases, phrase, &mut |fact| {
                    found.push(intern(&mut numbers, &mut facts, fact, |&fact| fact))
                });
                found.sort_unstable();
                found.dedup();
                found
            };
            let of_phrases: Vec<_> = (0..phrases.0.len()).map(of_phrase).collect();
            let lemma = |known: &Vec<usize>| known.iter().copied().find(|&fact| facts[fact].0 == Sym::PRED);
            let (lemmas, mut is_refused) =
                (of_phrases.iter().map(lemma).collect(), FixedBitSet::with_capacity(phrases.0.len()));
            let slips = phrases
                .0
                .iter()
                .filter(|phrase| phrase.word.is_some_and(|word| vocabulary.words[word].is_slip));
            is_refused.extend(slips.map(|phrase| phrase.unit));
            Source { phrases, facts: of_phrases, lemmas, is_refused }
        });

        let (mut groups, mut keys, mut of_step) =
            (vec![Group::default()], BTreeMap::new(), vec![None; trees.steps.len()]);
        // What an equation gives a dependent is no fact about that.
        let mut hidden = vec![BTreeSet::new()];
        let steps = trees.steps.iter().enumerate();
        for (number, step) in
            steps.filter(|(_, step)| step.is_binary() && step.keeps_head() && !step.is_distant)
        {
            let link = &step.links[step.dependent()];
            let group = *keys.entry((step.function, link)).or_insert(groups.len());
            if group == groups.len() {
                let set = link.first().copied().filter(|_| link.ends_with(&[Sym::MEMBER]));
                groups.push(Group { has_daughters: !link.is_empty(), set, ..Group::default() });
                hidden.push(BTreeSet::new());
            }
            groups[group].steps.push((number, step.head == 1));
            hidden[group].extend(
                annotations.equations[&(number, step.dependent())].iter().flat_map(|option| given(option)),
            );
            of_step[number] = Some(group);
        }
        let mut all = Group::default();
        for (source, (phrases, _)) in evidence.iter().enumerate() {
            for (head, phrase) in (0..).zip(&phrases.0) {
                let alone = Row { phrases: [head; 2], step: u32::MAX };
                all.rows[source].extend(sources[source].lemmas[head as usize].map(|_| alone));
                groups[0].rows[source].extend(phrase.is_sentence.then_some(alone));
                for &(step, dependent) in &phrase.dependents {
                    let row = Row { phrases: [head, dependent as u32], step: step as u32 };
                    of_step[step].into_iter().for_each(|group| groups[group].rows[source].push(row));
                }
            }
        }
        let weights = evidence.map(|source| source.1);
        let tables = groups.par_iter_mut().zip(&hidden).chain(rayon::iter::once((&mut all, &hidden[0])));
        let fewest = fewest(inventory.size());
        tables.for_each(|(group, hidden)| group.tabulate(&sources, &facts, weights, hidden, fewest));
        let mut votes = AHashMap::<Sym, i64>::new();
        for word in vocabulary.of_token.iter().map(|&word| &vocabulary.words[word]) {
            for &(_, lemma) in word.features.iter().filter(|feature| feature.0 == Sym::PRED) {
                *votes.entry(lemma).or_default() += if word.is_open { 1 } else { -1 };
            }
        }
        let open_lemmas = votes.into_iter().filter(|found| found.1 > 0).map(|found| found.0).collect();
        let holders = trees
            .inflections
            .iter()
            .filter_map(|found| found.family.holder.filter(|&holder| holder != Sym::PRED))
            .collect();
        Self { facts, open_lemmas, holders, sources, weights, groups, all, bans: 0 }
    }

    /// Whether an attribute is one that the co-heads of a function bring.
    pub fn brought_by(&self, group: &Group, attribute: Sym) -> bool {
        group.rows[0].iter().take(50).any(|row| {
            self.sources[0].facts[row.phrases[1] as usize].iter().any(|&fact| self.facts[fact].0 == attribute)
        })
    }

    /// Whether an attribute holds the lemma of a co-head, as `CASE-FORM` does.
    pub fn holds_lemma(&self, attribute: Sym) -> bool {
        self.holders.contains(&attribute)
    }

    /// Whether an attribute is a set of dependents.
    pub fn is_modifier(&self, attribute: Sym) -> bool {
        self.groups.iter().any(|group| group.set == Some(attribute))
    }

    /// Marks all that a ban refuses.
    pub fn refuse(&mut self, found: &Finding) {
        for (source, unit) in self
            .refused(found)
            .into_iter()
            .enumerate()
            .flat_map(|(source, units)| units.into_iter().map(move |unit| (source, unit)))
        {
            self.sources[source].is_refused.insert(unit);
        }
        self.bans += 1;
    }

    /// The units that a ban refuses, and no other does yet.
    pub fn refused(&self, found: &Finding) -> Sources<Vec<usize>> {
        let makes_true = |Condition { attribute, values, .. }: &Condition| {
            let is_it = |fact: &Fact| {
                fact.0 == *attribute && fact.1.map_or(values.is_empty(), |value| values.contains(&value))
            };
            self.facts.iter().map(is_it).collect::<Vec<_>>()
        };
        let conditions: Vec<_> =
            found.ban.0.iter().map(|condition| (condition, makes_true(condition))).collect();
        let is_its = |group: &&Group| match found.steps.is_empty() {
            true => group.steps.is_empty(),
            false => group.steps.iter().any(|step| found.steps.contains(&step.0)),
        };
        std::array::from_fn(|number| {
            let (source, rows) = (
                &self.sources[number],
                self.groups.iter().filter(is_its).flat_map(|group| &group.rows[number]),
            );
            let is_banned = |row: &&Row| {
                let is_met = |(condition, facts): &(&Condition, Vec<bool>)| {
                    let known = &source.facts[row.phrases[usize::from(condition.of_daughter)] as usize];
                    known.iter().any(|&fact| facts[fact]) == condition.holds
                };
                (found.steps.is_empty() || found.steps.contains(&(row.step as usize)))
                    && conditions.iter().all(is_met)
            };
            let units = rows.filter(is_banned).map(|row| source.phrases.0[row.phrases[0] as usize].unit);
            units.filter(|&unit| !source.is_refused[unit]).collect()
        })
    }

    /// Brings a group's open rows up to date.
    pub fn refresh(&mut self, group: usize) {
        self.groups[group].refresh(&self.sources, self.bans);
    }

    pub fn refresh_all(&mut self) {
        self.groups
            .iter_mut()
            .chain([&mut self.all])
            .for_each(|group| group.refresh(&self.sources, self.bans));
    }
}

impl Group {
    fn tabulate(
        &mut self,
        sources: &Sources<Source>,
        facts: &[Fact],
        weights: Sources<f32>,
        hidden: &BTreeSet<Sym>,
        fewest: f32,
    ) {
        let sides = 1 + usize::from(self.has_daughters);
        let each_fact = |visit: &mut dyn FnMut(usize, usize, usize)| {
            for (source, rows) in self.rows.iter().enumerate() {
                for (number, row) in rows.iter().enumerate() {
                    for side in 0..sides {
                        let known = &sources[source].facts[row.phrases[side] as usize];
                        known.iter().for_each(|&fact| visit(source, number, 2 * fact + side));
                    }
                }
            }
        };
        let mut totals = vec![0.0; 2 * facts.len()];
        each_fact(&mut |source, _, key| totals[key] += if source > 0 { weights[source] } else { 0.0 });
        let empty = || self.rows.each_ref().map(|rows| FixedBitSet::with_capacity(rows.len()));
        let (mut columns, mut places) = (Vec::new(), vec![None; totals.len()]);
        for key in (0..totals.len()).filter(|&key| totals[key] >= fewest) {
            let (of_daughter, number) = (key % 2 == 1, key / 2);
            if !(of_daughter && hidden.contains(&facts[number].0)) {
                places[key] = Some(columns.len());
                columns.push(Column { feature: Feature::Fact { of_daughter, number }, rows: empty() });
            }
        }
        each_fact(&mut |source, row, key| {
            places[key].into_iter().for_each(|place| columns[place].rows[source].insert(row))
        });
        let mut left = empty();
        for (left, rows) in left.iter_mut().zip(&self.rows) {
            left.extend((0..rows.len()).filter(|&row| self.steps.contains(&(rows[row].step as usize, true))));
        }
        columns.push(Column { feature: Feature::Left, rows: left });
        columns.retain(|column| {
            !column.rows.iter().all(FixedBitSet::is_full) && !column.rows.iter().all(FixedBitSet::is_clear)
        });
        self.columns = columns;
    }

    fn refresh(&mut self, sources: &Sources<Source>, bans: usize) {
        if self.bans.replace(bans) != Some(bans) {
            self.open = std::array::from_fn(|number| {
                let (source, rows) = (&sources[number], &self.rows[number]);
                let is_open =
                    |&row: &usize| !source.is_refused[source.phrases.0[rows[row].phrases[0] as usize].unit];
                let mut open = FixedBitSet::with_capacity(rows.len());
                open.extend((0..rows.len()).filter(is_open));
                open
            });
        }
    }
}

#[test]
fn a_larger_treebank_has_room_for_no_more_columns() {
    // A column takes `fewest` of the treebank's facts, which grow with its size.
    let columns = |size: f32| size / fewest(size);
    assert!([2.5, 10.0, 99.9].into_iter().all(|size| columns(size) <= columns(1.0)));
}
