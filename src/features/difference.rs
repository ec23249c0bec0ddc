//! The difference of two structures (Kogure, note 11): what must be added to the one to get the other.

use super::{Structure, Types};
use crate::fs::{Fs, Value, Workspace};

impl Types {
    /// A most general structure whose unification with `general` is `specific`. There is none unless
    /// `general` subsumes `specific`.
    pub fn difference(&self, specific: &Structure, general: &Structure) -> Option<Structure> {
        let suffices = |part: &Structure| self.unify(general, part).as_ref() == Some(specific);
        let mut part = Some(specific.clone()).filter(suffices)?;
        while let Some(weaker) = { self.weakenings(&part).find(suffices) } {
            part = weaker;
        }
        Some(part)
    }

    /// `structure` without one of its arcs or negations, or with one type more general.
    fn weakenings<'a>(&'a self, structure: &'a Structure) -> impl Iterator<Item = Structure> + 'a {
        let Structure { fs, distinct } = structure;
        let arcs = fs.nodes().flat_map(|node| fs.arcs(node).iter().map(move |arc| (node, arc.0)));
        let without_arc = arcs.filter_map(|cut| {
            let mut space = Workspace::default();
            space.load(fs);
            Structure::extract(&mut space, Fs::ROOT, distinct.iter().copied(), |node, attribute| {
                (node, attribute) != cut
            })
        });
        let without_negation = (0..distinct.len()).map(|index| Structure {
            fs: fs.clone(),
            distinct: [&distinct[..index], &distinct[index + 1..]].concat(),
        });
        let typed = fs.nodes().filter_map(|node| Some((node, fs.kind(node)?)));
        let widened = typed.flat_map(move |(at, name)| {
            let wider =
                [Value::Any].into_iter().chain(self.hierarchy.above(name).into_iter().map(Value::Type));
            wider.map(move |wider| Structure {
                fs: fs.map(|node, value| if node == at { wider } else { value }),
                distinct: distinct.clone(),
            })
        });
        without_arc.chain(without_negation).chain(widened)
    }
}
