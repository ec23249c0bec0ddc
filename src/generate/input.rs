//! The f-structure to generate from, as a set of facts that a sentence must give.

use fixedbitset::FixedBitSet;

use crate::fs::{Frame, Fs, NodeId, Sym, Value, Workspace, mix};
use crate::grammar::{Base, Compiled, Description, Term};
use crate::solve::{Arc, ConstraintChecker, Given, Matcher, Position, demoted};

/// How far below a set's members their order is settled from.
const SORTING_DEPTH: usize = 12;

/// The most ways that are kept for one description and structure.
const MAX_WAYS: usize = 2048;

/// A set of facts. A fact is the number of an arc.
pub type Facts = FixedBitSet;

/// What a word or a daughter gives the input, in one of the ways in which it is true of it.
pub struct Contribution {
    /// The structure that `!` is.
    pub down: NodeId,
    pub facts: Facts,
    /// How many features it gives that the input lacks.
    pub added: usize,
}

pub struct Input {
    pub given: Given,
    /// The arcs to atoms, which include the names of semantic forms, and those to shared structures.
    pub facts: Facts,
    /// The names of semantic forms. Only one word or rule can give each.
    pub forms: Facts,
}

/// `fs` without anchors, and with each set's members in an order that depends on their content alone.
fn canonical(fs: &Fs) -> Fs {
    let mut hashes = vec![0_u64; fs.nodes().len()];
    for _ in 0..SORTING_DEPTH {
        let hash = |node| {
            let arcs =
                fs.arcs(node).iter().map(|&(name, to)| mix(mix(1, name.stable_hash()), hashes[to as usize]));
            arcs.fold(fs.atom(node).map_or(0, Sym::stable_hash), u64::wrapping_add)
        };
        hashes = fs.nodes().map(hash).collect();
    }
    let mut order: Vec<_> = fs.nodes().collect();
    order.sort_by_key(|&node| hashes[node as usize]);
    let (mut space, mut copies, bare) = (Workspace::default(), vec![0; order.len()], fs.anchored(0));
    order.into_iter().for_each(|node| copies[node as usize] = space.add(bare.value(node)));
    for node in fs.nodes() {
        fs.arcs(node)
            .iter()
            .for_each(|&(name, to)| space.put(copies[node as usize], name, copies[to as usize]));
    }
    space.extract(copies[0])
}

impl Input {
    pub fn new(grammar: &Compiled, fs: &Fs) -> Self {
        let fs = canonical(&demoted(fs));
        let parents = fs.parents();
        // A PRED that is written without its frame has the frame that its functions make.
        let governs =
            |(holder, _): (NodeId, Sym)| fs.arcs(holder).iter().any(|arc| grammar.is_governable(arc.0));
        let fs = fs.map(|node, value| match value {
            Value::Form { frame: Frame::NONE, word } if parents[node as usize].is_some_and(governs) => {
                Value::Form { frame: Frame::OPEN, word }
            }
            other => other,
        });
        let (shared, given) = (fs.shared(), Given::new(fs));
        let mut facts = Facts::with_capacity(given.arc_count());
        let (mut forms, fs) = (facts.clone(), &given.fs);
        for Arc { number, holder, value, .. } in fs.nodes().flat_map(|node| given.arcs(node)) {
            facts.set(number, fs.atom(value).is_some() || shared[value as usize] && fs.is_complex(value));
            forms.set(number, fs.form(holder).is_some());
        }
        Self { given, facts, forms }
    }

    /// The ways in which `description` is true of the structure `up`, constraints and all.
    pub fn contributions(
        &self,
        matcher: Matcher,
        description: &Description,
        up: NodeId,
    ) -> Vec<Contribution> {
        let matches = matcher.matches(description, Position::of_mother(up));
        let valid = matches.filter(|found| matcher.violated(description, found).next().is_none());
        let contributions = valid.map(|found| {
            let mut facts = self.none();
            facts.extend(
                found.arcs.iter().filter(|&&(arc, gives)| gives && self.facts[arc]).map(|&(arc, _)| arc),
            );
            Contribution { down: matcher.image(description, &found, Base::Down), facts, added: found.added }
        });
        contributions.take(MAX_WAYS).collect()
    }

    pub fn none(&self) -> Facts {
        Facts::with_capacity(self.facts.len())
    }

    /// The structures whose PREDs are among `facts`.
    pub fn predicates<'a>(&'a self, facts: &'a Facts) -> impl Iterator<Item = NodeId> + 'a {
        facts
            .intersection(&self.forms)
            .filter_map(|fact| Some(self.given.parents[self.given.arc(fact).holder as usize]?.0))
    }

    /// The most telling fact that `given` lacks: a PRED, if there is one.
    pub fn telling(&self, given: &Facts) -> Option<usize> {
        self.facts.difference(given).min_by_key(|&fact| !self.forms[fact])
    }

    /// A fact as an equation on the root.
    pub fn describe(&self, fact: usize) -> String {
        let Arc { holder, attribute, value: to, .. } = self.given.arc(fact);
        let above = std::iter::successors(self.given.parents[holder as usize], |arc| {
            self.given.parents[arc.0 as usize]
        });
        let mut path: Vec<_> = [attribute].into_iter().chain(above.map(|arc| arc.1)).collect();
        path.reverse();
        let path = Term::path(Base::Up, &path[..path.len() - usize::from(self.forms[fact])]);
        match (self.given.fs.form(holder), self.given.fs.atom(to)) {
            (Some(pred), _) if pred.frame == Frame::OPEN => format!("{path}='{}'", pred.name),
            (Some(pred), _) => format!("{path}='{}{}'", pred.name, pred.frame),
            (_, Some(atom)) => format!("{path}={atom}"),
            _ => format!("the shared value of {path}"),
        }
    }

    /// How the f-structure is incomplete or incoherent, if it is.
    pub fn breach(&self, grammar: &Compiled) -> Option<String> {
        let checker = ConstraintChecker::new(&self.given.space, None);
        let breach = self.given.structures().find_map(|node| checker.frame(grammar, node).err())?;
        Some(format!("the f-structure is {breach}"))
    }
}
