//! Unification: union-find over an arena of nodes.
//!
//! 1. Load the inputs. They are never changed, and a failure costs nothing but a `clear`.
//! 2. Unify by forwarding one node to the other and moving its arcs over.
//! 3. Extract a compact result, only after success.

use std::fmt;
use std::sync::Arc;

use super::{Fs, Hierarchy, Node, NodeId, Pred, Sym, Value};

const END: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Cell {
    value: Value,
    first: u32,
    forward: NodeId,
}

#[derive(Clone, Copy)]
struct Link {
    attribute: Sym,
    to: NodeId,
    next: u32,
}

/// A place in the arcs of a node.
pub struct ArcCursor(u32);

/// Two values that do not unify.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Clash {
    /// The attribute whose values they are, unless they are the two nodes given.
    pub attribute: Option<Sym>,
    pub values: [Value; 2],
}

/// Mutable feature structures. The buffers survive [`Workspace::clear`], so reuse one.
#[derive(Clone, Default)]
pub struct Workspace {
    cells: Vec<Cell>,
    links: Vec<Link>,
    waiting: Vec<(Option<Sym>, NodeId, NodeId)>,
    /// For each node, its number in the structure last extracted.
    copies: Vec<NodeId>,
    order: Vec<NodeId>,
    types: Option<Arc<Hierarchy>>,
}

impl Workspace {
    pub fn with_capacity(nodes: usize) -> Self {
        Self { cells: Vec::with_capacity(nodes), links: Vec::with_capacity(nodes), ..Self::default() }
    }

    pub fn with_types(types: Option<Arc<Hierarchy>>) -> Self {
        Self { types, ..Self::default() }
    }

    pub fn types(&self) -> &Hierarchy {
        self.types.as_deref().unwrap_or(Hierarchy::flat())
    }

    pub fn clear(&mut self) {
        self.cells.clear();
        self.links.clear();
    }

    /// Every node ever made, forwarded ones too.
    pub fn nodes(&self) -> std::ops::Range<NodeId> {
        0..self.cells.len() as NodeId
    }

    pub fn add(&mut self, value: Value) -> NodeId {
        let id = self.cells.len() as NodeId;
        self.cells.push(Cell { value, first: END, forward: id });
        id
    }

    /// A new instance of a semantic form.
    pub fn add_form(&mut self, Pred { name, frame, word }: Pred) -> NodeId {
        let form = self.add(Value::Form { frame, word });
        self.put_atom(form, Sym::FN, name);
        form
    }

    /// Copies `fs` in. Its node `n` becomes the returned root plus `n`.
    pub fn load(&mut self, fs: &Fs) -> NodeId {
        let root = self.cells.len() as NodeId;
        for node in fs.nodes() {
            let id = self.add(fs.value(node));
            for &(attribute, to) in fs.arcs(node).iter().rev() {
                self.put(id, attribute, root + to);
            }
        }
        root
    }

    /// The node that stands for all that have been unified with `node`.
    pub fn find(&self, mut node: NodeId) -> NodeId {
        while self.cells[node as usize].forward != node {
            node = self.cells[node as usize].forward;
        }
        node
    }

    pub fn value(&self, node: NodeId) -> Value {
        self.cells[self.find(node) as usize].value
    }

    pub fn set_value(&mut self, node: NodeId, value: Value) {
        let node = self.find(node);
        self.cells[node as usize].value = value;
    }

    fn links(&self, node: NodeId) -> impl Iterator<Item = &Link> {
        let first = self.links.get(self.cells[self.find(node) as usize].first as usize);
        std::iter::successors(first, |link| self.links.get(link.next as usize))
    }

    pub fn arcs(&self, node: NodeId) -> impl Iterator<Item = (Sym, NodeId)> + '_ {
        self.links(node).map(|link| (link.attribute, self.find(link.to)))
    }

    /// Starts a walk over the arcs of `node` that does not borrow the workspace.
    pub fn cursor(&self, node: NodeId) -> ArcCursor {
        ArcCursor(self.cells[self.find(node) as usize].first)
    }

    pub fn next_arc(&self, cursor: &mut ArcCursor) -> Option<(Sym, NodeId)> {
        let link = self.links.get(cursor.0 as usize)?;
        cursor.0 = link.next;
        Some((link.attribute, self.find(link.to)))
    }

    pub fn get(&self, node: NodeId, attribute: Sym) -> Option<NodeId> {
        self.links(node).find(|link| link.attribute == attribute).map(|link| self.find(link.to))
    }

    /// The name of the semantic form that is the PRED of `node`.
    pub fn pred_name(&self, node: NodeId) -> Option<Sym> {
        match self.value(self.get(self.get(node, Sym::PRED)?, Sym::FN)?) {
            Value::Atom(name) => Some(name),
            _ => None,
        }
    }

    /// The leaf, from 1, that gave `node` its PRED, or 0. For a set it is the first of its members'.
    pub fn anchor(&self, node: NodeId) -> u16 {
        self.anchor_within(node, 4)
    }

    fn anchor_within(&self, node: NodeId, depth: u8) -> u16 {
        if self.value(node) == Value::Set && depth > 0 {
            let members = self.arcs(node).filter(|arc| arc.0 == Sym::MEMBER);
            return members
                .map(|arc| self.anchor_within(arc.1, depth - 1))
                .filter(|&word| word > 0)
                .min()
                .unwrap_or(0);
        }
        match self.get(node, Sym::PRED).map(|form| self.value(form)) {
            Some(Value::Form { word, .. }) => word,
            _ => 0,
        }
    }

    /// Adds an arc that `node` does not have yet, or a member.
    pub fn put(&mut self, node: NodeId, attribute: Sym, to: NodeId) {
        let node = self.find(node) as usize;
        self.links.push(Link { attribute, to, next: self.cells[node].first });
        self.cells[node].first = self.links.len() as u32 - 1;
    }

    pub fn remove(&mut self, node: NodeId, attribute: Sym) {
        let (node, kept): (_, Vec<_>) =
            (self.find(node), self.arcs(node).filter(|arc| arc.0 != attribute).collect());
        self.cells[node as usize].first = END;
        kept.into_iter().rev().for_each(|(attribute, to)| self.put(node, attribute, to));
    }

    pub fn put_atom(&mut self, node: NodeId, attribute: Sym, atom: Sym) {
        let value = self.add(Value::Atom(atom));
        self.put(node, attribute, value);
    }

    /// The node at the end of `path`, made if need be. Each [`Sym::MEMBER`] step makes a new member.
    pub fn make_path(&mut self, mut node: NodeId, path: &[Sym]) -> Result<NodeId, Clash> {
        for &attribute in path {
            node = match self.get(node, attribute).filter(|_| attribute != Sym::MEMBER) {
                Some(next) => next,
                None => {
                    let kind = if attribute == Sym::MEMBER { Value::Set } else { Value::Any };
                    let (holder, next) = (self.add(kind), self.add(Value::Any));
                    self.put(holder, attribute, next);
                    self.unify(node, holder)?;
                    next
                }
            };
        }
        Ok(node)
    }

    /// Makes two nodes one. After a clash the workspace holds only a part of the result.
    pub fn unify(&mut self, first: NodeId, second: NodeId) -> Result<(), Clash> {
        self.waiting.clear();
        self.waiting.push((None, first, second));
        self.resume()
    }

    /// Goes on with a unification that has met a clash, and leaves the two values that clashed apart.
    pub fn resume(&mut self) -> Result<(), Clash> {
        while let Some((attribute, first, second)) = self.waiting.pop() {
            let (first, second) = (self.find(first), self.find(second));
            if first == second {
                continue;
            }
            // The older node stays, which keeps the chains of forwards short.
            let (kept, gone) = (first.min(second), first.max(second));
            let cells = [self.cells[kept as usize], self.cells[gone as usize]];
            let clash = Clash { attribute, values: cells.map(|cell| cell.value) };
            self.cells[kept as usize].value = self
                .types()
                .meet_values(cells[0].value, cells[1].value, cells.iter().all(|cell| cell.first == END))
                .ok_or(clash)?;
            self.cells[gone as usize].forward = kept;
            self.move_arcs(cells[1].first, kept);
        }
        Ok(())
    }

    fn move_arcs(&mut self, mut index: u32, to: NodeId) {
        while let Some(&link) = self.links.get(index as usize) {
            let twin = match link.attribute {
                Sym::MEMBER => None,
                attribute => self.get(to, attribute),
            };
            if let Some(twin) = twin {
                self.waiting.push((Some(link.attribute), twin, link.to));
            } else {
                self.links[index as usize].next = self.cells[to as usize].first;
                self.cells[to as usize].first = index;
            }
            index = link.next;
        }
    }

    /// The structure under `root`. Set members come in the order of their words.
    pub fn extract(&mut self, root: NodeId) -> Fs {
        self.extract_part(&[root], |_, _| true)
    }

    /// What lies under `roots` along the arcs that `keep` accepts. The first root is the result's.
    pub fn extract_part(&mut self, roots: &[NodeId], keep: impl Fn(NodeId, Sym) -> bool) -> Fs {
        let mut copies = std::mem::take(&mut self.copies);
        let mut order = std::mem::take(&mut self.order);
        copies.clear();
        copies.resize(self.cells.len(), END);
        order.clear();
        let mut number = |node: NodeId, order: &mut Vec<NodeId>| {
            if copies[node as usize] == END {
                copies[node as usize] = order.len() as NodeId;
                order.push(node);
            }
            copies[node as usize]
        };
        for &root in roots {
            number(self.find(root), &mut order);
        }
        let mut fs = Fs { nodes: Vec::with_capacity(16), arcs: Vec::with_capacity(16) };
        while let Some(&node) = order.get(fs.nodes.len()) {
            let start = fs.arcs.len();
            for arc in self.arcs(node).filter(|arc| keep(node, arc.0)) {
                if arc.0 != Sym::MEMBER || !fs.arcs[start..].iter().any(|&a| self.same(a, arc)) {
                    fs.arcs.push(arc);
                }
            }
            let place = |member| (self.anchor(member), member);
            fs.arcs[start..].sort_by(|a, b| a.0.cmp(&b.0).then_with(|| place(a.1).cmp(&place(b.1))));
            for (_, to) in &mut fs.arcs[start..] {
                *to = number(*to, &mut order);
            }
            fs.nodes.push(Node { value: self.value(node), end: fs.arcs.len() as u32 });
        }
        (self.copies, self.order) = (copies, order);
        fs
    }

    fn same(&self, first: (Sym, NodeId), second: (Sym, NodeId)) -> bool {
        first.0 == second.0 && self.equal(first.1, second.1)
    }

    /// Whether two nodes are one, or the same atom.
    pub fn equal(&self, first: NodeId, second: NodeId) -> bool {
        let value = self.value(first);
        self.find(first) == self.find(second)
            || matches!(value, Value::Atom(_)) && value == self.value(second)
    }

    /// The number of `node` in the structure last extracted, if it is in it.
    pub fn copy_of(&self, node: NodeId) -> Option<NodeId> {
        Some(self.copies[self.find(node) as usize]).filter(|&copy| copy != END)
    }
}

impl fmt::Display for Clash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [first, second] = self.values.map(|value| match value {
            Value::Atom(name) | Value::Type(name) => name.as_str(),
            Value::Set => "a set",
            Value::Form { .. } => "a semantic form",
            Value::Any | Value::Sort(_) => "a structure",
        });
        let name = self.attribute.map_or("a value", Sym::as_str);
        match self.values {
            [Value::Form { .. }, Value::Form { .. }] => write!(f, "{name} gets two semantic forms"),
            _ => write!(f, "{name} would be both {first} and {second}"),
        }
    }
}
