(() => {
  const $ = (id) => document.getElementById(id);
  const STRIP = 4;
  let shown;

  const fill = (id, labels) => {
    const before = $(id).value;
    $(id).replaceChildren(...labels.map((label) => new Option(label, label)));
    $(id).value = [before, "alpha"].find((label) => labels.includes(label)) ?? labels[0];
  };
  const colour = (node) => STUDY.palette[node];

  // The upper triangle, row by row, of one condition's matrix.
  function edges(space, condition) {
    space.values ??= new Float32Array(Uint8Array.from(atob(space.edges), (byte) => byte.charCodeAt(0)).buffer);
    const count = (space.node.length * (space.node.length - 1)) / 2;
    const matrix = (condition * space.measure.length + $("measure").selectedIndex) * space.band.length + $("band").selectedIndex;
    return space.values.subarray(matrix * count, (matrix + 1) * count);
  }

  function draw() {
    const space = STUDY.spaces[$("space").value];
    const size = space.node.length;
    const limits = space.condition.map((_, condition) => {
      const sorted = edges(space, condition).toSorted();
      return [Math.max(sorted.at(-Math.max(Math.round((sorted.length * $("density").value) / 100), 1)), 1e-30), sorted.at(-1)];
    });
    const low = Math.min(...limits.map(([lowest]) => lowest));
    const high = Math.max(...limits.map(([, highest]) => highest));
    shown = { space, size, margin: space.network ? STRIP : 0, values: edges(space, $("condition").selectedIndex), cut: limits[$("condition").selectedIndex][0] };

    $("matrix").width = $("matrix").height = size + shown.margin;
    const context = $("matrix").getContext("2d");
    const image = context.createImageData(size, size);
    const degrees = new Array(size).fill(0);
    for (let a = 0, index = 0; a < size; a++) {
      for (let b = a + 1; b < size; b++, index++) {
        if (shown.values[index] < shown.cut) continue;
        const pixel = [...STUDY.ramp[Math.round((255 * (shown.values[index] - low)) / (high - low || 1))], 255];
        image.data.set(pixel, 4 * (a * size + b));
        image.data.set(pixel, 4 * (b * size + a));
        degrees[a]++;
        degrees[b]++;
      }
    }
    context.putImageData(image, shown.margin, shown.margin);
    for (let node = 0; space.network && node < size; node++) {
      context.fillStyle = colour(node);
      context.fillRect(STRIP + node, 0, 1, STRIP - 1);
      context.fillRect(0, STRIP + node, STRIP - 1, 1);
    }
    $("low").textContent = low.toFixed(3);
    $("high").textContent = high.toFixed(3);
    $("density-value").textContent = `${$("density").value}%`;
    $("kept").textContent = degrees.reduce((sum, degree) => sum + degree) / 2;
    listDegrees(space, degrees);
  }

  function listDegrees(space, degrees) {
    const groups = Map.groupBy(degrees.keys(), (node) => (space.network ?? space.node)[node]);
    const rows = [...groups].map(([name, nodes]) => [name, nodes[0], nodes.reduce((sum, node) => sum + degrees[node], 0) / nodes.length]);
    if (!space.network) rows.sort((a, b) => b[2] - a[2]).splice(16);
    $("degree-heading").textContent = space.network ? "Network" : "Sensor";
    $("degrees").replaceChildren();
    for (const [name, node, degree] of rows) {
      const row = $("degrees").insertRow();
      const swatch = Object.assign(document.createElement("span"), { className: "swatch" });
      swatch.style.background = space.network ? colour(node) : "none";
      row.insertCell().append(swatch, name);
      Object.assign(row.insertCell(), { className: "n", textContent: degree.toFixed(1) });
    }
  }

  function point(event) {
    const { space, size, margin, values, cut } = shown;
    const box = $("matrix").getBoundingClientRect();
    const at = (offset) => Math.floor((offset / box.width) * (size + margin)) - margin;
    const [row, column] = [at(event.clientY - box.top), at(event.clientX - box.left)];
    const [a, b] = [Math.min(row, column), Math.max(row, column)];
    if (a < 0 || b >= size || a === b) return;
    const value = values[a * size - (a * (a + 1)) / 2 + b - a - 1];
    const name = (node) => space.node[node] + (space.network ? ` (${space.network[node]})` : "");
    $("edge").textContent = `${name(row)}\n${name(column)}\n${$("measure").value} = ${value.toFixed(4)}${value < cut ? ", not kept" : ""}`;
  }

  function choose() {
    for (const id of ["condition", "measure", "band"]) fill(id, STUDY.spaces[$("space").value][id]);
    $("edge").textContent = "Point at an edge to read it.";
    draw();
  }

  $("ramp").getContext("2d").putImageData(new ImageData(Uint8ClampedArray.from(STUDY.ramp.flatMap((rgb) => [...rgb, 255])), 256), 0, 0);
  fill("space", Object.keys(STUDY.spaces));
  for (const id of ["space", "condition", "measure", "band", "density"]) $(id).addEventListener("input", choose);
  $("matrix").addEventListener("pointermove", point);
  choose();
})();
