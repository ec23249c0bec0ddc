//! Non-destructive unification with incremental copying (Wroblewski).
//!
//! 1. Two nodes that have no copy get one common copy. Their shared arcs are unified in the same
//!    way, and their other arcs are copied at once.
//! 2. Where a node has a copy already, the copies are unified destructively.

use super::{Input, NONE, Store, Target};
use crate::fs::{NodeId, Sym, Value};

impl Store {
    pub(super) fn unify_incrementally(&mut self, pairs: &[[Input; 2]]) -> bool {
        self.built.clear();
        self.stack.clear();
        pairs.iter().all(|&[first, second]| self.unify_pair(first, second).is_some())
    }

    fn new_copy(&mut self, value: Value) -> NodeId {
        self.made += u64::from(!matches!(value, Value::Atom(_)));
        self.built.add(value)
    }

    /// The note of a stored node that has no copy yet.
    fn uncopied(&mut self, (input, target): Input) -> Option<usize> {
        let note = target.atom().is_none().then(|| self.note(input, target.0) as usize)?;
        (self.notes[note].copy == NONE).then_some(note)
    }

    /// Gives a copy an arc. Through a cycle, it may have gained the same one meanwhile.
    fn give(&mut self, copy: NodeId, attribute: Sym, to: NodeId) -> Option<()> {
        let site = self.built.make_path(copy, &[attribute]).ok()?;
        self.built.unify(site, to).ok()
    }

    fn unify_pair(&mut self, first: Input, second: Input) -> Option<NodeId> {
        let (Some(one), Some(other), true) = (self.uncopied(first), self.uncopied(second), first != second)
        else {
            let (first, second) = (self.copy_whole(first)?, self.copy_whole(second)?);
            return self.built.unify(first, second).ok().map(|()| first);
        };
        let value = self.built.types().meet_values(self.notes[one].value, self.notes[other].value, false)?;
        let copy = self.new_copy(value);
        (self.notes[one].copy, self.notes[other].copy) = (copy, copy);
        for (side, (mine, theirs)) in [(first, second), (second, first)].into_iter().enumerate() {
            for index in 0..self.arcs(mine.1).len() {
                let (attribute, to) = self.arcs(mine.1)[index];
                let value = match self.get(theirs.1, attribute).filter(|_| attribute != Sym::MEMBER) {
                    Some(_) if side == 1 => continue,
                    Some(twin) => self.unify_pair((mine.0, to), (theirs.0, twin))?,
                    None => self.copy_whole((mine.0, to))?,
                };
                self.give(copy, attribute, value)?;
            }
        }
        Some(copy)
    }

    fn copy_whole(&mut self, (input, target): Input) -> Option<NodeId> {
        if let Some(atom) = target.atom() {
            return Some(self.new_copy(Value::Atom(atom)));
        }
        let note = self.note(input, target.0) as usize;
        if self.notes[note].copy == NONE {
            let copy = self.new_copy(self.notes[note].value);
            self.notes[note].copy = copy;
            for index in 0..self.arcs(target).len() {
                let (attribute, to) = self.arcs(target)[index];
                let value = self.copy_whole((input, to))?;
                self.built.put(copy, attribute, value);
            }
        }
        Some(self.notes[note].copy)
    }

    pub(super) fn built_copy(&mut self, input: Input) -> NodeId {
        self.copy_whole(input).expect("copying alone cannot fail")
    }

    /// Moves a finished copy into the store, which makes no new node of it.
    pub(super) fn store_built(&mut self, input: Input) -> Target {
        let node = self.built_copy(input);
        self.move_in(node)
    }

    fn move_in(&mut self, node: NodeId) -> Target {
        let node = self.built.find(node);
        if let Value::Atom(atom) = self.built.value(node) {
            return Target::of_atom(atom);
        }
        // The stack serves as the map from copies to their stored nodes.
        self.stack.resize(self.built.nodes().len(), (Sym::MEMBER, Target(NONE)));
        if self.stack[node as usize].1 == Target(NONE) {
            let stored = self.make(self.built.value(node), []);
            self.stack[node as usize].1 = stored;
            let arcs: Vec<_> = self.built.arcs(node).collect();
            let arcs: Vec<_> =
                arcs.into_iter().map(|(attribute, to)| (attribute, self.move_in(to))).collect();
            let start = self.arcs.len();
            self.arcs.extend(arcs);
            self.nodes[stored.0 as usize].arcs = self.sort_from(start);
        }
        self.stack[node as usize].1
    }
}
