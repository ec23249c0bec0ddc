//! Mending a dependency tree that the grammar refuses, with no chart.
//!
//! Say that the likeliest tree of "gave him it" has two objects, so that `it` is refused.
//!
//! 1. The suspects are that word, its head, its sisters with the same label, and the co-heads of all those.
//! 2. Each gets its next best heads, labels and entries, one change at a time: `him` becomes OBJ2. A head may
//!    also do without the rules that share its functions, which fail where it has none to share.
//! 3. The cheapest tree is tried next, and mended in turn, until one is derived.
//!
//! A tree that only violates tests is the result if no mending is cheaper than its violations.

use ahash::AHashSet;

use super::Parse;
use super::chart::VIOLATION;
use super::direct::{Attempt, Proposal, attempt, choices};
use super::unpack::Unpacker;
use crate::model::{ArcCosts, Link, Ranker, is_projective_tree};
use crate::solve::Rigor;
use crate::treebank::Role;

/// The most that one change may cost.
const REACH: f32 = 6.0;
/// The most links, and the most entries, that are proposed for one word.
const OPTIONS: usize = 3;

/// An entry that costs less has the tags of the likeliest, or is a guess at them.
const SAME: f32 = 0.1;

struct Mender<'a> {
    input: &'a Unpacker<'a>,
    ranker: &'a Ranker,
    arc_costs: &'a ArcCosts<'a>,
}

/// The parse of the cheapest of so many `tries` near `proposal`. Failing that, the words at which
/// the proposal is refused.
pub fn parse<'a>(
    input: &'a Unpacker<'a>,
    (ranker, arc_costs): (&'a Ranker, &'a ArcCosts<'a>),
    proposal: &Proposal,
    tries: usize,
) -> Result<Parse, Vec<usize>> {
    let mender = Mender { input, ranker, arc_costs };
    let (mut agenda, mut seen) = (vec![(0.0, proposal.clone())], AHashSet::from([proposal.clone()]));
    let (mut relaxed, mut first_refused) = (None::<(f32, Parse)>, None);
    for _ in 0..tries {
        let Some((cost, proposal)) = agenda.pop() else { break };
        if relaxed.as_ref().is_some_and(|&(bound, _)| bound <= cost) {
            break;
        }
        let Attempt { parse, refused, sharing } =
            attempt(input, (ranker, arc_costs), &proposal, Rigor::Relaxed);
        let is_unsolved = parse.is_none();
        match parse.map(|parse| (cost + VIOLATION * parse.violations.len() as f32, parse)) {
            Some((_, parse)) if parse.violations.is_empty() => return Ok(parse),
            Some(found) if relaxed.as_ref().is_none_or(|&(bound, _)| found.0 < bound) => {
                relaxed = Some(found)
            }
            _ => {}
        }
        let suspects = refused.first().map(|&word| mender.suspects(&proposal.tree, word)).unwrap_or_default();
        let unshared = suspects.iter().filter(|word| is_unsolved && sharing.contains(word)).map(|&head| {
            (0.0, Proposal { unshared: [&proposal.unshared[..], &[head]].concat(), ..proposal.clone() })
        });
        for (extra, next) in unshared.chain(suspects.iter().flat_map(|&word| mender.changes(&proposal, word)))
        {
            if seen.insert(next.clone()) {
                agenda.push((cost + extra, next));
            }
        }
        agenda.sort_by(|a, b| b.0.total_cmp(&a.0));
        first_refused.get_or_insert(refused);
    }
    relaxed.map(|(_, parse)| parse).ok_or(first_refused.unwrap_or_default())
}

impl Mender<'_> {
    fn suspects(&self, tree: &[Option<Link>], refused: usize) -> Vec<usize> {
        let head = tree[refused].map_or(refused, |link| link.head);
        let is_suspect = |&word: &usize| {
            let is_involved = |link: Link| match self.ranker.weights.roles[usize::from(link.label)] {
                Role::CoHead(_) => link.head == head || link.head == refused,
                _ => Some(link) == tree[refused],
            };
            word == refused || word == head || tree[word].is_some_and(is_involved)
        };
        (0..tree.len()).filter(is_suspect).collect()
    }

    /// The proposals that differ in `word`'s link or entry, each with what that costs.
    fn changes(&self, proposal: &Proposal, word: usize) -> Vec<(f32, Proposal)> {
        let (all, link) = (self.input.choices, proposal.tree[word]);
        let entry = |link: Link| {
            let entries =
                choices(self.input, self.ranker, word, Some(link)).map(|number| (number, all[number].cost));
            entries.min_by(|a, b| a.1.total_cmp(&b.1)).filter(|&(_, cost)| cost < REACH)
        };
        let link_cost = |link: Link| {
            if link.is_lifted { 0.0 } else { self.arc_costs.labelled(link.head, word, link.label) }
        };
        let mut heads: Vec<_> =
            proposal.tree.iter().map(|link| link.map_or(proposal.tree.len(), |link| link.head)).collect();
        let links = link.map_or_else(Vec::new, |_| self.arc_costs.links(word, REACH)).into_iter();
        let links = links.filter(|&other| Some(other) != link).filter_map(|other| {
            heads[word] = other.head;
            Some((other, entry(other).filter(|_| is_projective_tree(&heads))?))
        });
        let mut unforced = proposal.clone();
        unforced.choices.retain(|&number| all[number].word != word);
        let relinked = links.take(OPTIONS).map(|(other, (number, cost))| {
            let mut next = unforced.clone();
            next.tree[word] = Some(other);
            next.choices.extend((cost > 0.0).then_some(number));
            (link_cost(other) + cost - link.map_or(0.0, link_cost), next)
        });
        let is_new = |&number: &usize| {
            (SAME..REACH).contains(&all[number].cost) && !proposal.choices.contains(&number)
        };
        let reread =
            choices(self.input, self.ranker, word, link).filter(is_new).take(OPTIONS).map(|number| {
                let mut next = unforced.clone();
                next.choices.push(number);
                (all[number].cost, next)
            });
        relinked.chain(reread).map(|(cost, next)| (cost.max(0.0), next)).collect()
    }
}
