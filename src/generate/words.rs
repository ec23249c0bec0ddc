//! The words that can stand for parts of the input.
//!
//! A learned model also gives a known word a frame that it was not seen with. Where the lexicon has no
//! entry with a predicate's features, it takes the nearest one, or inflects the lemma by analogy.

use std::borrow::Cow;
use std::collections::BTreeMap;

use ahash::{AHashMap, AHashSet};

use super::input::{Contribution, Facts, Input};
use super::{Fill, Guess};
use crate::fs::{Frame, Fs, NodeId, Sym};
use crate::grammar::{Compiled, Description, Lexeme, unknown_word};
use crate::model::edit;
use crate::solve::{Leeway, Matcher};
use crate::treebank::Reading;
use crate::treebank::reading::{self, BUNDLE};

/// The costs of a frame that the word was not seen with, and of a whole entry that is guessed.
const NOVEL: f32 = 0.5;
const GUESSED: f32 = 10.0;
/// The letters at the end of two lemmas that make them inflect alike.
const ENDING: usize = 3;
/// The most kinds of entry that are guessed for a lemma.
const MAX_KINDS: usize = 5;

type Listed<'g> = (&'static str, &'g Lexeme);

pub struct Vocabulary<'g> {
    /// The entries that have a PRED, by its name.
    by_name: BTreeMap<Sym, Vec<Listed<'g>>>,
    /// The others, commonest first.
    function_words: Vec<Listed<'g>>,
}

/// A word with an entry that is true of the structure `node`.
pub struct Candidate<'g> {
    pub form: Cow<'g, str>,
    pub lexeme: Cow<'g, Lexeme>,
    pub node: NodeId,
    pub facts: Facts,
    pub added: usize,
    pub cost: f32,
}

/// For each word and category, the mean weight of the entries that its alternatives make.
pub fn weights(grammar: &Compiled) -> AHashMap<(&'static str, Sym), f64> {
    let mut weights = AHashMap::new();
    for entry in &grammar.source.entries {
        let word = entry.word.as_str();
        let alternatives =
            grammar.lookup(word).iter().filter(|lexeme| lexeme.category == entry.category).count();
        *weights.entry((word, entry.category)).or_default() += entry.weight() / alternatives.max(1) as f64;
    }
    weights
}

fn candidates<'g>(
    input: &Input,
    matcher: Matcher,
    form: Cow<'g, str>,
    lexeme: Cow<'g, Lexeme>,
    node: NodeId,
) -> Vec<Candidate<'g>> {
    let cost = lexeme.cost() + matcher.grammar.source.optimality.cost(&lexeme.description.marks);
    let candidate = |Contribution { facts, added, .. }| Candidate {
        form: form.clone(),
        lexeme: lexeme.clone(),
        node,
        facts,
        added,
        cost,
    };
    input.contributions(matcher, &lexeme.description, node).into_iter().map(candidate).collect()
}

impl<'g> Vocabulary<'g> {
    pub fn new(grammar: &'g Compiled) -> Self {
        let mut this = Self { by_name: BTreeMap::new(), function_words: Vec::new() };
        for (form, lexeme) in grammar.lexicon.entries() {
            match lexeme.description.fs.pred(Fs::ROOT) {
                Some(pred) => this.by_name.entry(pred.name).or_default(),
                None => &mut this.function_words,
            }
            .push((form, lexeme));
        }
        let weights = weights(grammar);
        let weight = |&(form, lexeme): &Listed| weights[&(form, lexeme.category)];
        this.function_words.sort_by(|a, b| weight(b).total_cmp(&weight(a)));
        this
    }

    pub fn function_words(
        &self,
        input: &Input,
        matcher: Matcher,
        fill: Fill,
        node: NodeId,
    ) -> Vec<Candidate<'g>> {
        let matching = |&(form, lexeme): &Listed<'g>| {
            candidates(input, matcher, form.into(), Cow::Borrowed(lexeme), node)
        };
        let wanted = |word: &Candidate| fill == Fill::Words || word.added == 0 || !word.facts.is_clear();
        self.function_words.iter().flat_map(matching).filter(wanted).collect()
    }

    /// The words that give `node` its PRED, and all of `needed`.
    pub fn heads(
        &self,
        input: &Input,
        matcher: Matcher,
        sets: &AHashSet<Sym>,
        node: NodeId,
        needed: &Facts,
        guess: Guess,
    ) -> Vec<Candidate<'g>> {
        let (grammar, Some(pred)) = (matcher.grammar, input.given.fs.pred(node)) else {
            return Vec::new();
        };
        let listed = self.by_name.get(&pred.name).map_or(&[][..], Vec::as_slice);
        let mut entries: Vec<(Cow<str>, _, _)> =
            listed.iter().map(|&(form, lexeme)| (form.into(), Cow::Borrowed(lexeme), 0.0)).collect();
        for &(form, lexeme) in listed.iter().filter(|_| guess != Guess::Never && pred.frame != Frame::OPEN) {
            let lexeme = grammar.lexicon.reframed(lexeme, pred.frame);
            if !entries.iter().any(|known| known.0 == form && *known.1 == lexeme) {
                entries.push((form.into(), Cow::Owned(lexeme), NOVEL));
            }
        }
        let name = pred.name.as_str();
        let general =
            grammar.lookup(unknown_word().as_str()).iter().filter(|_| !grammar.lexicon.contains(name));
        entries.extend(general.map(|lexeme| (name.into(), Cow::Owned(lexeme.with_stem(name)), 0.0)));
        let fitting = |matcher: Matcher, entries: &[(Cow<'g, str>, Cow<'g, Lexeme>, f32)]| -> Vec<_> {
            let words = entries.iter().flat_map(|(form, lexeme, extra)| {
                let found = candidates(input, matcher, form.clone(), lexeme.clone(), node).into_iter();
                found.map(move |word| Candidate { cost: word.cost + extra, ..word })
            });
            words.filter(|word| needed.is_subset(&word.facts)).collect()
        };
        let found = fitting(matcher, &entries);
        let is_listed = || {
            !found.is_empty()
                || !fitting(Matcher { leeway: Leeway::Features(sets), ..matcher }, &entries).is_empty()
        };
        if guess == Guess::Never || guess == Guess::Needed && is_listed() {
            return found;
        }
        let features = input
            .given
            .arcs(node)
            .filter(|arc| needed[arc.number])
            .filter_map(|arc| Some((arc.attribute, input.given.fs.atom(arc.value)?)));
        let bundle = input.given.fs.get(node, Sym::new(BUNDLE)).filter(|_| grammar.is_deep);
        let bundled =
            bundle.into_iter().flat_map(|bundle| input.given.arcs(bundle)).filter(|arc| needed[arc.number]);
        let bundled = bundled.filter_map(|arc| {
            Some((Sym::new(&format!("{BUNDLE} {}", arc.attribute)), input.given.fs.atom(arc.value)?))
        });
        let features: Vec<_> = features.chain(bundled).collect();
        let reading = |(form, tag)| (form, Reading { lemma: pred.name, tag, features: features.clone() });
        let mut forms: Vec<_> = nearest(listed, &features).into_iter().map(reading).collect();
        if forms.is_empty() || guess == Guess::Always {
            forms.extend(self.inflections(pred.name, &features, matcher.fills()));
        }
        let entry = |(form, reading): (String, Reading)| {
            let lexeme = Lexeme::new(reading.tag, Description::of_fs(reading.as_head(pred.frame)));
            (form.into(), Cow::Owned(grammar.lexicon.reframed(&lexeme, pred.frame)), GUESSED)
        };
        let guessed = fitting(matcher, &forms.into_iter().map(entry).collect::<Vec<_>>());
        found.into_iter().chain(guessed).collect()
    }

    /// For the commonest kinds of entry with these features, or with `fills` at least these, the form that
    /// most lemmas which end like this one would have.
    fn inflections(&self, lemma: Sym, features: &[(Sym, Sym)], fills: bool) -> Vec<(String, Reading)> {
        let letters: Vec<_> = lemma.as_str().chars().collect();
        let mut kinds = BTreeMap::<Reading, Votes>::new();
        for (name, &(form, lexeme)) in
            self.by_name.iter().flat_map(|(name, entries)| entries.iter().map(move |entry| (name, entry)))
        {
            let atoms = || reading::features(&lexeme.description.fs);
            let has_all = features.iter().all(|feature| atoms().any(|atom| atom == *feature));
            if !has_all || !fills && atoms().count() > features.len() {
                continue;
            }
            let votes = kinds
                .entry(Reading { lemma, tag: lexeme.category, features: atoms().collect() })
                .or_default();
            let (_, cut, added) = edit(name.as_str(), form);
            let same =
                name.as_str().chars().rev().zip(letters.iter().rev()).take_while(|(a, b)| a == *b).count();
            votes.entries += 1;
            if cut <= same && cut < letters.len() {
                let form = letters[..letters.len() - cut].iter().collect::<String>() + &added;
                votes.forms.entry(form).or_default()[ENDING - same.min(ENDING)] += 1;
            }
        }
        let mut kinds: Vec<_> = kinds.into_iter().collect();
        kinds.sort_by_key(|(_, votes)| std::cmp::Reverse(votes.entries));
        let winner = |(reading, votes): (Reading, Votes)| {
            let best = votes.forms.into_iter().map(|(form, counts)| (counts, form)).max();
            (best.map_or_else(|| lemma.to_string(), |best| best.1), reading)
        };
        kinds.into_iter().take(MAX_KINDS).map(winner).collect()
    }
}

#[derive(Default)]
struct Votes {
    entries: usize,
    /// For each form, the lemmas that suggest it, those that end most alike first.
    forms: AHashMap<String, [usize; ENDING + 1]>,
}

/// The forms and categories of the entries whose features differ least from these.
fn nearest(listed: &[Listed], features: &[(Sym, Sym)]) -> Vec<(String, Sym)> {
    let distance = |(_, lexeme): &Listed| {
        let fs = &lexeme.description.fs;
        let shared = reading::features(fs).filter(|feature| features.contains(feature)).count();
        features.len() + reading::features(fs).count() - 2 * shared
    };
    let least = listed.iter().map(distance).min();
    let nearest = listed.iter().filter(|entry| Some(distance(entry)) == least);
    let mut forms: Vec<_> = nearest.map(|&(form, lexeme)| (form.to_owned(), lexeme.category)).collect();
    forms.dedup();
    forms
}
