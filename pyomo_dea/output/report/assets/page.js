// Bring the tables and the cone to life. An address that ends in #unit=NAME shows that unit's page.

const SUGGESTIONS = 50;
const [chooser, banner, figure] = ["unit", "choice", "cone"].map(byId);
const tables = [...document.querySelectorAll("script.table")].map((script) => new Table(script));
const views = figure ? [...tables, new Cone(figure)] : tables;
const names = [...pages.keys()];
let chosen = null;

function choose(unit) {
  chosen = unit;
  const choice = unit === null ? null : { unit, facets: new Set(facetsOf(unit, tables)) };
  document.body.classList.toggle("one-unit", Boolean(choice));
  for (const view of views) view.narrow(choice);
  for (const section of document.querySelectorAll("section.tables")) {
    section.hidden = Boolean(choice) && !section.querySelector("details:not([hidden], .overview)");
  }
  if (byId("pictures")) byId("pictures").hidden = Boolean(choice) && !figure;
  byId("unit-pages").replaceChildren(...(choice ? [unitPage(unit, tables)] : []));
  chooser.value = "";
  announce(choice && ["The page of ", element("b", {}, unit), ". The tables keep to this unit."]);
}

function announce(message) {
  banner.hidden = !message;
  banner.querySelector("span").replaceChildren(...(message ?? []));
  const place = names.indexOf(chosen);
  for (const [selector, unit] of [[".previous", names[place - 1]], [".next", names[place + 1]]]) {
    const onclick = () => (location.hash = unitAddress(unit));
    Object.assign(banner.querySelector(selector), { hidden: place < 0, disabled: unit === undefined, onclick });
  }
}

function follow() {
  const unit = new URLSearchParams(location.hash.slice(1)).get("unit");
  choose(pages.has(unit) ? unit : null);
  if (unit === null) return byId(location.hash.slice(1))?.scrollIntoView();
  if (!pages.has(unit)) announce([`There is no page for a unit called “${unit}”.`]);
  scrollTo(0, 0);
}

function suggest() {
  const typed = chooser.value.toLowerCase();
  const near = names.filter((name) => name.toLowerCase().includes(typed)).slice(0, SUGGESTIONS);
  chooser.list.replaceChildren(...near.map((value) => element("option", { value })));
}

chooser.onfocus = chooser.oninput = suggest;
chooser.onchange = () => {
  const typed = chooser.value;
  const unit = pages.has(typed) ? typed : names.find((name) => name.toLowerCase() === typed.trim().toLowerCase());
  if (typed) location.hash = unitAddress(unit ?? typed);
};
banner.querySelector(".all").onclick = () => (location.hash = "#summary");
byId("workbook")?.addEventListener("click", ({ target }) => download("tables.xlsx", embedded(target.nextElementSibling)));
addEventListener("hashchange", follow);
new Printer(tables);
if (location.hash) follow();
