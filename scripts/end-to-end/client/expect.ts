export type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;

/** Compiles only if the value has exactly this type. */
export const typed =
  <Wanted>() =>
  <Actual>(value: Actual, ...wrong: Same<Wanted, Actual> extends true ? [] : [never]) =>
    void [value, wrong];

export function equal(actual: unknown, wanted: unknown) {
  const [one, other] = [actual, wanted].map((value) => JSON.stringify(value));
  if (one !== other) throw new Error(`${one} is not ${other}`);
}

export const refusal = (request: Promise<unknown>) =>
  request.then(
    () => Promise.reject(new Error("It was not refused")),
    (error: unknown) => error,
  );

export async function until(condition: () => boolean | Promise<boolean>) {
  for (const end = Date.now() + 30_000; !(await condition()); await new Promise((resume) => setTimeout(resume, 20))) {
    if (Date.now() > end) throw new Error(`It never came true: ${condition}`);
  }
}
