//! Random phrases.
//!
//! A phrase grows from the top down, by rules and words that are as likely as their counts say. Each step
//! is checked by the parser's signatures, and a rule whose daughters clash gets new ones.

use ahash::AHashMap;
use fastrand::Rng;

use crate::chart::{BLANK, Depth, SignatureId, Signatures};
use crate::fs::{Fs, Sym};
use crate::grammar::{Compiled, Lexeme, SlotId, function_set};
use crate::solve::Derivation;

/// The most words and levels in a sentence, and the most steps for one try at it.
const MAX_WORDS: usize = 30;
const MAX_DEPTH: usize = 40;
const MAX_STEPS: usize = 3000;
/// How often a word may govern more than its own phrase gives it, as the verb of an open complement does.
const UNSATURATED: f64 = 0.3;
/// How often a rule gets new daughters, and how often that is repeated at the root.
const RETRIES: usize = 6;
const ROOT_RETRIES: usize = 10;

/// The first slot of a rule, or a word.
#[derive(Clone, Copy)]
pub enum Start<'g> {
    Slot(SlotId),
    Word(&'static str, &'g Lexeme),
}

#[derive(Clone)]
pub struct Phrase<'g> {
    /// What it was grown for.
    category: Sym,
    wish: Wish,
    shape: Shape<'g>,
}

#[derive(Clone)]
enum Shape<'g> {
    Empty,
    Word(&'static str, &'g Lexeme),
    Rule(Vec<(SlotId, Phrase<'g>)>),
}

/// What the rules above a phrase ask of its head word.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Wish {
    lemma: Option<Sym>,
    /// The [`function_set`] of the functions that they give it.
    functions: Option<u64>,
}

/// For a category and a wish, the ways to start, each with the sum of the weights up to it.
pub type Urns<'g> = AHashMap<(Sym, Wish), Vec<(f64, Start<'g>)>>;

pub struct Grower<'a, 'g> {
    grammar: &'g Compiled,
    urns: &'a Urns<'g>,
    shares: Option<&'a [f32]>,
    chance: Rng,
    signatures: Signatures<'g>,
    steps: usize,
}

/// `shares` is the probability of each slot, in a grammar whose rules have counts for their daughters.
pub fn urns<'g>(grammar: &'g Compiled, shares: Option<&[f32]>) -> Urns<'g> {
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
    let weights = crate::generate::words::weights(grammar);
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
                shares.map_or(rule.weight() / same.len() as f64, |shares| {
                    rule.weight() * f64::from(shares[id as usize])
                }),
                Start::Slot(id),
            );
        }
    }
    urns
}

/// A phrase, its signature and its number of words.
type Grown<T> = (T, SignatureId, usize);

impl<'a, 'g> Grower<'a, 'g> {
    pub fn new(grammar: &'g Compiled, urns: &'a Urns<'g>, shares: Option<&'a [f32]>, chance: Rng) -> Self {
        let signatures = Signatures::plain(grammar, Depth::Full, !grammar.far_reaching);
        Self { grammar, urns, shares, chance, signatures, steps: 0 }
    }

    /// A whole sentence. Its first rule is drawn once and tried long, or else the easiest rules would win.
    pub fn sentence(&mut self) -> Option<Phrase<'g>> {
        let (category, wish) = (*self.chance.choice(&self.grammar.roots)?, Wish::default());
        let start = self.start(category, wish)?;
        (0..ROOT_RETRIES).find_map(|_| {
            self.steps = 0;
            let (shape, signature, _) = self.shape(start, wish, MAX_DEPTH, MAX_WORDS)?;
            self.signatures.finish(signature).map(|_| Phrase { category, wish, shape })
        })
    }

    /// `sentence` with one phrase grown anew, which the rules above may refuse. The root keeps its rule.
    pub fn variant(&mut self, sentence: &Phrase<'g>) -> Option<Phrase<'g>> {
        let (mut variant, mut depth) = (sentence.clone(), MAX_DEPTH);
        let (mut old, mut number) = (&mut variant, self.chance.usize(..sentence.size()));
        while number > 0 {
            let Shape::Rule(daughters) = &mut old.shape else { return None };
            (number, depth) = (number - 1, depth - 1);
            old = daughters
                .iter_mut()
                .map(|own| &mut own.1)
                .find(|own| number.checked_sub(own.size()).map(|rest| number = rest).is_none())?;
        }
        self.steps = 0;
        let room = MAX_WORDS - sentence.words().len() + old.words().len();
        old.shape = match &old.shape {
            Shape::Rule(daughters) if depth == MAX_DEPTH => {
                self.shape(Start::Slot(daughters.first()?.0), old.wish, depth, room)?.0
            }
            _ => self.grow(old.category, old.wish, depth, room)?.0.shape,
        };
        Some(variant)
    }

    /// A phrase of at most `depth` levels and `room` words, which is likely to be as wished.
    fn grow(&mut self, category: Sym, wish: Wish, depth: usize, room: usize) -> Option<Grown<Phrase<'g>>> {
        self.steps += 1;
        let (shape, signature, words) = if category == Sym::EMPTY {
            (Shape::Empty, BLANK, 0)
        } else {
            let start = self.start(category, wish).filter(|_| depth > 0 && self.steps < MAX_STEPS)?;
            self.shape(start, wish, depth, room)?
        };
        Some((Phrase { category, wish, shape }, signature, words))
    }

    fn start(&mut self, category: Sym, wish: Wish) -> Option<Start<'g>> {
        let saturated = Some(Wish { functions: wish.functions.or(Some(0)), ..wish });
        let has_rules = !self.grammar.starts(category).is_empty();
        let saturated = saturated.filter(|_| !has_rules && self.chance.f64() >= UNSATURATED);
        let mut wishes = saturated.into_iter().chain([Wish { functions: None, ..wish }, Wish::default()]);
        let urn = wishes.find_map(|wish| self.urns.get(&(category, wish)))?;
        let lot = self.chance.f64() * urn.last()?.0;
        urn.get(urn.partition_point(|own| own.0 <= lot)).map(|own| own.1)
    }

    fn shape(&mut self, start: Start<'g>, wish: Wish, depth: usize, room: usize) -> Option<Grown<Shape<'g>>> {
        match start {
            Start::Word(word, lexeme) => {
                let (signature, _) = self.signatures.word(&lexeme.description).filter(|_| room > 0)?;
                Some((Shape::Word(word, lexeme), signature, 1))
            }
            Start::Slot(first) => (0..RETRIES).find_map(|_| self.fill(first, wish, depth - 1, room)),
        }
    }

    /// Takes one way through a rule.
    fn fill(&mut self, first: SlotId, wish: Wish, depth: usize, room: usize) -> Option<Grown<Shape<'g>>> {
        let (grammar, automaton) = (self.grammar, &self.grammar.automaton);
        let next = |&id: &SlotId| {
            let ends = automaton[id].last && self.chance.bool();
            let follow = &automaton[id].follow;
            let Some(shares) = self.shares else {
                return self.chance.choice(follow).copied().filter(|_| !ends);
            };
            let mut lot = self.chance.f32() * follow.iter().map(|&next| shares[next as usize]).sum::<f32>();
            let is_drawn = |&next: &SlotId| {
                lot -= shares[next as usize];
                lot <= 0.0
            };
            follow.iter().copied().find(is_drawn).filter(|_| !ends)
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
        Some((Shape::Rule(daughters), mother?, words))
    }
}

impl<'g> Phrase<'g> {
    fn daughters(&self) -> impl Iterator<Item = &Self> {
        let daughters = if let Shape::Rule(daughters) = &self.shape { &daughters[..] } else { &[] };
        daughters.iter().map(|own| &own.1)
    }

    /// Its number of nodes.
    fn size(&self) -> usize {
        1 + self.daughters().map(Self::size).sum::<usize>()
    }

    /// Each word with its category.
    pub fn words(&self) -> Vec<(&'static str, Sym)> {
        match self.shape {
            Shape::Word(word, _) => vec![(word, self.category)],
            _ => self.daughters().flat_map(Self::words).collect(),
        }
    }

    /// Adds it to `derivation`, and returns its node. The empty daughter has none.
    pub fn add(&self, grammar: &Compiled, derivation: &mut Derivation<'g>) -> Option<usize> {
        match self.shape {
            Shape::Empty => None,
            Shape::Word(word, lexeme) => Some(derivation.add_word(word, lexeme)),
            Shape::Rule(ref daughters) => {
                let slots =
                    daughters.iter().map(|(slot, phrase)| (*slot, phrase.add(grammar, derivation))).collect();
                derivation.add_phrase(grammar, slots)
            }
        }
    }
}
