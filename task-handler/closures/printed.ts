import { Console } from "node:console";
import { Writable } from "node:stream";
import { StringDecoder } from "node:string_decoder";

type Write = (chunk: string | Uint8Array, ...rest: unknown[]) => boolean;

let listener: ((chunk: string | Uint8Array) => void) | undefined;
let diverted = false;

/** Hands what one task prints to `pass` at once, until `stop`. */
export function capturePrinted(pass: (text: string) => void): { stop(): void } {
  if (!diverted) divert();
  diverted = true;
  const decoder = new StringDecoder();
  const own = (listener = (chunk) => pass(typeof chunk === "string" ? chunk : decoder.write(chunk)));
  return {
    stop() {
      if (listener === own) listener = undefined;
    },
  };
}

/** Done once and never undone, as a package may keep `console.log` from one task to the next. */
function divert(): void {
  for (const stream of [process.stdout, process.stderr]) {
    const write = stream.write.bind(stream) as Write;
    stream.write = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
      if (!listener) return write(chunk, ...rest);
      listener(chunk);
      const done = rest.at(-1);
      if (typeof done === "function") process.nextTick(done);
      return true;
    };
  }

  // Lambda's console goes round process.stdout.
  const sink = new Writable({
    decodeStrings: false,
    write(chunk: string, _encoding, done) {
      listener?.(chunk);
      done();
    },
  });
  const taskConsole = new Console({ stdout: sink, colorMode: false });
  for (const name of ["log", "info", "debug", "warn", "error", "trace"] as const) {
    const original = console[name].bind(console);
    console[name] = (...args: unknown[]): void => (listener ? taskConsole[name](...args) : original(...args));
  }
}
