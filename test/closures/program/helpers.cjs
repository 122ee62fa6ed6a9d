// A module of the user's. helpers.mjs is the same as an ES module.
const { createServer } = require("node:net");
const { z } = require("zod");

globalThis.helpersLoadedIn = process.pid;

const FACTOR = 3;
const longest = 5;
let calls = 0;

const server = createServer();
const shortText = z.string().max(longest);

function fail(x) {
  throw new Error(`helper failed on ${x}`); // HELPER THROWS
}

class Money {
  constructor(cents) {
    this.cents = cents;
  }

  plus(other) {
    return new Money(this.cents + other.cents);
  }
}

Object.assign(exports, { server, fail, Money, total: 0, settings: { limit: 7, server } });
exports.shortText = shortText;
exports.triple = (x) => x * FACTOR;
exports.addToTotal = (x) => (exports.total += x);
exports.count = () => ++calls;
exports.counted = () => calls;
