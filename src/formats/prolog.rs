//! XLE's exports in Prolog, the form in which LFG structure banks are shared.
//!
//! 1. Read the term (`term`), and keep the facts of one reading (`choices`).
//! 2. Build the f-structure (`structure`) and the tree (`nodes`).
//! 3. An export holds no lexical entries, so share the f-structure out among the words (`entries`).

mod choices;
mod entries;
mod nodes;
mod structure;
mod term;

use self::term::Term;
use crate::error::{Place, Result};
use crate::fs::NodeId;
use crate::treebank::Pair;

pub struct Export {
    /// Absent if XLE found no parse.
    pub pair: Option<Pair>,
    pub warning: Option<String>,
    /// XLE's own map from the tree's nodes to the f-structure's, to test the inducer against.
    #[cfg_attr(not(test), expect(dead_code))]
    pub phi: Vec<Option<NodeId>>,
}

pub fn resembles(text: &str) -> bool {
    let first = text.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with('%'));
    first.is_some_and(|line| line.starts_with("fstructure("))
}

/// The exports in a text: one, unless files have been joined. Any other text after a term is passed over.
pub fn read(text: &str, file: Place) -> Result<Vec<Export>> {
    let (mut reader, mut exports) = (term::Reader::new(text, file), Vec::new());
    loop {
        let place = reader.place();
        exports.push(export(&reader.term()?, place)?);
        if !reader.skip_to("\nfstructure(") {
            return Ok(exports);
        }
    }
}

fn export(whole: &Term, place: Place) -> Result<Export> {
    let ("fstructure", [_, _, choices, equivalences, constraints, tree]) = whole.parts() else {
        return Err(place.error("an export of XLE is a term fstructure(…) with six arguments"));
    };
    let reading = choices::Reading::new(choices.items(), equivalences.items());
    let facts: Vec<_> =
        constraints.items().iter().chain(tree.items()).filter_map(|fact| reading.fact(fact)).collect();
    let mut structure = structure::Structure::new(&facts).map_err(|cause| place.error(cause))?;
    let Some(nodes) = nodes::read(&facts).map_err(|cause| place.error(cause))? else {
        let warning =
            format!("{place}: the export is of a failed parse and holds no tree, so it is left out");
        return Ok(Export { pair: None, warning: Some(warning), phi: Vec::new() });
    };
    let fs = structure.finish(&nodes.givers);
    let phi: Vec<_> = nodes.phi.iter().map(|variable| structure.node((*variable)?)).collect();
    let leaves = nodes.tree.nodes().iter().zip(&phi).filter(|(node, _)| node.word().is_some());
    let words = entries::share(&fs, &leaves.map(|leaf| *leaf.1).collect::<Vec<_>>());
    let lost = structure.unreached();
    let warning = (!lost.is_empty()).then(|| {
        format!(
            "{place}: the root's f-structure does not reach the part(s) with {}, so the pair lacks them",
            lost.join(", ")
        )
    });
    let name = std::path::Path::new(place.file.as_str()).file_stem().unwrap_or_default().to_string_lossy();
    let pair =
        Pair { id: name.into_owned(), tree: nodes.tree, fs, words: Some(words), source: None, scheme: None };
    Ok(Export { pair: Some(pair), warning, phi })
}

#[cfg(test)]
mod tests {
    use std::path::PathBuf;

    use super::*;
    use crate::learn::{LearnOptions, learn_grammar};
    use crate::solve::Validator;

    /// How many nodes have a mother, and how many of them get the schema that `phi` gives them.
    fn agreement(files: impl Iterator<Item = PathBuf>) -> (usize, usize) {
        let read =
            |path: PathBuf| read(&std::fs::read_to_string(&path).unwrap(), Place::file(&path)).unwrap();
        let exports: Vec<_> =
            files.flat_map(read).filter_map(|export| Some((export.pair?, export.phi))).collect();
        let pairs = exports.iter().map(|export| export.0.clone()).collect();
        let grammar = learn_grammar(pairs, None, &LearnOptions::default(), &()).unwrap().grammar;
        let (mut nodes, mut agreeing) = (0, 0);
        for (pair, phi) in &exports {
            nodes += pair.tree.nodes().len() - 1;
            for (mother, slot, daughter) in Validator::new(&grammar).validate(pair).unwrap_or_default() {
                let link = grammar.annotation(&grammar.automaton[slot]).link.iter().flatten();
                let ends = link.fold(Vec::from_iter(phi[mother]), |nodes, &step| {
                    nodes
                        .iter()
                        .flat_map(|&node| pair.fs.arcs(node))
                        .filter(|arc| arc.0 == step)
                        .map(|arc| arc.1)
                        .collect()
                });
                agreeing += usize::from(phi[daughter.unwrap()].is_some_and(|own| ends.contains(&own)));
            }
        }
        (nodes, agreeing)
    }

    #[test]
    fn the_schemata_found_are_those_of_phi() {
        assert_eq!(agreement([PathBuf::from("tests/data/packed.pl")].into_iter()), (8, 8));
    }

    #[test]
    #[ignore = "needs the folder of exports that LFGROW_EXPORTS names"]
    fn the_schemata_found_in_real_exports_are_those_of_phi() {
        let folder = std::fs::read_dir(std::env::var("LFGROW_EXPORTS").unwrap()).unwrap();
        let mut files: Vec<_> = folder.map(|entry| entry.unwrap().path()).collect();
        files.sort();
        let (nodes, agreeing) =
            agreement(files.into_iter().filter(|path| path.extension().is_some_and(|e| e == "pl")));
        println!("{agreeing} of {nodes} nodes agree with phi");
        assert!(agreeing * 100 >= nodes * 98);
    }
}
