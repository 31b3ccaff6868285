// Elements are made only here, and only from text, so that no name can become markup.

export const byId = (id) => document.getElementById(id);

/** A new element. Strings among its children become text. */
export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** A box that scrolls, by keyboard too. */
export function scroller(label, content, className = "") {
  return element("div", { className: `scroller ${className}`, tabIndex: 0, role: "group", ariaLabel: label }, content);
}

/** `numeric` tells for each column whether it is set to the right. A cell is a child, or a list of them. */
export function table(headings, rows, numeric = []) {
  const line = (tag, cells) => {
    const made = cells.map((cell, at) => element(tag, { className: numeric[at] ? "number" : "" }, ...[cell].flat()));
    return element("tr", {}, ...made);
  };
  const body = element("tbody", {}, ...rows.map((row) => line("td", row)));
  return element("table", {}, element("thead", {}, line("th", headings)), body);
}

export function counted(count, noun, plural = `${noun}s`) {
  return `${count.toLocaleString("en")} ${count == 1 ? noun : plural}`;
}

export function duration(seconds) {
  const [factor, unit] = seconds < 1e-3 ? [1e6, "µs"] : seconds < 1 ? [1e3, "ms"] : [1, "s"];
  return `${Number((seconds * factor).toPrecision(3))} ${unit}`;
}

/** The one of `items` that an arrow key leads to, around the ends. Undefined for another key. */
export function neighbour(items, current, key, [back, forward]) {
  const step = { [back]: -1, [forward]: 1 }[key];
  return step && [...items].at(([...items].indexOf(current) + step) % items.length);
}
