//! Sets of facts, by their numbers in a plan.

use std::ops::{BitAnd, BitOr, Sub};

const WORDS: usize = 8;

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Facts(pub [u64; WORDS]);

/// A conjunction: the facts that must be there, and those that must not.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Pattern {
    pub has: Facts,
    pub lacks: Facts,
}

impl Facts {
    /// The fact with this number, if there is room for it.
    pub fn single(number: usize) -> Option<Self> {
        let mut facts = Self::default();
        *facts.0.get_mut(number / 64)? = 1 << (number % 64);
        Some(facts)
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self.0 == [0; WORDS]
    }

    pub fn includes(self, other: Self) -> bool {
        (other - self).is_empty()
    }

    pub fn meets(self, other: Self) -> bool {
        !(self & other).is_empty()
    }
}

impl Pattern {
    pub fn is_met(&self, facts: Facts) -> bool {
        facts.includes(self.has) && !facts.meets(self.lacks)
    }
}

impl BitOr for Facts {
    type Output = Self;

    #[inline]
    fn bitor(mut self, other: Self) -> Self {
        for word in 0..WORDS {
            self.0[word] |= other.0[word];
        }
        self
    }
}

impl BitAnd for Facts {
    type Output = Self;

    #[inline]
    fn bitand(mut self, other: Self) -> Self {
        for word in 0..WORDS {
            self.0[word] &= other.0[word];
        }
        self
    }
}

impl Sub for Facts {
    type Output = Self;

    #[inline]
    fn sub(mut self, other: Self) -> Self {
        for word in 0..WORDS {
            self.0[word] &= !other.0[word];
        }
        self
    }
}
