// Which outputs go down the side of the matrix, and which inputs across its top.

/** @import { Module } from "../studio/types.js" */
import { modules, signalClass, sources, takesCable, typeOf, wiresInUse } from "../studio/patch.js";

/**
 * @typedef {object} AxisEntry A row or a column.
 * @property {string} id A wire, or a target.
 * @property {string} name
 * @property {string} className
 * @property {boolean} used
 * @property {boolean} usual Whether it shows before its module has been folded or unfolded.
 * @property {string} [cable] A column's source.
 */

/** @typedef {{ name: string, entries: AxisEntry[], hasMore: boolean }} Group */

/**
 * @typedef {object} Folds
 * @property {Map<string, boolean>} rows Whether each module that has been touched is folded.
 * @property {Map<string, boolean>} columns
 * @property {(...texts: string[]) => boolean} matches
 * @property {Record<"rows" | "columns", Set<string>>} kept What stays on show when its cable has been
 *   pulled out, so that nothing moves under the hand.
 */

/** Up to this many outputs all show at first. */
const FEW_OUTPUTS = 3;

/**
 * At first a module shows its jacks and its chief outputs. Unfolded it shows every knob and output
 * too, and folded only what has a cable. No cable into a column that shows is ever hidden.
 * @param {Folds} folds
 * @returns {{ rows: Group[], columns: Group[] }}
 */
export function axes({ rows, columns, matches, kept }) {
  const inUse = wiresInUse();
  const groups = sources(kept.rows);
  const found = new Set(
    groups.filter(({ name, type }) => matches(name, type)).map(({ name }) => name),
  );
  const isFound = (/** @type {string} */ wire) => found.has(wire.split(".")[0]);

  // A search keeps the modules that it finds, and the inputs that they feed.
  const across = outFirst(modules()).flatMap((module) => {
    const entries = inputsOf(module);
    if (matches(module.name, module.type))
      return group(module.name, entries, columns, kept.columns);
    const fed = entries.filter(
      ({ id, cable }) => kept.columns.has(id) || (cable && isFound(cable)),
    );
    return fed.length > 0 ? { name: module.name, entries: fed, hasMore: false } : [];
  });
  // Every source stays, since any of them may be wanted for those inputs. Found ones come first.
  const down = groups
    .sort((a, b) => Number(found.has(b.name)) - Number(found.has(a.name)))
    .flatMap(({ name, sources }) => {
      const entries = sources.map((source, index) => ({
        id: source.wire,
        name: source.name,
        className: signalClass(source),
        used: inUse.has(source.wire),
        usual: name === "in" || index === 0 || sources.length <= FEW_OUTPUTS,
      }));
      return group(name, entries, rows, kept.rows);
    });
  return { rows: down, columns: across };
}

/**
 * Every patch ends at the output amplifier, which was number 1 on the ETC's matrix too.
 * @param {Module[]} all
 */
function outFirst(all) {
  return all.sort((a, b) => Number(b.name === "out") - Number(a.name === "out"));
}

/**
 * @param {Module} module
 * @returns {AxisEntry[]}
 */
function inputsOf(module) {
  return typeOf(module)
    .controls.filter(takesCable)
    .map((control) => {
      const { cable } = module.controls[control.name];
      const usual = control.kind === "jack";
      const className = usual ? signalClass(control) : "modulation";
      const id = `${module.name}.${control.name}`;
      return { id, name: control.name, className, used: Boolean(cable), usual, cable };
    });
}

/**
 * @param {string} name
 * @param {AxisEntry[]} all
 * @param {Map<string, boolean>} folds
 * @param {Set<string>} kept
 * @returns {Group[]}
 */
function group(name, all, folds, kept) {
  const folded = folds.get(name);
  const wanted = all.filter(
    ({ id, used, usual }) => used || kept.has(id) || (folded === undefined ? usual : !folded),
  );
  const entries = wanted.length > 0 ? wanted : all.slice(0, 1);
  return entries.length > 0 ? [{ name, entries, hasMore: entries.length < all.length }] : [];
}
