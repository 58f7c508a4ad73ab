//! Heat maps as SVG.

use std::fmt::Write;

use super::escaped;
use super::plot::{BOTTOM, LEFT, Panel, TOP, draw_labels, shortened, stacked};

/// The cells end here, and the key stands to their right.
const RIGHT: f64 = 520.0;
const KEY_LEFT: f64 = 535.0;
const KEY_STEPS: usize = 20;
/// About as many numbers as fit along an axis.
const MAX_LABELS: usize = 12;
/// For a cell with no value.
const BLANK: &str = "#bbb";

/// The colours of a quantity, as red, green and blue from its least value to its greatest.
pub struct Scale {
    pub colours: [[f64; 3]; 3],
    /// The least value is 0.
    pub greatest: f64,
}

impl Scale {
    /// For a share, whose middle is what matters: orange, white and blue.
    pub const DIVERGING: [[f64; 3]; 3] = [
        [213.0, 94.0, 0.0],
        [247.0, 247.0, 247.0],
        [0.0, 114.0, 178.0],
    ];
    /// For an amount: from light to dark green.
    pub const SEQUENTIAL: [[f64; 3]; 3] = [
        [237.0, 248.0, 200.0],
        [80.0, 175.0, 100.0],
        [0.0, 55.0, 35.0],
    ];

    fn colour(&self, value: f64) -> String {
        let position = 2.0 * (value / self.greatest.max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
        let half = usize::from(position > 1.0);
        let (from, to) = (self.colours[half], self.colours[half + 1]);
        let [red, green, blue] = [0, 1, 2].map(|part| {
            (from[part] + (to[part] - from[part]) * (position - half as f64)).round() as u8
        });
        format!("#{red:02x}{green:02x}{blue:02x}")
    }
}

pub struct Side<'a> {
    pub label: &'a str,
    /// One for each column or row.
    pub values: Vec<f64>,
}

pub struct HeatMap<'a> {
    pub title: String,
    pub x: &'a Side<'a>,
    pub y: &'a Side<'a>,
    /// From the bottom up.
    pub rows: Vec<Vec<Option<f64>>>,
    pub scale: Scale,
}

impl HeatMap<'_> {
    /// The maps one above the other, as one image.
    pub fn svg(maps: &[HeatMap]) -> String {
        stacked(maps.iter().map(HeatMap::panel))
    }

    fn panel(&self) -> Panel {
        let mut svg = String::new();
        let title = escaped(&shortened(&self.title));
        _ = writeln!(
            svg,
            r#"<text x="{LEFT}" y="{}" font-weight="bold">{title}</text>"#,
            TOP + 10.0
        );
        // The title takes the room of a line above the plotting area.
        svg += "<g transform=\"translate(0 20)\" shape-rendering=\"crispEdges\">\n";
        self.draw_cells(&mut svg);
        self.draw_key(&mut svg);
        draw_labels(self.x.label, self.y.label, RIGHT, &mut svg);
        Panel {
            elements: svg + "</g>\n",
            height: BOTTOM + 65.0,
        }
    }

    fn draw_cells(&self, svg: &mut String) {
        let width = (RIGHT - LEFT) / self.x.values.len() as f64;
        let height = (BOTTOM - TOP) / self.y.values.len() as f64;
        let left_of = |column: usize| LEFT + width * column as f64;
        let top_of = |row: usize| BOTTOM - height * (row + 1) as f64;
        for (row, cells) in self.rows.iter().enumerate() {
            for (column, &cell) in cells.iter().enumerate() {
                let fill = cell.map_or(BLANK.into(), |value| self.scale.colour(value));
                let shown = cell.map_or("no value".into(), |value| format!("{value:.3}"));
                _ = writeln!(
                    svg,
                    r#"<rect x="{:.2}" y="{:.2}" width="{width:.2}" height="{height:.2}" fill="{fill}"><title>{shown}</title></rect>"#,
                    left_of(column),
                    top_of(row)
                );
            }
        }
        for (column, value) in labelled(&self.x.values) {
            let x = left_of(column) + width / 2.0;
            _ = writeln!(
                svg,
                r#"<text x="{x:.1}" y="{}" text-anchor="middle">{value}</text>"#,
                BOTTOM + 16.0
            );
        }
        for (row, value) in labelled(&self.y.values) {
            let y = top_of(row) + height / 2.0 + 4.0;
            _ = writeln!(
                svg,
                r#"<text x="{}" y="{y:.1}" text-anchor="end">{value}</text>"#,
                LEFT - 6.0
            );
        }
    }

    fn draw_key(&self, svg: &mut String) {
        let height = (BOTTOM - TOP) / KEY_STEPS as f64;
        for step in 0..KEY_STEPS {
            let fill = self
                .scale
                .colour(self.scale.greatest * step as f64 / (KEY_STEPS - 1) as f64);
            let y = BOTTOM - height * (step + 1) as f64;
            _ = writeln!(
                svg,
                r#"<path d="M{KEY_LEFT} {y:.2}h14v{height:.2}h-14" fill="{fill}"/>"#
            );
        }
        for share in [0.0, 0.5, 1.0] {
            let y = BOTTOM - share * (BOTTOM - TOP) + 4.0;
            let value = super::rounded(share * self.scale.greatest);
            _ = writeln!(
                svg,
                r#"<text x="{}" y="{y}">{value}</text>"#,
                KEY_LEFT + 20.0
            );
        }
    }
}

/// The columns or rows that get a number.
fn labelled(values: &[f64]) -> impl Iterator<Item = (usize, &f64)> {
    values
        .iter()
        .enumerate()
        .step_by(values.len().div_ceil(MAX_LABELS).max(1))
}
