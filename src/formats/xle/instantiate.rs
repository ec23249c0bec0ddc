//! Making a grammar's rules from their definitions: each complex category that is used, and then what
//! METARULEMACRO adds to each mother.

use ahash::{AHashMap, AHashSet};

use super::expression::{Definition, Expression};
use super::unfold::{Binding, Scope, bind, split};
use crate::error::{Error, Result};
use crate::fs::Sym;
use crate::grammar::{Body, Rule};

/// The most complex categories that patterns may make, and the most values of one rule's free parameters.
const MAX_INSTANCES: usize = 10_000;

#[derive(Default)]
pub struct Instances {
    pub rules: Vec<Rule>,
    pub metacategories: Vec<Rule>,
    /// The mothers of which something is left out, each with the reason.
    pub faults: Vec<(Sym, Error)>,
}

struct Maker<'a> {
    scope: &'a Scope<'a>,
    /// The values that any rule lists for a parameter.
    domains: AHashMap<Sym, &'a [Sym]>,
    made: Instances,
    /// The complex categories that have been used, and may yet need a rule.
    wanted: Vec<Sym>,
}

pub fn instantiate(scope: &Scope, rules: &[Definition], root: Option<Sym>) -> Result<Instances> {
    let all = || rules.iter().chain(scope.metacategories);
    let listed = all().flat_map(|definition| &definition.domains).filter(|(_, values)| !values.is_empty());
    let domains = listed.map(|(parameter, values)| (*parameter, &values[..])).collect();
    let mut maker = Maker { scope, domains, made: Instances::default(), wanted: Vec::from_iter(root) };
    let (patterns, plain): (Vec<_>, Vec<_>) = rules.iter().partition(|definition| definition.is_pattern);
    let mut done = AHashSet::new();
    for group in plain.chunk_by(|a, b| a.rule.mother == b.rule.mother) {
        let (mother, options) = (group[0].rule.mother, group.iter().map(|&rule| (rule, Vec::new())));
        maker.rules(mother, options.collect(), done.insert(mother));
    }
    for meta in scope.metacategories.iter().filter(|meta| !meta.is_pattern) {
        done.insert(meta.rule.mother);
        maker.metacategory(meta.rule.mother, meta, Vec::new());
    }
    let (Some(pattern), written) = (all().find(|definition| definition.is_pattern), done.len()) else {
        return Ok(maker.made);
    };
    while let Some(category) = maker.wanted.pop() {
        if split(category).is_none() || !done.insert(category) {
            continue;
        }
        if done.len() > written + MAX_INSTANCES {
            let cause = format!("the grammar has more than {MAX_INSTANCES} complex categories");
            return Err(pattern.rule.place.error(cause));
        }
        let options = patterns.iter().filter_map(|&rule| Some((rule, bind(rule, category)?)));
        maker.rules(category, options.collect(), true);
        for meta in scope.metacategories.iter().filter(|meta| meta.is_pattern) {
            bind(meta, category)
                .into_iter()
                .for_each(|bindings| maker.metacategory(category, meta, bindings));
        }
    }
    Ok(maker.made)
}

impl Maker<'_> {
    /// A parameter that the mother does not give takes each of its values in turn.
    fn body(&self, definition: &Definition, expression: &Expression, bindings: Vec<Binding>) -> Result<Body> {
        let (place, mut choices) = (definition.rule.place, vec![bindings]);
        for &(parameter, _) in &definition.domains {
            if choices[0].iter().any(|binding| binding.binds(parameter)) {
                continue;
            }
            let listed =
                definition.domains.iter().find(|(name, values)| *name == parameter && !values.is_empty());
            let values = listed.map(|(_, values)| &values[..]).or(self.domains.get(&parameter).copied());
            let values = values.ok_or_else(|| {
                let error = place.error(format!("the parameter {parameter} has no values"));
                error.help(format!("list them, as in NP[{parameter} $ {{a b}}]"))
            })?;
            if choices.len() * values.len() > MAX_INSTANCES {
                return Err(
                    place.error(format!("the parameters have more than {MAX_INSTANCES} combinations"))
                );
            }
            let with = |known: &[Binding], value| [known, &[Binding::symbol(parameter, value)]].concat();
            choices =
                choices.iter().flat_map(|known| values.iter().map(|&value| with(known, value))).collect();
        }
        let bodies = choices.iter().map(|bindings| self.scope.unfold(definition, expression, bindings));
        let mut bodies: Vec<_> = bodies.collect::<Result<_>>()?;
        Ok(if bodies.len() == 1 { bodies.remove(0) } else { Body::choice(bodies) })
    }

    fn rule(
        &mut self,
        mother: Sym,
        definition: &Definition,
        expression: &Expression,
        bindings: Vec<Binding>,
    ) -> Option<Rule> {
        let body = self.body(definition, expression, bindings);
        let body = body.map_err(|error| self.made.faults.push((mother, error))).ok()?;
        self.wanted.extend(body.daughters().into_iter().map(|(category, _)| category));
        Some(Rule { mother, body, ..definition.rule.clone() })
    }

    fn metacategory(&mut self, name: Sym, meta: &Definition, bindings: Vec<Binding>) {
        let rule = self.rule(name, meta, &meta.expression, bindings);
        self.made.metacategories.extend(rule);
    }

    /// `is_first` is false where a mother has had rules further up.
    fn rules(&mut self, mother: Sym, options: Vec<(&Definition, Vec<Binding>)>, is_first: bool) {
        if options.is_empty() {
            return;
        }
        let made =
            |(option, bindings): (&Definition, _)| self.rule(mother, option, &option.expression, bindings);
        let mut rules: Vec<_> = options.into_iter().filter_map(made).collect();
        if let Some(metarule) = self.scope.macros.get(&Sym::new("METARULEMACRO")) {
            rules = self.with_metarule(mother, rules, metarule, is_first);
        }
        rules.retain(|rule| rule.body != Body::Choice(Vec::new()) && rule.body != Body::Sequence(Vec::new()));
        self.made.rules.extend(join_overlapping(rules));
    }

    /// The macro is given the mother, the mother without its values, and the right-hand side.
    fn with_metarule(
        &mut self,
        mother: Sym,
        written: Vec<Rule>,
        metarule: &Definition,
        is_first: bool,
    ) -> Vec<Rule> {
        let base = split(mother).map_or(mother, |(name, _)| Sym::new(name));
        let whole = Body::choice(written.iter().map(|rule| rule.body.clone()).collect());
        let parameters = &metarule.parameters;
        let names =
            parameters.iter().zip([mother, base]).map(|(&parameter, name)| Binding::symbol(parameter, name));
        let right = parameters.get(2).copied();
        let bindings: Vec<_> =
            names.chain(right.map(|parameter| Binding::daughters(parameter, whole))).collect();
        let options = match &metarule.expression {
            Expression::Choice(options) => options,
            only => std::slice::from_ref(only),
        };
        let (mut written, mut rules) = (written, Vec::new());
        for option in options {
            if right.is_some_and(|parameter| *option == Expression::Category(parameter)) {
                // As rules of their own, they keep their lines.
                rules.append(&mut written);
            } else if let Some(rule) = self.rule(mother, metarule, option, bindings.clone()) {
                let same = |known: &Rule| known.mother == mother && known.body == rule.body;
                if is_first || !self.made.rules.iter().any(same) {
                    rules.push(Rule { note: String::new(), ..rule });
                }
            }
        }
        rules
    }
}

/// Alternatives that may spell the same daughters become one rule, so that those are one analysis. A
/// learned rule keeps its count, and so stays apart.
fn join_overlapping(mut options: Vec<Rule>) -> Vec<Rule> {
    let mut index = 0;
    while let Some(Rule { body, count, .. }) = options.get(index) {
        let overlaps = |&other: &usize| {
            let Rule { body: second, count, .. } = &options[other];
            other != index && count.is_none() && body.fits_within(second) && second.fits_within(body)
        };
        match (0..if count.is_some() || body.is_plain() { 0 } else { options.len() }).find(overlaps) {
            Some(other) => {
                let later = options.remove(index.max(other)).body;
                index = index.min(other);
                let earlier = std::mem::replace(&mut options[index].body, Body::Choice(Vec::new()));
                options[index].body = Body::Choice(vec![earlier, later]);
            }
            None => index += 1,
        }
    }
    options
}
