//! Constituent structures.

use std::ops::Range;

use crate::fs::Sym;

/// A phrase, or a preterminal if it has no daughters.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct TreeNode {
    pub category: Sym,
    pub daughters: Vec<usize>,
    /// The words that the node covers. It is empty for a phrase that has only empty daughters.
    pub span: Range<usize>,
}

/// A tree whose nodes are stored bottom up and left to right: daughters come before their mother.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Tree {
    nodes: Vec<TreeNode>,
    words: Vec<String>,
}

impl TreeNode {
    /// Whether it is a word that a rule names itself, and so has no category to show.
    pub fn is_terminal(&self) -> bool {
        self.word().is_some()
            && self.category.as_str().len() > 2
            && self.category.as_str().starts_with('"')
            && self.category.as_str().ends_with('"')
    }

    /// The word under a preterminal.
    pub fn word(&self) -> Option<usize> {
        (self.daughters.is_empty() && !self.span.is_empty()).then_some(self.span.start)
    }
}

impl Tree {
    /// Adds the next word under its category.
    pub fn leaf(&mut self, category: Sym, word: &str) -> usize {
        let span = self.words.len()..self.words.len() + 1;
        self.words.push(word.to_owned());
        self.nodes.push(TreeNode { category, daughters: Vec::new(), span });
        self.root()
    }

    /// Adds a phrase that ends with the last word added.
    pub fn phrase(&mut self, category: Sym, daughters: Vec<usize>) -> usize {
        let end = self.words.len();
        let start = daughters.first().map_or(end, |&first| self.nodes[first].span.start);
        self.nodes.push(TreeNode { category, daughters, span: start..end });
        self.root()
    }

    /// Adds all of `other` after the last word, and returns its root.
    pub fn graft(&mut self, other: &Self) -> usize {
        let base = self.nodes.len();
        for node in &other.nodes {
            match node.word() {
                Some(word) => self.leaf(node.category, &other.words[word]),
                None => self
                    .phrase(node.category, node.daughters.iter().map(|daughter| base + daughter).collect()),
            };
        }
        self.root()
    }

    /// The same tree over other spellings of its words.
    pub fn with_words(self, words: &[&str]) -> Self {
        Self { words: words.iter().map(|&word| word.to_owned()).collect(), ..self }
    }

    /// The same tree with `rename` applied to each node's number and category.
    pub fn renamed(mut self, mut rename: impl FnMut(usize, Sym) -> Sym) -> Self {
        self.nodes
            .iter_mut()
            .enumerate()
            .for_each(|(number, node)| node.category = rename(number, node.category));
        self
    }

    pub fn root(&self) -> usize {
        self.nodes.len() - 1
    }

    pub fn nodes(&self) -> &[TreeNode] {
        &self.nodes
    }

    pub fn words(&self) -> &[String] {
        &self.words
    }

    /// The category of each word.
    pub fn preterminals(&self) -> impl Iterator<Item = Sym> + '_ {
        self.nodes.iter().filter(|node| node.word().is_some()).map(|node| node.category)
    }

    /// The mother of each node but the root.
    pub fn mothers(&self) -> Vec<Option<usize>> {
        let mut mothers = vec![None; self.nodes.len()];
        for (mother, node) in self.nodes.iter().enumerate() {
            for &daughter in &node.daughters {
                mothers[daughter] = Some(mother);
            }
        }
        mothers
    }

    /// The words under a node, cut short in the middle if they are many.
    pub fn excerpt(&self, node: usize) -> String {
        let words = &self.words[self.nodes[node].span.clone()];
        if words.len() <= 8 {
            return words.join(" ");
        }
        format!("{} … {}", words[..4].join(" "), words[words.len() - 3..].join(" "))
    }

    /// The sentence with a node's words in brackets. Words far from those are left out.
    pub fn bracketed(&self, node: usize) -> String {
        const CONTEXT: usize = 8;
        let (words, span) = (&self.words, &self.nodes[node].span);
        let (from, to) = (span.start.saturating_sub(CONTEXT), words.len().min(span.end + CONTEXT));
        let phrase = format!("[{}]", self.excerpt(node));
        let before =
            (from > 0).then_some("…").into_iter().chain(words[from..span.start].iter().map(String::as_str));
        let after = words[span.end..to].iter().map(String::as_str).chain((to < words.len()).then_some("…"));
        before.chain([phrase.as_str()]).chain(after).collect::<Vec<_>>().join(" ")
    }

    /// A local tree as a rule: `S --> NP VP`.
    pub fn production(&self, node: usize) -> String {
        let node = &self.nodes[node];
        let daughters: Vec<_> = node.daughters.iter().map(|&d| self.nodes[d].category.as_str()).collect();
        format!("{} --> {}", node.category, daughters.join(" "))
    }
}

impl std::ops::Index<usize> for Tree {
    type Output = TreeNode;

    fn index(&self, node: usize) -> &TreeNode {
        &self.nodes[node]
    }
}
