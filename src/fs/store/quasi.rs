//! Quasi-destructive unification, with and without structure sharing (Tomabechi).
//!
//! 1. Forward nodes and give them arcs, in notes only. A failure has cost no node.
//! 2. After success, copy the result out. With sharing, a node with no change at or below it is
//!    not copied, but used as it is.

use super::{ATOM, Input, NONE, Store, Target, Unifier};
use crate::fs::{Hierarchy, NodeId, Sym, Value, Workspace};

/// In a note, a copy that is being made.
const COPYING: u32 = NONE - 1;

impl Store {
    /// The note that stands for `input`, or the atom that it is.
    fn resolve(&mut self, (input, target): Input) -> u32 {
        if target.0 & ATOM != 0 {
            return target.0;
        }
        let mut found = self.note(input, target.0);
        while let Some(forward) =
            self.notes.get(found as usize).map(|note| note.forward).filter(|&forward| forward != NONE)
        {
            found = forward;
        }
        found
    }

    fn is_bare(&self, note: u32) -> bool {
        let note = &self.notes[note as usize];
        note.gained == NONE && self.arcs(Target(note.node)).is_empty()
    }

    pub(super) fn unify_in_place(&mut self, pairs: &[[Input; 2]]) -> bool {
        self.waiting.clear();
        self.waiting.extend(pairs.iter().rev());
        while let Some(pair) = self.waiting.pop() {
            let [first, second] = pair.map(|input| self.resolve(input));
            if first == second {
                continue;
            }
            // An atom sorts last. Of two notes, the first stays unless it is a mere variable.
            let (lower, higher) = (first.min(second), first.max(second));
            if higher & ATOM != 0 {
                if lower & ATOM != 0 || self.notes[lower as usize].value != Value::Any || !self.is_bare(lower)
                {
                    return false;
                }
                self.notes[lower as usize].forward = higher;
                continue;
            }
            let (kept, gone) = if self.is_bare(first) { (second, first) } else { (first, second) };
            let types = self.types.as_deref().unwrap_or(Hierarchy::flat());
            let Some(value) =
                types.meet_values(self.notes[kept as usize].value, self.notes[gone as usize].value, false)
            else {
                return false;
            };
            (self.notes[kept as usize].value, self.notes[gone as usize].forward) = (value, kept);
            if !self.merge_arcs(kept, gone) {
                return false;
            }
        }
        true
    }

    fn merge_arcs(&mut self, kept: u32, gone: u32) -> bool {
        let (survivor, other) = (self.notes[kept as usize], self.notes[gone as usize]);
        let ((mut index, end), (first, last)) =
            (self.nodes[survivor.node as usize].arcs, self.nodes[other.node as usize].arcs);
        for arc in first..last {
            let (attribute, to) = self.arcs[arc as usize];
            while index < end && self.arcs[index as usize].0.number() < attribute.number() {
                index += 1;
            }
            let twin = (index < end)
                .then(|| self.arcs[index as usize])
                .filter(|twin| twin.0 == attribute)
                .map(|twin| twin.1);
            match twin {
                // Most arcs lead to atoms, and most failures are between two of them.
                Some(twin) if twin.0 & to.0 & ATOM != 0 && attribute != Sym::MEMBER => {
                    if twin != to {
                        return false;
                    }
                }
                _ => self.merge_arc(
                    kept,
                    survivor.gained,
                    twin.map(|twin| (survivor.input, twin)),
                    attribute,
                    (other.input, to),
                ),
            }
        }
        let mut next = other.gained;
        while let Some(&(attribute, to, after)) = self.gained.get(next as usize) {
            let twin = self.get(Target(survivor.node), attribute).map(|twin| (survivor.input, twin));
            self.merge_arc(kept, survivor.gained, twin, attribute, to);
            next = after;
        }
        true
    }

    /// `twin` is the stored arc of `kept` with the same attribute, and `earlier` the arcs that it had gained.
    fn merge_arc(&mut self, kept: u32, earlier: u32, twin: Option<Input>, attribute: Sym, to: Input) {
        let gained =
            std::iter::successors(self.gained.get(earlier as usize), |arc| self.gained.get(arc.2 as usize));
        let twin = twin.or_else(|| gained.into_iter().find(|arc| arc.0 == attribute).map(|arc| arc.1));
        match twin.filter(|_| attribute != Sym::MEMBER) {
            Some(twin) => self.waiting.push([twin, to]),
            None => {
                let next = std::mem::replace(&mut self.notes[kept as usize].gained, self.gained.len() as u32);
                self.gained.push((attribute, to, next));
            }
        }
    }

    /// Calls `visit` with each arc that a note's node has now.
    fn each_arc(&mut self, note: u32, mut visit: impl FnMut(&mut Self, Sym, Input)) {
        let note = self.notes[note as usize];
        let (start, end) = self.nodes[note.node as usize].arcs;
        for index in start..end {
            let (attribute, to) = self.arcs[index as usize];
            visit(self, attribute, (note.input, to));
        }
        let mut next = note.gained;
        while let Some(&(attribute, to, after)) = self.gained.get(next as usize) {
            visit(self, attribute, to);
            next = after;
        }
    }

    pub(super) fn copy_out(&mut self, input: Input) -> Target {
        let found = self.resolve(input);
        let Some(&note) = self.notes.get(found as usize) else { return Target(found) };
        if note.copy == COPYING {
            // A cycle: the node must have its number before its arcs are known.
            self.notes[found as usize].copy = self.make(note.value, []).0;
        }
        if note.copy != NONE {
            return Target(self.notes[found as usize].copy);
        }
        self.notes[found as usize].copy = COPYING;
        let base = self.stack.len();
        self.each_arc(found, |store, attribute, to| {
            let copy = if to.1.atom().is_some() { to.1 } else { store.copy_out(to) };
            store.stack.push((attribute, copy));
        });
        let stored = self.nodes[note.node as usize];
        // If another input has shared the same node, sharing it again would make the two coreferent.
        let mut siblings = std::iter::successors(self.notes.get(stored.note as usize), |other| {
            self.notes.get(other.sibling as usize)
        });
        let unchanged = || stored.value == note.value && self.stack[base..] == *self.arcs(Target(note.node));
        let reserved = self.notes[found as usize].copy;
        let copy = if self.unifier == Unifier::Sharing
            && reserved == COPYING
            && unchanged()
            && siblings.all(|other| other.copy != note.node)
        {
            note.node
        } else {
            let copy = if reserved == COPYING { self.make(note.value, []).0 } else { reserved };
            let start = self.arcs.len();
            self.arcs.extend_from_slice(&self.stack[base..]);
            self.nodes[copy as usize].arcs = if note.gained == NONE {
                (start as u32, self.arcs.len() as u32)
            } else {
                self.sort_from(start)
            };
            self.made += 1;
            copy
        };
        self.stack.truncate(base);
        self.notes[found as usize].copy = copy;
        Target(copy)
    }

    pub(super) fn spill_in_place(&mut self, input: Input, space: &mut Workspace) -> NodeId {
        let found = self.resolve(input);
        if let Some(atom) = Target(found).atom() {
            return space.add(Value::Atom(atom));
        }
        if self.notes[found as usize].copy == NONE {
            let node = space.add(self.notes[found as usize].value);
            self.notes[found as usize].copy = node;
            self.each_arc(found, |store, attribute, to| {
                let to = store.spill_in_place(to, space);
                space.put(node, attribute, to);
            });
        }
        self.notes[found as usize].copy
    }
}
