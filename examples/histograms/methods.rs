//! The methods that the experiments compare, each run to its end.

use qbound::link::path::{Approximation, Scope, Tandem};
use qbound::link::{Independent, Link, Measure};
use qbound::traffic::{Distribution, Reduction};
use qbound::{Bound, Budget, Estimate, Goal, Word, words};

pub type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

pub const MEASURES: [Measure; 5] =
    [Measure::Loss, Measure::Full, Measure::Length, Measure::Throughput, Measure::Delay];

/// One link, on a grid so fine that the traffic's own bins decide the width.
pub fn exact(link: Link, traffic: &Distribution<'_>, measure: Measure) -> Outcome<Bound> {
    let mut workspace: Vec<Word> = vec![0; Independent::words(2048)];
    let goal: Goal = Goal::precision(1e-3)?;
    let mut job: Independent<'_> = Independent::new(link, traffic, measure, goal, &mut workspace);
    job.step(Budget::UNLIMITED);
    Ok(job.bound())
}

/// One link, on the optimal `bins` of the traffic's `values` values.
pub fn of_reduction(
    link: Link,
    traffic: &Distribution<'_>,
    (values, bins): (usize, usize),
    measure: Measure,
) -> Outcome<Bound> {
    let mut workspace: Vec<Word> = vec![0; Reduction::words(values, bins)];
    let mut job: Reduction<'_> = Reduction::new(traffic, bins, &mut workspace)?;
    job.step(Budget::UNLIMITED)?;
    exact(link, &job.distribution(), measure)
}

/// Every measure of each link, and then of the whole path.
pub struct Results<T>(Vec<(Scope, Measure, T)>);

impl<T: Copy> Results<T> {
    fn read(
        links: usize,
        read: impl Fn(Scope, Measure) -> Result<T, qbound::Error>,
    ) -> Outcome<Self> {
        let mut results: Vec<(Scope, Measure, T)> = Vec::new();
        for scope in (0..links).map(Scope::Link).chain([Scope::EndToEnd]) {
            for measure in MEASURES {
                results.push((scope, measure, read(scope, measure)?));
            }
        }
        Ok(Self(results))
    }

    pub fn get(&self, scope: Scope, measure: Measure) -> Outcome<T> {
        let is_wanted = |row: &&(Scope, Measure, T)| -> bool { (row.0, row.1) == (scope, measure) };
        Ok(self.0.iter().find(is_wanted).ok_or("there is no such link")?.2)
    }
}

pub fn path(links: &[Link], traffic: &Distribution<'_>) -> Outcome<Results<Bound>> {
    let mut workspace: Vec<Word> = vec![0; words(1 << 20)];
    let mut job: Tandem<'_> = Tandem::new(links, traffic, Goal::TIGHTEST, &mut workspace)?;
    // Every step leaves valid bounds, so a slow case may simply be cut off.
    job.step(Budget::new(20_000_000_000));
    Results::read(links.len(), |scope: Scope, measure: Measure| job.measure(scope, measure))
}

pub fn hbsp(links: &[Link], traffic: &Distribution<'_>, bins: usize) -> Outcome<Results<Estimate>> {
    /// Room for buffers of many times the largest slot.
    const MOST_CLASSES: usize = 100_000;
    let mut workspace: Vec<Word> = vec![0; Approximation::words(links.len(), MOST_CLASSES)];
    estimates(links, Approximation::hbsp(links, traffic, bins, &mut workspace)?)
}

pub fn node_by_node(links: &[Link], traffic: &Distribution<'_>) -> Outcome<Results<Estimate>> {
    let mut workspace: Vec<Word> = vec![0; Approximation::words(links.len(), 2000)];
    estimates(links, Approximation::node_by_node(links, traffic, &mut workspace)?)
}

fn estimates(links: &[Link], mut job: Approximation<'_>) -> Outcome<Results<Estimate>> {
    job.step(Budget::UNLIMITED);
    Results::read(links.len(), |scope: Scope, measure: Measure| job.measure(scope, measure))
}
