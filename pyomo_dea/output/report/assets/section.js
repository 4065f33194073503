// The section of the technology through a unit, as SVG. Its points are in thousandths of the view.

const FRAME = { left: 48, top: 8, width: 344, height: 224 }; // within a picture of 400 by 272
const ALONG_TWO = "The grey area holds what is possible if only these two variables change.";
const ALONG_ALL = "The unit is at (1, 1). The grey area holds what is possible with its mix of inputs and its mix of outputs.";
const LETTER = 6; // the mean width of a letter in a facet's number

function svg(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

const inFrame = ([a, b]) => [FRAME.left + (FRAME.width * a) / 1000, FRAME.top + FRAME.height * (1 - b / 1000)];
const polyline = (kind, points) => svg("polyline", { class: kind, points: points.map(inFrame).join(" ") });
const dot = (kind, [cx, cy], r) => svg("circle", { class: kind, cx, cy, r });
const diamond = ([x, y]) => svg("path", { class: "target", d: `M${x - 7} ${y}l7 -7l7 7l-7 7z` });

function sectionFigure(unit, section) {
  const heading = element("h3", {}, "Section through the unit");
  if (!section) {
    const command = element("code", {}, `pyomo-dea ${units.sections.command}`);
    const why = `Only the first ${counted(units.sections.count, "unit")} have one on this page. To draw it: `;
    return element("div", { className: "section" }, heading, element("p", { className: "command" }, why, command));
  }
  const about = (...sentences) => element("p", { className: "about" }, sentences.join(" "));
  if (!section.unit) return element("div", { className: "section" }, heading, about(...section.notes));

  const { region, edges, target } = section;
  const corners = edges.flatMap(([, , ends]) => ends).filter((end) => end.every((at) => at > 0 && at < 1000));
  const picture = svg("svg", { viewBox: "0 0 400 272", role: "img", "aria-label": `The section through ${unit}` },
    svg("polygon", { class: section.thin ? "region thin" : "region", points: region.map(inFrame).join(" ") }),
    ...sectionAxes(section),
    ...edges.map(([kind, , ends]) => polyline(kind, ends)),
    ...corners.map((corner) => dot("corner", inFrame(corner), 1.5)),
    ...(target ? [polyline("move", [section.unit, target]), diamond(inFrame(target))] : []),
    dot("unit", inFrame(section.unit), 3.5),
    ...edgeNumbers(section));
  return element("div", { className: "section" }, heading, picture, sectionLegend(section), about(units.sections.isCurve ? ALONG_ALL : ALONG_TWO, ...section.notes));
}

// About five round values from low to high, each with its place.
function ticks(low, high) {
  const power = 10 ** Math.floor(Math.log10((high - low) / 6));
  const step = [1, 2, 5, 10].map((times) => times * power).find((size) => (high - low) / size <= 6);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, k) => (first + k) * step)
    .map((value) => [String(Number(value.toPrecision(12))), (1000 * (value - low)) / (high - low)]);
}

function sectionAxes({ axes, low, high }) {
  const [left, bottom] = inFrame([0, 0]);
  const [middle, halfway] = inFrame([500, 500]);
  const parts = [
    polyline("axis", [[0, 1000], [0, 0], [1000, 0]]),
    svg("text", { x: middle, y: bottom + 32 }, axes[0]),
    svg("text", { transform: `translate(8 ${halfway}) rotate(-90)` }, axes[1]),
  ];
  for (const [text, at] of ticks(low[0], high[0])) {
    parts.push(polyline("axis", [[at, 0], [at, -16]]), svg("text", { x: inFrame([at, 0])[0], y: bottom + 13 }, text));
  }
  for (const [text, at] of ticks(low[1], high[1])) {
    parts.push(polyline("axis", [[0, at], [-10, at]]), svg("text", { class: "tick", x: left - 6, y: inFrame([0, at])[1] }, text));
  }
  return parts;
}

// A number stands square to its edge, outside or else inside, where it covers no mark and no earlier number.
function edgeNumbers({ edges, unit, target }) {
  const taken = [unit, target ?? unit].map((mark) => [...inFrame(mark), 7]); // the middle, and half the width
  const numbers = [];
  for (const [, label, ends] of edges.filter(([, label]) => label)) {
    const [[x1, y1], [x2, y2]] = ends.map(inFrame);
    const [length, half] = [Math.hypot(x2 - x1, y2 - y1), (LETTER * label.length) / 2];
    const [across, down] = [(y1 - y2) / length, (x2 - x1) / length];
    const distance = Math.abs(across) * half + Math.abs(down) * 6 + 4;
    const places = [distance, -distance].flatMap((off) =>
      [0.5, 0.3, 0.7].map((at) => [x1 + at * (x2 - x1) + off * across, y1 + at * (y2 - y1) + off * down]));
    const isFree = ([x, y]) =>
      x - half > FRAME.left && x + half < 400 && y > 6 && y + 6 < FRAME.top + FRAME.height &&
      taken.every(([otherX, otherY, otherHalf]) => Math.abs(x - otherX) > half + otherHalf || Math.abs(y - otherY) > 12);
    const place = places.find(isFree);
    if (!place) continue;
    taken.push([...place, half]);
    numbers.push(svg("text", { class: "facet", x: place[0], y: place[1] }, label));
  }
  return numbers;
}

function sectionLegend({ region, edges, target, targetLabel }) {
  const key = (mark, words) => element("span", {}, svg("svg", { viewBox: "0 0 24 16" }, mark), ` ${words}`);
  const keys = region.length ? [key(svg("path", { class: "region", d: "M0 2h24v12h-24z" }), "technology")] : [];
  for (const kind of ["strong", "weak"]) {
    if (edges.some(([its]) => its === kind)) keys.push(key(svg("path", { class: kind, d: "M0 8h24" }), `${kind} facet`));
  }
  keys.push(key(dot("unit", [12, 8], 3.5), "this unit"));
  if (target) keys.push(key(diamond([12, 8]), targetLabel));
  return element("p", { className: "legend" }, ...keys);
}
