//! Grammars in XLE's notation. A learned grammar is read back like one written by hand.

mod cursor;
mod reader;
mod rules;
mod schemata;
mod writer;

pub use reader::read;
pub use writer::write;
