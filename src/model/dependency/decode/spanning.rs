//! The Chu-Liu-Edmonds algorithm.
//!
//! 1. Follow each word's cheapest head until the path reaches the root or closes a cycle.
//! 2. Contract a cycle to one node, and take from the cost of each arc into it that of the arc it would replace.
//! 3. Expand the cycles again, outermost first.

use super::{Heads, Penalties};

/// A cost, with the head and the word that the arc joins in the sentence. The root is the last head.
type Arc = (f64, usize, usize);

/// The cheapest tree with one root, whose arcs may cross, in quadratic time.
pub fn mst(penalties: &Penalties) -> Heads {
    let root = penalties.length;
    // A toll above any sum of penalties makes a second arc from the root never pay.
    let toll = 1.0
        + 2.0
            * root as f64
            * penalties.arcs.iter().chain(&penalties.roots).fold(0.0, |most, p| f64::from(p.abs()).max(most));
    let cost = |head, word| {
        if head == root {
            f64::from(penalties.roots[word]) + toll
        } else {
            f64::from(penalties.arc(head, word))
        }
    };
    // For each node, the cheapest arc into it from each head. Nodes past the root are cycles.
    let mut incoming: Vec<Vec<Arc>> =
        (0..root).map(|word| (0..=root).map(|head| (cost(head, word), head, word)).collect()).collect();
    incoming.push(Vec::new());
    let (mut chosen, mut parents): (Vec<Option<Arc>>, Vec<Option<usize>>) =
        (vec![None; root + 1], vec![None; root + 1]);
    // The outermost node that holds each word.
    let mut holders: Vec<_> = (0..=root).collect();
    for word in 0..root {
        let (mut path, mut node) = (Vec::new(), holders[word]);
        while node != root && chosen[node].is_none() {
            let outer = incoming[node].iter().filter(|arc| holders[arc.1] != node);
            let Some(&best) = outer.min_by(|a, b| a.0.total_cmp(&b.0)) else { break };
            chosen[node] = Some(best);
            path.push(node);
            node = holders[best.1];
            let Some(start) = path.iter().position(|&earlier| earlier == node) else { continue };
            let cycle = path.split_off(start);
            node = incoming.len();
            let reduced = |member: usize, head: usize| {
                let (cost, head, word) = incoming[member][head];
                (cost - chosen[member].map_or(0.0, |arc| arc.0), head, word)
            };
            let best =
                |head| cycle.iter().map(|&member| reduced(member, head)).min_by(|a, b| a.0.total_cmp(&b.0));
            incoming.push((0..=root).filter_map(best).collect());
            chosen.push(None);
            parents.push(None);
            cycle.iter().for_each(|&member| parents[member] = Some(node));
            holders.iter_mut().filter(|holder| parents[**holder].is_some()).for_each(|holder| *holder = node);
        }
    }
    let (mut heads, mut settled) = (vec![None; root], vec![false; chosen.len()]);
    for node in (0..chosen.len()).rev() {
        let Some((_, head, word)) = chosen[node].filter(|_| !settled[node]) else { continue };
        heads[word] = Some(head).filter(|&head| head != root);
        // The arc replaces those chosen by the nodes that it enters on its way to the word.
        std::iter::successors(Some(word), |&inner| parents[inner].filter(|_| inner != node))
            .for_each(|inner| settled[inner] = true);
    }
    heads
}
