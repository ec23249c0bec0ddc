//! An arena of immutable feature structures, and the three unifiers of Nagata et al., "An Empirical
//! Study on Unification-Based Parsers".
//!
//! A unification takes several inputs, which may be or contain the same stored nodes. So whatever it
//! notes about a node is noted for the node *in one input*, and is void by the next unification.

mod incremental;
mod quasi;

use std::sync::Arc;

use super::{Fs, Hierarchy, NodeId, Sym, Value, Workspace};

/// A way to unify. All give the same results.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Unifier {
    /// Copies as it goes, so a failure wastes the copies made so far (Wroblewski)
    NonDestructive,
    /// Checks first, and copies only after success (Tomabechi)
    QuasiDestructive,
    /// The same, but copies only what has changed
    #[default]
    Sharing,
}

/// A stored node, or an atom, which needs no node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Target(u32);

const ATOM: u32 = 1 << 31;
const NONE: u32 = u32::MAX;

/// A stored structure as one input of a unification, by the input's number.
pub type Input = (u8, Target);

impl Target {
    pub fn atom(self) -> Option<Sym> {
        (self.0 & ATOM != 0).then(|| Sym::from_number(self.0 & !ATOM))
    }

    fn of_atom(atom: Sym) -> Self {
        Self(atom.number() | ATOM)
    }
}

#[derive(Clone, Copy)]
struct Node {
    value: Value,
    arcs: (u32, u32),
    /// The unification that last noted something about the node, and its first note.
    generation: u32,
    note: u32,
}

/// What the current unification knows of a node in one input.
#[derive(Clone, Copy)]
struct Note {
    input: u8,
    node: u32,
    /// The note for the same node in another input.
    sibling: u32,
    /// The note or the atom that it has been unified with.
    forward: u32,
    value: Value,
    /// The first of the arcs that it has gained.
    gained: u32,
    copy: u32,
}

#[derive(Default)]
pub struct Store {
    pub unifier: Unifier,
    /// The nodes that unification has made.
    pub made: u64,
    nodes: Vec<Node>,
    /// Each node's arcs are sorted by the numbers of their attributes.
    arcs: Vec<(Sym, Target)>,
    types: Option<Arc<Hierarchy>>,
    generation: u32,
    notes: Vec<Note>,
    /// An attribute, its value, and the next gained arc of the same node.
    gained: Vec<(Sym, Input, u32)>,
    waiting: Vec<[Input; 2]>,
    stack: Vec<(Sym, Target)>,
    /// Where the non-destructive unifier builds its result.
    built: Workspace,
}

impl Store {
    pub fn new(unifier: Unifier, types: Option<Arc<Hierarchy>>) -> Self {
        Self { unifier, built: Workspace::with_types(types.clone()), types, ..Self::default() }
    }

    /// Stores `fs`, and returns what each of its nodes has become.
    pub fn add(&mut self, fs: &Fs) -> Vec<Target> {
        let mut next = self.nodes.len() as u32..;
        let mut place =
            |node| fs.atom(node).map_or_else(|| Target(next.next().unwrap_or(NONE)), Target::of_atom);
        let targets: Vec<_> = fs.nodes().map(&mut place).collect();
        for node in fs.nodes().filter(|&node| fs.atom(node).is_none()) {
            self.make(
                fs.value(node),
                fs.arcs(node).iter().map(|&(attribute, to)| (attribute, targets[to as usize])),
            );
        }
        targets
    }

    pub fn make(&mut self, value: Value, arcs: impl IntoIterator<Item = (Sym, Target)>) -> Target {
        let start = self.arcs.len();
        self.arcs.extend(arcs);
        let arcs = self.sort_from(start);
        self.nodes.push(Node { value, arcs, generation: 0, note: NONE });
        Target(self.nodes.len() as u32 - 1)
    }

    fn sort_from(&mut self, start: usize) -> (u32, u32) {
        self.arcs[start..].sort_by_key(|arc| arc.0.number());
        (start as u32, self.arcs.len() as u32)
    }

    pub fn arcs(&self, target: Target) -> &[(Sym, Target)] {
        self.nodes
            .get(target.0 as usize)
            .map_or(&[], |node| &self.arcs[node.arcs.0 as usize..node.arcs.1 as usize])
    }

    pub fn get(&self, target: Target, attribute: Sym) -> Option<Target> {
        let arcs = self.arcs(target);
        arcs.binary_search_by_key(&attribute.number(), |arc| arc.0.number()).ok().map(|index| arcs[index].1)
    }

    fn forget(&mut self) {
        self.generation += 1;
        self.notes.clear();
        self.gained.clear();
    }

    /// The note for a stored node in an input, made if need be.
    fn note(&mut self, input: u8, node: u32) -> u32 {
        let stored = &mut self.nodes[node as usize];
        if stored.generation != self.generation {
            (stored.generation, stored.note) = (self.generation, NONE);
        }
        let mut index = stored.note;
        while let Some(note) = self.notes.get(index as usize) {
            if note.input == input {
                return index;
            }
            index = note.sibling;
        }
        let sibling = std::mem::replace(&mut stored.note, self.notes.len() as u32);
        self.notes.push(Note {
            input,
            node,
            sibling,
            forward: NONE,
            value: stored.value,
            gained: NONE,
            copy: NONE,
        });
        stored.note
    }

    /// Unifies each pair. On success, the result can be taken until the next unification.
    pub fn unify(&mut self, pairs: &[[Input; 2]]) -> bool {
        self.forget();
        match self.unifier {
            Unifier::NonDestructive => self.unify_incrementally(pairs),
            Unifier::QuasiDestructive | Unifier::Sharing => self.unify_in_place(pairs),
        }
    }

    /// Stores what `input` has become. Results of one unification keep what they share with each other.
    pub fn result(&mut self, input: Input) -> Target {
        match self.unifier {
            Unifier::NonDestructive => self.store_built(input),
            Unifier::QuasiDestructive | Unifier::Sharing => self.copy_out(input),
        }
    }

    /// Puts what `inputs` have become into `space`, emptied first, and replaces them with their nodes there.
    pub fn spill(&mut self, inputs: &[Input], space: &mut Workspace, nodes: &mut Vec<NodeId>) {
        nodes.clear();
        if self.unifier == Unifier::NonDestructive {
            nodes.extend(inputs.iter().map(|&input| self.built_copy(input)));
            std::mem::swap(space, &mut self.built);
        } else {
            space.clear();
            nodes.extend(inputs.iter().map(|&input| self.spill_in_place(input, space)));
            self.made += space.nodes().len() as u64;
        }
    }

    /// Writes a stored structure so that two have the same code just if they are the same.
    pub fn encode(&mut self, target: Target, code: &mut Vec<u32>) {
        self.forget();
        code.clear();
        self.encode_from(target, code);
    }

    fn encode_from(&mut self, target: Target, code: &mut Vec<u32>) {
        let Some(node) = self.nodes.get_mut(target.0 as usize) else { return code.push(target.0) };
        if node.generation == self.generation {
            return code.push(node.note);
        }
        // A node is named by where its code starts, and so is new just if that is where the name stands.
        (node.generation, node.note) = (self.generation, code.len() as u32);
        let (start, end) = node.arcs;
        code.extend([node.note, end - start, u32::from(node.value == Value::Set)]);
        for index in start..end {
            let (attribute, to) = self.arcs[index as usize];
            code.push(attribute.number());
            self.encode_from(to, code);
        }
    }
}
