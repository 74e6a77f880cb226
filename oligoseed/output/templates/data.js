// Unpacking the page's data, which reports/packing.py has compressed in parts.
const unpacked = new Map();

async function unpack(element) {
  const text = atob(element.textContent), bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
}

function loadPart(name) {
  if (!unpacked.has(name)) unpacked.set(name, unpack(document.getElementById(`part-${name}`)));
  return unpacked.get(name);
}

async function loadRow(list, number) {
  const size = Number(select("#part-overview").dataset.rows);
  return (await loadPart(`${list}-${Math.floor(number / size)}`))[number % size];
}
