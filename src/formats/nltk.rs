//! NLTK's grammars: `.cfg`, `.pcfg` and `.fcfg`.

mod forms;
mod reader;

pub use reader::read;
