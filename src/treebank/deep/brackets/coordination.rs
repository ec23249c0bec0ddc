//! Finding the coordinations inside flat phrases.
//!
//! In `(NP the old cats , dogs and young birds)` the conjuncts are `cats`, `, dogs` and `and young birds`. They get a
//! node of their own, which has the first conjunct's label, and `the old` stay its sisters.

use std::ops::Range;

use super::nodes::{Nodes, Shape};
use crate::treebank::scheme::Label;

/// A conjunct: its daughters, and the one among them that it is proper.
type Part = (Range<usize>, Option<usize>);

impl Nodes<'_> {
    pub fn gather_conjuncts(&mut self) {
        for node in self.below(self.root) {
            // The conjunction that opens a conjunct's own phrase joins it to what is outside.
            while let Some(parts) = self.listed_conjuncts(node).or_else(|| self.flat_conjuncts(node)) {
                if self.gather(node, parts) {
                    break;
                }
            }
        }
    }

    fn is_conjunction(&self, node: usize) -> bool {
        self[node].words > 0 && self.rules.conjunctions.fits(&self[node].label)
    }

    fn is_content(&self, node: usize) -> bool {
        self[node].content > 0 && !self.is_conjunction(node)
    }

    /// Where the treebank has a phrase for each later conjunct, the first is all that comes before them.
    fn listed_conjuncts(&self, node: usize) -> Option<Vec<Part>> {
        let daughters = &self[node].daughters;
        let is_listed = |&at: &usize| {
            // One that has an index was extraposed from some other phrase.
            let own = &self[daughters[at]];
            own.content > 0 && own.label.index.is_none() && self.rules.conjunct_phrases.fits(&own.label)
        };
        let start = daughters.iter().position(|&daughter| self.is_content(daughter))?;
        let listed: Vec<_> = (start + 1..daughters.len()).filter(is_listed).collect();
        let end = (start..*listed.first()?).rfind(|&at| self.is_content(daughters[at]))? + 1;
        // A clause may open with an empty subject, which is the first conjunct's.
        let is_whole = end - start == 1 && self[daughters[start]].word().is_none();
        let start = if is_whole {
            start
        } else {
            (0..start).rfind(|&at| self[daughters[at]].words > 0).map_or(0, |at| at + 1)
        };
        let mut parts = vec![(start..end, None)];
        for at in listed {
            parts.push((parts[parts.len() - 1].0.end..at + 1, Some(at)));
        }
        Some(parts)
    }

    /// The conjuncts around the last conjunction that has words on both sides.
    fn flat_conjuncts(&self, node: usize) -> Option<Vec<Part>> {
        let (daughters, rules) = (&self[node].daughters, self.rules);
        let content: Vec<_> = (0..daughters.len()).filter(|&at| self.is_content(daughters[at])).collect();
        let conjunction =
            (*content.first()?..*content.last()?).rfind(|&at| self.is_conjunction(daughters[at]))?;
        let (before, after) = content.split_at(content.partition_point(|&at| at < conjunction));
        let label = |at: usize| &self[daughters[at]].label;
        let alike = |first: usize, second: usize| rules.are_alike(label(first), label(second));
        let is_main = |&at: &usize| !rules.asides.fits(label(at));
        let nearest = before[before.len() - 1];
        let main = before.iter().copied().rfind(is_main).unwrap_or(nearest);
        let with = |left: usize| Some((left, after.iter().copied().find(|&right| alike(left, right))?));
        let next = after.iter().copied().find(is_main).unwrap_or(after[0]);
        let (left, right) = (with(main).or_else(|| with(nearest)))
            .or_else(|| Some((before.iter().copied().rfind(|&left| alike(left, next))?, next)))
            .unwrap_or((main, next));

        // Going left, each conjunct starts at the comma or conjunction before it.
        let is_separator = |at: usize| {
            let own = &self[daughters[at]];
            self.is_conjunction(daughters[at])
                || own.word().is_some_and(|word| [",", ";"].contains(&self.forms[word].as_str()))
        };
        let mut cores = vec![right, left];
        let earlier = |core: usize| {
            let separator = (0..core).rfind(|&at| is_separator(at))?;
            let last = before.iter().copied().rfind(|at| *at < separator && is_main(at))?;
            // "When it rained, we left and they stayed" has two conjuncts, though all three are clauses.
            let is_like = alike(last, core) && label(last).tags == label(core).tags;
            (is_like || self.is_conjunction(daughters[separator])).then_some(last)
        };
        while let Some(core) = earlier(cores[cores.len() - 1]) {
            cores.push(core);
        }
        cores.reverse();
        let start =
            |pair: &[usize]| (pair[0] + 1..pair[1]).find(|&at| is_separator(at)).unwrap_or(pair[0] + 1);
        let bounds: Vec<_> =
            [cores[0]].into_iter().chain(cores.windows(2).map(start)).chain([right + 1]).collect();
        Some(bounds.windows(2).zip(cores).map(|(bounds, core)| (bounds[0]..bounds[1], Some(core))).collect())
    }

    /// Puts the conjuncts under a node, and says whether that is `node` itself.
    fn gather(&mut self, node: usize, parts: Vec<Part>) -> bool {
        let (daughters, label) =
            (self[node].daughters.clone(), Label { index: None, ..self[node].label.clone() });
        let range = parts[0].0.start..parts[parts.len() - 1].0.end;
        let mut conjuncts = Vec::new();
        for (range, core) in parts {
            let core = core.map(|at| daughters[at]);
            if let Some(phrase) = core.filter(|&core| {
                self.rules.conjunct_phrases.fits(&self[core].label) && self[core].shape == Shape::Phrase
            }) {
                self.list[phrase].shape = Shape::Conjunct(None);
            }
            conjuncts.push(match daughters[range] {
                [only] => only,
                ref several => {
                    let label =
                        core.map_or(label.clone(), |core| Label { index: None, ..self[core].label.clone() });
                    let added = self.add(
                        label,
                        core.map_or(Shape::Phrase, |core| Shape::Conjunct(Some(core))),
                        several.to_vec(),
                    );
                    self.list[added].is_added = true;
                    if core.is_some() {
                        self.list[added].category = format!("{}-GROUP", self[added].category);
                    }
                    added
                }
            });
        }
        if range.len() == daughters.len() && node != self.root && self[node].shape == Shape::Phrase {
            (self.list[node].shape, self.list[node].daughters) = (Shape::Coordination, conjuncts);
            return true;
        }
        let first = Label { index: None, ..self[conjuncts[0]].label.clone() };
        let added = self.add(first, Shape::Coordination, conjuncts);
        self.list[added].is_added = true;
        self.list[node].daughters.splice(range, [added]);
        false
    }
}
