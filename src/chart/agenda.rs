//! The tasks that wait to enter the chart.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::ops::Range;

use super::forest::Ordered;
use super::settings::Agenda;

pub struct Tasks<T> {
    order: Agenda,
    /// For a stack or a queue.
    line: VecDeque<T>,
    /// Among equal priorities the newest task goes first, which heads straight for a parse.
    heap: BinaryHeap<(Reverse<Ordered>, u32)>,
    ranked: Vec<T>,
}

impl<T: Copy> Tasks<T> {
    pub fn new(order: Agenda) -> Self {
        Self { order, line: VecDeque::new(), heap: BinaryHeap::new(), ranked: Vec::new() }
    }

    /// `cost` is that of the best parse that could have the task's edge.
    pub fn push(&mut self, task: T, span: Range<u16>, is_active: bool, cost: f32) {
        let (start, end) = (f32::from(span.start), f32::from(span.end));
        let priority = match self.order {
            Agenda::Stack | Agenda::Queue => return self.line.push_back(task),
            Agenda::Longest => start - end,
            Agenda::StackActive => f32::from(u8::from(!is_active)),
            Agenda::MentalOs => 2048.0 * end + start,
            Agenda::Probabilistic => cost,
        };
        self.heap.push((Reverse(Ordered::new(priority)), self.ranked.len() as u32));
        self.ranked.push(task);
    }

    pub fn pop(&mut self) -> Option<T> {
        match self.order {
            Agenda::Stack => self.line.pop_back(),
            Agenda::Queue => self.line.pop_front(),
            _ => self.heap.pop().map(|top| self.ranked[top.1 as usize]),
        }
    }
}
