//! The specialization system of the paper's section 2: three ways to make an object more specific,
//! each followed by the least changes that the constraints on types ask for.
//!
//! A constraint holds only of an object that has a feature (section 2.7). So `CONS ==> {rest = [LIST]}`
//! does not unfold a list for ever.

use std::sync::Arc;

use ahash::{AHashMap, AHashSet};

use super::{Names, Object, Source};
use crate::error::Result;
use crate::fs::{Clash, Fs, Hierarchy, NodeId, Sym, Value, Workspace};

/// The most objects that constraints may add after one specialization.
const MAX_GROWTH: u32 = 5000;

/// The types, and the constraints on them.
#[derive(Clone, Default)]
pub struct Theory {
    pub hierarchy: Arc<Hierarchy>,
    /// Every type that the program declares.
    pub known: AHashSet<Sym>,
    constraints: Vec<Fs>,
    /// For each type, the numbers of its own constraints and of those that it inherits.
    inherited: AHashMap<Value, Vec<usize>>,
    /// The features in the order that the constraint on each type names them, and that the whole program does.
    orders: Vec<Vec<Sym>>,
    mentions: AHashMap<Sym, usize>,
}

/// Why a specialization cannot be applied.
#[derive(Debug, PartialEq)]
pub enum Failure {
    Clash(Clash),
    /// The constraints on this type ask for ever more objects.
    Endless(Value),
}

type Applied = std::result::Result<(), Failure>;

/// Objects that can be specialized. Each variable is a node.
pub struct Specializer<'t> {
    theory: &'t Theory,
    pub space: Workspace,
    /// For each node, the type whose constraints it is known to satisfy.
    satisfied: Vec<Option<Value>>,
}

impl Theory {
    pub fn new(source: &Source) -> Result<Self> {
        let (names, mut links) = (Names::get(), source.links.clone());
        let (mut mentions, mut has_lists) = (AHashMap::new(), false);
        for object in source.constraints.iter().chain(source.clauses.iter().flatten()) {
            object.walk(&mut |object| {
                has_lists |= object.value == Value::Type(names.list);
                for feature in &object.features {
                    let next = mentions.len();
                    mentions.entry(feature.0).or_insert(next);
                }
            });
        }
        // A quoted LIST is a word like any other.
        if has_lists && !source.constants.contains(&names.list) || source.declared.contains(&names.list) {
            links.extend([(names.list, names.nil), (names.list, names.cons)]);
        }
        let linked = links.iter().flat_map(|link| [link.0, link.1]);
        let listed = source.declared.iter().chain(&source.constants).copied();
        let mut theory = Self {
            hierarchy: Arc::new(Hierarchy::new(&links).map_err(|cause| source.file.error(cause))?),
            known: linked.chain(listed).chain([names.nil, names.cons]).collect(),
            mentions,
            ..Self::default()
        };
        let constraints = source.constraints.iter().map(|constraint| {
            let mut specializer = Specializer::new(&theory);
            let roots = specializer.build(std::slice::from_ref(constraint))?;
            Ok(specializer.space.extract(roots[0]))
        });
        theory.constraints = constraints.collect::<Result<_>>()?;
        let order = |constraint: &Object| constraint.features.iter().map(|feature| feature.0).collect();
        theory.orders = source.constraints.iter().map(order).collect();
        theory.inherit();
        Ok(theory)
    }

    fn inherit(&mut self) {
        let mut declared = AHashMap::<Value, Vec<usize>>::new();
        for (number, constraint) in self.constraints.iter().enumerate() {
            if !constraint.arcs(Fs::ROOT).is_empty() {
                declared.entry(constraint.value(Fs::ROOT)).or_default().push(number);
            }
        }
        for name in self.known.iter().copied().chain(self.hierarchy.names()).filter(|_| !declared.is_empty())
        {
            let types = self.hierarchy.above(name).into_iter().chain([name]).map(Value::Type);
            let types = [Value::Any].into_iter().chain(types);
            let all: Vec<_> = types.filter_map(|value| declared.get(&value)).flatten().copied().collect();
            self.inherited.extend((!all.is_empty()).then_some((Value::Type(name), all)));
        }
        self.inherited.extend(declared.remove_entry(&Value::Any));
    }

    /// Whether an object of this type without features can become nothing more specific than it is.
    pub fn is_constant(&self, name: Sym) -> bool {
        !self.hierarchy.has_subtypes(name) && name != Names::get().cons
    }

    /// A key that puts the features of an object in the order in which the program writes them.
    pub fn rank(&self, value: Value, feature: Sym) -> (usize, usize, Sym) {
        let mut named =
            self.inherited.get(&value).into_iter().flatten().flat_map(|&constraint| &self.orders[constraint]);
        let mention = self.mentions.get(&feature).copied();
        (
            named.position(|&name| name == feature).unwrap_or(usize::MAX),
            mention.unwrap_or(usize::MAX),
            feature,
        )
    }
}

impl<'t> Specializer<'t> {
    pub fn new(theory: &'t Theory) -> Self {
        Self { theory, space: Workspace::with_types(Some(theory.hierarchy.clone())), satisfied: Vec::new() }
    }

    pub fn clear(&mut self) {
        self.space.clear();
        self.satisfied.clear();
    }

    /// Copies in objects that satisfy the constraints, and returns the first.
    pub fn load(&mut self, fs: &Fs) -> NodeId {
        let root = self.space.load(fs);
        if !self.theory.inherited.is_empty() {
            self.satisfied.resize(root as usize, None);
            self.satisfied.extend(fs.nodes().map(|node| (!fs.arcs(node).is_empty()).then(|| fs.value(node))));
        }
        root
    }

    /// `[X ⇒ type]`: makes the type of an object a subtype.
    pub fn narrow(&mut self, object: NodeId, value: Value) -> Applied {
        let typed = self.space.add(value);
        self.identify(object, typed)
    }

    /// `[X/Y]`: makes two variables one, and so their objects.
    pub fn identify(&mut self, first: NodeId, second: NodeId) -> Applied {
        self.space.unify(first, second).map_err(Failure::Clash)?;
        self.enforce()
    }

    /// `[X:feature = object]`: gives an object a feature.
    pub fn extend(&mut self, object: NodeId, feature: Sym, value: NodeId) -> Applied {
        let site = self.space.make_path(object, &[feature]).map_err(Failure::Clash)?;
        self.identify(site, value)
    }

    fn enforce(&mut self) -> Applied {
        let (theory, limit) = (self.theory, self.space.nodes().end + MAX_GROWTH);
        let mut changed = !theory.inherited.is_empty();
        while std::mem::take(&mut changed) {
            self.satisfied.resize(self.space.nodes().len(), None);
            // What a node satisfied, the node that it has become part of satisfies if its type is the same.
            for node in self.space.nodes() {
                if self.satisfied[node as usize] == Some(self.space.value(node)) {
                    self.satisfied[self.space.find(node) as usize] = self.satisfied[node as usize];
                }
            }
            for node in self.space.nodes() {
                let value = self.space.value(node);
                let open = self.satisfied[node as usize] != Some(value) && self.space.find(node) == node;
                if !open || self.space.arcs(node).next().is_none() {
                    continue;
                }
                self.satisfied[node as usize] = Some(value);
                for &number in theory.inherited.get(&value).into_iter().flatten() {
                    let constraint = self.space.load(&theory.constraints[number]);
                    self.space.unify(node, constraint).map_err(Failure::Clash)?;
                    changed = true;
                }
                if self.space.nodes().end > limit {
                    return Err(Failure::Endless(value));
                }
            }
        }
        Ok(())
    }

    /// Makes written objects, which share their variables.
    pub fn build(&mut self, objects: &[Object]) -> Result<Vec<NodeId>> {
        let mut variables = AHashMap::new();
        objects.iter().map(|object| self.object(object, &mut variables)).collect()
    }

    fn object(&mut self, object: &Object, variables: &mut AHashMap<Sym, NodeId>) -> Result<NodeId> {
        let (names, mut value) = (Names::get(), object.value);
        if let Value::Type(name) = value {
            if !self.theory.known.contains(&name) {
                let help = "declare it in the hierarchy, as in `WORD ::= all; men`";
                return Err(object.place.error(format!("the type {name} is not declared")).help(help));
            }
            // The paper writes a cell as a LIST with features, which would unify with NIL.
            if name == names.list
                && object.features.iter().any(|feature| [names.first, names.rest].contains(&feature.0))
            {
                value = Value::Type(names.cons);
            }
        }
        let refuse = |failure: Failure| object.place.error(failure.describe());
        let fresh = self.space.add(Value::Any);
        let node = object.variable.map_or(fresh, |name| *variables.entry(name).or_insert(fresh));
        self.narrow(node, value).map_err(refuse)?;
        for (feature, inner) in &object.features {
            let inner = self.object(inner, variables)?;
            self.extend(node, *feature, inner).map_err(refuse)?;
        }
        Ok(node)
    }
}

impl Failure {
    fn describe(&self) -> String {
        match self {
            Self::Clash(clash) => {
                format!("no object can be this, given the constraints on its types: {clash}")
            }
            Self::Endless(value) => {
                let name = if let Value::Type(name) = value { name.as_str() } else { super::TOP };
                format!("the constraints on {name} add more than {MAX_GROWTH} objects, and may never end")
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::Place;
    use crate::formats::tug;
    use crate::tug::notation::Writer;

    /// Builds `objects` in the paper's grammar, specializes them, and writes the first.
    fn after(
        objects: &str,
        specialize: impl FnOnce(&mut Specializer, &[NodeId]) -> Applied,
    ) -> Option<String> {
        let source = tug::read(include_str!("../../corpora/akama.tug"), Place::default()).unwrap();
        let theory = Theory::new(&source).unwrap();
        let mut specializer = Specializer::new(&theory);
        let nodes = specializer.build(&tug::read_goals(objects, Place::default()).unwrap()).unwrap();
        specialize(&mut specializer, &nodes).ok()?;
        Some(Writer::new(&theory, &specializer.space, &nodes[..1]).line())
    }

    fn narrowed(object: &str, name: &str) -> Option<String> {
        after(object, |specializer, nodes| specializer.narrow(nodes[0], Value::Type(Sym::new(name))))
    }

    #[test]
    fn a_type_narrows_only_to_a_subtype() {
        assert_eq!(narrowed("[X:LIST]", "CONS").unwrap(), "[CONS]");
        assert_eq!(narrowed("[X:APPEND]", "CONS"), None);
    }

    #[test]
    fn constraints_hold_only_of_an_object_with_a_feature() {
        assert_eq!(narrowed("[X:PHRASE]", "noun_ph1").unwrap(), "[noun_ph1]");
        assert_eq!(
            narrowed("[X:PHRASE {string = [Y:LIST]}]", "noun_ph1").unwrap(),
            "[noun_ph1 {string = [LIST], c_str = [NP1]}]"
        );
        let extended = after("[CONS], [men]", |specializer, nodes| {
            specializer.extend(nodes[0], Names::get().first, nodes[1])
        });
        assert_eq!(extended.unwrap(), "[CONS {first = [men], rest = [LIST]}]");
    }

    #[test]
    fn the_unifier_of_section_3_2() {
        let objects = "[X:noun {string = [CONS {first = [men], rest = [NIL]}]}], [Y:LEX {c_str = [Z:LCAT]}]";
        let unified = after(objects, |specializer, nodes| {
            specializer.identify(nodes[0], nodes[1])?;
            let [first, word] = [["string", "first"], ["c_str", "word"]]
                .map(|path| specializer.space.make_path(nodes[1], &path.map(Sym::new)).unwrap());
            assert_eq!(first, word, "the word is one object, Z in the paper");
            Ok(())
        });
        assert_eq!(unified.unwrap(), "[noun {string = <men>, c_str = [N {word = [men]}]}]");
    }
}
