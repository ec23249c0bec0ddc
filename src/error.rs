//! The one error type: a cause, its place and a way out.

use std::fmt;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use crate::fs::Sym;

/// A file and a line in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    pub file: Sym,
    /// From 1, or 0 for the file as a whole.
    pub line: usize,
}

/// Bad input, or a file that cannot be read or written.
#[derive(Clone, Debug, thiserror::Error)]
pub struct Error {
    cause: String,
    place: Option<Place>,
    help: Option<String>,
    pointer: Option<Box<Pointer>>,
    /// Whether the input is sound, and only uses something that is not implemented.
    unsupported: bool,
}

/// Where in its line an error is.
#[derive(Clone, Debug)]
enum Pointer {
    /// The rest of the line from the faulty token on.
    Before(String),
    /// The line with carets under it, ready to be shown.
    Excerpt(String),
}

/// A result with this crate's [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

impl Place {
    pub fn file(path: &std::path::Path) -> Self {
        Self { file: Sym::new(&path.display().to_string()), line: 0 }
    }

    pub fn at(self, line: usize) -> Self {
        Self { line, ..self }
    }

    pub fn unsupported(self, feature: &str) -> Error {
        Error { unsupported: true, ..self.error(format!("{feature} is not supported")) }
    }

    pub fn error(self, cause: impl fmt::Display) -> Error {
        Error { place: Some(self), ..Error::new(cause) }
    }
}

impl Default for Place {
    fn default() -> Self {
        Self { file: Sym::new("<text>"), line: 0 }
    }
}

impl Error {
    pub(crate) fn new(cause: impl fmt::Display) -> Self {
        Self { cause: cause.to_string(), place: None, help: None, pointer: None, unsupported: false }
    }

    pub(crate) fn help(self, help: impl fmt::Display) -> Self {
        Self { help: Some(help.to_string()), ..self }
    }

    /// Notes that the faulty token is the first of `rest`.
    pub(crate) fn before(self, rest: &str) -> Self {
        let rest = rest.lines().next().unwrap_or_default().trim_end();
        Self { pointer: Some(Box::new(Pointer::Before(rest.to_owned()))), ..self }
    }

    /// Shows the error's line of `text`, with carets under the faulty token or else under all of it.
    pub(crate) fn quoting(self, text: &str) -> Self {
        let line = self.line().and_then(|number| Some((number, text.lines().nth(number - 1)?.trim_end())));
        let Some((number, line)) = line.filter(|(_, line)| !line.is_empty()) else { return self };
        let span = match self.pointer.as_deref() {
            Some(Pointer::Excerpt(_)) => return self,
            Some(Pointer::Before(rest)) if line.ends_with(rest.as_str()) => {
                let (start, word) =
                    (line.len() - rest.len(), rest.find(|letter: char| !letter.is_alphanumeric()));
                let first = rest.chars().next().map_or(0, char::len_utf8);
                start..start + word.unwrap_or(rest.len()).max(first)
            }
            _ => line.len() - line.trim_start().len()..line.len(),
        };
        let snippet = Snippet::source(line).line_start(number).annotation(AnnotationKind::Primary.span(span));
        let excerpt = Renderer::plain().render(&[Group::with_level(Level::ERROR).element(snippet)]);
        Self { pointer: Some(Box::new(Pointer::Excerpt(excerpt))), ..self }
    }

    /// The quoted line after a line break, or nothing.
    pub(crate) fn excerpt(&self) -> String {
        let Some(Pointer::Excerpt(excerpt)) = self.pointer.as_deref() else { return String::new() };
        excerpt.lines().map(|line| format!("\n{line}")).collect()
    }

    pub(crate) fn file(&self) -> Option<Sym> {
        self.place.map(|place| place.file)
    }

    pub(crate) fn is_unsupported(&self) -> bool {
        self.unsupported
    }

    /// The place and the cause on one line.
    pub(crate) fn brief(&self) -> String {
        self.place.map_or(self.cause.clone(), |place| format!("{place}: {}", self.cause))
    }

    /// What is wrong, without its place.
    pub fn cause(&self) -> &str {
        &self.cause
    }

    /// The file that is at fault, or a name in angle brackets for input that is no file.
    pub fn path(&self) -> Option<&str> {
        self.file().map(Sym::as_str)
    }

    /// The line of the input that is at fault, from 1.
    pub fn line(&self) -> Option<usize> {
        self.place.map(|place| place.line).filter(|&line| line > 0)
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            0 => write!(f, "{}", self.file),
            line => write!(f, "{}:{line}", self.file),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.cause)?;
        if let Some(place) = self.place {
            write!(f, "\n  --> {place}{}", self.excerpt())?;
        }
        self.help.iter().try_for_each(|help| write!(f, "\n  = help: {help}"))
    }
}
