import { CfnOutput, Stack, type StackProps } from "aws-cdk-lib";
import { ManagedPolicy } from "aws-cdk-lib/aws-iam";
import type { Construct } from "constructs";
import { Flashover, type FlashoverProps } from "./flashover.js";

export interface FlashoverStackProps extends StackProps {
  readonly flashover?: FlashoverProps;
}

/** A stack of one `Flashover`, with a managed policy to attach to whoever runs jobs. */
export class FlashoverStack extends Stack {
  readonly flashover: Flashover;
  readonly driverPolicy: ManagedPolicy;

  constructor(scope: Construct, id: string, { flashover, ...stackProps }: FlashoverStackProps = {}) {
    super(scope, id, { description: "Flashover: runs RDD jobs on Lambda and S3", ...stackProps });
    this.flashover = new Flashover(this, "Flashover", flashover);
    this.driverPolicy = new ManagedPolicy(this, "DriverPolicy", { description: "Run Flashover jobs" });
    this.flashover.grantDriver(this.driverPolicy);

    new CfnOutput(this, "FunctionName", { value: this.flashover.function.functionName });
    new CfnOutput(this, "BucketName", { value: this.flashover.bucket.bucketName });
    new CfnOutput(this, "DriverPolicyArn", { value: this.driverPolicy.managedPolicyArn });
  }
}
