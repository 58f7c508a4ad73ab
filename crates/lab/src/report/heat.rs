//! Heat maps as SVG.

use maud::{Markup, html};

use super::plot::{BOTTOM, LEFT, Panel, TOP, axis_labels, pixels, shortened, stacked};

/// The cells end here, and the key stands to their right.
const RIGHT: f64 = 520.0;
const KEY_LEFT: f64 = 535.0;
const KEY_STEPS: usize = 20;
/// About this many numbers fit along an axis.
const MAX_LABELS: usize = 12;
/// The colour of a cell with no value.
const BLANK: &str = "#bbb";

/// The colours of a quantity, as red, green and blue from its least value to its greatest.
pub struct Scale {
    pub colours: [[f64; 3]; 3],
    /// The value that gets the last colour. The first colour stands for 0.
    pub greatest: f64,
}

impl Scale {
    /// Orange, white and blue, for a share whose middle matters most.
    pub const DIVERGING: [[f64; 3]; 3] = [
        [213.0, 94.0, 0.0],
        [247.0, 247.0, 247.0],
        [0.0, 114.0, 178.0],
    ];
    /// Light to dark green, for an amount.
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
    /// The parameter's value for each column or row.
    pub values: Vec<f64>,
}

pub struct HeatMap<'a> {
    pub title: String,
    pub x: &'a Side<'a>,
    pub y: &'a Side<'a>,
    /// The values of the cells, with the bottom row first.
    pub rows: Vec<Vec<Option<f64>>>,
    pub scale: Scale,
}

impl HeatMap<'_> {
    /// Draws the maps one above the other, as one image.
    pub fn svg(maps: &[HeatMap]) -> Markup {
        stacked(maps.iter().map(HeatMap::panel))
    }

    fn panel(&self) -> Panel {
        let elements = html! {
            text x=(LEFT) y=(TOP + 10.0) font-weight="bold" { (shortened(&self.title)) }
            // The title takes the room of a line above the plotting area.
            g transform="translate(0 20)" shape-rendering="crispEdges" {
                (self.cells())
                (self.key())
                (axis_labels(self.x.label, self.y.label, RIGHT))
            }
        };
        Panel {
            elements,
            height: BOTTOM + 65.0,
        }
    }

    fn cells(&self) -> Markup {
        let width = (RIGHT - LEFT) / self.x.values.len() as f64;
        let height = (BOTTOM - TOP) / self.y.values.len() as f64;
        let left_of = |column: usize| pixels(LEFT + width * column as f64);
        let top_of = |row: usize| pixels(BOTTOM - height * (row + 1) as f64);
        html! {
            @for (row, cells) in self.rows.iter().enumerate() {
                @for (column, &cell) in cells.iter().enumerate() {
                    @let fill = cell.map_or(BLANK.into(), |value| self.scale.colour(value));
                    rect x=(left_of(column)) y=(top_of(row)) width=(pixels(width)) height=(pixels(height)) fill=(fill) {
                        title { (cell.map_or("no value".into(), |value| format!("{value:.3}"))) }
                    }
                    "\n"
                }
            }
            @for (column, value) in labelled(&self.x.values) {
                text x=(pixels(left_of(column) + width / 2.0)) y=(BOTTOM + 16.0) text-anchor="middle" { (value) }
            }
            @for (row, value) in labelled(&self.y.values) {
                text x=(LEFT - 6.0) y=(pixels(top_of(row) + height / 2.0)) dy="4" text-anchor="end" { (value) }
            }
        }
    }

    fn key(&self) -> Markup {
        let height = (BOTTOM - TOP) / KEY_STEPS as f64;
        html! {
            @for step in 0..KEY_STEPS {
                @let fill = self.scale.colour(self.scale.greatest * step as f64 / (KEY_STEPS - 1) as f64);
                rect x=(KEY_LEFT) y=(BOTTOM - height * (step + 1) as f64) width="14" height=(height) fill=(fill) {}
            }
            @for share in [0.0, 0.5, 1.0] {
                @let value = super::rounded(share * self.scale.greatest);
                text x=(KEY_LEFT + 20.0) y=(BOTTOM - share * (BOTTOM - TOP)) dy="4" { (value) }
            }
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
