//! Subsumption and equivalence of two structures, as a search for a mapping of one graph into another.

use super::{Frame, Fs, NodeId, Sym, Value};

/// A mapping of the nodes of a general structure to those of a specific one.
pub struct Mapping<'a> {
    general: &'a Fs,
    specific: &'a Fs,
    images: Vec<Option<NodeId>>,
    /// Which nodes of `specific` are images, where the mapping must be one to one.
    taken: Option<Vec<bool>>,
    trail: Vec<NodeId>,
}

impl<'a> Mapping<'a> {
    pub fn new(general: &'a Fs, specific: &'a Fs) -> Self {
        let images = vec![None; general.nodes.len()];
        Self { general, specific, images, taken: None, trail: Vec::new() }
    }

    pub fn image(&self, node: NodeId) -> Option<NodeId> {
        self.images[node as usize]
    }

    /// Extends the mapping so that `from` subsumes `to`, or leaves it as it was.
    pub fn extend(&mut self, from: NodeId, to: NodeId) -> bool {
        let mark = self.trail.len();
        let fits = self.visit(from, to);
        if !fits {
            self.undo(mark);
        }
        fits
    }

    fn undo(&mut self, mark: usize) {
        for node in self.trail.drain(mark..) {
            if let (Some(image), Some(taken)) = (self.images[node as usize].take(), &mut self.taken) {
                taken[image as usize] = false;
            }
        }
    }

    fn visit(&mut self, from: NodeId, to: NodeId) -> bool {
        let (general, specific) = (self.general, self.specific);
        // Equal atoms are the same value, whether or not they are one node.
        if let Some(atom) = general.atom(from) {
            return specific.atom(to) == Some(atom);
        }
        if let Some(image) = self.image(from) {
            let atom = specific.atom(to);
            return image == to || atom.is_some() && atom == specific.atom(image);
        }
        let exact = self.taken.is_some();
        let fits = match (general.value(from), specific.value(to)) {
            (Value::Form { frame, word }, Value::Form { frame: other, word: anchor }) => {
                (frame == other || frame == Frame::OPEN) && (word == anchor || word.min(anchor) == 0)
            }
            (Value::Any, _) if !exact => true,
            (Value::Sort(wide), Value::Sort(narrow)) if !exact => narrow & !wide == 0,
            (mine, theirs) => mine == theirs,
        };
        if !fits || exact && general.arcs(from).len() != specific.arcs(to).len() {
            return false;
        }
        if self.taken.as_mut().is_some_and(|taken| std::mem::replace(&mut taken[to as usize], true)) {
            return false;
        }
        self.images[from as usize] = Some(to);
        self.trail.push(from);
        // Attributes go first: they are cheap, and settle what the members may share with them.
        let (members, attributes) = split(general.arcs(from));
        let mut attributes = attributes.into_iter().flatten();
        attributes.all(|&(name, next)| specific.get(to, name).is_some_and(|n| self.visit(next, n)))
            && self.match_members(members, split(specific.arcs(to)).0)
    }

    /// Gives each member a member of its own, the first that fits.
    fn match_members(&mut self, members: &[(Sym, NodeId)], among: &[(Sym, NodeId)]) -> bool {
        let mut free: Vec<NodeId> = among.iter().map(|arc| arc.1).collect();
        members.iter().all(|&(_, member)| {
            let found = free.iter().position(|&other| self.extend(member, other));
            found.map(|index| free.remove(index)).is_some()
        })
    }
}

type Arcs<'a> = &'a [(Sym, NodeId)];

/// The member arcs, which sort together, and the arcs on either side of them.
fn split(arcs: Arcs<'_>) -> (Arcs<'_>, [Arcs<'_>; 2]) {
    let start = arcs.iter().position(|arc| arc.0 == Sym::MEMBER).unwrap_or(0);
    let end = start + arcs[start..].iter().take_while(|arc| arc.0 == Sym::MEMBER).count();
    (&arcs[start..end], [&arcs[..start], &arcs[end..]])
}

impl Fs {
    /// Whether both hold the same information. Set members may come in any order, and semantic
    /// forms must be from the same leaf only where both name one.
    pub fn equivalent(&self, other: &Self) -> bool {
        let mut mapping = Mapping::new(self, other);
        mapping.taken = Some(vec![false; other.nodes.len()]);
        mapping.extend(Self::ROOT, Self::ROOT)
    }
}
