//! The core entries that each word of a sentence may take, and their costs.
//!
//! A word has its own entries, or else those for its ending. A tagged word has those that agree with its tags,
//! or else the classes and frames of the rare words that have such tags.

use std::sync::Arc;

use ahash::{AHashMap, AHashSet};

use super::weighted::Weighted;
use crate::chart::Signatures;
use crate::chart::derive::State;
use crate::chart::sketch::{Plan, Sketches};
use crate::fs::{Frame, Fs, Sym, Workspace};
use crate::grammar::layers::plain;
use crate::grammar::{Compiled, Description, Lexeme, Listing, Step, UNSEEN, unknown_classes, unknown_word};
use crate::treebank::{Reading, Token, reading};

/// The share of the words with some tags that a class needs, to be given to a new word with those tags.
const SHARE: f32 = 0.05;

/// The occurrences that an unknown word is taken to have had, spread over its guessed entries.
const GUESSED: f32 = 3.0;

type Features = Vec<(Sym, Sym)>;
type Tags = (Sym, Features);

/// How much of a word's f-structure a search follows.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Detail {
    Sketch,
    /// Signatures without the features that no rule looks at, which makes far fewer of them.
    Telling,
    Exact,
}

/// Alternatives of an entry that a search does not tell apart, with their predicate's name left blank.
pub struct Variant {
    pub lexemes: Vec<Lexeme>,
    pub state: State,
    /// Whether its frame was left open, which is a fault.
    pub is_open: bool,
}

pub struct Candidate {
    pub symbol: u32,
    pub cost: f32,
    pub listing: Listing,
    pub variants: Arc<[Variant]>,
}

pub struct Word {
    pub form: String,
    pub candidates: Vec<Candidate>,
    /// Why its candidates are only guesses that the core does not vouch for.
    pub fault: Option<String>,
    /// The negative log of its probability out of context.
    pub rarity: f32,
}

/// What does not change from one sentence to the next.
pub struct Vocabulary {
    /// For each tag, each shape's sets of features and how many words have the shape.
    shapes: AHashMap<Sym, Vec<(usize, Vec<Features>, f32)>>,
    /// The attributes that a rule tests or defines. A signature needs no others.
    telling: AHashSet<Sym>,
    reads_lemmas: bool,
}

/// A shape; whether it is lent to another word; the tags that it must have, or is then given; the predicate, if
/// rules read it; and the detail.
type Key = (usize, bool, Option<Tags>, Option<Sym>, Detail);

pub struct Lookup<'g> {
    pub whole: &'g Compiled,
    pub core: &'g Compiled,
    pub weighted: &'g Weighted,
    pub vocabulary: &'g Vocabulary,
    pub signatures: Signatures<'g>,
    pub plan: &'g Plan,
    pub sketches: Sketches<'g>,
    pub variants: AHashMap<Key, Arc<[Variant]>>,
    pub donors: AHashMap<Tags, Vec<Listing>>,
}

fn tags(lexeme: &Lexeme) -> Tags {
    let Reading { tag, features, .. } = Reading::of_entry("", plain(lexeme.category), &lexeme.description.fs);
    (tag, features)
}

/// An entry's features as a sketch takes them. `name` fills a blank lemma.
pub fn features(lexeme: &Lexeme, name: Option<Sym>) -> Features {
    let fs = &lexeme.description.fs;
    let lemma =
        fs.pred(Fs::ROOT).map(|pred| name.filter(|_| pred.name.as_str().is_empty()).unwrap_or(pred.name));
    lemma.map(|lemma| (Sym::PRED, lemma)).into_iter().chain(reading::features(fs)).collect()
}

/// The alternatives of an entry that have its first frame.
pub fn readings(lexemes: &[Lexeme]) -> &[Lexeme] {
    let frame = |lexeme: &Lexeme| lexeme.description.fs.pred(Fs::ROOT).map(|pred| pred.frame);
    lexemes.chunk_by(|a, b| frame(a) == frame(b)).next().unwrap_or_default()
}

impl Vocabulary {
    pub fn new(core: &Compiled) -> Self {
        let mut words = std::collections::BTreeMap::<usize, f32>::new();
        for (_, listing) in core.lexicon.all_listings().filter(|(form, _)| !form.starts_with('\0')) {
            *words.entry(listing.shape).or_default() += 1.0;
        }
        let mut shapes = AHashMap::<_, Vec<_>>::new();
        for (shape, count) in words {
            let all: Vec<_> = readings(core.lexicon.shape(shape)).iter().map(tags).collect();
            if let Some(&(tag, _)) = all.first() {
                shapes.entry(tag).or_default().push((
                    shape,
                    all.into_iter().map(|tags| tags.1).collect(),
                    count,
                ));
            }
        }
        let read =
            core.tests.iter().flat_map(|test| test.paths()).flat_map(|path| Step::attributes(&path.steps));
        let mut telling: AHashSet<_> = read.collect();
        let reads_lemmas = telling.contains(&Sym::FN) || telling.contains(&Sym::PRED);
        for fs in core.annotations.iter().map(|annotation| &annotation.description.fs) {
            telling.extend(fs.nodes().flat_map(|node| fs.arcs(node)).map(|arc| arc.0));
        }
        Self { shapes, telling, reads_lemmas }
    }
}

impl Lookup<'_> {
    pub fn word(&mut self, token: &Token, is_first: bool, detail: Detail) -> Word {
        let (form, lexicon) = (token.form.as_str(), &self.core.lexicon);
        let is_listed = !self.core.forms_for(form, false).is_empty();
        let mut forms = self.core.forms_for(form, is_first || !is_listed);
        forms.dedup();
        let mut listings: Vec<_> = forms.iter().flat_map(|form| lexicon.listings(form)).copied().collect();
        let (mut fault, mut seen) = (None, listings.iter().map(|listing| listing.count).sum::<f32>());
        let (given, mut is_borrowed) = (self.given(token), false);
        if let Some((tags, lemma)) = &given {
            listings.retain(|listing| !self.variants(listing, Some(tags), false, detail).is_empty());
            is_borrowed = listings.is_empty();
            if is_borrowed {
                listings
                    .extend(self.donors(tags).iter().map(|donor| Listing { name: Some(*lemma), ..*donor }));
            }
        } else if !is_listed {
            let is_rare = !self.whole.forms_for(form, false).is_empty();
            if listings.is_empty() || !is_first && !is_rare {
                let guesses = self.guesses(form, is_first);
                fault = listings
                    .is_empty()
                    .then(|| match is_rare {
                        true => Some(format!("`{form}` has only entries that are marked Rare")),
                        false => guesses.is_empty().then(|| format!("the lexicon has no entry for `{form}`")),
                    })
                    .flatten();
                let total: f32 = guesses.iter().map(|guess| guess.count).sum();
                listings.extend(
                    guesses
                        .into_iter()
                        .map(|guess| Listing { count: GUESSED * guess.count / total.max(1.0), ..guess }),
                );
            }
        }
        seen = seen.max(UNSEEN);
        let total: f32 = listings.iter().map(|listing| listing.count + UNSEEN).sum();
        let mut candidates = Vec::new();
        for listing in listings {
            let variants = self.variants(&listing, given.as_ref().map(|given| &given.0), is_borrowed, detail);
            let Some(symbol) =
                variants.first().and_then(|variant| self.weighted.symbol(variant.lexemes[0].category))
            else {
                continue;
            };
            let cost = (total / (listing.count + UNSEEN)).ln() - self.weighted.rarity(symbol);
            candidates.push(Candidate { symbol, cost, listing, variants });
        }
        Word { form: form.to_owned(), candidates, fault, rarity: ((self.weighted.words + 1.0) / seen).ln() }
    }

    /// A token's tags and lemma, if the lexicon uses such tags.
    fn given(&self, token: &Token) -> Option<(Tags, Sym)> {
        let column = |tag: &str| {
            Some(Reading { tag: Sym::new(tag), ..Reading::of_token(token) }).filter(|_| tag != "_")
        };
        let readings = [token.reading.clone(), column(&token.upos), column(&token.xpos)];
        let reading = readings
            .into_iter()
            .flatten()
            .find(|reading| self.vocabulary.shapes.contains_key(&reading.tag))?;
        Some(((reading.tag, reading.features), reading.lemma))
    }

    /// The entries for the longest ending that has some. A first word's capital may be the sentence's.
    fn guesses(&self, form: &str, is_first: bool) -> Vec<Listing> {
        let by_ending = |is_capital: bool| {
            let names = unknown_classes(form, is_capital).into_iter();
            names
                .map(|name| self.core.lexicon.listings(name.as_str()))
                .find(|listings| !listings.is_empty())
                .unwrap_or(&[])
        };
        let capital = if form.starts_with(char::is_uppercase) { by_ending(true) } else { &[] };
        let small = if capital.is_empty() || is_first { by_ending(false) } else { &[] };
        [capital, small, self.core.lexicon.listings(unknown_word().as_str())].concat()
    }

    /// For each common class among the shapes that are nearest to `tags`, its commonest shape.
    fn donors(&mut self, tags: &Tags) -> &[Listing] {
        let (core, shapes) = (self.core, &self.vocabulary.shapes[&tags.0]);
        self.donors.entry(tags.clone()).or_insert_with(|| {
            let difference = |features: &Vec<(Sym, Sym)>| {
                features.len() + tags.1.len()
                    - 2 * features.iter().filter(|feature| tags.1.contains(feature)).count()
            };
            let distance = |sets: &[Vec<_>]| sets.iter().map(difference).min();
            let nearest = shapes.iter().filter_map(|shape| distance(&shape.1)).min();
            let mut classes = std::collections::BTreeMap::<Sym, (f32, f32, usize)>::new();
            for &(shape, _, count) in shapes.iter().filter(|shape| distance(&shape.1) == nearest) {
                let (total, most, best) = classes.entry(core.lexicon.shape(shape)[0].category).or_default();
                *total += count;
                (*most, *best) = if count > *most { (count, shape) } else { (*most, *best) };
            }
            let all: f32 = classes.values().map(|class| class.0).sum();
            let common = classes.into_values().filter(|class| class.0 >= SHARE * all);
            common
                .map(|(total, _, shape)| Listing {
                    shape,
                    name: None,
                    count: GUESSED * total / all,
                    is_implied: true,
                })
                .collect()
        })
    }

    fn variants(
        &mut self,
        listing: &Listing,
        wanted: Option<&Tags>,
        is_donor: bool,
        detail: Detail,
    ) -> Arc<[Variant]> {
        let is_read = |&name: &Sym| match detail {
            Detail::Sketch => self.plan.names(name),
            _ => self.vocabulary.reads_lemmas,
        };
        let name = listing.name.filter(is_read);
        let key = (listing.shape, is_donor, wanted.cloned(), name, detail);
        if let Some(known) = self.variants.get(&key) {
            return known.clone();
        }
        let shape = self.core.lexicon.shape(listing.shape).iter();
        let lexemes: Vec<_> = match wanted {
            Some(wanted) if is_donor => shape.map(|lexeme| retagged(lexeme, wanted)).collect(),
            _ => {
                shape.filter(|lexeme| wanted.is_none_or(|wanted| tags(lexeme) == *wanted)).cloned().collect()
            }
        };
        let listing = Listing { name, ..*listing };
        let variants = match detail {
            Detail::Sketch => self.sketched(lexemes, &listing),
            _ => self.signed(&lexemes, &listing, detail == Detail::Exact),
        };
        self.variants.entry(key).or_insert(variants.into()).clone()
    }

    /// One variant for each set of features, with all its frames.
    fn sketched(&mut self, lexemes: Vec<Lexeme>, listing: &Listing) -> Vec<Variant> {
        let mut groups = Vec::<(Features, Vec<Lexeme>)>::new();
        for lexeme in lexemes {
            let features = features(&lexeme, listing.name);
            match groups.iter_mut().find(|group| group.0 == features) {
                Some(group) => group.1.push(lexeme),
                None => groups.push((features, vec![lexeme])),
            }
        }
        let variant = |(features, lexemes): (Features, Vec<Lexeme>)| {
            let preds = lexemes.iter().filter_map(|lexeme| lexeme.description.fs.pred(Fs::ROOT));
            let state = self.sketches.word(features, &preds.map(|pred| pred.frame).collect::<Vec<_>>());
            Variant { lexemes, state, is_open: false }
        };
        groups.into_iter().map(variant).collect()
    }

    fn signed(&mut self, lexemes: &[Lexeme], listing: &Listing, exact: bool) -> Vec<Variant> {
        let opened = lexemes
            .iter()
            .filter(|lexeme| lexeme.description.has_pred())
            .map(|lexeme| lexeme.with_frame(Frame::OPEN));
        let (mut variants, mut space) = (Vec::<Variant>::new(), Workspace::default());
        for (lexeme, is_open) in
            lexemes.iter().map(|lexeme| (lexeme.clone(), false)).chain(opened.map(|lexeme| (lexeme, true)))
        {
            let mut description = listing.fill(&lexeme, "\0").description;
            if !exact && description.names.is_empty() {
                space.clear();
                let (root, fs) = (space.load(&description.fs), &description.fs);
                let is_idle = |attribute| {
                    fs.atoms(Fs::ROOT).any(|atom| atom.0 == attribute)
                        && !self.vocabulary.telling.contains(&attribute)
                };
                description.fs =
                    space.extract_part(&[root], |node, attribute| node != root || !is_idle(attribute));
            }
            let signature =
                self.signatures.word(&description).filter(|found| found.1.broken == 0).map(|found| found.0);
            let signature =
                signature.filter(|&signature| variants.iter().all(|known| known.state != signature));
            variants.extend(signature.map(|state| Variant { lexemes: vec![lexeme], state, is_open }));
        }
        variants
    }
}

/// An entry in the same class, role and frame as `lexeme`, with other features.
fn retagged(lexeme: &Lexeme, (tag, features): &Tags) -> Lexeme {
    let (fs, reading) =
        (&lexeme.description.fs, Reading { lemma: Sym::new(""), tag: *tag, features: features.clone() });
    let fs = match (reading::marker(plain(lexeme.category), fs), fs.pred(Fs::ROOT)) {
        (Some((_, marker)), _) => reading.as_cohead(marker),
        (None, Some(pred)) => reading.as_head(pred.frame),
        (None, None) => return lexeme.clone(),
    };
    Lexeme::new(lexeme.category, Description::of_fs(fs))
}
