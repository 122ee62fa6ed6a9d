import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { App, Duration, Size, Stack } from "aws-cdk-lib";
import { GatewayVpcEndpointAwsService, Vpc } from "aws-cdk-lib/aws-ec2";
import { ContainerImage } from "aws-cdk-lib/aws-ecs";
import { Repository } from "aws-cdk-lib/aws-ecr";
import { Schedule } from "aws-cdk-lib/aws-events";
import { Key } from "aws-cdk-lib/aws-kms";
import { Architecture, LayerVersion } from "aws-cdk-lib/aws-lambda";
import { RetentionDays } from "aws-cdk-lib/aws-logs";
import { Bucket } from "aws-cdk-lib/aws-s3";
import { Flashover, FlashoverDriver, FlashoverStack, type FlashoverProps } from "flashover/cdk";
import { afterAll } from "vitest";

export const account = "123456789012";
export const region = "us-east-1";

const folder = mkdtempSync(join(tmpdir(), "flashover-synth-"));
afterAll(() => rmSync(folder, { recursive: true, force: true }));

export const newApp = () => new App({ outdir: mkdtempSync(join(folder, "app-")) });

export function defaultStack(flashover?: FlashoverProps) {
  return new FlashoverStack(newApp(), "Flashover", { flashover });
}

/** A user's own stack, with every prop set and a driver on a schedule. */
export function fullStack() {
  const stack = new Stack(newApp(), "Full");
  const vpc = new Vpc(stack, "Vpc", {
    natGateways: 1,
    gatewayEndpoints: { S3: { service: GatewayVpcEndpointAwsService.S3 } },
  });
  const flashover = new Flashover(stack, "Flashover", {
    functionName: "nightly",
    memorySize: 3008,
    timeout: Duration.minutes(5),
    ephemeralStorageSize: Size.gibibytes(4),
    architecture: Architecture.X86_64,
    bucket: new Bucket(stack, "Lake", { encryptionKey: new Key(stack, "Key"), versioned: true }),
    workRetention: Duration.days(30),
    vpc,
    layers: [
      LayerVersion.fromLayerVersionArn(stack, "Layer", `arn:aws:lambda:${region}:${account}:layer:tools:3`),
    ],
    environment: { TZ: "UTC" },
    logRetention: RetentionDays.ONE_MONTH,
    reservedConcurrentExecutions: 200,
  });
  const driver = new FlashoverDriver(stack, "Driver", {
    flashover,
    vpc,
    image: ContainerImage.fromEcrRepository(Repository.fromRepositoryName(stack, "Images", "jobs")),
    command: ["nightly.ts"],
    schedule: Schedule.cron({ hour: "3", minute: "0" }),
  });
  flashover.grantRead(Bucket.fromBucketName(stack, "Logs", "my-logs"), "2026/*");
  return { stack, flashover, driver };
}
