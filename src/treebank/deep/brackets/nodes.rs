//! A bracketed tree with its labels and leaves cut into their parts.

use crate::treebank::scheme::{Label, TreeRules};
use crate::treebank::{Reading, Scheme, Tree};

/// The labels that a file may give the node above a sentence.
const WRAPPERS: [&str; 3] = ["ROOT", "TOP", "S1"];

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Shape {
    Word(usize),
    /// An empty element such as `*T*`, with the index that its leaf has.
    Empty(String, Option<u32>),
    Phrase,
    /// Its daughters are conjuncts.
    Coordination,
    /// A conjunct with what stands around it, and the daughter that is the conjunct proper if that is known.
    Conjunct(Option<usize>),
}

pub struct Node {
    pub label: Label,
    /// Its category in the pair's tree.
    pub category: String,
    pub shape: Shape,
    pub daughters: Vec<usize>,
    /// Whether the treebank has no such node.
    pub is_added: bool,
    /// How many words it has, and how many of them are no punctuation.
    pub words: usize,
    pub content: usize,
}

pub struct Nodes<'a> {
    pub rules: &'a TreeRules,
    pub list: Vec<Node>,
    pub root: usize,
    pub forms: Vec<String>,
    pub readings: Vec<Reading>,
    /// What the tree's ID node says, if it has one.
    pub id: String,
}

/// The word and the lemma in a leaf such as `fékk-fá`. Either may have hyphens of its own.
fn split_leaf(leaf: &str) -> Option<(&str, &str)> {
    let hyphens: Vec<_> =
        leaf.match_indices('-').map(|found| found.0).filter(|&at| at > 0 && at + 1 < leaf.len()).collect();
    let &middle = hyphens.get(hyphens.len() / 2)?;
    Some((&leaf[..middle], &leaf[middle + 1..]))
}

/// The kind of an empty element and its index: `*T*-1` is `*T*` and 1.
fn split_empty(leaf: &str) -> (String, Option<u32>) {
    let mut parts = leaf.split(['-', '=']);
    (parts.next().unwrap_or_default().to_owned(), parts.find_map(|part| part.parse().ok()))
}

/// Whether most of the trees' leaves are words with their lemmas.
pub fn has_lemmas<'t>(scheme: &Scheme, trees: impl Iterator<Item = &'t Tree>) -> bool {
    let (mut hyphenated, mut all) = (0, 0);
    for (leaf, tag) in trees
        .filter(|_| scheme.trees.hyphenated)
        .flat_map(|tree| tree.words().iter().zip(tree.preterminals()))
    {
        if !leaf.starts_with(['*', '0']) && !scheme.trees.notes.fits(&Label::new(tag.as_str())) {
            (hyphenated, all) = (hyphenated + usize::from(split_leaf(leaf).is_some()), all + 1);
        }
    }
    2 * hyphenated > all
}

impl Node {
    pub fn word(&self) -> Option<usize> {
        if let Shape::Word(word) = self.shape { Some(word) } else { None }
    }
}

impl<'a> Nodes<'a> {
    /// Absent if the tree has only notes.
    pub fn new(scheme: &'a Scheme, source: &Tree, lemmas: bool) -> Result<Option<Self>, String> {
        let rules = &scheme.trees;
        let mut nodes = Self {
            rules,
            list: Vec::new(),
            root: 0,
            forms: Vec::new(),
            readings: Vec::new(),
            id: String::new(),
        };
        let Some(top) = nodes.read(scheme, source, source.root(), lemmas) else { return Ok(None) };
        if nodes.forms.is_empty() {
            // The historical corpora mark a gap in their text by a tree of one empty element.
            return if rules.starred { Ok(None) } else { Err("the tree has no words".to_owned()) };
        }
        let is_wrapper =
            WRAPPERS.contains(&nodes[top].label.category.as_str()) && !nodes[top].daughters.is_empty();
        nodes.root =
            if is_wrapper { top } else { nodes.add(Label::plain(WRAPPERS[0]), Shape::Phrase, vec![top]) };
        Ok(Some(nodes))
    }

    fn read(&mut self, scheme: &Scheme, source: &Tree, id: usize, lemmas: bool) -> Option<usize> {
        let (rules, label) = (self.rules, Label::new(source[id].category.as_str()));
        let leaf = source[id].word().map(|word| source.words()[word].as_str());
        // Indonesian is ID in some tag sets, so a note with that label must end its tree.
        let is_id = label.category == "ID";
        if rules.notes.fits(&label) && (!is_id || source[id].span.end == source.words().len()) {
            self.id.extend(leaf.filter(|_| is_id));
            return None;
        }
        let Some(leaf) = leaf else {
            let read = |&daughter: &usize| self.read(scheme, source, daughter, lemmas);
            let daughters: Vec<_> = source[id].daughters.iter().filter_map(read).collect();
            return (!daughters.is_empty()).then(|| self.add(label, Shape::Phrase, daughters));
        };
        let (kind, index) = split_empty(leaf);
        let is_zero = leaf == "0" && !label.category.starts_with("NUM");
        let is_starred =
            kind.starts_with('*') && kind.ends_with('*') && leaf != "*-*" && !rules.punctuation.fits(&label);
        if rules.empty.fits(&label) || rules.starred && (is_zero || is_starred) {
            return Some(self.add(label, Shape::Empty(kind, index), Vec::new()));
        }
        let (form, lemma) =
            split_leaf(leaf).filter(|_| lemmas).map_or((leaf, None), |(form, lemma)| (form, Some(lemma)));
        let form = crate::treebank::spelling::unescaped(form);
        self.readings.push(scheme.leaf_reading(&label, &form, lemma));
        self.forms.push(form);
        Some(self.add(label, Shape::Word(self.forms.len() - 1), Vec::new()))
    }

    pub fn add(&mut self, label: Label, shape: Shape, daughters: Vec<usize>) -> usize {
        let is_word = usize::from(matches!(shape, Shape::Word(_)));
        let sum = |count: fn(&Node) -> usize| {
            daughters.iter().map(|&daughter| count(&self[daughter])).sum::<usize>()
        };
        let words = is_word + sum(|node| node.words);
        let content =
            if self.rules.punctuation.fits(&label) { 0 } else { is_word } + sum(|node| node.content);
        let category = match label.tags.first().filter(|_| self.rules.typed.fits(&label)) {
            Some(tag) => format!("{}-{tag}", label.category),
            None => label.category.clone(),
        };
        self.list.push(Node { label, category, shape, daughters, is_added: false, words, content });
        self.list.len() - 1
    }

    pub fn overt_daughters(&self, node: usize) -> impl Iterator<Item = usize> + '_ {
        self[node].daughters.iter().copied().filter(|&daughter| self[daughter].words > 0)
    }

    /// The word of a node that has just one, and no empty element.
    pub fn only_word(&self, mut node: usize) -> Option<usize> {
        while let [only] = self[node].daughters[..] {
            node = only;
        }
        self[node].word()
    }

    /// The nodes of the tree, each before its daughters.
    pub fn below(&self, top: usize) -> Vec<usize> {
        let (mut found, mut pending) = (Vec::new(), vec![top]);
        while let Some(node) = pending.pop() {
            found.push(node);
            pending.extend(self[node].daughters.iter().rev());
        }
        found
    }
}

impl std::ops::Index<usize> for Nodes<'_> {
    type Output = Node;

    fn index(&self, node: usize) -> &Node {
        &self.list[node]
    }
}
