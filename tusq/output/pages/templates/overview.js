// Sorts and searches the table. It reads the rows from the page, so no label is ever in a script.
"use strict";
const table = document.getElementById("items"), body = table.tBodies[0];
const tools = document.getElementById("tools"), search = tools.querySelector("input");
const headings = [...table.tHead.rows[0].cells];
const rows = [...body.rows].map((element) => ({
  element,
  name: element.querySelector("summary, div").textContent.toLowerCase(),
  numbers: [...element.cells].map((cell, column) =>
    column ? parseFloat(cell.textContent.replace(/^(-?)\D*|,/g, "$1")) : NaN),
}));

function sortBy(column) {
  const now = headings[column].getAttribute("aria-sort");
  const rises = now ? now === "descending" : column === 0;
  const sign = rises ? 1 : -1, names = new Intl.Collator(undefined, { numeric: true });
  const compare = (a, b) => {
    if (column === 0) return sign * names.compare(a.name, b.name);
    const [x, y] = [a.numbers[column], b.numbers[column]];
    return isNaN(x) - isNaN(y) || sign * (x - y) || 0;
  };
  for (const heading of headings) heading.removeAttribute("aria-sort");
  headings[column].setAttribute("aria-sort", rises ? "ascending" : "descending");
  body.replaceChildren();
  body.append(...[...rows].sort(compare).map((row) => row.element));
}

headings.forEach((heading, column) => {
  const button = document.createElement("button");
  button.append(...heading.childNodes);
  heading.append(button);
  heading.addEventListener("click", () => sortBy(column));
});

search.addEventListener("input", () => {
  const words = search.value.toLowerCase().split(/\s+/).filter(Boolean);
  for (const row of rows) row.element.hidden = !words.every((word) => row.name.includes(word));
  const found = rows.filter((row) => !row.element.hidden).length;
  tools.querySelector("output").value = words.length ? `${found} of ${rows.length}` : "";
});

body.addEventListener("click", ({ target }) => {
  const details = target.closest("tr")?.querySelector("details");
  if (details && !details.contains(target)) details.open = !details.open;
});

headings[1].setAttribute("aria-sort", "descending");
table.classList.add("sortable");
tools.hidden = false;
