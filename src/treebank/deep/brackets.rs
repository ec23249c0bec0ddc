//! From a bracketed tree alone to a pair, in the manner of Cahill, Burke and others at Dublin City University.
//!
//! 1. Cut the labels into their parts, and tell words from empty elements and notes (`nodes`).
//! 2. Gather the conjuncts of each coordination under a node of their own (`coordination`).
//! 3. Find each trace's antecedent (`traces`).
//! 4. From the words up, find each phrase's head and give the other daughters their functions (`annotate`).
//! 5. Write the tree without its empty elements and function tags, and with two daughters a phrase at most.

mod annotate;
mod coordination;
mod nodes;
mod traces;

use std::sync::Arc;

use self::annotate::Annotator;
pub use self::nodes::has_lemmas;
use self::nodes::{Nodes, Shape};
use super::names;
use crate::fs::Sym;
use crate::treebank::{self, Pair, Scheme, Tree};

/// How many traces have an index, and how many of those have left their mark on the f-structure.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Traces {
    pub indexed: usize,
    pub resolved: usize,
}

pub struct Converted {
    pub pair: Pair,
    pub traces: Traces,
}

/// The pair of a tree as its file has it. There is none if it has only notes, such as a page number.
/// `lemmas` says whether its leaves are words with their lemmas.
pub fn convert_tree(scheme: &Arc<Scheme>, source: &Tree, lemmas: bool) -> Result<Option<Converted>, String> {
    let Some(mut nodes) = Nodes::new(scheme, source, lemmas)? else { return Ok(None) };
    nodes.gather_conjuncts();
    let mut annotator = Annotator::new(scheme, &nodes);
    let (root, traces) = annotator.run();
    let (fs, words) = annotator.draft.finish(root);
    let mut tree = Tree::default();
    write(&annotator, nodes.root, &mut tree);
    let pair = Pair { id: nodes.id.clone(), tree, fs, words: Some(words), source: None, scheme: None };
    Ok(Some(Converted { pair: pair.under(scheme), traces }))
}

/// Adds a node that has words. Its daughters join its head, first those to the right, each side outward.
fn write(annotator: &Annotator, node: usize, tree: &mut Tree) -> usize {
    let nodes = annotator.nodes;
    let own = &nodes[node];
    if let Some(word) = own.word() {
        return tree.leaf(Sym::new(&own.label.category), &nodes.forms[word]);
    }
    let daughters: Vec<_> = nodes.overt_daughters(node).collect();
    let head = daughters.iter().position(|&daughter| Some(daughter) == annotator.heads[node]).unwrap_or(0);
    let plain = if node == nodes.root { treebank::names::root().to_string() } else { own.category.clone() };
    let mut partial = match own.shape {
        Shape::Coordination => format!("@{plain}-COORD"),
        _ => format!("@{plain}"),
    };
    let left: Vec<_> =
        daughters[..head].iter().map(|&daughter| (daughter, write(annotator, daughter, tree))).collect();
    let mut built = write(annotator, daughters[head], tree);
    let mut remaining = daughters.len() - 1;
    let mut join = |tree: &mut Tree, pair: Vec<usize>, partial: &str| {
        remaining -= 1;
        tree.phrase(Sym::new(if remaining == 0 && !own.is_added { &plain } else { partial }), pair)
    };
    for &daughter in &daughters[head + 1..] {
        let next = write(annotator, daughter, tree);
        built = join(tree, vec![built, next], &partial);
    }
    for (daughter, next) in left.into_iter().rev() {
        // From its conjunction on, a conjunct's phrase stands for the set.
        if nodes.only_word(daughter).is_some_and(|word| annotator.draft.marker(word) == Some(names().coord)) {
            partial = format!("@CONJ-{plain}");
        }
        built = join(tree, vec![next, built], &partial);
    }
    if daughters.len() == 1 && !own.is_added { tree.phrase(Sym::new(&plain), vec![built]) } else { built }
}
