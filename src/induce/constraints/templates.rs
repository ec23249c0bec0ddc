//! The templates that agreement is written with.

use crate::fs::Sym;
use crate::grammar::{Argument, Schema, Template, Term};

#[derive(Clone, Copy)]
pub struct AgreementNames {
    /// For one feature of a head and its dependent.
    same: Sym,
    /// For any two paths.
    paths: Sym,
    /// The same with a value for the first, should the second have none.
    default: Sym,
}

impl AgreementNames {
    /// A lexicon that is given may use the usual names for something else.
    pub fn new(is_taken: impl Fn(Sym) -> bool) -> Self {
        let free = |name: &str| {
            let mut names =
                std::iter::successors(Some(Sym::new(name)), |name| Some(Sym::new(&format!("{name}_"))));
            names.find(|&name| !is_taken(name)).expect("only so many names are taken")
        };
        Self { same: free("AGREE"), paths: free("AGREE-WITH"), default: free("AGREE-OR-DEFAULT") }
    }

    /// The schema by which a path of the head agrees with a path of the dependent.
    pub fn call(self, head: &[Sym], dependent: &[Sym]) -> Schema {
        match head {
            &[feature] if head == dependent => {
                Schema::Call(self.same, vec![Argument::Term(Term::Atom(feature))])
            }
            _ => self.call_on_paths(head, dependent),
        }
    }

    fn call_on_paths(self, head: &[Sym], dependent: &[Sym]) -> Schema {
        Schema::Call(self.paths, [Term::up(head), Term::down(dependent)].map(Argument::Term).to_vec())
    }

    pub fn call_with_default(self, head: &[Sym], dependent: &[Sym], value: Sym) -> Schema {
        let arguments = [Term::up(head), Term::down(dependent), Term::Atom(value)];
        Schema::Call(self.default, arguments.map(Argument::Term).to_vec())
    }

    pub fn template_with_default(self) -> Template {
        let parameters = ["ONE", "OTHER", "VALUE"].map(Sym::new);
        let [one, other, value] = parameters.map(Term::Atom);
        let options = vec![
            vec![Schema::Exists(one.clone()).negated()],
            vec![Schema::Exists(other.clone()).negated(), Schema::Constrain(one.clone(), value)],
            vec![Schema::Constrain(one, other)],
        ];
        Template {
            name: self.default,
            parameters: parameters.to_vec(),
            schemata: vec![Schema::Any(options)],
            note: "If ONE has a value, it is that of OTHER, or VALUE where OTHER has none.".to_owned(),
        }
    }

    pub fn templates(self) -> Vec<Template> {
        let [feature, first, second] = ["FEATURE", "ONE", "OTHER"].map(Sym::new);
        let [one, other] = [first, second].map(Term::Atom);
        let [has_one, has_other] = [&one, &other].map(|term| Schema::Exists(term.clone()));
        // The disjuncts exclude each other, so agreement never doubles an analysis.
        let options = vec![
            vec![has_one.clone().negated()],
            vec![has_one, has_other.negated()],
            vec![Schema::Constrain(one, other)],
        ];
        let template = |name, parameters, schema, note: &str| Template {
            name,
            parameters,
            schemata: vec![schema],
            note: note.to_owned(),
        };
        vec![
            template(
                self.same,
                vec![feature],
                self.call_on_paths(&[feature], &[feature]),
                "The daughter agrees with its head in a feature.",
            ),
            template(
                self.paths,
                vec![first, second],
                Schema::Any(options),
                "Two paths have the same value, unless one of them has none.",
            ),
        ]
    }
}
