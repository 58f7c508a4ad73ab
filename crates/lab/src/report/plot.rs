//! Line and scatter plots as SVG.
//!
//! The legend stands below the plot, since commands are too long to lie over the data. A series is a single path, which
//! keeps a page with many thousand runs small.

use maud::{Markup, html};

use super::printable;

/// Okabe and Ito's palette, which readers with colour blindness can tell apart.
const COLOURS: [&str; 7] = [
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000",
];
/// Hues that are this many degrees apart never repeat, and neighbours differ most.
const GOLDEN_ANGLE: f64 = 137.508;
const WIDTH: f64 = 620.0;
// These are the edges of the plotting area, in pixels.
pub(super) const LEFT: f64 = 70.0;
pub(super) const TOP: f64 = 15.0;
const RIGHT: f64 = 600.0;
pub(super) const BOTTOM: f64 = 300.0;
const LEGEND_ROW: f64 = 18.0;
/// The legend has two columns if all names are this short.
const SHORT_NAME: usize = 38;
/// A longer name loses its middle.
const LONGEST_NAME: usize = 80;
/// A logarithmic axis shows seconds, which are measured to the millisecond.
const LEAST_LOGARITHMIC: f64 = 1e-3;
/// About this many labels fit along an axis.
const INTERVALS: f64 = 7.0;

pub struct Axis<'a> {
    label: &'a str,
    logarithmic: bool,
    /// The values are counts, so ticks stand only at whole numbers.
    is_whole: bool,
}

impl<'a> Axis<'a> {
    pub fn linear(label: &'a str) -> Self {
        Self {
            label,
            logarithmic: false,
            is_whole: false,
        }
    }

    pub fn whole(label: &'a str) -> Self {
        Self {
            is_whole: true,
            ..Self::linear(label)
        }
    }

    pub fn logarithmic(label: &'a str) -> Self {
        Self {
            logarithmic: true,
            ..Self::linear(label)
        }
    }

    /// `value` in the scale that the axis is drawn in.
    fn scaled(&self, value: f64) -> f64 {
        if self.logarithmic {
            value.max(LEAST_LOGARITHMIC).log10()
        } else {
            value
        }
    }

    /// The number at a tick, without the noise of floating point.
    fn number_at(&self, tick: f64) -> f64 {
        let value = if self.logarithmic {
            10_f64.powf(tick)
        } else {
            tick
        };
        (value * 1e6).round() / 1e6
    }
}

pub struct Series {
    pub name: String,
    /// Series with the same number have the same colour, and no others do.
    pub colour: usize,
    pub points: Vec<(f64, f64)>,
}

pub struct Plot<'a> {
    pub x: Axis<'a>,
    pub y: Axis<'a>,
    pub series: Vec<Series>,
    /// The plot has points without lines, equal axes, and the diagonal.
    pub scatter: bool,
}

/// The ticks of an axis, in the scale that it is drawn in. The first and last are its ends.
fn ticks(values: &[f64], axis: &Axis) -> Vec<f64> {
    let low = values.iter().copied().reduce(f64::min).unwrap_or(0.0);
    let high = values.iter().copied().reduce(f64::max).unwrap_or(1.0);
    let rough = if high > low {
        (high - low) / INTERVALS
    } else {
        1.0
    };
    let decade = 10_f64.powf(rough.log10().floor());
    let step = if axis.logarithmic || (axis.is_whole && rough < 1.0) {
        1.0
    } else {
        [1.0, 2.0, 5.0, 10.0]
            .map(|factor| factor * decade)
            .into_iter()
            .find(|&step| step >= rough)
            .unwrap_or(rough)
    };
    // An end that is on a tick but for rounding gets no further tick.
    let first = (low / step + 1e-9).floor() as i64;
    let last = ((high / step - 1e-9).ceil() as i64).max(first + 1);
    (first..=last)
        .map(|multiple| multiple as f64 * step)
        .collect()
}

/// The map from scaled values to pixels.
struct Grid {
    x_ticks: Vec<f64>,
    y_ticks: Vec<f64>,
}

impl Grid {
    fn share(ticks: &[f64], value: f64) -> f64 {
        (value - ticks[0]) / (ticks[ticks.len() - 1] - ticks[0])
    }

    fn x(&self, value: f64) -> f64 {
        pixels(LEFT + Self::share(&self.x_ticks, value) * (RIGHT - LEFT))
    }

    fn y(&self, value: f64) -> f64 {
        pixels(BOTTOM - Self::share(&self.y_ticks, value) * (BOTTOM - TOP))
    }
}

/// A coordinate, rounded so that it is short in print.
pub(super) fn pixels(coordinate: f64) -> f64 {
    (coordinate * 100.0).round() / 100.0
}

fn colour(number: usize) -> String {
    match COLOURS.get(number) {
        Some(&colour) => colour.into(),
        None => format!("hsl({:.0},70%,38%)", number as f64 * GOLDEN_ANGLE % 360.0),
    }
}

/// `name`, short enough for a line of the image. Commands differ at their ends, so it is the middle that goes.
pub(super) fn shortened(name: &str) -> String {
    let name = printable(name);
    let chars: Vec<_> = name.chars().collect();
    if chars.len() <= LONGEST_NAME {
        return name;
    }
    let start = String::from_iter(&chars[..LONGEST_NAME / 2]);
    let end = String::from_iter(&chars[chars.len() - LONGEST_NAME / 2..]);
    format!("{start}…{end}")
}

/// A part of an image.
pub(super) struct Panel {
    pub elements: Markup,
    pub height: f64,
}

/// Stacks the panels into one image.
pub(super) fn stacked(panels: impl Iterator<Item = Panel>) -> Markup {
    let mut groups = Vec::new();
    let mut height = 0.0;
    for panel in panels {
        groups.push(html! { g transform={ "translate(0 " (height) ")" } { (panel.elements) } });
        height += panel.height;
    }
    html! {
        svg xmlns="http://www.w3.org/2000/svg" width=(WIDTH) height=(height) viewBox={ "0 0 " (WIDTH) " " (height) }
            font-family="sans-serif" font-size="12" {
            rect width="100%" height="100%" fill="white" {}
            @for group in groups { (group) "\n" }
        }
        "\n"
    }
}

/// The names of the axes of a plotting area that ends at `right`.
pub(super) fn axis_labels(x: &str, y: &str, right: f64) -> Markup {
    let beside = format!("translate(16 {}) rotate(-90)", (TOP + BOTTOM) / 2.0);
    html! {
        text x=((LEFT + right) / 2.0) y=(BOTTOM + 34.0) text-anchor="middle" { (printable(x)) }
        text transform=(beside) text-anchor="middle" { (printable(y)) }
    }
}

impl Plot<'_> {
    /// Draws the plots one above the other, as one image.
    pub fn svg(plots: &[Plot]) -> Markup {
        stacked(plots.iter().map(Plot::panel))
    }

    fn panel(&self) -> Panel {
        let grid = self.grid();
        let is_short = |series: &Series| series.name.chars().count() <= SHORT_NAME;
        let columns = 1 + usize::from(self.series.iter().all(is_short));
        let elements = html! {
            (self.axes(&grid))
            @for (number, series) in self.series.iter().enumerate() {
                @let x = LEFT + (RIGHT - LEFT) / 2.0 * (number % columns) as f64;
                @let y = BOTTOM + 52.0 + LEGEND_ROW * (number / columns) as f64;
                (self.points(series, &grid))
                circle cx=(x) cy=(y) r="4" fill=(colour(series.colour)) {}
                text x=(x + 9.0) y=(y + 4.0) { (shortened(&series.name)) }
            }
        };
        Panel {
            elements,
            height: BOTTOM + 55.0 + LEGEND_ROW * self.series.len().div_ceil(columns) as f64,
        }
    }

    fn grid(&self) -> Grid {
        let mut xs = Vec::new();
        let mut ys = Vec::new();
        for &(x, y) in self.series.iter().flat_map(|series| &series.points) {
            xs.push(self.x.scaled(x));
            ys.push(self.y.scaled(y));
        }
        if self.scatter {
            xs.append(&mut ys);
            ys.clone_from(&xs);
        }
        Grid {
            x_ticks: ticks(&xs, &self.x),
            y_ticks: ticks(&ys, &self.y),
        }
    }

    fn axes(&self, grid: &Grid) -> Markup {
        html! {
            @for &tick in &grid.x_ticks {
                @let x = grid.x(tick);
                line x1=(x) y1=(TOP) x2=(x) y2=(BOTTOM) stroke="#ddd" {}
                text x=(x) y=(BOTTOM + 16.0) text-anchor="middle" { (self.x.number_at(tick)) }
            }
            @for &tick in &grid.y_ticks {
                @let y = grid.y(tick);
                line x1=(LEFT) y1=(y) x2=(RIGHT) y2=(y) stroke="#ddd" {}
                text x=(LEFT - 6.0) y=(y) dy="4" text-anchor="end" { (self.y.number_at(tick)) }
            }
            (axis_labels(self.x.label, self.y.label, RIGHT))
            @if self.scatter {
                line x1=(LEFT) y1=(BOTTOM) x2=(RIGHT) y2=(TOP) stroke="#888" stroke-dasharray="4" {}
            }
        }
    }

    fn points(&self, series: &Series, grid: &Grid) -> Markup {
        let spot = |&(x, y)| {
            format!(
                "{:.1} {:.1}",
                grid.x(self.x.scaled(x)),
                grid.y(self.y.scaled(y))
            )
        };
        let spots: Vec<_> = series.points.iter().map(spot).collect();
        let colour = colour(series.colour);
        html! {
            @if !spots.is_empty() {
                @if !self.scatter {
                    path d={ "M" (spots.join("L")) } fill="none" stroke=(colour) stroke-width="1.5" {}
                }
                // A dot is a line of no length with round ends.
                path d={ "M" (spots.join("h0M")) "h0" } stroke=(colour) stroke-width="5" stroke-linecap="round" {}
            }
        }
    }
}
