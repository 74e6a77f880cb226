// One probe: what it reads, and the controls that move it into or out of the selection.
const MOST_UNFOLDED = 12;

function drawOthers(probe) {
  const others = probe.detects.map(({ unit, identity }) => [unitLink(unit), make("span.quiet", `\u00a0${identity}%`)]);
  const rest = others.slice(MOST_UNFOLDED);
  return [
    probe.targets.length > 1 && make("p.shared", "Shared: it measures the sum of ", joined(probe.targets.map(unitLink), ", "), "."),
    others.length > 0 && make("div.detects", `Also detects ${counted(others.length, "gene")}, by identity: `,
      joined(others.slice(0, MOST_UNFOLDED), ", "), rest.length > 0 && make("details", make("summary", `The other ${thousands(rest.length)}`), joined(rest, ", "))),
  ];
}

function drawShare(probe) {
  if (!probe.off_target_share) return "";
  design.unitOfName ??= new Map(Object.entries(design.units).map(([unit, [name]]) => [name, Number(unit)]));
  const loudest = probe.loudest.split(",").filter(Boolean).map(name => (design.unitOfName.has(name) ? unitLink(design.unitOfName.get(name)) : name));
  return make("p", `Other genes give about ${Math.round(100 * probe.off_target_share)}% of its signal`, loudest.length > 0 && [": ", joined(loudest, ", ")], ".");
}

function drawNearest(probe) {
  if (!probe.site) return make("p.quiet", "The search met no similar site.");
  const facts = [
    hasGaps(probe) ? `${probe.nearest_gapped_identity}% identical with gaps` : `${probe.nearest_identity}% identical`,
    `${probe.nearest_stretch} bases in a row`,
    probe.nearest_energy && `${probe.nearest_energy} kcal/mol`, probe.nearest_tm && `Tm ${probe.nearest_tm} °C`,
  ];
  const record = unitLabel(probe.nearest) !== probe.nearest_record && ` (${probe.nearest_record})`;
  return [make("p", "Nearest site: ", unitLink(probe.nearest), record, `, ${facts.filter(Boolean).join(", ")}.`), drawAlignment(probe)];
}

function drawFacts(probe) {
  const region = { "5utr": "5' UTR", cds: "coding sequence", "3utr": "3' UTR" }[probe.region];
  const facts = [
    probe.record && `${probe.record}, ${probe.pieces.replaceAll("..", " to ").replaceAll(",", " and ")}`, region,
    probe.to_3prime && `${probe.to_3prime} nt from the 3' end`, probe.tm && `Tm ${probe.tm} °C`, `GC ${probe.gc}%`,
    Number(probe.gene_depth) > 0 && `read depth ${probe.read_depth} of the gene's ${probe.gene_depth}`,
  ];
  const doubts = [probe.on_main === "no" && "off the main transcripts", probe.doubt].filter(Boolean);
  return [
    !probe.targets.length && make("p", "A negative control: it binds none of the given sequences, and shows the background."),
    make("p.quiet", facts.filter(Boolean).join(" · ")),
    doubts.length > 0 && make("p.warning", `Doubtful: ${doubts.join("; ")}.`),
  ];
}

// An alternative replaces the selected probe that it overlaps, or else the gene's last.
function replacedBy(probe, siblings) {
  const chosen = siblings.filter(other => isChosen(other.number));
  return chosen.find(other => overlap(probe, other)) ?? chosen.at(-1);
}

// `siblings` are all the probes and alternatives of its gene.
function drawProbe(probe, siblings) {
  const box = Object.assign(make("input"), { type: "checkbox", onchange: () => change([probe.number]) });
  const swap = button("", () => {
    change([replacedBy(probe, siblings).number, probe.number]);
    box.focus();
  });
  const card = make("div.probe",
    make("div.controls", make("label", box, " Order ", make("strong", probe.probe_id)),
      gradeBadge(probe.grade, probe.detects.length + probe.targets.slice(1).length), probe.origin === "kept" && make("span.quiet", "kept"), swap),
    make("code", probe.sequence), drawFacts(probe), drawOthers(probe), drawShare(probe), drawNearest(probe));
  return following(card, () => {
    const other = isAlternative(probe.number) && !isChosen(probe.number) && replacedBy(probe, siblings);
    card.classList.toggle("chosen", (box.checked = isChosen(probe.number)));
    [swap.hidden, swap.textContent] = [!other, other ? `Take in place of ${other.probe_id}` : ""];
  });
}
