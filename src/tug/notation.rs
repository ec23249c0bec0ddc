//! Objects in the paper's notation.

use ahash::AHashMap;

use super::objects::Theory;
use super::{Names, TOP, lists};
use crate::fs::{NodeId, Sym, Value, Workspace};
use crate::scanner::{quoted, spelled};

/// The signs that end a name, and those that end a word in a list.
pub const SPECIAL: &str = "[]{}<>:;,.=%\"←⇒";
pub const SPECIAL_IN_LIST: &str = "<>%\"";

/// An object's variable and type, or a whole list; and its features.
struct Written {
    start: String,
    features: Vec<(String, Written)>,
}

/// Writes objects that may share parts.
pub struct Writer<'a> {
    theory: &'a Theory,
    space: &'a Workspace,
    roots: &'a [NodeId],
    /// Whether it writes a clause, where all that is shared has a variable and undeclared types are quoted.
    pub exact: bool,
    uses: AHashMap<NodeId, usize>,
    variables: AHashMap<NodeId, usize>,
}

impl<'a> Writer<'a> {
    pub fn new(theory: &'a Theory, space: &'a Workspace, roots: &'a [NodeId]) -> Self {
        Self { theory, space, roots, exact: false, uses: AHashMap::new(), variables: AHashMap::new() }
    }

    /// The objects on one line, with commas between them.
    pub fn line(self) -> String {
        self.objects(usize::MAX).join(", ")
    }

    /// Each object, on several lines if it is wider than `columns`.
    pub fn objects(mut self, columns: usize) -> Vec<String> {
        let mut stack: Vec<_> = self.roots.iter().map(|&root| self.space.find(root)).collect();
        while let Some(node) = stack.pop() {
            let uses = self.uses.entry(node).or_default();
            *uses += 1;
            if *uses == 1 && self.list(node).is_none() {
                stack.extend(self.space.arcs(node).map(|arc| arc.1));
            }
        }
        self.roots.iter().map(|&root| self.object(self.space.find(root)).laid_out(0, columns)).collect()
    }

    /// The type of an object that is no more than a name, so that sharing it means nothing.
    fn constant(&self, node: NodeId) -> Option<Sym> {
        let Value::Type(name) = self.space.value(node) else { return None };
        (self.theory.is_constant(name) && self.space.arcs(node).next().is_none()).then_some(name)
    }

    fn name(&self, name: Sym, special: &str) -> String {
        let undeclared = self.exact && !self.theory.known.contains(&name);
        if undeclared || name.as_str() == TOP {
            quoted(name.as_str())
        } else {
            spelled(name.as_str(), special)
        }
    }

    /// `<all men>`, if `node` is a list of constants and no more.
    pub fn list(&self, node: NodeId) -> Option<String> {
        let cells = lists::cells(self.space, node).filter(|cells| !cells.is_empty() && !self.exact)?;
        let word = |cell: NodeId| {
            let item =
                self.space.get(cell, Names::get().first).filter(|_| self.space.arcs(cell).count() == 2)?;
            Some(self.name(self.constant(item)?, SPECIAL_IN_LIST))
        };
        Some(format!("<{}>", cells.into_iter().map(word).collect::<Option<Vec<_>>>()?.join(" ")))
    }

    fn object(&mut self, node: NodeId) -> Written {
        if let Some(start) = self.list(node) {
            return Written { start, features: Vec::new() };
        }
        let value = self.space.value(node);
        let mut start = if let Value::Type(name) = value { self.name(name, SPECIAL) } else { TOP.to_owned() };
        let mut arcs: Vec<_> = self.space.arcs(node).collect();
        if self.uses[&node] > 1 && (self.exact || self.constant(node).is_none()) {
            let next = self.variables.len() + 1;
            let number = *self.variables.entry(node).or_insert(next);
            arcs.retain(|_| number == next);
            start = format!("X{number}:{start}");
        }
        arcs.sort_by_cached_key(|arc| self.theory.rank(value, arc.0));
        let feature = |(name, to): (Sym, NodeId)| (spelled(name.as_str(), SPECIAL), self.object(to));
        let features: Vec<_> = arcs.into_iter().map(feature).collect();
        Written {
            start: if features.is_empty() { format!("[{start}]") } else { format!("[{start} {{") },
            features,
        }
    }
}

impl Written {
    /// The least room that it takes on one line, counted no further than past `room`.
    fn width(&self, room: usize) -> usize {
        self.features.iter().fold(self.start.chars().count(), |width, (name, value)| {
            if width > room { width } else { width + name.chars().count() + 5 + value.width(room - width) }
        })
    }

    fn laid_out(&self, indent: usize, columns: usize) -> String {
        if self.features.is_empty() {
            return self.start.clone();
        }
        let room = columns.saturating_sub(indent + 12);
        let fits = columns == usize::MAX || self.width(room) <= room || room < 30;
        let (gap, columns) =
            if fits { (" ".to_owned(), usize::MAX) } else { (format!("\n{:1$}", "", indent + 2), columns) };
        let feature =
            |(name, value): &(String, Self)| format!("{name} = {}", value.laid_out(indent + 2, columns));
        let features: Vec<_> = self.features.iter().map(feature).collect();
        format!("{}{}{}}}]", self.start, if fits { "" } else { &gap }, features.join(&format!(",{gap}")))
    }
}
