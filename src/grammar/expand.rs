//! Expansion of templates and metacategories, and of disjunctions into alternatives.

use ahash::{AHashMap, AHashSet};

use super::{Argument, Base, Body, Grammar, Path, Rule, Schema, Step, Template, Term, rewrite};
use crate::fs::{Frame, Sym};

/// The most alternatives that the schemata of one daughter or entry may have.
const MAX_ALTERNATIVES: usize = 4096;
/// The most template calls or metacategories that one rule or entry may unfold.
const MAX_EXPANSIONS: usize = 20_000;
const MAX_DEPTH: usize = 100;

type Outcome<T> = Result<T, String>;

pub struct Expander<'g> {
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

    /// `schemata` without template calls.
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
            Argument::Term(term) => bindings.argument(term),
            Argument::Schema(schema) => {
                self.schema(schema, &bindings, &mut Trail::default()).map(Argument::Schema)
            }
        }
    }

    fn all(&self, schemata: &[Schema], bindings: &Bindings, trail: &mut Trail) -> Outcome<Vec<Schema>> {
        schemata.iter().map(|schema| self.schema(schema, bindings, trail)).collect()
    }

    fn schema(&self, schema: &Schema, bindings: &Bindings, trail: &mut Trail) -> Outcome<Schema> {
        let term = |term| bindings.term(term);
        Ok(match schema {
            Schema::Define(a, b) => Schema::Define(term(a)?, term(b)?),
            Schema::Member(a, b) => Schema::Member(term(a)?, term(b)?),
            Schema::Constrain(a, b) => Schema::Constrain(term(a)?, term(b)?),
            Schema::Among(a, atoms) => Schema::Among(term(a)?, bindings.symbols(atoms)?),
            Schema::Exists(a) => match bindings.argument(a)? {
                Argument::Schema(schema) => schema,
                Argument::Term(path @ Term::Path(_)) => Schema::Exists(path),
                Argument::Term(other) => return Err(format!("{other} stands alone, but is no schema")),
            },
            Schema::Mark(mark) => Schema::Mark(term(mark)?),
            Schema::Category(a, categories) => Schema::Category(term(a)?, bindings.symbols(categories)?),
            Schema::Rewrite(from, to) => {
                Schema::Rewrite(bindings.path(from)?, to.as_ref().map(|to| bindings.path(to)).transpose()?)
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
        let template =
            self.templates.get(&name).ok_or_else(|| format!("the template {name} is not defined"))?;
        let (wanted, given) = (template.parameters.len(), arguments.len());
        if wanted != given {
            return Err(format!("the template {name} takes {wanted} argument(s), but is given {given}"));
        }
        let mut inner = Bindings::default();
        for (&parameter, argument) in template.parameters.iter().zip(arguments) {
            let value = match argument {
                Argument::Term(term) => bindings.argument(term)?,
                Argument::Schema(schema) => Argument::Schema(self.schema(schema, bindings, trail)?),
            };
            if let Argument::Schema(schema) = &value {
                trail.count += schema.paths().len();
            }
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

    fn argument(&self, term: &Term) -> Outcome<Argument> {
        match term {
            Term::Atom(name) => Ok(self.get(*name).cloned().unwrap_or(Argument::Term(term.clone()))),
            _ => self.term(term).map(Argument::Term),
        }
    }

    fn term(&self, term: &Term) -> Outcome<Term> {
        match *term {
            Term::Atom(name) => match self.argument(term)? {
                Argument::Term(value) => Ok(value),
                Argument::Schema(schema) => {
                    Err(format!("the parameter {name} must be a value, but is {schema}"))
                }
            },
            Term::Form(name, Frame::NONE) => Ok(Term::Form(self.symbol(name)?, Frame::NONE)),
            Term::Form(name, frame) => {
                let frame = Frame::new(&self.symbols(frame.thematic())?, &self.symbols(frame.athematic())?);
                Ok(Term::Form(self.symbol(name)?, frame))
            }
            Term::Path(ref path) => self.path(path).map(Term::Path),
        }
    }

    fn path(&self, path: &Path) -> Outcome<Path> {
        let mut whole = match path.base {
            Base::Name(name)
                if !name.as_str().starts_with('%') && !Base::OFF_PATH.contains(&name.as_str()) =>
            {
                match self.get(name) {
                    Some(Argument::Term(Term::Path(start))) => start.clone(),
                    _ => return Err(format!("the path {path} must start with ^, ! or a %name")),
                }
            }
            base => Path { base, steps: Vec::new() },
        };
        whole.steps.extend(self.steps(&path.steps)?);
        if whole.steps.len() > MAX_DEPTH {
            return Err(format!("a path has more than {MAX_DEPTH} steps"));
        }
        Ok(whole)
    }

    fn steps(&self, steps: &[Step]) -> Outcome<Vec<Step>> {
        steps.iter().map(|step| self.step(step)).collect()
    }

    fn step(&self, step: &Step) -> Outcome<Step> {
        Ok(match step {
            Step::Attribute(name) => Step::Attribute(self.symbol(*name)?),
            Step::Choice(options) => {
                Step::Choice(options.iter().map(|s| self.steps(s)).collect::<Outcome<_>>()?)
            }
            Step::Repeat(step) => Step::Repeat(Box::new(self.step(step)?)),
            Step::Outward(steps) => Step::Outward(self.steps(steps)?),
            Step::Guarded(name, tests) => {
                let bound = tests.iter().filter_map(|test| test.map_terms(&|term| self.term(term).ok()));
                Step::Guarded(self.symbol(*name)?, bound.collect())
            }
        })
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
                result.iter_mut().for_each(|parts| parts.push(other.clone()));
                continue;
            }
        };
        if result.len() * options.len() > MAX_ALTERNATIVES {
            return Err(too_many());
        }
        result =
            result.iter().flat_map(|parts| options.iter().map(|more| [&parts[..], more].concat())).collect();
    }
    Ok(result)
}
