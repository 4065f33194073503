// The page of one unit: its scores, its actual values against its targets, its peers, and its section.

const units = embedded(byId("units"));
const pages = new Map(
  units.pages.map(([unit, liesOn, listed, comparisons, section]) => [unit, { liesOn, listed, comparisons, section }]));

const unitAddress = (unit) => `#${new URLSearchParams({ unit })}`;
const unitLink = (unit) => (pages.has(unit) ? element("a", { href: unitAddress(unit) }, unit) : unit);
const scrolling = (table) => element("div", { className: "scroller" }, table);

// For each period and peer, the other units that have it as a peer.
const followers = new Map();
for (const [unit, { comparisons }] of units.ownPeers ? pages : []) {
  for (const { period, peers } of comparisons) {
    for (const key of peers.filter(([peer]) => peer !== unit).map(([peer]) => JSON.stringify([period, peer]))) {
      if (!followers.has(key)) followers.set(key, []);
      followers.get(key).push(unit);
    }
  }
}

// A unit's facets are those that it lies on or, if there are none, those that it projects onto.
function facetsOf(unit, tables) {
  const { liesOn, listed } = pages.get(unit);
  const projections = tables.find((table) => table.root.id === "facets-projections");
  const reached = projections?.rowsOf(unit)[0]?.[projections.keys.indexOf("facets")] ?? [];
  return liesOn ? listed : reached.map(Number).filter(Boolean);
}

function unitPage(unit, tables) {
  const { liesOn, comparisons, section } = pages.get(unit);
  const standing = tables.filter((table) => table.headsUnit).flatMap((table) => rowsOfUnit(table, unit));
  const count = facetsOf(unit, tables).length;
  const place = liesOn ? counted(liesOn, "facet") : `no facet${count ? `, and projects onto ${counted(count, "facet")}` : ""}`;
  const figures = units.sections ? [sectionFigure(unit, section)] : [];
  return element("article", {},
    element("h1", {}, unit),
    element("div", { className: "standing" }, ...standing),
    ...(byId("facets") ? [element("p", {}, `It lies on ${place}.`)] : []),
    ...(comparisons.length ? comparisons.map((comparison) => compared(unit, comparison, figures)) : figures));
}

// One row as a list, or the rows of a panel as a table. Peers with lambdas are shown further down.
function rowsOfUnit(table, unit) {
  const rows = table.rowsOf(unit);
  const peersFollow = pages.get(unit).comparisons.length > 0;
  const pick = (cells) => cells.filter((_, k) => k > 0 && !(peersFollow && table.keys[k] === "peers"));
  const cut = table.note ? [element("p", { className: "note" }, `${table.title}: ${table.note}`)] : [];
  if (!rows.length) return cut;
  const list = pick(table.columns).flatMap((label, k) => [element("dt", {}, label), element("dd", {}, textOf(pick(rows[0])[k]))]);
  const content = rows.length === 1 ? element("dl", {}, ...list)
    : scrolling(plainTable(pick(table.columns), pick(table.numeric), rows.map((row) => pick(row).map(textOf))));
  const isMain = table.root === table.root.parentElement.querySelector("details");
  const heading = isMain ? table.root.parentElement.querySelector("h2").textContent : table.title;
  return [element("div", {}, element("h3", {}, heading), content, ...cut)];
}

// The figures stand beside the peers, so that a unit fits one sheet. A panel has none.
function compared(unit, { period, rows, peers, remark }, figures) {
  const [parts, ofPeers] = [[], []];
  const heading = (words) => element("h3", {}, period ? `${words}, ${period}` : words);
  if (remark) parts.push(heading("No score"), element("p", {}, remark));
  if (rows.length) {
    const lines = rows.map((row, k) => [...units.variables[k], ...row, changeBar(row[3])]);
    const headings = ["Variable", "Role", "Actual", "Target", "Change", "Percent change", ""];
    parts.push(heading("Actual and target"), scrolling(plainTable(headings, [0, 0, 1, 1, 1, 1, 0], lines)));
  }
  if (peers.length) {
    const lines = peers.map(([peer, lambda]) => [units.ownPeers ? unitLink(peer) : peer, lambda]);
    ofPeers.push(heading("Peers"), element("div", { className: "peers" }, scrolling(plainTable(["Peer", "Lambda"], [0, 1], lines))));
  }
  const others = followers.get(JSON.stringify([period, unit]));
  if (others) {
    const links = withCommas(others.map(unitLink));
    ofPeers.push(element("p", {}, `It is a peer of ${counted(others.length, "other unit")}: `, ...links, "."));
  }
  const beside = element("div", { className: "beside" }, element("div", {}, ...ofPeers), ...figures);
  return element("div", { className: "comparison" }, ...parts, beside);
}

// A fall goes left of the middle and a rise right. A full half is 100% or more.
function changeBar(text) {
  const percent = parseFloat(text.replaceAll(",", "")) || 0;
  const bar = element("i", {});
  const width = Math.min(100, Math.abs(percent)) / 2;
  Object.assign(bar.style, { width: `${width}%`, left: `${percent < 0 ? 50 - width : 50}%` });
  return element("span", { className: "change" }, bar);
}
