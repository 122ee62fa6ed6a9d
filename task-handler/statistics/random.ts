import { strongHash } from "../../shuffle/keys/hash.js";

/** Uniform numbers in [0, 1). */
export type Random = () => number;

/** A repeatable generator (sfc32). Each `stream` of a seed is independent of the others. */
export function seededRandom(seed: number, stream: number): Random {
  const state = Int32Array.from([1, 2, 3, 0], (salt) => salt && strongHash([seed, stream], salt));
  const next = (): number => {
    const result = (state[0] + state[1] + state[3]++) | 0;
    state[0] = state[1] ^ (state[1] >>> 9);
    state[1] = state[2] + (state[2] << 3);
    state[2] = ((state[2] << 21) | (state[2] >>> 11)) + result;
    return result;
  };
  for (let i = 0; i < 15; i++) next();
  return () => ((next() >>> 5) * 2 ** 26 + (next() >>> 6)) / 2 ** 53;
}

/** Counts arrivals with exponential gaps, which does not underflow for a large mean. */
export function poisson(random: Random, mean: number): number {
  let count = 0;
  for (let time = -Math.log(1 - random()); time < mean; time -= Math.log(1 - random())) count++;
  return count;
}

/** Jumps from success to success, so it costs what it returns and not `trials`. */
export function binomial(random: Random, trials: number, probability: number): number {
  if (probability >= 1) return trials;
  const gap = (): number => Math.floor(Math.log(1 - random()) / Math.log1p(-probability)) + 1;
  let count = 0;
  for (let trial = gap(); trial <= trials; trial += gap()) count++;
  return count;
}

export function shuffleInPlace<T>(items: T[], random: Random): T[] {
  for (let i = items.length - 1; i > 0; i--) {
    const j = Math.floor(random() * (i + 1));
    [items[i], items[j]] = [items[j], items[i]];
  }
  return items;
}
