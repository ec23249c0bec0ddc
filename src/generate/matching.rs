//! The ways in which the schemata of a word or a daughter can be true of a part of the input.

use ahash::AHashSet;

use super::input::{Facts, Input};
use crate::fs::{Frame, Fs, NodeId, Sym, Value};
use crate::grammar::{Base, Compiled, Description, Formalism, Path, Schema, Step, Term};
use crate::solve::{ConstraintChecker, ends};

/// The most ways that are kept for one description and structure.
const MAX_WAYS: usize = 2048;

pub struct Match {
    /// The structure that `!` is.
    pub down: NodeId,
    pub facts: Facts,
    /// How many features it gives that the input lacks.
    pub added: usize,
}

#[derive(Clone)]
struct State {
    /// Where each node of the description is in the input.
    images: Vec<Option<NodeId>>,
    facts: Facts,
    added: usize,
}

#[derive(Clone, Copy)]
pub struct Matcher<'a> {
    pub grammar: &'a Compiled,
    pub input: &'a Input,
    /// Whether a description may give features that the input lacks.
    pub fills: bool,
    /// The attributes whose values are sets, which are never filled in.
    pub sets: &'a AHashSet<Sym>,
}

struct Walk<'a> {
    matcher: &'a Matcher<'a>,
    description: &'a Description,
    /// The nodes that the description ties to something, so that an arc to one makes that a shared value.
    tied: Vec<bool>,
}

/// The attributes that the rules put their daughters in a set under.
pub fn sets(grammar: &Compiled) -> AHashSet<Sym> {
    let steps =
        grammar.annotations.iter().filter_map(|own| own.link.as_ref()).flat_map(|link| link.windows(2));
    steps.filter(|pair| pair[1] == Sym::MEMBER).map(|pair| pair[0]).collect()
}

impl Matcher<'_> {
    /// A quick look at the attributes of `^`, which rules out most descriptions.
    fn may_match(&self, fs: &Fs, up: NodeId) -> bool {
        let space = &self.input.space;
        let fits = |&(attribute, to): &(Sym, NodeId)| match (space.get(up, attribute), fs.value(to)) {
            (Some(there), own @ Value::Atom(_)) => [own, Value::Any].contains(&space.value(there)),
            (None, Value::Form { .. } | Value::Set) => false,
            (None, _) => self.fills || fs.value(to) == Value::Any && fs.arcs(to).is_empty(),
            _ => true,
        };
        space.value(up) == Value::Set || fs.arcs(Fs::ROOT).iter().all(fits)
    }

    pub fn matches(&self, description: &Description, up: NodeId) -> Vec<Match> {
        let fs = &description.fs;
        if !self.may_match(fs, up) {
            return Vec::new();
        }
        let mut tied = fs.shared();
        let bases = || [description.down].into_iter().chain(description.names.iter().map(|name| name.1));
        bases().for_each(|node| tied[node as usize] = true);
        let walk = Walk { matcher: self, description, tied };
        let start = State { images: vec![None; fs.nodes().len()], facts: self.input.none(), added: 0 };
        let mut states = walk.visit(start, Fs::ROOT, up);
        for base in bases() {
            states = each(states, |state| walk.place(state, base));
        }
        for search in &description.uncertainties {
            states = each(states, |state| walk.search(state, search));
        }
        states.retain(|state| walk.passes_tests(state));
        let finish = |mut state: State| {
            state.facts.intersect_with(&self.input.facts);
            Match { down: walk.image(&state, Base::Down), facts: state.facts, added: state.added }
        };
        states.into_iter().map(finish).collect()
    }
}

fn each(states: Vec<State>, next: impl FnMut(State) -> Vec<State>) -> Vec<State> {
    states.into_iter().flat_map(next).take(MAX_WAYS).collect()
}

impl Walk<'_> {
    fn image(&self, state: &State, base: Base) -> NodeId {
        state.images[self.description.node(base) as usize].unwrap_or(self.matcher.input.void())
    }

    /// Counts a feature that the input lacks, if that is allowed.
    fn add(&self, state: State) -> Vec<State> {
        Vec::from_iter(self.matcher.fills.then_some(State { added: state.added + 1, ..state }))
    }

    fn visit(&self, mut state: State, from: NodeId, to: NodeId) -> Vec<State> {
        let (fs, input) = (&self.description.fs, self.matcher.input);
        let there = input.space.value(to);
        let is_open = |node| input.space.value(node) == Value::Any && input.arcs(node).next().is_none();
        match (fs.value(from), state.images[from as usize]) {
            (Value::Atom(_), _) if is_open(to) => return self.add(state),
            (own @ Value::Atom(_), _) => return Vec::from_iter((own == there).then_some(state)),
            (Value::Form { .. }, _) if matches!(there, Value::Atom(_)) => {
                return Vec::from_iter(
                    (fs.form_as_atom(from).map(Value::Atom) == Some(there)).then_some(state),
                );
            }
            (_, Some(image)) if input.is_same(image, to) => return vec![state],
            (_, Some(image)) if is_open(image) || is_open(to) => return self.add(state),
            (_, Some(_)) => return Vec::new(),
            _ => state.images[from as usize] = Some(to),
        }
        let fits = match (fs.value(from), there) {
            (Value::Form { frame, .. }, Value::Form { frame: wanted, .. }) => {
                wanted == frame || wanted == Frame::OPEN
            }
            (Value::Any, _) => fs.arcs(from).is_empty() || matches!(there, Value::Any | Value::Set),
            (own, _) => own == there,
        };
        let states = Vec::from_iter(fits.then_some(state));
        fs.arcs(from).iter().fold(states, |states, &arc| each(states, |state| self.follow(state, arc, to)))
    }

    /// Matches an arc of the description with one of `holder`.
    fn follow(&self, state: State, (attribute, next): (Sym, NodeId), holder: NodeId) -> Vec<State> {
        let (Matcher { grammar, input, .. }, fs) = (*self.matcher, &self.description.fs);
        let named = |name| input.arcs(holder).filter(move |arc| arc.1 == name);
        if input.space.value(holder) == Value::Set
            && grammar.distributes
            && grammar.is_distributive(attribute)
        {
            // Each member has a copy of a bundle of features, and the same constituent.
            let is_bundle = !self.tied[next as usize];
            return named(Sym::MEMBER).fold(vec![state], |states, (.., member)| {
                each(states, |mut state| {
                    for node in fs
                        .descendants(next)
                        .into_iter()
                        .filter(|&node| is_bundle && !self.tied[node as usize])
                    {
                        state.images[node as usize] = None;
                    }
                    self.follow(state, (attribute, next), member)
                })
            });
        }
        if attribute != Sym::MEMBER && named(attribute).next().is_none() {
            // An equation puts its function there even if that gets no value, so a frame must want it.
            let frame = input.space.get(holder, Sym::PRED).map(|form| input.space.value(form));
            let refuses = matches!(frame, Some(Value::Form { frame, .. }) if frame != Frame::OPEN && !frame.functions().contains(&attribute));
            return if refuses && grammar.is_governable(attribute) {
                Vec::new()
            } else {
                self.visit(state, next, input.void())
            };
        }
        let gives =
            self.tied[next as usize] || fs.value(next) != Value::Any || fs.get(next, Sym::PRED).is_some();
        // Control passes on a structure that something above must have given.
        let passes_on = state.images[0] == Some(holder)
            && next != self.description.down
            && fs.arcs(next).is_empty()
            && fs.nodes().skip(1).any(|node| fs.arcs(node).iter().any(|arc| arc.1 == next));
        let along = |(fact, _, to): (usize, Sym, NodeId)| {
            let (mut state, home) = (state.clone(), input.parents[to as usize]);
            let is_inherited = passes_on && home.is_some_and(|home| home.0 < holder);
            state.facts.extend((gives && !is_inherited).then_some(fact));
            self.visit(state, next, to)
        };
        named(attribute).flat_map(along).collect()
    }

    /// The nodes that a path can lead to, or with `member` their members.
    fn ends(&self, state: &State, path: &Path, member: bool) -> Vec<NodeId> {
        let steps: Vec<_> =
            path.steps.iter().cloned().chain(member.then_some(Step::Attribute(Sym::MEMBER))).collect();
        ends(&self.matcher.input.space, vec![self.image(state, path.base)], &steps)
    }

    /// Places `!` or a local name, if no plain path from `^` leads to it.
    fn place(&self, state: State, base: NodeId) -> Vec<State> {
        let (Matcher { grammar, input, .. }, description) = (*self.matcher, self.description);
        if state.images[base as usize].is_some() {
            return vec![state];
        }
        let is_it = |term: &Term| matches!(term, Term::Path(own) if own.steps.is_empty() && description.node(own.base) == base);
        let searched = description.uncertainties.iter().find_map(|search| {
            let (path, member, _) = sides(search).into_iter().find(|side| is_it(side.2))?;
            state.images[description.node(path.base) as usize].map(|_| self.ends(&state, path, member))
        });
        let is_free = description.names.is_empty()
            && description.uncertainties.is_empty()
            && description.fs.arcs(base).is_empty();
        let places = searched.unwrap_or_else(|| {
            let anywhere =
                input.structures().filter(|_| !is_free && grammar.source.formalism == Formalism::Lfg);
            anywhere.chain([input.void()]).collect()
        });
        places.into_iter().flat_map(|place| self.visit(state.clone(), base, place)).collect()
    }

    /// Matches an equation on an uncertain path, once for each value that it can speak of.
    fn search(&self, state: State, search: &Schema) -> Vec<State> {
        let (input, sides) = (self.matcher.input, sides(search));
        let Some(&(path, member, other)) = sides.first() else { return vec![state] };
        let others = if let Term::Path(other) = other { self.ends(&state, other, false) } else { Vec::new() };
        let agrees = |&value: &NodeId| match *other {
            Term::Path(_) => others.iter().any(|&other| input.is_same(other, value)),
            Term::Atom(atom) => input.space.value(value) == Value::Atom(atom),
            Term::Form(name, _) => {
                value != input.void() && input.fs.form(value).is_some_and(|pred| pred.name == name)
            }
        };
        let last = |&(path, member, _): &Side| match member {
            true => vec![Sym::MEMBER],
            false => Step::attributes(&path.steps[path.steps.len().saturating_sub(1)..]),
        };
        let attributes: Vec<_> = sides.iter().flat_map(last).collect();
        let give = |value: NodeId| {
            let mut state = state.clone();
            let arcs = input.structures().flat_map(|node| input.arcs(node));
            let is_meant = |to: NodeId| to == value || others.contains(&to) && input.is_same(to, value);
            state
                .facts
                .extend(arcs.filter(|arc| is_meant(arc.2) && attributes.contains(&arc.1)).map(|arc| arc.0));
            state
                .facts
                .extend(input.arcs(value).filter(|_| matches!(other, Term::Form(..))).map(|arc| arc.0));
            state
        };
        let found: Vec<_> = self.ends(&state, path, member).into_iter().filter(agrees).map(give).collect();
        if found.is_empty() && matches!(other, Term::Atom(_)) { self.add(state) } else { found }
    }

    /// Whether no test is false of the input, whatever may be added to it.
    fn passes_tests(&self, state: &State) -> bool {
        let Matcher { grammar, input, fills, sets } = *self.matcher;
        let may_gain = |_, attribute| !sets.contains(&attribute);
        let checker = match fills {
            true => ConstraintChecker::new(&input.space, Some(&may_gain)),
            false => ConstraintChecker::of_derivation(&input.space, grammar, &[]),
        };
        let mut tests = self.description.tests.iter().map(|&test| &grammar.tests[test as usize]);
        tests.all(|test| {
            checker.test(test, &|base| self.image(state, base)).most > 0
                || test.contains(&|part| matches!(part, Schema::Category(..)))
        })
    }
}

/// A path of an equation, whether it leads to a set whose member is meant, and the other term.
type Side<'a> = (&'a Path, bool, &'a Term);

fn sides(search: &Schema) -> Vec<Side<'_>> {
    let both = match search {
        Schema::Define(left, right) => vec![(left, false, right), (right, false, left)],
        Schema::Member(element, set) => vec![(set, true, element)],
        _ => Vec::new(),
    };
    both.into_iter()
        .filter_map(
            |(term, member, other)| {
                if let Term::Path(path) = term { Some((path, member, other)) } else { None }
            },
        )
        .collect()
}
