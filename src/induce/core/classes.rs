//! Word classes, and the kinds of dependent that each function has.
//!
//! 1. Cluster each category's inflections: the finite forms of verbs come together, apart from participles.
//! 2. Cluster its lemmas, comparing like forms with like: `say` joins `think`.
//! 3. A class is the lemmas of one cluster in the forms of another. Classes that do not differ are joined.
//! 4. Cluster each function's dependents by where they attach: as AUX, `will` parts from `has`.

use std::collections::BTreeMap;

use ahash::{AHashMap, AHashSet};
use rayon::prelude::*;

use super::contexts::Contexts;
use super::distance::{Profile, cluster};
use super::trees::{Family, Trees};
use crate::fs::Sym;
use crate::induce::annotate::strict::intern;

/// A lemma that occurs less often is not asked where it belongs: with the others like it, it is the rest.
const FEW: usize = 6;
/// The share of a category's tokens that such lemmas have if it is an open class.
const OPEN: f32 = 0.02;
/// How much further apart two lemmas of an open class must be if they govern nothing: they differ mostly in meaning.
const CONTENT: f32 = 4.0;
/// The same for those of a closed class, which differ in grammar: `?` goes with inversion, and `.` does not.
const CLOSED: f32 = 0.5;

pub struct Classes {
    /// The cluster of each inflection.
    pub forms: Vec<usize>,
    /// The cluster of each lemma that is not among its family's rest.
    lemmas: AHashMap<(Family, Sym), usize>,
    numbers: AHashMap<(usize, usize), usize>,
    /// For each cluster of forms, the class that has most lemmas in it.
    defaults: Vec<usize>,
    /// The families to which new words are added.
    open: AHashSet<Family>,
    pub of_token: Vec<u32>,
    pub count: usize,
}

/// A step with one kind of dependent.
pub struct Kinds {
    /// The step of each kind.
    pub steps: Vec<usize>,
    /// The kind of each node that is a phrase.
    pub of_node: Vec<u32>,
}

/// The numbers from 0 to `count`, by their keys.
pub fn group<K: Ord>(count: usize, key: impl Fn(usize) -> Option<K>) -> BTreeMap<K, Vec<usize>> {
    let mut groups = BTreeMap::<K, Vec<usize>>::new();
    (0..count)
        .for_each(|index| key(index).into_iter().for_each(|key| groups.entry(key).or_default().push(index)));
    groups
}

/// Clusters the groups that agree in the first part of their key, and numbers all the clusters in turn.
fn cluster_within<A: Ord + Copy + Sync, B: Ord + Copy + Sync>(
    groups: &BTreeMap<(A, B), Vec<usize>>,
    cluster: impl Fn(&[&[usize]]) -> Vec<usize> + Sync,
) -> Vec<((A, B), usize)> {
    let all: Vec<_> = groups.iter().map(|(key, members)| (*key, &members[..])).collect();
    let parts: Vec<_> = all.chunk_by(|(a, _), (b, _)| a.0 == b.0).collect();
    let clustered: Vec<_> =
        parts.par_iter().map(|part| cluster(&part.iter().map(|group| group.1).collect::<Vec<_>>())).collect();
    let (mut numbers, mut first) = (Vec::new(), 0);
    for (part, clusters) in parts.iter().zip(clustered) {
        numbers.extend(part.iter().zip(&clusters).map(|(group, cluster)| (group.0, first + cluster)));
        first += clusters.iter().max().map_or(0, |last| last + 1);
    }
    numbers
}

fn plain_steps(trees: &Trees) -> Vec<u32> {
    trees.nodes.iter().map(|node| node.phrase.map_or(0, |phrase| phrase.step as u32)).collect()
}

/// A first class for each token: a co-head's lemma, and for other words what `form` says.
fn rough<K: std::hash::Hash + Eq>(trees: &Trees, form: impl Fn(usize) -> K) -> Vec<u32> {
    let (mut numbers, mut list) = (AHashMap::new(), Vec::new());
    let class = |token: usize| {
        let lemma = (!trees.family(token).has_pred()).then_some(trees.tokens[token].name);
        intern(&mut numbers, &mut list, (form(token), lemma), |_| ()) as u32
    };
    (0..trees.tokens.len()).map(class).collect()
}

impl Classes {
    /// `alike` gives for each inflection one that it differs from only by agreement, and whether it agrees.
    pub fn new(trees: &Trees, alike: &[(usize, bool)], threshold: f32) -> Self {
        let (steps, tokens) = (plain_steps(trees), trees.tokens.len());
        let classes = rough(trees, |token| trees.family(token));
        let contexts = Contexts { trees, classes: &classes, steps: &steps };
        // A form that shows no agreement would be a way round it, in a class of forms that do.
        let inflected = group(tokens, |token| {
            let (inflection, agrees) = alike[trees.tokens[token].inflection];
            Some(((trees.family(token), agrees), inflection))
        });
        let mut forms = vec![0; trees.inflections.len()];
        let by_profile = |contexts: &Contexts, groups: &[&[usize]], threshold| {
            let profiles: Vec<_> = groups.iter().map(|tokens| contexts.of_tokens(tokens, |_| 0)).collect();
            cluster(&profiles, None, threshold)
        };
        for ((_, inflection), number) in
            cluster_within(&inflected, |groups| by_profile(&contexts, groups, threshold))
        {
            forms[inflection] = number;
        }
        let forms: Vec<_> = alike.iter().map(|&(inflection, _)| forms[inflection]).collect();

        let form = |token: usize| forms[trees.tokens[token].inflection];
        let classes = rough(trees, form);
        let contexts = Contexts { trees, classes: &classes, steps: &steps };
        let open = open_families(trees);
        let lemmas = lemma_clusters(&contexts, &form, &open, threshold);
        let lemma =
            |token: usize| lemmas.get(&(trees.family(token), trees.tokens[token].name)).map_or(0, |n| n + 1);
        let cells = group(tokens, |token| Some((form(token), lemma(token))));
        let with_rest = |groups: &[&[usize]]| {
            let profiles: Vec<_> = groups.iter().map(|tokens| contexts.of_tokens(tokens, |_| 0)).collect();
            let threshold = threshold * if open.contains(&trees.family(groups[0][0])) { 1.0 } else { CLOSED };
            match lemma(groups[0][0]) {
                0 => [vec![0], cluster(&profiles[1..], Some(&profiles[0]), threshold)].concat(),
                _ => cluster(&profiles, None, threshold),
            }
        };
        let numbers: AHashMap<_, _> = cluster_within(&cells, with_rest).into_iter().collect();
        let of_token: Vec<_> =
            (0..tokens).map(|token| numbers[&(form(token), lemma(token))] as u32).collect();
        let mut defaults = vec![0; forms.iter().max().map_or(0, |last| last + 1)];
        cells.keys().rev().for_each(|cell| defaults[cell.0] = numbers[cell]);
        let count = numbers.values().max().map_or(0, |last| last + 1);
        Self { forms, lemmas, numbers, defaults, open, of_token, count }
    }

    pub fn is_open(&self, family: Family) -> bool {
        self.open.contains(&family)
    }

    /// The cluster of a lemma, where 0 is the rest.
    pub fn lemma(&self, family: Family, lemma: Sym) -> usize {
        self.lemmas.get(&(family, lemma)).map_or(0, |number| number + 1)
    }

    /// The class of a lemma in an inflection, whether or not the treebank has the two together.
    pub fn of(&self, trees: &Trees, lemma: Sym, inflection: usize) -> usize {
        let (form, lemma) = (self.forms[inflection], self.lemma(trees.inflections[inflection].family, lemma));
        self.numbers.get(&(form, lemma)).copied().unwrap_or(self.defaults[form])
    }
}

fn open_families(trees: &Trees) -> AHashSet<Family> {
    let mut counts = AHashMap::<Family, [usize; 2]>::new();
    for ((family, _), tokens) in
        group(trees.tokens.len(), |token| Some((trees.family(token), trees.tokens[token].name)))
    {
        let [rare, all] = counts.entry(family).or_default();
        (*rare, *all) = (*rare + if tokens.len() < FEW { tokens.len() } else { 0 }, *all + tokens.len());
    }
    counts
        .into_iter()
        .filter(|(_, [rare, all])| *rare as f32 > OPEN * *all as f32)
        .map(|found| found.0)
        .collect()
}

fn lemma_clusters(
    contexts: &Contexts,
    form: &(impl Fn(usize) -> usize + Sync),
    open: &AHashSet<Family>,
    threshold: f32,
) -> AHashMap<(Family, Sym), usize> {
    let trees = contexts.trees;
    let groups = group(trees.tokens.len(), |token| Some((trees.family(token), trees.tokens[token].name)));
    let in_rest = std::sync::Mutex::new(AHashSet::new());
    let clustered = cluster_within(&groups, |lemmas| {
        let (rare, common): (Vec<_>, Vec<_>) =
            (0..lemmas.len()).partition(|&lemma| lemmas[lemma].len() < FEW);
        let rest = contexts
            .of_tokens(&rare.iter().flat_map(|&lemma| lemmas[lemma]).copied().collect::<Vec<_>>(), form);
        let profiles: Vec<Profile> =
            common.iter().map(|&lemma| contexts.of_tokens(lemmas[lemma], form)).collect();
        let is_open = open.contains(&trees.family(lemmas[0][0]));
        let all = || lemmas.iter().flat_map(|tokens| tokens.iter());
        let governs = 2 * all().filter(|&&token| !trees.tokens[token].frame.functions().is_empty()).count()
            > all().count();
        let mut numbers = vec![0; lemmas.len()];
        for (lemma, number) in common.into_iter().zip(cluster(
            &profiles,
            is_open.then_some(&rest),
            threshold
                * if !is_open {
                    CLOSED
                } else if governs {
                    1.0
                } else {
                    CONTENT
                },
        )) {
            numbers[lemma] = number + usize::from(!is_open);
        }
        let rest = lemmas.iter().zip(&numbers).filter(|(_, number)| **number == 0);
        in_rest.lock().expect("nothing panics here").extend(rest.map(|(tokens, _)| tokens[0]));
        numbers
    });
    let in_rest = in_rest.into_inner().expect("nothing panics here");
    clustered.into_iter().filter(|(key, _)| !in_rest.contains(&groups[key][0])).collect()
}

impl Kinds {
    pub fn new(trees: &Trees, classes: &Classes, threshold: f32) -> Self {
        let contexts = Contexts { trees, classes: &classes.of_token, steps: &plain_steps(trees) };
        let key = |node: usize| {
            let phrase = trees.nodes[node].phrase?;
            Some((phrase.step, phrase.dependent.map(|dependent| classes.of_token[trees.flag(dependent)])))
        };
        let groups = group(trees.nodes.len(), key);
        let by_profile = |groups: &[&[usize]]| match groups {
            [_] => vec![0],
            _ => cluster(
                &groups.iter().map(|sites| contexts.of_sites(sites)).collect::<Vec<_>>(),
                None,
                threshold,
            ),
        };
        let (mut steps, mut of_node) = (Vec::new(), vec![0; trees.nodes.len()]);
        for (key, kind) in cluster_within(&groups, by_profile) {
            steps.resize(steps.len().max(kind + 1), key.0);
            groups[&key].iter().for_each(|&node| of_node[node] = kind as u32);
        }
        Self { steps, of_node }
    }
}
