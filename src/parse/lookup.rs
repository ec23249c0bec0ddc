//! The lexical choices for each word of a sentence.
//!
//! A form is looked up through its typography and a sentence's first capital (`Compiled::forms_for`).
//! A strict parse takes the lexicon's own entries and no others. Otherwise an unknown word gets
//! guessed entries, and a learned model also leaves frames open and follows the tags.

use std::borrow::Cow;
use std::sync::OnceLock;

use ahash::AHashMap;

use super::guess::Guesser;
use super::memo::Memo;
use crate::fs::{Frame, Fs, Sym};
use crate::grammar::{Compiled, Description, Lexeme, unknown_word};
use crate::model::Tagger;
use crate::model::dependency::linear::best;
use crate::treebank::spelling::{plain, visible};
use crate::treebank::{Reading, Sentence, Token, labels, reading};

/// The tags that are offered to the chart: the share of the best one's probability that each needs, and their most.
pub type Beam = (f32, usize);
pub const NARROW: Beam = (0.05, 3);
/// A small treebank's models often miss a word's case or gender, which the grammar's agreement can then choose.
pub const WIDE: Beam = (0.01, 6);
/// The cost of an entry whose tag the tagger rules out, and the extra cost of a guess for a known word.
const UNLIKELY_ENTRY: f32 = 8.0;
const GUESS: f32 = 0.5;

/// An entry that a word may take.
pub struct Choice<'g> {
    pub word: usize,
    pub lexeme: Cow<'g, Lexeme>,
    pub cost: f32,
    pub guessed: bool,
}

/// An entry's reading, and the number of that among the tagger's tags.
type Known = (Reading, Option<usize>);

/// What is known of a sentence's tags.
pub struct Tagging {
    pub given: Vec<Option<Reading>>,
    /// For each word, the probability of each of the tagger's tags. Absent without a tagger, or the need of one.
    pub probabilities: Option<Vec<Vec<f32>>>,
    /// What their logarithms count for in an entry's cost.
    pub weight: f32,
    pub beam: Beam,
}

impl Tagging {
    pub fn given(given: Vec<Option<Reading>>) -> Self {
        Self { given, probabilities: None, weight: 1.0, beam: NARROW }
    }
}

pub struct Lookup {
    /// For each tag, whether it has entries with a PRED, and its kinds of co-head with their categories.
    roles: AHashMap<Sym, (bool, Vec<[Sym; 2]>)>,
    /// Whether a reading says all that an entry does, apart from its frame, in nearly every entry.
    flat: bool,
    /// Whether the tags are those of Universal Dependencies.
    universal: bool,
    guesser: OnceLock<Guesser>,
    /// The features that each FEATS column has come to under each UPOS.
    features: Memo<[Sym; 2], (Sym, Sym)>,
    /// What is known of the open entries of a form, and whether that is the first of its sentence.
    known: Memo<(Sym, bool), Known>,
    coheads: Memo<Reading, Lexeme>,
}

/// One word being looked up.
struct Request<'g, 'a> {
    grammar: &'g Compiled,
    word: usize,
    token: &'a Token,
    /// The token's form without what cannot be seen.
    form: &'a str,
    strict: bool,
    /// The lexicon's entries, each with what is [`Known`] of it.
    listed: Vec<(&'g Lexeme, &'a Reading, Option<usize>)>,
}

fn known(form: &str, lexeme: &Lexeme, tagger: Option<&Tagger>) -> Known {
    let reading = Reading::of_entry(form, lexeme.category, &lexeme.description.fs);
    let mut tags = tagger.into_iter().flat_map(|tagger| &tagger.tags);
    let number = tags.position(|(tag, features)| *tag == reading.tag && *features == reading.features);
    (reading, number)
}

/// The forms whose entries a token gets. Unless `strict`, a word's commonest variant leads, so that every
/// way of typing it has one analysis, and an unknown word is tried in lower case.
fn forms(
    grammar: &Compiled,
    tagger: Option<&Tagger>,
    typed: &str,
    first: bool,
    strict: bool,
) -> Vec<&'static str> {
    let mut forms = grammar.forms_for(typed, first);
    if strict {
        return forms;
    }
    if let Some(usual) = tagger.map(|tagger| tagger.spelling(typed)).filter(|usual| usual != typed) {
        forms.splice(..0, grammar.forms_for(&usual, first));
    }
    if forms.is_empty() { grammar.forms_for(&typed.to_lowercase(), false) } else { forms }
}

impl Lookup {
    pub fn new(grammar: &Compiled) -> Self {
        let (mut roles, mut nested) = (AHashMap::<Sym, (bool, Vec<[Sym; 2]>)>::new(), 0);
        for (Lexeme { category, description, .. }, count) in grammar.lexicon.shapes() {
            let fs = &description.fs;
            nested += count
                * usize::from(match grammar.is_deep {
                    true => !reading::is_plain(fs),
                    false => fs.arcs(Fs::ROOT).iter().any(|arc| fs.is_complex(arc.1)),
                });
            match reading::marker(*category, fs) {
                Some((tag, marker)) => roles.entry(tag).or_default().1.push([marker, *category]),
                None => roles.entry(*category).or_default().0 |= description.has_pred(),
            }
        }
        for (_, markers) in roles.values_mut() {
            markers.sort_unstable();
            markers.dedup();
        }
        let universal = roles.keys().all(|tag| labels::universal_tag(tag.as_str()) == Some(tag.as_str()));
        Self {
            roles,
            universal,
            flat: nested * 50 <= grammar.source.entries.len(),
            guesser: OnceLock::new(),
            features: Memo::default(),
            known: Memo::default(),
            coheads: Memo::default(),
        }
    }

    fn guesser(&self, grammar: &Compiled) -> &Guesser {
        self.guesser.get_or_init(|| Guesser::new(grammar))
    }

    /// The lexicon's tag that `name` is, if need be in lower case.
    fn tag(&self, name: &str) -> Sym {
        let (exact, lower) = (Sym::new(name), || Sym::new(&name.to_lowercase()));
        if self.roles.contains_key(&exact) { exact } else { lower() }
    }

    /// The reading of a word that gets no entry. Universal Dependencies has the tag X for it.
    fn unanalysed(&self, token: &Token) -> Reading {
        let reading = Reading::of_token(token);
        if self.universal && token.upos == "_" { Reading { tag: Sym::new("X"), ..reading } } else { reading }
    }

    fn columns(&self, token: &Token) -> Reading {
        let key = [&token.upos, &token.feats].map(|column| Sym::new(column));
        let features = self.features.get(&key, || Reading::of_token(token).features).into_owned();
        Reading {
            lemma: Sym::new(if token.lemma == "_" { &token.form } else { &token.lemma }),
            tag: key[0],
            features,
        }
    }

    /// The reading in the token's columns, if it has a tag that the lexicon uses.
    fn given(&self, token: &Token, own_tags: bool) -> Option<Reading> {
        let tag = if own_tags { &token.xpos } else { &token.upos };
        let columns = || (tag != "_").then(|| Reading { tag: self.tag(tag), ..self.columns(token) });
        token.reading.clone().or_else(columns).filter(|r| self.roles.contains_key(&r.tag))
    }

    /// The reading that each word has been given, if any.
    pub fn given_readings(&self, sentence: &Sentence) -> Vec<Option<Reading>> {
        if sentence.is_too_long() {
            return vec![None; sentence.tokens.len()];
        }
        // A grammar learned from bracketed trees has the treebank's own tags, which stand in XPOS.
        let usable = |column: fn(&Token) -> &str| {
            sentence.tokens.iter().filter(|token| self.roles.contains_key(&Sym::new(column(token)))).count()
        };
        let universal = usable(|token| &token.upos);
        let own_tags = universal < sentence.tokens.len() && usable(|token| &token.xpos) > universal;
        sentence.tokens.iter().map(|token| self.given(token, own_tags)).collect()
    }

    /// The choices of all the words, and each word's likeliest reading.
    pub fn choices<'g>(
        &'g self,
        grammar: &'g Compiled,
        tagger: Option<&Tagger>,
        sentence: &Sentence,
        Tagging { given, probabilities, weight, beam }: Tagging,
        strict: bool,
    ) -> (Vec<Choice<'g>>, Vec<Reading>) {
        if sentence.is_too_long() {
            return (Vec::new(), sentence.tokens.iter().map(|token| self.unanalysed(token)).collect());
        }
        let tagged = tagger.zip(probabilities);
        let (mut choices, mut readings) = (Vec::new(), Vec::new());
        let first = sentence.first_position();
        for (word, (token, given)) in sentence.tokens.iter().zip(given).enumerate() {
            let is_first = sentence.span(word).start == first;
            let forms = forms(grammar, tagger, &token.form, is_first, strict);
            let form = &*visible(&token.form);
            let is_open = tagger.is_some() && !strict;
            let listed = if is_open { grammar.opened_entries_of(&forms) } else { grammar.entries_of(&forms) };
            // A word's category is its tag, or for a function word starts with that.
            let has_tag = |(lexeme, _): &(&Lexeme, &Known)| {
                !is_open
                    || given
                        .as_ref()
                        .is_none_or(|given| lexeme.category.as_str().starts_with(given.tag.as_str()))
            };
            let read = || Vec::from_iter(listed.iter().map(|lexeme| known(form, lexeme, tagger)));
            let known = if is_open {
                self.known.get(&(Sym::new(&token.form), is_first), read)
            } else {
                read().into()
            };
            let listed = listed.into_iter().zip(known.iter()).filter(has_tag);
            let listed = listed.map(|(lexeme, (reading, tag))| (lexeme, reading, *tag)).collect();
            let request = Request { grammar, word, token, form, strict, listed };
            let (mut offered, reading) = match (given, &tagged) {
                (Some(reading), _) => self.follow(&request, reading, tagger.is_some()),
                (None, Some((tagger, tags))) => self.weigh(&request, tagger, &tags[word], weight, beam),
                (None, None) => {
                    let offered =
                        request.listed.iter().map(|entry| request.listed(entry.0, 0.0, false)).collect();
                    (
                        offered,
                        request
                            .listed
                            .first()
                            .map_or_else(|| self.unanalysed(token), |entry| entry.1.clone()),
                    )
                }
            };
            if forms.is_empty() {
                let general =
                    grammar.lookup(unknown_word().as_str()).iter().map(|lexeme| lexeme.with_stem(form));
                offered.extend(general.map(|lexeme| request.guessed(Cow::Owned(lexeme), 0.0)));
            }
            if offered.is_empty() && !strict {
                let guesses = self.guesser(grammar).entries(form).into_iter();
                offered.extend(guesses.map(|(lexeme, cost)| {
                    let opened = tagger.map(|_| grammar.lexicon.reframed(&lexeme, Frame::OPEN));
                    request.guessed(Cow::Owned(opened.unwrap_or(lexeme)), cost)
                }));
            }
            let cheapest = offered.iter().map(|choice| choice.cost).fold(f32::INFINITY, f32::min);
            let start = choices.len();
            for choice in offered {
                // Entries that differed only in their frames are one once those are open.
                let repeats = |other: &Choice| {
                    (is_open || other.guessed || matches!(other.lexeme, Cow::Owned(_)))
                        && other.lexeme == choice.lexeme
                };
                if !choices[start..].iter().any(repeats) {
                    choices.push(Choice {
                        cost: choice.cost - cheapest
                            + choice.lexeme.cost()
                            + sentence.cost(word)
                            + grammar.source.optimality.cost(&choice.lexeme.description.marks),
                        ..choice
                    });
                }
            }
            readings.push(reading);
        }
        (choices, readings)
    }

    /// The choices that agree with the columns of a tagged token.
    fn follow<'g>(
        &'g self,
        request: &Request<'g, '_>,
        mut reading: Reading,
        ranked: bool,
    ) -> (Vec<Choice<'g>>, Reading) {
        let same_tags = |other: &Reading| other.tag == reading.tag && other.features == reading.features;
        if request.token.lemma == "_" && request.token.reading.is_none() {
            let listed = request.listed.iter().find(|entry| same_tags(entry.1));
            reading.lemma = listed.map_or(reading.lemma, |entry| entry.1.lemma);
        }
        // A lemma has the typography of its text, and the lexicon that of its treebank.
        let lemmas = || request.listed.iter().map(|entry| entry.1.lemma);
        if lemmas().all(|lemma| lemma != reading.lemma) {
            let given = plain(reading.lemma.as_str());
            reading.lemma = lemmas().find(|lemma| plain(lemma.as_str()) == given).unwrap_or(reading.lemma);
        }
        // A grammar written by hand has features of its own, which the columns cannot be held to.
        let agrees =
            |other: &Reading| if ranked && self.flat { *other == reading } else { other.tag == reading.tag };
        let listed = request.listed.iter().filter(|entry| agrees(entry.1));
        let mut choices: Vec<_> = listed.map(|entry| request.listed(entry.0, 0.0, ranked)).collect();
        if !request.strict && (self.flat && ranked || choices.is_empty()) {
            // An open entry that agrees is the very one that would be guessed for a head.
            let is_listed =
                self.flat && choices.iter().any(|choice| choice.lexeme.is_open() && choice.lexeme.is_bare());
            choices.extend(self.entries(&reading, is_listed).map(|lexeme| request.guessed(lexeme, 0.0)));
        }
        (choices, reading)
    }

    /// The choices of an untagged token, at the costs that the tagger gives them.
    fn weigh<'g>(
        &'g self,
        request: &Request<'g, '_>,
        tagger: &Tagger,
        probabilities: &[f32],
        weight: f32,
        (least, most): Beam,
    ) -> (Vec<Choice<'g>>, Reading) {
        let form = request.form;
        let top = best(probabilities);
        let cost =
            |tag: usize| weight * (probabilities[top] / probabilities[tag]).ln().min(UNLIKELY_ENTRY / weight);
        let with_tag = |tag: usize| request.listed.iter().filter(move |entry| entry.2 == Some(tag));
        let reading = |tag: usize| {
            let (part, features) = tagger.tags[tag].clone();
            let listed =
                with_tag(tag).next().or_else(|| request.listed.iter().find(|entry| entry.1.tag == part));
            let lemma = match listed {
                _ if request.token.lemma != "_" => Sym::new(&request.token.lemma),
                Some(entry) => entry.1.lemma,
                None => self.guesser(request.grammar).lemma(form, part, &features),
            };
            Reading { lemma, tag: part, features }
        };
        let mut choices = Vec::new();
        for (position, (lexeme, _, tag)) in request.listed.iter().enumerate() {
            // An entry that was added by hand may have a tag that the tagger has never seen.
            let cost = tag.map_or(0.0, cost);
            // The lexicon lists commoner entries first.
            choices.push(request.listed(lexeme, cost + position as f32 * 1e-3, true));
        }
        if !request.strict && self.flat {
            let mut likely: Vec<_> = (0..probabilities.len())
                .filter(|&tag| probabilities[tag] >= probabilities[top] * least)
                .collect();
            likely.sort_by(|&a, &b| probabilities[b].total_cmp(&probabilities[a]));
            for tag in likely.into_iter().take(most) {
                let extra = if request.listed.is_empty() { 0.0 } else { GUESS };
                let reading = reading(tag);
                let is_listed = with_tag(tag)
                    .any(|(lexeme, own, _)| **own == reading && lexeme.is_open() && lexeme.is_bare());
                choices.extend(
                    self.entries(&reading, is_listed)
                        .map(|lexeme| request.guessed(lexeme, cost(tag) + extra)),
                );
            }
        }
        (choices, reading(top))
    }

    /// The entries that a reading has in the roles that its tag can play, but for a head's if it `has_head`.
    fn entries(&self, reading: &Reading, has_head: bool) -> impl Iterator<Item = Cow<'_, Lexeme>> + use<'_> {
        let (heads, markers) =
            self.roles.get(&reading.tag).map_or((false, &[][..]), |roles| (roles.0, &roles.1));
        let lexeme = |category, fs| Lexeme::new(category, Description::of_fs(fs));
        let head = (heads && !has_head).then(|| lexeme(reading.tag, reading.as_head(Frame::OPEN)));
        let make = || {
            markers.iter().map(|&[marker, category]| lexeme(category, reading.as_cohead(marker))).collect()
        };
        let (kept, made) =
            match if markers.is_empty() { Cow::default() } else { self.coheads.get(reading, make) } {
                Cow::Borrowed(kept) => (kept, Vec::new()),
                Cow::Owned(made) => (&[][..], made),
            };
        head.into_iter().chain(made).map(Cow::Owned).chain(kept.iter().map(Cow::Borrowed))
    }
}

impl<'g> Request<'g, '_> {
    fn listed(&self, lexeme: &'g Lexeme, cost: f32, ranked: bool) -> Choice<'g> {
        let lexeme = if ranked && !self.strict && lexeme.description.has_pred() && !lexeme.is_open() {
            Cow::Owned(lexeme.with_frame(Frame::OPEN))
        } else {
            Cow::Borrowed(lexeme)
        };
        Choice { word: self.word, lexeme, cost, guessed: false }
    }

    fn guessed(&self, lexeme: Cow<'g, Lexeme>, cost: f32) -> Choice<'g> {
        Choice { word: self.word, lexeme, cost, guessed: true }
    }
}
