//! The schema distance between two words or phrases, and clustering by it.
//!
//! A profile counts what is true of the strict rules that something occurs in. A cluster's rules are the join
//! of its members', so each member gains the others' contexts. The distance is how many occurrences that
//! gain predicts and the treebank lacks: if `will` were one class with `has`, most of its occurrences would be
//! before a participle, and hardly any is.

/// A context counts as missing only by what is expected beyond this many times what was seen, so that
/// words which merely prefer different contexts stay together.
const TOLERANCE: f32 = 8.0;
/// The occurrences for which a threshold is given, and the least that any threshold is.
const USUAL: f32 = 500.0;
const FLOOR: f32 = 10.0;
/// What the surprise weighs beside the distance, and how much nearer than the rest a cluster must be.
const SURPRISE: f32 = 0.05;
const REST: f32 = 4.0;
/// What a context must be expected before its absence says anything.
const NOISE: f32 = 1.0;
/// The occurrences that a cluster is taken to have in contexts that it has not shown, and their number.
const UNSEEN: f32 = 2.0;
const CONTEXTS: f32 = 100.0;

/// A question about a rule, such as which step comes next, and its answer.
pub type Context = (u32, u32);

#[derive(Clone, Default)]
pub struct Profile {
    /// Sorted, and so grouped by question.
    counts: Vec<(Context, f32)>,
    /// Each question, where its answers start, and their total.
    questions: Vec<(u32, usize, f32)>,
    pub occurrences: usize,
}

/// How a profile compares with a cluster's.
#[derive(Clone, Copy)]
pub struct Comparison {
    pub distance: f32,
    /// The negative log likelihood of the profile in the cluster, which tells clusters apart at no distance.
    pub surprise: f32,
}

impl Profile {
    pub fn new(mut contexts: Vec<Context>, occurrences: usize) -> Self {
        contexts.sort_unstable();
        let counts = contexts.chunk_by(|a, b| a == b).map(|same| (same[0], same.len() as f32)).collect();
        Self::of_counts(counts, occurrences)
    }

    fn of_counts(counts: Vec<(Context, f32)>, occurrences: usize) -> Self {
        let (mut questions, mut start) = (Vec::new(), 0);
        for answers in counts.chunk_by(|(a, _), (b, _)| a.0 == b.0) {
            let ((question, _), _) = answers[0];
            questions.push((question, start, answers.iter().map(|answer| answer.1).sum()));
            start += answers.len();
        }
        Self { counts, questions, occurrences }
    }

    pub fn join<'a>(profiles: impl IntoIterator<Item = &'a Self>) -> Self {
        let (mut counts, mut occurrences) = (Vec::new(), 0);
        for profile in profiles {
            counts.extend_from_slice(&profile.counts);
            occurrences += profile.occurrences;
        }
        counts.sort_by_key(|count| count.0);
        counts.dedup_by(|next, kept| {
            kept.1 += if next.0 == kept.0 { next.1 } else { 0.0 };
            next.0 == kept.0
        });
        Self::of_counts(counts, occurrences)
    }

    fn answers(&self, index: usize) -> &[(Context, f32)] {
        let end = self.questions.get(index + 1).map_or(self.counts.len(), |next| next.1);
        &self.counts[self.questions[index].1..end]
    }

    pub fn compare(&self, cluster: &Self, tolerance: f32) -> Comparison {
        let (mut distance, mut surprise) = (0.0, 0.0);
        for (index, &(question, _, total)) in self.questions.iter().enumerate() {
            let Ok(found) = cluster.questions.binary_search_by_key(&question, |known| known.0) else {
                surprise += total * CONTEXTS.ln();
                continue;
            };
            let (mut theirs, other_total) = (cluster.answers(found), cluster.questions[found].2);
            let (own_scale, other_scale) =
                (total.min(other_total) / total, total.min(other_total) / other_total);
            let missing = |expected: f32, seen: f32| (expected - tolerance * seen - NOISE).max(0.0);
            // A large cluster has many answers that the profile lacks, and few of those are expected.
            let add_unseen = |distance: &mut f32, answers: &[(Context, f32)]| {
                let expected = answers.iter().map(|(_, other)| other * other_scale);
                expected
                    .filter(|&expected| expected > NOISE)
                    .for_each(|expected| *distance += missing(expected, 0.0));
            };
            for &(context, seen) in self.answers(index) {
                let (before, rest) = theirs.split_at(theirs.partition_point(|(next, _)| *next < context));
                add_unseen(&mut distance, before);
                let other;
                (other, theirs) = match rest {
                    [(next, count), rest @ ..] if *next == context => (*count, rest),
                    _ => (0.0, rest),
                };
                distance += missing(seen * own_scale, other * other_scale)
                    + missing(other * other_scale, seen * own_scale);
                surprise -= seen * ((other + UNSEEN / CONTEXTS) / (other_total + UNSEEN)).ln();
            }
            add_unseen(&mut distance, theirs);
        }
        Comparison { distance, surprise }
    }
}

/// The distance that parts a profile from a cluster. A common one needs more, or every preference would be a class.
pub fn limit(threshold: f32, profile: &Profile, power: f32) -> f32 {
    (threshold * (profile.occurrences as f32 / USUAL).powf(power)).max(FLOOR)
}

/// The nearest of some clusters, each with a handicap, unless all are further off than `threshold`.
fn nearest(compared: &[(Comparison, f32)], threshold: f32) -> Option<usize> {
    let near =
        compared.iter().enumerate().filter(|(_, (found, handicap))| found.distance + handicap < threshold);
    let cost = |(found, handicap): &(Comparison, f32)| found.distance + handicap + SURPRISE * found.surprise;
    near.min_by(|a, b| cost(a.1).total_cmp(&cost(b.1))).map(|(index, _)| index)
}

/// The cluster of each profile. With a `rest`, that is cluster 0, and a profile leaves it only for good reason.
pub fn cluster(profiles: &[Profile], rest: Option<&Profile>, threshold: f32) -> Vec<usize> {
    let mut order: Vec<_> = (0..profiles.len()).collect();
    order.sort_by_key(|&index| std::cmp::Reverse(profiles[index].occurrences));
    let (mut clusters, mut numbers) = (Vec::from_iter(rest.cloned()), vec![0; profiles.len()]);
    let handicap = |cluster: usize| if rest.is_some() && cluster > 0 { REST } else { 0.0 };
    for index in order {
        let profile = &profiles[index];
        let compared: Vec<_> = (clusters.iter().enumerate())
            .map(|(number, cluster)| (profile.compare(cluster, TOLERANCE), handicap(number)))
            .collect();
        numbers[index] = nearest(&compared, limit(threshold, profile, 0.5)).unwrap_or(clusters.len());
        match clusters.get_mut(numbers[index]) {
            // The rest is most of the treebank, and a rare word more or less does not change it.
            Some(cluster) if cluster.occurrences > 200 * profile.occurrences => {}
            Some(cluster) => *cluster = Profile::join([&*cluster, profile]),
            None => clusters.push(profile.clone()),
        }
    }
    numbers
}

#[cfg(test)]
mod tests {
    use super::*;

    fn profile(answers: &[usize]) -> Profile {
        let contexts =
            (0..).zip(answers).flat_map(|(answer, &count)| std::iter::repeat_n((0, answer), count));
        Profile::new(contexts.collect(), answers.iter().sum())
    }

    #[test]
    fn the_distance_counts_what_a_join_predicts_and_the_treebank_lacks() {
        let distance =
            |first: &[usize], second: &[usize]| profile(first).compare(&profile(second), 8.0).distance;
        // Among 100, each would be 100 times in the other's context, and never is: twice 100 - 1.
        assert_eq!(distance(&[100, 0], &[0, 400]), 198.0);
        // The first would be 50 times in the second context, and is twice: 50 - 8 * 2 - 1.
        assert_eq!(distance(&[98, 2], &[200, 200]), 33.0);
        assert_eq!(distance(&[70, 30], &[30, 70]), 0.0);
    }

    #[test]
    fn a_difference_needs_evidence() {
        let [common, rare, frequent] = [profile(&[500, 500]), profile(&[3, 0]), profile(&[200, 0])];
        assert_eq!(cluster(&[rare, frequent], Some(&common), 20.0), [0, 1]);
    }
}
