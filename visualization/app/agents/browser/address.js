// The run's part of the page's address, and the browser's Back, Forward and reload. header.vue has the page's part.

const PAGE = /^page=(agents|theory|fit)$/, PLACE = "awarenet place";
const storyIn = (address) => address.match(/(?:^|&)story=([^&]*)/)?.[1];

class AddressBar {
  // `onVisit` hears of an address of another story, to which Back or Forward has led.
  constructor(onVisit) {
    this.run = this.parts(false).join("&");
    this.isWritten = false;
    this.onPop = () => {
      const run = this.parts(false).join("&");
      if (storyIn(run) === storyIn(this.run)) return this.write(this.run); // only the page has changed
      if (storyIn(run) === undefined) return this.write(this.run); // this entry is from before the run began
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

  // Another story gets an entry of its own in the browser's history.
  write(run) {
    const search = `?${[...this.parts(true), run].join("&")}`, isNew = this.isWritten && storyIn(run) !== storyIn(this.run);
    if (search !== window.location.search) window.history[isNew ? "pushState" : "replaceState"](null, "", search);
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
