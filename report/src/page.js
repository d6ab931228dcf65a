"use strict";

document.body.classList.add("scripted");

// A cell with a data-key sorts by that number, largest first; any other by its text.
for (const table of document.querySelectorAll("table.sortable")) {
  const headings = [...table.tHead.rows[0].cells];
  const rows = [...table.tBodies[0].rows];
  const collator = new Intl.Collator(undefined, { numeric: true });
  headings.forEach((heading, column) => {
    const isNumeric = "key" in rows[0].cells[column].dataset;
    const compare = isNumeric
      ? (a, b) => a.dataset.key - b.dataset.key
      : (a, b) => collator.compare(a.textContent, b.textContent);
    heading.addEventListener("click", () => {
      const order = heading.getAttribute("aria-sort");
      const sign = (order ? order === "ascending" : isNumeric) ? -1 : 1;
      headings.forEach((other) => other.removeAttribute("aria-sort"));
      heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      rows.sort((a, b) => sign * compare(a.cells[column], b.cells[column]));
      table.tBodies[0].append(...rows);
    });
  });
}

for (const figure of document.querySelectorAll(".drawings:not([data-count='1']) figure")) {
  const button = document.createElement("button");
  button.textContent = "Enlarge";
  button.addEventListener("click", () => {
    button.textContent = figure.classList.toggle("enlarged") ? "Shrink" : "Enlarge";
    figure.scrollIntoView({ block: "nearest" });
  });
  figure.querySelector(".tallies").append(button);
}
