// The pictures of the last seconds, and which of them is shown.

const KEPT = 150; // pictures: 15 s at the usual period.

export class History {
  pictures = [];
  #held = null; // The picture that is shown, if that is not the newest.

  get shown() {
    return this.#held ?? this.pictures.at(-1);
  }

  get index() {
    return this.pictures.indexOf(this.shown);
  }

  get isHeld() {
    return this.#held !== null;
  }

  /** Returns whether it is of a later cycle. One of the same cycle replaces the last. */
  add(picture) {
    const last = this.pictures.at(-1);
    if (picture.controls?.drive !== last?.controls?.drive) {
      this.pictures = [];
      this.#held = null;
    } else if (last && picture.moment === last.moment) {
      if (this.#held === last) this.#held = picture;
      this.pictures[this.pictures.length - 1] = picture;
      return false;
    }
    // A running node cannot be paused, so what is being looked at must not be pushed out.
    if (this.isHeld && !picture.controls) return false;
    this.pictures = [...this.pictures.slice(1 - KEPT), picture];
    return true;
  }

  hold(index) {
    this.#held = this.pictures[Math.min(Math.max(index, 0), this.pictures.length - 1)] ?? null;
  }

  release() {
    this.#held = null;
  }
}
