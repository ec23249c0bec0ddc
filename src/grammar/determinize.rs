//! The subset construction, for a rule that can spell the same annotated daughters in two ways.
//! As in XLE, `{ AP* N | N AP* }` gives a noun alone one analysis.

use std::collections::{BTreeMap, BTreeSet};

use ahash::AHashMap;

use super::{Slot, SlotId};

/// The most slots that one rule may get. A rule that would need more stays as it is.
const MAX_SLOTS: usize = 20_000;

/// Replaces the slots from `start` on, which are one rule's.
pub fn determinize(slots: &mut Vec<Slot>, start: usize) {
    let slot = |id: SlotId| &slots[id as usize];
    // The slots among these that have the same category and annotation.
    let groups = |ids: &mut dyn Iterator<Item = SlotId>| -> Vec<BTreeSet<SlotId>> {
        let mut groups = BTreeMap::<_, BTreeSet<_>>::new();
        ids.for_each(|id| groups.entry((slot(id).annotation, slot(id).category)).or_default().extend([id]));
        groups.into_values().collect()
    };
    let first = groups(&mut (start as SlotId..slots.len() as SlotId).filter(|&id| slot(id).first));
    // For each subset, the number of the list of those that may follow it. Under a star, all have one list.
    let (mut follows, mut pending) = (BTreeMap::new(), first.clone());
    let (mut lists, mut known) = (Vec::new(), AHashMap::new());
    while let Some(subset) = pending.pop() {
        if follows.len() > MAX_SLOTS {
            return;
        }
        follows.entry(subset).or_insert_with_key(|subset| {
            let next: Vec<_> = subset.iter().flat_map(|&id| slot(id).follow.iter().copied()).collect();
            *known.entry(next).or_insert_with_key(|next| {
                let subsets = groups(&mut next.iter().copied());
                pending.extend(subsets.iter().cloned());
                lists.push(subsets);
                lists.len() - 1
            })
        });
    }
    if follows.keys().all(|subset| subset.len() == 1) {
        return;
    }
    let numbers: BTreeMap<_, _> = follows.keys().zip(start as SlotId..).collect();
    let lists: Vec<Vec<_>> =
        lists.iter().map(|list| list.iter().map(|subset| numbers[subset]).collect()).collect();
    let mut states = BTreeMap::new();
    let merge = |(subset, &list): (&BTreeSet<SlotId>, &usize)| {
        let members: Vec<_> = subset.iter().map(|&id| slot(id)).collect();
        Slot {
            state: *states
                .entry(members.iter().map(|member| member.state).collect::<BTreeSet<_>>())
                .or_insert(numbers[subset]),
            follow: lists[list].clone(),
            first: first.contains(subset),
            last: members.iter().any(|member| member.last),
            ..members[0].clone()
        }
    };
    let merged: Vec<_> = follows.iter().map(merge).collect();
    slots.truncate(start);
    slots.extend(merged);
}
