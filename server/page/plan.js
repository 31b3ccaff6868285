// A plan, with the rows and the time of each part.

import { duration, element, scroller, table } from "./dom.js";

export function describePlan(plan) {
  if ("text" in plan) return [scroller("Plan", element("pre", {}, plan.text))];
  const rows = [];
  const shown = new Set();
  const add = (id, depth) => {
    const node = plan.nodes[id];
    const isRepeated = shown.has(id);
    shown.add(id);
    rows.push(row(node, depth, isRepeated));
    if (!isRepeated) node.inputs.forEach((input) => add(input, depth + 1));
  };
  add(plan.root, 0);
  const made = table(["engine", "work", "expected", "rows", "time"], rows, [false, false, true, true, true]);
  const rewrites = plan.rewrites.length ? [element("p", {}, `Rewrites: ${plan.rewrites.join(", ")}`)] : [];
  return [scroller("Plan", made), ...rewrites];
}

function row(node, depth, isRepeated) {
  const engine = `${"\u00a0\u00a0".repeat(Math.max(0, depth - 1))}${depth ? "└\u00a0" : ""}${node.engine}`;
  const notes = isRepeated ? ["the same node as above"] : node.passed_over.map((other) => `not ${other.engine}: ${other.reason}`);
  const work = [`${node.operator}: ${node.expression}`, ...notes.map((note) => element("small", {}, note))];
  const counts = [node.estimated_rows, node.rows].map((count) => count.toLocaleString("en"));
  return [engine, work, ...counts, duration(node.seconds)];
}
