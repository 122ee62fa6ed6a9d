import { describe, expect, it, vi } from "vitest";
import { changeSettings } from "../../driver/cli/aws/deploy.js";
import { decodeSettings, defaultSettings, encodeSettings } from "../../infra/settings.js";

const deployed = { ...defaultSettings, memory: 3008, read: ["logs"], write: ["out/reports"] };
const key = "arn:aws:kms:us-east-1:123456789012:key/1234abcd";
const secret = "arn:aws:secretsmanager:us-east-1:123456789012:secret:db/main-AbCdEf";
const point = "arn:aws:s3:us-east-1:123456789012:accesspoint/sales";
const layer = (name: string, version = 1) => `arn:aws:lambda:us-east-1:123456789012:layer:${name}:${version}`;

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

  it("keep keys, secrets, layers and variables until they are taken away", () => {
    vi.stubEnv("FROM_SHELL", "hush");
    const first = changeSettings(deployed, {
      read: [`s3://${point}/2026`],
      kmsKey: [key],
      secret: [secret],
      layer: [layer("a"), layer("b")],
      env: ["URL=https://a?b=c,d", "FROM_SHELL", "EMPTY="],
    });
    vi.unstubAllEnvs();
    expect(first.env).toEqual({ URL: "https://a?b=c,d", FROM_SHELL: "hush", EMPTY: "" });
    const stored = encodeSettings(first);
    expect(stored).toMatch(/^\{"version":2,/);
    expect(stored).not.toContain("hush");
    expect(decodeSettings(stored, { ...first.env, FLASHOVER_PROTOCOL: "2" })).toEqual(first);

    const second = changeSettings(first, { layer: [layer("a", 2)], env: ["URL=new"], unset: ["EMPTY"] });
    expect(second).toEqual({
      ...first,
      layer: [layer("a", 2), layer("b")],
      env: { URL: "new", FROM_SHELL: "hush" },
    });
    const revoke = [key, secret, ...second.layer, `${point}/2026`];
    const last = changeSettings(second, { revoke, unset: ["URL", "FROM_SHELL"] });
    expect(encodeSettings(last)).toBe(
      '{"version":1,"name":"flashover","memory":3008,"timeout":900,"disk":512,"architecture":"arm64","read":["logs"],"write":["out/reports"]}',
    );
  });

  it.each([
    [{ env: ["my key=hush"] }, "takes NAME=VALUE or NAME"],
    [{ env: ["AWS_SECRET_ACCESS_KEY=hush"] }, "which Lambda sets itself"],
    [{ env: ["FLASHOVER_SETTINGS=hush"] }, "which Flashover sets itself"],
    [{ env: ["TOKEN={{resolve:secretsmanager:hush}}"] }, "--secret"],
    [{ env: [`BIG=${"hush".repeat(1000)}`] }, "Lambda has room for 3900"],
    [{ secret: ["hush"] }, "a secret's whole ARN"],
  ])("refuse a bad value without showing it (%#)", (options, message) => {
    expect(() => changeSettings(deployed, options)).toThrow(message);
    expect(() => changeSettings(deployed, options)).not.toThrow("hush");
  });

  it.each([
    [{ env: ["NOT_SET_HERE"] }, "no value for NOT_SET_HERE"],
    [{ unset: ["URL"] }, "no variable URL to unset. The variables are: none."],
    [{ kmsKey: [key.replace("key/", "alias/")] }, "not of an alias"],
    [{ layer: [layer("a").slice(0, -2)] }, "a layer's version"],
    [{ layer: [..."abcdef"].map((name) => layer(name)) }, "can have 5 layers"],
    [{ write: ["fast--use1-az4--x-s3/work"] }, "Grant the whole bucket"],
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
    expect(() => decodeSettings(`{"version":3,${stored}}`)).toThrow("newer release");
    expect(() => decodeSettings("{")).toThrow("was edited");
  });
});
