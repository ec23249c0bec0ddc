//! The core of a grammar: what the evidence supports, as rules over subcategories.
//!
//! 1. Cluster words into classes, dependents into kinds and phrases into subcategories, all by schema
//!    distance (`classes`, `states`).
//! 2. Clean the lexicon and complete it by paradigm (`paradigms`).
//! 3. Find what agrees, and ban what the rules would often make but the treebank lacks (`agreement`, `government`,
//!    `bans`).
//! 4. Keep the parts that real text needs more often than they let nonsense in (`switches`, `facts`, `prune`).
//!    Both are done by trying the core out (`tighten`, `trial`).
//! 5. Write the rules, and the entries with their frames (`budget`, `rules`, `entries`).
//!
//! The grammar's other rules stay as its periphery, with the mark `Rare`.

mod agreement;
mod annotations;
mod bans;
mod budget;
mod classes;
mod contexts;
mod distance;
mod endings;
mod entries;
mod facts;
mod frames;
mod government;
mod names;
mod nonsense;
mod outline;
mod paradigms;
mod prune;
mod rules;
mod states;
mod switches;
mod tighten;
mod trees;
mod trial;
mod uses;
mod vocabulary;

use std::collections::{BTreeMap, BTreeSet};

use ahash::AHashSet;

use self::agreement::Agreements;
use self::annotations::Annotations;
use self::budget::{Block, Fitted};
use self::classes::{Classes, Kinds};
use self::facts::Evidence;
use self::frames::Frames;
use self::names::Names;
pub use self::outline::{Outline, WordClass};
use self::paradigms::{Key, Reading};
use self::states::States;
use self::switches::{Part, Switch};
use self::trees::Trees;
use self::vocabulary::Vocabulary;
use super::constraints::templates::AgreementNames;
use super::{Corpus, Induced, Origin};
use crate::error::Place;
use crate::fs::Sym;
use crate::grammar::layers::{plain, rare, rare_mark};
use crate::grammar::{Body, Compiled, Entry, Grammar, Rule};
use crate::progress::Progress;
use crate::treebank::Pair;

/// The words of a large treebank. The settings below are for one, and shrink for a smaller.
const LARGE: f32 = 200_000.0;
/// The schema distances that part two word classes, two kinds of dependent, and two subcategories of phrase.
const FOR_WORDS: f32 = 300.0;
const FOR_KINDS: f32 = 60.0;
const FOR_PHRASES: f32 = 280.0;
/// How often a step must be taken for what follows it to count.
const REGULAR: f32 = 3.0;
/// The need above which a part stands on its own count, whatever similar subcategories do.
const SAFE: f32 = 30.0;

pub struct Layered {
    pub grammar: Grammar,
    pub outline: Option<Outline>,
}

/// The induced grammar with a core. Where the trees allow no subcategories, the core is all but its exceptions.
pub fn layer(
    induced: &Induced,
    corpus: &Corpus,
    pairs: &[Pair],
    given: Option<&Compiled>,
    strictness: f64,
    progress: &dyn Progress,
) -> Layered {
    let mut grammar = induced.grammar.clone();
    let trees = Trees::new(corpus);
    let is_rare = |origin| trees.is_some() || origin == Origin::Exception;
    let marked: Vec<_> =
        grammar.rules.iter_mut().zip(&induced.rules).filter(|rule| is_rare(rule.1.origin)).collect();
    if !marked.is_empty() {
        grammar.optimality.ranks.push(vec![(rare(), false)]);
        grammar.optimality.ungrammatical.push(rare());
    }
    marked.into_iter().for_each(|(rule, _)| mark(&mut rule.body));
    let outline = trees.as_ref().map(|trees| {
        progress.stage("Finding the core");
        let core = Core::new(trees, corpus, strictness as f32);
        core.write(&mut grammar, pairs, given);
        core.outline()
    });
    Layered { grammar, outline }
}

/// Marks the last daughter.
fn mark(body: &mut Body) {
    match body {
        Body::Daughter(_, schemata) => schemata.push(rare_mark()),
        Body::Sequence(parts) => parts.last_mut().into_iter().for_each(mark),
        Body::Choice(parts) => parts.iter_mut().for_each(mark),
        Body::Optional(part) | Body::Repeat(part) => mark(part),
    }
}

/// What clustering has made of the trees.
struct Inventory<'a> {
    trees: &'a Trees,
    classes: Classes,
    kinds: Kinds,
    states: States,
    /// The subcategories of whole sentences.
    roots: Vec<usize>,
    readings: BTreeMap<Key, Reading>,
    vocabulary: Vocabulary,
}

/// What is kept of that.
struct Core<'a> {
    inventory: Inventory<'a>,
    annotations: Annotations,
    /// The parts that are in the core, and the rules that they make.
    switches: Vec<Switch>,
    blocks: Vec<Block>,
    names: Names,
}

impl<'a> Inventory<'a> {
    fn new(trees: &'a Trees, agreements: &Agreements) -> Self {
        let scale = (trees.tokens.len() as f32 / LARGE).powf(0.2);
        let classes = Classes::new(trees, &agreement::alike(trees, agreements), FOR_WORDS * scale);
        let phrases = || {
            let kinds = Kinds::new(trees, &classes, FOR_KINDS * scale);
            (States::new(trees, &classes, &kinds, FOR_PHRASES * scale), kinds)
        };
        let words = || {
            let (frames, mut readings) = (Frames::new(trees, &classes), paradigms::readings(trees));
            readings.retain(|&(_, lemma, inflection), reading| {
                reading.count > 0 || frames.allows(inflection, lemma)
            });
            (Vocabulary::new(trees, &classes, &frames, &readings), readings)
        };
        let ((states, kinds), (vocabulary, readings)) = rayon::join(phrases, words);
        let roots: BTreeSet<_> = trees.sentences.iter().map(|&(_, root)| states.of_node[root]).collect();
        Self { trees, classes, kinds, states, roots: roots.into_iter().collect(), readings, vocabulary }
    }

    /// The treebank's words, as a share of a large one's.
    fn size(&self) -> f32 {
        self.trees.tokens.len() as f32 / LARGE
    }

    /// Every part that the treebank has or that follows by analogy, unless the evidence is against it.
    fn switches(&self) -> Vec<Switch> {
        let (Self { trees, classes, kinds, states, roots, readings, .. }, size) = (self, self.size());
        let mut switches = switches::of_rules(trees, kinds, states, REGULAR * size.powf(0.3));
        Evidence::new(trees, classes, kinds, states).weigh(
            &mut switches,
            trees,
            kinds,
            roots,
            SAFE * size.sqrt(),
        );
        switches.extend(entries::switches(trees, classes, readings));
        switches
    }
}

impl<'a> Core<'a> {
    fn new(trees: &'a Trees, corpus: &Corpus, strictness: f32) -> Self {
        let mut annotations = Annotations::new(trees, corpus, agreement::find(trees, corpus));
        let inventory = Inventory::new(trees, &annotations.agreements);
        let Fitted { switches, blocks, used: [states, kinds] } =
            tighten::tighten(&inventory, &mut annotations, &inventory.switches(), strictness);
        let names = Names::new(trees, &inventory.kinds, &inventory.states, [&states, &kinds]);
        Self { inventory, annotations, switches, blocks, names }
    }

    /// Puts the core before the rules of `grammar`, and replaces its entries by those with word classes.
    fn write(&self, grammar: &mut Grammar, pairs: &[Pair], given: Option<&Compiled>) {
        let Self { inventory, annotations, switches, blocks, names } = self;
        let is_given =
            |name| given.is_some_and(|given| given.source.templates.iter().any(|known| known.name == name));
        let agree = AgreementNames::new(is_given);
        let mut taken: AHashSet<_> = grammar.templates.iter().map(|template| template.name).collect();
        let writer = rules::Writer {
            pairs,
            inventory,
            annotations,
            names,
            agree,
            taken: &mut taken,
            written: Default::default(),
        };
        let written = writer.write(switches, blocks);
        let shared = agree.templates().into_iter().chain([agree.template_with_default()]);
        let shared: Vec<_> = shared
            .filter(|template| !annotations.agreements.is_empty() && taken.insert(template.name))
            .collect();
        let (entries, frames) =
            entries::write(inventory, names, &super::words(pairs, given), switches, &mut taken);
        grammar.templates.splice(..0, written.templates.into_iter().chain(shared));
        grammar.templates.extend(frames);
        grammar.metacategories.splice(..0, written.metacategories.into_iter().chain(families(&entries)));
        grammar.rules.splice(..0, written.rules);
        grammar.entries = entries;
        if let Some(given) = given {
            let listed: AHashSet<_> =
                given.source.entries.iter().map(|entry| (entry.word, entry.category)).collect();
            grammar.entries.retain(|entry| !listed.contains(&(entry.word, plain(entry.category))));
            *grammar = std::mem::take(grammar).with_lexicon(given.source.clone());
        }
    }

    fn outline(&self) -> Outline {
        let kept: AHashSet<_> = self.switches.iter().map(|switch| switch.part).collect();
        let Inventory { trees, classes, kinds, states, .. } = &self.inventory;
        let is_core = |node: usize| {
            let (mother, kind) = (states.of_node[node], kinds.of_node[node] as usize);
            let part = |head: usize| Part::Head { mother, kind, state: states.of_node[head] };
            trees.nodes[node].phrase.is_some_and(|phrase| kept.contains(&part(phrase.head)))
        };
        Outline::new(trees, classes, &self.names, is_core)
    }
}

/// For each category of word, the metacategory of its classes.
fn families(entries: &[Entry]) -> Vec<Rule> {
    let mut counts = BTreeMap::<Sym, BTreeMap<Sym, u64>>::new();
    for entry in entries {
        *counts.entry(plain(entry.category)).or_default().entry(entry.category).or_default() +=
            entry.count.unwrap_or(0);
    }
    let family = |(category, classes): (Sym, BTreeMap<Sym, u64>)| {
        let mut classes: Vec<_> = classes.into_iter().collect();
        classes.sort_by_key(|class| std::cmp::Reverse(class.1));
        let body =
            Body::Choice(classes.into_iter().map(|class| Body::Daughter(class.0, Vec::new())).collect());
        Rule {
            note: format!("The word classes of {category}."),
            ..Rule::new(category, body, Place::default())
        }
    };
    counts.into_iter().map(family).collect()
}
