"use strict";

// All that the server draws by script: the part in motion, the plots, and the toolpaths. One cursor ties them together.
const camcad = (() => {
  const RATES = ["position", "velocity", "acceleration", "jerk"];
  let [picture, pinned, share, playing, draft, showModel] = [null, null, 0, false, null, null];
  const [motion, plots] = ["motion", "plots"].map((id) => new Diagram(id, (to) => playing || setCursor(to)));
  const handles = new Handles(motion);

  // Run an action on an element as soon as the page has it. The server's call may come before its element does.
  function withElement(id, action, tries = 200) {
    const element = document.getElementById(id);
    if (element) action(element);
    else if (tries) setTimeout(() => withElement(id, action, tries - 1), 25);
  }

  // Return an element's shadow root, in which the report's style holds and the page's does not.
  function shadowOf(element) {
    if (!element.shadowRoot) {
      const sheet = new CSSStyleSheet();
      sheet.replaceSync(`${drawingStyle}
        .drawing { max-height: var(--height); } .pinned path { fill: none; stroke: #c2410c; stroke-dasharray: 6 4; }
        .model { max-width: 280px; } .model ~ * .drawing { max-height: 70px; } .note, .legend { font-size: 12px; }
        .controls button { min-width: 4.5em; padding: 3px; border: 1px solid #d6d3d1; border-radius: 6px; background: #fff; }`);
      element.attachShadow({ mode: "open" }).adoptedStyleSheets = [sheet];
    }
    return element.shadowRoot;
  }

  // Split plots into the four of the stated motion, which behind a linkage is the tool's, and the others.
  function split(all = []) {
    const titled = (prefix) => RATES.map((rate) => all.find((plot) => plot.title.toLowerCase().startsWith(`${prefix}${rate} (`)));
    const rates = [titled("tool "), titled("")].find((found) => found.every(Boolean));
    return rates ? [rates, all.filter((plot) => !rates.includes(plot))] : [all, []];
  }

  function makeStage(root) {
    const [button, slider] = [make("button", "", "Play"), make("input")];
    Object.assign(slider, { type: "range", min: 0, max: 1, step: "any", ariaLabel: "Cursor" });
    button.onclick = () => (button.textContent = (playing = !playing) ? "Pause" : "Play");
    slider.oninput = () => setCursor(Number(slider.value));
    const controls = make("p", "controls");
    controls.append(button, slider, make("span"));
    root.append(make("div", "scene"), make("p", "note"), controls);
  }

  // The drawing's markup is made by the server from the report's template, which escapes all text in it.
  function drawStage() {
    withElement("stage", (element) => {
      const root = shadowOf(element);
      if (!root.firstChild) makeStage(root);
      element.classList.toggle("is-empty", !picture?.svg);
      const model = picture?.frames.model;
      root.querySelector(".scene").innerHTML = picture?.svg ?? "";
      root.querySelector(".note").textContent = picture?.caution ?? "";
      root.querySelector(".controls").style.display = picture?.frames.inputs.length ? "" : "none";
      root.querySelector("canvas")?.remove();
      showModel = null;
      if (model) {
        const canvas = Object.assign(make("canvas", "model"), { width: 560, height: 440 });
        root.prepend(canvas);
        showModel = modelViewer(canvas, model, () => setCursor(share));
      }
      if (pinned?.svg && picture?.svg) {
        const other = make("template");
        other.innerHTML = pinned.svg;
        const overlay = document.createElementNS("http://www.w3.org/2000/svg", "g");
        overlay.setAttribute("class", "pinned");
        overlay.append(...other.content.querySelectorAll("#exact path, .sketch"));
        root.querySelector(".turning").append(overlay);
      }
      setCursor(share);
      element.dispatchEvent(new CustomEvent("camcad-drawn", { bubbles: true }));
    });
  }

  function drawPlots() {
    [motion.plots, plots.plots] = split(picture?.plots);
    [motion.pinned, plots.pinned] = split(pinned?.plots);
    withElement("motion", () => [motion, plots].forEach((diagram) => diagram.draw()));
  }

  function setCursor(to) {
    share = to;
    [motion, plots].forEach((diagram) => diagram.showCursor(share));
    const [root, frames] = [document.getElementById("stage")?.shadowRoot, picture?.frames];
    if (!root || !frames?.inputs.length) return;
    const at = Math.round(share * (frames.inputs.length - 1));
    if (root.querySelector(".turning")) poseDrawing((selector) => root.querySelectorAll(selector), frames, at);
    showModel?.(at, frames.inputs[at]);
    root.querySelector("input").value = share;
    root.querySelector(".controls span").textContent = `${picture.input} ${withUnit(frames.inputs[at], frames.unit.trim())}`;
  }

  // Without the server, edits that are not saved live only here. Show them, so that they can be copied.
  function watchConnection() {
    const shown = document.getElementById("lost");
    if (!window.did_handshake || window.socket.connected) return shown?.remove();
    if (shown) return;
    const [cover, card] = [Object.assign(make("div"), { id: "lost", role: "alertdialog" }), make("div", "lost-card")];
    const words = draft
      ? "Your edits are not saved. Copy this text into the job file, and run camcad edit again."
      : "All your edits are saved. To go on, run camcad edit again.";
    card.append(make("h2", "", "The editor's server does not answer"), make("p", "", words));
    if (draft) card.append(Object.assign(make("textarea"), { value: draft, readOnly: true, ariaLabel: "The unsaved job" }));
    cover.append(card);
    document.body.append(cover);
  }

  setInterval(watchConnection, 300);
  setInterval(() => playing && setCursor((share + 1 / 360) % 1), 20);
  addEventListener("beforeunload", (event) => draft && !window.socket?.connected && event.preventDefault());
  addEventListener("keydown", (event) => {
    const key = (event.ctrlKey || event.metaKey) && event.key.toLowerCase();
    const isTyping = event.target.closest?.("input, .cm-editor");
    const undoing = !isTyping && { z: event.shiftKey ? "Redo" : "Undo", y: "Redo" }[key];
    if (key !== "s" && !undoing) return;
    event.preventDefault();
    // A field sends its text after a short pause, which a save must wait for.
    setTimeout(() => document.querySelector(`header [aria-label=${undoing || "Save"}]`)?.click(), isTyping ? 250 : 0);
  });

  return {
    reset() {
      [picture, pinned, share, playing, draft, handles.segments] = [null, null, 0, false, null, []];
      for (const diagram of [motion, plots]) Object.assign(diagram, { plots: [], pinned: [], frozenRange: null });
    },
    showPicture(newer) {
      picture = newer;
      if (picture?.start && !handles.held) share = picture.start / (picture.frames.inputs.length - 1);
      drawStage();
      requestAnimationFrame(() => setTimeout(drawPlots)); // The part is painted first.
    },
    showPinned(newer) {
      pinned = newer;
      drawStage();
      drawPlots();
    },
    showHandles(segments) {
      handles.segments = segments;
      withElement("motion", () => handles.draw());
    },
    showToolpaths(id, svg, legend) {
      withElement(id, (element) => {
        const [root, line] = [shadowOf(element), make("p", "legend")];
        root.innerHTML = svg;
        for (const [style, meaning] of legend) {
          const entry = make("span", "", meaning);
          entry.insertAdjacentHTML("afterbegin", '<svg viewBox="0 0 24 6"><path d="M0 3H24"/></svg>');
          entry.querySelector("path").setAttribute("class", style);
          line.append(entry);
        }
        root.append(line);
      });
    },
    keepDraft(text) {
      draft = text;
    },
  };
})();
