//! Maximally strict rules: one for each local tree of the corpus.
//!
//! 1. Align each pair, and among equally good alignments take the one whose rules are commonest.
//! 2. Put each determinative schema in the rule that predicts it best.
//! 3. Record what is true of each daughter's f-structure; its own share of that becomes its
//!    restrictive schemata.

use std::borrow::Cow;

use ahash::AHashMap;
use rayon::prelude::*;

use super::align::{Aligned, Alignment, align};
use super::lifted::{coordinations, lifted, lowered};
use super::residue::{Residue, residue};
use crate::fs::{Fs, NodeId, Sym, Value, mix};
use crate::grammar::{Base, Schema, Step, Term};
use crate::progress::Progress;
use crate::treebank::{Pair, Tree, deep};

/// A rule without its restrictive schemata.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Skeleton {
    pub mother: Sym,
    pub daughters: Vec<Daughter>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Daughter {
    pub category: Sym,
    /// The path from the mother's f-structure to the daughter's.
    pub link: Vec<Sym>,
    /// How much of `link` leads to the word that really governs the daughter, if that is not the head.
    pub route: usize,
    /// Determinative schemata, and equations that share structures.
    pub defining: Vec<Schema>,
}

/// An attribute of a daughter, or one inside a bundle such as `AGR`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Key {
    pub bundle: Option<Sym>,
    pub attribute: Sym,
}

/// Something that is true of a daughter's final f-structure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Feature {
    pub key: Key,
    /// Absent for a function, of which only the presence counts.
    pub value: Option<Sym>,
    /// Whether the daughter brings it, rather than a sister or a rule.
    pub own: bool,
}

/// A daughter's features, by number, and the name of its own PRED.
pub type Filler = (u32, Option<Sym>);

/// The local trees of the corpus that are alike in every way.
pub struct Observation {
    pub skeleton: usize,
    pub fillers: Vec<Filler>,
    /// The pair and the node of each, in corpus order.
    pub places: Vec<(u32, u32)>,
}

#[derive(Default)]
pub struct Corpus {
    pub skeletons: Vec<Skeleton>,
    pub features: Vec<Vec<Feature>>,
    /// In order of first occurrence.
    pub observations: Vec<Observation>,
    /// Each pair with its words and anchors, or why it cannot be annotated.
    pub annotated: Vec<Result<Pair, String>>,
}

impl Corpus {
    /// How often these observations occur.
    pub fn count(&self, members: &[usize]) -> usize {
        members.iter().map(|&member| self.observations[member].places.len()).sum()
    }
}

impl Key {
    pub fn path(self) -> Vec<Sym> {
        self.bundle.into_iter().chain([self.attribute]).collect()
    }
}

impl Daughter {
    pub fn is_head(&self) -> bool {
        self.link.is_empty()
    }

    /// A name for what the daughter is to its head, unless it is a co-head or a conjunct. Under a deep scheme that
    /// is its DEPREL if it has one, and it names the discourse function that it has or holds: `OBJ-TOPIC-REL`.
    pub fn function(&self) -> Option<Sym> {
        let mut name = self.link.iter().rev().find(|&&attribute| attribute != Sym::MEMBER)?.to_string();
        let mut discourse = None;
        for schema in &self.defining {
            let Schema::Define(Term::Path(path), value) = schema else { continue };
            match (&path.steps[..], value) {
                (&[Step::Attribute(label)], Term::Atom(relation)) if label == deep::names().deprel => {
                    name = relation.as_str().replace(':', "-").to_uppercase();
                }
                (&[Step::Attribute(first), ..], _) if deep::names().is_discourse(first) => {
                    discourse = Some(first)
                }
                _ => {}
            }
        }
        Some(Sym::new(&discourse.map_or(name.clone(), |function| format!("{name}-{function}"))))
    }

    /// The inheritance schema, with `route` in place of the way to a distant governor.
    pub fn inheritance(&self, route: Option<&Step>) -> Schema {
        let mut schema =
            Schema::assign(Base::Up, &self.link[route.map_or(0, |_| self.route)..], Term::down(&[]));
        if let (Schema::Define(Term::Path(path), _) | Schema::Member(_, Term::Path(path)), Some(route)) =
            (&mut schema, route)
        {
            path.steps.insert(0, route.clone());
        }
        schema
    }
}

/// A local tree's categories and links, for counting.
fn outline(tree: &Tree, alignment: &Alignment, mother: usize) -> u64 {
    tree[mother].daughters.iter().fold(tree[mother].category.stable_hash(), |hash, &daughter| {
        let link = alignment.links[daughter].iter().flatten();
        link.fold(mix(hash, tree[daughter].category.stable_hash()), |hash, arc| {
            mix(hash, arc.0.stable_hash())
        })
    })
}

fn phrases(tree: &Tree) -> impl Iterator<Item = usize> + '_ {
    (0..tree.nodes().len()).filter(|&node| !tree[node].daughters.is_empty())
}

/// A pair whose alignment has been chosen.
struct Annotated<'a> {
    pair: &'a Pair,
    /// The pair's f-structure, in which a coordination has the functions that it distributes.
    fs: Cow<'a, Fs>,
    aligned: Aligned,
    residue: Residue,
    mothers: Vec<Option<usize>>,
}

/// `entries` gives the f-structures that each word of a pair may have.
pub fn strict_rules(
    pairs: &[Pair],
    entries: impl Fn(&Pair) -> Vec<Vec<Fs>> + Sync,
    progress: &dyn Progress,
) -> Corpus {
    progress.stage("Annotating");
    let aligned: Vec<_> = (pairs.par_iter())
        .map(|pair| {
            progress.step(pairs.len());
            let lifted = pair.scheme().is_deep().then(|| lifted(&pair.fs, pair.scheme())).flatten();
            let fs = lifted.map_or(Cow::Borrowed(&pair.fs), Cow::Owned);
            (align(&pair.tree, &fs, &entries(pair), pair.scheme().is_deep()), fs)
        })
        .collect();
    let mut outlines: AHashMap<u64, f64> = AHashMap::new();
    for (pair, (Aligned { ties, .. }, _)) in pairs.iter().zip(&aligned) {
        for (tie, node) in ties.iter().flat_map(|tie| phrases(&pair.tree).map(move |node| (tie, node))) {
            *outlines.entry(outline(&pair.tree, tie, node)).or_default() += 1.0 / ties.len() as f64;
        }
    }
    let annotated: Vec<_> = pairs
        .par_iter()
        .zip(aligned)
        .map(|(pair, (aligned, fs))| Annotated::new(pair, fs, aligned, &outlines))
        .collect();

    let mut sites: AHashMap<(u64, &Schema), f64> = AHashMap::new();
    for annotated in annotated.iter().filter(|annotated| annotated.fault().is_none()) {
        for (daughter, schema) in annotated.residue.needs.iter().flatten() {
            *sites.entry((annotated.outline_over(*daughter), schema)).or_default() += 1.0;
        }
    }
    // The added count makes a rule that is common as well as predictive win over a rare one.
    let predicts = |outline: u64, schema: &Schema| {
        sites.get(&(outline, schema)).map_or(0.0, |n| n / (outlines[&outline] + 1.0))
    };
    let (mut corpus, mut interner) = (Corpus::default(), Interner::default());
    for (batch, some) in annotated.chunks(1024).enumerate() {
        let locals: Vec<_> = some
            .par_iter()
            .map(|annotated| (annotated.local_trees(&predicts), annotated.anchored()))
            .collect();
        for (index, (trees, pair)) in locals.into_iter().enumerate() {
            trees.into_iter().for_each(|tree| interner.add(&mut corpus, batch * 1024 + index, tree));
            corpus.annotated.push(pair);
        }
    }
    corpus
}

struct LocalTree {
    node: usize,
    skeleton: Skeleton,
    fillers: Vec<(Vec<Feature>, Option<Sym>)>,
}

#[derive(Default)]
struct Interner {
    skeletons: AHashMap<Skeleton, usize>,
    features: AHashMap<Vec<Feature>, usize>,
    observations: AHashMap<(usize, Vec<Filler>), usize>,
}

/// The number of `key`. A new one is numbered by `list`, which gets what `make` makes of it.
pub fn intern<K: Eq + std::hash::Hash, T>(
    numbers: &mut AHashMap<K, usize>,
    list: &mut Vec<T>,
    key: K,
    make: impl FnOnce(&K) -> T,
) -> usize {
    *numbers.entry(key).or_insert_with_key(|key| {
        list.push(make(key));
        list.len() - 1
    })
}

impl Interner {
    fn add(&mut self, corpus: &mut Corpus, pair: usize, tree: LocalTree) {
        let skeleton = intern(&mut self.skeletons, &mut corpus.skeletons, tree.skeleton, Clone::clone);
        let filler = |(features, lemma)| {
            (intern(&mut self.features, &mut corpus.features, features, Clone::clone) as u32, lemma)
        };
        let key = (skeleton, tree.fillers.into_iter().map(filler).collect());
        let new =
            |key: &(usize, Vec<Filler>)| Observation { skeleton, fillers: key.1.clone(), places: Vec::new() };
        let observation = intern(&mut self.observations, &mut corpus.observations, key, new);
        corpus.observations[observation].places.push((pair as u32, tree.node as u32));
    }
}

impl<'a> Annotated<'a> {
    fn new(pair: &'a Pair, fs: Cow<'a, Fs>, mut aligned: Aligned, outlines: &AHashMap<u64, f64>) -> Self {
        let tree = &pair.tree;
        let commonness =
            |tie: &Alignment| phrases(tree).map(|node| outlines[&outline(tree, tie, node)].ln()).sum::<f64>();
        aligned.ties.sort_by(|a, b| commonness(b).total_cmp(&commonness(a)));
        aligned.ties.truncate(1);
        let residue = aligned.ties.first().map_or_else(Residue::default, |alignment| {
            let words: Vec<_> = aligned
                .words
                .iter()
                .zip(&alignment.entries)
                .map(|(entries, &entry)| &entries[entry])
                .collect();
            residue(tree, &fs, &words, alignment, pair.scheme())
        });
        Self { pair, fs, aligned, residue, mothers: tree.mothers() }
    }

    fn fault(&self) -> Option<&String> {
        self.aligned.fault.as_ref().or(self.residue.fault.as_ref())
    }

    fn outline_over(&self, daughter: usize) -> u64 {
        outline(&self.pair.tree, &self.aligned.ties[0], self.mothers[daughter].unwrap_or(daughter))
    }

    fn anchored(&self) -> Result<Pair, String> {
        if let Some(fault) = self.fault() {
            return Err(fault.clone());
        }
        let fs = self.fs.map(|node, value| match (value, self.residue.anchors.get(&node)) {
            (Value::Form { frame, .. }, word) => {
                Value::Form { frame, word: word.map_or(0, |&word| word as u16 + 1) }
            }
            (other, _) => other,
        });
        let chosen = self.aligned.words.iter().zip(&self.aligned.ties[0].entries);
        Ok(Pair {
            fs: if matches!(self.fs, Cow::Owned(_)) { lowered(&fs, self.pair.scheme()) } else { fs },
            words: Some(chosen.map(|(entries, &entry)| entries[entry].anchored(0)).collect()),
            ..self.pair.clone()
        })
    }

    /// The nodes whose f-structure a word that fits nowhere should have given something.
    fn doubtful(&self, alignment: &Alignment) -> Vec<bool> {
        let mut doubtful = Vec::new();
        for node in self.pair.tree.nodes() {
            let inherited = |&d: &usize| doubtful[d] && alignment.links[d].as_ref().is_none_or(Vec::is_empty);
            doubtful.push(
                node.word().is_some_and(|word| self.aligned.misfits.contains(&word))
                    || node.daughters.iter().any(inherited),
            );
        }
        doubtful
    }

    /// The local trees that are sound, which in a pair without a fault is all of them.
    fn local_trees(&self, predicts: &(impl Fn(u64, &Schema) -> f64 + Sync)) -> Vec<LocalTree> {
        let (tree, fs) = (&self.pair.tree, &*self.fs);
        let Some(alignment) = self.aligned.ties.first() else { return Vec::new() };
        let mut defining = vec![Vec::new(); tree.nodes().len()];
        let mut doubtful = self.doubtful(alignment);
        for sites in &self.residue.needs {
            let score = |site: &&(usize, Schema)| predicts(self.outline_over(site.0), &site.1);
            let Some((daughter, schema)) = sites.iter().max_by(|a, b| score(a).total_cmp(&score(b))) else {
                continue;
            };
            defining[*daughter].push(schema.clone());
            // With a word missing, what looks determinative may be that word's.
            doubtful[*daughter] |= self.aligned.fault.is_some();
        }
        let is_coordination = coordinations(fs, self.pair.scheme());
        let local = |node: usize| {
            let daughter = |&id: &usize| {
                let link = alignment.links[id].as_ref().filter(|_| !doubtful[id])?;
                let governors = link
                    .iter()
                    .rev()
                    .skip(1)
                    .position(|arc| fs.pred(arc.1).is_some() || is_coordination[arc.1 as usize]);
                let mut defining = defining[id].clone();
                defining.sort_by_cached_key(ToString::to_string);
                let route = governors.map_or(0, |from_end| link.len() - 1 - from_end);
                Some(Daughter {
                    category: tree[id].category,
                    link: link.iter().map(|arc| arc.0).collect(),
                    route,
                    defining,
                })
            };
            let daughters: Vec<_> = tree[node].daughters.iter().map(daughter).collect::<Option<_>>()?;
            let fillers = tree[node]
                .daughters
                .iter()
                .zip(&daughters)
                .map(|(&id, d)| self.filler(id, alignment.structures[id], d.is_head()));
            Some(LocalTree {
                node,
                fillers: fillers.collect(),
                skeleton: Skeleton { mother: tree[node].category, daughters },
            })
        };
        phrases(tree).filter_map(local).collect()
    }

    fn filler(&self, node: usize, structure: NodeId, head: bool) -> (Vec<Feature>, Option<Sym>) {
        let (span, fs) = (&self.pair.tree[node].span, &*self.fs);
        let own = |holder, attribute| {
            self.residue
                .suppliers
                .get(&(holder, attribute))
                .is_some_and(|words| !head || words.iter().any(|word| span.contains(word)))
        };
        let mut features = Vec::new();
        // A rule gives DEPREL, and has no need to test it.
        let label = if self.pair.scheme().is_deep() { deep::names().deprel } else { Sym::PRED };
        for &(attribute, to) in
            fs.arcs(structure).iter().filter(|arc| ![Sym::PRED, Sym::MEMBER, label].contains(&arc.0))
        {
            let value = fs.atom(to);
            features.push(Feature {
                key: Key { bundle: None, attribute },
                value,
                own: value.is_some() && own(structure, attribute),
            });
            if fs.value(to) == Value::Any && fs.pred(to).is_none() {
                let inner = |(name, atom)| Feature {
                    key: Key { bundle: Some(attribute), attribute: name },
                    value: Some(atom),
                    own: own(to, name),
                };
                features.extend(fs.atoms(to).map(inner));
            }
        }
        (features, fs.pred(structure).filter(|_| own(structure, Sym::PRED)).map(|pred| pred.name))
    }
}
