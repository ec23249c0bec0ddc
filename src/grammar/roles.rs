//! The roles that the daughters of a deep grammar give their words.
//!
//! `PRONP: (^ OBJ)=! (^ TOPIC-REL)=!` gives the role OBJ, in the variant that is also a TOPIC-REL. The models learn
//! the common variants as labels of their own, and so choose between such a rule and the plain one.

use super::{Annotation, Description, Grammar, Schema, Step, Term};
use crate::fs::{Fs, NodeId, Sym, Workspace};
use crate::treebank::{Role, deep};

impl Grammar {
    /// Whether it follows the conventions of deep f-structures, which its NONDISTRIBUTIVES show by naming DEPREL.
    pub fn is_deep(&self) -> bool {
        self.nondistributive.iter().any(|pattern| pattern.stem == deep::names().deprel)
    }
}

/// The path from `^` to `!` that is no discourse function.
pub fn home(description: &Description) -> Option<Vec<Sym>> {
    let mut space = Workspace::default();
    space.load(&description.fs);
    let fs = space
        .extract_part(&[Fs::ROOT, description.down], |_, attribute| !deep::names().is_discourse(attribute));
    let down = space.copy_of(description.down)?;
    fs.reach(Fs::ROOT, usize::MAX).into_iter().find(|found| found.0 == down).map(|found| found.1)
}

impl Annotation {
    /// Whether the daughter can give its mother a head word: as a head, or in a deep grammar as a conjunct.
    pub fn leads(&self) -> bool {
        self.shares_structure()
            || self.is_deep && !self.distant && self.link.as_deref() == Some(&[Sym::MEMBER])
    }

    /// In a deep grammar, the role of the daughter's word if a sister is the head; and that role's variant.
    pub fn roles(&self) -> Option<[Role; 2]> {
        let link = self.link.as_deref().filter(|_| self.is_deep)?;
        if self.leads() {
            return Some([Role::of_path(&[Sym::MEMBER]); 2]);
        }
        let (Description { fs, down, uncertainties, .. }, names) = (&self.description, deep::names());
        let role = deep::role(link, fs.get(*down, names.deprel).and_then(|value| fs.atom(value)));
        let is_down = |&&(attribute, value): &&(Sym, NodeId)| value == *down && names.is_discourse(attribute);
        let mut more: Vec<_> = fs.arcs(Fs::ROOT).iter().filter(is_down).map(|arc| arc.0).collect();
        for &(attribute, value) in fs.arcs(*down).iter().filter(|arc| arc.0 != names.deprel) {
            more.extend([attribute].into_iter().chain(fs.pred(value).map(|pred| pred.name)));
        }
        // The end of a gap's uncertain path comes after a sign that no attribute has.
        let is_gap = |equation: &&Schema| !matches!(equation, Schema::Define(a, b) | Schema::Member(a, b) if [a, b].contains(&&Term::down(&[])));
        for path in
            uncertainties.iter().filter(is_gap).flat_map(Schema::paths).filter(|path| !path.is_plain())
        {
            more.extend([Sym::MEMBER].into_iter().chain(Step::attributes(&path.steps).pop()));
        }
        Some([role, deep::variant(role, &more)])
    }
}
