//! Interned strings.

use std::cell::Cell;
use std::cmp::Ordering;
use std::fmt;
use std::sync::{LazyLock, RwLock};

use ahash::AHashMap;

/// An interned string: an attribute, an atom, a category or a word.
///
/// Symbols sort by their text, never by their number, which depends on the order of interning and
/// so on the threads.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Sym(u32);

struct Entry {
    text: &'static str,
    hash: u64,
}

struct Table {
    entries: boxcar::Vec<Entry>,
    ids: RwLock<AHashMap<&'static str, u32>>,
}

/// The texts of the constants of [`Sym`], in their order. No attribute of a pair starts with `$`.
const RESERVED: [&str; 4] = ["PRED", "FN", "$", "$e"];

static TABLE: LazyLock<Table> = LazyLock::new(|| Table {
    entries: RESERVED.iter().map(|text| Entry { text, hash: stable_hash(text) }).collect(),
    ids: RwLock::new(RESERVED.into_iter().zip(0..).collect()),
});

thread_local! {
    /// The symbols that this thread asked for last, which need no lock.
    static RECENT: [Cell<(&'static str, Sym)>; 1024] = const { [const { Cell::new((RESERVED[0], Sym::PRED)) }; 1024] };
}

impl Sym {
    pub const PRED: Self = Self(0);
    /// The name of a semantic form.
    pub const FN: Self = Self(1);
    /// The arc from a set to a member.
    pub const MEMBER: Self = Self(2);
    /// The category of the empty daughter, `e`.
    pub const EMPTY: Self = Self(3);

    pub fn new(text: &str) -> Self {
        let slot =
            text.bytes().fold(text.len(), |hash, byte| hash.wrapping_mul(31).wrapping_add(byte.into()));
        RECENT.with(|recent| {
            let slot = &recent[slot % recent.len()];
            if slot.get().0 != text {
                let symbol = Self::intern(text);
                slot.set((symbol.as_str(), symbol));
            }
            slot.get().1
        })
    }

    fn intern(text: &str) -> Self {
        if let Some(&id) = TABLE.ids.read().expect("interning does not panic").get(text) {
            return Self(id);
        }
        let mut ids = TABLE.ids.write().expect("interning does not panic");
        if let Some(&id) = ids.get(text) {
            return Self(id);
        }
        let text: &'static str = Box::leak(text.into());
        let id = TABLE.entries.push(Entry { text, hash: stable_hash(text) }) as u32;
        ids.insert(text, id);
        Self(id)
    }

    /// The symbol's number, which differs between runs: nothing that is output may depend on it.
    pub fn number(self) -> u32 {
        self.0
    }

    pub(super) fn from_number(number: u32) -> Self {
        Self(number)
    }

    pub fn as_str(self) -> &'static str {
        TABLE.entries[self.0 as usize].text
    }

    /// The [`stable_hash`] of the text.
    pub fn stable_hash(self) -> u64 {
        TABLE.entries[self.0 as usize].hash
    }
}

/// A hash that is the same in every run and release, since model files store weights under it.
pub fn stable_hash(text: &str) -> u64 {
    let fnv = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
    mix(text.bytes().fold(0xcbf2_9ce4_8422_2325, fnv), 0)
}

/// Combines two stable hashes; the order matters.
#[inline]
pub fn mix(first: u64, second: u64) -> u64 {
    let product = (first.rotate_left(23) ^ second).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    product ^ (product >> 29)
}

impl Ord for Sym {
    fn cmp(&self, other: &Self) -> Ordering {
        if self == other { Ordering::Equal } else { self.as_str().cmp(other.as_str()) }
    }
}

impl PartialOrd for Sym {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Sym {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl fmt::Debug for Sym {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_str().fmt(f)
    }
}
