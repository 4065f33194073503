// Bring the tables and the cone to life, and let one unit be chosen across all of them.

const SUGGESTIONS = 50;
const facetsOf = new Map(embedded(document.getElementById("units")));
const [chooser, banner, figure] = ["unit", "choice", "cone"].map((id) => document.getElementById(id));
const tables = [...document.querySelectorAll(".table > script")].map((script) => new Table(script, unitButton));
const views = figure ? [...tables, new Cone(figure)] : tables;
const tableAt = (id) => tables.find((table) => table.root.id === id);
const [scoreTable, facetTable, projections] = ["score-table", "facet-table", "analyses-1"].map(tableAt);

function unitButton(unit) {
  if (!facetsOf.has(unit)) return unit;
  const onclick = () => {
    choose(unit);
    document.getElementById("scores").scrollIntoView();
  };
  return element("button", { onclick, title: "Show this unit's facets" }, unit);
}

// A unit's facets are those it lies on or, if there are none, those it projects onto.
function choose(unit) {
  const liesOn = facetsOf.get(unit) ?? [];
  const reached = liesOn.length ? liesOn : (projections?.lookUp(unit, "facets") ?? []).map(Number).filter(Boolean);
  const choice = unit === null ? null : { unit, facets: new Set(reached) };
  for (const view of views) view.narrow(choice);
  chooser.value = unit ?? "";
  banner.hidden = !choice;
  if (choice) announce(element("b", {}, unit), describe(choice, liesOn.length > 0));
}

function describe({ unit, facets }, liesOn) {
  const [score, status] = ["score", "status"].map((column) => scoreTable?.lookUp(unit, column));
  const standing = status ? ` is ${status.replace("_", " ")}${score && `, with score ${score}`}. It` : "";
  const count = counted(facets.size, "facet");
  const place = liesOn ? count : `no facet${facets.size ? `, and projects onto ${count}` : ""}`;
  const listed = facetTable.rows.filter((row) => facetTable.concerns(row)).length;
  const cut = listed < facets.size ? `, of which this page lists ${listed}` : "";
  return `${standing} lies on ${place}${cut}. The tables keep to this unit and its facets.`;
}

function announce(...message) {
  banner.hidden = false;
  banner.querySelector("span").replaceChildren(...message);
}

function suggest() {
  const typed = chooser.value.toLowerCase();
  const names = [...facetsOf.keys()].filter((name) => name.toLowerCase().includes(typed)).slice(0, SUGGESTIONS);
  chooser.list.replaceChildren(...names.map((value) => element("option", { value })));
}

chooser.onfocus = chooser.oninput = suggest;
chooser.onchange = () => {
  const typed = chooser.value;
  choose(facetsOf.has(typed) ? typed : null);
  if (typed && !facetsOf.has(typed)) announce(`This page has no unit called “${typed}”.`);
};
banner.querySelector("button").onclick = () => choose(null);
