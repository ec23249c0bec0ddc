//! Evidence from the rules that have one daughter more.
//!
//! `VP --> AUX V'` may be too rare to show that its verb is never finite. But `VP --> AUX NEG V'` is the same
//! rule with an optional daughter, so its occurrences count too.

use ahash::AHashMap;

use super::claims::Observed;
use super::significance::Group;
use crate::induce::annotate::strict::Skeleton;

/// For each skeleton of two daughters or more that has such rules, their occurrences without the further daughter.
pub fn shortened(groups: &[Group]) -> AHashMap<Skeleton, Vec<Observed>> {
    let mut found = AHashMap::<_, Vec<_>>::new();
    let known: ahash::AHashSet<_> = groups.iter().map(|group| &group.skeleton).collect();
    for group in groups.iter().filter(|group| group.skeleton.daughters.len() > 2) {
        let daughters = &group.skeleton.daughters;
        // Of like daughters in a row, it makes no difference which one goes.
        for gone in (0..daughters.len()).filter(|&at| at == 0 || daughters[at] != daughters[at - 1]) {
            let mut skeleton = group.skeleton.clone();
            skeleton.daughters.remove(gone);
            if known.contains(&skeleton) {
                found.entry(skeleton).or_default().extend(group.observations.iter().map(|observed| {
                    let mut observed = observed.clone();
                    observed.features.remove(gone);
                    observed
                }));
            }
        }
    }
    found
}
