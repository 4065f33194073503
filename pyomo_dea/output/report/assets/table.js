// A table that sorts, filters and pages.

const PAGE = 25;
const LONG_TEXT = 60;
const UNIT_COLUMNS = ["dmu", "dmus", "units", "peer", "peers"];
const naturally = new Intl.Collator("en", { numeric: true }).compare;

// Integers compare as BigInt, so those that differ only in their last digit still sort rightly.
const numberOf = (text) => (/^-?\d+$/.test(text) ? BigInt(text) : Number(text.replace("∞", "Infinity")));

class Table {
  page = 0;
  choice = null;

  constructor(script) {
    Object.assign(this, embedded(script), { root: script.parentElement });
    script.replaceWith(byId("table-parts").content.cloneNode(true));
    this.order = this.rows;
    this.headings = this.columns.map((name, column) =>
      element("th", { className: this.numeric[column] ? "numeric" : "", scope: "col" },
        element("button", { onclick: () => this.sort(column) }, name)));
    this.part("table").ariaLabel = this.title;
    this.part("thead tr").append(...this.headings);
    this.part("summary").append(" ", element("small", {}));
    this.part("input").oninput = () => this.filter();
    this.part(".download").onclick = () => download(`${this.root.id}.csv`, this.csv);
    this.part(".previous").onclick = () => this.turnTo(this.page - 1);
    this.part(".next").onclick = () => this.turnTo(this.page + 1);
    this.filter();
  }

  part(selector) {
    return this.root.querySelector(selector);
  }

  // The rows whose first cell is this unit.
  rowsOf(unit) {
    if (!this.byUnit) {
      this.byUnit = new Map(this.keys[0] === "dmu" ? this.rows.map((row) => [row[0], []]) : []);
      for (const row of this.rows) this.byUnit.get(row[0])?.push(row);
    }
    return this.byUnit.get(unit) ?? [];
  }

  // Keep to the rows about one unit or its facets; null shows all again. A table is hidden if it has no
  // such row, or if the unit's page starts with them.
  narrow(choice) {
    this.choice = choice;
    this.part("input").value = "";
    this.filter();
    this.root.hidden = Boolean(choice) && (this.headsUnit || !this.shown.length);
  }

  concerns(row) {
    if (!this.choice) return true;
    if (this.keys[0] === "dmu") return row[0] === this.choice.unit;
    if (this.keys[0] === "facet") return this.choice.facets.has(Number(row[0]));
    const units = row[this.keys.indexOf("units")];
    return Array.isArray(units) && units.includes(this.choice.unit);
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

  // The means are those of all rows, so they show only under all rows.
  filter() {
    const wanted = this.part("input").value.trim().toLowerCase();
    const matches = (cell) => textOf(cell).toLowerCase().includes(wanted);
    this.shown = this.order.filter((row) => this.concerns(row) && (!wanted || row.some(matches)));
    const whole = this.shown.length === this.rows.length;
    this.footer = this.means && whole ? [this.means] : [];
    this.size = counted(this.shown.length, "row") + (whole ? "" : ` (out of ${this.rows.length.toLocaleString("en")})`);
    this.part("summary small").textContent = this.size;
    this.part("tfoot").replaceChildren(...this.footer.map((row) => this.line(row, String)));
    this.turnTo(0);
  }

  turnTo(page) {
    this.page = page;
    const [first, count] = [page * PAGE, this.shown.length];
    const rows = this.shown.slice(first, first + PAGE);
    this.part("tbody").replaceChildren(...rows.map((row) => this.line(row, unitLink)));
    this.part("output").value = count > PAGE ? `${first + 1}–${first + rows.length} of ${this.size}` : "";
    Object.assign(this.part(".previous"), { hidden: count <= PAGE, disabled: page === 0 });
    Object.assign(this.part(".next"), { hidden: count <= PAGE, disabled: first + PAGE >= count });
  }

  line(row, showUnit) {
    const cell = (value, column) => {
      const ofUnits = !this.numeric[column] && UNIT_COLUMNS.includes(this.keys[column]);
      const className = this.numeric[column] ? "numeric" : textOf(value).length > LONG_TEXT ? "long" : "";
      return element("td", { className }, ...(ofUnits ? withCommas([value].flat().map(showUnit)) : unbroken(textOf(value))));
    };
    return element("tr", {}, ...row.map(cell));
  }
}
