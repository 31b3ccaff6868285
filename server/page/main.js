// Runs the query of the editor or of the URL, and shows what comes of it.

import { SHOWN_ROWS, addPicture, describe, formats } from "./answer.js";
import { byId, counted, duration, element, neighbour } from "./dom.js";
import { Editor } from "./editor.js";
import { describePlan } from "./plan.js";
import { Latest, address, fetchJson, fetchText } from "./server.js";

const choice = byId("form").elements.language;
const tabs = [...document.querySelectorAll("[role=tab]")];
const editor = new Editor(() => choice.value, choose);
const [work, examples] = [new Latest(), new Latest()];

/** The query whose results are shown, and its language. */
let shown = null;

function say(message, className = "") {
  Object.assign(byId("status"), { textContent: message, className });
}

/** Runs `task` in place of any other, until it ends or is cancelled. It gives the words for the status line. */
async function cancellable(task) {
  const signal = work.start();
  byId("cancel").disabled = false;
  say("running…");
  const [message, kind] = await task(signal).then((said) => [said], (error) => [`error: ${error.message}`, "error"]);
  if (!signal.aborted) finish(message, kind);
}

function finish(message, kind) {
  if (document.activeElement == byId("cancel")) byId("query").focus();
  byId("cancel").disabled = true;
  say(message, kind);
}

function cancel() {
  work.abort();
  finish("cancelled");
}

function run() {
  editor.closeList();
  if (!editor.value.trim()) return say("type a query, or pick one of the first queries above");
  byId("results").hidden = true;
  cancellable(async (signal) => {
    const hasError = await editor.check();
    signal.throwIfAborted();
    const asked = { query: editor.value, language: choice.value };
    history[asked.query == inUrl().query ? "replaceState" : "pushState"](null, "", `#${new URLSearchParams(asked)}`);
    if (hasError) return "not run";
    const route = asked.language == "sparql" ? "page/preview" : "query";
    const answer = await fetchJson(route, { ...asked, limit: SHOWN_ROWS + 1, stats: true }, signal);
    const [content, total] = describe(answer);
    shown = asked;
    byId("answer").replaceChildren(content);
    byId("plan").replaceChildren();
    showDownloads(answer);
    select(tabs[0]);
    byId("results").hidden = false;
    if (answer.paths?.length) addPicture(byId("answer"), await fetchText("query", { ...asked, output: "svg" }, signal));
    return `${total}, in ${duration(answer.seconds)}`;
  });
}

function showDownloads(answer) {
  const links = formats(answer, shown.language).map(([output, ending]) => {
    const href = address(shown.language == "sparql" ? "sparql" : "query", { query: shown.query, output });
    return element("a", { href, download: `answer.${ending}` }, output.toUpperCase());
  });
  byId("downloads").replaceChildren("Download", ...links);
}

function select(tab) {
  for (const own of tabs) {
    own.ariaSelected = own == tab;
    own.tabIndex = own == tab ? 0 : -1;
    byId(own.getAttribute("aria-controls")).hidden = own != tab;
  }
  if (tab.id != "plan-tab" || byId("plan").hasChildNodes()) return;
  cancellable(async (signal) => {
    byId("plan").replaceChildren(...describePlan(await fetchJson("explain", { ...shown, analyze: true }, signal)));
    return "the plan, with the times of a run to the end";
  });
}

async function choose(language) {
  choice.value = language;
  const first = await fetchJson("page/examples", { language }, examples.start()).catch(() => null);
  if (!first) return;
  const button = ({ title, query }) => {
    const onclick = () => {
      editor.value = query;
      run();
    };
    return element("button", { type: "button", title: query, onclick }, title);
  };
  byId("examples").replaceChildren(...first.map(button));
  byId("query").placeholder = first[0]?.query ?? "";
}

function inUrl() {
  const held = new URLSearchParams(location.hash.slice(1) || location.search);
  return { query: held.get("query") ?? "", language: held.get("language") == "sparql" ? "sparql" : "pathlace" };
}

function followUrl() {
  choose(inUrl().language);
  editor.value = inUrl().query;
  if (editor.value) return run();
  work.abort();
  byId("results").hidden = true;
  finish("");
}

async function describeGraph() {
  const { vertices, edges, labels, files } = await fetchJson("info");
  const sizes = [counted(vertices, "vertex", "vertices"), counted(edges, "edge"), counted(Object.keys(labels).length, "label")];
  const name = files.length == 1 ? `${files[0].file.split("/").at(-1)}: ` : "";
  byId("graph").textContent = name + sizes.join(", ");
}

byId("form").addEventListener("submit", (event) => {
  event.preventDefault();
  run();
});
byId("form").addEventListener("change", ({ target }) => {
  if (target.name != "language") return;
  // A check of the old text would only choose the old language again.
  editor.unmark();
  choose(choice.value);
});
byId("cancel").addEventListener("click", cancel);
document.addEventListener("keydown", (event) => {
  if (event.defaultPrevented) return;
  if (event.key == "Escape" && !byId("cancel").disabled) cancel();
  if (event.key != "Enter" || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  run();
});
for (const tab of tabs) {
  tab.addEventListener("click", () => select(tab));
  tab.addEventListener("keydown", ({ key }) => {
    const next = neighbour(tabs, tab, key, ["ArrowLeft", "ArrowRight"]);
    next?.focus();
    next?.click();
  });
}
addEventListener("popstate", followUrl);
followUrl();
describeGraph().catch((error) => say(`error: ${error.message}`, "error"));
