//! What the words and the inheritance schemata leave unexplained: values that need a determinative
//! schema, and shared structures that need an equation.

use ahash::{AHashMap, AHashSet};

use super::align::Alignment;
use crate::fs::{Fs, Mapping, NodeId, Sym, Value, Workspace};
use crate::grammar::{Base, Schema, Term};
use crate::treebank::{Scheme, Tree, deep};

/// The most arcs in a path of an equation between two paths.
const MAX_PATH: usize = 6;

/// A schema, and the daughter that it could stand on.
pub type Site = (usize, Schema);

#[derive(Default)]
pub struct Residue {
    /// For each missing fact, the places where a rule could state it.
    pub needs: Vec<Vec<Site>>,
    /// The words that give each attribute of each structure.
    pub suppliers: AHashMap<(NodeId, Sym), Vec<usize>>,
    /// The word that gives each semantic form.
    pub anchors: AHashMap<NodeId, usize>,
    pub fault: Option<String>,
}

/// The f-structure that has been explained so far. Its first nodes are those of the tree.
struct Rebuilt<'a> {
    tree: &'a Tree,
    fs: &'a Fs,
    alignment: &'a Alignment,
    scheme: &'a Scheme,
    space: Workspace,
    /// The node of the pair's f-structure that each node stands for.
    images: Vec<NodeId>,
    /// Members that no tree node gave, which a schema may put in their set.
    added: Vec<NodeId>,
    residue: Residue,
}

pub fn residue(tree: &Tree, fs: &Fs, words: &[&Fs], alignment: &Alignment, scheme: &Scheme) -> Residue {
    let (space, images) = (Workspace::default(), Vec::new());
    let mut rebuilt = Rebuilt {
        tree,
        fs,
        alignment,
        scheme,
        space,
        images,
        added: Vec::new(),
        residue: Residue::default(),
    };
    for &structure in &alignment.structures {
        rebuilt.add(structure);
    }
    for (node, word) in tree.nodes().iter().enumerate().filter_map(|(id, node)| Some((id, node.word()?))) {
        rebuilt.add_word(node, word, words[word]);
    }
    rebuilt.add_links();
    rebuilt.distribute();
    let values = rebuilt.add_missing_arcs();
    rebuilt.share();
    for (structure, attribute, value) in values {
        rebuilt.determine(structure, attribute, value);
    }
    rebuilt.residue
}

impl Rebuilt<'_> {
    fn add(&mut self, image: NodeId) -> NodeId {
        self.images.push(image);
        self.space.add(Value::Any)
    }

    fn unify(&mut self, first: NodeId, second: NodeId) {
        if let Err(clash) = self.space.unify(first, second) {
            self.residue.fault.get_or_insert(clash.to_string());
        }
    }

    /// Gives `node` an arc to `to`, which is unified with the value that may be there.
    fn connect(&mut self, node: NodeId, attribute: Sym, to: NodeId) {
        match self.space.get(node, attribute).filter(|_| attribute != Sym::MEMBER) {
            Some(there) => self.unify(there, to),
            None => self.space.put(node, attribute, to),
        }
    }

    fn add_word(&mut self, node: usize, word: usize, entry: &Fs) {
        let mut mapping = Mapping::new(entry, self.fs);
        mapping.extend(Fs::ROOT, self.alignment.structures[node]);
        let root = self.space.load(entry);
        self.images.extend(entry.nodes().map(|own| mapping.image(own).unwrap_or(NodeId::MAX)));
        for (own, image) in entry.nodes().filter_map(|own| Some((own, mapping.image(own)?))) {
            for &(attribute, _) in entry.arcs(own) {
                self.residue.suppliers.entry((image, attribute)).or_default().push(word);
            }
            self.residue.anchors.extend(entry.form(own).map(|_| (image, word)));
        }
        self.unify(node as NodeId, root);
    }

    fn add_links(&mut self) {
        let mut through_sets = Vec::new();
        for (daughter, mother) in self.tree.mothers().into_iter().enumerate() {
            let (Some(mother), Some(link)) = (mother, &self.alignment.links[daughter]) else { continue };
            let mut node = mother as NodeId;
            for (index, &(attribute, image)) in link.iter().enumerate() {
                let next = self.add(image);
                // On the way, a path goes through a member that is there; only at its end does it add one.
                if attribute == Sym::MEMBER && index + 1 < link.len() {
                    through_sets.push(next);
                } else {
                    self.connect(node, attribute, next);
                }
                node = next;
            }
            self.unify(node, daughter as NodeId);
        }
        for member in through_sets {
            self.unify(self.first_for(self.images[member as usize]).unwrap_or(member), member);
        }
    }

    /// Passes each coordination's governed functions on to its conjuncts. Returns the arcs that this adds, each
    /// with the image of its holder.
    fn distribute(&mut self) -> Vec<(NodeId, Sym)> {
        let is_set = |&node: &NodeId| {
            let image = self.images[node as usize];
            self.space.find(node) == node
                && self.fs.nodes().contains(&image)
                && self.fs.value(image) == Value::Set
        };
        let (mut sets, mut added): (Vec<_>, _) =
            (self.space.nodes().filter(|_| self.scheme.is_deep()).filter(is_set).collect(), Vec::new());
        // An outer set's image comes before an inner one's.
        sets.sort_by_key(|&set| self.images[set as usize]);
        for set in sets {
            let arcs: Vec<_> = self.space.arcs(set).collect();
            for &(function, value) in arcs.iter().filter(|arc| self.scheme.is_governed(arc.0)) {
                for &(_, member) in arcs.iter().filter(|arc| arc.0 == Sym::MEMBER) {
                    self.connect(member, function, value);
                    added.push((self.images[member as usize], function));
                }
            }
        }
        added
    }

    fn is_discourse(&self, attribute: Sym) -> bool {
        self.scheme.is_deep() && deep::names().is_discourse(attribute)
    }

    fn first_for(&self, image: NodeId) -> Option<NodeId> {
        self.images.iter().position(|&other| other == image).map(|node| self.space.find(node as NodeId))
    }

    /// Adds a new node for each structure that an arc of the pair's leads to and no arc here does.
    /// Returns the arcs to atoms and semantic forms that are missing.
    fn add_missing_arcs(&mut self) -> Vec<(NodeId, Sym, Term)> {
        let fs = self.fs;
        let key = |attribute, image, atom: Option<Sym>| {
            (attribute, (attribute == Sym::MEMBER).then(|| atom.ok_or(image)))
        };
        let mut present = AHashSet::new();
        for node in self.space.nodes().filter(|&node| self.space.find(node) == node) {
            for (attribute, to) in self.space.arcs(node) {
                let atom = if let Value::Atom(atom) = self.space.value(to) { Some(atom) } else { None };
                present.insert((self.images[node as usize], key(attribute, self.images[to as usize], atom)));
            }
        }
        let mut values = Vec::new();
        for structure in fs.nodes().filter(|&node| fs.is_complex(node)) {
            // A null pronoun is known by its discourse function, and the gap is equated with that.
            let mut arcs = fs.arcs(structure).to_vec();
            arcs.sort_by_key(|arc| !self.is_discourse(arc.0));
            for (attribute, to) in arcs {
                if present.contains(&(structure, key(attribute, to, fs.atom(to)))) {
                    continue;
                }
                let value =
                    fs.atom(to).map(Term::Atom).or(fs.form(to).map(|pred| Term::Form(pred.name, pred.frame)));
                if let Some(value) = value {
                    values.push((structure, attribute, value));
                } else if let Some(holder) = self.first_for(structure) {
                    if fs.arcs(to).is_empty() && self.first_for(to).is_none() {
                        self.residue
                            .fault
                            .get_or_insert(format!("no word gives the empty value of {attribute}"));
                    }
                    let new = self.add(to);
                    self.space.put(holder, attribute, new);
                    self.added.extend((attribute == Sym::MEMBER).then_some(new));
                    if fs.value(structure) == Value::Set && self.scheme.is_governed(attribute) {
                        present.extend(
                            self.distribute()
                                .into_iter()
                                .map(|(holder, function)| (holder, (function, None))),
                        );
                    }
                }
            }
        }
        values
    }

    /// The nodes that lead to `target`, each with a shortest path that a schema can spell. A path
    /// `through_sets` goes through some member, and so is uncertain.
    fn holders(&self, target: NodeId, through_sets: bool) -> AHashMap<NodeId, Vec<Sym>> {
        let target = self.space.find(target);
        let mut found = AHashMap::from([(target, Vec::new())]);
        let is_displaced = self.scheme.is_deep()
            && self
                .space
                .nodes()
                .any(|node| self.space.arcs(node).any(|arc| arc.1 == target && self.is_discourse(arc.0)))
            && deep::is_null(self.fs, self.images[target as usize]);
        for length in 0..MAX_PATH {
            for node in self.space.nodes().filter(|&node| self.space.find(node) == node) {
                let usable = |&(attribute, to): &(Sym, NodeId)| {
                    found.get(&to).is_some_and(|path| path.len() == length)
                        && (attribute != Sym::MEMBER
                            || if length == 0 { self.added.contains(&to) } else { through_sets })
                        && (length > 0 || !is_displaced || self.is_discourse(attribute))
                };
                if let Some((attribute, to)) =
                    self.space.arcs(node).filter(usable).min().filter(|_| !found.contains_key(&node))
                {
                    found.insert(node, [&[attribute], &found[&to][..]].concat());
                }
            }
        }
        found
    }

    /// Every daughter that has a link, with the nodes that are its `^` and `!`.
    fn daughters(&self) -> impl Iterator<Item = (usize, [(Base, NodeId); 2])> + '_ {
        let linked =
            self.tree.mothers().into_iter().enumerate().filter(|pair| self.alignment.links[pair.0].is_some());
        let node = |id: usize| self.space.find(id as NodeId);
        linked.filter_map(move |(daughter, mother)| {
            Some((daughter, [(Base::Up, node(mother?)), (Base::Down, node(daughter))]))
        })
    }

    fn need(&mut self, sites: Vec<(usize, Site)>, fault: impl FnOnce() -> String) {
        match sites.iter().map(|site| site.0).min() {
            Some(shortest) => {
                let mut sites: Vec<_> = sites.into_iter().filter(|s| s.0 == shortest).map(|s| s.1).collect();
                // What a deep f-structure adds to a dependent goes with its function, so that one choice settles both.
                let attaches = |(daughter, schema): &Site| {
                    self.alignment.links[*daughter].as_ref().is_some_and(|link| !link.is_empty())
                        && schema.mentions(Base::Down)
                };
                if self.scheme.is_deep() && sites.iter().any(attaches) {
                    sites.retain(attaches);
                }
                self.residue.needs.push(sites)
            }
            None => drop(self.residue.fault.get_or_insert_with(fault)),
        }
    }

    /// The equations that would make two nodes one, each with the length of its paths.
    fn equations(&self, pair: [NodeId; 2], through_sets: bool) -> Vec<(usize, Site)> {
        let holders = pair.map(|node| self.holders(node, through_sets));
        let mut sites = Vec::new();
        for (daughter, bases) in self.daughters() {
            let nearest = |holders: &AHashMap<NodeId, Vec<Sym>>| {
                bases
                    .iter()
                    .filter_map(|&(base, node)| Some((base, holders.get(&node)?.clone())))
                    .min_by_key(|found| found.1.len())
            };
            let (Some(known), Some(new)) = (nearest(&holders[0]), nearest(&holders[1])) else { continue };
            // A gap is sought from the clause that has its filler.
            let is_astray = known.0 != new.0 && known.1.last().is_some_and(|&last| self.is_discourse(last));
            if known.1.last() != Some(&Sym::MEMBER) && !is_astray {
                let is_gap = known.1.last().is_some_and(|&last| self.is_discourse(last))
                    && new.1.last() != Some(&Sym::MEMBER);
                let (left, right) = if is_gap { (&known, &new) } else { (&new, &known) };
                let schema = Schema::assign(left.0, &left.1, Term::path(right.0, &right.1));
                sites.push((known.1.len() + new.1.len(), (daughter, schema)));
            }
        }
        sites
    }

    /// Equates the nodes that stand for one structure, outermost first.
    fn share(&mut self) {
        let mut nodes: Vec<_> = self
            .space
            .nodes()
            .filter(|&node| self.fs.nodes().contains(&self.images[node as usize]))
            .collect();
        nodes.retain(|&node| self.fs.is_complex(self.images[node as usize]));
        nodes.sort_by_key(|&node| self.images[node as usize]);
        for pair in nodes.windows(2) {
            if self.images[pair[0] as usize] != self.images[pair[1] as usize]
                || self.space.equal(pair[0], pair[1])
            {
                continue;
            }
            let mut sites = self.equations([pair[0], pair[1]], false);
            if sites.is_empty() && self.scheme.is_deep() {
                sites = self.equations([pair[0], pair[1]], true);
            }
            self.need(sites, || "a structure is shared between places that no one rule can reach".to_owned());
            self.unify(pair[0], pair[1]);
            self.added.retain(|&member| member != pair[1]);
        }
    }

    fn determine(&mut self, structure: NodeId, attribute: Sym, value: Term) {
        self.added.clear();
        let holders = self.first_for(structure).map(|node| self.holders(node, false)).unwrap_or_default();
        let mut sites = Vec::new();
        let shares = |daughter: &usize| self.alignment.links[*daughter].as_ref().is_some_and(Vec::is_empty);
        let mothers = self.tree.mothers();
        for (daughter, bases) in self.daughters() {
            // A schema about `^` stands on the head, and one about `!` on a daughter that is no head.
            let sisters = mothers[daughter].map_or(&[][..], |mother| &self.tree[mother].daughters);
            let stands = [
                sisters.iter().find(|d| shares(d)).or(sisters.first()) == Some(&daughter),
                !shares(&daughter),
            ];
            for (base, node) in bases.into_iter().zip(stands).filter(|pair| pair.1).map(|pair| pair.0) {
                let path = holders.get(&node).map(|path| [&path[..], &[attribute]].concat());
                sites.extend(
                    path.map(|path| (path.len(), (daughter, Schema::assign(base, &path, value.clone())))),
                );
            }
        }
        self.need(sites, || {
            format!("no word gives {attribute} the value {value}, and no rule can reach its place")
        });
    }
}
