// From metres in the map frame to pixels.

import { h } from "./dom.js";

/** Fits an extent, [left, right, bottom, top] in metres, into the middle of a picture. */
export class Projection {
  constructor([left, right, bottom, top], width, height) {
    this.scale = Math.min(width / (right - left), height / (top - bottom));
    this.left = (left + right) / 2 - width / 2 / this.scale;
    this.top = (bottom + top) / 2 + height / 2 / this.scale;
  }

  point([x, y]) {
    const pixels = [(x - this.left) * this.scale, (this.top - y) * this.scale];
    return pixels.map((value) => Math.round(value * 10) / 10);
  }

  metres([across, down]) {
    return [this.left + across / this.scale, this.top - down / this.scale];
  }

  line(points) {
    return points.map((point, index) => `${index ? "L" : "M"}${this.point(point)}`).join("");
  }

  walls({ picture, extent: [left, right, bottom, top] }) {
    const [x, y] = this.point([left, top]);
    const [width, height] = [(right - left) * this.scale, (top - bottom) * this.scale];
    const sharp = this.scale > 12 ? "sharp" : null;
    const box = { x, y, width, height, preserveAspectRatio: "none" };
    return picture && h("image", { href: picture, class: sharp, ...box });
  }
}

export const placedAt = ([x, y]) => `transform: translate(${x}px, ${y}px);`;
