//! Words that have spaces in them, such as *New York* or Vietnamese *học sinh*.

use std::ops::Range;

use super::Piece;
use crate::grammar::Compiled;

/// A form of the lexicon that some pieces spell.
pub struct Spaced {
    pub pieces: Range<usize>,
    /// As it was typed, but with one blank for each space.
    pub form: String,
}

/// The best way from a piece to the end of the sentence.
#[derive(Clone, Copy, Default)]
struct Rest<'s> {
    unknown: usize,
    words: usize,
    /// The word that it starts with, unless that is just the piece.
    spaced: Option<&'s Spaced>,
}

/// Every such word, in order of its start and then of its end. `first` is the sentence's first word.
pub fn find(text: &str, pieces: &[Piece], first: usize, grammar: &Compiled) -> Vec<Spaced> {
    let (spellings, mut found) = (grammar.lexicon.spellings(), Vec::new());
    for start in (0..pieces.len()).filter(|_| spellings.spaces > 0) {
        let (mut form, mut spaces) = (text[pieces[start].range.clone()].to_owned(), 0);
        for end in start + 1..pieces.len() {
            let gap = &text[pieces[end - 1].range.end..pieces[end].range.start];
            spaces += usize::from(!gap.is_empty());
            // Invisible characters may make the typed form longer than the listed one.
            if spaces > spellings.spaces || form.chars().count() > 2 * spellings.longest_spaced {
                break;
            }
            form += if gap.chars().count() > 1 || gap.contains(char::is_control) { " " } else { gap };
            form += &text[pieces[end].range.clone()];
            if spaces > 0 && !grammar.forms_for(&form, start == first).is_empty() {
                found.push(Spaced { pieces: start..end + 1, form: form.clone() });
            }
        }
    }
    found
}

/// Those that leave the fewest unknown pieces, and then the fewest words. Of equals, the earlier word is
/// the longer.
pub fn choose<'s>(found: &'s [Spaced], pieces: &[Piece]) -> Vec<&'s Spaced> {
    let mut best = vec![Rest::default(); pieces.len() + 1];
    let mut rest = found.iter().rev().peekable();
    for (start, piece) in pieces.iter().enumerate().rev() {
        let before = |end: usize, known: bool, spaced| Rest {
            unknown: best[end].unknown + usize::from(!known),
            words: best[end].words + 1,
            spaced,
        };
        let spaced = std::iter::from_fn(|| rest.next_if(|word| word.pieces.start == start));
        let options = spaced.map(|word| before(word.pieces.end, true, Some(word))).chain([before(
            start + 1,
            piece.known,
            None,
        )]);
        best[start] = options.min_by_key(|option| (option.unknown, option.words)).unwrap_or_default();
    }
    let (mut chosen, mut next) = (Vec::new(), 0);
    while next < pieces.len() {
        chosen.extend(best[next].spaced);
        next = best[next].spaced.map_or(next + 1, |word| word.pieces.end);
    }
    chosen
}
