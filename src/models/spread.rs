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
    // The chip divides 32 bits in one instruction, and 64 in a long routine.
    let quotient: Option<u64> = match (u32::try_from(value), u32::try_from(divisor)) {
        (Ok(value), Ok(divisor)) => value.checked_div(divisor).map(u64::from),
        _ => value.checked_div(divisor),
    };
    quotient.map_or((0, 0), |quotient: u64| (quotient, value - quotient * divisor))
}

/// Counts phases backward. A later phase then has a lower number, which suits Gauss-Seidel.
/// The function is its own inverse.
pub(super) const fn reversed(phase: u32, phases: u32) -> u32 {
    phases.saturating_sub(1).saturating_sub(phase)
}

/// The pairs of `left` and `right` with their index, from the last to the first. Reversing a `zip`
/// would leave a panic path in the program.
pub(super) fn backward<'l, 'r, L, R>(
    left: &'l [L],
    right: &'r [R],
) -> impl Iterator<Item = (usize, &'l L, &'r R)> {
    (0..left.len().min(right.len()))
        .rev()
        .filter_map(|index: usize| Some((index, left.get(index)?, right.get(index)?)))
}

/// The places after one.
#[derive(Clone, Copy, Debug)]
struct Rest {
    /// Entry `b` counts the ways to pick `b + 1` of them, and a phase for each. It saturates.
    picks: [u32; MOST_PLACES],
}

impl Rest {
    const NONE: Self = Self { picks: [0; MOST_PLACES] };

    /// These places and one more.
    fn with(self, phases: u32) -> Self {
        let mut fewer: u32 = 1;
        let picks: [u32; MOST_PLACES] = self.picks.map(|picks: u32| {
            picks.saturating_add(core::mem::replace(&mut fewer, picks).saturating_mul(phases))
        });
        Self { picks }
    }

    /// The ways for these places to hold less than `total`, and exactly `total`.
    #[inline(always)] // It ends the deepest chain of calls, where a frame of its own is one too many.
    fn ways(&self, total: u64) -> Ways {
        let Some(gaps) = total.checked_sub(1) else { return Ways { fewer: 0, exactly: 1 } };
        // So many places in use cut the total at one gap fewer, or a smaller total at as many.
        let mut ways: Ways = Ways { fewer: 1, exactly: 0 };
        let mut cuts: u64 = 1;
        for (in_use, picks) in
            (1..=total).zip(&self.picks).take_while(|pair: &(u64, &u32)| *pair.1 > 0)
        {
            ways.exactly = ways.exactly.saturating_add(cuts.saturating_mul((*picks).into()));
            cuts = split(cuts.saturating_mul(gaps - (in_use - 1)), in_use).0;
            ways.fewer = ways.fewer.saturating_add(cuts.saturating_mul((*picks).into()));
        }
        ways
    }
}

/// Counts that come out too large for 32 bits if they are.
#[derive(Clone, Copy)]
pub(super) struct Ways {
    pub(super) fewer: u64,
    pub(super) exactly: u64,
}

impl Ways {
    /// The ways to hold more than the total of `lower`, and less than this total.
    const fn above(self, lower: Self) -> u64 {
        self.fewer.saturating_sub(lower.fewer).saturating_sub(lower.exactly)
    }
}

/// The numbering. Within one total, it sorts by the count and the phase of each place in turn.
#[derive(Clone, Copy, Debug)]
pub(super) struct Spread {
    places: usize,
    phases: [u32; MOST_PLACES],
    /// Entry `i` is for the places after `i`.
    rests: [Rest; MOST_PLACES],
    all: Rest,
}

impl Spread {
    /// No places.
    pub(super) const EMPTY: Self = Self {
        places: 0,
        phases: [0; MOST_PLACES],
        rests: [Rest::NONE; MOST_PLACES],
        all: Rest::NONE,
    };

    /// Puts a place with `phases` phases in front of those there are.
    pub(super) fn prepend(&mut self, phases: u32) {
        let (mut phases_in, mut rest_in): (u32, Rest) = (phases, self.all);
        for (phases, rest) in self.phases.iter_mut().zip(&mut self.rests) {
            core::mem::swap(phases, &mut phases_in);
            core::mem::swap(rest, &mut rest_in);
        }
        (self.places, self.all) = (self.places + 1, self.all.with(phases));
    }

    /// The ways for all places to hold `total`.
    pub(super) fn ways(&self, total: usize) -> Ways {
        self.all.ways(total as u64)
    }

    pub(super) fn number(&self, places: &Places) -> u64 {
        let (mut number, mut after): (u64, u64) = (0, 0);
        for (index, place, rest) in backward(places, &self.rests) {
            if let Some(phases) = self.phases.get(index).filter(|_: &&u32| place.count > 0) {
                let total: u64 = after + u64::from(place.count);
                let (if_empty, as_is): (Ways, Ways) = (rest.ways(total), rest.ways(after));
                number = number
                    .saturating_add(if_empty.exactly)
                    .saturating_add(if_empty.above(as_is).saturating_mul((*phases).into()))
                    .saturating_add(
                        as_is.exactly.saturating_mul(reversed(place.phase, *phases).into()),
                    );
                after = total;
            }
        }
        number
    }

    /// The inverse of [`Spread::number`]. `places` must start out empty.
    pub(super) fn fill(&self, total: usize, mut number: u64, places: &mut Places) {
        let mut total: u64 = total as u64;
        for ((place, phases), rest) in
            places.iter_mut().zip(&self.phases).zip(&self.rests).take(self.places)
        {
            let if_empty: Ways = rest.ways(total);
            let Some(in_use) = number.checked_sub(if_empty.exactly) else { continue };
            let before =
                |as_is: Ways| -> u64 { if_empty.above(as_is).saturating_mul((*phases).into()) };
            // The least that the later places can hold, given the number. After the last it is 0.
            let mut after: u64 = 0;
            let mut most: u64 = if if_empty.exactly > 0 { total.saturating_sub(1) } else { 0 };
            while after < most {
                let middle: u64 = after.midpoint(most);
                if before(rest.ways(middle)) > in_use { after = middle + 1 } else { most = middle }
            }
            let as_is: Ways = rest.ways(after);
            let phase: u64;
            (phase, number) = split(in_use.saturating_sub(before(as_is)), as_is.exactly);
            *place =
                Place { count: (total - after) as u32, phase: reversed(phase as u32, *phases) };
            total = after;
        }
    }
}
