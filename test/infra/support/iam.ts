import { runSimulation } from "@cloud-copilot/iam-simulate";
import type { Stack } from "aws-cdk-lib";
import { Template } from "aws-cdk-lib/assertions";
import { account, region } from "./stacks.js";

export interface Call {
  action: string;
  resource: string;
  context?: Record<string, string>;
}

/** Evaluates calls against a stack's synthesized policies. Every bucket that the stack makes is `bucket`. */
export function simulator(stack: Stack, bucket = "work-bucket") {
  const resources = Template.fromStack(stack).toJSON().Resources;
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
    return arn.startsWith("arn:aws:kms:")
      ? resolve(resources[arn.split("/")[1]].Properties.KeyPolicy)
      : undefined;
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
