//! Whether a grammar has schemata that add to a structure from outside the part that the chart keeps of it.

use ahash::AHashSet;

use super::{Compiled, Path, Step};
use crate::fs::{Fs, Sym, Value};

/// Whether a set can get a distributive attribute, or be tested for one.
pub fn distributes(grammar: &Compiled) -> bool {
    let (mut sets, mut holders) = (AHashSet::new(), AHashSet::new());
    for description in grammar.descriptions() {
        let fs = &description.fs;
        let is_constituent = |node| node == Fs::ROOT || node == description.down;
        if fs.nodes().any(|node| is_constituent(node) && fs.value(node) == Value::Set) {
            return grammar.is_distributive(Sym::PRED);
        }
        for &(attribute, to) in fs
            .nodes()
            .flat_map(|node| fs.arcs(node))
            .filter(|arc| arc.0 != Sym::MEMBER && fs.is_complex(arc.1))
        {
            sets.extend((fs.value(to) == Value::Set).then_some(attribute));
            holders.extend(fs.arcs(to).iter().any(|arc| grammar.is_distributive(arc.0)).then_some(attribute));
        }
    }
    for steps in grammar.tests.iter().flat_map(|test| test.paths()).filter_map(|path| path.plain()) {
        holders.extend(steps.windows(2).filter(|pair| grammar.is_distributive(pair[1])).map(|pair| pair[0]));
    }
    !sets.is_disjoint(&holders)
}

/// Whether an uncertain path goes inside out, starts in the lexicon, or ends where an entry puts a structure.
/// The chart allows for the last in a deep grammar.
pub fn has_far_uncertainty(grammar: &Compiled) -> bool {
    let entries = || grammar.lexicon.shapes().map(|shape| &shape.0.description);
    let nested =
        entries().flat_map(|entry| entry.fs.arcs(Fs::ROOT).iter().filter(|arc| entry.fs.is_complex(arc.1)));
    let nested: AHashSet<_> = nested.map(|arc| arc.0).filter(|_| !grammar.is_deep).collect();
    let afar = |path: &Path| {
        path.steps.iter().any(|step| matches!(step, Step::Outward(_)))
            || Step::attributes(&path.steps[path.steps.len().saturating_sub(1)..])
                .iter()
                .any(|end| nested.contains(end))
    };
    entries().any(|entry| !entry.uncertainties.is_empty())
        || grammar
            .descriptions()
            .flat_map(|description| &description.uncertainties)
            .flat_map(|equation| equation.paths())
            .any(afar)
}
