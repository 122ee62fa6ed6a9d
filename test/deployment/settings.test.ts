import { describe, expect, it } from "vitest";
import { changeSettings } from "../../driver/cli/aws/deploy.js";
import { decodeSettings, defaultSettings } from "../../infra/settings.js";

const deployed = { ...defaultSettings, memory: 3008, read: ["logs"], write: ["out/reports"] };

describe("the settings of a deploy", () => {
  it("stay as deployed unless a flag changes them", () => {
    expect(changeSettings(deployed, {})).toEqual(deployed);
    expect(changeSettings(deployed, { timeout: "60", read: ["s3://more/2026/,logs"] })).toEqual({
      ...deployed,
      timeout: 60,
      read: ["logs", "more/2026"],
    });
  });

  it("lose a grant only when it is revoked", () => {
    expect(changeSettings(deployed, { revoke: ["s3://out/reports/"], read: ["out"] })).toMatchObject({
      read: ["logs", "out"],
      write: [],
    });
  });

  it.each([
    [{ revoke: ["out"] }, "no grant on out to revoke. The grants are: logs, out/reports."],
    [{ memory: "2GB" }, "memory must be a whole number of MB from 128 to 10240"],
    [{ timeout: "901" }, "from 1 to 900"],
    [{ read: ["logs/*"] }, "without wildcards"],
    [{ write: ["out/${aws:username}"] }, "without wildcards"],
    [{ name: "my_function" }, "letters, digits and hyphens"],
    [{ architecture: "arm" }, "arm64 or x86_64"],
  ])("refuse %j", (options, message) => {
    expect(() => changeSettings(deployed, options)).toThrow(message);
  });

  it("are read from version 1, and not from a later one", () => {
    const stored = `"name":"flashover","memory":3008,"timeout":900,"disk":512,"architecture":"arm64","read":["logs"],"write":["out/reports"]`;
    expect(decodeSettings(`{"version":1,${stored}}`)).toEqual(deployed);
    expect(() => decodeSettings(`{"version":2,${stored}}`)).toThrow("newer release");
    expect(() => decodeSettings("{")).toThrow("was edited");
  });
});
