//! `model.bin`: the weights, behind a header. This is the only module that uses bincode.
//!
//! | bytes | content |
//! |---|---|
//! | 8 | `LFGROW\0\n` |
//! | 4 | the format version, little-endian |
//! | 4 | the CRC-32 of the rest |
//! | … | [`File`], in bincode's standard encoding |

use bincode::{Decode, Encode};

use crate::dependency::linear::Table;
use crate::dependency::neural::Network;
use crate::dependency::{ArcModel, LabelModel};
use crate::error::{Place, Result};
use crate::fs::Sym;
use crate::rank::{Counts, Kind, MAX_ROLES, Splitter, Structure, Tagger, Weights};
use crate::treebank::Role;

const MAGIC: &[u8; 8] = b"LFGROW\0\n";
const VERSION: u32 = 1;
/// The most memory that decoding may claim.
const LIMIT: usize = 1 << 30;

/// The stored form, kept apart from the working types so that those can change.
#[derive(Encode, Decode)]
struct File {
    /// Whether each role is a function, and its name if it has one.
    roles: Vec<(bool, Option<String>)>,
    arcs: Vec<i16>,
    labels: Vec<i16>,
    /// The features that have embeddings, and the weights.
    network: Option<(Vec<u64>, Vec<i16>)>,
    tags: Vec<(String, Vec<(String, String)>)>,
    dictionary: Vec<(u64, Vec<u32>)>,
    tagger: Vec<i16>,
    rules: Vec<(u64, u32)>,
    /// Each role's bit in a valence, and whether it is a marker.
    kinds: Vec<(u32, bool)>,
    structure: Vec<i16>,
    frames: Vec<(u64, Vec<(u64, u32)>)>,
    variants: Vec<(u64, Vec<(u64, u32)>)>,
    splitter: Vec<i16>,
    contractions: Vec<(String, Vec<String>)>,
    unspaced: bool,
}

pub fn write(weights: &Weights) -> Vec<u8> {
    let role = |role: &Role| match *role {
        Role::Function(name) => (true, Some(name.to_string())),
        Role::CoHead(name) => (false, name.map(|name| name.to_string())),
        Role::Root => (true, None),
    };
    let tag = |(tag, features): &(Sym, Vec<(Sym, Sym)>)| {
        (tag.to_string(), features.iter().map(|f| (f.0.to_string(), f.1.to_string())).collect())
    };
    let file = File {
        roles: weights.roles.iter().map(role).collect(),
        arcs: weights.arcs.0.weights().to_vec(),
        labels: weights.labels.table.weights().to_vec(),
        network: weights.network.as_ref().map(Network::stored),
        tags: weights.tagger.tags.iter().map(tag).collect(),
        dictionary: weights.tagger.dictionary.clone().into_iter().collect(),
        tagger: weights.tagger.table.weights().to_vec(),
        rules: weights.rules.clone().into_iter().collect(),
        kinds: weights.structure.kinds.iter().map(|kind| (kind.bit, kind.marks)).collect(),
        structure: weights.structure.table.weights().to_vec(),
        frames: weights.structure.frames.0.clone().into_iter().collect(),
        variants: weights.structure.variants.0.clone().into_iter().collect(),
        splitter: weights.splitter.table.weights().to_vec(),
        contractions: weights.splitter.contractions.clone().into_iter().collect(),
        unspaced: weights.splitter.unspaced,
    };
    let body =
        bincode::encode_to_vec(file, bincode::config::standard()).expect("encoding to memory cannot fail");
    [&MAGIC[..], &VERSION.to_le_bytes(), &crc32fast::hash(&body).to_le_bytes(), &body].concat()
}

pub fn read(bytes: &[u8], place: Place) -> Result<Weights> {
    let damaged = |cause: &str| {
        place
            .error(format!("the model file is damaged: {cause}"))
            .help("copy it again, or run `lfgrow learn` again")
    };
    let rest = bytes.strip_prefix(MAGIC).ok_or_else(|| damaged("it does not start like one"))?;
    let (version, rest) = rest.split_first_chunk().ok_or_else(|| damaged("it is cut short"))?;
    let (checksum, body) = rest.split_first_chunk().ok_or_else(|| damaged("it is cut short"))?;
    let version = u32::from_le_bytes(*version);
    if version != VERSION {
        let error = place.error(format!(
            "the model file has format version {version}, but this lfgrow reads version {VERSION}"
        ));
        return Err(error.help("use the release of lfgrow that wrote it, or a later one"));
    }
    if crc32fast::hash(body) != u32::from_le_bytes(*checksum) {
        return Err(damaged("its checksum is wrong"));
    }
    let decoded = bincode::decode_from_slice(body, bincode::config::standard().with_limit::<LIMIT>());
    let (file, _) = decoded.map_err(|error| damaged(&error.to_string()))?;
    restore(file).ok_or_else(|| damaged("its parts do not fit together"))
}

fn restore(file: File) -> Option<Weights> {
    let role = |(function, name): (bool, Option<String>)| match (function, name.as_deref().map(Sym::new)) {
        (true, name) => name.map_or(Role::Root, Role::Function),
        (false, name) => Role::CoHead(name),
    };
    let roles: Vec<_> = file.roles.into_iter().map(role).collect();
    if !(1..=MAX_ROLES).contains(&roles.len()) || file.kinds.len() != roles.len() {
        return None;
    }
    let tag = |(tag, features): (String, Vec<(String, String)>)| {
        (Sym::new(&tag), features.iter().map(|f| (Sym::new(&f.0), Sym::new(&f.1))).collect())
    };
    Some(Weights {
        arcs: ArcModel(Table::new(file.arcs)?),
        labels: LabelModel { table: Table::new(file.labels)?, classes: roles.len() },
        network: match file.network {
            Some((features, weights)) => Some(Network::restore(roles.len(), &features, &weights)?),
            None => None,
        },
        tagger: Tagger::new(
            file.tags.into_iter().map(tag).collect(),
            file.dictionary.into_iter().collect(),
            Table::new(file.tagger)?,
        )?,
        rules: file.rules.into_iter().collect(),
        structure: Structure {
            kinds: file.kinds.into_iter().map(|(bit, marks)| Kind { bit, marks }).collect(),
            table: Table::new(file.structure)?,
            frames: Counts(file.frames.into_iter().collect()),
            variants: Counts(file.variants.into_iter().collect()),
        },
        splitter: Splitter {
            table: Table::new(file.splitter)?,
            contractions: file.contractions.into_iter().collect(),
            unspaced: file.unspaced,
        },
        roles,
    })
}
