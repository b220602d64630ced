//! The tables of "An algorithm approach to bounding aggregations of multidimensional Markov chains"
//! (Castel-Taleb, Mokdad and Pekergin).

use qbound::network::{Question, Refinement, Scheme, Start};
use qbound::queue::{Measure, Queue};
use qbound::{Budget, Goal, Interval, Word, words};

use super::case::{Case, Computed};
use super::networks::{Owned, feedback, tandem};

const SOURCE: &str = "bounding-aggregations";
const RATES: [f64; 8] = [20.0, 30.0, 40.0, 50.0, 60.0, 70.0, 80.0, 90.0];
/// Chains with more states than this are left out of the quick tests.
const QUICK_STATES: u64 = 20_000;

/// One of the paper's chains: the first `k` queues are clamped to `delta`.
#[derive(Clone, Copy)]
struct Bounding {
    network: fn(f64) -> Owned,
    is_upper: bool,
    k: usize,
    delta: u32,
}

const fn upper(network: fn(f64) -> Owned, k: usize, delta: u32) -> Bounding {
    Bounding { network, is_upper: true, k, delta }
}

const fn lower(network: fn(f64) -> Owned, k: usize, delta: u32) -> Bounding {
    Bounding { network, is_upper: false, k, delta }
}

fn four(rate: f64) -> Owned {
    tandem(4, rate, 40)
}

fn nine(rate: f64) -> Owned {
    tandem(9, rate, 20)
}

fn point(value: f64) -> Computed<Interval> {
    Ok(Interval::new(value, value)?)
}

/// Runs one job in 40 MiB. At a `time`, the network starts full.
fn refine<'a>(
    model: &'a Owned,
    question: Question<'a>,
    precision: f64,
    scheme: Option<Scheme<'a>>,
    time: Option<f64>,
) -> Computed<Interval> {
    let mut workspace: Vec<Word> = vec![0; words(40 << 20)];
    let goal: Goal = Goal::precision(precision)?;
    let mut job: Refinement<'_> = Refinement::new(model.network(), question, goal, &mut workspace)?;
    if let Some(scheme) = scheme {
        job = job.with_scheme(scheme)?;
    }
    if let Some(time) = time {
        job = job.at_time(time, Start::Full)?;
    }
    job.step(Budget::UNLIMITED);
    Ok(job.bound().interval())
}

impl Bounding {
    fn label(self) -> String {
        let side: &str = if self.is_upper { "upper" } else { "lower" };
        if self.k == 0 {
            "exact".into()
        } else {
            format!("{side}, k {}, delta {}", self.k, self.delta)
        }
    }

    fn deltas(self, model: &Owned) -> Vec<u32> {
        (0..model.queues.len())
            .map(|queue: usize| if queue < self.k { self.delta } else { Scheme::WHOLE })
            .collect()
    }

    fn states(self) -> u64 {
        let model: Owned = (self.network)(RATES[0]);
        Scheme::both(&self.deltas(&model)).states(model.network())
    }

    /// The chain's own value of a measure, which is one end of the bound that it gives.
    fn value(
        self,
        model: &Owned,
        queue: usize,
        measure: Measure,
        time: Option<f64>,
    ) -> Computed<f64> {
        let deltas: Vec<u32> = self.deltas(model);
        let scheme: Scheme<'_> =
            if self.is_upper { Scheme::upper(&deltas) } else { Scheme::lower(&deltas) };
        let precision: f64 =
            if self.states() > QUICK_STATES && time.is_none() { 1e-4 } else { 1e-6 };
        let bound: Interval =
            refine(model, Question::Queue(queue, measure), precision, Some(scheme), time)?;
        Ok(if self.is_upper { bound.hi() } else { bound.lo() })
    }

    /// The probability that the last queue is full.
    fn full(self, rate: f64) -> Computed<Interval> {
        let model: Owned = (self.network)(rate);
        point(self.value(&model, model.queues.len() - 1, Measure::Full, None)?)
    }

    /// The paper's delay: each length over the throughput in the same chain, or over the service
    /// rate for a clamped queue. It is not a proven bound, so the library does not offer it.
    fn papers_delay(self, rate: f64) -> Computed<Interval> {
        let model: Owned = (self.network)(rate);
        let term = |(index, queue): (usize, &Queue)| -> Computed<f64> {
            let rate: f64 = if index < self.k {
                queue.service()
            } else {
                self.value(&model, index, Measure::Throughput, None)?
            };
            Ok(self.value(&model, index, Measure::Length, None)? / rate)
        };
        point(model.queues.iter().enumerate().map(term).sum::<Computed<f64>>()?)
    }

    fn weigh(self, case: Case) -> Case {
        if self.states() > QUICK_STATES { case.heavy() } else { case }
    }
}

/// A column with a value for each rate.
struct Column {
    table: u8,
    measure: Measure,
    chain: Bounding,
    value: fn(Bounding, f64) -> Computed<Interval>,
    printed: &'static str,
    /// The value from an independent solve, or `=` where the print gives it.
    ours: &'static str,
    reason: &'static str,
}

const SAME: &str = "= = = = = = = =";
const LAST_DIGIT: &str = "the last printed digit is off";
const NOT_THE_CHAIN: &str = "the stated chain gives another value";
const ALWAYS_BUSY: &str = "clamped queues are always busy, whatever the rate";

const fn full(
    table: u8,
    chain: Bounding,
    printed: &'static str,
    ours: &'static str,
    reason: &'static str,
) -> Column {
    Column { table, measure: Measure::Full, chain, value: Bounding::full, printed, ours, reason }
}

const fn delay(
    table: u8,
    chain: Bounding,
    printed: &'static str,
    ours: &'static str,
    reason: &'static str,
) -> Column {
    Column {
        table,
        measure: Measure::Delay,
        chain,
        value: Bounding::papers_delay,
        printed,
        ours,
        reason,
    }
}

#[rustfmt::skip]
const COLUMNS: [Column; 19] = [
    Column { table: 1, measure: Measure::Full, chain: upper(four, 0, 0), value: |_: Bounding, rate: f64| Ok(Queue::new(4.0 * rate, 100.0, 40)?.full().interval()),
        printed: "2.6e-5 0.1667 0.375 0.5122 0.5811 0.6413 0.6822 0.7223",
        ours: "= = = 0.5000 0.5833 0.6429 0.6875 0.7222", reason: "M/M/1/40 at four times the rate gives another value" },
    full(2, upper(four, 3, 0), "1.5e-3 0.02439 0.0927 0.1667 0.2307 0.2857 0.3333 0.3751",
        "= = = = = = = 0.3750", LAST_DIGIT),
    full(2, upper(four, 2, 0), "8.6e-5 0.01628 0.0917 0.1666 0.2307 0.2857 0.3333 0.3751",
        "= = = 0.1667 = = = 0.3750", LAST_DIGIT),
    full(2, upper(four, 1, 0), "1.0e-5 0.01401 0.0916 0.1666 0.2307 0.2857 0.3333 0.3751",
        "= = = 0.1667 = = = 0.3750", LAST_DIGIT),
    full(2, lower(four, 3, 0), "0 0 0 4.0e-13 5.0e-10 1.0e-7 2.0e-5 1.0e-3",
        "8.796e-29 8.510e-22 7.254e-17 4.547e-13 5.347e-10 1.910e-7 2.659e-5 1.498e-3",
        "the print keeps one digit, and writes 0 below 1e-16"),
    full(2, lower(four, 2, 0), "1.0e-16 9.0e-13 6.3e-8 2.2e-4 0.0352 0.1597 0.2646 0.3460",
        "1.20e-19 9.84e-13 = = = = = =", NOT_THE_CHAIN),
    full(2, lower(four, 1, 0), "1.0e-14 1.7e-8 6.2e-4 8.8e-2 0.1811 0.2856 0.3011 0.3522",
        "2.56e-15 = = = 0.2242 = 0.3333 0.3750", NOT_THE_CHAIN),
    delay(3, upper(four, 3, 5), "1.190 1.309 1.420 1.469 1.493 1.508 1.520 1.529", SAME, ""),
    delay(3, upper(four, 3, 20), "0.824 1.009 1.181 1.269 1.316 1.348 1.378 1.414", SAME, ""),
    delay(3, lower(four, 3, 20), "0.036 0.075 0.299 0.538 0.653 0.726 0.770 0.811", SAME, ""),
    full(4, upper(nine, 5, 1), "5.0e-4 2.6e-2 0.097 0.168 0.231 0.285 0.333 0.375",
        "5.89e-4 = = = = = = =", LAST_DIGIT),
    delay(4, upper(nine, 5, 1), "1.376 1.376 1.531 1.620 1.670 1.700 1.720 1.733",
        "1.175 1.349 1.505 1.595 1.647 1.678 1.699 1.713", NOT_THE_CHAIN),
    // The text states a delta of 1, but these delays are those of 0.
    full(4, lower(nine, 5, 0), "6.1e-7 9.8e-4 0.051 0.131 0.211 0.261 0.311 0.361",
        "= = = 0.163 0.231 0.286 0.333 0.375", NOT_THE_CHAIN),
    delay(4, lower(nine, 5, 0), "0.066 0.104 0.220 0.365 0.469 0.537 0.580 0.619", SAME, ""),
    full(5, lower(feedback, 0, 0), "2.0e-13 5.7e-10 1.5e-7 9.8e-6 2.6e-4 0.004 0.023 0.074",
        "8.39e-15 2.44e-11 6.54e-9 4.61e-7 1.32e-5 1.77e-4 1.11e-3 3.12e-3",
        "the print is the value of queue 1, not of queue 4"),
    full(5, upper(feedback, 2, 5), "1.7e-3 6.8e-3 1.8e-2 3.8e-2 6.6e-2 0.103 0.145 0.18",
        "0.2597 0.2597 0.2597 0.2597 0.2597 0.2597 0.2597 0.2597", ALWAYS_BUSY),
    full(5, upper(feedback, 2, 10), "2.2e-6 4.6e-5 4.6e-4 2.7e-3 1.1e-2 0.03 0.066 0.114",
        "0.2597 0.2597 0.2597 0.2597 0.2597 0.2597 0.2597 0.2597", ALWAYS_BUSY),
    full(5, lower(feedback, 2, 10), "6.5e-15 1.7e-11 3.9e-9 2.3e-7 5.1e-6 5.4e-5 3.0e-4 9.0e-4",
        "= = = = = = = 9.95e-4", LAST_DIGIT),
    full(5, lower(feedback, 2, 15), "8.2e-15 2.3e-11 6.0e-9 4.0e-7 1.0e-5 1.2e-4 7.0e-4 2.0e-3",
        "= = = = = = = 2.12e-3", LAST_DIGIT),
];

impl Column {
    fn cases(self) -> impl Iterator<Item = Case> {
        let cells = RATES.into_iter().zip(self.printed.split(' ')).zip(self.ours.split(' '));
        cells.map(move |((rate, printed), ours): ((f64, &str), &str)| {
            let Self { table, measure, chain, value, reason, .. }: Self = self;
            let name: String = if table == 1 { "no departures".into() } else { chain.label() };
            let case: Case = Case::number(
                SOURCE,
                format!("Table {table} {measure}, {name}, rate {rate}"),
                printed,
                move || value(chain, rate),
            );
            let case: Case = if ours == "=" { case } else { case.differs(ours, reason) };
            if table == 1 { case } else { chain.weigh(case) }
        })
    }
}

/// Table 3's exact delays lie within the proven bounds of the scheme, and of a refinement to 10%.
fn exact_delays() -> impl Iterator<Item = Case> {
    const PATH: Question<'static> = Question::PathDelay(&[0, 1, 2, 3]);
    let printed: [f64; 8] = [0.066, 0.105, 0.348, 0.742, 0.988, 1.131, 1.182, 1.241];
    RATES.into_iter().zip(printed).map(|(rate, delay): (f64, f64)| {
        let label: String = format!("Table 3, exact delay, rate {rate}");
        let holds = move |bound: Interval| -> bool {
            bound.lo() <= delay + 1e-3 && delay - 5e-4 <= bound.hi()
        };
        Case::fact(SOURCE, label, format!("{delay}, within our bounds"), move || {
            let model: Owned = four(rate);
            let scheme: Scheme<'_> = Scheme::both(&[5, 5, 5, Scheme::WHOLE]);
            Ok(holds(refine(&model, PATH, 1e-3, Some(scheme), None)?)
                && holds(refine(&model, PATH, 0.1, None, None)?))
        })
        .heavy()
    })
}

/// Table 6 does not name its rate. Queue 4 does not feel the rate this early, so 50 will do.
fn transients() -> impl Iterator<Item = Case> {
    let cells: [(Bounding, f64, &str, &str); 9] = [
        (upper(feedback, 0, 0), 1e-5, "0.9991", "0.9990"),
        (upper(feedback, 2, 10), 1e-5, "0.9999", "0.9990"),
        (lower(feedback, 2, 10), 1e-5, "0.998", "0.99900"),
        (upper(feedback, 0, 0), 1e-3, "0.9137", "0.9121"),
        (upper(feedback, 2, 10), 1e-3, "0.9138", "0.9121"),
        (lower(feedback, 2, 10), 1e-3, "0.9120", "0.9121"),
        (upper(feedback, 0, 0), 1e-2, "0.6655", "0.6047"),
        (upper(feedback, 2, 10), 1e-2, "0.666", "0.6047"),
        (lower(feedback, 2, 10), 1e-2, "0.6211", "0.6047"),
    ];
    cells.into_iter().map(|(chain, time, printed, ours): (Bounding, f64, &str, &str)| {
        let label: String = format!("Table 6, {}, t {time}", chain.label());
        let value = move || -> Computed<Interval> {
            point(chain.value(&feedback(50.0), 3, Measure::Full, Some(time))?)
        };
        chain.weigh(Case::number(SOURCE, label, printed, value).differs(ours, NOT_THE_CHAIN))
    })
}

/// The sizes in the heads of the tables.
fn sizes() -> impl Iterator<Item = Case> {
    let sizes: [(Bounding, u64); 12] = [
        (upper(four, 3, 0), 41),
        (upper(four, 2, 0), 1681),
        (upper(four, 1, 0), 68_921),
        (upper(four, 0, 0), 2_825_761),
        (upper(four, 3, 5), 8856),
        (upper(four, 3, 20), 379_701),
        (upper(nine, 5, 1), 21_u64.pow(4) * 32),
        (upper(nine, 0, 0), 21_u64.pow(9)),
        (upper(feedback, 0, 0), 194_481),
        (upper(feedback, 2, 5), 15_876),
        (upper(feedback, 2, 10), 53_361),
        (lower(feedback, 2, 15), 112_896),
    ];
    sizes.into_iter().map(|(chain, states): (Bounding, u64)| {
        Case::fact(
            SOURCE,
            format!("size, {}", chain.label()),
            format!("{states} states"),
            move || Ok(chain.states() == states),
        )
    })
}

/// Section 4.1.3 proves in two steps that `full` at rate 60 lies in [0.1, 0.3].
fn walk_through() -> [Case; 3] {
    let proves = |k: usize| -> Computed<bool> {
        Ok(lower(four, k, 0).full(60.0)?.lo() >= 0.1 && upper(four, 3, 0).full(60.0)?.hi() <= 0.3)
    };
    let closed_forms = || -> Computed<bool> {
        let model: Owned = four(60.0);
        let mut scratch: Vec<Word> = vec![0; model.network().scratch_words()];
        let full: Interval =
            model.network().bounds(&mut scratch)?.measure(3, Measure::Full)?.interval();
        Ok(0.1 <= full.lo() && full.hi() <= 0.3)
    };
    [
        Case::fact(SOURCE, "[0.1, 0.3], lower k 2", "not yet proven", move || Ok(!proves(2)?)),
        Case::fact(SOURCE, "[0.1, 0.3], lower k 1", "proven", move || proves(1)).heavy(),
        Case::fact(SOURCE, "[0.1, 0.3], closed forms alone", "holds", closed_forms),
    ]
}

pub fn cases() -> Vec<Case> {
    let tables = COLUMNS.into_iter().flat_map(Column::cases);
    tables.chain(exact_delays()).chain(transients()).chain(sizes()).chain(walk_through()).collect()
}
