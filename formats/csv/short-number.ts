const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;

/** The usual number, read faster than `Number` does. Fifteen digits and a power of ten are exact, so their quotient is right. */
export function shortNumber(text: string, allowsPoint: boolean): number | undefined {
  const first = text.charCodeAt(0) === MINUS ? 1 : 0;
  if (text.length === first || text.length > first + 15) return undefined;
  let digits = 0;
  let scale = 0;
  for (let at = first; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code >= ZERO && code <= ZERO + 9) {
      digits = digits * 10 + (code - ZERO);
      scale *= 10;
    } else if (code === POINT && allowsPoint && scale === 0 && at > first) scale = 1;
    else return undefined;
  }
  const value = scale > 1 ? digits / scale : digits;
  return first === 1 ? -value : value;
}
