// Takes the user's data out of Flashover's own messages, before the history keeps them.
import { withoutRecords } from "../../base/culprit.js";
import type { ErrorInfo } from "../events/events.js";

const LEFT_OUT = "… (The rest may quote your data. To keep it in the history, pass --history-data.)";
/** The lines that end the error of a job. */
const PLACE = /(\n {2}From: .*)?(\n {2}The job reads only .*)?\n {2}\(stage \d+, .*\)$/;
const STACK_FRAME = /^ {4}at .*:\d+:\d+\)?$/;

/** Each matches the part of a message that comes before any data. */
const BEFORE_OUTPUT = /^[^]*?(?:Its standard error ends:|It printed:)(?=\n)/;
const BEFORE_RECORD = /^(?:[a-z ,]|\[key, value\])*/i;
const BEFORE_QUOTATION = /^[^]*?(?=(?<![a-z])['`{[]|(?<!onMalformed: (?:"skip)?)")/i;

export function textWithoutData(text: string, code?: ErrorInfo["code"]): string {
  const whole = withoutRecords(text);
  const place = PLACE.exec(whole)?.[0] ?? "";
  const reason = whole.slice(0, whole.length - place.length);
  const pattern =
    code === "BAD_RECORD" ? BEFORE_RECORD : code === "BAD_INPUT" ? BEFORE_QUOTATION : BEFORE_OUTPUT;
  const kept = pattern.exec(reason)?.[0];
  return kept === undefined ? whole : `${kept.trimEnd()} ${LEFT_OUT}${place}`;
}

export function errorWithoutData(error: ErrorInfo): ErrorInfo {
  const message = textWithoutData(error.message, error.code);
  if (message === withoutRecords(error.message))
    return { ...error, message, stack: error.stack && withoutRecords(error.stack) };
  // A stack begins with the message.
  const frames = error.stack?.split("\n").filter((line) => STACK_FRAME.test(line));
  return { ...error, message, stack: frames?.join("\n") };
}
