// The browser's Back closes a dialog, or returns to the view before, and so stays on the page.

const isDialogEntry = () => Boolean(history.state?.dialog);
let atDialogEntry = isDialogEntry();

const openDialogs = () => [...document.querySelectorAll("dialog[open]")];

export function showDialog(dialog) {
  if (!atDialogEntry) history.pushState({ dialog: true }, "");
  atDialogEntry = true;
  if (!dialog.open) dialog.showModal();
}

export function goTo(address) {
  history[atDialogEntry ? "replaceState" : "pushState"](null, "", address);
  atDialogEntry = false;
}

// A dialog that closes by itself leaves its entry behind, because history.back() takes a moment
// and could close the next one. The entry is used again, or skipped here.
addEventListener("popstate", () => {
  const open = openDialogs();
  if (atDialogEntry && !open.length) history.back();
  atDialogEntry = isDialogEntry();
  for (const dialog of open) dialog.close();
});
