//! The part of the ranking that sees the f-structure built so far.
//!
//! Given two adjacent phrases, a log-linear model says which role the one has in the other, or that
//! it has none there. It sees the head's frame and last dependent (siblings), the dependent's own
//! frame and last dependent (which makes the head a grandparent), and both their case markers.
//! Beside it are counts of whole frames, and of the rules for a role that differ in what they share.

mod conjuncts;

pub use self::conjuncts::{COORDINATED, SUBJECT};
use super::counts::Counts;
use crate::model::dependency::linear::{Table, Trainer, Weights, hashed, log_softmax, schedule};
use crate::model::dependency::{Example, Word};
use crate::treebank::Tree;

/// What the features of stored models have in place of the last dependent of a word that has none.
const NO_DEPENDENT: u64 = 0xffff;

/// What is remembered of a phrase.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Phrase {
    pub word: u16,
    /// The first co-head that the word was given.
    marker: Option<u16>,
    /// The label of the last dependent that it was given, doubled, plus one if that is on its right.
    last: Option<u16>,
    /// A bit for each governable role that it has been given.
    valence: u32,
}

/// How a label enters a phrase.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Kind {
    /// Its bit in a valence, or 0.
    pub bit: u32,
    pub marks: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Structure {
    pub kinds: Vec<Kind>,
    pub table: Table,
    pub frames: Counts,
    pub variants: Counts,
}

/// A tree to train on, and for each of its nodes that is a daughter, what its schemata define.
pub struct Derived<'a> {
    pub tree: &'a Tree,
    pub variants: &'a [(usize, u64)],
}

/// The chart looks up each edge by its hash, so this hashes one number rather than each field.
impl std::hash::Hash for Phrase {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        let parts = [Some(self.word), self.marker, self.last].map(|part| u64::from(part.unwrap_or(0)));
        state.write_u64(
            parts.into_iter().fold(self.valence.into(), |bits: u64, part| bits.rotate_left(11) ^ part),
        );
    }
}

impl Phrase {
    pub const fn new(word: u16) -> Self {
        Self { word, marker: None, last: None, valence: 0 }
    }

    pub fn with(self, kinds: &[Kind], label: u16, dependent: u16) -> Self {
        let Kind { bit, marks } = kinds[usize::from(label)];
        Self {
            marker: self.marker.or(marks.then_some(dependent)),
            last: Some(2 * label + u16::from(dependent > self.word)),
            valence: self.valence | bit,
            ..self
        }
    }

    fn frame_contexts(self, words: &[Word]) -> [u64; 2] {
        let word = &words[usize::from(self.word)];
        [word.tag, hashed!(word.tag, word.lemma)]
    }

    fn variant_contexts(self, words: &[Word], label: u16) -> [u64; 3] {
        let (label, valence) = (u64::from(label) + 1, u64::from(self.valence));
        [
            hashed!(label, 0),
            hashed!(label, 1, valence),
            hashed!(label, valence, words[usize::from(self.word)].lemma),
        ]
    }
}

fn features(words: &[Word], head: Phrase, dependent: Phrase) -> [u64; 14] {
    let [h, d] = [head, dependent].map(|phrase| &words[usize::from(phrase.word)]);
    let [own_marker, marker] =
        [head, dependent].map(|phrase| phrase.marker.map_or(0, |marker| words[usize::from(marker)].lemma));
    let [sibling, child] = [head.last, dependent.last].map(|last| last.map_or(NO_DEPENDENT, u64::from));
    let [valence, frame] = [head.valence, dependent.valence].map(u64::from);
    let side = u64::from(dependent.word > head.word) + 1;
    let tags = hashed!(side, h.tag, d.tag);
    [
        hashed!(1, tags, sibling),
        hashed!(2, tags, valence),
        hashed!(3, tags, marker),
        hashed!(4, tags, frame),
        hashed!(5, tags, child),
        hashed!(6, tags, marker, own_marker),
        hashed!(7, tags, marker, sibling),
        hashed!(8, side, h.lemma, marker, d.tag),
        hashed!(9, side, h.lemma, valence, d.tag),
        hashed!(10, side, d.lemma, marker, h.tag),
        hashed!(11, side, d.bundle, marker, valence),
        hashed!(12, side, d.bundle, frame, marker, h.tag),
        hashed!(13, side, h.bundle, d.tag, sibling),
        hashed!(14, side, d.lemma, h.tag, sibling),
    ]
}

/// The phrase of `head` with its dependents in `span`: first those on its right, each side outward.
fn phrase(example: &Example, kinds: &[Kind], head: usize, span: std::ops::Range<usize>) -> Phrase {
    let dependents =
        (head + 1..span.end).chain((span.start..head).rev()).filter(|&word| example.heads[word] == head);
    dependents.fold(Phrase::new(head as u16), |phrase, word| {
        phrase.with(kinds, example.labels[word] as u16, word as u16)
    })
}

impl Structure {
    pub fn train(examples: &[Example], trees: &[Derived], kinds: Vec<Kind>) -> Self {
        let (mut frames, mut variants, mut cases) = (Counts::default(), Counts::default(), Vec::new());
        for (example, derived @ Derived { tree, variants: defined }) in examples.iter().zip(trees) {
            conjuncts::count(&mut variants, &kinds, example, derived);
            let (words, heads) = (&example.words, &example.heads);
            // The widest node of each word's projection, as the nodes come from the bottom up.
            let mut tops: Vec<Option<usize>> = vec![None; words.len()];
            let mut spines = vec![Vec::new(); words.len()];
            let mut leaders: Vec<Option<usize>> = Vec::new();
            for (id, node) in tree.nodes().iter().enumerate() {
                let mut outward = node
                    .daughters
                    .iter()
                    .filter_map(|&daughter| leaders[daughter])
                    .filter(|&word| !node.span.contains(&heads[word]));
                leaders.push(node.word().or_else(|| outward.next()));
                if let Some(word) = leaders[id] {
                    tops[word] = Some(id);
                    spines[word].push(&node.span);
                }
            }
            let mut attachments = Vec::new();
            for (word, top) in tops.iter().enumerate().filter_map(|(word, top)| Some((word, (*top)?))) {
                let (span, label) = (&tree[top].span, example.labels[word]);
                let dependent = phrase(example, &kinds, word, span.clone());
                frames.add(&dependent.frame_contexts(words), (dependent.valence & !COORDINATED).into());
                // Every word whose projection can reach this phrase from either side competes for it.
                for head in (0..span.start).chain(span.end..words.len()) {
                    let touches =
                        |level: &&&std::ops::Range<usize>| level.end == span.start || level.start == span.end;
                    let Some(&reach) = spines[head].iter().rev().find(touches) else { continue };
                    let governor = phrase(example, &kinds, head, reach.clone());
                    attachments.push((
                        features(words, governor, dependent),
                        if heads[word] == head { label } else { kinds.len() },
                    ));
                    if let Some(variant) =
                        defined.iter().find(|variant| variant.0 == top && heads[word] == head)
                    {
                        variants.add(&governor.variant_contexts(words, label as u16), variant.1);
                    }
                }
            }
            cases.push(attachments);
        }
        let size = examples.iter().map(|example| example.words.len()).sum::<usize>();
        let (mut trainer, mut random) = (Trainer::new(size * 32, 20, 0.15), fastrand::Rng::with_seed(6));
        for (features, class) in
            schedule(cases.len(), 3 * size, &mut random).into_iter().flat_map(|index| &cases[index])
        {
            trainer.learn(features, kinds.len() + 1, *class);
        }
        Self { kinds, table: trainer.finish(), frames, variants }
    }

    /// Fills `scores` with the logarithm of each label's probability, and last that of no arc at all.
    pub fn roles(&self, words: &[Word], head: Phrase, dependent: Phrase, scores: &mut Vec<f32>) {
        scores.clear();
        scores.resize(self.kinds.len() + 1, 0.0);
        self.table.add_scores(&features(words, head, dependent), scores);
        log_softmax(scores);
    }

    /// How much less likely a finished phrase's frame is than its word's likeliest.
    pub fn frame(&self, words: &[Word], phrase: Phrase) -> f32 {
        self.frames.cost(phrase.frame_contexts(words), (phrase.valence & !COORDINATED).into())
    }

    /// The same for the rule that gives `head` a dependent with `label`, among all the rules that do.
    pub fn variant(&self, words: &[Word], head: Phrase, label: u16, variant: u64) -> f32 {
        self.variants.cost(head.variant_contexts(words, label), variant)
    }
}
