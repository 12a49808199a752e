// A browser allows few WebGL contexts, so one plot moves to whichever view is most in sight.
"use strict";
(() => {
  const views = [...document.querySelectorAll(".turnable")];
  const plot = document.createElement("div");
  const inSight = new Map(), cameras = new Map();
  const LIGHT = { ambient: 0.72, diffuse: 0.34, specular: 0, fresnel: 0, facenormalsepsilon: 0, vertexnormalsepsilon: 0 };
  let current = null, scene = null, traces = [], made = 0, work = Promise.resolve();

  const switches = view => [...view.querySelectorAll("input")];
  const say = (view, text) => { view.querySelector("[role=status]").textContent = text; };
  const queue = (view, task) => {
    work = work.then(task).catch(error => fail(view, `This view could not be drawn: ${error.message}`));
  };

  function fail(view, text) {
    if (view.contains(plot)) plot.remove();
    view.classList.add("failed");
    say(view, text);
  }

  function lack() {
    if (!window.DecompressionStream) return "This browser is too old for the 3D view.";
    const context = document.createElement("canvas").getContext("webgl");
    if (!context) return "This browser has no WebGL, so it cannot show the 3D view.";
    context.getExtension("WEBGL_lose_context")?.loseContext();
    return "";
  }

  function unpacked(text) {
    const letters = atob(text), bytes = new Uint8Array(letters.length);
    for (let at = 0; at < bytes.length; at++) bytes[at] = letters.charCodeAt(at);
    return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip")));
  }

  async function loadLibrary() {
    const script = document.createElement("script");
    script.textContent = await unpacked(document.getElementById("viewer-library").dataset.script).text();
    document.head.append(script);
  }

  // Each has a new uid: plotly would otherwise draw it with the colours of the last in its place.
  function surface(look) {
    return { type: "mesh3d", uid: `mesh${made++}`, hoverinfo: "skip", showscale: false, lighting: LIGHT, lightposition: { x: 1e4, y: 3e4, z: 1e5 }, ...look };
  }

  function layerTraces(numbers) {
    let next = 0;
    const column = (count, Kind, scale = 1) => {
      const values = new Kind(count);
      for (let at = 0, sum = 0; at < count; at++) values[at] = scale * (sum += numbers[next++]);
      return values;
    };
    return scene.layers.flatMap((layer, number) => layer.meshes.map(mesh => {
      const [x, y, z] = [0, 1, 2].map(() => column(mesh.points, Float32Array, scene.unit));
      const [i, j, k] = [0, 1, 2].map(() => column(mesh.triangles, Uint32Array));
      const shape = { x, y, z, i, j, k, opacity: layer.opacity, meta: number };
      const count = mesh.colours.length;
      if (count === 1) return surface({ ...shape, color: `#${mesh.colours[0]}`, flatshading: layer.opacity === 1 });
      return surface({
        ...shape, flatshading: true, intensity: column(mesh.points, Float32Array), cmin: 0, cmax: count * scene.shades,
        colorscale: mesh.colours.flatMap((colour, band) => [[band / count, `#${colour}`], [(band + 1) / count, `#${colour}`]]),
      });
    }));
  }

  function arrowTrace({ corners, ink }) {
    const [x, y, z] = [0, 1, 2].map(axis => corners.map(corner => corner[axis]));
    return surface({ x, y, z, i: [0, 0, 2], j: [1, 5, 3], k: [5, 6, 4], color: ink, lighting: { ambient: 1, diffuse: 0, specular: 0 } });
  }

  function firstCamera() {
    const angle = scene.bearing * Math.PI / 180;
    // A tall scene is seen from farther off, or a flare's flame would be above the picture.
    const sides = scene.axes.map(({ range }) => range[1] - range[0]);
    const tall = Math.max(sides[2] / Math.hypot(...sides) - 0.5, 0), far = 1.7 * (1 + 1.2 * tall);
    return { eye: { x: far * Math.sin(angle), y: far * Math.cos(angle), z: 1.1 }, center: { x: 0, y: 0, z: 0.4 * tall - 0.25 }, up: { x: 0, y: 0, z: 1 } };
  }

  function layout(camera) {
    const margin = 100 * scene.unit;  // or a plant's own ground would be cut off with the box's foot
    const sides = scene.axes.map(({ range }) => range[1] - range[0] + 2 * margin);
    const [x, y, z] = sides.map(side => 2.2 * side / Math.hypot(...sides));
    const [xaxis, yaxis, zaxis] = scene.axes.map(({ title, range, ticks, labels }, axis) => ({
      title: { text: title }, range: [range[0] - margin, range[1] + margin], tickvals: ticks, ticktext: labels,
      zeroline: false, showspikes: false, gridcolor: "#c3c8cd", showbackground: axis === 2 && scene.ground, backgroundcolor: "#edebe6",
    }));
    const annotations = scene.labels.map(({ text, at, ink }) => ({
      text, x: at[0], y: at[1], z: at[2], ax: 0, ay: -26, arrowhead: 0, arrowwidth: 1, arrowcolor: ink,
      font: { color: ink, size: 13 }, bgcolor: "rgba(255, 255, 255, 0.8)",
    }));
    return {
      margin: { l: 0, r: 0, t: 0, b: 0 }, showlegend: false,
      scene: { xaxis, yaxis, zaxis, annotations, camera, aspectmode: "manual", aspectratio: { x, y, z }, dragmode: "turntable", hovermode: false },
    };
  }

  async function draw(camera) {
    const on = switches(current).map(box => box.checked);
    const shown = [...traces.filter(trace => on[trace.meta]), ...scene.arrows.map(arrowTrace)];
    await Plotly.react(plot, shown, layout(camera), { displayModeBar: false, responsive: true });
  }

  // The layout's own camera lags behind a quick drag.
  const camera = () => plot._fullLayout.scene._scene?.getCamera?.() ?? plot.layout.scene.camera;

  async function showBest() {
    const [view, share] = [...inSight].reduce((best, one) => (one[1] > best[1] ? one : best));
    if (!share || view === current || share <= inSight.get(current) || view.classList.contains("failed")) return;
    if (!window.Plotly) await loadLibrary();
    const numbers = new Int32Array(await unpacked(view.dataset.numbers).arrayBuffer());
    if (current && plot.layout) cameras.set(current, camera());
    current?.classList.remove("drawn");
    [current, scene] = [view, JSON.parse(view.dataset.scene)];
    traces = layerTraces(numbers);
    view.querySelector(".stage").append(plot);
    await draw(cameras.get(view) ?? firstCamera());
    view.classList.add("drawn");
  }

  function showLegends(view) {
    const shown = new Set(), boxes = switches(view);
    view.querySelectorAll(".legend").forEach((legend, number) => {
      legend.hidden = !boxes[number].checked || shown.has(legend.innerHTML);
      if (!legend.hidden) shown.add(legend.innerHTML);
    });
  }

  function use(view, task) {
    inSight.set(view, 2);  // the one that the reader touches, however little of it shows
    queue(view, async () => {
      await showBest();
      inSight.set(view, 1);
      await task();
    });
  }

  const reason = lack();
  if (reason) return views.forEach(view => fail(view, reason));

  // Until it is clicked, the wheel goes on scrolling the page.
  let held = false;
  plot.addEventListener("pointerdown", () => { held = true; }, true);
  plot.addEventListener("pointerleave", () => { held = false; });
  plot.addEventListener("wheel", event => { if (!held) event.stopPropagation(); }, true);

  const watcher = new IntersectionObserver(entries => {
    for (const entry of entries) inSight.set(entry.target.closest(".turnable"), entry.intersectionRatio);
    queue(entries[0].target.closest(".turnable"), showBest);
  }, { threshold: [0, 0.1, 0.3, 0.5, 0.7, 0.9, 1] });

  for (const view of views) {
    say(view, "The view appears when it is in sight, or at a click.");
    watcher.observe(view.querySelector(".stage"));
    view.querySelector("[role=status]").addEventListener("click", () => use(view, () => {}));
    view.querySelector("button").addEventListener("click", () => use(view, () => draw(firstCamera())));
    switches(view).forEach(box => box.addEventListener("change", () => {
      showLegends(view);
      use(view, () => draw(camera()));
    }));
  }
})();
