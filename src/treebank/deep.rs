//! Deep f-structures, with the analyses and names of the ParGram grammars.
//!
//! - A coordination is a set. Governed functions distribute over it, and all else stays on the set.
//! - TOPIC-REL, FOCUS-INT and TOPIC share their value with another function, which is that value's home.
//! - An entry may have a control equation, such as `(^ XCOMP SUBJ)=(^ OBJ)`.
//! - What is understood but not said is `[PRED 'pro', PRON-TYPE null]`, and rules give it.
//! - DEPREL names a structure's relation where its function does not.

mod brackets;
mod draft;
mod enhanced;
mod from_dependencies;
mod gaps;
mod walk;

use std::sync::LazyLock;

pub use self::brackets::{Traces, convert_tree, has_lemmas};
pub(super) use self::from_dependencies::convert;
pub use self::walk::Walk;
use super::Role;
use crate::fs::{Fs, NodeId, Sym, Value, Workspace};

/// The role of a later conjunct.
pub const CONJUNCT: &str = "CONJ";
pub const SECOND_OBJECT: &str = "OBJ-TH";
/// In the name of a role, what comes before its relation, and before what its rule shares or adds.
const RELATION: &str = " =";
const VARIANT: &str = " +";

/// The attributes and atoms that have a meaning of their own.
pub struct Names {
    pub subj: Sym,
    pub obj: Sym,
    pub comp: Sym,
    pub xcomp: Sym,
    pub adjunct: Sym,
    pub topic_rel: Sym,
    pub focus_int: Sym,
    pub topic: Sym,
    pub deprel: Sym,
    pub passive: Sym,
    pub plus: Sym,
    pub pro: Sym,
    pub pron_type: Sym,
    pub null: Sym,
    pub coord: Sym,
    pub coord_form: Sym,
    pub punct: Sym,
    /// The markers that also bring a feature with the value +.
    flags: [(Sym, Sym); 3],
}

pub fn names() -> &'static Names {
    static NAMES: LazyLock<Names> = LazyLock::new(|| Names {
        subj: Sym::new("SUBJ"),
        obj: Sym::new("OBJ"),
        comp: Sym::new("COMP"),
        xcomp: Sym::new("XCOMP"),
        adjunct: Sym::new("ADJUNCT"),
        topic_rel: Sym::new("TOPIC-REL"),
        focus_int: Sym::new("FOCUS-INT"),
        topic: Sym::new("TOPIC"),
        deprel: Sym::new("DEPREL"),
        passive: Sym::new("PASSIVE"),
        plus: Sym::new("+"),
        pro: Sym::new("pro"),
        pron_type: Sym::new("PRON-TYPE"),
        null: Sym::new("null"),
        coord: Sym::new("COORD"),
        coord_form: Sym::new("COORD-FORM"),
        punct: Sym::new("PUNCT"),
        flags: [("PASSIVE", "PASSIVE"), ("PERF", "TNS-ASP PERF"), ("PROG", "TNS-ASP PROG")]
            .map(|(marker, flag)| (Sym::new(marker), Sym::new(flag))),
    });
    &NAMES
}

impl Names {
    pub fn is_discourse(&self, attribute: Sym) -> bool {
        [self.topic_rel, self.focus_int, self.topic].contains(&attribute)
    }

    pub fn flag(&self, marker: Sym) -> Option<Sym> {
        self.flags.iter().find(|pair| pair.0 == marker).map(|pair| pair.1)
    }

    /// Whether every deep scheme may use the attribute.
    pub fn is_own(&self, name: &str) -> bool {
        [self.topic_rel, self.focus_int, self.topic, self.deprel].iter().any(|own| own.as_str() == name)
    }
}

/// Whether no word gives the structure.
pub fn is_null(fs: &Fs, node: NodeId) -> bool {
    fs.get(node, names().pron_type).and_then(|value| fs.atom(value)) == Some(names().null)
}

/// Whether each PRED but a null pronoun's says which word gave it.
pub fn is_anchored(fs: &Fs) -> bool {
    fs.nodes().all(|node| fs.pred(node).is_none_or(|pred| pred.word > 0 || is_null(fs, node)))
}

/// The function that controls the subject of an entry's XCOMP, if the entry says no more of either.
pub fn control(entry: &Fs) -> Option<Sym> {
    let &[(subj, shared)] = entry.arcs(entry.get(Fs::ROOT, names().xcomp)?) else { return None };
    let is_bare = subj == names().subj && entry.value(shared) == Value::Any && entry.arcs(shared).is_empty();
    entry.arcs(Fs::ROOT).iter().find(|arc| is_bare && arc.1 == shared).map(|arc| arc.0)
}

/// `entry` with `(^ XCOMP SUBJ)=(^ controller)`.
pub fn with_control(entry: &Fs, controller: Sym) -> Fs {
    let mut space = Workspace::default();
    let (root, complement, shared) = (space.load(entry), space.add(Value::Any), space.add(Value::Any));
    space.put(root, controller, shared);
    space.put(root, names().xcomp, complement);
    space.put(complement, names().subj, shared);
    space.extract(root)
}

/// `entry` without its control equation, if it has one.
pub fn without_control(entry: &Fs) -> Option<Fs> {
    let (gone, mut space) = ([control(entry)?, names().xcomp], Workspace::default());
    let root = space.load(entry);
    Some(space.extract_part(&[root], |node, attribute| node != root || !gone.contains(&attribute)))
}

/// The role of a structure at `path` from its head's, whose DEPREL is `relation`.
pub fn role(path: &[Sym], relation: Option<Sym>) -> Role {
    match (Role::of_path(path), relation) {
        (Role::Function(function), Some(relation)) => {
            Role::Function(Sym::new(&format!("{function}{RELATION}{relation}")))
        }
        (role, _) => role,
    }
}

/// `role` as it is given by a rule that also shares or adds these functions.
pub fn variant(role: Role, functions: &[Sym]) -> Role {
    match role {
        Role::Function(name) if !functions.is_empty() => {
            let variant: String =
                functions.iter().flat_map(|function| [VARIANT, function.as_str()]).collect();
            Role::Function(Sym::new(&format!("{name}{variant}")))
        }
        _ => role,
    }
}

/// The function in the name of a role, and its relation if it names one.
pub fn split_role(name: Sym) -> (&'static str, Option<&'static str>) {
    let plain = name.as_str().split(VARIANT).next().unwrap_or_default();
    plain.split_once(RELATION).map_or((plain, None), |(function, relation)| (function, Some(relation)))
}
