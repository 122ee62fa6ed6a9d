import { FlashoverError } from "../../base/errors.js";
import { preview } from "../../base/records.js";
import { isObject, type Rules } from "../../formats/option-rules.js";

/** What Spark and other libraries call our options. */
const SYNONYMS = new Map([
  ["sep", "separator"],
  ["delimiter", "separator"],
  ["charset", "encoding"],
  ["codec", "compression"],
  ["mode", "overwrite"],
  ["multiLine", "layout"],
  ["columns", "header"],
]);

/** A copy of the options that are set, so that a later change to the user's object has no effect. */
export function checkedOptions<Options extends object>(options: Options, rules: Rules): Options {
  if (!isObject(options)) throw invalid(`Expected an object of options, but got ${preview(options)}.`);
  const entries = Object.entries(options).filter(([, value]) => value !== undefined);
  for (const [name, value] of entries) {
    if (!Object.hasOwn(rules, name)) {
      const known = Object.keys(rules);
      const meant = known.find((each) => each === SYNONYMS.get(name));
      throw invalid(
        `There is no option "${name}". ${meant ? `Did you mean "${meant}"? ` : ""}The options are ${known.join(", ")}.`,
      );
    }
    if (!rules[name].accepts(value)) {
      throw invalid(`The option ${name} must be ${rules[name].expected}, but it is ${preview(value)}.`);
    }
  }
  return Object.fromEntries(entries) as Options;
}

function invalid(message: string): FlashoverError {
  return new FlashoverError("INVALID_ARGUMENT", message);
}
