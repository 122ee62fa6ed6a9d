import { expect, it } from "vitest";
import { keepsAllInFields } from "../../task-handler/closures/record-class.js";

it("can look at the prototype of a package's generator function, such as a paginator of the AWS SDK", () => {
  expect(keepsAllInFields(async function* () {}.prototype)).toBe(true);
});
