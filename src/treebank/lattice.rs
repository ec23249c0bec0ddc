//! Sentences whose words are not settled: each token is an arc between two positions.

use std::ops::Range;

use unicode_segmentation::UnicodeSegmentation;

use super::spelling::is_blank;
use super::{MAX_WORDS, Sentence, Token};

impl Sentence {
    /// From each arc's word, positions and cost.
    pub(crate) fn from_lattice(mut arcs: Vec<(String, Range<usize>, f32)>) -> Self {
        arcs.sort_by_key(|arc| (arc.1.start, arc.1.end));
        let tokens = arcs.iter().map(|arc| Token::new(&arc.0)).collect();
        Self {
            tokens,
            lattice: Some(arcs.into_iter().map(|arc| (arc.1, arc.2)).collect()),
            ..Self::default()
        }
    }

    /// The lattice of the `known` words in unspaced text, which have at most `longest` letters. Where
    /// they do not cover it, each letter that starts none is a word.
    pub(crate) fn from_characters(text: &str, longest: usize, known: impl Fn(&str) -> bool) -> Self {
        let letters: Vec<_> = text.grapheme_indices(true).filter(|letter| !is_blank(letter.1)).collect();
        let arc = |span: Range<usize>| {
            let last = letters[span.end - 1];
            (text[letters[span.start].0..last.0 + last.1.len()].to_owned(), span, 0.0)
        };
        let comments = vec![format!("# text = {}", text.trim())];
        if letters.len() > MAX_WORDS {
            return Self { comments, ..Self::from_lattice(vec![arc(0..letters.len())]) };
        }
        let spans = (0..letters.len())
            .flat_map(|start| (start + 1..=letters.len().min(start + longest)).map(move |end| start..end));
        let mut arcs: Vec<_> = spans.map(arc).filter(|arc| known(&arc.0)).collect();
        let mut sentence = Self::from_lattice(arcs.clone());
        if sentence.positions() < letters.len() || sentence.best_path(|_| true).is_none() {
            let mut starts = vec![false; letters.len()];
            arcs.iter().for_each(|arc| starts[arc.1.start] = true);
            arcs.extend(
                (0..letters.len()).filter(|&start| !starts[start]).map(|start| arc(start..start + 1)),
            );
            sentence = Self::from_lattice(arcs);
        }
        Self { comments, ..sentence }
    }

    /// The last position.
    pub(crate) fn positions(&self) -> usize {
        self.lattice
            .as_ref()
            .map_or(self.tokens.len(), |arcs| arcs.iter().map(|arc| arc.0.end).max().unwrap_or(0))
    }

    pub(crate) fn span(&self, token: usize) -> Range<usize> {
        self.lattice.as_ref().map_or(token..token + 1, |arcs| arcs[token].0.clone())
    }

    pub(crate) fn cost(&self, token: usize) -> f32 {
        self.lattice.as_ref().map_or(0.0, |arcs| arcs[token].1)
    }

    /// The cheapest `usable` tokens that lead through the whole sentence, and of those the fewest.
    pub(crate) fn best_path(&self, usable: impl Fn(usize) -> bool) -> Option<Vec<usize>> {
        let mut best: Vec<(f32, Option<usize>)> = vec![(f32::INFINITY, None); self.positions() + 1];
        best[0].0 = 0.0;
        for token in (0..self.tokens.len()).filter(|&token| usable(token)) {
            let (span, cost) = (self.span(token), self.cost(token) + 1e-3);
            if best[span.start].0 + cost < best[span.end].0 {
                best[span.end] = (best[span.start].0 + cost, Some(token));
            }
        }
        let mut path: Vec<_> =
            std::iter::successors(best.last()?.1, |&token| best[self.span(token).start].1).collect();
        path.reverse();
        Some(path).filter(|path| !path.is_empty())
    }

    /// Up to `count` ways through the whole sentence, the cheapest first, each with its cost.
    pub(crate) fn cheapest_paths(&self, count: usize, cost: impl Fn(usize) -> f32) -> Vec<(f32, Vec<usize>)> {
        // For each position the cheapest ways to it: the cost, the last token, and the rank of the way before that.
        let mut ways = vec![Vec::new(); self.positions() + 1];
        ways[0].push((0.0, None));
        for token in 0..self.tokens.len() {
            let (span, cost) = (self.span(token), cost(token) + 1e-3);
            let longer: Vec<_> = ways[span.start]
                .iter()
                .enumerate()
                .map(|(rank, way)| (way.0 + cost, Some((token, rank))))
                .collect();
            ways[span.end].extend(longer);
            ways[span.end].sort_by(|a: &(f32, _), b| a.0.total_cmp(&b.0));
            ways[span.end].truncate(count);
        }
        let path = |&(cost, last): &(f32, Option<(usize, usize)>)| {
            let steps = std::iter::successors(last, |&(token, rank)| ways[self.span(token).start][rank].1);
            let mut path: Vec<_> = steps.map(|(token, _)| token).collect();
            path.reverse();
            (cost, path)
        };
        ways[self.positions()].iter().map(path).filter(|(_, path)| !path.is_empty()).collect()
    }

    /// The plain sentence of these tokens.
    pub(crate) fn along(&self, path: &[usize]) -> Self {
        Self {
            comments: self.comments.clone(),
            tokens: path.iter().map(|&token| self.tokens[token].clone()).collect(),
            ..Self::default()
        }
    }
}
