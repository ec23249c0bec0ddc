//! How often a text of short sentences has each subcategory in each role.
//!
//! The core is tried on short nonsense, so its parts must be valued on short sentences too. A treebank has few of
//! those, but its long ones hold them: "we are here to help ." shows that "we are here ." is a sentence. So each word's
//! steps are followed through the subcategories once more, and each long modifier is left out with some probability.

use std::collections::BTreeMap;

use ahash::AHashMap;

use super::classes::Kinds;
use super::states::States;
use super::switches::WORDS;
use super::trees::Trees;
use crate::fs::Sym;

/// How often a modifier of several words is left out.
const OMITTED: f32 = 0.55;
/// A sentence with fewer words counts for less, since it is often a heading or a greeting.
const SHORT: f32 = 5.0;

/// What a subcategory does: the kind of step, and the mother's category if it is the head.
pub type Role = (usize, Option<Sym>);

#[derive(Clone, Copy, Default)]
pub struct Use {
    pub weight: f32,
    /// The phrases that show it. One that does so only when it is shortened counts by the probability of that.
    pub witnesses: f32,
}

/// The use of each subcategory in each role, and in any. A word is followed for as long as its phrases are `regular`.
pub fn count(
    trees: &Trees,
    kinds: &Kinds,
    states: &States,
    regular: &[bool],
) -> AHashMap<(usize, Option<Role>), Use> {
    let (weights, mut uses) = (weights(trees), AHashMap::<_, Use>::new());
    for token in &trees.tokens {
        let (mut node, mut shares) = (token.node, BTreeMap::from([(states.of_node[token.node], 1.0_f32)]));
        while let Some(mother) = trees.nodes[node].mother.filter(|_| regular[node])
            && let Some(phrase) = trees.nodes[mother].phrase
        {
            let (kind, category) = (kinds.of_node[mother] as usize, trees.nodes[mother].category);
            let role = (kind, (phrase.head == node).then_some(category));
            for (&state, &share) in shares.iter().filter(|_| !trees.steps[phrase.step].is_distant) {
                for role in [None, Some(role)] {
                    let found = uses.entry((state, role)).or_default();
                    found.weight += share * weights[mother];
                    found.witnesses += if state == states.of_node[node] { 1.0 } else { share };
                }
            }
            if phrase.head != node {
                break;
            }
            let may_go = trees.long_modifier(phrase).is_some() && category == trees.nodes[node].category;
            let (omitted, mut next) = (if may_go { OMITTED } else { 0.0 }, BTreeMap::new());
            for (state, share) in shares {
                let taken =
                    states.targets.get(&(state, kind, category)).map(|&target| (target, 1.0 - omitted));
                for (target, chance) in may_go.then_some((state, omitted)).into_iter().chain(taken) {
                    *next.entry(target).or_default() += share * chance;
                }
            }
            (node, shares) = (mother, next);
        }
    }
    uses
}

/// What each node counts for in a text of short sentences, whose main clauses are as many as the treebank's.
fn weights(trees: &Trees) -> Vec<f32> {
    let (mut weights, each) =
        (vec![0.0; trees.nodes.len()], trees.tokens.len() as f32 / trees.sentences.len() as f32 / WORDS);
    for (tokens, root) in &trees.sentences {
        let length = tokens.len() as f32;
        let share = (WORDS / length).min(1.0);
        let whole = each * (length / SHORT).min(1.0).powi(2);
        let nodes = trees.tokens[tokens.start].node..=*root;
        for (weight, node) in weights[nodes.clone()].iter_mut().zip(&trees.nodes[nodes]) {
            *weight = whole * if node.token == trees.nodes[*root].token { share.powf(0.25) } else { share };
        }
    }
    weights
}
