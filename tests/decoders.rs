//! The dependency decoders against brute force and against Kato and Ehara's example.

use std::collections::BTreeSet;

use lfgrow::decode::{Heads, Penalties, eisner, kato, kato_ties, mst};
use proptest::prelude::*;

fn above(heads: &Heads, word: usize) -> impl Iterator<Item = usize> + '_ {
    std::iter::successors(heads[word], |&head| heads[head]).take(heads.len())
}

fn is_tree(heads: &Heads) -> bool {
    heads.iter().filter(|head| head.is_none()).count() == 1
        && (0..heads.len()).all(|word| above(heads, word).count() < heads.len())
}

fn is_projective(heads: &Heads) -> bool {
    let dominates = |head: usize, word: usize| {
        (word.min(head) + 1..word.max(head)).all(|between| above(heads, between).any(|over| over == head))
    };
    heads.iter().enumerate().all(|(word, head)| head.is_none_or(|head| dominates(head, word)))
}

fn all_trees(length: usize) -> Vec<Heads> {
    let heads = |code: usize| {
        (0..length)
            .map(|word| Some(code / length.pow(word as u32) % length).filter(|&head| head != word))
            .collect()
    };
    (0..length.pow(length as u32)).map(heads).filter(is_tree).collect()
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn eisner_and_mst_find_the_optimum(length in 1..=6_usize, table in prop::collection::vec(-9..30_i8, 42)) {
        let penalties = Penalties::new(length, |head, word| table[6 * head + word].into()).with_roots(|word| table[36 + word].into());
        let trees = all_trees(length);
        let least = |projective: bool| trees.iter().filter(|tree| !projective || is_projective(tree)).map(|tree| penalties.total(tree)).fold(f32::MAX, f32::min);
        let [exact, crossing, greedy] = [eisner, mst, kato].map(|decode| decode(&penalties));
        prop_assert!(is_tree(&exact) && is_projective(&exact) && is_tree(&crossing) && is_tree(&greedy) && is_projective(&greedy));
        prop_assert_eq!((penalties.total(&exact), penalties.total(&crossing)), (least(true), least(false)));
    }
}

#[test]
fn the_telescope_sentence_has_seven_bracketings_and_two_trees() {
    // I saw a girl with a telescope: the arcs of the two readings are free.
    let free = [(1, 0), (1, 3), (3, 2), (1, 4), (3, 4), (4, 6), (6, 5)];
    let ties =
        kato_ties(&Penalties::new(7, |head, word| if free.contains(&(head, word)) { 0.0 } else { 1.0 }));
    let written: BTreeSet<_> = ties.iter().map(ToString::to_string).collect();
    assert_eq!((ties.len(), written.len()), (7, 7));
    assert!(written.contains("[[(<0> <1>) (<2> <3>)] [<4> (<5> <6>)]]"));
    let tree = |with| vec![Some(1), None, Some(3), Some(1), Some(with), Some(6), Some(4)];
    assert_eq!(
        ties.iter().map(|tie| tie.heads()).collect::<BTreeSet<_>>(),
        BTreeSet::from([tree(1), tree(3)])
    );
}

#[test]
fn kato_can_miss_the_optimum() {
    // Over words 0 and 1 alone, 0 is the cheaper head (1 against 2). But only 1 can go on to
    // depend on 2, so the optimum is 2 + 0, and every tree that kato can still build has an arc of 9.
    let penalties = Penalties::new(3, |head, word| match (head, word) {
        (0, 1) => 1.0,
        (1, 0) => 2.0,
        (2, 1) => 0.0,
        _ => 9.0,
    });
    assert_eq!(eisner(&penalties), [Some(1), Some(2), None]);
    assert_eq!((penalties.total(&eisner(&penalties)), penalties.total(&kato(&penalties))), (2.0, 9.0));
}

#[test]
fn an_empty_sentence_has_an_empty_tree() {
    let nothing = Penalties::new(0, |_, _| 0.0);
    assert_eq!([eisner, mst, kato].map(|decode| decode(&nothing)), [[]; 3]);
}
