//! The words' own f-structures, rebuilt from the sentence's.
//!
//! 1. A word gets the semantic forms that it gave, each at its path from the word's own structure.
//! 2. Each structure has a head word: the one that gave its PRED, or else the first that stands for it.
//!    That word gets its features, and the structures under it that no other word has a part in.
//!
//! What is left, such as a shared subject, is for the rules to explain.

use crate::fs::{Fs, NodeId, Sym, Value, Workspace};

/// `places` has the structure that each word stands for.
pub fn share(fs: &Fs, places: &[Option<NodeId>]) -> Vec<Fs> {
    let giver = |node| usize::from(fs.pred(node)?.word).checked_sub(1);
    let standing = |node| places.iter().position(|&place| place == Some(node));
    let mut heads: Vec<_> = fs.nodes().map(|node| giver(node).or_else(|| standing(node))).collect();
    // Nodes are numbered breadth first, so a parent's head is known before its own.
    for (node, parent) in fs.nodes().zip(fs.parents()) {
        let Some((parent, attribute)) = parent.filter(|_| heads[node as usize].is_none()) else { continue };
        let own = heads[parent as usize];
        let foreign = |&below: &NodeId| {
            let word = fs.form(below).and_then(|form| usize::from(form.word).checked_sub(1));
            word.or(standing(below)).is_some_and(|word| Some(word) != own)
        };
        let is_wordless = attribute == Sym::PRED && fs.form(node).is_some_and(|form| form.word == 0)
            || fs.pred(node).is_some();
        if !is_wordless && !fs.descendants(node).iter().any(foreign) {
            heads[node as usize] = own;
        }
    }
    let entry = |(word, place): (usize, &Option<NodeId>)| {
        let Some(place) = *place else { return Fs::default() };
        let owns = |node: NodeId| heads[node as usize] == Some(word);
        let mut space = Workspace::default();
        let root = space.add(Value::Any);
        let mut copies = vec![None; fs.nodes().len()];
        for (node, path) in fs.reach(place, usize::MAX).into_iter().filter(|found| owns(found.0)) {
            let copy = copies[node as usize].map_or_else(|| space.make_path(root, &path).ok(), Some);
            let Some(copy) = copy else { continue };
            for &(attribute, to) in fs.arcs(node).iter().filter(|arc| owns(arc.1)) {
                let Ok(site) = space.make_path(copy, &[attribute]) else { continue };
                let value = match (fs.form(to), fs.atom(to)) {
                    (Some(form), _) => space.add_form(form),
                    (_, Some(atom)) => space.add(Value::Atom(atom)),
                    _ => *copies[to as usize].get_or_insert(site),
                };
                space.unify(site, value).ok();
            }
        }
        space.extract(root).anchored(0)
    };
    places.iter().enumerate().map(entry).collect()
}
