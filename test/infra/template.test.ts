import { Stack } from "aws-cdk-lib";
import { Annotations, Match, Template } from "aws-cdk-lib/assertions";
import { SubnetType, Vpc } from "aws-cdk-lib/aws-ec2";
import { ContainerImage } from "aws-cdk-lib/aws-ecs";
import { Bucket } from "aws-cdk-lib/aws-s3";
import { Flashover, FlashoverDriver } from "flashover/cdk";
import { describe, expect, it } from "vitest";
import { packageVersion } from "../../base/package-files.js";
import { PROTOCOL_VERSION } from "../../task-handler/protocol/messages.js";
import { defaultStack, fullStack, newApp } from "./support/stacks.js";

const joined = (...parts: unknown[]) => ({ "Fn::Join": ["", parts] });
const refTo = (idPrefix: string) => ({ Ref: Match.stringLikeRegexp(`^${idPrefix}`) });
const runCommandOf = (template: Template) => JSON.stringify(template.findOutputs("*"));

describe("the default stack", () => {
  const template = Template.fromStack(defaultStack());

  // A changed logical id replaces the resource at the user's next deploy.
  it("has these resources under these ids, and so no function URL and no custom resource", () => {
    const types = Object.entries(template.toJSON().Resources).map(([id, { Type }]) => [id, Type]);
    expect(Object.fromEntries(types)).toEqual({
      FlashoverBucket2E530157: "AWS::S3::Bucket",
      FlashoverBucketPolicyA1AA80E6: "AWS::S3::BucketPolicy",
      FlashoverRole4236645D: "AWS::IAM::Role",
      FlashoverRoleDefaultPolicy12765C67: "AWS::IAM::Policy",
      FlashoverLogsFDF3FFE9: "AWS::Logs::LogGroup",
      FlashoverFunction9148062C: "AWS::Lambda::Function",
      DriverPolicy16AD6F4B: "AWS::IAM::ManagedPolicy",
    });
  });

  it("runs the handler on one arm64 vCPU for up to 900 seconds, with nothing reserved", () => {
    template.hasResourceProperties("AWS::Lambda::Function", {
      FunctionName: "flashover",
      Runtime: "nodejs24.x",
      Handler: "index.handler",
      Architectures: ["arm64"],
      MemorySize: 1769,
      Timeout: 900,
      ReservedConcurrentExecutions: Match.absent(),
      VpcConfig: Match.absent(),
      Environment: {
        Variables: {
          FLASHOVER_WORK_DIR: joined("s3://", refTo("FlashoverBucket"), "/work"),
          FLASHOVER_PROTOCOL: String(PROTOCOL_VERSION),
          FLASHOVER_VERSION: packageVersion(),
        },
      },
    });
    template.hasResourceProperties("AWS::IAM::Role", { ManagedPolicyArns: Match.absent() });
    template.hasResourceProperties("AWS::Logs::LogGroup", {
      LogGroupName: "/aws/lambda/flashover",
      RetentionInDays: 14,
    });
  });

  it("has a private, encrypted bucket that outlives the stack and expires only intermediate data", () => {
    template.hasResource("AWS::S3::Bucket", {
      DeletionPolicy: "RetainExceptOnCreate",
      Properties: Match.objectEquals({
        BucketEncryption: {
          ServerSideEncryptionConfiguration: [{ ServerSideEncryptionByDefault: { SSEAlgorithm: "AES256" } }],
        },
        PublicAccessBlockConfiguration: {
          BlockPublicAcls: true,
          BlockPublicPolicy: true,
          IgnorePublicAcls: true,
          RestrictPublicBuckets: true,
        },
        LifecycleConfiguration: {
          Rules: [
            { Id: "IntermediateData", Prefix: "work/", ExpirationInDays: 7, Status: "Enabled" },
            {
              Id: "UnfinishedUploads",
              AbortIncompleteMultipartUpload: { DaysAfterInitiation: 7 },
              Status: "Enabled",
            },
          ],
        },
      }),
    });
  });
});

describe("the construct in a user's stack", () => {
  const template = Template.fromStack(fullStack().stack);

  it("passes every prop on", () => {
    template.hasResourceProperties("AWS::Lambda::Function", {
      FunctionName: "nightly",
      MemorySize: 3008,
      Timeout: 300,
      EphemeralStorage: { Size: 4096 },
      Architectures: ["x86_64"],
      Layers: [Match.stringLikeRegexp(":layer:tools:3$")],
      ReservedConcurrentExecutions: 200,
      VpcConfig: { SubnetIds: [refTo("VpcPrivateSubnet1"), refTo("VpcPrivateSubnet2")] },
      Environment: {
        Variables: {
          TZ: "UTC",
          FLASHOVER_WORK_DIR: joined("s3://", refTo("Lake"), "/flashover-work/nightly"),
        },
      },
    });
    template.hasResourceProperties("AWS::Logs::LogGroup", {
      LogGroupName: "/aws/lambda/nightly",
      RetentionInDays: 30,
    });
  });

  it("expires only its own folder of an existing bucket", () => {
    template.resourceCountIs("AWS::S3::Bucket", 1);
    template.hasResourceProperties("AWS::S3::Bucket", {
      LifecycleConfiguration: {
        Rules: [
          {
            Prefix: "flashover-work/nightly/",
            ExpirationInDays: 30,
            NoncurrentVersionExpiration: { NoncurrentDays: 30 },
            AbortIncompleteMultipartUpload: { DaysAfterInitiation: 30 },
          },
        ],
      },
    });
  });

  it("leaves an imported bucket as it is, and warns that nothing expires there", () => {
    const stack = new Stack(newApp(), "Imported");
    new Flashover(stack, "Flashover", { bucket: Bucket.fromBucketName(stack, "Lake", "my-lake") });
    expect(JSON.stringify(Template.fromStack(stack))).not.toContain("AWS::S3::");
    Annotations.fromStack(stack).hasWarning("*", Match.stringLikeRegexp("expires flashover-work/flashover/"));
  });

  it("refuses a variable that would point the function at a folder it has no grant for", () => {
    expect(() => defaultStack({ environment: { FLASHOVER_WORK_DIR: "s3://other/x" } })).toThrow(
      "sets FLASHOVER_WORK_DIR itself",
    );
  });

  it("runs a driver on a schedule, in private subnets, with time to clean up", () => {
    template.hasResourceProperties("AWS::ECS::TaskDefinition", {
      RequiresCompatibilities: ["FARGATE"],
      ContainerDefinitions: [
        {
          Command: ["nightly.ts"],
          StopTimeout: 120,
          Environment: [{ Name: "FLASHOVER_MASTER", Value: joined("lambda://", refTo("FlashoverFunction")) }],
        },
      ],
    });
    template.hasResourceProperties("AWS::Events::Rule", {
      ScheduleExpression: "cron(0 3 * * ? *)",
      Targets: [
        {
          EcsParameters: {
            LaunchType: "FARGATE",
            NetworkConfiguration: { AwsVpcConfiguration: { AssignPublicIp: "DISABLED" } },
          },
        },
      ],
    });
    expect(runCommandOf(template)).toMatch(/aws ecs run-task.*VpcPrivateSubnet1.*assignPublicIp=DISABLED/);
  });

  it("runs a driver on demand, with a public address where the VPC has no other way out", () => {
    const stack = defaultStack();
    const vpc = new Vpc(stack, "Vpc", {
      subnetConfiguration: [{ name: "Public", subnetType: SubnetType.PUBLIC }],
    });
    const image = ContainerImage.fromRegistry("my-job");
    new FlashoverDriver(stack, "Driver", { flashover: stack.flashover, vpc, image });
    const template = Template.fromStack(stack);
    template.resourceCountIs("AWS::Events::Rule", 0);
    expect(runCommandOf(template)).toMatch(/aws ecs run-task.*VpcPublicSubnet1.*assignPublicIp=ENABLED/);
  });
});
