//! Finding the f-structure of each node of a tree, from the root's and the words'.
//!
//! 1. A daughter can stand for its mother's structure or for one inside it, if that structure's
//!    containment factor holds the daughter's. A word must also subsume it.
//! 2. Shorter paths are cheaper, and so are paths taken higher in the tree: each phrase gets the
//!    smallest structure that holds its words.
//! 3. Search the assignments, cheapest first, for those that give each semantic form to one word and
//!    leave the fewest features unexplained.
//!
//! The paper reads the schema off the mother's features one by one, and must assume that a factor
//! found in a daughter is at its top (3.3), and that a daughter that holds a whole value is that
//! value (3.4). Placing the words decides both.

use std::cell::OnceCell;

use ahash::AHashMap;

use super::factors::Factors;
use crate::fs::{Fs, Mapping, NodeId, Sym, Value, Workspace};
use crate::treebank::{Tree, deep};

/// The most arcs between a mother's structure and a daughter's.
const MAX_PATH: usize = 24;
const MAX_TIES: usize = 8;
/// The steps that the search may take beyond one for each node.
const MAX_STEPS: usize = 20_000;

/// Costs, each of which outweighs any sum of the ones after it.
const STEP: u64 = 1 << 44;
const SURPLUS: u64 = 1 << 22;
const DEPTH: u64 = 1;

/// The arcs from a mother's structure to a daughter's.
pub type Link = Vec<(Sym, NodeId)>;

/// Where each node of the tree is in the f-structure.
#[derive(Clone)]
pub struct Alignment {
    pub structures: Vec<NodeId>,
    /// Absent for the root, and under a phrase that fits nowhere.
    pub links: Vec<Option<Link>>,
    /// Which of its entries each word takes.
    pub entries: Vec<usize>,
}

/// The best alignments of a pair.
pub struct Aligned {
    pub ties: Vec<Alignment>,
    /// The entries that each word may take, anchored.
    pub words: Vec<Vec<Fs>>,
    /// The words that fit nowhere, and whose entries have been emptied.
    pub misfits: Vec<usize>,
    pub fault: Option<String>,
}

/// An entry placed in the f-structure.
#[derive(Clone)]
struct Placement {
    entry: usize,
    forms: Vec<NodeId>,
    /// The atomic features that it gives.
    features: Vec<(NodeId, Sym)>,
}

fn place(entries: &[Fs], fs: &Fs, structure: NodeId) -> Vec<Placement> {
    let placement = |(entry, own): (usize, &Fs)| {
        let mut mapping = Mapping::new(own, fs);
        mapping.extend(Fs::ROOT, structure).then(|| {
            let images = || own.nodes().filter_map(|node| Some((node, mapping.image(node)?)));
            let forms = images().filter(|&(node, _)| own.form(node).is_some()).map(|pair| pair.1).collect();
            let features =
                images().flat_map(|(node, image)| own.atoms(node).map(move |feature| (image, feature.0)));
            Placement { entry, forms, features: features.collect() }
        })
    };
    let mut placements: Vec<_> = entries.iter().enumerate().filter_map(placement).collect();
    placements.sort_by_key(|found| std::cmp::Reverse(found.features.len() + found.forms.len()));
    placements
}

/// In a deep f-structure, a phrase is linked to its home rather than to a discourse function that shares that.
pub fn align(tree: &Tree, fs: &Fs, entries: &[Vec<Fs>], is_deep: bool) -> Aligned {
    let anchor =
        |(word, entries): (u16, &Vec<Fs>)| entries.iter().map(|entry| entry.anchored(word)).collect();
    let mut aligned = Aligned {
        ties: Vec::new(),
        words: (1..).zip(entries).map(anchor).collect(),
        misfits: Vec::new(),
        fault: None,
    };
    aligned.set_misfits_aside(tree, fs);
    let factors = Factors::new(tree, fs, &aligned.words, is_deep);
    let mut depths = vec![0; tree.nodes().len()];
    for (mother, node) in tree.nodes().iter().enumerate().rev() {
        node.daughters.iter().for_each(|&daughter| depths[daughter] = depths[mother] + 1);
    }
    let routes = vec![OnceCell::new(); fs.nodes().len()];
    let has_form = |word: usize| aligned.words[word].iter().any(|entry| entry.pred(Fs::ROOT).is_some());
    let mut is_sole = vec![false; tree.nodes().len()];
    for node in tree.nodes().iter().filter(|_| is_deep) {
        for &daughter in &node.daughters {
            is_sole[daughter] =
                node.span.clone().all(|word| tree[daughter].span.contains(&word) || !has_form(word));
        }
    }
    let mut has_home = vec![false; fs.nodes().len()];
    for &(attribute, value) in fs.nodes().filter(|_| is_deep).flat_map(|node| fs.arcs(node)) {
        has_home[value as usize] |= !deep::names().is_discourse(attribute);
    }
    let mut costs = Costs {
        has_home,
        is_sole,
        is_deep,
        tree,
        fs,
        words: &aligned.words,
        factors: &factors,
        depths,
        routes: &routes,
        known: AHashMap::new(),
        places: AHashMap::new(),
    };

    // A phrase that fits nowhere is given up, and its daughters are placed on their own.
    let (mut roots, mut pending) = (Vec::new(), vec![tree.root()]);
    while let Some(node) = pending.pop() {
        let candidates =
            fs.nodes().take(if node == tree.root() { 1 } else { usize::MAX }).filter(|&s| fs.is_complex(s));
        match candidates.filter_map(|structure| Some((costs.of(node, structure)?, structure))).min() {
            Some((_, structure)) => roots.push((node, structure)),
            None => {
                aligned.fault = Some(format!(
                    "no part of the f-structure holds just the words \"{}\"",
                    tree.excerpt(node)
                ));
                pending.extend(&tree[node].daughters);
            }
        }
    }
    aligned.ties = Search::run(costs, &roots);
    if aligned.ties.is_empty() {
        aligned.fault = Some("the words cannot each be given a semantic form of their own".to_owned());
    }
    aligned
}

impl Aligned {
    /// Keeps the entries that fit somewhere. A word that has none keeps only its PRED, or nothing.
    fn set_misfits_aside(&mut self, tree: &Tree, fs: &Fs) {
        let mut spare: AHashMap<Sym, usize> = AHashMap::new();
        fs.nodes()
            .filter_map(|node| fs.form(node))
            .for_each(|pred| *spare.entry(pred.name).or_default() += 1);
        let fits = |entry: &Fs| {
            let mut mapping = Mapping::new(entry, fs);
            fs.nodes().any(|structure| fs.is_complex(structure) && mapping.extend(Fs::ROOT, structure))
        };
        for (word, entries) in self.words.iter_mut().enumerate() {
            let name = entries.first().and_then(|entry| entry.pred(Fs::ROOT)).map(|pred| pred.name);
            let name = name.filter(|&name| {
                entries.iter().all(|entry| entry.pred(Fs::ROOT).is_some_and(|p| p.name == name))
            });
            let available = name.is_none_or(|name| {
                spare.get_mut(&name).is_some_and(|left| {
                    *left > 0 && {
                        *left -= 1;
                        true
                    }
                })
            });
            let (unknown, bare) = (entries.is_empty(), entries.first().map(bare_pred));
            entries.retain(|entry| available && fits(entry));
            if entries.is_empty() {
                entries.push(bare.filter(|bare| available && fits(bare)).unwrap_or_default());
                self.misfits.push(word);
                let form = &tree.words()[word];
                self.fault.get_or_insert_with(|| match unknown {
                    true => {
                        format!("the lexicon has no entry for word {} (\"{form}\") in its category", word + 1)
                    }
                    false => {
                        format!("no part of the f-structure has what word {} (\"{form}\") brings", word + 1)
                    }
                });
            }
        }
    }
}

/// The PRED of `entry` alone, with any frame.
fn bare_pred(entry: &Fs) -> Fs {
    let mut space = Workspace::default();
    let root = space.load(entry);
    space.extract_part(&[root], |node, attribute| node != root || attribute == Sym::PRED).map(|_, value| {
        match value {
            Value::Form { word, .. } => Value::Form { frame: crate::fs::Frame::OPEN, word },
            other => other,
        }
    })
}

/// The least cost of each phrase standing for each structure, were words free to share forms.
struct Costs<'a> {
    tree: &'a Tree,
    fs: &'a Fs,
    words: &'a [Vec<Fs>],
    factors: &'a Factors,
    depths: Vec<u64>,
    has_home: Vec<bool>,
    /// For a deep f-structure, whether each node has all its mother's PREDs. It is then a head or a conjunct.
    is_sole: Vec<bool>,
    is_deep: bool,
    routes: &'a [OnceCell<Vec<(NodeId, Link)>>],
    known: AHashMap<(usize, NodeId), Option<u64>>,
    places: AHashMap<(usize, NodeId), Vec<Placement>>,
}

/// A structure for a daughter: the cost with all that is below it, the structure, and the link.
type Candidate<'a> = (u64, NodeId, &'a Link);

impl<'a> Costs<'a> {
    /// The shortest links from `from`. A structure that two attributes of one holder share has both.
    fn routes(&self, from: NodeId) -> &'a [(NodeId, Link)] {
        let fs = self.fs;
        self.routes[from as usize].get_or_init(|| {
            let mut lengths = vec![usize::MAX; fs.nodes().len()];
            lengths[from as usize] = 0;
            let (mut found, mut next, mut done) = (vec![(from, Link::new())], 0, vec![false; lengths.len()]);
            while let Some((node, link)) = found.get(next).filter(|route| route.1.len() < MAX_PATH).cloned() {
                next += 1;
                let arcs =
                    if std::mem::replace(&mut done[node as usize], true) { &[] } else { fs.arcs(node) };
                let is_detour =
                    |arc: &(Sym, NodeId)| self.has_home[arc.1 as usize] && deep::names().is_discourse(arc.0);
                for &arc in arcs.iter().filter(|arc| fs.is_complex(arc.1) && !is_detour(arc)) {
                    if lengths[arc.1 as usize] > link.len() {
                        lengths[arc.1 as usize] = link.len() + 1;
                        found.push((arc.1, [&link[..], &[arc]].concat()));
                    }
                }
            }
            found
        })
    }

    fn options(&mut self, daughter: usize, mother: NodeId) -> Vec<Candidate<'a>> {
        let mut options = Vec::new();
        for (structure, link) in self.routes(mother) {
            if self.is_sole[daughter] && !matches!(link[..], [] | [(Sym::MEMBER, _)]) {
                continue;
            }
            let Some(surplus) = self.factors.surplus(daughter, *structure) else { continue };
            let Some(below) = self.of(daughter, *structure) else { continue };
            // A link costs half a step more than its attributes, so that a long one is not split.
            let steps: u64 = link.iter().map(|arc| if arc.0 == Sym::MEMBER { STEP / 8 } else { STEP }).sum();
            // Nor may a link through a conjunct be cheaper than a phrase for each coordination on the way.
            let passed = link.iter().rev().skip(1).filter(|arc| self.is_deep && arc.0 == Sym::MEMBER).count();
            let own = steps
                + passed as u64 * (STEP / 8 * 3)
                + STEP / 2
                + surplus as u64 * SURPLUS
                + self.depths[daughter] * DEPTH;
            options.push((below + if link.is_empty() { 0 } else { own }, *structure, link));
        }
        options.sort_by_key(|option| option.0);
        options
    }

    /// Whether a conjunction would mark a coordination that starts after it, as the first in "A and [B and C]".
    fn is_misplaced(&self, word: usize, placement: &Placement) -> bool {
        let first = |set: NodeId| {
            let members = std::iter::successors(Some(set), |&set| self.fs.get(set, Sym::MEMBER));
            members
                .take(MAX_PATH)
                .find_map(|member| self.fs.pred(member))
                .map_or(0, |pred| usize::from(pred.word))
        };
        placement
            .features
            .iter()
            .any(|&(set, attribute)| attribute == deep::names().coord_form && first(set) > word)
    }

    fn of(&mut self, node: usize, structure: NodeId) -> Option<u64> {
        if let Some(&known) = self.known.get(&(node, structure)) {
            return known;
        }
        let tree = self.tree;
        let cost = match tree[node].word() {
            Some(word) => {
                let mut placements = place(&self.words[word], self.fs, structure);
                placements.retain(|found| !self.is_deep || !self.is_misplaced(word, found));
                let cost = (!placements.is_empty()).then_some(0);
                self.places.insert((node, structure), placements);
                cost
            }
            None => tree[node].daughters.iter().map(|&d| Some(self.options(d, structure).first()?.0)).sum(),
        };
        self.known.insert((node, structure), cost);
        cost
    }
}

/// Branch and bound over the nodes from the top down.
struct Search<'a> {
    costs: Costs<'a>,
    /// Each node, and its mother unless its structure is fixed.
    order: Vec<(usize, Option<usize>)>,
    current: Alignment,
    taken: Vec<bool>,
    /// How many words give each atomic feature.
    given: AHashMap<(NodeId, Sym), u32>,
    /// The most features that the words could give.
    ceiling: usize,
    best: Option<(std::cmp::Reverse<usize>, u64)>,
    ties: Vec<Alignment>,
    steps: usize,
}

impl<'a> Search<'a> {
    fn run(costs: Costs<'a>, roots: &[(usize, NodeId)]) -> Vec<Alignment> {
        let (tree, fs) = (costs.tree, costs.fs);
        let count = tree.nodes().len();
        let mut current = Alignment {
            structures: vec![Fs::ROOT; count],
            links: vec![None; count],
            entries: vec![0; tree.words().len()],
        };
        roots.iter().for_each(|&(node, structure)| current.structures[node] = structure);
        let (mut order, mut stack): (_, Vec<_>) =
            (Vec::new(), roots.iter().map(|root| (root.0, None)).collect());
        while let Some((node, mother)) = stack.pop() {
            order.push((node, mother));
            stack.extend(tree[node].daughters.iter().rev().map(|&daughter| (daughter, Some(node))));
        }
        let possible: ahash::AHashSet<_> =
            costs.places.values().flatten().flat_map(|found| &found.features).collect();
        let (ceiling, taken) = (possible.len(), vec![false; fs.nodes().len()]);
        let mut search = Self {
            costs,
            order,
            current,
            taken,
            given: AHashMap::new(),
            ceiling,
            best: None,
            ties: Vec::new(),
            steps: MAX_STEPS + count,
        };
        search.assign(0, 0);
        search.ties
    }

    /// Whether an alignment that costs `excess` more than the cheapest conceivable is worth finishing.
    fn worth(&self, excess: u64) -> bool {
        self.steps > 0
            && self.best.is_none_or(|(explained, cost)| match explained.0 < self.ceiling {
                true => excess <= cost + 4 * STEP,
                false => excess < cost || excess == cost && self.ties.len() < MAX_TIES,
            })
    }

    fn assign(&mut self, position: usize, excess: u64) {
        let Some(&(node, mother)) = self.order.get(position) else { return self.record(excess) };
        self.steps -= 1;
        let Some(mother) = mother else { return self.enter(position, excess) };
        let options = self.costs.options(node, self.current.structures[mother]);
        for &(cost, structure, link) in &options {
            let excess = excess + cost - options[0].0;
            if !self.worth(excess) {
                break;
            }
            (self.current.structures[node], self.current.links[node]) = (structure, Some(link.clone()));
            self.enter(position, excess);
        }
    }

    /// Goes on from a node that has its structure. A word takes its semantic forms here.
    fn enter(&mut self, position: usize, excess: u64) {
        let node = self.order[position].0;
        let Some(word) = self.costs.tree[node].word() else {
            return if self.worth(excess) {
                self.assign(position + 1, excess)
            };
        };
        for placement in self.costs.places[&(node, self.current.structures[node])].clone() {
            if !self.worth(excess) || placement.forms.iter().any(|&form| self.taken[form as usize]) {
                continue;
            }
            self.current.entries[word] = placement.entry;
            placement.forms.iter().for_each(|&form| self.taken[form as usize] = true);
            placement.features.iter().for_each(|&feature| *self.given.entry(feature).or_default() += 1);
            self.assign(position + 1, excess);
            placement.forms.iter().for_each(|&form| self.taken[form as usize] = false);
            placement.features.iter().for_each(|&feature| *self.given.entry(feature).or_default() -= 1);
        }
    }

    fn record(&mut self, excess: u64) {
        let score = (std::cmp::Reverse(self.given.values().filter(|&&count| count > 0).count()), excess);
        if self.best.is_none_or(|best| score < best) {
            self.best = Some(score);
            self.ties.clear();
        }
        if self.best == Some(score) && self.ties.len() < MAX_TIES {
            self.ties.push(self.current.clone());
        }
    }
}
