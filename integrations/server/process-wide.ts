/** One value for the whole process, even if it has loaded both the ES module and the CommonJS build. */
export function processWide<T>(name: string, create: () => T): T {
  const values = globalThis as Record<symbol, T | undefined>;
  return (values[Symbol.for(`ribbonkit.${name}`)] ??= create());
}
