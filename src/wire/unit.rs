//! One controller as a host sees it: with numbered slots, and requests that may be repeated.

use core::fmt;

use super::code;
use super::codec::{Field, List, Reader, Varint, Writer};
use super::fields;
use super::image::{self, Record};
use super::served::{Pass, Served, ServedHistogram, ServedLink, ServedNetwork, UNCONFIGURED};
use super::terms::{Flow, Kind, Outcome};
use crate::admission::{Decision, Finding, Reason};
use crate::error::{Error, ErrorKind};
use crate::work::Budget;

pub(super) const UNKNOWN_COMMAND: Error = Error::new(ErrorKind::Unknown, &"command");

/// One controller of a [`Server`](super::Server). Its number is its position in the server's list.
pub struct Unit<'a> {
    served: &'a mut dyn Served,
    /// `None` until it is configured.
    clock: Option<Clock>,
    /// The latest decision, kept for a host that asks after it.
    latest: Option<(u32, Decision)>,
    /// The settings or the flows have changed since the firmware last asked.
    has_changed: bool,
}

#[derive(Clone, Copy, Debug)]
struct Clock {
    next_slot: u64,
    /// The state was restored, and no slot has yet shown whether any were missed since.
    is_paused: bool,
}

/// Leaves the controller out: behind `dyn`, its formatting would be linked whether used or not.
impl fmt::Debug for Unit<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Unit")
            .field("kind", &self.kind())
            .field("clock", &self.clock)
            .finish_non_exhaustive()
    }
}

// `#[inline(never)]` keeps the frames of the commands from adding up on the stack.
impl<'a> Unit<'a> {
    /// A unit that admits token-bucket flows to a metered link.
    pub const fn link(link: &'a mut ServedLink<'_>) -> Self {
        Self::new(link)
    }

    /// A unit that admits Poisson flows to a network.
    pub const fn network<const QUEUES: usize, const ROUTES: usize, const TARGETS: usize>(
        network: &'a mut ServedNetwork<'_, QUEUES, ROUTES, TARGETS>,
    ) -> Self {
        Self::new(network)
    }

    /// A unit that admits histogram flows to a link with independent slots.
    pub const fn histogram(histogram: &'a mut ServedHistogram<'_>) -> Self {
        Self::new(histogram)
    }

    const fn new(served: &'a mut dyn Served) -> Self {
        Self { served, clock: None, latest: None, has_changed: false }
    }

    /// Adds a slot that the firmware measured itself. The first one after a restore follows a gap.
    ///
    /// # Errors
    /// The unit is not configured, takes no slots, or cannot count so many bytes.
    pub fn observe(&mut self, bytes: u64) -> Result<(), Error> {
        let clock: Clock = self.clock()?;
        self.report(clock.next_slot.saturating_add(clock.is_paused.into()), &[bytes])
    }

    /// Notes that one or more slots could not be measured.
    ///
    /// # Errors
    /// The unit is not configured, or takes no slots.
    pub fn observe_gap(&mut self) -> Result<(), Error> {
        self.report(self.clock()?.next_slot.saturating_add(1), &[])
    }

    /// The admitted flows and their numbers, oldest first.
    pub fn flows(&self) -> impl Iterator<Item = (u32, Flow)> + Clone {
        self.ids()
            .enumerate()
            .map_while(|(position, id): (usize, u32)| Some((id, self.served.flow(position)?)))
    }

    pub(super) fn kind(&self) -> Kind {
        self.served.kind()
    }

    pub(super) const fn take_change(&mut self) -> bool {
        core::mem::replace(&mut self.has_changed, false)
    }

    pub(super) fn is_busy(&self) -> bool {
        self.clock.is_some() && self.served.is_busy()
    }

    pub(super) fn step(&mut self, budget: Budget) {
        let pending: Option<u32> = self.served.pending();
        if let Some(decision) = &self.served.step(budget)
            && let Some(id) = pending
        {
            self.remember(id, decision);
        }
    }

    pub(super) fn save(&mut self, number: u8, writer: &mut Writer<'_>) {
        if let Some(clock) = self.clock {
            let head: (u8, Kind, u64) = (number, self.kind(), clock.next_slot);
            image::put_record(writer, head, |state: &mut Writer<'_>| self.served.save(state));
        }
    }

    pub(super) fn restore(&mut self, record: Option<Record<'_>>, pass: Pass) -> Result<(), Error> {
        if let Some(record) = record {
            self.expect(Some(record.kind))?;
            self.served.restore(record.state, pass)?;
        }
        if pass == Pass::Load {
            let is_paused: bool = self.served.unmeasured().is_some();
            self.restart(
                record.map(|record: Record<'_>| Clock { next_slot: record.next_slot, is_paused }),
            );
        }
        Ok(())
    }

    pub(super) fn execute(
        &mut self,
        command: u8,
        fields: Reader<'_>,
        answer: &mut Writer<'_>,
    ) -> Result<(), Error> {
        match command {
            code::CONFIGURE => self.configure(fields)?,
            code::RESET => fields.end().map(|()| self.restart(None))?,
            code::REPORT => self.take_report(fields, answer)?,
            code::REQUEST => self.take_request(fields, answer)?,
            code::POLL => self.poll(fields.take_last()?, answer)?,
            code::GIVE_UP => {
                let id: u32 = fields.take_last()?;
                self.give_up(id)?;
                self.poll(id, answer)?;
            }
            code::RELEASE => answer.put(&self.release(fields.take_last()?)?),
            code::QUERY => fields.end().and_then(|()| self.query(answer))?,
            code::FLOWS => fields.end().and_then(|()| self.list_flows(answer))?,
            code::HISTOGRAM => {
                fields.end().and(self.clock())?;
                self.served.histogram(answer)?;
            }
            _ => return Err(UNKNOWN_COMMAND),
        }
        Ok(())
    }

    fn clock(&self) -> Result<Clock, Error> {
        self.clock.ok_or(UNCONFIGURED)
    }

    fn expect(&self, kind: Option<Kind>) -> Result<(), Error> {
        if kind == Some(self.kind()) {
            Ok(())
        } else {
            Err(Error::new(ErrorKind::Inconsistent, &"unit: it is of another kind"))
        }
    }

    const fn restart(&mut self, clock: Option<Clock>) {
        (self.clock, self.latest, self.has_changed) = (clock, None, true);
    }

    fn configure(&mut self, mut fields: Reader<'_>) -> Result<(), Error> {
        self.expect(Kind::from_tag(fields.take()?))?;
        if self.ids().next().is_some() {
            return Err(Error::new(
                ErrorKind::Busy,
                &"unit: release its flows, or reset it, before configuring it again",
            ));
        }
        self.served.configure(fields)?;
        self.restart(Some(Clock { next_slot: 0, is_paused: false }));
        Ok(())
    }

    /// Takes the slots numbered from `first` that are new. Any that were skipped are a gap.
    #[inline(never)]
    fn take_report(
        &mut self,
        mut fields: Reader<'_>,
        answer: &mut Writer<'_>,
    ) -> Result<(), Error> {
        let mut room: [u64; code::REPORT_SLOTS] = [0; code::REPORT_SLOTS];
        let first: u64 = fields.take()?;
        self.report(first, read_slots(fields, &mut room)?)?;
        answer.put(&Varint(self.clock()?.next_slot));
        Ok(())
    }

    fn report(&mut self, first: u64, slots: &[u64]) -> Result<(), Error> {
        let next_slot: u64 = self.clock()?.next_slot;
        let end: u64 = first
            .checked_add(slots.len() as u64)
            .filter(|end: &u64| *end < u64::MAX)
            .ok_or(Error::new(ErrorKind::TooLarge, &"first"))?;
        let seen: usize = usize::try_from(next_slot.saturating_sub(first)).unwrap_or(usize::MAX);
        let new: &[u64] = slots.get(seen..).unwrap_or_default();
        self.served.check_slots(new)?;
        if end > next_slot {
            self.served.observe(first > next_slot, new)?;
            self.clock = Some(Clock { next_slot: end, is_paused: false });
        }
        Ok(())
    }

    /// Not inlined, so that no other command has a flow on its stack.
    #[inline(never)]
    fn take_request(
        &mut self,
        mut fields: Reader<'_>,
        answer: &mut Writer<'_>,
    ) -> Result<(), Error> {
        let id: u32 = fields.take()?;
        let read: Result<Flow, Error> = Flow::read(&mut fields);
        let flow: &Flow = read.as_ref().map_err(|error: &Error| *error)?;
        fields.end()?;
        self.request(id, flow, answer)
    }

    #[inline(never)]
    fn request(&mut self, id: u32, flow: &Flow, answer: &mut Writer<'_>) -> Result<(), Error> {
        if !self.answers_unasked(id, flow, answer)? {
            let begun: Result<Option<Decision>, Error> = self.served.begin(id, flow);
            self.announce(id, begun.as_ref().map_err(|error: &Error| *error)?.as_ref(), answer);
        }
        Ok(())
    }

    /// Answers a request that the controller need not see, and tells whether this was one.
    #[inline(never)]
    fn answers_unasked(
        &mut self,
        id: u32,
        flow: &Flow,
        answer: &mut Writer<'_>,
    ) -> Result<bool, Error> {
        let clock: Clock = self.clock()?;
        if flow.kind() != self.kind() {
            return Err(Flow::OTHER_KIND);
        }
        if let Some(position) = self.position(id) {
            if self.served.flow(position).as_ref() != Some(flow) {
                return Err(Error::new(ErrorKind::Duplicate, &"id: another flow has that number"));
            }
            Outcome::AlreadyAdmitted.write(answer);
        } else if self.served.is_pending(id, flow) {
            Outcome::Pending.write(answer);
        } else if let Some(finding) = self.served.unmeasured()
            && clock.is_paused
        {
            self.announce(id, Some(&Decision::refused(Reason::Gap, finding)), answer);
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    #[inline(never)]
    fn announce(&mut self, id: u32, decision: Option<&Decision>, answer: &mut Writer<'_>) {
        let Some(decision): Option<&Decision> = decision else {
            return Outcome::Pending.write(answer);
        };
        self.remember(id, decision);
        Outcome::Decided(*decision).write(answer);
    }

    #[inline(never)]
    fn poll(&self, id: u32, answer: &mut Writer<'_>) -> Result<(), Error> {
        self.clock()?;
        let outcome: Outcome = match self.latest {
            _ if self.served.pending() == Some(id) => Outcome::Pending,
            Some((latest, decision)) if latest == id => Outcome::Decided(decision),
            _ if self.position(id).is_some() => Outcome::AlreadyAdmitted,
            _ => return Err(Error::new(ErrorKind::Unknown, &"id")),
        };
        outcome.write(answer);
        Ok(())
    }

    #[inline(never)]
    fn list_flows(&self, answer: &mut Writer<'_>) -> Result<(), Error> {
        self.clock().map(|_: Clock| answer.put_list(self.flows()))
    }

    #[inline(never)]
    fn give_up(&mut self, id: u32) -> Result<(), Error> {
        self.clock()?;
        if self.served.pending() == Some(id)
            && let Some(decision) = &self.served.give_up()
        {
            self.remember(id, decision);
        }
        Ok(())
    }

    /// Whether the flow was in the table. An open request for it ends too, lest it be admitted later.
    fn release(&mut self, id: u32) -> Result<bool, Error> {
        self.give_up(id)?;
        if self.position(id).is_none() {
            return Ok(false);
        }
        self.served.release(id)?;
        self.latest.take_if(|(latest, _): &mut (u32, Decision)| *latest == id);
        self.has_changed = true;
        Ok(true)
    }

    #[inline(never)]
    fn query(&mut self, answer: &mut Writer<'_>) -> Result<(), Error> {
        let clock: Clock = self.clock()?;
        let (obstacle, finding): (Option<Reason>, Option<Finding>) = if clock.is_paused {
            (Some(Reason::Gap), self.served.unmeasured())
        } else {
            (self.served.obstacle(), self.served.status())
        };
        answer.put(&(Varint(self.ids().count() as u32), Varint(clock.next_slot), clock.is_paused));
        answer.put(&(self.served.pending().map(Varint), obstacle.map(fields::reason_number)));
        finding.write(answer);
        Ok(())
    }

    fn ids(&self) -> impl Iterator<Item = u32> + Clone {
        (0..usize::MAX).map_while(|position: usize| self.clock.and(self.served.id(position)))
    }

    fn position(&self, id: u32) -> Option<usize> {
        self.ids().position(|other: u32| other == id)
    }

    #[inline(never)]
    const fn remember(&mut self, id: u32, decision: &Decision) {
        self.latest = Some((id, *decision));
        self.has_changed |= decision.is_admitted();
    }
}

fn read_slots<'r>(mut fields: Reader<'_>, room: &'r mut [u64]) -> Result<&'r [u64], Error> {
    let list: List<'_, u64> = fields.take_list()?;
    fields.end()?;
    let slots: &mut [u64] = room
        .get_mut(..list.len())
        .ok_or(Error::new(ErrorKind::TooLarge, &"slots: a report holds at most 16"))?;
    slots.iter_mut().zip(list).for_each(|(slot, bytes): (&mut u64, u64)| *slot = bytes);
    Ok(slots)
}
