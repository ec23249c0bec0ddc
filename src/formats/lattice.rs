//! Weighted word lattices, one JSON line each: `[{"from": 0, "to": 1, "word": "a", "weight": 0.9}, …]`.

use serde::Deserialize;

use super::fs_json::clean;
use crate::treebank::{MAX_WORDS, Sentence};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Arc {
    from: u64,
    to: u64,
    word: String,
    /// A probability.
    weight: Option<f64>,
}

pub fn read(line: &str) -> Result<Sentence, String> {
    let arcs: Vec<Arc> =
        serde_json::from_str(line).map_err(|error| format!("the line is no lattice: {error}"))?;
    let mut points: Vec<_> = arcs.iter().flat_map(|arc| [arc.from, arc.to]).collect();
    points.sort_unstable();
    points.dedup();
    if !(2..=MAX_WORDS + 1).contains(&points.len()) {
        return Err(format!("a lattice must have from 2 to {} points", MAX_WORDS + 1));
    }
    let read = |arc: &Arc| {
        let weight = arc.weight.unwrap_or(1.0);
        if arc.from >= arc.to || !(weight > 0.0 && weight <= 1.0) {
            return Err(format!(
                "the arc for \"{}\" must lead forward, and have a weight above 0 and up to 1",
                arc.word
            ));
        }
        let [from, to] = [arc.from, arc.to].map(|point| points.partition_point(|&other| other < point));
        Ok((clean(&arc.word)?, from..to, -weight.ln() as f32))
    };
    let sentence = Sentence::from_lattice(arcs.iter().map(read).collect::<Result<_, _>>()?);
    sentence
        .best_path(|_| true)
        .map(|_| sentence)
        .ok_or_else(|| "no path leads from the first point of the lattice to its last".to_owned())
}
