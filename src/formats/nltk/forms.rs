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
/// The atom at each path of each symbol.
type Atoms = AHashMap<(usize, Vec<Sym>), Sym>;

#[derive(Default)]
pub struct Forms {
    known: AHashMap<Shape, Vec<(u32, Atoms)>>,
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
        let agrees =
            |known: &Atoms| atoms.iter().all(|(place, atom)| known.get(place).is_none_or(|own| own == atom));
        if let Some((form, known)) = alike.iter_mut().find(|form| agrees(&form.1)) {
            known.extend(atoms);
            return *form;
        }
        self.count += 1;
        alike.push((self.count, atoms));
        self.count
    }
}
