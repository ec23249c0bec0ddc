//! Giving a treebank's own flat trees two daughters a phrase, and taking that back.
//!
//! Within a phrase, each daughter joins the sister that it depends on: first those to the right of
//! their head, then those to the left. The new nodes' categories start with `@`.

use super::Tree;
use crate::fs::Sym;

/// Whether `category` is one that binarization adds.
pub fn is_partial(category: Sym) -> bool {
    category.as_str().len() > 1 && category.as_str().starts_with('@')
}

/// A daughter, or several that have been joined.
enum Part {
    Node(usize),
    Joined(Sym, Box<[Part; 2]>),
}

struct Group {
    part: Part,
    /// The daughter that heads it, and the words that it covers.
    lead: usize,
    span: std::ops::Range<usize>,
}

struct Binarizer<'a> {
    source: &'a Tree,
    heads: &'a [Option<usize>],
    depths: Vec<usize>,
    tree: Tree,
}

impl Tree {
    /// `heads` gives each word's head, from 0, and must be a tree.
    pub fn binarized(&self, heads: &[Option<usize>]) -> Self {
        let depth = |word: usize| std::iter::successors(heads[word], |&head| heads[head]).count();
        let depths = (0..heads.len()).map(depth).collect();
        let mut binarizer = Binarizer { source: self, heads, depths, tree: Self::default() };
        binarizer.add(&Part::Node(self.root()));
        binarizer.tree
    }

    /// The tree without the nodes that binarization adds.
    pub fn flattened(&self) -> Self {
        let (mut tree, mut places) = (Self::default(), Vec::<Vec<usize>>::new());
        for (id, node) in self.nodes().iter().enumerate() {
            let daughters: Vec<_> =
                node.daughters.iter().flat_map(|&d| std::mem::take(&mut places[d])).collect();
            places.push(match node.word() {
                Some(word) => vec![tree.leaf(node.category, &self.words()[word])],
                None if is_partial(node.category) && id != self.root() => daughters,
                None => vec![tree.phrase(node.category, daughters)],
            });
        }
        tree
    }
}

impl Binarizer<'_> {
    fn add(&mut self, part: &Part) -> usize {
        let source = self.source;
        let (category, daughters) = match *part {
            Part::Joined(category, ref parts) => {
                (category, parts.iter().map(|part| self.add(part)).collect())
            }
            Part::Node(node) => match source[node].word() {
                Some(word) => return self.tree.leaf(source[node].category, &source.words()[word]),
                None => (
                    source[node].category,
                    self.group(node).iter().map(|group| self.add(&group.part)).collect(),
                ),
            },
        };
        self.tree.phrase(category, daughters)
    }

    /// The word of a node that is nearest to the root of the dependency tree.
    fn top(&self, node: usize) -> usize {
        self.source[node].span.clone().min_by_key(|&word| self.depths[word]).unwrap_or_default()
    }

    /// The daughters of `mother` as at most two groups.
    fn group(&self, mother: usize) -> Vec<Group> {
        let (source, head) = (self.source, self.top(mother));
        let alone =
            |&node: &usize| Group { part: Part::Node(node), lead: node, span: source[node].span.clone() };
        let mut groups: Vec<_> = source[mother].daughters.iter().map(alone).collect();
        while groups.len() > 2 {
            let (index, leads_left) = self.next_join(&groups, head);
            let (right, left) = (groups.remove(index + 1), groups.remove(index));
            let (lead, span) =
                (if leads_left { left.lead } else { right.lead }, left.span.start..right.span.end);
            let name = match span.contains(&head) {
                true => format!("@{}", source[mother].category),
                false => format!("@{}-GROUP", source[lead].category),
            };
            groups.insert(
                index,
                Group { part: Part::Joined(Sym::new(&name), Box::new([left.part, right.part])), lead, span },
            );
        }
        groups
    }

    /// The left one of the next two groups to join, and whether it is their head.
    fn next_join(&self, groups: &[Group], head: usize) -> (usize, bool) {
        let governor = |group: &Group| {
            let word = self.heads[self.top(group.lead)]?;
            groups.iter().position(|other| other.span.contains(&word))
        };
        let governors: Vec<_> = groups.iter().map(governor).collect();
        let joins = |dependent: usize, to: usize| {
            governors[dependent] == Some(to) && !governors.contains(&Some(dependent))
        };
        let (pairs, centre) =
            (0..groups.len() - 1, groups.iter().position(|group| group.span.contains(&head)).unwrap_or(0));
        // A head takes its left dependents last, so that one shape stands for each flat phrase.
        let waits = |head: usize| governors[head + 1..].contains(&Some(head));
        (pairs.clone().find(|&left| joins(left + 1, left)).map(|left| (left, true)))
            .or_else(|| {
                pairs
                    .clone()
                    .find(|&left| joins(left, left + 1) && !waits(left + 1))
                    .map(|left| (left, false))
            })
            .unwrap_or_else(|| if pairs.contains(&centre) { (centre, true) } else { (centre - 1, false) })
    }
}
