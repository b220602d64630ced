//! The keys of a model file, and their checks.

use anyhow::{Context, Result, bail, ensure};
use qbound::network::{Network, Route};
use qbound::queue::{Measure, Queue};
use toml::Spanned;
use toml::de::DeValue;

use super::document::{Document, Field};
use super::{Model, NamedPath, Subject, Target};
use crate::output::{quote, warn};
use crate::units;

/// The version of the file format, which a file may state.
const VERSION: f64 = 1.0;
const MOST_PATHS: usize = 1024;

pub fn model(document: &Document) -> Result<Model> {
    let root: Spanned<DeValue<'_>> = document.root()?;
    let root: Field<'_> = Field::root(document, &root);
    // A later version may have other keys, so the version is looked at first.
    if let Some(version) =
        root.entries("a table")?.iter().find(|entry: &&Field<'_>| entry.key == "version")
    {
        ensure!(
            version.quantity(units::ratio)? == VERSION,
            version.error(format_args!("this qbound reads models of version {VERSION} only"))
        );
    }
    let [_, queues, paths]: [Option<Field<'_>>; 3] = root.keyed(["version", "queue", "path"])?;
    let queues: Vec<Field<'_>> = sections(queues, Network::MAX_QUEUES)?;
    ensure!(!queues.is_empty(), "it has no [[queue]]");

    let mut model: Model = Model {
        names: Vec::new(),
        queues: Vec::new(),
        routes: Vec::new(),
        paths: Vec::new(),
        targets: Vec::new(),
    };
    let routing: Vec<Option<Field<'_>>> =
        queues.iter().map(|queue: &Field<'_>| model.add_queue(queue)).collect::<Result<_>>()?;
    for (from, routes) in routing.iter().enumerate() {
        routes.as_ref().map_or(Ok(()), |routes: &Field<'_>| model.add_routes(from, routes))?;
    }
    if let Err(error) = Network::new(&model.queues, &model.routes) {
        match error.index().and_then(|queue: usize| routing.get(queue).copied()?) {
            Some(routes) if error.parameter() == "routing" => {
                bail!(routes.error("the shares of a `route` must add up to at most 1"))
            }
            _ => bail!(error),
        }
    }
    sections(paths, MOST_PATHS)?.iter().try_for_each(|path: &Field<'_>| model.add_path(path))?;
    Ok(model)
}

fn sections(field: Option<Field<'_>>, most: usize) -> Result<Vec<Field<'_>>> {
    let Some(field) = field else { return Ok(Vec::new()) };
    let sections: Vec<Field<'_>> = field.items(&format!("written [[{}]]", field.key))?;
    match sections.get(most) {
        Some(extra) => bail!(extra.error(format_args!("past the limit of {most} {}s", field.key))),
        None => Ok(sections),
    }
}

fn required<'a>(section: &Field<'a>, field: Option<Field<'a>>, key: &str) -> Result<Field<'a>> {
    field.ok_or_else(|| section.error(format_args!("this [[{}]] has no `{key}`", section.key)))
}

fn service_rate(text: &str) -> Result<f64> {
    let rate: f64 = units::packets(text)?;
    ensure!(rate > 0.0, "it must be above zero");
    Ok(rate)
}

fn buffer_size(text: &str) -> Result<f64> {
    let packets: f64 = units::packets(text)?;
    ensure!(
        packets.fract() == 0.0 && (1.0..=f64::from(u32::MAX)).contains(&packets),
        "it must be a whole number of packets from 1 to {}",
        u32::MAX
    );
    Ok(packets)
}

impl Model {
    /// Returns the queue's routes, which may name queues that come later.
    fn add_queue<'a>(&mut self, section: &Field<'a>) -> Result<Option<Field<'a>>> {
        let [name, arrival, service, buffer, route, loss, full, delay]: [Option<Field<'a>>; 8] =
            section.keyed([
                "name",
                "arrival",
                "service",
                "buffer",
                "route",
                "max_loss",
                "max_full",
                "max_delay",
            ])?;
        let named: Field<'_> = required(section, name, "name")?;
        let name: &str = named.name()?;
        ensure!(
            !self.names.iter().any(|known: &String| known == name),
            named.error(format_args!("there is already a queue {}", quote(name)))
        );
        let queue: Queue = Queue::new(
            arrival.map_or(Ok(0.0), |arrival: Field<'_>| arrival.quantity(units::packets))?,
            required(section, service, "service")?.quantity(service_rate)?,
            required(section, buffer, "buffer")?.quantity(buffer_size)? as u32,
        )
        .with_context(|| section.place())?;
        for (field, measure) in
            [(loss, Measure::Loss), (full, Measure::Full), (delay, Measure::Delay)]
        {
            self.add_target(Subject::Queue(self.queues.len(), measure), field)?;
        }
        self.names.push(name.into());
        self.queues.push(queue);
        Ok(route)
    }

    fn add_target(&mut self, subject: Subject, field: Option<Field<'_>>) -> Result<()> {
        let read: fn(&str) -> Result<f64> =
            if subject.measure() == Measure::Delay { units::seconds } else { units::probability };
        if let Some(field) = field {
            self.targets.push(Target { subject, limit: field.quantity(read)? });
        }
        Ok(())
    }

    fn add_routes(&mut self, from: usize, routes: &Field<'_>) -> Result<()> {
        for route in routes.entries("a table such as { core = 0.8 }")? {
            let to: usize = self.queue_named(route.key).with_context(|| route.place())?;
            self.routes.push(Route::new(from, to, route.quantity(units::probability)?)?);
            ensure!(
                self.routes.len() <= Network::MAX_ROUTES,
                route.error(format_args!("past the limit of {} routes", Network::MAX_ROUTES))
            );
        }
        Ok(())
    }

    fn add_path(&mut self, section: &Field<'_>) -> Result<()> {
        let [name, hops, delay]: [Option<Field<'_>>; 3] =
            section.keyed(["name", "queues", "max_delay"])?;
        let hops: Field<'_> = required(section, hops, "queues")?;
        let queues: Vec<usize> = hops
            .items("a list of names")?
            .iter()
            .map(|hop: &Field<'_>| self.queue_named(hop.name()?).with_context(|| hop.place()))
            .collect::<Result<_>>()?;
        ensure!(
            (1..=Network::MAX_QUEUES).contains(&queues.len()),
            hops.error(format_args!("a path has from 1 to {} queues", Network::MAX_QUEUES))
        );
        let is_routed = |hop: &&[usize]| -> bool {
            self.routes.iter().any(|route: &Route| [route.from(), route.to()] == **hop)
        };
        if let Some([from, to]) = queues.windows(2).find(|hop: &&[usize]| !is_routed(hop)) {
            warn(hops.error(format_args!(
                "no route leads from {} to {}; their delays are added all the same",
                quote(&self.names[*from]),
                quote(&self.names[*to])
            )));
        }
        let name: String = match name {
            Some(name) => name.name()?.into(),
            None => {
                let names: Vec<&str> =
                    queues.iter().map(|queue: &usize| self.names[*queue].as_str()).collect();
                names.join(" > ")
            }
        };
        self.add_target(Subject::PathDelay(self.paths.len()), delay)?;
        self.paths.push(NamedPath { name, queues });
        Ok(())
    }
}
