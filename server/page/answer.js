// An answer as a table, and its paths as a picture.

import { counted, element, neighbour, scroller, table } from "./dom.js";

export const SHOWN_ROWS = 1000;

// A longer path is shown by its two ends.
const SHOWN_STEPS = 200;

const isNumber = (value) => ["number", "bigint"].includes(typeof value);

/** What to show, and a few words on it. */
export function describe(answer) {
  const all = answer.rows ?? answer.paths;
  if (!all) {
    const value = element("p", { className: "value" }, answer.count?.toLocaleString("en") ?? `${answer.answer}`);
    return [value, "count" in answer ? "counted" : "answered"];
  }
  const shown = all.slice(0, SHOWN_ROWS);
  const total = counted(shown.length, answer.paths ? "path" : answer.are_triples ? "triple" : "row");
  const made = answer.paths ? pathTable(shown) : rowTable(answer.columns, shown);
  return [scroller("Table", made), all.length > shown.length ? `the first ${total} (a download has all)` : total];
}

function rowTable(columns, rows) {
  const numeric = columns.map((_, at) => rows.some((row) => isNumber(row[at])));
  return table(columns, rows.map((row) => row.map((cell) => `${cell ?? ""}`)), numeric);
}

function pathTable(paths) {
  const hasCosts = paths.some((path) => "cost" in path);
  const rows = paths.map((path) => [pathCell(path), `${path.labels.length}`, ...(hasCosts ? [`${path.cost}`] : [])]);
  return table(["path", "steps", ...(hasCosts ? ["cost"] : [])], rows, [false, true, true]);
}

function pathCell({ vertices, labels, forward }) {
  // An isolate keeps a name that runs from right to left from turning the arrows around it.
  const name = (text) => element("bdi", {}, text);
  const step = (at) => {
    const [before, after] = forward[at] ? [" -", "→ "] : [" ←", "- "];
    return [element("span", { className: "step" }, before, name(labels[at]), after), name(vertices[at + 1])];
  };
  const first = labels.slice(0, SHOWN_STEPS).flatMap((_, at) => step(at));
  return [name(vertices[0]), ...first, ...(labels.length > SHOWN_STEPS ? [" … ", name(vertices.at(-1))] : [])];
}

/** The server's picture. A row of `panel` that is pointed at, or reached by the arrow keys, lights its path up. */
export function addPicture(panel, svg) {
  const picture = new DOMParser().parseFromString(svg, "image/svg+xml").documentElement;
  const rows = panel.querySelector("tbody").rows;
  const light = (row) => {
    for (const edge of picture.querySelectorAll(".edge")) {
      edge.classList.toggle("lit", edge.dataset.paths.split(" ").includes(`${row?.sectionRowIndex}`));
    }
  };
  for (const row of rows) {
    row.tabIndex = row == rows[0] ? 0 : -1;
    row.onpointerenter = row.onfocus = () => light(row);
    row.onpointerleave = row.onblur = () => light(null);
    row.onkeydown = (event) => {
      const next = neighbour(rows, row, event.key, ["ArrowUp", "ArrowDown"]);
      if (next) event.preventDefault();
      next?.focus();
    };
  }
  const box = scroller("Picture of the paths", picture, "picture fitted");
  const toggle = element("input", { type: "checkbox", onchange: () => box.classList.toggle("fitted") });
  panel.prepend(box);
  if (picture.getScreenCTM()?.a < 0.99) {
    panel.prepend(element("label", {}, toggle, " Full size"));
  }
}

/** The name for `output`, and the file's ending, of each format that can hold `answer`. */
export function formats(answer, language) {
  if (answer.are_triples) return [["turtle", "ttl"], ["n-triples", "nt"], ["rdf-xml", "rdf"]];
  const more = language == "sparql" ? ["xml"] : answer.paths ? ["svg"] : [];
  return ["csv", "tsv", "json", ...more].map((name) => [name, name]);
}
