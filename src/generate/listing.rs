//! From the generator's forest to sentences, each of which is solved and compared with the input.

use std::ops::ControlFlow;

use ahash::AHashSet;

use super::chart::Chart;
use super::specialize::Specialized;
use super::words::Candidate;
use crate::chart::{Forest, Ranking, Unpacked};
use crate::fs::{Fs, Mapping, NodeId, Sym, Value, stable_hash};
use crate::model::Spelled;
use crate::solve::{Rigor, Solver, demoted};

/// How many of the chart's best sentences are put in a new order by their fluency, and its weight.
const POOL: u32 = 100;
const FLUENCY: f32 = 0.5;

pub struct Listing<'a> {
    specialized: &'a Specialized<'a, 'a>,
    forest: &'a Forest,
    budget: &'a mut i64,
    sentences: Vec<String>,
    seen: AHashSet<String>,
    /// The fillers in the best sentence. No other may have more.
    fillers: Option<usize>,
}

impl<'a> Listing<'a> {
    pub fn new(specialized: &'a Specialized<'a, 'a>, forest: &'a Forest, budget: &'a mut i64) -> Self {
        Self { specialized, forest, budget, sentences: Vec::new(), seen: AHashSet::new(), fillers: None }
    }

    pub fn best(mut self, wanted: usize) -> Vec<String> {
        let spellings: Vec<_> =
            self.specialized.words.iter().map(|(_, word)| stable_hash(&word.form)).collect();
        // One derivation stands for each string. Only if one of those fails can another be needed.
        let failed = self.list(Ranking::distinct(self.forest, &spellings), wanted);
        if failed {
            self.list(Ranking::new(self.forest), wanted);
        }
        self.sentences
    }

    /// Says whether some derivation was not one of the input.
    fn list(&mut self, mut ranking: Ranking, wanted: usize) -> bool {
        let (specialized, mut failed) = (self.specialized, false);
        let word = |number: usize| {
            let (_, candidate) = &specialized.words[number];
            (&*candidate.form, &*candidate.lexeme)
        };
        let grammar = specialized.generator.grammar;
        let mut derivations = (0..).map_while(|rank| {
            Some((
                ranking.get(Chart::GOAL, rank)?.0,
                Unpacked::new(grammar, &word, &mut ranking, Chart::GOAL, rank)?,
            ))
        });
        let mut pool = Vec::new();
        if let Some(order) = specialized.generator.order() {
            let spelled: Vec<_> = specialized
                .words
                .iter()
                .map(|word| Spelled::new(&word.1.form, word.1.lexeme.category))
                .collect();
            pool.extend(derivations.by_ref().take(POOL as usize).map(|(cost, unpacked)| {
                let words: Vec<_> = unpacked.choices.iter().map(|&choice| spelled[choice]).collect();
                (cost + FLUENCY * order.disfluency(&words), unpacked)
            }));
            pool.sort_by(|a, b| a.0.total_cmp(&b.0));
        }
        for (_, unpacked) in pool.into_iter().chain(derivations) {
            let words: Vec<_> = unpacked.choices.iter().map(|&choice| &specialized.words[choice].1).collect();
            let fillers = words.iter().filter(|word| specialized.is_filler(word)).count();
            if self.sentences.len() >= wanted
                || *self.budget < 0
                || self.fillers.is_some_and(|least| fillers > least)
            {
                break;
            }
            *self.budget -= unpacked.work();
            let text = unpacked.derivation.tree.words().join(" ");
            if self.seen.contains(&text) {
                continue;
            }
            if self.gives_input(&unpacked, &words) {
                self.fillers.get_or_insert(fillers);
                self.seen.insert(text.clone());
                self.sentences.push(text);
            } else {
                failed = true;
            }
        }
        failed && self.sentences.len() < wanted
    }

    /// Whether the derivation has a solution that is the input, but for what is filled in.
    fn gives_input(&self, unpacked: &Unpacked, words: &[&Candidate]) -> bool {
        let Specialized { generator, input, fill, .. } = *self.specialized;
        let mut anchors = vec![0; input.given.fs.nodes().len()];
        for (number, word) in (1..).zip(words) {
            word.facts
                .intersection(&input.forms)
                .for_each(|fact| anchors[input.given.arc(fact).holder as usize] = number);
        }
        let wanted = input.given.fs.map(|node, value| match value {
            Value::Form { frame, .. } => Value::Form { frame, word: anchors[node as usize] },
            other => other,
        });
        let size = |fs: &Fs| {
            let is_said = |arc: &&(Sym, NodeId)| {
                fs.atom(arc.1).is_some() && (fill == super::Fill::Nothing || arc.0 == Sym::FN)
            };
            fs.nodes().flat_map(|node| fs.arcs(node)).filter(is_said).count()
        };
        let route_cost = |head, word| f32::from(u8::from(!wanted.governs(&input.given.parents, head, word)));
        let solver = Solver { route_cost: &route_cost, ..Solver::new(generator.grammar, Rigor::Strict) };
        let mut found = false;
        solver.solve(&unpacked.derivation, &mut |solution| {
            let fs = demoted(&solution.fs);
            found = size(&fs) == size(&wanted) && Mapping::new(&wanted, &fs).extend(Fs::ROOT, Fs::ROOT);
            if found { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        found
    }
}
