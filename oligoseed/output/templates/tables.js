// Only one page of rows is ever in the document, and names go in as text.
const PAGE = 25, tables = {};
let onTarget = null;
for (const section of document.querySelectorAll(".searchable")) {
  const { columns, rows } = JSON.parse(section.querySelector("script").textContent);
  tables[section.id] = { columns, rows: rows.slice() };
  const search = section.querySelector("input");
  let found = rows, first = 0, sorted = null;
  function show() {
    const body = section.querySelector("tbody"), page = found.slice(first, first + PAGE);
    body.replaceChildren();
    for (const row of page) {
      const line = body.insertRow();
      line.onclick = () => getSelection().isCollapsed && onTarget?.(row[columns.indexOf("target")]);
      row.forEach((value, i) => {
        const cell = line.insertCell();
        cell.textContent = cell.title = value ?? "";
        cell.className = columns[i];
      });
    }
    section.querySelector("[role=status]").textContent =
      page.length ? `${first + 1} to ${first + page.length} of ${found.length}` : "No rows";
  }
  function filter() {
    const text = search.value.trim().toLowerCase();
    found = rows.filter(row => row.join("\t").toLowerCase().includes(text));
    first = 0;
    show();
  }
  search.oninput = filter;
  for (const button of section.querySelectorAll("[data-step]")) button.onclick = () => {
    const next = first + PAGE * button.dataset.step;
    if (next >= 0 && next < found.length) first = next;
    show();
  };
  section.querySelectorAll("th button").forEach((button, i) => button.onclick = () => {
    const sign = sorted === i ? -1 : 1;
    sorted = sign > 0 ? i : null;
    rows.sort((a, b) => (a[i] === null) - (b[i] === null) || sign * ((a[i] > b[i]) - (a[i] < b[i])));
    filter();
  });
  show();
}
