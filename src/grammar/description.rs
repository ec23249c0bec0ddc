//! A conjunction of schemata with its defining equations solved in advance.

use super::{Base, Path, Schema, Step, Term};
use crate::fs::{Clash, Fs, NodeId, Pred, Sym, Value, Workspace};

/// An index into the compiled grammar's tests.
pub type TestId = u32;

/// What a daughter's schemata or a lexical entry say about `^` and `!`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Description {
    /// The least solution of the equations on plain paths. Its root is `^`.
    pub fs: Fs,
    /// The node of `fs` that is `!`. In a lexical entry, that is `^`.
    pub down: NodeId,
    /// The node of each `%name`.
    pub names: Vec<(Sym, NodeId)>,
    /// Schemata that are judged on the final f-structure.
    pub tests: Vec<TestId>,
    /// Equations on uncertain paths, which are solved when the rest of the sentence has been.
    pub uncertainties: Vec<Schema>,
    pub marks: Vec<Sym>,
}

impl Description {
    pub fn of_fs(fs: Fs) -> Self {
        Self { fs, ..Self::default() }
    }

    /// Solves one alternative, and returns its tests beside it for the caller to number.
    pub fn solve(
        schemata: Vec<Schema>,
        lexical: bool,
        space: &mut Workspace,
    ) -> Result<(Self, Vec<Schema>), Clash> {
        space.clear();
        let up = space.add(Value::Any);
        let down = if lexical { up } else { space.add(Value::Any) };
        let mut bases = vec![(Base::Up, up), (Base::Down, down)];
        let (mut tests, mut uncertainties, mut marks) = (Vec::new(), Vec::new(), Vec::new());
        for mut schema in schemata {
            // Most schemata give `^` a feature, and need none of what follows.
            if let Schema::Define(Term::Path(Path { base: Base::Up, steps }), Term::Atom(_) | Term::Form(..)) =
                &schema
                && let [Step::Attribute(name)] = steps[..]
                && name != Sym::MEMBER
            {
                define(&schema, space, |space, _| space.make_path(up, &[name]))?;
                continue;
            }
            if let Schema::Mark(Term::Atom(mark) | Term::Form(mark, _)) = schema {
                marks.push(mark);
            }
            // An equation is solved without its off-path tests, and must hold with them in the end.
            if !schema.is_test() && !schema.paths().iter().all(|path| path.is_plain()) {
                let bare = schema.map_terms(&|term| {
                    Some(match term {
                        Term::Path(path) => {
                            Term::Path(Path { base: path.base, steps: Step::unguarded(&path.steps) })
                        }
                        other => other.clone(),
                    })
                });
                tests.extend(
                    bare.filter(|bare| *bare != schema).map(|bare| std::mem::replace(&mut schema, bare)),
                );
            }
            let paths = schema.paths();
            for path in &paths {
                if !bases.iter().any(|known| known.0 == path.base) {
                    bases.push((path.base, space.add(Value::Any)));
                }
            }
            let base = |base| bases.iter().find(|known| known.0 == base).map_or(up, |known| known.1);
            if schema.is_test() {
                tests.push(schema);
            } else if paths.iter().all(|path| path.is_plain()) {
                define(&schema, space, |space, path| {
                    space.make_path(base(path.base), &path.plain().unwrap_or_default())
                })?;
            } else {
                uncertainties.push(schema);
            }
        }
        let roots: Vec<_> = bases.iter().map(|base| base.1).collect();
        let fs = space.extract_part(&roots, |_, _| true);
        let copy = |node| space.copy_of(node).expect("the roots are extracted");
        let named = |&(base, node): &(Base, NodeId)| {
            if let Base::Name(name) = base { Some((name, copy(node))) } else { None }
        };
        let names = bases.iter().filter_map(named).collect();
        Ok((Self { fs, down: copy(down), names, tests: Vec::new(), uncertainties, marks }, tests))
    }

    /// The node that a path from `base` starts at.
    pub fn node(&self, base: Base) -> NodeId {
        match base {
            Base::Up => Fs::ROOT,
            Base::Down => self.down,
            Base::Name(name) => {
                self.names.iter().find(|known| known.0 == name).map_or(Fs::ROOT, |known| known.1)
            }
        }
    }

    /// Whether it says `^=!` and nothing else.
    pub fn is_empty(&self) -> bool {
        self.fs.nodes().len() == 1
            && self.fs.value(Fs::ROOT) == Value::Any
            && self.fs.arcs(Fs::ROOT).is_empty()
            && self.tests.is_empty()
            && self.uncertainties.is_empty()
    }

    pub fn has_pred(&self) -> bool {
        self.fs.get(Fs::ROOT, Sym::PRED).is_some()
    }
}

/// Makes a defining equation or a membership true. `locate` gives the node at the end of a path.
pub fn define(
    schema: &Schema,
    space: &mut Workspace,
    mut locate: impl FnMut(&mut Workspace, &Path) -> Result<NodeId, Clash>,
) -> Result<(), Clash> {
    let mut node = |space: &mut Workspace, term: &Term| match *term {
        Term::Path(ref path) => locate(space, path),
        Term::Atom(atom) => Ok(space.add(Value::Atom(atom))),
        Term::Form(name, frame) => Ok(space.add_form(Pred { name, frame, word: 0 })),
    };
    let (Schema::Define(left, right) | Schema::Member(left, right)) = schema else { return Ok(()) };
    let (left, mut right) = (node(space, left)?, node(space, right)?);
    if matches!(schema, Schema::Member(..)) {
        right = space.make_path(right, &[Sym::MEMBER])?;
    }
    space.unify(left, right)
}
