//! Government along a chain of function words.
//!
//! `will` may have a participle as its verb, but only if `have` or `be` comes between. So for each function word
//! and each value of its head, see whether the two hardly occur together once one or two other things are absent.

use rayon::prelude::*;

use super::Finding;
use super::rows::Rows;
use super::table::{Literal, Table, benefit};
use crate::fs::Sym;
use crate::grammar::{Ban, Condition};

/// How often chance must give the two together, and the share of that which the treebank may have.
const EXPECTED: f32 = 25.0;
const TOLERATED: f32 = 0.03;
/// How often chance must give the same with another function word, for that to be banned too.
const LIKEWISE: f32 = 6.0;
/// The most things that may come between.
const LINKS: usize = 2;
/// What a ban must be worth on its own for its count to be taken.
const LEAST: f32 = 0.3;

/// The bans, the most useful first.
pub fn find(rows: &Rows) -> Vec<Finding> {
    let tables: Vec<_> =
        rows.groups.iter().map(|group| Table { rows, group }).filter(Table::is_closed).collect();
    let sets: Vec<_> = tables.iter().filter_map(|table| table.group.set).collect();
    let mut found: Vec<_> = tables.par_iter().flat_map_iter(|table| of_function(table, &sets)).collect();
    found.sort_by(|a, b| b.0.total_cmp(&a.0));
    found.into_iter().map(|found| found.1).collect()
}

/// `sets` are the functions that hold function words.
fn of_function(table: &Table, sets: &[Sym]) -> Vec<(f32, Finding)> {
    let columns = |is_wanted: &dyn Fn(&Condition) -> bool| {
        let all = (0..table.group.columns.len()).map(|column| (column, true));
        all.filter(|&literal| table.condition(literal).is_some_and(|condition| is_wanted(&condition)))
            .collect::<Vec<_>>()
    };
    // A co-head's features are among its head's, under the name of its function.
    let is_own = |condition: &Condition| match table.group.has_daughters {
        true => condition.of_daughter,
        false => table.rows.brought_by(table.group, condition.attribute),
    };
    let words = columns(&|condition| is_own(condition) && !condition.values.is_empty());
    let values = columns(&|condition| !is_own(condition) && !condition.values.is_empty());
    let links = columns(&|condition| {
        !is_own(condition)
            && condition.values.is_empty()
            && (table.rows.holds_lemma(condition.attribute) || sets.contains(&condition.attribute))
    });
    let pairs = words.iter().flat_map(|&word| {
        values.iter().filter(|value| !table.is_lemma(value.0)).map(move |&value| [word, value])
    });
    pairs.filter_map(|pair| ban(table, pair, &links)).collect()
}

/// Where a ban names a function word, adds the others that do not go with the rest of it either: `could` beside `will`.
fn widen(table: &Table, found: &mut Finding, pair: [Literal; 2], absent: &[Literal]) {
    let conditions = &mut found.ban.0[..2];
    let Some(side) = conditions.iter().position(|named| table.rows.holds_lemma(named.attribute)) else {
        return;
    };
    let count = |literals: &[Literal]| table.count(&table.any(&[literals, absent].concat()))[0];
    let (named, share) = (&mut conditions[side], count(&[pair[1 - side]]) / count(&[]));
    for other in
        (0..table.group.columns.len()).map(|column| (column, true)).filter(|&other| other != pair[side])
    {
        let is_like =
            |word: &Condition| (word.attribute, word.of_daughter) == (named.attribute, named.of_daughter);
        let Some(word) = table.condition(other).filter(|word| is_like(word) && !word.values.is_empty())
        else {
            continue;
        };
        let (expected, seen) = (count(&[other]) * share, count(&[other, pair[1 - side]]));
        if expected >= LIKEWISE && seen <= TOLERATED * expected {
            named.values.extend(word.values);
            (found.expected, found.seen) = (found.expected + expected, found.seen + seen as usize);
        }
    }
}

fn ban(table: &Table, pair: [Literal; 2], links: &[Literal]) -> Option<(f32, Finding)> {
    let mut absent = Vec::new();
    loop {
        let with = |literals: &[Literal]| table.open(&[literals, &absent[..]].concat());
        let both = with(&pair);
        let counts = Some(table.count(&both)).filter(|&counts| benefit(counts) >= LEAST)?;
        let [word, value, all] =
            [&pair[..1], &pair[1..], &[]].map(|literals| table.count(&with(literals))[0]);
        let expected = Some(word * value / all).filter(|&expected| expected >= EXPECTED)?;
        if counts[0] <= TOLERATED * expected {
            let conditions =
                pair.iter().chain(&absent).filter_map(|&literal| table.condition(literal)).collect();
            let mut found =
                Finding { steps: table.steps(), ban: Ban(conditions), expected, seen: counts[0] as usize };
            widen(table, &mut found, pair, &absent);
            return Some((benefit(counts) / (2 + absent.len()) as f32, found));
        }
        let explained = links.iter().map(|link| (table.count_with(&both, link.0)[0], link.0));
        let (most, link) = explained.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|_| absent.len() < LINKS)?;
        absent.push(Some((link, false)).filter(|_| 2.0 * most >= counts[0])?);
    }
}
