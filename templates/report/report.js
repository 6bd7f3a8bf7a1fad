let playing = false;
let show = () => {};

// Tie the slider to the drawing and the plots. `kept` is where it stood before a preview was redrawn.
function start(kept) {
  const frames = JSON.parse(document.getElementById("frames").textContent);
  const all = (selector) => document.querySelectorAll(`#design ${selector}`);
  const [slider] = all("input");
  const [button] = all("button");
  show = () => {};
  if (!slider) return;
  const [canvas] = all("canvas");
  const showModel = canvas ? modelViewer(canvas, frames.model, () => show()) : () => {};
  show = (step = 0) => {
    const at = (Number(slider.value) + step) % frames.inputs.length;
    slider.value = at;
    document.getElementById("angle").textContent = `${frames.inputs[at]}${frames.unit}`;
    showModel(at, frames.inputs[at]);
    poseDrawing((selector) => all(`.stage ${selector}`), frames, at);
    all(".cursor").forEach((cursor) => cursor.setAttribute("transform", `translate(${(1000 * at) / slider.max})`));
    all(".plot output").forEach((output, i) => (output.textContent = frames.readings[i][at]));
    button.textContent = playing ? "Pause" : "Play";
  };
  const hold = () => {
    playing = false;
    show();
  };
  slider.addEventListener("input", hold);
  button.addEventListener("click", () => {
    playing = !playing;
    show();
  });
  all(".plot svg").forEach((plot) =>
    plot.addEventListener("click", (event) => {
      const box = plot.getBoundingClientRect();
      slider.value = Math.round(((event.clientX - box.left) / box.width) * slider.max);
      hold();
    }),
  );
  if (kept !== undefined && slider.value === "0") slider.value = kept;
  show();
}

// Keep a live preview up to date. The server holds each request until it has a newer page.
async function follow() {
  for (;;) {
    const main = document.querySelector("main");
    try {
      const answer = await fetch(`/?seen=${main.dataset.version}`);
      if (answer.status === 204) continue;
      const page = new DOMParser().parseFromString(await answer.text(), "text/html");
      const kept = main.querySelector("#design input")?.value;
      main.replaceWith(document.adoptNode(page.querySelector("main")));
      document.title = page.title;
      start(kept);
    } catch {
      const verdict = main.querySelector(".verdict");
      verdict.className = "verdict refused";
      verdict.textContent = "The preview has stopped, so this page may be out of date.";
      main.dataset.version = "0";
      await new Promise((done) => setTimeout(done, 1000));
    }
  }
}

start();
setInterval(() => playing && show(1), 20);
if (document.querySelector("main").dataset.version) follow();
