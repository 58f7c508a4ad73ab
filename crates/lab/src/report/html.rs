//! One self-contained web page of charts and tables.

use maud::{DOCTYPE, Markup, PreEscaped, html};
use serde_json::{Value, json};

use super::printable;

/// A chart shows at most this many bars. The tables have the rest.
const BARS: usize = 15;

pub struct Page {
    title: String,
    summary: String,
    sections: Vec<Markup>,
}

impl Page {
    pub fn new(title: &str, summary: &str) -> Self {
        Self {
            title: printable(title),
            summary: printable(summary),
            sections: Vec::new(),
        }
    }

    fn section(&mut self, class: &str, title: &str, content: Markup) {
        self.sections.push(html! {
            section class=(class) { h2 { (printable(title)) } (content) } "\n"
        });
    }

    /// Adds a bar chart of the greatest counts.
    pub fn bars<'a>(&mut self, title: &str, counts: impl IntoIterator<Item = (&'a str, usize)>) {
        let mut counts = Vec::from_iter(counts);
        counts.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        let greatest = counts.first().map_or(0, |&(_, count)| count).max(1);
        let bars = html! {
            div.bars {
                @for &(name, count) in counts.iter().take(BARS) {
                    span { (printable(name)) }
                    div { div.bar style={ "width:" (100 * count / greatest) "%" } {} }
                    b { (count) }
                }
            }
        };
        self.section("chart", title, bars);
    }

    pub fn plot(&mut self, title: &str, svg: Markup) {
        self.section("chart", title, svg);
    }

    /// Adds a table that can be filtered and sorted. A cell after the last column is shown when its row is clicked.
    pub fn table(&mut self, title: &str, columns: &[&str], rows: impl Iterator<Item = Vec<Value>>) {
        // A script element knows no entities. Without a `<`, the data cannot end it.
        let data = json!({ "columns": columns, "rows": Vec::from_iter(rows) })
            .to_string()
            .replace('<', "\\u003c");
        let script = html! { script type="application/json" { (PreEscaped(data)) } };
        self.section("table", title, script);
    }

    pub fn finish(self) -> String {
        let page = html! {
            (DOCTYPE)
            html lang="en" {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width";
                title { (self.title) }
                style { (PreEscaped(include_str!("page.css"))) }
                h1 { (self.title) }
                p #summary { (self.summary) }
                main { @for section in self.sections { (section) } }
                script { (PreEscaped(include_str!("page.js"))) }
            }
            "\n"
        };
        page.into()
    }
}
