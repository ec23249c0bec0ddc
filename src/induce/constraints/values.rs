//! Features as small numbers, and sets of their values as bit masks.

use std::collections::BTreeMap;

use ahash::AHashMap;

use crate::fs::Sym;
use crate::grammar::notation::Joined;
use crate::grammar::{Base, Schema, Term};
use crate::induce::annotate::strict::{Corpus, Key};

/// A set of values, one a bit.
pub type Mask = u32;

/// The bit for any value that is not among an attribute's commonest.
pub const OTHER: u8 = 30;
/// The bit for an attribute that is not there.
pub const ABSENT: u8 = 31;
pub const ANY: Mask = Mask::MAX;

/// An attribute of one daughter, both by number.
pub type Column = (usize, usize);

/// A value of one attribute for each of the attributes, as its bit.
pub type Profile = Box<[u8]>;

pub struct Values {
    pub keys: Vec<Key>,
    /// The atom of each bit, for each attribute. A function has none, and is `OTHER` where present.
    atoms: Vec<Vec<Sym>>,
    /// For each of the corpus's lists of features.
    pub profiles: Vec<Profile>,
    /// For each list, the atoms of its attributes, and whether each is the daughter's own.
    pub sparse: Vec<Vec<(usize, Sym, bool)>>,
}

pub fn has(mask: Mask, bit: u8) -> bool {
    mask >> bit & 1 == 1
}

impl Values {
    pub fn new(corpus: &Corpus) -> Self {
        let mut uses = vec![0; corpus.features.len()];
        for observation in &corpus.observations {
            observation.fillers.iter().for_each(|filler| uses[filler.0 as usize] += observation.places.len());
        }
        let mut counts: AHashMap<(Key, Option<Sym>), usize> = AHashMap::new();
        for (features, &uses) in corpus.features.iter().zip(&uses) {
            features
                .iter()
                .for_each(|feature| *counts.entry((feature.key, feature.value)).or_default() += uses);
        }
        let mut by_key: BTreeMap<Key, Vec<_>> = BTreeMap::new();
        for ((key, value), count) in counts {
            by_key.entry(key).or_default().extend(value.map(|atom| (std::cmp::Reverse(count), atom)));
        }
        let keys: Vec<_> = by_key.keys().copied().collect();
        let commonest = |mut atoms: Vec<(_, Sym)>| {
            atoms.sort_unstable();
            atoms.into_iter().take(OTHER.into()).map(|pair| pair.1).collect()
        };
        let atoms: Vec<Vec<_>> = by_key.into_values().map(commonest).collect();
        let numbers: AHashMap<_, _> = keys.iter().copied().zip(0_usize..).collect();
        let (mut profiles, mut sparse) = (Vec::new(), Vec::new());
        for features in &corpus.features {
            let mut profile: Profile = vec![ABSENT; keys.len()].into();
            for feature in features {
                let key = numbers[&feature.key];
                profile[key] = atoms[key]
                    .iter()
                    .position(|&atom| Some(atom) == feature.value)
                    .map_or(OTHER, |bit| bit as u8);
            }
            profiles.push(profile);
            sparse.push(features.iter().filter_map(|f| Some((numbers[&f.key], f.value?, f.own))).collect());
        }
        Self { keys, atoms, profiles, sparse }
    }

    pub fn is_function(&self, key: usize) -> bool {
        self.atoms[key].is_empty()
    }

    pub fn atom(&self, features: u32, key: usize) -> Option<Sym> {
        self.sparse[features as usize].iter().find(|feature| feature.0 == key).map(|feature| feature.1)
    }

    pub fn path(&self, base: Base, key: usize) -> Term {
        Term::path(base, &self.keys[key].path())
    }

    pub fn name(&self, key: usize) -> String {
        Joined(&self.keys[key].path(), " ").to_string()
    }

    /// The values in `mask`, for a reader.
    pub fn list(&self, key: usize, mask: Mask) -> String {
        let atoms = (0..).zip(&self.atoms[key]).map(|(bit, atom)| (bit, atom.as_str()));
        let rest = [(OTHER, if self.is_function(key) { "(some)" } else { "(other)" }), (ABSENT, "(none)")];
        let names: Vec<_> = atoms.chain(rest).filter(|own| has(mask, own.0)).map(|own| own.1).collect();
        format!("{{{}}}", names.join(" "))
    }

    /// The bits that stand for something: the attribute's atoms, any other, and its absence.
    pub fn all(&self, key: usize) -> Mask {
        ((1 << self.atoms[key].len()) - 1) | 1 << OTHER | 1 << ABSENT
    }

    /// The schemata that hold a daughter's attribute to the values in `mask`.
    pub fn schemata(&self, key: usize, mask: Mask) -> Vec<Schema> {
        let path = self.path(Base::Down, key);
        let exists = Schema::Exists(path.clone());
        let among = |inside: bool| {
            let mut atoms: Vec<_> = (0..)
                .zip(&self.atoms[key])
                .filter(|pair| has(mask, pair.0) == inside)
                .map(|pair| *pair.1)
                .collect();
            atoms.sort_unstable();
            match atoms[..] {
                [] => None,
                [only] => Some(Schema::Constrain(path.clone(), Term::Atom(only))),
                _ => Some(Schema::Among(path.clone(), atoms)),
            }
        };
        match (has(mask, OTHER), has(mask, ABSENT)) {
            (true, optional) => {
                (!optional).then_some(exists).into_iter().chain(among(false).map(Schema::negated)).collect()
            }
            (false, false) => among(true).into_iter().collect(),
            (false, true) => match among(true) {
                Some(test) => vec![Schema::Any(vec![vec![test], vec![exists.negated()]])],
                None => vec![exists.negated()],
            },
        }
    }
}
