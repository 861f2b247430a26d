// The tempo: tapped, typed, or following a MIDI clock.

import { numberField } from "../controls/field.js";
import { tell } from "../studio/connection.js";
import { status } from "../studio/state.js";
import { el, setText } from "../ui/dom.js";

const TEMPO = { min: 20, max: 400, unit: "bpm" };

export function tempo() {
  const field = numberField("Tempo", TEMPO, (bpm) => tell({ command: "tempo", bpm }));
  const tap = el("button", { type: "button", "aria-label": "Tap the tempo" });
  const beat = () => tap.disabled || tell({ command: "tap" });
  // The beat is where the finger lands, and not where it lifts.
  tap.addEventListener("pointerdown", (event) => event.button === 0 && beat());
  tap.addEventListener("keydown", ({ key, repeat }) => {
    if ((key === "Enter" || key === " ") && !repeat) beat();
  });
  status.subscribe((now) => {
    if (!now) return;
    field.show(now.tempo);
    field.element.disabled = tap.disabled = now.midi_clock;
    setText(tap, now.midi_clock ? "MIDI clock" : "Tap");
  });
  return el("div", { class: "tempo" }, tap, field.element);
}
