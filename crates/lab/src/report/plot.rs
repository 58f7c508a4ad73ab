//! Line and scatter plots as SVG.

use std::fmt::Write;

use super::escaped;

/// Okabe and Ito's palette, which readers with colour blindness can tell apart.
const COLOURS: [&str; 7] = [
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000",
];
/// Hues that are this many degrees apart never repeat, and neighbours differ most.
const GOLDEN_ANGLE: f64 = 137.508;
const WIDTH: f64 = 620.0;
// The edges of the plotting area, in pixels.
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
/// About as many labels as fit along an axis.
const INTERVALS: f64 = 7.0;

pub struct Axis<'a> {
    label: &'a str,
    logarithmic: bool,
    /// Its values are counts, so no tick stands between two.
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
    /// Points without lines, on equal axes, with the diagonal.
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

/// Where scaled values are drawn.
struct Grid {
    x_ticks: Vec<f64>,
    y_ticks: Vec<f64>,
}

impl Grid {
    fn share(ticks: &[f64], value: f64) -> f64 {
        (value - ticks[0]) / (ticks[ticks.len() - 1] - ticks[0])
    }

    fn x(&self, value: f64) -> f64 {
        LEFT + Self::share(&self.x_ticks, value) * (RIGHT - LEFT)
    }

    fn y(&self, value: f64) -> f64 {
        BOTTOM - Self::share(&self.y_ticks, value) * (BOTTOM - TOP)
    }
}

fn colour(number: usize) -> String {
    match COLOURS.get(number) {
        Some(&colour) => colour.into(),
        None => format!("hsl({:.0},70%,38%)", number as f64 * GOLDEN_ANGLE % 360.0),
    }
}

/// `name`, short enough for a line of the image. Commands differ at their ends, so it is the middle that goes.
pub(super) fn shortened(name: &str) -> String {
    let chars: Vec<_> = name.chars().collect();
    if chars.len() <= LONGEST_NAME {
        return name.into();
    }
    let start = String::from_iter(&chars[..LONGEST_NAME / 2]);
    let end = String::from_iter(&chars[chars.len() - LONGEST_NAME / 2..]);
    format!("{start}…{end}")
}

/// A part of an image.
pub(super) struct Panel {
    pub elements: String,
    pub height: f64,
}

/// The panels one above the other, as one image.
pub(super) fn stacked(panels: impl Iterator<Item = Panel>) -> String {
    let mut body = String::new();
    let mut height = 0.0;
    for panel in panels {
        _ = writeln!(
            body,
            "<g transform=\"translate(0 {height})\">\n{}</g>",
            panel.elements
        );
        height += panel.height;
    }
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{height}\" \
         viewBox=\"0 0 {WIDTH} {height}\" font-family=\"sans-serif\" font-size=\"12\">\n\
         <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{body}</svg>\n"
    )
}

/// Writes the names of the axes of a plotting area that ends at `right`.
pub(super) fn draw_labels(x: &str, y: &str, right: f64, svg: &mut String) {
    let below = format!(r#"x="{}" y="{}""#, (LEFT + right) / 2.0, BOTTOM + 34.0);
    let beside = format!(
        r#"transform="translate(16 {}) rotate(-90)""#,
        (TOP + BOTTOM) / 2.0
    );
    for (place, label) in [(below, x), (beside, y)] {
        _ = writeln!(
            svg,
            r#"<text {place} text-anchor="middle">{}</text>"#,
            escaped(label)
        );
    }
}

impl Plot<'_> {
    /// The plots one above the other, as one image.
    pub fn svg(plots: &[Plot]) -> String {
        stacked(plots.iter().map(Plot::panel))
    }

    fn panel(&self) -> Panel {
        let grid = self.grid();
        let mut svg = String::new();
        self.draw_axes(&grid, &mut svg);
        let is_short = |series: &Series| series.name.chars().count() <= SHORT_NAME;
        let columns = if self.series.iter().all(is_short) {
            2
        } else {
            1
        };
        for (number, series) in self.series.iter().enumerate() {
            let colour = colour(series.colour);
            self.draw_series(series, &colour, &grid, &mut svg);
            let x = LEFT + (RIGHT - LEFT) / 2.0 * (number % columns) as f64;
            let y = BOTTOM + 52.0 + LEGEND_ROW * (number / columns) as f64;
            let name = escaped(&shortened(&series.name));
            _ = write!(svg, r#"<circle cx="{x}" cy="{y}" r="4" fill="{colour}"/>"#);
            _ = writeln!(
                svg,
                r#"<text x="{}" y="{}">{name}</text>"#,
                x + 9.0,
                y + 4.0
            );
        }
        Panel {
            elements: svg,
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

    fn draw_axes(&self, grid: &Grid, svg: &mut String) {
        for &tick in &grid.x_ticks {
            let x = grid.x(tick);
            let y = BOTTOM + 16.0;
            let number = self.x.number_at(tick);
            _ = write!(svg, r##"<path d="M{x:.1} {TOP}V{BOTTOM}" stroke="#ddd"/>"##);
            _ = writeln!(
                svg,
                r#"<text x="{x:.1}" y="{y}" text-anchor="middle">{number}</text>"#
            );
        }
        for &tick in &grid.y_ticks {
            let x = LEFT - 6.0;
            let y = grid.y(tick);
            let number = self.y.number_at(tick);
            _ = write!(svg, r##"<path d="M{LEFT} {y:.1}H{RIGHT}" stroke="#ddd"/>"##);
            _ = writeln!(
                svg,
                r#"<text x="{x}" y="{:.1}" text-anchor="end">{number}</text>"#,
                y + 4.0
            );
        }
        draw_labels(self.x.label, self.y.label, RIGHT, svg);
        if self.scatter {
            _ = writeln!(
                svg,
                r##"<path d="M{LEFT} {BOTTOM}L{RIGHT} {TOP}" stroke="#888" stroke-dasharray="4"/>"##
            );
        }
    }

    fn draw_series(&self, series: &Series, colour: &str, grid: &Grid, svg: &mut String) {
        if series.points.is_empty() {
            return;
        }
        let mut spots = Vec::new();
        for &(x, y) in &series.points {
            spots.push(format!(
                "{:.1} {:.1}",
                grid.x(self.x.scaled(x)),
                grid.y(self.y.scaled(y))
            ));
        }
        if !self.scatter {
            let line = spots.join("L");
            _ = write!(
                svg,
                r#"<path d="M{line}" fill="none" stroke="{colour}" stroke-width="1.5"/>"#
            );
        }
        // A dot is a line of no length with round ends.
        let dots = spots.join("h0M");
        _ = writeln!(
            svg,
            r#"<path d="M{dots}h0" stroke="{colour}" stroke-width="5" stroke-linecap="round"/>"#
        );
    }
}
