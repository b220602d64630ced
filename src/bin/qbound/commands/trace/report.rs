//! The findings of `qbound trace`, for people and for scripts.

use qbound::{Interval, Verdict};
use serde_json::{Map, Value, json};

use super::Findings;
use crate::commands::{self, Shortfall};
use crate::link::{Assume, Outcome, QUANTILE};
use crate::output::{self, json_interval, json_verdict, warn};
use crate::sample::{LEVEL, Source};
use crate::traffic::{PacketLoss, Packets, Trace};
use crate::units::{self, show_count, show_many, show_number};

/// Two losses that differ by less than this factor tell the same story.
const NOTABLE: f64 = 1.25;

impl Findings<'_> {
    pub(super) fn warn(&self) {
        self.shortfall.into_iter().for_each(Shortfall::warn);
        if self.study.trace.is_partial {
            warn("only the start of the trace was read, so no verdict is given");
        }
        if self.arguments.assume == Assume::Independent && self.rejected_at.is_some() {
            warn(format_args!(
                "the test rejects independence for this trace, so --assume independent says nothing \
                 about it; the trace itself loses {:.3}",
                self.measured.loss
            ));
        }
        if let Some((_, loss)) = self.packets {
            commands::warn_of_bursts(loss, self.measured.loss, self.arguments.max_loss);
        }
    }

    pub(super) fn json(&self) -> Value {
        let trace: &Trace = self.study.trace;
        let both = |part: fn(&Outcome) -> Interval| -> Value {
            json!({
                "measured": json_interval(part(&self.measured)),
                "independent": json_interval(part(&self.independent)),
            })
        };
        let loss: Map<String, Value> = Assume::ALL
            .into_iter()
            .map(|assume: Assume| (assume.json_key().into(), json_interval(self.loss(assume))))
            .collect();
        let is_whole: bool = trace.total().is_multiple_of(trace.per_byte);
        json!({
            "verdict": json_verdict(self.verdict(self.arguments.assume)),
            "assume": self.arguments.assume.to_string(),
            "slots": trace.slots.len(),
            "slot": units::nearest(&units::in_seconds(trace.slot)),
            "bytes": if is_whole { json!(trace.total() / trace.per_byte) } else { json!(trace.bytes()) },
            "packets": self.packets.map(|(packets, _): (&Packets, PacketLoss)| packets.count()),
            "skipped": trace.skipped,
            "independence_rejected": self.rejected_at.is_some(),
            "loss": loss,
            "backlog": both(|outcome: &Outcome| outcome.backlog),
            "delay": both(|outcome: &Outcome| outcome.delay),
            "peak_backlog": {"measured": json_interval(self.measured.high_backlog)},
            "backlog_p99": {"independent": json_interval(self.independent.high_backlog)},
            "source": self.source.map(|source: Source| {
                json!({"level": LEVEL, "peak_rate": 8.0 * source.peak_rate, "loss": json_interval(source.loss)})
            }),
            "packet_replay": self.packets.map(|(_, loss): (&Packets, PacketLoss)| {
                json!({"loss": loss.share, "lost_packets": loss.packets})
            }),
            "stopped": Shortfall::json(self.shortfall),
        })
    }

    pub(super) fn text(&self) -> String {
        let notes: Vec<String> = [
            Some(self.independence_note()),
            Some(self.source_note()),
            self.packets.map(|(_, loss): (&Packets, PacketLoss)| {
                format!(
                    "Packet by packet, the link drops {}: {}% of the bytes.",
                    show_many(loss.packets, "packet"),
                    show_number(100.0 * loss.share, 3)
                )
            }),
            Some(
                "Slots hide the bursts inside them, and no row foretells a change in the traffic."
                    .into(),
            ),
        ]
        .into_iter()
        .flatten()
        .map(|note: String| output::wrap(&note))
        .collect();
        format!(
            "{}\n{}\n{}\n\n{}",
            self.summary(),
            self.table(),
            notes.join("\n"),
            self.conclusion()
        )
    }

    fn summary(&self) -> String {
        let trace: &Trace = self.study.trace;
        let mut form: String = trace.form.clone();
        if let Some((packets, _)) = self.packets {
            form += &format!(", {}", show_many(packets.count(), "packet"));
            if packets.steps_back() > 0 {
                form +=
                    &format!(", sorted ({} back in time)", show_many(packets.steps_back(), "step"));
            }
        }
        if trace.skipped > 0 {
            form += &format!(", {} missing or skipped", show_count(trace.skipped));
        }
        let rate = |amount: f64| -> f64 { units::nearest(&self.study.rate_of(amount)) };
        let mean: f64 = rate(trace.total() as f64 / trace.slots.len() as f64);
        let traffic: String = format!(
            "{} bytes in {} of {}; mean {}, busiest slot {}",
            show_count((trace.total() + trace.per_byte / 2) / trace.per_byte),
            show_many(trace.slots.len() as u64, "slot"),
            units::show_duration(trace.slot, 9),
            units::show(mean, units::RATES, 4),
            units::show(rate(self.study.peak() as f64), units::RATES, 4)
        );
        let load: String = show_number(100.0 * mean / units::nearest(&self.port.rate), 3);
        output::table(&[
            vec!["input".into(), form],
            vec!["traffic".into(), traffic],
            vec!["link".into(), format!("{}; load {load}%", self.port)],
        ])
    }

    fn table(&self) -> String {
        let digits: usize = commands::digits_for(self.arguments.precision);
        let mut rows: Vec<Vec<String>> = vec![
            [
                "assuming",
                "loss",
                "target",
                "mean backlog (B)",
                "mean delay (s)",
                "high backlog (B)",
            ]
            .map(String::from)
            .into(),
        ];
        for assume in Assume::ALL {
            let mut row: Vec<String> = vec![
                assume.to_string(),
                output::show_against(self.loss(assume), self.arguments.max_loss, digits),
                self.verdict(assume).map_or("none".into(), |verdict: Verdict| verdict.to_string()),
            ];
            let queueing: Option<(Outcome, String)> = match assume {
                Assume::Measured => Some((self.measured, "peak".into())),
                Assume::AnyOrder => None,
                Assume::Independent => Some((self.independent, format!("{}%", 100.0 * QUANTILE))),
            };
            if let Some((outcome, level)) = queueing {
                row.push(format!("{:.4}", outcome.backlog));
                row.push(format!("{:.3}", outcome.delay));
                row.push(format!("{level} {:.4}", outcome.high_backlog));
            }
            rows.push(row);
        }
        output::table(&rows)
    }

    fn independence_note(&self) -> String {
        let (measured, independent): (f64, f64) =
            (self.measured.loss.lo(), self.independent.loss.hi());
        let test: String = match self.rejected_at {
            Some(slot) => format!(
                "The slots are not independent: the test rejects that at slot {}.",
                show_count(slot)
            ),
            None => "The test does not reject independence, which does not prove it.".into(),
        };
        if measured <= independent * NOTABLE {
            return test;
        }
        format!(
            "{test} This trace loses {}% of its bytes, where independent slots would lose about {}{}.",
            show_number(100.0 * measured, 3),
            show_number(independent, 2),
            match measured / independent {
                factor @ ..1e15 => format!(": {} times less", show_number(factor, 2)),
                _ => String::new(),
            }
        )
    }

    /// What the sample can and cannot say of its source.
    fn source_note(&self) -> String {
        let slots: String = show_count(self.study.trace.slots.len() as u64);
        match self.source {
            None => format!(
                "These {slots} slots are only a sample. As they are correlated, they set no limit on \
                 what their source may lose at another time."
            ),
            Some(source) => format!(
                "These {slots} slots are only a sample. A source of independent slots that never \
                 exceeds {}{} loses {:.2}, with {}% confidence.",
                units::show(source.peak_rate, units::RATES, 4),
                if self.arguments.peak.is_some() {
                    ""
                } else {
                    " (set its true limit with --peak)"
                },
                source.loss,
                100.0 * LEVEL
            ),
        }
    }

    fn conclusion(&self) -> String {
        let assume: Assume = self.arguments.assume;
        let (Some(verdict), Some(limit)) = (self.verdict(assume), self.arguments.max_loss) else {
            return "There is no target; --max-loss sets one.".into();
        };
        let doubt: &str = match (assume, self.rejected_at) {
            (Assume::Independent, Some(_)) => ", which this trace rejects: do not rely on it",
            _ => "",
        };
        format!(
            "verdict: {verdict} (loss at most {}, assuming {assume}{doubt})",
            show_number(limit, 15)
        )
    }
}
