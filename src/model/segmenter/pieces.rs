//! Running text as runs of letters and runs of one mark, and the gaps between them.

use std::ops::Range;

use unicode_properties::{GeneralCategory, UnicodeGeneralCategory};
use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthChar;

use super::Listed;
use crate::model::dependency::letter_class;
use crate::treebank::spelling::is_invisible;

/// The most marks that may follow a full stop in its sentence, as in `.")`.
const CLOSERS: usize = 4;
/// The most bytes of a piece that goes on after a line break.
const LONGEST_WRAPPED: usize = 100;

pub struct Piece {
    pub range: Range<usize>,
    pub first: char,
    /// Whether white space stands before it.
    pub is_spaced: bool,
}

pub struct Pieces<'t> {
    text: &'t str,
    unspaced: bool,
    /// The end of the last piece.
    end: usize,
}

/// The place before a piece.
pub struct Gap {
    pub index: usize,
    pub offset: usize,
    /// Whether a sentence could start here.
    pub is_open: bool,
    /// Whether it is open, and follows a mark that may end a sentence.
    pub is_stop: bool,
    /// Whether Unicode's rules also end a sentence here.
    pub is_break: bool,
}

pub fn is_line_break(letter: char) -> bool {
    matches!(letter, '\n' | '\r' | '\u{b}' | '\u{c}' | '\u{85}' | '\u{2028}' | '\u{2029}')
}

/// Whether `space` in `text` is just a line break between two wide characters, as in Chinese or Japanese.
pub fn is_wrap(text: &str, space: Range<usize>) -> bool {
    let is_wide = |letter: char| letter.width() == Some(2);
    &text[space.clone()] == "\n"
        && text[..space.start].ends_with(is_wide)
        && text[space.end..].starts_with(is_wide)
}

/// What the characters of one piece share. Kana and Han characters part from each other and from all else.
fn kind(letter: char) -> u64 {
    match letter_class(letter) {
        1..=3 | 7 => 0,
        class => class,
    }
}

/// Whether Unicode counts a mark among those that end sentences, or it is an ellipsis.
fn is_terminal(mark: char) -> bool {
    match mark {
        '.' | '!' | '?' | '…' => true,
        _ if mark.is_ascii() || mark.is_alphanumeric() => false,
        _ => format!("a{mark} A").split_sentence_bounds().nth(1).is_some(),
    }
}

impl Piece {
    pub fn is_word(&self) -> bool {
        self.first.is_alphanumeric()
    }

    pub fn opens(&self) -> bool {
        self.first.general_category() == GeneralCategory::OpenPunctuation
    }

    pub fn closes(&self) -> bool {
        self.first.general_category() == GeneralCategory::ClosePunctuation
    }
}

impl<'t> Pieces<'t> {
    pub fn new(text: &'t str, unspaced: bool) -> Self {
        Self { text, unspaced, end: 0 }
    }
}

impl Iterator for Pieces<'_> {
    type Item = Piece;

    fn next(&mut self) -> Option<Piece> {
        let (text, unspaced) = (self.text, self.unspaced);
        let first_of = |letter: &str| letter.chars().next().unwrap_or_default();
        let is_shown = |letter: char| !letter.is_whitespace() && !is_invisible(letter);
        let start = self.end + text[self.end..].find(is_shown)?;
        let mut letters = text[start..].grapheme_indices(true).map(|(at, letter)| (start + at, letter));
        let (_, letter) = letters.next()?;
        let (first, mut end) = (first_of(letter), start + letter.len());
        let goes_on = |&(at, letter): &(usize, &str)| match first_of(letter) {
            '\n' if unspaced && at - start < LONGEST_WRAPPED && is_wrap(text, at..at + 1) => {
                kind(first_of(&text[at + 1..])) == kind(first)
            }
            own => !own.is_whitespace() && (is_invisible(own) || kind(own) == kind(first)),
        };
        for (at, letter) in letters.take_while(goes_on) {
            end = at + letter.len();
        }
        let space = std::mem::replace(&mut self.end, end)..start;
        let is_spaced = !(space.is_empty() || unspaced && is_wrap(text, space));
        Some(Piece { range: start..end, first, is_spaced })
    }
}

impl Gap {
    pub fn new(text: &str, pieces: &[Piece], index: usize) -> Self {
        let next = &pieces[index];
        let stop = stop_before(pieces, index);
        // Some languages put a space before a question mark, and inside quotation marks.
        let is_open = match next.is_spaced {
            true => !next.closes() && (!is_terminal(next.first) || matches!(next.first, '.' | '…')),
            false => stop.is_some_and(|stop| may_follow_closely(text, pieces, stop, index)),
        };
        let is_stop = is_open && stop.is_some() && !trails(pieces, index);
        let is_break = stop.filter(|_| is_stop).is_some_and(|stop| {
            // A dash or a quotation mark may open the next sentence, so its first word is what counts.
            let word =
                pieces[index..].iter().take(super::AHEAD).find(|piece| piece.is_word()).unwrap_or(next);
            // The rules take quadratic time on a run of marks or spaces, so they get just the end of each piece.
            let mut window = String::new();
            for piece in &pieces[stop.saturating_sub(1)..index] {
                let own = &text[piece.range.clone()];
                window.extend(piece.is_spaced.then_some(' '));
                window.extend(own[own.char_indices().nth_back(1).map_or(0, |letter| letter.0)..].split('\n'));
            }
            window.extend(next.is_spaced.then_some(' ').into_iter().chain([word.first]));
            window.replace('…', "...").split_sentence_bounds().nth(1).is_some()
        });
        Self { index, offset: next.range.start, is_open, is_stop, is_break }
    }

    /// Whether a sentence ends here, if the lexicon may say that a full stop belongs to its word, or does not.
    pub fn by_lexicon(&self, text: &str, pieces: &[Piece], listed: Listed) -> bool {
        let stop = &pieces[self.index - 1];
        if !self.is_stop || &text[stop.range.clone()] != "." {
            return self.is_break;
        }
        let token = text[..stop.range.end].rsplit(char::is_whitespace).next().unwrap_or_default();
        let token = token.trim_start_matches(|letter: char| !letter.is_alphanumeric());
        let Some(word) = token.strip_suffix('.') else {
            return self.is_break || pieces[self.index].is_spaced;
        };
        let is_initial = word.chars().count() == 1 && word.starts_with(char::is_uppercase);
        !listed(token) && !is_initial && (self.is_break || listed(word))
    }
}

/// The last mark that may end a sentence, if only closing marks stand between it and the piece `index`.
fn stop_before(pieces: &[Piece], index: usize) -> Option<usize> {
    let is_closer = |&at: &usize| {
        let piece = &pieces[at];
        let is_quote = matches!(piece.first, '"' | '\'')
            || matches!(
                piece.first.general_category(),
                GeneralCategory::InitialPunctuation | GeneralCategory::FinalPunctuation
            );
        piece.closes() || is_quote && (!piece.is_spaced || at > 0 && trails(pieces, at))
    };
    (0..index).rev().take(CLOSERS + 1).find(|at| !is_closer(at)).filter(|&at| is_terminal(pieces[at].first))
}

/// Whether the piece `index` is a mark that goes with what is before it, although a space parts them.
fn trails(pieces: &[Piece], index: usize) -> bool {
    let piece = &pieces[index];
    let is_final = piece.first.general_category() == GeneralCategory::FinalPunctuation;
    let stands_free = pieces.get(index + 1).is_none_or(|after| after.is_spaced || !after.is_word());
    (is_final || is_terminal(piece.first) || matches!(piece.first, ',' | ';' | ':')) && stands_free
}

/// Whether a sentence may start at the piece `index` without a space after the `stop` of the last one.
fn may_follow_closely(text: &str, pieces: &[Piece], stop: usize, index: usize) -> bool {
    let (next, Some(last)) = (&pieces[index], stop.checked_sub(1).map(|at| &pieces[at])) else {
        return false;
    };
    let is_caseless =
        |letter: char| letter.is_alphabetic() && !letter.is_lowercase() && !letter.is_uppercase();
    if text[last.range.clone()].ends_with(char::is_numeric) && next.first.is_numeric() {
        return pieces[stop].first == '。';
    }
    if !pieces[stop].first.is_ascii() && pieces[stop].first != '…' {
        return next.is_word() || next.opens() || next.first == '“';
    }
    if is_caseless(next.first) || is_caseless(last.first) && (next.is_word() || next.opens()) {
        return pieces[stop].first != '.' || next.first.width() == Some(2);
    }
    // Otherwise it is a slip, as in `the end.The next`, unless it is an address or an abbreviation.
    let token = text[..next.range.start].rsplit(char::is_whitespace).next().unwrap_or_default();
    let is_address = token.contains(['/', '@'])
        || token.contains("www.")
        || pieces
            .get(index + 1)
            .is_some_and(|after| !after.is_spaced && matches!(after.first, '@' | '/' | '.'));
    next.first.is_uppercase() && !is_address && last.range.len() > 2
}
