// The overview of a design, and the start of its page.
const CONCERNS_OF_GENES = new Set(["No probe", "Too few probes"]);
const probeBadge = number => gradeBadge(design.probes.grade[number], design.others[number]);

function fillDesignConcerns() {
  const ofGene = concern => CONCERNS_OF_GENES.has(design.titles[concern[0]]);
  const unitOf = concern => (ofGene(concern) ? design.genes.unit : design.owners)[concern[1]];
  const grade = concern => (ofGene(concern) ? design.genes : design.probes).grade[concern[1]];
  fillConcerns(design.concerns, design.titles, {
    grade,
    label: concern => unitLabel(unitOf(concern)),
    link: concern => link(unitLabel(unitOf(concern)), ofGene(concern) ? "gene" : "probe", concern[1]),
    id: concern => (ofGene(concern) ? unitName(unitOf(concern)) : design.probes.probe_id[concern[1]]),
    badge: concern => (ofGene(concern) ? gradeBadge(grade(concern)) : probeBadge(concern[1])),
  });
}

function orderBox(number) {
  const box = Object.assign(make("input"), { type: "checkbox", ariaLabel: `Order ${design.probes.probe_id[number]}`, onchange: () => change([number]) });
  return following(box, () => (box.checked = isChosen(number)));
}

function fillProbes() {
  const column = name => number => design.probes[name][number], label = number => unitLabel(design.owners[number]);
  fillList("probes", [...design.others.keys()], {
    columns: [
      { title: "Gene", value: label, cell: number => link(label(number), "probe", number) },
      { title: "Grade", value: n => design.probes.grade[n] + String(design.others[n]).padStart(9), cell: probeBadge, look: "short" },
      { title: "Probe", value: column("probe_id") },
      { title: "Region", value: column("region"), look: "wide" },
      { title: "To 3' end", value: column("to_3prime"), look: "wide" },
      { title: "Tm", value: column("tm"), look: "wide" },
      { title: "Off-target share", value: column("off_target_share"), look: "wide" },
      { title: "Order", value: isChosen, cell: orderBox },
    ],
    namesOf: number => [label(number), unitName(design.owners[number]), design.probes.probe_id[number]],
    filters: ["grade", "kind", "region", "origin"].map(title => ({ title, value: column(title) })),
  });
}

function fillDropped() {
  if (!design.dropped.length) return;
  fillList("dropped", design.dropped, {
    columns: [
      { title: "Gene", value: ([, name, symbol]) => symbol || name },
      { title: "Probe", value: row => row[0] },
      { title: "Reason", value: row => row[3] },
      { title: "Site", value: row => row[4], look: "wide" },
    ],
    namesOf: row => row.slice(0, 3),
    filters: [{ title: "reason", value: row => row[3] }],
  });
}

loadDesign().then(() => {
  startSelection();
  fillDesignConcerns();
  fillProbes();
  fillDropped();
  startSearch();
  return followAddress({ gene: geneView, probe: probeView });
});
