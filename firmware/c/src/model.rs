//! A network and its targets as C describes them, and their copies in an object's memory.

use core::mem::MaybeUninit;

use qbound::admission::Target;
use qbound::network::{Network, Question, Route};
use qbound::queue::{Measure, Queue};
use qbound::{Error, ErrorKind, Word};

use crate::answer::qbound_measure;
use crate::boundary::{Call, Memory, Needs, Room};
use crate::queue::qbound_queue;
use crate::status::qbound_spare;

/// The share of one queue's served packets that goes on to another. What remains leaves.
#[repr(C)]
pub struct qbound_route {
    pub from: u32,
    pub to: u32,
    pub probability: f64,
}

/// Queues whose mean delays are to be added.
#[repr(C)]
pub struct qbound_path {
    pub queues: *const u32,
    pub queue_count: usize,
}

/// A network of up to 1024 queues with any routing, cycles included. Queues and paths are named by
/// their positions in these lists. Routes and paths may be left out.
#[repr(C)]
pub struct qbound_model {
    pub queues: *const qbound_queue,
    pub queue_count: usize,
    pub routes: *const qbound_route,
    pub route_count: usize,
    pub paths: *const qbound_path,
    pub path_count: usize,
    pub spare: qbound_spare,
}

/// An upper limit on the loss, the fullness or the delay of a queue, or on the delay of a path of
/// up to 16 queues.
#[repr(C)]
pub struct qbound_target {
    pub measure: MaybeUninit<qbound_measure>,
    /// The queue, or the path.
    pub index: u32,
    pub limit: f64,
}

/// The paths of a model, in an object's memory.
#[derive(Clone, Copy)]
pub(crate) struct Paths(&'static [&'static [usize]]);

/// A checked model, in an object's memory.
pub(crate) struct Model {
    pub(crate) queues: &'static mut [Queue],
    pub(crate) routes: &'static [Route],
    pub(crate) paths: Paths,
}

impl qbound_model {
    /// What [`copy`](Self::copy) takes.
    pub(crate) fn needs(&self, call: &Call) -> Result<Needs, Error> {
        self.spare.check()?;
        for (count, most, name) in [
            (self.queue_count, Network::MAX_QUEUES, &"queues"),
            (self.route_count, Network::MAX_ROUTES, &"routes"),
        ] {
            if count > most {
                return Err(Error::new(ErrorKind::TooLarge, name));
            }
        }
        let mut needs: Needs = Needs::NOTHING
            .and::<Queue>(call.list(self.queues, self.queue_count, &"queues")?.len())
            .and::<Route>(call.list(self.routes, self.route_count, &"routes")?.len())
            .and::<&[usize]>(self.path_count);
        for (index, path) in call.list(self.paths, self.path_count, &"paths")?.iter().enumerate() {
            let queues: &[u32] = path.queues(call).map_err(|error: Error| error.at(index))?;
            needs = needs.and::<usize>(queues.len());
        }
        Ok(needs)
    }

    pub(crate) fn copy(&self, call: &Call, memory: &mut Memory) -> Result<Model, Error> {
        let queues: &mut [Queue] = memory.convert(
            call.list(self.queues, self.queue_count, &"queues")?,
            |queue: &qbound_queue, _: &mut Memory| queue.checked(),
        )?;
        let routes: &[Route] = memory.convert(
            call.list(self.routes, self.route_count, &"routes")?,
            |route: &qbound_route, _: &mut Memory| {
                Route::new(route.from as usize, route.to as usize, route.probability)
            },
        )?;
        let network: Network<'_> = Network::new(queues, routes)?;
        let paths: &[&[usize]] = memory.convert(
            call.list(self.paths, self.path_count, &"paths")?,
            |path: &qbound_path, memory: &mut Memory| {
                let widen = |queue: &u32, _: &mut Memory| Ok(*queue as usize);
                let queues: &[usize] = memory.convert(path.queues(call)?, widen)?;
                network.check_path(queues)?;
                Ok(queues)
            },
        )?;
        Ok(Model { queues, routes, paths: Paths(paths) })
    }

    /// The words in a workspace of `bytes`. Zero asks for all that the closed forms can use.
    #[inline(never)]
    pub(crate) const fn workspace_words(&self, bytes: usize) -> usize {
        match bytes {
            0 => Network::most_scratch_words(self.queue_count),
            _ => bytes / size_of::<Word>(),
        }
    }
}

impl qbound_path {
    fn queues<'c>(&self, call: &'c Call) -> Result<&'c [u32], Error> {
        call.list(self.queues, self.queue_count, &"path")
    }
}

impl Model {
    /// Gives up the right to change the queues.
    pub(crate) fn freeze(self) -> Result<(Network<'static>, Paths), Error> {
        Ok((Network::new(self.queues, self.routes)?, self.paths))
    }
}

impl Paths {
    pub(crate) const NONE: Self = Self(&[]);

    pub(crate) fn question(
        self,
        measure: MaybeUninit<qbound_measure>,
        index: u32,
    ) -> Result<Question<'static>, Error> {
        match (qbound_measure::of_queue(measure)?, self.0.get(index as usize)) {
            (Some(measure), _) => Ok(Question::Queue(index as usize, measure)),
            (None, Some(path)) => Ok(Question::PathDelay(path)),
            (None, None) => Err(Error::new(ErrorKind::Unknown, &"path")),
        }
    }

    #[inline(never)]
    pub(crate) fn target(self, target: &qbound_target) -> Result<Target, Error> {
        match self.question(target.measure, target.index)? {
            Question::Queue(queue, Measure::Loss) => Target::loss(queue, target.limit),
            Question::Queue(queue, Measure::Full) => Target::full(queue, target.limit),
            Question::Queue(queue, Measure::Delay) => Target::delay(queue, target.limit),
            Question::PathDelay(path) => Target::path_delay(path, target.limit),
            _ => Err(qbound_measure::UNSUITED),
        }
    }

    pub(crate) fn targets<'m>(
        self,
        targets: &[qbound_target],
        memory: &mut Room<'m>,
    ) -> Result<&'m [Target], Error> {
        Ok(memory
            .convert(targets, |target: &qbound_target, _: &mut Room<'m>| self.target(target))?)
    }
}
