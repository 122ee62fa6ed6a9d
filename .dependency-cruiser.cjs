/** Each folder may import only those after it. */
const LAYERS = ["driver", "task-handler", "formats", "shuffle", "store", "base"];

const inside = (folders) => `^(${folders.join("|")})/`;

const rules = [
  ...LAYERS.slice(1).map((layer, index) => ({
    name: `${layer}-imports-upwards`,
    comment: `Imports run one way, types too: ${LAYERS.join(" → ")}.`,
    from: { path: inside([layer]) },
    to: { path: inside(LAYERS.slice(0, index + 1)) },
  })),
  {
    name: "only-driver-imports-infra",
    comment: "Workers run without the CDK.",
    from: { path: inside(LAYERS.slice(1)) },
    to: { path: inside(["infra"]) },
  },
  {
    name: "infra-imports-driver",
    comment: "Move what both need to a folder below the driver.",
    from: { path: inside(["infra"]) },
    to: { path: inside(["driver"]) },
  },
  {
    name: "file-cycle",
    comment: "Files may form a cycle only through `import type`, which loads nothing.",
    from: {},
    to: { circular: true, viaOnly: { dependencyTypesNot: ["type-only", "type-import"] } },
  },
  {
    // An import counts towards the folder that holds its file, not the folders around that one.
    // So a → b/inner with b → a passes, unless b/inner too leads back to a.
    name: "folder-cycle",
    comment: "Folders form no cycle, not even of types. Move the shared piece, or pass it in.",
    scope: "folder",
    from: {},
    to: { circular: true },
  },
  {
    name: "imports-own-package",
    comment: 'Import the file that defines it, not "flashover".',
    from: {},
    to: { dependencyTypes: ["aliased-tsconfig-paths"] },
  },
  {
    name: "unresolved",
    comment: "The other rules cannot judge an import that leads to no file.",
    from: {},
    to: { couldNotResolve: true },
  },
];

/** @type {import("dependency-cruiser").IConfiguration} */
module.exports = {
  forbidden: rules.map((rule) => ({ ...rule, severity: "error" })),
  options: {
    doNotFollow: { path: "node_modules" },
    tsPreCompilationDeps: true,
    tsConfig: { fileName: "tsconfig.json" },
    enhancedResolveOptions: {
      exportsFields: ["exports"],
      conditionNames: ["import", "require", "node", "default", "types"],
      mainFields: ["main", "types"],
    },
  },
};
