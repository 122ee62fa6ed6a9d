import { CloudFormationClient, DescribeStacksCommand, type Stack } from "@aws-sdk/client-cloudformation";
import { parseName, STACK_TAG, stackNameOf } from "../../../infra/settings.js";
import { FlashoverError } from "../../../base/errors.js";
import { faultOf } from "../../../store/aws.js";
import { requestFailure, requestHandler, type Target } from "./target.js";

/** A stack whose creation failed has none of these. */
export interface StackOutputs {
  BucketName?: string;
  DriverPolicyArn?: string;
}

/** The outputs of the target's stack, if it exists. Refuses a stack of that name that is somebody's own. */
export async function readStack(target: Target): Promise<StackOutputs | undefined> {
  const StackName = stackNameOf(parseName(target.name));
  const client = new CloudFormationClient({ requestHandler, region: target.region });
  let stack: Stack | undefined;
  try {
    stack = (await client.send(new DescribeStacksCommand({ StackName }))).Stacks?.[0];
  } catch (cause) {
    if (faultOf(cause).message.endsWith("does not exist")) return undefined;
    throw requestFailure(cause, "cloudformation:DescribeStacks", target);
  }
  if (!stack || stack.StackStatus === "DELETE_COMPLETE") return undefined;
  // The first state is that of a stack with nothing in it but a change set.
  if (stack.StackStatus !== "REVIEW_IN_PROGRESS" && !stack.Tags?.some(({ Key }) => Key === STACK_TAG)) {
    throw new FlashoverError(
      "AWS_SETUP",
      `The stack ${StackName} in ${target.region} was not made by \`flashover deploy\`, so it is left alone. ` +
        "Manage it with the app that made it, or choose another function with --name.",
    );
  }
  return Object.fromEntries(
    (stack.Outputs ?? []).map((output) => [output.OutputKey, output.OutputValue]),
  ) as StackOutputs;
}
