//! What is looked at around a gap. A feature is a template's name and its values, with spaces between.

use std::collections::{BTreeMap, BTreeSet};

use super::pieces::{Gap, Piece};
use crate::model::dependency::letter_class;
use crate::treebank::spelling::plain;

/// The pieces after a gap that are looked at.
pub const AHEAD: usize = 3;
/// The most characters of a word that are looked at.
const LETTERS: usize = 16;
/// What stands for a piece outside the text, and for the tag of a rare word.
const NOTHING: &str = "_";

#[derive(Clone, Copy)]
struct View<'a> {
    word: &'a str,
    shape: &'a str,
    tag: &'a str,
}

/// The pieces of a text from the start of a sentence on.
pub struct Clues<'a> {
    text: &'a str,
    tags: &'a BTreeMap<String, String>,
    pub pieces: Vec<Piece>,
    /// Each piece's word, shape and tag.
    described: Vec<(String, String, Option<&'a str>)>,
    /// The pieces before the last gap, their tags, and how many brackets and quotation marks they leave open.
    passed: usize,
    seen: BTreeSet<&'a str>,
    brackets: usize,
    quotes: usize,
}

/// A word in lower case and plain typography, with a zero for each digit.
pub fn key(word: &str) -> String {
    let plain = plain(word);
    let letters = plain.chars().filter(|letter| !letter.is_whitespace()).flat_map(char::to_lowercase);
    letters.map(|letter| if letter.is_numeric() { '0' } else { letter }).take(LETTERS).collect()
}

/// The classes of a word's first two letters, or up to two of a run of marks. `+` says that no space is before it.
fn shape(text: &str, piece: &Piece) -> String {
    let class = |letter: char| match letter_class(letter) {
        class @ 1..=7 => char::from(b"Aa0hkcx"[class as usize - 1]),
        _ => letter,
    };
    let joint = (!piece.is_spaced && piece.range.start > 0).then_some('+');
    let plain = plain(&text[piece.range.clone()]);
    joint
        .into_iter()
        .chain(plain.chars().filter(|letter| !letter.is_whitespace()).take(2).map(class))
        .collect()
}

impl<'a> Clues<'a> {
    pub fn new(text: &'a str, tags: &'a BTreeMap<String, String>) -> Self {
        let (pieces, described, seen) = Default::default();
        Self { text, tags, pieces, described, passed: 0, seen, brackets: 0, quotes: 0 }
    }

    pub fn push(&mut self, piece: Piece) {
        let word = key(&self.text[piece.range.clone()]);
        let tag = self.tags.get(&word).map(String::as_str).filter(|_| piece.is_word());
        self.described.push((word, shape(self.text, &piece), tag));
        self.pieces.push(piece);
    }

    fn view(&self, index: Option<usize>) -> View<'_> {
        let Some((index, (word, shape, tag))) = index.and_then(|at| Some((at, self.described.get(at)?)))
        else {
            return View { word: NOTHING, shape: NOTHING, tag: NOTHING };
        };
        View { word, shape, tag: tag.unwrap_or(if self.pieces[index].is_word() { NOTHING } else { shape }) }
    }

    fn pass(&mut self, index: usize) {
        for at in std::mem::replace(&mut self.passed, index)..index {
            let (piece, (word, _, tag)) = (&self.pieces[at], &self.described[at]);
            self.seen.extend(tag);
            self.quotes += usize::from(word == "\"");
            self.brackets =
                (self.brackets + usize::from(piece.opens())).saturating_sub(piece.closes().into());
        }
    }

    /// Calls `found` with each feature of a gap. Gaps must come in their order.
    pub fn features(&mut self, gap: &Gap, mut found: impl FnMut(&str)) {
        self.pass(gap.index);
        let [l3, l2, l1, r1, r2, r3] =
            [-3, -2, -1, 0, 1, 2].map(|by| self.view(gap.index.checked_add_signed(by)));
        let first = self.view(Some(0));
        let kind = match (gap.is_break, gap.is_stop, self.pieces[gap.index - 1].is_word()) {
            (true, ..) => "break",
            (_, true, _) => "stop",
            (.., true) => "word",
            _ => "mark",
        };
        let length = ["1", "2", "4", "8", "16", "32"][(gap.index.ilog2() as usize).min(5)];
        let brackets = if self.brackets > 0 { "(" } else { NOTHING };
        let quotes = if self.quotes % 2 == 1 { "\"" } else { NOTHING };
        let ending = |piece: usize| {
            let text = &self.text[self.pieces[piece].range.clone()];
            key(&text[text.char_indices().rev().nth(2).map_or(0, |letter| letter.0)..])
        };
        let (ending, start) = (ending(gap.index - 1), r1.word.chars().take(3).collect::<String>());
        let mut name = String::with_capacity(64);
        let mut add = |parts: &[&str]| {
            name.clear();
            for part in parts {
                name.push_str(part);
                name.push(' ');
            }
            found(name.trim_end());
        };
        add(&["gap", kind]);
        add(&["last", l1.word]);
        add(&["last+shape", l1.word, r1.shape]);
        add(&["last+next", l1.word, r1.word]);
        add(&["last-two", l2.word, l1.word]);
        add(&["last-three", l3.word, l2.word, l1.word]);
        add(&["ending", &ending]);
        add(&["start", &start]);
        add(&["next", r1.word, r1.shape]);
        add(&["gap+next", kind, r1.word, r1.shape]);
        add(&["next-two", r1.word, r2.word]);
        add(&["shapes", l1.shape, r1.shape]);
        add(&["shapes-before", l3.shape, l2.shape, l1.shape]);
        add(&["shapes-after", kind, r1.shape, r2.shape, r3.shape]);
        add(&["shapes-around", l2.shape, l1.shape, r1.shape, r2.shape]);
        add(&["tag-after", kind, r1.tag, r1.shape]);
        add(&["tags", l1.tag, r1.tag, r1.shape]);
        add(&["tags-before", l2.tag, l2.shape, l1.tag]);
        add(&["tags-after", r1.tag, r1.shape, r2.tag, r2.shape]);
        add(&["tags-around", l1.tag, r1.tag, r2.tag]);
        add(&["tags-ahead", r1.tag, r2.tag, r3.tag]);
        add(&["length", kind, length]);
        add(&["length+shapes", length, l1.shape, r1.shape]);
        add(&["first", first.word, l1.shape]);
        add(&["first+shape", kind, first.shape, r1.shape]);
        add(&["open", kind, brackets, quotes]);
        self.seen.iter().for_each(|tag| add(&["seen", kind, tag]));
    }
}
