//! Where the treebank splits what is written without spaces: clitics, punctuation, or every word.
//!
//! A logistic model judges each gap between two letters, from the letters around it and from the
//! known words that end at it, start at it or run across it. A token whose words are not its parts,
//! such as French *du*, is looked up.

use std::collections::BTreeMap;

use ahash::AHashMap;

use crate::model::dependency::letter_class;
use crate::model::dependency::linear::{Table, Trainer, Weights, hashed, schedule};
use crate::treebank::Sentence;

/// The longest known word that is looked for, in letters.
const LONGEST: usize = 12;

#[derive(Clone, Debug, PartialEq)]
pub struct Splitter {
    pub table: Table,
    /// The tokens that are mostly written for several words.
    pub contractions: BTreeMap<String, Vec<String>>,
    /// Whether the treebank has several words between two spaces as a rule.
    pub unspaced: bool,
}

/// The features of each gap in `text`, with the byte offset of the gap.
fn gaps(text: &str, known: &dyn Fn(&str) -> bool) -> Vec<(usize, Vec<u64>)> {
    let letters: Vec<_> = text.char_indices().collect();
    let offset = |index: usize| letters.get(index).map_or(text.len(), |letter| letter.0);
    // For each gap, the longest known word that ends at it, that starts at it, and that crosses it.
    let mut words = vec![[0_u64; 3]; letters.len() + 1];
    for (start, end) in (0..letters.len())
        .flat_map(|start| (start + 1..=letters.len().min(start + LONGEST)).map(move |end| (start, end)))
    {
        if known(&text[offset(start)..offset(end)]) {
            let places = [(end, 0), (start, 1)].into_iter().chain((start + 1..end).map(|gap| (gap, 2)));
            places.for_each(|(gap, kind)| words[gap][kind] = words[gap][kind].max((end - start) as u64));
        }
    }
    let gap = |gap: usize| {
        let near = |shift: isize| {
            gap.checked_add_signed(shift).and_then(|index| letters.get(index)).map(|letter| letter.1)
        };
        let window = [-3, -2, -1, 0, 1, 2].map(near);
        let own =
            window.map(|letter| letter.and_then(|letter| letter.to_lowercase().next()).map_or(0, u64::from));
        let classes = window.map(|letter| letter.map_or(0, letter_class));
        let [ending, starting, crossing] = words[gap];
        let whole = [ending == gap as u64, starting == (letters.len() - gap) as u64].map(u64::from);
        let mut features = vec![
            hashed!(1, ending.min(4), starting.min(4), crossing.min(4)),
            hashed!(2, whole[0], whole[1], classes[2], classes[3]),
            hashed!(3, crossing.min(4), classes[2], classes[3]),
            hashed!(4, whole[0], own[3], own[4], own[5]),
            hashed!(5, ending.min(4), own[3]),
            hashed!(6, starting.min(4), own[2]),
        ];
        for (kind, row) in [(10, own), (11, classes)] {
            let grams = (1..=3).flat_map(|size| {
                row.windows(size).zip(0..).map(move |(gram, at)| (gram, at + 8 * size as u64))
            });
            features
                .extend(grams.map(|(gram, at)| {
                    gram.iter().fold(hashed!(kind, at), |hash, &part| hashed!(hash, part))
                }));
        }
        (offset(gap), features)
    };
    (1..letters.len()).map(gap).collect()
}

impl Splitter {
    pub fn train(sentences: &[&Sentence]) -> Self {
        let mut frequency: AHashMap<&str, u32> = AHashMap::new();
        let mut expansions: BTreeMap<&str, BTreeMap<Vec<&str>, u32>> = BTreeMap::new();
        // Each stretch between spaces, with the offsets at which it is cut.
        let mut stretches: BTreeMap<(String, Vec<usize>), usize> = BTreeMap::new();
        let (mut pieces, mut runs) = (0, 0);
        for sentence in sentences {
            sentence.tokens.iter().for_each(|token| *frequency.entry(&token.form).or_default() += 1);
            let (mut text, mut cuts) = (String::new(), Vec::new());
            let written = sentence.written();
            for (index, (surface, words, spaced)) in written.iter().enumerate() {
                if words.len() > 1 {
                    *expansions.entry(surface).or_default().entry(words.clone()).or_default() += 1;
                }
                let parts =
                    if words.concat() == *surface { &words[..] } else { std::slice::from_ref(surface) };
                for part in parts {
                    cuts.extend((!text.is_empty()).then_some(text.len()));
                    text += part;
                    pieces += 1;
                }
                if *spaced || index + 1 == written.len() {
                    *stretches.entry((std::mem::take(&mut text), std::mem::take(&mut cuts))).or_default() +=
                        1;
                    runs += 1;
                }
            }
        }
        let commonest = |(surface, options): (&str, BTreeMap<Vec<&str>, u32>)| {
            let (words, count) = options.into_iter().max_by_key(|option| option.1)?;
            (count > frequency.get(surface).copied().unwrap_or(0))
                .then(|| (surface.to_owned(), words.into_iter().map(str::to_owned).collect()))
        };
        let contractions = expansions.into_iter().filter_map(commonest).collect();

        let stretches: Vec<_> = stretches.into_keys().collect();
        let size: usize = stretches.iter().map(|stretch| stretch.0.chars().count()).sum();
        let (mut trainer, mut random) = (Trainer::new(size * 16, 20, 0.2), fastrand::Rng::with_seed(7));
        for (text, cuts) in
            schedule(stretches.len(), 2 * size, &mut random).into_iter().map(|index| &stretches[index])
        {
            // Only tokens that the lexicon lacks are ever split, and a word seen once would be unknown.
            let known =
                |word: &str| word.len() < text.len() && frequency.get(word).is_some_and(|&count| count > 1);
            for (offset, features) in gaps(text, &known) {
                let probability = 1.0 / (1.0 + (-trainer.score(&features)).exp());
                trainer.update(&features, 0, probability - f32::from(u8::from(cuts.contains(&offset))));
            }
        }
        Self { table: trainer.finish(), contractions, unspaced: pieces > 3 * runs }
    }

    /// The offsets, in order, at which to cut a token that is not `known` itself.
    pub fn cuts(&self, text: &str, known: &dyn Fn(&str) -> bool) -> Vec<usize> {
        gaps(text, known).into_iter().filter(|gap| self.table.score(&gap.1) > 0.0).map(|gap| gap.0).collect()
    }
}
