//! What the rest of a sentence can still see of, and add to, a constituent's f-structure.
//!
//! The chart packs edges that agree on the visible part, and checks the rest at once. Two structures
//! with a PRED never unify, so one that has a PRED can only gain what some schema writes along a
//! path, or what a constituent without a PRED brings.

use ahash::{AHashMap, AHashSet};

use super::{Base, Compiled, Description, Path, Step};
use crate::fs::{Fs, NodeId, Sym, Value};

/// What holds for the values of some attributes. Attributes whose values are equated share a class.
#[derive(Clone, Debug, Default)]
pub struct Class {
    /// A value may merge with a constituent's own f-structure, and so is as open as one.
    pub wide: bool,
    /// Attributes that an equation may add to a value.
    pub written: AHashSet<Sym>,
    /// Attributes that an equation on an uncertain path may add. The chart does not follow those.
    pub uncertain: AHashSet<Sym>,
    /// Attributes that a test may look at.
    pub read: AHashSet<Sym>,
    /// Whether a governable function is among `written`.
    pub gains_functions: bool,
}

#[derive(Default)]
pub struct Visibility {
    class_of: AHashMap<Sym, usize>,
    classes: Vec<Class>,
    closed: Class,
    /// What a constituent's own f-structure may gain after it has its PRED.
    pub late: AHashSet<Sym>,
    /// What an uncertain path may add to any structure at all.
    pub anywhere: AHashSet<Sym>,
    /// Sets that only ever gain members: they cannot clash, and nothing looks at them.
    pub inert: AHashSet<Sym>,
    pub governable: AHashSet<Sym>,
    /// Attributes that are known not to be inert.
    observed: AHashSet<Sym>,
}

impl Visibility {
    pub fn new(grammar: &Compiled, predless: &AHashSet<Sym>) -> Self {
        let mut this = Self::default();
        let mut seen = AHashSet::new();
        for slot in &grammar.automaton.slots {
            // The chart does not follow a name from one daughter to another, so what is said of one may
            // turn out to be said of any structure.
            let description = &grammar.annotation(slot).description;
            for name in slot.shared.iter().map(|&name| description.node(Base::Name(name))) {
                let arcs = description.fs.nodes().flat_map(|node| description.fs.arcs(node));
                this.anywhere.extend(
                    description
                        .fs
                        .arcs(name)
                        .iter()
                        .map(|arc| arc.0)
                        .chain(arcs.filter(|arc| arc.1 == name).map(|_| Sym::PRED)),
                );
            }
            let merges = predless.contains(&slot.category);
            if seen.insert((slot.annotation, merges)) {
                let description = &grammar.annotation(slot).description;
                this.note(description, grammar, false, merges);
            }
        }
        for (lexeme, _) in grammar.lexicon.shapes() {
            this.note(&lexeme.description, grammar, lexeme.description.has_pred(), false);
        }
        let attributes = this.inert.iter().chain(&this.observed).chain(&this.late);
        this.governable = attributes.copied().filter(|&attribute| grammar.is_governable(attribute)).collect();
        this.inert
            .retain(|attribute| !this.observed.contains(attribute) && !this.governable.contains(attribute));
        for class in &mut this.classes {
            class.gains_functions = !class.written.is_disjoint(&this.governable);
        }
        this
    }

    pub fn class(&self, attribute: Sym) -> &Class {
        self.class_of.get(&attribute).map_or(&self.closed, |&class| &self.classes[class])
    }

    fn class_mut(&mut self, attribute: Sym) -> &mut Class {
        let class = *self.class_of.entry(attribute).or_insert(self.classes.len());
        if class == self.classes.len() {
            self.classes.push(Class::default());
        }
        &mut self.classes[class]
    }

    fn equate(&mut self, first: Sym, second: Sym) {
        let absorbed = self.class_mut(second).clone();
        let kept = self.class_mut(first);
        kept.wide |= absorbed.wide;
        kept.written.extend(absorbed.written);
        kept.uncertain.extend(absorbed.uncertain);
        kept.read.extend(absorbed.read);
        let (kept, gone) = (self.class_of[&first], self.class_of[&second]);
        self.class_of.values_mut().filter(|class| **class == gone).for_each(|class| *class = kept);
    }

    /// Records one description. `heads` says that it brings the PRED of `^` from the lexicon, and
    /// `merges` that `!` may lack a PRED.
    fn note(&mut self, description: &Description, grammar: &Compiled, heads: bool, merges: bool) {
        let fs = &description.fs;
        let mut incoming: Vec<Vec<Sym>> = vec![Vec::new(); fs.nodes().len()];
        for node in fs.nodes() {
            for &(attribute, to) in fs.arcs(node).iter().filter(|arc| arc.0 != Sym::MEMBER) {
                let members_only = fs.arcs(to).iter().all(|arc| arc.0 == Sym::MEMBER);
                let collects = fs.value(to) == Value::Set && members_only;
                if collects { &mut self.inert } else { &mut self.observed }.insert(attribute);
                if fs.is_complex(node) && !(heads && node == Fs::ROOT) {
                    self.late.insert(attribute);
                }
                if fs.is_complex(to) {
                    incoming[to as usize].push(attribute);
                }
            }
        }
        for node in fs.nodes() {
            let above = &incoming[node as usize];
            for &attribute in above {
                let class = self.class_mut(attribute);
                class.wide |= node == Fs::ROOT || node == description.down && merges;
                class.written.extend(fs.arcs(node).iter().map(|arc| arc.0));
                if attribute != above[0] {
                    self.observed.extend([attribute, above[0]]);
                    self.equate(above[0], attribute);
                }
            }
        }
        let above = |path: &Path| &incoming[description.node(path.base) as usize];
        for path in description.tests.iter().flat_map(|&test| grammar.tests[test as usize].paths()) {
            let steps = Step::attributes(&path.steps);
            self.observed.extend(&steps);
            for (outer, inner) in nestings(path, above(path)) {
                self.class_mut(outer).read.insert(inner);
            }
        }
        for equation in &description.uncertainties {
            self.note_uncertainty(&equation.paths(), description.down, description, merges);
        }
    }

    fn note_uncertainty(&mut self, paths: &[&Path], down: NodeId, description: &Description, merges: bool) {
        let ends =
            |path: &Path| path.steps.last().map_or(Vec::new(), |s| Step::attributes(std::slice::from_ref(s)));
        for path in paths {
            let route = &path.steps[..path.steps.len().saturating_sub(1)];
            let start = description.node(path.base);
            for end in ends(path) {
                self.late.insert(end);
                if Step::can_be_empty(route) {
                    self.anywhere.insert(end);
                }
                for outer in Step::attributes(route) {
                    self.class_mut(outer).uncertain.insert(end);
                }
            }
            // What is put at the end of the other path may hold more than a constituent's own PRED
            // allows for, so anything that comes late may come there.
            let brings_more = !path.steps.is_empty() || start != down || merges;
            if brings_more && path.is_plain() {
                for end in paths.iter().flat_map(|path| ends(path)) {
                    self.class_mut(end).uncertain.insert(Sym::MEMBER);
                }
            }
        }
    }

    /// Whether a structure that is put in some unknown place may gain `attribute` there.
    pub fn is_uncertain_somewhere(&self, attribute: Sym) -> bool {
        self.classes.iter().any(|class| {
            class.wide || class.written.contains(&attribute) || self.is_uncertain(Some(class), attribute)
        })
    }

    /// Whether an uncertain path may add `attribute` to a value in `class`.
    pub fn is_uncertain(&self, class: Option<&Class>, attribute: Sym) -> bool {
        // MEMBER, which no path ends in, stands for any attribute.
        self.anywhere.contains(&attribute)
            || class.is_some_and(|c| c.uncertain.contains(&attribute) || c.uncertain.contains(&Sym::MEMBER))
    }
}

/// The pairs of attributes that come one after the other on a path that starts under `above`.
fn nestings(path: &Path, above: &[Sym]) -> Vec<(Sym, Sym)> {
    let Some(steps) = path.plain() else { return Vec::new() };
    let first = steps.first().into_iter().flat_map(|&first| above.iter().map(move |&outer| (outer, first)));
    first.chain(steps.windows(2).map(|pair| (pair[0], pair[1]))).collect()
}
