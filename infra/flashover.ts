import { Annotations, Duration, RemovalPolicy, type Size } from "aws-cdk-lib";
import type { ISecurityGroup, IVpc, SubnetSelection } from "aws-cdk-lib/aws-ec2";
import { Grant, type IGrantable } from "aws-cdk-lib/aws-iam";
import type { IKey } from "aws-cdk-lib/aws-kms";
import * as lambda from "aws-cdk-lib/aws-lambda";
import { LogGroup, RetentionDays } from "aws-cdk-lib/aws-logs";
import type { IBucket } from "aws-cdk-lib/aws-s3";
import { Construct } from "constructs";
import { packageVersion } from "../base/package-files.js";
import { FlashoverError } from "../base/errors.js";
import { PROTOCOL_VERSION } from "../task-handler/protocol/messages.js";
import { type BucketOrAccessPoint, grantAccess, KEY_ACTIONS } from "./bucket-access.js";
import { checkGrant, defaultSettings, VERSION_VARIABLE } from "./settings.js";
import { functionCode } from "./function-code.js";
import { createFunctionRole } from "./function-role.js";
import { borrowWorkArea, createWorkArea } from "./work-area.js";

export interface FlashoverProps {
  /** @default "flashover", which `master: "lambda"` invokes */
  readonly functionName?: string;
  /** In MB. A task uses one core, so more than the default buys memory and not speed. @default 1769, one full vCPU */
  readonly memorySize?: number;
  /** @default 900 seconds */
  readonly timeout?: Duration;
  /** The size of /tmp, where tasks spill before they spill to S3. @default 512 MiB */
  readonly ephemeralStorageSize?: Size;
  /** @default ARM_64 */
  readonly architecture?: lambda.Architecture;
  /** Keep intermediate data under `flashover-work/FUNCTION/` here. @default a new bucket */
  readonly bucket?: IBucket;
  /** How long intermediate data outlives a dead run, resumable or not, in whole days. @default 7 days */
  readonly workRetention?: Duration;
  /** It needs a route to S3, best a gateway endpoint. @default no VPC */
  readonly vpc?: IVpc;
  readonly vpcSubnets?: SubnetSelection;
  readonly securityGroups?: ISecurityGroup[];
  readonly layers?: lambda.ILayerVersion[];
  /** Variables for tasks. Whoever may run a job can read them. */
  readonly environment?: Record<string, string>;
  /** @default TWO_WEEKS */
  readonly logRetention?: RetentionDays;
  /** @default none, because any reservation fails in a new account */
  readonly reservedConcurrentExecutions?: number;
}

/** The function that runs tasks, with its role, its log group and a bucket for intermediate data. */
export class Flashover extends Construct implements IGrantable {
  readonly function: lambda.Function;
  readonly bucket: IBucket;
  /** The `s3://` folder of intermediate data. */
  readonly workDir: string;
  /** The value of the `master` option that selects this function. */
  readonly master: string;
  /** The function's role, so that `table.grantReadData(flashover)` lets tasks read a table. */
  readonly grantPrincipal: IGrantable["grantPrincipal"];

  readonly #dataGrants: ((grantee: IGrantable) => void)[] = [];
  readonly #drivers: IGrantable[] = [];

  constructor(scope: Construct, id: string, props: FlashoverProps = {}) {
    super(scope, id);
    const { functionName = defaultSettings.name, workRetention = Duration.days(7) } = props;
    const work = props.bucket
      ? borrowWorkArea(this, props.bucket, functionName, workRetention)
      : createWorkArea(this, workRetention);
    this.bucket = work.bucket;
    this.workDir = work.bucket.s3UrlForObject(work.prefix);

    const ownVariables = {
      FLASHOVER_WORK_DIR: this.workDir,
      FLASHOVER_PROTOCOL: String(PROTOCOL_VERSION),
      [VERSION_VARIABLE]: packageVersion(),
    };
    const taken = Object.keys(props.environment ?? {}).find((name) => name in ownVariables);
    if (taken) {
      throw new FlashoverError(
        "INVALID_ARGUMENT",
        `${this.node.path} sets ${taken} itself. Remove it from \`environment\`.`,
      );
    }

    const role = createFunctionRole(this, functionName, props.vpc !== undefined);
    const logGroup = new LogGroup(this, "Logs", {
      logGroupName: `/aws/lambda/${functionName}`,
      retention: props.logRetention ?? RetentionDays.TWO_WEEKS,
      removalPolicy: RemovalPolicy.DESTROY,
    });
    logGroup.grantWrite(role);

    this.function = new lambda.Function(this, "Function", {
      functionName,
      description: "Runs the tasks of Flashover jobs",
      runtime: lambda.Runtime.NODEJS_24_X,
      code: functionCode(this),
      handler: "index.handler",
      role,
      logGroup,
      memorySize: props.memorySize ?? defaultSettings.memory,
      timeout: props.timeout ?? Duration.seconds(defaultSettings.timeout),
      ephemeralStorageSize: props.ephemeralStorageSize,
      architecture: props.architecture ?? lambda.Architecture.ARM_64,
      vpc: props.vpc,
      vpcSubnets: props.vpcSubnets,
      securityGroups: props.securityGroups,
      layers: props.layers,
      environment: { ...props.environment, ...ownVariables },
      reservedConcurrentExecutions: props.reservedConcurrentExecutions,
    });
    this.grantPrincipal = role;
    this.master = `lambda://${this.function.functionName}`;
    this.#share((grantee) => grantAccess(grantee, work));
  }

  /** Lets jobs read a bucket or an access point, or the keys in it that match a pattern such as `logs/*`. */
  grantRead(bucket: BucketOrAccessPoint, keyPattern = "*"): void {
    this.#open(bucket, keyPattern, false);
  }

  /** Lets jobs read, save and overwrite in a bucket, or among the keys that match a pattern. */
  grantReadWrite(bucket: BucketOrAccessPoint, keyPattern = "*"): void {
    this.#open(bucket, keyPattern, true);
  }

  /** Lets jobs read and write objects that are encrypted with a KMS key, in the buckets that they are granted. */
  grantKey(key: IKey): void {
    this.#share((grantee) =>
      Grant.addToPrincipal({ grantee, actions: KEY_ACTIONS, resourceArns: [key.keyArn] }),
    );
  }

  /**
   * Lets a principal run jobs, and so run any code as the function's role. A driver lists the input and
   * commits the output, so it shares every data grant, whether made before or after this call.
   */
  grantDriver(driver: IGrantable): void {
    Grant.addToPrincipal({
      grantee: driver,
      actions: ["lambda:InvokeFunction", "lambda:GetFunctionConfiguration", "lambda:GetFunctionConcurrency"],
      resourceArns: [this.function.functionArn],
    });
    // Reads the concurrency quota. The action takes no resource.
    Grant.addToPrincipal({ grantee: driver, actions: ["lambda:GetAccountSettings"], resourceArns: ["*"] });
    for (const grant of this.#dataGrants) grant(driver);
    this.#drivers.push(driver);
  }

  #open(bucket: BucketOrAccessPoint, keyPattern: string, write: boolean): void {
    const name = "bucketName" in bucket ? bucket.bucketName : "";
    checkGrant(name, keyPattern === "*");
    if (/-s3alias$|--xa-s3$/.test(name)) {
      Annotations.of(this).addWarningV2(
        "flashover:accessPointAlias",
        `${name} is an access point's alias, which IAM does not know, so this grants nothing. Grant its ARN.`,
      );
    }
    this.#share((grantee) => grantAccess(grantee, { bucket, keyPattern, write }));
  }

  #share(grant: (grantee: IGrantable) => void): void {
    for (const grantee of [this, ...this.#drivers]) grant(grantee);
    this.#dataGrants.push(grant);
  }
}
