// Builds each table from the JSON beside it. Only the rows scrolled to get elements, so a large table
// stays quick, and all text goes in as text.
const BATCH = 200;
// A table with no more rows than this is taken in at a glance, and gets no filter.
const FEW_ROWS = 12;
// These columns stay on one line, and a long path loses its start; those after them may wrap.
const PATHS = ["path", "file", "family"];
const PROSE = ["reason", "answers", "findings", "files with each finding"];

function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

for (const section of document.querySelectorAll("section.table")) {
  const { columns, rows } = JSON.parse(section.querySelector("script").textContent);
  if (!rows.length) {
    add(section, "p", { textContent: "none" });
    continue;
  }
  const hidden = rows.length <= FEW_ROWS;
  const filter = add(section, "input", { type: "search", placeholder: "Filter", ariaLabel: "Filter", hidden });
  const count = add(section, "span", { className: "count", hidden });
  const scroll = add(section, "div", { className: "scroll" });
  const table = add(scroll, "table");
  const header = add(add(table, "thead"), "tr");
  const body = add(table, "tbody");
  const kinds = columns.map((name, column) => {
    if (rows.some((row) => typeof row[column] === "number")) return "number";
    if (PATHS.includes(name)) return "path";
    return PROSE.includes(name) ? "prose" : "name";
  });
  const texts = new Map();
  let matching = rows;
  let drawn = 0;

  function drawRow(row) {
    const line = add(body, "tr");
    kinds.forEach((className, column) => {
      const cell = add(line, "td", { className });
      if (className === "path" || className === "name") cell.title = row[column];
      add(cell, "bdi", { textContent: row[column] });
    });
    if (!row[columns.length]) return;
    const detail = document.createElement("tr");
    add(detail, "td", { textContent: row[columns.length], className: "detail", colSpan: columns.length });
    line.className = "expandable";
    line.onclick = () => (detail.isConnected ? detail.remove() : line.after(detail));
  }

  function drawMore() {
    matching.slice(drawn, (drawn += BATCH)).forEach(drawRow);
  }

  function redraw() {
    const words = filter.value.toLowerCase().split(/\s+/).filter(Boolean);
    if (words.length && !texts.size) rows.forEach((row) => texts.set(row, row.join(" ").toLowerCase()));
    matching = rows.filter((row) => words.every((word) => texts.get(row).includes(word)));
    count.textContent = `${matching.length} of ${rows.length} rows`;
    body.replaceChildren();
    drawn = scroll.scrollTop = 0;
    drawMore();
  }

  columns.forEach((name, column) => {
    const cell = add(header, "th", { textContent: name, className: kinds[column] });
    cell.onclick = () => {
      const sign = cell.ariaSort === "ascending" ? -1 : 1;
      for (const other of header.children) other.ariaSort = null;
      cell.ariaSort = sign > 0 ? "ascending" : "descending";
      rows.sort((a, b) => sign * ((a[column] > b[column]) - (a[column] < b[column])));
      redraw();
    };
  });
  filter.oninput = redraw;
  scroll.onscroll = () => scroll.scrollTop + 2 * scroll.clientHeight > scroll.scrollHeight && drawMore();
  redraw();
}
