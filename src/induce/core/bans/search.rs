//! The search for bans in one function's table, and what a ban must show to be kept.
//!
//! A ban is a conjunction of up to three facts or their absence. Or it is at most one, and a list of the only
//! lemmas that go with it. A list is taken to lose as many new phrases as it has lemmas that were seen once.

use std::cmp::Reverse;

use super::Finding;
use super::rows::{Feature, Rows, Sources};
use super::table::{Literal, Selection, Table, WORTH, benefit, weighted};
use crate::fs::Sym;
use crate::grammar::{Ban, Condition};

/// The real phrases that any ban is taken to lose beyond those seen, and what each of its conditions costs.
const DOUBT: f32 = 3.0;
const CONDITION: f32 = 1.0;
/// What the absence of a fact costs beyond that, and how many lemmas of a list cost as much as a condition.
const ABSENCE: f32 = 0.5;
const LEMMAS: f32 = 8.0;
/// How often chance must give what is banned, and the share of that which the treebank may have.
const EXPECTED: f32 = 20.0;
const TOLERATED: f32 = 0.04;
/// The same for a list, which loses only new lemmas, and the real phrases that it must have.
const UNLISTED: f32 = 0.45;
const LISTED: u32 = 25;
/// What a real phrase that is banned counts for, since it stands for a construction.
const LOSS: f32 = 2.0;
/// What it costs to name a word of an open class, whose habits may be those of a few texts.
const OPEN: f32 = 4.0;
/// How many times worse a ban must be without any one of its conditions.
const NEEDED: f32 = 5.0;
/// The pairs that are tried with a third condition, and the candidates that are kept for a function.
const BEAM: usize = 30;
const KEPT: usize = 300;

pub struct Candidate {
    pub group: usize,
    pub gain: f32,
    literals: Vec<Literal>,
    /// The side, 1 for the dependent, whose lemma must be one that the treebank has here.
    list: Option<usize>,
}

fn minus(first: Sources<f32>, second: Sources<f32>) -> Sources<f32> {
    std::array::from_fn(|source| first[source] - second[source])
}

impl Table<'_> {
    fn cost(&self, &(column, holds): &Literal) -> f32 {
        match self.group.columns[column].feature {
            Feature::Left => 0.5 * CONDITION,
            Feature::Fact { number, .. } if holds => match self.rows.facts[number] {
                (Sym::PRED, Some(lemma)) if self.rows.open_lemmas.contains(&lemma) => CONDITION + OPEN,
                _ => CONDITION,
            },
            Feature::Fact { number, .. } => {
                CONDITION + ABSENCE * if self.rows.facts[number].1.is_some() { 2.0 } else { 1.0 }
            }
        }
    }

    fn gain(&self, literals: &[Literal], counts: Sources<f32>) -> f32 {
        benefit(counts)
            - LOSS * counts[0]
            - DOUBT
            - literals.iter().map(|literal| self.cost(literal)).sum::<f32>()
    }

    /// What chance would give, if the conditions were independent in the treebank. Absent if a condition is not
    /// needed, or the function is not: then it only picks out a lucky corner of something wider.
    fn independence(&self, literals: &[Literal], counts: Sources<f32>) -> Option<f32> {
        let loss = |counts: Sources<f32>| (counts[0] + 0.5) / benefit(counts).max(0.01);
        let (total, mut least) = (self.count(&self.group.open)[0], f32::INFINITY);
        for (place, literal) in literals.iter().enumerate() {
            let rest = self.count(&self.open(&[&literals[..place], &literals[place + 1..]].concat()));
            let is_side = self.group.columns[literal.0].feature == Feature::Left;
            if loss(rest) < loss(counts) * if is_side { 2.0 } else { NEEDED } {
                return None;
            }
            least = least.min(rest[0] * self.count(&self.open(&[*literal]))[0] / total);
        }
        let all = Table { rows: self.rows, group: &self.rows.all };
        for side in [false, true] {
            let anywhere = |&(column, holds): &Literal| match self.group.columns[column].feature {
                Feature::Fact { of_daughter, number } if of_daughter == side => {
                    let feature = Feature::Fact { of_daughter: false, number };
                    Some((all.group.columns.iter().position(|column| column.feature == feature)?, holds))
                }
                _ => None,
            };
            let literals: Vec<_> = literals.iter().filter_map(anywhere).collect();
            if literals.len() > 1 && all.count(&all.open(&literals))[0] < NEEDED * (counts[0] + 0.5) {
                return None;
            }
        }
        Some(if literals.len() > 1 { least } else { 0.0 })
    }

    /// The count of each lemma that the treebank has with the literals, and what a list of them would refuse.
    fn list(
        &self,
        literals: &[Literal],
        side: usize,
        selection: &Selection,
    ) -> (Vec<(usize, u32)>, Sources<f32>) {
        let (mut counts, mut listed, mut odd) = (vec![0; self.rows.facts.len()], Vec::new(), 0);
        for lemma in self.lemmas(&self.any(literals), 0, side) {
            let Some(lemma) = lemma else {
                odd += 1;
                continue;
            };
            listed.extend((counts[lemma] == 0).then_some(lemma));
            counts[lemma] += 1;
        }
        let outside = |source| match source {
            0 => odd + listed.iter().filter(|&&lemma| counts[lemma] == 1).count(),
            _ => self
                .lemmas(selection, source, side)
                .filter(|lemma| lemma.is_none_or(|lemma| counts[lemma] == 0))
                .count(),
        };
        let refused = weighted(std::array::from_fn(outside), self.rows.weights);
        (listed.into_iter().map(|lemma| (lemma, counts[lemma])).collect(), refused)
    }
}

impl Candidate {
    /// The same with its gain as it is now, if it is worth keeping.
    pub fn recounted(self, rows: &Rows) -> Option<Self> {
        let (table, literals) = (Table { rows, group: &rows.groups[self.group] }, &self.literals[..]);
        let open = table.open(literals);
        let (gain, counts) = match self.list.map(|side| table.list(literals, side, &open)) {
            Some((lemmas, counts)) if lemmas.iter().map(|lemma| lemma.1).sum::<u32>() < LISTED => {
                (0.0, counts)
            }
            Some((lemmas, counts)) => (
                table.gain(literals, [counts[0] / LOSS, counts[1], counts[2]])
                    - CONDITION * (1.0 + lemmas.len() as f32 / LEMMAS),
                counts,
            ),
            None => (table.gain(literals, table.count(&open)), table.count(&open)),
        };
        let by_chance = || {
            Some(if self.list.is_some() {
                counts[1]
            } else {
                counts[1].max(table.independence(literals, counts)?)
            })
        };
        let tolerated = if self.list.is_some() { UNLISTED } else { TOLERATED };
        let is_kept = gain > 0.0
            && by_chance().is_some_and(|expected| expected >= EXPECTED && counts[0] <= tolerated * expected);
        is_kept.then_some(Self { gain, ..self })
    }

    pub fn finding(&self, rows: &Rows) -> Finding {
        let (table, literals) = (Table { rows, group: &rows.groups[self.group] }, &self.literals[..]);
        let mut conditions: Vec<_> =
            literals.iter().filter_map(|&literal| table.condition(literal)).collect();
        conditions.sort_by_key(|condition| (!condition.holds, condition.of_daughter, condition.attribute));
        let any = table.any(literals);
        let [mut seen, mut expected, _] = table.count(&any);
        if let Some(side) = self.list {
            let (mut lemmas, counts) = table.list(literals, side, &any);
            lemmas.sort_by_key(|&(lemma, count)| (Reverse(count), rows.facts[lemma]));
            let values = lemmas.iter().filter_map(|lemma| rows.facts[lemma.0].1).collect();
            conditions.push(Condition { of_daughter: side == 1, attribute: Sym::PRED, values, holds: false });
            (seen, expected) = (0.0, counts[1]);
        } else {
            expected =
                expected.max(table.independence(literals, table.count(&table.open(literals))).unwrap_or(0.0));
        }
        let side = literals.iter().find(|literal| table.group.columns[literal.0].feature == Feature::Left);
        let steps = table.group.steps.iter().filter(|step| side.is_none_or(|side| side.1 == step.1));
        Finding {
            steps: steps.map(|step| step.0).collect(),
            ban: Ban(conditions),
            expected,
            seen: seen as usize,
        }
    }
}

/// The bans on one function that are worth keeping, each taken alone.
pub fn candidates(rows: &Rows, group: usize) -> Vec<Candidate> {
    let table = Table { rows, group: &rows.groups[group] };
    let (columns, least) = (0..table.group.columns.len(), DOUBT + CONDITION);
    let signs = |column: usize| {
        [(column, true), (column, false)].into_iter().take(2 - usize::from(table.is_lemma(column)))
    };
    let (mut found, mut pairs) = (Vec::new(), Vec::new());
    // Two lemmas that do not go together differ in meaning, which is no matter of grammar.
    let mut extend = |literals: &[Literal], columns: &mut dyn Iterator<Item = usize>| {
        let (open, mut counted) = (table.open(literals), Vec::new());
        let total = table.count(&open);
        let is_free = |&column: &usize| {
            literals
                .iter()
                .all(|known| known.0 != column && !(table.is_lemma(known.0) && table.is_lemma(column)))
        };
        for column in columns.filter(is_free) {
            let with = table.count_with(&open, column);
            for literal in signs(column) {
                let counts = if literal.1 { with } else { minus(total, with) };
                if benefit(counts) > least && benefit(counts) < 0.98 * benefit(total) {
                    let literals = [literals, &[literal]].concat();
                    let gain = table.gain(&literals, counts);
                    let says_something = literals.iter().any(|&literal| table.condition(literal).is_some());
                    found.extend((gain > 0.0 && says_something).then(|| Candidate {
                        group,
                        gain,
                        literals: literals.clone(),
                        list: None,
                    }));
                    counted.push((literals, counts));
                }
            }
        }
        counted
    };
    let singles = extend(&[], &mut columns.clone());
    for (literals, _) in singles.iter().filter(|single| !table.is_lemma(single.0[0].0)) {
        let mut later = columns.clone().filter(|&column| column > literals[0].0 || table.is_lemma(column));
        pairs.extend(extend(literals, &mut later));
    }
    // A pair that is much rarer than chance may hold a part that is absent.
    let shortfall = |&counts: &Sources<f32>| {
        let (expected, seen) = (benefit(counts) / WORTH, counts[0] + 0.5);
        if expected > seen { expected - seen - seen * (expected / seen).ln() } else { 0.0 }
    };
    pairs.retain(|(literals, counts)| table.gain(literals, *counts) <= 0.0);
    pairs.sort_by(|a, b| shortfall(&b.1).total_cmp(&shortfall(&a.1)));
    pairs.dedup_by_key(|pair| pair.1);
    pairs.iter().take(BEAM).for_each(|(literals, _)| drop(extend(literals, &mut columns.clone())));

    found.sort_by(|a, b| b.gain.total_cmp(&a.gain));
    // A list is of the heads that take some sort of dependent, or of the dependents on some side.
    let mut lists = Vec::new();
    for literals in singles.into_iter().map(|single| single.0).chain([Vec::new()]) {
        let sides = match literals.first().and_then(|&literal| table.condition(literal)) {
            None => 1 + usize::from(table.group.has_daughters),
            Some(Condition { of_daughter, attribute, holds, .. }) => {
                usize::from(of_daughter && holds && attribute != Sym::PRED)
            }
        };
        lists.extend((0..sides).map(|side| Candidate {
            group,
            gain: 0.0,
            literals: literals.clone(),
            list: Some(side),
        }));
    }
    let kept = found.into_iter().take(10 * KEPT).filter_map(|candidate| candidate.recounted(rows)).take(KEPT);
    kept.chain(lists.into_iter().filter_map(|candidate| candidate.recounted(rows))).collect()
}
