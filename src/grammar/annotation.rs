//! Solving the schemata of daughters and entries, each alternative once.

use ahash::AHashMap;

use super::expand::{Expander, alternatives};
use super::reduce::reduce;
use super::{Automaton, Base, Description, Formalism, Grammar, Schema, Step, Term, TestId};
use crate::error::Result;
use crate::fs::{Fs, Sym, Workspace, mix};

/// One alternative of a daughter's schemata.
#[derive(Clone, Debug)]
pub struct Annotation {
    pub description: Description,
    /// The path from `^` to `!`: empty for a head, and absent if the two are not linked.
    pub link: Option<Vec<Sym>>,
    /// Whether `link` is only the end of an uncertain path.
    pub distant: bool,
    /// Whether its grammar is deep.
    pub(super) is_deep: bool,
    /// A stable hash of what it defines, which edits to its constraints leave alone.
    pub key: u64,
    /// Its defining schemata as they are written, for messages.
    pub equations: Schema,
}

#[derive(Default)]
pub struct Tests {
    pub list: Vec<Schema>,
    ids: AHashMap<Schema, TestId>,
    /// The tests that a template stands for, each with its call.
    pub calls: AHashMap<Schema, Schema>,
}

impl Tests {
    pub fn attach(&mut self, (mut description, tests): (Description, Vec<Schema>)) -> Description {
        for test in tests {
            description.tests.push(*self.ids.entry(test).or_insert_with_key(|test| {
                self.list.push(test.clone());
                self.list.len() as TestId - 1
            }));
        }
        description
    }
}

/// Solves each alternative of `schemata`. One that contradicts itself can never apply, and goes.
/// `heads` is absent for an entry, and says of a daughter whether it is a head by default.
pub fn solve(
    expander: &Expander,
    schemata: &[Schema],
    heads: Option<bool>,
    nogood: &[Sym],
    space: &mut Workspace,
) -> std::result::Result<Vec<(Description, Vec<Schema>)>, String> {
    let mut schemata = expander.schemata(schemata)?;
    if heads == Some(true) && !schemata.iter().any(|s| s.mentions(Base::Down)) {
        schemata.push(Schema::Define(Term::up(&[]), Term::down(&[])));
    }
    let options = reduce(expander, schemata)?.into_iter();
    let solved = options.filter_map(|option| Description::solve(option, heads.is_none(), space).ok());
    Ok(solved.filter(|option| !option.0.marks.iter().any(|mark| nogood.contains(mark))).collect())
}

pub fn compile_rules(
    source: &Grammar,
    expander: &Expander,
    tests: &mut Tests,
) -> Result<(Automaton, Vec<Annotation>)> {
    let (mut automaton, mut annotations) = (Automaton::default(), Vec::new());
    let mut known: AHashMap<(bool, Vec<Schema>), Vec<u32>> = AHashMap::new();
    let mut space = Workspace::default();
    for (number, rule) in (0..).zip(&source.rules) {
        let body = expander.body(&rule.body).map_err(|cause| rule.place.error(cause))?;
        let mut ids = Vec::new();
        for (category, schemata) in body.daughters() {
            let key = (category != Sym::EMPTY && source.formalism == Formalism::Lfg, schemata.to_vec());
            if !known.contains_key(&key) {
                let options = solve(expander, schemata, Some(key.0), &source.optimality.nogood, &mut space)
                    .map_err(|c| rule.place.error(c))?;
                for call in schemata.iter().filter(|schema| matches!(schema, Schema::Call(..))) {
                    let expanded = expander.schemata(std::slice::from_ref(call)).and_then(alternatives);
                    if let [test] = &expanded.unwrap_or_default().concat()[..] {
                        tests.calls.insert(test.clone(), call.clone());
                    }
                }
                let start = annotations.len() as u32;
                let defines = |schema: &&Schema| {
                    expander
                        .schemata(std::slice::from_ref(schema))
                        .is_ok_and(|expanded| !expanded.iter().all(Schema::is_test))
                };
                let mut equations: Vec<_> = schemata.iter().filter(defines).cloned().collect();
                let equations = if equations.len() > 1 {
                    Schema::All(equations)
                } else {
                    equations.pop().unwrap_or(Schema::Define(Term::up(&[]), Term::down(&[])))
                };
                annotations.extend(options.into_iter().map(|option| {
                    Annotation::new(tests.attach(option), equations.clone(), source.is_deep())
                }));
                known.insert(key.clone(), (start..annotations.len() as u32).collect());
            }
            ids.push(known[&key].clone());
        }
        automaton.add(number, &body, &mut ids.into_iter());
    }
    Ok((automaton, annotations))
}

impl Annotation {
    /// Whether the daughter's f-structure is its mother's.
    pub fn shares_structure(&self) -> bool {
        self.link.as_ref().is_some_and(Vec::is_empty)
    }

    fn new(description: Description, equations: Schema, is_deep: bool) -> Self {
        let reach = description.fs.reach(Fs::ROOT, usize::MAX);
        let link = reach.into_iter().find(|found| found.0 == description.down).map(|found| found.1);
        let searched: Option<Vec<_>> = description.uncertainties.iter().find_map(|search| {
            let down = Term::down(&[]);
            let (path, member) = match search {
                Schema::Define(Term::Path(path), other) | Schema::Define(other, Term::Path(path))
                    if *other == down =>
                {
                    (path, None)
                }
                Schema::Member(element, Term::Path(path)) if *element == down => (path, Some(Sym::MEMBER)),
                _ => return None,
            };
            Some(Step::attributes(&path.steps).pop().into_iter().chain(member).collect())
        });
        // What fills a gap is linked to that, and not to its discourse function.
        let link = match is_deep {
            true => super::roles::home(&description).or(link.filter(|_| searched.is_none())),
            false => link,
        };
        let fs = &description.fs;
        let defined = fs.nodes().flat_map(|node| fs.arcs(node).iter().map(|arc| arc.0).chain(fs.atom(node)));
        let key = defined
            .chain(searched.iter().flatten().copied())
            .fold(0, |key, name| mix(key, name.stable_hash()));
        Self {
            key,
            is_deep,
            distant: link.is_none() && searched.is_some(),
            link: link.or(searched),
            description,
            equations,
        }
    }
}
