// Stand-ins for what compilers put in place of async functions and generators, built on the engine's own.

type Routine = Generator<unknown, unknown, unknown>;
type MakeRoutine = (...args: unknown[]) => Routine;

/** Runs a generator in which `yield` means `await`. */
export async function runAsync(self: unknown, args: unknown[] | null | undefined, make: MakeRoutine): Promise<unknown> {
  const routine = make.apply(self, args ?? []);
  let step = routine.next();
  while (!step.done) {
    step = await Promise.resolve(step.value).then(
      (value) => routine.next(value),
      (error) => routine.throw(error),
    );
  }
  return step.value;
}

class Awaiting {
  constructor(readonly value: unknown) {}
}

/** Marks a `yield` that means `await`. Compilers call it with `new` and without. */
export function awaiting(value: unknown): Awaiting {
  return new Awaiting(value);
}

export function runAsyncGenerator(
  self: unknown,
  args: unknown[] | null | undefined,
  make: MakeRoutine,
): AsyncGenerator<unknown> {
  const routine = make.apply(self, args ?? []);
  return relay(routine, () => routine.next());
}

async function* relay(routine: Routine, resume: () => IteratorResult<unknown>): AsyncGenerator<unknown> {
  for (;;) {
    const { done, value } = resume();
    if (done) return value;
    let returning = true;
    try {
      const sent = value instanceof Awaiting ? await value.value : yield value;
      resume = (): IteratorResult<unknown> => routine.next(sent);
      returning = false;
    } catch (error) {
      resume = (): IteratorResult<unknown> => routine.throw(error);
      returning = false;
    } finally {
      if (returning) yield* relay(routine, () => routine.return(undefined));
    }
  }
}

/** The iterator that `for await` would use. */
export async function* asyncValues(source: Iterable<unknown> | AsyncIterable<unknown>): AsyncGenerator<unknown> {
  return yield* source;
}

/** `yield*` inside a lowered async generator. */
export function* delegate(source: Iterable<unknown> | AsyncIterable<unknown>): Routine {
  const inner = asyncValues(source);
  try {
    for (let sent: unknown; ;) {
      const step = (yield new Awaiting(inner.next(sent))) as IteratorResult<unknown>;
      if (step.done) return step.value;
      sent = yield step.value;
    }
  } finally {
    yield new Awaiting(inner.return(undefined));
  }
}

/** What a generator that TypeScript has compiled for ES5 asks for next: an opcode, and a value or a label. */
type Instruction = [opcode: number, operand?: unknown];
const [RETURN, JUMP, YIELD, YIELD_ALL, THROW, END_FINALLY] = [2, 3, 4, 5, 6, 7];

interface Machine {
  label: number;
  /** The labels of each open `try` statement. One that it lacks is undefined, and so compares as false. */
  trys: [start: number, onCatch: number, onFinally: number, end: number][];
  sent(): unknown;
}

/** Runs a generator that TypeScript has turned into a `switch` on `machine.label`. */
export function runMachine(self: unknown, body: (machine: Machine) => Instruction): Routine {
  let sent: unknown;
  const machine: Machine = { label: 0, trys: [], sent: () => sent };
  /** What each running `finally` block has interrupted. */
  const deferred: Instruction[] = [];

  function proceed(label: number): Instruction {
    machine.label = label;
    try {
      return body.call(self, machine);
    } catch (error) {
      return [THROW, error];
    }
  }

  function* run(next?: Instruction): Routine {
    for (next ??= proceed(0); ;) {
      const [opcode, operand]: Instruction = next;
      const region = machine.trys.at(-1);
      if (opcode === YIELD || opcode === YIELD_ALL) {
        next = undefined;
        try {
          sent = opcode === YIELD ? yield operand : yield* operand as Routine;
          next = proceed(machine.label + 1);
        } catch (error) {
          next = [THROW, error];
        } finally {
          if (!next) yield* run([RETURN]);
        }
      } else if (opcode === END_FINALLY) {
        machine.trys.pop();
        next = deferred.pop()!;
      } else if (opcode === JUMP && (!region || ((operand as number) > region[0] && (operand as number) < region[3]))) {
        next = proceed(operand as number);
      } else if (!region) {
        if (opcode === THROW) throw operand;
        return operand;
      } else if (opcode === THROW && machine.label < region[1]) {
        sent = operand;
        next = proceed(region[1]);
      } else if (machine.label < region[2]) {
        deferred.push(next);
        next = proceed(region[2]);
      } else {
        if (region[2]) deferred.pop();
        machine.trys.pop();
      }
    }
  }

  return run();
}
