// A text area for a formula. A coloured copy of the text lies under it, and can mark a mistake.

import { el, setChildren } from "../ui/dom.js";

/** A comment, a number, a name, a sign of two characters, or any one character. */
const TOKEN = /#.*|[\d.]+(?:e[+-]?\d+)?|[\p{L}_][\p{L}\p{N}_.]*|[<>=!]=|&&|\|\||\*\*|.|\s/giu;

/** How the studio says where a mistake is. Columns count whole characters, from 1. */
const PLACE = /^(?:line (\d+), )?column (\d+) of the formula/i;

/** @param {string} label */
export function codeArea(label) {
  const attributes = { rows: 1, spellcheck: "false", autocapitalize: "off", autocorrect: "off" };
  const area = el("textarea", { ...attributes, "aria-label": label });
  const copy = el("pre", { "aria-hidden": "true" });
  let painted = "";

  /** @param {string} refusal */
  function paint(refusal) {
    if (painted === `${refusal}\n${area.value}`) return;
    painted = `${refusal}\n${area.value}`;
    const mistake = placeOf(refusal, area.value);
    area.ariaInvalid = String(refusal !== "");
    // The space gives a last, empty line its height, and gives something to mark at the very end.
    const text = `${area.value} `;
    const pieces = [...text.matchAll(TOKEN)].map(({ 0: token, index }) => {
      const isWrong = mistake >= index && mistake < index + token.length;
      if (isWrong) return el("mark", {}, token === "\n" ? " \n" : token);
      const kind = kindOf(token, text.slice(index + token.length));
      return kind ? el("span", { class: kind }, token) : token;
    });
    setChildren(copy, ...pieces);
  }
  area.addEventListener("input", () => paint(""));
  return { element: el("div", { class: "code" }, copy, area), area, paint };
}

/**
 * The index in the text that a refusal points at, or −1.
 * @param {string} refusal
 * @param {string} text
 */
function placeOf(refusal, text) {
  const [, line = "1", column] = PLACE.exec(refusal) ?? [];
  if (!column) return -1;
  const lines = text.split("\n").slice(0, Number(line));
  const start = [...(lines.pop() ?? "")].slice(0, Number(column) - 1).join("");
  return [...lines, start].join("\n").length;
}

/**
 * @param {string} token
 * @param {string} rest
 */
function kindOf(token, rest) {
  if (token.startsWith("#")) return "comment";
  if (/^[\d.]/.test(token)) return "number";
  return /^\p{L}/u.test(token) && /^ *\(/.test(rest) ? "function" : "";
}
