//! Redundant units and their repair crew, as a chain whose level is the number of failed units.
//!
//! **Why the tail's bound holds.** Let `V` be the mean time that the crew needs for all failed
//! units. It falls at rate 1 while the crew works, and failures add to it at a rate, the load, that
//! drops as units fail. So a visit to the levels from `K` on lasts at most the greatest `V` at
//! level `K`, over one less the greatest load there.

use super::phase_type::RATE_ERROR;
use super::redundancy::{Dependability, Units};
use super::spread::{Place, Places, Spread, reversed, split};
use crate::chain::levels::{Excursion, Levels, Shift, Tail};
use crate::interval::{Interval, round};

/// The unit in repair.
#[derive(Clone, Copy)]
struct Repair {
    group: usize,
    phase: u32,
}

/// The chain. Above level 0 a state is the waiting units of each group, then the [`Repair`].
/// More failures than a group has units get numbers too, though they are never reached.
#[derive(Clone, Copy, Debug)]
pub(super) struct Crew<'a> {
    groups: &'a [Units<'a>],
    measure: Dependability,
    waiting: Spread,
    /// The repair phases of all groups.
    phases: u64,
    units: usize,
    /// The failed units that the system can survive at best.
    spares: usize,
    /// At least the load with no unit failed, and at most what each failure takes off it.
    load: f64,
    relief: f64,
    /// At least the mean remaining time of any repair.
    longest: f64,
}

impl<'a> Crew<'a> {
    pub(super) fn new(groups: &'a [Units<'a>], measure: Dependability) -> Self {
        let mut crew: Self = Self {
            groups,
            measure,
            waiting: Spread::EMPTY,
            phases: 0,
            units: 0,
            spares: 0,
            load: 0.0,
            relief: f64::INFINITY,
            longest: 0.0,
        };
        for group in groups {
            let each: Interval = Interval::point(group.failure_rate) * group.repair.mean();
            crew.waiting.prepend(1);
            crew.phases += u64::from(group.repair.phases());
            crew.units += group.count as usize;
            crew.spares += group.count.saturating_sub(group.needed) as usize;
            crew.load = round::add_up(crew.load, round::mul_up(each.hi(), group.count.into()));
            crew.relief = crew.relief.min(each.lo());
            crew.longest = crew.longest.max(group.repair.remaining().hi());
        }
        crew
    }

    /// Writes the waiting units into an empty `waiting`, and gives the repair.
    fn fill(&self, level: usize, number: usize, waiting: &mut Places) -> Option<Repair> {
        let (spread, mut digit): (u64, u64) = split(number as u64, self.phases);
        self.waiting.fill(level.checked_sub(1)?, spread, waiting);
        for (group, units) in self.groups.iter().enumerate() {
            let phases: u32 = units.repair.phases();
            let Some(later) = digit.checked_sub(phases.into()) else {
                return Some(Repair { group, phase: reversed(digit as u32, phases) });
            };
            digit = later;
        }
        None
    }

    fn number(&self, waiting: &Places, repair: Repair) -> usize {
        let through: u64 = (self.groups.iter().take(repair.group + 1))
            .map(|units: &Units<'_>| u64::from(units.repair.phases()))
            .sum();
        let digit: u64 = through.saturating_sub(u64::from(repair.phase) + 1);
        let number: u64 =
            self.waiting.number(waiting).saturating_mul(self.phases).saturating_add(digit);
        usize::try_from(number).unwrap_or(usize::MAX)
    }

    /// The number of the state after a repair ends.
    fn after_repair(&self, waiting: &mut Places) -> usize {
        for (group, next) in waiting.iter_mut().enumerate() {
            if next.count > 0 {
                next.count -= 1;
                return self.number(waiting, Repair { group, phase: 0 });
            }
        }
        0
    }

    /// Whether so many failed units bring the system down, whichever they are.
    const fn is_down(&self, level: usize) -> bool {
        self.spares < self.units && level > self.spares
    }

    fn excursion(&self, level: usize) -> Option<Excursion> {
        let load: f64 = round::sub_up(self.load, round::mul_down(level as f64, self.relief));
        let fall: f64 =
            Some(round::sub_down(1.0, load.max(0.0))).filter(|fall: &f64| *fall > 0.0)?;
        let time: f64 = round::div_up(round::mul_up(level as f64, self.longest), fall);
        // No reward here grows with the height.
        Some(Excursion { time, height: f64::INFINITY, square: f64::INFINITY })
    }
}

/// The units of `group` that have not failed.
fn working(group: usize, units: &Units<'_>, waiting: &Places, repair: Option<Repair>) -> u32 {
    let waiting: u32 = waiting.get(group).map_or(0, |place: &Place| place.count);
    let in_repair: bool = repair.is_some_and(|repair: Repair| repair.group == group);
    units.count.saturating_sub(waiting).saturating_sub(in_repair.into())
}

impl Levels for Crew<'_> {
    fn width(&self, level: usize) -> usize {
        level.checked_sub(1).map_or(1, |waiting: usize| {
            let width: u64 = self.waiting.ways(waiting).exactly.saturating_mul(self.phases);
            usize::try_from(width).unwrap_or(usize::MAX)
        })
    }

    fn top(&self) -> Option<usize> {
        Some(self.units)
    }

    fn transitions(&self, level: usize, number: usize, emit: &mut dyn FnMut(Shift, usize, f64)) {
        let mut waiting: Places = Places::default();
        let repair: Option<Repair> = self.fill(level, number, &mut waiting);
        for (group, units) in self.groups.iter().enumerate() {
            let working: u32 = working(group, units, &waiting, repair);
            let mut next: Places = waiting;
            if let Some(place) = next.get_mut(group).filter(|_: &&mut Place| repair.is_some()) {
                place.count += 1;
            }
            if working > 0 && level < self.units {
                let target: usize =
                    self.number(&next, repair.unwrap_or(Repair { group, phase: 0 }));
                emit(Shift::Up, target, f64::from(working) * units.failure_rate);
            }
        }
        let Some(Repair { group, phase }) = repair else { return };
        let Some(units) = self.groups.get(group) else { return };
        let (advance, finish): (f64, f64) = units.repair.rates(phase);
        emit(Shift::Within, number.wrapping_sub(1), advance);
        emit(Shift::Down, self.after_repair(&mut waiting), finish);
    }

    fn reward(&self, level: usize, number: usize) -> f64 {
        let mut waiting: Places = Places::default();
        let repair: Option<Repair> = self.fill(level, number, &mut waiting);
        // The first test keeps the tail's promise also in the states that are never reached.
        let is_up: bool = !self.is_down(level)
            && self.groups.iter().enumerate().all(|(group, units): (usize, &Units<'_>)| {
                working(group, units, &waiting, repair) >= units.needed
            });
        match self.measure {
            Dependability::Availability => f64::from(is_up),
            Dependability::Unavailability => f64::from(!is_up),
            Dependability::FailedUnits => level as f64,
        }
    }

    fn tail(&self, level: usize) -> Tail {
        let flow: Tail = self.excursion(level).map_or(Tail::unknown(), Tail::proven);
        let can_fail: bool = self.spares < self.units;
        let is_down: bool = self.is_down(level);
        match self.measure {
            Dependability::Availability => flow.rewards(f64::from(!can_fail), f64::from(!is_down)),
            Dependability::Unavailability => flow.rewards(f64::from(is_down), f64::from(can_fail)),
            Dependability::FailedUnits => flow.rewards(level as f64, self.units as f64),
        }
    }

    fn rate_error(&self) -> f64 {
        RATE_ERROR
    }
}
