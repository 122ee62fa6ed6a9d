import { spawnSync } from "node:child_process";
import { type Stack, Validations } from "aws-cdk-lib";
import type { CfnFunction } from "aws-cdk-lib/aws-lambda";
import { AwsSolutionsChecks } from "cdk-nag";
import type { IConstruct } from "constructs";
import { describe, expect, it } from "vitest";
import { pythonTool } from "../support/python.js";
import { defaultStack, fullStack } from "./support/stacks.js";

type Suppressions = Record<string, string>;

const runtime: Suppressions = {
  L1: "The handler is tested on nodejs24.x, which is the CDK's own NODEJS_LATEST.",
};

const defaultSuppressions: Suppressions = {
  ...runtime,
  S1: "Access logs would need a second bucket, and a line for every block of every shuffle.",
  "IAM5[Resource::<FlashoverBucket2E530157.Arn>/*]": "Jobs may keep their own data in the stack's bucket.",
  "IAM5[Resource::*]": "lambda:GetAccountSettings takes no resource.",
};

const fullSuppressions: Suppressions = {
  ...runtime,
  "IAM5[Resource::*]":
    "lambda:GetAccountSettings and ecr:GetAuthorizationToken take no resource, and Lambda requires * to join a VPC.",
  "IAM5[Resource::<Lake5F1B88EA.Arn>/flashover-work/nightly/*]":
    "Intermediate objects are named at run time.",
  "IAM5[Resource::arn:<AWS::Partition>:s3:::my-logs/2026/*]": "This is the pattern given to grantRead.",
  "IAM5[Resource::arn:<AWS::Partition>:ecs:<AWS::Region>:*:task/<DriverCluster7DBEED25>/*]":
    "EventBridge tags the tasks that it starts, whose ids are not known beforehand.",
  ECS2: "The one variable is the function's name, which is no secret.",
  ECS4: "Container Insights is billed by the month. Pass a cluster that has it.",
};

function findings(scopes: IConstruct[]) {
  const violations = scopes.flatMap((scope) => new AwsSolutionsChecks().validateScope(scope).violations);
  return [...new Set(violations.map(({ ruleName }) => ruleName.replace("AwsSolutions-", "")))].sort();
}

function expectOnlySuppressed(scopes: IConstruct[], suppressions: Suppressions) {
  expect(findings(scopes)).toEqual(Object.keys(suppressions).sort());
  for (const scope of scopes) {
    for (const [id, reason] of Object.entries(suppressions)) {
      Validations.of(scope).acknowledge({ id: `AwsSolutions-${id}`, reason });
    }
  }
  expect(findings(scopes)).toEqual([]);
}

describe("cdk-nag's AWS Solutions rules", () => {
  it("pass on the default stack, and every suppression is needed", () => {
    expectOnlySuppressed([defaultStack()], defaultSuppressions);
  });

  it("pass on both constructs with every prop set", () => {
    const { flashover, driver } = fullStack();
    expectOnlySuppressed([flashover, driver], fullSuppressions);
  });
});

describe("cfn-lint", () => {
  function lint(...stacks: Stack[]) {
    const files = stacks.map(
      (stack) => stack.node.root.synth().getStackByName(stack.stackName).templateFullPath,
    );
    // W3005 is a DependsOn that a reference already implies. The CDK writes one for every function's role.
    const args = ["--format", "parseable", "--ignore-checks", "W3005", "--", ...files];
    const { status, stdout, stderr } = spawnSync(pythonTool("cfn-lint"), args, { encoding: "utf8" });
    return { status, output: (stdout + stderr).trim() };
  }

  it("finds nothing in either template", () => {
    expect(lint(defaultStack(), fullStack().stack)).toEqual({ status: 0, output: "" });
  });

  it("does find a value that Lambda would refuse", () => {
    const stack = defaultStack();
    (stack.flashover.function.node.defaultChild as CfnFunction).addPropertyOverride("MemorySize", 64);
    expect(lint(stack).output).toMatch(/E3034.*64 is less than the minimum of 128/);
  });
});
