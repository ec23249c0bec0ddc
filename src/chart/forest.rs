//! The packed forest: counting its derivations, and listing them lazily, cheapest first
//! (algorithm 3 of Huang and Chiang, "Better k-best Parsing").

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use ahash::{AHashMap, AHashSet};
use num_bigint::BigUint;

use crate::grammar::SlotId;

pub type EdgeId = u32;

/// One way to build an edge.
#[derive(Clone, Copy, Debug)]
pub enum Build {
    /// A lexical choice, by number.
    Word(u32),
    /// The empty daughter.
    Empty,
    /// A rule's first daughter, or its anchor if it is read from the head outward.
    Unary(SlotId, EdgeId),
    /// A rule's first two daughters.
    Binary([SlotId; 2], [EdgeId; 2]),
    /// An active edge and its next daughter.
    Extend(SlotId, [EdgeId; 2]),
    /// A daughter and the active edge that it comes before.
    Prepend(SlotId, [EdgeId; 2]),
    /// An active edge that has grown outward as far as its rule needs.
    Complete(EdgeId),
    /// An edge over the whole sentence, taken as its root.
    Root(EdgeId),
}

impl Build {
    /// The slot that it fills last.
    pub fn slot(&self) -> Option<SlotId> {
        match *self {
            Self::Unary(slot, _)
            | Self::Binary([_, slot], _)
            | Self::Extend(slot, _)
            | Self::Prepend(slot, _) => Some(slot),
            Self::Word(_) | Self::Empty | Self::Complete(_) | Self::Root(_) => None,
        }
    }

    pub fn parts(&self) -> &[EdgeId] {
        match self {
            Self::Word(_) | Self::Empty => &[],
            Self::Unary(_, edge) | Self::Complete(edge) | Self::Root(edge) => std::slice::from_ref(edge),
            Self::Binary(_, edges) | Self::Extend(_, edges) | Self::Prepend(_, edges) => edges,
        }
    }
}

/// A cost that can be sorted. Costs are never NaN.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Ordered(i32);

impl Ordered {
    pub fn new(cost: f32) -> Self {
        Self(Self::flip(cost.to_bits() as i32))
    }

    pub fn get(self) -> f32 {
        f32::from_bits(Self::flip(self.0) as u32)
    }

    fn flip(bits: i32) -> i32 {
        bits ^ ((bits >> 31) as u32 >> 1) as i32
    }
}

#[derive(Default)]
pub struct Forest {
    /// Each build with its own cost, and the one before it for the same edge.
    builds: Vec<(Build, f32, Option<u32>)>,
    latest: Vec<Option<u32>>,
}

impl Forest {
    pub fn add_edge(&mut self) -> EdgeId {
        self.latest.push(None);
        self.latest.len() as EdgeId - 1
    }

    pub fn add_build(&mut self, edge: EdgeId, build: Build, cost: f32) {
        let before = self.latest[edge as usize].replace(self.builds.len() as u32);
        self.builds.push((build, cost, before));
    }

    fn builds(&self, edge: EdgeId) -> impl Iterator<Item = u32> + '_ {
        std::iter::successors(self.latest[edge as usize], |&build| self.builds[build as usize].2)
    }

    pub fn builds_of(&self, edge: EdgeId) -> impl Iterator<Item = &Build> {
        self.builds(edge).map(|build| &self.builds[build as usize].0)
    }

    /// Whether `edge` would be a part of itself if it had `build`. It can only be in parts that are as large.
    pub fn would_loop(&self, edge: EdgeId, build: &Build, is_as_large: impl Fn(EdgeId) -> bool) -> bool {
        let mut below: Vec<_> = build.parts().iter().copied().filter(|&part| is_as_large(part)).collect();
        let mut next = 0;
        while let Some(&part) = below.get(next).filter(|&&part| part != edge) {
            for &inner in self.builds_of(part).flat_map(Build::parts) {
                below.extend((is_as_large(inner) && !below.contains(&inner)).then_some(inner));
            }
            next += 1;
        }
        next < below.len()
    }

    /// The number of distinct trees of `edge`: rules of one `form` that put the same daughters under the
    /// same mother count once. Rules must have been read from the left, one daughter at a time.
    pub fn count_trees(&self, edge: EdgeId, form: &dyn Fn(SlotId) -> u32) -> BigUint {
        self.count_sequences(&[edge], form, &mut AHashMap::new())
    }

    /// The number of sequences of trees that at least one of `edges` has as its daughters.
    fn count_sequences(
        &self,
        edges: &[EdgeId],
        form: &dyn Fn(SlotId) -> u32,
        known: &mut AHashMap<Vec<EdgeId>, BigUint>,
    ) -> BigUint {
        if let Some(total) = known.get(edges) {
            return total.clone();
        }
        // Each last daughter, with an active edge for the daughters before it.
        let ends = |build: &Build| {
            (
                build.slot().map(form),
                build.parts().last().copied(),
                build.parts().iter().rev().nth(1).copied(),
            )
        };
        let mut ways: Vec<_> = edges.iter().flat_map(|&edge| self.builds_of(edge)).map(ends).collect();
        ways.sort_unstable();
        ways.dedup();
        let mut total = BigUint::ZERO;
        for same in ways.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            let before: Vec<_> = same.iter().filter_map(|way| way.2).collect();
            let starts = self.count_sequences(&before, form, known) + u32::from(same[0].2.is_none());
            total +=
                same[0].1.map_or(1_u32.into(), |last| self.count_sequences(&[last], form, known)) * starts;
        }
        known.insert(edges.to_vec(), total.clone());
        total
    }

    /// The number of derivations of `edge`.
    pub fn count(&self, edge: EdgeId) -> BigUint {
        fn count(forest: &Forest, edge: EdgeId, known: &mut [Option<BigUint>]) -> BigUint {
            if known[edge as usize].is_none() {
                let mut total = BigUint::ZERO;
                for build in forest.builds(edge) {
                    let parts = forest.builds[build as usize].0.parts();
                    total += parts.iter().map(|&part| count(forest, part, known)).product::<BigUint>();
                }
                known[edge as usize] = Some(total);
            }
            known[edge as usize].clone().unwrap_or_default()
        }
        count(self, edge, &mut vec![None; self.latest.len()])
    }
}

/// A derivation: its cost, its build, and the rank of the derivation of each part.
type Ranked = (Ordered, u32, [u32; 2]);

/// A polynomial hash of some words, and the power of its base that is as long.
type Spelling = [u64; 2];

const BASE: u64 = 0x1f3d_5b79_a1c3_e587;
const PRIME: u128 = (1 << 61) - 1;

#[derive(Default)]
struct Listing {
    found: Vec<Ranked>,
    candidates: BinaryHeap<Reverse<Ranked>>,
    /// The candidate that was taken last, whose successors are yet to be added.
    last: Option<Ranked>,
    /// Where only distinct strings are listed, that of each derivation found, and the set of them.
    strings: Vec<Spelling>,
    seen: AHashSet<Spelling>,
}

/// The derivations of each edge in order of cost, found as they are asked for.
pub struct Ranking<'f> {
    forest: &'f Forest,
    listings: AHashMap<EdgeId, Listing>,
    /// A hash of each lexical choice's word, if derivations of the same string count as one.
    words: Option<&'f [u64]>,
}

impl<'f> Ranking<'f> {
    pub fn new(forest: &'f Forest) -> Self {
        Self { forest, listings: AHashMap::new(), words: None }
    }

    /// Lists only the cheapest derivation of each string.
    pub fn distinct(forest: &'f Forest, words: &'f [u64]) -> Self {
        Self { words: Some(words), ..Self::new(forest) }
    }

    fn spelling(&self, (_, build, ranks): Ranked) -> Option<Spelling> {
        let (words, build) = (self.words?, self.forest.builds[build as usize].0);
        let start =
            if let Build::Word(choice) = build { [words[choice as usize] >> 4, BASE] } else { [0, 1] };
        let parts =
            build.parts().iter().zip(ranks).map(|(part, rank)| self.listings[part].strings[rank as usize]);
        Some(parts.fold(start, |[hash, power], [next, shift]| {
            [(hash, next), (power, 0)].map(|(value, added)| {
                ((u128::from(value) * u128::from(shift) + u128::from(added)) % PRIME) as u64
            })
        }))
    }

    /// The cost and the build of the derivation of `edge` with this rank, and its parts' ranks.
    pub fn get(&mut self, edge: EdgeId, rank: u32) -> Option<(f32, Build, [u32; 2])> {
        let known = self.listings.get(&edge).and_then(|listing| listing.found.get(rank as usize));
        let (cost, build, ranks) = known.copied().or_else(|| self.list(edge, rank as usize))?;
        Some((cost.get(), self.forest.builds[build as usize].0, ranks))
    }

    fn list(&mut self, edge: EdgeId, rank: usize) -> Option<Ranked> {
        let forest = self.forest;
        let mut listing = self.listings.remove(&edge).unwrap_or_else(|| Listing {
            candidates: forest.builds(edge).filter_map(|build| self.candidate(build, [0, 0])).collect(),
            ..Listing::default()
        });
        while listing.found.len() <= rank {
            if let Some((_, build, [left, right])) = listing.last.take() {
                let parts = forest.builds[build as usize].0.parts().len();
                // Each pair of ranks has one predecessor, so none is listed twice.
                let next = [(parts > 0 && right == 0, [left + 1, right]), (parts > 1, [left, right + 1])];
                listing
                    .candidates
                    .extend(next.iter().filter(|n| n.0).filter_map(|n| self.candidate(build, n.1)));
            }
            let Some(Reverse(best)) = listing.candidates.pop() else { break };
            listing.last = Some(best);
            let spelling = self.spelling(best);
            if spelling.is_none_or(|spelling| listing.seen.insert(spelling)) {
                listing.found.push(best);
                listing.strings.extend(spelling);
            }
        }
        let found = listing.found.get(rank).copied();
        self.listings.insert(edge, listing);
        found
    }

    fn candidate(&mut self, build: u32, ranks: [u32; 2]) -> Option<Reverse<Ranked>> {
        let (how, mut cost, _) = self.forest.builds[build as usize];
        for (&part, rank) in how.parts().iter().zip(ranks) {
            cost += self.get(part, rank)?.0;
        }
        Some(Reverse((Ordered::new(cost), build, ranks)))
    }
}
