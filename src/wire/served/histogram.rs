//! The histogram controller, saved and served.

use super::{Pass, Served, census};
use crate::admission::histogram::{Hearing, Records};
use crate::admission::table::{Admitted, Table};
use crate::admission::{
    Census, Decision, Finding, FlowEntry, HistogramController, HistogramFlow, Reason, Target,
};
use crate::answer::{Assumption, Bound};
use crate::error::{Error, ErrorKind};
use crate::interval::Interval;
use crate::link::Link;
use crate::traffic::HistogramIn;
use crate::wire::codec::{Reader, Varint, Writer};
use crate::wire::flows::{Flows, write_flows};
use crate::wire::image::{self, Downtime, Image};
use crate::wire::terms::{Flow, Kind};
use crate::work::{Budget, Word};

impl HistogramController<'_> {
    /// Writes the settings, the admitted flows and the census to the start of `room`, and returns
    /// that part. An open request is left out. It takes at most 272 bytes a flow and 3,300 more.
    ///
    /// # Errors
    /// `room` is too short.
    pub fn save<'r>(&self, room: &'r mut [u8]) -> Result<&'r [u8], Error> {
        let slots: u64 = self.census().independence().slots();
        image::save_only(room, Kind::Histogram, slots, &|state: &mut Writer<'_>| {
            write_state(&self.hearing, &self.records, state);
        })
    }

    /// Takes on the flows and the census that a controller with the same link, window and target
    /// saved, and drops an open request. Whether this one insists on independence does not change.
    /// Bytes after the image are ignored.
    ///
    /// # Errors
    /// The image is damaged, cut off or for other settings, or its flows do not fit.
    pub fn restore(&mut self, image: &[u8], downtime: Downtime) -> Result<(), Error> {
        let mut state: Reader<'_> = Image::only(image, Kind::Histogram)?;
        let saved: Settings = Settings::read(&mut state)?;
        if (saved.link, saved.window, saved.target)
            != (self.hearing.link, self.census().window, self.hearing.target)
        {
            return Err(image::OTHER_SETTINGS);
        }
        let Records { census, table, .. }: &mut Records<'_> = &mut self.records;
        for pass in [Pass::Check, Pass::Load] {
            read_state(state, saved.window, census, table.entries(), pass)?;
        }
        self.hearing.reset();
        if downtime == Downtime::Unmeasured {
            self.observe_gap();
        }
        Ok(())
    }
}

#[derive(Clone, Copy)]
struct Settings {
    link: Link,
    window: u32,
    target: Target,
    insists: bool,
}

impl Settings {
    fn read(reader: &mut Reader<'_>) -> Result<Self, Error> {
        Ok(Self {
            link: Link::new(reader.take()?, reader.take()?)?,
            window: reader.take()?,
            target: Target::link_loss(reader.take()?)?,
            insists: reader.take()?,
        })
    }

    fn apply(&self, hearing: &mut Hearing) {
        (hearing.link, hearing.target, hearing.insists) = (self.link, self.target, self.insists);
        hearing.reset();
    }
}

fn write_state(hearing: &Hearing, records: &Records<'_>, writer: &mut Writer<'_>) {
    let Hearing { link, target, insists, .. }: &Hearing = hearing;
    writer.put(&(
        link.service(),
        link.buffer(),
        Varint(records.census.window),
        target.limit(),
        insists,
    ));
    write_flows(&records.table, writer);
    census::write(records.census, writer);
}

fn read_state(
    mut state: Reader<'_>,
    window: u32,
    census: &mut Census,
    entries: &mut [FlowEntry<HistogramFlow>],
    pass: Pass,
) -> Result<(), Error> {
    let flows: Flows<'_> = Flows::read::<HistogramFlow>(&mut state)?;
    let generation: u64 = census::read(&mut state, window, census, pass)?;
    state.end()?;
    match pass {
        Pass::Check => flows.check(entries.len(), generation),
        Pass::Load => flows.load(entries),
    }
}

/// Memory for a [`HistogramController`] that a host will configure.
#[derive(Debug)]
pub struct ServedHistogram<'a> {
    census: &'a mut Census,
    flows: &'a mut [FlowEntry<HistogramFlow>],
    workspace: &'a mut [Word],
    hearing: Hearing,
    is_status_wanted: bool,
}

impl<'a> ServedHistogram<'a> {
    /// The arguments are as for [`HistogramController::new`], but the host chooses the window.
    pub const fn new(
        census: &'a mut Census,
        flows: &'a mut [FlowEntry<HistogramFlow>],
        workspace: &'a mut [Word],
    ) -> Self {
        Self { census, flows, workspace, hearing: Hearing::UNUSED, is_status_wanted: false }
    }

    fn parts(&mut self) -> (&mut Hearing, Records<'_>) {
        let table: Table<'_, HistogramFlow> = Table::resume(self.flows);
        let records: Records<'_> =
            Records { census: self.census, table, workspace: self.workspace };
        (&mut self.hearing, records)
    }
}

impl Served for ServedHistogram<'_> {
    fn kind(&self) -> Kind {
        Kind::Histogram
    }

    fn configure(&mut self, mut fields: Reader<'_>) -> Result<(), Error> {
        let settings: Settings = Settings::read(&mut fields)?;
        fields.end()?;
        settings.apply(&mut self.hearing);
        self.census.reset(settings.window);
        self.flows.fill(FlowEntry::EMPTY);
        Ok(())
    }

    fn save(&mut self, writer: &mut Writer<'_>) {
        let (hearing, records): (&mut Hearing, Records<'_>) = self.parts();
        write_state(hearing, &records, writer);
    }

    fn restore(&mut self, mut state: Reader<'_>, pass: Pass) -> Result<(), Error> {
        let settings: Settings = Settings::read(&mut state)?;
        read_state(state, settings.window, self.census, self.flows, pass)?;
        if pass == Pass::Load {
            settings.apply(&mut self.hearing);
        }
        Ok(())
    }

    fn check_slots(&mut self, slots: &[u64]) -> Result<(), Error> {
        let counted: Option<u64> = self.census.histograms.iter().map(HistogramIn::bytes).max();
        counted
            .and_then(|counted: u64| slots.iter().copied().try_fold(counted, u64::checked_add))
            .map(drop)
            .ok_or(Error::new(ErrorKind::TooLarge, &"bytes: a window holds less than 2^64"))
    }

    fn observe(&mut self, follows_gap: bool, slots: &[u64]) -> Result<(), Error> {
        let generation: u64 = self.census.generation;
        let (hearing, mut records): (&mut Hearing, Records<'_>) = self.parts();
        if follows_gap {
            hearing.observe_gap(&mut records);
        }
        slots.iter().try_for_each(|bytes: &u64| hearing.observe(&mut records, *bytes))?;
        // A new window voids the work on the status. Only a host that still waits sets it going again.
        self.is_status_wanted &= self.census.generation == generation;
        Ok(())
    }

    fn unmeasured(&self) -> Option<Finding> {
        let unknown: Bound = Bound::new(Interval::UNIT, Assumption::IndependentSlots);

        (self.census.window > 0).then(|| Finding::new(self.hearing.target, unknown))
    }

    fn obstacle(&mut self) -> Option<Reason> {
        self.hearing.obstacle(self.census)
    }

    fn begin(&mut self, id: u32, flow: &Flow) -> Result<Option<Decision>, Error> {
        let Flow::Histogram(flow): &Flow = flow else { return Err(Flow::OTHER_KIND) };
        let (hearing, records): (&mut Hearing, Records<'_>) = self.parts();
        hearing.begin(&records, id, flow).map(|()| None)
    }

    fn release(&mut self, id: u32) -> Result<(), Error> {
        let (hearing, mut records): (&mut Hearing, Records<'_>) = self.parts();
        hearing.release(&mut records, id).map(drop)
    }

    fn id(&self, position: usize) -> Option<u32> {
        Some(self.flows.get(position)?.admitted()?.id)
    }

    fn flow(&self, position: usize) -> Option<Flow> {
        let admitted: &Admitted<HistogramFlow> = self.flows.get(position)?.admitted()?;
        Some(admitted.flow.into())
    }

    fn status(&mut self) -> Option<Finding> {
        let (hearing, mut records): (&mut Hearing, Records<'_>) = self.parts();
        let finding: Option<Finding> = match hearing.pending() {
            Some(_) => None,
            None => hearing.status(&mut records),
        };
        self.is_status_wanted = finding.is_none();
        finding
    }

    fn pending(&self) -> Option<u32> {
        Some(self.hearing.pending()?.0)
    }

    fn is_pending(&self, id: u32, flow: &Flow) -> bool {
        matches!(flow, Flow::Histogram(flow) if self.hearing.pending() == Some((id, flow)))
    }

    fn is_busy(&self) -> bool {
        self.is_status_wanted || self.pending().is_some()
    }

    fn step(&mut self, mut budget: Budget) -> Option<Decision> {
        let (hearing, mut records): (&mut Hearing, Records<'_>) = self.parts();
        if hearing.pending().is_some() {
            return hearing.step(&mut records, &mut budget);
        }
        self.is_status_wanted = hearing.hear(&mut records, &mut budget).is_none();
        None
    }

    fn give_up(&mut self) -> Option<Decision> {
        let (hearing, mut records): (&mut Hearing, Records<'_>) = self.parts();
        hearing.give_up(&mut records)
    }

    fn histogram(&mut self, writer: &mut Writer<'_>) -> Result<(), Error> {
        writer.put(&self.census.histogram().is_some());
        if let Some(whole) = self.census.histogram() {
            census::write_histogram(whole, writer);
        }
        Ok(())
    }
}
