//! Two filters that spare the unifier most of its failures (Kiefer et al., "A Bag of Useful
//! Techniques for Efficient and Robust Parsing").
//!
//! - The quick check compares the atoms at the paths that fail most, as bit masks.
//! - The rule filter remembers which rules' mothers can never fill which slots.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU8, Ordering};

use super::{Compiled, SlotId};
use crate::fs::{Fs, NodeId, Store, Sym, Target, Workspace};

/// The most pairs of annotations that the rule filter keeps a verdict for.
const MAX_PAIRS: usize = 1 << 24;

/// A path, the bit for any atom that is not listed, and the atoms that have the bits after it.
struct Check {
    path: Vec<Sym>,
    bit: u32,
    atoms: Vec<Sym>,
}

pub struct Filters {
    checks: Vec<Check>,
    /// For each annotation, the bits of the atoms that its daughter cannot have.
    forbidden: Vec<u128>,
    /// For each pair of annotations, 0 if it has not been tried, and else 1 plus whether it unifies.
    verdicts: Vec<AtomicU8>,
}

/// The atoms one or two arcs below `node`.
fn atoms(fs: &Fs, node: NodeId) -> impl Iterator<Item = (Vec<Sym>, Sym)> + '_ {
    let holders = fs.reach(node, 1).into_iter().filter(|holder| holder.1 != [Sym::MEMBER]);
    holders.flat_map(|(holder, path)| {
        fs.atoms(holder).map(move |(attribute, atom)| ([&path[..], &[attribute]].concat(), atom))
    })
}

impl Filters {
    pub fn new(grammar: &Compiled) -> Self {
        type Atoms = BTreeMap<Sym, [u64; 2]>;
        // For each path and category, how often each atom is wanted and how often it is offered.
        let mut counts: BTreeMap<Vec<Sym>, BTreeMap<Sym, Atoms>> = BTreeMap::new();
        let mut count = |side: usize, category, fs, node| {
            atoms(fs, node).for_each(|(path, atom)| {
                counts.entry(path).or_default().entry(category).or_default().entry(atom).or_default()[side] +=
                    1
            });
        };
        for slot in &grammar.automaton.slots {
            let description = &grammar.annotation(slot).description;
            count(0, slot.category, &description.fs, description.down);
            if slot.last {
                count(1, grammar.mother(slot), &description.fs, Fs::ROOT);
            }
        }
        grammar
            .lexicon
            .shapes()
            .for_each(|(lexeme, _)| count(1, lexeme.category, &lexeme.description.fs, Fs::ROOT));
        let clashes = |atoms: &BTreeMap<Sym, [u64; 2]>| {
            let offered: u64 = atoms.values().map(|count| count[1]).sum();
            atoms.values().map(|[wanted, same]| wanted * (offered - same)).sum::<u64>()
        };
        let mut paths: Vec<_> = counts
            .into_iter()
            .map(|(path, categories)| (categories.values().map(clashes).sum::<u64>(), path, categories))
            .collect();
        paths.sort_by_key(|path| std::cmp::Reverse(path.0));
        let (mut checks, mut bit) = (Vec::new(), 0);
        for (_, path, categories) in paths {
            let wanted = categories.values().flatten().filter(|atom| atom.1[0] > 0).map(|atom| *atom.0);
            let atoms: Vec<_> = wanted.collect::<std::collections::BTreeSet<_>>().into_iter().collect();
            let next = bit + 1 + atoms.len() as u32;
            if !atoms.is_empty() && next <= u128::BITS {
                checks.push(Check { path, bit, atoms });
                bit = next;
            }
        }
        let forbidden = grammar.annotations.iter().map(|annotation| {
            let wanted = atoms(&annotation.description.fs, annotation.description.down);
            let checked = wanted
                .filter_map(|(path, atom)| Some((checks.iter().find(|check| check.path == path)?, atom)));
            checked.fold(0, |mask, (check, atom)| {
                mask | (u128::MAX >> (127 - check.atoms.len()) << check.bit) & !check.mask(atom)
            })
        });
        let pairs = Some(grammar.annotations.len().pow(2)).filter(|&pairs| pairs <= MAX_PAIRS).unwrap_or(0);
        Self {
            forbidden: forbidden.collect(),
            verdicts: (0..pairs).map(|_| AtomicU8::new(0)).collect(),
            checks,
        }
    }

    /// The bits of a stored structure's atoms.
    pub fn mask(&self, store: &Store, root: Target) -> u128 {
        let atom = |check: &Check| {
            check.path.iter().try_fold(root, |node, &attribute| store.get(node, attribute))?.atom()
        };
        self.checks.iter().fold(0, |mask, check| mask | atom(check).map_or(0, |atom| check.mask(atom)))
    }

    /// Whether an attribute is checked at the top of a structure.
    pub fn checks(&self, attribute: Sym) -> bool {
        self.checks.iter().any(|check| check.path == [attribute])
    }

    /// Whether an edge with `mask`, whose rule ended in the slot `origin`, may fill `slot`.
    pub fn admits(&self, grammar: &Compiled, slot: SlotId, mask: u128, origin: Option<SlotId>) -> bool {
        let annotation = |slot: SlotId| grammar.automaton[slot].annotation as usize;
        if self.forbidden[annotation(slot)] & mask != 0 {
            return false;
        }
        let pair = origin.map(|origin| [annotation(slot), annotation(origin)]);
        let Some((pair, verdict)) =
            pair.and_then(|pair| Some((pair, self.verdicts.get(pair[0] * self.forbidden.len() + pair[1])?)))
        else {
            return true;
        };
        if verdict.load(Ordering::Relaxed) == 0 {
            let [wanted, offered] = pair.map(|annotation| &grammar.annotations[annotation].description);
            let mut space = Workspace::default();
            let (daughter, mother) = (space.load(&wanted.fs) + wanted.down, space.load(&offered.fs));
            verdict.store(1 + u8::from(space.unify(daughter, mother).is_ok()), Ordering::Relaxed);
        }
        verdict.load(Ordering::Relaxed) == 2
    }
}

impl Check {
    fn mask(&self, atom: Sym) -> u128 {
        1 << (self.bit
            + self.atoms.iter().position(|&listed| listed == atom).map_or(0, |index| index as u32 + 1))
    }
}
