//! Which productions NLTK can take for one.
//!
//! NLTK tells two edges over the same daughters apart by their productions, once the variables are
//! bound. Productions can only become equal if they name the same features and their atoms do not clash.

use ahash::AHashMap;

use super::reader::{Nonterminal, Symbol};
use crate::fs::Sym;
use crate::grammar::{Term, terminal};

/// The category and the feature names of each symbol.
type Shape = Vec<(Sym, Vec<Sym>)>;
/// A symbol's position, and a path in its features.
type Site = (usize, Vec<Sym>);
type Atoms = AHashMap<Site, Sym>;

/// The forms of one shape.
#[derive(Default)]
struct Alike {
    forms: Vec<(u32, Atoms)>,
    /// For each site, how many forms have an atom there, and which have each atom.
    index: AHashMap<Site, (usize, AHashMap<Sym, Vec<usize>>)>,
}

#[derive(Default)]
pub struct Forms {
    known: AHashMap<Shape, Alike>,
    count: u32,
}

impl Forms {
    /// A number that the production shares with those that it can become equal to.
    pub fn of(&mut self, mother: &Nonterminal, daughters: &[Symbol]) -> u32 {
        let symbols = daughters.iter().map(|symbol| match symbol {
            Symbol::Word(word) => (terminal(*word), &[][..]),
            Symbol::Category(own) => (own.category, &own.features[..]),
        });
        let (mut shape, mut atoms) = (Shape::new(), Atoms::new());
        for (position, (category, features)) in
            symbols.chain([(mother.category, &mother.features[..])]).enumerate()
        {
            let mut names: Vec<_> =
                features.iter().filter_map(|feature| feature.0.first().copied()).collect();
            names.sort_unstable();
            names.dedup();
            shape.push((category, names));
            for (path, value) in features {
                if let Some(Term::Atom(atom)) = value {
                    atoms.insert((position, path.clone()), *atom);
                }
            }
        }
        let alike = self.known.entry(shape).or_default();
        let found = alike.find(&atoms).unwrap_or_else(|| {
            self.count += 1;
            alike.forms.push((self.count, Atoms::new()));
            alike.forms.len() - 1
        });
        let (form, known) = &mut alike.forms[found];
        for (site, atom) in atoms {
            if known.insert(site.clone(), atom).is_none() {
                let (count, by_atom) = alike.index.entry(site).or_default();
                *count += 1;
                by_atom.entry(atom).or_default().push(found);
            }
        }
        *form
    }
}

impl Alike {
    /// The first form whose atoms do not clash with these. A site that every form fills narrows the search.
    fn find(&self, atoms: &Atoms) -> Option<usize> {
        let agrees = |&form: &usize| {
            let (_, known) = &self.forms[form];
            atoms.iter().all(|(site, atom)| known.get(site).is_none_or(|other| other == atom))
        };
        let sharing = |(site, atom): (&Site, &Sym)| {
            let (_, by_atom) = self.index.get(site).filter(|(count, _)| *count == self.forms.len())?;
            Some(by_atom.get(atom).map_or(&[][..], Vec::as_slice))
        };
        match atoms.iter().filter_map(sharing).min_by_key(|forms| forms.len()) {
            Some(forms) => forms.iter().copied().filter(agrees).min(),
            None => (0..self.forms.len()).find(agrees),
        }
    }
}
