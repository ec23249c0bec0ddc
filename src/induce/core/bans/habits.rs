//! What some words of an open class never do, though the others often do.
//!
//! - `car` in the singular has a determiner or a possessor, where `water` needs neither.
//! - `decide` takes no complement without `to`, and `let` none with it.
//!
//! One lemma seldom occurs often enough to show that, but many together do. The list has those that chance would
//! have shown doing it, and that were not. If that were luck, as many would have been seen doing it just once.

use std::collections::BTreeMap;

use super::Finding;
use super::rows::{Group, Rows};
use super::table::Table;
use crate::fs::Sym;
use crate::grammar::{Ban, Condition};
use crate::induce::core::Inventory;

/// How often chance must give it for a lemma, tried from the least, and for all of them together.
const EACH: [f32; 3] = [2.5, 4.0, 7.0];
const EXPECTED: f32 = 40.0;
/// The share of chance that a listed lemma may have, and that the list may be expected to lose.
const TOLERATED: f32 = 0.1;
const LOST: f32 = 0.2;
/// The shares of a form's phrases that may have a dependent, for some lemmas to need it.
const USUAL: std::ops::Range<f32> = 0.4..0.9;
/// The share of chance below which two dependents exclude each other, and so can stand in for each other.
const EXCLUSIVE: f32 = 0.25;

/// The share of a function's dependents that must be of a form, for its needs to be tested there.
const TYPICAL: f32 = 0.12;

/// For each lemma's fact, how often chance would give something, and how often the treebank has it.
type Tally = BTreeMap<usize, [f32; 2]>;

pub fn find(rows: &Rows, inventory: &Inventory) -> Vec<Finding> {
    let mut found = requirements(rows, inventory);
    for table in rows
        .groups
        .iter()
        .filter(|group| group.has_daughters && group.set.is_none())
        .map(|group| Table { rows, group })
    {
        found.extend(selections(&table));
    }
    found.sort_by(|a, b| (b.expected - 8.0 * b.seen as f32).total_cmp(&(a.expected - 8.0 * a.seen as f32)));
    found
}

/// The condition that names the lemmas which avoid something, with what chance and the treebank give for them.
fn list(rows: &Rows, tally: &Tally, of_daughter: bool) -> Option<(Condition, [f32; 2])> {
    EACH.into_iter().find_map(|least| {
        let avoids = |[expected, seen]: [f32; 2]| expected >= least && seen <= TOLERATED * expected;
        let mut listed: Vec<_> = tally.iter().filter(|found| avoids(*found.1)).collect();
        listed.sort_by(|a, b| b.1[0].total_cmp(&a.1[0]));
        let totals = [0, 1].map(|column| listed.iter().map(|found| found.1[column]).sum::<f32>());
        let lost: f32 = tally
            .values()
            .filter(|&&[expected, seen]| avoids([expected, seen - 1.0]))
            .map(|counts| counts[1])
            .sum();
        let values = listed.iter().filter_map(|found| rows.facts[*found.0].1).collect();
        (totals[0] >= EXPECTED && lost <= LOST * totals[0])
            .then_some((Condition { of_daughter, attribute: Sym::PRED, values, holds: true }, totals))
    })
}

/// The heads whose argument never has some marker, or never lacks one.
fn selections(table: &Table) -> Vec<Finding> {
    let (all, mut found) = (table.any(&[]), Vec::new());
    for literal in (0..table.group.columns.len()).flat_map(|column| [(column, true), (column, false)]) {
        let is_marker = |condition: &Condition| {
            condition.of_daughter
                && table.rows.holds_lemma(condition.attribute)
                && (condition.holds || condition.values.is_empty())
        };
        let Some(context) = table.condition(literal).filter(is_marker) else { continue };
        let (with, mut tally) = (table.any(&[literal]), Tally::new());
        let share = table.count(&with)[0] / table.count(&all)[0];
        table.lemmas(&all, 0, 0).flatten().for_each(|lemma| tally.entry(lemma).or_default()[0] += share);
        table.lemmas(&with, 0, 0).flatten().for_each(|lemma| tally.entry(lemma).or_default()[1] += 1.0);
        found.extend(list(table.rows, &tally, false).map(|(lemmas, [expected, seen])| Finding {
            steps: table.steps(),
            ban: Ban(vec![context, lemmas]),
            expected,
            seen: seen as usize,
        }));
    }
    found
}

/// The lemmas that need some dependent when they have some value.
fn requirements(rows: &Rows, Inventory { states, vocabulary, .. }: &Inventory) -> Vec<Finding> {
    let real = &rows.sources[0];
    let is_function = |&&fact: &&usize| rows.is_modifier(rows.facts[fact].0);
    // For each category and value: the phrases, and how many of them have each two functions.
    let mut forms = BTreeMap::<(Sym, usize), (Vec<usize>, BTreeMap<[usize; 2], f32>)>::new();
    for (number, (phrase, facts)) in real.phrases.0.iter().zip(&real.facts).enumerate() {
        let Some(word) = phrase.word.map(|word| &vocabulary.words[word]).filter(|word| word.is_open) else {
            continue;
        };
        let is_value = |&&fact: &&usize| matches!(rows.facts[fact], (name, Some(value)) if name != Sym::PRED && word.features.contains(&(name, value)));
        let functions: Vec<_> = facts.iter().filter(is_function).collect();
        for &value in facts.iter().filter(is_value) {
            let (phrases, pairs) = forms.entry((states.categories[word.class], value)).or_default();
            phrases.push(number);
            for pair in
                functions.iter().flat_map(|&&first| functions.iter().map(move |&&second| [first, second]))
            {
                *pairs.entry(pair).or_default() += 1.0;
            }
        }
    }
    let mut found = Vec::new();
    for ((_, value), (phrases, pairs)) in &forms {
        let (total, count) =
            (phrases.len() as f32, |pair: [usize; 2]| pairs.get(&pair).copied().unwrap_or(0.0));
        let functions = || pairs.keys().filter(|pair| pair[0] == pair[1]).map(|pair| pair[0]);
        for needed in functions().filter(|&function| USUAL.contains(&(count([function; 2]) / total))) {
            let stands_in = |&other: &usize| {
                let expected = count([needed; 2]) * count([other; 2]) / total;
                expected >= EXPECTED && count([needed, other]) <= EXCLUSIVE * expected
            };
            let absent: Vec<_> = [needed].into_iter().chain(functions().filter(stands_in)).collect();
            found.extend(requirement(rows, phrases, *value, &absent));
        }
    }
    found
}

/// The ban on those of `phrases`, which have `value`, whose lemma needs one of some functions.
fn requirement(rows: &Rows, phrases: &[usize], value: usize, absent: &[usize]) -> Option<Finding> {
    let real = &rows.sources[0];
    let is_bare = |phrase: usize| absent.iter().all(|fact| !real.facts[phrase].contains(fact));
    let dependents = |group: &Group| {
        let all = group.rows[0].iter().map(|row| row.phrases[1] as usize);
        all.filter(|phrase| phrases.binary_search(phrase).is_ok()).collect::<Vec<_>>()
    };
    let (mut tally, mut steps) = (Tally::new(), Vec::new());
    for group in rows.groups.iter().filter(|group| group.has_daughters) {
        let dependents = dependents(group);
        let share =
            dependents.iter().filter(|&&phrase| is_bare(phrase)).count() as f32 / dependents.len() as f32;
        // Where most go without, as the first part of a compound does, nothing is needed.
        if dependents.len() as f32 >= EXPECTED.max(TYPICAL * group.rows[0].len() as f32)
            && 1.0 - share >= USUAL.start + 0.1
        {
            steps.extend(group.steps.iter().map(|step| step.0));
            for (phrase, lemma) in
                dependents.into_iter().filter_map(|phrase| Some((phrase, real.lemmas[phrase]?)))
            {
                let [expected, seen] = tally.entry(lemma).or_default();
                (*expected, *seen) = (*expected + share, *seen + f32::from(u8::from(is_bare(phrase))));
            }
        }
    }
    let (lemmas, [expected, seen]) = list(rows, &tally, true)?;
    let condition = |fact: usize, holds| {
        let (attribute, value) = rows.facts[fact];
        Condition { of_daughter: true, attribute, values: Vec::from_iter(value), holds }
    };
    let conditions =
        [condition(value, true)].into_iter().chain(absent.iter().map(|&fact| condition(fact, false)));
    Some(Finding { steps, ban: Ban(conditions.chain([lemmas]).collect()), expected, seen: seen as usize })
}
