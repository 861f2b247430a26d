// Which view this browser shows. The address holds it, so it outlasts a reload and can be bookmarked.

import { Observable } from "../ui/observable.js";

export const VIEWS = /** @type {const} */ (["workbench", "perform"]);

/** Upright or on its side, as in style/phone.css. */
const PHONE = "(width < 660px), (height < 500px)";

const first = matchMedia(PHONE).matches ? "perform" : "workbench";
const addressed = () => VIEWS.find((name) => location.hash === `#${name}`) ?? first;

export const view = new Observable(addressed());

view.subscribe((name) => name === addressed() || history.replaceState(null, "", `#${name}`));
window.addEventListener("hashchange", () => view.set(addressed()));
