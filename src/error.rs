//! The one error type: a cause, its place and a way out.

use std::fmt;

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
    /// Whether the input is sound, and only uses something that is not implemented.
    unsupported: bool,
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
        Self { cause: cause.to_string(), place: None, help: None, unsupported: false }
    }

    pub(crate) fn help(self, help: impl fmt::Display) -> Self {
        Self { help: Some(help.to_string()), ..self }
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
            write!(f, "\n  --> {place}")?;
        }
        self.help.iter().try_for_each(|help| write!(f, "\n  = help: {help}"))
    }
}
