// Sorts and filters the tables.
"use strict";
for (const table of document.querySelectorAll("table.sortable")) {
  const body = table.tBodies[0];
  const headings = [...table.tHead.rows[0].cells];
  const words = new Intl.Collator("en", { numeric: true });
  headings.forEach((heading, column) => heading.addEventListener("click", () => {
    const text = heading.classList.contains("t");
    const rising = heading.ariaSort ? heading.ariaSort === "descending" : text;
    const keyed = [...body.rows].map((row) => [text ? row.cells[column].textContent : +row.cells[column].dataset.v, row]);
    const sign = rising ? 1 : -1;
    // Empty cells stay last either way.
    keyed.sort(([a], [b]) => (text ? sign * words.compare(a, b) : isNaN(a) - isNaN(b) || sign * (a - b) || 0));
    body.replaceChildren(...keyed.map(([, row]) => row));
    for (const other of headings) other.ariaSort = other !== heading ? null : rising ? "ascending" : "descending";
  }));

  const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  table.closest(".block").querySelector("input")?.addEventListener("input", (event) => {
    const wanted = folded(event.target.value.trim());
    for (const row of body.rows) {
      row.hidden = ![...row.querySelectorAll(".t")].some((cell) => folded(cell.textContent).includes(wanted));
    }
  });
}
