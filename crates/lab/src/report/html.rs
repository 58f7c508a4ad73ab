//! One self-contained web page of charts and tables.

use serde_json::{Value, json};

use super::escaped;

/// How many bars a chart shows: the tables have the rest.
const BARS: usize = 15;

pub struct Page {
    html: String,
}

impl Page {
    pub fn new(title: &str, summary: &str) -> Self {
        let title = escaped(title);
        let summary = escaped(summary);
        let style = include_str!("page.css");
        let html = format!(
            "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width\">\n\
             <title>{title}</title>\n<style>\n{style}</style>\n\
             <h1>{title}</h1>\n<p id=\"summary\">{summary}</p>\n<main>\n"
        );
        Self { html }
    }

    fn section(&mut self, class: &str, title: &str, content: &str) {
        self.html += &format!(
            "<section class=\"{class}\"><h2>{}</h2>\n{content}</section>\n",
            escaped(title)
        );
    }

    /// A chart of the greatest counts.
    pub fn bars<'a>(&mut self, title: &str, counts: impl IntoIterator<Item = (&'a str, usize)>) {
        let mut counts = Vec::from_iter(counts);
        counts.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        let greatest = counts.first().map_or(0, |&(_, count)| count).max(1);
        let mut bars = String::new();
        for &(name, count) in counts.iter().take(BARS) {
            let name = escaped(name);
            let width = 100 * count / greatest;
            bars += &format!(
                "<span>{name}</span><div><div class=\"bar\" style=\"width:{width}%\"></div></div><b>{count}</b>\n"
            );
        }
        self.section("chart", title, &format!("<div class=\"bars\">{bars}</div>"));
    }

    pub fn plot(&mut self, title: &str, svg: &str) {
        self.section("chart", title, svg);
    }

    /// A table to filter and sort. A cell after the last column is shown when its row is clicked.
    pub fn table(&mut self, title: &str, columns: &[&str], rows: impl Iterator<Item = Vec<Value>>) {
        // Without a `<`, the data cannot end its element.
        let data = json!({ "columns": columns, "rows": Vec::from_iter(rows) })
            .to_string()
            .replace('<', "\\u003c");
        self.section(
            "table",
            title,
            &format!("<script type=\"application/json\">{data}</script>"),
        );
    }

    pub fn finish(self) -> String {
        format!(
            "{}</main>\n<script>\n{}</script>\n</html>\n",
            self.html,
            include_str!("page.js")
        )
    }
}
