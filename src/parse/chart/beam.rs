//! The limits of a pruned pass on the edges over each span.
//!
//! The models cannot tell `NP[det]` from `NP[bare]`, and only the phrase above can. So edges that differ
//! only in such a subcategory share one place in the beam, however many they are.

use ahash::AHashMap;

use super::{Edge, Label};
use crate::chart::Build;
use crate::fs::Sym;
use crate::grammar::Compiled;
use crate::model::{Pruning, Ranker};
use crate::parse::costs::Head;

pub struct Beam<'a> {
    grammar: &'a Compiled,
    ranker: &'a Ranker,
    pruning: Pruning,
    length: usize,
    /// The places that are taken in each span.
    sizes: Vec<u32>,
    /// For a span, a family of categories and a head: how many edges each member has. Together they take
    /// as many places as the member with the most.
    kin: AHashMap<Kin, Vec<(Label, u32)>>,
    /// The edges of each span and label, where those are limited.
    rivals: AHashMap<(usize, Label), u32>,
    /// The best priority so far for each span and head word.
    leaders: AHashMap<(usize, Option<usize>), f32>,
}

type Kin = (usize, Sym, Option<Head>);

/// Only an edge that branches takes a place. A unary step may still cap one that is in a full beam, which
/// would otherwise strand it.
fn branches(build: &Build) -> bool {
    build.parts().len() == 2
}

/// Whether some relative has more edges than `label`, so that one more of those needs no place of its own.
fn has_spare_place(members: &[(Label, u32)], label: Label) -> bool {
    let edges = members.iter().find(|&&(member, _)| member == label).map_or(0, |&(_, edges)| edges);
    members.iter().any(|&(_, others)| others > edges)
}

impl<'a> Beam<'a> {
    pub fn new(grammar: &'a Compiled, ranker: &'a Ranker, pruning: Pruning, length: usize) -> Self {
        let sizes = vec![0; (length + 1) * (length + 1)];
        Self {
            grammar,
            ranker,
            pruning,
            length,
            sizes,
            kin: AHashMap::new(),
            rivals: AHashMap::new(),
            leaders: AHashMap::new(),
        }
    }

    pub fn limits_categories(&self) -> bool {
        self.pruning.rivalry.is_some()
    }

    fn span(&self, start: u16, end: u16) -> usize {
        usize::from(start) * (self.length + 1) + usize::from(end)
    }

    fn kin(&self, edge: &Edge) -> Option<Kin> {
        let family = |category| self.ranker.families.get(&category).copied();
        let family = match edge.label {
            Label::Passive(category) => family(category)?,
            Label::Growing(growth) => {
                let mother = self.grammar.source.rules[self.ranker.outward.rule(growth)].mother;
                family(mother).unwrap_or(mother)
            }
            Label::Active(_) | Label::Goal => return None,
        };
        Some((self.span(edge.start, edge.end), family, edge.head))
    }

    /// Whether no binary rule can make another edge over these words.
    pub fn is_closed(&self, start: u16, end: u16) -> bool {
        self.sizes[self.span(start, end)] >= self.pruning.beam && self.kin.is_empty()
    }

    pub fn has_room(&self, edge: &Edge, build: &Build) -> bool {
        let span = self.span(edge.start, edge.end);
        let is_outnumbered = self.pruning.rivalry.is_some_and(|rivalry| {
            let rivals = self.rivals.get(&(span, edge.label)).copied().unwrap_or(0);
            rivals >= rivalry.category_beam
                && !matches!(build, Build::Word(_) | Build::Root(_))
                && edge.end - edge.start > 1
        });
        let shares_place = || {
            self.kin(edge)
                .and_then(|kin| self.kin.get(&kin))
                .is_some_and(|members| has_spare_place(members, edge.label))
        };
        !is_outnumbered && (!branches(build) || self.sizes[span] < self.pruning.beam || shares_place())
    }

    /// Counts a new edge.
    pub fn enter(&mut self, edge: &Edge, build: &Build) {
        let span = self.span(edge.start, edge.end);
        if self.pruning.rivalry.is_some() {
            *self.rivals.entry((span, edge.label)).or_default() += 1;
        }
        if !branches(build) {
            return;
        }
        let Some(kin) = self.kin(edge) else { return self.sizes[span] += 1 };
        let members = self.kin.entry(kin).or_default();
        self.sizes[span] += u32::from(!has_spare_place(members, edge.label));
        match members.iter_mut().find(|(member, _)| *member == edge.label) {
            Some((_, edges)) => *edges += 1,
            None => members.push((edge.label, 1)),
        }
    }

    /// Whether a search that limits each category has a much likelier edge with this span and head.
    pub fn is_outrun(&mut self, edge: &Edge, priority: f32) -> bool {
        let Some(rivalry) = self.pruning.rivalry.filter(|_| edge.label != Label::Goal) else { return false };
        let span = self.span(edge.start, edge.end);
        let best = self.leaders.entry((span, edge.head.map(Head::word))).or_insert(priority);
        *best = best.min(priority);
        priority > *best + rivalry.lag
    }
}
