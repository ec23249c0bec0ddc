//! Typed feature structures: Kogure's examples, the lattice laws, and a naive unifier as the oracle.

use std::collections::{BTreeMap, BTreeSet};

use lfgrow::features::{Disjunctive, Structure, Types, Unifier};
use proptest::prelude::*;

const UNIFIERS: [Unifier; 3] = [Unifier::NonDestructive, Unifier::QuasiDestructive, Unifier::Sharing];

fn fs(text: &str) -> Structure {
    text.parse().unwrap()
}

#[test]
fn kogures_figure_3() {
    let first = fs("a1[f1: #2 a2[f6: #3 a3, f7: #3], f2: #2, f3: #2, f4: #4 a4[f6: #5 a5, f7: #5], f5: #4]");
    let second = fs("b1[f1: #2 b2[f6: b3, f7: b4], f2: #2, f3: #5 b5[f6: #6 b6, f7: #6], f4: #5]");
    let types: Types = "c1 ::= a1; b1. c2 ::= a2; b2. c3 ::= a3; b3. c4 ::= a3; b4. c5 ::= a2; b5. c6 ::= a3; b6. c7 ::= a4; b5. c8 ::= a5; b6.
        a1 ::= d1. b1 ::= d1. a2 ::= d2. a4 ::= d2. b2 ::= d2. b5 ::= d2. a3 ::= d3. a5 ::= d3. b3 ::= d3. b4 ::= d3. b6 ::= d3."
        .parse()
        .unwrap();
    let join =
        fs("c1[f1: #2 c2[f6: c3, f7: c4], f2: #2, f3: c5[f6: #6 c6, f7: #6], f4: c7[f6: #8 c8, f7: #8]]");
    assert_eq!(types.generalize(&first, &second), join);
    for unifier in UNIFIERS {
        let meet = fs("d1[f1: #2 d2[f6: #3 d3, f7: #3], f2: #2, f3: #2, f4: #2, f5: #2]");
        assert_eq!(types.clone().with_unifier(unifier).unify(&first, &second), Some(meet));
    }
}

#[test]
fn cycles_of_two_and_three_join_to_six_and_meet_in_one() {
    let cycle = |length: usize| fs(&format!("#1 {}#1{}", "[f: ".repeat(length), "]".repeat(length)));
    assert_eq!(Types::default().generalize(&cycle(2), &cycle(3)), cycle(6));
    assert_eq!(Types::default().unify(&cycle(2), &cycle(3)), Some(cycle(1)));
}

#[test]
fn nodes_that_must_differ_never_become_one() {
    let (types, apart) = (Types::default(), fs("[a: #1, b: [] ~#1]"));
    assert_eq!(types.unify(&apart, &fs("[a: #1, b: #1]")), None);
    assert_eq!(types.unify(&apart, &fs("[a: x, b: x]")).unwrap().to_string(), "[a: #1 x, b: x ~#1]");
}

#[test]
fn a_hierarchy_is_completed_or_refused() {
    let types: Types = "a ::= c; d. b ::= c; d.".parse().unwrap();
    assert_eq!(
        [types.meet("a", "b"), types.join("c", "d"), types.meet("c", "d"), types.join("a", "b")],
        [Some("a*b"), Some("a*b"), None, None]
    );
    assert_eq!(
        "a ::= b. b ::= a.".parse::<Types>().unwrap_err().cause(),
        "the types a and b are each below the other"
    );
}

#[test]
fn disjuncts_are_dropped_in_successive_steps() {
    let unified = |first: &str, second: &str| {
        Types::default()
            .unify_disjunctive(&first.parse().unwrap(), &second.parse().unwrap())
            .map(|all| all.to_string())
    };
    assert_eq!(
        unified("{ [a: 1, b: 1] | [a: 2] } & { [b: 2] | [c: 3] }", "[a: 1]").unwrap(),
        "[a: 1, b: 1, c: 3]"
    );
    // Each disjunct goes with the definite part, so only the last step can tell.
    assert_eq!(
        unified("{ [a: 1] | [a: 2] | [a: 3] }", "{ [a: 2] | [a: 3] | [a: 4] }").unwrap(),
        "[] & { [a: 2] | [a: 3] } & { [a: 2] | [a: 3] }"
    );
    assert_eq!(unified("{ [a: 1] | [a: 2] }", "{ [a: 3] | [a: 4] }"), None);
    let factored =
        Types::default().factor(&[fs("verb[form: aku, arg: lock]"), fs("verb[form: aku, arg: hole]")]);
    assert_eq!(factored.to_string(), "verb[arg: [], form: aku] & { [arg: lock] | [arg: hole] }");
}

/// Types are sets of the three leaves x, y and z, so meet is intersection.
const TYPES: [&str; 8] = ["", "x", "y", "xy", "z", "xz", "yz", ""];

fn types() -> Types {
    "xy ::= x; y. xz ::= x; z. yz ::= y; z.".parse().unwrap()
}

/// A graph: each node's type as a set, its arcs, and a node that it must differ from.
#[derive(Clone, Debug)]
struct Graph(Vec<(u8, BTreeMap<u8, usize>, BTreeSet<usize>)>);

impl Graph {
    fn reachable(&self) -> BTreeSet<usize> {
        (0..self.0.len()).fold(BTreeSet::from([0]), |seen, _| {
            seen.iter().flat_map(|&node| self.0[node].1.values().copied().chain([node])).collect()
        })
    }

    fn text(&self, node: usize, seen: &mut BTreeSet<usize>) -> String {
        let (kind, arcs, apart) = &self.0[node];
        if !seen.insert(node) {
            return format!("#{node}");
        }
        let arcs: Vec<_> =
            arcs.iter().map(|(name, &to)| format!("f{name}: {}", self.text(to, seen))).collect();
        let apart: String = apart.iter().map(|other| format!(" ~#{other}")).collect();
        format!("#{node} {}[{}]{apart}", TYPES[usize::from(*kind)], arcs.join(", "))
    }

    fn structure(&self) -> Structure {
        fs(&self.text(0, &mut BTreeSet::new()))
    }

    /// Merges classes of nodes by renaming, until each attribute of a class leads to one class.
    fn naive_unification(&self, other: &Self) -> Option<Self> {
        let shift = self.0.len();
        let moved = other.0.iter().map(|(kind, arcs, apart)| {
            (
                *kind,
                arcs.iter().map(|(&name, to)| (name, to + shift)).collect(),
                apart.iter().map(|to| to + shift).collect(),
            )
        });
        let nodes: Vec<_> = self.0.iter().cloned().chain(moved).collect();
        let mut classes: Vec<_> = (0..nodes.len()).map(|node| if node == shift { 0 } else { node }).collect();
        loop {
            let mut merged = Self(vec![(7, BTreeMap::new(), BTreeSet::new()); nodes.len()]);
            let mut conflict = None;
            for ((kind, arcs, apart), &class) in nodes.iter().zip(&classes) {
                merged.0[class].0 &= kind;
                merged.0[class].2.extend(apart.iter().map(|&other: &usize| classes[other]));
                for (&name, &to) in arcs {
                    let known = *merged.0[class].1.entry(name).or_insert(classes[to]);
                    conflict = conflict
                        .or((known != classes[to])
                            .then_some((known.min(classes[to]), known.max(classes[to]))));
                }
            }
            let Some((kept, gone)) = conflict else {
                return merged
                    .0
                    .iter()
                    .enumerate()
                    .all(|(class, node)| node.0 != 0 && !node.2.contains(&class))
                    .then_some(merged);
            };
            classes.iter_mut().filter(|class| **class == gone).for_each(|class| *class = kept);
        }
    }
}

fn graph() -> impl Strategy<Value = Graph> {
    let kind = prop_oneof![4 => Just(7_u8), 1 => 1..7_u8];
    let node = (
        kind,
        prop::collection::btree_map(0..3_u8, 0..6_usize, 0..3),
        prop::collection::btree_set(0..24_usize, 0..2),
    );
    prop::collection::vec(node, 6).prop_map(|nodes| {
        let mut graph = Graph(nodes);
        let reachable = graph.reachable();
        for (index, node) in graph.0.iter_mut().enumerate() {
            node.2.retain(|other| *other != index && reachable.contains(other) && reachable.contains(&index));
        }
        graph
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn the_three_unifiers_agree_with_a_naive_one(a in graph(), b in graph()) {
        let expected = a.naive_unification(&b).map(|graph| graph.structure());
        for unifier in UNIFIERS {
            prop_assert_eq!(&types().with_unifier(unifier).unify(&a.structure(), &b.structure()), &expected);
        }
    }

    #[test]
    fn the_lattice_laws_hold(a in graph(), b in graph(), c in graph()) {
        let (types, [a, b, c]) = (types(), [a, b, c].map(|graph| graph.structure()));
        let (meet, join) = (|x: &Structure, y: &Structure| types.unify(x, y), |x: &Structure, y: &Structure| types.generalize(x, y));
        prop_assert_eq!((meet(&a, &a), join(&a, &a), fs(&a.to_string())), (Some(a.clone()), a.clone(), a.clone()));
        prop_assert_eq!((meet(&a, &b), join(&a, &b)), (meet(&b, &a), join(&b, &a)));
        prop_assert_eq!(meet(&a, &b).and_then(|ab| meet(&ab, &c)), meet(&b, &c).and_then(|bc| meet(&a, &bc)));
        prop_assert_eq!(join(&join(&a, &b), &c), join(&a, &join(&b, &c)));
        prop_assert_eq!(meet(&a, &join(&a, &b)), Some(a.clone()));
        prop_assert!(meet(&a, &b).is_none_or(|ab| join(&a, &ab) == a));
        prop_assert_eq!(types.subsumes(&a, &b), join(&a, &b) == a);
    }

    #[test]
    fn factoring_and_disjunctive_unification_keep_the_alternatives(graphs in prop::collection::vec(graph(), 4)) {
        let (types, all) = (types(), graphs.iter().map(Graph::structure).collect::<Vec<_>>());
        let set = |structures: &mut dyn Iterator<Item = Structure>| structures.map(|own| own.to_string()).collect::<BTreeSet<_>>();
        let (first, second): (Disjunctive, _) = (types.factor(&all[..2]), types.factor(&all[2..]));
        prop_assert_eq!(set(&mut types.expand(&first)), set(&mut all[..2].iter().cloned()));
        let expected = set(&mut all[..2].iter().flat_map(|a| all[2..].iter().filter_map(|b| types.unify(a, b))));
        let unified = types.unify_disjunctive(&first, &second);
        prop_assert_eq!(unified.is_some(), !expected.is_empty());
        prop_assert_eq!(set(&mut unified.iter().flat_map(|whole| types.expand(whole))), expected);
    }
}
