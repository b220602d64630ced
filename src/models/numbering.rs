//! The two ways to arrange the states of a tandem in levels.

use super::spread::{MOST_PLACES, Place, Places, Spread, backward, reversed, split};
use super::tandem::{Station, Tandem};

/// About how many levels a job needs, times one less the load.
const LEVELS_PER_SLACK: f64 = 12.0;

/// The counts for one station whose successors are all finite. They saturate.
#[derive(Clone, Copy, Debug)]
struct Digit {
    phases: u32,
    /// The states of the later stations.
    later: u32,
    /// Those of them, the last ones, in which this station can be blocked.
    blocking: u32,
}

impl Digit {
    /// The states of this station and the later ones, for each count above zero.
    const fn block(&self) -> u64 {
        self.phases as u64 * self.later as u64 + self.blocking as u64
    }
}

/// The level is the count at the first station. Within a level, states are sorted by the count and
/// the phase of each station in turn. A blocked station is in the phase after its last.
#[derive(Clone, Copy, Debug)]
pub(super) struct ByFirst {
    stations: usize,
    digits: [Digit; MOST_PLACES],
}

impl ByFirst {
    const EMPTY: Self =
        Self { stations: 0, digits: [Digit { phases: 0, later: 0, blocking: 0 }; MOST_PLACES] };

    fn new(tandem: &Tandem<'_>) -> Self {
        let narrow = |count: u64| -> u32 { u32::try_from(count).unwrap_or(u32::MAX) };
        let mut by_first: Self = Self { stations: tandem.stations.len(), ..Self::EMPTY };
        let (mut later, mut full): (u32, u32) = (1, 0);
        for (index, station) in tandem.stations.iter().enumerate().rev() {
            let blocking: u32 = if tandem.is_blocking { full } else { 0 };
            let digit: Digit = Digit { phases: station.service.phases(), later, blocking };
            let in_use: u64 = digit.block().saturating_mul(station.capacity().into());
            (later, full) = (later.saturating_add(narrow(in_use)), narrow(digit.block()));
            if let Some(slot) = by_first.digits.get_mut(index) {
                *slot = digit;
            }
        }
        by_first
    }

    fn width(&self, level: usize) -> u64 {
        let [first, ..]: &[Digit; MOST_PLACES] = &self.digits;
        if level == 0 { first.later.into() } else { first.block() }
    }

    fn number(&self, places: &Places) -> u64 {
        let mut number: u64 = 0;
        for (index, place, digit) in backward(places, &self.digits) {
            let Some(earlier) = place.count.checked_sub(1) else { continue };
            let later: u64 = digit.later.into();
            number = if place.phase < digit.phases {
                number.saturating_add(u64::from(reversed(place.phase, digit.phases)) * later)
            } else {
                number.saturating_add(digit.block()).saturating_sub(later)
            };
            if index > 0 {
                let lower_counts: u64 = digit.block().saturating_mul(earlier.into());
                number = number.saturating_add(later).saturating_add(lower_counts);
            }
        }
        number
    }

    fn fill(&self, level: usize, mut number: u64, places: &mut Places) {
        for (index, (place, digit)) in
            places.iter_mut().zip(&self.digits).enumerate().take(self.stations)
        {
            let later: u64 = digit.later.into();
            let count: u64 = match number.checked_sub(later) {
                _ if index == 0 => level as u64,
                None => 0,
                Some(in_use) => {
                    let earlier: u64;
                    (earlier, number) = split(in_use, digit.block());
                    earlier.saturating_add(1)
                }
            };
            if count > 0 {
                let (phase, rest): (u64, u64) = split(number, later);
                let is_blocked: bool = phase >= digit.phases.into();
                let phase: u32 =
                    if is_blocked { digit.phases } else { reversed(phase as u32, digit.phases) };
                *place = Place { count: count as u32, phase };
                number =
                    rest + if is_blocked { later.saturating_sub(digit.blocking.into()) } else { 0 };
            }
        }
    }
}

/// How the states of the stations are arranged.
#[derive(Clone, Copy, Debug)]
#[allow(clippy::large_enum_variant, reason = "there is no heap to box it in")]
pub(super) enum Numbering {
    ByFirst(ByFirst),
    /// The level is the count in all stations together. Counts beyond a buffer get numbers too,
    /// though they are never reached.
    ByTotal(Spread),
}

impl Numbering {
    /// Stands in until [`Numbering::new`] has been called.
    pub(super) const UNSET: Self = Self::ByFirst(ByFirst::EMPTY);

    /// The arrangement that is possible, or else the one that promises fewer states.
    pub(super) fn new(tandem: &Tandem<'_>) -> Self {
        let by_first: ByFirst = ByFirst::new(tandem);
        let Some((first, later)) =
            tandem.stations.split_first().filter(|_: &_| !tandem.is_blocking)
        else {
            return Self::ByFirst(by_first);
        };
        let (mut spread, mut slowest): (Spread, f64) = (Spread::EMPTY, 0.0);
        for station in tandem.stations.iter().rev() {
            spread.prepend(station.service.phases());
            slowest = slowest.max(station.service.mean().hi());
        }
        let slack: f64 = 1.0 - slowest / tandem.arrivals.mean().lo();
        let levels: usize = (LEVELS_PER_SLACK / slack.max(1e-6)) as usize;
        let in_all: u64 = spread.ways(levels.min(tandem.capacity().unwrap_or(usize::MAX))).fewer;
        let at_first: u64 = (levels as u64).min(first.capacity().into());
        let is_leaner: bool =
            slack > 0.0 && in_all < by_first.width(1).saturating_mul(at_first) / 2;
        if is_leaner || later.iter().any(|each: &Station<'_>| each.buffer.is_none()) {
            Self::ByTotal(spread)
        } else {
            Self::ByFirst(by_first)
        }
    }

    /// How many stations, from the first on, count towards the level.
    pub(super) const fn counted(&self) -> usize {
        if matches!(self, Self::ByFirst(_)) { 1 } else { MOST_PLACES }
    }

    pub(super) fn width(&self, level: usize) -> u64 {
        match self {
            Self::ByFirst(by_first) => by_first.width(level),
            Self::ByTotal(spread) => spread.ways(level).exactly,
        }
    }

    pub(super) fn number(&self, places: &Places) -> u64 {
        match self {
            Self::ByFirst(by_first) => by_first.number(places),
            Self::ByTotal(spread) => spread.number(places),
        }
    }

    /// The inverse of [`Numbering::number`]. `places` must start out empty.
    pub(super) fn fill(&self, level: usize, number: u64, places: &mut Places) {
        match self {
            Self::ByFirst(by_first) => by_first.fill(level, number, places),
            Self::ByTotal(spread) => spread.fill(level, number, places),
        }
    }
}
