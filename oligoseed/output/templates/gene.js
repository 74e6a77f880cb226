// One target: a track for each record, coloured by what became of its windows, with its probes.
const FATES = [
  ["open", "#cfe8cf", ["open"]],
  ["shares a stretch", "#E69F00", ["stretch"]],
  ["too similar, or binds too tightly", "#D55E00", ["stretch1", "identity", "gapped_identity", "energy"]],
  ["Tm or structure", "#9fb7cf", ["tm", "hairpin", "dimer", "pool"]],
  ["not looked at", "#f0f2f5", ["unseen"]],
  ["composition or place", "#c9ccd1", null],
];
const MOST_RECORDS = 200;
const geneSearch = document.querySelector("#gene input"), view = document.querySelector("#gene div");
let geneData = null;

function add(parent, tag, text, style) {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text ?? "";
  Object.assign(element.style, style);
  return element;
}

function findGenes(text) {
  geneData ??= JSON.parse(document.querySelector("#gene script").textContent);
  const wanted = text.trim().toLowerCase(), name = gene => `${gene[0]} ${gene[1]}`.trim().toLowerCase();
  const some = wanted ? geneData.genes.filter(gene => name(gene).includes(wanted)) : [];
  const best = some.find(gene => gene[0] === text) ?? some.find(gene => name(gene).split(" ").includes(wanted))
    ?? some.find(gene => name(gene).endsWith("_" + wanted));
  return best ? [best] : some;
}

function drawRecord(table, [name, length, track, main], longest, probes) {
  const line = table.insertRow();
  add(line, "td", main ? name + " (main)" : name).className = main ? "main" : "";
  add(line, "td", length.toLocaleString("en") + " nt");
  const bar = add(add(line, "td", "", { width: "60%" }), "div", "", { width: 100 * length / longest + "%" });
  bar.className = "track";
  for (const digit of track) {
    const rule = geneData.rules[parseInt(digit, 36)];
    const fate = FATES.find(([, , rules]) => !rules || rules.includes(rule));
    add(bar, "span", "", { background: fate[1] }).title = rule === "none" ? "too short" : rule;
  }
  for (const probe of probes) {
    const place = { left: 100 * probe.at / length + "%", width: 100 * probe.sequence.length / length + "%" };
    add(bar, "b", probe.grade, place).title = `${probe.probe_id}, from ${probe.at + 1}`;
  }
}

function showGene() {
  const found = findGenes(geneSearch.value);
  view.replaceChildren();
  if (!found.length) return add(view, "p", geneSearch.value.trim() && "No such target");
  const [name, symbol, grade, reason, records, held, blockers] = found[0], { columns, rows } = tables.probes;
  const probes = held.map(([row, places]) =>
    ({ ...Object.fromEntries(columns.map((column, i) => [column, rows[row][i]])), places }));
  add(view, "h3", (name.endsWith(symbol) ? name : `${name} (${symbol})`) + (grade ? `: grade ${grade}` : ": no probe"));
  if (found.length > 1) add(view, "p", `The first of ${found.length} targets that match.`);
  const table = add(view, "table", "", { width: "100%" });
  const longest = records.reduce((most, record) => Math.max(most, record[1]), 1);
  records.slice(0, MOST_RECORDS).forEach((record, number) => drawRecord(table, record, longest,
    probes.flatMap(probe => probe.places.filter(([r]) => r === number).map(([, at]) => ({ ...probe, at })))));
  if (records.length > MOST_RECORDS) add(view, "p", `And ${records.length - MOST_RECORDS} more records.`);
  const legend = add(view, "p", "5' to 3'. Most windows there are: ");
  for (const [label, colour] of FATES) add(legend, "span", label, { borderColor: colour }).className = "key";
  if (reason) add(view, "p", reason);
  if (blockers.length) add(view, "p", "Blocked most by " + blockers.join(", "));
  const list = add(view, "ul");
  for (const probe of probes.slice(0, MOST_RECORDS)) {
    const item = add(list, "li", `${probe.probe_id}, grade ${probe.grade}: `);
    add(item, "code", probe.sequence);
    if (probe.on_main === "no") item.append(" lies off the main transcripts");
    if (probe.also_detects) item.append(" also detects " + probe.also_detects);
  }
}

function chooseGene(names) {
  geneSearch.value = findGenes(names).length ? names : names.split(",")[0];
  showGene();
  geneSearch.scrollIntoView();
}

geneSearch.oninput = showGene;
onTarget = chooseGene;
