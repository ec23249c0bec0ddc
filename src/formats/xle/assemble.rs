//! From the sections of a grammar's files to one grammar.
//!
//! 1. Take the sections that the configuration lists. A later one replaces what an earlier one defines.
//! 2. Make the rules from their definitions.
//! 3. Leave out what is faulty or not supported, unless a sentence needs a faulty rule.

use std::collections::BTreeSet;

use ahash::AHashSet;

use super::faults::{Lost, drop_entries, reachable};
use super::instantiate::instantiate;
use super::reader::{Reader, Section};
use super::unfold::{Scope, split};
use crate::error::{Error, Place, Result};
use crate::fs::Sym;
use crate::grammar::{Argument, Body, CONCAT, Expander, Grammar, Schema, Term, stem};

pub fn assemble(mut reader: Reader) -> Result<Grammar> {
    let mut whole = Section::default();
    for section in chosen(&mut reader) {
        merge(&mut whole, section);
    }
    let mut grammar = std::mem::take(&mut reader.config.grammar);
    (grammar.templates, grammar.entries) = (whole.templates, whole.entries);
    grammar.warnings.append(&mut reader.warnings);
    if reader.is_configured && grammar.root.is_none() && !whole.rules.is_empty() {
        // A grammar that has no S keeps its first mother, since it could parse nothing otherwise.
        let sentence = Sym::new("S");
        let mut mothers =
            whole.rules.iter().chain(&whole.metacategories).map(|definition| definition.rule.mother);
        let is_unread = reader.unread_rules.iter().any(|(mother, _)| *mother == sentence);
        grammar.root = (is_unread || mothers.any(|mother| mother == sentence)).then_some(sentence);
    }
    let mothers = whole.rules.iter().filter(|rule| !rule.is_pattern).map(|definition| definition.rule.mother);
    let categories: AHashSet<_> = mothers.chain(grammar.entries.iter().map(|entry| entry.category)).collect();
    if let Some(place) = reader.analyzer {
        drop_stems(&mut grammar, place, reader.stems);
    }
    let mut unread = reader.unread_templates;
    unread.extend(reader.unread_rules.iter().cloned());
    let lost = Lost::new(unread, &mut grammar.templates);
    let scope = Scope {
        expander: Expander::new(&grammar),
        macros: whole.macros.iter().map(|definition| (definition.rule.mother, definition)).collect(),
        metacategories: &whole.metacategories,
        categories: &Vec::from_iter(BTreeSet::from_iter(categories.iter().copied())),
        lost: &lost,
        left_out: reader.is_lenient.then(Default::default),
    };
    let made = instantiate(&scope, &whole.rules, grammar.root)?;
    let (left_out, mut told) = (scope.left_out.unwrap_or_default().into_inner(), AHashSet::new());
    let warnings = left_out.iter().map(|error| format!("{}, so a daughter is left out", error.brief()));
    grammar.warnings.extend(warnings.filter(|warning| told.insert(warning.clone())));
    (grammar.rules, grammar.metacategories) = (made.rules, made.metacategories);
    grammar.path_names = path_names(&grammar, &categories);
    for (place, name) in reader.path_calls.into_iter().filter(|(_, name)| !grammar.path_names.contains(name))
    {
        grammar
            .warnings
            .push(format!("{place}: no path is defined as {name}, so it is read as an attribute"));
    }
    warn_of_slashes(&mut grammar, &categories);
    judge_rules(&mut grammar, &reader.unread_rules, made.faults, reader.is_lenient)?;
    drop_entries(&mut grammar, &lost, reader.is_lenient);
    spell_stems(&mut grammar);
    grammar.omissions =
        grammar.warnings.iter().filter_map(|text| text.lines().next()).map(str::to_owned).collect();
    grammar.omissions.append(&mut reader.rewordings);
    Ok(grammar)
}

/// The sections that count, from the lowest priority up.
fn chosen(reader: &mut Reader) -> Vec<Section> {
    let (listed, mut ranked, mut found) = (&reader.config.sections, Vec::new(), AHashSet::new());
    for section in reader.sections.drain(..) {
        let Some((name, place)) = &section.header else {
            ranked.push((usize::MAX, section));
            continue;
        };
        let matches = |wanted: &[String; 3]| {
            wanted.iter().zip(name).all(|(wanted, given)| wanted == given || wanted == "all")
        };
        found.extend(listed.iter().map(|(wanted, _)| wanted).filter(|wanted| matches(wanted)));
        match listed.iter().rposition(|(wanted, _)| matches(wanted)) {
            None if listed.iter().any(|(wanted, _)| wanted[0] == name[0]) => {
                reader.warnings.push(format!(
                    "{place}: the configuration does not list this section, so it is left out"
                ));
            }
            rank => ranked.push((rank.unwrap_or(0), section)),
        }
    }
    for ([kind, version, language], place) in listed.iter().filter(|(wanted, _)| !found.contains(wanted)) {
        reader.warnings.push(format!("{place}: no file has the section {version} {language} {kind}"));
    }
    ranked.sort_by_key(|(rank, _)| *rank);
    ranked.into_iter().map(|(_, section)| section).collect()
}

/// Statements under no header add to the grammar, and replace nothing.
fn merge(whole: &mut Section, mut section: Section) {
    if section.header.is_some() {
        let defined = section.rules.iter().chain(&section.metacategories);
        let mothers: AHashSet<_> = defined.map(|definition| definition.rule.mother).collect();
        whole.rules.retain(|definition| !mothers.contains(&definition.rule.mother));
        whole.metacategories.retain(|definition| !mothers.contains(&definition.rule.mother));
    }
    if section.header.is_some() && !whole.entries.is_empty() {
        let words: AHashSet<_> = section.entries.iter().map(|entry| entry.word).collect();
        whole.entries.retain(|entry| match section.edits.get(&entry.word) {
            Some(edit) => edit.keeps(entry.category),
            None => !words.contains(&entry.word),
        });
    }
    whole.rules.append(&mut section.rules);
    whole.metacategories.append(&mut section.metacategories);
    whole.macros.append(&mut section.macros);
    whole.templates.append(&mut section.templates);
    whole.entries.append(&mut section.entries);
}

/// Leaves out the entries that only a morphological analyzer would reach.
fn drop_stems(grammar: &mut Grammar, analyzer: Place, stems: Vec<(Place, Sym)>) {
    grammar.warnings.push(format!(
        "{analyzer}: morphology transducers are not supported, so only full forms are looked up"
    ));
    let stems: AHashSet<_> = stems.into_iter().collect();
    let dropped: Vec<_> =
        grammar.entries.extract_if(.., |entry| stems.contains(&(entry.place, entry.category))).collect();
    for entries in dropped.chunk_by(|a, b| a.place.file == b.place.file) {
        let more = match entries.len() - 1 {
            0 => String::new(),
            others => format!(", with {others} more in this file"),
        };
        grammar.warnings.push(format!(
            "{}: the entry needs a morphology transducer, so it is left out{more}",
            entries[0].place
        ));
    }
}

/// CONCAT needs the word that `%stem` stands for, so the entries that use it are expanded here.
fn spell_stems(grammar: &mut Grammar) {
    let concat = Sym::new(CONCAT);
    let joins = |schemata: &[Schema]| {
        schemata
            .iter()
            .any(|schema| schema.contains(&|part| matches!(*part, Schema::Call(name, _) if name == concat)))
    };
    let in_templates = grammar.templates.iter().any(|template| joins(&template.schemata));
    if !in_templates && !grammar.entries.iter().any(|entry| joins(&entry.schemata)) {
        return;
    }
    let mut entries = std::mem::take(&mut grammar.entries);
    let expander = Expander::new(grammar);
    for entry in entries.iter_mut().filter(|entry| !entry.word.as_str().starts_with('\0')) {
        let Some(expanded) = expander.schemata(&entry.schemata).ok().filter(|all| joins(all)) else {
            continue;
        };
        if let Ok(spelled) = expander.bound(&expanded, &[(stem(), Argument::Term(Term::Atom(entry.word)))]) {
            entry.schemata = [Schema::All(spelled)].into();
        }
    }
    grammar.entries = entries;
}

/// The metacategories that stand for no category of the grammar, and so for attributes: `GF = { SUBJ | OBJ }`.
fn path_names(grammar: &Grammar, categories: &AHashSet<Sym>) -> Vec<Sym> {
    let expander = Expander::new(grammar);
    let is_attribute = |name: Sym| name != Sym::EMPTY && !categories.contains(&name) && split(name).is_none();
    let is_path = |&name: &Sym| {
        let Ok(body) = expander.body(&Body::Daughter(name, Vec::new())) else { return false };
        !body.daughters().is_empty()
            && body.daughters().into_iter().all(|(category, _)| is_attribute(category))
    };
    grammar.metacategories.iter().map(|meta| meta.mother).filter(is_path).collect()
}

/// `S/NP` is a category, so the operator `/` needs a blank before it.
fn warn_of_slashes(grammar: &mut Grammar, categories: &AHashSet<Sym>) {
    for rule in grammar.rules.iter().filter(|rule| rule.count.is_none()) {
        let is_unknown = |name: &Sym| {
            name.as_str().contains('/')
                && !categories.contains(name)
                && grammar.metacategories.iter().all(|meta| meta.mother != *name)
        };
        if let Some(name) = rule.body.daughters().into_iter().map(|(category, _)| category).find(is_unknown) {
            let advice = "if its `/` is the operator, put a blank before it";
            grammar.warnings.push(format!("{}: there is no category {name}; {advice}", rule.place));
        }
    }
}

/// A faulty rule stops the load if a sentence can need it. The reader has warned of those in `unread`.
fn judge_rules(
    grammar: &mut Grammar,
    unread: &[(Sym, Error)],
    unmade: Vec<(Sym, Error)>,
    is_lenient: bool,
) -> Result<()> {
    if unread.is_empty() && unmade.is_empty() {
        return Ok(());
    }
    let (reached, metarule) = (reachable(grammar), Sym::new("METARULEMACRO"));
    let base = |category: Sym| split(category).map(|(name, _)| name);
    let is_needed = |mother: Sym| {
        let is_instance = |&category: &Sym| base(category).is_some() && base(category) == base(mother);
        !is_lenient
            || grammar.root.is_none()
            || mother == metarule
            || reached.contains(&mother)
            || reached.iter().any(is_instance)
    };
    let mut faults = unread.iter().chain(&unmade);
    if let Some((_, error)) = faults.find(|(mother, error)| !error.is_unsupported() && is_needed(*mother)) {
        return Err(error.clone());
    }
    let mut told = AHashSet::new();
    let warnings = unmade.iter().map(|(_, error)| format!("{}, so it is left out", error.brief()));
    grammar.warnings.extend(warnings.filter(|warning| told.insert(warning.clone())));
    Ok(())
}
