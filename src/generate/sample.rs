//! Random sentences of a grammar.
//!
//! A phrase grows from the top down, by rules and words that are as likely as their counts say. Each step
//! is checked by the parser's signatures, and a rule whose daughters clash gets new ones. The whole
//! sentence is then solved, so it obeys every constraint.

use std::ops::ControlFlow;

use ahash::{AHashMap, AHashSet};
use fastrand::Rng;

use crate::fs::{Fs, Sym};
use crate::grammar::{Compiled, Lexeme, SlotId};
use crate::parse::{BLANK, Depth, Derivation, Rigor, SignatureId, Signatures, Solver};

/// The most words and levels in a sentence, and the most steps for one try at it.
const MAX_WORDS: usize = 30;
const MAX_DEPTH: usize = 40;
const MAX_STEPS: usize = 3000;
/// How often a rule gets new daughters.
const RETRIES: usize = 6;
/// The failures in a row after which the grammar is taken to have no sentence, and the repeats after
/// which it is taken to have no new one.
const MAX_FAILURES: usize = 2000;
const MAX_REPEATS: usize = 20;

/// Endless sentences from a source that may fail. They repeat only if it has hardly any others.
pub struct Sampling<F> {
    chance: Rng,
    draw: F,
    seen: AHashSet<String>,
    patience: usize,
}

impl<F> Sampling<F> {
    /// It ends after `patience` failures in a row.
    pub fn new(seed: u64, patience: usize, draw: F) -> Self {
        Self { chance: Rng::with_seed(seed), draw, seen: AHashSet::new(), patience }
    }
}

impl<F: FnMut(&mut Rng) -> Option<String>> Iterator for Sampling<F> {
    type Item = String;

    fn next(&mut self) -> Option<String> {
        let mut last = None;
        for _ in 0..MAX_REPEATS {
            let sentence = (0..self.patience).find_map(|_| (self.draw)(&mut self.chance))?;
            if self.seen.insert(last.insert(sentence).clone()) {
                break;
            }
        }
        last
    }
}

/// The first slot of a rule, or a word.
#[derive(Clone, Copy)]
enum Start<'g> {
    Slot(SlotId),
    Word(&'static str, &'g Lexeme),
}

enum Phrase<'g> {
    Empty,
    Word(&'static str, &'g Lexeme),
    Rule(Vec<(SlotId, Phrase<'g>)>),
}

/// For a category, and for it with each predicate: the ways to start, each with the sum of the weights up to it.
type Urns<'g> = AHashMap<(Sym, Option<Sym>), Vec<(f64, Start<'g>)>>;

struct Grower<'a, 'g> {
    grammar: &'g Compiled,
    urns: &'a Urns<'g>,
    chance: &'a mut Rng,
    signatures: Signatures<'g>,
    steps: usize,
}

fn urns(grammar: &Compiled) -> Urns<'_> {
    let mut urns = Urns::new();
    let mut add = |category, lemma: Option<Sym>, weight: f64, start| {
        for key in [None].into_iter().chain(lemma.map(Some)) {
            let urn = urns.entry((category, key)).or_default();
            urn.push((urn.last().map_or(0.0, |last| last.0) + weight, start));
        }
    };
    let mut counts = AHashMap::<_, [f64; 2]>::new();
    for entry in &grammar.source.entries {
        counts.entry((entry.word.as_str(), entry.category)).or_default()[0] += entry.weight();
    }
    grammar
        .lexicon
        .entries()
        .for_each(|(word, own)| counts.entry((word, own.category)).or_default()[1] += 1.0);
    for (word, lexeme) in grammar.lexicon.entries() {
        let ([weight, entries], pred) =
            (counts[&(word, lexeme.category)], lexeme.description.fs.pred(Fs::ROOT));
        add(lexeme.category, pred.map(|pred| pred.name), weight / entries, Start::Word(word, lexeme));
    }
    let first: Vec<_> = (0..).zip(&grammar.automaton.slots).filter(|own| own.1.first).collect();
    for same in first.chunk_by(|a, b| a.1.rule == b.1.rule) {
        for &(id, slot) in same {
            let rule = &grammar.source.rules[slot.rule as usize];
            let rest = slot.follow.iter().map(|&next| &grammar.automaton[next]);
            let head = [slot]
                .into_iter()
                .chain(rest)
                .find(|own| grammar.annotation(own).description.down == Fs::ROOT);
            add(
                rule.mother,
                head.and_then(|head| head.lemma),
                rule.weight() / same.len() as f64,
                Start::Slot(id),
            );
        }
    }
    urns
}

pub fn sample(grammar: &Compiled, seed: u64) -> impl Iterator<Item = String> {
    let urns = urns(grammar);
    Sampling::new(seed, MAX_FAILURES, move |chance: &mut Rng| {
        let root = *chance.choice(&grammar.roots)?;
        let signatures = Signatures::plain(grammar, Depth::Full);
        let mut grower = Grower { grammar, urns: &urns, chance, signatures, steps: 0 };
        let (phrase, signature, _) = grower.grow(root, None, MAX_DEPTH, MAX_WORDS)?;
        grower.signatures.finish(signature)?;
        let (mut derivation, mut solved) = (Derivation::default(), false);
        phrase.add(grammar, &mut derivation)?;
        let solver = Solver::new(grammar, Rigor::Strict);
        solver.solve(&derivation, &mut |_| {
            solved = true;
            ControlFlow::Break(())
        });
        Some(derivation.tree.words().join(" ")).filter(|text| solved && !text.is_empty())
    })
}

/// A phrase, its signature and its number of words.
type Grown<'g> = (Phrase<'g>, SignatureId, usize);

impl<'g> Grower<'_, 'g> {
    /// A phrase of at most `depth` levels and `room` words, if possible with the predicate `lemma`.
    fn grow(&mut self, category: Sym, lemma: Option<Sym>, depth: usize, room: usize) -> Option<Grown<'g>> {
        self.steps += 1;
        if category == Sym::EMPTY {
            return Some((Phrase::Empty, BLANK, 0));
        }
        let urn = self.urns.get(&(category, lemma)).or_else(|| self.urns.get(&(category, None)))?;
        let lot = self.chance.f64() * urn.last()?.0;
        match urn
            .get(urn.partition_point(|own| own.0 <= lot))
            .filter(|_| depth > 0 && self.steps < MAX_STEPS)?
            .1
        {
            Start::Word(word, lexeme) => Some((
                Phrase::Word(word, lexeme),
                self.signatures.word(&lexeme.description).filter(|_| room > 0)?.0,
                1,
            )),
            Start::Slot(first) => (0..RETRIES).find_map(|_| self.fill(first, lemma, depth - 1, room)),
        }
    }

    /// Takes one way through a rule.
    fn fill(&mut self, mut id: SlotId, lemma: Option<Sym>, depth: usize, room: usize) -> Option<Grown<'g>> {
        let (mut daughters, mut mother, mut words) = (Vec::new(), None, 0);
        loop {
            let slot = &self.grammar.automaton[id];
            let inherited = lemma.filter(|_| self.grammar.annotation(slot).description.down == Fs::ROOT);
            let (phrase, own, length) =
                self.grow(slot.category, slot.lemma.or(inherited), depth, room - words)?;
            let complete = slot.last && (slot.follow.is_empty() || self.chance.bool());
            let (signature, verdict) =
                self.signatures.combine((mother, [None, Some((id, own))], complete))?;
            // A distant word seldom turns up to fill a gap.
            if verdict.lacking > 0 && self.chance.u8(..10) > 0 {
                return None;
            }
            daughters.push((id, phrase));
            (mother, words) = (Some(signature), words + length);
            if complete {
                return Some((Phrase::Rule(daughters), signature, words));
            }
            id = *self.chance.choice(&slot.follow)?;
        }
    }
}

impl<'g> Phrase<'g> {
    /// Adds it to `derivation`, and returns its node. The empty daughter has none.
    fn add(&self, grammar: &Compiled, derivation: &mut Derivation<'g>) -> Option<usize> {
        match *self {
            Self::Empty => None,
            Self::Word(word, lexeme) => Some(derivation.add_word(word, lexeme)),
            Self::Rule(ref daughters) => {
                let slots =
                    daughters.iter().map(|(slot, phrase)| (*slot, phrase.add(grammar, derivation))).collect();
                derivation.add_phrase(grammar, slots)
            }
        }
    }
}
