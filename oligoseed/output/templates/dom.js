// Making elements. Whatever came from the user's files goes in as text, never as markup.
const select = (selector, within = document) => within.querySelector(selector);
const thousands = number => number.toLocaleString("en");
const counted = (number, noun) => `${thousands(number)} ${noun}${number === 1 ? "" : "s"}`;
const percent = share => 100 * share + "%";

// `kind` is a tag with any classes, such as "p.quiet". Children that are empty are left out.
function make(kind, ...children) {
  const [tag, ...classes] = kind.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes);
  for (const child of children.flat(Infinity)) if (child || child === 0) element.append(child);
  return element;
}

function styled(element, style, title) {
  Object.assign(element.style, style);
  if (title) element.title = title;
  return element;
}

const button = (text, onclick) => Object.assign(make("button", text), { type: "button", onclick });
const joined = (items, between) => items.flatMap((item, i) => (i ? [between, item] : [item]));

// The more genes a probe also detects, the darker its grade.
function gradeBadge(grade, others = 0) {
  if (!grade) return "";
  const look = others >= 20 ? "many" : others >= 4 ? "several" : others || grade === "C" ? "few" : grade;
  const badge = make(`span.grade.${look}`, grade, others > 0 && ` +${thousands(others)}`);
  return styled(badge, {}, `Grade ${grade}` + (others ? `; also detects ${counted(others, "other gene")}` : ""));
}

// A long list grows by a page at a time. `draw` may be asynchronous.
async function growingList(items, pageSize, draw) {
  const list = make("div");
  let shown = 0;
  const more = button("", grow);
  async function grow() {
    const page = items.slice(shown, (shown += pageSize));
    list.append(...(await Promise.all(page.map(draw))));
    more.textContent = `Show more (${thousands(items.length - shown)} left)`;
    more.hidden = shown >= items.length;
  }
  await grow();
  return make("div", list, more);
}
