import { runSimulation } from "@cloud-copilot/iam-simulate";
import { Stack } from "aws-cdk-lib";
import { Template } from "aws-cdk-lib/assertions";
import type { Call as RecordedCall } from "../../support/aws-server/index.js";
import { permissionsFor } from "./requests.js";
import { account, region } from "./stacks.js";

export interface Call {
  action: string;
  resource: string;
  context?: Record<string, string>;
}

/** It leaves the matter to IAM. */
const DEFAULT_KEY_POLICY = {
  Version: "2012-10-17",
  Statement: [
    { Effect: "Allow", Principal: { AWS: `arn:aws:iam::${account}:root` }, Action: "kms:*", Resource: "*" },
  ],
};
const policies = { driver: "DriverPolicy", handler: "FlashoverRoleDefaultPolicy" };

/** The recorded calls that the default stack's policies would refuse, as text. */
export async function refusedCalls(verdict: ReturnType<typeof simulator>, calls: RecordedCall[]) {
  const needs = calls.flatMap((call) =>
    permissionsFor(call).map(
      (need) => [`${call.by} ${need.action} ${need.resource}`, { by: call.by, need }] as const,
    ),
  );
  const refused: string[] = [];
  for (const [text, { by, need }] of new Map(needs))
    if ((await verdict(policies[by], need)) !== "Allowed") refused.push(text);
  return refused;
}

/** Evaluates calls against the policies of a stack or a template. Every bucket that the stack makes is `bucket`. */
export function simulator(stack: Stack | { Resources: object }, bucket = "work-bucket") {
  const resources = (stack instanceof Stack ? Template.fromStack(stack).toJSON() : stack).Resources;
  const pseudo = { "AWS::Partition": "aws", "AWS::Region": region, "AWS::AccountId": account };

  function arnOf(id: string) {
    const { Type, Properties } = resources[id];
    const arn = {
      "AWS::S3::Bucket": `arn:aws:s3:::${bucket}`,
      "AWS::KMS::Key": `arn:aws:kms:${region}:${account}:key/${id}`,
      "AWS::Lambda::Function": `arn:aws:lambda:${region}:${account}:function:${Properties?.FunctionName}`,
      "AWS::Logs::LogGroup": `arn:aws:logs:${region}:${account}:log-group:${Properties?.LogGroupName}:*`,
    }[Type];
    if (!arn) throw new Error(`No ARN is known for ${id}, a ${Type}`);
    return arn;
  }

  function resolve(value) {
    if (Array.isArray(value)) return value.map(resolve);
    if (typeof value !== "object") return value;
    if (value.Ref in pseudo) return pseudo[value.Ref];
    if (value["Fn::GetAtt"]) return arnOf(value["Fn::GetAtt"][0]);
    if (value["Fn::Join"]) return resolve(value["Fn::Join"][1]).join(value["Fn::Join"][0]);
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, resolve(item)]));
  }

  const documentOf = (idPrefix: string) => {
    const id = Object.keys(resources).find((id) => id.startsWith(idPrefix));
    return id && resolve(resources[id].Properties.PolicyDocument);
  };

  function resourcePolicyOf(arn: string) {
    if (arn.split("/")[0] === `arn:aws:s3:::${bucket}`) return documentOf("FlashoverBucketPolicy");
    if (!arn.startsWith("arn:aws:kms:")) return undefined;
    const own = resources[arn.split("/")[1]];
    return own ? resolve(own.Properties.KeyPolicy) : DEFAULT_KEY_POLICY;
  }

  /** The verdict on a call by a role that has only the policy whose logical id starts with `policyId`. */
  return async (policyId: string, { action, resource, context }: Call) => {
    const result = await runSimulation(
      {
        request: {
          principal: `arn:aws:iam::${account}:role/simulated`,
          action,
          resource: { resource, accountId: account },
          contextVariables: { "aws:SecureTransport": "true", ...context },
        },
        identityPolicies: [{ name: policyId, policy: documentOf(policyId) }],
        resourcePolicy: resourcePolicyOf(resource),
        serviceControlPolicies: [],
        resourceControlPolicies: [],
      },
      {},
    );
    if (result.resultType === "error")
      throw new Error(`${action} on ${resource}: ${JSON.stringify(result.errors)}`);
    return result.overallResult;
  };
}
