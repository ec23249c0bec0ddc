//! Comparing one parse with its gold pair.

use std::hash::Hash;

use ahash::AHashMap;
use serde::Serialize;

use super::percent;
use crate::fs::{Fs, NodeId, Sym};
use crate::parse::Outcome;
use crate::treebank::binarize::is_partial;
use crate::treebank::{Dependency, Pair, Tree};

/// How many items the gold pair has, how many the parse has, and how many both have.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Matches {
    pub gold: usize,
    pub parsed: usize,
    pub correct: usize,
}

/// In percent.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Measure {
    pub precision: f64,
    pub recall: f64,
    pub f: f64,
}

impl Matches {
    /// Compares two multisets.
    fn of<T: Eq + Hash>(gold: impl IntoIterator<Item = T>, parsed: impl IntoIterator<Item = T>) -> Self {
        let (mut matches, mut left) = (Self::default(), AHashMap::<T, usize>::new());
        for item in gold {
            matches.gold += 1;
            *left.entry(item).or_default() += 1;
        }
        for item in parsed {
            matches.parsed += 1;
            if let Some(count) = left.get_mut(&item).filter(|count| **count > 0) {
                *count -= 1;
                matches.correct += 1;
            }
        }
        matches
    }

    pub fn measure(self) -> Measure {
        let Self { gold, parsed, correct } = self;
        Measure {
            precision: percent(correct, parsed),
            recall: percent(correct, gold),
            f: percent(2 * correct, gold + parsed),
        }
    }
}

impl std::iter::Sum for Matches {
    fn sum<I: Iterator<Item = Self>>(all: I) -> Self {
        all.fold(Self::default(), |a, b| Self {
            gold: a.gold + b.gold,
            parsed: a.parsed + b.parsed,
            correct: a.correct + b.correct,
        })
    }
}

pub struct Counts {
    pub exact: bool,
    pub triples: Matches,
    pub preds: Matches,
    pub brackets: Matches,
    pub evalb: Matches,
    pub shared: Matches,
}

/// A predicate, a path from it, and the atom or the predicate there.
#[derive(PartialEq, Eq, Hash)]
struct Triple {
    head: Option<Sym>,
    path: Vec<Sym>,
    value: Sym,
    links_preds: bool,
}

/// A structure without a PRED lengthens the paths of the predicate above it.
fn triples(fs: &Fs) -> Vec<Triple> {
    let mut homes: Vec<(Option<Sym>, Vec<Sym>)> = vec![(None, Vec::new()); fs.nodes().len()];
    let name = |node: NodeId| fs.pred(node).map(|pred| pred.name);
    let mut triples: Vec<_> = name(Fs::ROOT)
        .map(|value| Triple { head: None, path: Vec::new(), value, links_preds: true })
        .into_iter()
        .collect();
    for node in fs.nodes().filter(|&node| fs.is_complex(node)) {
        let (head, above) =
            name(node).map_or_else(|| homes[node as usize].clone(), |pred| (Some(pred), Vec::new()));
        for &(attribute, to) in fs.arcs(node).iter().filter(|arc| arc.0 != Sym::PRED) {
            let path: Vec<_> =
                above.iter().copied().chain((attribute != Sym::MEMBER).then_some(attribute)).collect();
            match fs.atom(to).or(name(to)) {
                Some(value) => triples.push(Triple { head, path, value, links_preds: fs.is_complex(to) }),
                None => homes[to as usize] = (head, path),
            }
        }
    }
    triples
}

/// The phrases below the root, but for those that binarization adds.
fn brackets(tree: &Tree) -> impl Iterator<Item = (Sym, usize, usize)> + '_ {
    tree.nodes()[..tree.root()]
        .iter()
        .filter(|node| !node.daughters.is_empty() && !is_partial(node.category))
        .map(|node| (node.category, node.span.start, node.span.end))
}

/// The tags of the words that evalb's usual settings leave out, and their like in other treebanks.
const UNSCORED_WORDS: [&str; 8] = [",", ":", "``", "''", ".", "\"", "PUNCT", "PUNCTf"];
const UNSCORED_PHRASES: [&str; 3] = ["ROOT", "TOP", "FRAGMENTS"];

/// The phrases as evalb sees them: without the words that are punctuation in `gold`, and with PRT as ADVP.
fn evalb_brackets(tree: &Tree, gold: &Tree) -> Vec<(&'static str, usize, usize)> {
    let mut before = vec![0];
    for (word, tag) in gold.preterminals().enumerate() {
        before.push(before[word] + usize::from(!UNSCORED_WORDS.contains(&tag.as_str())));
    }
    let phrases = tree.nodes().iter().filter(|node| !node.daughters.is_empty() && !is_partial(node.category));
    let bracket = |node: &crate::treebank::TreeNode| {
        let category = Some(node.category.as_str()).filter(|name| !UNSCORED_PHRASES.contains(name))?;
        let (start, end) = (*before.get(node.span.start)?, *before.get(node.span.end)?);
        (start < end).then_some((if category == "PRT" { "ADVP" } else { category }, start, end))
    };
    phrases.filter_map(bracket).collect()
}

/// The arcs that shared structures add to the basic ones, without their relations' subtypes.
fn shared(pair: &Pair, basic: &[Dependency]) -> Vec<(usize, usize, String)> {
    let arcs = pair.enhanced_arcs(basic).into_iter();
    arcs.map(|arc| (arc.word, arc.head, arc.relation.split(':').next().unwrap_or_default().to_owned()))
        .collect()
}

impl Counts {
    /// `arcs` are the dependencies of `gold`.
    pub fn new(gold: &Pair, arcs: &[Dependency], outcome: &Outcome) -> Self {
        let parse = outcome.parses().first().map(|parse| &parse.pair);
        let all = [triples(&gold.fs), parse.map_or(Vec::new(), |parse| triples(&parse.fs))];
        let [gold_preds, parsed_preds] =
            all.each_ref().map(|triples| triples.iter().filter(|triple| triple.links_preds));
        Self {
            exact: parse.is_some_and(|parse| parse.fs.anchored(0).equivalent(&gold.fs)),
            triples: Matches::of(&all[0], &all[1]),
            preds: Matches::of(gold_preds, parsed_preds),
            evalb: Matches::of(
                evalb_brackets(&gold.tree, &gold.tree),
                parse.map_or(Vec::new(), |parse| evalb_brackets(&parse.tree, &gold.tree)),
            ),
            shared: Matches::of(
                shared(gold, arcs),
                parse.map_or(Vec::new(), |parse| shared(parse, outcome.dependencies())),
            ),
            brackets: Matches::of(
                brackets(&gold.tree),
                parse.into_iter().flat_map(|parse| brackets(&parse.tree)),
            ),
        }
    }
}
