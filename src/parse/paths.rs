//! Ranking a lattice with the learned models, which score fixed words.
//!
//! 1. Take its cheapest few paths, by the arcs' weights, or where it has none by the words' counts.
//! 2. Parse each as a sentence.
//! 3. Order the parses by their path's cost, by what they violate, and by how unsure the models are of their words.

use super::{Outcome, Parse, ParseOptions, Parser, Status};
use crate::treebank::Sentence;

const PATHS: usize = 8;
/// What a violated constraint costs, a parse in fragments, and a word that the lexicon lacks.
const VIOLATION: f32 = 3.0;
const FRAGMENTS: f32 = 12.0;
const UNKNOWN: f32 = 4.0;

impl Parser {
    /// Whether the models rank this search. A file of version 1 or 2 leaves lattices to the grammar alone.
    pub(super) fn ranks_paths(&self, sentence: &Sentence, options: &ParseOptions) -> bool {
        let is_wanted = sentence.lattice.is_some() && !sentence.is_too_long() && !options.wants_all();
        is_wanted && self.ranker.as_ref().is_some_and(|ranker| ranker.weights.search.is_some())
    }

    /// Absent if none of the paths that are tried has a parse.
    pub(super) fn parse_paths(&self, lattice: &Sentence, options: &ParseOptions) -> Option<Outcome> {
        let is_weighted = (0..lattice.tokens.len()).any(|token| lattice.cost(token) != 0.0);
        let lexicon = &self.grammar.lexicon;
        let cost = |token: usize| {
            let forms = self.grammar.forms_for(&lattice.tokens[token].form, lattice.span(token).start == 0);
            let count: f32 =
                forms.iter().flat_map(|form| lexicon.listings(form)).map(|listing| listing.count).sum();
            let known =
                if is_weighted { lattice.cost(token) } else { ((lexicon.tokens + 1.0) / (count + 0.5)).ln() };
            known + if forms.is_empty() { UNKNOWN } else { 0.0 }
        };
        let paths = lattice.cheapest_paths(PATHS, cost);
        let sentences: Vec<_> = paths
            .iter()
            .map(|(_, path)| Sentence { scheme: lattice.scheme.clone(), ..lattice.along(path) })
            .collect();
        let (mut ranked, mut stats) = (Vec::new(), crate::chart::settings::Stats::default());
        for ((cost, path), (outcome, doubt)) in
            paths.iter().zip(self.search_each(&Vec::from_iter(&sentences), options))
        {
            stats.add(outcome.stats);
            for (rank, parse) in outcome.parses.into_iter().enumerate() {
                let faults = VIOLATION * parse.violations.len() as f32
                    + if parse.status == Status::Fragments { FRAGMENTS } else { 0.0 };
                let tokens = |words: &[usize]| words.iter().map(|&word| path[word]).collect();
                let parse = Parse { path: tokens(&parse.path), guessed: tokens(&parse.guessed), ..parse };
                ranked.push((cost + doubt + faults + rank as f32, parse));
            }
        }
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        let parses: Vec<_> = ranked.into_iter().take(options.best).map(|(_, parse)| parse).collect();
        Some(Outcome::new(parses.first()?.status, parses, Vec::new(), stats))
    }
}
