//! Statistics for generation: three linear models in one table.
//!
//! - Precedence: which of two parts of one f-structure comes first. A part is the head word, a function
//!   word or a dependent. The chart can sum this, since each step puts some parts before others.
//! - Spelling: which word stands for a lemma with its features.
//! - Fluency: whether a word follows the two before it. It reorders the chart's best sentences.

use std::collections::BTreeMap;

use crate::fs::{Fs, NodeId, Sym, mix, stable_hash};
use crate::grammar::layers::plain;
use crate::model::dependency::Word;
use crate::model::dependency::linear::{Table, Trainer, Weights, hashed, schedule};
use crate::treebank::{Dependency, Pair, Reading, Role};

/// The most words of a dependent that describe it.
const MAX_LEAVES: usize = 4;
/// The wrong words that each right one is told from, and the parts that each part is compared with.
const RIVALS: usize = 4;
const NEIGHBOURS: usize = 12;

#[derive(Clone, Debug, PartialEq)]
pub struct Order(pub Table);

/// A part of an f-structure, in stable hashes. Nothing in it depends on the order of the words.
#[derive(Clone, Default, PartialEq)]
pub struct Part {
    role: u64,
    lemma: u64,
    tag: u64,
    /// Its function words, and its other features.
    marker: u64,
    bundle: u64,
    size: u64,
    /// The roles of its dependents, and those of them that are single words.
    shape: u64,
    leaves: Vec<u64>,
}

/// A word as fluency sees it.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Spelled {
    form: u64,
    lower: u64,
    initial: u64,
    shape: u64,
    tag: u64,
}

fn hash_role(role: Role) -> u64 {
    match role {
        Role::Root => 1,
        Role::Function(name) => name.stable_hash(),
        Role::CoHead(marker) => mix(2, marker.map_or(0, Sym::stable_hash)),
    }
}

impl Part {
    /// A part for each node of `fs`. `tag` gives the category of the word that has a node's PRED.
    pub fn of_structures(fs: &Fs, tag: impl Fn(NodeId) -> Option<Sym>) -> Vec<Self> {
        let (mut parts, parents) = (vec![Self::default(); fs.nodes().len()], fs.parents());
        let mut sizes = vec![0_u64; parts.len()];
        for node in fs.nodes().rev().filter(|&node| fs.is_complex(node)) {
            let (governor, path) = fs.governor(&parents, node);
            let (part, pred) = (&mut parts[node as usize], fs.pred(node));
            part.role = hash_role(if node == Fs::ROOT { Role::Root } else { Role::of_path(&path) });
            part.lemma = pred.map_or(0, |pred| pred.name.stable_hash());
            part.tag = tag(node).map(plain).map_or(0, Sym::stable_hash);
            for (attribute, atom) in fs.atoms(node) {
                let sum =
                    if attribute.as_str().ends_with("-FORM") { &mut part.marker } else { &mut part.bundle };
                *sum = mix(*sum, mix(attribute.stable_hash(), atom.stable_hash()));
            }
            let size = sizes[node as usize] + u64::from(pred.is_some());
            part.size = u64::from((2 * size).max(1).pow(2).ilog2().min(10));
            part.leaves.sort_unstable();
            part.leaves.dedup();
            part.leaves.truncate(MAX_LEAVES);
            let (role, word) = (part.role, mix(part.role, part.lemma));
            if node != Fs::ROOT && pred.is_some() {
                sizes[governor as usize] += size;
                let above = &mut parts[governor as usize];
                above.shape = above.shape.wrapping_add(role);
                above.leaves.extend((size == 1).then_some(word));
            }
        }
        parts
    }

    /// The word that has the structure's PRED.
    pub fn head(&self) -> Self {
        Self { lemma: self.lemma, tag: self.tag, bundle: self.bundle, ..Self::default() }
    }

    pub fn of_function_word(form: &str, category: Sym, fs: &Fs) -> Self {
        let category = plain(category);
        let lemma = Reading::of_entry(form, category, fs).lemma.stable_hash();
        Self { role: hash_role(Role::of_cohead(category, fs)), lemma, marker: lemma, ..Self::default() }
    }

    /// What speaks for `self` before `other`, in the structure `whole`.
    fn features(&self, other: &Self, whole: &Self) -> Vec<u64> {
        let (roles, rival) = (mix(self.role, other.role), mix(other.role, other.marker));
        let marked = hashed!(self.role, self.marker, rival);
        let mut out = vec![
            hashed!(1, roles, self.lemma, other.lemma),
            hashed!(2, roles, self.tag, other.tag),
            hashed!(3, roles, self.size, other.size),
            hashed!(4, marked, self.tag, other.tag),
            hashed!(5, marked, whole.lemma),
            hashed!(6, marked, whole.tag),
            hashed!(7, self.role, self.marker, self.lemma, rival),
            hashed!(8, self.marker, other.marker),
        ];
        let around = [0, whole.tag, whole.lemma, whole.role, whole.marker, whole.bundle, whole.shape];
        out.extend(around.into_iter().zip(10..).map(|(fact, template)| hashed!(template, roles, fact)));
        out.extend(whole.leaves.iter().map(|&leaf| hashed!(20, roles, leaf)));
        let traits = [self.lemma, self.tag, self.marker, self.bundle, self.size, self.shape];
        for (fact, kind) in traits.into_iter().zip(1..).chain(self.leaves.iter().map(|&leaf| (leaf, 0))) {
            let fact = hashed!(kind, self.role, fact);
            out.extend([
                hashed!(21, fact),
                hashed!(22, fact, other.role),
                hashed!(23, fact, rival, whole.tag),
            ]);
        }
        out
    }
}

impl Spelled {
    pub fn new(form: &str, category: Sym) -> Self {
        let Word { form: lower, shape, .. } = Word::spelled(form);
        let initial = form.chars().flat_map(char::to_lowercase).next().map_or(0, u64::from);
        Self { form: stable_hash(form), lower, initial, shape, tag: plain(category).stable_hash() }
    }

    fn features_as(&self, part: &Part) -> [u64; 5] {
        [
            hashed!(30, self.form, part.lemma),
            hashed!(31, self.form, self.tag),
            hashed!(32, self.form, self.tag, part.role),
            hashed!(33, self.tag, part.role, part.shape),
            hashed!(34, self.shape, self.tag, part.role),
        ]
    }

    /// The default stands for the edge of the sentence.
    fn features_after(&self, [earlier, last]: [&Self; 2]) -> [u64; 13] {
        [
            hashed!(38, self.shape, u64::from(last.form == 0)),
            hashed!(39, 0),
            hashed!(40, last.form, self.form),
            hashed!(41, last.lower, self.lower),
            hashed!(42, earlier.lower, last.lower, self.lower),
            hashed!(43, last.lower, self.tag),
            hashed!(44, last.tag, self.lower),
            hashed!(45, last.tag, self.tag, self.shape),
            hashed!(46, earlier.tag, last.tag, self.tag),
            hashed!(47, last.lower, self.initial),
            hashed!(48, earlier.lower, last.tag, self.lower),
            hashed!(49, last.shape, self.shape),
            hashed!(50, earlier.tag, last.lower, self.tag),
        ]
    }
}

/// Each word with the two before it, and then the end of the sentence.
fn trigrams(words: &[Spelled]) -> impl Iterator<Item = [Spelled; 3]> + '_ {
    let at =
        |place: usize| place.checked_sub(2).and_then(|place| words.get(place)).copied().unwrap_or_default();
    (0..=words.len()).map(move |start| [start, start + 1, start + 2].map(at))
}

/// A training sentence: each word, its part in the structure above, and its head.
struct Example {
    words: Vec<Spelled>,
    parts: Vec<Part>,
    heads: Vec<Option<usize>>,
}

impl Example {
    fn new(pair: &Pair, arcs: &[Dependency]) -> Self {
        let (fs, tags): (_, Vec<_>) = (&pair.fs, pair.tree.preterminals().collect());
        let word_of = |node| usize::from(fs.pred(node)?.word).checked_sub(1);
        let structures = Part::of_structures(fs, |node| word_of(node).map(|word| tags[word]));
        let entries = pair.forms().zip(&tags).zip(pair.words.iter().flatten());
        let mut parts: Vec<_> =
            entries.map(|((form, &tag), fs)| Part::of_function_word(form, tag, fs)).collect();
        for (node, part) in fs.nodes().zip(structures).rev() {
            word_of(node).into_iter().for_each(|word| parts[word] = part.clone());
        }
        let words = pair.forms().zip(tags).map(|(form, tag)| Spelled::new(form, tag)).collect();
        Self { words, parts, heads: arcs.iter().map(|arc| arc.head).collect() }
    }
}

/// One step toward scoring `right` above `wrong`.
fn prefer(trainer: &mut Trainer, right: &[u64], wrong: &[u64]) {
    let error = 1.0 / (1.0 + (trainer.score(right) - trainer.score(wrong)).exp());
    trainer.update(right, 0, -error);
    trainer.update(wrong, 0, error);
}

impl Order {
    /// The pairs must be anchored, and `arcs` are their dependencies.
    pub fn train(pairs: &[&Pair], arcs: &[Vec<Dependency>]) -> Self {
        let example = |number: usize| Example::new(pairs[number], &arcs[number]);
        let key = |part: &Part| (part.lemma, part.bundle);
        let (mut spellings, mut size) = (BTreeMap::<_, Vec<Spelled>>::new(), 0);
        for Example { words, parts, .. } in (0..pairs.len()).map(example) {
            size += words.len();
            for (word, part) in words.into_iter().zip(&parts) {
                let known = spellings.entry(key(part)).or_default();
                known.extend((!known.contains(&word)).then_some(word));
            }
        }
        let (mut trainer, mut random) = (Trainer::new(size * 64, 21, 0.08), fastrand::Rng::with_seed(9));
        for Example { words, parts, heads } in
            schedule(pairs.len(), 2 * size, &mut random).into_iter().map(example)
        {
            for (head, whole) in parts.iter().enumerate() {
                let as_head = whole.head();
                let inside = (0..words.len()).filter(|&word| word == head || heads[word] == Some(head));
                let inside: Vec<_> =
                    inside.map(|word| if word == head { &as_head } else { &parts[word] }).collect();
                for (index, first) in inside.iter().enumerate() {
                    for second in inside[index + 1..].iter().take(NEIGHBOURS) {
                        prefer(&mut trainer, &first.features(second, whole), &second.features(first, whole));
                    }
                }
            }
            for (place, [earlier, last, word]) in trigrams(&words).enumerate() {
                let variants = parts.get(place).map_or(&[][..], |part| &spellings[&key(part)]);
                let variants =
                    random.choose_multiple(variants.iter().copied().filter(|other| *other != word), RIVALS);
                for (other, part) in variants.iter().zip(parts.get(place).into_iter().cycle()) {
                    prefer(&mut trainer, &word.features_as(part), &other.features_as(part));
                }
                let others =
                    (0..RIVALS).map(|_| words.get(random.usize(..=words.len())).copied().unwrap_or_default());
                let others = others.chain(variants).filter(|other| other.form != word.form);
                for (next, truth) in others.map(|other| (other, 0.0)).chain([(word, 1.0)]) {
                    let features = next.features_after([&earlier, &last]);
                    trainer.update(&features, 0, 1.0 / (1.0 + (-trainer.score(&features)).exp()) - truth);
                }
            }
        }
        Self(trainer.finish())
    }

    /// The costs of `first` before `second` and of the reverse, of which the lower is 0.
    pub fn precedence(&self, first: &Part, second: &Part, whole: &Part) -> [f32; 2] {
        let odds =
            self.0.score(&first.features(second, whole)) - self.0.score(&second.features(first, whole));
        [(-odds).max(0.0), odds.max(0.0)]
    }

    /// A cost that means something beside those of other words for the same part.
    pub fn spelling(&self, word: &Spelled, part: &Part) -> f32 {
        -self.0.score(&word.features_as(part))
    }

    /// A cost that means something beside those of other orders and spellings of the same words.
    pub fn disfluency(&self, words: &[Spelled]) -> f32 {
        trigrams(words)
            .map(|[earlier, last, word]| -self.0.score(&word.features_after([&earlier, &last])))
            .sum()
    }

    /// The same for sentences of any length: each word has been told from [`RIVALS`] others, not from one.
    pub fn oddness(&self, words: &[Spelled]) -> f32 {
        self.disfluency(words) - words.len() as f32 * (RIVALS as f32).ln()
    }
}
