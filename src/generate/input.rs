//! The f-structure to generate from, as a set of facts that a sentence must give.

use fixedbitset::FixedBitSet;

use crate::fs::{Frame, Fs, NodeId, Sym, Value, Workspace, mix};
use crate::grammar::{Base, Compiled, Term};
use crate::solve::ConstraintChecker;

/// How far below a set's members their order is settled from.
const SORTING_DEPTH: usize = 12;

/// A set of facts. A fact is the number of an arc.
pub type Facts = FixedBitSet;

pub struct Input {
    pub fs: Fs,
    /// The same with the same numbers, and then [`Self::void`].
    pub space: Workspace,
    pub parents: Vec<Option<(NodeId, Sym)>>,
    /// The number of each node's first arc.
    firsts: Vec<usize>,
    /// The arcs to atoms, which include the names of semantic forms, and those to shared structures.
    pub facts: Facts,
    /// The names of semantic forms. Only one word or rule can give each.
    pub forms: Facts,
}

/// `fs` with atoms for its semantic forms, as in JSON, anywhere but under PRED.
pub fn demoted(fs: &Fs) -> Fs {
    let mut space = Workspace::default();
    space.load(fs);
    for node in fs.nodes() {
        for &(attribute, to) in fs.arcs(node).iter().filter(|arc| ![Sym::PRED, Sym::MEMBER].contains(&arc.0))
        {
            if let Some(atom) = fs.form_as_atom(to) {
                space.remove(node, attribute);
                space.put_atom(node, attribute, atom);
            }
        }
    }
    space.extract(Fs::ROOT)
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
        let (shared, mut space, mut firsts) = (fs.shared(), Workspace::default(), vec![0]);
        space.load(&fs);
        space.add(Value::Any);
        fs.nodes().for_each(|node| firsts.push(firsts[node as usize] + fs.arcs(node).len()));
        let mut facts = Facts::with_capacity(firsts[firsts.len() - 1]);
        let mut forms = facts.clone();
        for node in fs.nodes() {
            for (fact, &(_, to)) in (firsts[node as usize]..).zip(fs.arcs(node)) {
                facts.set(fact, fs.atom(to).is_some() || shared[to as usize] && fs.is_complex(to));
                forms.set(fact, fs.form(node).is_some());
            }
        }
        Self { fs, space, parents, firsts, facts, forms }
    }

    /// The node that stands for whatever the f-structure lacks.
    pub fn void(&self) -> NodeId {
        self.fs.nodes().end
    }

    /// Whether two nodes are one value. A semantic form is the atom that it is written as.
    pub fn is_same(&self, first: NodeId, second: NodeId) -> bool {
        let atom = |node| {
            (node != self.void()).then(|| self.fs.atom(node).or_else(|| self.fs.form_as_atom(node)))?
        };
        let has_atom = [first, second].iter().any(|&node| matches!(self.space.value(node), Value::Atom(_)));
        first == second || has_atom && atom(first) == atom(second)
    }

    pub fn none(&self) -> Facts {
        Facts::with_capacity(self.facts.len())
    }

    pub fn structures(&self) -> impl Iterator<Item = NodeId> + '_ {
        self.fs.nodes().filter(|&node| self.fs.is_complex(node))
    }

    /// The arcs of `node`, each with its number.
    pub fn arcs(&self, node: NodeId) -> impl Iterator<Item = (usize, Sym, NodeId)> + '_ {
        let arcs = if node == self.void() { &[] } else { self.fs.arcs(node) };
        (self.firsts[node as usize]..).zip(arcs).map(|(fact, &(name, to))| (fact, name, to))
    }

    /// The node that has the arc `fact`.
    pub fn holder(&self, fact: usize) -> NodeId {
        self.firsts.partition_point(|&first| first <= fact) as NodeId - 1
    }

    /// The structures whose PREDs are among `facts`.
    pub fn predicates<'a>(&'a self, facts: &'a Facts) -> impl Iterator<Item = NodeId> + 'a {
        facts.intersection(&self.forms).filter_map(|fact| Some(self.parents[self.holder(fact) as usize]?.0))
    }

    /// The most telling fact that `given` lacks: a PRED, if there is one.
    pub fn telling(&self, given: &Facts) -> Option<usize> {
        self.facts.difference(given).min_by_key(|&fact| !self.forms[fact])
    }

    /// A fact as an equation on the root.
    pub fn describe(&self, fact: usize) -> String {
        let holder = self.holder(fact);
        let (attribute, to) = self.fs.arcs(holder)[fact - self.firsts[holder as usize]];
        let above = std::iter::successors(self.parents[holder as usize], |arc| self.parents[arc.0 as usize]);
        let mut path: Vec<_> = [attribute].into_iter().chain(above.map(|arc| arc.1)).collect();
        path.reverse();
        let path = Term::path(Base::Up, &path[..path.len() - usize::from(self.forms[fact])]);
        match (self.fs.form(holder), self.fs.atom(to)) {
            (Some(pred), _) if pred.frame == Frame::OPEN => format!("{path}='{}'", pred.name),
            (Some(pred), _) => format!("{path}='{}{}'", pred.name, pred.frame),
            (_, Some(atom)) => format!("{path}={atom}"),
            _ => format!("the shared value of {path}"),
        }
    }

    /// How the f-structure is incomplete or incoherent, if it is.
    pub fn breach(&self, grammar: &Compiled) -> Option<String> {
        let checker = ConstraintChecker::new(&self.space, None);
        let breach = self.structures().find_map(|node| checker.frame(grammar, node).err())?;
        Some(format!("the f-structure is {breach}"))
    }
}
