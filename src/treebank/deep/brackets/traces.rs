//! What each empty phrase stands for.
//!
//! The Penn Treebank writes a trace's index on its leaf, as in `(NP-SBJ (-NONE- *-1))`, and CRAFT on its phrase, as
//! in `(NP-SBJ-1 (-NONE- *))`. The antecedent is the phrase with that index which has words, or else an empty one
//! that is not a trace of the same index.

use super::nodes::{Nodes, Shape};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Gap,
    Argument,
    Moved,
    Null,
}

/// An empty element that the scheme knows, with the phrases that hold nothing else.
#[derive(Clone, Copy, Debug)]
pub struct Trace {
    pub kind: Kind,
    pub antecedent: Option<usize>,
    /// Whether it has an index that some other node should have too.
    pub is_indexed: bool,
}

pub struct Chains {
    /// For each node that has no words and whose mother has, what it stands for.
    pub traces: Vec<Option<Trace>>,
    pub mothers: Vec<Option<usize>>,
    /// For each antecedent, the kind of its gap or of the trace that it was moved from.
    pub displaced: Vec<Option<Kind>>,
    /// For each node without words, the largest such node that holds it.
    tops: Vec<usize>,
    /// The indexed traces that are inside a larger empty phrase, and have no part in what that stands for.
    pub lost: usize,
}

impl Chains {
    pub fn new(nodes: &Nodes) -> Self {
        let (order, count) = (nodes.below(nodes.root), nodes.list.len());
        let mut chains = Self {
            traces: vec![None; count],
            mothers: vec![None; count],
            displaced: vec![None; count],
            tops: (0..count).collect(),
            lost: 0,
        };
        for &node in &order {
            for &daughter in &nodes[node].daughters {
                chains.mothers[daughter] = Some(node);
                if nodes[node].words == 0 {
                    chains.tops[daughter] = chains.tops[node];
                }
            }
        }
        let elements: Vec<_> = order.iter().filter_map(|&node| chains.element(nodes, node)).collect();
        for &(leaf, kind, index) in &elements {
            let antecedent = index.and_then(|index| chains.antecedent(nodes, &order, &elements, leaf, index));
            // The first of several empty subjects with one index is the others' antecedent, and no trace itself.
            let is_first = antecedent == Some(chains.tops[leaf]);
            let trace = Trace {
                kind,
                antecedent: antecedent.filter(|_| !is_first),
                is_indexed: index.is_some() && !is_first,
            };
            let top = chains.tops[leaf];
            // An empty clause stands for the trace that is all of it, and not for its subject.
            let mut inside = std::iter::successors(Some(leaf), |&node| chains.mothers[node])
                .take_while(|&node| node != top);
            let is_whole = inside.all(|node| !nodes[node].label.tags.iter().any(|tag| tag == "SBJ"));
            match chains.traces[top] {
                Some(Trace { is_indexed: true, .. }) => chains.lost += usize::from(trace.is_indexed),
                _ if !is_whole => chains.lost += usize::from(trace.is_indexed),
                _ => chains.traces[top] = Some(trace),
            }
        }
        for node in 0..count {
            if let Some(Trace {
                kind: kind @ (Kind::Gap | Kind::Moved), antecedent: Some(antecedent), ..
            }) = chains.traces[node]
                && !chains.dominates(antecedent, node)
            {
                chains.displaced[antecedent].get_or_insert(kind);
            }
        }
        chains
    }

    pub fn dominates(&self, above: usize, node: usize) -> bool {
        std::iter::successors(Some(node), |&node| self.mothers[node]).any(|node| node == above)
    }

    /// An empty element with its kind, and the index that it refers to.
    fn element(&self, nodes: &Nodes, node: usize) -> Option<(usize, Kind, Option<u32>)> {
        let (Shape::Empty(name, own), known) = (&nodes[node].shape, &nodes.rules.traces) else { return None };
        let kinds = [
            (&known.gap, Kind::Gap),
            (&known.argument, Kind::Argument),
            (&known.moved, Kind::Moved),
            (&known.null, Kind::Null),
        ];
        let (_, kind) = kinds.into_iter().find(|(names, _)| names.has(name))?;
        // The index on a null pronoun's phrase makes it an antecedent.
        let phrase = self.mothers[node].filter(|&mother| {
            nodes[mother].daughters.len() == 1 && nodes.rules.empty.fits(&nodes[node].label)
        });
        let on_phrase = nodes[phrase.unwrap_or(node)].label.index.filter(|_| kind != Kind::Null);
        Some((node, kind, own.or(on_phrase)))
    }

    fn antecedent(
        &self,
        nodes: &Nodes,
        order: &[usize],
        elements: &[(usize, Kind, Option<u32>)],
        leaf: usize,
        index: u32,
    ) -> Option<usize> {
        let here = order.iter().position(|&node| node == leaf)?;
        let rank = |&(at, &node): &(usize, &usize)| {
            let element = elements.iter().find(|element| self.tops[element.0] == self.tops[node]);
            match element.filter(|_| nodes[node].words == 0) {
                None => (0, at.abs_diff(here)),
                Some(&(_, _, refers)) if refers != Some(index) => (1, at.abs_diff(here)),
                Some(&(_, Kind::Argument, _)) => (2, at),
                Some(_) => (3, at),
            }
        };
        let bearers = order.iter().enumerate().filter(|(_, node)| nodes[**node].label.index == Some(index));
        let best = bearers.min_by_key(rank).filter(|best| rank(best).0 < 3)?;
        Some(self.tops[*best.1])
    }
}
