// The page of a check: its lists, and a view of all the columns of one verdict.
loadPart("overview").then(({ columns, probes, others, concerns, titles }) => {
  const column = name => number => probes[name][number];
  const label = n => probes.target_symbol[n] || probes.target[n] || probes.listed_as[n] || probes.probe_id[n];
  const linkTo = number => link(label(number), "probe", number), badge = number => gradeBadge(probes.grade[number], others[number]);
  const ofProbe = get => concern => get(concern[1]);

  async function probeView(number) {
    if (!(number in others)) return null;
    const cells = await loadRow("probes", number);
    return [make("h2", probes.probe_id[number], " ", badge(number)), make("table", columns.map((name, i) =>
      (cells[i] ?? "") !== "" && make("tr", make("th", name.replaceAll("_", " ")), make("td", cells[i]))))];
  }

  fillConcerns(concerns, titles, {
    label: ofProbe(label), link: ofProbe(linkTo), id: ofProbe(column("probe_id")), grade: ofProbe(column("grade")), badge: ofProbe(badge),
  });
  fillList("probes", [...others.keys()], {
    columns: [
      { title: "Gene", value: label, cell: linkTo },
      { title: "Grade", value: column("grade"), cell: badge, look: "short" },
      { title: "Probe", value: column("probe_id") },
      { title: "Status", value: column("status"), look: "short" },
      { title: "Listed as", value: column("listed_as"), look: "wide" },
      { title: "Identity", value: column("target_identity"), look: "wide" },
      { title: "To 3' end", value: column("to_3prime"), look: "wide" },
      { title: "Off-target share", value: column("off_target_share"), look: "wide" },
    ],
    namesOf: number => ["target_symbol", "target", "listed_as", "probe_id"].map(name => probes[name][number]),
    filters: ["status", "grade"].map(title => ({ title, value: column(title) })),
  });
  return followAddress({ probe: probeView });
});
