//! Tasks that only the first layer has, and only in training.
//!
//! Having read "she saw the", its forward half must guess what *the* is to its head, what kind of word comes next, and
//! what that is to its head. The backward half does the same from the right, and both together guess each word's tags.
//! A half that sees one side only cannot lean on the other, so it learns more of what a phrase still needs.

use std::collections::BTreeMap;

use ahash::AHashMap;

use super::backward::{Lesson, add_tag_errors};
use crate::model::dependency::Example;
use crate::model::dependency::linear::softmax;
use crate::model::dependency::neural::Network;
use crate::model::dependency::neural::dense::{Dense, add_scaled};
use crate::model::dependency::neural::layout::Layout;
use crate::model::dependency::neural::product::vectorized;

/// The classes of words: the commonest tags, any other tag, the sentence's edge, and the commonest forms.
const TAGS: usize = 94;
const EDGE: usize = TAGS + 1;
const WORDS: usize = 128;
/// The classes of roles: the commonest labels and any other, each on either side of the head; the root; the edge.
const LABELS: usize = 30;
const ROLES: usize = 2 * (LABELS + 1) + 2;

/// What the losses on the next word, on the word's own role, on the next role and on the tags count for.
const WEIGHTS: [f32; 3] = [0.5, 0.4, 0.3];
const TAG_WEIGHT: f32 = 0.5;

pub struct SideTasks {
    guessers: [Dense; 2],
    tags: Dense,
    forms: AHashMap<u64, usize>,
}

impl SideTasks {
    /// Adds the tasks' layers to the end of `layout`.
    pub fn new(examples: &[Example], layout: &mut Layout) -> Self {
        let mut counts = BTreeMap::<u64, usize>::new();
        examples
            .iter()
            .flat_map(|own| &own.words)
            .for_each(|word| *counts.entry(word.form).or_default() += 1);
        let mut forms = Vec::from_iter(counts.keys().copied());
        forms.sort_by_key(|form| std::cmp::Reverse(counts[form]));
        let (hidden, tags) =
            (layout.lstms[0][0].recurrent.inputs, layout.tags.map_or(0, |layer| layer.outputs));
        Self {
            guessers: [(); 2].map(|()| layout.add(hidden, WORDS + 2 * ROLES)),
            tags: layout.add(2 * hidden, tags),
            forms: forms.into_iter().zip(EDGE + 1..WORDS).collect(),
        }
    }

    /// Each token's class as a word and as a role. That after a sentence's last word has none.
    fn classes(&self, lessons: &[Lesson]) -> Vec<Option<[usize; 2]>> {
        let mut classes = Vec::new();
        for (Example { words, tags, heads, labels, .. }, _) in lessons {
            for (word, &head) in heads.iter().enumerate() {
                let kind =
                    self.forms.get(&words[word].form).copied().unwrap_or(TAGS.min(tags[word] as usize));
                let role = 2 * labels[word].min(LABELS) + usize::from(word < head);
                classes.push(Some([kind, if head == words.len() { ROLES - 2 } else { role }]));
            }
            classes.push(None);
        }
        classes
    }

    /// Adds to the `errors` of the first layer's `states` those under these tasks, and returns their loss.
    pub fn add_errors(
        &self,
        network: &Network,
        states: &[f32],
        lessons: &[Lesson],
        gradient: &mut [f32],
        errors: &mut [f32],
    ) -> f64 {
        let (classes, hidden) = (self.classes(lessons), network.shape.hidden);
        let mut loss = add_tag_errors(network, (self.tags, TAG_WEIGHT), states, lessons, gradient, errors);
        for (side, layer) in self.guessers.into_iter().enumerate() {
            let input = Vec::from_iter(states.chunks(hidden).skip(side).step_by(2)).concat();
            let mut rows = layer.forward(&network.parameters, &input);
            vectorized(
                #[inline(always)]
                || {
                    for (token, mut rest) in rows.chunks_mut(layer.outputs).enumerate() {
                        let Some([_, role]) = classes[token] else {
                            rest.fill(0.0);
                            continue;
                        };
                        let next = if side == 0 { Some(token + 1) } else { token.checked_sub(1) };
                        let [word, next_role] =
                            next.and_then(|next| classes[next]).unwrap_or([EDGE, ROLES - 1]);
                        for ((width, gold), weight) in
                            [(WORDS, word), (ROLES, role), (ROLES, next_role)].into_iter().zip(WEIGHTS)
                        {
                            let row;
                            (row, rest) = rest.split_at_mut(width);
                            softmax(row);
                            loss -= f64::from(weight * row[gold].ln());
                            row[gold] -= 1.0;
                            row.iter_mut().for_each(|error| *error *= weight);
                        }
                    }
                },
            );
            layer.accumulate(&input, &rows, gradient);
            let below = layer.backward(&network.parameters, &rows);
            for (errors, row) in errors.chunks_mut(hidden).skip(side).step_by(2).zip(below.chunks(hidden)) {
                add_scaled(errors, 1.0, row);
            }
        }
        loss
    }
}
