//! Charts of bands, bars and stems, drawn side by side.

use std::ops::Range;

use anyhow::Result;
use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use qbound::Interval;

use crate::units::{self, show_number};

// Okabe and Ito's colours, which colour-blind readers can tell apart.
pub const BLUE: RGBColor = RGBColor(0, 114, 178);
pub const ORANGE: RGBColor = RGBColor(230, 159, 0);
pub const GREEN: RGBColor = RGBColor(0, 158, 115);
pub const GREY: RGBColor = RGBColor(150, 150, 150);
const RED: RGBColor = RGBColor(200, 40, 30);
const GRID: RGBColor = RGBColor(232, 232, 232);
const FONT: &str = "sans-serif";
const PANEL: (u32, u32) = (560, 400);
/// Where the axes, the title and the legend start.
const LEFT: i32 = 86;
/// A logarithmic axis ends so many decades below the target.
const DECADES_BELOW: f64 = 4.0;
const USUAL_TARGET: f64 = 1e-6;

type Line = Vec<(f64, f64)>;
type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Context<'a, 'b> =
    ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    /// The area between the lower and the upper ends.
    Band,
    /// Bars of this width, up to the upper ends.
    Bars(f64),
    /// Thin lines up to the upper ends.
    Stems,
}

#[derive(Clone, Debug)]
pub struct Series {
    pub label: String,
    pub colour: RGBColor,
    pub shape: Shape,
    pub points: Vec<(f64, Interval)>,
}

impl Series {
    pub fn band(label: impl Into<String>, colour: RGBColor) -> Self {
        Self { label: label.into(), colour, shape: Shape::Band, points: Vec::new() }
    }
}

/// What the horizontal axis measures.
#[derive(Clone, Debug)]
pub enum Across {
    /// A quantity, and the units to choose from.
    Linear(&'static str, &'static [(f64, &'static str)]),
    /// Bytes of workspace, doubling.
    Memory,
}

#[derive(Clone, Debug)]
pub struct Chart {
    pub title: String,
    pub across: Across,
    pub upward: String,
    pub series: Vec<Series>,
    pub target: Option<f64>,
    /// A place on the horizontal axis, and its label.
    pub marker: Option<(f64, &'static str)>,
}

/// The vertical axis. If it is logarithmic, its range counts decades.
struct Upward {
    range: Range<f64>,
    is_log: bool,
    /// Some value lies below the range.
    is_cut: bool,
}

impl Upward {
    fn of(chart: &Chart) -> Self {
        let intervals: Vec<Interval> =
            chart.points().map(|(_, interval): (f64, Interval)| interval).collect();
        let ends: Vec<f64> = intervals
            .iter()
            .flat_map(|interval: &Interval| [interval.lo(), interval.hi()])
            .chain(chart.target)
            .filter(|end: &f64| end.is_normal())
            .collect();
        let most: f64 = ends.iter().copied().reduce(f64::max).unwrap_or(1.0);
        let least: f64 = ends.iter().copied().fold(most, f64::min);
        let has_bars: bool = chart.series.iter().any(|series: &Series| series.shape != Shape::Band);
        // One bar that holds most slots would flatten all the others.
        if (has_bars && most < 0.5) || most < 20.0 * least {
            return Self { range: 0.0..1.3 * most, is_log: false, is_cut: false };
        }
        // The last interval of a memory chart is its point, so it must stay in sight.
        let focus: f64 = match (&chart.across, intervals.last()) {
            (Across::Memory, Some(last)) if last.hi().is_normal() => {
                last.hi().min(chart.target.unwrap_or(1.0))
            }
            _ => chart
                .target
                .filter(|target: &f64| target.is_normal())
                .unwrap_or(USUAL_TARGET)
                .min(most),
        };
        let bottom: f64 =
            least.log10().max(focus.max(least).log10() - DECADES_BELOW).next_down().floor();
        let top: f64 = (most.log10() + 0.05).ceil().min(if most <= 1.0 { 0.1 } else { f64::MAX });
        let is_cut: bool =
            intervals.iter().any(|interval: &Interval| interval.lo().log10() < bottom);
        Self { range: bottom..top, is_log: true, is_cut }
    }

    fn place(&self, value: f64) -> f64 {
        (if self.is_log { value.log10() } else { value }).max(self.range.start).min(self.range.end)
    }

    fn label(&self, place: f64) -> String {
        match self.is_log {
            false => show_number(place, 3),
            true if place.fract() != 0.0 => String::new(),
            true if place == self.range.start && self.is_cut => format!("≤ 1e{place}"),
            true if place == 0.0 => "1".into(),
            true => format!("1e{place}"),
        }
    }
}

impl Chart {
    fn points(&self) -> impl Iterator<Item = (f64, Interval)> {
        self.series.iter().flat_map(|series: &Series| series.points.iter().copied())
    }

    fn draw(&self, area: &Area<'_>) -> Result<()> {
        let across: Vec<f64> = self
            .points()
            .map(|(x, _): (f64, Interval)| x)
            .chain(self.marker.map(|(x, _): (f64, &str)| x))
            .collect();
        let right: f64 = across.iter().copied().fold(0.0, f64::max);
        let left: f64 = across.iter().copied().fold(right, f64::min);
        let (unit, caption): (f64, String) = match self.across {
            Across::Linear(name, units) => {
                let (size, unit): (f64, &str) = units::fitting(right, units);
                (size, format!("{name} ({unit})"))
            }
            Across::Memory => (1.0, "workspace".into()),
        };
        let is_memory: bool = matches!(self.across, Across::Memory);
        let x = |value: f64| -> f64 { if is_memory { value.log2() } else { value / unit } };
        let span: f64 = if right > left { x(right) - x(left) } else { 1.0 };
        let upward: Upward = Upward::of(self);
        let range: Range<f64> = x(left) - span / 50.0..x(left) + span * 1.02;

        let (heading, body): (Area<'_>, Area<'_>) = area.split_vertically(60);
        heading.draw(&Text::new(self.title.as_str(), (LEFT, 12), (FONT, 20)))?;
        let mut context: Context<'_, '_> = ChartBuilder::on(&body)
            .margin_left(10)
            .margin_right(28)
            .margin_bottom(8)
            .x_label_area_size(44)
            .y_label_area_size(LEFT - 10)
            .build_cartesian_2d(range.clone(), upward.range.clone())?;
        context
            .configure_mesh()
            .max_light_lines(0)
            .bold_line_style(GRID)
            .label_style((FONT, 15))
            .x_labels(8)
            .y_labels(if upward.is_log {
                (upward.range.end - upward.range.start + 1.0).min(14.0) as usize
            } else {
                8
            })
            .x_desc(caption)
            .y_desc(&self.upward)
            .x_label_formatter(&|place: &f64| match is_memory {
                true if place.fract() != 0.0 => String::new(),
                true => units::show(place.exp2(), units::MEMORIES, 4),
                false => show_number(*place, 5),
            })
            .y_label_formatter(&|place: &f64| upward.label(*place))
            .draw()?;

        let mut legend: Vec<(&str, RGBColor)> = self
            .series
            .iter()
            .map(|series: &Series| (series.label.as_str(), series.colour))
            .collect();
        if let Some(target) = self.target {
            let y: f64 = upward.place(target);
            context.draw_series([PathElement::new(
                [(range.start, y), (range.end, y)],
                RED.stroke_width(2),
            )])?;
            legend.push(("target", RED));
        }
        if let Some((value, label)) = self.marker {
            let ends: [(f64, f64); 2] =
                [(x(value), upward.range.start), (x(value), upward.range.end)];
            context.draw_series([PathElement::new(ends, BLACK)])?;
            legend.push((label, BLACK));
        }
        for series in &self.series {
            series.draw(&mut context, &x, &upward)?;
        }
        draw_legend(&heading, &legend)
    }
}

impl Series {
    fn draw(
        &self,
        context: &mut Context<'_, '_>,
        x: &dyn Fn(f64) -> f64,
        upward: &Upward,
    ) -> Result<()> {
        let edge = |end: fn(Interval) -> f64| -> Line {
            let point = |(value, interval): &(f64, Interval)| -> (f64, f64) {
                (x(*value), upward.place(end(*interval)))
            };
            self.points.iter().map(point).collect()
        };
        let (lower, upper): (Line, Line) = (edge(Interval::lo), edge(Interval::hi));
        match self.shape {
            Shape::Band => {
                let outline: Line = upper.iter().chain(lower.iter().rev()).copied().collect();
                context.draw_series([Polygon::new(outline, self.colour.mix(0.18))])?;
                context.draw_series([
                    PathElement::new(lower, self.colour),
                    PathElement::new(upper, self.colour.stroke_width(2)),
                ])?;
            }
            Shape::Bars(width) => {
                let half: f64 = 0.46 * x(width);
                context.draw_series(upper.into_iter().map(|(x, y): (f64, f64)| {
                    Rectangle::new(
                        [(x - half, upward.range.start), (x + half, y)],
                        self.colour.mix(0.5).filled(),
                    )
                }))?;
            }
            Shape::Stems => {
                for (x, y) in upper {
                    context.draw_series([PathElement::new(
                        [(x, upward.range.start), (x, y)],
                        self.colour.stroke_width(2),
                    )])?;
                    context.draw_series([Circle::new((x, y), 4, self.colour.filled())])?;
                }
            }
        }
        Ok(())
    }
}

/// One row above the axes, where it can hide no data.
fn draw_legend(area: &Area<'_>, entries: &[(&str, RGBColor)]) -> Result<()> {
    const LETTER_WIDTH: i32 = 7;
    let mut left: i32 = LEFT;
    for (label, colour) in entries {
        area.draw(&Rectangle::new([(left, 43), (left + 14, 47)], colour.filled()))?;
        area.draw(&Text::new(*label, (left + 18, 40), (FONT, 15)))?;
        left += 32 + LETTER_WIDTH * label.len() as i32;
    }
    Ok(())
}

/// The charts in rows of two.
pub fn svg(charts: &[Chart]) -> Result<String> {
    let columns: usize = if charts.len() == 3 { 3 } else { charts.len().min(2) };
    let rows: usize = charts.len().div_ceil(columns);
    let mut text: String = String::new();
    {
        let size: (u32, u32) = (PANEL.0 * columns as u32, PANEL.1 * rows as u32);
        let page: Area<'_> = SVGBackend::with_string(&mut text, size).into_drawing_area();
        page.fill(&WHITE)?;
        for (chart, area) in charts.iter().zip(page.split_evenly((rows, columns))) {
            chart.draw(&area)?;
        }
        page.present()?;
    }
    Ok(text)
}
