//! What charts are made of: the agenda, the packed forest, and the signatures that edges are packed by.

mod agenda;
pub mod backbone;
pub mod derive;
pub mod forest;
mod latent;
pub mod restrict;
pub mod settings;
pub mod signature;
pub mod sketch;
mod unpack;

pub use agenda::Tasks;
pub use forest::{Build, EdgeId, Forest, Ordered, Ranking};
pub use signature::{BLANK, Depth, SignatureId, Signatures};
pub use unpack::Unpacked;
