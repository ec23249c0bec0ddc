//! Lexical rules, such as `(^ OBJ)-->(^ SUBJ)`.
//!
//! One rewrites the other schemata of the innermost template that has both it and a frame, or else of
//! its entry. Those of one disjunct apply at once, so they can swap two functions.

use super::expand::alternatives;
use super::{Path, Schema, Term};
use crate::fs::{Frame, Sym};

/// Expanded schemata with their lexical rules applied. Unless `last`, rules that have no frame to work on wait.
pub fn apply(schemata: Vec<Schema>, last: bool) -> Result<Vec<Schema>, String> {
    let has = |wanted: fn(&Schema) -> bool| schemata.iter().any(|schema| schema.contains(&wanted));
    let frame =
        |schema: &Schema| matches!(schema, Schema::Define(_, Term::Form(_, frame)) if *frame != Frame::NONE);
    if !has(|schema| matches!(schema, Schema::Rewrite(..))) || !last && !has(frame) {
        return Ok(schemata);
    }
    Ok(vec![Schema::Any(alternatives(schemata)?.into_iter().map(disjunct).collect())])
}

fn disjunct(mut schemata: Vec<Schema>) -> Vec<Schema> {
    let mut rules = Vec::new();
    schemata.retain(|schema| {
        let Schema::Rewrite(from, to) = schema else { return true };
        rules.push((from.clone(), to.clone()));
        false
    });
    let path = |path: &Path| {
        let Some((from, to)) =
            rules.iter().find(|rule| rule.0.base == path.base && path.steps.starts_with(&rule.0.steps))
        else {
            return Some(path.clone());
        };
        let to = to.as_ref()?;
        Some(Path { base: to.base, steps: [&to.steps[..], &path.steps[from.steps.len()..]].concat() })
    };
    let functions = |functions: &[Sym]| -> Vec<Sym> {
        let rewritten = |&function: &Sym| match Path::of_function(function) {
            Some(argument) => path(&argument)?.as_function(),
            None => Some(function),
        };
        functions.iter().filter_map(rewritten).collect()
    };
    let term = |term: &Term| match *term {
        Term::Path(ref written) => path(written).map(Term::Path),
        Term::Form(name, frame) if frame != Frame::NONE => {
            Some(Term::Form(name, Frame::new(&functions(frame.thematic()), &functions(frame.athematic()))))
        }
        _ => Some(term.clone()),
    };
    schemata.iter().filter_map(|schema| schema.map_terms(&term)).collect()
}
