//! Values that are equal in Python but not in their spelling, and the other way round.
//!
//! To NLTK, 1 is `True` and 0 is `False`, and an empty structure is no atom. Either matters only to
//! features whose values can meet, and only those are respelled, so `PER=1` stays beside `+AUX`.

use ahash::{AHashMap, AHashSet};

use super::reader::{Nonterminal, Production, Symbol, TYPE};
use crate::fs::Sym;
use crate::grammar::{Base, Term};

/// Features in classes: two are in one class if a production gives them the same variable.
#[derive(Default)]
struct Classes(AHashMap<Sym, Sym>);

impl Classes {
    fn of(&mut self, feature: Sym) -> Sym {
        let chain: Vec<_> =
            std::iter::successors(Some(feature), |member| self.0.get(member).copied()).collect();
        let (&top, below) = chain.split_last().unwrap_or((&feature, &[]));
        self.0.extend(below.iter().map(|&member| (member, top)));
        top
    }

    fn join(&mut self, first: Sym, second: Sym) {
        let (first, second) = (self.of(first), self.of(second));
        self.0.extend((first != second).then_some((first, second)));
    }
}

fn nonterminals(production: &mut Production) -> impl Iterator<Item = &mut Nonterminal> {
    let daughters = production.1.iter_mut().flat_map(|option| &mut option.0);
    let daughters = daughters.filter_map(|symbol| {
        if let Symbol::Category(nonterminal) = symbol { Some(nonterminal) } else { None }
    });
    std::iter::once(&mut production.0).chain(daughters)
}

pub fn reconcile(productions: &mut [Production], start: Option<&mut Nonterminal>) {
    let mut groups: Vec<Vec<_>> =
        productions.iter_mut().map(|production| nonterminals(production).collect()).collect();
    groups.push(start.into_iter().collect());
    let (mut classes, mut atoms) = (Classes::default(), AHashSet::new());
    for group in &groups {
        let mut variables = AHashMap::new();
        for (path, value) in group.iter().flat_map(|nonterminal| &nonterminal.features) {
            match (path.last(), value) {
                (Some(&feature), Some(Term::Atom(atom))) => _ = atoms.insert((feature, *atom)),
                (Some(&feature), Some(Term::Path(path))) => {
                    if let Base::Name(variable) = path.base {
                        classes.join(feature, *variables.entry(variable).or_insert(feature));
                    }
                }
                _ => {}
            }
        }
    }
    let atoms: AHashSet<_> = atoms.into_iter().map(|(feature, atom)| (classes.of(feature), atom)).collect();
    let atomic: AHashSet<_> = atoms.iter().map(|&(class, _)| class).collect();
    let equals = [("1", "+"), ("0", "-")].map(|(number, truth)| (Sym::new(number), Sym::new(truth)));
    for nonterminal in groups.into_iter().flatten() {
        let mut marks = Vec::new();
        for index in 0..nonterminal.features.len() {
            let path = &nonterminal.features[index].0;
            let Some(class) = path.last().map(|&feature| classes.of(feature)) else { continue };
            let mut inner =
                nonterminal.features[index + 1..].iter().take_while(|next| next.0.starts_with(path));
            if nonterminal.features[index].1.is_none()
                && atomic.contains(&class)
                && inner.all(|next| next.0 == *path)
            {
                // A structure with an open category is no atom, and unifies with every other structure.
                marks.push([&path[..], &[Sym::new(TYPE)]].concat());
            }
            if let Some(Term::Atom(atom)) = &mut nonterminal.features[index].1 {
                let truth = equals
                    .iter()
                    .find(|&&(number, truth)| number == *atom && atoms.contains(&(class, truth)));
                *atom = truth.map_or(*atom, |&(_, truth)| truth);
            }
        }
        nonterminal.open.extend(marks);
    }
}
