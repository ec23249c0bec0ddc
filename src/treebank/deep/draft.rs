//! A deep f-structure while a converter builds it, and the words' entries that follow from it.

use super::{names, with_control};
use crate::fs::{Frame, Fs, NodeId, Pred, Sym, Value, Workspace};
use crate::treebank::reading::{form_attribute, put_feature};
use crate::treebank::{Reading, Scheme};

/// A structure's number. The first ones are those of the words.
pub type Unit = usize;

enum Core {
    Word,
    Coordination(Vec<Unit>),
    Null,
    /// Stands for a structure that may not be built yet.
    Trace(Option<Unit>),
}

struct Structure {
    core: Core,
    features: Vec<(Sym, Sym)>,
    /// The attributes of a longer path are joined by spaces.
    functions: Vec<(Sym, Unit)>,
}

pub struct Draft<'a> {
    scheme: &'a Scheme,
    pub readings: Vec<Reading>,
    structures: Vec<Structure>,
    /// The marker of each word that is a co-head.
    markers: Vec<Option<Sym>>,
}

impl<'a> Draft<'a> {
    pub fn new(scheme: &'a Scheme, readings: Vec<Reading>) -> Self {
        let word = |reading: &Reading| Structure {
            core: Core::Word,
            features: reading.features.clone(),
            functions: Vec::new(),
        };
        Self {
            scheme,
            structures: readings.iter().map(word).collect(),
            markers: vec![None; readings.len()],
            readings,
        }
    }

    fn push(&mut self, core: Core, features: Vec<(Sym, Sym)>) -> Unit {
        self.structures.push(Structure { core, features, functions: Vec::new() });
        self.structures.len() - 1
    }

    pub fn coordination(&mut self, conjuncts: Vec<Unit>) -> Unit {
        self.push(Core::Coordination(conjuncts), Vec::new())
    }

    /// Adds a conjunct to a coordination that has no governed function yet.
    pub fn conjoin(&mut self, set: Unit, conjunct: Unit) {
        if let Core::Coordination(conjuncts) = &mut self.structures[set].core {
            conjuncts.push(conjunct);
        }
    }

    pub fn null(&mut self) -> Unit {
        self.push(Core::Null, vec![(names().pron_type, names().null)])
    }

    pub fn trace(&mut self) -> Unit {
        self.push(Core::Trace(None), Vec::new())
    }

    /// Makes a trace stand for `antecedent`, unless that stands for the trace.
    pub fn bind(&mut self, trace: Unit, antecedent: Unit) {
        if self.find(antecedent) != trace {
            self.structures[trace].core = Core::Trace(Some(antecedent));
        }
    }

    /// The structure that `unit` stands for.
    pub fn find(&self, mut unit: Unit) -> Unit {
        while let Core::Trace(Some(antecedent)) = self.structures[unit].core {
            unit = antecedent;
        }
        unit
    }

    fn is_unbound(&self, unit: Unit) -> bool {
        matches!(self.structures[self.find(unit)].core, Core::Trace(_))
    }

    /// The structures that a coordination's governed functions go to, or else the unit itself.
    pub fn conjuncts(&self, unit: Unit) -> Vec<Unit> {
        match &self.structures[unit].core {
            Core::Coordination(members) => {
                members.iter().flat_map(|&member| self.conjuncts(member)).collect()
            }
            _ => vec![unit],
        }
    }

    /// The word that heads a structure or its first conjunct.
    pub fn word(&self, unit: Unit) -> Option<usize> {
        self.conjuncts(self.find(unit)).first().copied().filter(|&unit| unit < self.readings.len())
    }

    pub fn marker(&self, word: usize) -> Option<Sym> {
        self.markers[word]
    }

    pub fn get(&self, unit: Unit, function: Sym) -> Option<Unit> {
        self.structures[unit].functions.iter().find(|arc| arc.0 == function).map(|arc| self.find(arc.1))
    }

    fn holders(&self, unit: Unit, function: Sym) -> Vec<Unit> {
        if self.scheme.is_governed(function) { self.conjuncts(unit) } else { vec![unit] }
    }

    pub fn has_room(&self, unit: Unit, function: Sym) -> bool {
        // A path may not lead through, or end at, what another path ends at or leads through.
        let within = |long: Sym, short: Sym| {
            long.as_str().strip_prefix(short.as_str()).is_some_and(|rest| rest.starts_with(' '))
        };
        let clashes = |other: Sym| {
            other == function && !self.scheme.is_set(function)
                || within(other, function)
                || within(function, other)
        };
        let is_free = |holder: Unit| {
            let structure = &self.structures[holder];
            matches!(structure.core, Core::Word | Core::Coordination(_))
                && !structure.functions.iter().any(|arc| clashes(arc.0))
        };
        self.holders(unit, function).into_iter().all(is_free)
    }

    /// Gives `unit` a function if it has room for it, and says whether it had.
    pub fn add(&mut self, unit: Unit, function: Sym, value: Unit) -> bool {
        let has_room = self.has_room(unit, function);
        for holder in self.holders(unit, function).into_iter().filter(|_| has_room) {
            self.structures[holder].functions.push((function, value));
        }
        has_room
    }

    /// Gives `unit` these features unless one of them clashes, and says whether it did.
    pub fn add_features(&mut self, unit: Unit, features: &[(Sym, Sym)]) -> bool {
        let own = &mut self.structures[unit].features;
        let agree = features.iter().all(|new| own.iter().all(|old| old.0 != new.0 || old == new));
        own.extend(features.iter().filter(|_| agree));
        agree
    }

    /// Makes `word` a co-head of `unit` if that has room for it, and says whether it had.
    pub fn mark(&mut self, unit: Unit, word: usize, marker: Sym) -> bool {
        let holder = form_attribute(marker).filter(|_| marker != names().coord);
        let is_taken = self.structures[unit].features.iter().any(|feature| Some(feature.0) == holder);
        let has_room = !is_taken && self.add_features(unit, &self.readings[word].marked(marker));
        self.markers[word] = has_room.then_some(marker);
        has_room
    }

    /// Shares `controller` with each conjunct of the XCOMP of `governor`, if none has a subject.
    pub fn control(&mut self, governor: Unit, controller: Sym) {
        if let Some((complement, value)) =
            self.get(governor, names().xcomp).zip(self.get(governor, controller))
        {
            self.add(complement, names().subj, value);
        }
    }

    /// The first of the scheme's controllers that `governor` has.
    pub fn controller(&self, governor: Unit) -> Option<Sym> {
        let sharing = &self.scheme.sharing;
        let is_exception =
            self.readings.get(governor).is_some_and(|own| sharing.subject_control.has(own.lemma.as_str()));
        let mut functions = sharing.controllers.iter().map(Sym::new);
        functions.find(|&function| {
            self.get(governor, function).is_some() && (!is_exception || function == names().subj)
        })
    }

    /// Whether each structure can be reached from `root`.
    pub fn reached(&self, root: Unit) -> Vec<bool> {
        let (mut reached, mut pending) = (vec![false; self.structures.len()], vec![root]);
        while let Some(unit) = pending.pop() {
            if !std::mem::replace(&mut reached[unit], true) {
                let Structure { core, functions, .. } = &self.structures[unit];
                pending.extend(functions.iter().map(|arc| arc.1));
                match core {
                    Core::Coordination(members) => pending.extend(members),
                    Core::Trace(antecedent) => pending.extend(antecedent),
                    Core::Word | Core::Null => {}
                }
            }
        }
        reached
    }

    fn functions(&self, unit: Unit) -> impl Iterator<Item = (Sym, Unit)> + '_ {
        let bound = self.structures[unit].functions.iter().filter(|arc| !self.is_unbound(arc.1));
        bound.map(|&(function, value)| (function, self.find(value)))
    }

    fn frame(&self, unit: Unit) -> Frame {
        Frame::of(self.functions(unit).map(|arc| arc.0).filter(|&f| self.scheme.is_governed(f)).collect())
    }

    fn entry(&self, word: usize) -> Fs {
        if let Some(marker) = self.markers[word] {
            return self.readings[word].as_cohead(marker);
        }
        let entry = self.readings[word].as_head(self.frame(word));
        let value = |function: Sym| self.functions(word).find(|arc| arc.0 == function).map(|arc| arc.1);
        let controlled =
            value(names().xcomp).map(|complement| self.conjuncts(complement)).unwrap_or_default();
        let controls = |&function: &Sym| {
            value(function).is_some()
                && !controlled.is_empty()
                && controlled.iter().all(|&unit| self.get(unit, names().subj) == value(function))
        };
        match self.scheme.sharing.controllers.iter().map(Sym::new).find(controls) {
            Some(controller) => with_control(&entry, controller),
            None => entry,
        }
    }

    /// The f-structure of `root`, and the entry of each word.
    pub fn finish(&self, root: Unit) -> (Fs, Vec<Fs>) {
        let mut space = Workspace::default();
        for structure in &self.structures {
            space.add(if matches!(structure.core, Core::Coordination(_)) { Value::Set } else { Value::Any });
        }
        for (unit, structure) in self.structures.iter().enumerate() {
            let node = unit as NodeId;
            let pred = match &structure.core {
                Core::Word => Some((self.readings[unit].lemma, unit as u16 + 1)),
                Core::Null => Some((names().pro, 0)),
                Core::Trace(_) => None,
                Core::Coordination(members) => {
                    members.iter().for_each(|&member| space.put(node, Sym::MEMBER, member as NodeId));
                    None
                }
            };
            if let Some((name, word)) = pred {
                let form = space.add_form(Pred { name, frame: self.frame(unit), word });
                space.put(node, Sym::PRED, form);
            }
            structure.features.iter().for_each(|&feature| put_feature(&mut space, node, feature));
            for (function, value) in self.functions(unit) {
                let member = self.scheme.is_set(function).then_some(Sym::MEMBER);
                let path: Vec<_> = function.as_str().split(' ').map(Sym::new).chain(member).collect();
                // No feature has a function's name, and `has_room` has kept the paths apart.
                let _ = space.make_path(node, &path).and_then(|site| space.unify(site, value as NodeId));
            }
        }
        (space.extract(root as NodeId), (0..self.readings.len()).map(|word| self.entry(word)).collect())
    }
}
