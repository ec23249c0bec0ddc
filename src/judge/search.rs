//! The cheapest derivation of a learned core, by sketches or by exact signatures, as a tree of the grammar's slots.

use ahash::AHashMap;

use super::weighted::{FAULT, Symbol, Weighted};
use super::words::{Variant, Word};
use crate::chart::Signatures;
use crate::chart::backbone::Span;
use crate::chart::derive::{Derived, Features, Leaf, Outcome, Pass, Source, State};
use crate::chart::sketch::{NO_ROLE, Sketches};
use crate::fs::{Frame, Fs, Sym};
use crate::grammar::{Compiled, Lexeme, SlotId, function_set};

/// Only the last leaves nothing out.
pub const STRICT: [Pass; 5] =
    [Pass::within(0.0), Pass::within(3.0), Pass::within(9.0).narrow(8), Pass::ALL.narrow(4), Pass::ALL];
pub const RELAXED: [Pass; 3] = [
    Pass::within(0.0),
    Pass { margin: 1.1 * FAULT, ..Pass::within(0.0) },
    Pass { margin: 1.1 * FAULT, ..Pass::within(3.0) },
];

/// A derivation. Daughters come before their mothers, and words are in order.
#[derive(Default)]
pub struct Analysis {
    pub nodes: Vec<Constituent>,
    /// Each word's entry, and whether its frame was left open.
    pub entries: Vec<(Lexeme, bool)>,
    pub cost: f32,
}

pub struct Constituent {
    pub symbol: u32,
    pub span: Span,
    /// The production that completes a phrase.
    pub production: usize,
    pub daughters: Vec<(SlotId, usize)>,
}

pub struct Exact<'a, 'g> {
    pub weighted: &'a Weighted,
    pub signatures: &'a mut Signatures<'g>,
}

pub struct Sketched<'a, 'g> {
    /// The annotation of each production's daughters.
    pub roles: &'a [[u32; 2]],
    pub sketches: &'a mut Sketches<'g>,
}

impl Features for Exact<'_, '_> {
    fn role(&self, _: u32, _: usize) -> u32 {
        NO_ROLE
    }

    fn attach(&mut self, _: u32, daughter: State) -> Outcome {
        Some((daughter, 0))
    }

    fn combine(&mut self, production: u32, first: (usize, State), second: Option<(usize, State)>) -> Outcome {
        let (weighted, production) = (self.weighted, production as usize);
        let daughter = |side: usize, (member, state): (usize, State)| {
            Some((weighted.slots[production][side][member]?, state))
        };
        let complete = weighted.category(weighted.relaxed.productions[production].mother).is_some();
        let step = match (daughter(0, first), second.and_then(|second| daughter(1, second))) {
            (None, None) => return Some((first.1, 0)),
            (only, None) => (None, [None, only], complete),
            (None, next) => (Some(first.1), [None, next], complete),
            (first, second) => (None, [first, second], complete),
        };
        self.signatures.combine(step).map(|(signature, verdict)| (signature, verdict.broken))
    }

    fn finish(&mut self, state: State) -> Option<u8> {
        self.signatures.finish(state).map(|outcome| outcome.1.broken)
    }
}

impl Features for Sketched<'_, '_> {
    fn role(&self, production: u32, side: usize) -> u32 {
        self.roles[production as usize][side]
    }

    fn attach(&mut self, role: u32, daughter: State) -> Outcome {
        self.sketches.attach(role, daughter)
    }

    fn combine(&mut self, _: u32, first: (usize, State), second: Option<(usize, State)>) -> Outcome {
        second.map_or(Some((first.1, 0)), |second| self.sketches.merge(first.1, second.1))
    }

    fn finish(&mut self, state: State) -> Option<u8> {
        Some(self.sketches.finish(state))
    }
}

impl Word {
    /// Each variant that a search may use, with the number of its candidate.
    fn variants(&self, is_relaxed: bool) -> impl Iterator<Item = (usize, &Variant)> {
        let all = self.candidates.iter().enumerate();
        let all = all.flat_map(|(number, entry)| entry.variants.iter().map(move |variant| (number, variant)));
        all.filter(move |found| is_relaxed || !found.1.is_open)
    }

    pub fn leaves(&self, is_relaxed: bool) -> Vec<Leaf> {
        let leaf = |(number, variant): (usize, &Variant)| {
            let (entry, penalty) = (&self.candidates[number], if variant.is_open { FAULT } else { 0.0 });
            Leaf { symbol: entry.symbol, state: variant.state, cost: entry.cost + penalty }
        };
        self.variants(is_relaxed).map(leaf).collect()
    }
}

/// Reads a derivation off the backbone's productions.
pub struct Reader<'a> {
    pub core: &'a Compiled,
    pub weighted: &'a Weighted,
    pub words: &'a [Word],
    pub derived: &'a Derived,
    pub is_relaxed: bool,
}

impl Reader<'_> {
    /// If frames are `open`, each word gets the one that has the functions of its phrase.
    pub fn analysis(&self, are_open: bool) -> Analysis {
        let (mut analysis, mut leaves) =
            (Analysis { cost: self.derived.cost, ..Analysis::default() }, Vec::new());
        self.read(self.derived.nodes.len() - 1, &mut analysis, &mut leaves);
        let functions = self.functions(&analysis);
        for (word, (node, leaf)) in self.words.iter().zip(leaves) {
            let (number, variant) = word.variants(self.is_relaxed).nth(leaf).expect("leaves are variants");
            let wanted = function_set(functions.get(&node).into_iter().flatten().copied());
            let fits = |lexeme: &&Lexeme| {
                let pred = lexeme.description.fs.pred(Fs::ROOT).filter(|_| are_open);
                pred.is_none_or(|pred| function_set(pred.frame.functions().iter().copied()) == wanted)
            };
            let fill = |lexeme: &Lexeme| word.candidates[number].listing.fill(lexeme, &word.form);
            analysis.entries.push(match variant.lexemes.iter().find(fits) {
                Some(lexeme) => (fill(lexeme), variant.is_open),
                None => (fill(&variant.lexemes[0].with_frame(Frame::OPEN)), true),
            });
        }
        analysis
    }

    /// The governable functions of each node's f-structure.
    fn functions(&self, analysis: &Analysis) -> AHashMap<usize, Vec<Sym>> {
        let (mut tops, mut found) = (Vec::from_iter(0..analysis.nodes.len()), AHashMap::<_, Vec<_>>::new());
        for (mother, node) in analysis.nodes.iter().enumerate().rev() {
            for &(slot, daughter) in &node.daughters {
                let description = &self.core.annotation(&self.core.automaton[slot]).description;
                tops[daughter] = if description.down == Fs::ROOT { tops[mother] } else { daughter };
                for (top, holder) in [(tops[mother], Fs::ROOT), (tops[daughter], description.down)] {
                    for &(name, _) in
                        description.fs.arcs(holder).iter().filter(|arc| self.core.is_governable(arc.0))
                    {
                        let known = found.entry(top).or_default();
                        known.extend((!known.contains(&name)).then_some(name));
                    }
                }
            }
        }
        let words = (0..tops.len()).filter(|&node| analysis.nodes[node].daughters.is_empty());
        words.filter_map(|node| Some((node, found.get(&tops[node])?.clone()))).collect()
    }

    /// Adds a node's tree to `analysis`, and each word's node and leaf to `leaves`.
    fn read(&self, node: usize, analysis: &mut Analysis, leaves: &mut Vec<(usize, usize)>) -> usize {
        let found = &self.derived.nodes[node];
        let mut constituent =
            Constituent { symbol: found.symbol, span: found.span, production: 0, daughters: Vec::new() };
        match (found.source, &self.weighted.symbols[found.symbol as usize]) {
            (Source::Word(leaf), _) => leaves.push((analysis.nodes.len(), leaf)),
            (Source::Rule { daughters: [Some((_, only)), _], .. }, Symbol::Any(_)) => {
                return self.read(only, analysis, leaves);
            }
            (Source::Rule { production, .. }, _) => {
                constituent.production = production as usize;
                self.read_daughters(node, &mut constituent, analysis, leaves);
            }
        }
        analysis.nodes.push(constituent);
        analysis.nodes.len() - 1
    }

    fn read_daughters(
        &self,
        node: usize,
        mother: &mut Constituent,
        analysis: &mut Analysis,
        leaves: &mut Vec<(usize, usize)>,
    ) {
        let Source::Rule { production, daughters } = self.derived.nodes[node].source else { return };
        let slots = &self.weighted.slots[production as usize];
        for (slots, (member, node)) in slots.iter().zip(daughters.into_iter().flatten()) {
            match slots[member] {
                Some(slot) => mother.daughters.push((slot, self.read(node, analysis, leaves))),
                None => self.read_daughters(node, mother, analysis, leaves),
            }
        }
    }
}
