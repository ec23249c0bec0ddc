//! Expansion of templates and metacategories, and of disjunctions into alternatives.

use std::collections::BTreeSet;
use std::sync::OnceLock;

use ahash::{AHashMap, AHashSet};

use super::{
    Argument, Base, Body, CONCAT, Grammar, Path, Rule, Schema, Step, Template, Term, null_function, rewrite,
};
use crate::fs::{Frame, Sym};

/// The most alternatives that the schemata of one daughter or entry may have.
pub const MAX_ALTERNATIVES: usize = 4096;
/// The most template calls or metacategories that one rule or entry may unfold.
const MAX_EXPANSIONS: usize = 20_000;
const MAX_DEPTH: usize = 100;

pub type Outcome<T> = Result<T, String>;

pub struct Expander<'g> {
    pub(super) grammar: &'g Grammar,
    /// The atoms that each attribute or local name can have, once a path needs them.
    pub(super) values: OnceLock<AHashMap<Sym, BTreeSet<Sym>>>,
    templates: AHashMap<Sym, &'g Template>,
    metacategories: AHashMap<Sym, &'g Rule>,
}

/// The names being expanded, and how many have been.
#[derive(Default)]
struct Trail {
    open: Vec<Sym>,
    count: usize,
}

impl Trail {
    fn within<T>(&mut self, kind: &str, name: Sym, work: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        self.count += 1;
        if self.open.contains(&name) {
            return Err(format!("the {kind} {name} is defined in terms of itself"));
        }
        if self.count > MAX_EXPANSIONS || self.open.len() > MAX_DEPTH {
            return Err(format!(
                "the {kind} {name} unfolds more than {MAX_EXPANSIONS} times or {MAX_DEPTH} deep"
            ));
        }
        self.open.push(name);
        let result = work(self);
        self.open.pop();
        result
    }
}

impl<'g> Expander<'g> {
    pub fn new(grammar: &'g Grammar) -> Self {
        Self {
            grammar,
            values: OnceLock::new(),
            templates: grammar.templates.iter().map(|template| (template.name, template)).collect(),
            metacategories: grammar.metacategories.iter().map(|rule| (rule.mother, rule)).collect(),
        }
    }

    /// `body` without metacategories. Their schemata go to each daughter that they stand for.
    pub fn body(&self, body: &Body) -> Outcome<Body> {
        self.unfold(body, &[], &mut Trail::default())
    }

    fn unfold(&self, body: &Body, outer: &[Schema], trail: &mut Trail) -> Outcome<Body> {
        body.try_map(&mut |category, schemata| {
            let schemata = [schemata, outer].concat();
            match self.metacategories.get(&category) {
                Some(meta) => {
                    trail.within("metacategory", category, |trail| self.unfold(&meta.body, &schemata, trail))
                }
                None => Ok(Body::Daughter(category, schemata)),
            }
        })
    }

    /// `schemata` without template calls, other than those of CONCAT.
    pub fn schemata(&self, schemata: &[Schema]) -> Outcome<Vec<Schema>> {
        self.bound(schemata, &[])
    }

    /// The same where some parameters have values.
    pub fn bound(&self, schemata: &[Schema], values: &[(Sym, Argument)]) -> Outcome<Vec<Schema>> {
        rewrite::apply(self.all(schemata, &Bindings(values.to_vec()), &mut Trail::default())?, true)
    }

    /// The templates whose one argument names a predicate and does nothing else, as in `@(TRANS eat)`.
    pub fn predicate_templates(&self) -> AHashSet<Sym> {
        fn only_names(schema: &Schema, probe: Sym) -> bool {
            let lacks = |text: String| !text.contains(&probe.as_str()[1..]);
            match schema {
                Schema::All(parts) => parts.iter().all(|part| only_names(part, probe)),
                Schema::Any(options) => options.iter().flatten().all(|part| only_names(part, probe)),
                Schema::Define(Term::Path(path), Term::Form(_, frame)) if path.is_plain() => {
                    lacks(format!("{path}{frame}"))
                }
                other => lacks(other.to_string()),
            }
        }
        let probe = Sym::new("\0%the argument");
        let fits = |template: &Template| {
            let call = Schema::Call(template.name, vec![Argument::Term(Term::Atom(probe))]);
            self.schemata(&[call]).is_ok_and(|all| all.iter().all(|part| only_names(part, probe)))
        };
        self.templates.values().filter(|template| fits(template)).map(|template| template.name).collect()
    }

    pub fn argument(&self, argument: &Argument, values: &[(Sym, Argument)]) -> Outcome<Argument> {
        let bindings = Bindings(values.to_vec());
        match argument {
            Argument::Term(term) => self.value(term, &bindings, &mut Trail::default()),
            Argument::Schema(schema) => {
                self.schema(schema, &bindings, &mut Trail::default()).map(Argument::Schema)
            }
        }
    }

    fn all(&self, schemata: &[Schema], bindings: &Bindings, trail: &mut Trail) -> Outcome<Vec<Schema>> {
        schemata.iter().map(|schema| self.schema(schema, bindings, trail)).collect()
    }

    fn schema(&self, schema: &Schema, bindings: &Bindings, trail: &mut Trail) -> Outcome<Schema> {
        let mut term = |term| self.term(term, bindings, trail);
        Ok(match schema {
            Schema::Define(a, b) => Schema::Define(term(a)?, term(b)?),
            Schema::Member(a, b) => match bindings.names(b) {
                // `(^ CASE) $ _values`, given `{nom acc}`.
                Some(values) => {
                    let (element, values) = (term(a)?, values.into_iter().flatten());
                    Schema::Any(
                        values
                            .map(|value| vec![Schema::Define(element.clone(), Term::Atom(value))])
                            .collect(),
                    )
                }
                None => Schema::Member(term(a)?, term(b)?),
            },
            Schema::Constrain(a, b) => Schema::Constrain(term(a)?, term(b)?),
            Schema::Among(a, atoms) => Schema::Among(term(a)?, bindings.symbols(atoms)?),
            Schema::Exists(a) => match self.value(a, bindings, trail)? {
                Argument::Schema(schema) => schema,
                Argument::Term(path @ Term::Path(_)) => Schema::Exists(path),
                Argument::Term(other) => match Schema::Exists(other.clone()).truth() {
                    Some(true) => Schema::All(Vec::new()),
                    Some(false) => Schema::All(Vec::new()).negated(),
                    None => return Err(format!("{other} stands alone, but is no schema")),
                },
            },
            Schema::Mark(mark) => Schema::Mark(term(mark)?),
            Schema::Category(a, categories) => {
                let listed = |&name: &Sym| match bindings.names(&Term::Atom(name)) {
                    Some(names) => Ok(names.concat()),
                    None => bindings.symbols(&[name]),
                };
                Schema::Category(
                    term(a)?,
                    categories.iter().map(listed).collect::<Outcome<Vec<_>>>()?.concat(),
                )
            }
            Schema::Rewrite(from, to) => {
                let mut path = |path| self.path(path, bindings, trail);
                Schema::Rewrite(path(from)?, to.as_ref().map(path).transpose()?)
            }
            Schema::Not(inner) => self.schema(inner, bindings, trail)?.negated(),
            Schema::All(parts) => Schema::All(self.all(parts, bindings, trail)?),
            Schema::Any(options) => Schema::Any(
                options.iter().map(|parts| self.all(parts, bindings, trail)).collect::<Outcome<_>>()?,
            ),
            Schema::Call(name, arguments) => {
                self.call(bindings.symbol(*name)?, arguments, bindings, trail)?
            }
        })
    }

    fn call(
        &self,
        name: Sym,
        arguments: &[Argument],
        bindings: &Bindings,
        trail: &mut Trail,
    ) -> Outcome<Schema> {
        // XLE's own COMPLETE only tells it when to check.
        if name.as_str() == "COMPLETE" && !self.templates.contains_key(&name) {
            return Ok(Schema::All(Vec::new()));
        }
        if name.as_str() == CONCAT && !self.templates.contains_key(&name) {
            let term = |argument: &Argument| match argument {
                Argument::Term(term) if arguments.len() > 1 => {
                    self.term(term, bindings, trail).map(Argument::Term)
                }
                _ => Err(format!("{CONCAT} takes symbols or paths, and then the name for the result")),
            };
            let terms: Vec<_> = arguments.iter().map(term).collect::<Outcome<_>>()?;
            if !terms.is_empty() {
                return Ok(Schema::Call(name, terms));
            }
        }
        let template =
            self.templates.get(&name).ok_or_else(|| format!("the template {name} is not defined"))?;
        let (wanted, given) = (template.parameters.len(), arguments.len());
        if wanted != given {
            return Err(format!("the template {name} takes {wanted} argument(s), but is given {given}"));
        }
        let mut inner = Bindings::default();
        for (&parameter, argument) in template.parameters.iter().zip(arguments) {
            let value = match argument {
                Argument::Term(term) => self.value(term, bindings, trail)?,
                Argument::Schema(schema) => match names(schema) {
                    Some(list) if list.iter().flatten().all(|&name| bindings.get(name).is_none()) => {
                        argument.clone()
                    }
                    _ => Argument::Schema(self.schema(schema, bindings, trail)?),
                },
            };
            trail.count += value.size();
            inner.0.push((parameter, value));
        }
        let schemata = trail.within("template", name, |trail| self.all(&template.schemata, &inner, trail))?;
        rewrite::apply(schemata, false).map(Schema::All)
    }
}

/// The arguments of the template being expanded.
#[derive(Default)]
struct Bindings(Vec<(Sym, Argument)>);

impl Bindings {
    fn get(&self, name: Sym) -> Option<&Argument> {
        self.0.iter().find(|binding| binding.0 == name).map(|binding| &binding.1)
    }

    fn symbol(&self, name: Sym) -> Outcome<Sym> {
        match self.get(name) {
            None => Ok(name),
            Some(Argument::Term(Term::Atom(atom) | Term::Form(atom, Frame::NONE))) => Ok(*atom),
            Some(other) => Err(format!("the parameter {name} must be a symbol, but is {other}")),
        }
    }

    fn symbols(&self, names: &[Sym]) -> Outcome<Vec<Sym>> {
        names.iter().map(|&name| self.symbol(name)).collect()
    }

    /// The names that a parameter stands for, if it is given a list in braces.
    fn names(&self, parameter: &Term) -> Option<Vec<Vec<Sym>>> {
        let Term::Atom(name) = parameter else { return None };
        if let Argument::Schema(schema) = self.get(*name)? { names(schema) } else { None }
    }
}

/// The options of `{nom acc}` or `{SUBJ | OBJ}`, which are read as schemata but hold only names.
fn names(schema: &Schema) -> Option<Vec<Vec<Sym>>> {
    let Schema::Any(options) = schema else { return None };
    let name = |part: &Schema| match *part {
        Schema::Exists(Term::Atom(name)) if part.truth().is_none() => Some(name),
        _ => None,
    };
    let options = options.iter().filter(|parts| !parts.is_empty());
    options
        .map(|parts| parts.iter().map(name).collect())
        .collect::<Option<Vec<_>>>()
        .filter(|all| !all.is_empty())
}

impl Expander<'_> {
    /// A term, or the schema that it is the parameter for.
    fn value(&self, term: &Term, bindings: &Bindings, trail: &mut Trail) -> Outcome<Argument> {
        match term {
            Term::Atom(name) => Ok(bindings.get(*name).cloned().unwrap_or(Argument::Term(term.clone()))),
            _ => self.term(term, bindings, trail).map(Argument::Term),
        }
    }

    fn term(&self, term: &Term, bindings: &Bindings, trail: &mut Trail) -> Outcome<Term> {
        match *term {
            Term::Atom(name) => match self.value(term, bindings, trail)? {
                Argument::Term(value) => Ok(value),
                Argument::Schema(schema) => {
                    Err(format!("the parameter {name} must be a value, but is {schema}"))
                }
            },
            Term::Form(name, frame) => {
                let name = match bindings.get(name) {
                    Some(Argument::Term(Term::Path(Path { base: Base::Name(local), steps })))
                        if steps.is_empty() =>
                    {
                        *local
                    }
                    _ => bindings.symbol(name)?,
                };
                if frame == Frame::NONE {
                    return Ok(Term::Form(name, frame));
                }
                let mut all = |functions: &[Sym]| -> Outcome<Vec<_>> {
                    functions.iter().map(|&function| self.function(function, bindings, trail)).collect()
                };
                Ok(Term::Form(name, Frame::new(&all(frame.thematic())?, &all(frame.athematic())?)))
            }
            Term::Path(ref path) => self.path(path, bindings, trail).map(Term::Path),
        }
    }

    fn function(&self, function: Sym, bindings: &Bindings, trail: &mut Trail) -> Outcome<Sym> {
        let path = match (bindings.get(function), Path::of_function(function)) {
            (Some(Argument::Term(Term::Path(path))), _) => path.clone(),
            (Some(Argument::Term(Term::Atom(name))), _) if name.as_str() == "NULL" => {
                return Ok(null_function());
            }
            (_, Some(path)) => self.path(&path, bindings, trail)?,
            (_, None) => return Ok(function),
        };
        path.as_function().ok_or_else(|| format!("a semantic form cannot govern the uncertain path {path}"))
    }

    fn path(&self, path: &Path, bindings: &Bindings, trail: &mut Trail) -> Outcome<Path> {
        let mut whole = match path.base {
            Base::Name(name)
                if !name.as_str().starts_with('%') && !Base::OFF_PATH.contains(&name.as_str()) =>
            {
                match bindings.get(name) {
                    Some(Argument::Term(Term::Path(start))) => start.clone(),
                    _ => return Err(format!("the path {path} must start with ^, ! or a %name")),
                }
            }
            base => Path { base, steps: Vec::new() },
        };
        whole.steps.extend(self.steps(&path.steps, bindings, trail)?);
        if whole.steps.len() > MAX_DEPTH {
            return Err(format!("a path has more than {MAX_DEPTH} steps"));
        }
        Ok(whole)
    }

    fn steps(&self, steps: &[Step], bindings: &Bindings, trail: &mut Trail) -> Outcome<Vec<Step>> {
        let mut bound = Vec::with_capacity(steps.len());
        for step in steps {
            match self.step(step, bindings, trail)? {
                Step::Choice(mut options) if options.len() == 1 => bound.append(&mut options[0]),
                step => bound.push(step),
            }
        }
        Ok(bound)
    }

    fn step(&self, step: &Step, bindings: &Bindings, trail: &mut Trail) -> Outcome<Step> {
        if let Some(path) = step.designator() {
            return self.path(path, bindings, trail).map(Step::named_by);
        }
        Ok(match step {
            Step::Attribute(name) => self.attribute(*name, bindings, trail)?,
            Step::Choice(options) => Step::Choice(
                options.iter().map(|steps| self.steps(steps, bindings, trail)).collect::<Outcome<_>>()?,
            ),
            Step::Repeat(step) => Step::Repeat(Box::new(self.step(step, bindings, trail)?)),
            Step::Outward(steps) => Step::Outward(self.steps(steps, bindings, trail)?),
            Step::Guarded(name, schemata) => {
                self.attribute(*name, bindings, trail)?.guarded(&self.all(schemata, bindings, trail)?)
            }
        })
    }

    /// An attribute, or what the parameter or the abbreviation of that name stands for.
    fn attribute(&self, name: Sym, bindings: &Bindings, trail: &mut Trail) -> Outcome<Step> {
        if let Some(Argument::Term(Term::Path(path))) = bindings.get(name) {
            return Ok(Step::named_by(path.clone()));
        }
        if let Some(options) = bindings.names(&Term::Atom(name)) {
            let steps = |names: Vec<Sym>| names.into_iter().map(Step::Attribute).collect();
            return Ok(Step::Choice(options.into_iter().map(steps).collect()));
        }
        let name = bindings.symbol(name)?;
        if !self.grammar.path_names.contains(&name) {
            return Ok(Step::Attribute(name));
        }
        let path = Step::of_body(&self.body(&Body::Daughter(name, Vec::new()))?);
        trail.within("path", name, |trail| self.step(&path, &Bindings::default(), trail))
    }
}

/// The disjunctive normal form of expanded schemata. A disjunction that only tests stays whole:
/// four agreement features would otherwise make 81 alternatives.
pub fn alternatives(schemata: Vec<Schema>) -> Outcome<Vec<Vec<Schema>>> {
    let too_many = || format!("the disjunctions multiply to more than {MAX_ALTERNATIVES} alternatives");
    let mut result = vec![Vec::new()];
    for schema in schemata {
        let options = match schema {
            Schema::All(parts) => alternatives(parts)?,
            Schema::Any(options) if !options.iter().flatten().all(Schema::is_test) => {
                let expanded: Outcome<Vec<_>> = options.into_iter().map(alternatives).collect();
                expanded?.concat()
            }
            other => {
                let copies = std::iter::repeat_n(other, result.len());
                result.iter_mut().zip(copies).for_each(|(parts, copy)| parts.push(copy));
                continue;
            }
        };
        if result.len() * options.len() > MAX_ALTERNATIVES {
            return Err(too_many());
        }
        // The last use of each part takes it, and so spares a copy.
        let copies = std::iter::repeat_n(options, result.len());
        let extended = |(parts, options): (Vec<Schema>, Vec<Vec<Schema>>)| {
            std::iter::repeat_n(parts, options.len()).zip(options).map(|(mut parts, mut more)| {
                parts.append(&mut more);
                parts
            })
        };
        result = result.into_iter().zip(copies).flat_map(extended).collect();
    }
    Ok(result)
}
