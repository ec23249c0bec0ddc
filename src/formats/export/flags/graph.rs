//! Building the structure that says one annotation, test or entry in flags.

use super::{Scheme, flag, gives};
use crate::formats::export::tests_as_facts::{Fact, Site};
use crate::fs::{Clash, Fs, NodeId, Sym, Value, Workspace};
use crate::grammar::{Annotation, Base, Description, Formalism};

/// A structure being built, whose root has the features of one nonterminal.
pub struct Graph<'s> {
    scheme: &'s Scheme<'s>,
    pub space: Workspace,
    /// Whether `!` is kept out of `^`. In a unary cycle, NLTK would nest the two without end.
    pub detached: bool,
    bases: Vec<(Base, NodeId)>,
}

pub type Done = Result<(), Clash>;

impl<'s> Graph<'s> {
    /// A graph with the features `U` for `^`, and `D` for `!` unless it is a word's.
    pub fn new(scheme: &'s Scheme<'s>, lexical: bool) -> Self {
        let mut graph = Self { scheme, space: Workspace::default(), detached: false, bases: Vec::new() };
        let root = graph.space.add(Value::Any);
        let [up, down] = [graph.space.add(Value::Any), graph.space.add(Value::Any)];
        graph.space.put(root, flag("U"), up);
        if !lexical {
            graph.space.put(root, flag("D"), down);
        }
        graph.bases = vec![(Base::Up, up), (Base::Down, if lexical { up } else { down })];
        graph
    }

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

    pub fn assert(&mut self, facts: &[Fact]) -> Done {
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
    pub fn define(&mut self, description: &Description) -> Done {
        let (scheme, fs) = (self.scheme, &description.fs);
        let (grammar, shared) = (scheme.grammar, fs.shared());
        let atom = |node| fs.atom(node).or(fs.form_as_atom(node));
        let nodes: Vec<_> =
            fs.nodes().map(|node| self.space.add(atom(node).map_or(Value::Any, Value::Atom))).collect();
        for node in fs.nodes().filter(|&node| fs.is_complex(node)) {
            for &(attribute, to) in fs.arcs(node).iter().filter(|arc| arc.0 != Sym::MEMBER) {
                let (holder, class) = (nodes[node as usize], grammar.visibility.class(attribute));
                if scheme.watched.contains(&attribute) && gives(grammar, description, (attribute, to)) {
                    self.set(holder, &[flag("has"), attribute], true)?;
                }
                for number in fs
                    .atom(to)
                    .or(fs.form(to).map(|form| form.name))
                    .into_iter()
                    .flat_map(|atom| scheme.outside(attribute, atom))
                {
                    self.set(holder, &[flag("ok"), flag(&format!("r{number}"))], false)?;
                }
                if let Some(form) = fs.form(to).filter(|_| attribute == Sym::PRED) {
                    for &function in
                        scheme.watched.iter().filter(|&&function| grammar.is_governable(function))
                    {
                        // An athematic function may be there without a filler.
                        if !form.frame.athematic().contains(&function) {
                            self.set(
                                holder,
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
                    self.tie((holder, &[attribute]), (nodes[to as usize], &[]))?;
                }
            }
        }
        let names = description.names.iter().map(|name| (Base::Name(name.0), name.1));
        [(Base::Up, Fs::ROOT), (Base::Down, description.down)].into_iter().chain(names).try_for_each(
            |(base, node)| {
                let start = self.base(base)?;
                self.space.unify(start, nodes[node as usize])
            },
        )
    }

    /// Says what the description adds to the threaded attributes. With `fills`, `!` is sure to have a PRED.
    pub fn thread(&mut self, description: &Description, lexical: bool, fills: bool) -> Done {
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
    pub fn close(&mut self, annotation: Option<&Annotation>) -> Done {
        let (visibility, down) = (&self.scheme.grammar.visibility, self.base(Base::Down)?);
        let link = annotation.and_then(|annotation| annotation.link.as_ref());
        let class = link
            .and_then(|link| link.iter().rfind(|&&step| step != Sym::MEMBER))
            .map(|&step| visibility.class(step));
        let astray = annotation.is_some_and(|annotation| annotation.distant || annotation.link.is_none());
        let is_conjunct = link.is_some_and(|link| link[..] == [Sym::MEMBER]);
        for &attribute in &self.scheme.threaded {
            let given = annotation.is_some_and(|annotation| {
                annotation.description.fs.get(annotation.description.down, attribute).is_some()
            }) || class.is_some_and(|class| class.wide || class.written.contains(&attribute))
                || visibility.is_uncertain(class, attribute)
                || is_conjunct
                    && attribute != Sym::PRED
                    && self.scheme.grammar.distributes_over_sets(attribute)
                || astray && visibility.is_uncertain_somewhere(attribute);
            if !given {
                self.set(Fs::ROOT, &[flag("DI"), attribute], false)?;
            }
            self.tie((Fs::ROOT, &[flag("DO"), attribute]), (down, &[flag("has"), attribute]))?;
        }
        Ok(())
    }
}
