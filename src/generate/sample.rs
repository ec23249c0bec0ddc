//! Random sentences of a grammar.
//!
//! A phrase grows from the top down, by rules and words that are as likely as their counts say. Each step
//! is checked by the parser's signatures, and a rule whose daughters clash gets new ones. The whole
//! sentence is then solved, so it obeys every constraint.

use std::ops::ControlFlow;

use ahash::{AHashMap, AHashSet};
use fastrand::Rng;

use crate::fs::{Fs, Sym};
use crate::grammar::{Compiled, Lexeme, SlotId, function_set};
use crate::parse::{BLANK, Depth, Derivation, Rigor, SignatureId, Signatures, Solver};

/// The most words and levels in a sentence, and the most steps for one try at it.
const MAX_WORDS: usize = 30;
const MAX_DEPTH: usize = 40;
const MAX_STEPS: usize = 3000;
/// How often a word may govern more than its own phrase gives it, as the verb of an open complement does.
const UNSATURATED: f64 = 0.3;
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

/// What the rules above a phrase ask of its head word.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Wish {
    lemma: Option<Sym>,
    /// The [`function_set`] of the functions that they give it.
    functions: Option<u64>,
}

/// For a category and a wish, the ways to start, each with the sum of the weights up to it.
type Urns<'g> = AHashMap<(Sym, Wish), Vec<(f64, Start<'g>)>>;

struct Grower<'a, 'g> {
    grammar: &'g Compiled,
    urns: &'a Urns<'g>,
    chance: &'a mut Rng,
    signatures: Signatures<'g>,
    steps: usize,
}

fn urns(grammar: &Compiled) -> Urns<'_> {
    let mut urns = Urns::new();
    let mut add = |category, wish: Wish, weight: f64, start| {
        let mut wishes =
            vec![Wish::default(), Wish { lemma: None, ..wish }, Wish { functions: None, ..wish }, wish];
        wishes.sort_unstable_by_key(|own| (own.lemma, own.functions));
        wishes.dedup();
        for wish in wishes {
            let urn = urns.entry((category, wish)).or_default();
            urn.push((urn.last().map_or(0.0, |last| last.0) + weight, start));
        }
    };
    let weights = super::words::weights(grammar);
    for (word, lexeme) in grammar.lexicon.entries() {
        let (weight, pred) = (weights[&(word, lexeme.category)], lexeme.description.fs.pred(Fs::ROOT));
        let functions = pred.map(|pred| function_set(pred.frame.functions().iter().copied()));
        add(
            lexeme.category,
            Wish { lemma: pred.map(|pred| pred.name), functions },
            weight,
            Start::Word(word, lexeme),
        );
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
                Wish { lemma: head.and_then(|head| head.lemma), functions: None },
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
        let signatures = Signatures::plain(grammar, Depth::Full, !grammar.far_reaching);
        let mut grower = Grower { grammar, urns: &urns, chance, signatures, steps: 0 };
        let (phrase, signature, _) = grower.grow(root, Wish::default(), MAX_DEPTH, MAX_WORDS)?;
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
    /// A phrase of at most `depth` levels and `room` words, which is likely to be as wished.
    fn grow(&mut self, category: Sym, wish: Wish, depth: usize, room: usize) -> Option<Grown<'g>> {
        self.steps += 1;
        if category == Sym::EMPTY {
            return Some((Phrase::Empty, BLANK, 0));
        }
        let saturated = Some(Wish { functions: wish.functions.or(Some(0)), ..wish });
        let has_rules = !self.grammar.starts(category).is_empty();
        let saturated = saturated.filter(|_| !has_rules && self.chance.f64() >= UNSATURATED);
        let mut wishes = saturated.into_iter().chain([Wish { functions: None, ..wish }, Wish::default()]);
        let urn = wishes.find_map(|wish| self.urns.get(&(category, wish)))?;
        let lot = self.chance.f64() * urn.last()?.0;
        match urn
            .get(urn.partition_point(|own| own.0 <= lot))
            .filter(|_| depth > 0 && self.steps < MAX_STEPS)?
            .1
        {
            Start::Word(word, lexeme) => {
                let (signature, _) = self.signatures.word(&lexeme.description).filter(|_| room > 0)?;
                Some((Phrase::Word(word, lexeme), signature, 1))
            }
            Start::Slot(first) => (0..RETRIES).find_map(|_| self.fill(first, wish, depth - 1, room)),
        }
    }

    /// Takes one way through a rule.
    fn fill(&mut self, first: SlotId, wish: Wish, depth: usize, room: usize) -> Option<Grown<'g>> {
        let (grammar, automaton) = (self.grammar, &self.grammar.automaton);
        let next = |&id: &SlotId| {
            let ends = automaton[id].last && self.chance.bool();
            self.chance.choice(&automaton[id].follow).copied().filter(|_| !ends)
        };
        let way: Vec<_> = std::iter::successors(Some(first), next).take(MAX_DEPTH).collect();
        let link = |&id: &SlotId| grammar.annotation(&automaton[id]).link.as_ref()?.first().copied();
        let given =
            function_set(way.iter().filter_map(link).filter(|&function| grammar.is_governable(function)));
        let functions = Some(wish.functions.unwrap_or(0).wrapping_add(given));
        let (mut daughters, mut mother, mut words) = (Vec::new(), None, 0);
        for (place, &id) in way.iter().enumerate() {
            let (slot, complete) = (&automaton[id], place + 1 == way.len());
            let is_head = grammar.annotation(slot).description.down == Fs::ROOT;
            let wish = Wish {
                lemma: slot.lemma.or(wish.lemma.filter(|_| is_head)),
                functions: functions.filter(|_| is_head),
            };
            let (phrase, own, length) = self.grow(slot.category, wish, depth, room - words)?;
            let (signature, verdict) =
                self.signatures.combine((mother, [None, Some((id, own))], complete))?;
            // A distant word seldom turns up to fill a gap.
            if complete && !slot.last || verdict.lacking > 0 && self.chance.u8(..50) > 0 {
                return None;
            }
            daughters.push((id, phrase));
            (mother, words) = (Some(signature), words + length);
        }
        Some((Phrase::Rule(daughters), mother?, words))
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
