//! From the sections of a grammar's files to one grammar.
//!
//! 1. Take the sections that the configuration lists. A later one replaces what an earlier one defines.
//! 2. Leave out what rests on something that is not supported.
//! 3. Unfold the macros, and make each complex category that is used from its rule.

use ahash::{AHashMap, AHashSet};

use super::reader::{Reader, Section};
use crate::error::{Place, Result};
use crate::fs::Sym;
use crate::grammar::{Argument, Body, Expander, Grammar, Rule, Schema, Term};

/// XLE's own templates, other than CAT.
const BUILT_IN: [&str; 3] = ["CONCAT", "COMPLETE", "RIGHT_SISTER"];
/// The most complex categories that a grammar may use, and the most macro calls in one rule.
const MAX_INSTANCES: usize = 10_000;
const MAX_DEPTH: usize = 100;

type Macros = AHashMap<Sym, (Vec<Sym>, Rule)>;

pub fn assemble(mut reader: Reader) -> Result<Grammar> {
    let (mut grammar, mut macros) = (std::mem::take(&mut reader.config.grammar), Macros::new());
    let mut patterns = AHashSet::new();
    for mut section in chosen(&mut reader) {
        patterns.extend(section.patterns.drain());
        macros.extend(section.macros.drain(..).map(|own| (own.1.mother, own)));
        merge(&mut grammar, section);
    }
    grammar.warnings = reader.warnings;
    if let Some(place) = reader.analyzer {
        grammar.warnings.push(format!(
            "{place}: morphology transducers are not supported, so only full forms are looked up"
        ));
        let stems: AHashSet<_> = reader.stems.into_iter().collect();
        for entry in grammar.entries.extract_if(.., |entry| stems.contains(&entry.place)) {
            grammar
                .warnings
                .push(format!("{}: the entry needs a morphology transducer, so it is left out", entry.place));
        }
    }
    let undefined = BUILT_IN.map(Sym::new).into_iter().chain(reader.dropped);
    let undefined =
        undefined.filter(|&name| !grammar.templates.iter().any(|template| template.name == name)).collect();
    drop_callers(&mut grammar, &mut macros, undefined);
    instantiate(&mut grammar, &macros, &patterns)?;
    Ok(grammar)
}

/// The sections that count, from the lowest priority up.
fn chosen(reader: &mut Reader) -> Vec<Section> {
    let (listed, mut ranked) = (&reader.config.sections, Vec::new());
    for section in reader.sections.drain(..) {
        let Some((name, place)) = &section.header else {
            ranked.push((usize::MAX, section));
            continue;
        };
        let matches = |wanted: &[String; 3]| {
            wanted.iter().zip(name).all(|(wanted, own)| wanted == own || wanted == "all")
        };
        match listed.iter().rposition(matches) {
            None if listed.iter().any(|wanted| wanted[0] == name[0]) => {
                reader.warnings.push(format!(
                    "{place}: the configuration does not list this section, so it is left out"
                ));
            }
            rank => ranked.push((rank.unwrap_or(0), section)),
        }
    }
    ranked.sort_by_key(|section| section.0);
    ranked.into_iter().map(|section| section.1).collect()
}

/// Statements under no header add to the grammar, and replace nothing.
fn merge(grammar: &mut Grammar, mut section: Section) {
    if section.header.is_some() {
        let mothers: AHashSet<_> =
            section.rules.iter().chain(&section.metacategories).map(|rule| rule.mother).collect();
        grammar.rules.retain(|rule| !mothers.contains(&rule.mother));
        grammar.metacategories.retain(|rule| !mothers.contains(&rule.mother));
    }
    if section.header.is_some() && !grammar.entries.is_empty() {
        let words: AHashSet<_> = section.entries.iter().map(|entry| entry.word).collect();
        grammar.entries.retain(|entry| match section.edits.get(&entry.word) {
            Some(edit) => edit
                .named
                .iter()
                .find(|named| named.0 == entry.category)
                .map_or(edit.keeps_others, |named| named.1),
            None => !words.contains(&entry.word),
        });
    }
    grammar.rules.append(&mut section.rules);
    grammar.metacategories.append(&mut section.metacategories);
    grammar.templates.append(&mut section.templates);
    grammar.entries.append(&mut section.entries);
}

fn drop_callers(grammar: &mut Grammar, macros: &mut Macros, mut lost: Vec<Sym>) {
    let mut found: Vec<(Place, Sym)> = Vec::new();
    while let Some(name) = lost.pop() {
        let calls = |schemata: &[Schema]| {
            schemata
                .iter()
                .any(|own| own.contains(&|part| matches!(*part, Schema::Call(called, _) if called == name)))
        };
        let uses = |rule: &Rule| rule.body.daughters().iter().any(|daughter| calls(daughter.1));
        lost.extend(
            grammar
                .templates
                .extract_if(.., |template| calls(&template.schemata))
                .map(|template| template.name),
        );
        lost.extend(
            macros
                .extract_if(|_, own| uses(&own.1))
                .map(|own| own.0)
                .collect::<std::collections::BTreeSet<_>>(),
        );
        for rules in [&mut grammar.rules, &mut grammar.metacategories] {
            found.extend(rules.extract_if(.., |rule| uses(rule)).map(|rule| (rule.place, name)));
        }
        found.extend(
            grammar.entries.extract_if(.., |entry| calls(&entry.schemata)).map(|entry| (entry.place, name)),
        );
    }
    found.sort_by_key(|(place, _)| (place.file, place.line));
    grammar.warnings.extend(
        found.iter().map(|(place, name)| {
            format!("{place}: it calls {name}, which is not supported, so it is left out")
        }),
    );
}

/// The name and the arguments of `NP[nom,sg]`.
fn split(category: Sym) -> Option<(&'static str, Vec<&'static str>)> {
    let (name, arguments) = category.as_str().strip_suffix(']')?.split_once('[')?;
    Some((name, arguments.split(',').collect()))
}

type Bindings = Vec<(Sym, Argument)>;

/// The values of the parameters with which `pattern` is `category`.
fn bind(pattern: Sym, category: Sym) -> Option<Bindings> {
    let ((name, parameters), (other, values)) = (split(pattern)?, split(category)?);
    let pairs = || parameters.iter().zip(&values);
    let fits = name == other
        && parameters.len() == values.len()
        && pairs().all(|(own, value)| own == value || own.starts_with('_'));
    let binding = |(own, value): (&&str, &&str)| (Sym::new(own), Argument::Term(Term::Atom(Sym::new(value))));
    fits.then(|| pairs().filter(|pair| pair.0.starts_with('_')).map(binding).collect())
}

fn instantiate(grammar: &mut Grammar, macros: &Macros, patterns: &AHashSet<Sym>) -> Result<()> {
    let is_pattern = |rule: &Rule| patterns.contains(&rule.mother);
    if macros.is_empty() && !grammar.rules.iter().chain(&grammar.metacategories).any(is_pattern) {
        return Ok(());
    }
    // The rules and the metacategories: those with parameters, and those without.
    let [mut lists, mut patterns] = [[Vec::new(), Vec::new()], [Vec::new(), Vec::new()]];
    for (kind, rules) in [&mut grammar.rules, &mut grammar.metacategories].into_iter().enumerate() {
        (patterns[kind], lists[kind]) = rules.drain(..).partition(is_pattern);
    }
    let unfolder = Unfolder { expander: Expander::new(grammar), macros };
    let mut wanted = Vec::from_iter(grammar.root);
    let make = |rule: &Rule, mother, bindings: &Bindings, wanted: &mut Vec<Sym>| -> Result<Rule> {
        let body = unfolder.body(&rule.body, bindings, 0, &mut 0).map_err(|cause| rule.place.error(cause))?;
        wanted.extend(body.daughters().iter().map(|daughter| daughter.0));
        Ok(Rule { mother, body, ..rule.clone() })
    };
    for rule in lists.iter_mut().flatten() {
        *rule = make(rule, rule.mother, &Vec::new(), &mut wanted)?;
    }
    let mut done: AHashSet<_> = lists.iter().flatten().map(|rule| rule.mother).collect();
    while let Some(category) = wanted.pop() {
        for kind in (0..2).filter({
            let new = done.insert(category);
            move |_| new
        }) {
            for (rule, bindings) in
                patterns[kind].iter().filter_map(|rule| Some((rule, bind(rule.mother, category)?)))
            {
                if done.len() > MAX_INSTANCES {
                    return Err(rule
                        .place
                        .error(format!("the grammar has more than {MAX_INSTANCES} complex categories")));
                }
                lists[kind].push(make(rule, category, &bindings, &mut wanted)?);
            }
        }
    }
    [grammar.rules, grammar.metacategories] = lists;
    Ok(())
}

struct Unfolder<'a> {
    expander: Expander<'a>,
    macros: &'a Macros,
}

impl Unfolder<'_> {
    fn body(
        &self,
        body: &Body,
        bindings: &Bindings,
        depth: usize,
        calls: &mut usize,
    ) -> std::result::Result<Body, String> {
        let value = |name: &str| match bindings.iter().find(|binding| binding.0.as_str() == name) {
            Some((_, Argument::Term(Term::Atom(value)))) => value.to_string(),
            _ => name.to_owned(),
        };
        body.try_map(&mut |category, schemata| match (self.macros.get(&category), schemata) {
            (Some((parameters, rule)), [Schema::Call(name, arguments), rest @ ..]) if *name == category => {
                *calls += 1;
                if depth == MAX_DEPTH || *calls > MAX_INSTANCES || parameters.len() != arguments.len() {
                    return Err(format!(
                        "the macro {name} calls itself, or is not given its {} argument(s)",
                        parameters.len()
                    ));
                }
                let arguments = arguments.iter().map(|argument| self.expander.argument(argument, bindings));
                let inner = parameters
                    .iter()
                    .copied()
                    .zip(arguments)
                    .map(|(name, own)| Ok((name, own?)))
                    .collect::<std::result::Result<_, String>>()?;
                let rest = self.expander.bound(rest, bindings)?;
                self.body(&rule.body, &inner, depth + 1, calls)?
                    .try_map(&mut |own, schemata| Ok(Body::Daughter(own, [schemata, &rest].concat())))
            }
            _ if bindings.is_empty() => Ok(Body::Daughter(category, schemata.to_vec())),
            _ => {
                let name = split(category).map_or_else(
                    || value(category.as_str()),
                    |(name, arguments)| {
                        format!(
                            "{}[{}]",
                            value(name),
                            arguments.into_iter().map(value).collect::<Vec<_>>().join(",")
                        )
                    },
                );
                let category = if category == Sym::EMPTY { category } else { Sym::new(&name) };
                Ok(Body::Daughter(category, self.expander.bound(schemata, bindings)?))
            }
        })
    }
}
