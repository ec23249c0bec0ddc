//! Finding a scheme: by its name, in a file, in a model's folder, or by the labels of bracketed trees.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use super::folder::{self, GRAMMAR, SCHEME};
use super::text::Decoder;
use crate::error::{Place, Result};
use crate::treebank::scheme::{Kind, Label};
use crate::treebank::{Scheme, Tree};

/// A built-in scheme, or else the one in a file or in a model's folder.
pub fn open(decoder: &mut Decoder, path: &Path) -> Result<Arc<Scheme>> {
    if let Some(scheme) = path.to_str().and_then(Scheme::built_in) {
        return Ok(scheme.clone());
    }
    if !path.exists() || path.is_dir() && !folder::locate(path, GRAMMAR).exists() {
        let names: Vec<_> = Scheme::names().collect();
        let error =
            Place::file(path).error("this is neither a built-in scheme nor a scheme's file nor a model");
        return Err(error.help(format!("the built-in schemes are {}", names.join(", "))));
    }
    match path.is_dir() {
        true => Ok(of_model(decoder, path)?.unwrap_or_else(|| Scheme::ud().clone())),
        false => read(decoder, path),
    }
}

fn read(decoder: &mut Decoder, path: &Path) -> Result<Arc<Scheme>> {
    from_text(&decoder.file(path)?, Place::file(path))
}

pub fn from_text(text: &str, file: Place) -> Result<Arc<Scheme>> {
    let built_in = Scheme::names().filter_map(|name| Scheme::built_in(name).filter(|_| text.contains(name)));
    match built_in.into_iter().find(|scheme| scheme.text == text) {
        Some(scheme) => Ok(scheme.clone()),
        None => Scheme::read(text, file).map_err(|error| error.quoting(text)),
    }
}

/// The scheme of a model, which may be named by its grammar file. A model without one has the default, and any
/// other grammar has none.
pub fn of_model(decoder: &mut Decoder, path: &Path) -> Result<Option<Arc<Scheme>>> {
    let beside = path.parent().filter(|_| path.file_name().is_some_and(|name| name == GRAMMAR));
    let stored =
        Some(path).filter(|path| path.is_dir()).or(beside).map(|model| folder::locate(model, SCHEME));
    match stored.filter(|file| file.exists()) {
        Some(file) => read(decoder, &file).map(Some),
        None => Ok(path.is_dir().then(|| Scheme::ud().clone())),
    }
}

/// The scheme that has nine in ten of the trees' labels, if one does.
pub fn of_trees<'a>(trees: impl Iterator<Item = &'a Tree>) -> Option<&'static Arc<Scheme>> {
    let mut counts = BTreeMap::<&str, usize>::new();
    for tree in trees {
        // The root is often a mere wrapper.
        tree.nodes()[..tree.root()]
            .iter()
            .for_each(|node| *counts.entry(node.category.as_str()).or_default() += 1);
    }
    let known = |scheme: &Scheme| -> usize {
        counts
            .iter()
            .filter(|(label, _)| scheme.trees.labels.fits(&Label::new(label)))
            .map(|(_, count)| count)
            .sum()
    };
    let schemes = Scheme::names().filter_map(Scheme::built_in).filter(|scheme| scheme.kind == Kind::Trees);
    let all: usize = counts.values().sum();
    schemes.max_by_key(|scheme| known(scheme)).filter(|scheme| all > 0 && 10 * known(scheme) >= 9 * all)
}
