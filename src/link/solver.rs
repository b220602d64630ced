//! The job for independent slots, as a state machine that borrows nothing.

use super::Link;
use super::backlog::Knowledge;
use super::drift::{self, Drift};
use super::grid::{Grid, Window};
use super::ladder::{Ladder, Wish, Zoom, gap};
use super::measures::Finding;
use super::reading::Reading;
use super::survey::PIECE_COST;
use super::vectors::{Format, Vectors};
use super::walk::{Event, Walk};
use crate::interval::Interval;
use crate::queue::Measure;
use crate::traffic::{Distribution, Order, Side, Table};
use crate::work::{Budget, Goal, Status, Word};

/// The moments are worth their cost early on once the buffer is this many spans of the changes.
const LARGE_BUFFER: f64 = 8.0;

#[derive(Clone, Copy, Debug)]
#[repr(u32)]
enum Task {
    Survey,
    /// Takes in the survey.
    Start,
    Choose,
    /// Narrows the window of the next grid.
    Zoom(Zoom),
    Walk(Walk),
    Drift(Drift),
    /// The backlog never moves, so the survey told all.
    Settled,
}

/// Each step must be given the same traffic and the same workspace, untouched since the last.
///
/// The larger tasks are kept out of line, so that their stack frames do not add up.
#[derive(Clone, Debug)]
pub(crate) struct Solver {
    pub(super) known: Knowledge,
    measure: Measure,
    goal: Goal,
    /// The one grid to use, if the caller fixed it.
    pub(super) cells: Option<usize>,
    /// The most sweeps of each walk, if the caller chose the iteration.
    pub(super) sweeps: Option<u32>,
    convex: Ladder,
    strong: Ladder,
    moments_used: bool,
    task: Task,
    status: Status,
}

impl Solver {
    pub(crate) fn new(link: Link, measure: Measure, goal: Goal) -> Self {
        Self {
            known: Knowledge::new(link),
            measure,
            goal,
            cells: None,
            sweeps: None,
            convex: Ladder::NEW,
            strong: Ladder::NEW,
            moments_used: false,
            task: Task::Survey,
            status: Status::Running,
        }
    }

    /// Turns to another question about the same link and traffic, and keeps all that is proven.
    pub(crate) fn ask(&mut self, measure: Measure, goal: Goal) {
        (self.measure, self.goal, self.status) = (measure, goal, Status::Running);
        if self.cells.is_none() {
            self.convex.reopen(matches!(measure, Measure::Loss | Measure::Throughput));
            self.strong.reopen(measure == Measure::Full);
        }
        if matches!(self.task, Task::Zoom(_)) {
            self.task = Task::Choose;
        }
    }

    pub(crate) const fn measure(&self, measure: Measure) -> Interval {
        self.known.measures.get(measure)
    }

    /// The interval for the measure that was asked about.
    pub(crate) const fn bound(&self) -> Interval {
        self.measure(self.measure)
    }

    pub(crate) fn step(
        &mut self,
        traffic: &Distribution<'_>,
        workspace: &mut [Word],
        budget: &mut Budget,
    ) -> Status {
        while self.status.is_running() && !budget.is_spent() {
            match &mut self.task {
                Task::Survey => {
                    budget.spend(PIECE_COST);
                    if !self.known.survey.advance(self.known.link, traffic) {
                        self.task = Task::Start;
                    }
                }
                Task::Start => {
                    budget.spend(PIECE_COST);
                    let Knowledge { link, survey, measures, .. }: &mut Knowledge = &mut self.known;
                    let settled: bool = measures.start(*link, traffic.mean(), survey);
                    self.task = if settled { Task::Settled } else { Task::Choose };
                }
                Task::Choose => {
                    budget.spend(PIECE_COST);
                    self.choose(traffic, workspace);
                }
                &mut Task::Zoom(zoom) => {
                    budget.spend(drift::COST);
                    self.zoom(zoom, traffic, workspace);
                }
                Task::Walk(_) => self.walk(traffic, workspace, budget),
                Task::Drift(_) => {
                    budget.spend(drift::COST);
                    self.drift(traffic);
                }
                Task::Settled => self.end(),
            }
        }
        self.status
    }

    fn is_reached(&self) -> bool {
        self.goal.is_reached(self.bound())
    }

    fn end(&mut self) {
        self.status = if self.is_reached() { Status::Reached } else { Status::Exhausted };
    }

    /// Takes in a finding. A fixed grid is solved to the end, whatever the goal.
    fn learn(&mut self, finding: &Finding) {
        self.known.measures.narrow(self.known.link, &self.known.survey, finding);
        if self.cells.is_none() && self.is_reached() {
            self.status = Status::Reached;
        }
    }

    const fn ladder(&mut self, order: Order) -> &mut Ladder {
        match order {
            Order::Convex => &mut self.convex,
            Order::Strong => &mut self.strong,
        }
    }

    /// The measure by which to judge the next grid for `order`, if such a grid can help.
    fn aim(&self, order: Order) -> Option<Measure> {
        // The delay is no narrower than the worse of the two measures that it is made of.
        let length: f64 = gap(self.measure(Measure::Length));
        let share: f64 = if self.strong.finished { 0.01 } else { 1.0 };
        match (order, self.measure) {
            (Order::Convex, Measure::Loss | Measure::Throughput)
            | (Order::Strong, Measure::Full) => Some(self.measure),
            (Order::Strong, Measure::Length | Measure::Delay) => Some(Measure::Length),
            (Order::Convex, Measure::Delay)
                if gap(self.measure(Measure::Throughput)) > share * length =>
            {
                Some(Measure::Throughput)
            }
            (Order::Convex, Measure::Length | Measure::Delay) => {
                self.known.measures.loss_tells_length(&self.known.survey).then_some(Measure::Length)
            }
            _ => None,
        }
    }

    /// The order of the next grid. Convex grids come first, because they converge faster.
    fn next_order(&self) -> Option<Order> {
        let is_open = |order: Order, ladder: &Ladder| -> Option<Order> {
            (!ladder.finished && (self.cells.is_some() || self.aim(order).is_some()))
                .then_some(order)
        };
        is_open(Order::Convex, &self.convex).or_else(|| is_open(Order::Strong, &self.strong))
    }

    #[inline(never)]
    fn choose(&mut self, traffic: &Distribution<'_>, workspace: &[Word]) {
        let order: Option<Order> = self.next_order();
        let span: f64 = self.known.survey.span();
        let automatic: bool = self.cells.is_none();
        let moments_due: bool = order.is_none_or(|order: Order| {
            self.known.link.buffer() > LARGE_BUFFER * span && !self.ladder(order).is_new()
        });
        if automatic && self.is_reached() {
            self.end();
        } else if automatic && moments_due && !self.moments_used && span.is_finite() {
            self.moments_used = true;
            self.start_drift(Some(Reading::FIRST), traffic);
        } else {
            match order {
                Some(Order::Strong) if automatic => {
                    let needs_top: bool = self.measure == Measure::Full;
                    self.task = Task::Zoom(if needs_top { Zoom::Top } else { Zoom::Bottom });
                }
                Some(Order::Convex)
                    if automatic && self.aim(Order::Convex) == Some(Measure::Length) =>
                {
                    self.task = Task::Zoom(Zoom::Shorter);
                }
                Some(order) => self.climb(order, traffic, workspace),
                None => self.end(),
            }
        }
    }

    #[inline(never)]
    fn zoom(&mut self, zoom: Zoom, traffic: &Distribution<'_>, workspace: &[Word]) {
        let (order, ladder): (Order, &mut Ladder) = match zoom {
            Zoom::Shorter => (Order::Convex, &mut self.convex),
            Zoom::Bottom | Zoom::Top => (Order::Strong, &mut self.strong),
        };
        if !ladder.zoom(zoom, self.goal, &self.known, workspace) {
            match zoom {
                Zoom::Bottom => self.task = Task::Zoom(Zoom::Top),
                Zoom::Shorter | Zoom::Top => self.climb(order, traffic, workspace),
            }
        }
    }

    /// Starts on the next grid for `order`, with the upper side, which is the one that admits.
    fn climb(&mut self, order: Order, traffic: &Distribution<'_>, workspace: &[Word]) {
        let capacity: usize = Vectors::capacity(workspace);
        let grid: Option<Grid> = if let Some(cells) = self.cells {
            self.ladder(order).finished = true;
            let (cells, width): (usize, f64) = (cells.min(capacity), self.known.link.buffer());
            (cells > 0).then_some(Grid {
                cells,
                width,
                window: Window::Whole,
                format: Format::Double,
            })
        } else {
            let known: Interval = self.measure(self.aim(order).unwrap_or(self.measure));
            let wish: Wish = Wish { order, goal: self.goal, known, capacity };
            let ladder: &mut Ladder =
                if order == Order::Convex { &mut self.convex } else { &mut self.strong };
            ladder.climb(&wish, &self.known)
        };
        self.task = Task::Choose;
        if let Some(grid) = grid {
            let side: Side =
                if traffic.table(order, Side::Upper).is_some() { Side::Upper } else { Side::Lower };
            self.start_walk(Reading { order, side }, grid, traffic);
        }
    }

    fn start_walk(&mut self, reading: Reading, grid: Grid, traffic: &Distribution<'_>) {
        if let Some(table) = reading.table(traffic) {
            self.task = Task::Walk(Walk::new(reading, grid, table, self.sweeps));
        }
    }

    #[inline(never)]
    fn walk(&mut self, traffic: &Distribution<'_>, workspace: &mut [Word], budget: &mut Budget) {
        let Task::Walk(walk) = &mut self.task else { return };
        let (reading, grid): (Reading, Grid) = (walk.reading, walk.grid);
        let mut event: Option<Event> = None;
        let vectors: Option<Vectors<'_>> = Vectors::new(workspace, self.known.free_slot());
        if let Some((table, mut vectors)) = reading.table(traffic).zip(vectors) {
            event = Some(Event::Nothing);
            while matches!(event, Some(Event::Nothing)) && !budget.is_spent() {
                event = walk.advance(self.known.link, table, &mut vectors, budget);
            }
        }
        match event {
            Some(Event::Nothing) => return,
            Some(Event::Swept(finding)) => {
                budget.spend(PIECE_COST);
                return self.learn(&finding);
            }
            Some(Event::Solved(finding)) => {
                if reading.order == Order::Strong {
                    self.known.keep(reading.side, grid);
                }
                self.learn(&finding);
            }
            None => {}
        }
        budget.spend(PIECE_COST);
        self.task = Task::Choose;
        if reading.side == Side::Upper {
            self.start_walk(Reading { side: Side::Lower, ..reading }, grid, traffic);
        }
    }

    fn start_drift(&mut self, reading: Option<Reading>, traffic: &Distribution<'_>) {
        let table: Option<&Table<'_>> = reading.and_then(|reading: Reading| reading.table(traffic));
        self.task = match reading.zip(table) {
            Some((reading, table)) => {
                Task::Drift(Drift::new(reading, self.known.link, &self.known.survey, table))
            }
            None => Task::Choose,
        };
    }

    #[inline(never)]
    fn drift(&mut self, traffic: &Distribution<'_>) {
        let Task::Drift(drift) = &mut self.task else { return };
        let reading: Reading = drift.reading;
        match reading.table(traffic).filter(|_: &&Table<'_>| !drift.is_done()) {
            Some(table) => {
                let Knowledge { link, survey, rates, .. }: &mut Knowledge = &mut self.known;
                if let Some(finding) = drift.advance(*link, survey, table, rates) {
                    self.learn(&finding);
                }
            }
            None => self.start_drift(reading.next(), traffic),
        }
    }
}
