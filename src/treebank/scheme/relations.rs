//! From a relation to a function or a marker under a deep scheme, and back.

use serde::Deserialize;

use super::label::{Pattern, Words, is_subtype};
use super::{Scheme, is_name, no_name};
use crate::fs::Sym;
use crate::treebank::{Dependency, Reading, Role, deep, labels, reading};

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RelationRule {
    pub relation: String,
    function: Option<String>,
    marker: Option<String>,
    #[serde(default)]
    passive: bool,
    #[serde(default)]
    ditransitive: bool,
    #[serde(default)]
    lemma: Words,
    #[serde(default)]
    tag: Pattern,
    #[serde(default)]
    head: Pattern,
}

/// What a line of a scheme makes of a word, as it is written.
#[derive(Clone, Copy)]
pub struct Target<'a> {
    pub function: Option<&'a str>,
    pub marker: Option<&'a str>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Placement {
    /// The attributes of a longer path are joined by spaces.
    Function(Sym),
    Marker(Sym),
}

/// What a relation can depend on, besides the function.
#[derive(Clone, Copy)]
pub struct Attachment {
    pub tag: Sym,
    pub head: Sym,
    pub is_passive: bool,
    pub is_ditransitive: bool,
}

impl<'a> Target<'a> {
    /// What is wrong with it, and the text to point at. `line` is some text of its line.
    pub fn fault(self, line: &'a str) -> Option<(&'a str, String)> {
        match (self.function, self.marker) {
            (Some(path), None) => (!path.split(' ').all(is_name)).then(|| (path, no_name(path))),
            (None, Some(marker)) => (!is_name(marker)).then(|| (marker, no_name(marker))),
            _ => Some((
                self.marker.unwrap_or(line),
                "a line must give either a function or a marker".to_owned(),
            )),
        }
    }

    pub fn placement(self) -> Placement {
        match self.marker {
            Some(marker) => Placement::Marker(Sym::new(marker)),
            None => Placement::Function(Sym::new(self.function.unwrap_or_default())),
        }
    }
}

impl RelationRule {
    pub fn target(&self) -> Target<'_> {
        Target { function: self.function.as_deref(), marker: self.marker.as_deref() }
    }

    fn allows(&self, attachment: Attachment) -> bool {
        self.tag.allows_tag(attachment.tag.as_str()) && self.head.allows_tag(attachment.head.as_str())
    }
}

impl Attachment {
    /// Between words with these tags, in a clause of which nothing is known.
    pub fn between(tag: Sym, head: Sym) -> Self {
        Self { tag, head, is_passive: false, is_ditransitive: false }
    }

    /// `dependencies` and `readings` are those of the whole sentence.
    pub fn new(head: usize, word: usize, dependencies: &[Dependency], readings: &[Reading]) -> Self {
        let passive = deep::names().passive;
        let is_auxiliary =
            |arc: &Dependency| arc.head == Some(head) && arc.role == Role::CoHead(Some(passive));
        let is_passive = readings[head].features.contains(&(passive, deep::names().plus))
            || dependencies.iter().any(is_auxiliary);
        let is_second_object = |arc: &Dependency| {
            arc.head == Some(head)
                && matches!(arc.role, Role::Function(name) if deep::split_role(name).0 == deep::SECOND_OBJECT)
        };
        let is_ditransitive = dependencies.iter().any(is_second_object);
        Self { tag: readings[word].tag, head: readings[head].tag, is_passive, is_ditransitive }
    }
}

impl Scheme {
    /// Whether the scheme has the relation, with or without its subtype.
    pub fn knows(&self, relation: &str) -> bool {
        match self.is_deep() {
            true => {
                labels::is_universal_relation(relation)
                    || self.relations.iter().any(|rule| is_subtype(relation, &rule.relation))
            }
            false => {
                let base = relation.split(|letter| self.subtypes.contains(letter)).next().unwrap_or_default();
                self.surface_relations().any(|known| known.eq_ignore_ascii_case(base))
            }
        }
    }

    /// Whether a feature may not have this name.
    pub fn is_reserved(&self, name: &str) -> bool {
        let of_relations = self.relations.iter().map(RelationRule::target);
        let targets = of_relations.chain(self.trees.daughters.iter().map(|rule| rule.target()));
        let mut functions = targets.filter_map(|target| target.function?.split(' ').next());
        self.is_deep()
            && (functions.any(|function| function == name)
                || self.governed.has(name)
                || self.sets.has(name)
                || name == reading::BUNDLE
                || deep::names().is_own(name))
    }

    /// The place for a word with `relation`, and whether that makes its clause passive.
    pub fn placement(&self, relation: &str, lemma: Sym, attachment: Attachment) -> Option<(Placement, bool)> {
        let fits = |rule: &&RelationRule| {
            is_subtype(relation, &rule.relation)
                && rule.lemma.allows(lemma.as_str())
                && rule.allows(attachment)
        };
        let rule = self.relations.iter().find(fits)?;
        let placement = match (rule.target().placement(), &relation[rule.relation.len()..]) {
            // A co-head has no structure of its own to note its relation in, so its marker takes the subtype.
            (Placement::Marker(marker), subtype) if !subtype.is_empty() => {
                let marker = Sym::new(&format!("{marker}{}", subtype.replace(':', "-").to_uppercase()));
                (self.marker_relation(marker)? == relation).then_some(Placement::Marker(marker))?
            }
            (Placement::Marker(marker), _) if self.marker_relation(marker)? != relation => return None,
            (placement, _) => placement,
        };
        Some((placement, rule.passive))
    }

    fn marker_relation(&self, marker: Sym) -> Option<String> {
        let relations = self.relations.iter().filter_map(|rule| {
            let subtype = marker.as_str().strip_prefix(rule.marker.as_deref()?)?;
            (subtype.is_empty() || subtype.starts_with('-')).then_some((&rule.relation, subtype))
        });
        let (relation, subtype) = relations.min_by_key(|found| found.1.len())?;
        Some(format!("{relation}{}", subtype.replace('-', ":").to_lowercase()))
    }

    /// The relation that a function gives where the f-structure names none.
    pub fn usual_relation(&self, function: &str, attachment: Attachment) -> Option<&str> {
        let fits = |rule: &&RelationRule| {
            rule.function.as_deref() == Some(function)
                && rule.allows(attachment)
                && (attachment.is_passive || !rule.passive)
                && (attachment.is_ditransitive || !rule.ditransitive)
        };
        self.relations.iter().find(fits).map(|rule| rule.relation.as_str())
    }

    /// The DEPREL of a word with `role`.
    pub fn relation(&self, role: Role, attachment: Attachment) -> String {
        let relation = match role {
            Role::Root => return role.relation(),
            Role::Function(name) | Role::CoHead(Some(name)) if !self.is_deep() => {
                Some(self.surface_relation(name))
            }
            Role::CoHead(None) if !self.is_deep() => None,
            Role::CoHead(marker) => self.marker_relation(marker.unwrap_or(deep::names().punct)),
            Role::Function(name) => match deep::split_role(name) {
                (_, Some(relation)) => Some(relation),
                (deep::CONJUNCT, None) => self.sharing.conjunct.iter().next().or(Some("conj")),
                (function, None) => self.usual_relation(function, attachment),
            }
            .map(str::to_owned),
        };
        relation.unwrap_or_else(|| "dep".to_owned())
    }

    /// The DEPREL of each word.
    pub fn relations(&self, dependencies: &[Dependency], readings: &[Reading]) -> Vec<String> {
        let relation = |(word, arc): (usize, &Dependency)| match arc.head.filter(|_| self.is_deep()) {
            Some(head) => self.relation(arc.role, Attachment::new(head, word, dependencies, readings)),
            None => self.relation(arc.role, Attachment::between(Sym::EMPTY, Sym::EMPTY)),
        };
        dependencies.iter().enumerate().map(relation).collect()
    }
}
