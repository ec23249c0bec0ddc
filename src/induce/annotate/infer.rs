//! Inferring the words' f-structures where a pair has none and no lexicon is given.
//!
//! 1. Give each semantic form to a leaf: the one that `$word` names, or else the one that its name
//!    resembles and occurs with most.
//! 2. Align the tree on that alone, which puts each other word in a structure.
//! 3. Give each feature to the words in its structure that predict it across the corpus. What only
//!    the structure's function predicts is left to the rules.

use ahash::AHashMap;
use rayon::prelude::*;

use super::align::align;
use crate::fs::{Fs, NodeId, Pred, Sym, Value, Workspace};
use crate::treebank::Pair;

/// The share of cases in which something must hold to count as a prediction.
const RELIABLE: f64 = 0.9;

/// A form and its category.
type Word = (Sym, Sym);

/// How often each outcome was seen in each context.
struct Tally<C, O>(AHashMap<C, usize>, AHashMap<(C, O), usize>);

impl<C: Copy + Eq + std::hash::Hash, O: Copy + Eq + std::hash::Hash> Tally<C, O> {
    fn new() -> Self {
        Self(AHashMap::new(), AHashMap::new())
    }

    fn add(&mut self, context: C, outcomes: impl IntoIterator<Item = O>) {
        *self.0.entry(context).or_default() += 1;
        outcomes.into_iter().for_each(|outcome| *self.1.entry((context, outcome)).or_default() += 1);
    }

    fn total(&self, context: C) -> f64 {
        self.0.get(&context).copied().unwrap_or(0) as f64
    }

    fn count(&self, context: C, outcome: O) -> f64 {
        self.1.get(&(context, outcome)).copied().unwrap_or(0) as f64
    }

    fn share(&self, context: C, outcome: O) -> f64 {
        self.count(context, outcome) / self.total(context).max(1.0)
    }

    /// The share among the other occurrences of the context, if there are any.
    fn held_out(&self, context: C, outcome: O) -> Option<f64> {
        (self.total(context) > 1.0)
            .then(|| (self.count(context, outcome) - 1.0) / (self.total(context) - 1.0))
    }
}

fn words(pair: &Pair) -> Vec<Word> {
    pair.forms().map(Sym::new).zip(pair.tree.preterminals()).collect()
}

fn preds(fs: &Fs) -> Vec<Pred> {
    fs.nodes().filter_map(|node| fs.pred(node)).collect()
}

fn distinct<T: Ord>(mut items: Vec<T>) -> Vec<T> {
    items.sort_unstable();
    items.dedup();
    items
}

/// The semantic form of each leaf of each pair.
fn assign_preds(pairs: &[&Pair]) -> Vec<Vec<Option<Pred>>> {
    let (mut together, mut names) = (Tally::new(), Tally::<Sym, ()>::new());
    for pair in pairs {
        let own = distinct(preds(&pair.fs).iter().map(|pred| pred.name).collect());
        distinct(words(pair)).into_iter().for_each(|word| together.add(word, own.iter().copied()));
        own.into_iter().for_each(|name| names.add(name, []));
    }
    let assign = |pair: &&Pair, bears: &dyn Fn(Sym) -> f64| {
        let (words, preds) = (words(pair), preds(&pair.fs));
        let mut leaves = vec![None; words.len()];
        preds
            .iter()
            .filter(|pred| pred.word > 0)
            .for_each(|&pred| _ = leaves[usize::from(pred.word) - 1].get_or_insert(pred));
        // Where some forms have anchors, one without belongs to no word.
        let anchored = leaves.iter().any(Option::is_some);
        let mut offers = Vec::new();
        for (number, pred) in preds.iter().enumerate().filter(|_| !anchored) {
            for (leaf, &word) in words.iter().enumerate() {
                let dice =
                    2.0 * together.count(word, pred.name) / (together.total(word) + names.total(pred.name));
                let (form, name) = (word.0.as_str().to_lowercase(), pred.name.as_str().to_lowercase());
                let common = form.chars().zip(name.chars()).take_while(|(a, b)| a == b).count() as f64;
                let likeness = common / form.chars().count().max(name.chars().count()) as f64;
                if (together.share(word, pred.name) >= 0.5 || likeness >= 0.5) && bears(word.1) >= 0.5 {
                    offers.push((dice + likeness + bears(word.1), number, leaf));
                }
            }
        }
        offers.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut taken = vec![false; preds.len()];
        for (_, number, leaf) in offers {
            if !taken[number] && leaves[leaf].is_none() {
                (taken[number], leaves[leaf]) = (true, Some(preds[number]));
            }
        }
        leaves
    };
    // A first round shows which categories bear a PRED at all.
    let mut bearing = Tally::new();
    for pair in pairs {
        words(pair)
            .iter()
            .zip(assign(pair, &|_| 1.0))
            .for_each(|(word, pred)| bearing.add(word.1, pred.map(|_| ())));
    }
    pairs.iter().map(|pair| assign(pair, &|category| bearing.share(category, ()))).collect()
}

fn entry(pred: Option<Pred>, features: &[(Vec<Sym>, Sym)]) -> Fs {
    let mut space = Workspace::default();
    let root = space.add(Value::Any);
    if let Some(pred) = pred {
        let form = space.add_form(Pred { word: 0, ..pred });
        space.put(root, Sym::PRED, form);
    }
    for (path, atom) in features {
        // The paths come from one consistent f-structure, so they cannot clash.
        if let Ok(node) = space.make_path(root, path) {
            space.set_value(node, Value::Atom(*atom));
        }
    }
    space.extract(root)
}

/// A bundle such as `TNS-ASP`, if any, an attribute, and its value.
type Feature = (Option<Sym>, Sym, Sym);

/// A word where it stands.
struct Occurrence {
    word: Word,
    pred: Option<Pred>,
    structure: NodeId,
    /// The function of the structure.
    function: Option<Sym>,
    features: Vec<Feature>,
    /// The features of the arguments that its PRED governs, under their functions.
    governed: Vec<Feature>,
}

fn occurrences(pair: &Pair, preds: Vec<Option<Pred>>) -> Vec<Occurrence> {
    let fs = &pair.fs;
    let open = |pred: Pred| Pred { frame: crate::fs::Frame::OPEN, ..pred };
    let entries: Vec<_> = preds.iter().map(|&pred| vec![entry(pred.map(open), &[])]).collect();
    let aligned = align(&pair.tree, fs, &entries, pair.scheme().is_deep());
    let leaves = (0..pair.tree.nodes().len()).filter(|&node| pair.tree[node].word().is_some());
    let parents = fs.parents();
    let occurrence = |((leaf, word), pred): ((usize, Word), Option<Pred>)| {
        let structure = aligned.ties.first().map_or(Fs::ROOT, |alignment| alignment.structures[leaf]);
        let pred = pred.and(fs.pred(structure));
        let under = |wanted: &dyn Fn(Sym, NodeId) -> bool| {
            let arcs = fs
                .arcs(structure)
                .iter()
                .filter(|arc| fs.value(arc.1) == Value::Any && arc.0 != Sym::MEMBER && wanted(arc.0, arc.1));
            arcs.flat_map(|&(outer, to)| fs.atoms(to).map(move |(name, atom)| (Some(outer), name, atom)))
                .collect::<Vec<_>>()
        };
        let own = fs.atoms(structure).map(|(name, atom)| (None, name, atom));
        let above = std::iter::successors(parents[structure as usize], |arc| parents[arc.0 as usize]);
        Occurrence {
            word,
            pred,
            structure,
            function: above.map(|arc| arc.1).find(|&attribute| attribute != Sym::MEMBER),
            features: own.chain(under(&|_, to| fs.pred(to).is_none())).collect(),
            governed: under(&|function, to| {
                fs.pred(to).is_some() && pred.is_some_and(|pred| pred.frame.functions().contains(&function))
            }),
        }
    };
    leaves.zip(words(pair)).zip(preds).map(occurrence).collect()
}

/// An attribute, inside a bundle or a function if it has one.
type Attribute = (Option<Sym>, Sym);

/// What the corpus says about who predicts each attribute.
struct Predictors {
    by_word: Tally<Word, Feature>,
    /// The values of an attribute where it is present, in a word's structure or in its arguments.
    values: Tally<(Word, Attribute), Sym>,
    by_category: Tally<(Sym, Attribute), Sym>,
    by_function: Tally<(Option<Sym>, Sym), Feature>,
    /// The categories of the words without a PRED in the structures that have an attribute.
    company: Tally<Attribute, Sym>,
    /// For a category and an attribute, how often the word predicts the value, and how often the function does.
    success: [Tally<(Sym, Attribute), ()>; 2],
}

impl Predictors {
    fn new(sentences: &[Vec<Occurrence>]) -> Self {
        let mut this = Self {
            by_word: Tally::new(),
            values: Tally::new(),
            by_category: Tally::new(),
            by_function: Tally::new(),
            company: Tally::new(),
            success: [Tally::new(), Tally::new()],
        };
        for (sentence, found) in
            sentences.iter().flat_map(|sentence| sentence.iter().map(move |found| (sentence, found)))
        {
            this.by_word.add(found.word, found.features.iter().copied());
            this.by_function.add((found.function, found.word.1), found.features.iter().copied());
            for &(outer, name, atom) in found.features.iter().chain(&found.governed) {
                this.values.add((found.word, (outer, name)), [atom]);
                this.by_category.add((found.word.1, (outer, name)), [atom]);
            }
            let markers =
                distinct(markers(sentence, found.structure).map(|marker| marker.1.word.1).collect());
            for &(outer, name, _) in found.features.iter().filter(|_| found.pred.is_some()) {
                this.company.add((outer, name), markers.iter().copied());
            }
        }
        for (found, &feature) in sentences
            .iter()
            .flatten()
            .flat_map(|found| found.features.iter().map(move |feature| (found, feature)))
        {
            let attribute = (feature.0, feature.1);
            let by_word = match found.pred {
                Some(_) => this.by_word.held_out(found.word, feature),
                // A marker may bring one attribute here and another there.
                None => this.values.held_out((found.word, attribute), feature.2),
            };
            let by_function = this.by_function.held_out((found.function, found.word.1), feature);
            for (tally, share) in this.success.iter_mut().zip([by_word, by_function]) {
                share.into_iter().for_each(|share| {
                    tally.add((found.word.1, attribute), (share >= RELIABLE).then_some(()))
                });
            }
        }
        this
    }

    /// The word without a PRED in `structure` that brings `feature`, if one does: its kind predicts
    /// the value, and either it always has the attribute or the attribute always has it.
    fn marker(&self, sentence: &[Occurrence], structure: NodeId, feature: Feature) -> Option<usize> {
        let attribute = (feature.0, feature.1);
        let share = |found: &Occurrence| self.by_word.share(found.word, feature);
        let brings = |found: &Occurrence| {
            self.success[0].share((found.word.1, attribute), ()) >= RELIABLE
                && share(found).max(self.company.share(attribute, found.word.1)) >= RELIABLE
        };
        let bringers = markers(sentence, structure).filter(|marker| brings(marker.1));
        bringers.min_by(|a, b| share(b.1).total_cmp(&share(a.1))).map(|marker| marker.0)
    }

    fn gives(&self, sentence: &[Occurrence], index: usize, feature: Feature) -> bool {
        let found = &sentence[index];
        let [by_word, by_function] = self
            .success
            .each_ref()
            .map(|tally| tally.share((found.word.1, (feature.0, feature.1)), ()) >= RELIABLE);
        let marker = self.marker(sentence, found.structure, feature);
        match found.pred {
            None => {
                marker == Some(index)
                    || self.by_word.share(found.word, feature) == 1.0 && self.selects(found.word, feature)
            }
            Some(_) if by_word => marker.is_none() || !by_function,
            Some(_) => marker.is_none() && !by_function,
        }
    }

    /// Whether a word always has this value, too often for chance where its category allows others.
    fn selects(&self, word: Word, (outer, name, atom): Feature) -> bool {
        let (own, chance) = ((word, (outer, name)), self.by_category.share((word.1, (outer, name)), atom));
        self.values.share(own, atom) == 1.0 && chance.powf(self.values.total(own)) < 1e-3
    }
}

/// The words without a PRED in `structure`, with their positions.
fn markers(sentence: &[Occurrence], structure: NodeId) -> impl Iterator<Item = (usize, &Occurrence)> {
    sentence.iter().enumerate().filter(move |(_, found)| found.pred.is_none() && found.structure == structure)
}

/// Fills in `words` for the pairs that lack it.
pub fn infer_words(pairs: &mut [Pair]) {
    let bare: Vec<_> = pairs.iter().filter(|pair| pair.words.is_none()).collect();
    let sentences: Vec<_> =
        bare.par_iter().zip(assign_preds(&bare)).map(|(pair, preds)| occurrences(pair, preds)).collect();
    let predictors = Predictors::new(&sentences);
    for (pair, sentence) in pairs.iter_mut().filter(|pair| pair.words.is_none()).zip(&sentences) {
        let word = |(index, found): (usize, &Occurrence)| {
            let own = found.features.iter().filter(|&&feature| predictors.gives(sentence, index, feature));
            let selected = found.governed.iter().filter(|&&feature| predictors.selects(found.word, feature));
            let path = |&(outer, name, atom): &Feature| (outer.into_iter().chain([name]).collect(), atom);
            entry(found.pred, &own.chain(selected).map(path).collect::<Vec<_>>())
        };
        pair.words = Some(sentence.iter().enumerate().map(word).collect());
    }
}
