//! `model.bin`: the weights, behind a header. This is the only module that uses bincode.
//!
//! | bytes | content |
//! |---|---|
//! | 8 | `LFGROW\0\n` |
//! | 4 | the format version, little-endian |
//! | 4 | the CRC-32 of the rest |
//! | … | [`File`], in bincode's standard encoding |
//! | … | from version 2, the weights for generation |
//! | … | from version 3, the settings of the search, the categories whose spans the network scores, its shape, and any further networks |

use std::sync::Arc;

use bincode::{BorrowDecode, Decode, Encode};

use crate::error::{Place, Result};
use crate::fs::Sym;
use crate::model::dependency::linear::Table;
use crate::model::dependency::neural::{Ensemble, Gates, Network, Shape};
use crate::model::dependency::{ArcModel, Classes, Fixed, LabelModel};
use crate::model::{
    Counts, Kind, MAX_ROLES, Order, Pruning, Rivalry, RuleFrequency, SearchSettings, Splitter, Structure,
    Tagger, Weights,
};
use crate::treebank::Role;

const MAGIC: &[u8; 8] = b"LFGROW\0\n";
const VERSION: u32 = 3;
/// The most memory that decoding may claim.
pub const LIMIT: usize = 1 << 30;

/// Weights as two bytes each, little-endian, which load far faster than variable-length integers.
type Packed<'a> = &'a [u8];

/// The features that have embeddings, and the weights.
type StoredNetwork<'a> = (Vec<u64>, Packed<'a>);

/// The stored form, kept apart from the working types so that those can change.
#[derive(Encode, BorrowDecode)]
struct File<'a> {
    /// Whether each role is a function, and its name if it has one.
    roles: Vec<(bool, Option<String>)>,
    arcs: Packed<'a>,
    labels: Packed<'a>,
    network: Option<StoredNetwork<'a>>,
    tags: Vec<(String, Vec<(String, String)>)>,
    dictionary: Vec<(u64, Vec<u32>)>,
    tagger: Packed<'a>,
    rules: Vec<(u64, u32)>,
    /// Each role's bit in a valence, and whether it is a marker.
    kinds: Vec<(u32, bool)>,
    structure: Packed<'a>,
    frames: Vec<(u64, Vec<(u64, u32)>)>,
    variants: Vec<(u64, Vec<(u64, u32)>)>,
    splitter: Packed<'a>,
    contractions: Vec<(String, Vec<String>)>,
    unspaced: bool,
}

#[derive(Encode, Decode)]
struct StoredSearch {
    passes: Vec<StoredPass>,
    rule_weight: f32,
    against_all_rules: bool,
    heuristic_weight: f32,
    headless_cost: f32,
    prunes_markers: bool,
    needs_arc: bool,
    span_weight: f32,
    direct_margin: Option<f32>,
    doubt: f32,
    mends: bool,
}

#[derive(Encode, Decode)]
struct StoredPass {
    threshold: f32,
    beam: u32,
    /// The beam of a category, the highest cost of a rule, and the lag.
    rivalry: Option<(u32, f32, f32)>,
}

impl StoredSearch {
    fn new(settings: &SearchSettings) -> Self {
        let pass = |&Pruning { threshold, beam, rivalry }| StoredPass {
            threshold,
            beam,
            rivalry: rivalry.map(|rivalry| (rivalry.category_beam, rivalry.rule_cost, rivalry.lag)),
        };
        Self {
            passes: settings.passes.iter().map(pass).collect(),
            rule_weight: settings.rule_weight,
            against_all_rules: settings.rule_frequency == RuleFrequency::AgainstAll,
            heuristic_weight: settings.heuristic_weight,
            headless_cost: settings.headless_cost,
            prunes_markers: settings.prunes_markers,
            needs_arc: settings.needs_arc,
            span_weight: settings.span_weight,
            direct_margin: settings.direct_margin,
            doubt: settings.doubt,
            mends: settings.mends,
        }
    }

    fn restore(self) -> Option<SearchSettings> {
        let Self {
            rule_weight,
            heuristic_weight,
            headless_cost,
            prunes_markers,
            needs_arc,
            span_weight,
            direct_margin,
            doubt,
            ..
        } = self;
        let pass = |&StoredPass { threshold, beam, rivalry }| Pruning {
            threshold,
            beam,
            rivalry: rivalry.map(|(category_beam, rule_cost, lag)| Rivalry { category_beam, rule_cost, lag }),
        };
        let passes: Vec<_> = self.passes.iter().map(pass).collect();
        let mut figures = passes
            .iter()
            .map(|pass| pass.threshold)
            .chain([rule_weight, heuristic_weight, headless_cost, span_weight, doubt])
            .chain(direct_margin);
        let is_sound = !passes.is_empty() && figures.all(f32::is_finite) && doubt > 0.0;
        let rule_frequency =
            if self.against_all_rules { RuleFrequency::AgainstAll } else { RuleFrequency::AgainstCommonest };
        is_sound.then_some(SearchSettings {
            passes,
            rule_weight,
            rule_frequency,
            heuristic_weight,
            headless_cost,
            prunes_markers,
            needs_arc,
            span_weight,
            direct_margin,
            doubt,
            mends: self.mends,
        })
    }
}

/// The widths of a network's layers, whether it predicts tags, and whether it has forget gates.
type StoredShape = ([usize; 3], bool, bool);

/// What version 3 adds.
#[derive(Default, Encode, BorrowDecode)]
struct Additions<'a> {
    search: Option<StoredSearch>,
    categories: Vec<String>,
    shape: Option<StoredShape>,
    networks: Vec<StoredNetwork<'a>>,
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
    let members =
        weights.network.iter().flat_map(|ensemble| [&ensemble.first].into_iter().chain(&ensemble.others));
    let stored: Vec<_> = members.map(Network::stored).collect();
    let mut networks = stored.iter().map(|(features, weights)| (features.clone(), weights.bytes()));
    let mut dictionary = Vec::from_iter(weights.tagger.dictionary.clone());
    dictionary.sort_unstable();
    let file = File {
        roles: weights.roles.iter().map(role).collect(),
        arcs: weights.arcs.0.bytes(),
        labels: weights.labels.table.bytes(),
        network: networks.next(),
        tags: weights.tagger.tags.iter().map(tag).collect(),
        dictionary,
        tagger: weights.tagger.table.bytes(),
        rules: weights.rules.clone().into_iter().collect(),
        kinds: weights.structure.kinds.iter().map(|kind| (kind.bit, kind.marks)).collect(),
        structure: weights.structure.table.bytes(),
        frames: weights.structure.frames.0.clone().into_iter().collect(),
        variants: weights.structure.variants.0.clone().into_iter().collect(),
        splitter: weights.splitter.table.bytes(),
        contractions: weights.splitter.contractions.clone().into_iter().collect(),
        unspaced: weights.splitter.unspaced,
    };
    let order = weights.order.as_ref().map(|order| order.0.bytes());
    let search = weights.search.as_ref().map(StoredSearch::new);
    let categories: Vec<_> = weights.categories.iter().map(Sym::to_string).collect();
    let shape: Option<StoredShape> = (weights.network.as_ref().map(Ensemble::shape))
        .map(|shape| ([shape.hidden, shape.arc, shape.label], shape.tags, shape.gates == Gates::Separate));
    let additions = Additions { search, categories, shape, networks: networks.collect() };
    let body = bincode::encode_to_vec((file, order, additions), bincode::config::standard())
        .expect("encoding to memory cannot fail");
    [&MAGIC[..], &VERSION.to_le_bytes(), &crc32fast::hash(&body).to_le_bytes(), &body].concat()
}

/// The large tables of the result share `bytes`.
pub fn read(bytes: &Arc<[u8]>, place: Place) -> Result<Weights> {
    let damaged = |cause: &str| {
        place
            .error(format!("the model file is damaged: {cause}"))
            .help("copy it again, or run `lfgrow learn` again")
    };
    let rest = bytes.strip_prefix(MAGIC).ok_or_else(|| damaged("it does not start like one"))?;
    let (version, rest) = rest.split_first_chunk().ok_or_else(|| damaged("it is cut short"))?;
    let (checksum, body) = rest.split_first_chunk().ok_or_else(|| damaged("it is cut short"))?;
    let version = u32::from_le_bytes(*version);
    if !(1..=VERSION).contains(&version) {
        let error = place.error(format!(
            "the model file has format version {version}, but this lfgrow reads versions up to {VERSION}"
        ));
        return Err(error.help("use the release of lfgrow that wrote it, or a later one"));
    }
    if crc32fast::hash(body) != u32::from_le_bytes(*checksum) {
        return Err(damaged("its checksum is wrong"));
    }
    let config = bincode::config::standard().with_limit::<LIMIT>();
    let decoded = match version {
        1 => bincode::borrow_decode_from_slice(body, config)
            .map(|(file, size)| ((file, None, Default::default()), size)),
        2 => bincode::borrow_decode_from_slice(body, config)
            .map(|((file, order), size)| ((file, order, Default::default()), size)),
        _ => bincode::borrow_decode_from_slice(body, config),
    };
    let ((file, order, later), size) = decoded.map_err(|error| damaged(&error.to_string()))?;
    if size < body.len() {
        return Err(damaged("it is longer than its version allows"));
    }
    restore(bytes, file, order, later).ok_or_else(|| damaged("its parts do not fit together"))
}

fn restore(
    bytes: &Arc<[u8]>,
    file: File,
    order: Option<Packed>,
    Additions { search, categories, shape, networks }: Additions,
) -> Option<Weights> {
    let table = |part: Packed| Table::new(Fixed::within(bytes, part));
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
    let tagger = Tagger::new(
        file.tags.into_iter().map(tag).collect(),
        file.dictionary.into_iter().collect(),
        table(file.tagger)?,
    )?;
    let classes = Classes { labels: roles.len(), categories: categories.len(), tags: tagger.parts.clone() };
    let shape = shape.map(|([hidden, arc, label], tags, forgets)| Shape {
        gates: if forgets { Gates::Separate } else { Gates::Coupled },
        hidden,
        arc,
        label,
        tags,
    });
    let network = |(features, weights): StoredNetwork| match shape {
        Some(shape) => Network::restore(shape, classes.clone(), &features, &Fixed::within(bytes, weights)),
        None => Network::restore_first(classes.clone(), &features, &Fixed::within(bytes, weights)),
    };
    Some(Weights {
        categories: categories.iter().map(|name| Sym::new(name)).collect(),
        arcs: ArcModel(table(file.arcs)?),
        labels: LabelModel { table: table(file.labels)?, classes: roles.len() },
        network: match file.network {
            Some(first) => Some(Ensemble {
                first: network(first)?,
                others: networks.into_iter().map(network).collect::<Option<_>>()?,
            }),
            None => None,
        },
        tagger,
        rules: file.rules.into_iter().collect(),
        structure: Structure {
            kinds: file.kinds.into_iter().map(|(bit, marks)| Kind { bit, marks }).collect(),
            table: table(file.structure)?,
            frames: Counts(file.frames.into_iter().collect()),
            variants: Counts(file.variants.into_iter().collect()),
        },
        splitter: Splitter {
            table: table(file.splitter)?,
            contractions: file.contractions.into_iter().collect(),
            unspaced: file.unspaced,
        },
        order: match order {
            Some(weights) => Some(Order(table(weights)?)),
            None => None,
        },
        search: match search {
            Some(stored) => Some(stored.restore()?),
            None => None,
        },
        roles,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::input::Reader;
    use crate::grammar::Compiled;
    use crate::parse::{Parse, ParseOptions, Parser};

    const VERSION_2: &[u8] = include_bytes!("../../tests/data/df34099/model/model.bin");

    fn opened(bytes: &[u8]) -> Weights {
        read(&bytes.into(), Place::default()).unwrap()
    }

    fn released_grammar() -> Compiled {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/df34099/model/grammar.lfg");
        Reader::default().grammar(path.as_ref()).unwrap()
    }

    /// The best three trees of each sentence that the release was asked.
    fn parses(weights: Weights) -> Vec<Vec<String>> {
        let (parser, options) =
            (Parser::new(released_grammar(), Some(weights)), ParseOptions { best: 3, ..Default::default() });
        let trees =
            |line| parser.parse(&parser.split(line), &options).parses().iter().map(Parse::tree).collect();
        include_str!("../../tests/data/df34099/sentences.txt").lines().map(trees).collect()
    }

    #[test]
    fn version_1_opens_without_weights_for_generation_and_parses_alike() {
        let weights = Weights { order: None, ..opened(VERSION_2) };
        // Version 1 ends before the weights for generation.
        let (_, size): (File, _) =
            bincode::borrow_decode_from_slice(&VERSION_2[16..], bincode::config::standard()).unwrap();
        let body = &VERSION_2[16..][..size];
        let old = [&MAGIC[..], &1_u32.to_le_bytes(), &crc32fast::hash(body).to_le_bytes(), body].concat();
        assert!(opened(&old) == weights);
        assert_eq!(parses(opened(&old)), parses(opened(VERSION_2)));
    }

    #[test]
    fn version_2_gets_the_settings_that_version_3_stores() {
        let old = opened(VERSION_2);
        assert_eq!((VERSION_2[8], &old.search), (2, &None));
        let new =
            Weights { search: Some(SearchSettings::choose(&released_grammar(), &old.rules)), ..old.clone() };
        let stored = write(&new);
        assert!(stored[8] == 3 && opened(&stored) == new);
        assert_eq!(parses(new), parses(old));
    }

    #[test]
    fn further_networks_are_stored() {
        let mut weights = opened(VERSION_2);
        let ensemble = weights.network.as_mut().unwrap();
        ensemble.others.push(ensemble.first.clone());
        assert!(opened(&write(&weights)) == weights);
    }

    #[test]
    fn the_search_obeys_the_stored_settings() {
        let old = opened(VERSION_2);
        let rivalry = Some(Rivalry { category_beam: 1, rule_cost: -1.0, lag: 0.5 });
        let passes = vec![Pruning { threshold: 2.0, beam: 7, rivalry }];
        let search =
            Some(SearchSettings { passes, ..SearchSettings::choose(&released_grammar(), &old.rules) });
        let new = opened(&write(&Weights { search: search.clone(), ..old.clone() }));
        assert_eq!(new.search, search);
        // No rule costs less than nothing.
        assert!(parses(new).concat().iter().all(|tree| tree.starts_with("(FRAGMENTS")));
        assert!(parses(old).concat().iter().any(|tree| !tree.starts_with("(FRAGMENTS")));
    }
}
