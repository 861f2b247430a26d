// Which commands the page's types let through. `make lint` has tsc check this, and nothing runs it.
// tsc fails on a line that is marked as an error and is none.

import { ask, tell } from "../../src/panel/page/studio/connection.js";

const [target, wire] = ["key.clip", "key.out"];

// Right commands, with and without their optional keys.
tell({ command: "undo" });
tell({ command: "turn", target, to: 0.5 });
ask({ command: "turn", target, to: 0.5, glide: 2, gesture: 7 });
tell({ command: "unset", target, part: "midi" });
tell({ command: "watch", monitors: [] });
tell({
  command: "watch",
  marks: true,
  monitors: [
    { monitor: 0, wire, view: "picture", small: true },
    { monitor: 1, wire, view: "waveform", sweep: "field" },
  ],
});
tell({ command: "input", name: "a" });
tell({ command: "input", name: "a", media: "tape.mkv", options: { on_loss: "bars", norm: null } });
tell({ command: "output", name: "out1", device: "window" });
tell({ command: "transport", input: "a", paused: true, seek: 2.5 });
tell({ command: "sound", in: "off" });
tell({ command: "blackout" });
tell({ command: "next", fade: 2 });
tell({ command: "set_list", patches: [2, 1, "silk"], wrap: true });

// @ts-expect-error: an unknown command
tell({ command: "twist", target, to: 0.5 });
// @ts-expect-error: a missing key
tell({ command: "turn", target });
// @ts-expect-error: a misspelt key
tell({ command: "turn", target, too: 0.5 });
// @ts-expect-error: a misspelt optional key
tell({ command: "turn", target, to: 0.5, glid: 2 });
// @ts-expect-error: the same, through `ask`
ask({ command: "turn", target, to: 0.5, glid: 2 });
// @ts-expect-error: another command's key
tell({ command: "undo", target });
// @ts-expect-error: a freeze does not fade
tell({ command: "freeze", on: true, fade: 2 });
// @ts-expect-error: a value of the wrong type
tell({ command: "turn", target, to: "0.5" });
// @ts-expect-error: a value that is not among the choices
tell({ command: "unset", target, part: "wire" });

// @ts-expect-error: the panel takes no command that names a file
tell({ command: "load", file: "piece.toml" });
// @ts-expect-error: nor a file to save to
tell({ command: "save", file: "piece.toml" });
// @ts-expect-error: nor a spec, which may be any path or address
tell({ command: "input", name: "a", spec: "tape.mkv" });
// @ts-expect-error: an output plays no file
tell({ command: "output", name: "out1", media: "tape.mkv" });
// @ts-expect-error: an option's value is text
tell({ command: "input", name: "a", options: { brightness: 140 } });

const point = { x: 0, y: 0 };
const withDepth = { ...point, z: 0 };
tell({ command: "pen", module: "easel", down: true, ...point });
// @ts-expect-error: an extra key in a spread
tell({ command: "pen", module: "easel", down: true, ...withDepth });

const misspelt = /** @type {const} */ ({ command: "save", forced: true });
// @ts-expect-error: an extra key in a variable
tell(misspelt);

// @ts-expect-error: a misspelt key on one side of a choice
tell(Math.random() < 0.5 ? { command: "cancel_learn" } : { command: "learn", target, gestur: 7 });
// @ts-expect-error: the same, where both sides are one command
tell(Math.random() < 0.5 ? { command: "save" } : { command: "save", forced: true });

// @ts-expect-error: an unknown view
tell({ command: "watch", monitors: [{ monitor: 0, wire, view: "histogram" }] });
// @ts-expect-error: a monitor with no wire
tell({ command: "watch", monitors: [{ monitor: 0, view: "picture" }] });
// @ts-expect-error: another view's key
tell({ command: "watch", monitors: [{ monitor: 0, wire, view: "trace", small: true }] });
// @ts-expect-error: a misspelt key of a monitor
tell({ command: "watch", monitors: [{ monitor: 0, wire, view: "picture", smal: true }] });
