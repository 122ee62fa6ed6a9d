import js from "@eslint/js";
import globals from "globals";
import tseslint from "typescript-eslint";

export default tseslint.config(
  { ignores: ["dist", "cdk.out", ".venv*", "**/.cache", "bench/data"] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: { "@typescript-eslint/no-unused-vars": ["error", { argsIgnorePattern: "^_" }] },
  },
  {
    files: ["{driver,task-handler,formats,shuffle,store,base,infra}/**/*.ts"],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      "@typescript-eslint/explicit-module-boundary-types": "error",
      "@typescript-eslint/no-floating-promises": "error",
      // `import { type T }` still loads its file, but dependency-cruiser would take it for a type import.
      "@typescript-eslint/no-import-type-side-effects": "error",
      "@typescript-eslint/no-misused-promises": "error",
      // The bundler makes `undefined` of the members after one that it cannot work out.
      "@typescript-eslint/prefer-literal-enum-member": ["error", { allowBitwiseExpressions: true }],
    },
  },
  // These are joined into one program, so each uses what another declares.
  {
    files: ["test/closures/program/*"],
    rules: { "no-undef": "off", "no-func-assign": "off", "@typescript-eslint/no-unused-vars": "off" },
  },
  { files: ["**/*.cjs"], rules: { "@typescript-eslint/no-require-imports": "off" } },
);
