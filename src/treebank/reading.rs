//! A word's lemma, tag and features, whatever its part in the sentence.

use super::{Scheme, Token, deep, labels, names};
use crate::fs::{Frame, Fs, NodeId, Pred, Sym, Value, Workspace};

/// Ends the attribute that holds a co-head's lemma, as in `CASE-FORM`.
pub const FORM: &str = "-FORM";

/// The one bundle of features that a reading can have.
pub const BUNDLE: &str = "TNS-ASP";
/// Starts the features that a verb has from its subject, as in `AGR-NUM`.
pub const AGREEMENT: &str = "AGR-";

/// What a tagger says of a word. It gives the word's f-structure once the parser has chosen a frame
/// or a co-head role.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Reading {
    pub lemma: Sym,
    pub tag: Sym,
    /// Sorted by attribute. One inside a bundle has that and a space before it, as in `TNS-ASP TENSE`.
    pub features: Vec<(Sym, Sym)>,
}

impl Reading {
    /// The reading that a token has been given, or else the one in its columns under the default scheme.
    pub fn of_token(token: &Token) -> Self {
        token.reading.clone().unwrap_or_else(|| Scheme::ud().reading(token))
    }

    /// The reading in a token's columns, whose features `name` spells. Without a lemma, the form stands in.
    pub(super) fn of_columns(token: &Token, name: impl Fn(&str, &str) -> (Sym, Sym)) -> Self {
        let mut items: Vec<_> = (token.feats.split('|').filter(|item| !matches!(*item, "" | "_")))
            .map(|item| item.split_once('=').filter(|pair| !pair.1.is_empty()).unwrap_or((item, "+")))
            .map(|(feature, value)| name(feature, value))
            .collect();
        items.sort();
        items.dedup();
        // A feature given twice is one feature with both values.
        let feature = |same: &[(Sym, Sym)]| match same {
            [only] => *only,
            _ => (
                same[0].0,
                Sym::new(&same.iter().map(|(_, atom)| atom.as_str()).collect::<Vec<_>>().join(",")),
            ),
        };
        let features = items.chunk_by(|first, second| first.0 == second.0).map(feature).collect();
        let lemma = if token.lemma == "_" { &token.form } else { &token.lemma };
        Self { lemma: Sym::new(lemma), tag: Sym::new(&token.upos), features }
    }

    /// The reading behind a word's category and f-structure: the inverse of [`Self::as_head`] and
    /// [`Self::as_cohead`].
    pub fn of_entry(form: &str, category: Sym, fs: &Fs) -> Self {
        let Some((tag, marker)) = marker(category, fs) else {
            let lemma = fs.pred(Fs::ROOT).map_or_else(|| Sym::new(form), |pred| pred.name);
            let mut features: Vec<_> = features(fs).collect();
            features.sort();
            return Self { lemma, tag: category, features };
        };
        let (mut lemma, flag) = (None, deep::names().flag(marker));
        let mut features: Vec<_> = fs.atoms(Fs::ROOT).filter(|feature| Some(feature.0) != flag).collect();
        features.retain_mut(|(attribute, atom)| {
            if is_clausal(attribute.as_str()) {
                return true;
            }
            let own = &attribute.as_str()[marker.as_str().len()..];
            if own == FORM {
                lemma = Some(*atom);
            }
            *attribute = Sym::new(&own[1..]);
            own != FORM
        });
        features.extend(bundled(fs).filter(|feature| Some(feature.0) != flag));
        features.sort();
        Self { lemma: lemma.unwrap_or_else(|| Sym::new(form)), tag, features }
    }

    /// Fills the columns that `token` leaves blank.
    pub fn complete(&self, token: &mut Token, scheme: &Scheme) {
        if token.upos == "_" {
            token.upos = self.tag.to_string();
            let mut features = scheme.feats(self);
            features.sort_by_key(|feature| feature.0.to_lowercase());
            if token.feats == "_" && !features.is_empty() {
                let items: Vec<_> = features.iter().map(|(name, value)| format!("{name}={value}")).collect();
                token.feats = items.join("|");
            }
            if token.lemma == "_" {
                token.lemma = self.lemma.to_string();
            }
        }
    }

    /// The f-structure of the word as the head of a phrase.
    pub fn as_head(&self, frame: Frame) -> Fs {
        let mut space = Workspace::default();
        let root = space.add(Value::Any);
        let form = space.add_form(Pred { name: self.lemma, frame, word: 0 });
        space.put(root, Sym::PRED, form);
        self.features.iter().for_each(|&feature| put_feature(&mut space, root, feature));
        space.extract(root)
    }

    /// What the word brings as a co-head. Its features go under names of their own, such as `AUX-TENSE`, so that
    /// they do not clash with the head's. Tense, aspect and agreement are the whole clause's, and keep their names.
    pub fn marked(&self, marker: Sym) -> Vec<(Sym, Sym)> {
        let Some(holder) = form_attribute(marker) else { return Vec::new() };
        let own = |&(attribute, atom): &(Sym, Sym)| match is_clausal(attribute.as_str()) {
            true => (attribute, atom),
            false => (Sym::new(&[marker.as_str(), "-", attribute.as_str()].concat()), atom),
        };
        let flag = deep::names().flag(marker).map(|flag| (flag, deep::names().plus));
        [(holder, self.lemma)].into_iter().chain(flag).chain(self.features.iter().map(own)).collect()
    }

    /// The f-structure of the word as a co-head.
    pub fn as_cohead(&self, marker: Sym) -> Fs {
        let mut space = Workspace::default();
        let root = space.add(Value::Any);
        self.marked(marker).into_iter().for_each(|feature| put_feature(&mut space, root, feature));
        space.extract(root)
    }
}

fn is_clausal(attribute: &str) -> bool {
    attribute.starts_with(AGREEMENT) || split_bundle(attribute).0.is_some()
}

/// The bundle that a reading's attribute is in, if any, and its name there.
pub fn split_bundle(attribute: &str) -> (Option<&str>, &str) {
    let name = attribute.strip_prefix(BUNDLE).and_then(|rest| rest.strip_prefix(' '));
    (name.map(|_| BUNDLE), name.unwrap_or(attribute))
}

/// Gives `node` a feature of a reading, unless it has that attribute.
pub(super) fn put_feature(space: &mut Workspace, mut node: NodeId, (mut attribute, atom): (Sym, Sym)) {
    if let (Some(bundle), name) = split_bundle(attribute.as_str()) {
        let Ok(inner) = space.make_path(node, &[Sym::new(bundle)]) else { return };
        (node, attribute) = (inner, Sym::new(name));
    }
    if space.get(node, attribute).is_none() {
        space.put_atom(node, attribute, atom);
    }
}

/// Whether a reading says all that an entry does, apart from its frame and its control equation.
pub fn is_plain(fs: &Fs) -> bool {
    let control = deep::control(fs).map(|controller| [controller, deep::names().xcomp]);
    fs.arcs(Fs::ROOT).iter().all(|&(attribute, value)| {
        !fs.is_complex(value)
            || attribute.as_str() == BUNDLE
            || control.is_some_and(|functions| functions.contains(&attribute))
    })
}

/// The features of a head's entry, as its reading has them.
pub fn features(fs: &Fs) -> impl Iterator<Item = (Sym, Sym)> + '_ {
    fs.atoms(Fs::ROOT).chain(bundled(fs))
}

/// The features in the bundle of a plain entry.
fn bundled(fs: &Fs) -> impl Iterator<Item = (Sym, Sym)> + '_ {
    let bundles = fs.arcs(Fs::ROOT).iter().filter(|arc| fs.is_complex(arc.1) && is_plain(fs));
    bundles.flat_map(|&(bundle, node)| {
        fs.atoms(node).map(move |(name, atom)| (Sym::new(&format!("{bundle} {name}")), atom))
    })
}

/// The attribute that holds the lemma of a co-head. Punctuation has none.
pub fn form_attribute(marker: Sym) -> Option<Sym> {
    (marker != deep::names().punct).then(|| Sym::new(&[marker.as_str(), FORM].concat()))
}

/// The tag and the marker, such as `AUX-PASS`, of an entry that [`Reading::as_cohead`] made.
pub fn marker(category: Sym, fs: &Fs) -> Option<(Sym, Sym)> {
    if fs.get(Fs::ROOT, Sym::PRED).is_some() {
        return None;
    }
    if fs.arcs(Fs::ROOT).is_empty() {
        let tag =
            names::function_word_tag(category).filter(|tag| labels::universal_tag(tag.as_str()).is_some());
        return tag.map(|tag| (tag, deep::names().punct));
    }
    let attributes = || fs.atoms(Fs::ROOT).map(|feature| feature.0.as_str());
    let marker = attributes().filter_map(|name| name.strip_suffix(FORM)).min_by_key(|name| name.len())?;
    let is_flag = |name: &str| name == marker && name == deep::names().passive.as_str();
    let prefixed = |name: &str| {
        name.strip_prefix(marker).is_some_and(|rest| rest.starts_with('-'))
            || is_flag(name)
            || is_clausal(name)
    };
    // A treebank's own trees have one category for a tag, whatever its role.
    let tag = names::function_word_tag(category).unwrap_or(category);
    attributes().all(prefixed).then(|| (tag, Sym::new(marker)))
}
