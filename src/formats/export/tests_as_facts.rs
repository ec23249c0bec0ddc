//! A test as alternatives of facts that unification alone can check.

use super::Losses;
use crate::fs::Sym;
use crate::grammar::{Base, Schema, Term};

/// The most alternatives that one test may have.
const MAX_ALTERNATIVES: usize = 64;

/// An attribute, and the path to the structure that holds it.
#[derive(Clone, PartialEq)]
pub struct Site {
    pub base: Base,
    pub holder: Vec<Sym>,
    pub attribute: Sym,
}

/// The values that an attribute may have, if it is there: these, or any others.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Range {
    pub attribute: Sym,
    pub inside: bool,
    pub atoms: Vec<Sym>,
}

#[derive(Clone)]
pub enum Fact {
    Has(Site, bool),
    Within(Site, Range),
    Same(Site, Site),
}

pub type Alternatives = Vec<Vec<Fact>>;

fn site(term: &Term) -> Option<Site> {
    let Term::Path(path) = term else { return None };
    let mut holder = path.plain()?;
    // A semantic form is known by its name.
    holder.pop_if(|last| *last == Sym::FN);
    Some(Site { base: path.base, attribute: holder.pop()?, holder })
}

fn within(test: &Schema, inside: bool) -> Option<(Site, Range)> {
    let (site, mut atoms) = match test {
        Schema::Among(term, atoms) => (site(term)?, atoms.clone()),
        Schema::Constrain(term, Term::Atom(atom) | Term::Form(atom, _))
        | Schema::Define(term, Term::Atom(atom)) => (site(term)?, vec![*atom]),
        _ => return None,
    };
    atoms.sort_unstable();
    Some((site.clone(), Range { attribute: site.attribute, inside, atoms }))
}

/// Every choice of one alternative from each part, unless there are too many.
pub fn product(parts: impl IntoIterator<Item = Alternatives>, losses: &mut Losses) -> Alternatives {
    parts.into_iter().fold(vec![Vec::new()], |before, part| {
        if before.len() * part.len() > MAX_ALTERNATIVES && before.len() > 1 && part.len() > 1 {
            losses.insert("tests whose disjunctions multiply too far");
            return before;
        }
        before.iter().flat_map(|first| part.iter().map(move |second| [&first[..], second].concat())).collect()
    })
}

/// The ways in which `test` can come out as `truth`. A part that cannot be checked always does.
pub fn facts(test: &Schema, truth: bool, losses: &mut Losses) -> Alternatives {
    let join = |parts: Vec<Alternatives>, all: bool, losses: &mut Losses| {
        if all { product(parts, losses) } else { parts.concat() }
    };
    let conjunction = |parts: &[Schema], losses: &mut Losses| {
        let parts = parts.iter().map(|part| facts(part, truth, losses)).collect();
        join(parts, truth, losses)
    };
    let found = match test {
        Schema::Not(inner) => return facts(inner, !truth, losses),
        Schema::All(parts) => return conjunction(parts, losses),
        Schema::Any(options) => match if_present(options).filter(|_| truth) {
            Some(fact) => Some(vec![fact]),
            None => {
                let parts = options.iter().map(|parts| conjunction(parts, losses)).collect();
                return join(parts, !truth, losses);
            }
        },
        Schema::Exists(term) => site(term).map(|site| vec![Fact::Has(site, truth)]),
        Schema::Constrain(left, right @ Term::Path(_)) if truth => site(left)
            .zip(site(right))
            .filter(|sites| sites.0.attribute != Sym::PRED)
            .map(|(a, b)| vec![Fact::Has(a.clone(), true), Fact::Has(b.clone(), true), Fact::Same(a, b)]),
        _ => within(test, truth).map(|(site, range)| {
            truth
                .then(|| Fact::Has(site.clone(), true))
                .into_iter()
                .chain([Fact::Within(site, range)])
                .collect()
        }),
    };
    if found.is_none() {
        losses.insert("tests on uncertain paths, on categories, and that two values differ");
    }
    vec![found.unwrap_or_default()]
}

/// `{ (! CASE) =c nom | ~(! CASE) }` is one fact.
fn if_present(options: &[Vec<Schema>]) -> Option<Fact> {
    let [first, second] = options else { return None };
    let ([test], [Schema::Not(absent)]) = (&first[..], &second[..]) else { return None };
    let (tested, range) = within(test, true)?;
    matches!(&**absent, Schema::Exists(term) if site(term).as_ref() == Some(&tested))
        .then(|| Fact::Within(tested, range))
}
