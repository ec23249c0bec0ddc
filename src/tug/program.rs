//! A compiled program: its clauses, indexed by the types of their heads.

use ahash::AHashMap;

use super::objects::{Specializer, Theory};
use super::{Names, Object, Objects, Source, lists};
use crate::error::{Place, Result};
use crate::fs::{Fs, NodeId, Sym, Value, Workspace};

pub struct Clause {
    /// The head is the first of them, and the root.
    pub objects: Objects,
    /// The features at which the head takes a list apart for the body.
    pub recurs_on: Vec<Sym>,
    pub place: Place,
}

/// The clauses whose heads have one type, by number.
#[derive(Default)]
struct Group {
    all: Vec<usize>,
    /// Those whose `string` starts with a given word, and the others.
    by_word: AHashMap<Sym, Vec<usize>>,
    general: Vec<usize>,
}

pub struct Program {
    pub theory: Theory,
    pub clauses: Vec<Clause>,
    pub file: Place,
    groups: Vec<Group>,
    /// For each type, the groups whose type it has a meet with.
    index: AHashMap<Value, Vec<usize>>,
}

impl Program {
    pub fn new(source: &Source) -> Result<Self> {
        let (theory, file) = (Theory::new(source)?, source.file);
        let mut this = Self { theory, file, clauses: Vec::new(), groups: Vec::new(), index: AHashMap::new() };
        // A constraint that contradicts an inherited one is refused even if no clause uses it.
        source
            .constraints
            .iter()
            .try_for_each(|constraint| this.objects(std::slice::from_ref(constraint)).map(drop))?;
        let (mut numbers, mut space) = (AHashMap::new(), Workspace::default());
        for (number, written) in source.clauses.iter().enumerate() {
            let objects = this.objects(written)?;
            let group = *numbers.entry(objects.fs.value(Fs::ROOT)).or_insert(this.groups.len());
            this.groups.resize_with(numbers.len(), Group::default);
            space.clear();
            let head = space.load(&objects.fs);
            let (word, group) = (this.first_word(&space, head), &mut this.groups[group]);
            group.all.push(number);
            word.map_or(&mut group.general, |word| group.by_word.entry(word).or_default()).push(number);
            let recurs = |arc: &&(Sym, NodeId)| {
                written.len() > 1 && objects.fs.get(arc.1, Names::get().rest).is_some()
            };
            let recurs_on = objects.fs.arcs(Fs::ROOT).iter().filter(recurs).map(|arc| arc.0).collect();
            this.clauses.push(Clause { objects, recurs_on, place: written[0].place });
        }
        let (hierarchy, top) = (&this.theory.hierarchy, numbers.get(&Value::Any).copied());
        for (&value, &group) in &numbers {
            let Value::Type(head) = value else { continue };
            let others =
                hierarchy.names().filter(|&other| other != head && hierarchy.meet(head, other).is_some());
            others
                .chain([head])
                .for_each(|name| this.index.entry(Value::Type(name)).or_default().push(group));
        }
        for name in this.theory.known.iter().copied().chain(hierarchy.names()).filter(|_| top.is_some()) {
            this.index.entry(Value::Type(name)).or_default().extend(top);
        }
        this.index.insert(Value::Any, (0..this.groups.len()).collect());
        for groups in this.index.values_mut() {
            groups.sort_unstable();
            groups.dedup();
        }
        Ok(this)
    }

    /// Written objects with all that the constraints say of them.
    pub fn objects(&self, written: &[Object]) -> Result<Objects> {
        let mut specializer = Specializer::new(&self.theory);
        let roots = specializer.build(written)?;
        Ok(Objects::extract(&mut specializer.space, &roots))
    }

    /// The object of a type that has just these words as its `string`.
    pub fn phrase(&self, value: Value, words: &[Sym]) -> Result<Objects> {
        let words = words.iter().map(|&word| Object::new(Value::Type(word), self.file)).collect();
        let features = vec![(Names::get().string, Object::list(words, self.file))];
        self.objects(&[Object { features, ..Object::new(value, self.file) }])
    }

    /// The words of an object's `string`, unless some are left open.
    pub fn words(&self, space: &Workspace, node: NodeId) -> Option<Vec<Sym>> {
        let items = lists::items(space, space.get(node, Names::get().string)?)?;
        items.into_iter().map(|item| self.word(space, item)).collect()
    }

    /// The type of `node`, if that is a word.
    fn word(&self, space: &Workspace, node: NodeId) -> Option<Sym> {
        let Value::Type(word) = space.value(node) else { return None };
        (!self.theory.hierarchy.has_subtypes(word)).then_some(word)
    }

    fn first_word(&self, space: &Workspace, node: NodeId) -> Option<Sym> {
        self.word(space, space.get(space.get(node, Names::get().string)?, Names::get().first)?)
    }

    /// The clauses that the index does not rule out for `goal`.
    pub fn candidates(&self, space: &Workspace, goal: NodeId) -> impl Iterator<Item = usize> + '_ {
        let word = self.first_word(space, goal);
        let groups =
            self.index.get(&space.value(goal)).into_iter().flatten().map(|&group| &self.groups[group]);
        let lists = groups.flat_map(move |group| match word {
            Some(word) => [group.by_word.get(&word), Some(&group.general)],
            None => [Some(&group.all), None],
        });
        lists.flatten().flatten().copied()
    }
}
