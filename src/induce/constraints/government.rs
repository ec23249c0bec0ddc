//! Government: the values that a daughter may have in a rule, and how one daughter's values limit
//! another's.

use super::claims::{Claim, Observed, Range, Test};
use super::values::{ABSENT, Column, Mask, Values, has};

/// The most attributes of one daughter that are restricted, and the most implications in a rule.
const MAX_RANGES: usize = 4;
const MAX_IMPLICATIONS: usize = 3;
/// The most random local trees that stand for chance.
const MAX_SAMPLES: usize = 12_000;

/// Lists of features by number, each with its weight.
pub type Weighted = Vec<(u32, f64)>;

fn histograms(values: &Values, fillers: &Weighted) -> Vec<[f64; 32]> {
    let total: f64 = fillers.iter().map(|filler| filler.1).sum();
    let mut counts = vec![[0.0; 32]; values.keys.len()];
    for &(features, weight) in fillers {
        for &(key, ..) in &values.sparse[features as usize] {
            counts[key][usize::from(values.profiles[features as usize][key])] += weight;
        }
    }
    for counts in &mut counts {
        let absent = total - counts.iter().sum::<f64>();
        counts[usize::from(ABSENT)] = if absent > 1e-6 { absent } else { 0.0 };
    }
    counts
}

/// The attributes among `keys` whose observed values are significantly fewer than those that the
/// category has elsewhere. The strongest comes first, and each later one is judged on what the
/// earlier ones let through, so a restriction that follows from another is not stated.
pub fn ranges(
    values: &Values,
    test: Test,
    keys: &[usize],
    mut observed: Weighted,
    mut chance: Weighted,
) -> Vec<(usize, Range)> {
    let mut found: Vec<(usize, Range)> = Vec::new();
    while found.len() < MAX_RANGES && observed.iter().map(|filler| filler.1).sum::<f64>() >= test.quorum() {
        let (seen, possible) = (histograms(values, &observed), histograms(values, &chance));
        let free = keys.iter().filter(|&&key| !found.iter().any(|range| range.0 == key));
        let mut tested: Vec<_> =
            free.filter_map(|&key| Some((key, test.range(&seen[key], &possible[key])?))).collect();
        // Of attributes that refuse about as much, the commonest is the one that a linguist would name.
        let most = tested.iter().map(|range| range.1.expected).fold(0.0, f64::max);
        tested.retain(|range| range.1.expected >= 0.85 * most);
        let absence = |range: &(usize, Range)| possible[range.0][usize::from(ABSENT)];
        let Some((key, range)) = tested.into_iter().min_by(|a, b| absence(a).total_cmp(&absence(b))) else {
            break;
        };
        for fillers in [&mut observed, &mut chance] {
            fillers.retain(|filler| has(range.mask, values.profiles[filler.0 as usize][key]));
        }
        found.push((key, range));
    }
    found
}

/// Local trees whose daughters are drawn from different occurrences of the rule.
fn recombinations(observations: &[&Observed]) -> Vec<Vec<u32>> {
    let urn: Vec<_> = observations
        .iter()
        .flat_map(|observed| std::iter::repeat_n(&observed.features, observed.weight as usize))
        .collect();
    let mut random = fastrand::Rng::with_seed(4);
    let mut draw = |daughter: usize| urn[random.u32(..urn.len() as u32) as usize][daughter];
    (0..(urn.len() * 8).min(MAX_SAMPLES)).map(|_| (0..urn[0].len()).map(&mut draw).collect()).collect()
}

/// Where a value of one daughter rules out values of another that chance would pair with it. Each
/// claim comes with the violations that chance would give.
pub fn implications(
    values: &Values,
    test: Test,
    columns: &[Column],
    mut observations: Vec<&Observed>,
    known: &[&Claim],
) -> Vec<(Claim, f64)> {
    let total: f64 = observations.iter().map(|observed| observed.weight).sum();
    if total < 2.0 * test.quorum() || observations[0].features.len() < 2 {
        return Vec::new();
    }
    let bit = |features: &[u32], (daughter, key): Column| {
        usize::from(values.profiles[features[daughter] as usize][key])
    };
    let varies = |&column: &Column| {
        let mut counts = [0.0_f64; 32];
        observations.iter().for_each(|observed| counts[bit(&observed.features, column)] += observed.weight);
        total - counts.into_iter().fold(0.0, f64::max) >= test.quorum()
    };
    let columns: Vec<_> = columns.iter().copied().filter(varies).collect();
    let mut samples = recombinations(&observations);
    samples.retain(|sample| known.iter().all(|claim| claim.admits(values, sample)));
    let agreeing = |a, b| {
        known.iter().any(|claim| matches!(claim, Claim::Agree(pair, _) if *pair == [a, b] || *pair == [b, a]))
    };
    let mut pairs: Vec<_> =
        (0..columns.len()).flat_map(|a| (0..columns.len()).map(move |b| (a, b))).collect();
    pairs.retain(|&(a, b)| {
        columns[a].0 != columns[b].0 && !values.is_function(columns[b].1) && !agreeing(columns[a], columns[b])
    });

    let mut found = Vec::new();
    for _ in 0..MAX_IMPLICATIONS {
        let by_column = |rows: &mut dyn Iterator<Item = &Vec<u32>>| {
            let rows: Vec<_> = rows.collect();
            columns
                .iter()
                .map(|&column| rows.iter().map(|row| bit(row, column) as u8).collect())
                .collect::<Vec<Vec<_>>>()
        };
        let (seen, possible) = (
            by_column(&mut observations.iter().map(|observed| &observed.features)),
            by_column(&mut samples.iter()),
        );
        let rows = |&(a, b): &(usize, usize)| {
            let (mut observed, mut chance) = ([[0.0; 32]; 32], [[0.0; 32]; 32]);
            for ((&row, &value), local) in seen[a].iter().zip(&seen[b]).zip(&observations) {
                observed[usize::from(row)][usize::from(value)] += local.weight;
            }
            for (&row, &value) in possible[a].iter().zip(&possible[b]) {
                chance[usize::from(row)][usize::from(value)] += 1.0;
            }
            let ranges =
                (0..32).filter_map(|row| Some((1 << row, test.range(&observed[row], &chance[row])?)));
            (columns[a], columns[b], ranges.collect::<Vec<(Mask, Range)>>())
        };
        let strength = |rows: &[(Mask, Range)]| rows.iter().map(|row| row.1.expected).sum::<f64>();
        let best = pairs.iter().map(rows).rev().max_by(|a, b| strength(&a.2).total_cmp(&strength(&b.2)));
        // A conditional constraint splits a rule in two, which is worth it only if it refuses a good deal.
        let Some((given, then, rows)) = best.filter(|best| strength(&best.2) >= 0.1 * total) else { break };
        pairs.retain(|&(a, b)| ![[given, then], [then, given]].contains(&[columns[a], columns[b]]));
        for (row, range) in rows {
            let claim = Claim::Implies((given, row), (then, range.mask));
            observations.retain(|observed| claim.admits(values, &observed.features));
            samples.retain(|sample| claim.admits(values, sample));
            found.push((claim, range.expected));
        }
    }
    found
}
