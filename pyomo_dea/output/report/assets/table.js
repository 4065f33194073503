// A table that sorts, filters and pages. Users' text reaches the page only as text nodes.

const PAGE = 25;
const LONG_LIST = 8;
const UNIT_COLUMNS = ["dmu", "dmus", "units"];
const naturally = new Intl.Collator("en", { numeric: true }).compare;

const embedded = (script) => JSON.parse(script.textContent);
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const textOf = (cell) => (Array.isArray(cell) ? cell.join(", ") : cell);

// Integers compare as BigInt, so coefficients that differ only in their last digit still sort rightly.
const numberOf = (text) => (/^-?\d+$/.test(text) ? BigInt(text) : Number(text.replace("∞", "Infinity")));

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

class Table {
  page = 0;
  choice = null;

  // showUnit turns a unit's name into what stands for it in a cell.
  constructor(script, showUnit) {
    Object.assign(this, embedded(script), { root: script.parentElement, showUnit });
    script.replaceWith(document.getElementById("table-parts").content.cloneNode(true));
    this.order = this.rows;
    this.headings = this.columns.map((name, column) =>
      element("th", { className: this.numeric[column] ? "numeric" : "", scope: "col" },
        element("button", { onclick: () => this.sort(column) }, name)));
    this.part("table").ariaLabel = this.title;
    this.part("thead tr").append(...this.headings);
    this.part("input").oninput = () => this.filter();
    this.part(".previous").onclick = () => this.turnTo(this.page - 1);
    this.part(".next").onclick = () => this.turnTo(this.page + 1);
    this.filter();
  }

  part(selector) {
    return this.root.querySelector(selector);
  }

  // A unit's cell in a named column, if the table has both.
  lookUp(unit, column) {
    return this.rows.find((row) => row[0] === unit)?.[this.columns.indexOf(column)];
  }

  // Keep to the rows about one unit or its facets. Null shows all rows again.
  narrow(choice) {
    this.choice = choice;
    this.filter();
  }

  concerns(row) {
    if (!this.choice) return true;
    if (this.columns[0] === "dmu") return row[0] === this.choice.unit;
    if (this.columns[0] === "facet") return this.choice.facets.has(Number(row[0]));
    const units = row[this.columns.indexOf("units")];
    return !Array.isArray(units) || units.includes(this.choice.unit);
  }

  // Empty cells go last in both directions.
  sort(column) {
    const sign = this.headings[column].ariaSort === "ascending" ? -1 : 1;
    for (const heading of this.headings) heading.ariaSort = null;
    this.headings[column].ariaSort = sign > 0 ? "ascending" : "descending";
    const [keyOf, compare] = this.numeric[column] ? [numberOf, (a, b) => (a > b) - (a < b)] : [textOf, naturally];
    const keyed = this.rows.map((row) => ({ row, key: keyOf(row[column]), empty: !row[column].length }));
    keyed.sort((a, b) => a.empty - b.empty || sign * compare(a.key, b.key));
    this.order = keyed.map(({ row }) => row);
    this.filter();
  }

  filter() {
    const wanted = this.part("input").value.trim().toLowerCase();
    const matches = (cell) => textOf(cell).toLowerCase().includes(wanted);
    this.shown = this.order.filter((row) => this.concerns(row) && (!wanted || row.some(matches)));
    this.turnTo(0);
  }

  turnTo(page) {
    this.page = page;
    const [first, count] = [page * PAGE, this.shown.length];
    const rows = this.shown.slice(first, first + PAGE);
    this.part("tbody").replaceChildren(...rows.map((row) => element("tr", {}, ...row.map(this.cell, this))));
    const range = count > PAGE ? `${first + 1}–${first + rows.length} of ` : "";
    const whole = count < this.rows.length ? ` (out of ${this.rows.length.toLocaleString("en")})` : "";
    this.part("output").value = range + counted(count, "row") + whole;
    Object.assign(this.part(".previous"), { hidden: count <= PAGE, disabled: page === 0 });
    Object.assign(this.part(".next"), { hidden: count <= PAGE, disabled: first + PAGE >= count });
  }

  cell(value, column) {
    const items = [value].flat();
    const ofUnits = !this.numeric[column] && UNIT_COLUMNS.includes(this.columns[column]);
    const content = items.flatMap((item) => [", ", ofUnits ? this.showUnit(item) : item]).slice(1);
    const className = this.numeric[column] ? "numeric" : items.length > LONG_LIST ? "long" : "";
    return element("td", { className }, ...content);
  }
}
