// The technology of three variables, given within the unit cube, on a canvas that can be turned.

const MOST_NAMES = 25;
const [STRONG, WEAK, INK, GREY, CHOSEN] = ["#0072b2", "#e69f00", "#222222", "#767676", "#d55e00"];
const ARROWS = { ArrowLeft: [0, 5], ArrowRight: [0, -5], ArrowUp: [-5, 0], ArrowDown: [5, 0] };

class Cone {
  choice = null;

  constructor(figure) {
    Object.assign(this, embedded(figure.querySelector("script")));
    const canvas = (this.canvas = figure.querySelector("canvas"));
    this.pen = canvas.getContext("2d");
    this.hatching = this.hatch();
    [this.elevation, this.azimuth] = this.view;
    let last;
    canvas.onpointerdown = (event) => canvas.setPointerCapture((last = event).pointerId);
    canvas.onpointermove = (event) => {
      if (!canvas.hasPointerCapture(event.pointerId)) return;
      this.turn((event.y - last.y) / 2, (last.x - event.x) / 2);
      last = event;
    };
    canvas.onkeydown = (event) => {
      if (!(event.key in ARROWS)) return;
      event.preventDefault();
      this.turn(...ARROWS[event.key]);
    };
    figure.querySelector("button").onclick = () => this.turn(this.view[0] - this.elevation, this.view[1] - this.azimuth);
    new ResizeObserver(() => this.draw()).observe(canvas);
    this.draw();
  }

  hatch() {
    const tile = element("canvas", { width: 7, height: 7 }).getContext("2d");
    Object.assign(tile, { fillStyle: `${WEAK}28`, strokeStyle: WEAK });
    tile.fillRect(0, 0, 7, 7);
    tile.stroke(new Path2D("M0 7L7 0"));
    return this.pen.createPattern(tile.canvas, "repeat");
  }

  narrow(choice) {
    this.choice = choice;
    this.draw();
  }

  turn(up, round) {
    this.elevation = Math.max(-90, Math.min(90, this.elevation + up));
    this.azimuth += round;
    this.draw();
  }

  // From the cube to the canvas: across, down, and nearness to the eye.
  project(point) {
    const [e, a] = [this.elevation, this.azimuth].map((degrees) => (degrees * Math.PI) / 180);
    const [x, y, z] = point.map((value) => value - 0.5);
    const [across, ahead] = [y * Math.cos(a) - x * Math.sin(a), x * Math.cos(a) + y * Math.sin(a)];
    const [up, near] = [z * Math.cos(e) - ahead * Math.sin(e), z * Math.sin(e) + ahead * Math.cos(e)];
    return [this.width / 2 + 0.56 * this.height * across, this.height * (0.5 - 0.56 * up), near];
  }

  trace(points) {
    this.pen.beginPath();
    for (const [x, y] of points) this.pen.lineTo(x, y);
    this.pen.closePath();
  }

  draw() {
    [this.width, this.height] = [this.canvas.clientWidth, this.canvas.clientHeight];
    Object.assign(this.canvas, { width: this.width * devicePixelRatio, height: this.height * devicePixelRatio });
    this.pen.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(this.pen, { font: "12px system-ui, sans-serif", textBaseline: "middle", lineJoin: "round" });
    this.labels = [];
    this.written = [];
    this.drawBox();
    this.drawFacets();
    this.drawUnits();
    for (const label of this.labels) this.write(...label);
  }

  // Each axis is named on its outermost edge: the leftmost if it is upright, else the lowest.
  drawBox() {
    this.axes.forEach(([name, low, high], axis) => {
      const along = (rest, at) => this.project([...rest.slice(0, axis), at, ...rest.slice(axis)]);
      const edges = [[0, 0], [0, 1], [1, 0], [1, 1]];
      const outward = (rest) => (axis === 2 ? -along(rest, 0.5)[0] : along(rest, 0.5)[1]);
      const named = edges.reduce((best, rest) => (outward(rest) > outward(best) ? rest : best));
      for (const rest of edges) {
        this.trace([along(rest, 0), along(rest, 1)]);
        this.pen.strokeStyle = rest === named ? GREY : "#e3e6ea";
        this.pen.stroke();
      }
      const beside = named.map((at) => 0.5 + (at - 0.5) * 1.16);
      const align = along(beside, 0.5)[0] < this.width / 2 ? "right" : "left";
      this.labels.push([name, along(beside, 0.5), INK, align]);
      this.labels.push([low, along(beside, 0.04), GREY, align], [high, along(beside, 0.96), GREY, align]);
    });
  }

  // The farthest first. With a unit chosen, the facets that are not its own fade.
  drawFacets() {
    const facets = this.facets.map(([number, kind, corners]) => {
      const points = corners.map(this.project, this);
      return { number, kind, points, near: points.reduce((sum, point) => sum + point[2], 0) / points.length };
    });
    this.pen.lineWidth = facets.length > 300 ? 0.3 : 1.2;
    for (const { number, kind, points } of facets.sort((a, b) => a.near - b.near)) {
      this.pen.globalAlpha = !this.choice || this.choice.facets.has(number) ? 1 : 0.2;
      [this.pen.fillStyle, this.pen.strokeStyle] = kind === "strong" ? [`${STRONG}70`, STRONG] : [this.hatching, WEAK];
      this.trace(points);
      this.pen.fill();
      this.pen.stroke();
    }
    this.pen.globalAlpha = 1;
  }

  drawUnits() {
    const few = this.units.length <= MOST_NAMES;
    const fewOnFacets = this.units.filter(([, onFacet]) => onFacet).length <= MOST_NAMES;
    const radius = few ? 3.5 : this.units.length <= 300 ? 2.5 : 1;
    this.pen.lineWidth = Math.min(1, radius / 2.5);
    const layer = ([name, onFacet]) => (name === this.choice?.unit ? 2 : Number(onFacet));
    for (const [name, onFacet, point] of [...this.units].sort((a, b) => layer(a) - layer(b))) {
      const [[x, y], chosen] = [this.project(point), name === this.choice?.unit];
      this.pen.globalAlpha = chosen || few ? 1 : this.choice ? 0.15 : onFacet ? 1 : 0.5;
      this.pen.beginPath();
      this.pen.arc(x, y, chosen ? 6 : radius, 0, 2 * Math.PI);
      this.pen.fillStyle = this.pen.strokeStyle = chosen ? CHOSEN : onFacet ? INK : GREY;
      if (chosen || onFacet) this.pen.fill();
      else this.pen.stroke();
      const label = [name, [x + 7, y - 8], INK, "left"];
      if (chosen) this.labels.unshift(label);
      else if (few || (onFacet && fewOnFacets)) this.labels.push(label);
    }
    this.pen.globalAlpha = 1;
  }

  // A label stays within the canvas, and gives way to those written before it.
  write(text, [x, y], colour, align) {
    const short = text.length > 24 ? `${text.slice(0, 23)}…` : text;
    const { width } = this.pen.measureText(short);
    const left = Math.max(0, Math.min(this.width - width, align === "right" ? x - width : x));
    if (this.written.some(([start, end, line]) => left < end && left + width > start && Math.abs(y - line) < 12)) return;
    this.written.push([left, left + width, y]);
    Object.assign(this.pen, { fillStyle: colour, strokeStyle: "#ffffffc0", lineWidth: 3 });
    this.pen.strokeText(short, left, y);
    this.pen.fillText(short, left, y);
  }
}
