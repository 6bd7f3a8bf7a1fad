"use strict";
// Draws a barrel or a globoidal cam and its follower in 3D. It has its own depth buffer, since not every browser has WebGL.
// It returns a function that draws the pose with the index `at`, with the barrel turned by `degrees`.
function modelViewer(canvas, model, redraw) {
  const { width, height } = canvas;
  const pen = canvas.getContext("2d");
  const picture = pen.createImageData(width, height);
  const pixels = new Uint32Array(picture.data.buffer);
  const depths = new Float32Array(width * height);
  const scale = (0.48 * Math.min(width, height)) / model.size;
  let [around, above] = [-0.9, 0.35];
  canvas.addEventListener("pointermove", (event) => {
    if (!event.buttons) return;
    around -= event.movementX / 100;
    above = Math.max(-1.5, Math.min(1.5, above + event.movementY / 100));
    redraw();
  });

  // Project a mesh, with `move` applied to each vertex, and fill its triangles with flat shading.
  function paint(mesh, move, colour) {
    const [c, s, level, steep] = [Math.cos(around), Math.sin(around), Math.cos(above), Math.sin(above)];
    const points = mesh.points.map((point) => {
      const [x, y, z] = move(point).map((value, k) => (value - model.middle[k]) * scale);
      const towards = x * c + y * s;
      return [width / 2 + y * c - x * s, height / 2 - z * level + towards * steep, towards * level + z * steep];
    });
    for (const corners of mesh.triangles) {
      const [p, q, r] = corners.map((index) => points[index]);
      const [u, v] = [q, r].map((end) => end.map((value, k) => value - p[k]));
      const normal = [u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]];
      if (!normal[2]) continue;
      const lit = (Math.sign(normal[2]) * (-0.4 * normal[0] - 0.6 * normal[1] + 0.7 * normal[2])) / Math.hypot(...normal);
      const shade = colour.reduce((sum, part, k) => sum | ((part * (0.6 + 0.39 * lit)) << (8 * k)), 255 << 24);
      const [left, right, top, bottom] = [0, 1].flatMap((k) => [
        Math.max(Math.ceil(Math.min(p[k], q[k], r[k])), 0),
        Math.min(Math.max(p[k], q[k], r[k]), (k ? height : width) - 1),
      ]);
      // A pixel lies in the triangle if its barycentric coordinates a, b and 1 - a - b are not negative.
      for (let y = top; y <= bottom; y++) {
        for (let x = left; x <= right; x++) {
          const a = ((x - p[0]) * v[1] - (y - p[1]) * v[0]) / normal[2];
          const b = ((y - p[1]) * u[0] - (x - p[0]) * u[1]) / normal[2];
          const depth = p[2] + a * u[2] + b * v[2];
          if (a < -1e-9 || b < -1e-9 || a + b > 1 + 1e-9 || depth <= depths[y * width + x]) continue;
          depths[y * width + x] = depth;
          pixels[y * width + x] = shade;
        }
      }
    }
  }

  return (at, degrees) => {
    const angle = (model.sense * degrees * Math.PI) / 180;
    const [c, s] = [Math.cos(angle), Math.sin(angle)];
    const [cos, sin, shiftAcross, shiftZ] = model.poses[at];
    const swing = (point) => {
      const [across, z] = [point[model.across], point[2]];
      const moved = [point[0], point[1], across * sin + z * cos + shiftZ];
      moved[model.across] = across * cos - z * sin + shiftAcross;
      return moved;
    };
    pixels.fill(0);
    depths.fill(-Infinity);
    paint(model.cam, ([x, y, z]) => [x * c - y * s, x * s + y * c, z], [225, 232, 242]);
    paint(model.follower, swing, [90, 140, 255]);
    pen.putImageData(picture, 0, 0);
  };
}
