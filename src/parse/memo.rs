//! Results that are kept for the words that come again.

use std::borrow::Cow;
use std::hash::Hash;
use std::sync::{PoisonError, RwLock};

use ahash::AHashMap;

/// The most keys that are kept. A text's common words are among its first, and its rare ones never end.
const ROOM: usize = 1 << 15;

pub struct Memo<K, V> {
    places: RwLock<AHashMap<K, usize>>,
    lists: boxcar::Vec<Vec<V>>,
}

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self { places: RwLock::default(), lists: boxcar::Vec::new() }
    }
}

impl<K: Clone + Eq + Hash, V: Clone> Memo<K, V> {
    /// `make` must give the same list for a key each time.
    pub fn get(&self, key: &K, make: impl FnOnce() -> Vec<V>) -> Cow<'_, [V]> {
        if let Some(&place) = self.places.read().unwrap_or_else(PoisonError::into_inner).get(key) {
            return Cow::from(&self.lists[place]);
        }
        let list = make();
        if self.lists.count() >= ROOM {
            return list.into();
        }
        let mut places = self.places.write().unwrap_or_else(PoisonError::into_inner);
        Cow::from(&self.lists[*places.entry(key.clone()).or_insert_with(|| self.lists.push(list))])
    }
}

#[test]
fn a_list_is_made_once_until_there_is_no_more_room() {
    let (memo, mut made) = (Memo::default(), 0);
    for key in (0..ROOM + 2).cycle().take(2 * (ROOM + 2)) {
        let list = memo.get(&key, || {
            made += 1;
            vec![key]
        });
        assert_eq!(*list, [key]);
    }
    assert_eq!(made, ROOM + 4);
}
