/**
 * Node 20 optimises whatever has run a few hundred times, which includes all the code that passes batches on. That
 * gains nothing and takes a quarter of a short job's CPU time. With five times the budget, the loops over records
 * still qualify at once. Later versions of V8 choose otherwise, and refuse the flag.
 */
export function compilerFlags(): string[] {
  return process.versions.v8.startsWith("11.3.") ? ["--interrupt-budget=337920"] : [];
}
