// Builds each table from the JSON beside it. Only the rows scrolled to get elements, so a large table
// stays quick, and all text goes in as text.
const BATCH = 200;

function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

for (const section of document.querySelectorAll("section.table")) {
  const { columns, rows } = JSON.parse(section.querySelector("script").textContent);
  const filter = add(section, "input", { type: "search", placeholder: "Filter", ariaLabel: "Filter" });
  const count = add(section, "span", { className: "count" });
  const scroll = add(section, "div", { className: "scroll" });
  const table = add(scroll, "table");
  const header = add(add(table, "thead"), "tr");
  const body = add(table, "tbody");
  const kind = (column) => (rows.some((row) => typeof row[column] === "number") ? "number" : "");
  const kinds = columns.map((_, column) => kind(column));
  const texts = new Map();
  let matching = rows;
  let drawn = 0;

  function drawRow(row) {
    const line = add(body, "tr");
    columns.forEach((_, column) => add(line, "td", { textContent: row[column], className: kinds[column] }));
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
