// The shapes of what the studio sends. docs/api.md describes each key.

/** @typedef {"picture" | "monochrome" | "voltage"} Signal */

/**
 * @typedef {{ name: string, help: string }} Declared
 * @typedef {Declared & { kind: "jack", signal: Signal, default: string | null }} Jack
 * @typedef {Declared & { kind: "text", shape: string }} Text
 * @typedef {Declared & { signal: Signal }} Output
 * @typedef {Jack | Knob | Switch | Text} Control
 */

/**
 * @typedef {Declared & {
 *   kind: "knob", min: number, max: number, default: number, unit: string,
 *   octaves?: boolean, whole?: boolean,
 * }} Knob
 * @typedef {Declared & {
 *   kind: "switch", positions: string[], default: string, takes_cable: boolean,
 *   momentary?: boolean,
 * }} Switch
 */

/**
 * @typedef {object} ModuleType
 * @property {string} type
 * @property {string} summary
 * @property {boolean} built_in
 * @property {boolean} pen
 * @property {Control[]} controls
 * @property {Output[]} outputs
 */

/** @typedef {{ types: ModuleType[], tie_lines: string[] }} Declarations */

/**
 * @typedef {object} Setting
 * @property {number | string} value
 * @property {string} [cable]
 * @property {number} [amount]
 * @property {string} [midi]
 * @property {string} [lock]
 */

/** @typedef {{ name: string, type: string, controls: Record<string, Setting> }} Module */
/** @typedef {{ unsaved: boolean, undo: string | null, redo: string | null }} History */

/**
 * @typedef {object} MainControl
 * @property {string} label
 * @property {string} target
 * @property {string} control
 * @property {string | null} fallback
 */

/**
 * @typedef {object} Patch
 * @property {string} title
 * @property {string | null} name
 * @property {string | null} file
 * @property {{ name: string, morph: number | null, midi: string | null }[]} scenes
 * @property {MainControl[]} main_controls
 * @property {Module[]} modules
 */

/**
 * @typedef {object} Listing
 * @property {string} name
 * @property {string} title
 * @property {string} about
 * @property {boolean} shipped
 * @property {string[]} inputs
 */

/**
 * @typedef {object} PortStatus
 * @property {string} state
 * @property {number} dropped
 * @property {number} repeated
 * @property {number} concealed
 * @property {number} reconnects
 */

/**
 * @typedef {object} Status
 * @property {string} standard
 * @property {number} fields
 * @property {number} late
 * @property {number} load
 * @property {{ repeated: number, costliest: { module: string, share: number }[] }} overload
 * @property {{ p50: number, p99: number }} render_ms
 * @property {{ state: string, reference: string | null }} sync
 * @property {Record<string, PortStatus>} inputs
 * @property {Record<string, PortStatus>} outputs
 * @property {string[]} controllers
 * @property {{ state: string, port: string } | null} cv
 * @property {{ in: SoundStatus | null, out: SoundStatus | null }} audio
 * @property {string | null} scene
 * @property {number | null} cue
 * @property {string | null} learning
 * @property {RecordingStatus | null} recording
 */

/**
 * @typedef {object} RecordingStatus
 * @property {string} state
 * @property {string} file
 * @property {number} seconds
 * @property {number} missing
 * @property {Fault | null} fault
 */

/** @typedef {{ device: string, state: string, peak: number, gaps: number }} SoundStatus */
/** @typedef {{ standard: string, width: number, height: number, aspect: number }} VideoFormat */
/** @typedef {{ monitor: number, line: number[], field: number[] }} Trace */
/** @typedef {{ cause: string, remedy: string }} Fault */
/** @typedef {{ command: string } & Record<string, unknown>} Command */

/**
 * @typedef {({ type: "hello" } & VideoFormat)
 *   | { type: "patch", patch: Patch & History }
 *   | ({ type: "controls", controls: Record<string, Setting> } & History)
 *   | { type: "status", status: Status }
 *   | { type: "answer", id?: number, ok?: unknown, error?: Fault }
 *   | { type: "marks", marks: Record<string, number> }
 *   | ({ type: "trace" } & Trace)} Message
 */

export {};
