const MAX_CACHED = 64;

const compiled = new Map<string, unknown>();

/** A function made from source. Files of one shape share it, and so the work of optimising it. */
export function generated<Made>(parameters: string, body: string): Made {
  const key = `${parameters}\n${body}`;
  if (!compiled.has(key)) {
    if (compiled.size === MAX_CACHED) compiled.clear();
    compiled.set(key, new Function(parameters, body));
  }
  return compiled.get(key) as Made;
}

/** The source of a regular expression that matches just this text, also within brackets. */
export function literally(text: string): string {
  return text.replace(/\W/g, (sign) => `\\u${sign.charCodeAt(0).toString(16).padStart(4, "0")}`);
}
