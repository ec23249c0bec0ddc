//! SLD resolution, with a search that is fair and bounded.
//!
//! The open branches lie in stacks, and a turn is a stretch of depth-first search in one of them. The main
//! stack gets every other turn, so clauses are mostly tried in their order. The others take the rest in
//! rotation, and each gives up its oldest branch to a new stack, so no endless branch hides an answer.
//!
//! A phrase is only worked on in its context once some phrase of its type is known to have its words.

use std::collections::VecDeque;
use std::rc::Rc;

use ahash::{AHashMap, AHashSet};

use super::Program;
use super::notation::Writer;
use super::objects::{Failure, Specializer};
use super::select::{Goal, Selector};
use crate::fs::{Fs, NodeId, Sym, Value, Workspace};

/// The resolution steps in a turn.
const TURN: u32 = 128;

/// Objects that may share parts: a query, an answer or a clause. The first is the root.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Objects {
    pub fs: Fs,
    pub roots: Vec<NodeId>,
}

/// The query as far as it is specialized, and the goals that remain.
struct Resolvent {
    /// The query's objects, then the goals'.
    objects: Objects,
    births: Vec<u32>,
    step: u32,
}

struct Branch {
    resolvent: Rc<Resolvent>,
    /// The goal to resolve first, and the clause to resolve it with.
    choice: Option<(usize, usize)>,
}

/// For a type and some words, whether an object of that type may have them as its `string`.
type Lemmas = AHashMap<(Value, Vec<Sym>), bool>;

/// The distinct answers to a query, found as they are asked for.
pub struct Resolution<'p> {
    program: &'p Program,
    specializer: Specializer<'p>,
    /// The stack whose turn it is comes first, and the main one is first or second.
    stacks: VecDeque<VecDeque<Branch>>,
    turns: u64,
    lemmas: Lemmas,
    /// The steps that are left of this turn.
    turn: u32,
    budget: i64,
    answers: AHashSet<Objects>,
    /// Whether a branch was given up because its constraints would not end.
    gave_up: bool,
    /// If present, it gets a line for each step.
    pub trace: Option<&'p mut dyn FnMut(String)>,
    /// If present, it shuffles the clauses.
    pub chance: Option<fastrand::Rng>,
    pub steps: u64,
}

impl Objects {
    pub fn extract(space: &mut Workspace, roots: &[NodeId]) -> Self {
        let fs = space.extract_part(roots, |_, _| true);
        Self { fs, roots: roots.iter().filter_map(|&root| space.copy_of(root)).collect() }
    }

    /// A workspace in which each node has the same number.
    pub fn space(&self) -> Workspace {
        let mut space = Workspace::default();
        space.load(&self.fs);
        space
    }
}

impl<'p> Resolution<'p> {
    /// `limit` is about the number of objects that may be made or looked at.
    pub fn new(program: &'p Program, query: &Objects, limit: u64) -> Self {
        let objects = Objects { fs: query.fs.clone(), roots: query.roots.repeat(2) };
        let resolvent = Rc::new(Resolvent { objects, births: vec![0; query.roots.len()], step: 0 });
        Self {
            program,
            specializer: Specializer::new(&program.theory),
            stacks: [[Branch { resolvent, choice: None }].into()].into(),
            turn: TURN,
            turns: 0,
            lemmas: Lemmas::new(),
            budget: i64::try_from(limit).unwrap_or(i64::MAX),
            answers: AHashSet::new(),
            gave_up: false,
            trace: None,
            chance: None,
            steps: 0,
        }
    }

    /// Whether the search was cut short, so that there may be answers that it has not given.
    pub fn is_limited(&self) -> bool {
        self.gave_up || self.budget < 0 && self.stacks.iter().any(|stack| !stack.is_empty())
    }

    fn describe(&self, goal: NodeId) -> Option<String> {
        self.trace
            .as_ref()
            .map(|_| Writer::new(&self.program.theory, &self.specializer.space, &[goal]).line())
    }

    fn tell(&mut self, depth: u32, goal: Option<String>, result: impl FnOnce() -> String) {
        if let Some((trace, goal)) = self.trace.as_mut().zip(goal) {
            trace(format!("{:>5}  depth {depth}  {goal}: {}", self.steps, result()));
        }
    }

    /// Replaces a goal with the body of a clause, if it unifies with the head.
    fn resolve(&mut self, goals: &mut Vec<Goal>, (index, clause): (usize, usize), step: u32) -> bool {
        let (clause, goal) = (&self.program.clauses[clause], goals[index].node);
        let (text, head) = (self.describe(goal), self.specializer.load(&clause.objects.fs));
        let result = self.specializer.identify(goal, head);
        (self.steps, self.turn) = (self.steps + 1, self.turn.saturating_sub(1));
        self.budget -=
            i64::from(self.specializer.space.nodes().end) / 4 + clause.objects.fs.nodes().len() as i64;
        self.gave_up |= matches!(result, Err(Failure::Endless(_)));
        self.tell(step, text, || match &result {
            Ok(()) => format!("resolved by line {}", clause.place.line),
            Err(Failure::Clash(clash)) => format!("fails on line {}, since {clash}", clause.place.line),
            Err(Failure::Endless(_)) => format!("given up on line {}", clause.place.line),
        });
        let body = clause.objects.roots[1..].iter().map(|&node| Goal { node: head + node, born: step });
        goals.splice(index..=index, body);
        result.is_ok()
    }

    fn rotate(&mut self) {
        (self.turn, self.turns) = (TURN, self.turns + 1);
        let Some(mut stack) = self.stacks.pop_front() else { return };
        // The main stack gives up a branch ever more seldom.
        let is_main = self.turns % 2 == 1;
        if !is_main || self.turns.isqrt().pow(2) == self.turns {
            self.stacks.extend(stack.pop_front().map(|oldest| [oldest].into()));
        }
        match stack.is_empty() {
            true => self.turns += u64::from(is_main),
            false if is_main && !self.stacks.is_empty() => self.stacks.insert(1, stack),
            false => self.stacks.push_back(stack),
        }
    }

    /// Whether a goal whose words are given has a proof when all else that it says is ignored. It is taken
    /// to have one while that is being found out, and if that takes too long.
    fn is_possible(&mut self, goal: NodeId) -> bool {
        let (space, program) = (&self.specializer.space, self.program);
        let Some(key) = program.words(space, goal).map(|words| (space.value(goal), words)) else {
            return true;
        };
        if let Some(&known) = self.lemmas.get(&key) {
            return known;
        }
        let Ok(query) = program.phrase(key.0, &key.1) else { return true };
        self.lemmas.insert(key.clone(), true);
        let share = self.budget.max(0) / 4 * 3;
        let mut inner = Resolution {
            lemmas: std::mem::take(&mut self.lemmas),
            ..Resolution::new(program, &query, share as u64)
        };
        let possible = inner.next().is_some() || inner.is_limited();
        (self.budget, self.lemmas) = (self.budget - share + inner.budget, inner.lemmas);
        self.lemmas.insert(key, possible);
        possible
    }

    /// Follows a branch until it fails, forks, uses up the turn or gives an answer.
    fn follow(&mut self, Branch { resolvent, mut choice }: Branch) -> Option<Objects> {
        let Resolvent { ref objects, ref births, mut step } = *resolvent;
        self.specializer.clear();
        self.specializer.load(&objects.fs);
        self.budget -= objects.fs.nodes().len() as i64;
        let (query, nodes) = objects.roots.split_at(objects.roots.len() - births.len());
        let mut goals: Vec<_> = nodes.iter().zip(births).map(|(&node, &born)| Goal { node, born }).collect();
        let (index, mut clauses) = loop {
            step += u32::from(choice.is_some());
            if choice.is_some_and(|choice| !self.resolve(&mut goals, choice, step)) {
                return None;
            }
            if goals.is_empty() {
                return Some(Objects::extract(&mut self.specializer.space, query));
            }
            if let Some(goal) = goals.iter().find(|goal| !self.is_possible(goal.node)) {
                self.tell(step + 1, self.describe(goal.node), || {
                    "nothing of its type has these words".to_owned()
                });
                return None;
            }
            let mut selector = Selector { program: self.program, space: &self.specializer.space, work: 0 };
            let (index, clauses) = selector.select(&goals, step);
            self.budget -= selector.work;
            match clauses[..] {
                [] => {
                    self.tell(step + 1, self.describe(goals[index].node), || "no clause fits".to_owned());
                    return None;
                }
                [only] if self.turn > 0 => choice = Some((index, only)),
                _ => break (index, clauses),
            }
        };
        let roots: Vec<_> = query.iter().copied().chain(goals.iter().map(|goal| goal.node)).collect();
        let objects = Objects::extract(&mut self.specializer.space, &roots);
        self.budget -= 2 * objects.fs.nodes().len() as i64;
        let resolvent =
            Rc::new(Resolvent { objects, births: goals.iter().map(|goal| goal.born).collect(), step });
        self.chance.iter_mut().for_each(|chance| chance.shuffle(&mut clauses));
        let branch = |clause| Branch { resolvent: resolvent.clone(), choice: Some((index, clause)) };
        self.stacks[0].extend(clauses.into_iter().rev().map(branch));
        None
    }
}

impl Iterator for Resolution<'_> {
    type Item = Objects;

    fn next(&mut self) -> Option<Objects> {
        while self.budget >= 0 {
            if self.turn == 0 || self.stacks.front()?.is_empty() {
                self.rotate();
            }
            let answer = self.stacks.front_mut()?.pop_back().and_then(|branch| self.follow(branch));
            if let Some(answer) = answer.filter(|answer| self.answers.insert(answer.clone())) {
                return Some(answer);
            }
        }
        None
    }
}
