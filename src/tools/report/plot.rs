//! Line and scatter plots as SVG.

use std::fmt::Write;

use super::escaped;

/// Okabe and Ito's palette, which readers with colour blindness can tell apart.
const COLOURS: [&str; 7] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];
const WIDTH: f64 = 620.0;
/// The plotting area's left, top, right and bottom.
const AREA: [f64; 4] = [70.0, 15.0, 600.0, 300.0];

pub struct Axis<'a> {
    pub label: &'a str,
    pub logarithmic: bool,
}

pub struct Series {
    pub name: String,
    pub points: Vec<(f64, f64)>,
}

pub struct Plot<'a> {
    pub axes: [Axis<'a>; 2],
    pub series: Vec<Series>,
    /// Points without lines, on equal axes, with the diagonal.
    pub scatter: bool,
}

/// The ticks of an axis, in the scale that it is drawn in. The first and last are its ends.
fn ticks(values: impl Iterator<Item = f64> + Clone, logarithmic: bool) -> Vec<f64> {
    let low = values.clone().reduce(f64::min).unwrap_or(0.0);
    let high = values.reduce(f64::max).unwrap_or(1.0);
    let rough = if high > low { (high - low) / 7.0 } else { 1.0 };
    let decade = 10_f64.powf(rough.log10().floor());
    let step = if logarithmic {
        1.0
    } else {
        [1.0, 2.0, 5.0, 10.0].map(|factor| factor * decade).into_iter().find(|&step| step >= rough).unwrap_or(rough)
    };
    let first = (low / step + 1e-9).floor() as i64;
    (first..=((high / step - 1e-9).ceil() as i64).max(first + 1)).map(|multiple| multiple as f64 * step).collect()
}

impl Plot<'_> {
    fn height(&self) -> f64 {
        AREA[3] + 55.0 + 18.0 * self.series.len().div_ceil(2) as f64
    }

    /// The plots one above the other, as one image.
    pub fn svg(plots: &[Plot]) -> String {
        let mut body = String::new();
        let mut height = 0.0;
        for plot in plots {
            _ = writeln!(body, "<g transform=\"translate(0 {height})\">\n{}</g>", plot.elements());
            height += plot.height();
        }
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{height}\" \
             viewBox=\"0 0 {WIDTH} {height}\" font-family=\"sans-serif\" font-size=\"12\">\n\
             <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{body}</svg>\n"
        )
    }

    fn elements(&self) -> String {
        let [left, top, right, bottom] = AREA;
        let scaled =
            |axis: usize, value: f64| if self.axes[axis].logarithmic { value.max(1e-3).log10() } else { value };
        let points =
            || self.series.iter().flat_map(|series| &series.points).map(|&(x, y)| [scaled(0, x), scaled(1, y)]);
        let ticks = [0, 1].map(|axis| {
            ticks(
                points().flat_map(|point| [point[axis], point[if self.scatter { 1 - axis } else { axis }]]),
                self.axes[axis].logarithmic,
            )
        });
        let share =
            |axis: usize, value: f64| (value - ticks[axis][0]) / (ticks[axis][ticks[axis].len() - 1] - ticks[axis][0]);
        let x_of = |x| left + share(0, x) * (right - left);
        let y_of = |y| bottom - share(1, y) * (bottom - top);
        let label = |axis: usize, tick: f64| {
            ((if self.axes[axis].logarithmic { 10_f64.powf(tick) } else { tick }) * 1e6).round() / 1e6
        };
        let mut svg = String::new();
        for (tick, x) in ticks[0].iter().map(|&tick| (label(0, tick), x_of(tick))) {
            _ = writeln!(
                svg,
                "<path d=\"M{x:.1} {top}V{bottom}\" stroke=\"#ddd\"/>\
                 <text x=\"{x:.1}\" y=\"{}\" text-anchor=\"middle\">{tick}</text>",
                bottom + 16.0
            );
        }
        for (tick, y) in ticks[1].iter().map(|&tick| (label(1, tick), y_of(tick))) {
            _ = writeln!(
                svg,
                "<path d=\"M{left} {y:.1}H{right}\" stroke=\"#ddd\"/>\
                 <text x=\"{}\" y=\"{:.1}\" text-anchor=\"end\">{tick}</text>",
                left - 6.0,
                y + 4.0
            );
        }
        _ = writeln!(
            svg,
            "<text x=\"{}\" y=\"{}\" text-anchor=\"middle\">{}</text>",
            (left + right) / 2.0,
            bottom + 34.0,
            escaped(self.axes[0].label)
        );
        _ = writeln!(
            svg,
            "<text transform=\"translate(16 {}) rotate(-90)\" text-anchor=\"middle\">{}</text>",
            (top + bottom) / 2.0,
            escaped(self.axes[1].label)
        );
        if self.scatter {
            _ = writeln!(svg, "<path d=\"M{left} {bottom}L{right} {top}\" stroke=\"#888\" stroke-dasharray=\"4\"/>");
        }
        for (number, series) in self.series.iter().enumerate() {
            let colour = COLOURS[number % COLOURS.len()];
            let spots: Vec<_> = series
                .points
                .iter()
                .map(|&(x, y)| format!("{:.1} {:.1}", x_of(scaled(0, x)), y_of(scaled(1, y))))
                .collect();
            if !spots.is_empty() {
                let line = if self.scatter {
                    String::new()
                } else {
                    format!("<path d=\"M{}\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"1.5\"/>", spots.join("L"))
                };
                _ = writeln!(
                    svg,
                    "{line}<path d=\"M{}h0\" stroke=\"{colour}\" stroke-width=\"5\" stroke-linecap=\"round\"/>",
                    spots.join("h0M")
                );
            }
            let x = left + 270.0 * (number % 2) as f64;
            let y = bottom + 52.0 + 18.0 * (number / 2) as f64;
            let name: String = series.name.chars().take(42).collect();
            _ = writeln!(
                svg,
                "<circle cx=\"{x}\" cy=\"{y}\" r=\"4\" fill=\"{colour}\"/><text x=\"{}\" y=\"{}\">{}</text>",
                x + 9.0,
                y + 4.0,
                escaped(&name)
            );
        }
        svg
    }
}
