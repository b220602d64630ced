//! State across a reboot.

use fastrand::Rng;
use qbound::ErrorKind;
use qbound::admission::{
    Census, Decision, FlowEntry, HistogramController, HistogramFlow, LinkController,
    NetworkController, Reason, Target, TokenBucket,
};
use qbound::traffic::{Meter, Window};
use qbound::wire::{Downtime, ServedLink, Server, Unit};

use crate::oracle;
use crate::rig::*;

fn reason(decision: Decision) -> Option<Reason> {
    match decision {
        Decision::Admitted(_) => None,
        Decision::Refused(refusal) => Some(refusal.reason()),
    }
}

fn rebooted(image: &[u8]) -> Device {
    let mut device = blank();
    device.restore(image).unwrap();
    device
}

#[test]
fn a_link_restored_at_any_slot_goes_on_as_if_it_had_never_stopped() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..40 {
        let window = Window::new(rng.u32(1..40)).with_panes(rng.u32(1..7));
        let (rates, buffers) = ([3_000, 9_000, 9_000, 12_000], [0, 7_000, u32::MAX]);
        let words = Meter::words_for_grid(4, 3, window);
        let (mut memory, mut entries) = (vec![0; words], [FlowEntry::EMPTY; 128]);
        let meter = Meter::with_grid(&rates, &buffers, window, &mut memory).unwrap();
        let mut steady = LinkController::new(meter, 0.1, &mut entries).unwrap();
        let (mut room, mut other_room) = ([0; 4096], [0; 4096]);
        let mut image = steady.save(&mut room).unwrap().to_vec();

        for (id, bytes) in (0..).zip(bursty(rng.u64(..), 120)) {
            let (mut memory, mut entries) = (vec![rng.u64(..); words], [FlowEntry::EMPTY; 128]);
            let meter = Meter::with_grid(&rates, &buffers, window, &mut memory).unwrap();
            let mut fresh = LinkController::new(meter, 0.1, &mut entries).unwrap();
            fresh.restore(&image, Downtime::Replayed).unwrap();
            let is_gap = rng.u8(..60) == 0;
            let flow = if id % 2 == 0 { bucket(2) } else { bucket(1).reserved() };
            let [ours, theirs] = [&mut steady as &mut dyn Life, &mut fresh]
                .map(|link| link.live(is_gap, bytes, id, flow));
            assert_eq!(ours, theirs);
            let (rate, buffer) = (rng.u32(..14_000), rng.u32(..50_000));
            assert_eq!(fresh.meter().loss(rate, buffer), steady.meter().loss(rate, buffer));
            image = fresh.save(&mut room).unwrap().to_vec();
            assert_eq!(image, steady.save(&mut other_room).unwrap());
        }
    }
}

/// Lets controllers of different lifetimes share a list.
trait Life {
    fn live(&mut self, is_gap: bool, bytes: u64, id: u32, flow: TokenBucket) -> Decision;
}

impl Life for LinkController<'_> {
    fn live(&mut self, is_gap: bool, bytes: u64, id: u32, flow: TokenBucket) -> Decision {
        if is_gap {
            self.observe_gap()
        } else {
            self.observe(bytes).unwrap()
        }
        self.request(id, flow).unwrap()
    }
}

#[test]
fn a_link_keeps_its_flows_over_unmeasured_time_but_not_its_window() {
    let (mut memory, mut entries) = ([0; Meter::words(WINDOW)], [FlowEntry::EMPTY; 4]);
    let meter = Meter::new(u32::MAX, u32::MAX, WINDOW, &mut memory).unwrap();
    let mut link = LinkController::new(meter, 1.0, &mut entries).unwrap();
    // Nearly as many bytes as a window holds make the longest image.
    (0..249).for_each(|_| link.observe(1 << 55).unwrap());
    assert!(link.request(1, bucket(1)).unwrap().is_admitted());
    let mut page = vec![0xFF; 8 * Meter::words(WINDOW) + 26 + 128];
    let length = link.save(&mut page).unwrap().len();
    assert_eq!(link.save(&mut vec![0; length - 1]).unwrap_err().kind(), ErrorKind::TooShort);

    link.release(1).unwrap();
    link.restore(&page, Downtime::Unmeasured).unwrap();
    assert!(link.flows().eq([(1, bucket(1))]));
    for _ in 0..WINDOW.slots() {
        assert_eq!(reason(link.request(2, bucket(1)).unwrap()), Some(Reason::Gap));
        link.observe(0).unwrap();
    }
    assert!(link.request(2, bucket(1)).unwrap().is_admitted());

    let meter = Meter::new(u32::MAX - 1, u32::MAX, WINDOW, &mut memory).unwrap();
    let mut slower = LinkController::new(meter, 1.0, &mut entries).unwrap();
    assert_eq!(
        slower.restore(&page, Downtime::Replayed).unwrap_err().kind(),
        ErrorKind::Inconsistent
    );
    assert_eq!(slower.flows().count(), 0);
}

#[test]
fn a_network_controller_takes_back_its_flows_and_only_its_own() {
    let (mut queues, routes, targets) = model();
    let (mut entries, mut workspace, mut room) = ([FlowEntry::EMPTY; 4], [0; WORKSPACE], [0; 512]);
    let mut network =
        NetworkController::new(&mut queues, &routes, &targets, &mut entries, &mut workspace)
            .unwrap();
    assert!((1..3).all(|id| network.request(id, poisson(id)).unwrap().is_admitted()));
    network.begin(3, poisson(9)).unwrap();
    let image = network.save(&mut room).unwrap();
    let expected = network.step(qbound::Budget::UNLIMITED).unwrap();
    network.begin(4, poisson(20)).unwrap();
    network.restore(image).unwrap();
    assert!(network.pending().is_none() && network.flows().eq([1, 2].map(|id| (id, poisson(id)))));
    assert_eq!(network.request(3, poisson(9)).unwrap(), expected);

    let stricter = [Target::loss(1, 1e-4).unwrap(), targets[1]];
    for (targets, room, kind) in
        [(&stricter, 4, ErrorKind::Inconsistent), (&targets, 1, ErrorKind::Full)]
    {
        let mut other =
            NetworkController::new(&mut queues, &routes, targets, &mut entries[..room], &mut [])
                .unwrap();
        assert_eq!(other.restore(image).unwrap_err().kind(), kind);
        assert_eq!(other.flows().count(), 0);
    }
}

#[test]
fn a_histogram_controller_takes_back_its_census_and_what_it_proved_of_dependence() {
    let values: [f64; 16] = std::array::from_fn(|index| index as f64);
    let widest = HistogramFlow::new(&values, &[1.0; 16]).unwrap();
    for (slots, expected) in
        [(independent(2, 1100), None), (bursty(2, 1100), Some(Reason::Dependent))]
    {
        let (mut census, mut entries) = (Census::new(200), [FlowEntry::EMPTY; 4]);
        let (mut workspace, mut room) = ([0; WORKSPACE], [0; 3300 + 272]);
        let mut saver =
            HistogramController::new(link(), 0.3, &mut census, &mut entries, &mut workspace)
                .unwrap();
        slots.iter().for_each(|bytes| saver.observe(*bytes).unwrap());
        saver.insist_on_independence(true);
        assert!(saver.request(u32::MAX, &widest).unwrap().is_admitted());
        let image = saver.save(&mut room).unwrap();
        saver.insist_on_independence(false);
        let decision = saver.request(2, &talker(3)).unwrap();
        assert_eq!(reason(decision), expected);
        let original = saver.census().clone();

        let mut census = Census::new(200);
        let mut heir =
            HistogramController::new(link(), 0.3, &mut census, &mut entries, &mut workspace)
                .unwrap();
        heir.restore(image, Downtime::Replayed).unwrap();
        assert_eq!(heir.census().histogram(), original.histogram());
        assert_eq!(heir.census().independence(), original.independence());
        assert_eq!(heir.request(2, &talker(3)).unwrap(), decision);
        heir.restore(image, Downtime::Unmeasured).unwrap();
        assert!(heir.flows().eq([(u32::MAX, widest)]));
        assert_eq!(reason(heir.request(2, &talker(3)).unwrap()), expected.or(Some(Reason::Gap)));

        let mut census = Census::new(201);
        let mut other =
            HistogramController::new(link(), 0.3, &mut census, &mut entries, &mut []).unwrap();
        assert!(other.restore(image, Downtime::Replayed).is_err());
    }
}

#[test]
fn a_restored_server_admits_nothing_on_old_slots_until_they_are_continued() {
    let mut steady = busy();
    let mut device = rebooted(&steady.save().unwrap());
    assert_eq!(
        decide(&mut device, NETWORK, 3, poisson(3)),
        decide(&mut steady, NETWORK, 3, poisson(3))
    );
    for unit in [LINK, HISTOGRAM] {
        // Neither slots that it has, nor none at all, show that none was missed.
        device.report(unit, 469, &[5]).unwrap();
        device.report(unit, 470, &[]).unwrap();
        let standing = device.query(unit).unwrap();
        assert!(standing.is_paused() && standing.finding().unwrap().bound().hi() == 1.0);
        assert_eq!(reason(decide(&mut device, unit, 3, flow(unit, 1))), Some(Reason::Gap));

        for slots in [independent(8, 1), independent(9, 333)] {
            let [ours, theirs] = [&mut device, &mut steady].map(|device| {
                let next = device.query(unit).unwrap().next_slot();
                let id = device.report(unit, next, &slots).unwrap() as u32;
                decide(device, unit, id, flow(unit, 1))
            });
            assert!(ours == theirs && ours.is_admitted());
        }
    }
    assert_eq!(device.save().unwrap(), steady.save().unwrap());
}

#[test]
fn slots_missed_over_a_reboot_are_a_gap() {
    let image = busy().save().unwrap();
    for unit in [LINK, HISTOGRAM] {
        let (mut reported, mut measured) = (rebooted(&image), rebooted(&image));
        reported.report(unit, 471, &[1]).unwrap();
        measured.line().server.unit(unit).unwrap().observe(1).unwrap();
        for device in [&mut reported, &mut measured] {
            assert_eq!(reason(decide(device, unit, 3, flow(unit, 1))), Some(Reason::Gap));
            assert_eq!(ids(device, unit), [1, 2]);
        }
    }
}

#[test]
fn a_damaged_or_cut_image_is_refused_whole() {
    let image = busy().save().unwrap();
    let mut device = busy();
    device.release(LINK, 1).unwrap();
    let server = &mut device.line().server;
    let before = snapshot(server);
    for place in 0..image.len() {
        assert_eq!(server.restore(&image[..place]).unwrap_err().kind(), ErrorKind::TooShort);
        let mut damaged = image.clone();
        damaged[place] ^= 1 << (place % 8);
        assert!(server.restore(&damaged).is_err());
    }
    assert!(server.restore(&[0xFF; 4096]).is_err());
    assert_eq!(snapshot(server), before);
}

#[test]
fn an_image_replaces_every_unit_or_none() {
    let image = busy().save().unwrap();
    let (mut memory, mut entries) = ([0; Meter::words(WINDOW)], [FlowEntry::EMPTY; 4]);
    let mut link = ServedLink::new(&mut memory, &mut entries);
    let mut units = [Unit::link(&mut link)];
    let mut small = Server::new(&mut units, &mut []).unwrap();
    assert_eq!(small.restore(&image).unwrap_err().to_string(), "unit[1] names nothing that exists");
    assert_eq!(snapshot(&mut small), oracle::image(&[]));

    let mut device = rebooted(&image);
    device.restore(&oracle::image(&[])).unwrap();
    assert_fault(device.flows(LINK), ErrorKind::Empty, "settings");
}

#[test]
fn unknown_records_are_skipped_only_if_they_say_they_may_be() {
    let image = busy().save().unwrap();
    let with_record =
        |tag| oracle::image(&[&[tag, 2, 0, 0, 0, 9, 9], oracle::records(&image)].concat());
    assert_eq!(rebooted(&with_record(0x80)).save().unwrap(), image);
    assert_fault(blank().restore(&with_record(0x7F)), ErrorKind::OutOfRange, "image");
    let twice = oracle::image(&oracle::records(&image).repeat(2));
    assert_fault(blank().restore(&twice), ErrorKind::Unsorted, "units");
}
