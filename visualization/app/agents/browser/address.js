// The run's part of the page's address, and the browser's Back, Forward and reload. header.vue has the page's part.

const PAGE = /^page=(agents|theory|fit)$/, PLACE = "awarenet place";
const storyIn = (address) => address.match(/(?:^|&)story=([^&]*)/)?.[1];
const actsIn = (address) => address.match(/\bat-\d+=\w+/g) ?? [];
const versionOfEntry = () => window.history.state?.version ?? 0;

class AddressBar {
  // `onVisit` hears of the address of another run, to which Back or Forward has led.
  constructor(onVisit) {
    this.run = this.parts(false).join("&");
    Object.assign(this, { isWritten: false, version: versionOfEntry() });
    this.onPop = () => {
      const run = this.parts(false).join("&");
      const isSame = storyIn(run) === storyIn(this.run) && versionOfEntry() === this.version;
      if (isSame) return this.write(this.run); // only the page has changed
      if (storyIn(run) === undefined) return this.write(this.run); // this entry is from before the run began
      this.version = versionOfEntry();
      onVisit((this.run = run));
    };
    window.addEventListener("popstate", this.onPop);
  }

  close() {
    window.removeEventListener("popstate", this.onPop);
  }

  parts(ofThePage) {
    return window.location.search.slice(1).split("&").filter((each) => each && PAGE.test(each) === ofThePage);
  }

  // Another story gets an entry of its own in the browser's history. So does a run that has lost an intervention.
  write(run) {
    const search = `?${[...this.parts(true), run].join("&")}`, acts = new Set(actsIn(run));
    const isNew = this.isWritten && (storyIn(run) !== storyIn(this.run) || actsIn(this.run).some((each) => !acts.has(each)));
    if (isNew) this.version = Date.now();
    if (search !== window.location.search || versionOfEntry() !== this.version) {
      window.history[isNew ? "pushState" : "replaceState"]({ version: this.version }, "", search);
    }
    Object.assign(this, { run, isWritten: true });
  }

  // The last step and the present one are no part of the address, so the tab keeps them for a reload.
  keepPlace(...place) {
    try {
      window.sessionStorage.setItem(PLACE, JSON.stringify([this.run, ...place]));
    } catch {
      // The browser allows no storage, so a reload starts at step 0.
    }
  }

  keptPlace() {
    try {
      const [run, ...place] = JSON.parse(window.sessionStorage.getItem(PLACE));
      return run === this.run ? place : [];
    } catch {
      return [];
    }
  }
}
