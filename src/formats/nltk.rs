//! NLTK's grammars: `.cfg`, `.pcfg` and `.fcfg`.

mod forms;
mod reader;
mod strings;
mod values;

pub use reader::read;
