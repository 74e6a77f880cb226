// The probes that the user will order: the design's, without those dropped and with the alternatives taken.
// Each step lists the probes that it moved into or out of the selection.
let steps = [], moved = new Set(), isStored = true;

const isChosen = number => isAlternative(number) === moved.has(number);
const storageKey = () => `oligoseed ${design.digest}`;

function change(numbers) {
  steps.push(numbers);
  applySteps();
}

function applySteps() {
  moved = new Set();
  for (const number of steps.flat()) moved.delete(number) || moved.add(number);
  try {
    steps.length ? localStorage.setItem(storageKey(), JSON.stringify(steps)) : localStorage.removeItem(storageKey());
  } catch {
    isStored = false;
  }
  const taken = [...moved].filter(isAlternative).length, dropped = moved.size - taken;
  select("#changes").textContent = (moved.size ? `${dropped} dropped, ${taken} taken` : "No changes")
    + `: ${counted(design.size - dropped + taken, "probe")}`;
  [select("#undo").disabled, select("#reset").disabled] = [!steps.length, !moved.size];
  document.querySelectorAll("[data-follows]").forEach(element => element.update());
  showCautions();
}

// Marks an element whose `update` is to be called now, and after each change.
function following(element, update) {
  element.dataset.follows = "";
  (element.update = update)();
  return element;
}

async function showCautions() {
  const state = moved, pairs = [];
  for (const probe of await Promise.all([...state].filter(isAlternative).map(loadProbe))) {
    const gene = await loadGene(design.geneOfUnit.get(probe.targets[0]));
    pairs.push(...gene.probes.filter(other => other.number < probe.number && isChosen(other.number) && overlap(probe, other))
      .map(other => [link(probe.probe_id, "probe", probe.number), ` overlaps ${other.probe_id}, so the two are not independent.`]));
  }
  if (state !== moved) return;
  const pooled = design.pool && [...moved].some(isAlternative)
    && ["This design is a pool, and no alternative was tested against its other probes. Give the saved table to ",
      make("code", "oligoseed probes --pool --keep"), " before you order."];
  const unsaved = !isStored && moved.size > 0 && "This browser will forget the changes. Save the selection before you leave.";
  select("#cautions").replaceChildren(...[pooled, unsaved, ...pairs].filter(Boolean).map(text => make("p.warning", text)));
}

// In the order of probes.tsv, with each alternative after its gene's other probes.
async function saveSelection() {
  const place = number => design.owners[number] ?? Number.MAX_SAFE_INTEGER;
  const numbers = [...design.owners.keys()].filter(isChosen).sort((a, b) => place(a) - place(b) || a - b);
  const lines = await Promise.all(numbers.map(async number => (await loadProbe(number)).line));
  const href = URL.createObjectURL(new Blob([design.header + lines.join("")], { type: "text/tab-separated-values" }));
  Object.assign(make("a"), { href, download: "selection.tsv" }).click();
}

function startSelection() {
  function restore() {
    try {
      steps = JSON.parse(localStorage.getItem(storageKey())) ?? [];
    } catch {
      isStored = false;
    }
    applySteps();
  }
  select("#undo").onclick = () => steps.pop() && applySteps();
  select("#reset").onclick = () => change([...moved]);
  select("#save").onclick = saveSelection;
  // The same report may be open in another tab.
  addEventListener("storage", event => event.key === storageKey() && restore());
  restore();
}
