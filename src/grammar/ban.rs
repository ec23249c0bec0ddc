//! Bans: tests that forbid some conditions to hold together, such as `~[ (^ NUM) =c plur (! PRED FN) =c every ]`.
//!
//! Any test on the features of `^` and `!` comes to a few bans, one for each way to fail it.

use super::{Base, Schema, Term};
use crate::fs::Sym;
use crate::treebank::reading::{BUNDLE, split_bundle};

/// The most bans that one test may come to.
const MAX_BANS: usize = 256;
/// The most values that are quoted from a list.
const QUOTED: usize = 4;

/// That `^` or `!` has an attribute, or has it with one of some values, or has not.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Condition {
    pub of_daughter: bool,
    /// As a reading names it. The value of PRED is the lemma.
    pub attribute: Sym,
    /// Any value, if there are none.
    pub values: Vec<Sym>,
    pub holds: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Ban(pub Vec<Condition>);

/// Whether a path starts at `!`, and the attribute that it names there.
pub fn attribute_of(term: &Term) -> Option<(bool, Sym)> {
    let Term::Path(path) = term else { return None };
    let attribute = match path.plain()?[..] {
        [attribute] => attribute,
        [pred, name] if [pred, name] == [Sym::PRED, Sym::FN] => Sym::PRED,
        [bundle, name] if bundle.as_str() == BUNDLE => Sym::new(&format!("{bundle} {name}")),
        _ => return None,
    };
    matches!(path.base, Base::Up | Base::Down).then_some((path.base == Base::Down, attribute))
}

impl Condition {
    fn of(test: &Schema) -> Option<Self> {
        let (term, values) = match test {
            Schema::Not(inner) => return Self::of(inner).map(|condition| condition.negated()),
            Schema::All(parts) if parts.len() == 1 => return Self::of(&parts[0]),
            Schema::Exists(term) => (term, Vec::new()),
            Schema::Among(term, values) if !values.is_empty() => (term, values.clone()),
            Schema::Constrain(term, Term::Atom(value)) | Schema::Define(term, Term::Atom(value)) => {
                (term, vec![*value])
            }
            _ => return None,
        };
        let (of_daughter, attribute) = attribute_of(term)?;
        Some(Self { of_daughter, attribute, values, holds: true })
    }

    pub fn negated(&self) -> Self {
        Self { holds: !self.holds, ..self.clone() }
    }

    fn schema(&self) -> Schema {
        let path = match split_bundle(self.attribute.as_str()) {
            (Some(bundle), name) => vec![Sym::new(bundle), Sym::new(name)],
            _ if self.attribute == Sym::PRED && !self.values.is_empty() => vec![Sym::PRED, Sym::FN],
            _ => vec![self.attribute],
        };
        let term = if self.of_daughter { Term::down(&path) } else { Term::up(&path) };
        let test = match self.values[..] {
            [] => Schema::Exists(term),
            [value] => Schema::Constrain(term, Term::Atom(value)),
            _ => Schema::Among(term, self.values.clone()),
        };
        if self.holds { test } else { test.negated() }
    }

    fn entails(&self, other: &Self) -> bool {
        let within = |inner: &[Sym], outer: &[Sym]| {
            outer.is_empty() || !inner.is_empty() && inner.iter().all(|value| outer.contains(value))
        };
        let (ours, theirs) = (&self.values[..], &other.values[..]);
        (self.of_daughter, self.attribute) == (other.of_daughter, other.attribute)
            && match (self.holds, other.holds) {
                (true, true) => within(ours, theirs),
                (true, false) => {
                    !ours.is_empty() && !theirs.is_empty() && !ours.iter().any(|value| theirs.contains(value))
                }
                (false, false) => within(theirs, ours),
                (false, true) => false,
            }
    }

    /// `with CASE acc`, `without DET`, or `other than want or try`.
    fn wording(&self) -> String {
        let mut values: Vec<_> = self.values.iter().take(QUOTED).map(|value| value.to_string()).collect();
        values.extend((self.values.len() > QUOTED).then(|| format!("{} more", self.values.len() - QUOTED)));
        let last = values.pop().unwrap_or_default();
        let values = if values.is_empty() { last } else { format!("{} or {last}", values.join(", ")) };
        let text = match (self.attribute == Sym::PRED, self.holds) {
            (true, true) => format!("that is {values}"),
            (true, false) => format!("other than {values}"),
            (false, true) => format!("with {} {values}", self.attribute),
            (false, false) => format!("without {} {values}", self.attribute),
        };
        text.trim_end().to_owned()
    }
}

impl Ban {
    /// The ban that a test is, as it stands.
    pub fn of(test: &Schema) -> Option<Self> {
        if let Some(needed) = Condition::of(test) {
            return Some(Self(vec![needed.negated()]));
        }
        let Schema::Not(inner) = test else { return None };
        let Schema::All(parts) = &**inner else { return None };
        parts.iter().map(Condition::of).collect::<Option<_>>().map(Self)
    }

    /// The ways to fail a test, unless it looks further than `^` and `!`. `values` has all those of an attribute.
    pub fn all_of(test: &Schema, values: &dyn Fn(Sym) -> Vec<Sym>) -> Option<Vec<Self>> {
        ways(test, false, values)
    }

    pub fn schema(&self) -> Schema {
        match &self.0[..] {
            [only] => only.negated().schema(),
            conditions => Schema::All(conditions.iter().map(Condition::schema).collect()).negated(),
        }
    }

    /// The same test as disjuncts that exclude each other, each denying one condition.
    pub fn alternatives(&self) -> Schema {
        let mut conditions: Vec<_> = self.0.iter().collect();
        conditions.sort_by_key(|condition| !condition.of_daughter);
        let option = |place: usize| {
            conditions[..place]
                .iter()
                .map(|held| held.schema())
                .chain([conditions[place].negated().schema()])
                .collect()
        };
        Schema::Any((0..conditions.len()).map(option).collect())
    }

    /// What it says of `^` or of `!`, in words that can follow a noun. They start with a space.
    pub fn wording(&self, of_daughter: bool) -> String {
        let mut conditions: Vec<_> = self.0.iter().filter(|found| found.of_daughter == of_daughter).collect();
        conditions.sort_by_key(|condition| (condition.attribute != Sym::PRED, !condition.holds));
        let parts: Vec<_> = conditions.iter().map(|condition| format!(" {}", condition.wording())).collect();
        parts.join(" and")
    }

    /// Both together, unless they contradict each other.
    fn and(&self, other: &Self) -> Option<Self> {
        let mut both = self.0.clone();
        for condition in &other.0 {
            if both.iter().any(|known| known.entails(&condition.negated())) {
                return None;
            }
            if !both.iter().any(|known| known.entails(condition)) {
                both.retain(|known| !condition.entails(known));
                both.push(condition.clone());
            }
        }
        Some(Self(both))
    }
}

/// The conjunctions under which a test comes out as `truth`.
fn ways(test: &Schema, truth: bool, values: &dyn Fn(Sym) -> Vec<Sym>) -> Option<Vec<Ban>> {
    let conjunction = |parts: &[Schema]| {
        let parts = parts.iter().map(|part| ways(part, truth, values)).collect::<Option<Vec<_>>>()?;
        if truth { product(parts) } else { Some(parts.concat()) }
    };
    match test {
        Schema::Not(inner) => ways(inner, !truth, values),
        Schema::All(parts) => conjunction(parts),
        Schema::Any(options) => {
            let options = options.iter().map(|parts| conjunction(parts)).collect::<Option<Vec<_>>>()?;
            if truth { Some(options.concat()) } else { product(options) }
        }
        Schema::Constrain(one, other @ Term::Path(_)) | Schema::Define(one, other @ Term::Path(_)) => {
            let sides = [attribute_of(one)?, attribute_of(other)?];
            let is = |side: usize, values: Vec<Sym>, holds| {
                let (of_daughter, attribute) = sides[side];
                Condition { of_daughter, attribute, values, holds }
            };
            let all = Some(values(sides[0].1)).filter(|all| !all.is_empty() && all.len() < MAX_BANS)?;
            let each =
                all.into_iter().map(|value| Ban(vec![is(0, vec![value], true), is(1, vec![value], truth)]));
            Some(each.chain((!truth).then(|| Ban(vec![is(0, Vec::new(), false)]))).collect())
        }
        _ => Condition::of(test).map(|found| vec![Ban(vec![if truth { found } else { found.negated() }])]),
    }
}

fn product(parts: Vec<Vec<Ban>>) -> Option<Vec<Ban>> {
    parts.into_iter().try_fold(vec![Ban::default()], |before, options| {
        let mut after = Vec::new();
        for known in before {
            let joined: Vec<_> = options.iter().filter_map(|option| known.and(option)).collect();
            after.extend(if joined.contains(&known) { vec![known] } else { joined });
        }
        (after.len() <= MAX_BANS).then_some(after)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agreement_fails_in_one_way_for_each_value() {
        let [number, sing, plur] = ["NUM", "sing", "plur"].map(Sym::new);
        let [head, dependent] = [Term::up(&[number]), Term::down(&[number])];
        let test = Schema::Any(vec![
            vec![Schema::Exists(head.clone()).negated()],
            vec![Schema::Exists(dependent.clone()).negated()],
            vec![Schema::Constrain(head, dependent)],
        ]);
        let bans = Ban::all_of(&test, &|_| vec![sing, plur]).unwrap();
        let words: Vec<_> =
            bans.iter().map(|ban| format!("^{}; !{}", ban.wording(false), ban.wording(true))).collect();
        assert_eq!(
            words,
            [
                "^ with NUM sing; ! with NUM and without NUM sing",
                "^ with NUM plur; ! with NUM and without NUM plur"
            ]
        );
        assert_eq!(Ban::of(&bans[0].schema()).as_ref(), Some(&bans[0]));
    }
}
