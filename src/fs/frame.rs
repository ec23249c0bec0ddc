//! Subcategorization frames: the functions that a semantic form governs.

use std::fmt;
use std::sync::{LazyLock, RwLock};

use ahash::AHashMap;

use super::Sym;

/// An interned list of governed functions, such as `<XCOMP>SUBJ`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Frame(u32);

/// The functions, and how many of them stand inside the angle brackets.
type Entry = (&'static [Sym], usize);

struct Table {
    entries: boxcar::Vec<Entry>,
    ids: RwLock<AHashMap<(Vec<Sym>, usize), u32>>,
}

static TABLE: LazyLock<Table> = LazyLock::new(|| Table {
    entries: std::iter::repeat_n((&[][..], 0), 3).collect(),
    ids: RwLock::default(),
});

impl Frame {
    /// No angle brackets, as in `'dog'`.
    pub const NONE: Self = Self(0);
    /// Left for the parser to choose: it governs whatever governable functions turn up.
    pub const OPEN: Self = Self(1);
    /// In a chart signature, a frame that has been checked and is no longer tracked.
    pub const CHECKED: Self = Self(2);

    pub fn new(thematic: &[Sym], athematic: &[Sym]) -> Self {
        let key = ([thematic, athematic].concat(), thematic.len());
        if let Some(&id) = TABLE.ids.read().expect("interning does not panic").get(&key) {
            return Self(id);
        }
        let mut ids = TABLE.ids.write().expect("interning does not panic");
        let store = |(functions, inside): &(Vec<Sym>, usize)| {
            TABLE.entries.push((functions.clone().leak(), *inside)) as u32
        };
        Self(*ids.entry(key).or_insert_with_key(store))
    }

    /// The frame that governs `functions`, in the order of [`obliqueness`].
    pub fn of(mut functions: Vec<Sym>) -> Self {
        functions.sort_by_key(|&function| obliqueness(function));
        if functions.is_empty() { Self::NONE } else { Self::new(&functions, &[]) }
    }

    pub fn functions(self) -> &'static [Sym] {
        TABLE.entries[self.0 as usize].0
    }

    /// The functions that are arguments of the predicate, and so need a PRED of their own.
    pub fn thematic(self) -> &'static [Sym] {
        let (functions, inside) = TABLE.entries[self.0 as usize];
        &functions[..inside]
    }

    pub fn athematic(self) -> &'static [Sym] {
        &self.functions()[self.thematic().len()..]
    }
}

/// The order in which LFG lists governed functions: subjects, objects, obliques, complements.
pub fn obliqueness(function: Sym) -> (usize, Sym) {
    const ORDER: [&str; 5] = ["SUBJ", "OBJ", "OBL", "COMP", "XCOMP"];
    let rank = ORDER.iter().position(|name| function.as_str().starts_with(name));
    (rank.unwrap_or(ORDER.len()), function)
}

impl fmt::Display for Frame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if *self == Self::NONE {
            return Ok(());
        }
        let list = |names: &[Sym]| names.iter().map(|s| s.as_str()).collect::<Vec<_>>().join(",");
        write!(f, "<{}>{}", list(self.thematic()), list(self.athematic()))
    }
}

impl fmt::Debug for Frame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
