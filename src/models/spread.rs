//! Numbers the ways to spread a given total over several places, each with a phase while in use.

/// The most stations in a tandem, and the most groups of units.
pub(super) const MOST_PLACES: usize = 8;

/// What one place holds. An empty place is in phase 0.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Place {
    pub(super) count: u32,
    pub(super) phase: u32,
}

pub(super) type Places = [Place; MOST_PLACES];

/// `value / divisor` and its remainder. No divisor here is zero.
pub(super) fn split(value: u64, divisor: u64) -> (u64, u64) {
    (value.checked_div(divisor).unwrap_or(0), value.checked_rem(divisor).unwrap_or(0))
}

/// Counts phases backward. A later phase then has a lower number, which suits Gauss-Seidel.
/// The function is its own inverse.
pub(super) const fn reversed(phase: u32, phases: u32) -> u32 {
    phases.saturating_sub(1).saturating_sub(phase)
}

/// The places after one.
#[derive(Clone, Copy, Debug, Default)]
struct Rest {
    /// Entry `b` counts the ways to pick `b + 1` of them, and a phase for each. It saturates.
    picks: [u32; MOST_PLACES],
}

impl Rest {
    /// These places and one more.
    fn with(self, phases: u32) -> Self {
        let mut fewer: u32 = 1;
        let picks: [u32; MOST_PLACES] = self.picks.map(|picks: u32| {
            picks.saturating_add(core::mem::replace(&mut fewer, picks).saturating_mul(phases))
        });
        Self { picks }
    }

    /// The sum of `picks[b] * C(n, b + first)`, for `first` 0 or 1.
    fn binomial_sum(&self, n: u64, first: u64) -> u64 {
        let (mut sum, mut binomial): (u64, u64) = (0, if first == 0 { 1 } else { n });
        for (chosen, picks) in (first..).zip(self.picks).take_while(|pair: &(u64, u32)| pair.1 > 0)
        {
            if chosen > first {
                binomial = split(binomial.saturating_mul(n.saturating_sub(chosen - 1)), chosen).0;
            }
            sum = sum.saturating_add(binomial.saturating_mul(u64::from(picks)));
        }
        sum
    }

    /// The ways for these places to hold `total`.
    fn exactly(&self, total: u64) -> u64 {
        total.checked_sub(1).map_or(1, |gaps: u64| self.binomial_sum(gaps, 0))
    }

    /// The ways for them to hold less than `total`.
    fn fewer(&self, total: u64) -> u64 {
        total.checked_sub(1).map_or(0, |most: u64| self.binomial_sum(most, 1).saturating_add(1))
    }
}

/// The numbering. Within one total, it sorts by the count and the phase of each place in turn.
#[derive(Clone, Copy, Debug)]
pub(super) struct Spread {
    places: usize,
    phases: [u32; MOST_PLACES],
    /// Entry `i` is for the places after `i`, and the last is never needed.
    rests: [Rest; MOST_PLACES],
    all: Rest,
}

impl Spread {
    /// Takes the number of phases of each place.
    pub(super) fn new(places: impl Iterator<Item = u32>) -> Self {
        let mut spread: Self = Self {
            places: 0,
            phases: [0; MOST_PLACES],
            rests: [Rest::default(); MOST_PLACES],
            all: Rest::default(),
        };
        for (slot, phases) in spread.phases.iter_mut().zip(places) {
            (*slot, spread.places) = (phases, spread.places + 1);
        }
        for (rest, phases) in spread.rests.iter_mut().zip(spread.phases).take(spread.places).rev() {
            (*rest, spread.all) = (spread.all, spread.all.with(phases));
        }
        spread
    }

    /// The ways to hold `total`. A count too large for 32 bits comes out too large for 32 bits.
    pub(super) fn exactly(&self, total: usize) -> u64 {
        self.all.exactly(total as u64)
    }

    /// As [`Spread::exactly`], for all lower totals together.
    pub(super) fn fewer(&self, total: usize) -> u64 {
        self.all.fewer(total as u64)
    }

    pub(super) fn number(&self, places: &Places) -> u64 {
        let (mut number, mut after): (u64, u64) = (0, 0);
        let each = places.iter().zip(self.phases).zip(&self.rests).take(self.places);
        for ((place, phases), rest) in
            each.rev().filter(|each: &((&Place, u32), &Rest)| each.0.0.count > 0)
        {
            let total: u64 = after + u64::from(place.count);
            let smaller_counts: u64 = rest.fewer(total).saturating_sub(rest.fewer(after + 1));
            number = number
                .saturating_add(rest.exactly(total))
                .saturating_add(smaller_counts.saturating_mul(u64::from(phases)))
                .saturating_add(
                    rest.exactly(after).saturating_mul(reversed(place.phase, phases).into()),
                );
            after = total;
        }
        number
    }

    pub(super) fn places(&self, total: usize, mut number: u64) -> Places {
        let mut places: Places = Places::default();
        let mut total: u64 = total as u64;
        for ((place, phases), rest) in
            places.iter_mut().zip(self.phases).zip(&self.rests).take(self.places)
        {
            let Some(in_use) = number.checked_sub(rest.exactly(total)) else { continue };
            let before = |after: u64| -> u64 {
                rest.fewer(total)
                    .saturating_sub(rest.fewer(after + 1))
                    .saturating_mul(phases.into())
            };
            // The least that the later places can hold, given the number.
            let (mut after, mut most): (u64, u64) = (0, total.saturating_sub(1));
            while after < most && before(after) > in_use {
                let middle: u64 = after.midpoint(most);
                if before(middle) > in_use { after = middle + 1 } else { most = middle }
            }
            let phase: u64;
            (phase, number) = split(in_use.saturating_sub(before(after)), rest.exactly(after));
            *place = Place { count: (total - after) as u32, phase: reversed(phase as u32, phases) };
            total = after;
        }
        places
    }
}
