//! Closed-form bounds for every queue of a network.

use super::flows::{Flows, Span};
use super::measures::Measures;
use super::model::Network;
use super::rules::{Facts, Knowledge, jackson_tail};
use super::survey::Survey;
use super::table::{Column, Fields, Flag, Row, cut_table, table_words};
use crate::answer::Bound;
use crate::error::{Error, ErrorKind};
use crate::interval::Interval;
use crate::interval::round::mul_down;
use crate::queue::{Law, Measure, Queue, poisson};
use crate::work::{Budget, Word};

/// The closed-form bounds of a [`Network`], made by [`Network::bounds`].
///
/// All assume Poisson arrivals, exponential service and random routing. Each answer is worked out
/// when asked for, in O(log buffer). [`queue`](Self::queue) and [`measure`](Self::measure) intersect
/// all the methods; the methods that bound `full` from above are also offered by name.
#[derive(Clone, Copy, Debug)]
pub struct Bounds<'a> {
    network: Network<'a>,
    rows: &'a [Row],
}

impl<'a> Network<'a> {
    /// The scratch that [`bounds`](Self::bounds) needs: 15 words a queue, and k² more when the
    /// routes from a later queue to an earlier one span k queues.
    pub fn scratch_words(&self) -> usize {
        table_words(self.queues().len()) + Span::of(*self).entries()
    }

    /// Enough scratch for any network of this many queues.
    #[cfg_attr(target_os = "none", inline(never))]
    pub const fn most_scratch_words(queues: usize) -> usize {
        table_words(queues).saturating_add(queues.saturating_mul(queues))
    }

    /// Bounds the flow into every queue, from which the closed forms follow.
    ///
    /// Runs to its end: O(queues × routes) comparisons, O(routes + queues × log buffer) arithmetic,
    /// and O(k³) for the span of backward routes. A [`Refinement`](super::Refinement) does the same
    /// in steps. Without the k² words, the queues in that span get wider bounds.
    ///
    /// # Errors
    /// `scratch` has less than 15 words a queue.
    pub fn bounds<'s>(&self, scratch: &'s mut [Word]) -> Result<Bounds<'s>, Error>
    where
        'a: 's,
    {
        const TOO_SHORT: Error =
            Error::new(ErrorKind::TooShort, &"scratch: see Network::scratch_words");
        let (rows, spare): (&mut [Row], &mut [Word]) =
            cut_table(scratch, self.queues().len()).ok_or(TOO_SHORT)?;
        let (mut flows, mut budget): (Flows, Budget) = (Flows::NEW, Budget::UNLIMITED);
        flows.step(*self, rows, spare, &|_: usize| false, &mut budget).ok_or(TOO_SHORT)?;
        Ok(Bounds { network: *self, rows })
    }
}

impl Bounds<'_> {
    /// All five measures of a queue, and which method won each end.
    ///
    /// # Errors
    /// There is no such queue.
    pub fn queue(&self, queue: usize) -> Result<Measures, Error> {
        let facts: Facts<'_> = self.facts(queue, true)?;
        let known: Knowledge = Knowledge::new(facts.queue).complete(&facts);
        Ok(Measures::from_fn(|measure: Measure| {
            known.claim(measure, facts.outline.served(facts.queue))
        }))
    }

    /// One measure of a queue: the same interval as from [`queue`](Self::queue), for less work.
    ///
    /// # Errors
    /// There is no such queue.
    pub fn measure(&self, queue: usize, measure: Measure) -> Result<Bound, Error> {
        let facts: Facts<'_> = self.facts(queue, measure.needs_length())?;
        let known: Knowledge = Knowledge::new(facts.queue).complete(&facts);
        Ok(poisson(known.claim(measure, facts.outline.served(facts.queue)).interval))
    }

    /// The sum of the mean delays of the queues on `path`.
    ///
    /// # Errors
    /// `path` is not valid: see [`Network::check_path`].
    pub fn path_delay(&self, path: &[usize]) -> Result<Bound, Error> {
        self.network.check_path(path)?;
        let delay = |queue: &usize| Ok(self.measure(*queue, Measure::Delay)?.interval());
        path.iter().map(delay).sum::<Result<Interval, Error>>().map(poisson)
    }

    /// The Weak bound on `full`: M/M/1/B with every feeder always busy. It holds in any network,
    /// because packets never come faster than that.
    ///
    /// # Errors
    /// There is no such queue.
    pub fn weak(&self, queue: usize) -> Result<Bound, Error> {
        let (queue, row): (&Queue, &Row) = self.entry(queue)?;
        Ok(full_at_most(row.at(Column::Peak), row.at(Column::DrainLo), queue))
    }

    /// The Strong1 bound on `full`: as [`weak`](Self::weak), but only packets that leave the network
    /// count as served. It is never below Weak, and says nothing of a queue with no exit. Costs
    /// O(routes).
    ///
    /// # Errors
    /// There is no such queue.
    pub fn strong1(&self, queue: usize) -> Result<Bound, Error> {
        let exit: f64 =
            Survey::of(self.network, queue).map_or(0.0, |survey: Survey| survey.exit().lo());
        let (queue, row): (&Queue, &Row) = self.entry(queue)?;
        Ok(full_at_most(row.at(Column::Peak), mul_down(queue.service(), exit), queue))
    }

    /// The Strong2 bound on `full`: with infinite buffers no queue is ever shorter, and the tail of
    /// a Jackson queue is `load^buffer`. `None` unless that network is proven stable.
    ///
    /// # Errors
    /// There is no such queue.
    pub fn strong2(&self, queue: usize) -> Result<Option<Bound>, Error> {
        let bound: Bound = self.saturation(queue)?;
        let is_stable = |row: &Row| -> bool { row.is(Flag::Stable) || !row.is(Flag::Live) };
        Ok(self.rows.iter().all(is_stable).then_some(bound))
    }

    /// The saturation bound on `full`: [`strong2`](Self::strong2), with each overloaded queue taken
    /// as always busy, and so as a Poisson source. It holds in any network.
    ///
    /// # Errors
    /// There is no such queue.
    pub fn saturation(&self, queue: usize) -> Result<Bound, Error> {
        let (queue, row): (&Queue, &Row) = self.entry(queue)?;
        Ok(poisson(Interval::between(0.0, jackson_tail(row, queue.buffer()))))
    }

    /// The cut bound on `full`: M/M/1/B at the rate that [`saturation`](Self::saturation) finds,
    /// because a Jackson network's output is Poisson. `None` for a queue whose packets return to it
    /// through stable queues: its arrivals are then not Poisson, and if it is overloaded
    /// the bound is false.
    ///
    /// # Errors
    /// There is no such queue.
    pub fn cut(&self, queue: usize) -> Result<Option<Bound>, Error> {
        let (queue, row): (&Queue, &Row) = self.entry(queue)?;
        let bound = || full_at_most(row.at(Column::MostOffered), row.at(Column::DrainLo), queue);
        Ok((row.at(Column::Gain) == 0.0).then(bound))
    }

    fn entry(&self, queue: usize) -> Result<(&Queue, &Row), Error> {
        let row: &Row = self.rows.get(queue).ok_or(Error::new(ErrorKind::Unknown, &"queue"))?;
        Ok((self.network.queue(queue)?, row))
    }

    fn facts(&self, queue: usize, wants_length: bool) -> Result<Facts<'_>, Error> {
        let (queue, row): (&Queue, &Row) = self.entry(queue)?;
        Ok(Facts { queue, outline: row.outline(), row: Some(row), wants_length })
    }
}

fn full_at_most(arrival: f64, service: f64, queue: &Queue) -> Bound {
    poisson(Interval::between(0.0, Law::new(arrival, service, queue.buffer()).full().hi()))
}
