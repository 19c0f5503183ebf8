// Only what Markdown marked as a formula is typeset, and ui/safe keeps scripts and styles out of it.
window.MathJax = {
  loader: { load: ["ui/safe"] },
  options: { enableMenu: false, safeOptions: { allow: { URLs: "none", styles: "none" } } },
  startup: { elements: [".math"] },
};

let unsaved = false;
addEventListener("DOMContentLoaded", () => {
  unsaved = document.querySelector("[data-unsaved]") !== null;
});
addEventListener("input", () => {
  unsaved = true;
});
// The page is left only once the server has answered, so that its text outlives a server that has stopped.
addEventListener("submit", async (event) => {
  event.preventDefault();
  const form = event.target;
  const body = new URLSearchParams(new FormData(form));
  let failure = "Nothing was saved, as marking has stopped. Run make mark again, and then save this page.";
  const answer = await fetch(location.href, { method: "POST", body }).catch(() => null);
  if (answer?.redirected) {
    unsaved = false;
    location.assign(answer.url);
    return;
  }
  if (answer?.status === 422) {
    unsaved = false;
    form.submit(); // which shows the reasons beside the boxes
    return;
  }
  if (answer?.status === 500) failure = await answer.text();
  Object.assign(document.getElementById("failure"), { textContent: failure, hidden: false });
});
addEventListener("beforeunload", (event) => {
  if (unsaved) event.preventDefault();
});
