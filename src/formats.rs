//! File formats, each with its reader beside its writer.

pub mod bracket;
pub mod conllu;
pub mod dialect;
pub mod evidence;
pub mod export;
pub mod folder;
pub mod fs_json;
pub mod input;
pub mod lattice;
pub mod nltk;
pub mod pairs;
pub mod parses;
pub mod penn;
pub mod prolog;
pub mod running;
pub mod save;
pub mod scheme;
pub mod stream;
pub mod tags;
pub mod text;
pub mod tug;
pub mod weights;
pub mod xle;
