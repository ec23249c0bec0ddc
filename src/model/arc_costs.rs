//! What the dependency models say about one sentence.

use std::cell::OnceCell;
use std::hash::{Hash, Hasher};

use super::{SpanCosts, Weights};
use crate::model::dependency::decode::projective::MaxMarginals;
use crate::model::dependency::decode::{Penalties, eisner, mst};
use crate::model::dependency::linear::{best, highest, log_softmax};
use crate::model::dependency::neural::Encoded;
use crate::model::dependency::{Context, HeadScores, Word};
use crate::treebank::{Dependency, Role};

/// What each network weighs in the mixture, where the linear models weigh 1.
const NETWORK_WEIGHT: f32 = 1.5;
/// Heads this much less likely than the best are not worth the linear model's or a label's time.
const REMOTE: f32 = 7.0;
/// The cost of attaching a word above its head, through an uncertain path.
pub const LIFT: f32 = 1.0;

/// How many times dearer it is to move a word, where the likeliest tree fails far from it.
const STIFFNESS: f32 = 4.0;

/// A word's place in the likeliest tree.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Link {
    pub head: usize,
    pub label: u16,
    /// Whether its label is that of an arc from a word below `head`.
    pub is_lifted: bool,
}

/// In one step, since whole trees are hashed.
impl Hash for Link {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_usize(self.head << 16 | usize::from(self.label));
    }
}

/// Scores as costs: how much worse an attachment is than the word's best.
pub struct ArcCosts<'a> {
    weights: &'a Weights,
    pub words: &'a [Word],
    context: Context<'a>,
    encoded: Option<Encoded<'a>>,
    /// See [`super::SearchSettings::doubt`].
    doubt: f32,
    heads: HeadScores,
    labels: Vec<OnceCell<Box<[f32]>>>,
    /// For each head of each word, the score with its best label. For an unlikely arc that is only bounded.
    scores: HeadScores,
    /// For each word, the highest of those.
    best: Vec<f32>,
    /// For a word whose likeliest arc crosses another, that arc's head and the words above it.
    lifted: Vec<Vec<usize>>,
    /// What each word's costs are multiplied by, once the search has a focus.
    factors: OnceCell<Vec<f32>>,
    /// The least cost of each attachment in the tree, which may be a lifted one.
    cheapest: OnceCell<Penalties>,
    max_marginals: OnceCell<MaxMarginals>,
    /// Absent unless the network scores spans.
    pub spans: Option<SpanCosts<'a>>,
}

impl<'a> ArcCosts<'a> {
    /// `lifts` says whether the grammar can attach a word above its head.
    pub fn new(
        weights: &'a Weights,
        words: &'a [Word],
        mut encoded: Option<Encoded<'a>>,
        lifts: bool,
    ) -> Self {
        let (context, length) = (Context::new(words), words.len());
        let doubt = weights.search.as_ref().map_or(f32::MAX, |search| search.doubt);
        let heads = match &encoded {
            Some(encoded) => mixed(encoded, doubt, |head, word| weights.arcs.score(&context, head, word)),
            None => weights.arcs.scores(&context),
        };
        let mut this = Self {
            spans: encoded.as_mut().and_then(|encoded| Some(SpanCosts::new(encoded.spans.take()?, length))),
            lifted: if lifts { lifted(&heads, length) } else { vec![Vec::new(); length] },
            labels: vec![OnceCell::new(); length * length],
            scores: heads.clone(),
            best: Vec::new(),
            factors: OnceCell::new(),
            cheapest: OnceCell::new(),
            max_marginals: OnceCell::new(),
            weights,
            words,
            context,
            encoded,
            doubt,
            heads,
        };
        let mut likely = Vec::with_capacity(2 * length);
        for word in 0..length {
            let heads = this.heads.of(word)[..length].iter().enumerate();
            likely.extend(heads.filter(|&(_, &score)| score >= -0.5 * REMOTE).map(|(head, _)| (head, word)));
        }
        for (&(head, word), labels) in likely.iter().zip(this.score_labels(&likely)) {
            this.scores.of_mut(word)[head] += highest(&labels);
            this.labels[word * length + head] = labels.into_boxed_slice().into();
        }
        this.best = (0..length).map(|word| highest(this.scores.of(word))).collect();
        this
    }

    fn score_labels(&self, arcs: &[(usize, usize)]) -> Vec<Vec<f32>> {
        let linear = |&(head, word): &(usize, usize)| self.weights.labels.scores(&self.context, head, word);
        let Some(encoded) = &self.encoded else { return arcs.iter().map(linear).collect() };
        let (mut all, share) = (encoded.labels(arcs), linear_share(encoded));
        for (scores, arc) in all.iter_mut().zip(arcs) {
            let bar = highest(scores) - self.doubt;
            if scores.iter().filter(|&&score| score > bar).count() > 1 {
                for (score, linear) in scores.iter_mut().zip(linear(arc)) {
                    *score = share * linear + (1.0 - share) * *score;
                }
                log_softmax(scores);
            }
        }
        all
    }

    fn labels(&self, head: usize, word: usize) -> &[f32] {
        self.labels[word * self.words.len() + head]
            .get_or_init(|| self.score_labels(&[(head, word)]).remove(0).into())
    }

    fn penalties(&self) -> Penalties {
        let cost = |head, word| {
            let lifted =
                self.lift(head, word).map_or(f32::INFINITY, |governor| self.arc(governor, word) + LIFT);
            lifted.min(self.arc(head, word))
        };
        Penalties::new(self.words.len(), cost).with_roots(|word| self.arc(self.words.len(), word))
    }

    /// Keeps the search near the words whose attachment in `tree` is `refused`, their heads, and the dependents of both.
    pub fn focus(&self, tree: &[Option<Link>], refused: &[usize]) {
        let is_involved = |word| {
            refused.iter().any(|&other| other == word || tree[other].is_some_and(|link| link.head == word))
        };
        let factor = |(word, link): (usize, &Option<Link>)| {
            let head = link.map_or(tree.len(), |link| link.head);
            let is_free = is_involved(word) || is_involved(head) || self.arc(head, word) > 0.0;
            if is_free { 1.0 } else { STIFFNESS }
        };
        let factors = tree.iter().enumerate().map(factor).collect();
        self.factors.get_or_init(|| factors);
    }

    fn factor(&self, word: usize) -> f32 {
        self.factors.get().map_or(1.0, |factors| factors[word])
    }

    /// The costs of the best projective trees, which bound those of the parses.
    pub fn max_marginals(&self) -> &MaxMarginals {
        self.max_marginals.get_or_init(|| MaxMarginals::new(self.cheapest.get_or_init(|| self.penalties())))
    }

    /// The cheapest projective tree, unless some word has another head or label within `margin` of its own.
    pub fn likeliest(&self, margin: f32) -> Option<Vec<Option<Link>>> {
        let length = self.words.len();
        let greedy: Vec<_> = (0..length).map(|word| best(self.scores.of(word))).collect();
        let heads = match is_projective_tree(&greedy) {
            true => greedy.into_iter().map(|head| (head < length).then_some(head)).collect(),
            false => eisner(&self.penalties()),
        };
        let leads = |scores: &[f32], chosen: usize| {
            margin == 0.0 || scores.iter().filter(|&&score| score > scores[chosen] - margin).count() == 1
        };
        let link = |(word, head): (usize, Option<usize>)| {
            let Some(head) = head else { return leads(self.scores.of(word), length).then_some(None) };
            let lift = self
                .lift(head, word)
                .filter(|&governor| self.arc(governor, word) + LIFT < self.arc(head, word));
            let labels = self.labels(lift.unwrap_or(head), word);
            let link = Link { head, label: best(labels) as u16, is_lifted: lift.is_some() };
            (leads(self.scores.of(word), head) && leads(labels, link.label.into())).then_some(Some(link))
        };
        heads.into_iter().enumerate().map(link).collect()
    }

    /// The heads and labels that `word` can have for less than `bound`, the cheapest first.
    pub fn links(&self, word: usize, bound: f32) -> Vec<Link> {
        let heads = (0..self.words.len()).filter(|&head| self.arc(head, word) < bound);
        let mut near = Vec::new();
        for head in heads {
            let cost_of = self.label_cost(head, word);
            for (label, cost) in (0..).zip(self.labels(head, word).iter().copied().map(cost_of)) {
                near.extend((cost < bound).then_some((cost, Link { head, label, is_lifted: false })));
            }
        }
        near.sort_by(|a, b| a.0.total_cmp(&b.0));
        near.into_iter().map(|(_, link)| link).collect()
    }

    /// The negative logarithm of the probability that every word has its likeliest head and label.
    pub fn surprise(&self) -> f32 {
        -self.best.iter().sum::<f32>()
    }

    /// The likeliest role of `word` as a dependent of `head`.
    pub fn role(&self, head: usize, word: usize) -> Role {
        self.weights.roles[best(self.labels(head, word))]
    }

    /// A lower bound on the cost of attaching `word` to `head`, whatever the label. The root is the
    /// number of words.
    pub fn arc(&self, head: usize, word: usize) -> f32 {
        self.factor(word) * (self.best[word] - self.scores.of(word)[head])
    }

    pub fn cheapest(&self, head: usize, word: usize) -> f32 {
        self.cheapest.get_or_init(|| self.penalties()).arc(head, word)
    }

    pub fn labelled(&self, head: usize, word: usize, label: u16) -> f32 {
        self.label_cost(head, word)(self.labels(head, word)[usize::from(label)])
    }

    /// From the score of a label to the cost of the arc that bears it.
    fn label_cost(&self, head: usize, word: usize) -> impl Fn(f32) -> f32 {
        let (factor, unlabelled) = (self.factor(word), self.best[word] - self.heads.of(word)[head]);
        move |score| factor * (unlabelled - score)
    }

    /// The cheapest labelled tree, whose arcs may cross.
    pub fn best_tree(&self) -> Vec<Dependency> {
        let length = self.words.len();
        let exact = |head, word| self.labelled(head, word, best(self.labels(head, word)) as u16);
        // An unlikely arc has only a lower bound, until some tree wants it.
        let mut costs: Vec<Vec<_>> =
            (0..length).map(|word| (0..=length).map(|head| self.arc(head, word)).collect()).collect();
        loop {
            let heads = mst(&Penalties::new(length, |head, word| costs[word][head])
                .with_roots(|word| costs[word][length]));
            let mut is_settled = true;
            for (word, head) in heads.iter().enumerate().filter_map(|(word, head)| Some((word, (*head)?))) {
                is_settled &= exact(head, word) <= costs[word][head] + 1e-4 || !costs[word][head].is_finite();
                costs[word][head] = exact(head, word);
            }
            if is_settled {
                let arc = |(word, head): (usize, Option<usize>)| Dependency {
                    head,
                    role: head.map_or(Role::Root, |head| self.role(head, word)),
                };
                return heads.into_iter().enumerate().map(arc).collect();
            }
        }
    }

    /// The word that probably governs `word`, if attaching it to `head` would lift it from there.
    pub fn lift(&self, head: usize, word: usize) -> Option<usize> {
        self.lifted[word].split_first().filter(|chain| chain.1.contains(&head)).map(|chain| *chain.0)
    }
}

fn linear_share(encoded: &Encoded) -> f32 {
    1.0 / (1.0 + NETWORK_WEIGHT * encoded.networks() as f32)
}

/// The geometric mean of the two models. Where the network rules a head out, the linear model is
/// taken to think no more of it than of the worst head that it was asked about.
fn mixed(encoded: &Encoded, doubt: f32, linear: impl Fn(usize, usize) -> f32) -> HeadScores {
    let (mut heads, share, mut asked) = (encoded.heads(), linear_share(encoded), Vec::new());
    for word in 0..heads.len() {
        let scores = heads.of_mut(word);
        let bar = highest(scores) - REMOTE.min(doubt);
        asked.clear();
        asked.extend((0..scores.len()).filter(|&head| scores[head] > bar).map(|head| (head, 0.0)));
        if asked.len() > 1 {
            asked.iter_mut().for_each(|(head, score)| *score = linear(*head, word));
        }
        let floor =
            asked.iter().map(|&(_, score)| score).fold(f32::INFINITY, f32::min) - REMOTE.min(doubt) / 2.0;
        scores.iter_mut().for_each(|score| *score *= 1.0 - share);
        asked.iter().for_each(|&(head, linear)| scores[head] += share * (linear - floor));
        log_softmax(scores);
    }
    heads
}

/// Whether these heads make one tree without crossing arcs. The root's is the number of words.
pub fn is_projective_tree(heads: &[usize]) -> bool {
    // Neighbours are joined as in a shift-reduce parser, each word once it has all its dependents.
    let (mut waiting, mut stack) = (vec![0; heads.len() + 1], Vec::new());
    heads.iter().for_each(|&head| waiting[head] += 1);
    for word in 0..heads.len() {
        stack.push(word);
        while let [.., left, right] = stack[..] {
            let is_ready = |&(head, own): &(usize, usize)| heads[own] == head && waiting[own] == 0;
            let Some((head, _)) = [(right, left), (left, right)].into_iter().find(is_ready) else { break };
            waiting[head] -= 1;
            stack.truncate(stack.len() - 2);
            stack.push(head);
        }
    }
    matches!(stack[..], [root] if heads[root] == heads.len())
}

fn lifted(heads: &HeadScores, length: usize) -> Vec<Vec<usize>> {
    let likeliest: Vec<_> = (0..length).map(|word| best(heads.of(word))).collect();
    let above = |word: usize| {
        std::iter::successors(Some(likeliest[word]), |&head| likeliest.get(head).copied())
            .take(length.min(64))
    };
    if is_projective_tree(&likeliest) {
        return vec![Vec::new(); length];
    }
    let chain = |word: usize| {
        let head = likeliest[word];
        let crosses = head < length
            && (word.min(head) + 1..word.max(head)).any(|between| !above(between).any(|over| over == head));
        above(word).take(if crosses { 5 } else { 0 }).collect()
    };
    (0..length).map(chain).collect()
}

#[test]
fn a_tree_is_projective_if_it_has_one_root_no_cycle_and_no_crossing() {
    assert!(is_projective_tree(&[1, 5, 3, 1, 1]) && is_projective_tree(&[1]));
    for heads in [&[2, 3, 4, 2][..], &[3, 3, 1], &[1, 0, 3], &[2, 3, 1]] {
        assert!(!is_projective_tree(heads), "{heads:?}");
    }
}
