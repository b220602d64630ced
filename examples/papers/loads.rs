//! The loads of the ninth queue that head the tables of "Bounds quality".

use qbound::network::Bounds;
use qbound::{Interval, Word};

use super::case::{Case, Computed};
use super::networks::{Owned, TenQueues};

/// The loads behind Weak, Strong1 and Strong2, read off those bounds for a buffer of one packet.
fn load(network: TenQueues, name: char) -> Computed<Interval> {
    let model: Owned = network.with_buffer(1);
    let mut scratch: Vec<Word> = vec![0; model.network().scratch_words()];
    let bounds: Bounds<'_> = model.network().bounds(&mut scratch)?;
    let odds = |full: f64| -> f64 { full / (1.0 - full) };
    let load: f64 = match name {
        'a' => odds(bounds.weak(TenQueues::NINTH)?.hi()),
        'b' => odds(bounds.strong1(TenQueues::NINTH)?.hi()),
        _ => bounds.strong2(TenQueues::NINTH)?.ok_or("not stable")?.hi(),
    };
    Ok(Interval::new(load, load)?)
}

/// One case for each printed load.
pub fn cases() -> Vec<Case> {
    let case = |name: char, service: f64, fed: f64, printed: &str| -> Case {
        let network: TenQueues = TenQueues { service, fed, ..TenQueues::TABULATED };
        let label: String = format!("load {name}9, mu9 {service}, p {fed}");
        Case::number("bounds-quality", label, printed, move || load(network, name))
    };
    let rounded = |inflow: u32| -> String { format!("the print rounds the inflow to {inflow}") };
    vec![
        case('a', 480.0, 0.9, "0.743").differs("0.7444", rounded(357)),
        case('b', 480.0, 0.9, "0.929").differs("0.9305", rounded(357)),
        case('c', 480.0, 0.9, "0.722").differs("0.7230", rounded(347)),
        case('a', 360.0, 0.9, "0.991").differs("0.9925", rounded(357)),
        case('c', 360.0, 0.9, "0.9638").differs("0.9640", rounded(347)),
        case('a', 500.0, 0.9, "0.714"),
        case('c', 500.0, 0.9, "0.694"),
        case('a', 600.0, 0.9, "0.59"),
        case('c', 600.0, 0.9, "0.57"),
        case('a', 600.0, 0.8, "0.52"),
        case('c', 600.0, 0.8, "0.51"),
    ]
}
