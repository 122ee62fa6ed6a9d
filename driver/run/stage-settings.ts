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
  const configured = captures.filter((capture) => capture.configured);
  // `setup` and the adapters of records need the plugins. Like our own operations, they have no say in a setting.
  const programs = configured.filter(
    (capture) => capture !== setup && !capture.value.adapts && capture.configured?.isPrograms,
  );
  const passed =
    programs.length > 0 ? programs : configured.filter((capture) => capture !== setup).slice(0, 1);
  const counts = (capture: Capture, setting: StageSetting): boolean =>
    passed.includes(capture)
      ? !setting.needsNaming || bearsOn([capture])(setting)
      : capture === setup
        ? isDoneOnce(setting) && setting.how !== "check"
        : capture.value.adapts !== undefined &&
          (setting.how === "load" || (setting.how === "call" && !setting.overwrites));
  // The longest list is the latest, and has the calls in the driver's order.
  const listOf = (capture: Capture): StageSetting[] => capture.configured?.settings ?? [];
  const all = configured
    .sort((a, b) => listOf(b).length - listOf(a).length)
    .flatMap((capture) => listOf(capture).filter((setting) => counts(capture, setting)));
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
