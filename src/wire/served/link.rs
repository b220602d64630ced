//! The link controller, saved and served.

use super::{Pass, Served, UNCONFIGURED};
use crate::admission::table::Table;
use crate::admission::{Decision, Finding, FlowEntry, LinkController, Reason, Target, TokenBucket};
use crate::error::{Error, ErrorKind};
use crate::traffic::{Meter, ParkedMeter, SavedMeter, Window};
use crate::wire::codec::{List, Reader, Varint, Writer};
use crate::wire::flows::{Flows, write_flows};
use crate::wire::image::{self, Downtime, Image};
use crate::wire::terms::{Flow, Kind};
use crate::work::Word;

const TOO_LITTLE_MEMORY: Error = Error::new(ErrorKind::TooShort, &"memory");

impl LinkController<'_> {
    /// Writes the settings, the flows and the meter's window to the start of `room`, and returns
    /// that part. It takes at most the size of the meter's memory, 26 bytes a flow and 128 more.
    ///
    /// # Errors
    /// `room` is too short.
    pub fn save<'r>(&self, room: &'r mut [u8]) -> Result<&'r [u8], Error> {
        image::save_only(room, Kind::Link, self.meter.now(), &|state: &mut Writer<'_>| {
            self.write_state(state);
        })
    }

    /// Takes on the flows and the window that a controller with the same settings saved. Bytes
    /// after the image are ignored.
    ///
    /// # Errors
    /// The image is damaged, cut off or for other settings, or its flows do not fit.
    pub fn restore(&mut self, image: &[u8], downtime: Downtime) -> Result<(), Error> {
        let entries: &mut [FlowEntry<TokenBucket>] = self.table.entries();
        let read: Result<Saved<'_>, Error> =
            Saved::read(Image::only(image, Kind::Link)?, entries.len());
        let saved: &Saved<'_> = read.as_ref().map_err(|error: &Error| *error)?;
        if saved.target.limit() != self.target.limit() || !saved.meter.is_shaped_like(&self.meter) {
            return Err(image::OTHER_SETTINGS);
        }
        saved.meter.replace(&mut self.meter).ok_or(TOO_LITTLE_MEMORY)?;
        saved.flows.load(entries)?;
        if downtime == Downtime::Unmeasured {
            self.observe_gap();
        }
        Ok(())
    }

    fn write_state(&self, writer: &mut Writer<'_>) {
        writer.put(&self.target.limit());
        write_flows(&self.table, writer);
        let mut count: u64 = 0;
        self.meter.export(&mut |_: u64| count += 1);
        writer.put(&Varint(count));
        if self.meter.export(&mut |number: u64| writer.put(&Varint(number))).is_none() {
            writer.fail();
        }
    }
}

/// A link's saved state, checked.
struct Saved<'a> {
    target: Target,
    flows: Flows<'a>,
    meter: SavedMeter<List<'a, u64>>,
}

impl<'a> Saved<'a> {
    #[inline(never)]
    fn read(mut state: Reader<'a>, entries: usize) -> Result<Self, Error> {
        let target: Target = Target::link_loss(state.take()?)?;
        let flows: Flows<'a> = Flows::read::<TokenBucket>(&mut state)?;
        let meter: SavedMeter<List<'a, u64>> = SavedMeter::check(state.take_list()?)?;
        state.end()?;
        flows.check(entries, meter.now())?;
        Ok(Self { target, flows, meter })
    }
}

/// Memory for a [`LinkController`] that a host will configure.
#[derive(Debug)]
pub struct ServedLink<'a> {
    memory: &'a mut [Word],
    flows: &'a mut [FlowEntry<TokenBucket>],
    parked: Option<(ParkedMeter, Target)>,
}

impl<'a> ServedLink<'a> {
    /// `memory` holds the meter. [`Meter::words`] depends on a window's panes and not on its
    /// slots, so it limits only the panes that a host may ask for.
    pub const fn new(memory: &'a mut [Word], flows: &'a mut [FlowEntry<TokenBucket>]) -> Self {
        Self { memory, flows, parked: None }
    }

    fn with_controller<T>(
        &mut self,
        call: impl FnOnce(&mut LinkController<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let (meter, target): &mut (ParkedMeter, Target) =
            self.parked.as_mut().ok_or(UNCONFIGURED)?;
        let mut controller: LinkController<'_> = LinkController {
            meter: meter.resume(self.memory),
            target: *target,
            table: Table::resume(self.flows),
        };
        let result: Result<T, Error> = call(&mut controller);
        *meter = controller.meter.park();
        result
    }
}

impl Served for ServedLink<'_> {
    fn kind(&self) -> Kind {
        Kind::Link
    }

    fn configure(&mut self, settings: Reader<'_>) -> Result<(), Error> {
        let (service, buffer, slots, panes, max_loss): (u32, u32, u32, u32, f64) =
            settings.take_last()?;
        let target: Target = Target::link_loss(max_loss)?;
        let window: Window = Window::new(slots).with_panes(panes);
        self.parked = Some((Meter::new(service, buffer, window, self.memory)?.park(), target));
        self.flows.fill(FlowEntry::EMPTY);
        Ok(())
    }

    fn save(&mut self, writer: &mut Writer<'_>) {
        let written: Result<(), Error> = self.with_controller(|link: &mut LinkController<'_>| {
            link.write_state(writer);
            Ok(())
        });
        if written.is_err() {
            writer.fail();
        }
    }

    fn restore(&mut self, state: Reader<'_>, pass: Pass) -> Result<(), Error> {
        let saved: Saved<'_> = Saved::read(state, self.flows.len())?;
        if saved.meter.words() > self.memory.len() {
            return Err(TOO_LITTLE_MEMORY);
        }
        if pass == Pass::Load {
            let meter: ParkedMeter = saved.meter.load(self.memory).ok_or(TOO_LITTLE_MEMORY)?;
            self.parked = Some((meter, saved.target));
            saved.flows.load(self.flows)?;
        }
        Ok(())
    }

    fn check_slots(&mut self, slots: &[u64]) -> Result<(), Error> {
        let bytes: u64 = slots.iter().copied().fold(0, u64::saturating_add);
        self.with_controller(|link: &mut LinkController<'_>| link.meter.check_room(bytes))
    }

    fn observe(&mut self, follows_gap: bool, slots: &[u64]) -> Result<(), Error> {
        self.with_controller(|link: &mut LinkController<'_>| {
            if follows_gap {
                link.observe_gap();
            }
            slots.iter().try_for_each(|bytes: &u64| link.observe(*bytes))
        })
    }

    fn unmeasured(&self) -> Option<Finding> {
        Some(Finding::new(self.parked?.1, Meter::UNKNOWN_LOSS))
    }

    fn obstacle(&mut self) -> Option<Reason> {
        self.with_controller(|link: &mut LinkController<'_>| Ok(link.obstacle())).ok()?
    }

    fn begin(&mut self, id: u32, flow: &Flow) -> Result<Option<Decision>, Error> {
        let Flow::Bucket(flow): Flow = *flow else { return Err(Flow::OTHER_KIND) };
        self.with_controller(|link: &mut LinkController<'_>| link.request(id, flow).map(Some))
    }

    fn release(&mut self, id: u32) -> Result<(), Error> {
        self.with_controller(|link: &mut LinkController<'_>| link.release(id).map(drop))
    }

    fn id(&self, position: usize) -> Option<u32> {
        Some(self.flows.get(position)?.admitted()?.id)
    }

    fn flow(&self, position: usize) -> Option<Flow> {
        Some(self.flows.get(position)?.admitted()?.flow.into())
    }

    fn status(&mut self) -> Option<Finding> {
        self.with_controller(|link: &mut LinkController<'_>| Ok(link.status())).ok()
    }
}
