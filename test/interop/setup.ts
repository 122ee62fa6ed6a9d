import { interopPython } from "../support/python.js";

/** Installs once, before test files start side by side. */
export function setup(): void {
  interopPython();
}
