"use strict";

// Put all that moves in a scene's drawing at the input with the index `at`. `all` selects elements of that drawing.
function poseDrawing(all, frames, at) {
  const shift = frames.orbit ? `translate(${frames.orbit[at].join(" ")}) ` : "";
  all(".turning")[0].setAttribute("transform", `${shift}rotate(${-frames.turn * frames.inputs[at]})`);
  all(".bar").forEach((bar, i) => bar.setAttribute("d", `M${frames.bars[i][at].join(" ")}`));
  all(".wheel").forEach((wheel, i) => ["cx", "cy"].forEach((name, k) => wheel.setAttribute(name, frames.wheels[i][at][k])));
}
