import { Bucket } from "aws-cdk-lib/aws-s3";
import { describe, expect, it } from "vitest";
import { simulator } from "./support/iam.js";
import { account, defaultStack, fullStack, region } from "./support/stacks.js";

const task = "FlashoverRoleDefaultPolicy";
const s3 = (path: string) => `arn:aws:s3:::${path}`;
const lambda = (name: string) => `arn:aws:lambda:${region}:${account}:function:${name}`;
const logs = (name: string) => `arn:aws:logs:${region}:${account}:log-group:/aws/lambda/${name}:log-stream:a`;

describe("grants in the default stack", () => {
  const stack = defaultStack();
  stack.flashover.grantRead(Bucket.fromBucketName(stack, "In", "input"));
  stack.flashover.grantReadWrite(Bucket.fromBucketName(stack, "Out", "output"), "reports/*");
  const verdict = simulator(stack);

  describe.each([task, "DriverPolicy"])("%s", (policy) => {
    it.each([
      ["s3:GetObject", s3("input/a"), "Allowed"],
      ["s3:PutObject", s3("input/a"), "ImplicitlyDenied"],
      ["s3:DeleteObject", s3("input/a"), "ImplicitlyDenied"],
      ["s3:PutObject", s3("output/reports/a"), "Allowed"],
      ["s3:PutObject", s3("output/reports-old/a"), "ImplicitlyDenied"],
      ["s3:GetObject", s3("other/a"), "ImplicitlyDenied"],
      ["s3:ListBucket", s3("other"), "ImplicitlyDenied"],
      ["s3:PutObjectAcl", s3("work-bucket/a"), "ImplicitlyDenied"],
      ["s3:PutBucketPolicy", s3("work-bucket"), "ImplicitlyDenied"],
      ["s3:DeleteBucket", s3("work-bucket"), "ImplicitlyDenied"],
      ["lambda:InvokeFunction", lambda("other"), "ImplicitlyDenied"],
      ["lambda:UpdateFunctionCode", lambda("flashover"), "ImplicitlyDenied"],
    ])("%s on %s is %s", async (action, resource, expected) => {
      expect(await verdict(policy, { action, resource })).toBe(expected);
    });

    it("is refused by the bucket without TLS", async () => {
      const call = { action: "s3:GetObject", resource: s3("work-bucket/work/a") };
      expect(await verdict(policy, call)).toBe("Allowed");
      expect(await verdict(policy, { ...call, context: { "aws:SecureTransport": "false" } })).toBe(
        "ExplicitlyDenied",
      );
    });
  });

  it("lets a task write only its own logs, and start no other task", async () => {
    expect(await verdict(task, { action: "logs:PutLogEvents", resource: logs("flashover") })).toBe("Allowed");
    expect(await verdict(task, { action: "logs:PutLogEvents", resource: logs("other") })).toBe(
      "ImplicitlyDenied",
    );
    expect(await verdict(task, { action: "lambda:InvokeFunction", resource: lambda("flashover") })).toBe(
      "ImplicitlyDenied",
    );
  });
});

describe("grants with an existing bucket, a VPC and a Fargate driver", () => {
  const verdict = simulator(fullStack().stack, "lake");
  const driver = "DriverTaskTaskRoleDefaultPolicy";
  const key = `arn:aws:kms:${region}:${account}:key/Key961B73FD`;

  it.each([task, driver])("keeps %s to its folder, and to the data granted later", async (policy) => {
    const put = (path: string) => verdict(policy, { action: "s3:PutObject", resource: s3(path) });
    const get = (path: string) => verdict(policy, { action: "s3:GetObject", resource: s3(path) });
    expect(await put("lake/flashover-work/nightly/run/a")).toBe("Allowed");
    expect(await put("lake/tables/a")).toBe("ImplicitlyDenied");
    expect(await get("lake/tables/a")).toBe("ImplicitlyDenied");
    expect(await get("my-logs/2026/a")).toBe("Allowed");
    expect(await get("my-logs/2025/a")).toBe("ImplicitlyDenied");
    expect(await verdict(policy, { action: "kms:GenerateDataKey", resource: key })).toBe("Allowed");
    expect(await verdict(policy, { action: "kms:Decrypt", resource: key })).toBe("Allowed");
  });

  it("lets the Fargate task invoke the function", async () => {
    expect(await verdict(driver, { action: "lambda:InvokeFunction", resource: lambda("nightly") })).toBe(
      "Allowed",
    );
  });

  it("lets Lambda manage network interfaces, but not a task's code", async () => {
    const call = {
      action: "ec2:DeleteNetworkInterface",
      resource: `arn:aws:ec2:${region}:${account}:network-interface/eni-1`,
    };
    expect(await verdict(task, call)).toBe("Allowed");
    expect(await verdict(task, { ...call, context: { "lambda:SourceFunctionArn": lambda("nightly") } })).toBe(
      "ExplicitlyDenied",
    );
  });
});
