import { z } from "zod";

export enum Size {
  Small = "s",
  Large = "l",
}
export const Order = z.object({ size: z.enum(Size), count: z.number() });

const rates = new Map([
  [Size.Small, 2],
  [Size.Large, 5],
]);

export function priceOf(size: Size, count = 1) {
  const discount = count > 2 ? 1 : 0;
  return rates.get(size)! * count - discount;
}

export class Basket {
  static readonly currency = "EUR";
  #total: number;
  constructor(total: number) {
    this.#total = total;
  }
  plus(other: Basket) {
    return new Basket(this.#total + other.#total);
  }
  parts() {
    return [this.#total, Basket.currency];
  }
}

export class OutOfStock extends Error {
  constructor(readonly item: string) {
    super(`no ${item}`);
  }
}
