// Small files of known grays, made by FFmpeg on the user's side of the page.

import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

export class Desktop {
  folder = mkdtempSync(join(tmpdir(), "owego-desktop-"));

  constructor(test) {
    test.after(() => rmSync(this.folder, { recursive: true }));
  }

  /** Gives the path of a new file. Each has a folder of its own, so names may repeat. */
  file(name, content) {
    const path = join(mkdtempSync(join(this.folder, "file-")), name);
    writeFileSync(path, content);
    return path;
  }

  /** A Matroska clip of one gray, from 0 to 1, or of an FFmpeg expression in the time T. */
  clip(name, level, seconds = 2) {
    const picture = `nullsrc=s=64x48:r=25,format=yuv420p,geq=lum='16+219*(${level})':cb=128:cr=128`;
    const coding = ["-t", `${seconds}`, "-c:v", "ffv1", "-f", "matroska"];
    return this.#encode(name, picture, coding);
  }

  still(name, color) {
    const coding = ["-frames:v", "1", "-c:v", "png", "-f", "image2pipe"];
    return this.#encode(name, `color=${color}:s=64x48,format=rgb24`, coding);
  }

  #encode(name, picture, coding) {
    const path = this.file(name, "");
    execFileSync("ffmpeg", ["-v", "error", "-y", "-f", "lavfi", "-i", picture, ...coding, path]);
    return path;
  }
}

/** What ffprobe makes of a file's picture. */
export function probe(path) {
  const flags = ["-v", "error", "-select_streams", "v", "-count_frames", "-show_streams"];
  return JSON.parse(execFileSync("ffprobe", [...flags, "-of", "json", path])).streams[0];
}

/** The mean RGB of a file's first frame. */
export function firstColor(path) {
  const flags = ["-frames:v", "1", "-vf", "scale=1:1", "-pix_fmt", "rgb24", "-f", "rawvideo"];
  return [...execFileSync("ffmpeg", ["-v", "error", "-i", path, ...flags, "-"])];
}
