//! Where the sentences of running text end.
//!
//! 1. Cut the text into runs of letters and runs of one mark (`pieces`).
//! 2. Give each gap at which a sentence could end a prior, from Unicode's rules for sentences.
//! 3. Correct that by a logistic model of the treebank's own text (`features`, `train`).
//!
//! A gap is judged by its own sentence and a few pieces after it, so text can be cut as it arrives.

mod features;
mod pieces;
mod train;

use std::collections::{BTreeMap, HashMap};

use serde::{Deserialize, Serialize, Serializer};

use self::features::{AHEAD, Clues};
use self::pieces::{Gap, Pieces};
pub use self::pieces::{is_line_break, is_wrap};

/// The most pieces in a sentence. A longer one is cut at its likeliest gap after [`SHORTEST_CUT`] of them.
const LONGEST: usize = 400;
const SHORTEST_CUT: usize = 100;
/// Scores are log odds in hundredths.
const UNIT: f32 = 100.0;
/// The score that Unicode's rules give a gap, or take from it.
const PRIOR: i32 = 250;

/// Without weights, it goes by punctuation and a lexicon.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Segmenter {
    /// Whether words have no space between them as a rule, so that a line may break inside one.
    pub unspaced: bool,
    /// The commonest tag of each frequent word.
    tags: BTreeMap<String, String>,
    #[serde(serialize_with = "in_order")]
    weights: HashMap<String, i16, ahash::RandomState>,
}

fn in_order<S: Serializer>(
    weights: &HashMap<String, i16, ahash::RandomState>,
    to: S,
) -> Result<S::Ok, S::Error> {
    BTreeMap::from_iter(weights).serialize(to)
}

/// Whether the lexicon has a form.
pub type Listed<'a> = &'a (dyn Fn(&str) -> bool + Sync);

impl Segmenter {
    pub fn unlearned(unspaced: bool) -> Self {
        Self { unspaced, ..Self::default() }
    }

    /// Where the second sentence of `text` starts. Unless the paragraph `is_whole`, only what no further
    /// text could change is decided.
    pub fn next_start(&self, text: &str, is_whole: bool, listed: Listed) -> Option<usize> {
        let mut best = (i32::MIN, 0);
        self.scores(text, is_whole, listed).find_map(|(gap, score)| {
            if gap.index >= SHORTEST_CUT {
                best = best.max((score, gap.offset));
            }
            (score > 0).then_some(gap.offset).or((gap.index >= LONGEST).then_some(best.1))
        })
    }

    /// Whether both its punctuation and the model leave little doubt that `line` has several sentences.
    pub fn sees_several(&self, line: &str, listed: Listed) -> bool {
        let is_sentence = |text: &str| Pieces::new(text, self.unspaced).nth(2).is_some();
        self.scores(line, true, listed).take(LONGEST).any(|(gap, score)| {
            gap.is_stop
                && score >= PRIOR
                && is_sentence(&line[..gap.offset])
                && is_sentence(&line[gap.offset..])
        })
    }

    /// Whether `line` has the punctuation that [`Self::sees_several`] needs, which is quicker to tell.
    pub fn has_inner_stop(line: &str) -> bool {
        let pieces: Vec<_> = Pieces::new(line, false).take(LONGEST).collect();
        (1..pieces.len()).any(|index| Gap::new(line, &pieces, index).is_stop)
    }

    /// The score of each gap, if the sentence that `text` starts with has not ended before it.
    fn scores<'a>(
        &'a self,
        text: &'a str,
        is_whole: bool,
        listed: Listed<'a>,
    ) -> impl Iterator<Item = (Gap, i32)> + 'a {
        let (mut source, mut clues) = (Pieces::new(text, self.unspaced), Clues::new(text, &self.tags));
        (1..).map_while(move |index| {
            // The piece after the last that is looked at shows that this one is whole.
            let wanted = index + AHEAD + 1;
            source.by_ref().take(wanted - clues.pieces.len()).for_each(|piece| clues.push(piece));
            if clues.pieces.len() < if is_whole { index + 1 } else { wanted } {
                return None;
            }
            let gap = Gap::new(text, &clues.pieces, index);
            let mut score = prior(gap.is_break);
            if !gap.is_open {
                score = i32::MIN;
            } else if self.weights.is_empty() {
                score = prior(gap.by_lexicon(text, &clues.pieces, listed));
            } else {
                clues.features(&gap, |name| score += self.weights.get(name).map_or(0, |&own| i32::from(own)));
            }
            Some((gap, score))
        })
    }
}

fn prior(is_end: bool) -> i32 {
    if is_end { PRIOR } else { -PRIOR }
}
