//! Statistics that choose among what the grammar allows.

mod arc_costs;
mod baseline;
mod counts;
pub mod dependency;
mod fit;
mod inflection;
mod order;
mod ranker;
mod roles;
pub mod segmenter;
mod settings;
mod span_costs;
mod splitter;
mod steps;
mod structure;
mod tagger;

use std::collections::BTreeMap;

pub use arc_costs::{ArcCosts, LIFT, Link, is_projective_tree};
pub use baseline::{Algorithm, Baseline};
pub use counts::Counts;
pub use inflection::{Edit, edit};
pub use order::{Order, Part, Spelled};
pub use ranker::{Place, Ranker};
pub use settings::{Pruning, Rivalry, RuleFrequency, SearchSettings};
pub use span_costs::{Called, SpanCosts};
pub use splitter::Splitter;
pub use steps::{Attachment, Step, Steps};
use structure::Derived;
pub use structure::{Kind, Phrase, Structure};
pub use tagger::Tagger;

use crate::fs::Sym;
use crate::grammar::{Compiled, SlotId};
use crate::model::dependency::linear::MAX_CLASSES;
use crate::model::dependency::neural::{Encoded, Ensemble};
use crate::model::dependency::{ArcModel, Classes, Example, LabelModel, Word};
use crate::progress::Progress;
use crate::treebank::binarize::is_partial;
use crate::treebank::{Dependency, Pair, Reading, Role};

/// The most labels that the models tell apart. One more class is for no arc at all.
pub const MAX_ROLES: usize = MAX_CLASSES - 1;

/// A smaller treebank cannot train a network.
const LEAST_WORDS: usize = 4000;

/// Everything that is learned beside the grammar. It names rules and roles rather than numbering
/// them, so it stays usable when the grammar is edited.
#[derive(Clone, Debug, PartialEq)]
pub struct Weights {
    /// The labels of the dependency models.
    pub roles: Vec<Role>,
    pub arcs: ArcModel,
    pub labels: LabelModel,
    /// Absent if it was trained for no epochs.
    pub network: Option<Ensemble>,
    /// The categories whose spans the network scores.
    pub categories: Vec<Sym>,
    pub structure: Structure,
    pub tagger: Tagger,
    pub splitter: Splitter,
    /// Absent in a file of format version 1.
    pub order: Option<Order>,
    /// How often each rule was used, by its key.
    pub rules: BTreeMap<u64, u32>,
    /// Absent in a file of format version 1 or 2, for which they are chosen anew from `rules`.
    pub search: Option<SearchSettings>,
}

/// A pair whose semantic forms are anchored, and the derivation that licenses it if one does: each
/// slot with its mother and its daughter.
pub type Training = (Pair, Vec<(usize, SlotId, Option<usize>)>);

/// How the network is trained.
#[derive(Clone, Copy, Debug)]
pub struct Regimen {
    /// If absent, as many as held-out sentences gain by.
    pub epochs: Option<usize>,
    /// Whether it scores spans too, where a treebank has trees of its own.
    pub spans: bool,
}

impl Weights {
    /// What the networks make of some sentences. Absent if there are none.
    pub fn encode(&self, sentences: &[&[Word]]) -> Option<Vec<Encoded<'_>>> {
        let tags_suffice = self.search.as_ref().is_some_and(SearchSettings::trusts_network);
        self.network.as_ref().map(|network| network.encode(sentences, tags_suffice))
    }

    pub fn train(grammar: &Compiled, corpus: &[Training], regimen: Regimen, progress: &dyn Progress) -> Self {
        progress.stage("Training weights");
        let pairs: Vec<_> = corpus.iter().map(|item| &item.0).collect();
        let readings: Vec<_> = pairs.iter().map(|pair| pair.readings()).collect();
        let arcs: Vec<_> = pairs.iter().map(|pair| pair.dependencies()).collect();
        let labelled = roles::with_variants(grammar, corpus, &arcs);
        let roles = commonest_roles(&labelled);
        let mut examples: Vec<_> =
            (0..pairs.len()).map(|n| example(pairs[n], &readings[n], &labelled[n], &roles)).collect();
        let sources: Vec<_> = pairs.iter().filter_map(|pair| pair.source.as_ref()).collect();

        let (tags, numbers) = Tagger::number(&readings);
        let tagged: Vec<_> = pairs.iter().map(|pair| pair.forms().collect()).zip(numbers).collect();
        let words: usize = examples.iter().map(|example| example.words.len()).sum();
        let has_network = regimen.epochs.map_or(words >= LEAST_WORDS, |epochs| epochs > 0);

        let ((arcs, (splitter, order)), ((labels, structure), (tagger, untagged))) = rayon::join(
            || {
                let others = || (Splitter::train(&sources), Some(Order::train(&pairs, &arcs)));
                rayon::join(|| ArcModel::train(&examples, &|total| progress.step(total)), others)
            },
            || {
                let roles = || {
                    (
                        LabelModel::train(&examples, roles.len()),
                        train_structure(grammar, corpus, &examples, &roles),
                    )
                };
                let tagger = || Tagger::train(&tags, &Vec::from_iter(&tagged), usize::MAX);
                let guesses = || Tagger::jackknife(&tags, if has_network { &tagged } else { &[] });
                rayon::join(roles, || rayon::join(tagger, guesses))
            },
        );
        for ((example, untagged), (_, tags)) in examples.iter_mut().zip(untagged).zip(tagged) {
            (example.untagged, example.tags) = (untagged, tags);
        }
        progress.stage("Training the network");
        let rules = count_rules(grammar, corpus);
        let trees = || pairs.iter().map(|pair| &pair.tree);
        let has_own_trees = pairs.iter().any(|pair| pair.scheme().is_deep())
            || trees().flat_map(|tree| tree.nodes()).any(|node| is_partial(node.category));
        let categories =
            span_costs::categories(trees().filter(|_| regimen.spans && has_own_trees && has_network));
        for (example, tree) in examples.iter_mut().zip(trees()) {
            example.brackets = span_costs::brackets(tree, &categories);
        }
        let classes =
            Classes { labels: roles.len(), categories: categories.len(), tags: tagger.parts.clone() };
        let network = has_network
            .then(|| Ensemble::train(&examples, classes, regimen.epochs, &|total| progress.step(total)));
        let search = SearchSettings::choose(grammar, &rules).with_spans(!categories.is_empty());
        Self {
            roles,
            arcs,
            labels,
            network,
            structure,
            tagger,
            splitter,
            order,
            search: Some(if has_network { search.with_network(words) } else { search }),
            categories,
            rules,
        }
    }
}

fn commonest_roles(arcs: &[Vec<Dependency>]) -> Vec<Role> {
    let mut counts = BTreeMap::from([(Role::CoHead(None), 0)]);
    arcs.iter()
        .flatten()
        .filter(|arc| arc.head.is_some())
        .for_each(|arc| *counts.entry(arc.role).or_default() += 1);
    let mut roles: Vec<_> = counts.keys().copied().collect();
    roles.sort_by_key(|role| std::cmp::Reverse(counts[role]));
    roles.truncate(MAX_ROLES);
    roles
}

fn example(pair: &Pair, readings: &[Reading], arcs: &[Dependency], roles: &[Role]) -> Example {
    let xpos = |word: usize| pair.source.as_ref().map_or("_", |source| &source.tokens[word].xpos);
    Example {
        words: pair
            .forms()
            .zip(readings)
            .enumerate()
            .map(|(word, (form, reading))| Word::new(form, reading, xpos(word)))
            .collect(),
        untagged: Vec::new(),
        tags: Vec::new(),
        brackets: Vec::new(),
        heads: arcs.iter().map(|arc| arc.head.unwrap_or(arcs.len())).collect(),
        labels: arcs.iter().map(|arc| roles.iter().position(|&role| role == arc.role).unwrap_or(0)).collect(),
    }
}

fn train_structure(
    grammar: &Compiled,
    corpus: &[Training],
    examples: &[Example],
    roles: &[Role],
) -> Structure {
    let variant = |&(_, slot, daughter): &(usize, SlotId, Option<usize>)| {
        Some((daughter?, grammar.annotation(&grammar.automaton[slot]).key))
    };
    let variants: Vec<Vec<_>> =
        corpus.iter().map(|item| item.1.iter().filter_map(variant).collect()).collect();
    let trees: Vec<_> = corpus
        .iter()
        .zip(&variants)
        .map(|(item, variants)| Derived { tree: &item.0.tree, variants })
        .collect();
    Structure::train(examples, &trees, roles::kinds(grammar, corpus, roles))
}

fn count_rules(grammar: &Compiled, corpus: &[Training]) -> BTreeMap<u64, u32> {
    let (keys, mut counts) = (grammar.rule_keys(), BTreeMap::new());
    for slots in corpus.iter().flat_map(|item| item.1.chunk_by(|a, b| a.0 == b.0)) {
        *counts.entry(keys[grammar.automaton[slots[0].1].rule as usize]).or_default() += 1;
    }
    counts
}
