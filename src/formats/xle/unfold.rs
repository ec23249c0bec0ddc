//! From a right-hand side as it is written to a plain regular expression over annotated daughters.

use std::cell::RefCell;

use ahash::AHashMap;

use super::expression::{Definition, Expression, Operand};
use super::faults::Lost;
use super::operators::{MAX_DAUGHTERS, Operator, combine, ignore};
use crate::error::{Error, Place, Result};
use crate::fs::Sym;
use crate::grammar::{Argument, Body, Expander, Schema, Term};

/// The most parts that one rule may unfold to, and how deep they may nest.
const MAX_PARTS: usize = 500_000;
const MAX_DEPTH: usize = 300;

/// What a parameter stands for among daughters, and what in schemata.
#[derive(Clone)]
pub struct Binding {
    parameter: Sym,
    daughters: Option<Body>,
    argument: Option<Argument>,
}

impl Binding {
    pub fn symbol(parameter: Sym, value: Sym) -> Self {
        let (daughters, argument) = (Body::Daughter(value, Vec::new()), Argument::Term(Term::Atom(value)));
        Self { parameter, daughters: Some(daughters), argument: Some(argument) }
    }

    pub fn daughters(parameter: Sym, daughters: Body) -> Self {
        Self { parameter, daughters: Some(daughters), argument: None }
    }

    pub fn binds(&self, name: Sym) -> bool {
        self.parameter == name
    }
}

/// The name and the values of `NP[nom,sg]`.
pub fn split(category: Sym) -> Option<(&'static str, Vec<&'static str>)> {
    let (name, values) = category.as_str().strip_suffix(']')?.split_once('[')?;
    Some((name, values.split(',').collect()))
}

/// The values of the parameters with which the mother of `pattern` is `category`.
pub fn bind(pattern: &Definition, category: Sym) -> Option<Vec<Binding>> {
    let ((name, parameters), (other, values)) = (split(pattern.rule.mother)?, split(category)?);
    let mut bound = Vec::<(Sym, Sym)>::new();
    if name != other || parameters.len() != values.len() {
        return None;
    }
    for (parameter, value) in parameters.into_iter().map(Sym::new).zip(values.into_iter().map(Sym::new)) {
        let fits = if parameter.as_str().starts_with('_') {
            let mut domains = pattern.domains.iter().filter(|(declared, _)| *declared == parameter);
            bound.push((parameter, value));
            domains.all(|(_, values)| values.is_empty() || values.contains(&value))
                && bound.iter().all(|&(earlier, given)| earlier != parameter || given == value)
        } else {
            parameter == value
        };
        if !fits {
            return None;
        }
    }
    Some(bound.into_iter().map(|(parameter, value)| Binding::symbol(parameter, value)).collect())
}

/// What a right-hand side can refer to.
pub struct Scope<'a> {
    pub expander: Expander<'a>,
    pub macros: AHashMap<Sym, &'a Definition>,
    pub metacategories: &'a [Definition],
    /// What `?` stands for.
    pub categories: &'a [Sym],
    pub lost: &'a Lost,
    /// Why daughters were left out, if the grammar may do without those whose templates do not unfold.
    pub left_out: Option<RefCell<Vec<Error>>>,
}

impl Scope<'_> {
    /// The daughters that `expression`, which is part of `definition`, stands for.
    pub fn unfold(
        &self,
        definition: &Definition,
        expression: &Expression,
        bindings: &[Binding],
    ) -> Result<Body> {
        let (place, is_learned) = (definition.rule.place, definition.rule.count.is_some());
        Unfolding { scope: self, place, is_learned, parts: 0, depth: 0 }.body(expression, bindings)
    }

    fn metacategory(&self, category: Sym) -> Option<(&Definition, Vec<Binding>)> {
        let mut latest = self.metacategories.iter().rev();
        let exact = latest.clone().find(|meta| meta.rule.mother == category).map(|meta| (meta, Vec::new()));
        exact.or_else(|| {
            latest.find_map(|meta| Some((meta, bind(meta, category).filter(|_| meta.is_pattern)?)))
        })
    }
}

struct Unfolding<'a> {
    scope: &'a Scope<'a>,
    place: Place,
    /// A fault in a learned rule stops the load in any case, so its schemata are not tried out here.
    is_learned: bool,
    parts: usize,
    depth: usize,
}

impl Unfolding<'_> {
    fn spend(&mut self, parts: usize) -> Result<()> {
        self.parts = self.parts.saturating_add(parts);
        if self.parts > MAX_PARTS || self.depth > MAX_DEPTH {
            let cause = format!("the rule unfolds to more than {MAX_PARTS} parts, or {MAX_DEPTH} deep");
            return Err(self.place.error(cause).help("look for a macro or a metacategory that calls itself"));
        }
        Ok(())
    }

    fn copies(&mut self, body: &Body, times: usize) -> Result<()> {
        self.spend(body.size().saturating_mul(times))
    }

    fn body(&mut self, expression: &Expression, bindings: &[Binding]) -> Result<Body> {
        self.depth += 1;
        let body = self.spend(1).and_then(|()| self.operation(expression, bindings));
        self.depth -= 1;
        body
    }

    fn operation(&mut self, expression: &Expression, bindings: &[Binding]) -> Result<Body> {
        let mut all = |parts: &[Expression]| -> Result<Vec<_>> {
            parts.iter().map(|part| self.body(part, bindings)).collect()
        };
        match expression {
            Expression::Sequence(parts) => all(parts).map(Body::sequence),
            Expression::Choice(options) => all(options).map(Body::choice),
            Expression::Category(category) => self.category(*category, bindings),
            Expression::Any => {
                self.spend(self.scope.categories.len())?;
                let daughters =
                    self.scope.categories.iter().map(|&category| Body::Daughter(category, Vec::new()));
                Ok(Body::Choice(daughters.collect()))
            }
            Expression::Annotated(part, schemata) => self.annotated(part, schemata, bindings),
            Expression::Repeated(part, least, most) => {
                let part = self.body(part, bindings)?;
                self.copies(&part, most.unwrap_or(*least).saturating_sub(1))?;
                Ok(repeated(part, *least, *most))
            }
            Expression::Ignore(operands) => {
                let body = self.operand(&operands[0], bindings)?;
                operands[1..].iter().try_fold(body, |body, ignored| {
                    let ignored = self.body(ignored, bindings)?;
                    self.copies(&ignored, body.size())?;
                    Ok(ignore(&body, ignored))
                })
            }
            Expression::Shuffle(operands) => {
                self.combined(operands.iter().map(|operand| (Operator::Shuffle, operand)).collect(), bindings)
            }
            Expression::Intersection(_) | Expression::Complement(_) => {
                let (mut operands, anything) = (conjuncts(expression), Expression::Any.starred());
                operands.sort_by_key(|(operator, _)| matches!(operator, Operator::Difference));
                if matches!(operands[0].0, Operator::Difference) {
                    operands.insert(0, (Operator::Intersection, &anything));
                }
                self.combined(operands, bindings)
            }
            Expression::Call(name, operands) => self.call(*name, operands, bindings),
        }
    }

    fn category(&mut self, category: Sym, bindings: &[Binding]) -> Result<Body> {
        if let Some(binding) = bindings.iter().find(|binding| binding.binds(category)) {
            let wrong = || self.place.error(format!("the parameter {category} must stand for daughters"));
            let daughters = binding.daughters.clone().ok_or_else(wrong)?;
            return self.copies(&daughters, 1).map(|()| daughters);
        }
        Ok(Body::Daughter(with_values(category, bindings), Vec::new()))
    }

    /// Tests on parameters alone, such as `_CAT $c {NP N}`, are decided here.
    fn annotated(&mut self, part: &Expression, written: &[Schema], bindings: &[Binding]) -> Result<Body> {
        let (body, mut schemata) = (self.body(part, bindings)?, written.to_vec());
        if !self.is_learned {
            let bound = self.scope.lost.check(written, self.place).and_then(|()| {
                self.scope
                    .expander
                    .bound(written, &arguments(bindings))
                    .map_err(|cause| self.place.error(cause))
            });
            let bound = match (bound, &self.scope.left_out) {
                (Err(error), Some(left_out)) => {
                    left_out.borrow_mut().push(error);
                    return Ok(Body::Choice(Vec::new()));
                }
                (bound, _) => bound?,
            };
            if !bindings.is_empty() {
                if bound.iter().any(|schema| schema.truth() == Some(false)) {
                    return Ok(Body::Choice(Vec::new()));
                }
                schemata = bound.into_iter().filter(|schema| schema.truth().is_none()).collect();
                if schemata.is_empty() && body == Body::Daughter(Sym::EMPTY, Vec::new()) {
                    return Ok(Body::Sequence(Vec::new()));
                }
            }
        }
        Ok(body.map(&mut |category, inner| Body::Daughter(category, [inner, &schemata].concat())))
    }

    /// An operator sees the daughters behind a metacategory.
    fn operand(&mut self, expression: &Expression, bindings: &[Binding]) -> Result<Body> {
        let scope = self.scope;
        self.body(expression, bindings)?.try_map(&mut |category, outer| {
            let Some((meta, bindings)) = scope.metacategory(category) else {
                return Ok(Body::Daughter(category, outer.to_vec()));
            };
            self.depth += 1;
            let body = self.operand(&meta.expression, &bindings);
            self.depth -= 1;
            Ok(body?.map(&mut |category, inner| Body::Daughter(category, [inner, outer].concat())))
        })
    }

    fn combined(&mut self, operands: Vec<(Operator, &Expression)>, bindings: &[Binding]) -> Result<Body> {
        let unfolded = |(operator, operand)| Ok((operator, self.operand(operand, bindings)?));
        let operands: Vec<_> = operands.into_iter().map(unfolded).collect::<Result<_>>()?;
        let body = combine(&operands[0].1, &operands[1..]).ok_or_else(|| {
            self.place.unsupported(&format!(
                "a shuffle or an intersection that spells out to over {MAX_DAUGHTERS} daughters"
            ))
        })?;
        self.copies(&body, 1).map(|()| body)
    }

    fn call(&mut self, name: Sym, operands: &[Operand], bindings: &[Binding]) -> Result<Body> {
        let name = with_values(name, bindings);
        let Some(definition) = self.scope.macros.get(&name) else {
            self.scope.lost.check_name(name, self.place)?;
            return match operands {
                [] => Ok(Body::Daughter(name, Vec::new())),
                _ => Err(self.place.error(format!("the macro {name} is not defined"))),
            };
        };
        let (wanted, given) = (definition.parameters.len(), operands.len());
        if wanted != given {
            return Err(self
                .place
                .error(format!("the macro {name} takes {wanted} argument(s), but is given {given}")));
        }
        let bound = |(&parameter, operand)| self.binding(parameter, operand, bindings);
        let inner: Vec<_> = definition.parameters.iter().zip(operands).map(bound).collect::<Result<_>>()?;
        self.body(&definition.expression, &inner)
    }

    fn binding(&mut self, parameter: Sym, operand: &Operand, bindings: &[Binding]) -> Result<Binding> {
        if let Some(Expression::Category(name)) = operand.daughters {
            return match bindings.iter().find(|binding| binding.binds(name)) {
                Some(binding) => Ok(Binding { parameter, ..binding.clone() }),
                None => {
                    let symbol = Binding::symbol(parameter, with_values(name, bindings));
                    // As a value, `e` is a letter and `x_` is instantiated.
                    let is_special = name == Sym::EMPTY || split(name).is_none();
                    let argument =
                        operand.argument.clone().filter(|_| is_special).or(symbol.argument.clone());
                    Ok(Binding { argument, ..symbol })
                }
            };
        }
        let daughters =
            operand.daughters.as_ref().map(|daughters| self.body(daughters, bindings)).transpose();
        let argument = operand.argument.as_ref().map(|argument| {
            self.scope
                .expander
                .argument(argument, &arguments(bindings))
                .map_err(|cause| self.place.error(cause))
        });
        let (daughters, argument) = match (daughters, argument.transpose()) {
            (Err(error), Err(_) | Ok(None)) | (Ok(None), Err(error)) => return Err(error),
            (daughters, argument) => (daughters.ok().flatten(), argument.ok().flatten()),
        };
        self.spend(argument.as_ref().map_or(0, Argument::size))?;
        Ok(Binding { parameter, daughters, argument })
    }
}

fn arguments(bindings: &[Binding]) -> Vec<(Sym, Argument)> {
    bindings.iter().filter_map(|binding| Some((binding.parameter, binding.argument.clone()?))).collect()
}

/// A name, or a complex category, with symbols in place of its parameters.
fn with_values(category: Sym, bindings: &[Binding]) -> Sym {
    if bindings.is_empty() {
        return category;
    }
    let value = |name: &'static str| match bindings.iter().find(|binding| binding.parameter.as_str() == name)
    {
        Some(Binding { argument: Some(Argument::Term(Term::Atom(value))), .. }) => value.as_str(),
        _ => name,
    };
    match split(category) {
        Some((name, values)) => Sym::new(&format!(
            "{}[{}]",
            value(name),
            values.into_iter().map(value).collect::<Vec<_>>().join(",")
        )),
        None => Sym::new(value(category.as_str())),
    }
}

/// The operands of an intersection. One that is a complement is taken away from the others.
fn conjuncts(expression: &Expression) -> Vec<(Operator, &Expression)> {
    match expression {
        Expression::Intersection(operands) => operands.iter().flat_map(conjuncts).collect(),
        Expression::Complement(operand) => vec![(Operator::Difference, operand)],
        other => vec![(Operator::Intersection, other)],
    }
}

fn repeated(part: Body, least: usize, most: Option<usize>) -> Body {
    let optional = |part| Body::Optional(Box::new(part));
    match (least, most) {
        (0, Some(0)) => Body::Sequence(Vec::new()),
        (0, Some(1)) => optional(part),
        (0, None) => optional(Body::Repeat(Box::new(part))),
        (1, None) => Body::Repeat(Box::new(part)),
        (1, Some(1)) => part,
        _ => {
            let rest = repeated(part.clone(), least.saturating_sub(1), most.map(|most| most - 1));
            let all = Body::Sequence(vec![part, rest]);
            if least == 0 { optional(all) } else { all }
        }
    }
}
