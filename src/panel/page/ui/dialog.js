// Dialogs that open over the workspace, and leave the monitors in view.

import { button, el, setChildren } from "./dom.js";
import { iconButton } from "./icons.js";
import { matcher } from "./search.js";

/**
 * @param {string} title
 * @param {"wide" | "narrow"} size
 * @param {...import("./dom.js").Child} content
 */
export function openDialog(title, size, ...content) {
  const close = iconButton("close", "Close", () => dialog.close());
  const heading = el("header", {}, el("h2", {}, title), close);
  const dialog = el("dialog", { class: size, "aria-label": title }, heading, ...content);
  dialog.addEventListener("close", () => dialog.remove());
  // Its children cover it, so only a press on the backdrop lands on the dialog itself.
  dialog.addEventListener("click", (event) => event.target === dialog && dialog.close());
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

/**
 * Resolves to the answer that was chosen, or to "" if none was. The last is the suggested one.
 * @param {string} title
 * @param {string} question
 * @param {...string} answers
 * @returns {Promise<string>}
 */
export function choose(title, question, ...answers) {
  const buttons = answers.map((answer) => button({}, () => dialog.close(answer), answer));
  buttons.at(-1)?.classList.add("primary");
  const cancel = button({}, () => dialog.close(), "Cancel");
  const actions = el("div", { class: "actions" }, cancel, ...buttons);
  const body = el("div", { class: "body" }, el("p", {}, question), actions);
  const dialog = openDialog(title, "narrow", body);
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => resolve(dialog.returnValue));
  });
}

/**
 * Asks for a name, and stays open with the reason for as long as `accept` refuses it.
 * Resolves to whether one was accepted.
 * @param {{ title: string, value: string, verb: string, note?: string }} question
 * @param {(name: string) => Promise<unknown>} accept
 * @returns {Promise<boolean>}
 */
export function askName({ title, value, verb, note }, accept) {
  const input = el("input", { "aria-label": "Name", value, required: true, autofocus: true });
  input.autocapitalize = "off";
  input.spellcheck = false;
  const refusal = el("p", { class: "refusal", role: "alert" });
  const actions = el("div", { class: "actions" }, el("button", { class: "primary" }, verb));
  const form = el("form", { class: "body" }, input, note && el("p", {}, note), refusal, actions);
  const dialog = openDialog(title, "narrow", form);
  input.select();
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    accept(input.value.trim()).then(
      () => dialog.close(verb),
      (error) => setChildren(refusal, error.message),
    );
  });
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => resolve(dialog.returnValue === verb));
  });
}

/**
 * A search box. It takes the focus only where that raises no keyboard over the list.
 * @param {string} label
 * @param {(matches: import("./search.js").Matches) => void} search Called now and at each key.
 * @param {(query: string) => unknown} [enter] Called for Enter, unless the box is empty.
 */
export function searchBox(label, search, enter) {
  const autofocus = matchMedia("(pointer: fine)").matches;
  const input = el("input", { type: "search", "aria-label": label, placeholder: label, autofocus });
  const run = () => search(matcher(input.value));
  input.addEventListener("input", run);
  input.addEventListener("keydown", (event) => {
    if (!enter || event.key !== "Enter" || event.isComposing || !input.value.trim()) return;
    // The key would go on to press whatever has the focus next.
    event.preventDefault();
    enter(input.value);
  });
  run();
  return input;
}
