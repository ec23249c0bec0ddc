//! Counting the rows of one function's table that have some facts and lack others.

use fixedbitset::FixedBitSet;

use super::rows::{Feature, Group, Rows, Sources};
use crate::fs::Sym;
use crate::grammar::Condition;

/// The real phrases that it is worth losing to refuse one that chance would make.
pub const WORTH: f32 = 0.12;

/// What it is worth to refuse some rows.
pub fn benefit([_, random, spoiled]: Sources<f32>) -> f32 {
    WORTH * random + spoiled
}

/// What rows count for in each source, from how many there are.
pub fn weighted(counts: Sources<usize>, weights: Sources<f32>) -> Sources<f32> {
    std::array::from_fn(|source| counts[source] as f32 * weights[source])
}

/// A column, and whether a row must have it.
pub type Literal = (usize, bool);

/// Some rows of each source.
pub type Selection = Sources<FixedBitSet>;

pub struct Table<'a> {
    pub rows: &'a Rows<'a>,
    pub group: &'a Group,
}

impl Table<'_> {
    pub fn select(&self, mut selection: Selection, literals: &[Literal]) -> Selection {
        for &(column, holds) in literals {
            for (rows, having) in selection.iter_mut().zip(&self.group.columns[column].rows) {
                if holds { rows.intersect_with(having) } else { rows.difference_with(having) }
            }
        }
        selection
    }

    pub fn open(&self, literals: &[Literal]) -> Selection {
        self.select(self.group.open.clone(), literals)
    }

    /// The rows that have the literals, whether or not another ban refuses them.
    pub fn any(&self, literals: &[Literal]) -> Selection {
        let mut all = self.group.open.clone();
        all.iter_mut().for_each(|rows| rows.insert_range(..));
        self.select(all, literals)
    }

    pub fn count(&self, selection: &Selection) -> Sources<f32> {
        weighted(selection.each_ref().map(|rows| rows.count_ones(..)), self.rows.weights)
    }

    pub fn count_with(&self, selection: &Selection, column: usize) -> Sources<f32> {
        let having = &self.group.columns[column].rows;
        weighted(
            std::array::from_fn(|source| selection[source].intersection_count(&having[source])),
            self.rows.weights,
        )
    }

    pub fn condition(&self, (column, holds): Literal) -> Option<Condition> {
        let Feature::Fact { of_daughter, number } = self.group.columns[column].feature else { return None };
        let (attribute, value) = self.rows.facts[number];
        Some(Condition { of_daughter, attribute, values: Vec::from_iter(value), holds })
    }

    pub fn is_lemma(&self, column: usize) -> bool {
        matches!(self.group.columns[column].feature, Feature::Fact { number, .. } if self.rows.facts[number].0 == Sym::PRED)
    }

    pub fn lemmas<'s>(
        &'s self,
        selection: &'s Selection,
        source: usize,
        side: usize,
    ) -> impl Iterator<Item = Option<usize>> + 's {
        let (rows, lemmas) = (&self.group.rows[source], &self.rows.sources[source].lemmas);
        selection[source].ones().map(move |row| lemmas[rows[row].phrases[side] as usize])
    }

    /// The steps of the function.
    pub fn steps(&self) -> Vec<usize> {
        self.group.steps.iter().map(|step| step.0).collect()
    }

    /// Whether its dependents are function words.
    pub fn is_closed(&self) -> bool {
        let is_open = |lemma: &Option<usize>| {
            lemma
                .and_then(|lemma| self.rows.facts[lemma].1)
                .is_some_and(|lemma| self.rows.open_lemmas.contains(&lemma))
        };
        !self.group.steps.is_empty()
            && 5 * self.lemmas(&self.any(&[]), 0, 1).filter(is_open).count() < self.group.rows[0].len()
    }
}
