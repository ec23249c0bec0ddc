//! NLTK's grammars: `.cfg`, `.pcfg` and `.fcfg`.

mod reader;

pub use reader::read;
