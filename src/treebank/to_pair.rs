//! From a dependency tree to a pair, under a surface scheme.
//!
//! 1. Lift each non-projective word to its head's head until the tree is projective.
//! 2. Make the first plain marker of each kind on a head its co-head, and give every other
//!    dependent a function. A lifted word keeps its true place in the f-structure.
//! 3. Build a binary X-bar tree outward from each head: right dependents under the bar level, left
//!    dependents under the phrase. So each dependency tree has just one constituent tree.

use super::names::{self, Kind};
use super::{Fault, Pair, Reading, Scheme, Sentence, Tree};
use crate::fs::{Frame, Fs, Sym, Workspace};

#[derive(Clone, Copy, PartialEq)]
enum Place {
    Root,
    CoHead(Sym),
    Governed(Sym),
    Member(Sym),
}

impl Sentence {
    pub(super) fn to_pair(&self, scheme: &Scheme, id: String) -> Result<Pair, Fault> {
        let heads = self.heads()?;
        let lifted = lift(&heads);
        let readings: Vec<_> = self.tokens.iter().map(|token| scheme.reading(token)).collect();
        let places = self.places(scheme, &heads, &lifted, &readings);
        let controllers = self.controllers(scheme, &heads, &lifted, &places);

        let mut frames = vec![Vec::new(); heads.len()];
        for (word, place) in places.iter().enumerate() {
            if let (Place::Governed(function), Some(head)) = (place, heads[word]) {
                frames[head].push(*function);
            }
            frames[word].extend(controllers[word].map(|control| control.0));
        }
        let words: Vec<Fs> = (frames.into_iter().enumerate())
            .map(|(word, frame)| match places[word] {
                Place::CoHead(marker) => readings[word].as_cohead(marker),
                _ => readings[word].as_head(Frame::of(frame)),
            })
            .collect();

        let mut space = Workspace::default();
        let nodes: Vec<_> = (1..).zip(&words).map(|(n, fs)| space.load(&fs.anchored(n))).collect();
        let mut root = 0;
        for (word, &place) in places.iter().enumerate() {
            let path = match place {
                Place::Root => {
                    root = word;
                    Vec::new()
                }
                Place::CoHead(_) => Vec::new(),
                Place::Governed(function) => vec![function],
                Place::Member(function) => vec![function, Sym::MEMBER],
            };
            let site = space.make_path(nodes[heads[word].unwrap_or(word)], &path);
            site.and_then(|site| space.unify(site, nodes[word])).map_err(|clash| Fault {
                word,
                cause: format!("the relation of word {} has the name of a feature: {clash}", word + 1),
            })?;
            if let Some((function, controller)) = controllers[word] {
                space.put(nodes[word], function, nodes[controller]);
            }
        }

        let mut builder = Builder {
            scheme,
            sentence: self,
            places: &places,
            dependents: vec![Vec::new(); heads.len()],
            tree: Tree::default(),
        };
        for (word, head) in lifted.iter().enumerate() {
            if let Some(head) = *head {
                builder.dependents[head].push(word);
            }
        }
        let top = builder.project(root);
        builder.tree.phrase(names::root(), vec![top]);
        let (tree, fs) = (builder.tree, space.extract(nodes[root]));
        Ok(Pair { id, tree, fs, words: Some(words), source: Some(self.unparsed()), scheme: None })
    }

    fn places(
        &self,
        scheme: &Scheme,
        heads: &[Option<usize>],
        lifted: &[Option<usize>],
        readings: &[Reading],
    ) -> Vec<Place> {
        // The attributes that each word's f-structure has so far.
        let mut taken: Vec<Vec<Sym>> =
            readings.iter().map(|reading| reading.features.iter().map(|f| f.0).collect()).collect();
        let place = |(word, token): (usize, &super::Token)| {
            let Some(head) = heads[word] else { return Place::Root };
            let (function, kind) = scheme.function(&token.relation);
            let (place, needs) = match kind {
                Kind::Modifier => return Place::Member(function),
                Kind::Governed => (Place::Governed(function), vec![function]),
                Kind::Marker if lifted[word] == heads[word] && !heads.contains(&Some(word)) => {
                    let fs = readings[word].as_cohead(function);
                    (Place::CoHead(function), fs.atoms(Fs::ROOT).map(|f| f.0).collect())
                }
                Kind::Marker => return Place::Member(names::more(function)),
            };
            if needs.iter().any(|attribute| taken[head].contains(attribute)) {
                return Place::Member(names::more(function));
            }
            taken[head].extend(needs);
            place
        };
        self.tokens.iter().enumerate().map(place).collect()
    }

    /// For each open complement, the subject function and the word that fills it, where the enhanced
    /// dependencies say that this is an argument of the governing word.
    fn controllers(
        &self,
        scheme: &Scheme,
        heads: &[Option<usize>],
        lifted: &[Option<usize>],
        places: &[Place],
    ) -> Vec<Option<(Sym, usize)>> {
        let is = |word: usize, name: &str| matches!(places[word], Place::Governed(f) if f.as_str().starts_with(name));
        let mut claims = vec![Vec::new(); heads.len()];
        for (word, token) in self.tokens.iter().enumerate() {
            for (head, relation) in token.enhanced.split('|').filter_map(|arc| arc.split_once(':')) {
                let head = head.parse().ok().and_then(|head: usize| head.checked_sub(1));
                let (function, kind) = scheme.function(relation.trim_end_matches(":xsubj"));
                if kind == Kind::Governed && function.as_str().starts_with("SUBJ") {
                    let open = head.filter(|&head| head < heads.len() && is(head, "XCOMP"));
                    open.into_iter().for_each(|head| claims[head].push((function, word)));
                }
            }
        }
        let mut controllers: Vec<Option<(Sym, usize)>> = vec![None; heads.len()];
        let mut open: Vec<_> = (0..heads.len()).filter(|&word| !claims[word].is_empty()).collect();
        // Outer complements first, since an inner one may inherit their subject.
        open.sort_by_key(|&word| std::iter::successors(heads[word], |&head| heads[head]).count());
        for word in open {
            let has_subject = (0..heads.len()).any(|d| heads[d] == Some(word) && is(d, "SUBJ"));
            let Some(governor) = heads[word].filter(|_| !has_subject && lifted[word] == heads[word]) else {
                continue;
            };
            let inherited = controllers[governor].map(|control| control.1);
            controllers[word] = claims[word].iter().copied().find(|&(_, filler)| {
                let argument = heads[filler] == Some(governor) && (is(filler, "SUBJ") || is(filler, "OBJ"));
                argument || inherited == Some(filler)
            });
        }
        controllers
    }
}

/// Heads without crossing arcs. The shortest offending arc is lifted first.
pub(super) fn lift(heads: &[Option<usize>]) -> Vec<Option<usize>> {
    let mut heads = heads.to_vec();
    loop {
        let order = Preorder::new(&heads);
        let mut crossing: Vec<(usize, usize)> = (0..heads.len())
            .filter_map(|word| Some((word, heads[word]?)))
            .filter(|&(word, head)| (word.min(head) + 1..word.max(head)).any(|n| !order.dominates(head, n)))
            .collect();
        crossing.sort_by_key(|&(word, head)| word.abs_diff(head));
        // One arc at a time lifts least. All at once keeps a tangle of hundreds from taking minutes.
        crossing.truncate(if crossing.len() > 32 { crossing.len() } else { 1 });
        if crossing.is_empty() {
            return heads;
        }
        for (word, head) in crossing {
            heads[word] = heads[head];
        }
    }
}

/// When a walk of the tree enters and leaves each word.
struct Preorder(Vec<std::ops::Range<usize>>);

impl Preorder {
    fn new(heads: &[Option<usize>]) -> Self {
        let mut dependents = vec![Vec::new(); heads.len() + 1];
        for (word, head) in heads.iter().enumerate() {
            dependents[head.unwrap_or(heads.len())].push(word);
        }
        let mut ranges = vec![0..0; heads.len() + 1];
        let (mut stack, mut clock) = (vec![heads.len()], 0);
        while let Some(&word) = stack.last() {
            clock += 1;
            if let Some(next) = dependents[word].pop() {
                ranges[next].start = clock;
                stack.push(next);
            } else {
                ranges[word].end = clock;
                stack.pop();
            }
        }
        Self(ranges)
    }

    fn dominates(&self, head: usize, word: usize) -> bool {
        self.0[head].contains(&self.0[word].start)
    }
}

struct Builder<'a> {
    scheme: &'a Scheme,
    sentence: &'a Sentence,
    places: &'a [Place],
    dependents: Vec<Vec<usize>>,
    tree: Tree,
}

impl Builder<'_> {
    fn project(&mut self, head: usize) -> usize {
        let token = &self.sentence.tokens[head];
        let tag = Sym::new(&token.upos);
        if matches!(self.places[head], Place::CoHead(_)) {
            return self.tree.leaf(names::function_word(tag), &token.form);
        }
        let (bar, phrase) = self.scheme.projections(tag);
        let dependents = std::mem::take(&mut self.dependents[head]);
        let (left, right) = dependents.split_at(dependents.partition_point(|&word| word < head));
        let left: Vec<_> = left.iter().map(|&word| self.project(word)).collect();
        let mut node = self.tree.leaf(tag, &token.form);
        node = self.tree.phrase(bar, vec![node]);
        for &word in right {
            let dependent = self.project(word);
            node = self.tree.phrase(bar, vec![node, dependent]);
        }
        node = self.tree.phrase(phrase, vec![node]);
        left.into_iter().rev().fold(node, |node, dependent| self.tree.phrase(phrase, vec![dependent, node]))
    }
}
