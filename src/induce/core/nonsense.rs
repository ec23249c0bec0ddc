//! Strings that are probably no sentences, made by spoiling the treebank's own.

use ahash::AHashMap;
use fastrand::Rng;

use super::agreement::Agreements;
use super::classes::{Classes, group};
use super::switches::WORDS;
use super::trees::{Family, Phrase, Trees};
use crate::fs::Sym;
use crate::grammar::{Schema, Term};

/// The lengths that sentences are cut down to. A longer one is refused for too many reasons to show any.
const LENGTHS: std::ops::RangeInclusive<usize> = 5..=15;

#[derive(Clone, Copy)]
enum Damage {
    /// All but the first and the last word.
    Shuffle,
    Swap,
    /// Another form of a word's lemma.
    Inflect,
    /// Another word of its category.
    Replace,
    Delete,
    Insert,
    Disagree,
    /// The words stay, but one may not have its own function: any parse is then a wrong one.
    Misread,
}

/// How often each is done. Those that often leave a sentence grammatical are rare.
const DAMAGES: [(Damage, u32); 8] = [
    (Damage::Shuffle, 60),
    (Damage::Swap, 5),
    (Damage::Inflect, 25),
    (Damage::Replace, 7),
    (Damage::Delete, 2),
    (Damage::Insert, 3),
    (Damage::Disagree, 35),
    (Damage::Misread, 7),
];

/// A word, and a class that it is not to be read in.
pub type Word = (Sym, Option<usize>);

/// A function, and a word that agreement keeps from having it. The backbone has no features to see that by.
pub type Ban = (Sym, usize);

pub struct Spoiler<'a> {
    trees: &'a Trees,
    classes: &'a Classes,
    agreements: &'a Agreements,
    by_lemma: AHashMap<(Sym, Sym), Vec<usize>>,
    by_family: AHashMap<Family, Vec<usize>>,
}

impl<'a> Spoiler<'a> {
    pub fn new(trees: &'a Trees, classes: &'a Classes, agreements: &'a Agreements) -> Self {
        let tokens = trees.tokens.len();
        let by_lemma = group(tokens, |token| Some((trees.family(token).category, trees.tokens[token].lemma)));
        let by_family = group(tokens, |token| Some(trees.family(token)));
        Self {
            trees,
            classes,
            agreements,
            by_lemma: by_lemma.into_iter().collect(),
            by_family: by_family.into_iter().collect(),
        }
    }

    /// The tokens of a random sentence, less some of its modifiers if it is long.
    fn sentence(&self, chance: &mut Rng) -> Option<Vec<usize>> {
        let trees = self.trees;
        let index = chance.usize(..trees.sentences.len());
        let (tokens, root) = &trees.sentences[index];
        let (mut kept, longest): (Vec<_>, _) =
            (tokens.clone().collect(), chance.usize(LENGTHS).max(WORDS as usize));
        let nodes = &trees.nodes[trees.tokens[tokens.start].node..=*root];
        let modifiers = nodes.iter().filter_map(|node| {
            let (phrase, step) = node.phrase.map(|phrase| (phrase, &trees.steps[phrase.step]))?;
            let (start, end) = trees.nodes[phrase.dependent?].span;
            (step.links[step.dependent()].ends_with(&[Sym::MEMBER]) && end - start > 1).then_some(start..end)
        });
        let mut modifiers: Vec<_> = modifiers.collect();
        chance.shuffle(&mut modifiers);
        while kept.len() > longest {
            let dropped = modifiers.pop()?;
            kept.retain(|token| !dropped.contains(token));
        }
        (kept.len() >= *LENGTHS.start()).then_some(kept)
    }

    /// A word to change so that a random word no longer agrees with its head, and the form to give it.
    fn disagree(&self, tokens: &[usize], chance: &mut Rng) -> Option<(usize, Sym, Ban)> {
        let (trees, place) = (self.trees, chance.usize(..tokens.len()));
        let (site, Phrase { step, .. }) = self.site(tokens[place])?;
        let keys = chance.choice(self.agreements.get(&(step, trees.nodes[site].category))?)?.keys;
        let value = |token: usize, attribute: Sym| {
            let path = Term::up(&[attribute]);
            trees.inflections[trees.tokens[token].inflection].schemata.iter().find_map(
                |schema| match schema {
                    Schema::Define(defined, Term::Atom(value)) if *defined == path => Some(*value),
                    _ => None,
                },
            )
        };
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
        let differs =
            value(other, attribute).is_some_and(|new| new != old) && form != trees.tokens[changed].folded;
        let at = tokens.iter().position(|&token| token == changed).filter(|_| differs)?;
        Some((at, form, (trees.steps[step].function?, place)))
    }

    /// A spoiled sentence, unless the one that was drawn is too short or will not spoil.
    pub fn draw(&self, chance: &mut Rng) -> Option<(Vec<Word>, Option<Ban>)> {
        let (trees, tokens) = (self.trees, self.sentence(chance)?);
        let original: Vec<Word> = tokens.iter().map(|&token| (trees.tokens[token].folded, None)).collect();
        let (mut words, last) = (original.clone(), tokens.len() - 1);
        let (at, mut lot) =
            (chance.usize(..last), chance.u32(..DAMAGES.iter().map(|damage| damage.1).sum::<u32>()));
        let &(damage, _) =
            DAMAGES.iter().find(|damage| lot.checked_sub(damage.1).map(|rest| lot = rest).is_none())?;
        // A word of the same class would do as well, or else agreement refuses it. Any other reading is a way round.
        let replaced = |at: usize, other: usize| {
            (trees.tokens[other].folded, Some(self.classes.of_token[tokens[at]] as usize))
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
            Damage::Delete => drop(words.remove(at)),
            Damage::Insert => {
                words.insert(at, (trees.tokens[chance.usize(..trees.tokens.len())].folded, None))
            }
            Damage::Disagree => {
                let (at, form, ban) = (0..2 * last).find_map(|_| self.disagree(&tokens, chance))?;
                words[at].0 = form;
                return Some((words, Some(ban)));
            }
            Damage::Misread => {
                let (_, phrase) = self.site(tokens[at])?;
                return Some((words, Some((trees.steps[phrase.step].function?, at))));
            }
        }
        (words != original).then_some((words, None))
    }

    /// The phrase in which a word's projection is the dependent.
    fn site(&self, token: usize) -> Option<(usize, Phrase)> {
        let site = self.trees.nodes[self.trees.top(self.trees.tokens[token].node)].mother?;
        Some((site, self.trees.nodes[site].phrase?))
    }
}
