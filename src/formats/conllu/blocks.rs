//! Where one sentence ends and the next starts. Each line is looked at once, as it arrives.

use super::rows::{self, Header, Id};
use crate::error::Place;

/// The most bytes that the lines of a sentence may have.
pub const MAX_SENTENCE: usize = 64 << 20;

/// The lines of one sentence.
#[derive(Default)]
pub struct Block {
    pub(super) file: Place,
    pub(super) header: Option<Header>,
    pub(super) comments: Lines,
    pub(super) rows: Lines,
}

/// Lines with their numbers. Those past [`MAX_SENTENCE`] are not kept.
#[derive(Default)]
pub(super) struct Lines {
    text: String,
    numbers: Vec<usize>,
}

#[derive(Default)]
pub struct Blocks {
    current: Block,
    has_words: bool,
    /// Comments after a word, which belong to the next sentence unless this one goes on.
    pending: Lines,
}

impl Lines {
    fn push(&mut self, number: usize, line: &str) {
        if !self.is_full() {
            self.text.extend([line, "\n"]);
            self.numbers.push(number);
        }
    }

    pub fn is_full(&self) -> bool {
        self.text.len() > MAX_SENTENCE
    }

    pub fn iter(&self) -> impl Iterator<Item = (usize, &str)> {
        self.numbers.iter().copied().zip(self.text.split('\n'))
    }
}

impl Blocks {
    /// Takes a line, and returns the sentence that it shows to be whole.
    pub fn push(&mut self, place: Place, line: &str) -> Option<Block> {
        if rows::is_blank(line) {
            return if self.has_words { self.finish() } else { None };
        }
        if let Some(header) = Header::of(line) {
            let whole = self.finish();
            self.current.header = Some(header);
            return whole;
        }
        let header = self.current.header;
        if rows::is_comment(line, header.as_ref()) {
            if self.has_words { &mut self.pending } else { &mut self.current.comments }
                .push(place.line, line);
            return None;
        }
        // A blank line may be missing before a sentence's comments or its first word.
        let id = rows::row_id(line, header.as_ref());
        let restarts = match id {
            Some(Id::Word(2..) | Id::Range(2.., _) | Id::Empty(1..)) => false,
            Some(_) => true,
            None => !self.pending.numbers.is_empty(),
        };
        let whole = if self.has_words && restarts { self.finish() } else { None };
        for (number, line) in std::mem::take(&mut self.pending).iter() {
            self.current.comments.push(number, line);
        }
        self.current.file = place;
        self.current.rows.push(place.line, line);
        self.has_words |= !matches!(id, Some(Id::Range(..) | Id::Empty(_)));
        whole
    }

    /// The sentence so far, if it has a row.
    pub fn finish(&mut self) -> Option<Block> {
        self.current.rows.numbers.first()?;
        self.has_words = false;
        let next = Block {
            header: self.current.header,
            comments: std::mem::take(&mut self.pending),
            ..Block::default()
        };
        Some(std::mem::replace(&mut self.current, next))
    }
}
