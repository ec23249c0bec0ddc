//! The f-structure of an export, from its `eq` and `in_set` facts. Other projections are passed over.

use ahash::AHashMap;

use super::term::Term;
use crate::fs::{Clash, Frame, Fs, NodeId, Pred, Sym, Value, Workspace};

#[derive(Default)]
pub struct Structure<'t> {
    space: Workspace,
    variables: AHashMap<&'static str, NodeId>,
    /// Each semantic form by its number, with its node and its two lists of arguments.
    forms: std::collections::BTreeMap<&'static str, (NodeId, [&'t [Term]; 2])>,
}

impl<'t> Structure<'t> {
    pub fn new(facts: &[&'t Term]) -> Result<Self, String> {
        let mut this = Self::default();
        this.variable("0");
        for fact in facts {
            this.assert(fact)
                .map_err(|clash| format!("the export's facts contradict each other: {clash}"))?;
        }
        Ok(this)
    }

    fn variable(&mut self, number: &'static str) -> NodeId {
        *self.variables.entry(number).or_insert_with(|| self.space.add(Value::Any))
    }

    fn assert(&mut self, fact: &'t Term) -> Result<(), Clash> {
        let (name @ ("eq" | "in_set"), [left, right]) = fact.parts() else { return Ok(()) };
        let (Some(left), Some(mut right)) = (self.value(left)?, self.value(right)?) else { return Ok(()) };
        if name == "in_set" {
            right = self.space.make_path(right, &[Sym::MEMBER])?;
        }
        self.space.unify(left, right)
    }

    fn value(&mut self, term: &'t Term) -> Result<Option<NodeId>, Clash> {
        Ok(match term.parts() {
            ("var", [number]) => Some(self.variable(number.name())),
            ("attr", [holder, attribute]) => match self.value(holder)? {
                Some(holder) => Some(self.space.make_path(holder, &[Sym::new(attribute.name())])?),
                None => None,
            },
            ("semform", [name, number, inside, outside]) => {
                let pred = Pred { name: Sym::new(name.name()), frame: Frame::NONE, word: 0 };
                let new = || (self.space.add_form(pred), [inside.items(), outside.items()]);
                Some(self.forms.entry(number.name()).or_insert_with(new).0)
            }
            (atom, []) if !atom.is_empty() => Some(self.space.add(Value::Atom(Sym::new(atom)))),
            _ => None,
        })
    }

    /// The function of `holder` whose value is the argument, or else holds it.
    fn function(&self, holder: NodeId, argument: &Term, taken: &[Sym]) -> Option<Sym> {
        let (space, argument) = (&self.space, self.space.find(*self.variables.get(argument.variable()?)?));
        let free = || space.arcs(holder).filter(|arc| arc.0 != Sym::MEMBER && !taken.contains(&arc.0));
        // A topic has the same value as the function that it is bound to.
        let direct = free()
            .filter(|arc| arc.1 == argument)
            .map(|arc| arc.0)
            .min_by_key(|&name| crate::fs::obliqueness(name));
        direct.or_else(|| {
            free().find(|arc| space.arcs(arc.1).any(|inner| inner.1 == argument)).map(|arc| arc.0)
        })
    }

    /// The root's structure. `givers` has the leaf, from 1, that gave each semantic form.
    pub fn finish(&mut self, givers: &AHashMap<&'static str, u16>) -> Fs {
        let holders = self.space.nodes().filter_map(|node| Some((self.space.get(node, Sym::PRED)?, node)));
        let holders: AHashMap<_, _> = holders.collect();
        for (number, &(form, lists)) in &self.forms {
            let (mut functions, mut inside) = (Vec::new(), 0);
            for (list, arguments) in lists.into_iter().enumerate() {
                for argument in arguments {
                    let holder = holders.get(&self.space.find(form));
                    functions.extend(holder.and_then(|&holder| self.function(holder, argument, &functions)));
                }
                inside = if list == 0 { functions.len() } else { inside };
            }
            let frame = if functions.is_empty() {
                Frame::NONE
            } else {
                Frame::new(&functions[..inside], &functions[inside..])
            };
            self.space.set_value(form, Value::Form { frame, word: givers.get(number).copied().unwrap_or(0) });
        }
        self.space.extract(0)
    }

    /// Where a variable is in the finished structure.
    pub fn node(&self, variable: &str) -> Option<NodeId> {
        self.space.copy_of(*self.variables.get(variable)?)
    }

    /// The predicates that the finished structure lacks.
    pub fn unreached(&self) -> Vec<String> {
        let lost = self
            .space
            .nodes()
            .filter(|&node| self.space.find(node) == node && self.space.copy_of(node).is_none());
        lost.filter_map(|node| self.space.pred_name(node)).map(|name| format!("'{name}'")).collect()
    }
}
