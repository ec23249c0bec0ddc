//! The annotated trees as words that take dependents one at a time.
//!
//! In `[NP the [NP old [NP [N' dog]]]]` the noun takes four steps: it projects twice, takes an AMOD on its
//! left, and then a DET. Each phrase is its head daughter and one such step.

use ahash::AHashMap;

use crate::fs::{Frame, Fs, Sym};
use crate::grammar::{Schema, Term};
use crate::induce::Corpus;
use crate::induce::annotate::strict::{Daughter, intern};
use crate::induce::lexicon::equations;
use crate::treebank::{Pair, Reading, deep, reading};

/// A smaller treebank has no evidence for subcategories.
const FEWEST_WORDS: usize = 200;
/// How often a lemma's second spelling must occur to be clustered as a word of its own.
const VARIANT: usize = 12;

/// All that a word's entry says but its lemma and its frame.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Inflection {
    pub family: Family,
    pub schemata: Vec<Schema>,
    pub features: Vec<(Sym, Sym)>,
    /// The last letter of an inflected form, where the treebank has no features to tell forms apart.
    pub ending: Option<char>,
}

/// The words that may share a class: those of one category that hold their lemma in the same way.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Family {
    pub category: Sym,
    /// `PRED`, or a co-head's attribute such as `AUX-FORM`.
    pub holder: Option<Sym>,
    /// What a co-head is to its head, such as `AUX`.
    pub marker: Option<Sym>,
}

#[derive(Clone, Copy)]
pub struct Token {
    pub form: Sym,
    pub lemma: Sym,
    /// The form without the capitals that its lemma lacks.
    pub folded: Sym,
    /// What it is clustered as: its lemma, or a common variant such as `an` beside `a`.
    pub name: Sym,
    pub inflection: usize,
    pub frame: Frame,
    pub node: usize,
}

/// What a phrase adds to its head daughter, whatever their categories.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Step {
    /// The place of the head among the daughters.
    pub head: usize,
    /// The path from the mother's f-structure to each daughter's.
    pub links: Vec<Vec<Sym>>,
    /// The dependent's function, or its marker if it is a co-head.
    pub function: Option<Sym>,
    /// Whether the dependent belongs to another word than the head.
    pub is_distant: bool,
}

#[derive(Clone, Copy)]
pub struct Phrase {
    pub step: usize,
    pub head: usize,
    pub dependent: Option<usize>,
    pub observation: usize,
}

#[derive(Clone, Copy)]
pub struct Node {
    pub category: Sym,
    /// The token that heads it.
    pub token: usize,
    pub mother: Option<usize>,
    pub phrase: Option<Phrase>,
    /// Its first token, and the one after its last.
    pub span: (usize, usize),
    /// Its pair, and its number in that pair's tree.
    pub place: (u32, u32),
}

#[derive(Default)]
pub struct Trees {
    pub inflections: Vec<Inflection>,
    pub steps: Vec<Step>,
    pub tokens: Vec<Token>,
    /// Daughters come before their mothers.
    pub nodes: Vec<Node>,
    /// Each sentence's tokens and its root.
    pub sentences: Vec<(std::ops::Range<usize>, usize)>,
    /// Whether their structures share functions by gaps and distribution.
    pub is_deep: bool,
}

#[derive(Default)]
struct Numbers<'a> {
    inflections: AHashMap<Inflection, usize>,
    steps: AHashMap<Step, usize>,
    words: AHashMap<(Sym, &'a Fs), (Option<Sym>, usize, Frame)>,
}

impl Family {
    pub fn has_pred(self) -> bool {
        self.holder == Some(Sym::PRED)
    }
}

impl Step {
    pub fn dependent(&self) -> usize {
        1 - self.head
    }

    pub fn is_binary(&self) -> bool {
        self.links.len() == 2
    }

    /// Whether the mother's f-structure is the head's, and not a set that holds it.
    pub fn keeps_head(&self) -> bool {
        self.links[self.head].is_empty()
    }
}

/// A word's lemma, if it has one, the rest of its entry, and its frame.
pub fn analyze(category: Sym, fs: &Fs) -> (Option<Sym>, Inflection, Frame) {
    let marker = reading::marker(category, fs).map(|found| found.1);
    let Reading { lemma, features, .. } = Reading::of_entry("", category, fs);
    let holder = match marker {
        Some(marker) => reading::form_attribute(marker),
        None => fs.pred(Fs::ROOT).map(|_| Sym::PRED),
    };
    // A control equation goes with the frame.
    let mut schemata = equations(deep::without_control(fs).as_ref().unwrap_or(fs));
    let held = holder.map(|holder| Term::up(&[holder]));
    schemata.retain(|schema| !matches!(schema, Schema::Define(path, _) if Some(path) == held.as_ref()));
    let inflection =
        Inflection { family: Family { category, holder, marker }, schemata, features, ending: None };
    (holder.map(|_| lemma), inflection, fs.pred(Fs::ROOT).map_or(Frame::NONE, |pred| pred.frame))
}

impl Trees {
    /// The pairs that were annotated whole. Absent if some rule has more than two daughters, if a root's
    /// category is also a daughter's, or if a category is complex: such trees have drawn their own distinctions.
    pub fn new(corpus: &Corpus) -> Option<Self> {
        if corpus.skeletons.iter().any(|skeleton| !matches!(skeleton.daughters.len(), 1 | 2)) {
            return None;
        }
        let size = |pair: &Result<Pair, String>| pair.as_ref().map_or(0, |pair| pair.tree.nodes().len());
        let mut observed: Vec<_> = corpus.annotated.iter().map(|pair| vec![None; size(pair)]).collect();
        for (number, observation) in corpus.observations.iter().enumerate() {
            for &(pair, node) in &observation.places {
                observed[pair as usize].get_mut(node as usize).into_iter().for_each(|at| *at = Some(number));
            }
        }
        let (mut trees, mut numbers) = (Self::default(), Numbers::default());
        for (number, (pair, observed)) in (0..).zip(corpus.annotated.iter().zip(&observed)) {
            let Ok(pair) = pair else { continue };
            if pair
                .tree
                .nodes()
                .iter()
                .zip(observed)
                .all(|(node, seen)| node.word().is_some() || seen.is_some())
            {
                trees.is_deep |= pair.scheme().is_deep();
                trees.add(corpus, number, pair, observed, &mut numbers);
            }
        }
        trees.tell_forms_apart(&mut numbers.inflections);
        trees.name_variants();
        let roots: ahash::AHashSet<_> =
            trees.sentences.iter().map(|&(_, root)| trees.nodes[root].category).collect();
        let is_inner_root = |node: &Node| node.mother.is_some() && roots.contains(&node.category);
        let is_complex = |node: &Node| node.category.as_str().contains('[');
        (trees.tokens.len() >= FEWEST_WORDS
            && !trees.nodes.iter().any(|node| is_inner_root(node) || is_complex(node)))
        .then_some(trees)
    }

    fn tell_forms_apart(&mut self, numbers: &mut AHashMap<Inflection, usize>) {
        let mut counts = vec![(0, 0); self.inflections.len()];
        for token in &self.tokens {
            let (inflected, all) = &mut counts[token.inflection];
            (*inflected, *all) = (*inflected + usize::from(token.folded != token.lemma), *all + 1);
        }
        for token in self.tokens.iter_mut().filter(|token| token.folded != token.lemma) {
            let ((inflected, all), inflection) =
                (counts[token.inflection], &self.inflections[token.inflection]);
            if inflection.features.is_empty() && inflected * 5 > all {
                let key = Inflection { ending: token.folded.as_str().chars().last(), ..inflection.clone() };
                token.inflection = intern(numbers, &mut self.inflections, key, Clone::clone);
            }
        }
    }

    fn name_variants(&mut self) {
        let (mut counts, mut most) = (AHashMap::<_, usize>::new(), AHashMap::<_, usize>::new());
        for token in &self.tokens {
            let count = counts.entry((token.lemma, token.inflection, token.folded)).or_default();
            *count += 1;
            let most = most.entry((token.lemma, token.inflection)).or_default();
            *most = (*most).max(*count);
        }
        for token in &mut self.tokens {
            let count = counts[&(token.lemma, token.inflection, token.folded)];
            if (VARIANT..most[&(token.lemma, token.inflection)]).contains(&count) {
                token.name = token.folded;
            }
        }
    }

    fn add<'a>(
        &mut self,
        corpus: &Corpus,
        number: u32,
        pair: &'a Pair,
        observed: &[Option<usize>],
        numbers: &mut Numbers<'a>,
    ) {
        let (base, first_token) = (self.nodes.len(), self.tokens.len());
        for ((index, node), observation) in (0..).zip(pair.tree.nodes()).zip(observed) {
            let (id, category) = (self.nodes.len(), node.category);
            let phrase = observation.map(|observation| {
                let daughters: Vec<_> = node.daughters.iter().map(|daughter| base + daughter).collect();
                daughters.iter().for_each(|&daughter| self.nodes[daughter].mother = Some(id));
                let step = self
                    .step(&corpus.skeletons[corpus.observations[observation].skeleton].daughters, &daughters);
                let (head, dependent) = (daughters[step.head], daughters.get(step.dependent()).copied());
                let step = intern(&mut numbers.steps, &mut self.steps, step, Clone::clone);
                Phrase { step, head, dependent, observation }
            });
            if let Some((word, fs)) =
                node.word().and_then(|word| Some((word, pair.words.as_ref()?.get(word)?)))
            {
                let &mut (lemma, inflection, frame) =
                    numbers.words.entry((category, fs)).or_insert_with(|| {
                        let (lemma, inflection, frame) = analyze(category, fs);
                        (
                            lemma,
                            intern(&mut numbers.inflections, &mut self.inflections, inflection, Clone::clone),
                            frame,
                        )
                    });
                let form = Sym::new(&pair.tree.words()[word]);
                let lemma = lemma.unwrap_or_else(|| Sym::new(&form.as_str().to_lowercase()));
                let is_name = lemma.as_str().contains(char::is_uppercase);
                let folded = if is_name { form } else { Sym::new(&form.as_str().to_lowercase()) };
                self.tokens.push(Token { form, lemma, folded, name: lemma, inflection, frame, node: id });
            }
            let token = phrase.map_or(self.tokens.len() - 1, |phrase| self.nodes[phrase.head].token);
            let span = (first_token + node.span.start, first_token + node.span.end);
            self.nodes.push(Node { category, token, mother: None, phrase, span, place: (number, index) });
        }
        self.sentences.push((first_token..self.tokens.len(), self.nodes.len() - 1));
    }

    /// Of two daughters with `^=!`, the one that has the PRED is the head. A first conjunct is one too.
    fn step(&self, daughters: &[Daughter], nodes: &[usize]) -> Step {
        let family = |place: usize| self.family(self.nodes[nodes[place]].token);
        let rank = |&place: &usize| {
            (!daughters[place].is_head() && daughters[place].link != [Sym::MEMBER], !family(place).has_pred())
        };
        let head = (0..daughters.len()).min_by_key(rank).unwrap_or(0);
        let function = daughters.get(1 - head).map(|dependent| {
            let conjunct = (daughters[head].link == [Sym::MEMBER] || family(1 - head).has_pred())
                .then(|| Sym::new(deep::CONJUNCT));
            dependent.function().or(family(1 - head).marker).or(conjunct).unwrap_or(dependent.category)
        });
        let links = daughters.iter().map(|daughter| daughter.link.clone()).collect();
        Step { head, links, function, is_distant: daughters.iter().any(|daughter| daughter.route > 0) }
    }

    pub fn family(&self, token: usize) -> Family {
        self.inflections[self.tokens[token].inflection].family
    }

    /// The phrases above `node` that it heads, from the inside out.
    pub fn projections(&self, node: usize) -> impl Iterator<Item = (usize, Phrase)> + '_ {
        let above = |node: usize| {
            let mother = self.nodes[node].mother?;
            self.nodes[mother].phrase.filter(|phrase| phrase.head == node).map(|phrase| (mother, phrase))
        };
        std::iter::successors(above(node), move |&(node, _)| above(node))
    }

    /// The largest phrase that `node` heads.
    pub fn top(&self, node: usize) -> usize {
        self.projections(node).last().map_or(node, |top| top.0)
    }

    /// The phrases from `node` down to its head word.
    pub fn spine(&self, node: usize) -> impl Iterator<Item = (usize, Phrase)> + '_ {
        let at = |node: usize| Some((node, self.nodes[node].phrase?));
        std::iter::successors(at(node), move |(_, phrase)| at(phrase.head))
    }

    /// The tokens of a phrase's dependent, if that is a member of a set and has several words.
    pub fn long_modifier(&self, phrase: Phrase) -> Option<std::ops::Range<usize>> {
        let (step, (start, end)) = (&self.steps[phrase.step], self.nodes[phrase.dependent?].span);
        (step.links[step.dependent()].ends_with(&[Sym::MEMBER]) && end - start > 1).then_some(start..end)
    }

    /// The token by which a dependent shows what it is: its outermost co-head, or else its head word.
    pub fn flag(&self, node: usize) -> usize {
        let is_cohead = |phrase: &Phrase| self.steps[phrase.step].links.iter().all(Vec::is_empty);
        let cohead = self.spine(node).find_map(|(_, phrase)| phrase.dependent.filter(|_| is_cohead(&phrase)));
        self.nodes[cohead.unwrap_or(node)].token
    }
}
