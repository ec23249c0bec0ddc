//! Judging with a learned grammar, whose counts make the search quick and give the score.
//!
//! 1. Find the likeliest derivation. Whether there is one is the verdict, and its log probability is the score.
//! 2. If there is none, allow faults at a cost. The likeliest analysis then gives the score and the faults.

use std::ops::ControlFlow;
use std::sync::OnceLock;

use super::faults::{Diagnosis, quote};
use super::search::{Analysis, Exact, RELAXED, Reader, STRICT, Sketched};
use super::traits::Traits;
use super::weighted::{FAULT, Weighted};
use super::words::{Detail, Lookup, Vocabulary, Word, features};
use crate::chart::backbone::{Choice, Table};
use crate::chart::derive::{Deriver, Task};
use crate::chart::restrict::Restrictor;
use crate::chart::sketch::{NO_ROLE, Plan, Sketches};
use crate::chart::{Depth, Signatures};
use crate::fs::{Fs, Unifier};
use crate::grammar::layers::plain;
use crate::grammar::{Compiled, Lexeme};
use crate::solve::{Derivation, Rigor, Solution, Solver};
use crate::treebank::Sentence;

/// The backbone's additions that count as one step.
const ADDITIONS: usize = 32;
/// The steps after which a worker's signatures are thrown away, to bound their memory.
const LIFETIME: i64 = 30_000_000;

pub struct Tables {
    pub weighted: Weighted,
    vocabulary: Vocabulary,
    plan: Plan,
    /// The annotation of each production's daughters.
    roles: Vec<[u32; 2]>,
    has_subcategories: bool,
    traits: OnceLock<Traits>,
}

/// One thread's means of judging.
pub struct Worker<'g> {
    tables: &'g Tables,
    pub lookup: Lookup<'g>,
    table: Table,
    deriver: Deriver,
    spent: i64,
}

pub enum Finding {
    Derived(Analysis),
    Refused(Vec<String>),
    Limit,
    /// The signatures let through a derivation that does not solve, so only the general chart can tell.
    Unsure,
}

impl Tables {
    /// Absent for a grammar without counts, or with more than the backbone can follow.
    pub fn new(core: &Compiled) -> Option<Self> {
        let is_learned = core.source.rules.iter().any(|rule| rule.count.is_some());
        let has_subcategories = core.has_subcategories;
        if !is_learned || core.has_empty || core.far_reaching {
            return None;
        }
        let (weighted, (vocabulary, plan)) =
            rayon::join(|| Weighted::new(core, has_subcategories), || (Vocabulary::new(core), plan(core)));
        let role = |slots: &Vec<Option<_>>| {
            slots.first().copied().flatten().map_or(NO_ROLE, |slot| core.automaton[slot].annotation)
        };
        let roles = weighted.slots.iter().map(|slots| slots.each_ref().map(role)).collect();
        Some(Self { weighted, vocabulary, plan, roles, has_subcategories, traits: OnceLock::new() })
    }
}

fn plan(core: &Compiled) -> Plan {
    let roles: Vec<_> = (core.annotations.iter().map(|annotation| &annotation.description))
        .map(|description| {
            (description, description.tests.iter().map(|&test| &core.tests[test as usize]).collect())
        })
        .collect();
    let lexemes = || core.lexicon.shapes().map(|shape| shape.0);
    let words: ahash::AHashSet<_> = lexemes().map(|lexeme| features(lexeme, None)).collect();
    let governable =
        core.visibility.governable.iter().chain(core.frames.iter().flat_map(|frame| frame.functions()));
    let governable: std::collections::BTreeSet<_> =
        governable.copied().filter(|&name| core.is_governable(name)).collect();
    let mut plan =
        Plan::new(&roles, words.iter().map(Vec::as_slice), &Vec::from_iter(governable), core.is_deep);
    // An entry that was written by hand may speak of other structures than its own.
    let is_flat = |Lexeme { description, .. }: &Lexeme| {
        let fs = &description.fs;
        description.uncertainties.is_empty() && fs.arcs(Fs::ROOT).iter().all(|arc| !fs.is_complex(arc.1))
    };
    plan.is_faithful &= core.has_subcategories && core.start.is_empty() && lexemes().all(is_flat);
    plan
}

impl Analysis {
    pub fn derivation<'a>(&'a self, core: &Compiled, forms: &[&str]) -> Derivation<'a> {
        let mut derivation = Derivation::default();
        for node in &self.nodes {
            if node.daughters.is_empty() {
                derivation.add_word(forms[node.span.0], &self.entries[node.span.0].0);
            } else {
                derivation.add_phrase(
                    core,
                    node.daughters.iter().map(|&(slot, node)| (slot, Some(node))).collect(),
                );
            }
        }
        derivation
    }

    fn solve(&self, core: &Compiled, words: &[Word], rigor: Rigor) -> Option<Solution> {
        let (forms, mut found): (Vec<_>, _) = (words.iter().map(|word| word.form.as_str()).collect(), None);
        Solver::new(core, rigor).solve(&self.derivation(core, &forms), &mut |solution| {
            found = Some(solution);
            ControlFlow::Break(())
        });
        found
    }
}

impl<'g> Worker<'g> {
    pub fn new(whole: &'g Compiled, core: &'g Compiled, tables: &'g Tables) -> Self {
        let lookup = Lookup {
            whole,
            core,
            weighted: &tables.weighted,
            vocabulary: &tables.vocabulary,
            signatures: Signatures::new(
                core,
                Restrictor::new(core, true, true),
                Unifier::Sharing,
                Depth::Full,
                false,
            ),
            plan: &tables.plan,
            sketches: Sketches::new(&tables.plan),
            variants: Default::default(),
            donors: Default::default(),
        };
        Self { tables, lookup, table: Table::default(), deriver: Deriver::default(), spent: 0 }
    }

    /// The least detail that will do for this grammar.
    pub fn detail(&self) -> Detail {
        match (self.tables.plan.is_faithful, self.tables.has_subcategories) {
            (true, _) => Detail::Sketch,
            (false, true) => Detail::Telling,
            (false, false) => Detail::Exact,
        }
    }

    pub fn words(&mut self, sentence: &Sentence, detail: Detail) -> Vec<Word> {
        let (first, words) = (sentence.first_position(), sentence.tokens.iter().enumerate());
        words.map(|(index, token)| self.lookup.word(token, index == first, detail)).collect()
    }

    fn search(
        &mut self,
        words: &[Word],
        detail: Detail,
        is_relaxed: bool,
        budget: &mut i64,
    ) -> Option<Analysis> {
        let weighted = &self.tables.weighted;
        let backbone = if is_relaxed { &weighted.relaxed } else { &weighted.strict };
        *budget -= (backbone.work(words.len()) / ADDITIONS) as i64;
        if *budget < 0 {
            return None;
        }
        let choice =
            |word: &Word| word.candidates.iter().map(|entry| (entry.symbol, entry.cost)).collect::<Choice>();
        backbone.fill(&words.iter().map(choice).collect::<Vec<_>>(), &mut self.table);
        let leaves: Vec<_> = words.iter().map(|word| word.leaves(is_relaxed)).collect();
        let (passes, fault) = if is_relaxed { (&RELAXED[..], Some(FAULT)) } else { (&STRICT[..], None) };
        let task =
            Task { backbone, table: &self.table, words: &leaves, roots: &weighted.roots, passes, fault };
        let Lookup { core, sketches, signatures, .. } = &mut self.lookup;
        let derived = &match detail {
            Detail::Sketch => {
                self.deriver.run(&task, &mut Sketched { roles: &self.tables.roles, sketches }, budget)
            }
            _ => self.deriver.run(&task, &mut Exact { weighted, signatures }, budget),
        }?;
        Some(Reader { core, weighted, words, derived, is_relaxed }.analysis(detail == Detail::Sketch))
    }

    /// What the core makes of a sentence, and its score. Faults are only worded if they are `wanted`.
    pub fn judge(&mut self, sentence: &Sentence, limit: u64, wanted: bool) -> (Finding, f32) {
        if self.spent > LIFETIME {
            *self = Self::new(self.lookup.whole, self.lookup.core, self.tables);
        }
        let limit = i64::try_from(limit).unwrap_or(i64::MAX);
        let (core, mut budget) = (self.lookup.core, limit);
        let detail = self.detail();
        let words = self.words(sentence, detail);
        let rarity: f32 = words.iter().map(|word| word.rarity).sum::<f32>();
        let mut faults: Vec<_> = words.iter().filter_map(|word| word.fault.clone()).collect();
        let mut found =
            if faults.is_empty() { self.search(&words, detail, false, &mut budget) } else { None };
        let mut is_sound =
            found.as_ref().is_none_or(|found| found.solve(core, &words, Rigor::Strict).is_some());
        if !is_sound {
            let words = self.words(sentence, Detail::Exact);
            found = self.search(&words, Detail::Exact, false, &mut budget);
            is_sound = found.as_ref().is_none_or(|found| found.solve(core, &words, Rigor::Strict).is_some());
        }
        let is_limited = budget < 0;
        let (cost, finding) = match found {
            Some(found) if is_sound => (found.cost, Finding::Derived(found)),
            Some(found) => (found.cost + FAULT, Finding::Unsure),
            None if is_limited || !wanted => (
                FAULT * words.len() as f32,
                if is_limited { Finding::Limit } else { Finding::Refused(Vec::new()) },
            ),
            None => {
                let lexical = FAULT * faults.len() as f32;
                let nearest = self.search(&words, detail, true, &mut budget);
                let (cost, more) = match nearest {
                    Some(nearest) => (nearest.cost, self.describe(&nearest, &words)),
                    None if budget < 0 => (FAULT * words.len() as f32, Vec::new()),
                    None => self.fragments(&words),
                };
                faults.extend(more);
                (cost + lexical, Finding::Refused(faults))
            }
        };
        self.spent += limit - budget;
        (finding, -cost - rarity)
    }

    fn describe(&self, analysis: &Analysis, words: &[Word]) -> Vec<String> {
        let (core, weighted) = (self.lookup.core, &self.tables.weighted);
        let solution = analysis.solve(core, words, Rigor::Tolerant);
        let traits = self.tables.traits.get_or_init(|| Traits::new(core, weighted));
        let diagnosis = Diagnosis { core, weighted, traits, words, analysis };
        let faults = match self.tables.has_subcategories {
            true => diagnosis.faults(solution.as_ref()),
            false => solution.iter().flat_map(|solution| diagnosis.frames(solution)).collect(),
        };
        // A subcategory and a test may refuse the same word for the same feature.
        let gist = |fault: &String| {
            Some((fault.split_once(" needs ")?.0.to_owned(), fault.split_once(", but ")?.1.to_owned()))
        };
        let mut told = ahash::AHashSet::new();
        let faults: Vec<_> =
            faults.into_iter().filter(|fault| gist(fault).is_none_or(|gist| told.insert(gist))).collect();
        let is_told = self.tables.has_subcategories && !faults.is_empty();
        faults
            .into_iter()
            .chain(solution.into_iter().filter(|_| !is_told).flat_map(|solution| solution.violations))
            .collect()
    }

    /// The cost of the fewest and likeliest phrases that cover the sentence, and the gaps between them.
    fn fragments(&self, words: &[Word]) -> (f32, Vec<String>) {
        let weighted = &self.tables.weighted;
        // For each position, the cost up to it and the last phrase's start and category.
        let mut covers = vec![(0.0, 0, None)];
        for end in 1..=words.len() {
            let phrases = (0..end).flat_map(|start| {
                let (before, costs) =
                    (covers[start].0, &self.table.costs((start, end))[..weighted.counts.len()]);
                let phrase = move |(symbol, cost): (u32, &f32)| {
                    Some((
                        before + FAULT + cost + weighted.rarity(symbol),
                        start,
                        Some(weighted.category(symbol)?),
                    ))
                };
                (0..).zip(costs).filter_map(phrase)
            });
            let skipped = (covers[end - 1].0 + 2.0 * FAULT, end - 1, None);
            let best = phrases.chain([skipped]).min_by(|a, b| a.0.total_cmp(&b.0));
            covers.extend(best);
        }
        let ends =
            std::iter::successors(Some(words.len()), |&end| Some(covers[end].1).filter(|&start| start > 0));
        let name =
            |end: usize| Some(format!("{} ({})", quote(&words[covers[end].1..end]), plain(covers[end].2?)));
        let mut phrases: Vec<_> = ends.map(name).collect();
        phrases.reverse();
        let gaps = match &phrases[..] {
            [Some(only)] => vec![format!("no rule makes a sentence of {only}")],
            _ => phrases
                .windows(2)
                .filter_map(|pair| {
                    Some(format!("no rule joins {} and {}", pair[0].as_ref()?, pair[1].as_ref()?))
                })
                .collect(),
        };
        (covers[words.len()].0, gaps)
    }
}
