import { FlashoverError } from "../../base/errors.js";
import { isDoneOnce } from "../../task-handler/protocol/packages.js";
import type { Capture } from "../closures/capturer.js";
import type { CapturedSetting } from "../closures/configuration/configuration.js";
import { quote } from "../closures/configuration/statements.js";
import { closureOf } from "../packages/installed.js";

export type StageSetting = CapturedSetting<Capture>;

export const idOf = ({ module, path }: StageSetting): string => [module.name, ...path].join(" ");

/** Whether a setting bears on the packages that these captures load. */
export function bearsOn(captures: readonly Capture[]): (setting: StageSetting) => boolean {
  const closure = closureOf(
    captures.flatMap(({ modules }) => modules.flatMap((module) => module.packageFolder ?? [])),
  );
  return ({ affects }) => affects.some((folder) => closure.has(folder));
}

/** The settings with which any value of a stage was passed, for the packages that the stage uses. */
export function settingsOf(captures: readonly Capture[], setup: Capture | undefined): StageSetting[] {
  // `setup` and the adapters of records need the plugins, but have no say in a setting's value.
  const passed = captures.filter(
    (capture) => capture.configured && capture !== setup && !capture.value.adapts,
  );
  // The longest list is the latest, and has the calls in the driver's order.
  const latestFirst = [...captures].sort(
    (a, b) => (b.configured?.settings.length ?? 0) - (a.configured?.settings.length ?? 0),
  );
  const all = latestFirst.flatMap((capture) =>
    (capture.configured?.settings ?? []).filter(
      (each) => passed.includes(capture) || (isDoneOnce(each) && each.how !== "check"),
    ),
  );
  if (all.length === 0) return [];
  const settings = new Map(all.filter(bearsOn(captures)).map((setting) => [setting.digest, setting]));

  for (const setting of [...settings.values()]) {
    const isSame = (other: StageSetting): boolean =>
      isDoneOnce(setting) ? other.digest === setting.digest : idOf(other) === idOf(setting);
    const before = passed.filter(
      ({ configured }) =>
        setting.affects.some((folder) => configured?.surveyed.has(folder)) &&
        !configured?.settings.some(isSame),
    );
    if (before.length > 0 && !isDoneOnce(setting)) {
      // The functions that came before it need the package's own value back.
      const digest = `unset ${idOf(setting)}`;
      settings.set(digest, { ...setting, digest, value: undefined });
    }
    const user = setting.overwrites && before.find((capture) => bearsOn([capture])(setting));
    if (user && setting.statement) {
      const { site, text } = quote(setting.statement);
      throw new FlashoverError(
        "CANNOT_TRAVEL",
        `${user.step} was passed before ${text} at ${site}, but would run in one task with a function that was passed after it, ` +
          "and that call cannot be undone. Move the call above both, or put cache() between them.",
      );
    }
  }
  return [...settings.values()];
}
