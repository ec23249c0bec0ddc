//! From a pair back to word-to-word dependencies.
//!
//! 1. A word with a semantic form depends on the word whose PRED is next above it in the
//!    f-structure. Where a structure is shared, its shallowest place counts.
//! 2. Any other word is a co-head, and depends on the head of the smallest phrase that has one.
//!
//! Under a deep scheme the first step is `deep::Walk`'s.

use super::{Pair, Reading, Scheme, Sentence, deep, names, reading};
use crate::fs::{Fs, NodeId, Sym};

/// What a word is to its head.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Role {
    Root,
    /// The word fills a function. The attributes of a longer path are joined by spaces.
    Function(Sym),
    /// The word shares its head's f-structure, as a marker of the kind named or as anything else.
    CoHead(Option<Sym>),
}

/// A word's head, from 0, and its role.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Dependency {
    pub head: Option<usize>,
    pub role: Role,
}

impl Role {
    /// The role of what lies at `path` from its head's f-structure.
    pub fn of_path(path: &[Sym]) -> Self {
        if let &[name] | &[name, Sym::MEMBER] = path
            && name != Sym::MEMBER
        {
            return Self::Function(name);
        }
        let names: Vec<_> = path.iter().filter(|&&step| step != Sym::MEMBER).map(|s| s.as_str()).collect();
        match (path, &names[..]) {
            ([], _) => Self::CoHead(None),
            (_, []) => Self::Function(Sym::new("CONJ")),
            _ => Self::Function(Sym::new(&names.join(" "))),
        }
    }

    /// The role of a word that shares its head's f-structure.
    pub fn of_cohead(category: Sym, fs: &Fs) -> Self {
        // A determiner with (^ SPEC PRED)='the' is a co-head in the tree, but a SPEC all the same.
        let has_pred = |node: NodeId| fs.pred(node).is_some();
        let reached = if fs.nodes().any(has_pred) { fs.reach(Fs::ROOT, usize::MAX) } else { Vec::new() };
        match reached.into_iter().find(|(node, _)| has_pred(*node)) {
            Some((_, path)) => Self::of_path(&path),
            None => Self::CoHead(reading::marker(category, fs).map(|found| found.1)),
        }
    }

    /// The DEPREL column.
    pub fn relation(self) -> String {
        match self {
            Self::Root => "root".to_owned(),
            Self::Function(name) | Self::CoHead(Some(name)) => names::relation(name),
            Self::CoHead(None) => "dep".to_owned(),
        }
    }
}

impl Pair {
    /// One tree over the words, read off the semantic forms' anchors.
    pub(crate) fn dependencies(&self) -> Vec<Dependency> {
        if self.scheme().is_deep() {
            return deep::Walk::new(self).dependencies();
        }
        let count = self.tree.words().len();
        let word_of = |node| self.fs.pred(node).and_then(|pred| usize::from(pred.word).checked_sub(1));
        // Nodes are numbered breadth first, so a smaller number is never deeper.
        let mut homes: Vec<Option<NodeId>> = vec![None; count];
        for node in self.fs.nodes() {
            if let Some(word) = word_of(node) {
                homes[word].get_or_insert(node);
            }
        }
        let parents = self.fs.parents();
        let depth = |node| std::iter::successors(parents[node as usize], |p| parents[p.0 as usize]).count();
        let ranks: Vec<_> = homes.iter().map(|home| home.map(depth)).collect();
        let top =
            |words: std::ops::Range<usize>| words.filter(|&w| ranks[w].is_some()).min_by_key(|&w| ranks[w]);
        let root = top(0..count).unwrap_or(0);

        let mothers = self.tree.mothers();
        let leaves = self.tree.nodes().iter().enumerate().filter_map(|(id, node)| Some((id, node.word()?)));
        let attach = |(leaf, word): (usize, usize)| {
            if word == root {
                return Dependency { head: None, role: Role::Root };
            }
            let Some(mut node) = homes[word] else {
                let mut phrases = std::iter::successors(mothers[leaf], |&node| mothers[node]);
                let head = phrases.find_map(|phrase| top(self.tree[phrase].span.clone()));
                let role = (self.words.as_ref()).map_or(Role::CoHead(None), |words| {
                    Role::of_cohead(self.tree[leaf].category, &words[word])
                });
                return Dependency { head: head.or(Some(root)), role };
            };
            let mut path = Vec::new();
            let mut head = root;
            while let Some((parent, attribute)) = parents[node as usize] {
                path.insert(0, attribute);
                node = parent;
                if let Some(above) = word_of(node).filter(|&above| above != word) {
                    head = above;
                    break;
                }
            }
            Dependency { head: Some(head), role: Role::of_path(&path) }
        };
        leaves.map(attach).collect()
    }

    /// Each word's reading. Without `words`, it has the tag alone.
    pub(crate) fn readings(&self) -> Vec<Reading> {
        let empty = Fs::default();
        let fs = |word: usize| self.words.as_ref().map_or(&empty, |words| &words[word]);
        (self.forms().zip(self.tree.preterminals()).enumerate())
            .map(|(word, (form, category))| Reading::of_entry(form, category, fs(word)))
            .collect()
    }

    /// The pair as a dependency sentence, in the lines of its source if it has one.
    pub(crate) fn to_sentence(&self, enhanced: bool) -> Sentence {
        let source = self.source.clone().unwrap_or_else(|| self.input(false));
        let dependencies = self.dependencies();
        let sentence = source.with_analysis(&self.readings(), &dependencies).identified(&self.id);
        if enhanced { sentence.enhanced(Some(self), &dependencies) } else { sentence }
    }
}

impl Sentence {
    /// The sentence with these heads and relations, and with `readings` where it has no tags.
    /// Empty nodes go, since only DEPS could attach them.
    pub(crate) fn with_analysis(&self, readings: &[Reading], dependencies: &[Dependency]) -> Self {
        let mut sentence = self.unparsed();
        sentence.extras.retain(|extra| !extra.1[0].contains('.'));
        let scheme = self.scheme();
        sentence.tokens.iter_mut().zip(readings).for_each(|(token, reading)| reading.complete(token, scheme));
        // Only a deep scheme's relations depend on the words.
        let own = if scheme.is_deep() { sentence.readings() } else { Vec::new() };
        let relations = scheme.relations(dependencies, &own);
        for ((token, dependency), relation) in sentence.tokens.iter_mut().zip(dependencies).zip(relations) {
            (token.head, token.relation) = (Some(dependency.head.map_or(0, |head| head + 1)), relation);
        }
        sentence
    }

    pub(crate) fn scheme(&self) -> &Scheme {
        self.scheme.as_ref().unwrap_or_else(|| Scheme::ud())
    }

    /// The reading of each word of a tagged sentence.
    pub(super) fn readings(&self) -> Vec<Reading> {
        let reading = |token| self.scheme().tagged(token).unwrap_or_else(|| Reading::of_token(token));
        self.tokens.iter().map(reading).collect()
    }
}
