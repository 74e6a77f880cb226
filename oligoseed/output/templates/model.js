// The genes and probes of a design, as reports/design.py numbers them.
const design = {};

async function loadDesign() {
  Object.assign(design, await loadPart("overview"));
  design.size = design.others.length;
  design.columns = cellsOf(design.header);
  design.geneOfUnit = new Map(design.genes.unit.map((unit, gene) => [unit, gene]));
}

const unitName = unit => design.units[unit]?.[0] ?? "";
const unitLabel = unit => (unit === null ? "Control" : design.units[unit][1] || unitName(unit));
const isAlternative = number => number >= design.size;

// A link if the unit is a gene of this design.
function unitLink(unit) {
  const gene = design.geneOfUnit.get(unit);
  return styled(gene === undefined ? make("span", unitLabel(unit)) : link(unitLabel(unit), "gene", gene), {}, unitName(unit));
}

// A table has quotes around awkward cells, and an apostrophe before what looks like a formula.
const rawCellsOf = line => [...line.matchAll(/("(?:[^"]|"")*"|[^\t\n]*)[\t\n]/g)].map(([, cell]) => cell);
const cellsOf = line => rawCellsOf(line).map(cell =>
  (cell.startsWith('"') ? cell.slice(1, -1).replaceAll('""', '"') : cell).replace(/^'(?=[' ]*[=+@-])/, ""));

function cellOf(text) {
  const guarded = /^[' ]*[=+@-]/.test(text) ? `'${text}` : text;
  return /["\t\n]/.test(guarded) ? `"${guarded.replaceAll('"', '""')}"` : guarded;
}

// With its columns as text, its whole line of the table, and the fields of a ProbePortrait.
async function loadProbe(number) {
  const [short, places, targets, steps, identities, nearest, site] = await loadRow("probes", number);
  const cells = Object.fromEntries(cellsOf(short).map((cell, i) => [design.columns[i], cell]));
  let unit = 0;
  const detects = steps.map((step, i) => ({ unit: (unit += step), identity: identities[i] }));
  const written = rawCellsOf(short).with(design.columns.indexOf("also_detects"), cellOf(detects.map(d => unitName(d.unit)).join(",")));
  detects.sort((a, b) => b.identity - a.identity);
  return { ...cells, number, line: written.join("\t") + "\n", places, targets, detects, nearest, site };
}

async function loadGene(number) {
  const [reason, records, blockers, held] = await loadRow("genes", number);
  return {
    reason, blockers,
    unit: design.genes.unit[number],
    grade: design.genes.grade[number],
    records: records.map(([name, length, track, main, frame, signals, depths]) => ({ name, length, track, main, frame, signals, depths })),
    probes: await Promise.all(held.map(loadProbe)),
  };
}

function overlap(one, other) {
  return one.places.some(([unit, record, start, stop]) =>
    other.places.some(place => place[0] === unit && place[1] === record && place[2] < stop && start < place[3]));
}
