import js from "@eslint/js";
import globals from "globals";
import tseslint from "typescript-eslint";

/** Keeps `folder` from importing the layers above it. */
const layer = (folder, above) => ({
  files: [`${folder}/**/*.ts`],
  rules: {
    "no-restricted-imports": [
      "error",
      {
        patterns: [
          {
            regex: `^(\\.\\./)+(${above.join("|")})/|^flashover(/|$)`,
            message: "Imports run one way: driver → task-handler → shuffle.",
          },
        ],
      },
    ],
  },
});

export default tseslint.config(
  { ignores: ["dist", "cdk.out", ".venv", "bench/data"] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: { "@typescript-eslint/no-unused-vars": ["error", { argsIgnorePattern: "^_" }] },
  },
  {
    files: ["{driver,task-handler,shuffle,infra}/**/*.ts"],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      "@typescript-eslint/explicit-module-boundary-types": "error",
      "@typescript-eslint/no-floating-promises": "error",
      "@typescript-eslint/no-misused-promises": "error",
    },
  },
  // These are joined into one program, so each uses what another declares.
  {
    files: ["test/closures/program/*"],
    rules: { "no-undef": "off", "no-func-assign": "off", "@typescript-eslint/no-unused-vars": "off" },
  },
  { files: ["**/*.cjs"], rules: { "@typescript-eslint/no-require-imports": "off" } },
  layer("shuffle", ["task-handler", "driver", "infra"]),
  layer("task-handler", ["driver", "infra"]),
);
