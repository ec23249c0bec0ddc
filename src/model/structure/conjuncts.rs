//! Whether what stands before a first conjunct is its own or the whole coordination's.
//!
//! "Mary sang and danced" and "the cats and dogs" have the same dependencies either way, so two counts decide:
//!
//! - where a first conjunct has a subject or a marker of its own, how often the next conjunct has one too;
//! - how often each role is the first that a coordination takes on its left.

use super::{Derived, Kind, Phrase, Structure};
use crate::model::Counts;
use crate::model::dependency::linear::hashed;
use crate::model::dependency::{Example, Word};

/// The bit of a valence that says that the phrase is a coordination. Only a deep scheme's conjuncts have it.
pub const COORDINATED: u32 = 1 << 31;
/// The bit for the subject, which is the first governable role of such a scheme.
pub const SUBJECT: u32 = 1;
/// What sharing costs at least, so that it needs a reason.
const SHARING: f32 = 0.8;

/// The contexts, the wider first, and whether it happened.
type Event = ([u64; 2], bool);

/// What `head` shows by taking `dependent`, as a conjunct or on its left.
fn events(words: &[Word], kinds: &[Kind], head: Phrase, label: u16, dependent: Phrase) -> [Option<Event>; 3] {
    let tag = |word: u16| words[usize::from(word)].tag;
    let sharing = |label: u16, is_shared| {
        ([hashed!(21, u64::from(label)), hashed!(22, u64::from(label), tag(head.word))], is_shared)
    };
    let last_on_left = head.last.filter(|last| last % 2 == 0).map(|last| last / 2);
    if head.valence & COORDINATED != 0 {
        return [
            (dependent.word < head.word && last_on_left.is_none()).then(|| sharing(label, true)),
            None,
            None,
        ];
    }
    if kinds[usize::from(label)].bit != COORDINATED {
        return [None; 3];
    }
    let subject = [hashed!(23, tag(dependent.word)), hashed!(24, words[usize::from(dependent.word)].bundle)];
    let marker = |own: u16| {
        let contexts = [hashed!(25, tag(own)), hashed!(26, tag(own), tag(dependent.word))];
        (contexts, dependent.marker.map(tag) == Some(tag(own)))
    };
    [
        last_on_left.map(|label| sharing(label, false)),
        (head.valence & SUBJECT != 0).then_some((subject, dependent.valence & SUBJECT != 0)),
        head.marker.filter(|&own| own < head.word).map(marker),
    ]
}

/// Counts the events of one tree.
pub fn count(counts: &mut Counts, kinds: &[Kind], example: &Example, Derived { tree, .. }: &Derived) {
    let mut phrases: Vec<Option<Phrase>> = Vec::new();
    for node in tree.nodes().iter().filter(|_| kinds.iter().any(|kind| kind.bit == COORDINATED)) {
        let mut daughters: Vec<_> = node.daughters.iter().filter_map(|&daughter| phrases[daughter]).collect();
        daughters.sort_by_key(|phrase| node.span.contains(&example.heads[usize::from(phrase.word)]));
        let take = |head: Phrase, dependent: Phrase| {
            let label = example.labels[usize::from(dependent.word)] as u16;
            for (contexts, outcome) in
                events(&example.words, kinds, head, label, dependent).into_iter().flatten()
            {
                counts.add(&contexts, outcome.into());
            }
            head.with(kinds, label, dependent.word)
        };
        phrases.push(node.word().map(|word| Phrase::new(word as u16)).or(daughters.into_iter().reduce(take)));
    }
}

impl Structure {
    /// What it costs for the shape of a coordination that `head` takes `dependent` now.
    pub fn coordination(&self, words: &[Word], head: Phrase, label: u16, dependent: Phrase) -> f32 {
        if (head.valence | self.kinds[usize::from(label)].bit) & COORDINATED == 0 {
            return 0.0;
        }
        let cost = |(contexts, outcome): Event| self.variants.cost(contexts, outcome.into());
        let [sharing, subject, marker] = events(words, &self.kinds, head, label, dependent);
        let shared = sharing.filter(|event| event.1).map_or(0.0, |event| SHARING + cost(event));
        shared + subject.into_iter().chain(marker).map(cost).sum::<f32>()
    }
}
