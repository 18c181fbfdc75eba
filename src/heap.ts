/**
 * Left to itself, V8 lets the heap grow to several times what is in use, which with a large NED is a gigabyte.
 * Any change of its flags makes it refuse its caches of code, so a short process calls this only where it must.
 */
export function collectEagerly(): void {
  process.getBuiltinModule("node:v8").setFlagsFromString("--heap-growing-percent=30");
}
