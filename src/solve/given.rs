//! An f-structure that is given rather than built: a pair's, or the generator's input.

use crate::fs::{Fs, NodeId, Sym, Value, Workspace};

/// An arc, with its number among all the arcs of the f-structure.
#[derive(Clone, Copy)]
pub struct Arc {
    pub number: usize,
    pub holder: NodeId,
    pub attribute: Sym,
    pub value: NodeId,
}

pub struct Given {
    pub fs: Fs,
    /// The same with the same numbers, and then [`Self::void`].
    pub space: Workspace,
    /// The arc by which each node is first reached.
    pub parents: Vec<Option<(NodeId, Sym)>>,
    /// The number of each node's first arc.
    firsts: Vec<usize>,
    /// All the arcs, sorted by their values.
    incoming: Vec<Arc>,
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

impl Given {
    pub fn new(fs: Fs) -> Self {
        let (mut space, mut firsts) = (Workspace::default(), vec![0]);
        space.load(&fs);
        space.add(Value::Any);
        fs.nodes().for_each(|node| firsts.push(firsts[node as usize] + fs.arcs(node).len()));
        let mut given = Self { parents: fs.parents(), fs, space, firsts, incoming: Vec::new() };
        given.incoming = given.fs.nodes().flat_map(|node| given.arcs(node)).collect();
        given.incoming.sort_by_key(|arc| arc.value);
        given
    }

    /// The node that stands for whatever the f-structure lacks.
    pub fn void(&self) -> NodeId {
        self.fs.nodes().end
    }

    pub fn structures(&self) -> impl Iterator<Item = NodeId> + '_ {
        self.fs.nodes().filter(|&node| self.fs.is_complex(node))
    }

    pub fn arc_count(&self) -> usize {
        self.incoming.len()
    }

    pub fn arcs(&self, holder: NodeId) -> impl Iterator<Item = Arc> + '_ {
        let arcs = if holder == self.void() { &[] } else { self.fs.arcs(holder) };
        let numbered = (self.firsts[holder as usize]..).zip(arcs);
        numbered.map(move |(number, &(attribute, value))| Arc { number, holder, attribute, value })
    }

    /// The arcs whose value is `node`.
    pub fn incoming(&self, node: NodeId) -> &[Arc] {
        let start = self.incoming.partition_point(|arc| arc.value < node);
        &self.incoming[start..self.incoming.partition_point(|arc| arc.value <= node)]
    }

    pub fn arc(&self, number: usize) -> Arc {
        let holder = self.firsts.partition_point(|&first| first <= number) - 1;
        let (attribute, value) = self.fs.arcs(holder as NodeId)[number - self.firsts[holder]];
        Arc { number, holder: holder as NodeId, attribute, value }
    }

    /// Whether nothing is known of a node.
    pub fn is_blank(&self, node: NodeId) -> bool {
        self.space.value(node) == Value::Any && self.arcs(node).next().is_none()
    }

    /// Whether two nodes are one value. A semantic form is the atom that it is written as.
    pub fn is_same(&self, first: NodeId, second: NodeId) -> bool {
        let atom = |node| {
            (node != self.void()).then(|| self.fs.atom(node).or_else(|| self.fs.form_as_atom(node)))?
        };
        let has_atom =
            || [first, second].iter().any(|&node| matches!(self.space.value(node), Value::Atom(_)));
        first == second || has_atom() && atom(first) == atom(second)
    }
}
