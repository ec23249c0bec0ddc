//! XLE's own template CONCAT, which equates its last argument with the others joined into one symbol.
//!
//! `@(CONCAT give - (^ PRT) %name)` is solved as `{ (^ PRT) =c up %name=give-up | … }`, with a disjunct for
//! each value that the grammar gives PRT.

use super::expand::{Expander, MAX_ALTERNATIVES, Outcome};
use super::{Argument, Path, Schema, Term};
use crate::fs::Sym;

pub const CONCAT: &str = "CONCAT";
/// The most bytes in the joined symbol.
const MAX_LENGTH: usize = 10_000;

/// The terms to join and the one that gets the result, if the schema is a call of CONCAT.
fn arguments(schema: &Schema) -> Option<(Vec<&Term>, &Term)> {
    let Schema::Call(_, arguments) = schema else { return None };
    let mut terms: Vec<_> = arguments
        .iter()
        .filter_map(|argument| if let Argument::Term(term) = argument { Some(term) } else { None })
        .collect();
    terms.pop().map(|result| (terms, result))
}

/// The alternatives of an expanded conjunction, in which the only calls left are CONCAT's.
pub fn resolve(expander: &Expander, conjunction: Vec<Schema>) -> Outcome<Vec<Vec<Schema>>> {
    let (mut pending, mut resolved) = (vec![conjunction], Vec::new());
    while let Some(mut schemata) = pending.pop() {
        let calls: Vec<_> =
            (0..).zip(&schemata).filter_map(|(at, call)| Some((at, arguments(call)?))).collect();
        let awaits = |part: &&Term| calls.iter().any(|(_, (_, result))| result == part);
        let ready = calls.iter().find(|(_, (parts, _))| !parts.iter().any(awaits));
        let Some((at, (parts, result))) = ready else {
            if !calls.is_empty() {
                return Err("a CONCAT needs its own result".to_owned());
            }
            resolved.push(schemata);
            continue;
        };
        match parts.iter().map(|part| symbol(part, &schemata)).collect::<Result<String, _>>() {
            Ok(joined) if joined.len() > MAX_LENGTH => {
                return Err(format!("CONCAT makes a symbol of more than {MAX_LENGTH} bytes"));
            }
            Ok(joined) => {
                let (at, equation) = (*at, Schema::Define((*result).clone(), Term::Atom(Sym::new(&joined))));
                schemata[at] = equation;
                pending.push(schemata);
            }
            Err(open) => pending.extend(expander.values_of(open).into_iter().rev().map(|value| {
                [&schemata[..], &[Schema::Constrain(Term::Path(open.clone()), Term::Atom(value))]].concat()
            })),
        }
        if pending.len() + resolved.len() > MAX_ALTERNATIVES {
            return Err(format!("CONCAT has more than {MAX_ALTERNATIVES} results"));
        }
    }
    Ok(resolved)
}

/// The symbol that the conjunction gives `term`, or else the path whose value is open.
fn symbol<'a>(term: &'a Term, schemata: &'a [Schema]) -> Result<&'static str, &'a Path> {
    let path = match term {
        Term::Atom(name) | Term::Form(name, _) => return Ok(name.as_str().trim_start_matches('\0')),
        Term::Path(path) => path,
    };
    let value = schemata.iter().find_map(|schema| match schema {
        Schema::Define(left, Term::Atom(value)) | Schema::Constrain(left, Term::Atom(value))
            if left == term =>
        {
            Some(value.as_str().trim_start_matches('\0'))
        }
        _ => None,
    });
    value.ok_or(path)
}
