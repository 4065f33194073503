// What the other scripts share. Users' text reaches the page only as text nodes.

const byId = (id) => document.getElementById(id);
const embedded = (script) => JSON.parse(script.textContent);
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const textOf = (cell) => (Array.isArray(cell) ? cell.join(", ") : cell);
const withCommas = (items) => items.flatMap((item) => [", ", item]).slice(1);

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// A browser would break a line after the minus of 2e-05, and the reader would see 2.
function unbroken(cell) {
  const parts = typeof cell === "string" ? cell.split(/(\d[\d.]*e-\d+)/) : [cell];
  return parts.map((part, k) => (k % 2 ? element("span", { className: "number" }, part) : part));
}

// A table that is only read. Each cell is a text or a node.
function plainTable(headings, numeric, rows) {
  const line = (tag, cells) =>
    element("tr", {}, ...cells.map((cell, k) => element(tag, { className: numeric[k] ? "numeric" : "" }, ...unbroken(cell))));
  const body = element("tbody", {});
  for (const row of rows) body.append(line("td", row));
  return element("table", {}, element("thead", {}, line("th", headings)), body);
}

// Save a file that the page holds as gzip in base64.
async function download(name, packed) {
  const bytes = Uint8Array.from(atob(packed), (letter) => letter.charCodeAt(0));
  const content = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).blob();
  element("a", { href: URL.createObjectURL(content), download: name }).click();
}
