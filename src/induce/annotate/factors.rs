//! Containment factors (Kojima et al., section 3.2): all the atomic facts in a structure, at any depth.
//!
//! A phrase's factor is the sum of its words', and it can only stand for a structure whose factor
//! contains its own. Semantic forms count as often as they occur. A feature counts once, since
//! unification may have made one of several.

use ahash::AHashMap;
use fixedbitset::FixedBitSet;

use crate::fs::{Fs, NodeId, Sym};
use crate::treebank::{Tree, deep};

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Fact {
    Feature(Sym, Sym),
    /// A semantic form, with its leaf where the pair gives the leaf of each.
    Form(Sym, u16),
}

/// A multiset of facts: a fact that occurs k times sets the first k of its bits.
#[derive(Clone)]
struct Factor {
    bits: FixedBitSet,
    forms: usize,
}

pub struct Factors {
    structures: Vec<Factor>,
    phrases: Vec<Factor>,
}

/// The facts that are directly in `node`.
pub fn facts(fs: &Fs, node: NodeId, anchor: impl Fn(u16) -> u16) -> impl Iterator<Item = Fact> {
    let form = fs.pred(node).map(|pred| Fact::Form(pred.name, anchor(pred.word)));
    fs.atoms(node).map(|(attribute, atom)| Fact::Feature(attribute, atom)).chain(form)
}

impl Factors {
    /// `words` has the entries that each leaf may take; only what they all have counts.
    pub fn new(tree: &Tree, fs: &Fs, words: &[Vec<Fs>], is_deep: bool) -> Self {
        let anchored = fs.nodes().filter_map(|node| fs.form(node)).all(|pred| pred.word > 0)
            || is_deep && deep::is_anchored(fs);
        let anchor = |word| if anchored { word } else { 0 };
        let own: Vec<Vec<_>> = fs.nodes().map(|node| facts(fs, node, anchor).collect()).collect();
        let mut sorted = own.concat();
        sorted.sort_unstable();
        sorted.dedup_by(|a, b| a == b && matches!(a, Fact::Feature(..)));
        let first: AHashMap<Fact, usize> =
            sorted.iter().enumerate().rev().map(|(bit, &fact)| (fact, bit)).collect();
        // The last bit is for what the pair's f-structure lacks, and no structure has it.
        let lacking = sorted.len();
        let factor = |facts: &mut dyn Iterator<Item = &Fact>| {
            let mut factor = Factor { bits: FixedBitSet::with_capacity(lacking + 1), forms: 0 };
            for fact in facts {
                let mut bit = first.get(fact).copied();
                if matches!(fact, Fact::Form(..)) {
                    factor.forms += 1;
                    bit = bit.and_then(|start| {
                        (start..lacking).take_while(|&b| sorted[b] == *fact).find(|&b| !factor.bits[b])
                    });
                }
                factor.bits.insert(bit.unwrap_or(lacking));
            }
            factor
        };
        let of_structure = |node| {
            let below = if fs.is_complex(node) { fs.descendants(node) } else { Vec::new() };
            factor(&mut below.iter().flat_map(|&node| &own[node as usize]))
        };
        let of_word = |entries: &Vec<Fs>| {
            let all =
                |entry: &Fs| entry.nodes().flat_map(|node| facts(entry, node, anchor)).collect::<Vec<_>>();
            let common = |mut common: Vec<Fact>, other: Vec<Fact>| {
                common.retain(|fact| other.contains(fact));
                common
            };
            entries.iter().map(all).reduce(common).unwrap_or_default()
        };
        let words: Vec<_> = words.iter().map(of_word).collect();
        let phrases =
            tree.nodes().iter().map(|node| factor(&mut words[node.span.clone()].iter().flatten())).collect();
        Self { structures: fs.nodes().map(of_structure).collect(), phrases }
    }

    /// If the factor of `structure` contains that of `phrase`, how many more semantic forms it has.
    pub fn surplus(&self, phrase: usize, structure: NodeId) -> Option<usize> {
        let (inner, outer) = (&self.phrases[phrase], &self.structures[structure as usize]);
        (inner.forms <= outer.forms && inner.bits.is_subset(&outer.bits)).then(|| outer.forms - inner.forms)
    }
}
