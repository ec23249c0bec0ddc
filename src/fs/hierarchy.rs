//! Type hierarchies, completed to lattices.
//!
//! A type is the set of the declared types at or below it, so the meet of two types is the
//! intersection of their sets. Where that is no declared type's set, it becomes a new type (the
//! Dedekind-MacNeille completion). A type that was not declared lies directly under the top.

use ahash::AHashMap;
use fixedbitset::FixedBitSet;

use super::{Sym, Value};

/// The most types that a completed hierarchy may have.
const MAX_TYPES: usize = 5000;

#[derive(Clone, Debug, Default)]
pub struct Hierarchy {
    types: Vec<(Sym, FixedBitSet)>,
    by_name: AHashMap<Sym, usize>,
    by_set: AHashMap<FixedBitSet, usize>,
}

impl Hierarchy {
    /// From pairs of a type and one of its subtypes.
    pub fn new(links: &[(Sym, Sym)]) -> Result<Self, String> {
        let mut names: Vec<_> = links.iter().flat_map(|&(parent, child)| [parent, child]).collect();
        names.sort_unstable();
        names.dedup();
        if names.len() > MAX_TYPES {
            return Err(format!("the hierarchy has more than {MAX_TYPES} types"));
        }
        let number = |name: &Sym| names.partition_point(|other| other < name);
        let mut children = vec![Vec::new(); names.len()];
        links.iter().for_each(|(parent, child)| children[number(parent)].push(number(child)));
        let mut this = Self::default();
        for (top, &name) in names.iter().enumerate() {
            let (mut below, mut stack) = (FixedBitSet::with_capacity(names.len()), vec![top]);
            while let Some(next) = stack.pop() {
                if children[next].contains(&top) {
                    return Err(format!("the types {name} and {} are each below the other", names[next]));
                }
                stack.extend(children[next].iter().filter(|&&child| !below.put(child)));
            }
            below.insert(top);
            this.add(name, below);
        }
        let mut next = 0;
        while let Some((name, below)) = this.types.get(next).cloned() {
            for other in (0..next).filter(|_| below.count_ones(..) > 1) {
                let common = &below & &this.types[other].1;
                if !common.is_clear() && !this.by_set.contains_key(&common) {
                    let other = this.types[other].0;
                    if this.types.len() == MAX_TYPES {
                        return Err(format!(
                            "the types {other} and {name} have no meet, and adding the missing meets takes more than {MAX_TYPES} types"
                        ));
                    }
                    this.add(Sym::new(&format!("{other}*{name}")), common);
                }
            }
            next += 1;
        }
        Ok(this)
    }

    fn add(&mut self, name: Sym, below: FixedBitSet) {
        self.by_name.insert(name, self.types.len());
        self.by_set.insert(below.clone(), self.types.len());
        self.types.push((name, below));
    }

    fn below(&self, name: Sym) -> Option<&FixedBitSet> {
        self.by_name.get(&name).map(|&index| &self.types[index].1)
    }

    /// Absent if the two have no common subtype.
    pub fn meet(&self, first: Sym, second: Sym) -> Option<Sym> {
        if first == second {
            return Some(first);
        }
        self.by_set.get(&(self.below(first)? & self.below(second)?)).map(|&index| self.types[index].0)
    }

    /// Absent if only the top is above both.
    pub fn join(&self, first: Sym, second: Sym) -> Option<Sym> {
        if first == second {
            return Some(first);
        }
        let both = self.below(first)? | self.below(second)?;
        self.types
            .iter()
            .filter(|other| both.is_subset(&other.1))
            .min_by_key(|other| other.1.count_ones(..))
            .map(|other| other.0)
    }

    /// The declared types and the meets that were added.
    pub fn names(&self) -> impl Iterator<Item = Sym> + '_ {
        self.types.iter().map(|entry| entry.0)
    }

    pub fn has_subtypes(&self, name: Sym) -> bool {
        self.below(name).is_some_and(|below| below.ones().nth(1).is_some())
    }

    /// The types above `name`, most general first, the top left out.
    pub fn above(&self, name: Sym) -> Vec<Sym> {
        let is_above = |other: &&(Sym, FixedBitSet)| {
            other.0 != name && self.below(name).is_some_and(|subtypes| subtypes.is_subset(&other.1))
        };
        let mut above: Vec<_> = self.types.iter().filter(is_above).collect();
        above.sort_by_key(|other| std::cmp::Reverse(other.1.count_ones(..)));
        above.into_iter().map(|other| other.0).collect()
    }

    /// The meet of the values of two different nodes. `bare` says that neither has arcs.
    pub fn meet_values(&self, first: Value, second: Value, bare: bool) -> Option<Value> {
        match (first, second) {
            (Value::Any, Value::Atom(atom)) | (Value::Atom(atom), Value::Any) => {
                bare.then_some(Value::Atom(atom))
            }
            (Value::Any, value) | (value, Value::Any) => Some(value),
            (Value::Form { .. }, _) => None,
            (Value::Sort(a), Value::Sort(b)) => (a & b != 0).then_some(Value::Sort(a & b)),
            (Value::Type(a), Value::Type(b)) => self.meet(a, b).map(Value::Type),
            (a, b) => (a == b).then_some(a),
        }
    }

    pub fn join_values(&self, first: Value, second: Value) -> Value {
        match (first, second) {
            (Value::Sort(a), Value::Sort(b)) => Value::Sort(a | b),
            (Value::Type(a), Value::Type(b)) => self.join(a, b).map_or(Value::Any, Value::Type),
            (a, b) if a == b => a,
            _ => Value::Any,
        }
    }

    /// The hierarchy that declares nothing.
    pub fn flat() -> &'static Self {
        static FLAT: std::sync::LazyLock<Hierarchy> = std::sync::LazyLock::new(Hierarchy::default);
        &FLAT
    }
}
