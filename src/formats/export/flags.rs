//! LFG's tests, completeness and coherence in plain unification.
//!
//! Beside its attributes, a structure has flags. `_has` says which attributes it has in the end, and
//! `_ok` which ranges of values it keeps to: a test sets such a flag to yes, and a value outside the
//! range sets it to no.
//!
//! Unification cannot say that nothing gave a structure an attribute. For most attributes the word
//! with the PRED knows. The others are threaded through the heads of the phrase, from `I` to `O`,
//! starting as absent, and `O` is read where the phrase becomes a dependent.

mod graph;

use std::collections::BTreeSet;

use ahash::{AHashMap, AHashSet};

use self::graph::{Done, Graph};
use super::Losses;
use super::flat::Production;
use super::tests_as_facts::{Alternatives, Fact, Range, facts, product};
use crate::fs::{Fs, NodeId, Sym, Value};
use crate::grammar::{Annotation, Ban, Compiled, Description, Formalism};

/// The flags have names that no grammar can spell.
pub fn flag(name: &str) -> Sym {
    Sym::new(&format!("\0{name}"))
}

pub struct Scheme<'g> {
    grammar: &'g Compiled,
    /// Whether predicates are kept, and the dependents that nothing looks at. NLTK packs its edges without them.
    whole: bool,
    tests: Vec<Alternatives>,
    ranges: Vec<Range>,
    /// The attributes whose presence matters, and those of them that are threaded.
    watched: BTreeSet<Sym>,
    threaded: BTreeSet<Sym>,
    /// Each attribute with the functions that the constituent which is its value can fill itself.
    filled_within: AHashSet<(Sym, Sym)>,
}

/// Whether an arc from the root gives the structure that attribute, and does not merely speak of it.
fn gives(grammar: &Compiled, description: &Description, (attribute, to): (Sym, NodeId)) -> bool {
    let fs = &description.fs;
    let has_content = if grammar.is_governable(attribute) {
        fs.get(to, Sym::PRED).is_some()
    } else {
        !fs.arcs(to).is_empty()
    };
    to == description.down || fs.value(to) != Value::Any || has_content
}

impl<'g> Scheme<'g> {
    pub fn new(grammar: &'g Compiled, productions: &[Production], whole: bool, losses: &mut Losses) -> Self {
        let checks = !grammar.far_reaching;
        if !checks {
            losses.insert("all tests, completeness and coherence, since the grammar distributes or has far-reaching paths");
        }
        if grammar.descriptions().any(|description| !description.uncertainties.is_empty()) {
            losses
                .insert("where an uncertain path leads, so a function that one could fill counts as filled");
        }
        if checks && grammar.distributes {
            losses.insert(
                "distribution, so a function that a coordination could give a conjunct counts as filled",
            );
        }
        if !grammar.cyclic.is_empty() && grammar.source.formalism == Formalism::Lfg {
            losses.insert(match whole {
                true => "the ban on unary cycles",
                false => {
                    "the ban on unary cycles, and constraints through a dependent that can be part of one"
                }
            });
        }
        let tests: Vec<_> = grammar
            .tests
            .iter()
            .map(|test| match Ban::of(test).filter(|ban| grammar.has_subcategories && ban.0.len() > 1) {
                _ if !checks => vec![Vec::new()],
                // Alternatives that overlap would multiply a parser's edges with each ban.
                Some(ban) => facts(&ban.alternatives(), true, losses),
                None => facts(test, true, losses),
            })
            .collect();
        let (mut watched, mut ranges) = (BTreeSet::new(), BTreeSet::new());
        for fact in tests.iter().flatten().flatten() {
            match fact {
                Fact::Has(site, _) => drop(watched.insert(site.attribute)),
                Fact::Within(_, range) => drop(ranges.insert(range.clone())),
                Fact::Same(..) => {}
            }
        }
        let visibility = &grammar.visibility;
        let functions =
            visibility.governable.iter().chain(grammar.frames.iter().flat_map(|frame| frame.functions()));
        watched.extend(functions.copied().filter(|&function| checks && grammar.is_governable(function)));
        watched.extend((checks && grammar.source.formalism == Formalism::Lfg).then_some(Sym::PRED));
        let is_threaded = |&attribute: &Sym| {
            attribute == Sym::PRED || visibility.late.contains(&attribute) || grammar.is_governable(attribute)
        };
        let threaded: BTreeSet<_> = watched.iter().copied().filter(is_threaded).collect();
        if threaded.iter().any(|&attribute| visibility.is_uncertain_somewhere(attribute)) {
            losses.insert(
                "the absence of an attribute from a structure that another word or rule could give it to",
            );
        }
        let filled_within = filled_within(grammar, productions);
        Self { grammar, tests, ranges: ranges.into_iter().collect(), watched, threaded, whole, filled_within }
    }

    fn built(&self, lexical: bool, build: impl FnOnce(&mut Graph) -> Done) -> Option<Fs> {
        let mut graph = Graph::new(self, lexical);
        build(&mut graph).ok().map(|()| graph.space.extract(Fs::ROOT))
    }

    /// What must hold of the sentence, which is `D`.
    pub fn start(&self) -> Option<Fs> {
        let root = Description { down: Fs::ROOT, ..self.grammar.start.clone() };
        self.built(false, |graph| graph.define(&root).and_then(|()| graph.close(None)))
    }

    /// Whether a daughter is sure to have a PRED, and whether it is kept out of its mother.
    pub fn traits(&self, annotation: &Annotation, category: Sym) -> [bool; 2] {
        let grammar = self.grammar;
        let loops = grammar.source.formalism == Formalism::Lfg && grammar.cyclic.contains(&category);
        [
            !grammar.predless.contains(&category),
            !self.whole && loops && annotation.description.down != Fs::ROOT,
        ]
    }

    /// An annotation with those of its tests that have one alternative.
    pub fn annotation(&self, annotation: &Annotation, category: Sym) -> Option<Fs> {
        let (description, [fills, detached]) = (&annotation.description, self.traits(annotation, category));
        self.built(false, |graph| {
            graph.detached = detached;
            graph.define(description)?;
            graph.thread(description, false, fills)?;
            let tests = description.tests.iter().map(|&test| &self.tests[test as usize]);
            tests.filter(|options| options.len() == 1).try_for_each(|options| graph.assert(&options[0]))?;
            if description.down == Fs::ROOT { Ok(()) } else { graph.close(Some(annotation)) }
        })
    }

    /// The other tests of a description.
    pub fn open_tests<'a>(&'a self, description: &'a Description) -> impl Iterator<Item = usize> + 'a {
        description.tests.iter().map(|&test| test as usize).filter(|&test| self.tests[test].len() != 1)
    }

    pub fn alternatives(&self, test: usize) -> Vec<Fs> {
        self.tests[test].iter().filter_map(|facts| self.built(false, |graph| graph.assert(facts))).collect()
    }

    /// An entry, once for each way in which its tests can hold.
    pub fn entry(&self, description: &Description, losses: &mut Losses) -> Vec<Fs> {
        let options =
            product(description.tests.iter().map(|&test| self.tests[test as usize].clone()), losses);
        let option = |facts: &Vec<_>| {
            self.built(true, |graph| {
                graph.define(description)?;
                graph.thread(description, true, false)?;
                graph.assert(facts)
            })
        };
        options.iter().filter_map(option).collect()
    }

    /// The ranges that a predicate's name is outside of, which is all that matters of it.
    pub fn outside(&self, attribute: Sym, atom: Sym) -> impl Iterator<Item = usize> + '_ {
        let start = self.ranges.partition_point(|range| range.attribute < attribute);
        let ranges = self.ranges[start..].iter().take_while(move |range| range.attribute == attribute);
        (start..)
            .zip(ranges)
            .filter(move |(_, range)| range.atoms.contains(&atom) != range.inside)
            .map(|found| found.0)
    }
}

fn filled_within(grammar: &Compiled, productions: &[Production]) -> AHashSet<(Sym, Sym)> {
    let given = |description: &Description| {
        description
            .fs
            .arcs(Fs::ROOT)
            .iter()
            .filter(|&&arc| gives(grammar, description, arc) && grammar.is_governable(arc.0))
            .map(|arc| arc.0)
            .collect::<Vec<_>>()
    };
    let mut fills = AHashMap::<Sym, AHashSet<Sym>>::new();
    for (lexeme, _) in grammar.lexicon.shapes() {
        fills.entry(lexeme.category).or_default().extend(given(&lexeme.description));
    }
    let daughters = || {
        productions.iter().flat_map(|production| {
            production
                .daughters
                .iter()
                .map(|daughter| (production.mother, daughter.0, daughter.1.map(|found| found.1)))
        })
    };
    let size =
        |fills: &AHashMap<Sym, AHashSet<Sym>>| fills.values().map(|functions| functions.len()).sum::<usize>();
    loop {
        let before = size(&fills);
        for (mother, category, annotation) in daughters() {
            let mut functions = annotation.map_or(Vec::new(), |annotation| given(&annotation.description));
            if annotation.is_none_or(|annotation| annotation.description.down == Fs::ROOT) {
                functions.extend(fills.get(&category).into_iter().flatten());
            }
            fills.entry(mother).or_default().extend(functions);
        }
        if size(&fills) == before {
            break;
        }
    }
    let values = daughters().filter_map(|(_, category, annotation)| {
        Some((*annotation?.link.as_ref()?.last()?, fills.get(&category)?))
    });
    values
        .flat_map(|(attribute, functions)| functions.iter().map(move |&function| (attribute, function)))
        .collect()
}
