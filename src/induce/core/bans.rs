//! Bans: what the rules allow, and would often make by chance, but the treebank all but lacks.
//!
//! Subcategories cannot be many and still be read. So one subcategory holds `he` and `him`, and another `every`
//! and `some`, and the rules make "him sleeps" and "every dogs". A ban says once, for a whole function, what does
//! not go together: `~[ (^ NUM) =c plur (! PRED FN) =c every ]`.
//!
//! 1. Take the treebank's phrases, random phrases of the core, and the core's parses of spoiled sentences.
//! 2. For each function, count in all three the conjunctions of up to three facts about head and dependent.
//! 3. Keep those that refuse much and lose little, the best first. What a ban refuses counts for no other.
//!
//! Two kinds of ban are beyond that search, and have their own: `chains` and `habits`.

mod chains;
mod habits;
mod rows;
mod search;
mod table;

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use self::rows::Rows;
use self::search::Candidate;
use self::table::{benefit, weighted};
use super::Inventory;
use super::annotations::Annotations;
use super::names::spell;
use super::trees::Trees;
use super::trial::Phrases;
use crate::fs::Sym;
use crate::grammar::{Ban, Condition};

/// What a ban of each special kind must be worth.
const CHAIN: f32 = 0.3;
const HABIT: f32 = 2.0;

#[derive(Clone)]
pub struct Finding {
    /// The steps whose dependents it tests. If there are none, it tests a sentence.
    pub steps: Vec<usize>,
    pub ban: Ban,
    /// How often chance would have it in the treebank, and how often that has it.
    pub expected: f32,
    pub seen: usize,
}

/// Phrases of the treebank, random ones and those of spoiled sentences, and what one of each counts for.
pub type Evidence<'a> = [(&'a Phrases, f32); 3];

/// The searches for bans.
#[derive(Clone, Copy)]
pub enum Search {
    Conjunctions,
    Habits,
    Chains,
}

/// Adds to the bans in `annotations` those that each of the `searches` finds.
pub fn find(inventory: &Inventory, annotations: &mut Annotations, evidence: Evidence, searches: &[Search]) {
    let mut rows = Rows::new(inventory, annotations, evidence);
    annotations.bans.iter().for_each(|found| rows.refuse(found));
    for search in searches {
        rows.refresh_all();
        annotations.bans.extend(match search {
            Search::Conjunctions => conjunctions(&mut rows),
            Search::Habits => useful(habits::find(&rows, inventory), HABIT, &mut rows),
            Search::Chains => useful(chains::find(&rows), CHAIN, &mut rows),
        });
    }
}

fn conjunctions(rows: &mut Rows) -> Vec<Finding> {
    let (groups, mut bans) = ((0..rows.groups.len()).into_par_iter(), Vec::new());
    let mut candidates: Vec<_> = groups.flat_map_iter(|group| search::candidates(rows, group)).collect();
    candidates.sort_by(|a, b| a.gain.total_cmp(&b.gain));
    // A gain only falls as others are taken, so only the best so far needs to be counted again.
    while let Some(candidate) = candidates.pop() {
        rows.refresh(candidate.group);
        let Some(candidate) = candidate.recounted(rows) else { continue };
        let place = candidates.partition_point(|other: &Candidate| other.gain <= candidate.gain);
        if place < candidates.len() {
            candidates.insert(place, candidate);
            continue;
        }
        let found = candidate.finding(rows);
        rows.refuse(&found);
        bans.push(found);
    }
    bans
}

/// Of some bans that are certain enough, those that the rules and the other bans do not see to already.
fn useful(mut bans: Vec<Finding>, least: f32, rows: &mut Rows) -> Vec<Finding> {
    bans.retain(|found| {
        let gain = benefit(weighted(rows.refused(found).map(|units| units.len()), rows.weights));
        if gain >= least {
            rows.refuse(found);
        }
        gain >= least
    });
    bans
}

/// Joins the bans that differ only in one value.
pub fn join(bans: Vec<Finding>) -> Vec<Finding> {
    let mut joined = Vec::<Finding>::new();
    for found in bans {
        let place = |known: &Finding| {
            let pairs = || known.ban.0.iter().zip(&found.ban.0);
            let is_value = |condition: &Condition| condition.holds && !condition.values.is_empty();
            let place = pairs().position(|(one, other)| {
                let is_alike = (one.of_daughter, one.attribute) == (other.of_daughter, other.attribute);
                one != other && is_alike && is_value(one) && is_value(other)
            });
            let is_like = known.steps == found.steps && known.ban.0.len() == found.ban.0.len();
            place.filter(|_| is_like && pairs().filter(|(one, other)| one != other).count() == 1)
        };
        match joined.iter_mut().find_map(|known| Some((place(known)?, known))) {
            Some((place, known)) => {
                known.ban.0[place].values.extend(&found.ban.0[place].values);
                (known.expected, known.seen) = (known.expected + found.expected, known.seen + found.seen);
            }
            None => joined.push(found),
        }
    }
    joined
}

impl Finding {
    /// The function that it is about, if that is just one.
    fn function(&self, trees: &Trees) -> Option<Sym> {
        self.functions(trees).pop_first().filter(|_| self.functions(trees).len() == 1)
    }

    fn functions(&self, trees: &Trees) -> BTreeSet<Sym> {
        self.steps.iter().filter_map(|&step| trees.steps[step].function).collect()
    }

    /// The side of the head that it is about, if the function has both and it is about one.
    fn side(&self, trees: &Trees) -> Option<usize> {
        let mut sides = BTreeMap::<usize, bool>::new();
        for (number, step) in trees.steps.iter().enumerate().filter(|found| !found.1.is_distant) {
            if step.function.is_some() && step.function == self.function(trees) {
                *sides.entry(step.head).or_default() |= self.steps.contains(&number);
            }
        }
        sides.iter().find(|side| *side.1).map(|side| *side.0).filter(|_| sides.values().any(|is_in| !is_in))
    }

    /// Such as `NO-DET-plur-every`.
    pub fn name(&self, trees: &Trees) -> String {
        let part = |Condition { attribute, values, holds, .. }: &Condition| {
            let value = values.first().map(|&value| spell(value));
            let word = match value {
                Some(value) if value == "yes" => attribute.to_string(),
                Some(value) if value.starts_with(char::is_numeric) => format!("{attribute}{value}"),
                value => value.unwrap_or_else(|| attribute.to_string()),
            };
            format!("{}{}", if *holds { "-" } else { "-unless-" }, word.replace(' ', "-"))
        };
        let function = self
            .function(trees)
            .map_or(if self.steps.is_empty() { "SENTENCE" } else { "DEPENDENT" }, Sym::as_str);
        format!("NO-{function}{}", self.ban.0.iter().map(part).collect::<String>())
    }

    /// Such as "A head with NUM plur takes no DET that is every".
    pub fn wording(&self, trees: &Trees) -> String {
        let [of_head, of_dependent] = [false, true].map(|side| self.ban.wording(side));
        let side = self.side(trees).map_or("", |head| [" on its right", " on its left"][head]);
        match &self.functions(trees).iter().map(|function| function.as_str()).collect::<Vec<_>>()[..] {
            [] => format!("A sentence has no head{of_head}"),
            functions => format!("A head{of_head} takes{side} no {}{of_dependent}", functions.join(" or ")),
        }
    }
}
