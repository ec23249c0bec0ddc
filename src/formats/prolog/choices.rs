//! One reading of a packed export: the selected one, and wherever nothing is selected, the first.

use ahash::{AHashMap, AHashSet};

use super::term::Term;

pub struct Reading {
    /// The choice variables and the named contexts that are true.
    chosen: AHashSet<&'static str>,
}

impl Reading {
    /// XLE writes each choice after those that its context names, so one pass decides them all.
    pub fn new(choices: &[Term], equivalences: &[Term]) -> Self {
        let definitions = equivalences.iter().filter_map(|term| match term.parts() {
            ("define", [name, context]) => Some((name.name(), context)),
            _ => None,
        });
        let definitions: Vec<_> = definitions.collect();
        let choices = choices.iter().filter_map(|term| match term.parts() {
            ("choice", [options, context]) => Some((options.items(), context)),
            _ => None,
        });
        let choices: Vec<_> = choices.collect();
        let wanted = wanted(&choices, &definitions, equivalences);
        let mut reading = Self { chosen: AHashSet::from_iter(["1"]) };
        for (options, context) in choices {
            reading.define(&definitions, Some(context));
            let taken = options.iter().find(|option| wanted.contains(option.name())).or(options.first());
            reading.chosen.extend(taken.filter(|_| reading.holds(context)).map(Term::name));
        }
        reading.define(&definitions, None);
        reading
    }

    /// Works out the named contexts afresh, unless `context` is just a choice variable.
    fn define(&mut self, definitions: &[(&'static str, &Term)], context: Option<&Term>) {
        let is_named = |term: &Term| definitions.iter().any(|known| known.0 == term.name());
        if context.is_some_and(|context| context.parts().1.is_empty() && !is_named(context)) {
            return;
        }
        for &(name, context) in definitions {
            if self.holds(context) {
                self.chosen.insert(name)
            } else {
                self.chosen.remove(name)
            };
        }
    }

    fn holds(&self, context: &Term) -> bool {
        match context.parts() {
            ("or", parts @ [_, ..]) => parts.iter().any(|part| self.holds(part)),
            ("and", parts @ [_, ..]) => parts.iter().all(|part| self.holds(part)),
            ("not", [part]) => !self.holds(part),
            (name, _) => self.chosen.contains(name),
        }
    }

    /// What `cf(Context, Fact)` says, if its context is true.
    pub fn fact<'t>(&self, term: &'t Term) -> Option<&'t Term> {
        let ("cf", [context, fact]) = term.parts() else { return None };
        self.holds(context).then_some(fact)
    }
}

/// The selected variables, and enough of the ones above them to make their contexts true.
fn wanted(
    choices: &[(&[Term], &Term)],
    definitions: &[(&'static str, &Term)],
    equivalences: &[Term],
) -> AHashSet<&'static str> {
    let above = choices
        .iter()
        .flat_map(|&(options, context)| options.iter().map(move |option| (option.name(), context)));
    let above: AHashMap<_, _> = above.chain(definitions.iter().copied()).collect();
    let selected = equivalences.iter().filter_map(|term| match term.parts() {
        ("select", [variable, value]) if value.name() == "1" => Some(variable),
        _ => None,
    });
    let mut pending: Vec<_> = selected.collect();
    let mut wanted: AHashSet<_> = pending.iter().map(|term| term.name()).collect();
    let mut done = AHashSet::new();
    while let Some(term) = pending.pop() {
        match term.parts() {
            ("or", parts) => {
                pending.extend(parts.iter().find(|part| mentions(part, &wanted)).or(parts.first()))
            }
            ("and", parts) => pending.extend(parts),
            (name, []) if done.insert(name) => {
                wanted.insert(name);
                pending.extend(above.get(name));
            }
            _ => {}
        }
    }
    wanted
}

fn mentions(term: &Term, names: &AHashSet<&str>) -> bool {
    names.contains(term.name()) || term.parts().1.iter().any(|part| mentions(part, names))
}
