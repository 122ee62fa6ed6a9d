// Text that already looks guarded gets one more apostrophe, so that the reader can always undo the guard.
const RUNS_AS_FORMULA = /^'*(?:[\t\r]|\s*[=+\-@])/;
const PLAIN_NUMBER = /^[+-]\d+(?:\.\d+)?(?:e[+-]?\d+)?$/i;

export function needsGuard(text: string): boolean {
  return RUNS_AS_FORMULA.test(text) && !PLAIN_NUMBER.test(text);
}

export function withoutGuard(cell: string): string {
  return cell.charCodeAt(0) === 0x27 && needsGuard(cell.slice(1)) ? cell.slice(1) : cell;
}
