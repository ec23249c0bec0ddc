//! The lexicon of a grammar with a core.
//!
//! ```text
//! eats VERB[fin] * @(TAKES-SUBJ-OBJ eat) @VERB-ind-sing-3-pres-fin "3";
//!      NOUN[rare] * (^ PRED)='eat' (^ NUM)=plur Rare $ o::* "1".
//! ```

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use ahash::{AHashMap, AHashSet};

use super::Inventory;
use super::classes::Classes;
use super::endings;
use super::frames::Frames;
use super::names::Names;
use super::paradigms::{Key, Reading};
use super::switches::{DISCOUNT, Part, Switch};
use super::trees::{Family, Trees, analyze};
use crate::error::Place;
use crate::fs::{Frame, Sym, obliqueness};
use crate::grammar::layers::{plain, rare_mark};
use crate::grammar::{Argument, Entry, Schema, Template, Term, stem};
use crate::induce::lexicon::{Words, unused};
use crate::treebank::deep;

/// The share of a form's occurrences that a class needs.
const SHARE: f32 = 0.005;
/// The need that each class of a form seen once is granted.
const DOUBT: f32 = 5.0;
/// What an occurrence of a lemma in another form counts for. That `live` is a verb speaks for the verb `lives`.
const OTHER_FORMS: f32 = 0.3;
/// How many times commoner a name is than a word with a capital, for that to be listed only in lower case.
const NAME: usize = 5;

/// A switch for each form and class that some reading puts together.
pub fn switches(trees: &Trees, classes: &Classes, readings: &BTreeMap<Key, Reading>) -> Vec<Switch> {
    let (mut found, mut lemmas) =
        (BTreeMap::<(Sym, usize), (usize, f32, usize)>::new(), AHashMap::<_, usize>::new());
    let sound = || readings.iter().filter(|reading| !reading.1.is_slip);
    let family = |inflection: usize| trees.inflections[inflection].family;
    sound().for_each(|(&(_, lemma, inflection), reading)| {
        *lemmas.entry((family(inflection), lemma)).or_default() += reading.count
    });
    for (&(form, lemma, inflection), reading) in sound() {
        let (count, expected, others) =
            found.entry((form, classes.of(trees, reading.name, inflection))).or_default();
        (*count, *expected) = (*count + reading.count, *expected + reading.expected);
        if classes.is_open(family(inflection)) {
            *others = (*others).max(lemmas[&(family(inflection), lemma)] - reading.count);
        }
    }
    let found: Vec<_> = found.into_iter().collect();
    let mut switches = Vec::new();
    for same in found.chunk_by(|(a, _), (b, _)| a.0 == b.0) {
        let total: usize = same.iter().map(|(_, (count, ..))| count).sum();
        let most = same.iter().map(|(_, (count, ..))| *count).max().unwrap_or(0);
        for &((form, class), (count, expected, others)) in same {
            let need = (count as f32 - DISCOUNT).max(0.0) + expected + OTHER_FORMS * others as f32;
            if count == most || need >= SHARE * total as f32 {
                // A form keeps its commonest class, and one unlucky draw must not cost a rare form the others.
                let need = if count == most { f32::INFINITY } else { need + DOUBT / (total as f32).sqrt() };
                switches.push(Switch { part: Part::Entry { form, class }, count, need, chance: 0.0 });
            }
        }
    }
    switches
}

/// The entries of every word, and the templates for their frames, which get none of the `taken` names.
pub fn write(
    Inventory { trees, classes, readings, .. }: &Inventory,
    names: &Names,
    words: &Words,
    switches: &[Switch],
    taken: &mut AHashSet<Sym>,
) -> (Vec<Entry>, Vec<Template>) {
    let (frames, templates, known) = (Frames::new(trees, classes), Vec::new(), AHashMap::new());
    let mut writer = Writer { trees, classes, names, words, frames, taken, templates, known };
    let entry = |switch: &Switch| {
        if let Part::Entry { form, class } = switch.part { Some((form, class)) } else { None }
    };
    (writer.write(readings, &switches.iter().filter_map(entry).collect()), writer.templates)
}

struct Writer<'a> {
    trees: &'a Trees,
    classes: &'a Classes,
    names: &'a Names,
    words: &'a Words<'a>,
    frames: Frames<'a>,
    taken: &'a mut AHashSet<Sym>,
    /// The templates for frames, and the name of each by what it says.
    templates: Vec<Template>,
    known: AHashMap<Vec<Schema>, Sym>,
}

impl Writer<'_> {
    /// The entries of every word, given the forms and classes that are in the core.
    fn write(&mut self, readings: &BTreeMap<Key, Reading>, core: &AHashSet<(Sym, usize)>) -> Vec<Entry> {
        let (trees, classes) = (self.trees, self.classes);
        let mut counts = BTreeMap::<_, BTreeMap<usize, usize>>::new();
        let mut add = |form: Sym, key @ (folded, lemma, inflection): Key, count: usize| {
            let (reading, inflections) = (&readings[&key], &mut counts);
            let class = classes.of(trees, reading.name, inflection);
            if !reading.is_slip && core.contains(&(folded, class)) {
                *inflections.entry((form, class, lemma)).or_default().entry(inflection).or_default() += count;
            }
        };
        let mut spellings = AHashMap::<_, usize>::new();
        trees.tokens.iter().for_each(|token| *spellings.entry((token.form, token.folded)).or_default() += 1);
        for token in &trees.tokens {
            // `Mark` is the name, though `mark` has had a capital once.
            let as_name = spellings.get(&(token.form, token.form)).filter(|_| token.form != token.folded);
            let is_hidden =
                as_name.is_some_and(|&count| count >= NAME * spellings[&(token.form, token.folded)]);
            add(
                if is_hidden { token.folded } else { token.form },
                (token.folded, token.lemma, token.inflection),
                1,
            );
        }
        readings.keys().for_each(|&key| add(key.0, key, 0));
        let (mut entries, mut covered) = (Vec::new(), AHashMap::new());
        for ((form, class, lemma), inflections) in counts {
            let first = *inflections.keys().next().unwrap_or(&0);
            let (family, frames) = (trees.inflections[first].family, self.frames.of(first, lemma));
            for &inflection in inflections.keys() {
                let schemata = &trees.inflections[inflection].schemata[..];
                covered
                    .insert((form.as_str(), family.holder.map(|_| lemma), family, schemata), frames.clone());
            }
            entries.push(self.entry(form, class, lemma, &frames, &inflections));
        }
        for ((name, class), inflections) in
            endings::find(trees, classes, |class| self.names.states.contains_key(&class))
        {
            let frames = self.frames.of(*inflections.keys().next().unwrap_or(&0), stem());
            entries.push(self.entry(name, class, stem(), &frames, &inflections));
        }
        for seen @ &(form, category, fs, _) in &self.words.seen {
            let (lemma, inflection, frame) = analyze(category, fs);
            let frames = covered.get(&(form, lemma, inflection.family, &inflection.schemata[..]));
            if !frames.is_some_and(|frames| {
                frames.contains(&frame)
                    && lemma.and_then(|lemma| self.words.controls.controller(lemma, frame.functions()))
                        == deep::control(fs)
            }) {
                let mut entry =
                    Entry { category: Sym::new(&format!("{category}[rare]")), ..self.words.entry(seen) };
                entry.schemata = entry.schemata.iter().cloned().chain([rare_mark()]).collect();
                entries.push(entry);
            }
        }
        let mut totals = AHashMap::<_, u64>::new();
        for entry in &entries {
            for category in [entry.category, plain(entry.category)] {
                *totals.entry((entry.word, category)).or_default() += entry.count.unwrap_or(0);
            }
        }
        entries.sort_by_cached_key(|entry| {
            let rank = |category| (Reverse(totals[&(entry.word, category)]), category);
            (entry.word, rank(plain(entry.category)), rank(entry.category), Reverse(entry.count))
        });
        entries
    }

    fn entry(
        &mut self,
        word: Sym,
        class: usize,
        lemma: Sym,
        frames: &[Frame],
        counts: &BTreeMap<usize, usize>,
    ) -> Entry {
        let all = &self.trees.inflections;
        let family =
            counts.keys().next().map(|&inflection| all[inflection].family).expect("an entry has a reading");
        let held = family.holder.filter(|_| !family.has_pred());
        let held = held.map(|holder| Schema::Define(Term::up(&[holder]), Term::Atom(lemma)));
        let mut inflections: Vec<_> = counts.keys().copied().collect();
        // The commonest reading comes first, as the parser takes it to.
        let commonest = inflections.iter().copied().rev().max_by_key(|inflection| counts[inflection]);
        inflections.sort_by_key(|&inflection| Some(inflection) != commonest);
        let mut options: Vec<Vec<Schema>> = Vec::new();
        for inflection in inflections {
            let schemata = held.iter().chain(&all[inflection].schemata).cloned().collect();
            let schemata = self.words.abbreviate(family.category, schemata);
            options.extend((!options.contains(&schemata)).then_some(schemata));
        }
        let features = if options.len() == 1 { options.remove(0) } else { vec![Schema::Any(options)] };
        let pred = family.has_pred().then(|| self.predicate(family, lemma, frames));
        let schemata = pred.into_iter().chain(features).collect();
        let count = Some(counts.values().sum::<usize>() as u64);
        Entry { count, ..Entry::new(word, self.names.states[&class], schemata, Place::default()) }
    }

    /// An equation for one frame, or for several a template such as `TAKES-SUBJ-OBJ`, named for their functions.
    fn predicate(&mut self, family: Family, lemma: Sym, frames: &[Frame]) -> Schema {
        let equation =
            |name: Sym, frame: Frame| Schema::Define(Term::up(&[Sym::PRED]), Term::Form(name, frame));
        let control = |frame: Frame| self.words.controls.equation(lemma, frame.functions());
        if let [frame] = *frames
            && control(frame).is_none()
        {
            return equation(lemma, frame);
        }
        let parameter = Sym::new("LEMMA");
        let schemata = vec![Schema::Any(
            frames
                .iter()
                .map(|&frame| [equation(parameter, frame)].into_iter().chain(control(frame)).collect())
                .collect(),
        )];
        let name = *self.known.entry(schemata).or_insert_with_key(|schemata| {
            let functions: BTreeSet<_> =
                frames.iter().flat_map(|frame| frame.functions()).map(|&f| obliqueness(f)).collect();
            let functions: Vec<_> =
                functions.iter().map(|function| function.1.as_str().replace('-', "")).collect();
            let name = unused(&format!("TAKES-{}", functions.join("-")), self.taken);
            let note = format!("The frames of {} such as {lemma}.", family.category).replace('\0', "");
            self.templates.push(Template {
                name,
                parameters: vec![parameter],
                schemata: schemata.clone(),
                note,
            });
            name
        });
        Schema::Call(name, vec![Argument::Term(Term::Atom(lemma))])
    }
}
