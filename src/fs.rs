//! Feature structures: rooted graphs whose arcs are attributes.
//!
//! An [`Fs`] is immutable and compact. To build or unify structures, load them into a
//! [`Workspace`], change them there, and extract the result. The chart keeps its structures in a
//! [`Store`], which unifies them without changing them.

mod compare;
mod frame;
mod generalize;
mod hierarchy;
mod store;
mod symbol;
mod workspace;

pub use compare::Mapping;
pub use frame::{Frame, obliqueness};
pub use hierarchy::Hierarchy;
pub use store::{Input, Store, Target, Unifier};
pub use symbol::{Sym, mix, stable_hash};
pub use workspace::{Clash, Workspace};

/// A node's index in its [`Fs`] or [`Workspace`].
pub type NodeId = u32;

/// What a node is, apart from its arcs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    /// A structure of attributes; with no arcs, it unifies with anything.
    Any,
    /// An atomic value, which has no arcs.
    Atom(Sym),
    /// A set, whose members hang on [`Sym::MEMBER`] arcs.
    Set,
    /// A semantic form, whose name hangs on its [`Sym::FN`] arc. Each node is an instance: two of
    /// them never unify. `word` is the leaf that gave it, from 1, or 0 if that is not known.
    Form { frame: Frame, word: u16 },
    /// A set of up to 32 values as a bit mask: meet is intersection and join is union.
    Sort(u32),
    /// A type of a [`Hierarchy`]. Unlike an atom it may have arcs, and two nodes of one type are still two.
    Type(Sym),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Node {
    value: Value,
    /// Where the node's arcs end; they start where those of the node before it end.
    end: u32,
}

/// A feature structure.
///
/// Nodes are numbered breadth first from the root and arcs are sorted by name, so `==` and `Hash`
/// see through the way in which a structure was built, up to the order of set members.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Fs {
    nodes: Vec<Node>,
    arcs: Vec<(Sym, NodeId)>,
}

/// A semantic form as it is written: `like<SUBJ,OBJ>`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Pred {
    pub name: Sym,
    pub frame: Frame,
    /// The leaf that gave the form, from 1, or 0.
    pub word: u16,
}

impl Default for Fs {
    fn default() -> Self {
        Self { nodes: vec![Node { value: Value::Any, end: 0 }], arcs: Vec::new() }
    }
}

impl Fs {
    pub const ROOT: NodeId = 0;

    pub fn nodes(&self) -> std::ops::Range<NodeId> {
        0..self.nodes.len() as NodeId
    }

    pub fn value(&self, node: NodeId) -> Value {
        self.nodes[node as usize].value
    }

    pub fn arcs(&self, node: NodeId) -> &[(Sym, NodeId)] {
        let start = node.checked_sub(1).map_or(0, |before| self.nodes[before as usize].end);
        &self.arcs[start as usize..self.nodes[node as usize].end as usize]
    }

    /// The arcs in the order that a linguist writes them: PRED, features, then functions.
    pub fn arcs_for_reading(&self, node: NodeId) -> Vec<(Sym, NodeId)> {
        let mut arcs = self.arcs(node).to_vec();
        arcs.sort_by_key(|&(attribute, to)| {
            (attribute != Sym::PRED, self.is_complex(to).then(|| obliqueness(attribute)))
        });
        arcs
    }

    pub fn get(&self, node: NodeId, attribute: Sym) -> Option<NodeId> {
        self.arcs(node).iter().find(|arc| arc.0 == attribute).map(|arc| arc.1)
    }

    pub fn atom(&self, node: NodeId) -> Option<Sym> {
        match self.value(node) {
            Value::Atom(atom) => Some(atom),
            _ => None,
        }
    }

    /// The attributes of `node` that have atomic values.
    pub fn atoms(&self, node: NodeId) -> impl Iterator<Item = (Sym, Sym)> + '_ {
        let attributes = self.arcs(node).iter().filter(|arc| arc.0 != Sym::MEMBER);
        attributes.filter_map(|&(attribute, to)| Some((attribute, self.atom(to)?)))
    }

    /// Whether `node` is a structure or a set, as opposed to an atom or a semantic form.
    pub fn is_complex(&self, node: NodeId) -> bool {
        matches!(self.value(node), Value::Any | Value::Set | Value::Type(_))
    }

    /// The semantic form that `node` is.
    pub fn form(&self, node: NodeId) -> Option<Pred> {
        let Value::Form { frame, word } = self.value(node) else { return None };
        Some(Pred { name: self.atom(self.get(node, Sym::FN)?)?, frame, word })
    }

    /// The semantic form that is the PRED of `node`.
    pub fn pred(&self, node: NodeId) -> Option<Pred> {
        self.form(self.get(node, Sym::PRED)?)
    }

    /// A semantic form as the atom that it is written as: `like<SUBJ,OBJ>`.
    pub fn form_as_atom(&self, node: NodeId) -> Option<Sym> {
        self.form(node).map(|pred| Sym::new(&format!("{}{}", pred.name, pred.frame)))
    }

    /// The type of `node`, unless that is the top.
    pub fn kind(&self, node: NodeId) -> Option<Sym> {
        if let Value::Type(name) = self.value(node) { Some(name) } else { None }
    }

    /// A copy in which `change` gives each node its value.
    pub fn map(&self, mut change: impl FnMut(NodeId, Value) -> Value) -> Self {
        let mut copy = self.clone();
        for (id, node) in (0..).zip(&mut copy.nodes) {
            node.value = change(id, node.value);
        }
        copy
    }

    /// A copy whose semantic forms all come from leaf `word`.
    pub fn anchored(&self, word: u16) -> Self {
        self.map(|_, value| match value {
            Value::Form { frame, .. } => Value::Form { frame, word },
            other => other,
        })
    }

    /// For each node but the root, the arc by which it is first reached, which ends a shortest path.
    pub fn parents(&self) -> Vec<Option<(NodeId, Sym)>> {
        let mut parents = vec![None; self.nodes.len()];
        for node in self.nodes() {
            for &(attribute, to) in self.arcs(node).iter().filter(|arc| arc.1 > node) {
                parents[to as usize].get_or_insert((node, attribute));
            }
        }
        parents
    }

    /// The next node above `node` that has a PRED, or else the root; and the path from there.
    pub fn governor(&self, parents: &[Option<(NodeId, Sym)>], mut node: NodeId) -> (NodeId, Vec<Sym>) {
        let mut path = Vec::new();
        while let Some((parent, attribute)) = parents[node as usize] {
            path.insert(0, attribute);
            node = parent;
            if self.pred(node).is_some() {
                break;
            }
        }
        (node, path)
    }

    /// Whether the PRED of leaf `head` is next above that of leaf `word`.
    pub fn governs(&self, parents: &[Option<(NodeId, Sym)>], head: u16, word: u16) -> bool {
        let anchor = |node| self.pred(node).map(|pred| pred.word);
        let home = self.nodes().skip(1).find(|&node| anchor(node) == Some(word));
        home.is_some_and(|home| anchor(self.governor(parents, home).0) == Some(head))
    }

    /// The complex nodes within `limit` arcs of `from`, nearest first, each with a shortest path.
    pub fn reach(&self, from: NodeId, limit: usize) -> Vec<(NodeId, Vec<Sym>)> {
        let mut seen = fixedbitset::FixedBitSet::with_capacity(self.nodes.len());
        seen.insert(from as usize);
        let mut found = vec![(from, Vec::new())];
        let mut next = 0;
        while next < found.len() && found[next].1.len() < limit {
            for &(attribute, to) in self.arcs(found[next].0) {
                if self.is_complex(to) && !seen.put(to as usize) {
                    found.push((to, [&found[next].1[..], &[attribute]].concat()));
                }
            }
            next += 1;
        }
        found
    }

    /// `from` and every node that it leads to.
    pub fn descendants(&self, from: NodeId) -> Vec<NodeId> {
        let mut seen = fixedbitset::FixedBitSet::with_capacity(self.nodes.len());
        seen.insert(from as usize);
        let (mut found, mut next) = (vec![from], 0);
        while let Some(&node) = found.get(next) {
            found.extend(self.arcs(node).iter().map(|arc| arc.1).filter(|&to| !seen.put(to as usize)));
            next += 1;
        }
        found
    }

    /// Whether each node is the value of more than one arc, the root counting as one.
    pub fn shared(&self) -> Vec<bool> {
        let mut incoming = vec![0; self.nodes.len()];
        incoming[0] = 1;
        for &(_, to) in &self.arcs {
            incoming[to as usize] += 1;
        }
        incoming.into_iter().map(|count: u32| count > 1).collect()
    }
}
