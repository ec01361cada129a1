export async function importMs(specifiers) {
  const startedAt = performance.now();
  await Promise.all(specifiers.map((specifier) => import(specifier)));
  return performance.now() - startedAt;
}
