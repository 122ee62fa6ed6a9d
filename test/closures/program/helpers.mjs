// A module of the user's. helpers.cjs is the same in CommonJS.
import { createServer } from "node:net";
import { z } from "zod";

globalThis.helpersLoadedIn = process.pid;

const FACTOR = 3;
const longest = 5;
let calls = 0;

export const server = createServer();
export const shortText = z.string().max(longest);
export const settings = { limit: 7, server };
export let total = 0;

export function triple(x) {
  return x * FACTOR;
}

export function addToTotal(x) {
  total += x;
}

export const count = () => ++calls;
export const counted = () => calls;

export function fail(x) {
  throw new Error(`helper failed on ${x}`); // HELPER THROWS
}

export class Money {
  constructor(cents) {
    this.cents = cents;
  }

  plus(other) {
    return new Money(this.cents + other.cents);
  }
}
