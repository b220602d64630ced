//! Measures the calls that a job makes.

use core::hint::black_box;
use core::mem;

use qbound::{Budget, Error, Status, Word, words};

use crate::check::Failure;
use crate::machine;

/// What one job took.
#[derive(Clone, Copy, Debug, Default)]
pub struct Figures {
    /// The calls that were timed, their instructions, and those of the longest.
    pub calls: u32,
    pub instructions: u64,
    pub longest: u64,
    /// Bytes: the deepest call, the memory lent, and the largest value that a call returned.
    pub stack: usize,
    pub workspace: usize,
    pub state: usize,
    pub was_stopped: bool,
}

/// What a step of a resumable job returns.
pub trait Progress {
    /// Whether another step is due.
    fn goes_on(self) -> Result<bool, Error>;
}

impl Progress for bool {
    fn goes_on(self) -> Result<bool, Error> {
        Ok(self)
    }
}

impl Progress for Status {
    fn goes_on(self) -> Result<bool, Error> {
        Ok(self.is_running())
    }
}

impl Progress for Result<Status, Error> {
    fn goes_on(self) -> Result<bool, Error> {
        self.map(Status::is_running)
    }
}

/// Lends memory to the jobs, and keeps the figures of the one in hand.
pub struct Probe {
    memory: &'static mut [Word],
    trace: &'static str,
    most_instructions: u64,
    budget: Budget,
    figures: Figures,
}

impl Probe {
    pub fn new(
        memory: &'static mut [Word],
        trace: &'static str,
        most_instructions: u64,
        budget: Budget,
    ) -> Self {
        Self { memory, trace, most_instructions, budget, figures: Figures::default() }
    }

    /// Ends a job.
    pub fn take_figures(&mut self) -> Figures {
        mem::take(&mut self.figures)
    }

    pub const fn figures(&self) -> &Figures {
        &self.figures
    }

    /// Memory for the job's input.
    pub fn room(&mut self, words: usize) -> &'static mut [Word] {
        self.memory.split_off_mut(..words).unwrap_or_default()
    }

    /// A workspace of so many words.
    pub fn lend(&mut self, words: usize) -> &'static mut [Word] {
        self.figures.workspace += words * size_of::<Word>();
        self.room(words)
    }

    pub fn lend_kib(&mut self, kib: usize) -> &'static mut [Word] {
        self.lend(words(kib << 10))
    }

    /// Counts `value` as part of the workspace.
    pub fn count<T>(&mut self, value: &T) {
        self.figures.workspace += size_of_val(value);
    }

    /// The slots on the command line.
    pub fn trace(&self) -> Result<impl Iterator<Item = u64> + Clone + use<>, Failure> {
        let slots = || self.trace.split(' ').filter_map(|word: &str| word.parse::<u64>().ok());
        slots().next().map(|_: u64| slots()).ok_or(Failure::NoTrace)
    }

    /// Measures the instructions and the stack of `call`.
    #[inline(always)]
    pub fn time<R>(&mut self, call: impl FnOnce() -> R) -> R {
        machine::paint();
        let result: R = self.clock(call);
        self.note_memory(machine::stack_used(), size_of::<R>());
        result
    }

    /// Measures a call for each item.
    #[inline(always)]
    pub fn each<T>(
        &mut self,
        items: impl Iterator<Item = T>,
        mut call: impl FnMut(T) -> Result<(), Error>,
    ) -> Result<(), Error> {
        machine::paint();
        for item in items {
            self.clock(|| call(item))?;
        }
        self.note_memory(machine::stack_used(), 0);
        Ok(())
    }

    /// Measures only the stack of `call`.
    #[inline(always)]
    pub fn aside<R>(&mut self, call: impl FnOnce() -> R) -> R {
        machine::paint();
        let result: R = apart(black_box(call));
        black_box(&result);
        self.note_memory(machine::stack_used(), size_of::<R>());
        result
    }

    /// Measures each call of `step`, until the job ends.
    #[inline(always)]
    pub fn steps<P: Progress>(&mut self, step: impl FnMut(Budget) -> P) -> Result<(), Failure> {
        self.steps_within(u64::MAX, step)
    }

    /// As [`steps`](Self::steps), for a job that is too long to wait for.
    #[inline(always)]
    pub fn first_steps<P: Progress>(
        &mut self,
        step: impl FnMut(Budget) -> P,
    ) -> Result<(), Failure> {
        self.steps_within(self.most_instructions, step)
    }

    #[inline(always)]
    fn steps_within<P: Progress>(
        &mut self,
        limit: u64,
        mut step: impl FnMut(Budget) -> P,
    ) -> Result<(), Failure> {
        let budget: Budget = self.budget;
        machine::paint();
        while self.clock(|| step(budget)).goes_on()? {
            if self.figures.instructions > limit {
                self.figures.was_stopped = true;
                break;
            }
        }
        self.note_memory(machine::stack_used(), 0);
        Ok(())
    }

    /// As [`steps`](Self::steps), for a job that ends by returning its result.
    #[inline(always)]
    pub fn settle<R>(
        &mut self,
        mut step: impl FnMut(Budget) -> Option<R>,
    ) -> Result<Option<R>, Failure> {
        let mut result: Option<R> = None;
        self.steps(|budget: Budget| {
            result = step(budget);
            result.is_none()
        })?;
        Ok(result)
    }

    #[inline(always)]
    fn clock<R>(&mut self, call: impl FnOnce() -> R) -> R {
        machine::restart_clock();
        let start: u32 = machine::ticks();
        let result: R = apart(black_box(call));
        black_box(&result);
        let end: u32 = machine::ticks();
        self.note_call(start, end);
        result
    }

    #[inline(never)]
    fn note_call(&mut self, start: u32, end: u32) {
        let instructions: u64 = machine::instructions(start, end);
        self.figures.calls += 1;
        self.figures.instructions += instructions;
        self.figures.longest = self.figures.longest.max(instructions);
    }

    #[inline(never)]
    fn note_memory(&mut self, stack: usize, state: usize) {
        self.figures.stack = self.figures.stack.max(stack);
        self.figures.state = self.figures.state.max(state);
    }
}

/// Gives `call` a frame of its own, so that what is inlined into it counts as its stack.
#[inline(never)]
fn apart<R>(call: impl FnOnce() -> R) -> R {
    call()
}
