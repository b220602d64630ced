//! The network controller, saved and served.

use super::{Pass, Served};
use crate::admission::inquiry::{Inquiry, Site};
use crate::admission::table::Table;
use crate::admission::{Decision, Finding, FlowEntry, NetworkController, PoissonFlow, Target};
use crate::error::{Cause, Error, ErrorKind};
use crate::network::{Network, Route};
use crate::queue::Queue;
use crate::wire::codec::{Field, List, Reader, Writer};
use crate::wire::flows::{Flows, write_flows};
use crate::wire::image::{self, Image};
use crate::wire::terms::{Flow, Kind};
use crate::work::{Budget, Word};

impl NetworkController<'_> {
    /// Writes the network, the targets and the admitted flows to the start of `room`, and returns
    /// that part. An open request is left out. It takes at most 21 bytes a queue, 12 a route, 42 a
    /// target, 16 a flow and 128 more.
    ///
    /// # Errors
    /// `room` is too short.
    pub fn save<'r>(&self, room: &'r mut [u8]) -> Result<&'r [u8], Error> {
        image::save_only(room, Kind::Network, 0, &|state: &mut Writer<'_>| {
            write_state(&self.site, state);
        })
    }

    /// Takes on the flows that a controller with the same network and targets saved, and drops an
    /// open request. Bytes after the image are ignored.
    ///
    /// # Errors
    /// The image is damaged, cut off or for other settings, or its flows do not fit.
    pub fn restore(&mut self, image: &[u8]) -> Result<(), Error> {
        let mut state: Reader<'_> = Image::only(image, Kind::Network)?;
        let site: &mut Site<'_> = &mut self.site;
        let network: Network<'_> = Network::trusted(site.queues, site.routes);
        state
            .skip(|writer: &mut Writer<'_>| write_network(network, site.targets, writer))
            .ok_or(image::OTHER_SETTINGS)?;
        let entries: &mut [FlowEntry<PoissonFlow>] = site.table.entries();
        read_flows(state, site.queues.len(), entries.len())?.load(entries)?;
        self.inquiry.reset(site);
        Ok(())
    }
}

pub(in crate::wire) fn write_network(
    network: Network<'_>,
    targets: &[Target],
    writer: &mut Writer<'_>,
) {
    writer.put_list(network.queues().iter().copied());
    writer.put_list(network.routes().iter().copied());
    writer.put_list(targets.iter().copied());
}

fn write_state(site: &Site<'_>, writer: &mut Writer<'_>) {
    write_network(Network::trusted(site.queues, site.routes), site.targets, writer);
    write_flows(&site.table, writer);
}

fn read_flows(mut rest: Reader<'_>, queues: usize, entries: usize) -> Result<Flows<'_>, Error> {
    let flows: Flows<'_> = Flows::read::<PoissonFlow>(&mut rest)?;
    rest.end()?;
    flows.check(entries, 0)?;
    flows.each(&mut |_: u32, _: u64, flow: &PoissonFlow| {
        (flow.queue() < queues).then_some(()).ok_or(Error::new(ErrorKind::Unknown, &"queue"))
    })?;
    Ok(flows)
}

/// Lists whose items are valid, though not yet checked against each other.
struct Settings<'a> {
    queues: List<'a, Queue>,
    routes: List<'a, Route>,
    targets: List<'a, Target>,
}

impl<'a> Settings<'a> {
    fn read(reader: &mut Reader<'a>) -> Result<Self, Error> {
        Ok(Self {
            queues: reader.take_list()?,
            routes: reader.take_list()?,
            targets: reader.take_list()?,
        })
    }
}

/// Two versions of a list: the one in use, and one that is being checked.
#[derive(Debug)]
struct Staged<T, const N: usize> {
    live: [T; N],
    length: usize,
    draft: [T; N],
    draft_length: usize,
}

impl<T: Field + Copy, const N: usize> Staged<T, N> {
    const fn new(unused: T) -> Self {
        Self { live: [unused; N], length: 0, draft: [unused; N], draft_length: 0 }
    }

    fn stage(&mut self, items: List<'_, T>, too_many: Cause) -> Result<&[T], Error> {
        let draft: &mut [T] =
            self.draft.get_mut(..items.len()).ok_or(Error::new(ErrorKind::TooLarge, too_many))?;
        self.draft_length = items.len();
        draft.iter_mut().zip(items).for_each(|(place, item): (&mut T, T)| *place = item);
        Ok(draft)
    }

    const fn commit(&mut self) {
        self.live = self.draft;
        self.length = self.draft_length;
    }

    fn live(&mut self) -> &mut [T] {
        self.live.get_mut(..self.length).unwrap_or_default()
    }
}

/// Memory for a [`NetworkController`] that a host will configure, with up to so many queues,
/// routes and targets.
#[derive(Debug)]
pub struct ServedNetwork<'a, const QUEUES: usize, const ROUTES: usize, const TARGETS: usize> {
    queues: Staged<Queue, QUEUES>,
    routes: Staged<Route, ROUTES>,
    targets: Staged<Target, TARGETS>,
    flows: &'a mut [FlowEntry<PoissonFlow>],
    workspace: &'a mut [Word],
    inquiry: Inquiry,

    is_status_wanted: bool,
}

impl<'a, const QUEUES: usize, const ROUTES: usize, const TARGETS: usize>
    ServedNetwork<'a, QUEUES, ROUTES, TARGETS>
{
    /// `flows` and `workspace` are as for [`NetworkController::new`].
    pub const fn new(flows: &'a mut [FlowEntry<PoissonFlow>], workspace: &'a mut [Word]) -> Self {
        Self {
            queues: Staged::new(Queue::UNUSED),
            routes: Staged::new(Route::UNUSED),
            targets: Staged::new(Target::UNUSED),
            flows,
            workspace,
            inquiry: Inquiry::new(),

            is_status_wanted: false,
        }
    }

    fn parts(&mut self) -> (&mut Inquiry, Site<'_>) {
        let site: Site<'_> = Site {
            queues: self.queues.live(),
            routes: self.routes.live(),
            targets: self.targets.live(),
            table: Table::resume(self.flows),
            workspace: self.workspace,
        };
        (&mut self.inquiry, site)
    }

    /// Runs the constructor's checks on a draft, and returns the number of its queues.
    fn stage(&mut self, reader: &mut Reader<'_>) -> Result<usize, Error> {
        let settings: Settings<'_> = Settings::read(reader)?;
        let queues: &[Queue] =
            self.queues.stage(settings.queues, &"queues: the device has room for fewer")?;
        Network::new(
            queues,
            self.routes.stage(settings.routes, &"routes: the device has room for fewer")?,
        )?;
        Target::check_all(
            self.targets.stage(settings.targets, &"targets: the device has room for fewer")?,
            queues.len(),
        )?;
        Ok(queues.len())
    }

    /// Puts the draft to use, with the flows that are in the table.
    fn commit(&mut self) {
        self.queues.commit();
        self.routes.commit();
        self.targets.commit();

        let (inquiry, mut site): (&mut Inquiry, Site<'_>) = self.parts();
        inquiry.reset(&mut site);
    }
}

impl<const QUEUES: usize, const ROUTES: usize, const TARGETS: usize> Served
    for ServedNetwork<'_, QUEUES, ROUTES, TARGETS>
{
    fn kind(&self) -> Kind {
        Kind::Network
    }

    fn configure(&mut self, mut settings: Reader<'_>) -> Result<(), Error> {
        self.stage(&mut settings)?;
        settings.end()?;
        self.flows.fill(FlowEntry::EMPTY);
        self.commit();
        Ok(())
    }

    fn save(&mut self, writer: &mut Writer<'_>) {
        write_state(&self.parts().1, writer);
    }

    fn restore(&mut self, mut state: Reader<'_>, pass: Pass) -> Result<(), Error> {
        let queues: usize = self.stage(&mut state)?;
        let flows: Flows<'_> = read_flows(state, queues, self.flows.len())?;
        if pass == Pass::Load {
            flows.load(self.flows)?;
            self.commit();
        }
        Ok(())
    }

    fn begin(&mut self, id: u32, flow: &Flow) -> Result<Option<Decision>, Error> {
        let Flow::Poisson(flow): Flow = *flow else { return Err(Flow::OTHER_KIND) };
        let (inquiry, mut site): (&mut Inquiry, Site<'_>) = self.parts();
        inquiry.begin(&mut site, id, flow).map(|()| None)
    }

    fn release(&mut self, id: u32) -> Result<(), Error> {
        let (inquiry, mut site): (&mut Inquiry, Site<'_>) = self.parts();
        inquiry.release(&mut site, id).map(drop)
    }

    fn id(&self, position: usize) -> Option<u32> {
        Some(self.flows.get(position)?.admitted()?.id)
    }

    fn flow(&self, position: usize) -> Option<Flow> {
        Some(self.flows.get(position)?.admitted()?.flow.into())
    }

    fn status(&mut self) -> Option<Finding> {
        let (inquiry, mut site): (&mut Inquiry, Site<'_>) = self.parts();
        let finding: Option<Finding> = match inquiry.pending() {
            Some(_) => None,
            None => inquiry.review(&mut site, &mut { Budget::SPENT }).copied(),
        };
        self.is_status_wanted = finding.is_none();
        finding
    }

    fn pending(&self) -> Option<u32> {
        Some(self.inquiry.pending()?.0)
    }

    fn is_pending(&self, id: u32, flow: &Flow) -> bool {
        matches!(*flow, Flow::Poisson(flow) if self.inquiry.pending() == Some((id, flow)))
    }

    fn is_busy(&self) -> bool {
        self.is_status_wanted || self.pending().is_some()
    }

    fn step(&mut self, mut budget: Budget) -> Option<Decision> {
        let (inquiry, mut site): (&mut Inquiry, Site<'_>) = self.parts();
        if inquiry.pending().is_some() {
            return inquiry.step(&mut site, &mut budget);
        }
        self.is_status_wanted = inquiry.review(&mut site, &mut budget).is_none();
        None
    }

    fn give_up(&mut self) -> Option<Decision> {
        let (inquiry, mut site): (&mut Inquiry, Site<'_>) = self.parts();
        inquiry.give_up(&mut site)
    }
}
