"use strict";

// Plots one above another on one axis, drawn by the ECharts instance that NiceGUI has put into an element.
// The cursor, the readings and the motion's handles are plain elements over it, so that moving them redraws nothing.
class Diagram {
  static LEFT = 64;
  static RIGHT = 18;

  constructor(id, onCursor) {
    Object.assign(this, { id, onCursor, plots: [], pinned: [], share: 0, frozenRange: null });
  }

  get element() {
    return document.getElementById(this.id);
  }

  get width() {
    return this.element.clientWidth - Diagram.LEFT - Diagram.RIGHT;
  }

  // Return the layer over the chart. It is made when the element is first seen.
  get layer() {
    const element = this.element;
    if (!element.layer) {
      element.layer = make("div", "layer");
      element.layer.append(make("div", "cursor"), make("div", "readings"), make("div", "handles"), make("p", "nothing"));
      element.append(element.layer);
      element.addEventListener("pointermove", (event) => {
        const share = (event.clientX - element.getBoundingClientRect().left - Diagram.LEFT) / this.width;
        if (share >= 0 && share <= 1) this.onCursor(share);
      });
      new ResizeObserver(() => this.draw()).observe(element);
    }
    return element.layer;
  }

  // Return the top and the height of each plot in pixels. The first of the motion's plots is the tallest.
  rows() {
    const weights = this.plots.map((_, index) => (this.id === "motion" && index === 0 ? 2.6 : 1));
    const free = this.element.clientHeight - 24 - 24 * this.plots.length;
    const total = weights.reduce((sum, weight) => sum + weight, 0);
    let top = 0;
    return weights.map((weight) => {
      const row = { top: top + 24, height: (free * weight) / total };
      top = row.top + row.height;
      return row;
    });
  }

  // Return a plot's vertical range, widened to round numbers and to its pinned variant.
  range(index) {
    if (index === 0 && this.frozenRange) return this.frozenRange;
    const both = [this.plots[index], this.pinnedOf(this.plots[index])].filter(Boolean);
    const [low, high] = [Math.min(...both.map((plot) => plot.low)), Math.max(...both.map((plot) => plot.high))];
    const step = roundStep((high - low) / (this.id === "motion" && index === 0 ? 4 : 2));
    return { min: step * Math.floor(low / step + 1e-6), max: step * Math.ceil(high / step - 1e-6), interval: step };
  }

  pinnedOf(plot) {
    return this.pinned.find((other) => other.title === plot.title);
  }

  draw() {
    const chart = this.element && getElement(this.element.querySelector(".chart"))?.chart;
    if (!chart) return void (this.element && setTimeout(() => this.draw(), 50));
    this.layer.querySelector(".nothing").textContent = this.plots.length ? "" : "There is nothing to plot here.";
    this.element.classList.toggle("is-empty", !this.plots.length);
    if (this.id === "plots") this.element.style.minHeight = `${120 * this.plots.length}px`;
    if (!this.element.clientWidth) return;
    if (chart.getWidth() !== this.element.clientWidth || chart.getHeight() !== this.element.clientHeight) chart.resize();
    const rows = this.rows();
    const parts = { replaceMerge: ["grid", "xAxis", "yAxis", "series"], silent: true };
    chart.setOption(this.options(rows), parts);
    this.layer.querySelector(".readings").replaceChildren(
      ...this.plots.map((plot, index) => {
        const line = make("div", "reading");
        line.style.top = `${rows[index].top - 21}px`;
        line.append(make("span", "", plot.title), make("output"));
        return line;
      }),
    );
    this.showCursor(this.share);
    this.onDrawn?.();
  }

  options(rows) {
    const grid = { lineStyle: { color: "#e7e5e4" } };
    const label = { color: "#57534e", fontSize: 11, formatter: shortNumber, hideOverlap: true };
    const line = (plot, index, lineStyle) => ({
      type: "line",
      xAxisIndex: index,
      yAxisIndex: index,
      showSymbol: false,
      silent: true,
      lineStyle,
      data: plot.values.map((value, k) => [plot.first + ((plot.last - plot.first) * k) / (plot.values.length - 1), value]),
    });
    return {
      animation: false,
      grid: rows.map((row) => ({ ...row, left: Diagram.LEFT, right: Diagram.RIGHT, outerBoundsMode: "none" })),
      xAxis: this.plots.map(({ first, last, unit }, index) => ({
        gridIndex: index,
        min: Math.min(first, last),
        max: Math.max(first, last),
        inverse: last < first,
        interval: unit === "°" && last - first > 300 && last - first <= 360 ? 30 : undefined,
        axisLabel: { ...label, show: index === rows.length - 1, formatter: (value) => withUnit(value, unit) },
        axisTick: { show: false },
        axisLine: { lineStyle: { color: "#a8a29e" } },
        splitLine: grid,
      })),
      yAxis: this.plots.map((_, index) => ({
        gridIndex: index,
        ...this.range(index),
        axisLabel: label,
        axisLine: { show: false },
        axisTick: { show: false },
        splitLine: grid,
      })),
      series: this.plots.flatMap((plot, index) => {
        const limits = plot.limits.map((limit) => ({ ...plot, values: [limit, limit] }));
        const pinned = [this.pinnedOf(plot)].filter(Boolean);
        return [
          ...limits.map((limit) => line(limit, index, { color: "#dc2626", width: 1, type: "dashed" })),
          ...pinned.map((other) => line(other, index, { color: "#c2410c", width: 1.5, type: "dashed" })),
          line(plot, index, { color: "#1d4ed8", width: 2 }),
        ];
      }),
    };
  }

  showCursor(share) {
    this.share = share;
    if (!this.element?.clientWidth) return;
    this.layer.querySelector(".cursor").style.left = `${Diagram.LEFT + share * this.width}px`;
    this.layer.querySelectorAll("output").forEach((output, index) => {
      const values = this.plots[index]?.values ?? [0];
      output.textContent = shortNumber(values[Math.round(share * (values.length - 1))]);
    });
  }
}

// The handles of the motion's segments, on its position plot. Each is a slider, for the mouse and for the keyboard.
class Handles {
  constructor(diagram) {
    Object.assign(this, { diagram, segments: [], held: null });
    diagram.onDrawn = () => this.draw();
  }

  // Return the two scales of the position plot: pixels for a value, the value of a pixel, and a step to snap to.
  scales() {
    const [{ first, last }, { min, max }, [row]] = [this.diagram.plots[0], this.diagram.range(0), this.diagram.rows()];
    const [across, up] = [this.diagram.width / (last - first), -row.height / (max - min)];
    return {
      end: { pixels: (end) => Diagram.LEFT + (end - first) * across, rate: across, step: roundStep((last - first) / 100) },
      to: { pixels: (to) => row.top + (to - max) * up, rate: up, step: roundStep((max - min) / 50) },
    };
  }

  draw() {
    const diagram = this.diagram;
    if (!diagram.element?.clientWidth) return;
    const parent = diagram.layer.querySelector(".handles");
    const wanted = diagram.plots.length ? this.wanted() : [];
    // The elements are kept if they can be, since one may have the focus or the pointer.
    if (parent.dataset.names !== wanted.map((handle) => handle.name).join()) {
      parent.dataset.names = wanted.map((handle) => handle.name).join();
      parent.replaceChildren(...wanted.map((handle) => this.element(handle)));
    }
    wanted.forEach((handle, index) => {
      const element = parent.children[index];
      // The server's answer may lag behind the handle that is being moved.
      element.handle = this.held === element ? { ...handle, value: element.handle.value } : handle;
      this.place(element);
    });
  }

  wanted() {
    return this.segments.flatMap(({ end, to, limits }, index) => [
      ...(limits ? [{ kind: "end", index, value: end, limits, name: `Boundary after segment ${index + 1}` }] : []),
      ...(to === null ? [] : [{ kind: "to", index, value: to, end, name: `Height of segment ${index + 1}` }]),
    ]);
  }

  place(element) {
    const [{ kind, value, end }, scales] = [element.handle, this.scales()];
    element.style.left = `${scales.end.pixels(kind === "end" ? value : end)}px`;
    if (kind === "to") element.style.top = `${Math.max(scales.to.pixels(value), 8)}px`;
    element.dataset.value = shortNumber(value);
    element.setAttribute("aria-valuenow", value);
  }

  // Snap a handle to the step nearest to a value, within its limits, and tell the server.
  move(element, value, step, gesture) {
    const { kind, index, limits } = element.handle;
    const snapped = Number((step * Math.round(value / step)).toPrecision(10));
    if (snapped === element.handle.value || (limits && !(limits[0] < snapped && snapped < limits[1]))) return;
    element.handle.value = this.segments[index][kind] = snapped;
    this.place(element);
    element.dispatchEvent(new CustomEvent("camcad-drag", { bubbles: true, detail: { kind, index, value: snapped, gesture } }));
  }

  element({ kind, name }) {
    const element = make("div", `handle ${kind}`);
    Object.assign(element, { tabIndex: 0, role: "slider", ariaLabel: name });
    const stepOf = (scale, event) => scale.step / (event.shiftKey ? (kind === "end" ? 5 : 10) : 1);
    const along = (event) => (kind === "end" ? event.clientX : event.clientY);
    const release = () => {
      [element.onpointermove, this.held, this.diagram.frozenRange] = [null, null, null];
      this.diagram.draw();
    };
    element.onpointerdown = (down) => {
      const [scale, start, gesture] = [this.scales()[kind], element.handle.value, `drag ${down.timeStamp}`];
      [this.held, this.diagram.frozenRange] = [element, this.diagram.range(0)];
      element.setPointerCapture(down.pointerId);
      element.onpointermove = (event) =>
        this.move(element, start + (along(event) - along(down)) / scale.rate, stepOf(scale, event), gesture);
    };
    element.onlostpointercapture = release;
    element.onkeydown = (event) => {
      const way = { ArrowRight: 1, ArrowUp: 1, ArrowLeft: -1, ArrowDown: -1 }[event.key];
      if (!way) return;
      event.preventDefault();
      const step = stepOf(this.scales()[kind], event);
      this.held = element;
      clearTimeout(this.timer);
      this.timer = setTimeout(release, 500);
      this.move(element, element.handle.value + way * step, step, `keys ${name}`);
    };
    return element;
  }
}

function make(tag, className = "", text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

// Return the least of 1, 2 and 5 times a power of ten that is no less than a size.
function roundStep(size) {
  const decade = 10 ** Math.floor(Math.log10(size));
  return decade * [1, 2, 5, 10].find((factor) => factor * decade >= size * (1 - 1e-9));
}

function shortNumber(value) {
  if (Math.abs(value) < 1e-9) return "0";
  return Math.abs(value) >= 1e6 ? value.toExponential(1) : String(Number(value.toPrecision(4)));
}

function withUnit(value, unit) {
  return shortNumber(value) + (unit === "°" ? unit : ` ${unit}`);
}
