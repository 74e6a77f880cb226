// The records of a covering, each with its depth of probes.
loadPart("overview").then(({ records, members }) => {
  function drawDepth({ depths, bare }) {
    const top = Math.max(1, ...depths);
    return make("div.lanes", make("div.density", depths.map((depth, i) => {
      const lacking = !members && bare[i] > 0, look = lacking ? { background: "#D55E00", minHeight: "3px" } : {};
      return styled(make("span"), { height: percent(depth / top), ...look }, `${depth} probes over a base`);
    })));
  }
  const column = name => record => record[name];
  fillList("records", records.toSorted((a, b) => a.coverage - b.coverage), {
    columns: [
      { title: "Record", value: column("record") },
      { title: "Group", value: column("group"), look: "wide" },
      { title: "Coverage", value: column("coverage"), cell: record => `${(100 * record.coverage).toFixed(2)}%`, look: "short" },
      { title: "Probes", value: column("probes"), look: "wide" },
      { title: "Weakest match", value: column("weakest_match"), look: "wide" },
      { title: "Lacking for", value: column("reason"), look: "wide" },
      { title: "Depth", value: column("covered_bases"), cell: drawDepth, look: "chart" },
    ],
    namesOf: record => [record.record, record.group],
  });
});
