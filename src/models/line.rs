//! A tandem and one of its measures, as a chain in levels.

use super::numbering::Numbering;
use super::phase_type::{PhaseType, RATE_ERROR};
use super::potential::Potential;
use super::spread::{Place, Places, reversed, split};
use super::tandem::{Measure, Station, Tandem, capacity_of};
use crate::chain::levels::{Levels, Shift, Tail};
use crate::interval::{Interval, round};

/// The phase of the next arrival, and what each station holds.
#[derive(Clone, Copy, Default)]
struct State {
    arrival: u32,
    places: Places,
}

/// The chain. The measure is that of the stations from `first` up to `end`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Line<'a> {
    pub(super) tandem: Tandem<'a>,
    pub(super) measure: Measure,
    pub(super) first: usize,
    end: usize,
    numbering: Numbering,
    /// What bounds the tail of a tandem without blocking, once it is found.
    pub(super) potential: Option<Potential>,
}

impl<'a> Line<'a> {
    #[inline]
    pub(super) fn new(mut tandem: Tandem<'a>, measure: Measure, first: usize, end: usize) -> Self {
        if !tandem.is_blocking {
            // Later stations cannot affect these.
            let end: usize = if measure == Measure::Full { first + 1 } else { end };
            tandem.stations = tandem.stations.get(..end).unwrap_or(tandem.stations);
        }
        let end: usize = end.min(tandem.stations.len());
        Self { tandem, measure, first, end, numbering: Numbering::UNSET, potential: None }
    }

    /// Must come before all else. It is apart from [`Line::new`] to keep that one's stack small.
    #[inline(never)]
    pub(super) fn arrange(&mut self) {
        self.numbering = Numbering::new(&self.tandem);
    }

    /// The stations that the measure is about.
    pub(super) fn measured(&self) -> &'a [Station<'a>] {
        self.tandem.stations.get(self.first..self.end).unwrap_or_default()
    }

    /// The stations whose packets make up the level.
    pub(super) fn counted(&self) -> &'a [Station<'a>] {
        self.tandem.stations.get(..self.numbering.counted()).unwrap_or(self.tandem.stations)
    }

    /// The most packets that the measured stations can hold beyond the level.
    pub(super) fn uncounted(&self) -> f64 {
        let uncounted: Option<&[Station<'_>]> =
            self.tandem.stations.get(self.first.max(self.numbering.counted())..self.end);
        capacity_of(uncounted.unwrap_or_default()).map_or(f64::INFINITY, |sum: usize| sum as f64)
    }

    /// The station whose flow the measure divides by. With blocking, all have the same flow.
    const fn entrance(&self) -> usize {
        if self.tandem.is_blocking { 0 } else { self.first }
    }

    /// The time whose end sends a packet to `station`.
    fn feeder(&self, station: usize) -> &PhaseType<'a> {
        let before: Option<&Station<'a>> =
            station.checked_sub(1).and_then(|before: usize| self.tandem.stations.get(before));
        before.map_or(&self.tandem.arrivals, |before: &Station<'a>| &before.service)
    }

    /// The stations that can drop a packet of the measure.
    fn dropping(&self) -> core::ops::Range<usize> {
        self.first..if self.tandem.is_blocking { 1 } else { self.end }
    }

    /// Writes into an empty `state`, which spares the stack a copy.
    fn fill(&self, level: usize, number: usize, state: &mut State) {
        let phases: u32 = self.tandem.arrivals.phases();
        let (stations, arrival): (u64, u64) = split(number as u64, phases.into());
        state.arrival = reversed(arrival as u32, phases);
        self.numbering.fill(level, stations, &mut state.places);
    }

    fn emit(&self, level: usize, to: &State, rate: f64, emit: &mut dyn FnMut(Shift, usize, f64)) {
        let counted: usize = self.counted().len();
        let reached: u64 =
            to.places.iter().take(counted).map(|at: &Place| u64::from(at.count)).sum();
        let shift: Shift = match reached.cmp(&(level as u64)) {
            core::cmp::Ordering::Less => Shift::Down,
            core::cmp::Ordering::Equal => Shift::Within,
            core::cmp::Ordering::Greater => Shift::Up,
        };
        let phases: u32 = self.tandem.arrivals.phases();
        let number: u64 = (self.numbering.number(&to.places).saturating_mul(phases.into()))
            .saturating_add(reversed(to.arrival, phases).into());
        emit(shift, usize::try_from(number).unwrap_or(usize::MAX), rate);
    }

    fn is_full(&self, state: &State, station: usize) -> bool {
        let pair: Option<(&Place, &Station<'_>)> =
            state.places.get(station).zip(self.tandem.stations.get(station));
        pair.is_some_and(|(place, station): (&Place, &Station<'_>)| {
            place.count >= station.capacity()
        })
    }

    /// Adds a packet to `station`, unless that is full or lies past the last.
    fn offer(&self, state: &mut State, station: usize) {
        let fits: bool = station < self.tandem.stations.len() && !self.is_full(state, station);
        if let Some(place) = state.places.get_mut(station).filter(|_: &&mut Place| fits) {
            place.count += 1;
        }
    }

    /// Ends the service at `served`. The room it frees unblocks the stations before it.
    fn end_service(&self, state: &mut State, served: usize) {
        let is_blocked: bool = self.tandem.is_blocking && self.is_full(state, served + 1);
        for index in (0..=served).rev() {
            let Some((place, station)) =
                state.places.get_mut(index).zip(self.tandem.stations.get(index))
            else {
                break;
            };
            if is_blocked {
                place.phase = station.service.phases();
                break;
            }
            if index < served && place.phase < station.service.phases() {
                break;
            }
            *place = Place { count: place.count.saturating_sub(1), phase: 0 };
            self.offer(state, index + 1);
        }
    }

    /// The rate at which packets are offered to `station`, or leave if that lies past the last.
    fn offered(&self, state: &State, station: usize) -> f64 {
        match station.checked_sub(1).and_then(|before: usize| state.places.get(before)) {
            None => self.tandem.arrivals.rates(state.arrival).1,
            Some(Place { count: 0, .. }) => 0.0,
            Some(before) => self.feeder(station).rates(before.phase).1,
        }
    }

    /// The rate that the measure divides by, if it is a ratio.
    pub(super) fn weight(&self, level: usize, number: usize) -> f64 {
        let mut state: State = State::default();
        self.fill(level, number, &mut state);
        let is_refused: bool =
            self.measure == Measure::Delay && self.is_full(&state, self.entrance());
        if is_refused { 0.0 } else { self.offered(&state, self.entrance()) }
    }

    /// Holds every [`Line::weight`], if the measure is a ratio.
    pub(super) fn weight_range(&self) -> Option<Interval> {
        matches!(self.measure, Measure::Delay | Measure::Loss)
            .then(|| Interval::between(0.0, self.feeder(self.entrance()).peak()))
    }

    /// The station past the one whose departures are the throughput.
    fn exit(&self) -> usize {
        self.tandem.stations.len()
    }
}

impl Levels for Line<'_> {
    fn width(&self, level: usize) -> usize {
        let width: u64 =
            self.numbering.width(level).saturating_mul(self.tandem.arrivals.phases().into());
        usize::try_from(width).unwrap_or(usize::MAX)
    }

    fn top(&self) -> Option<usize> {
        capacity_of(self.counted())
    }

    fn transitions(&self, level: usize, number: usize, emit: &mut dyn FnMut(Shift, usize, f64)) {
        let mut state: State = State::default();
        self.fill(level, number, &mut state);
        let (advance, finish): (f64, f64) = self.tandem.arrivals.rates(state.arrival);
        if advance > 0.0 {
            emit(Shift::Within, number.wrapping_sub(1), advance);
        }
        let mut next: State = State { arrival: 0, ..state };
        if finish > 0.0 {
            // At the top, the first station has room only in states that are never reached.
            if self.top() != Some(level) {
                self.offer(&mut next, 0);
            }
            self.emit(level, &next, finish, emit);
        }
        for (index, (place, station)) in state.places.iter().zip(self.tandem.stations).enumerate() {
            let (advance, finish): (f64, f64) =
                if place.count > 0 { station.service.rates(place.phase) } else { (0.0, 0.0) };
            if advance > 0.0 {
                next = state;
                if let Some(place) = next.places.get_mut(index) {
                    place.phase += 1;
                }
                self.emit(level, &next, advance, emit);
            }
            if finish > 0.0 {
                next = state;
                self.end_service(&mut next, index);
                self.emit(level, &next, finish, emit);
            }
        }
    }

    fn reward(&self, level: usize, number: usize) -> f64 {
        let mut state: State = State::default();
        self.fill(level, number, &mut state);
        let measured: &[Place] = state.places.get(self.first..self.end).unwrap_or_default();
        let length: u64 = measured.iter().map(|place: &Place| u64::from(place.count)).sum();
        match self.measure {
            Measure::Length | Measure::Delay => length as f64,
            Measure::Above(packets) => f64::from(length > u64::from(packets)),
            Measure::Full => f64::from(self.is_full(&state, self.first)),
            Measure::Throughput => self.offered(&state, self.exit()),
            Measure::Loss => (self.dropping())
                .filter(|station: &usize| self.is_full(&state, *station))
                .fold(0.0, |lost: f64, station: usize| lost + self.offered(&state, station)),
        }
    }

    fn tail(&self, level: usize) -> Tail {
        let flow: Tail = match self.potential.and_then(|bound: Potential| bound.excursion(level)) {
            Some(excursion) => Tail::proven(excursion),
            // Level 1 differs, because level 0 is numbered without a phase for the first station.
            None if self.tandem.is_blocking && level > 1 => Tail::repeating(),
            None => Tail::unknown(),
        };
        let counted: usize = self.counted().len();
        let least: f64 = if self.first == 0 && self.end >= counted { level as f64 } else { 0.0 };
        match self.measure {
            Measure::Length | Measure::Delay if self.first >= counted => {
                flow.rewards(0.0, self.uncounted())
            }
            Measure::Length | Measure::Delay => {
                flow.rewards(least, level as f64 + self.uncounted()).growth(1.0, 0.0)
            }
            Measure::Above(packets) => flow.rewards(f64::from(least > f64::from(packets)), 1.0),
            Measure::Full => flow.rewards(0.0, 1.0),
            Measure::Throughput => flow.rewards(0.0, self.feeder(self.exit()).peak()),
            Measure::Loss => {
                let add =
                    |sum: f64, at: usize| -> f64 { round::add_up(sum, self.feeder(at).peak()) };
                flow.rewards(0.0, self.dropping().fold(0.0, add))
            }
        }
    }

    fn rate_error(&self) -> f64 {
        let sums: usize = if self.measure == Measure::Loss { self.dropping().len() } else { 0 };
        RATE_ERROR + sums.saturating_sub(1) as f64 * f64::EPSILON
    }
}
