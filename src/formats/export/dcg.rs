//! A grammar for SWI-Prolog: the backbone as a tabled DCG, a clause for each rule and entry, and the
//! solver in `solver.pl`.

use std::collections::BTreeSet;

use super::flat::{Daughter, Production, productions, rest_number};
use super::{Losses, header};
use crate::fs::{Fs, NodeId, Sym, Value};
use crate::grammar::notation::Joined;
use crate::grammar::{Base, Compiled, Description, Schema, Step, Term};

const USAGE: &str = "A Lexical Functional Grammar for SWI-Prolog, written by lfgrow.
parse(+Words, -Tree, -FStructure) gives each analysis of a list of atoms.";

/// A quoted atom in ASCII, so that the file reads the same in any locale.
fn atom(text: &str) -> String {
    let letter = |letter: char| match letter {
        '\'' | '\\' => format!("\\{letter}"),
        ' '..='~' => letter.to_string(),
        _ => format!("\\x{:X}\\", u32::from(letter)),
    };
    format!("'{}'", text.chars().map(letter).collect::<String>())
}

fn list(items: impl IntoIterator<Item = String>) -> String {
    format!("[{}]", items.into_iter().collect::<Vec<_>>().join(", "))
}

fn atoms(names: &[Sym]) -> String {
    list(names.iter().map(|name| atom(name.as_str())))
}

fn category(name: Sym) -> String {
    match rest_number(name) {
        _ if name == Sym::EMPTY => "empty(e)".to_owned(),
        Some(slot) => format!("rest({slot})"),
        None => atom(name.as_str()),
    }
}

pub fn write(grammar: &Compiled, losses: &mut Losses) -> String {
    let productions = productions(grammar, losses);
    let checks = !grammar.far_reaching
        || !grammar.distributes
            && grammar.descriptions().all(|description| {
                description
                    .uncertainties
                    .iter()
                    .all(|search| Clause::new(grammar, true).schema(search, description, 0).is_some())
            });
    if !checks {
        losses.insert(
            "all tests, completeness and coherence, since the grammar distributes or writes inside out",
        );
    }
    let backbone = productions.iter().map(|production| {
        (
            category(production.mother),
            production.daughters.iter().map(|daughter| category(daughter.0)).collect::<Vec<_>>(),
        )
    });
    let backbone: BTreeSet<_> = backbone.collect();
    let mut lines: Vec<_> = backbone
        .iter()
        .map(|(mother, daughters)| {
            format!("category({mother}) --> category({}).", daughters.join("), category("))
        })
        .collect();
    lines.extend(
        backbone.iter().map(|(mother, daughters)| format!("backbone({mother}, [{}]).", daughters.join(", "))),
    );
    let mut lost = false;
    let mut finish = |clause: Clause, head: String| {
        lost |= clause.lost;
        let head = format!("{head}, [{}])", Joined(&clause.conditions, ", "));
        if clause.goals.is_empty() {
            head + "."
        } else {
            format!("{head} :-\n    {}.", Joined(&clause.goals, ", "))
        }
    };
    for &root in &grammar.roots {
        let mut clause = Clause::new(grammar, checks);
        clause.describe(&grammar.start, 0);
        lines.push(finish(clause, format!("root({}, Up", category(root))));
    }
    for Production { mother, daughters, .. } in &productions {
        let mut clause = Clause::new(grammar, checks);
        let down = |(n, daughter): (usize, &Daughter)| {
            daughter.1.map_or("Up".to_owned(), |numbered| clause.describe(&numbered.1.description, n))
        };
        let structures = list(daughters.iter().enumerate().map(down));
        lines.push(finish(
            clause,
            format!(
                "rule({}, {}, Up, {structures}",
                category(*mother),
                list(daughters.iter().map(|daughter| category(daughter.0)))
            ),
        ));
    }
    for (word, lexeme) in grammar.lexicon.entries() {
        let mut clause = Clause::new(grammar, checks);
        clause.describe(&lexeme.description, 0);
        lines.push(finish(clause, format!("entry({}, {}, Up", atom(word), category(lexeme.category))));
    }
    let functions: BTreeSet<_> = grammar
        .defined_attributes()
        .chain(grammar.visibility.governable.iter().copied())
        .filter(|&name| checks && grammar.is_governable(name))
        .collect();
    lines.extend(functions.iter().map(|function| format!("governable({}).", atom(function.as_str()))));
    if checks && grammar.distributes {
        let attributes: BTreeSet<_> = grammar.defined_attributes().collect();
        let distributive = attributes.into_iter().filter(|&name| grammar.is_distributive(name));
        lines.extend(distributive.map(|name| format!("distributive({}).", atom(name.as_str()))));
        losses.insert("that a test on a coordination's predicate or functions must hold of every conjunct");
    }
    lines.extend(checks.then(|| "checks_frames.".to_owned()));
    losses.extend(lost.then_some("tests that are inside out, off the path or on categories"));
    format!(
        "{}\n{}\n% The grammar.\n\n{}\n",
        header("%", USAGE, losses),
        include_str!("solver.pl"),
        lines.join("\n")
    )
}

/// The body of a clause: goals that build the f-structure, and conditions for the whole sentence's.
struct Clause<'g> {
    grammar: &'g Compiled,
    checks: bool,
    goals: Vec<String>,
    conditions: Vec<String>,
    lost: bool,
}

/// The variable for a node of the description of daughter `n`.
fn variable(node: NodeId, n: usize) -> String {
    if node == Fs::ROOT { "Up".to_owned() } else { format!("F{}_{node}", n + 1) }
}

fn steps(path: &[Step]) -> Option<String> {
    let step = |step: &Step| match step {
        Step::Attribute(Sym::MEMBER) => Some("member(set)".to_owned()),
        Step::Attribute(name) => Some(atom(name.as_str())),
        Step::Choice(options) => Some(format!(
            "choice({})",
            list(options.iter().map(|option| steps(option)).collect::<Option<Vec<_>>>()?)
        )),
        Step::Repeat(step) => Some(format!("repeat({})", steps(std::slice::from_ref(step))?)),
        Step::Guarded(..) | Step::Outward(_) => None,
    };
    Some(list(path.iter().map(step).collect::<Option<Vec<_>>>()?))
}

impl<'g> Clause<'g> {
    fn new(grammar: &'g Compiled, checks: bool) -> Self {
        Self { grammar, checks, goals: Vec::new(), conditions: Vec::new(), lost: false }
    }

    /// Adds the description of daughter `n`, and returns the variable for its `!`.
    fn describe(&mut self, description: &Description, n: usize) -> String {
        let fs = &description.fs;
        let value = |node| fs.atom(node).map_or_else(|| variable(node, n), |name| atom(name.as_str()));
        for node in fs.nodes() {
            let holder = variable(node, n);
            match (fs.form(node), fs.value(node)) {
                (Some(form), _) => self.goals.push(format!(
                    "form({holder}, {}, {}, {})",
                    atom(form.name.as_str()),
                    atoms(form.frame.thematic()),
                    atoms(form.frame.athematic())
                )),
                (_, Value::Atom(_))
                    if node == description.down || description.names.iter().any(|name| name.1 == node) =>
                {
                    self.goals.push(format!("{holder} = {}", value(node)))
                }
                _ => self.goals.extend(fs.arcs(node).iter().map(|&(attribute, to)| match attribute {
                    Sym::MEMBER => format!("in({}, {holder})", value(to)),
                    _ => format!("arc({holder}, {}, {})", atom(attribute.as_str()), value(to)),
                })),
            }
        }
        self.goals.extend(
            description
                .names
                .iter()
                .map(|&(name, node)| format!("Name{:x} = {}", name.stable_hash(), variable(node, n))),
        );
        let tests = description.tests.iter().map(|&test| ("test", &self.grammar.tests[test as usize]));
        for (kind, schema) in tests
            .chain(description.uncertainties.iter().map(|search| ("search", search)))
            .filter(|_| self.checks)
        {
            match self.schema(schema, description, n) {
                Some(text) => self.conditions.push(format!("{kind}({text})")),
                None => self.lost = true,
            }
        }
        variable(description.down, n)
    }

    fn schema(&self, schema: &Schema, description: &Description, n: usize) -> Option<String> {
        let start = |base: Base| variable(description.node(base), n);
        let term = |term: &Term| match term {
            Term::Path(path) => Some(format!("path({}, {})", start(path.base), steps(&path.steps)?)),
            Term::Atom(name) => Some(atom(name.as_str())),
            Term::Form(name, frame) => Some(format!(
                "form({}, {}, {})",
                atom(name.as_str()),
                atoms(frame.thematic()),
                atoms(frame.athematic())
            )),
        };
        let all = |parts: &[Schema]| {
            Some(format!(
                "all({})",
                list(parts.iter().map(|part| self.schema(part, description, n)).collect::<Option<Vec<_>>>()?)
            ))
        };
        Some(match schema {
            Schema::Define(a, b) | Schema::Constrain(a, b) => format!("equal({}, {})", term(a)?, term(b)?),
            Schema::Member(a, b) => format!("in({}, {})", term(a)?, term(b)?),
            Schema::Among(a, values) => format!("among({}, {})", term(a)?, atoms(values)),
            Schema::Exists(a) => format!("exists({})", term(a)?),
            Schema::Not(inner) => format!("not({})", self.schema(inner, description, n)?),
            Schema::All(parts) => all(parts)?,
            Schema::Any(options) => {
                format!("any({})", list(options.iter().map(|parts| all(parts)).collect::<Option<Vec<_>>>()?))
            }
            Schema::Call(..) | Schema::Mark(_) | Schema::Category(..) | Schema::Rewrite(..) => return None,
        })
    }
}
