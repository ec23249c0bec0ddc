//! What is left out of a grammar, and whether the rest can do without it.

use ahash::{AHashMap, AHashSet};

use crate::error::{Error, Place, Result};
use crate::fs::Sym;
use crate::grammar::{Argument, Base, Expander, Grammar, Schema, Template, Term, is_plain_function};

/// XLE's own templates that are not supported.
const BUILT_IN: [&str; 2] = ["LEFT_SISTER", "RIGHT_SISTER"];

/// The templates and macros that are left out, each with the fault behind that.
#[derive(Default)]
pub struct Lost(AHashMap<Sym, Error>);

impl Lost {
    /// Takes out of `templates` all that call, at any remove, one of `unread` or of XLE's own.
    pub fn new(unread: Vec<(Sym, Error)>, templates: &mut Vec<Template>) -> Self {
        let built_in = BUILT_IN.map(|name| (Sym::new(name), Place::default().unsupported(name)));
        let mut pending: Vec<_> = built_in.into_iter().chain(unread).collect();
        let defined: AHashSet<_> = templates.iter().map(|template| template.name).collect();
        pending.retain(|(name, _)| !defined.contains(name));
        let mut lost = Self::default();
        while let Some((name, error)) = pending.pop() {
            let calls = |part: &Schema| matches!(*part, Schema::Call(called, _) if called == name);
            let callers = templates
                .extract_if(.., |template| template.schemata.iter().any(|schema| schema.contains(&calls)));
            pending.extend(callers.map(|template| (template.name, error.clone())));
            lost.0.insert(name, error);
        }
        lost
    }

    fn called(&self, schemata: &[Schema]) -> Option<Sym> {
        let found = std::cell::Cell::new(None);
        let is_lost = |part: &Schema| match *part {
            Schema::Call(name, _) if self.0.contains_key(&name) => found.replace(Some(name)).is_none(),
            _ => false,
        };
        schemata.iter().any(|schema| schema.contains(&is_lost)).then(|| found.get())?
    }

    /// Fails if the schemata at `place` call something that is left out.
    pub fn check(&self, schemata: &[Schema], place: Place) -> Result<()> {
        let Some(name) = self.called(schemata) else { return Ok(()) };
        self.check_name(name, place).map_err(|error| match error.is_unsupported() {
            true => error,
            false => place.error(format!("it calls {name}, which is faulty")),
        })
    }

    /// A call of a faulty macro fails with the macro's own fault.
    pub fn check_name(&self, name: Sym, place: Place) -> Result<()> {
        match self.0.get(&name) {
            Some(error) if error.is_unsupported() => {
                Err(place.unsupported(&format!("it calls {name}, which")))
            }
            Some(error) => Err(error.clone()),
            None => Ok(()),
        }
    }
}

/// Takes out the entries that call what is lost and, if `is_lenient`, those whose templates do not unfold.
pub fn drop_entries(grammar: &mut Grammar, lost: &Lost, is_lenient: bool) {
    let expander = Expander::new(grammar);
    let (simple, mut sound) = (expander.predicate_templates(), AHashSet::new());
    let fault = |index: usize| -> Option<String> {
        let entry = &grammar.entries[index];
        if let Err(error) = lost.check(&entry.schemata, entry.place) {
            return Some(error.cause().to_owned());
        }
        entry.schemata.iter().filter(|_| is_lenient).find_map(|schema| match schema {
            Schema::Define(Term::Path(path), Term::Form(_, frame))
                if path.base == Base::Up
                    && path.is_plain()
                    && frame.functions().iter().all(|&function| is_plain_function(function)) =>
            {
                None
            }
            Schema::Call(name, arguments)
                if simple.contains(name) && matches!(arguments[..], [Argument::Term(Term::Atom(_))]) =>
            {
                None
            }
            _ if sound.contains(schema) => None,
            _ => expander.schemata(std::slice::from_ref(schema)).map(|_| sound.insert(schema)).err(),
        })
    };
    let faults: Vec<_> = (0..grammar.entries.len()).map(fault).collect();
    let mut faults = faults.into_iter();
    grammar.entries.retain(|entry| {
        let Some(cause) = faults.next().flatten() else { return true };
        let word = entry.word.as_str().trim_start_matches('\0');
        grammar.warnings.push(format!("{}: {cause}, so the entry for {word} is left out", entry.place));
        false
    });
}

/// The categories that a sentence can contain.
pub fn reachable(grammar: &Grammar) -> AHashSet<Sym> {
    let mut daughters = AHashMap::<Sym, Vec<Sym>>::new();
    for rule in grammar.rules.iter().chain(&grammar.metacategories) {
        daughters
            .entry(rule.mother)
            .or_default()
            .extend(rule.body.daughters().into_iter().map(|(category, _)| category));
    }
    let (mut reached, mut pending) = (AHashSet::new(), Vec::from_iter(grammar.root));
    while let Some(category) = pending.pop() {
        reached.insert(category);
        pending.extend(daughters.remove(&category).into_iter().flatten());
    }
    reached
}
