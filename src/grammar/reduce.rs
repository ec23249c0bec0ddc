//! Saying XLE's rarer schemata with those that the solver knows.
//!
//! | written | solved as |
//! |---|---|
//! | `(^ (! PCASE))=!` | `{ (! PCASE) =c OBL-TO (^ OBL-TO)=! \| … }`, for each value in the grammar |
//! | `(^ SUBJ: (<- K)=v;)=!` | `(^ SUBJ)=! (^ K)=v` |
//! | `(^ ADJUNCT $)=!` | `! $ (^ ADJUNCT)` |
//! | `'rely<(^ OBL OBJ)>'` | `'rely<(^ OBL)>'`, whose OBL has a PRED or is given one that governs OBJ |
//! | `! $ (^ ADJUNCT)`, a semantic function | the same, and `(! PRED)` |

use std::collections::BTreeSet;

use ahash::AHashMap;

use super::expand::{Expander, MAX_ALTERNATIVES, Outcome, alternatives};
use super::{Base, Path, Schema, Step, Term, concat, is_plain_function, stem};
use crate::fs::{Frame, Sym};

/// How often a step that has an equation off the path may repeat.
const MAX_REPETITIONS: usize = 4;

/// The alternatives of expanded schemata.
pub fn reduce(expander: &Expander, schemata: Vec<Schema>) -> Outcome<Vec<Vec<Schema>>> {
    let mut reduced = Vec::new();
    let options = alternatives(schemata)?.into_iter().map(|option| concat::resolve(expander, option));
    for option in options.collect::<Outcome<Vec<_>>>()?.into_iter().flatten() {
        if option.iter().any(|schema| schema.contains(&is_special)) {
            let reducer = Reducer { expander, context: &option };
            reduced.extend(alternatives(reducer.all(&option, true)?)?);
        } else {
            reduced.push(option);
        }
        if reduced.len() > MAX_ALTERNATIVES {
            return Err(too_many());
        }
    }
    if !expander.grammar.semantic.is_empty() {
        reduced.iter_mut().for_each(|option| require_predicates(expander, option));
    }
    Ok(reduced)
}

fn too_many() -> String {
    format!("the paths multiply to more than {MAX_ALTERNATIVES} alternatives")
}

fn is_special(schema: &Schema) -> bool {
    let is_odd = |name: Sym, frame: Frame| {
        name.as_str().starts_with('%')
            || !frame.functions().iter().all(|&function| is_plain_function(function))
    };
    match schema {
        Schema::Not(_) | Schema::All(_) | Schema::Any(_) => false,
        Schema::Define(_, Term::Form(name, frame)) if is_odd(*name, *frame) => true,
        Schema::Define(Term::Path(path), Term::Atom(_) | Term::Form(..)) if path.is_plain() => false,
        _ => {
            let defines = schema.paths().iter().flat_map(|path| &path.steps).any(Step::defines);
            defines || designator(schema).is_some() || member_path(schema).is_some()
        }
    }
}

/// The first step whose attribute is the value of a path.
fn designator(schema: &Schema) -> Option<&Step> {
    let steps = schema.paths().into_iter().flat_map(|path| &path.steps);
    steps.into_iter().find_map(|step| step.find(&|step| step.designator().is_some()))
}

/// The path of an equation that can make `!` a member of a set.
fn member_path(schema: &Schema) -> Option<&Path> {
    fn ends_in_member(steps: &[Step]) -> bool {
        match steps.last() {
            Some(Step::Choice(options)) => options.iter().any(|steps| ends_in_member(steps)),
            last => last == Some(&Step::Attribute(Sym::MEMBER)),
        }
    }
    let Schema::Define(Term::Path(left), Term::Path(right)) = schema else { return None };
    let is_daughter = |path: &Path| path.base == Base::Down && path.steps.is_empty();
    [(left, right), (right, left)]
        .into_iter()
        .find(|(path, other)| is_daughter(other) && ends_in_member(&path.steps))
        .map(|(path, _)| path)
}

fn extended(path: &Path, steps: &[Step]) -> Path {
    Path { base: path.base, steps: [&path.steps[..], steps].concat() }
}

fn predicate(path: &Path) -> Term {
    Term::Path(extended(path, &[Step::Attribute(Sym::PRED)]))
}

/// `schema` with each path replaced.
fn with_paths(schema: &Schema, replace: &dyn Fn(&Path) -> Path) -> Schema {
    let term = |term: &Term| {
        Some(if let Term::Path(path) = term { Term::Path(replace(path)) } else { term.clone() })
    };
    schema.map_terms(&term).unwrap_or_else(|| schema.clone())
}

struct Reducer<'a> {
    expander: &'a Expander<'a>,
    /// The conjunction, in which local names find their values.
    context: &'a [Schema],
}

impl Reducer<'_> {
    fn all(&self, schemata: &[Schema], defining: bool) -> Outcome<Vec<Schema>> {
        schemata.iter().map(|schema| self.schema(schema, defining)).collect()
    }

    /// Under a negation nothing is `defining`.
    fn schema(&self, schema: &Schema, defining: bool) -> Outcome<Schema> {
        match schema {
            Schema::Not(inner) => return Ok(self.schema(inner, false)?.negated()),
            Schema::All(parts) => return self.all(parts, defining).map(Schema::All),
            Schema::Any(options) => {
                return options
                    .iter()
                    .map(|parts| self.all(parts, defining))
                    .collect::<Outcome<_>>()
                    .map(Schema::Any);
            }
            _ => {}
        }
        if let Some(step) = designator(schema) {
            return self.with_attribute(schema, step, defining);
        }
        if !defining {
            return Ok(schema.clone());
        }
        if let Some(path) = schema.paths().into_iter().find(|path| path.steps.iter().any(Step::defines)) {
            return self.off_path(schema, path);
        }
        Ok(match (schema, member_path(schema)) {
            (_, Some(path)) => membership(path),
            (Schema::Define(Term::Path(path), Term::Form(name, frame)), _) if is_special(schema) => {
                let name = match self.equal_to(Base::Name(*name)) {
                    Some(Term::Atom(value)) => *value,
                    _ => *name,
                };
                form(path, name, *frame)
            }
            _ => schema.clone(),
        })
    }

    /// What the conjunction equates a local name with.
    fn equal_to(&self, local: Base) -> Option<&Term> {
        let local = Term::path(local, &[]);
        self.context.iter().find_map(|schema| match schema {
            Schema::Define(left, right) if *left == local => Some(right),
            Schema::Define(left, right) if *right == local => Some(left),
            _ => None,
        })
    }

    fn with_attribute(&self, schema: &Schema, named: &Step, defining: bool) -> Outcome<Schema> {
        let Some(mut source) = named.designator() else { return Ok(schema.clone()) };
        let with = |value: Sym| {
            let replace = |step: &Step| if step == named { Step::Attribute(value) } else { step.clone() };
            let path = |path: &Path| Path {
                base: path.base,
                steps: path.steps.iter().map(|step| step.map(&replace)).collect(),
            };
            self.schema(&with_paths(schema, &path), defining)
        };
        match self.equal_to(source.base).filter(|_| source.steps.is_empty()) {
            Some(Term::Atom(value)) => return with(*value),
            Some(Term::Path(path)) => source = path,
            _ => {}
        }
        let values = self.expander.values_of(source);
        let count = schema
            .paths()
            .iter()
            .flat_map(|path| &path.steps)
            .filter(|step| step.designator().is_some())
            .count();
        if values.len().saturating_pow(count as u32) > MAX_ALTERNATIVES {
            return Err(too_many());
        }
        let option = |&value: &Sym| {
            Ok(vec![Schema::Constrain(Term::Path(source.clone()), Term::Atom(value)), with(value)?])
        };
        values.iter().map(option).collect::<Outcome<_>>().map(Schema::Any)
    }

    /// A disjunct for each way along `path`, with what stands off the path said of the structures on it.
    fn off_path(&self, schema: &Schema, path: &Path) -> Outcome<Schema> {
        let option = |route: Vec<Step>| {
            let (mut holder, mut said) = (Path { base: path.base, steps: Vec::new() }, Vec::new());
            for step in route {
                let value = extended(&holder, &Step::unguarded(std::slice::from_ref(&step)));
                let anchored = |path: &Path| match path.base {
                    Base::Name(name) if name.as_str() == Base::OFF_PATH[0] => extended(&value, &path.steps),
                    Base::Name(name) if name.as_str() == Base::OFF_PATH[1] => extended(&holder, &path.steps),
                    _ => path.clone(),
                };
                if let Step::Guarded(_, schemata) = &step {
                    said.extend(schemata.iter().map(|schema| with_paths(schema, &anchored)));
                }
                holder = value;
            }
            said.push(with_paths(schema, &|other| {
                if other == path { holder.clone() } else { other.clone() }
            }));
            self.all(&said, true)
        };
        routes(&path.steps)?.into_iter().map(option).collect::<Outcome<_>>().map(Schema::Any)
    }
}

/// The sequences of single steps that `steps` allow.
fn routes(steps: &[Step]) -> Outcome<Vec<Vec<Step>>> {
    let mut found = vec![Vec::new()];
    for step in steps {
        let options: Vec<Vec<Vec<Step>>> = match step {
            Step::Choice(options) => options.iter().map(|steps| routes(steps)).collect::<Outcome<_>>()?,
            Step::Repeat(step) => (1..=MAX_REPETITIONS)
                .map(|times| routes(&vec![(**step).clone(); times]))
                .collect::<Outcome<_>>()?,
            single => vec![vec![vec![single.clone()]]],
        };
        let next = options.concat();
        if found.len() * next.len() > MAX_ALTERNATIVES || found[0].len() > MAX_ALTERNATIVES {
            return Err(too_many());
        }
        found = found.iter().flat_map(|route| next.iter().map(|more| [&route[..], more].concat())).collect();
        if found.is_empty() {
            break;
        }
    }
    Ok(found)
}

/// Puts `!` at the end of `path`, as a new member where that ends in `$`.
fn membership(path: &Path) -> Schema {
    let Some((last, route)) = path.steps.split_last() else {
        return Schema::Define(Term::Path(path.clone()), Term::down(&[]));
    };
    let holder = Path { base: path.base, steps: route.to_vec() };
    match last {
        Step::Attribute(Sym::MEMBER) => Schema::Member(Term::down(&[]), Term::Path(holder)),
        Step::Choice(options) => {
            Schema::Any(options.iter().map(|steps| vec![membership(&extended(&holder, steps))]).collect())
        }
        _ => Schema::Define(Term::Path(path.clone()), Term::down(&[])),
    }
}

/// The equation for a semantic form, whose frame keeps only the functions of its own f-structure.
fn form(path: &Path, name: Sym, frame: Frame) -> Schema {
    let holder = Path { base: path.base, steps: path.steps[..path.steps.len().saturating_sub(1)].to_vec() };
    let (mut said, mut kept) = (Vec::new(), [Vec::new(), Vec::new()]);
    for (index, &function) in frame.functions().iter().enumerate() {
        let Some(argument) = Path::of_function(function) else { continue };
        let is_thematic = index < frame.thematic().len();
        let inside = argument.steps.strip_prefix(&holder.steps[..]).filter(|_| argument.base == holder.base);
        let attributes = if is_plain_function(function) {
            vec![function]
        } else {
            Step::attributes(inside.unwrap_or_default())
        };
        if let Some(first) =
            attributes.first().filter(|first| !kept.iter().flatten().any(|known| known == *first))
        {
            kept[usize::from(!is_thematic)].push(*first);
        }
        if attributes.len() != 1 {
            said.push(Schema::Exists(if is_thematic {
                predicate(&argument)
            } else {
                Term::Path(argument.clone())
            }));
        }
        let mut between = holder.clone();
        for pair in attributes.windows(2) {
            between.steps.push(Step::Attribute(pair[0]));
            let governs = if is_thematic { Frame::new(&pair[1..], &[]) } else { Frame::new(&[], &pair[1..]) };
            let stand_in = Schema::Define(predicate(&between), Term::Form(pair[0], governs));
            said.push(Schema::Any(vec![vec![Schema::Exists(predicate(&between))], vec![stand_in]]));
        }
    }
    let frame = if frame == Frame::NONE { frame } else { Frame::new(&kept[0], &kept[1]) };
    said.insert(0, Schema::Define(Term::Path(path.clone()), Term::Form(name, frame)));
    Schema::All(said)
}

/// Adds a test for the PRED of each f-structure that the conjunction gives a semantic function.
fn require_predicates(expander: &Expander, schemata: &mut Vec<Schema>) {
    let is_semantic = |step: &Step| match step {
        Step::Attribute(name) | Step::Guarded(name, _) => {
            expander.grammar.semantic.iter().any(|pattern| pattern.matches(*name))
        }
        _ => false,
    };
    let mut tests = Vec::new();
    for schema in schemata.iter() {
        let sides = match schema {
            Schema::Define(left, right) => vec![(left, right), (right, left)],
            Schema::Member(element, set) => vec![(set, element)],
            _ => continue,
        };
        for (side, other) in sides {
            let Term::Path(path) = side else { continue };
            for end in (1..=path.steps.len()).filter(|&end| is_semantic(&path.steps[end - 1])) {
                let value = match other {
                    _ if end < path.steps.len() => {
                        Path { base: path.base, steps: path.steps[..end].to_vec() }
                    }
                    Term::Path(value) => value.clone(),
                    Term::Atom(_) | Term::Form(..) => continue,
                };
                let test = Schema::Exists(predicate(&value));
                if value.is_plain() && !tests.contains(&test) {
                    tests.push(test);
                }
            }
        }
    }
    schemata.append(&mut tests);
}

/// The last attribute of a path, or its local name if it has none.
fn key(path: &Path) -> Option<Sym> {
    let local = if let Base::Name(name) = path.base { Some(name) } else { None };
    Step::attributes(&path.steps).pop().or(local)
}

impl Expander<'_> {
    /// The atoms that some equation of the grammar puts where `path` ends.
    pub(super) fn values_of(&self, path: &Path) -> Vec<Sym> {
        key(path).and_then(|key| self.values().get(&key)).into_iter().flatten().copied().collect()
    }

    fn values(&self) -> &AHashMap<Sym, BTreeSet<Sym>> {
        fn collect(schema: &Schema, word: Sym, values: &mut AHashMap<Sym, BTreeSet<Sym>>) {
            match schema {
                Schema::All(parts) => parts.iter().for_each(|part| collect(part, word, values)),
                Schema::Any(options) => options.iter().flatten().for_each(|part| collect(part, word, values)),
                Schema::Define(Term::Path(path), Term::Atom(value))
                | Schema::Define(Term::Atom(value), Term::Path(path)) => {
                    let value = if *value == stem() { word } else { *value };
                    key(path).into_iter().for_each(|key| values.entry(key).or_default().extend([value]));
                }
                _ => {}
            }
        }
        self.values.get_or_init(|| {
            let (grammar, mut values) = (self.grammar, AHashMap::new());
            let rules = grammar.rules.iter().chain(&grammar.metacategories);
            let of_rules = rules.flat_map(|rule| rule.body.daughters());
            let of_words = grammar.entries.iter().map(|entry| (entry.word, &entry.schemata[..]));
            for (name, schemata) in of_rules.chain(of_words) {
                self.schemata(schemata)
                    .iter()
                    .flatten()
                    .for_each(|schema| collect(schema, name, &mut values));
            }
            values
        })
    }
}
