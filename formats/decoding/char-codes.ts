const LF = 0x0a;
const MAX_TEXT_LENGTH = 1 << 17;

/** How far past a text's end a reader may look. */
export const MAX_LOOKAHEAD = 256;

/** The text at hand, which is faster to read from an array. A line feed follows it, so that every loop ends. */
export const codes = new Uint16Array(MAX_TEXT_LENGTH + MAX_LOOKAHEAD + 2);
const bytes = Buffer.from(codes.buffer);

/** Puts the text in `codes`, if it fits. All readers share that, so it is good only until the next `await`. */
export function loadCodes(text: string): boolean {
  if (text.length > MAX_TEXT_LENGTH) return false;
  bytes.write(text, "utf16le");
  codes[text.length] = LF;
  return true;
}
