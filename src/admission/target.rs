//! What a service agreement promises.

use core::fmt;

use crate::error::{self, Error, ErrorKind};
use crate::link::{Link, Solver};
use crate::network::{Network, Question};
use crate::queue::Measure;
use crate::work::Goal;

/// An upper limit on one measure of a queue, a path or a link.
///
/// Like queues and routes, targets can be made in a `static`, where a bad one fails the build:
///
/// ```
/// use qbound::admission::Target;
///
/// static CORE_LOSS: Target = match Target::loss(1, 1e-6) {
///     Ok(target) => target,
///     Err(_) => panic!("a share is from 0 to 1"),
/// };
/// assert_eq!(CORE_LOSS.to_string(), "loss <= 1e-6 at queue 1");
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Target {
    limit: f64,
    measure: Measure,
    hops: u8,
    queues: [u16; Target::MAX_PATH],
}

impl Target {
    /// The most queues on a path.
    pub const MAX_PATH: usize = 16;

    /// Fills the unused part of a list.
    #[cfg(feature = "wire")]
    pub(crate) const UNUSED: Self =
        Self { limit: 0.0, measure: Measure::Loss, hops: 0, queues: [0; Self::MAX_PATH] };

    /// At most the share `limit` of the packets offered to `queue` is lost.
    ///
    /// # Errors
    /// `limit` is not from 0 to 1, or no network has such a queue.
    pub const fn loss(queue: usize, limit: f64) -> Result<Self, Error> {
        Self::new(&[queue], Measure::Loss, error::probability(limit, &"limit"))
    }

    /// `queue` is full for at most the share `limit` of the time.
    ///
    /// # Errors
    /// As for [`Target::loss`].
    pub const fn full(queue: usize, limit: f64) -> Result<Self, Error> {
        Self::new(&[queue], Measure::Full, error::probability(limit, &"limit"))
    }

    /// A packet stays in `queue` for at most `limit` seconds on average.
    ///
    /// # Errors
    /// `limit` is negative or not finite, or no network has such a queue.
    pub const fn delay(queue: usize, limit: f64) -> Result<Self, Error> {
        Self::path_delay(&[queue], limit)
    }

    /// The mean delays of the queues on `path` sum to at most `limit` seconds.
    ///
    /// # Errors
    /// As for [`Target::delay`], or `path` is empty or longer than [`Target::MAX_PATH`].
    pub const fn path_delay(path: &[usize], limit: f64) -> Result<Self, Error> {
        if path.is_empty() {
            return Err(Error::new(ErrorKind::Empty, &"path"));
        }
        Self::new(path, Measure::Delay, error::non_negative(limit, &"limit"))
    }

    #[inline(always)]
    pub(crate) fn link_loss(max_loss: f64) -> Result<Self, Error> {
        Ok(Self {
            limit: error::probability(max_loss, &"max_loss")?,
            measure: Measure::Loss,
            hops: 0,
            queues: [0; Self::MAX_PATH],
        })
    }

    const fn new(
        path: &[usize],
        measure: Measure,
        limit: Result<f64, Error>,
    ) -> Result<Self, Error> {
        let limit: f64 = match limit {
            Ok(limit) => limit,
            Err(error) => return Err(error),
        };
        if path.len() > Self::MAX_PATH {
            return Err(Error::new(ErrorKind::TooLarge, &"path: the limit is 16 queues"));
        }
        let mut queues: [u16; Self::MAX_PATH] = [0; Self::MAX_PATH];
        let (mut entries, mut rest): (&mut [u16], &[usize]) = (&mut queues, path);
        while let ([entry, later @ ..], [queue, others @ ..]) = (entries, rest) {
            if *queue >= Network::MAX_QUEUES {
                return Err(Error::new(ErrorKind::Unknown, &"queue"));
            }
            *entry = *queue as u16;
            (entries, rest) = (later, others);
        }
        Ok(Self { limit, measure, hops: path.len() as u8, queues })
    }

    /// What is limited.
    pub const fn measure(&self) -> Measure {
        self.measure
    }

    /// The greatest value allowed.
    pub const fn limit(&self) -> f64 {
        self.limit
    }

    /// The queue, or the queues of the path. A link's target has none.
    pub fn queues(&self) -> impl ExactSizeIterator<Item = usize> + '_ {
        self.queues.iter().take(self.hops.into()).map(|queue: &u16| usize::from(*queue))
    }

    /// A job may stop once this target is decided.
    pub(super) fn goal(&self) -> Goal {
        Goal::verdict(self.limit).unwrap_or(Goal::TIGHTEST)
    }

    /// The solver in `room`, started on this target if there is none. Out of line, so that a new
    /// solver is off the stack again before it runs.
    #[inline(never)]
    pub(super) fn loss_solver<'s>(
        &self,
        link: Link,
        room: &'s mut Option<Solver>,
    ) -> &'s mut Solver {
        room.get_or_insert_with(|| Solver::new(link, Measure::Loss, self.goal()))
    }

    /// Refuses an empty list, and targets that name no queue or one past `queues`.
    pub(crate) fn check_all(targets: &[Self], queues: usize) -> Result<(), Error> {
        if targets.is_empty() {
            return Err(Error::new(ErrorKind::Empty, &"targets"));
        }
        for (index, target) in targets.iter().enumerate() {
            if target.hops == 0 || target.queues().any(|queue: usize| queue >= queues) {
                return Err(Error::new(ErrorKind::Unknown, &"targets").at(index));
            }
        }
        Ok(())
    }

    /// The question whose answer is limited. A question borrows its path, here from `room`.
    pub(super) fn question<'a>(&self, room: &'a mut [usize; Self::MAX_PATH]) -> Question<'a> {
        *room = self.queues.map(usize::from);
        match room.get(..self.hops.into()).unwrap_or_default() {
            [queue] => Question::Queue(*queue, self.measure),
            path => Question::PathDelay(path),
        }
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} <= {:e}", self.measure, self.limit)?;
        let mut separator: &str = if self.hops == 1 { " at queue " } else { " along queues " };
        for queue in self.queues() {
            write!(f, "{separator}{queue}")?;
            separator = ", ";
        }
        Ok(())
    }
}
