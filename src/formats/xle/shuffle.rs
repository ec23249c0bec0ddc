//! The shuffle operator: `A B, C` is `{ A B C | A C B | C A B }`.

use crate::grammar::Body;

/// The most orders that a shuffle may have.
pub const MAX_ORDERS: usize = 5000;

/// A sequence of daughters, and for each gap around them the starred daughters that may stand in it.
#[derive(Clone)]
struct Chain {
    daughters: Vec<Body>,
    gaps: Vec<Vec<Body>>,
}

/// Absent if there are too many orders, or a repeated part has more than one daughter.
pub fn shuffle(operands: &[Body]) -> Option<Body> {
    let mut orders = vec![Chain::empty()];
    for operand in operands {
        let (others, mut next) = (chains(operand)?, Vec::new());
        for (first, second) in
            orders.iter().flat_map(|first| others.iter().map(move |second| (first, second)))
        {
            interleave(
                [first, second],
                [0, 0],
                Chain { daughters: Vec::new(), gaps: Vec::new() },
                &mut next,
            )?;
        }
        orders = next;
    }
    Some(Body::Choice(orders.into_iter().map(Chain::into_body).collect()))
}

impl Chain {
    fn empty() -> Self {
        Self { daughters: Vec::new(), gaps: vec![Vec::new()] }
    }

    fn then(&self, next: &Self) -> Self {
        let mut both = self.clone();
        both.gaps[self.daughters.len()].extend_from_slice(&next.gaps[0]);
        both.gaps.extend_from_slice(&next.gaps[1..]);
        both.daughters.extend_from_slice(&next.daughters);
        both
    }

    fn into_body(self) -> Body {
        let (mut parts, mut daughters) = (Vec::new(), self.daughters.into_iter());
        for gap in self.gaps {
            parts.extend(
                (!gap.is_empty())
                    .then(|| Body::Optional(Box::new(Body::Repeat(Box::new(Body::Choice(gap)))))),
            );
            parts.extend(daughters.next());
        }
        Body::Sequence(parts)
    }
}

fn is_single(body: &Body) -> bool {
    match body {
        Body::Daughter(..) => true,
        Body::Choice(options) => options.iter().all(is_single),
        _ => false,
    }
}

fn chains(body: &Body) -> Option<Vec<Chain>> {
    let one = |daughter: &Body, after| {
        vec![Chain { daughters: vec![daughter.clone()], gaps: vec![Vec::new(), after] }]
    };
    Some(match body {
        _ if is_single(body) => one(body, Vec::new()),
        Body::Repeat(part) if is_single(part) => one(part, vec![(**part).clone()]),
        Body::Daughter(..) | Body::Repeat(_) => return None,
        Body::Optional(part) => match &**part {
            Body::Repeat(part) if is_single(part) => {
                vec![Chain { daughters: Vec::new(), gaps: vec![vec![(**part).clone()]] }]
            }
            _ => [chains(part)?, vec![Chain::empty()]].concat(),
        },
        Body::Choice(options) => options.iter().map(chains).collect::<Option<Vec<_>>>()?.concat(),
        Body::Sequence(parts) => parts.iter().try_fold(vec![Chain::empty()], |before, part| {
            let after = chains(part).filter(|after| before.len() * after.len() <= MAX_ORDERS)?;
            Some(before.iter().flat_map(|first| after.iter().map(|second| first.then(second))).collect())
        })?,
    })
}

fn interleave(pair: [&Chain; 2], taken: [usize; 2], mut done: Chain, all: &mut Vec<Chain>) -> Option<()> {
    done.gaps.push([&pair[0].gaps[taken[0]][..], &pair[1].gaps[taken[1]]].concat());
    for side in (0..2).filter(|&side| taken[side] < pair[side].daughters.len()) {
        let (mut longer, mut next) = (done.clone(), taken);
        longer.daughters.push(pair[side].daughters[taken[side]].clone());
        next[side] += 1;
        interleave(pair, next, longer, all)?;
    }
    all.extend((taken == pair.map(|chain| chain.daughters.len())).then_some(done));
    (all.len() <= MAX_ORDERS).then_some(())
}
