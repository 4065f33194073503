// On paper a table has all its rows. One that is too wide comes in parts, each with the columns that name a row.

const PAPER = 690; // pixels of an A4 page within the margins of print.css
const PADDING = 13; // of a cell
const [WIDEST_LABEL, WIDEST_TEXT] = [150, 260]; // longer text is wrapped
const ruler = element("canvas", {}).getContext("2d");
ruler.font = `bold 8pt ${getComputedStyle(document.body).fontFamily}`;

function columnWidth(table, rows, column) {
  const texts = rows.map((row) => textOf(row[column])).sort((a, b) => b.length - a.length).slice(0, 20);
  const widest = Math.max(...[...texts, ...table.columns[column].split(" ")].map((text) => ruler.measureText(text).width));
  return Math.min(widest, column < table.labels ? WIDEST_LABEL : WIDEST_TEXT) + PADDING;
}

function columnGroups(widths, labels) {
  const first = [...widths.keys()].slice(0, labels);
  const groups = [[...first]];
  for (let column = labels; column < widths.length; column++) {
    const group = groups.at(-1);
    const fits = [...group, column].reduce((sum, k) => sum + widths[k], 0) <= PAPER;
    if (fits || group.length === labels) group.push(column);
    else groups.push([...first, column]);
  }
  return groups;
}

function forPaper(table) {
  const rows = [...table.shown, ...table.footer];
  const widths = table.columns.map((_, column) => columnWidth(table, rows, column));
  return columnGroups(widths, table.labels).map((group, part, groups) => {
    const pick = (cells) => group.map((column) => cells[column]);
    const made = plainTable(pick(table.columns), pick(table.numeric), rows.map((row) => pick(row).map(textOf)));
    pick(widths).forEach((width, k) => (made.rows[0].cells[k].style.minWidth = `${width}px`));
    if (table.footer.length) made.rows[rows.length].className = "means";
    if (groups.length > 1) made.createCaption().append(`${table.title}, part ${part + 1} of ${groups.length}`);
    return made;
  });
}

// What is "all" (the browser's own Print), "open" tables or the pages of all "units".
class Printer {
  what = "all";

  constructor(tables) {
    addEventListener("beforeprint", () => this.prepare(tables));
    addEventListener("afterprint", () => this.restore());
    for (const what of ["all", "open", "units"]) {
      byId(`print-${what}`)?.addEventListener("click", () => {
        this.what = what;
        print();
      });
    }
  }

  prepare(tables) {
    if (document.body.dataset.printing) return;
    document.body.dataset.printing = this.what;
    this.opened = this.what === "all" ? [...document.querySelectorAll("details:not([open])")] : [];
    for (const details of this.opened) details.open = true;
    if (this.what === "units") byId("unit-pages").replaceChildren(...[...pages.keys()].map((unit) => unitPage(unit, tables)));
    else for (const table of tables.filter(({ root }) => root.open)) table.part(".printed").append(...forPaper(table));
  }

  restore() {
    for (const details of this.opened) details.open = false;
    for (const printed of document.querySelectorAll(".printed")) printed.replaceChildren();
    if (this.what === "units") byId("unit-pages").replaceChildren();
    delete document.body.dataset.printing;
    this.what = "all";
  }
}
