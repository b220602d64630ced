//! The tool's readers: any input is read or refused, and what is read is whole.

use std::io::Cursor;
use std::sync::LazyLock;

use anyhow::Result;
use clap::Parser;
use qbound::network::Network;

use crate::input::Source;
use crate::model::Model;
use crate::traffic::{ReadOptions, Trace};

/// The first byte of an input picks one of these. Silences are short, so that slots stay few.
const FLAGS: [&str; 10] = [
    "--slot 1s",
    "",
    "--slot 5min --gaps skip --duplicates sum",
    "--slot 1s --gaps skip --allow-cut-off --duplicates first",
    "--counter-bits 32 --gaps skip",
    "--counter-bits 64 --column 2",
    "--unit Mbit/s --decimal comma --date-order mdy",
    "--slot 1s --kind packets --unit kbit --time-unit d --encoding shift_jis",
    "--interval 1s --time-column none --delimiter space --kind rates --unit bit",
    "--slot 1s --interface 1",
];

#[derive(Parser)]
struct Flags {
    #[command(flatten)]
    read: ReadOptions,
}

static OPTIONS: LazyLock<[ReadOptions; FLAGS.len()]> = LazyLock::new(|| {
    FLAGS.map(|flags| {
        Flags::parse_from(format!("qbound --max-silence 1h {flags}").split_whitespace()).read
    })
});

fn source(bytes: &[u8]) -> Result<Source> {
    Source::unpack(Box::new(Cursor::new(bytes.to_vec())))
}

/// No input may put control characters on the user's terminal.
fn check_refusal(error: &anyhow::Error) {
    let message = format!("{error:#}");
    assert!(!message.contains(char::is_control), "{message:?}");
}

/// Text, after a byte that picks the flags.
pub fn table(data: &[u8]) {
    let [choice, text @ ..] = data else { return };
    let options = &OPTIONS[usize::from(*choice) % FLAGS.len()];
    match source(text).and_then(|source| Trace::from_source(source, options)) {
        Ok(mut trace) => {
            assert!(!trace.slots.is_empty() && trace.slot > 0 && trace.bytes().is_finite());
            assert!(!trace.form.contains(char::is_control));
            if let Some(packets) = &mut trace.packets {
                assert!((0.0..=1.0).contains(&packets.replay(1e3, 1e3).unwrap().share));
            }
        }
        Err(error) => check_refusal(&error),
    }
}

/// As [`table`], but only for captures, so that no effort goes into text.
pub fn capture(data: &[u8]) {
    if data.get(1..).is_some_and(crate::traffic::is_capture) {
        table(data);
    }
}

/// A model that is read can be bounded.
pub fn model(data: &[u8]) {
    match source(data).and_then(|source| Model::from_source(source, None)) {
        Ok(model) => {
            let mut scratch = vec![0; Network::most_scratch_words(model.queues.len())];
            let bounds = model.network().unwrap().bounds(&mut scratch).unwrap();
            for queue in 0..model.queues.len() {
                let loss = bounds.queue(queue).unwrap().loss();
                assert!(0.0 <= loss.lo() && loss.lo() <= loss.hi() && loss.hi() <= 1.0);
            }
            assert!(model.targets.iter().all(|target| qbound::Goal::verdict(target.limit).is_ok()));
        }
        Err(error) => check_refusal(&error),
    }
}
