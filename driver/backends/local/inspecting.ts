import { FlashoverError } from "../../../base/errors.js";

export function waitingForDebugger(url: string): string {
  return (
    `flashover: The worker waits for a debugger at ${url}\n` +
    `  Attach your editor to port ${new URL(url).port}, or open chrome://inspect.\n`
  );
}

export function portIsTaken(port: number | undefined): FlashoverError {
  return new FlashoverError(
    "INVALID_ARGUMENT",
    `The worker cannot open port ${port} for a debugger: another program may have it. Choose another with --inspect-port.`,
  );
}
