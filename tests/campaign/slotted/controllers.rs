//! The two link controllers, with the flows that they admit sending into the link.

use std::mem::take;

use qbound::Budget;
use qbound::admission::sizing::Dial;
use qbound::admission::{
    Census, FlowEntry, HistogramController, HistogramFlow, LinkController, TokenBucket,
};
use qbound::link::{Link, Measure};
use qbound::traffic::Meter;
use qbound::wire::Downtime;

use super::expected::garbage;
use super::link_oracle::Case as Plain;
use super::meters::{any_scale, any_series, any_window, loss_from};
use super::series::{lost_per_slot, with_flow};
use super::source::{convolve, precise};
use crate::hard;
use crate::known::Known;
use crate::precise::Precise;
use crate::runner::{Case, run};

/// Saves `link`, disturbs it, and restores it.
fn reboot(link: &mut LinkController) {
    let mut room = vec![0; 100_000];
    let (image, status) = (link.save(&mut room).unwrap(), link.status());
    link.observe_gap();
    link.observe(12_345).unwrap();
    link.restore(image, Downtime::Replayed).unwrap();
    assert_eq!(link.status(), status);
}

/// The loss in the window for several ways in which `flows` may send: greedily, at their rate, in
/// bursts at random or at the worst moments, and not at all.
fn behaviours(
    case: &mut Case,
    (past, first): (&[u64], usize),
    (service, buffer): (u32, u32),
    flows: &[TokenBucket],
) -> Vec<Known> {
    let less = |size: u32, part: fn(&TokenBucket) -> u32| {
        flows.iter().map(part).fold(size, u32::saturating_sub)
    };
    let overflows =
        lost_per_slot(past, less(service, TokenBucket::rate), less(buffer, TokenBucket::burst));
    let mut losses = vec![loss_from(past, first, (service, buffer))];
    for behaviour in 0..5 {
        let mut bursts = |slot: usize| match behaviour {
            0 => true,
            1 => false,
            2 => case.rng.u8(..8) == 0,
            3 => slot >= first && overflows[slot] > 0,
            _ => slot + 1 == first || slot + 1 == past.len(),
        };
        let total =
            flows.iter().fold(past.to_vec(), |sum, &flow| with_flow(&sum, flow, &mut bursts));
        losses.push(loss_from(&total, first, (service, buffer)));
    }
    losses
}

#[test]
fn token_buckets_stay_within_their_bound() {
    run("link controllers", 30_000, |case| {
        let (scale, window) = (any_scale(&mut case.rng), any_window(&mut case.rng));
        let sizes = (case.rng.u32(..300 * scale), case.rng.u32(..300 * scale));
        let limit = case.rng.choice([0.0, 1e-3, 0.05, 0.3]).unwrap();
        let mut series = any_series(&mut case.rng, 150 * u64::from(scale));
        case.note((sizes, window, limit, &series));
        let (mut memory, mut entries) = (vec![0; Meter::words(window)], [FlowEntry::EMPTY; 150]);
        let meter = Meter::new(sizes.0, sizes.1, window, &mut memory).unwrap();
        let mut link = LinkController::new(meter, limit, &mut entries).unwrap();
        // Each flow's number is the count of slots before it.
        let mut flows: Vec<(usize, TokenBucket)> = Vec::new();
        for seen in 1..=series.len() {
            let greedy = |&(since, flow): &(usize, TokenBucket)| {
                u64::from(flow.rate()) + if since + 1 == seen { flow.burst().into() } else { 0 }
            };
            series[seen - 1] += flows.iter().map(greedy).sum::<u64>();
            if case.rng.u8(..200) == 0 || link.observe(series[seen - 1]).is_err() {
                link.observe_gap();
            }
            match case.rng.u8(..100) {
                0..10 => {}
                10..14 if !flows.is_empty() => {
                    let (id, flow) = flows.remove(case.rng.usize(..flows.len()));
                    assert_eq!(link.release(id as u32), Ok(flow));
                    continue;
                }
                14 => reboot(&mut link),
                _ => continue,
            }
            let burst = case.rng.u32(..=sizes.1 / 3);
            let dial = Dial::extra(1.0, u32::MAX.into()).unwrap();
            let most = link.size(dial, burst).unwrap().value().map(|rate| rate as u32);
            let edge = most.unwrap_or(0) + case.rng.u32(..2);
            let rate = if case.rng.u8(..3) == 0 { edge } else { case.rng.u32(..=sizes.0 / 4) };
            let flow = TokenBucket::new(rate, burst);
            let flow = if case.rng.u8(..5) == 0 { flow.reserved() } else { flow };
            let decision = link.request(seen as u32, flow).unwrap();
            if rate == edge && most.is_some() {
                assert_eq!(decision.is_admitted(), most == Some(rate), "{decision}");
            }

            let first = seen - link.meter().slots() as usize;
            let unseen = flows.iter().filter(|(since, flow)| *since >= first || flow.is_reserved());
            let unseen: Vec<TokenBucket> = unseen.map(|it| it.1).chain([flow]).collect();
            for loss in behaviours(case, (&series[..seen], first), sizes, &unseen) {
                loss.check(case, (seen, &unseen), decision.finding().bound());
            }
            if decision.is_admitted() {
                assert!(link.meter().is_whole() && decision.finding().bound().hi() <= limit);
                flows.push((seen, flow));
            }
            case.count(if decision.is_admitted() { "admitted" } else { "refused" }, 1);
        }
    });
}

/// Steady flows stay and send. Each other flow leaves before the next slot, so the traffic to come
/// is known exactly: the last whole window's background, plus every flow.
#[test]
fn histogram_flows_stay_within_their_bound() {
    run("histogram controllers", 15_000, |case| {
        let (service, window) = (case.rng.u64(5..40), case.rng.usize(..12));
        let is_long = service < 12 && case.rng.u8(..8) == 0;
        let buffer = case.rng.u64(..if is_long { 600 } else { 25 });
        let (limit, peak) = (10_f64.powf(-6.0 * case.rng.f64()), case.rng.u64(..=service));
        case.note((service, buffer, window, limit));
        let is_roomy = !is_long && case.rng.bool();
        let words = if is_roomy { 1400 } else { hard::words(&mut case.rng, 1000) };
        let (mut census, mut workspace) = (Census::new(window as u32), garbage(case, words));
        let (link, mut entries) =
            (Link::new(service as f64, buffer as f64).unwrap(), [FlowEntry::EMPTY; 64]);
        let mut link =
            HistogramController::new(link, limit, &mut census, &mut entries, &mut workspace)
                .unwrap();
        link.insist_on_independence(true);
        let (mut filling, mut whole) = (Vec::new(), (window == 0).then(|| vec![0]));
        // The bytes of the steady flows, and whether one began in each of those two windows.
        let (mut steady, mut began_now, mut began_before) = (0, false, false);
        for id in 0..40 {
            if case.rng.u8(..40) == 0 && window > 0 {
                link.observe_gap();
                (filling, whole, began_now) = (Vec::new(), None, false);
            }
            filling.push(case.rng.u64(..=peak));
            link.observe(filling.last().unwrap() + steady).unwrap();
            if filling.len() == window {
                (whole, began_before) = (Some(take(&mut filling)), take(&mut began_now));
            }
            if case.rng.u8(..5) > 0 {
                continue;
            }
            let background = whole.clone().unwrap_or(vec![0]);
            let alike = vec![precise(1); background.len()];
            let mut law = convolve((&background, &alike), (&[steady], &[precise(1)]));
            let mut passing = Vec::new();
            for number in 0..case.rng.u32(1..4) {
                let stays = passing.is_empty() && case.rng.u8(..3) == 0;
                let (least, leap) =
                    (case.rng.u64(..4), case.rng.u64(..1 << 20) >> case.rng.u32(..20));
                let leap = if is_long { leap % 4 } else { leap };
                let values =
                    if stays { vec![2 * least] } else { vec![least, least + 2, least + 2 + leap] };
                let weights = [1.0, case.rng.f64() + 0.01, 10_f64.powf(-8.0 * case.rng.f64())];
                let (sizes, weights): (Vec<f64>, &[f64]) =
                    (values.iter().map(|&it| it as f64).collect(), &weights[..values.len()]);
                case.note((id, &values, weights));
                link.begin(4 * id + number, &HistogramFlow::new(&sizes, weights).unwrap()).unwrap();
                let is_patient = case.rng.u8(..8) > 0;
                let budget = if is_patient {
                    Budget::UNLIMITED
                } else {
                    Budget::new(case.rng.u64(..20_000))
                };
                let decision = link.step(budget).or_else(|| link.give_up()).unwrap();

                let shares: Vec<Precise> = weights.iter().map(|&it| Precise::of(it)).collect();
                let with = convolve((&law.0, &law.1), (&values, &shares));
                let plain = Plain { values: with.0.clone(), counts: Vec::new(), service, buffer };
                let truth = plain.solve_with(&with.1).measure(Measure::Loss).unwrap();
                Known::new(truth).check(case, id, decision.finding().bound());
                assert!(!decision.is_admitted() || whole.is_some() && truth <= Precise::of(limit));
                if is_roomy && is_patient && whole.is_some() && !began_before {
                    assert!(decision.is_admitted() || truth.rough() > 0.5 * limit, "{decision}");
                    case.count("tight answers required", 1);
                }
                case.count(if decision.is_admitted() { "admitted" } else { "refused" }, 1);
                if decision.is_admitted() && stays {
                    (steady, began_now) = (steady + values[0], true);
                } else if decision.is_admitted() {
                    passing.push(4 * id + number);
                }
                if decision.is_admitted() {
                    law = with;
                }
            }
            for id in passing {
                link.release(id).unwrap();
            }
        }
    });
}
