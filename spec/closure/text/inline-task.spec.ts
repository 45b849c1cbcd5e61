import { compileInline, notSelfContained, type InlineHost } from '../../../src/closure/text/inline-task.js';

function run(source: string, value: unknown = 2, host: InlineHost = {}): { result: any; captured: string[] } {
  const captured: string[] = [];
  const task = compileInline(source, host, (name) => captured.push(name));
  return { result: task(value), captured };
}

describe('compileInline', () => {
  it.each([
    'x => x * 2',
    'function (x) { return x * 2 }',
    'function twice(x, n = 1) { return n ? twice(x * 2, 0) : x }',
    'async (x) => x * 2',
    'twice(x) { return x * 2 }',
    'async twice(x) { return await x * 2 }',
    'async(x) { return x * 2 }',
    'asyncTwice(x) { return x * 2 }',
    '"a(b"(x) { return x * 2 }',
    '[names.of(1)](x) { return x * 2 }',
    '#twice(x) { return x * 2 }',
    'x => { with ({ k: 2 }) return x * k }',
    'x => eval("x * 2")',
    'x => Math.max(...[x]) * Number(Buffer.from("2"))',
    'x => { const { outer = 2 } = { other: "outer" }; /* outer */ return x * outer }',
    'x => new (class { #k = 2; of() { return this.#k * x } })().of()',
  ])('runs %s', async (source) => {
    const { result, captured } = run(source);
    expect([await result, captured]).toEqual([4, []]);
  });

  it.each(['function* (x) { yield x }', '*each(x) { yield x }', 'async *[Symbol.asyncIterator](x) { yield await x }'])(
    'runs %s',
    async (source) => {
      expect(await run(source).result.next()).toEqual({ value: 2, done: false });
    },
  );

  it('is strict unless the text needs otherwise', () => {
    expect(() => run('x => { Object.freeze([1])[0] = x }')).toThrow(/read only/);
  });

  it.each([
    ['outer', 'outer(x)'],
    ['outer', 'outer = x'],
    ['outer', 'outer++'],
    ['outer', '[...outer]'],
    ['outer', '({ outer })'],
    ['outer', '`${outer}`'],
    ['outer', 'outer?.k'],
    ['outer', 'typeof outer.k'],
    ['outer', 'typeof (outer).k'],
    ['outer', 'typeof (outer + 1)'],
    ['outer', 'typeof outer()'],
    ['outer', 'typeof outer, outer'],
    ['outer', 'x.toFixed(outer)'],
    ['outer', '\\u006futer'],
    ['größe', 'gr\\u{f6}\\u00dfe'],
    ['größe', 'größe'],
    ['$', '$(x)'],
    ['toString', 'toString(x)'],
    ['exports', 'exports.limit'],
    ['arguments', 'arguments[0]'],
    ['this', 'this.limit'],
    ['this', '_this.limit'],
    ['this', '{ ...this }'],
    ['require', 'require("x")'],
  ])('reports %s in %s, though the task catches the error', (name, use) => {
    const { result, captured } = run(`x => { try { return ${use} } catch (error) { return error.name } }`);
    expect([result, captured]).toEqual(['ReferenceError', [name]]);
  });

  it('reports the `this` of a method', () => {
    expect(run('scale(x) { try { return x * this.k } catch {} }').captured).toEqual(['this']);
  });

  it.each([
    ['super', 'scale(x) { return super.scale(x) }'],
    ['#k', 'x => x * this.#k'],
    ['import.meta', 'x => import.meta.url'],
  ])('refuses %s of the surrounding code', (name, source) => {
    expect(() => run(source)).toThrow(
      expect.objectContaining({ code: 'ERR_NOT_SELF_CONTAINED', message: expect.stringContaining(`"${name}"`) }),
    );
  });

  it.each([
    ['x => typeof outer', 'undefined'],
    ['x => typeof(outer)', 'undefined'],
    ['x => typeof outer !== "undefined" ? outer : 0', 0],
    ['x => String(typeof outer).length', 9],
    [
      'x => [typeof x, typeof Math, typeof 1, typeof new Date, typeof void 0].join()',
      'number,object,number,object,undefined',
    ],
    ['x => "typeof x" + /typeof x/.source + `typeof x ${typeof outer}`', 'typeof xtypeof xtypeof x undefined'],
    ['x => ({ typeof(y) { return y } }).typeof(x)', 2],
    ['x => { let y = x\ntypeof y\nreturn y }', 2],
    ['x => x > 5 ? outer : x', 2],
  ])('sees no capture in %s', (source, result) => {
    expect(run(source)).toEqual({ result, captured: [] });
  });

  it('follows a global that tasks assign', () => {
    const source = 'x => { globalThis.specCache = x; return specCache }';
    expect([run(source, 1), run(source, 2)].map(({ result }) => result)).toEqual([1, 2]);
    Reflect.deleteProperty(globalThis, 'specCache');
  });

  it('sends require and import() to the host, and leaves other uses of the word alone', async () => {
    const host = { require: (id: string) => `required ${id}`, import: async (id: string) => `imported ${id}` };
    const source = `async x =>
      [require('a'), await import('b'), "import('c')", ({ import(id) { return id } }).import('d')]`;
    expect(await run(source, 0, host).result).toEqual(['required a', 'imported b', "import('c')", 'd']);
  });

  it('says when a policy forbids eval', () => {
    const forbidden = jest.spyOn(globalThis, 'Function').mockImplementation(() => {
      throw new EvalError('refused');
    });
    let failure: unknown;
    try {
      run('x => x');
    } catch (error) {
      failure = error;
    }
    forbidden.mockRestore();
    expect(failure).toMatchObject({
      code: 'ERR_TASK_LOAD',
      message: expect.stringMatching(/blocks inline tasks\. Use a module task/),
    });
  });
});

describe('notSelfContained', () => {
  it('names the variable and both remedies', () => {
    expect(notSelfContained('limit').message).toMatch(/"limit".*context.*workerModule\.$/);
  });

  it.each(['e', '_ref', 'util_1', 'import_util', '__vite_ssr_import_0__'])('points to the compiler for %s', (name) => {
    expect(notSelfContained(name).message).toMatch(/compiler or bundler.*use a module task/);
  });
});
