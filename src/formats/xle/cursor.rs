//! A position in a grammar's text. What counts as a name depends on where it stands, so the reader
//! asks for one kind of token at a time.

use std::borrow::Cow;

use super::expression::Domain;
use crate::error::{Error, Place, Result};
use crate::fs::Sym;

/// The deepest that brackets may nest.
const MAX_NESTING: usize = 100;
/// The deepest that off-path schemata may nest. A path may be read twice, so each level doubles the work.
const MAX_OFF_PATH: usize = 4;

#[derive(Clone)]
pub struct Cursor<'t> {
    text: &'t str,
    rest: &'t str,
    place: Place,
    depth: usize,
    off_path_depth: usize,
    /// The line and the start of a comment that runs to the end of the text.
    open_comment: Option<(Place, &'t str)>,
    /// The comment just before the next token. A learned grammar has its counts there.
    pub comment: &'t str,
    /// The name of the empty daughter.
    pub empty: Sym,
    /// What the statement so far has: parameters of complex categories, and each `@NAME` in a path.
    pub domains: Vec<Domain>,
    pub path_calls: Vec<(Place, Sym)>,
    /// Its constructs that have no effect here, and those that are kept as others with the same effect.
    pub passed_over: Vec<(Place, &'static str)>,
    pub reworded: Vec<(Place, &'static str)>,
}

/// A name, and whether any of it was backquoted, which strips it of any special meaning.
pub struct Word {
    pub name: Sym,
    pub quoted: bool,
}

/// The same as `contains`, but quicker for a few ASCII characters.
#[inline(always)]
pub fn is_among(letter: char, letters: &str) -> bool {
    if letter.is_ascii() {
        letters.bytes().fold(false, |found, byte| found | (byte == letter as u8))
    } else {
        letters.contains(letter)
    }
}

impl<'t> Cursor<'t> {
    pub fn new(text: &'t str, file: Place) -> Self {
        let mut cursor = Self {
            text,
            rest: text,
            place: file.at(1),
            depth: 0,
            off_path_depth: 0,
            open_comment: None,
            comment: "",
            empty: Sym::new("e"),
            domains: Vec::new(),
            path_calls: Vec::new(),
            passed_over: Vec::new(),
            reworded: Vec::new(),
        };
        cursor.skip_blanks();
        cursor
    }

    /// The place of the next token.
    pub fn place(&self) -> Place {
        self.place
    }

    /// The text from the next token on.
    pub fn rest(&self) -> &'t str {
        self.rest
    }

    pub fn text(&self) -> &'t str {
        self.text
    }

    /// The byte at which the next token starts.
    pub fn offset(&self) -> usize {
        self.text.len() - self.rest.len()
    }

    pub fn follows_blank(&self) -> bool {
        self.text[..self.offset()].ends_with(char::is_whitespace)
    }

    pub fn starts_line(&self) -> bool {
        self.text[..self.offset()].trim_end_matches([' ', '\t']).ends_with('\n')
    }

    pub fn open_comment(&self) -> Option<Error> {
        self.open_comment.map(|(place, rest)| place.error("this comment is never closed").before(rest))
    }

    /// Notes a construct that has no effect, once for the statement.
    pub fn pass_over(&mut self, construct: &'static str) {
        if self.passed_over.iter().all(|&(_, known)| known != construct) {
            self.passed_over.push((self.place, construct));
        }
    }

    /// An error at the next token.
    pub fn error(&self, cause: impl std::fmt::Display) -> Error {
        self.place.error(cause).before(self.rest)
    }

    pub fn peek(&self) -> Option<char> {
        self.rest.chars().next()
    }

    /// Moves on by `bytes`, without passing the blanks that follow.
    pub fn advance(&mut self, bytes: usize) {
        self.place.line += self.rest.as_bytes()[..bytes].iter().filter(|&&byte| byte == b'\n').count();
        self.rest = &self.rest[bytes..];
        self.comment = "";
    }

    pub fn skip_blanks(&mut self) {
        self.rest = self.rest.strip_prefix(' ').unwrap_or(self.rest);
        if self.rest.as_bytes().first().is_some_and(|&byte| byte.is_ascii_graphic() && byte != b'"') {
            return;
        }
        loop {
            let before = self.comment;
            self.advance(self.rest.len() - self.rest.trim_ascii_start().trim_start().len());
            self.comment = before;
            let Some(comment) = self.rest.strip_prefix('"') else { return };
            let end = comment.find('"');
            if end.is_none() {
                self.open_comment = Some((self.place, self.rest));
            }
            self.advance(end.map_or(self.rest.len(), |end| end + 2));
            self.comment = &comment[..end.unwrap_or(0)];
        }
    }

    #[inline]
    pub fn sees(&self, token: &str) -> bool {
        self.rest.starts_with(token)
    }

    #[inline(always)]
    pub fn eat(&mut self, token: &str) -> bool {
        let seen = self.sees(token);
        if seen {
            self.advance(token.len());
            self.skip_blanks();
        }
        seen
    }

    pub fn expect(&mut self, token: &str, purpose: &str) -> Result<()> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(&format!("`{token}` {purpose}"))) }
    }

    pub fn expected(&self, wanted: &str) -> Error {
        match self.rest.split_whitespace().next() {
            Some(token) => {
                let found: String = token.chars().take(20).collect();
                let error = self.error(format!("expected {wanted}, but found `{found}`"));
                match found.starts_with(['‘', '’', '“', '”']) {
                    true => error.help("use straight quotation marks"),
                    false => error,
                }
            }
            None => self.place.error(format!("expected {wanted}, but the file ends")),
        }
    }

    /// Reads up to a comment or a character that `ends` accepts, and stays before any blanks.
    pub fn raw_word(&mut self, ends: impl Fn(char) -> bool) -> Option<Word> {
        let plain =
            self.rest.bytes().take_while(|&byte| byte.is_ascii_alphanumeric() && !ends(byte.into())).count();
        let mut letters = self.rest[plain..].char_indices().map(|(at, letter)| (plain + at, letter));
        let (mut length, mut quoted) = (self.rest.len(), false);
        while let Some((at, letter)) = letters.next() {
            if letter == '`' {
                quoted = true;
                letters.next();
            } else if letter == '"' || ends(letter) || letter == '-' && self.rest[at..].starts_with("-->") {
                length = at;
                break;
            }
        }
        let mut text = Cow::Borrowed(&self.rest[..length]);
        if quoted {
            let mut escaping = false;
            text.to_mut().retain(|letter| {
                escaping = !escaping && letter == '`';
                !escaping
            });
        }
        let word = (!text.is_empty()).then(|| Word { name: Sym::new(&text), quoted })?;
        self.advance(length);
        Some(word)
    }

    /// Reads up to a blank or one of `delimiters`.
    #[inline]
    pub fn word(&mut self, delimiters: &str) -> Option<Word> {
        let ends = |letter: char| {
            !letter.is_ascii_alphanumeric() && (letter.is_whitespace() || is_among(letter, delimiters))
        };
        let word = self.raw_word(ends)?;
        self.skip_blanks();
        Some(word)
    }

    pub fn name(&mut self, delimiters: &str, wanted: &str) -> Result<Sym> {
        self.word(delimiters).map(|word| word.name).ok_or_else(|| self.expected(wanted))
    }

    /// Reads a line such as `DEMO ENGLISH RULES (1.0)`, if one comes next: its kind, version and language.
    pub fn header(&mut self) -> Option<([String; 3], Place)> {
        let (mut ahead, place) = (self.clone(), self.place);
        let [version, language, kind] =
            [ahead.word("(")?, ahead.word("(")?, ahead.word("(")?].map(|word| word.name.to_string());
        let versioned =
            ahead.eat("(") && ahead.word(")")?.name.as_str().parse::<f32>().is_ok() && ahead.eat(")");
        versioned.then(|| {
            *self = ahead;
            ([kind, version, language], place)
        })
    }

    /// Whether a section starts here, though no dashes have ended the one before it.
    pub fn sees_header(&self) -> bool {
        let line = self.rest.bytes().take(100).take_while(|&byte| byte != b'\n').count();
        self.rest.as_bytes()[..line].trim_ascii_end().ends_with(b"(1.0)") && self.clone().header().is_some()
    }

    /// Moves past the period that ends a statement, or up to the end of its section, without reading it.
    pub fn skip_statement(&mut self) {
        while !self.rest.is_empty() && !self.sees("----") && !self.sees_header() {
            if self.word(".").is_none() {
                let ends = self.sees(".")
                    && !self.rest[1..]
                        .starts_with(|next: char| next.is_alphanumeric() || "'<".contains(next));
                if !self.eat("-->") {
                    self.advance(self.peek().map_or(0, char::len_utf8));
                    self.skip_blanks();
                }
                if ends {
                    return;
                }
            }
        }
    }

    /// Runs `read` one level of brackets deeper.
    pub fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == MAX_NESTING {
            return Err(self.error(format!("brackets nest more than {MAX_NESTING} deep")));
        }
        self.depth += 1;
        let result = read(self);
        self.depth -= 1;
        result
    }

    /// Runs `read` one level further off the path.
    pub fn off_path<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.off_path_depth == MAX_OFF_PATH {
            return Err(self.error(format!("off-path schemata nest more than {MAX_OFF_PATH} deep")));
        }
        self.off_path_depth += 1;
        let result = self.nested(read);
        self.off_path_depth -= 1;
        result
    }

    /// Reads `a | b | c` and the closing brace. The opening brace has been read.
    pub fn alternatives<T>(&mut self, mut read: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut options = vec![self.nested(&mut read)?];
        // A comment above a bar belongs to what follows the bar.
        while let (above, true) = (self.comment, self.eat("|")) {
            if self.comment.is_empty() {
                self.comment = above;
            }
            options.push(self.nested(&mut read)?);
        }
        self.expect("}", "to close the disjunction")?;
        Ok(options)
    }
}
