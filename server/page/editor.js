// A text area with marks under its text, and a list of completions at its caret.

import { byId, element, neighbour } from "./dom.js";
import { Latest, fetchJson } from "./server.js";

// A query is checked when typing has paused for so many milliseconds.
const PAUSE = 350;

// The seconds that the server may spend on a check or a completion.
const timeout = 3;

export class Editor {
  #text = byId("query");
  #marks = byId("marks");
  #list = byId("words");
  #checks = new Latest();
  #completions = new Latest();
  #timer = 0;
  /** Where the word starts that the list would replace. */
  #wordStart = 0;
  #language;
  #choose;

  /** `language` gives the chosen one. `choose` is called when the text turns out to be in the other. */
  constructor(language, choose) {
    this.#language = language;
    this.#choose = choose;
    this.#text.addEventListener("input", (event) => this.#changed(event));
    this.#text.addEventListener("keydown", (event) => this.#pressed(event));
    for (const name of ["blur", "pointerdown"]) this.#text.addEventListener(name, () => this.closeList());
    this.#list.addEventListener("mousedown", (event) => {
      event.preventDefault();
      if (event.target.role == "option") this.#accept(event.target);
    });
    this.#show([]);
  }

  get value() {
    return this.#text.value;
  }

  set value(text) {
    this.#text.value = text;
    this.#changed({});
  }

  /** Marks what is wrong with the text, and tells whether there is an error. A check that fails leaves that for the run to say. */
  async check() {
    clearTimeout(this.#timer);
    const signal = this.#checks.start();
    if (!this.value.trim()) return this.#show([]);
    const parameters = { query: this.value, language: this.#language(), timeout };
    const found = await fetchJson("page/check", parameters, signal).catch(() => null);
    if (!found || signal.aborted) return;
    const language = found.is_sparql ? "sparql" : "pathlace";
    if (language != this.#language()) this.#choose(language);
    this.#show(found.remarks);
    return found.remarks.some(({ kind }) => kind == "error");
  }

  closeList() {
    this.#completions.abort();
    this.#list.hidden = true;
    this.#text.removeAttribute("aria-activedescendant");
  }

  /** Drops the marks, and any check that is under way. */
  unmark() {
    this.#checks.abort();
    clearTimeout(this.#timer);
    this.#show([]);
  }

  #changed({ inputType, data }) {
    this.unmark();
    this.#timer = setTimeout(() => this.check(), PAUSE);
    this.closeList();
    if (inputType == "insertText" && /^[\p{L}\p{N}_:."<-]$/u.test(data)) this.#complete();
  }

  #show(remarks) {
    // The space gives a mark at the very end something to lie under, and a last empty line its height.
    const text = `${this.value} `;
    const pieces = [];
    let done = 0;
    for (const { kind, span } of remarks.filter((remark) => remark.span).sort((a, b) => a.span[0] - b.span[0])) {
      const start = Math.max(span[0], done);
      const end = span[1] > start ? span[1] : start + text.slice(start).match(/^[\p{L}\p{N}_]+|^[^]?/u)[0].length;
      pieces.push(text.slice(done, start), element("mark", { className: kind }, text.slice(start, end).replace(/^\n/, " \n")));
      done = end;
    }
    this.#marks.replaceChildren(...pieces, text.slice(done));
    this.#text.ariaInvalid = remarks.some(({ kind }) => kind == "error");
    byId("remarks").replaceChildren(...remarks.map(({ kind, message }) => element("li", { className: kind }, `${kind}: ${message}`)));
  }

  /** A list that was not asked for has nothing selected, so that Enter still starts a new line. */
  async #complete(isAskedFor = false) {
    const [query, signal] = [this.value.slice(0, this.#text.selectionStart), this.#completions.start()];
    const found = await fetchJson("page/complete", { query, language: this.#language(), timeout }, signal).catch(() => null);
    if (!found || signal.aborted || found.words.every((word) => word == query.slice(found.start))) return;
    this.#wordStart = found.start;
    this.#list.replaceChildren(...found.words.map((word, at) => element("li", { id: `word-${at}`, role: "option" }, word)));
    this.#list.hidden = false;
    this.#placeList(query.slice(0, found.start));
    if (isAskedFor) this.#select(this.#list.firstChild);
  }

  /** The marks wrap as the text does, so they can tell where a word stands. */
  #placeList(before) {
    const [shown, probe] = [[...this.#marks.childNodes], element("span", {}, this.value.slice(before.length) || " ")];
    this.#marks.replaceChildren(before, probe);
    const [word, editor] = [probe.getClientRects()[0], this.#marks.getBoundingClientRect()];
    this.#marks.replaceChildren(...shown);
    this.#list.style.top = `${word.bottom - editor.top + 4}px`;
    this.#list.style.left = "0";
    this.#list.style.left = `${Math.max(0, Math.min(word.left - editor.left, editor.width - this.#list.offsetWidth))}px`;
  }

  #select(option) {
    for (const own of this.#list.children) own.ariaSelected = own == option;
    this.#text.setAttribute("aria-activedescendant", option.id);
    option.scrollIntoView({ block: "nearest" });
  }

  #accept(option) {
    this.#text.setSelectionRange(this.#wordStart, this.#text.selectionStart);
    // Unlike setting the value, this can be undone.
    document.execCommand("insertText", false, option.textContent);
    this.closeList();
  }

  #pressed(event) {
    const { key, ctrlKey, metaKey, shiftKey, isComposing } = event;
    const selected = this.#list.querySelector("[aria-selected=true]");
    const next = neighbour(this.#list.children, selected, key, ["ArrowUp", "ArrowDown"]);
    if (key == " " && ctrlKey) this.#complete(true);
    else if (isComposing || ["Shift", "Control"].includes(key)) return;
    else if (this.#list.hidden || ctrlKey || metaKey || shiftKey) return this.closeList();
    else if (next) this.#select(next);
    else if (key == "Tab" || (key == "Enter" && selected)) this.#accept(selected ?? this.#list.firstChild);
    else if (key == "Escape") this.closeList();
    else return this.closeList();
    event.preventDefault();
  }
}
