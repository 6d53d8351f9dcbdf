// Takes in the next export, or an edited factory file: first a preview, and then all of it.

import { h, show } from "../shared/dom.js";
import { closer, field, open } from "./dialogs.js";

const WAIT_MS = 600000; // a new map is planned anew
const OPEN_ROWS = 30;
const FOLDED = ["kept", "note"];
const NOTE = "Its orders, and any other tables. With no file, only edits of the factory count.";

const base64 = (file) =>
  new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.split(",").pop());
    reader.onerror = () => reject(new Error(`${file.name} cannot be read. Choose it again.`));
    reader.readAsDataURL(file);
  });

const isRefused = ({ differences }) => differences[0].kind === "not taken";
const refusedFirst = (one, other) => isRefused(other) - isRefused(one);

function groupView({ heading, differences }) {
  const [{ kind }] = differences;
  const isOpen = differences.length <= OPEN_ROWS && !FOLDED.includes(kind);
  const rows = differences.map(({ subject, say }) => h("li", {}, h("b", {}, subject), " ", say));
  return h(
    "details",
    { open: isOpen, class: isRefused({ differences }) ? "refused" : "" },
    h("summary", {}, `${heading} (${differences.length})`),
    h("ul", {}, rows),
  );
}

export function askUpdate(server, done) {
  const chooser = h("input", { type: "file", multiple: true });
  const cancel = h("input", { type: "checkbox" });
  const answer = h("div", { class: "differences", role: "status" });
  const apply = h("button", { class: "primary", disabled: true }, "Apply");
  const content = [
    field("The export's files", chooser, NOTE),
    h("label", { class: "tick" }, cancel, "Cancel the orders that it no longer lists, unless begun"),
    answer,
  ];
  const again = h("button", { type: "button" }, "Preview again");
  const form = open("Update the plant", content, [closer(), again, apply], "form update");
  const post = async (path, body) =>
    (await server.request(`/api/update/${path}`, body, AbortSignal.timeout(WAIT_MS))).json();
  let [latest, shown] = [0, null];

  async function attempt(words, act) {
    const own = ++latest;
    apply.disabled = true;
    show(form.querySelector(".problem"));
    show(answer, h("p", { class: "quiet" }, words));
    try {
      await act(() => own === latest);
    } catch (error) {
      if (own !== latest) return;
      show(answer);
      show(form.querySelector(".problem"), error.message);
    }
  }

  const preview = () =>
    attempt("Comparing…", async (isLatest) => {
      const entries = [...chooser.files].map(async (file) => [file.name, await base64(file)]);
      const files = Object.fromEntries(await Promise.all(entries));
      const asked = { files, cancel_missing: cancel.checked };
      const { summary, groups, previewed } = await post("preview", asked);
      if (!isLatest()) return;
      shown = { ...asked, previewed };
      show(answer, h("p", {}, h("b", {}, summary)), groups.toSorted(refusedFirst).map(groupView));
      apply.disabled = previewed.length === 0;
    });
  form.onchange = again.onclick = preview;
  form.onsubmit = (event) => {
    event.preventDefault();
    attempt("Applying…", async () => done(`Applied: ${(await post("apply", shown)).summary}`));
  };
  preview();
}
