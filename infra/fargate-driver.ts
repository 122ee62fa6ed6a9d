import { CfnOutput, Duration, Fn, RemovalPolicy, Stack } from "aws-cdk-lib";
import { type IVpc, SecurityGroup, type SubnetSelection, SubnetType } from "aws-cdk-lib/aws-ec2";
import * as ecs from "aws-cdk-lib/aws-ecs";
import { Rule, type Schedule } from "aws-cdk-lib/aws-events";
import { EcsTask } from "aws-cdk-lib/aws-events-targets";
import { LogGroup, RetentionDays } from "aws-cdk-lib/aws-logs";
import { Construct } from "constructs";
import type { Flashover } from "./flashover.js";

export interface FlashoverDriverProps {
  readonly flashover: Flashover;
  /** An image that runs the job, such as one built from the package's Dockerfile. */
  readonly image: ecs.ContainerImage;
  readonly vpc: IVpc;
  /** A task in public subnets gets a public address. @default the private subnets, or else the public ones */
  readonly vpcSubnets?: SubnetSelection;
  /** @default a new cluster, which costs nothing while idle */
  readonly cluster?: ecs.ICluster;
  /** Replaces the image's CMD. */
  readonly command?: string[];
  /** @default only on demand */
  readonly schedule?: Schedule;
  /** @default 1024, one vCPU */
  readonly cpu?: number;
  /** @default 2048 */
  readonly memoryLimitMiB?: number;
  /** It must be that of the image. @default X86_64 */
  readonly cpuArchitecture?: ecs.CpuArchitecture;
  readonly environment?: Record<string, string>;
  /** @default TWO_WEEKS */
  readonly logRetention?: RetentionDays;
}

/** Runs a job's driver as a Fargate task: on a schedule, or with the command in the `RunCommand` output. */
export class FlashoverDriver extends Construct {
  readonly cluster: ecs.ICluster;
  readonly taskDefinition: ecs.FargateTaskDefinition;
  readonly securityGroup: SecurityGroup;

  constructor(scope: Construct, id: string, props: FlashoverDriverProps) {
    super(scope, id);
    const { flashover, vpc } = props;
    this.cluster = props.cluster ?? new ecs.Cluster(this, "Cluster", { vpc });
    this.securityGroup = new SecurityGroup(this, "SecurityGroup", { vpc });
    this.taskDefinition = new ecs.FargateTaskDefinition(this, "Task", {
      cpu: props.cpu ?? 1024,
      memoryLimitMiB: props.memoryLimitMiB ?? 2048,
      runtimePlatform: {
        operatingSystemFamily: ecs.OperatingSystemFamily.LINUX,
        cpuArchitecture: props.cpuArchitecture ?? ecs.CpuArchitecture.X86_64,
      },
    });
    this.taskDefinition.addContainer("driver", {
      image: props.image,
      command: props.command,
      environment: { FLASHOVER_MASTER: flashover.master, ...props.environment },
      // Fargate's longest wait between SIGTERM and SIGKILL. The driver uses it to delete intermediate data.
      stopTimeout: Duration.seconds(120),
      linuxParameters: new ecs.LinuxParameters(this, "Linux", { initProcessEnabled: true }),
      logging: ecs.LogDrivers.awsLogs({
        streamPrefix: "flashover",
        logGroup: new LogGroup(this, "Logs", {
          retention: props.logRetention ?? RetentionDays.TWO_WEEKS,
          removalPolicy: RemovalPolicy.DESTROY,
        }),
      }),
    });
    flashover.grantDriver(this.taskDefinition.taskRole);

    const subnetSelection = props.vpcSubnets ?? {
      subnetType: vpc.privateSubnets.length > 0 ? SubnetType.PRIVATE_WITH_EGRESS : SubnetType.PUBLIC,
    };
    const { subnetIds, hasPublic } = vpc.selectSubnets(subnetSelection);
    if (props.schedule) {
      const target = new EcsTask({
        cluster: this.cluster,
        taskDefinition: this.taskDefinition,
        subnetSelection,
        securityGroups: [this.securityGroup],
        assignPublicIp: hasPublic,
      });
      new Rule(this, "Schedule", { schedule: props.schedule, targets: [target] });
    }

    const network = [
      `subnets=[${Fn.join(",", subnetIds)}]`,
      `securityGroups=[${this.securityGroup.securityGroupId}]`,
      `assignPublicIp=${hasPublic ? "ENABLED" : "DISABLED"}`,
    ];
    new CfnOutput(this, "RunCommand", {
      description: "Runs the job once",
      value:
        `aws ecs run-task --region ${Stack.of(this).region} --launch-type FARGATE ` +
        `--cluster ${this.cluster.clusterName} --task-definition ${this.taskDefinition.taskDefinitionArn} ` +
        `--network-configuration "awsvpcConfiguration={${network.join(",")}}"`,
    });
  }
}
