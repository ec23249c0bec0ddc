//! New sentences to train on, made by putting one subtree in the place of another (Dehouck and Gómez-Rodríguez,
//! "Data Augmentation via Subtree Swapping for Dependency Parsing of Low-Resource Languages").
//!
//! Both have the same label, side, tags and features, and heads of one part of speech. So "she saw *the old dog*"
//! and "we fed *a cat*" give "she saw *a cat*".

use std::ops::Range;

use ahash::AHashMap;
use fastrand::Rng;

use crate::model::dependency::linear::hashed;
use crate::model::dependency::{Bracket, Example};

/// A word with all that depends on it, side by side.
#[derive(Clone)]
struct Subtree<'e> {
    example: &'e Example,
    word: usize,
    span: Range<usize>,
}

pub struct Grafts<'e> {
    pub examples: &'e [&'e Example],
    of_example: Vec<Vec<Subtree<'e>>>,
    of_kind: AHashMap<u64, Vec<Subtree<'e>>>,
}

impl Subtree<'_> {
    fn kind(&self) -> u64 {
        let (Example { words, heads, labels, brackets, .. }, word) = (self.example, self.word);
        let own = brackets.iter().filter(|bracket| (bracket.start..bracket.end) == self.span);
        let categories = own.fold(0, |hash, bracket| hashed!(hash, bracket.category as u64 + 1));
        let side = u64::from(word < heads[word]);
        hashed!(
            labels[word] as u64,
            side,
            words[word].bundle,
            words[word].xpos,
            words[heads[word]].tag,
            categories
        )
    }

    /// Its sentence with `other` in its place.
    fn replaced(&self, other: &Self) -> Example {
        let (old, new, Range { start, end }) = (self.example, other.example, self.span.clone());
        fn spliced<T: Clone>(old: &[T], gap: Range<usize>, new: &[T]) -> Vec<T> {
            [&old[..gap.start], new, &old[gap.end..]].concat()
        }
        let outer = |position: usize| {
            if position < end { position } else { position + other.span.len() - (end - start) }
        };
        let inner = |position: usize| position + start - other.span.start;
        let taken = || other.span.clone();
        let head =
            |word| if word == other.word { outer(old.heads[self.word]) } else { inner(new.heads[word]) };
        let heads: Vec<_> = old.heads.iter().map(|&head| outer(head)).collect();
        let within =
            |bracket: &Bracket, span: &Range<usize>| span.start <= bracket.start && bracket.end <= span.end;
        let moved = |bracket: &Bracket, to: &dyn Fn(usize) -> usize| Bracket {
            start: to(bracket.start),
            end: to(bracket.end),
            ..*bracket
        };
        let kept = old.brackets.iter().filter(|own| !within(own, &self.span)).map(|own| moved(own, &outer));
        let brought =
            new.brackets.iter().filter(|own| within(own, &other.span)).map(|own| moved(own, &inner));
        let mut brackets: Vec<_> = kept.chain(brought).collect();
        brackets.sort_unstable();
        Example {
            words: spliced(&old.words, start..end, &new.words[taken()]),
            untagged: spliced(&old.untagged, start..end, &new.untagged[taken()]),
            tags: spliced(&old.tags, start..end, &new.tags[taken()]),
            labels: spliced(&old.labels, start..end, &new.labels[taken()]),
            heads: spliced(&heads, start..end, &taken().map(head).collect::<Vec<_>>()),
            brackets,
        }
    }
}

/// The subtrees below the root that have no gap, and that cross no phrase.
fn subtrees(example: &Example) -> Vec<Subtree<'_>> {
    let length = example.heads.len();
    let (mut spans, mut sizes) = (Vec::from_iter((0..length).map(|word| word..word + 1)), vec![0; length]);
    for word in 0..length {
        let above = std::iter::successors(Some(word), |&word| {
            Some(example.heads[word]).filter(|&head| head < length)
        });
        for head in above.take(length) {
            spans[head] = spans[head].start.min(word)..spans[head].end.max(word + 1);
            sizes[head] += 1;
        }
    }
    let is_whole = |&(word, ref span): &(usize, Range<usize>)| {
        let inside = |gap: usize| span.start < gap && gap < span.end;
        let crosses = |own: &Bracket| {
            inside(own.start) && own.end > span.end || inside(own.end) && own.start < span.start
        };
        example.heads[word] < length && span.len() == sizes[word] && !example.brackets.iter().any(crosses)
    };
    spans
        .into_iter()
        .enumerate()
        .filter(is_whole)
        .map(|(word, span)| Subtree { example, word, span })
        .collect()
}

impl<'e> Grafts<'e> {
    pub fn new(examples: &'e [&'e Example]) -> Self {
        let (of_example, mut of_kind) =
            (Vec::from_iter(examples.iter().map(|example| subtrees(example))), AHashMap::<_, Vec<_>>::new());
        for subtree in of_example.iter().flatten() {
            of_kind.entry(subtree.kind()).or_default().push(subtree.clone());
        }
        Self { examples, of_example, of_kind }
    }

    /// The example with this number after up to `count` grafts.
    pub fn draw(&self, number: usize, count: usize, random: &mut Rng) -> Example {
        let mut example = self.examples[number].clone();
        let mut chosen: Vec<_> = (0..count).filter_map(|_| random.choice(&self.of_example[number])).collect();
        // From the right, so that the places of those still to come stay as they are.
        chosen.sort_by_key(|subtree| std::cmp::Reverse(subtree.span.start));
        let mut bound = usize::MAX;
        for subtree in chosen {
            if let Some(other) =
                random.choice(&self.of_kind[&subtree.kind()]).filter(|_| subtree.span.end <= bound)
            {
                bound = subtree.span.start;
                example = Subtree { example: &example, ..subtree.clone() }.replaced(other);
            }
        }
        example
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_graft_keeps_heads_and_phrases_right() {
        let old = Example::of(
            "the old dog saw mice",
            &[2, 2, 3, 5, 3],
            &[1, 2, 3, 0, 4],
            &[[0, 3, 0], [0, 5, 1], [3, 5, 2]],
        );
        let new = Example::of("then a cat slept", &[3, 2, 3, 4], &[5, 1, 3, 0], &[[0, 4, 1], [1, 3, 0]]);
        let (subject, other) = (&subtrees(&old)[2], &subtrees(&new)[2]);
        assert_eq!(subject.kind(), other.kind());
        let (found, wanted) = (
            subject.replaced(other),
            Example::of("a cat saw mice", &[1, 2, 4, 2], &[1, 3, 0, 4], &[[0, 2, 0], [0, 4, 1], [2, 4, 2]]),
        );
        assert!(found.words.iter().map(|word| word.form).eq(wanted.words.iter().map(|word| word.form)));
        assert_eq!(
            (found.heads, found.labels, found.brackets),
            (wanted.heads, wanted.labels, wanted.brackets)
        );
    }
}
