// One action of the visitor makes one entry in the browser's history. Streamlit adds a second when a page that was
// just reached writes out its address, and Back would then seem to do nothing.
if (!window.broteHistory) {
  // `reached` is where Back or Forward has led, until the visitor acts again.
  const state = (window.broteHistory = { hasActed: true, reached: null });
  for (const kind of ["pointerdown", "pointerup", "click", "keydown", "input", "change", "drop"]) {
    const note = () => Object.assign(state, { hasActed: true, reached: null });
    // A box tells of its change only when it loses the focus, which may be after Back.
    document.addEventListener(kind, () => (kind === "change" && state.reached) || note(), true);
  }
  addEventListener("popstate", () => Object.assign(state, { hasActed: false, pushedOnSamePage: false, reached: location.href }));

  // The page that Back has left may still send a request. Its answer would take the visitor back to that page.
  const askAgain = () => {
    history.replaceState({}, "", state.reached);
    dispatchEvent(new PopStateEvent("popstate"));
  };
  const push = history.pushState.bind(history);
  history.pushState = (data, title, address) => {
    const next = new URL(address, location.href);
    const isSamePage = next.pathname === location.pathname;
    if (state.reached && !isSamePage) return askAgain();
    // On a busy machine a new page's address may come before its path. That entry was then meant for the new page.
    const completesLast = isSamePage || (state.pushedOnSamePage && next.search === location.search);
    const isNew = state.hasActed || !completesLast;
    if (isNew) push(data, title, address);
    else history.replaceState(data, title, address);
    Object.assign(state, { hasActed: false, pushedOnSamePage: isSamePage && (isNew || state.pushedOnSamePage) });
  };
}
