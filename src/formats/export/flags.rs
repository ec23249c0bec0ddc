//! LFG's tests, completeness and coherence in plain unification.
//!
//! Beside its attributes, a structure has flags. `_has` says which attributes it has in the end, and
//! `_ok` which ranges of values it keeps to: a test sets such a flag to yes, and a value outside the
//! range sets it to no.
//!
//! Unification cannot say that nothing gave a structure an attribute. For most attributes the word
//! with the PRED knows. The others are threaded through the heads of the phrase, from `I` to `O`,
//! starting as absent, and `O` is read where the phrase becomes a dependent.

use std::collections::BTreeSet;

use ahash::{AHashMap, AHashSet};

use super::Losses;
use super::flat::Production;
use super::tests_as_facts::{Alternatives, Fact, Range, Site, facts, product};
use crate::fs::{Clash, Fs, NodeId, Sym, Value, Workspace};
use crate::grammar::{Annotation, Base, Compiled, Description, Formalism};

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

/// A structure being built, whose root has the features of one nonterminal.
struct Graph<'s> {
    scheme: &'s Scheme<'s>,
    space: Workspace,
    /// Whether `!` is kept out of `^`. In a unary cycle, NLTK would nest the two without end.
    detached: bool,
    bases: Vec<(Base, NodeId)>,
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
        if grammar.descriptions().any(|own| !own.searches.is_empty()) {
            losses
                .insert("where an uncertain path leads, so a function that one could fill counts as filled");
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
            .map(|test| if checks { facts(test, true, losses) } else { vec![Vec::new()] })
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
        if threaded.iter().any(|&attribute| visibility.is_searched_somewhere(attribute)) {
            losses.insert(
                "the absence of an attribute from a structure that another word or rule could give it to",
            );
        }
        let filled_within = filled_within(grammar, productions);
        Self { grammar, tests, ranges: ranges.into_iter().collect(), watched, threaded, whole, filled_within }
    }

    /// A graph with the features `U` for `^`, and `D` for `!` unless it is a word's.
    fn graph(&self, lexical: bool) -> Graph<'_> {
        let mut graph =
            Graph { scheme: self, space: Workspace::default(), detached: false, bases: Vec::new() };
        let root = graph.space.add(Value::Any);
        let [up, down] = [graph.space.add(Value::Any), graph.space.add(Value::Any)];
        graph.space.put(root, flag("U"), up);
        if !lexical {
            graph.space.put(root, flag("D"), down);
        }
        graph.bases = vec![(Base::Up, up), (Base::Down, if lexical { up } else { down })];
        graph
    }

    fn built(&self, lexical: bool, build: impl FnOnce(&mut Graph) -> Done) -> Option<Fs> {
        let mut graph = self.graph(lexical);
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
            tests.filter(|own| own.len() == 1).try_for_each(|own| graph.assert(&own[0]))?;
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
        let own = self.ranges[start..].iter().take_while(move |range| range.attribute == attribute);
        (start..)
            .zip(own)
            .filter(move |(_, range)| range.atoms.contains(&atom) != range.inside)
            .map(|found| found.0)
    }
}

fn filled_within(grammar: &Compiled, productions: &[Production]) -> AHashSet<(Sym, Sym)> {
    let given = |own: &Description| {
        own.fs
            .arcs(Fs::ROOT)
            .iter()
            .filter(|&&arc| gives(grammar, own, arc) && grammar.is_governable(arc.0))
            .map(|arc| arc.0)
            .collect::<Vec<_>>()
    };
    let mut fills = AHashMap::<Sym, AHashSet<Sym>>::new();
    for (lexeme, _) in grammar.lexicon.shapes() {
        fills.entry(lexeme.category).or_default().extend(given(&lexeme.description));
    }
    let daughters = || {
        productions.iter().flat_map(|own| {
            own.daughters.iter().map(|daughter| (own.mother, daughter.0, daughter.1.map(|found| found.1)))
        })
    };
    let size = |fills: &AHashMap<Sym, AHashSet<Sym>>| fills.values().map(|own| own.len()).sum::<usize>();
    loop {
        let before = size(&fills);
        for (mother, category, annotation) in daughters() {
            let mut own = annotation.map_or(Vec::new(), |annotation| given(&annotation.description));
            if annotation.is_none_or(|annotation| annotation.description.down == Fs::ROOT) {
                own.extend(fills.get(&category).into_iter().flatten());
            }
            fills.entry(mother).or_default().extend(own);
        }
        if size(&fills) == before {
            break;
        }
    }
    let values = daughters().filter_map(|(_, category, annotation)| {
        Some((*annotation?.link.as_ref()?.last()?, fills.get(&category)?))
    });
    values.flat_map(|(attribute, own)| own.iter().map(move |&function| (attribute, function))).collect()
}

type Done = Result<(), Clash>;

impl Graph<'_> {
    fn set(&mut self, node: NodeId, path: &[Sym], truth: bool) -> Done {
        let (site, value) = (
            self.space.make_path(node, path)?,
            self.space.add(Value::Atom(flag(if truth { "yes" } else { "no" }))),
        );
        self.space.unify(site, value)
    }

    fn tie(&mut self, first: (NodeId, &[Sym]), second: (NodeId, &[Sym])) -> Done {
        let (first, second) =
            (self.space.make_path(first.0, first.1)?, self.space.make_path(second.0, second.1)?);
        self.space.unify(first, second)
    }

    fn base(&mut self, base: Base) -> Result<NodeId, Clash> {
        match (self.bases.iter().find(|known| known.0 == base), base) {
            (Some(known), _) => Ok(known.1),
            (None, Base::Name(name)) => self.space.make_path(Fs::ROOT, &[flag("N"), name]),
            (None, _) => Ok(Fs::ROOT),
        }
    }

    fn holder(&mut self, site: &Site) -> Result<NodeId, Clash> {
        self.base(site.base).and_then(|base| self.space.make_path(base, &site.holder))
    }

    fn assert(&mut self, facts: &[Fact]) -> Done {
        facts.iter().try_for_each(|fact| match fact {
            Fact::Has(site, truth) => {
                self.holder(site).and_then(|node| self.set(node, &[flag("has"), site.attribute], *truth))
            }
            Fact::Within(site, range) => {
                let number = self.scheme.ranges.partition_point(|other| other < range);
                self.holder(site)
                    .and_then(|node| self.set(node, &[flag("ok"), flag(&format!("r{number}"))], true))
            }
            Fact::Same(first, second) => {
                let nodes = [self.holder(first)?, self.holder(second)?];
                self.tie((nodes[0], &[first.attribute]), (nodes[1], &[second.attribute]))
            }
        })
    }

    /// Adds the equations, but for those on sets.
    fn define(&mut self, description: &Description) -> Done {
        let (scheme, fs) = (self.scheme, &description.fs);
        let (grammar, shared) = (scheme.grammar, fs.shared());
        let atom = |node| {
            fs.atom(node).or(fs.form(node).map(|form| Sym::new(&format!("{}{}", form.name, form.frame))))
        };
        let nodes: Vec<_> =
            fs.nodes().map(|node| self.space.add(atom(node).map_or(Value::Any, Value::Atom))).collect();
        for node in fs.nodes().filter(|&node| fs.is_complex(node)) {
            for &(attribute, to) in fs.arcs(node).iter().filter(|arc| arc.0 != Sym::MEMBER) {
                let (own, class) = (nodes[node as usize], grammar.visibility.class(attribute));
                if scheme.watched.contains(&attribute) && gives(grammar, description, (attribute, to)) {
                    self.set(own, &[flag("has"), attribute], true)?;
                }
                for number in fs
                    .atom(to)
                    .or(fs.form(to).map(|form| form.name))
                    .into_iter()
                    .flat_map(|atom| scheme.outside(attribute, atom))
                {
                    self.set(own, &[flag("ok"), flag(&format!("r{number}"))], false)?;
                }
                if let Some(form) = fs.form(to).filter(|_| attribute == Sym::PRED) {
                    for &function in
                        scheme.watched.iter().filter(|&&function| grammar.is_governable(function))
                    {
                        // An athematic function may be there without a filler.
                        if !form.frame.athematic().contains(&function) {
                            self.set(
                                own,
                                &[flag("has"), function],
                                form.frame.thematic().contains(&function),
                            )?;
                        }
                    }
                }
                let unseen = to == description.down
                    && !shared[to as usize]
                    && class.written.is_empty()
                    && class.read.is_empty();
                let needless = fs.form(to).is_some() || unseen && grammar.source.formalism == Formalism::Lfg;
                if !(self.detached && to == description.down)
                    && fs.value(to) != Value::Set
                    && (scheme.whole || !needless)
                {
                    self.tie((own, &[attribute]), (nodes[to as usize], &[]))?;
                }
            }
        }
        let names = description.names.iter().map(|name| (Base::Name(name.0), name.1));
        [(Base::Up, Fs::ROOT), (Base::Down, description.down)].into_iter().chain(names).try_for_each(
            |(base, node)| {
                let own = self.base(base)?;
                self.space.unify(own, nodes[node as usize])
            },
        )
    }

    /// Says what the description adds to the threaded attributes. With `fills`, `!` is sure to have a PRED.
    fn thread(&mut self, description: &Description, lexical: bool, fills: bool) -> Done {
        let (scheme, fs) = (self.scheme, &description.fs);
        let (grammar, shared, up) = (scheme.grammar, fs.shared(), self.base(Base::Up)?);
        // A controller is shared only with functions that their own phrases cannot fill.
        let controls = |to: NodeId| {
            let holders = fs
                .arcs(Fs::ROOT)
                .iter()
                .flat_map(|outer| fs.arcs(outer.1).iter().map(move |inner| (outer.0, *inner)));
            let controlled = holders
                .filter(|(outer, inner)| inner.1 == to && !scheme.filled_within.contains(&(*outer, inner.0)));
            controlled.count() + 1
                == fs.nodes().flat_map(|node| fs.arcs(node)).filter(|arc| arc.1 == to).count()
        };
        // Whether it gives the attribute, if that is known.
        let verdict = |attribute| match fs.get(Fs::ROOT, attribute) {
            Some(to) if gives(grammar, description, (attribute, to)) => Some(true),
            Some(to) if shared[to as usize] && !(grammar.is_governable(attribute) && controls(to)) => None,
            Some(to) if description.names.iter().any(|name| name.1 == to) => None,
            _ => Some(false),
        };
        if lexical && description.has_pred() {
            for &attribute in scheme
                .watched
                .difference(&scheme.threaded)
                .filter(|&&attribute| verdict(attribute) == Some(false))
            {
                self.set(up, &[flag("has"), attribute], false)?;
            }
        }
        let [before, after] = [flag("I"), flag("O")];
        if scheme.threaded.iter().all(|&attribute| verdict(attribute) == Some(false)) {
            return self.tie((Fs::ROOT, &[before]), (Fs::ROOT, &[after]));
        }
        scheme.threaded.iter().try_for_each(|&attribute| {
            match (verdict(attribute), fs.get(Fs::ROOT, attribute)) {
                (Some(true), Some(to)) => {
                    // Two semantic forms never unify, so a PRED or a function has one filler.
                    let alone = fs.form(to).is_some()
                        || fs.get(to, Sym::PRED).is_some()
                        || to == description.down && fills;
                    alone.then(|| self.set(Fs::ROOT, &[before, attribute], false)).transpose()?;
                    self.set(Fs::ROOT, &[after, attribute], true)
                }
                (None, _) => Ok(()),
                _ => self.tie((Fs::ROOT, &[before, attribute]), (Fs::ROOT, &[after, attribute])),
            }
        })
    }

    /// Reads the thread of a dependent, or without an annotation that of the sentence.
    fn close(&mut self, annotation: Option<&Annotation>) -> Done {
        let (visibility, down) = (&self.scheme.grammar.visibility, self.base(Base::Down)?);
        let link = annotation.and_then(|own| own.link.as_ref());
        let class = link
            .and_then(|link| link.iter().rfind(|&&step| step != Sym::MEMBER))
            .map(|&step| visibility.class(step));
        let astray = annotation.is_some_and(|own| own.distant || own.link.is_none());
        for &attribute in &self.scheme.threaded {
            let given = annotation
                .is_some_and(|own| own.description.fs.get(own.description.down, attribute).is_some())
                || class.is_some_and(|class| class.wide || class.written.contains(&attribute))
                || visibility.is_searched(class, attribute)
                || astray && visibility.is_searched_somewhere(attribute);
            if !given {
                self.set(Fs::ROOT, &[flag("DI"), attribute], false)?;
            }
            self.tie((Fs::ROOT, &[flag("DO"), attribute]), (down, &[flag("has"), attribute]))?;
        }
        Ok(())
    }
}
