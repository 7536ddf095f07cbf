const collator = new Intl.Collator(undefined, { numeric: true });

for (const heading of document.querySelectorAll("table.sortable th")) {
  heading.addEventListener("click", () => {
    const body = heading.closest("table").tBodies[0];
    const direction = heading.ariaSort === "ascending" ? -1 : 1;
    for (const other of heading.parentElement.cells) other.ariaSort = null;
    heading.ariaSort = direction > 0 ? "ascending" : "descending";
    const rows = [...body.rows].map((row) => [row.cells[heading.cellIndex].textContent.trim(), row]);
    // A missing number goes last either way.
    const byNumber = (a, b) => isNaN(a) - isNaN(b) || direction * (a - b) || 0;
    const numeric = heading.classList.contains("n") || rows.every(([text]) => !isNaN(text));
    const compare = numeric ? byNumber : (a, b) => direction * collator.compare(a, b);
    body.append(...rows.sort(([a], [b]) => compare(a, b)).map(([, row]) => row));
  });
}

document.getElementById("filter")?.addEventListener("input", ({ target }) => {
  for (const row of document.getElementById("recording-table").tBodies[0].rows) {
    row.hidden = !row.textContent.toLowerCase().includes(target.value.toLowerCase());
  }
});

// Paper cannot be clicked open.
addEventListener("beforeprint", () => {
  for (const part of document.querySelectorAll("details:not([open])")) {
    part.open = true;
    addEventListener("afterprint", () => (part.open = false), { once: true });
  }
});
