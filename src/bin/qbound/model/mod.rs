//! A network of named queues with their targets, as a model file describes it.

mod document;
mod parse;
mod solve;

use std::path::Path;

use anyhow::{Context, Result};
use encoding_rs::Encoding;
use qbound::network::{Network, Question, Route};
use qbound::queue::{Measure, Queue};

pub use solve::{Answers, Moment, Wanted};

use crate::input::{self, Source};
use crate::output::{printable, quote, suggestion};

/// A checked model.
#[derive(Clone, Debug)]
pub struct Model {
    pub names: Vec<String>,
    pub queues: Vec<Queue>,
    pub routes: Vec<Route>,
    pub paths: Vec<NamedPath>,
    pub targets: Vec<Target>,
}

/// Queues whose mean delays are added up.
#[derive(Clone, Debug)]
pub struct NamedPath {
    pub name: String,
    pub queues: Vec<usize>,
}

/// A value of the model that can be asked about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject {
    Queue(usize, Measure),
    PathDelay(usize),
}

impl Subject {
    pub const fn measure(self) -> Measure {
        match self {
            Self::Queue(_, measure) => measure,
            Self::PathDelay(_) => Measure::Delay,
        }
    }
}

/// An upper limit on a subject.
#[derive(Clone, Copy, Debug)]
pub struct Target {
    pub subject: Subject,
    pub limit: f64,
}

impl Model {
    /// Reads the file at `path`, or standard input for `-`.
    pub fn read(path: &Path, encoding: Option<&'static Encoding>) -> Result<Self> {
        Source::open(path)
            .and_then(|source: Source| Self::from_source(source, encoding))
            .with_context(|| input::name_of(path))
    }

    pub fn from_source(source: Source, encoding: Option<&'static Encoding>) -> Result<Self> {
        parse::model(&document::Document::read(source, encoding)?)
    }

    pub fn network(&self) -> Result<Network<'_>> {
        Ok(Network::new(&self.queues, &self.routes)?)
    }

    pub fn question(&self, subject: Subject) -> Question<'_> {
        match subject {
            Subject::Queue(queue, measure) => Question::Queue(queue, measure),
            Subject::PathDelay(path) => Question::PathDelay(&self.paths[path].queues),
        }
    }

    /// The position of the queue called `name`.
    pub fn queue_named(&self, name: &str) -> Result<usize> {
        self.names.iter().position(|known: &String| known == name).with_context(|| {
            format!("there is no queue {}; {}", quote(name), suggestion(name, &self.names))
        })
    }

    /// The name of the queue or path that `subject` is about.
    pub fn place(&self, subject: Subject) -> &str {
        match subject {
            Subject::Queue(queue, _) => &self.names[queue],
            Subject::PathDelay(path) => &self.paths[path].name,
        }
    }

    /// Such as "loss at core".
    pub fn describe(&self, subject: Subject) -> String {
        let relation: &str = if matches!(subject, Subject::Queue(..)) { "at" } else { "along" };
        format!("{} {relation} {}", subject.measure(), printable(self.place(subject)))
    }
}
