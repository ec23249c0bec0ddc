//! The labels that the models learn for a deep grammar.

use ahash::AHashMap;

use super::structure::{COORDINATED, SUBJECT};
use super::{Kind, Training};
use crate::fs::Sym;
use crate::grammar::Compiled;
use crate::treebank::scheme;
use crate::treebank::{Dependency, Role, deep};

/// How often a role's variant must occur to be a label of its own.
const COMMON: usize = 4;

/// `arcs` with each role in the variant that its rule gives it, where that is common.
pub fn with_variants(
    grammar: &Compiled,
    corpus: &[Training],
    arcs: &[Vec<Dependency>],
) -> Vec<Vec<Dependency>> {
    let roles: Vec<_> = grammar.annotations.iter().map(|annotation| annotation.roles()).collect();
    let (mut variants, mut counts) = (Vec::new(), AHashMap::<Role, usize>::new());
    for (number, ((pair, slots), arcs)) in corpus.iter().zip(arcs).enumerate() {
        for &(_, slot, daughter) in slots {
            let own = roles[grammar.automaton[slot].annotation as usize]
                .filter(|[plain, variant]| plain != variant);
            let Some(([plain, variant], daughter)) = own.zip(daughter) else { continue };
            let span = &pair.tree[daughter].span;
            let is_top = |&word: &usize| {
                arcs[word].role == plain && arcs[word].head.is_some_and(|head| !span.contains(&head))
            };
            if let Some(word) = span.clone().find(is_top) {
                variants.push((number, word, variant));
                *counts.entry(variant).or_default() += 1;
            }
        }
    }
    let mut arcs = arcs.to_vec();
    for (number, word, variant) in variants.into_iter().filter(|found| counts[&found.2] >= COMMON) {
        arcs[number][word].role = variant;
    }
    arcs
}

/// How each role enters a phrase. All the roles with one function have one bit.
pub fn kinds(grammar: &Compiled, corpus: &[Training], roles: &[Role]) -> Vec<Kind> {
    // A treebank's own trees show what a coordination shares.
    let is_derived = corpus.iter().any(|item| item.0.scheme().kind == scheme::Kind::Deep);
    let mut functions = Vec::from_iter(grammar.is_deep.then_some(deep::names().subj));
    let mut bit = |function: Sym| {
        functions.extend((!functions.contains(&function)).then_some(function));
        let place = functions.iter().position(|&known| known == function).unwrap_or(0);
        SUBJECT.checked_shl(place as u32).filter(|&bit| bit != COORDINATED).unwrap_or(0)
    };
    let kind = |role: &Role| {
        let bit = match *role {
            Role::Function(name) => match Sym::new(deep::split_role(name).0) {
                function if grammar.is_governable(function) => bit(function),
                function if is_derived && function.as_str() == deep::CONJUNCT => COORDINATED,
                _ => 0,
            },
            _ => 0,
        };
        Kind { bit, marks: matches!(role, Role::CoHead(_)) }
    };
    roles.iter().map(kind).collect()
}
