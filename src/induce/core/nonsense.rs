//! Strings that are probably no sentences, made by spoiling the treebank's own.

use ahash::AHashMap;
use fastrand::Rng;
use rayon::prelude::*;

use super::Inventory;
use super::agreement::Agreements;
use super::classes::group;
use super::trees::{Family, Phrase};
use crate::fs::{Frame, Sym, mix};

/// The lengths that sentences are cut down to. A longer one is refused for too many reasons to show any.
const SHORTEST: usize = 4;
const LONGEST: usize = 11;
/// How often a sentence whose head governs nothing is taken. It is often a heading, and spoiling makes another.
const HEADING: f32 = 0.2;

#[derive(Clone, Copy)]
enum Damage {
    /// All but the first and the last word.
    Shuffle,
    Swap,
    /// Another form of a word's lemma.
    Inflect,
    /// Another word of its category.
    Replace,
    /// A word in the same form that has no such frame.
    Misframe,
    Disagree,
    Insert,
    /// Beside a function word, another of its category.
    Double,
    /// A function word goes, or all of its phrase but that.
    Unmark,
    Strand,
    /// A dependent goes to the other side of its head.
    Flip,
}

/// How often each is done. Those that often leave a sentence grammatical are rare.
const SHUFFLE: u32 = 30;
const SWAP: u32 = 6;
const INFLECT: u32 = 20;
const REPLACE: u32 = 5;
const MISFRAME: u32 = 12;
const DISAGREE: u32 = 25;
const INSERT: u32 = 4;
const DOUBLE: u32 = 6;
const UNMARK: u32 = 8;
const STRAND: u32 = 3;
const FLIP: u32 = 6;

pub struct Spoiled {
    /// Each form, and a class that it is not to be read in.
    pub words: Vec<(Sym, Option<usize>)>,
    /// The sentence that it was made from.
    pub source: usize,
}

pub struct Spoiler<'a> {
    inventory: &'a Inventory<'a>,
    agreements: &'a Agreements,
    by_lemma: AHashMap<(Sym, Sym), Vec<usize>>,
    by_family: AHashMap<Family, Vec<usize>>,
    by_inflection: AHashMap<usize, Vec<usize>>,
}

impl<'a> Spoiler<'a> {
    pub fn new(inventory: &'a Inventory, agreements: &'a Agreements) -> Self {
        let (trees, tokens) = (inventory.trees, inventory.trees.tokens.len());
        let by_lemma = group(tokens, |token| Some((trees.family(token).category, trees.tokens[token].lemma)));
        let by_family = group(tokens, |token| Some(trees.family(token)));
        Self {
            inventory,
            agreements,
            by_lemma: by_lemma.into_iter().collect(),
            by_family: by_family.into_iter().collect(),
            by_inflection: group(tokens, |token| Some(trees.tokens[token].inflection)).into_iter().collect(),
        }
    }

    /// Up to `count` of the treebank's shorter sentences, unspoiled.
    pub fn originals(&self, count: usize) -> Vec<Spoiled> {
        let trees = self.inventory.trees;
        let last = |tokens: &std::ops::Range<usize>| trees.family(tokens.end - 1);
        let endings = group(trees.sentences.len(), |sentence| Some(last(&trees.sentences[sentence].0)));
        let usual = endings.iter().max_by_key(|ending| ending.1.len()).map(|ending| ending.0);
        let short = trees
            .sentences
            .iter()
            .enumerate()
            .filter(|(_, (tokens, _))| (6..=15).contains(&tokens.len()) && Some(&last(tokens)) == usual);
        let sentence = |(source, (tokens, _)): (usize, &(std::ops::Range<usize>, usize))| Spoiled {
            words: trees.tokens[tokens.clone()].iter().map(|token| (token.folded, None)).collect(),
            source,
        };
        short.clone().step_by(short.count() / count + 1).map(sentence).collect()
    }

    /// About `count` spoiled sentences, which are others for each `round`.
    pub fn spoil(&self, count: usize, round: u64) -> Vec<Spoiled> {
        let draw = |seed: usize| {
            let mut chance = Rng::with_seed(mix(seed as u64, round));
            (0..30).find_map(|_| self.draw(&mut chance))
        };
        (0..count).into_par_iter().filter_map(draw).collect()
    }

    /// The tokens of a sentence, less some of its modifiers if it is long.
    fn shorten(&self, sentence: usize, chance: &mut Rng) -> Option<Vec<usize>> {
        let trees = self.inventory.trees;
        let (tokens, root) = &trees.sentences[sentence];
        if trees.tokens[trees.nodes[*root].token].frame == Frame::NONE && chance.f32() > HEADING {
            return None;
        }
        let (mut kept, longest): (Vec<_>, _) =
            (tokens.clone().collect(), chance.usize(SHORTEST + 2..=LONGEST));
        let nodes = &trees.nodes[trees.tokens[tokens.start].node..=*root];
        let mut modifiers: Vec<_> =
            nodes.iter().filter_map(|node| trees.long_modifier(node.phrase?)).collect();
        chance.shuffle(&mut modifiers);
        while kept.len() > longest {
            let dropped = modifiers.pop()?;
            kept.retain(|token| !dropped.contains(token));
        }
        (kept.len() >= SHORTEST).then_some(kept)
    }

    /// A word to change so that a random word no longer agrees with its head, and the form to give it.
    fn disagree(&self, tokens: &[usize], chance: &mut Rng) -> Option<(usize, Sym)> {
        let (Inventory { trees, vocabulary, .. }, place) = (self.inventory, chance.usize(..tokens.len()));
        let (site, Phrase { step, .. }) = self.site(tokens[place])?;
        let keys = chance.choice(self.agreements.get(&(step, trees.nodes[site].category))?)?.keys;
        let feature = |word: usize, attribute: Sym| {
            vocabulary.words[word]
                .features
                .iter()
                .find(|feature| feature.0 == attribute)
                .map(|feature| feature.1)
        };
        let value = |token: usize, attribute: Sym| feature(vocabulary.of_token[token], attribute);
        let coheads = trees
            .spine(trees.top(site))
            .filter(|(_, phrase)| trees.steps[phrase.step].links.iter().all(Vec::is_empty));
        let mut givers = coheads
            .filter_map(|(_, phrase)| phrase.dependent)
            .chain([site])
            .map(|node| trees.nodes[node].token);
        let partners = [givers.find(|&token| value(token, keys[0].attribute).is_some())?, tokens[place]];
        let side = chance.usize(..2);
        let (changed, attribute) = (partners[side], keys[side].attribute);
        let old = value(changed, attribute)
            .filter(|_| value(partners[1 - side], keys[1 - side].attribute).is_some())?;
        let other =
            *chance.choice(&self.by_lemma[&(trees.family(changed).category, trees.tokens[changed].lemma)])?;
        let form = trees.tokens[other].folded;
        let may_agree =
            |word: usize| !vocabulary.words[word].is_slip && feature(word, attribute) == Some(old);
        let differs = value(other, attribute).is_some() && !vocabulary.readings(form).any(may_agree);
        Some((tokens.iter().position(|&token| token == changed).filter(|_| differs)?, form))
    }

    /// A word that governs something, and a form to give it that has no such frame.
    fn misframe(&self, tokens: &[usize], chance: &mut Rng) -> Option<(usize, Sym)> {
        let (Inventory { trees, vocabulary, .. }, at) = (self.inventory, chance.usize(..tokens.len()));
        let token = Some(&trees.tokens[tokens[at]]).filter(|token| token.frame != Frame::NONE)?;
        let form = trees.tokens[*chance.choice(&self.by_inflection[&token.inflection])?].folded;
        vocabulary
            .readings(form)
            .all(|word| !vocabulary.words[word].frames.contains(&token.frame))
            .then_some((at, form))
    }

    /// A spoiled sentence, unless the one that was drawn is too short or will not spoil.
    fn draw(&self, chance: &mut Rng) -> Option<Spoiled> {
        let Inventory { trees, classes, .. } = self.inventory;
        let source = chance.usize(..trees.sentences.len());
        let tokens = self.shorten(source, chance)?;
        let original: Vec<_> = tokens.iter().map(|&token| (trees.tokens[token].folded, None)).collect();
        let (mut words, last) = (original.clone(), tokens.len() - 1);
        let damages = [
            (Damage::Shuffle, SHUFFLE),
            (Damage::Swap, SWAP),
            (Damage::Inflect, INFLECT),
            (Damage::Replace, REPLACE),
            (Damage::Misframe, MISFRAME),
            (Damage::Double, DOUBLE),
            (Damage::Unmark, UNMARK),
            (Damage::Strand, STRAND),
            (Damage::Flip, FLIP),
            (Damage::Insert, INSERT),
            (Damage::Disagree, DISAGREE),
        ];
        let (at, mut lot) =
            (chance.usize(..last), chance.u32(..damages.iter().map(|damage| damage.1).sum::<u32>()));
        let &(damage, _) =
            damages.iter().find(|damage| lot.checked_sub(damage.1).map(|rest| lot = rest).is_none())?;
        // A word of the same class would do as well, or else agreement refuses it. Any other reading is a way round.
        let replaced = |at: usize, other: usize| {
            (trees.tokens[other].folded, Some(classes.of_token[tokens[at]] as usize))
        };
        let places = |is_wanted: &dyn Fn(usize) -> bool| {
            (0..last).filter(|&at| is_wanted(tokens[at])).collect::<Vec<_>>()
        };
        let within = |node: usize| {
            let (start, end) = trees.nodes[node].span;
            tokens.partition_point(|&token| token < start)..tokens.partition_point(|&token| token < end)
        };
        match damage {
            Damage::Shuffle => chance.shuffle(&mut words[1..last]),
            Damage::Swap => words.swap(at, chance.usize(..last)),
            Damage::Inflect => {
                let other_form = |at: usize, chance: &mut Rng| {
                    let token = &trees.tokens[tokens[at]];
                    let other =
                        *chance.choice(&self.by_lemma[&(trees.family(tokens[at]).category, token.lemma)])?;
                    (trees.tokens[other].folded != token.folded).then_some((at, other))
                };
                let (at, other) = (0..2 * last).find_map(|_| other_form(chance.usize(..last), chance))?;
                words[at] = replaced(at, other);
            }
            Damage::Replace => {
                words[at] = replaced(at, *chance.choice(&self.by_family[&trees.family(tokens[at])])?)
            }
            Damage::Misframe => {
                let (at, form) = (0..4 * last).find_map(|_| self.misframe(&tokens, chance))?;
                words[at].0 = form;
            }
            Damage::Double => {
                let at = chance.choice(places(&|token| !classes.is_open(trees.family(token))))?;
                let other = *chance.choice(&self.by_family[&trees.family(tokens[at])])?;
                words.insert(at + chance.usize(..2), (trees.tokens[other].folded, None));
            }
            Damage::Unmark => {
                _ = words.remove(chance.choice(places(&|token| !trees.family(token).has_pred()))?)
            }
            Damage::Strand => {
                let at = chance.choice(places(&|token| !trees.family(token).has_pred()))?;
                let phrase = within(trees.top(self.site(tokens[at])?.0));
                let kept =
                    (0..=last).filter(|&place| place == at || place == last || !phrase.contains(&place));
                words = kept.map(|place| original[place]).collect();
            }
            Damage::Flip => {
                let (_, phrase) = self.site(tokens[at])?;
                let (head, dependent) = (within(phrase.head), within(phrase.dependent?));
                match dependent.start < head.start {
                    true => words[dependent.start..head.end.min(last)].rotate_left(dependent.len()),
                    false => words[head.start..dependent.end].rotate_right(dependent.len()),
                }
            }
            Damage::Insert => {
                words.insert(at, (trees.tokens[chance.usize(..trees.tokens.len())].folded, None))
            }
            Damage::Disagree => {
                let (at, form) = (0..2 * last).find_map(|_| self.disagree(&tokens, chance))?;
                words[at].0 = form;
            }
        }
        (words.len() >= 3 && !words.iter().map(|word| word.0).eq(original.iter().map(|word| word.0)))
            .then_some(Spoiled { words, source })
    }

    /// The phrase in which a word's projection is the dependent.
    fn site(&self, token: usize) -> Option<(usize, Phrase)> {
        let trees = self.inventory.trees;
        let site = trees.nodes[trees.top(trees.tokens[token].node)].mother?;
        Some((site, trees.nodes[site].phrase?))
    }
}
